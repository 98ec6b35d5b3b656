"""The grid of nodes about a scanned piece, and a field's margins at many points."""

import manifold3d
import numpy as np
import trimesh

from ....geometry.basics.arrays import Array
from ....geometry.fitting.mesh import Triangles
from ....geometry.rays.lines import Field
from ....geometry.rays.scan import Scan

_BATCH = 4096
"""Points evaluated at once, so that their margins fit the cache."""
_PAD = 0.15
"""Of the extent of the scan's hits: room for the tips between the rays, and for the outer nodes, which are outside."""


def grid_about(scan: Scan, size: int, points: Array | None = None) -> Array:
    """Columns in the fan's coordinates, so many along each side, about the columns `points` or else the hits."""
    local = scan.fan.local(scan.surface if points is None else points)
    low, high = local.min(1, keepdims=True), local.max(1, keepdims=True)
    return low + (high - low) * (np.mgrid[:size, :size, :size].reshape(3, -1) / (size - 1) * (1 + 2 * _PAD) - _PAD)


def in_space(scan: Scan, local: Array) -> Array:
    return scan.fan.centre[:, None] + scan.fan.axes @ local


def mesh_in_space(solid: manifold3d.Manifold, scan: Scan) -> trimesh.Trimesh:
    mesh = solid.to_mesh64()
    points = in_space(scan, np.asarray(mesh.vert_properties)[:, :3].T).T
    return trimesh.Trimesh(points, np.asarray(mesh.tri_verts, np.int64), process=False)


def far_from(corners: Array, points: Array, distance: float) -> Array:
    """Those of the columns that are more than `distance` from all the triangles `(n, 3, 3)`."""
    triangles = Triangles(corners.reshape(-1, 3), np.arange(corners.size // 3).reshape(-1, 3))
    return points[:, triangles.nearest(points)[0] > distance]


def evaluate(field: Field, points: Array, rows: Array | None = None) -> Array:
    """All margins at the columns, or one for each."""
    blocks = []
    for i in range(0, points.shape[1], _BATCH):
        levels = field(points[:, i : i + _BATCH]).astype(np.float32)
        blocks.append(levels if rows is None else levels[rows[i : i + _BATCH], np.arange(levels.shape[1])])
    return np.concatenate(blocks, axis=-1)
