"""The surface of a field as triangles. Each cell is cut into six tetrahedra, so it never touches itself."""

import numpy as np

from ...geometry.basics.arrays import Array, groups
from ...geometry.distances.facets import Polyhedron
from ...geometry.envelope.distance_field import DistanceField
from ...geometry.envelope.levels import CELL, levels_at
from ..meshes.tetrahedra import key_of, surface_of, tetrahedra_in

_OFF_NODE = 0.06
"""Of an edge: the least that a vertex keeps from a node, so that no triangle is a speck."""
_HALVINGS = 6
"""They leave a vertex within about a hundredth of a cell of its level, which is the levels' own step."""
_LEAST_CAVITY = 64
"""Cubic cells. A smaller cavity is filled: it is of no use to anyone, and costs faces."""
_BLOCK = 2000
"""Cells at once. Triangles that are near in space are then near in memory, which decimation gains from."""


def _roots(levels: Array, edges: Array) -> Array:
    """Rows: where the surface cuts each edge, by bisection. Along a diagonal the level is not linear."""
    (inner, outer), share = np.stack(np.unravel_index(edges, levels.shape), -1), np.full((edges.shape[1], 1), 0.5)
    for step in 0.25 / 2 ** np.arange(_HALVINGS):
        share += np.where(levels_at(levels, inner + share * (outer - inner)) < CELL + 0.5, step, -step)[:, None]
    return inner + share.clip(_OFF_NODE, 1 - _OFF_NODE) * (outer - inner)


def marched(field: DistanceField) -> Polyhedron:
    """In cells from the field's origin. Some vertices may be unused."""
    levels, cells, blocks, count = field.levels, field.crossed_cells(), [], 0
    inside = levels.ravel() <= CELL
    for some in np.array_split(cells, len(cells) // _BLOCK + 1):
        edges, faces = surface_of(tetrahedra_in(some, np.array(levels.strides)), inside)
        points = _roots(levels, edges)
        cones = np.einsum("ni,ni->n", np.cross(*points[faces.T[:2]]), points[faces[:, 2]]) / 6
        blocks.append((key_of(*edges), points, (faces + count).astype(np.int32), cones))
        count += len(points)
    keys, points, faces, cones = map(np.concatenate, zip(*blocks, strict=True))
    del blocks, inside
    _, firsts, numbers = np.unique(keys, return_index=True, return_inverse=True)
    faces = numbers.astype(np.int32)[faces]
    shells = groups(len(firsts), faces[:, :2].ravel(), faces[:, 1:].ravel())[faces[:, 0]]
    volumes = np.bincount(shells, cones)
    return Polyhedron(points[firsts], faces[((volumes > 0) | (volumes < -_LEAST_CAVITY))[shells]])
