"""The surface of a distance field by marching tetrahedra, so that it never touches itself."""

import numpy as np

from ...geometry.basics.arrays import Array, groups
from ...geometry.basics.threads import in_threads
from ...geometry.distances.facets import Polyhedron
from ...geometry.envelope.distance_field import SLAB, crossed
from ...geometry.envelope.levels import CELL, levels_at
from ..meshes.tetrahedra import surface_of, tetrahedra_of
from .decimation import decimated

_OFF_NODE = 0.06
"""Of an edge: the least that a vertex keeps from a node, so that no triangle is a speck."""
_HALVINGS = 6
"""They leave a vertex within about a hundredth of a cell of its level, which is the levels' own step."""
_LEAST_CAVITY = 64
"""Cubic cells. A smaller cavity is filled: it is of no use to anyone, and costs faces."""
_KEPT = 0.15
"""The share of a slab's triangles that are kept. A fine field has millions, which are never held all at once."""


def _roots(levels: Array, edges: Array) -> Array:
    """Rows: where the surface cuts each edge, by bisection. Along a diagonal the level is not linear."""
    (inner, outer), share = np.stack(np.unravel_index(edges, levels.shape), -1), np.full((edges.shape[1], 1), 0.5)
    for step in 0.25 / 2 ** np.arange(_HALVINGS):
        share += np.where(levels_at(levels, inner + share * (outer - inner)) < CELL + 0.5, step, -step)[:, None]
    return inner + share.clip(_OFF_NODE, 1 - _OFF_NODE) * (outer - inner)


def marched(levels: Array, band: tuple[float, float], wanted: int) -> Polyhedron:
    """In cells. Each slab is partly `decimated` by itself, though to no fewer triangles than are `wanted` of all."""

    def march(start: int) -> Polyhedron:
        own, shift = levels[start : start + SLAB + 1], np.array([start, 0, 0])
        edges, faces = surface_of(tetrahedra_of(crossed(levels, start)), own.ravel() <= CELL)
        mesh = Polyhedron(_roots(levels, edges + start * levels.strides[0]) - shift, faces)
        mesh = decimated(mesh, own, band, max(int(_KEPT * len(faces)), wanted))
        return Polyhedron(mesh.vertices + shift, mesh.faces)

    points, faces = zip(*in_threads(march, range(0, len(levels) - 1, SLAB)), strict=True)
    vertices, numbers = np.unique(np.vstack(points), axis=0, return_inverse=True)
    firsts = np.cumsum([0, *map(len, points)])
    faces = numbers.ravel()[np.vstack([own + first for own, first in zip(faces, firsts, strict=False)])]
    shells = groups(len(vertices), faces[:, :2].ravel(), faces[:, 1:].ravel())[faces[:, 0]]
    volumes = np.bincount(shells, np.linalg.det(vertices[faces])) / 6
    return Polyhedron(vertices, faces[((volumes > 0) | (volumes < -_LEAST_CAVITY))[shells]])
