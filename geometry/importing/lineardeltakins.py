"""A delta from LinuxCNC's lineardeltakins. A joint's position is its carriage's height."""

from ..basics.errors import InputError
from ..design.layouts import UP, Arrangement
from .deltas import Tower, check_towers, linear_delta, shared_and_own, under_carriages
from .linuxcnc_config import LinuxCncConfig
from .linuxcnc_ini import NO_LIMIT, of_joint, soft_limits, stated_home, units_of
from .sources import Described, Reading

MODULE = "lineardeltakins"
_ANGLES = (90.0, 210.0, 330.0)
"""Degrees: the towers of joints 0, 1 and 2."""
_DEFAULTS = {"L": 269.0, "R": 130.25}
"""What the module takes for a pin that is not set: the rod and the radius."""
DIMENSIONS = [f"{MODULE}.{pin}" for pin in _DEFAULTS]


def _dimension(reading: Reading, config: LinuxCncConfig, setting: str, pin: str) -> float:
    if (value := reading.number(setting) or config.pin(f"{MODULE}.{pin}")) is not None:
        return value
    option = f"--{setting.replace('_', '-')}"
    reading.notes.append(f"{MODULE}.{pin} is not set, and has its default, {_DEFAULTS[pin]:g}; or give {option}")
    return _DEFAULTS[pin]


def _limits(reading: Reading, config: LinuxCncConfig, leg: int, far: float) -> list[float] | None:
    low, high = (of_joint(config, leg, key) for key in ("MIN_LIMIT", "MAX_LIMIT"))
    low, high = -far if low is None else max(low, -far), far if high is None else min(high, far)
    if high < far and (stroke := reading.number("stroke")):
        low = high - stroke
    return None if (low, high) == (-far, far) else [low, high]


def _by_its_limits(reading: Reading, config: LinuxCncConfig, towers: list[Tower], widest: float | None) -> Arrangement:
    """It need not be a printer, so it has no bed but its soft limits."""
    check_towers(reading, towers)
    far, lead = NO_LIMIT * towers[0].rod, towers[0].lead
    limits, bounds = [_limits(reading, config, leg, far) for leg in range(3)], soft_limits(reading, config, far)
    if None in limits:
        reading.notes.append(
            "the file gives the carriages no real limits, so they run without end; give --build-height"
        )
    ranges = [[end - lead for end in ends] for ends in limits if ends] + [bounds.get("z", [-far, far])]
    low, high = max(-far, *(ends[0] for ends in ranges)), min(far, *(ends[1] for ends in ranges))
    home = stated_home(reading, config)
    if home is None:
        room = min(lead, (high - low) / 2)  # Home is as near z = 0 as leaves so much above and below it.
        home = min(max(0.0, low + room), high - room) * UP
    heights = [height for leg in range(3) if (height := of_joint(config, leg, "HOME")) is not None]
    at_home = [tower._replace(top=height - lead) for tower, height in zip(towers, heights, strict=False)]
    homed = under_carriages(reading, at_home) if len(at_home) == len(towers) else None
    legs = [tower.leg(ends) for tower, ends in zip(towers, limits, strict=True)]
    return Arrangement(home, *shared_and_own(legs), bounds | ({"radius": widest} if widest else {}), homed)


def read_lineardeltakins(reading: Reading, config: LinuxCncConfig) -> Described:
    """Raises `InputError`, with the file and the line, for a missing or bad value."""
    for name in config.pins_of(MODULE):
        if name not in DIMENSIONS and config.pin(name):
            raise InputError(f"{reading.path}: {name} is not a pin of LinuxCNC's own, and is not modelled; remove it")
    reading.units = units_of(reading, config, "mm")
    rod, radius = _dimension(reading, config, "rod", "L"), _dimension(reading, config, "base_radius", "R")
    top = reading.number("build_height")
    towers = [Tower(angle, radius, rod, top or 0.0) for angle in _ANGLES]
    widest = reading.number("print_radius")
    reading.notes += ["--build-height gives a bed at z = 0, in place of the INI file's limits"] * bool(top)
    layout = linear_delta(reading, towers, None, widest) if top else _by_its_limits(reading, config, towers, widest)
    return Described("LinuxCNC delta", "translation", layout)
