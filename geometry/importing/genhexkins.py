"""A hexapod from LinuxCNC's genhexkins."""

import numpy as np

from ..basics.arrays import Array
from ..design.layouts import UP
from .linuxcnc_config import LinuxCncConfig
from .linuxcnc_ini import NO_LIMIT, of_joint, soft_limits, stated_home, units_of
from .sources import Described, Reading
from .struts import Lengths, given_lengths, strut_layout

MODULE = "genhexkins"
_PINS = [f"{MODULE}.{end}.{leg}.{axis}" for leg in range(6) for end in ("base", "platform") for axis in "xyz"]
DIMENSIONS = [name for name in _PINS if not name.endswith("z")]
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
_SAME_LENGTH = 1e-3
"""Relative: struts' home lengths that agree so well with a level platform describe one."""


def _joints(reading: Reading, config: LinuxCncConfig) -> Array:
    pins = np.array(list(map(config.pin, _PINS)), float).reshape(_DEFAULT_JOINTS.shape)
    if unset := int(np.isnan(pins).sum()):
        reading.notes.append(f"{unset} of the {pins.size} joint coordinates are not set, and have {MODULE}'s defaults")
    if config.pin(f"{MODULE}.screw-lead"):
        reading.notes.append("the correction of the struts' lengths for their screws' lead was left out")
    return np.where(np.isnan(pins), _DEFAULT_JOINTS, pins)


def _height_for(joints: Array, lengths: list[float | None]) -> float | None:
    """Of a level platform on the z axis whose struts have these lengths, if there is one. It is above, unless at 0."""
    gaps, wanted = joints[:, 1] - joints[:, 0], np.array(lengths, float)
    rises = wanted**2 - (gaps[:, :2] ** 2).sum(1)
    if not (rises > 0).all() or (wanted <= 0).any():
        return None
    height = float(np.mean(np.copysign(np.sqrt(rises), gaps[:, 2].mean() + 0.0) - gaps[:, 2]))
    return height if np.allclose(np.linalg.norm(gaps + height * UP, axis=1), wanted, rtol=_SAME_LENGTH) else None


def _home(reading: Reading, config: LinuxCncConfig, joints: Array, lengths: list[Lengths], is_default: bool) -> Array:
    if (stated := stated_home(reading, config)) is not None:
        return stated
    middles = [sum(ends) / 2 if ends else None for ends in [given_lengths(reading) or own for own in lengths]]
    for wanted, how in ([of_joint(config, leg, "HOME") for leg in range(6)], "at their HOME"), (middles, "half out"):
        if (height := _height_for(joints, wanted)) is not None:
            reading.notes.append(f"home was put at z = {height:.6g}, with the struts {how}; or give --home X Y Z")
            return height * UP
    apart, radius = abs(np.mean(joints[:, 1, 2] - joints[:, 0, 2])), np.linalg.norm(joints[:, 0, :2], axis=1).mean()
    height = _DEFAULT_HEIGHT if is_default else 0.0 if apart > radius / 2 else float(f"{radius:.3g}")
    reading.notes.append(f"nothing says where home is, so z = {height:g} is a guess; give --home X Y Z")
    return height * UP


def _lengths(config: LinuxCncConfig, leg: int, far: float) -> Lengths:
    low, high = (of_joint(config, leg, key) for key in ("MIN_LIMIT", "MAX_LIMIT"))
    low, high = max(low or 0.0, 0.0), far if high is None else min(high, far)
    return None if high >= far and not low else [low, high]


def _offset(reading: Reading, config: LinuxCncConfig) -> float:
    """The spindle's and the tool's, which move the point that the coordinates are of along the platform's z."""
    tool, spindle = f"{MODULE}.tool-offset", config.pin(f"{MODULE}.spindle-offset") or 0.0
    if not config.is_driven(tool):
        return spindle + (config.pin(tool) or 0.0)
    reading.notes.append(f"{tool} follows the tool that is loaded, and was taken as zero")
    return spindle


def read_genhexkins(reading: Reading, config: LinuxCncConfig) -> Described:
    """Raises `InputError`, with the file and the line, for a missing or bad value."""
    joints = _joints(reading, config)
    is_default = np.array_equal(joints, _DEFAULT_JOINTS)
    joints += _offset(reading, config) * UP
    reading.units = units_of(reading, config, "in" if is_default else "mm")
    far = NO_LIMIT * float(np.abs(joints).max())
    lengths = [_lengths(config, leg, far) for leg in range(6)]
    home = _home(reading, config, joints, lengths, is_default)
    layout = strut_layout(reading, home, joints, lengths, soft_limits(reading, config, far))
    return Described("LinuxCNC hexapod", "full", layout)
