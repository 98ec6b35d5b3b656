"""Bounds on a margin over the cells of a block, from its samples. Those are on the last two axes of each array."""

import numpy as np

from ..basics.arrays import Array
from .patches import grid_places

CELLS = 4
"""Along each side of a block. Fewer would need more rounds, and more would waste samples beside what is looked for."""
GRID = grid_places((CELLS + 1, CELLS + 1))
DOUBT = 0.51
"""Times a second difference: how far a margin may stray from its chord. A V, the worst that is concave, gives half."""


def by_sample(values: Array) -> Array:
    """The same array, with the blocks innermost in memory. NumPy is many times slower along runs of five."""
    return np.moveaxis(np.ascontiguousarray(np.moveaxis(values, -3, -1)), -1, -3)


def corners(pick: np.ufunc, values: Array) -> Array:
    """The greatest or least at each cell's corners."""
    values = pick(values[..., 1:, :], values[..., :-1, :])
    return pick(values[..., 1:], values[..., :-1])


def doubt_of(values: Array) -> Array:
    """How far each cell's values may be beyond those at its corners."""
    down, along = (np.abs(np.diff(values, 2, axis)) for axis in (-2, -1))
    down = np.concatenate([down[..., :1, :], down, down[..., -1:, :]], axis=-2)
    along = np.concatenate([along[..., :1], along, along[..., -1:]], axis=-1)
    return DOUBT * (corners(np.maximum, down) + corners(np.maximum, along))


def cell_sizes(points: Array) -> Array:
    """The longest side of each cell."""
    down, along = (np.linalg.norm(np.diff(points, axis=axis), axis=0) for axis in (-2, -1))
    return np.maximum(np.maximum(down[..., 1:], down[..., :-1]), np.maximum(along[..., 1:, :], along[..., :-1, :]))


def any_in_block(marks: Array, block: Array, count: int) -> Array:
    """`(count, 4, 4)`: the cells marked in any of `marks`, `(m, 4, 4)`, each of which is for one `block`."""
    total = np.zeros((CELLS * CELLS, count), bool)
    for cell, marked in zip(total, np.moveaxis(marks, 0, -1).reshape(len(total), len(block)), strict=True):
        cell[block[marked]] = True
    return total.T.reshape(count, CELLS, CELLS)


def ruled_out(levels: Array, depth: float) -> Array:
    """The cells all over which one of the margins `(k, n, 5, 5)` must be below `-depth`."""
    row, block = np.nonzero(levels.min((2, 3)) < -depth)
    values = by_sample(levels[row, block])
    return any_in_block(corners(np.maximum, values) + doubt_of(values) < -depth, block, levels.shape[1])
