"""Watertight meshes of any region. manifold3d's Booleans cannot fail on topology, so this is the last resort too."""

import logging
from dataclasses import dataclass
from itertools import permutations

import manifold3d
import numpy as np
import trimesh

from ...geometry.basics.arrays import Array
from ...geometry.basics.errors import CertificateError
from ...geometry.model.region import Region
from ...geometry.numerics.roots import bisected
from ...geometry.rays.lines import Field
from ...geometry.rays.probing import boundary_distances, largest_boundary_distance, may_be_beyond
from ...geometry.rays.scan import Scan
from ..meshes.manifolds import is_closed
from ..meshes.winding import encloses, is_within

_log = logging.getLogger(__name__)

DISTANCE_TOLERANCE = 5e-3
"""How far a facet may be from the true boundary, relative to the diagonal."""
VOLUME_TOLERANCE = 5e-3
_GRIDS, _FINEST_GRIDS = (40, 72, 128), (176, 240)
"""Nodes along each side. Most solids pass on the first or second; each costs a few times the one before."""
_HALVINGS = 8
"""Of a grid's edge: far finer than the facets are flat."""
_MOST_LEVELS = 2e8
"""Margins times nodes for the two finest grids, which a face that runs close along a fold needs."""
_CRUMB = 2e-4
"""Of the volume: a separate body that is smaller is a tip that the grid cut off. A cavity is kept at any size."""

# For the inside corners of a tetrahedron first, by their count: triangles, as the corner pairs that each one cuts.
_CUTS = {
    1: [[(0, 1), (0, 2), (0, 3)]],
    2: [[(0, 2), (0, 3), (1, 3)], [(0, 2), (1, 3), (1, 2)]],
    3: [[(0, 3), (1, 3), (2, 3)]],
}
_BATCH = 4096
"""Points evaluated at once, so that their margins fit the cache."""
_GRID_SIZE = 1.3
"""Times the extent of the scan's hits: 1, and `_PAD` on each side."""
_PAD = 0.15
"""Of that extent: room for the tips between the rays, and for the outer nodes, which count as outside."""
_OFF_NODE = 1e-3
"""Of a grid's edge: keeps vertices off the nodes, where those of several edges would coincide."""
_FIRST_CAP = 0.3
"""Of a grid's edge: where the first margin's mesh is closed off, away from the piece."""
_CAP_SPREAD = 0.4
"""The others are closed off at places spread over this much more, so that no two meshes share a face."""
_SLACKS = (4e-3, 1.5e-3, 4e-4)
"""Of the fan's radius, in turn: how far simplifying may move the mesh. The first that passes has the fewest facets."""
_FIN, _FIN_ROUNDS, _MOST_FINS, _BALL_SIDES = 0.7, 6, 600, 8
"""Of the tolerance, how far out a facet is of a fin; the rounds of cutting those off; facets in each; and a ball's."""
_NEAREST = 40
"""Sample points, four to a triangle, whose triangles are measured. The nearest alone can mislead among long ones."""


@dataclass(frozen=True)
class Facets:
    """A checked mesh."""

    mesh: trimesh.Trimesh
    volume_error: float
    """Relative to the volume that was expected."""
    deviation: float
    """The largest distance found from a facet to the true boundary."""
    covered: int
    """How many of the given points of the boundary are within the tolerance of the mesh."""


def _evaluate(field: Field, points: Array, rows: Array | None = None) -> Array:
    """All margins at the columns, or one for each."""
    blocks = []
    for i in range(0, points.shape[1], _BATCH):
        levels = field(points[:, i : i + _BATCH]).astype(np.float32)
        blocks.append(levels if rows is None else levels[rows[i : i + _BATCH], np.arange(levels.shape[1])])
    return np.concatenate(blocks, axis=-1)


def _corners(grid: Array) -> Array:
    """`(8, ...)`: the values at the corners of each cell."""
    n = len(grid) - 1
    return np.array([grid[i : i + n, j : j + n, k : k + n] for i in (0, 1) for j in (0, 1) for k in (0, 1)])


