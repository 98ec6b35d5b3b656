"""The Orthoglide's simplified model: three rods from one point to sliders on the x, y and z axes.

The functions are for a rod of length 1 and check nothing; `Orthoglide` is their public face, in millimetres.
Equation numbers are the paper's.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ..basics.arrays import Array
from ..basics.errors import InputError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

FLAT = math.sqrt(1.5)
"""With all three sliders here, the rods lie in one plane."""
_ROUNDING = 1e-14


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
    ahead = np.where(np.abs(ahead) < 1e-12, 1e-12, ahead)
    known = np.isfinite(ahead).all(1)
    factors = np.full(points.shape, np.nan)
    with np.errstate(divide="ignore"):
        factors[known] = 1 / np.linalg.svd(inverse_jacobians(points[known], ahead[known]), compute_uv=False)
    return factors


def factors_of_sliders(sliders: Array) -> Array:
    """As `factors_at`, on the working assembly of sliders `(n, 3)`."""
    points = assembled(sliders)
    return factors_at(points, sliders - points)


def _rows(values: ArrayLike) -> Array:
    from ..model.machine import as_positions

    return as_positions(values)


@dataclass(frozen=True)
class Orthoglide:
    """An Orthoglide with rods of length `rod`. Positions and slider values are rows `(n, 3)` in millimetres.

    A `branch` is three signs, +1 where that slider is ahead of the tool point. The machine works on (1, 1, 1).
    """

    BRANCHES: ClassVar[tuple[tuple[int, ...], ...]] = tuple(product((1, -1), repeat=3))
    rod: float

    def __post_init__(self) -> None:
        if not 0 < self.rod < math.inf:
            raise InputError(f"the rod's length must be a positive number of millimetres, not {self.rod:g}")

    def _unit(self, positions: ArrayLike, branch: ArrayLike) -> tuple[Array, Array]:
        signs = np.asarray(branch)
        if signs.shape != (3,) or not np.isin(signs, (1, -1)).all():
            raise InputError(f"a branch is three signs, such as (1, 1, -1), not {branch!r}")
        points = _rows(positions) / self.rod
        return points, signs * leads(points)

    def inverse(self, positions: ArrayLike, branch: ArrayLike = (1, 1, 1)) -> Array:
        """The sliders on one of the eight `BRANCHES`; NaN for a leg that does not reach."""
        points, ahead = self._unit(positions, branch)
        return self.rod * (points + ahead)

    def direct(self, sliders: ArrayLike, assembly: int = -1) -> Array:
        """The position, or NaN where the rods do not meet in a single point.

        Assembly -1, the working one, is on the origin's side of the plane through the sliders; +1 is its mirror image.
        """
        if assembly not in (1, -1):
            raise InputError(f"the assembly is 1 or -1, not {assembly!r}")
        return self.rod * assembled(_rows(sliders) / self.rod, assembly)

    def inverse_jacobian(self, positions: ArrayLike, branch: ArrayLike = (1, 1, 1)) -> Array:
        """`(n, 3, 3)`: slider speeds per tool velocity. Not finite at a serial singularity."""
        return inverse_jacobians(*self._unit(positions, branch))

    def jacobian(self, positions: ArrayLike, branch: ArrayLike = (1, 1, 1)) -> Array:
        """`(n, 3, 3)`: tool velocity per slider speeds. Not finite at a parallel singularity."""
        points, ahead = self._unit(positions, branch)
        rods = points[:, None, :] - (points + ahead)[:, :, None] * np.eye(3)
        normals = np.cross(np.roll(rods, -1, 1), np.roll(rods, -2, 1))
        with np.errstate(divide="ignore", invalid="ignore"):
            return -normals.swapaxes(1, 2) * ahead[:, None, :] / (rods[:, 0] * normals[:, 0]).sum(1)[:, None, None]

    def transmission(self, positions: ArrayLike, branch: ArrayLike = (1, 1, 1)) -> Array:
        """`(n, 3)`: the velocity transmission factors, which are the Jacobian's singular values, rising."""
        return factors_at(*self._unit(positions, branch))

    def singularities(
        self, positions: ArrayLike, branch: ArrayLike = (1, 1, 1), tolerance: float = 1e-6
    ) -> tuple[Array, Array]:
        """Whether each position is a serial singularity, and whether it is a parallel one.

        Serial: a rod is square to its rail. Parallel: the three rods are parallel to one plane. `tolerance` bounds
        the cosine between rod and rail, and the triple product of the rods' directions.
        """
        points, ahead = self._unit(positions, branch)
        rods = points[:, None, :] - (points + ahead)[:, :, None] * np.eye(3)
        triple = (rods[:, 0] * np.cross(rods[:, 1], rods[:, 2])).sum(1)
        return np.abs(ahead).min(1) <= tolerance, np.abs(triple) <= tolerance

    def _unit_limits(self, limits: tuple[float, float]) -> tuple[float, float]:
        low, high = limits
        if not 0 <= low < self.rod < high <= 2 * self.rod:
            raise InputError(
                f"the joint limits {low:g} and {high:g} must enclose the rod's length, {self.rod:g}, where the "
                f"machine is isotropic, and lie within 0 and {2 * self.rod:g}; give MIN < rod < MAX"
            )
        return low / self.rod, high / self.rod

    def global_transmission(self, limits: tuple[float, float]) -> tuple[float, float] | None:
        """The least and greatest factor with every slider within `limits`; None if they hold a singularity."""
        from .extremes import JointSpace, factor_range

        low, high = self._unit_limits(limits)
        return factor_range(JointSpace(low, high)) if low > 0 and high < FLAT else None

    def tables(self, limits: tuple[float, float], name: str = "Orthoglide") -> dict[str, Any]:
        """The tables of its machine file, for `machine_from_dict`."""
        self._unit_limits(limits)
        leg = {"type": "pus", "base": [0, 0, 0], "platform": [0, 0, 0], "rod": self.rod, "branch": 1}
        return {
            "format": 1,
            "name": name,
            "units": "mm",
            "motion": "translation",
            "home": [0, 0, 0],
            "all_legs": leg | {"limits": list(limits)},
            "legs": [{"axis": axis} for axis in np.eye(3, dtype=int).tolist()],
        }
