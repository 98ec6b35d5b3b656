"""The three design strategies (section 5.3), each checked by search and scaled to the cube."""

from __future__ import annotations

import math
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context
from functools import cached_property
from itertools import combinations_with_replacement
from typing import TYPE_CHECKING, Any

import numpy as np

from ..basics.arrays import Array
from ..basics.errors import CertificateError, InputError
from ..numerics.roots import last_true
from .extremes import Cube, JointSpace, Space, factor_range, least, worst_indices
from .factor_bounds import GREATEST_FACTOR, Bounds
from .kinematics import FLAT, flatness
from .model import Orthoglide

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from ..model.machine import Machine

CUBES = (1e-6, 1e7)
"""The edges that can be asked for, in millimetres."""
_SHORTEST_EDGE = 1e-5
"""In rods."""
_ROUNDING = 1e-10
"""A bound that is met exactly may seem broken by this much, relatively."""
_KINEMATIC_NOISE = 1e-14
"""Times the greatest factor's square: the rounding in the direct kinematics."""


@dataclass(frozen=True)
class OrthoglideDesign:
    """One strategy's machine, in millimetres. The origin is where the rails meet; there each slider is at `rod`."""

    strategy: int
    bounds: Bounds
    rod: float
    limits: tuple[float, float]
    """Of each slider."""
    cube: tuple[float, float]
    """The cube's least and greatest coordinate, on each axis."""

    @property
    def _cube(self) -> Cube:
        return Cube(self.cube[0] / self.rod, self.cube[1] / self.rod)

    @property
    def singular(self) -> bool:
        """Whether the joint limits alone let the machine reach a singularity."""
        return self.limits[1] >= FLAT * self.rod

    @cached_property
    def space(self) -> JointSpace:
        """The joint limits, with the software limit if one is needed."""
        low, high = (limit / self.rod for limit in self.limits)
        if not self.singular:
            return JointSpace(low, high)
        corner = _slider(self._cube.high)
        space = JointSpace(low, high, total=3 * corner)
        return JointSpace(low, high, flatness=float(flatness(np.full(3, corner)))) if space.is_singular() else space

    @property
    def software_limit(self) -> float | None:
        """The greatest sum of the three sliders: it admits the cube and removes the singularity.

        None if there is no singularity, or if no sum does both; then see `flatness_limit`.
        """
        return self.space.total and self.space.total * self.rod

    @property
    def flatness_limit(self) -> float | None:
        """Where no sum will do, the greatest (x^2 + y^2 + z^2 - 4 rod^2) (1/x^2 + 1/y^2 + 1/z^2) of the sliders."""
        return self.space.flatness

    @cached_property
    def transmission_in_cube(self) -> tuple[float, float]:
        return factor_range(self._cube)

    @cached_property
    def transmission_in_limits(self) -> tuple[float, float]:
        """Over the whole joint-limited workspace, with the software limit in force if the design is `singular`."""
        return factor_range(self.space)

    @cached_property
    def _indices(self) -> tuple[float, float]:
        return worst_indices(self._cube)

    @property
    def condition_in_cube(self) -> float:
        """The greatest condition number."""
        return self._indices[0]

    @property
    def manipulability_in_cube(self) -> float:
        """The least determinant of the inverse Jacobian."""
        return self._indices[1]

    @cached_property
    def meets_bounds_everywhere(self) -> bool:
        """Whether the bounds hold in the whole joint-limited workspace, and not in the cube alone."""
        return not self.singular and _keeps(self.bounds, self.space)

    def transmission_with_offset(self, offset: ArrayLike) -> tuple[float, float] | None:
        """The factors over the commanded cube if each slider is `offset` mm further out than its encoder says.

        Give one offset for all, or three. None if the machine is then driven into a singularity.
        """
        offsets = np.asarray(offset, float) / self.rod
        if offsets.shape not in ((), (3,)) or not np.isfinite(offsets).all():
            raise InputError(f"an encoder offset is one finite number of millimetres, or three, not {offset!r}")
        if np.abs(offsets).max() >= 1:
            return None
        cube = Cube(self._cube.low, self._cube.high, tuple(np.broadcast_to(offsets, 3).tolist()))
        return None if cube.is_singular() else factor_range(cube)

    def transmission_with_any_sign(self, offset: float) -> tuple[float, float] | None:
        """As `transmission_with_offset`, at its worst when each encoder may be off by `offset` either way."""
        ranges = [self.transmission_with_offset(each) for each in combinations_with_replacement((offset, -offset), 3)]
        found = [pair for pair in ranges if pair]
        return (min(low for low, _ in found), max(high for _, high in found)) if len(found) == len(ranges) else None

    def software_limit_text(self) -> str | None:
        """The software limit as an inequality in the sliders q1, q2 and q3, if one is needed."""
        if self.software_limit is not None:
            return f"q1 + q2 + q3 <= {self.software_limit:.8g} mm"
        if self.flatness_limit is not None:
            return f"(q1^2 + q2^2 + q3^2 - 4 rod^2) (1/q1^2 + 1/q2^2 + 1/q3^2) <= {self.flatness_limit:.12g}"
        return None

    def tables(self) -> dict[str, Any]:
        """The tables of its machine file. The limits are rounded outward, so that the cube stays within them."""
        rod = _rounded(self.rod, ROUND_HALF_EVEN)
        low, high = _limits_around(self.cube[0] / rod, self.cube[1] / rod)
        limits = (
            _rounded(min(self.limits[0], low * rod), ROUND_FLOOR),
            _rounded(max(self.limits[1], high * rod), ROUND_CEILING),
        )
        name = f"Orthoglide for a {self.cube[1] - self.cube[0]:g} mm cube, strategy {self.strategy}"
        return Orthoglide(rod).tables(limits, name)

    def machine(self) -> Machine:
        """The machine that the rest of reachcad takes. It has the joint limits, but no software limit."""
        from ..reading.machine_file import machine_from_dict

        return machine_from_dict(self.tables(), source="the design")