def _surface(inside: Array) -> tuple[Array, Array]:
    """Marching tetrahedra: the cut grid edges as (inner node, outer node), and triangles of them that face outward."""
    size = len(inside)
    corners = _corners(inside)
    cells = np.ravel_multi_index(np.nonzero(corners.any(0) & ~corners.all(0)), inside.shape)
    paths = [np.cumsum([0, *steps]) for steps in permutations((size * size, size, 1))]
    nodes = (cells[:, None, None] + np.array(paths)).reshape(-1, 4)
    nodes = np.take_along_axis(nodes, np.argsort(~inside.ravel()[nodes], axis=1, kind="stable"), 1)
    place = np.stack(np.unravel_index(nodes, inside.shape), -1)
    mirrored = np.linalg.det(place[:, 1:] - place[:, :1]) < 0
    count = inside.ravel()[nodes].sum(1)
    cuts = []
    for inner, triangles in _CUTS.items():
        pairs = nodes[count == inner][:, np.array(triangles)]
        cuts.append(np.where(mirrored[count == inner, None, None, None], pairs[:, :, ::-1], pairs).reshape(-1, 3, 2))
    keys, triangles = np.unique(np.concatenate(cuts) @ np.array([size**3, 1]), return_inverse=True)
    return np.stack(np.divmod(keys, size**3)), triangles.reshape(-1, 3)


def _crossings(field: Field, row: int, inner: Array, outer: Array) -> Array:
    """The share of the way from each column to its mate at which a margin is still just positive."""
    if isinstance(field, Region):  # The other limits of the whole machine can be slow. Row 0 brings the legs' folds.
        field, row = field.keeping([0, row]), 1
    rows, ends = np.full(inner.shape[1], row), np.zeros(inner.shape[1])

    def within(t: Array) -> Array:
        return _evaluate(field, inner + t * (outer - inner), rows) >= 0

    return bisected(within, ends, ends + 1, halvings=_HALVINGS)[0]


def _intersection(field: Field, scan: Scan, size: int) -> manifold3d.Manifold:
    """Each margin meshed on its own, and all intersected so that edges stay sharp; in the fan's coordinates."""
    from scipy.ndimage import binary_dilation

    local = scan.fan.local(scan.surface)
    low, high = local.min(1), local.max(1)
    nodes = np.mgrid[:size, :size, :size].reshape(3, -1) / (size - 1) * _GRID_SIZE - _PAD
    nodes = low[:, None] + (high - low)[:, None] * nodes
    world = scan.fan.centre[:, None] + scan.fan.axes @ nodes
    levels = _evaluate(field, world).reshape(-1, size, size, size)
    # Cells that no one margin rules out may hold a part of the region; only there does anything need to be right.
    possible = np.all([_corners(level >= 0).any(0) for level in levels], axis=0)
    near = binary_dilation(np.pad(possible, (0, 1)), np.ones((3, 3, 3)), iterations=2)
    near &= np.pad(np.ones((size - 2,) * 3, bool), 1)
    solids = []
    for row, level in enumerate(levels):
        if (level[near] >= 0).all() and (solids or row < len(levels) - 1):
            continue
        edges, triangles = _surface((level >= 0) & near)
        inner, real = np.zeros(edges.shape[1]), level.ravel()[edges[1]] < 0
        inner[real] = _crossings(field, row, world[:, edges[0, real]], world[:, edges[1, real]])
        t = np.where(real, np.maximum(inner, _OFF_NODE), _FIRST_CAP + _CAP_SPREAD * row / len(levels))
        points = nodes[:, edges[0]] * (1 - t) + nodes[:, edges[1]] * t
        mesh = manifold3d.Mesh64(np.ascontiguousarray(points.T), np.ascontiguousarray(triangles, np.uint64))
        solids.append(manifold3d.Manifold(mesh))
    return manifold3d.Manifold.batch_boolean(solids, manifold3d.OpType.Intersect)


def _as_mesh(solid: manifold3d.Manifold, scan: Scan) -> trimesh.Trimesh:
    mesh = solid.to_mesh64()
    points = scan.fan.centre + np.asarray(mesh.vert_properties)[:, :3] @ scan.fan.axes.T
    return trimesh.Trimesh(points, np.asarray(mesh.tri_verts, np.int64), process=False)


def _held(whole: manifold3d.Manifold, scan: Scan, volume: float) -> trimesh.Trimesh:
    """The shells of the scanned piece, its cavities included, without crumbs."""
    shells = [mesh for mesh in (_as_mesh(shell, scan) for shell in whole.decompose()) if len(mesh.faces) > 3]
    kept = [m for m in shells if not 0 <= m.volume <= _CRUMB * volume and scan.holds(m.vertices[::3].T).mean() > 0.5]
    return sum(kept[1:], kept[0]) if kept else trimesh.Trimesh()


