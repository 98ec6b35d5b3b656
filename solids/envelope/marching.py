"""The surface of a lattice as triangles. Each cell is cut into six tetrahedra, so it never touches itself."""

from itertools import permutations

import numpy as np
from scipy.ndimage import map_coordinates
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ...geometry.basics.arrays import Array
from ...geometry.distances.facets import Polyhedron
from ...geometry.envelope.lattice import CELL, Lattice

_OFF_NODE = 0.06
"""Of an edge: the least that a vertex keeps from a node, so that no triangle is a speck."""
_ROOT_ROUNDS = 2
"""They leave a vertex within a few hundredths of a cell of its level."""
_LEAST_CAVITY = 64
"""Cubic cells. A smaller cavity is filled: it is of no use to anyone, and costs faces."""


def _cuts(corners: Array, inside: Array) -> list[Array]:
    """The triangles in a tetrahedron, each as three pairs of an inner and an outer corner, facing outward."""
    pairs = np.array([(a, b) for a in np.flatnonzero(inside) for b in np.flatnonzero(~inside)])
    triangles = [pairs] if len(pairs) == 3 else [pairs[[0, 1, 3]], pairs[[0, 3, 2]]]
    outward = corners[~inside].mean(0) - corners[inside].mean(0)
    turns = [np.linalg.det([*np.diff(corners[each].mean(1), axis=0), outward]) for each in triangles]
    return [each if turn > 0 else each[::-1] for each, turn in zip(triangles, turns, strict=True)]


def _without_small_cavities(vertices: Array, faces: Array) -> Polyhedron:
    links = coo_array(
        (np.ones(2 * len(faces), bool), (faces[:, :2].ravel(), faces[:, 1:].ravel())), [len(vertices)] * 2
    )
    shells = connected_components(links, directed=False)[1][faces[:, 0]]
    volumes = np.bincount(shells, np.einsum("ni,ni->n", np.cross(*vertices[faces.T[:2]]), vertices[faces[:, 2]])) / 6
    return Polyhedron(vertices, faces[((volumes > 0) | (volumes < -_LEAST_CAVITY))[shells]])


def marched(lattice: Lattice) -> Polyhedron:
    """In cells from the lattice's origin. Some vertices may be unused."""
    levels, cells, keys = lattice.levels, lattice.crossed_cells(), []
    strides, flat = np.array(levels.strides), levels.ravel()
    for order in permutations(range(3)):
        corners = np.vstack([np.zeros(3, int), np.eye(3, dtype=int)[list(order)].cumsum(0)])
        nodes = cells[:, None] + corners @ strides
        cases = (flat[nodes] <= CELL) @ (1 << np.arange(4))
        for case in range(1, 15):
            own = nodes[cases == case]
            for pairs in _cuts(corners, (case >> np.arange(4) & 1).astype(bool)):
                keys.append(own[:, pairs[:, 0]] * flat.size + own[:, pairs[:, 1]])
    edges, faces = np.unique(np.vstack(keys), return_inverse=True)
    inner, outer = (np.stack(np.unravel_index(ends, levels.shape)) for ends in np.divmod(edges, flat.size))
    # Along a diagonal the level is not linear, so the rule of false position is repeated.
    (low, high), (below, above) = (
        np.outer([0, 1], np.ones(len(edges))),
        flat[np.stack(np.divmod(edges, flat.size))] - (CELL + 0.5),
    )
    for _ in range(_ROOT_ROUNDS):
        share = low + (high - low) * below / (below - above)
        level = map_coordinates(levels, inner + share * (outer - inner), float, order=1) - (CELL + 0.5)
        low, below = np.where(level < 0, [share, level], [low, below])
        high, above = np.where(level < 0, [high, above], [share, level])
    share = (low + (high - low) * below / (below - above)).clip(_OFF_NODE, 1 - _OFF_NODE)
    return _without_small_cavities(np.ascontiguousarray((inner + share * (outer - inner)).T), faces.reshape(-1, 3))
