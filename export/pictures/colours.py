"""One hue a leg, and one shade a constraint, in every picture and file."""

import colorsys
import zlib

from ...geometry.mechanism.parts import MachinePart
from ...geometry.model.constraints import Cause, Constraint

Colour = tuple[float, float, float]
_HUES = (0.59, 0.08, 0.33, 0.98, 0.76, 0.14)
_SHADES = {
    "reach": (0.55, 0.70),
    "actuator_max": (0.42, 0.75),
    "actuator_min": (0.70, 0.75),
    "base_joint": (0.32, 0.40),
    "platform_joint": (0.80, 0.40),
}
"""Lightness and saturation."""
_OTHER_SHADE = (0.56, 0.24)
_NEXT_LAP = 0.09
"""The shift of hue for legs 7 to 12, and again for each six more."""
PART_COLOURS = {"lower_bracket": (0.45, 0.5, 0.56), "upper_bracket": (0.35, 0.6, 0.85)}
CROSS_COLOUR = (0.93, 0.62, 0.2)
"""With `PART_COLOURS`, those of an axial offset joint."""
_METAL = {"plate": (0.62, 0.64, 0.68), "rail": (0.72, 0.74, 0.77), "joint": (0.33, 0.35, 0.39)}
_BODIES = {"platform": (0.2, 0.62, 0.62), "base": (0.72, 0.66, 0.55)}
_CRANK_SHADE = 0.7
"""Of its rod's colour."""


def colour_of(cause: Cause) -> tuple[float, float, float]:
    """sRGB, from 0 to 1. What is not one leg's own is greyish, in a hue that its name picks."""
    if cause.leg is None or cause.name not in _SHADES:
        hue = zlib.crc32(cause.label.encode()) / 2**32
        return colorsys.hls_to_rgb(hue, *_OTHER_SHADE)
    lap, place = divmod(cause.leg - 1, len(_HUES))
    return colorsys.hls_to_rgb((_HUES[place] - _NEXT_LAP * lap) % 1, *_SHADES[cause.name])


def leg_colour(leg: int) -> tuple[float, float, float]:
    """For a leg counted from 1."""
    return colour_of(Constraint(leg, "reach", "mm"))


def part_colour(part: MachinePart) -> tuple[float, float, float]:
    """A rod or a crank has its leg's colour, and a body that of what it is on."""
    if part.kind in _METAL:
        return _METAL[part.kind]
    if part.leg is None:
        return _BODIES[part.on]
    red, green, blue = (value * (_CRANK_SHADE if part.kind == "crank" else 1) for value in leg_colour(part.leg))
    return red, green, blue
