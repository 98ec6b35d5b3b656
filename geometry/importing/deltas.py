"""A delta printer's legs, from the numbers that its firmware keeps. The platform is one point: the nozzle."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..basics.arrays import Array
from ..basics.errors import InputError
from ..design.layouts import UP, Arrangement, radial
from .sources import Reading

TOWER_ANGLES = (210.0, 330.0, 90.0)
"""Degrees: where printers' firmwares put towers A, B and C."""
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
    def lead(self) -> float:
        """How far the carriage's joint is above a nozzle on the z axis."""
        return math.sqrt(self.rod**2 - self.radius**2)

    @property
    def highest(self) -> float:
        """The carriage's joint at the top."""
        return self.top + self.lead

    def leg(self, limits: Sequence[float] | None) -> dict[str, Any]:
        leg = {"type": "pus", "axis": UP, "rod": self.rod, "branch": 1, "platform": np.zeros(3)}
        leg |= {"base": self.radius * radial(self.angle)} | ({"limits": list(limits)} if limits else {})
        return leg | {"shafts": (radial(self.angle + 90),) * 2}


def check_towers(reading: Reading, towers: Sequence[Tower]) -> None:
    """Raises `InputError` unless each rod reaches the z axis."""
    for letter, tower in zip("ABC", towers, strict=True):
        if not 0 < tower.radius < tower.rod:
            raise InputError(
                f"{reading.path}: tower {letter}'s rod, {tower.rod:g}, must be longer than its radius, "
                f"{tower.radius:g}, and both above 0"
            )


def hanging_from(reading: Reading, joints: Sequence[Array], rods: Sequence[float]) -> Array:
    """Trilateration: the lower point at these distances from three joints. Raises `InputError` if there is none."""
    sides, squares = np.array(joints[1:]) - joints[0], np.square(rods)
    normal = np.cross(*sides)
    if normal[2]:
        foot = np.linalg.solve([*sides, normal], [*((sides**2).sum(1) + squares[0] - squares[1:]) / 2, 0])
        if (drop := squares[0] - foot @ foot) > 0:
            return joints[0] + foot - normal * math.copysign(math.sqrt(drop / (normal @ normal)), normal[2])
    raise InputError(f"{reading.path}: the three rods do not meet when the machine has homed; check the towers' values")


def under_carriages(reading: Reading, towers: Sequence[Tower]) -> Array:
    """The nozzle, with each carriage at its highest."""
    joints = [tower.radius * radial(tower.angle) + tower.highest * UP for tower in towers]
    return hanging_from(reading, joints, [tower.rod for tower in towers])


def shared_and_own(legs: Sequence[dict[str, Any]]) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """The keys on which all legs agree, and the rest of each leg."""
    legs = [{k: round(v, _DECIMALS) if isinstance(v, float) else v for k, v in leg.items()} for leg in legs]
    alike = [key for key, value in legs[0].items() if all(np.array_equal(value, leg.get(key, ())) for leg in legs)]
    shared = {key: legs[0][key] for key in alike if key not in ("base", "shafts")}
    return shared, [{key: value for key, value in leg.items() if key not in shared} for leg in legs]


def floor_of(reading: Reading, least_z: float | None) -> float:
    """The bed, at z = 0. A firmware's `least_z` is often below it, for probing, and counts there only if asked for."""
    if reading.setting("firmware_limits") or (least_z or 0.0) >= 0:
        return least_z or 0.0
    reading.notes.append(
        f"the floor is the bed, at z = 0, though the firmware allows z = {least_z:g}; --firmware-limits adds that"
    )
    return 0.0


def bed_bounds(reading: Reading, floor: float, top: float, radius: float | None) -> dict[str, Any]:
    """Raises `InputError` if the bed is not below the `top`."""
    if floor >= top:
        raise InputError(f"{reading.path}: the lowest z, {floor:g}, is not below the highest, {top:g}; correct either")
    return {"z": [floor, math.inf]} | ({} if radius is None else {"radius": radius})


def linear_delta(reading: Reading, towers: Sequence[Tower], least_z: float | None, radius: float | None) -> Arrangement:
    """Over its bed, within `radius` of the z axis, and homed with each carriage at its highest.

    Raises `InputError` if the numbers make no machine.
    """
    stroke, top, floor = reading.number("stroke"), min(tower.top for tower in towers), floor_of(reading, least_z)
    bounds = bed_bounds(reading, floor, top, radius)
    check_towers(reading, towers)
    # A carriage is never below the nozzle, so a stroke that ends under the bed stops nothing.
    legs = [t.leg([t.highest - (stroke or t.top - floor + t.rod), t.highest]) for t in towers]
    if stroke is None:
        reading.notes.append("the carriages were taken to run as low as the bed needs; --stroke gives their travel")
    if radius is None:
        reading.notes.append("the file has no printable radius, so the rods alone limit it; or give --print-radius")
    depth = min(top - floor, stroke or math.inf)
    return Arrangement((top - depth / 2) * UP, *shared_and_own(legs), bounds, under_carriages(reading, towers))
