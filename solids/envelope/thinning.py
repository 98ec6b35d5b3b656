"""A mesh with fewer triangles, by Garland and Heckbert's quadrics, that stays within a band of a lattice."""

import logging

import numpy as np

from ...geometry.basics.arrays import Array
from ...geometry.distances.facets import Polyhedron
from ...geometry.envelope.lattice import CELL
from .collapses import MOST_STAR, Shell, collapse

_log = logging.getLogger(__name__)
_SHARE = 0.5
"""Of the edges: the cheapest, which one pass tries. It grows when few of them can be collapsed."""
_STALLED = 0.05
"""The share of the triangles that a pass must remove, for the next to try no more."""
_DONE = 0.003
"""A pass over every edge that removes less than this share is the last."""
_HOLD = 1e-3
"""How strongly a new vertex is held to its edge's middle, relative to the planes about it."""
_BUCKET = 1.6
"""Times the mean edge."""
_ROWS, _COLUMNS = np.triu_indices(4)
_BLOCK = 200_000


def _quadrics(vertices: Array, faces: Array) -> Array:
    """`(10, vertices)`: the upper triangle of each one's sum of squared distances to planes, weighted by area."""
    a, b, c = (vertices[corner] for corner in faces.T)
    normals = np.cross(b - a, c - a)
    planes = np.vstack([normals.T, -(normals * a).sum(1)]) / np.sqrt(np.linalg.norm(normals, axis=1))
    terms = (planes[i] * planes[j] for i, j in zip(_ROWS, _COLUMNS, strict=True))
    return np.array([sum(np.bincount(corner, term, len(vertices)) for corner in faces.T) for term in terms])


def _plans(vertices: Array, quadrics: Array, edges: Array) -> Array:
    """Rows: where each edge would best collapse to, and what that costs."""
    xx, xy, xz, x1, yy, yz, y1, zz, z1, constant = quadrics[:, edges[:, 0]] + quadrics[:, edges[:, 1]]
    first, second = vertices[edges[:, 0]].T, vertices[edges[:, 1]].T
    middle, hold = (first + second) / 2, _HOLD * (xx + yy + zz)
    square, linear = np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]]), np.array([x1, y1, z1])
    held = square + hold * np.eye(3)[..., None]
    adjugate = np.array([np.cross(held[(k + 1) % 3], held[(k + 2) % 3], axis=0) for k in range(3)])
    place = (adjugate * (hold * middle - linear)).sum(1) / (adjugate[0] * held[0]).sum(0)
    cost = (((square * place).sum(1) + 2 * linear) * place).sum(0) + constant
    return np.vstack([place, cost + _HOLD * hold * ((first - second) ** 2).sum(0)]).T


def _shell(vertices: Array, faces: Array, edges: Array, shape: tuple[int, ...]) -> Shell:
    some = edges[:: len(edges) // _BLOCK + 1]
    bucket = _BUCKET * float(np.linalg.norm(vertices[some[:, 0]] - vertices[some[:, 1]], axis=1).mean())
    a, b, c = ((vertices / bucket).astype(np.int16)[corner] for corner in faces.T)
    needed = (np.maximum(np.maximum(a, b), c) - np.minimum(np.minimum(a, b), c) + 1).prod(1).sum()
    entries = np.empty((4 * needed, 2), np.int64)
    entries[0] = 1
    return Shell(
        vertices,
        faces,
        starts=np.r_[0, np.bincount(faces.ravel(), minlength=len(vertices)).cumsum()],
        around=np.argsort(faces.ravel()) // 3,
        used=np.zeros(len(vertices), bool),
        star=np.zeros(MOST_STAR, np.int64),
        heads=np.full((np.array(shape) / bucket).astype(int) + 1, -1, np.int32),
        entries=entries,
        stamps=np.full(len(faces), -1, np.int32),
        bucket=bucket,
    )


def thinned(mesh: Polyhedron, levels: Array, band: tuple[float, float], wanted: int) -> Polyhedron:
    """With `wanted` triangles, or as few as keep it within the `band` of distances. Lengths are in cells."""
    (vertices, faces), quadrics, share = mesh, _quadrics(*mesh), _SHARE
    while True:
        kept = np.bincount(faces.ravel(), minlength=len(vertices)) > 0
        vertices, quadrics, faces = vertices[kept], quadrics[:, kept], (kept.cumsum() - 1)[faces]
        if len(faces) <= wanted + 1 or not share:
            euler = len(vertices) - len(faces) // 2
            _log.info("thinned from %d triangles to %d, Euler number %d", len(mesh.faces), len(faces), euler)
            return Polyhedron(vertices, faces)
        after = np.roll(faces, -1, axis=1)
        edges = np.column_stack([faces[faces < after], after[faces < after]])
        plans = np.vstack(
            [_plans(vertices, quadrics, some) for some in np.array_split(edges, len(edges) // _BLOCK + 1)]
        )
        order = np.argsort(plans[:, 3])[: int(share * len(edges))]
        if len(edges) > _BLOCK:  # So many are all cheap, and in their own order they stay in the processor's cache.
            order.sort()
        shell, edges = _shell(vertices, faces, edges, levels.shape), edges[order]
        collapse(shell, edges, plans[order], levels, CELL * band[0], CELL * band[1], (len(faces) - wanted) // 2)
        done = edges[edges[:, 0] < 0]
        quadrics[:, -1 - done[:, 0]] += quadrics[:, done[:, 1]]
        removed, faces = 2 * len(done) / len(faces), faces[faces[:, 0] >= 0]
        if removed < _STALLED:
            share = 0 if share == 1 and removed < _DONE else 1