def _rounded(value: float, way: str) -> float:
    return float(Context(prec=12, rounding=way).create_decimal(value))


def _slider(p: float) -> float:
    """Each slider at the point (p, p, p)."""
    return p + math.sqrt(1 - 2 * p * p)


def _limits_around(low: float, high: float) -> tuple[float, float]:
    """The tightest joint limits that admit a cube about the origin.

    The paper takes the lower one at Q-. If the cube reaches further on the positive side, it is at (low, high, high).
    """
    return low + math.sqrt(1 - 2 * max(-low, high) ** 2), 1 + high


def _cube_within(low: float, high: float) -> tuple[float, float]:
    """The largest cube within joint limits: the inverse of `_limits_around`."""
    top, corner = high - 1, (low - math.sqrt(3 - 2 * low * low)) / 3
    return (corner if -corner >= top else low - math.sqrt(1 - 2 * top * top)), top


def _keeps(bounds: Bounds, space: Space, *, strict: bool = False) -> bool:
    """Unless `strict`, rounding is forgiven. In the direct kinematics it grows with the greatest factor's square."""

    def slack(shares: Array) -> Array:
        factors = space.factors(shares)
        return bounds.slack(factors) + (
            0 if strict else _ROUNDING + _KINEMATIC_NOISE * np.minimum(factors[:, 2], GREATEST_FACTOR) ** 2
        )

    return bool(least(slack).min() >= 0)


def fitted_cube(bounds: Bounds, low: float, high: float) -> tuple[float, float]:
    """The cube, shrunk toward the isotropic point if a search finds the bounds broken in it. In rods."""
    if _keeps(bounds, Cube(low, high)):
        return low, high
    scale = last_true(lambda share: _keeps(bounds, Cube(share * low, share * high), strict=True), 0, 1, halvings=30)
    return scale * low, scale * high


def _fitted_limits(bounds: Bounds, low: float, high: float) -> tuple[float, float]:
    """The joint limits, narrowed until the bounds hold everywhere within them.

    Each limit has its own critical points. Q+ is the worst of the upper one's, so only the lower one moves.
    """
    if not _keeps(bounds, JointSpace(low, 1)):
        low = math.exp(
            last_true(
                lambda log: _keeps(bounds, JointSpace(math.exp(log), 1), strict=True), 0, math.log(low), halvings=28
            )
        )
    if not _keeps(bounds, JointSpace(low, high)):
        raise CertificateError(f"no joint limits were found that keep {bounds} everywhere")
    return low, high


def design_orthoglide(cube: float, bounds: Bounds) -> tuple[OrthoglideDesign, ...]:
    """The designs of strategies 1, 2 and 3 that keep `bounds` throughout a cube with an edge of `cube` mm.

    Raises `InputError` for a cube that is not positive, or bounds too tight to leave one.
    """
    if not CUBES[0] <= cube <= CUBES[1]:
        raise InputError(f"the cube's edge must be positive, from {CUBES[0]:g} to {CUBES[1]:g} mm, not {cube:g}")
    low, high = bounds.q_axis()
    if not high - low >= _SHORTEST_EDGE:
        raise InputError(
            f"the bounds are so close to 1 that the rods would be over {1 / _SHORTEST_EDGE:,.0f} times as long as "
            "the cube's edge; widen them"
        )
    first = fitted_cube(bounds, low, high)
    on_axis = _slider(low), _slider(high)
    layouts = [(_limits_around(*first), first)]
    for limits in (on_axis, _fitted_limits(bounds, *on_axis)):
        layouts.append((limits, fitted_cube(bounds, *_cube_within(*limits))))
    designs = []
    for strategy, (limits, corners) in enumerate(layouts, 1):
        rod = cube / (corners[1] - corners[0])
        scaled = (rod * limits[0], rod * limits[1]), (rod * corners[0], rod * corners[1])
        designs.append(OrthoglideDesign(strategy, bounds, rod, *scaled))
    return tuple(designs)
