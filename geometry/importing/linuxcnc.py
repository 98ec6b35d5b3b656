"""A hexapod from LinuxCNC's genhexkins, by its INI file or its HAL file."""

import logging
import math
import os
from pathlib import Path

import numpy as np

from ..basics.arrays import Array
from ..basics.errors import InputError
from ..basics.text import quoted
from ..basics.units import LENGTH_WORDS, UNITS
from ..design.layouts import UP
from .linuxcnc_config import LinuxCncConfig
from .sources import MAX_FILES, Described, Entry, Reading
from .struts import Lengths, given_home, given_lengths, strut_layout

_log = logging.getLogger(__name__)
_MODULE = "genhexkins"
_DEFAULT_JOINTS = np.array(
    [
        [[-22.95, 13.25, 0], [-1, 11.5, 0]],
        [[22.95, 13.25, 0], [1, 11.5, 0]],
        [[22.95, 13.25, 0], [10.459, -4.884, 0]],
        [[0, -26.5, 0], [9.459, -6.616, 0]],
        [[0, -26.5, 0], [-9.459, -6.616, 0]],
        [[-22.95, 13.25, 0], [-10.459, -4.884, 0]],
    ]
)
"""What genhexkins takes for a pin that is not set: each strut's base joint and platform joint."""
_DEFAULT_HEIGHT = 20.0
"""Inches: home in LinuxCNC's own simulation of those joints."""
_NO_LIMIT = 10
"""A limit so many times the machine's size is there to be out of the way."""
_SAME_LENGTH = 1e-3
"""Relative: struts' home lengths that agree so well with a level platform describe one."""


def _ini_beside(hal: Path) -> Path | None:
    """The one INI file in the HAL file's folder that names it."""
    naming = []
    for path in sorted(hal.parent.glob("*.[iI][nN][iI]"))[:MAX_FILES]:
        config = LinuxCncConfig()
        try:
            config.read_ini(path)
        except InputError as error:
            _log.info("Passed over %s: %s", path, error)
            continue
        naming += [path] * any(named == hal for named, _ in config.hal_files(path.parent))
    return naming[0] if len(naming) == 1 else None


def _config(reading: Reading, is_ini: bool) -> LinuxCncConfig:
    config, ini = LinuxCncConfig(), reading.path if is_ini else _ini_beside(reading.path)
    if ini is None:
        config.read_hal(reading.path)
    else:
        reading.notes += [f"{ini} names this file, and was read too"] * (not is_ini)
        config.read_ini(ini)
        _require_hexapod(config, reading.path, certain=False)
        named = config.hal_files(ini.parent)
        absent = [(path, place) for path, place in named if not os.path.lexists(path)]
        for path, place in named:
            if (path, place) not in absent:
                config.read_hal(path, place)
        for entry in config.entries("HAL", "HALCMD"):
            config.command(entry.text, ini.parent, entry.place)
        # LinuxCNC looks in its own library too, so a file that is not here matters only if it may hold the joints.
        for path, place in absent:
            if np.isnan(_pins(config)[..., :2]).any():
                raise InputError(f"{place}: {path} is not there, and may set the joints; copy it, or remove the line")
            reading.notes.append(f"{place}: {path} is not there, and was not read")
    _require_hexapod(config, reading.path, certain=True)
    return config


def _require_hexapod(config: LinuxCncConfig, path: Path, certain: bool) -> None:
    """Unless it must be `certain`, a configuration that names no kinematics passes."""
    named = [*config.entries("KINS", "KINEMATICS")[:1], *(e for e in config.loaded if e.text.endswith("kins"))]
    for entry in named:
        if entry.text.split()[:1] != [_MODULE]:
            raise InputError(f"{entry.place}: the kinematics is {quoted(entry.text)}; only {_MODULE} is read")
    if certain and not named and np.isnan(_pins(config)).all():
        raise InputError(f"{path}: nothing here loads {_MODULE} or sets its joints; give the file that does")


def _pins(config: LinuxCncConfig) -> Array:
    """`(6, 2, 3)`, NaN where a pin is not set."""
    names = [f"{_MODULE}.{end}.{leg}.{axis}" for leg in range(6) for end in ("base", "platform") for axis in "xyz"]
    return np.array(list(map(config.pin, names)), float).reshape(_DEFAULT_JOINTS.shape)


def _joints(reading: Reading, config: LinuxCncConfig) -> Array:
    pins = _pins(config)
    if unset := int(np.isnan(pins).sum()):
        reading.notes.append(f"{unset} of the {pins.size} joint coordinates are not set, and have {_MODULE}'s defaults")
    if config.pin(f"{_MODULE}.screw-lead"):
        reading.notes.append("the correction of the struts' lengths for their screws' lead was left out")
    return np.where(np.isnan(pins), _DEFAULT_JOINTS, pins)


