"""Each margin meshed on its own, and all intersected, so that edges stay sharp."""

import manifold3d
import numpy as np

from ....geometry.basics.arrays import Array
from ....geometry.model.region import Region
from ....geometry.numerics.roots import bisected
from ....geometry.rays.lines import Field
from ....geometry.rays.scan import Scan
from ...meshes.manifolds import manifold_of
from ...meshes.tetrahedra import corners_of, surface_of, tetrahedra_of
from .grid import evaluate, grid_about, in_space

_HALVINGS = 8
"""Of a grid's edge: far finer than the facets are flat."""
_OFF_NODE = 1e-3
"""Of a grid's edge: keeps vertices off the nodes, where those of several edges would coincide."""
_FIRST_CAP = 0.3
"""Of a grid's edge: where the first margin's mesh is closed off, away from the piece."""
_CAP_SPREAD = 0.4
"""The others are closed off at places spread over this much more, so that no two meshes share a face."""


def _crossings(field: Field, row: int, inner: Array, outer: Array) -> Array:
    """The share of the way from each column to its mate at which a margin is still just positive."""
    if isinstance(field, Region):  # The other limits of the whole machine can be slow. Row 0 brings the legs' folds.
        field, row = field.keeping([0, row]), 1
    rows, ends = np.full(inner.shape[1], row), np.zeros(inner.shape[1])

    def within(t: Array) -> Array:
        return evaluate(field, inner + t * (outer - inner), rows) >= 0

    return bisected(within, ends, ends + 1, halvings=_HALVINGS)[0]


def sharp_mesh(field: Field, scan: Scan, size: int) -> manifold3d.Manifold:
    """On a grid with `size` nodes a side."""
    from scipy.ndimage import binary_dilation

    nodes = grid_about(scan, size)
    world = in_space(scan, nodes)
    levels = evaluate(field, world).reshape(-1, size, size, size)
    # Cells that no one margin rules out may hold a part of the region; only there does anything need to be right.
    possible = np.all([corners_of(level >= 0).any(0) for level in levels], axis=0)
    near = binary_dilation(np.pad(possible, (0, 1)), np.ones((3, 3, 3)), iterations=2)
    near &= np.pad(np.ones((size - 2,) * 3, bool), 1)
    solids = []
    for row, level in enumerate(levels):
        if (level[near] >= 0).all() and (solids or row < len(levels) - 1):
            continue
        corners = corners_of(inside := (level >= 0) & near)
        edges, triangles = surface_of(tetrahedra_of(corners.max(0) > corners.min(0)), inside.ravel())
        inner, real = np.zeros(edges.shape[1]), level.ravel()[edges[1]] < 0
        inner[real] = _crossings(field, row, world[:, edges[0, real]], world[:, edges[1, real]])
        t = np.where(real, np.maximum(inner, _OFF_NODE), _FIRST_CAP + _CAP_SPREAD * row / len(levels))
        solids.append(manifold_of((nodes[:, edges[0]] * (1 - t) + nodes[:, edges[1]] * t).T, triangles))
    return manifold3d.Manifold.batch_boolean(solids, manifold3d.OpType.Intersect)
