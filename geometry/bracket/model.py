"""The dimensions of an axial offset joint, and its interference curve."""

import math
from dataclasses import dataclass, fields
from functools import lru_cache
from numbers import Real

import numpy as np

from ..basics.arrays import Array
from ..basics.errors import InputError
from .contact import Contacts
from .curves import ENDS, Arc, all_quadrants, rod_angle, sample
from .dimensions import Dimensions
from .formulas import Kind, characteristic_angles, classify, formula_arcs
from .tracing import is_first_contact, trace

_SMALLEST, _LARGEST = 1e-3, 1e6
"""Millimetres: the range of a dimension."""
_RADIAL = 1e-4
"""Of an arc's length: if its ends differ by less in polar angle, it runs along a ray."""
_LEAST_STEP = 1e-6
"""Radians. It gives millions of points, and a finer one would fill the memory."""
FINE_STEP = math.radians(0.02)
"""Between the points of a curve from which an extreme or an area is taken: finer than any angle is shown."""


@dataclass(frozen=True)
class Bracket(Dimensions):
    """An axial offset joint: two like brackets on a cross whose shafts are `offset` apart. Millimetres.

    The lower bracket is the block |x| <= a1, |y| <= b, -h1 <= z <= 0 with a round end of radius b about the x axis,
    less the slot |x| <= a2, z > -h2. The upper one is flipped, turned 90 degrees about z, and placed by
    Rx(alpha) Tz(offset) Ry(beta). Raises `InputError` for dimensions that make no joint.
    """

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self)):
            value = getattr(self, name)
            if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
                raise InputError(f"{name} must be a finite number, but {name} = {value!r}")
            value = float(value) + 0.0
            object.__setattr__(self, name, value)
            if name == "offset" and value < 0:
                raise InputError(f"the offset must not be negative (offset >= 0), but offset = {value:g} mm")
            if name != "offset" and value <= 0:
                raise InputError(f"{name} must be positive ({name} > 0), but {name} = {value:g} mm")
            if value > _LARGEST or (name != "offset" and value < _SMALLEST):
                raise InputError(
                    f"{name} must be from {_SMALLEST:g} to {_LARGEST:,.0f} mm, but {name} = {value:g} mm; "
                    "check the units"
                )
        # At rest each bracket lies within b of a plane that the other's ears keep a2 away from, and the bridges are
        # on opposite sides of the shafts. So b < a2 is all that it takes to rule out a collision there.
        for small, large, fault in (
            ("a2", "a1", "the slot leaves the bracket no ears"),
            ("h2", "h1", "the slot cuts the bracket in two"),
            ("b", "a2", "neither bracket fits the other's slot, so they collide at rest or as soon as they nest"),
        ):
            low, high = getattr(self, small), getattr(self, large)
            if low >= high:
                raise InputError(
                    f"{small} must be less than {large} ({small} < {large}), but {small} = {low:.10g} mm and "
                    f"{large} = {high:.10g} mm: {fault}"
                )

    @property
    def kind(self) -> Kind:
        """The paper's class: "wide" (meant to swing past 90 degrees), "compact", or "other" for neither."""
        return classify(self)

    @property
    def formulas_hold(self) -> bool:
        """Whether the paper's closed forms give this joint's first contact everywhere."""
        return _curve(self)[1]

    @property
    def star_shaped(self) -> bool:
        """False if the first contact jumps between neighbouring rays, so that one of `arcs()` runs along a ray."""
        poses = self.poses()
        turns = np.abs(np.diff(np.arctan2(poses[:, 1], poses[:, 0])))
        return bool((turns > _RADIAL * np.linalg.norm(np.diff(poses, axis=0), axis=1)).all())

    def formula_angles(self) -> dict[str, float]:
        """The paper's `gamma1` to `gamma3`, or `gamma_max`, in radians. They are real limits if `formulas_hold`."""
        return characteristic_angles(self)

    def arcs(self) -> tuple[Arc, ...]:
        """The true interference curve in the first quadrant: the first contact along each ray from rest.

        Each arc is smooth and maps t in [0, 1], shape `(n,)`, to (alpha, beta) in radians, shape `(2, n)`. They join
        end to end, from the beta axis to the alpha axis. Where nothing touches, the curve runs along 180 degrees.
        Unless the joint is `star_shaped`, some arcs lie along a ray, with one polar angle throughout.
        """
        return _curve(self)[0]

    def poses(self) -> Array:
        """The ends of the arcs, `(n, 2)` in radians: the paper's six or three poses where its formulas hold."""
        return np.array([*(arc(ENDS)[:, 0] for arc in self.arcs()), self.arcs()[-1](ENDS)[:, 1]])

    def curve(self, step: float = math.radians(1), *, closed: bool = False) -> Array:
        """Points (alpha, beta), `(n, 2)` in radians, less than `step` apart and including `poses()`.

        They cover the first quadrant, or all four as a loop if `closed`.
        """
        if not step >= _LEAST_STEP:
            raise InputError(f"step must be at least 1e-6 radians, but step = {step:g}")
        points = np.clip(sample(self.arcs(), step), 0, math.pi)
        points[0, 0] = points[-1, 1] = 0
        return all_quadrants(points) if closed else points

    @staticmethod
    def rod_angle(alpha: Array, beta: Array) -> Array:
        """The angle between the two rods at shaft angles `alpha` and `beta`, all in radians; zero at rest."""
        return rod_angle(alpha, beta)

    def rod_angle_range(self) -> tuple[float, float]:
        """In radians, the rod angle that is free in every direction (pi / 2 at most), and the largest in any."""
        alpha, beta = self.curve(FINE_STEP).T
        least = rod_angle(np.minimum(alpha, math.pi / 2), np.minimum(beta, math.pi / 2)).min()
        return float(least), float(rod_angle(alpha, beta).max())


@lru_cache(maxsize=256)
def _curve(joint: Bracket) -> tuple[tuple[Arc, ...], bool]:
    contacts, arcs = Contacts(joint), formula_arcs(joint)
    if arcs and is_first_contact(arcs, contacts):
        return arcs, True
    return trace(contacts), False
