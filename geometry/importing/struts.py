"""A hexapod's legs, from its joints and whatever is known of its struts' lengths."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..basics.arrays import Array
from ..basics.errors import InputError
from ..basics.units import in_units
from ..design.layouts import Arrangement, radial
from ..design.parameters import STRUT_LENGTHS
from ..design.settings import retracted_length
from .deltas import shared_and_own
from .sources import Reading

Lengths = Sequence[float] | None
"""A strut's least and greatest, if they are known."""


def given_home(reading: Reading) -> Array | None:
    """The setting `home`, in the reading's units. Raises `InputError` unless it is three finite numbers."""
    given = reading.setting("home")
    if given is None:
        return None
    try:
        home = np.array([in_units(value, reading.units) for value in given])
    except (TypeError, ValueError):
        home = np.zeros(0)
    if home.shape != (3,) or not np.isfinite(home).all():
        raise InputError("home must be three finite numbers: x, y and z")
    return home


def given_lengths(reading: Reading) -> Lengths:
    """What the settings say of every strut's least and greatest length. Raises `InputError` for half of it."""
    lengths, stroke = {key: reading.number(key) for key in STRUT_LENGTHS}, reading.number("stroke")
    low, high = lengths["strut_min"], lengths["strut_max"]
    if low and high and not (stroke or lengths["strut"]):
        return [low, high]
    if stroke is None:
        if any(lengths.values()):
            raise InputError("a strut's length needs its stroke too; give --stroke, or --strut-min and --strut-max")
        return None
    shortest = retracted_length(lengths, stroke)
    return None if shortest is None else [shortest, shortest + stroke]


def _tangent(point: Array) -> Array:
    return radial(math.degrees(math.atan2(point[1], point[0])) + 90)


def strut_layout(
    reading: Reading, home: Array, joints: Array, lengths: Sequence[Lengths], bounds: Mapping[str, Any]
) -> Arrangement:
    """`joints` is `(legs, 2, 3)`: on the base, and on the platform in its own frame. Settings go before `lengths`."""
    given, stroke, legs = given_lengths(reading), reading.number("stroke"), []
    at_home = np.linalg.norm(home + joints[:, 1] - joints[:, 0], axis=1)
    if given or stroke:
        half = (stroke or 0.0) / 2
        lengths = [given or [length - half, length + half] for length in at_home]
        reading.notes += ["home was taken to be at mid-stroke; --strut-min gives a retracted strut"] * (not given)
    if lacking := [str(number) for number, ends in enumerate(lengths, 1) if ends is None]:
        which = "the struts" if len(lacking) == len(lengths) else f"struts {', '.join(lacking)}"
        reading.notes.append(
            f"the file gives {which} no real limits, so they reach without end; give --stroke, and perhaps --strut-min"
        )
    for (base, platform), ends in zip(joints, lengths, strict=True):
        leg = {"type": "ups", "base": base, "platform": platform, "limits": ends and list(ends)}
        legs.append(leg | {"shafts": (_tangent(base), _tangent(platform))})
    shared, own = shared_and_own(legs)
    return Arrangement(home, _without_none(shared), [_without_none(leg) for leg in own], bounds)


def _without_none(table: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if value is not None}