def _without_fins(whole: manifold3d.Manifold, field: Field, scan: Scan, volume: float) -> manifold3d.Manifold:
    """Less a ball about each facet that is far outside the region. Two walls that nearly touch leave such fins."""
    limit, to_fan = DISTANCE_TOLERANCE * scan.diagonal, np.linalg.inv(scan.fan.axes)
    for _ in range(_FIN_ROUNDS):
        if not len((mesh := _held(whole, scan, volume)).faces):
            break
        centres, normals = mesh.triangles_center.T, mesh.face_normals.T
        suspects = np.flatnonzero(may_be_beyond(field, centres, normals, _FIN * limit) & (field(centres).min(0) < 0))
        suspects = suspects[:: len(suspects) // _MOST_FINS + 1]
        gaps = boundary_distances(field, centres[:, suspects], normals[:, suspects], 2 * limit) if len(suspects) else []
        balls = [
            manifold3d.Manifold.sphere(gap, _BALL_SIDES).transform(np.c_[to_fan, to_fan @ (centre - scan.fan.centre)])
            for centre, gap in zip(centres[:, suspects].T, gaps, strict=True)
            if gap > _FIN * limit
        ]
        if not balls:
            break
        whole = manifold3d.Manifold.batch_boolean([whole, *balls], manifold3d.OpType.Subtract)
    return whole


def _covered(mesh: trimesh.Trimesh, marks: Array, limit: float) -> int | None:
    """How many of the rows `marks` are within `limit` of the mesh; None if one is deeper than that inside it."""
    near = distances_to_mesh(marks, mesh) <= limit if len(marks) else np.zeros(0, bool)
    low, high = mesh.bounds
    for mark in marks[~near & ((marks > low) & (marks < high)).all(1)]:
        if encloses(mesh.triangles, mark) and not is_within(mesh.triangles, mark, limit):
            return None
    return int(near.sum())


def facets_of(field: Field, scan: Scan, volume: float, marks: Array | None = None) -> Facets:
    """A mesh of the scanned piece, within this module's tolerances of `field` and of the expected `volume`.

    None of the columns `marks`, which are on the boundary of this piece or another, is buried in it.
    Raises `CertificateError` if even the finest grid is not.
    """
    found, rows = "no closed mesh", len(field(scan.fan.centre[:, None]))
    meshed = field
    if isinstance(field, Region) and field.has_thin_walls:
        meshed = field.softened(scan.diagonal)
    for size in (*_GRIDS, *(size for size in _FINEST_GRIDS if rows * size**3 <= _MOST_LEVELS)):
        whole = _intersection(meshed, scan, size).as_original()
        for slack in _SLACKS:
            light = whole.simplify(slack)
            mesh = _held(light if meshed is field else _without_fins(light, field, scan, volume), scan, volume)
            if not is_closed(mesh) or len(np.unique(mesh.vertices.astype(np.float32), axis=0)) < len(mesh.vertices):
                continue
            error, limit = abs(mesh.volume / volume - 1), DISTANCE_TOLERANCE * scan.diagonal
            centres, normals = mesh.triangles_center.T, mesh.face_normals.T
            if not error <= VOLUME_TOLERANCE:
                found = f"a volume {error:.2%} off"
            elif not (deviation := largest_boundary_distance(field, centres, normals, 2 * limit)) <= limit:
                found = f"facets {deviation / scan.diagonal:.2%} of the diagonal away"
            elif (covered := _covered(mesh, np.zeros((0, 3)) if marks is None else marks.T, limit)) is None:
                found = "a mesh that lacks a cavity, a tunnel or a dent"
            else:
                return Facets(mesh, error, deviation, covered)
            _log.info("faceted: a grid of %d gave %d facets, and %s", size, len(mesh.faces), found)
    raise CertificateError(f"the faceted solid failed its checks: the finest grid gave {found}")


def distances_to_mesh(points: Array, mesh: trimesh.Trimesh) -> Array:
    """From each of the rows `(n, 3)` to the nearest of the triangles near it."""
    from scipy.spatial import KDTree

    weights = np.array([[2, 2, 2], [4, 1, 1], [1, 4, 1], [1, 1, 4]]) / 6
    near = (
        np.asarray(KDTree((weights @ mesh.triangles).reshape(-1, 3)).query(points, k=min(_NEAREST, len(mesh.faces)))[1])
        // 4
    )
    repeated = np.repeat(points, near.shape[1], axis=0)
    closest = trimesh.triangles.closest_point(mesh.triangles[near.ravel()], repeated)
    return np.nanmin(np.linalg.norm(closest - repeated, axis=1).reshape(near.shape), axis=1)
