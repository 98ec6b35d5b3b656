"""The colours of every picture and file: a hue for each leg, in a shade for each of its constraints."""

import colorsys
import zlib

from ...geometry.mechanism.parts import MachinePart
from ...geometry.model.constraints import Cause, Constraint

Colour = tuple[float, float, float]
_HUES = (0.60, 0.075, 0.37, 0.995, 0.75, 0.135)
_VIVID = (1, 1, 0.7, 0.95, 0.85, 1)
"""Times the saturation, for each hue: a full green glares."""
_SHADES = {
    "reach": (0.60, 0.55),
    "actuator_max": (0.52, 0.80),
    "actuator_min": (0.75, 0.85),
    "base_joint": (0.36, 0.55),
    "platform_joint": (0.86, 0.50),
}
"""Lightness and saturation."""
_KINDS = {
    "collision": (0.88, 0.55, 0.90),
    "rod_clearance": (0.50, 0.44, 0.95),
    "effort": (0.22, 0.46, 0.90),
    "bounds": (0.60, 0.80, 0.08),
}
"""Hue, lightness and saturation: magenta, cyan, lime and silver, which lie between the legs' hues."""
_OTHER_KIND = (0.62, 0.34, 0.14)
"""Slate, on which black edges still show: for a singularity, and for any kind that is not listed."""
_LEG_STEP = 0.06
"""Of lightness, from leg to leg within one of `_KINDS`."""
_COLLISION_SHADES, _COLLISION_TINT = 5, 0.025
"""Steps of lightness and of hue among collisions, and the size of the latter: all stay between violet and red."""
_NEXT_LAP = 0.09
"""The shift of hue for legs 7 to 12, and again for each six more."""
PALE, PALE_EDGE = (0.45, 0.65, 0.9), (0.15, 0.25, 0.45)
"""Of a workspace that is there to show what is inside it."""
PART_COLOURS = {"lower_bracket": (0.45, 0.5, 0.56), "upper_bracket": (0.35, 0.6, 0.85)}
CROSS_COLOUR = (0.93, 0.62, 0.2)
"""With `PART_COLOURS`, those of an axial offset joint."""
_METAL = {"plate": (0.62, 0.64, 0.68), "rail": (0.72, 0.74, 0.77), "joint": (0.33, 0.35, 0.39)}
_BODIES = {"platform": (0.2, 0.62, 0.62), "base": (0.72, 0.66, 0.55)}
_CRANK_SHADE = 0.7
"""Of its rod's colour."""


def colour_of(cause: Cause) -> tuple[float, float, float]:
    """sRGB, from 0 to 1. What is not one leg's own has the colour of its kind."""
    if cause.leg is None or cause.name not in _SHADES:
        hue, lightness, saturation = _KINDS.get(cause.name, _OTHER_KIND)
        steps = 0 if cause.leg is None else (cause.leg - 1) % len(_HUES) - 2
        if cause.name == "collision":  # It has no leg, so its names pick the shade.
            shade, tint = divmod(zlib.crc32(cause.label.encode()) % _COLLISION_SHADES**2, _COLLISION_SHADES)
            steps, hue = 1.5 * (shade - 2), hue + _COLLISION_TINT * (tint - 2)
        return colorsys.hls_to_rgb(hue, lightness + _LEG_STEP * steps, saturation)
    lap, place = divmod(cause.leg - 1, len(_HUES))
    lightness, saturation = _SHADES[cause.name]
    return colorsys.hls_to_rgb((_HUES[place] - _NEXT_LAP * lap) % 1, lightness, _VIVID[place] * saturation)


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
