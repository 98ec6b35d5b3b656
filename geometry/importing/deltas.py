"""A delta printer's legs, from the numbers that its firmware keeps. The platform is one point: the nozzle."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..basics.errors import InputError
from ..design.layouts import UP, Arrangement, radial
from .sources import Reading

TOWER_ANGLES = (210.0, 330.0, 90.0)
"""Degrees: where Klipper and Marlin put towers A, B and C."""
NOZZLE_NOTE = "the firmware knows only the nozzle, so the platform is one point and the radius is the firmware's"
_DECIMALS = 9
"""Of a millimetre or a degree: enough to hide the rounding of a sum."""


class Tower(NamedTuple):
    """In millimetres and degrees."""

    angle: float
    radius: float
    rod: float
    top: float
    """The nozzle's height on the z axis when this carriage is at its highest."""

    @property
    def highest(self) -> float:
        """The carriage's joint there."""
        return self.top + math.sqrt(self.rod**2 - self.radius**2)


def shared_and_own(legs: Sequence[dict[str, Any]]) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """The keys on which all legs agree, and the rest of each leg."""
    legs = [{k: round(v, _DECIMALS) if isinstance(v, float) else v for k, v in leg.items()} for leg in legs]
    alike = [key for key, value in legs[0].items() if all(np.array_equal(value, leg[key]) for leg in legs)]
    shared = {key: legs[0][key] for key in alike if key not in ("base", "shafts")}
    return shared, [{key: value for key, value in leg.items() if key not in shared} for leg in legs]


def bed_bounds(reading: Reading, floor: float, top: float, radius: float | None) -> dict[str, Any]:
    """Raises `InputError` if the bed is not below the `top`."""
    if floor >= top:
        raise InputError(f"{reading.path}: the lowest z, {floor:g}, is not below the highest, {top:g}; correct either")
    return {"z": [floor, math.inf]} | ({} if radius is None else {"radius": radius})


def linear_delta(reading: Reading, towers: Sequence[Tower], floor: float, radius: float | None) -> Arrangement:
    """With the bed at `floor`, within `radius` of the z axis. Raises `InputError` if the numbers make no machine."""
    stroke, top = reading.number("stroke"), min(tower.top for tower in towers)
    bounds, legs = bed_bounds(reading, floor, top, radius), []
    for letter, tower in zip("ABC", towers, strict=True):
        if not 0 < tower.radius < tower.rod:
            raise InputError(
                f"{reading.path}: tower {letter}'s rod, {tower.rod:g}, must be longer than its radius, "
                f"{tower.radius:g}, and both above 0"
            )
        # A carriage is never below the nozzle, so a stroke that ends under the bed stops nothing.
        lowest = tower.highest - (stroke or tower.top - floor + tower.rod)
        leg = {"type": "pus", "axis": UP, "rod": tower.rod, "branch": 1, "platform": np.zeros(3)}
        leg |= {"base": tower.radius * radial(tower.angle), "limits": [lowest, tower.highest]}
        legs.append(leg | {"shafts": (radial(tower.angle + 90),) * 2})
    if stroke is None:
        reading.notes.append("the carriages were taken to run as low as the bed needs; --stroke gives their travel")
    depth = min(top - floor, stroke or math.inf)
    return Arrangement((top - depth / 2) * UP, *shared_and_own(legs), bounds)