def _units(reading: Reading, entry: Entry | None, is_default: bool) -> str:
    if reading.setting("units"):
        return reading.units
    if entry is None:
        units = "in" if is_default else "mm"
        reading.notes.append(f"no INI file gives LINEAR_UNITS, so the unit was taken to be {units}; or give --units")
        return units
    word = entry.text.lower()
    scale = {**LENGTH_WORDS, "metric": UNITS["mm"], "imperial": UNITS["in"]}.get(word)
    for units, millimetres in UNITS.items():  # A number is of units in a millimetre.
        if scale == millimetres or (not scale and math.isclose(entry.number() * millimetres, 1, rel_tol=_SAME_LENGTH)):
            return units
    raise InputError(f"{entry.place}: unknown LINEAR_UNITS {quoted(entry.text)}; give --units")


def _of_joint(config: LinuxCncConfig, leg: int, key: str) -> float | None:
    """Before version 2.8, a joint's section was named as an axis."""
    entry = config.entry(f"JOINT_{leg}", key) or config.entry(f"AXIS_{leg}", key)
    return entry and entry.number()


def _height_for(joints: Array, lengths: list[float | None]) -> float | None:
    """Of a level platform on the z axis whose struts have these lengths, if there is one. It is above, unless at 0."""
    gaps, wanted = joints[:, 1] - joints[:, 0], np.array(lengths, float)
    rises = wanted**2 - (gaps[:, :2] ** 2).sum(1)
    if not (rises > 0).all() or (wanted <= 0).any():
        return None
    height = float(np.mean(np.copysign(np.sqrt(rises), gaps[:, 2].mean() + 0.0) - gaps[:, 2]))
    return height if np.allclose(np.linalg.norm(gaps + height * UP, axis=1), wanted, rtol=_SAME_LENGTH) else None


def _home(reading: Reading, config: LinuxCncConfig, joints: Array, lengths: list[Lengths], is_default: bool) -> Array:
    given, height = given_home(reading), reading.number("height")
    if given is not None or height is not None:
        return (height or 0.0) * UP if given is None else given
    if entry := config.entry("TRAJ", "HOME"):
        pose = [entry._replace(text=word).number() for word in entry.text.replace(",", " ").split()]
        reading.notes += [f"{entry.place}: the angles of HOME were left out"] * any(pose[3:])
        return np.array([*pose, 0.0, 0.0, 0.0][:3])
    middles = [sum(ends) / 2 if ends else None for ends in [given_lengths(reading) or own for own in lengths]]
    for wanted, how in ([_of_joint(config, leg, "HOME") for leg in range(6)], "at their HOME"), (middles, "half out"):
        if (height := _height_for(joints, wanted)) is not None:
            reading.notes.append(f"home was put at z = {height:.6g}, with the struts {how}; or give --home X Y Z")
            return height * UP
    apart, radius = abs(np.mean(joints[:, 1, 2] - joints[:, 0, 2])), np.linalg.norm(joints[:, 0, :2], axis=1).mean()
    height = _DEFAULT_HEIGHT if is_default else 0.0 if apart > radius / 2 else float(f"{radius:.3g}")
    reading.notes.append(f"nothing says where home is, so z = {height:g} is a guess; give --home X Y Z")
    return height * UP


def _lengths(config: LinuxCncConfig, leg: int, far: float) -> Lengths:
    low, high = (_of_joint(config, leg, key) for key in ("MIN_LIMIT", "MAX_LIMIT"))
    low, high = max(low or 0.0, 0.0), far if high is None else high
    return None if high >= far and not low else [low, high]


def _bounds(reading: Reading, config: LinuxCncConfig, far: float) -> dict[str, list[float]]:
    """The soft limits of X, Y and Z. Those of A, B and C can only be noted."""
    bounds, turns = {}, []
    for axis in "XYZABC":
        entries = (config.entry(f"AXIS_{axis}", key) for key in ("MIN_LIMIT", "MAX_LIMIT"))
        ends = [e.number() if e else end for e, end in zip(entries, (-math.inf, math.inf), strict=True)]
        if axis in "ABC":
            turns += [f"{axis} {ends[0]:g} to {ends[1]:g}"] * (min(map(abs, ends)) < 180)
        elif min(map(abs, ends)) < far:
            bounds[axis.lower()] = [end if abs(end) < far else math.copysign(math.inf, end) for end in ends]
    reading.notes += [f"the soft limits on rotation are not applied: {', '.join(turns)} deg"] * bool(turns)
    return bounds


def read_linuxcnc(reading: Reading, is_ini: bool) -> Described:
    """Raises `InputError`, with the file and the line, for another kinematics and for a missing file or value."""
    config = _config(reading, is_ini)
    joints = _joints(reading, config)
    is_default = np.array_equal(joints, _DEFAULT_JOINTS)
    joints += (config.pin(f"{_MODULE}.spindle-offset") or 0.0) * UP
    reading.units = _units(reading, config.entry("TRAJ", "LINEAR_UNITS"), is_default)
    far = _NO_LIMIT * float(np.abs(joints).max())
    lengths = [_lengths(config, leg, far) for leg in range(6)]
    home = _home(reading, config, joints, lengths, is_default)
    layout = strut_layout(reading, home, joints, lengths, _bounds(reading, config, far))
    named = config.entry("EMC", "MACHINE")
    return Described((named and named.text) or "LinuxCNC hexapod", "full", layout)
