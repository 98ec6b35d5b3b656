"""Checking the settings that `reachcad new` takes, for a family and for another program's file alike."""

import math
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any, cast

from ..basics.errors import InputError
from ..basics.text import printable, suggestion
from ..basics.units import UNITS, in_units
from .parameters import CHOICES, ENDS, PARAMETERS, PAYLOAD_VECTORS

_DEFAULT_DIGITS = 6
"""Of a default in another unit than the millimetre: it is a round number by choice, not a measurement."""


def spelled(word: str) -> str:
    """A setting's name, however it was typed."""
    return printable(word).strip().lower().lstrip("-").replace("-", "_")


def choices_of(given: Mapping[str, object]) -> dict[str, str]:
    """Each setting that is a word, given or by default. Raises `InputError` for an unknown word."""
    chosen: dict[str, str] = {}
    for key, words in CHOICES.items():
        chosen[key] = str(given.get(key, chosen["joint"] if key in ENDS else words[0])).strip().lower()
        if chosen[key] not in words:
            raise InputError(f"unknown {key} '{printable(chosen[key])}'; {suggestion(chosen[key], words)}")
    return chosen


def defaults_in(defaults: Mapping[str, float | None], units: str) -> dict[str, float | None]:
    """Parameters' defaults, from millimetres."""
    scale = {"length": UNITS[units], "angle": 1.0}
    return {k: v and float(f"{v / scale[PARAMETERS[k].kind]:.{_DEFAULT_DIGITS}g}") for k, v in defaults.items()}


def unit_of(key: str, units: str, *, has_cranks: bool) -> str:
    """The unit that a parameter is given in, for a design whose lengths are in `units`."""
    effort, speed = ("N m", "deg/s") if has_cranks else ("N", "mm/s")
    return {"length": units, "angle": "deg", "effort": effort, "speed": speed, "mass": "kg"}[PARAMETERS[key].kind]


def payload_vectors(given: Mapping[str, Any], units: str) -> dict[str, list[float]]:
    """Those of `PAYLOAD_VECTORS` that are given. Raises `InputError` unless each is three numbers."""
    vectors = {}
    for key in PAYLOAD_VECTORS:
        if key in given:
            numbers = list(given[key]) if isinstance(given[key], Iterable) else []
            if len(numbers) != 3 or not all(isinstance(own, Real) and math.isfinite(own) for own in numbers):
                raise InputError(f"{key} must be three finite numbers, not {given[key]!r}")
            vectors[key] = [in_units(own, units) for own in numbers]
    return vectors


def in_range(key: str, value: object, units: str) -> float:
    """A parameter's value, in `units` or degrees. Raises `InputError` unless it is a number in its range."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{key} must be a finite number, not {value!r}")
    number, rule = in_units(cast(float, value), units), PARAMETERS[key]
    if number > rule.high or number < rule.low or (number == rule.low and not rule.low_allowed):
        low = f"{'at least' if rule.low_allowed else 'above'} {rule.low:g}"
        unit = " or ".join(dict.fromkeys(unit_of(key, units, has_cranks=own) for own in (False, True)))
        raise InputError(f"{key} must be {low} and at most {rule.high:g} {unit}, not {number:g}")
    return number


def retracted_length(values: Mapping[str, float | None], stroke: float) -> float | None:
    """A strut's least length from whichever of its lengths is given, if any is. Raises `InputError` for several."""
    shares = {"strut_min": 0.0, "strut": 0.5, "strut_max": 1.0}
    given = {key: length for key in shares if (length := values.get(key)) is not None}
    if len(given) > 1:
        raise InputError(f"{' and '.join(given)} each fix the strut's length; give one, and the stroke")
    for key, length in given.items():
        if length <= shares[key] * stroke:
            raise InputError(f"a strut with {key} {length:g} cannot have a stroke of {stroke:g}; shorten the stroke")
        return length - shares[key] * stroke
    return None
