"""Distances on a grid of bytes, and between its nodes. Points are in cells from the first node."""

import numpy as np

from ..basics.arrays import Array
from ..distances.compiled import Vector, compiled, small, vector

CELL = 100
"""A node's level for a distance of one cell."""
DEEP, FAR = 0, 255
"""The levels of nodes that have not been measured, inside and outside."""


@small
def level_at(levels: Array, point: Vector) -> float:
    (x, y, z), shape = point, levels.shape
    if not (0 <= x < shape[0] - 1 and 0 <= y < shape[1] - 1 and 0 <= z < shape[2] - 1):
        return FAR
    i, j, k, total = int(x), int(y), int(z), 0.0
    for a in range(2):
        for b in range(2):
            along = levels[i + a, j + b, k] * (1 - (z - k)) + levels[i + a, j + b, k + 1] * (z - k)
            total += (x - i if a else 1 - (x - i)) * (y - j if b else 1 - (y - j)) * along
    return total


@compiled
def _fill(levels: Array, points: Array, found: Array) -> None:
    for n in range(len(points)):
        found[n] = level_at(levels, vector(points, n, 0))


def levels_at(levels: Array, points: Array) -> Array:
    """At the rows, by trilinear interpolation."""
    _fill(levels, np.ascontiguousarray(points), found := np.empty(len(points)))
    return found
