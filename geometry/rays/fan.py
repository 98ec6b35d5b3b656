"""A fan of rays from one centre, on a grid of latitude and longitude, and integration over it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from ..basics.arrays import Array, frame_about

_SKEW = frame_about(np.array([0.5113, 0.3417, 1.0]), np.array([1.0, 0.4391, 0.0]))
"""A rotation that lines up with nothing, so that no edge of a symmetric machine follows the grid."""
_FLATTEST = 1e-10
"""Of the largest variance: the least that an axis gets, so that the axes can be inverted when the points are flat."""
_SMALLEST = 1e-24
"""Square millimetres: the same when the points all coincide."""
_ALONG_GRID = 12
"""The weight of fourth differences that keep their sign from ray to ray; see `Fan.variances`."""
_ERROR_PER_ROUGHNESS = 0.014
"""A ray's standard error for a fourth difference of 1, as a share of its cone; see `Fan.variances`."""


@cache
def _solid_angles(count: int) -> Array:
    """What one ray of each row stands for (Clenshaw and Curtis's rule); `count` is even."""
    k = np.arange(1, count // 2 + 1)
    terms = np.where(2 * k == count, 1, 2) / (4 * k * k - 1)
    weights = 1 - np.cos(2 * k * np.arange(count + 1)[:, None] * np.pi / count) @ terms
    weights[[0, -1]] /= 2
    return weights * 2 * np.pi / count**2


def _padded(grid: Array, width: int) -> Array:
    """A fan's grid with more rows over each pole, and more columns on each side."""
    over = np.roll(grid[np.r_[width:0:-1, -2 : -2 - width : -1]], grid.shape[1] // 2, axis=1)
    rows = np.vstack([over[:width], grid, over[width:]])
    return np.hstack([rows[:, -width:], rows, rows[:, :width]])


def dilated(grid: Array) -> Array:
    """The greatest value at each ray and its eight neighbours."""
    wide = _padded(grid, 1)
    wide = np.maximum(np.maximum(wide[:-2], wide[1:-1]), wide[2:])
    return np.maximum(np.maximum(wide[:, :-2], wide[:, 1:-1]), wide[:, 2:])


def doubled(grid: Array) -> Array:
    """Values on the fan with twice the rows, by quintic interpolation."""
    v = _padded(grid, 3)
    for _ in range(2):
        fine = np.empty((2 * (len(v) - 6), v.shape[1]))
        fine[::2] = v[3:-3]
        fine[1::2] = (150 * (v[3:-3] + v[4:-2]) - 25 * (v[2:-4] + v[5:-1]) + 3 * (v[1:-5] + v[6:])) / 256
        v = fine.T
    return v[:-1]


@dataclass(frozen=True, eq=False)
class Fan:
    """`count` + 1 rows, from pole to pole, of 2 `count` rays that fill the ellipsoid `centre + axes @ u`, |u| <= 1."""

    centre: Array
    axes: Array
    count: int
    cells: int = 6
    """The stretches on which each ray is first sampled."""

    @staticmethod
    def around(points: Array, centre: Array, padding: float, count: int, moments: Array | None = None) -> Fan:
        """The fan that holds the columns `points` with room to spare, in their proportions or those of `moments`."""
        offsets = points - centre[:, None]
        spread, directions = np.linalg.eigh(offsets @ offsets.T / points.shape[1] if moments is None else moments)
        axes = directions * np.sqrt(np.maximum(spread, max(spread[-1] * _FLATTEST, _SMALLEST))) @ directions.T @ _SKEW
        radius = max(np.linalg.norm(np.linalg.solve(axes, offsets), axis=0).max(), 1)
        return Fan(centre, axes * (1 + padding) * radius, count)

    @cached_property
    def rays(self) -> Array:
        return self.vectors(np.arange((self.count + 1) * 2 * self.count))

    @property
    def spacing(self) -> float:
        """The greatest distance between the ends of neighbouring rays."""
        return float(np.linalg.norm(self.axes, 2)) * np.pi / self.count

    def vectors(self, ray: Array) -> Array:
        angles = np.arange(2 * self.count) * np.pi / self.count
        cos, sin = np.cos(angles), np.sin(angles)
        row, column = np.divmod(ray, 2 * self.count)
        return self.axes @ np.stack([sin[row] * cos[column], sin[row] * sin[column], cos[row]])

    @cached_property
    def row_volumes(self) -> Array:
        """The volume that one ray of each row stands for, out to its end."""
        return _solid_angles(self.count) * abs(np.linalg.det(self.axes)) / 3

    @cached_property
    def cone_volumes(self) -> Array:
        return np.repeat(self.row_volumes, 2 * self.count)

    def at(self, ray: Array, t: Array) -> Array:
        return self.centre[:, None] + self.rays.take(ray, axis=1) * t

    def local(self, points: Array) -> Array:
        return np.linalg.solve(self.axes, points - self.centre[:, None])

    def nearest_ray(self, local: Array) -> Array:
        x, y, z = local
        row, column = np.rint(np.array([np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)]) * self.count / np.pi).astype(
            int
        )
        return row * 2 * self.count + column % (2 * self.count)

    def beside(self, ray: Array, down: Array | int, along: Array | int) -> Array:
        """The ray so many rows and columns away, over the pole if need be."""
        row, column = np.divmod(ray, 2 * self.count)
        row = (row + down) % (2 * self.count)
        over = row > self.count
        column = (column + along + over * self.count) % (2 * self.count)
        return np.where(over, 2 * self.count - row, row) * 2 * self.count + column

    def variances(self, grid: Array) -> Array:
        """What each ray adds to the variance of the integral of `grid`, the share of each ray that is inside.

        The rule is exact for smooth shares, so its error comes from the edges and silhouettes that pass between
        rays. Fourth differences see just those. Where an edge runs along the grid, they keep their sign from ray to
        ray, and the errors add up and do not cancel. Both factors are fitted to random machines, on the safe side.
        """
        wide = _padded(grid.astype(np.float32), 3)
        total = np.zeros(grid.shape, np.float32)
        for v, out in ((wide, total), (wide.T, total.T)):
            bend = v[:-2] + v[2:] - 2 * v[1:-1]
            rough = bend[:-4] + bend[4:] - 2 * bend[2:-2]
            out += np.maximum(rough[:, 3:-3] ** 2, _ALONG_GRID * rough[:, :-6] * rough[:, 6:])
        # Wide and smoothed, so that what is refined depends little on just where an edge passes: that is a bias.
        wide = _padded(total, 1)
        wide = wide[:-2] + wide[1:-1] + wide[2:]
        return (wide[:, :-2] + wide[:, 1:-1] + wide[:, 2:]) * (
            (_ERROR_PER_ROUGHNESS * self.row_volumes[:, None]) ** 2 / 9
        )
