"""The circle of a G2 or a G3."""

import math
from collections.abc import Mapping, Sequence

from ..basics.errors import InputError

PLANES = {17: (0, 1), 18: (2, 0), 19: (1, 2)}
"""For each G word, the axes of its plane: counter-clockwise is from the first to the second."""
_MISMATCH, _MISMATCH_SHARE = 0.5, 1e-3
"""Millimetres, and a share of the radius, by which an arc's ends may differ in radius. Rounding gives far less."""
_SAME_POINT = 1e-9
"""Millimetres: ends this near are one point, and the arc is a whole circle."""
_MOST_TURNS = 100
"""Of one helix, which is then still sampled some forty times a turn."""


def _centre_by_radius(chord: complex, radius: float, way: int) -> complex:
    """From the start. A negative radius asks for the longer arc."""
    half = abs(chord) / 2
    if half < _SAME_POINT:
        raise InputError("an arc by R cannot end where it starts; give its centre by I and J")
    if half > abs(radius) + _MISMATCH:
        raise InputError(f"the arc's radius, {abs(radius):g} mm, is too small for ends {2 * half:g} mm apart")
    rise = math.sqrt(max(radius * radius - half * half, 0))
    return chord / 2 + 1j * chord / abs(chord) * rise * way * math.copysign(1, radius)


def arc_of(
    start: Sequence[float], end: Sequence[float], sizes: Mapping[str, float], plane: int, way: int, turns: float
) -> tuple[float, ...]:
    """Seven numbers: the vector from the centre to the start, that vector a quarter turn on, and the angle swept.

    `sizes` has R, or I, J and K from the start, in mm. `way` is 1 for counter-clockwise, and `turns` counts the one
    that is begun. Raises `InputError` if they make no arc.
    """
    first, second = PLANES[plane]
    chord = complex(end[first] - start[first], end[second] - start[second])
    if "R" in sizes:
        centre = _centre_by_radius(chord, sizes["R"], way)
    else:
        centre = complex(sizes.get("IJK"[first], 0), sizes.get("IJK"[second], 0))
    if not centre:
        raise InputError(f"the arc has no centre; give {'IJK'[first]} and {'IJK'[second]}, or R")
    if abs(abs(chord - centre) - abs(centre)) > max(_MISMATCH, _MISMATCH_SHARE * abs(centre)):
        raise InputError(
            f"the arc starts {abs(centre):g} mm from its centre and ends {abs(chord - centre):g} mm from it; correct it"
        )
    if not (1 <= turns <= _MOST_TURNS and turns == int(turns)):
        raise InputError(f"P, the arc's turns, must be a whole number up to {_MOST_TURNS}")
    turn = (centre - chord) / centre
    swept = math.tau if abs(chord) < _SAME_POINT else way * math.atan2(turn.imag, turn.real) % math.tau
    vectors = [0.0] * 6
    for offset, vector in ((0, -centre), (3, -centre * 1j * way)):
        vectors[offset + first], vectors[offset + second] = vector.real, vector.imag
    return (*vectors, swept + math.tau * (turns - 1))
