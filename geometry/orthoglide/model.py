"""An Orthoglide of a given size, in millimetres."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ..basics.arrays import Array
from ..basics.errors import InputError
from .extremes import JointSpace, factor_range
from .kinematics import FLAT, assembled, factors_at, inverse_jacobians, leads

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_SINGULAR = 1e-6
"""Unless told. A cosine there is a square root, which turns rounding into about 1e-8."""


def _rows(values: ArrayLike) -> Array:
    from ..model.machine import as_positions

    return as_positions(values)


@dataclass(frozen=True)
class Orthoglide:
    """An Orthoglide with rods of length `rod`. Positions and slider values are rows `(n, 3)` in millimetres.

    A `branch` is three signs, +1 where that slider is ahead of the tool point. The machine works on (1, 1, 1). Raises
    `InputError` for a rod that is not positive; its methods do for a bad branch, assembly or shape, and for joint
    `limits` (mm) that make no range.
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
        self, positions: ArrayLike, branch: ArrayLike = (1, 1, 1), tolerance: float = _SINGULAR
    ) -> tuple[Array, Array]:
        """Whether each position is a serial singularity, and whether it is a parallel one.

        Serial: a rod is square to its rail. Parallel: the three rods are parallel to one plane. `tolerance` bounds
        the cosine between rod and rail, and the triple product of the rods' directions.
        """
        points, ahead = self._unit(positions, branch)
        rods = points[:, None, :] - (points + ahead)[:, :, None] * np.eye(3)
        triple = (rods[:, 0] * np.cross(rods[:, 1], rods[:, 2])).sum(1)
        return np.abs(ahead).min(1) <= tolerance, np.abs(triple) <= tolerance

    def unit_limits(self, limits: tuple[float, float]) -> tuple[float, float]:
        low, high = limits
        if not 0 <= low < self.rod < high <= 2 * self.rod:
            raise InputError(
                f"the joint limits {low:g} and {high:g} must enclose the rod's length, {self.rod:g}, where the "
                f"machine is isotropic, and lie within 0 and {2 * self.rod:g}; give MIN < rod < MAX"
            )
        return low / self.rod, high / self.rod

    def global_transmission(self, limits: tuple[float, float]) -> tuple[float, float] | None:
        """The least and greatest factor with every slider within `limits`; None if they hold a singularity."""
        low, high = self.unit_limits(limits)
        return factor_range(JointSpace(low, high)) if low > 0 and high < FLAT else None

    def tables(self, limits: tuple[float, float], name: str = "Orthoglide") -> dict[str, Any]:
        """The tables of its machine file, for `machine_from_dict`."""
        self.unit_limits(limits)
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
