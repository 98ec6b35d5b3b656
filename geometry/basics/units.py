"""Units of length and of angle, and the ways in which people spell them. Imports no NumPy."""

import math

UNITS = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4, "um": 0.001}
"""Millimetres for each unit that a machine file may be in."""
LENGTH_WORDS = {
    **UNITS,
    **dict.fromkeys(("inch", "inches", '"'), UNITS["in"]),
    **dict.fromkeys(("\u03bcm", "micron", "microns"), UNITS["um"]),
    **{
        prefix + word: UNITS[short]
        for prefix, short in (("micro", "um"), ("milli", "mm"), ("centi", "cm"), ("", "m"))
        for word in ("metre", "metres", "meter", "meters")
    },
}
"""Millimetres for each spelling, case-folded."""
ANGLE_WORDS = {
    **dict.fromkeys(("deg", "degs", "degree", "degrees", "\u00b0", "o"), math.pi / 180),  # A typed º folds to o.
    **dict.fromkeys(("rad", "rads", "radian", "radians"), 1.0),
    "mrad": 1e-3,
    **dict.fromkeys(("urad", "\u03bcrad"), 1e-6),
    "arcmin": math.pi / 180 / 60,
    "arcsec": math.pi / 180 / 3600,
}
"""Radians for each spelling, case-folded."""
GRAVITY = 9806.65
"""Millimetres a second squared, along -z: the standard value."""
LARGEST = 1e9
"""Millimetres or radians: the most that any file may hold."""
_DIGITS = 14
"""Two fewer than a float holds, so that inches come back from millimetres as they were typed."""


class Millimetres(float):
    """A length that came with a unit, where a bare number would be in a design's own."""


def in_units(length: float, units: str) -> float:
    """`Millimetres` converted to `units`. Any other number is in them already."""
    return float(f"{length / UNITS[units]:.{_DIGITS}g}" if isinstance(length, Millimetres) else length)
