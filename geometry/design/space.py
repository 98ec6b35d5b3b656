"""The dimensions that a search for the smallest machine may change, as the coordinates that it changes them in."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ..basics.arrays import Array
from ..basics.errors import InputError
from ..basics.units import UNITS
from .optimize import checked_bounds
from .parameters import FAMILIES, PARAMETERS, STRUT_LENGTHS
from .templates import Design

_OF_A_SERVO = ("crank_min", "crank_max")
"""These are a part's, and stay at their defaults: a wider swing would always be better."""
_SHORTEST, _LONGEST = 0.02, 100.0
"""Times the job's least and greatest length: the bounds of a free length."""
TYPICAL = 5.0
"""Times a range's shift: a usual machine's largest dimension, about which the first samples lie."""
_LIFT = 1.5
"""Of a crank or of half a stroke: how far home may be from mid-range."""
_DIGITS = 6
"""Of a dimension that is found."""


def fixed_lengths(design: Design) -> dict[str, float]:
    """The family's own lengths that were given, in millimetres."""
    own = (key for key in design.given if key in FAMILIES[design.family].defaults and PARAMETERS[key].kind == "length")
    return {key: abs(length) * UNITS[design.units] for key in own if (length := design.parameters[key])}


def _free_keys(design: Design) -> list[str]:
    keys = [key for key in design.dimensions if key in FAMILIES[design.family].defaults]
    keys += [STRUT_LENGTHS[0]] * (STRUT_LENGTHS[0] in design.parameters and not set(STRUT_LENGTHS) & set(design.given))
    return [key for key in keys if key not in (*design.given, *_OF_A_SERVO, "height")]


class FreeDimensions:
    """A point has the logarithm of each free length, each free angle in radians, and last the lift, if that is free.

    The lift is how far home is above mid-range. It stands for the height, which else could only follow the rods.
    """

    def __init__(self, design: Design, bounds: Mapping[str, Sequence[float]] | None, lengths: Sequence[float]) -> None:
        """With no `bounds`, those of lengths follow from the job's own `lengths`, in millimetres; its shift first."""
        self.design, scale = design, UNITS[design.units]
        self.lifts = not bounds and "height" in design.parameters and "height" not in design.given
        self.explicit = bool(bounds)
        self.bounds = checked_bounds(design, bounds) if bounds else {}
        for key in () if bounds else _free_keys(design):
            rule, known = PARAMETERS[key], [length / scale for length in lengths if length]
            ends = (_SHORTEST * min(known), min(_LONGEST * max(known), rule.high))
            self.bounds[key] = ends if rule.kind == "length" else (rule.low, rule.high)
        if not (self.bounds or self.lifts):
            raise InputError("every dimension is given, so nothing is left to find; leave some out")
        self.logs = np.array(
            [low > 0 and PARAMETERS[key].kind != "angle" for key, (low, _) in self.bounds.items()], bool
        )
        angles = [PARAMETERS[key].kind == "angle" for key in self.bounds]
        self.units = np.where(angles, np.degrees(1), [high - low for low, high in self.bounds.values()])
        ends = np.reshape(list(self.bounds.values()), (-1, 2)).T
        self.low, self.high = (
            np.r_[self._point(own), [lift] * self.lifts] for own, lift in zip(ends, (-_LIFT, _LIFT), strict=True)
        )
        self.shift = lengths[0] / scale

    def _point(self, values: Array) -> Array:
        return np.where(self.logs, np.log(np.where(self.logs, values, 1)), values / self.units)

    def samples(self, random: np.random.Generator, count: int) -> Array:
        """Rows. Free lengths are within a few times the family's own proportions, at a size that suits the job."""
        points = random.uniform(self.low, self.high, (count, len(self.low)))
        if self.explicit:
            return points
        defaults = FAMILIES[self.design.family].defaults
        largest = max(
            value or 0 for key, value in defaults.items() if PARAMETERS[key].kind == "length" and key != "stroke"
        )

        def share(key: str) -> float:
            return (defaults[key] or largest) / largest

        sizes = [own / UNITS[self.design.units] / share(key) for key, own in fixed_lengths(self.design).items()]
        sizes += [TYPICAL * self.shift] * bool(self.shift)
        middle = np.log(sizes).mean() if sizes else (self.low + self.high)[: len(self.logs)][self.logs].mean() / 2
        size = middle + random.uniform(-1, 1, count)
        for place, key in enumerate(self.bounds):
            if self.logs[place]:
                points[:, place] = size + np.log(share(key)) + random.uniform(-1, 1, count)
        points[:, len(self.bounds) :] /= 2 * _LIFT
        return points.clip(self.low, self.high)

    def values(self, point: Array, *, rounded: bool = False) -> dict[str, float]:
        """The dimensions at a point. Raises `InputError` if they leave the lift no mid-range to start from."""
        own = point[: len(self.bounds)]
        numbers = np.where(self.logs, np.exp(np.where(self.logs, own, 0)), own * self.units).tolist()
        values = self._within(dict(zip(self.bounds, numbers, strict=True)))
        if self.lifts:  # Before any rounding: where the rods lie flat at mid-range, its height is very sensitive.
            design = self.design.with_values(**values)
            travel = design.parameters.get("crank") or (design.parameters.get("stroke") or 0) / 2
            values["height"] = float(np.linalg.norm(design.layout().home) + point[-1] * travel)
            if values["height"] <= 0:
                raise InputError("the platform is at or beyond the base")
        if not rounded:
            return values
        plain = {key: round(own, _DIGITS) if PARAMETERS[key].kind == "angle" else own for key, own in values.items()}
        return self._within({key: float(f"{own:.{_DIGITS}g}") + 0.0 for key, own in plain.items()})

    def _within(self, values: dict[str, float]) -> dict[str, float]:
        return values | {key: min(max(values[key], low), high) for key, (low, high) in self.bounds.items()}
