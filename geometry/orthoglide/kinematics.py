"""The Orthoglide's simplified model: three rods from one point to sliders on the x, y and z axes.

The functions are for a rod of length 1 and check nothing; `Orthoglide` is their public face, in millimetres.
Equation numbers are the paper's.
"""

from __future__ import annotations

import math

import numpy as np

from ..basics.arrays import Array

FLAT = math.sqrt(1.5)
"""With all three sliders here, the rods lie in one plane."""
_ROUNDING = 1e-14
_LEAST_LEAD = 1e-12
"""Rods: keeps the inverse Jacobian finite at a serial singularity, where a factor is then as good as zero."""


def _root(square: Array) -> Array:
    """NaN where `square` is negative by more than rounding."""
    return np.sqrt(np.where(square > -_ROUNDING, np.maximum(square, 0), np.nan))


def leads(points: Array) -> Array:
    """How far each slider is from the point along its rail, `(n, 3)`; NaN out of the rod's reach (eq. 3)."""
    squares = points * points
    return _root(1 - np.roll(squares, 1, -1) - np.roll(squares, 2, -1))


def flatness(sliders: Array) -> Array:
    """Below 1 there are two assemblies, at 1 they meet in the flat singularity, and above it there is none."""
    squares = sliders * sliders
    return (squares.sum(-1) - 4) * (1 / squares).sum(-1)


def assembled(sliders: Array, assembly: int = -1) -> Array:
    """The point for sliders `(n, 3)`, or NaN. Assembly -1 is on the origin's side of the sliders' plane.

    It is eq. (4), written from the circumcentre of the sliders' triangle, so that one slider may be at zero.
    """
    first, second = sliders[:, :1] * [1, 0, 0], sliders[:, 1:2] * [0, 1, 0]
    a, b = second - first, sliders[:, 2:] * [0, 0, 1] - first
    normal = np.roll(sliders, 1, 1) * np.roll(sliders, 2, 1)
    area = (normal * normal).sum(1, keepdims=True)
    area = np.where(area > 0, area, np.nan)
    radius = np.cross((a * a).sum(1, keepdims=True) * b - (b * b).sum(1, keepdims=True) * a, normal) / (2 * area)
    height = _root(1 - (radius * radius).sum(1, keepdims=True))
    side = np.where(sliders.prod(1, keepdims=True) < 0, -assembly, assembly)
    return first + radius + side * height * normal / np.sqrt(area)


def inverse_jacobians(points: Array, ahead: Array) -> Array:
    """`(n, 3, 3)`, given how far each slider is `ahead` of the point (eq. 5)."""
    with np.errstate(divide="ignore", invalid="ignore"):
        matrices = -points[:, None, :] / ahead[:, :, None]
        matrices[:, range(3), range(3)] = ahead / ahead
    return matrices


def factors_at(points: Array, ahead: Array | None = None) -> Array:
    """The velocity transmission factors `(n, 3)`, rising; NaN out of reach. The sliders are ahead by default."""
    ahead = leads(points) if ahead is None else ahead
    ahead = np.where(np.abs(ahead) < _LEAST_LEAD, _LEAST_LEAD, ahead)
    known = np.isfinite(ahead).all(1)
    factors = np.full(points.shape, np.nan)
    with np.errstate(divide="ignore"):
        factors[known] = 1 / np.linalg.svd(inverse_jacobians(points[known], ahead[known]), compute_uv=False)
    return factors


def factors_of_sliders(sliders: Array) -> Array:
    """As `factors_at`, on the working assembly of sliders `(n, 3)`."""
    points = assembled(sliders)
    return factors_at(points, sliders - points)
