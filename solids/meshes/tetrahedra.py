"""Tetrahedra that fill a part of space: their edges, splitting those, and the surface between two sets of nodes."""

from itertools import combinations, permutations

import numpy as np

from ...geometry.basics.arrays import Array

PAIRS = np.array(list(combinations(range(4), 2)))
"""The corners of each edge."""
_SHIFT = 32
"""Bits for each of an edge's two nodes in its key."""
# For the inside corners of a tetrahedron first, by their count: triangles, as the corner pairs that each one cuts.
_CUTS = {
    1: [[(0, 1), (0, 2), (0, 3)]],
    2: [[(0, 2), (0, 3), (1, 3)], [(0, 2), (1, 3), (1, 2)]],
    3: [[(0, 3), (1, 3), (2, 3)]],
}


def key_of(first: Array, second: Array) -> Array:
    return first.astype(np.int64) << _SHIFT | second


def nodes_of(keys: Array) -> Array:
    """`(2, n)`."""
    return np.stack([keys >> _SHIFT, keys & (1 << _SHIFT) - 1])


def edge_keys(tetrahedra: Array) -> Array:
    """`(n, 6)`, each with its lower node first."""
    ends = tetrahedra[:, PAIRS]
    return key_of(ends.min(2), ends.max(2))


def _is_odd(orders: Array) -> Array:
    return (orders[:, PAIRS[:, 0]] > orders[:, PAIRS[:, 1]]).sum(1) % 2 == 1


def corners_of(grid: Array) -> Array:
    """`(8, ...)`: the values at the corners of each cell."""
    n = len(grid) - 1
    return np.array([grid[i : i + n, j : j + n, k : k + n] for i in (0, 1) for j in (0, 1) for k in (0, 1)])


def tetrahedra_of(cells: Array) -> Array:
    """`(n, 4)` nodes, right-handed: six for each marked cell of a grid, whose nodes are counted flat."""
    (_, rows, columns), orders = np.add(cells.shape, 1), np.array(list(permutations(range(3))))
    strides = np.array([rows * columns, columns, 1])
    paths = np.pad(strides[orders], ((0, 0), (1, 0))).cumsum(1)
    odd = _is_odd(np.pad(orders + 1, ((0, 0), (1, 0))))
    paths[odd] = paths[odd][:, [0, 1, 3, 2]]
    return ((np.argwhere(cells) @ strides)[:, None, None] + paths).reshape(-1, 4)


def split(tetrahedra: Array, keys: Array, first_new: int) -> Array:
    """With the edges `keys` cut at the nodes counted from `first_new`. All cut in that order, so their faces agree."""
    order, done = np.argsort(keys), []
    while len(tetrahedra):
        own = edge_keys(tetrahedra)
        ranks = order[np.searchsorted(keys, own, sorter=order).clip(None, len(keys) - 1)]
        ranks[keys[ranks] != own] = len(keys)
        cut = ranks.min(1) < len(keys)
        done.append(tetrahedra[~cut])
        halves, ranks = np.stack([tetrahedra[cut]] * 2), ranks[cut]
        for half, corners in zip(halves, PAIRS[ranks.argmin(1)].T, strict=True):
            half[np.arange(len(half)), corners] = first_new + ranks.min(1)
        tetrahedra = halves.reshape(-1, 4)
    return np.vstack(done)


def surface_of(tetrahedra: Array, inside: Array) -> tuple[Array, Array]:
    """Marching tetrahedra: the cut edges as (inner node, outer node), and triangles of them that face outward."""
    count = inside[tetrahedra].sum(1)
    tetrahedra, count = tetrahedra[count % 4 > 0], count[count % 4 > 0]
    orders = np.argsort(~inside[tetrahedra], axis=1, kind="stable")
    nodes, mirrored, cuts = np.take_along_axis(tetrahedra, orders, 1), _is_odd(orders), []
    for inner, triangles in _CUTS.items():
        pairs = nodes[count == inner][:, np.array(triangles)]
        cuts.append(np.where(mirrored[count == inner, None, None, None], pairs[:, :, ::-1], pairs).reshape(-1, 3, 2))
    ends = np.concatenate(cuts)
    keys, triangles = np.unique(key_of(ends[..., 0], ends[..., 1]), return_inverse=True)
    return nodes_of(keys), triangles.reshape(-1, 3)
