"""Decimation by edge collapses, the cheapest first, within a band of a distance field."""

import numpy as np

from ...geometry.basics.arrays import Array
from ...geometry.distances.facets import Polyhedron
from ...geometry.envelope.levels import CELL
from .collapses import MOST_STAR, Shell, collapse
from .quadrics import add_planes, fill_costs

_SHARE = 0.5
"""Of the edges: the cheapest, which one pass tries. It grows when few of them can be collapsed."""
_STALLED = 0.05
"""The share of the triangles that a pass must remove, for the next to try no more."""
_DONE = 0.003
"""A pass over every edge that removes less than this share is the last."""
_BUCKET = 2.4
"""Times the mean edge."""
_MANY = 30_000
"""Triangles. With more, a pass's edges are all cheap, and are tried in their own order, which spares the cache."""


def _shell(vertices: Array, faces: Array, quadrics: Array, shape: tuple[int, ...]) -> Shell:
    some = faces[:: len(faces) // _MANY + 1]
    bucket = _BUCKET * float(np.linalg.norm(vertices[some[:, 0]] - vertices[some[:, 1]], axis=1).mean())
    needed = (np.ptp(vertices[some] // bucket, axis=1) + 1).prod(1).mean() * len(faces)
    entries = np.empty((int(3 * needed), 2), np.int32)
    entries[0] = 1
    return Shell(
        vertices,
        faces,
        quadrics,
        last=np.full(len(vertices), -1, np.int32),
        before=np.empty(faces.size, np.int32),
        star=np.zeros(MOST_STAR, np.int64),
        heads=np.full((np.array(shape) / bucket).astype(int) + 1, -1, np.int32),
        entries=entries,
        stamps=np.full(len(faces), -1, np.int32),
        bucket=bucket,
    )


def _cheapest(vertices: Array, faces: Array, quadrics: Array, share: float) -> Array:
    """The corners at which that share of the edges start."""
    fill_costs(vertices, faces, quadrics, costs := np.empty(faces.size, np.float32))
    last = int(share * np.isfinite(costs).sum()) - 1
    sides = np.flatnonzero(costs <= np.partition(costs, last)[last])
    return sides if len(faces) > _MANY else sides[costs[sides].argsort()]


def decimated(mesh: Polyhedron, levels: Array, band: tuple[float, float], wanted: int) -> Polyhedron:
    """With `wanted` triangles, or as few as keep it within the `band` of distances, in cells. It uses up the `mesh`."""
    vertices, faces, share = mesh.vertices, mesh.faces.astype(np.int32, copy=False), _SHARE
    add_planes(vertices, faces, quadrics := np.zeros((len(vertices), 10)))
    while len(faces) > wanted + 1 and share:
        sides, count, (low, high) = _cheapest(vertices, faces, quadrics, share), len(faces), CELL * np.array(band)
        collapse(_shell(vertices, faces, quadrics, levels.shape), sides, levels, low, high, (count - wanted) // 2)
        faces = faces[faces[:, 0] >= 0]
        if (removed := 1 - len(faces) / count) < _STALLED:
            share = 0 if share == 1 and removed < _DONE else 1
    kept, corners = np.unique(faces, return_inverse=True)
    return Polyhedron(vertices[kept], corners.reshape(-1, 3))
