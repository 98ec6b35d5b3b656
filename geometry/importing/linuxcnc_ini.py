"""What a LinuxCNC INI file says of any machine: its unit, its limits, its home, and where G28 goes."""

import math
import os

import numpy as np

from ..basics.arrays import Array
from ..basics.errors import InputError
from ..basics.text import quoted
from ..basics.units import LARGEST, LENGTH_WORDS, UNITS
from ..design.layouts import UP
from .linuxcnc_config import LinuxCncConfig
from .sources import Entry, Files, Reading
from .struts import given_home

NO_LIMIT = 10
"""A limit so many times the machine's size is there to be out of the way."""
_SAME_UNIT = 1e-3
"""Relative: people write an inch to four digits, as 0.03937."""
_G28_PARAMETERS = ("5161", "5162", "5163")


def units_of(reading: Reading, config: LinuxCncConfig, default: str) -> str:
    if reading.setting("units"):
        return reading.units
    if (entry := config.entry("TRAJ", "LINEAR_UNITS")) is None:
        reading.notes.append(f"no INI file gives LINEAR_UNITS, so the unit was taken to be {default}; or give --units")
        return default
    scale = {**LENGTH_WORDS, "metric": UNITS["mm"], "imperial": UNITS["in"]}.get(entry.text.lower())
    for units, millimetres in UNITS.items():  # A number is of units in a millimetre.
        if scale == millimetres or (not scale and math.isclose(entry.number() * millimetres, 1, rel_tol=_SAME_UNIT)):
            return units
    raise InputError(f"{entry.place}: unknown LINEAR_UNITS {quoted(entry.text)}; give --units")


def of_joint(config: LinuxCncConfig, leg: int, key: str) -> float | None:
    """Before version 2.8, a joint's section was named as an axis. A limit is often 1e99, for none."""
    entry = config.entry(f"JOINT_{leg}", key) or config.entry(f"AXIS_{leg}", key)
    return entry and entry.number(math.inf if key.endswith("LIMIT") else LARGEST)


def soft_limits(reading: Reading, config: LinuxCncConfig, far: float) -> dict[str, list[float]]:
    """Those of X, Y and Z that are nearer than `far`, as bounds. Those of A, B and C can only be noted."""
    bounds, turns = {}, []
    for axis in "XYZABC":
        entries = (config.entry(f"AXIS_{axis}", key) for key in ("MIN_LIMIT", "MAX_LIMIT"))
        ends = [e.number(largest=math.inf) if e else end for e, end in zip(entries, (-math.inf, math.inf), strict=True)]
        if axis in "ABC":
            turns += [f"{axis} {ends[0]:g} to {ends[1]:g}"] * (min(map(abs, ends)) < 180)
        elif min(map(abs, ends)) < far:
            bounds[axis.lower()] = [end if abs(end) < far else math.copysign(math.inf, end) for end in ends]
    reading.notes += [f"the soft limits on rotation are not applied: {', '.join(turns)} deg"] * bool(turns)
    return bounds


def stated_home(reading: Reading, config: LinuxCncConfig) -> Array | None:
    """By the settings, or else by [TRAJ] HOME."""
    given, height = given_home(reading), reading.number("height")
    if given is not None or height is not None:
        return (height or 0.0) * UP if given is None else given
    if entry := config.entry("TRAJ", "HOME"):
        pose = [entry._replace(text=word).number() for word in entry.text.replace(",", " ").split()]
        reading.notes += [f"{entry.place}: the angles of HOME were left out"] * any(pose[3:])
        return np.array([*pose, 0.0, 0.0, 0.0][:3])
    return None


def stored_for_g28(reading: Reading, config: LinuxCncConfig) -> Array | None:
    """LinuxCNC's G28 goes to a position in its file of parameters, and not to where the machine homes."""
    named = config.entry("RS274NGC", "PARAMETER_FILE")
    if named and os.path.isfile(path := config.folder / named.text):
        rows = ((place, line.split()) for place, line in Files().lines(path, named.place))
        values = {row[0]: Entry(row[0], row[1], place) for place, row in rows if len(row) > 1}
        reading.notes.append(f"`homed` is the position for G28 in {path}, less its angles")
        return np.array([values[key].number() if key in values else 0.0 for key in _G28_PARAMETERS])
    reading.notes.append("LinuxCNC's G28 goes where G28.1 last stood, which no file here says; check `homed`")
    return None
