"""A smooth surface through scattered points, as a spline of heights over a plane. Points are columns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..basics.arrays import Array

if TYPE_CHECKING:
    from scipy.interpolate import NdBSpline

DEGREE = 3
"""These walls' curvature jumps, so a higher degree needs no fewer poles, and is slower in every kernel."""
_SMOOTHING = 1e-5
"""The weight of the poles' third differences: it keeps them tame where no point is near, and biases little."""
_RIDGE = 1e-12
"""The weight of the poles themselves. Points along a line leave some of them free still."""
_SLOPE_WEIGHT = 0.02
"""Of a span: a slope counts as much as the height that it gives over this distance."""


@dataclass(frozen=True, eq=False)
class Base:
    """The plane that heights are counted from."""

    origin: Array
    frame: Array
    """Columns: the two axes in the plane, and the direction of height."""

    def local(self, points: Array) -> Array:
        return self.frame.T @ (points - self.origin[:, None])

    def world(self, local: Array) -> Array:
        return self.origin[:, None] + self.frame @ local


@dataclass(frozen=True, eq=False)
class HeightField:
    base: Base
    knots: tuple[Array, Array]
    heights: Array
    """The poles' own, `(u, v)`."""

    @cached_property
    def _spline(self) -> NdBSpline:
        from scipy.interpolate import NdBSpline

        return NdBSpline(self.knots, self.heights, DEGREE)

    def height(self, uv: Array) -> Array:
        return self._spline(uv.T)

    def at(self, uv: Array) -> Array:
        return self.base.world(np.vstack([uv, self.height(uv)]))

    @property
    def poles(self) -> Array:
        """`(u, v, 3)`: those of the same surface in space."""
        u, v = (np.convolve(knots[1:-1], np.ones(DEGREE), "valid") / DEGREE for knots in self.knots)
        local = np.stack([*np.meshgrid(u, v, indexing="ij"), self.heights])
        return self.base.world(local.reshape(3, -1)).T.reshape(*self.heights.shape, 3)


class Samples(NamedTuple):
    """What a surface is fitted to, in its base's own coordinates."""

    points: Array
    weights: Array
    slopes: Array
    """`(2, m)`, at the first m points."""


def span_of(breaks: Array, values: Array) -> Array:
    return np.clip(np.searchsorted(breaks, values, "right") - 1, 0, len(breaks) - 2)


def fitted_field(base: Base, breaks: Sequence[Array], samples: Samples) -> HeightField:
    """By least squares. The spline's spans on each axis lie between the rising `breaks`."""
    from scipy import sparse
    from scipy.interpolate import BSpline
    from scipy.linalg import solveh_banded

    u, v = (np.pad(each, DEGREE, "edge") for each in breaks)
    counts = len(u) - DEGREE - 1, len(v) - DEGREE - 1
    bases = BSpline(u, np.eye(counts[0]), DEGREE), BSpline(v, np.eye(counts[1]), DEGREE)

    def design(uv: Array, orders: tuple[int, int], weights: Array) -> sparse.csr_array:
        """Each row has (DEGREE + 1)^2 entries: the products of the few basis functions that are not zero there."""
        values, columns = [], []
        for basis, at, order, ends in zip(bases, uv, orders, breaks, strict=True):
            columns.append(span_of(ends, at)[:, None] + np.arange(DEGREE + 1))
            values.append(np.take_along_axis(basis(at, order), columns[-1], 1))
        entries = values[0][:, :, None] * values[1][:, None] * weights[:, None, None]
        places = columns[0][:, :, None] * counts[1] + columns[1][:, None]
        starts = np.arange(len(weights) + 1) * (DEGREE + 1) ** 2
        return sparse.csr_array((entries.ravel(), places.ravel(), starts), (len(weights), counts[0] * counts[1]))

    sloped = samples.points[:2, : samples.slopes.shape[1]]
    levers = [_SLOPE_WEIGHT * np.diff(ends)[span_of(ends, at)] for ends, at in zip(breaks, sloped, strict=True)]
    blocks = [design(samples.points[:2], (0, 0), samples.weights)]
    blocks += [design(sloped, (1, 0), levers[0]), design(sloped, (0, 1), levers[1])]
    wanted = np.concatenate([samples.points[2] * samples.weights, *(samples.slopes * levers)])
    rough = [_third_differences(knots) for knots in (u, v)]
    along_u, along_v = (
        sparse.kron(*pair) for pair in ((rough[0], sparse.eye(counts[1])), (sparse.eye(counts[0]), rough[1]))
    )
    matrix = sparse.vstack(blocks)
    normal = matrix.T @ matrix + _SMOOTHING * (along_u.T @ along_u + along_v.T @ along_v)
    normal += _RIDGE * sparse.eye(counts[0] * counts[1])
    lower = sparse.tril(normal, format="coo")
    bands = np.zeros((DEGREE * (counts[1] + 1) + 1, counts[0] * counts[1]))
    bands[lower.row - lower.col, lower.col] = lower.data
    return HeightField(base, (u, v), solveh_banded(bands, matrix.T @ wanted, lower=True).reshape(counts))


def _third_differences(knots: Array) -> Array:
    """The matrix that gives the poles of a spline's third derivative, each times its own spans' width cubed."""
    matrix, widths = np.eye(len(knots) - DEGREE - 1), np.ones(1)
    for degree in range(DEGREE, DEGREE - 3, -1):
        knots = knots[1:-1]
        widths = (knots[degree:] - knots[:-degree]) / degree
        matrix = np.diff(matrix, axis=0) / widths[:, None]
    return matrix * widths[:, None] ** 3
