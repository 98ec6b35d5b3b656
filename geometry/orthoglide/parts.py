"""A simple model of a design at its isotropic point, as sizes that both a picture and a CAD file can build."""

from typing import Literal, NamedTuple

import numpy as np

from ..basics.arrays import Array
from .synthesis import OrthoglideDesign

_STEEL = (0.72, 0.74, 0.77)
"""Red, green and blue of the rails."""
_DARK = (0.33, 0.36, 0.41)
"""Of the stops and sliders."""
_ORANGE = (0.93, 0.55, 0.15)
"""Of the links and the tool."""
_TOOL = 2.5
"""The tool's radius, in link radii. Like all sizes here it is only for the eye."""
_RAIL = 0.8
"""A rail's, likewise."""
_STOP = 1.6
"""A stop's, likewise."""


class Primitive(NamedTuple):
    """A box between two corners, a cylinder between two ends, or a ball at `start`; in millimetres."""

    name: str
    kind: Literal["box", "cylinder", "ball"]
    start: Array
    end: Array
    radius: float
    colour: tuple[float, float, float]


def mechanism_parts(design: OrthoglideDesign) -> list[Primitive]:
    """For each axis two guides, their stops, a slider and a link; and the tool. A link stands for a parallelogram."""
    size, (low, high), origin = design.rod / 80, design.limits, np.zeros(3)
    parts = [Primitive("tool", "ball", origin, origin, _TOOL * size, _ORANGE)]
    for k, axis in enumerate("xyz"):
        along, across, up = np.roll(np.eye(3), -k, 0)
        for number, side in enumerate((-4 * size * across, 4 * size * across), 1):
            # The stops meet the slider's faces at the joint limits.
            start, end = (low - 2 * size) * along + side, (high + 2 * size) * along + side
            parts.append(Primitive(f"rail_{axis}_{number}", "cylinder", start, end, _RAIL * size, _STEEL))
            for name, stop, way in (("min", start, -1), ("max", end, 1)):
                beyond = stop + way * size * along
                parts.append(Primitive(f"stop_{axis}_{number}_{name}", "cylinder", stop, beyond, _STOP * size, _DARK))
        slider, half = design.rod * along, size * (2 * along + 6 * across + 2 * up)
        parts.append(Primitive(f"slider_{axis}", "box", slider - half, slider + half, 0, _DARK))
        parts.append(Primitive(f"link_{axis}", "cylinder", origin, slider, size, _ORANGE))
    return parts
