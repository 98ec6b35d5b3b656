"""The circle of a G2 or a G3."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..basics.errors import InputError

PLANES = {"G17": (0, 1), "G18": (2, 0), "G19": (1, 2)}
"""For each word, the axes of its plane: counter-clockwise is from the first to the second."""
_MISMATCH, _MISMATCH_SHARE = 0.5, 1e-3
"""Millimetres, and a share of the radius, by which an arc's ends may differ in radius where they must agree."""
_ON_CIRCLE = 0.05
"""Millimetres: an end this near its circle is on it. A printer's own chords of the arc stray about as far."""
_SAME_POINT = 1e-9
"""Millimetres: ends this near are one point, and the arc is a whole circle."""
_MOST_TURNS = 100
"""Of one helix, which is then still sampled some forty times a turn."""


class ArcStyle(NamedTuple):
    """What controllers do differently with the same arc."""

    planes: Mapping[str, tuple[int, int]] = PLANES
    plain_p: int | None = None
    """The P of an arc with no added whole circle. None if P does not count turns."""
    short_radius: float = 0.0
    """The share by which R may fall short of half the chord. The arc is then a half circle."""
    must_close: bool = False
    """Whether the end must be on the circle. If not, the circle is followed to its angle, and then a line."""


def _centre_by_radius(chord: complex, radius: float, way: int, style: ArcStyle) -> complex:
    """From the start. A negative radius asks for the longer arc."""
    half = abs(chord) / 2
    if half < _SAME_POINT:
        raise InputError("an arc by R cannot end where it starts; give its centre by I and J")
    if not radius or half - abs(radius) > max(_MISMATCH, style.short_radius * half):
        raise InputError(f"the arc's radius, {abs(radius):g} mm, is too small for ends {2 * half:g} mm apart")
    rise = math.sqrt(max(radius * radius - half * half, 0))
    return chord / 2 + 1j * chord / abs(chord) * rise * way * math.copysign(1, radius)


def _added_circles(p: float, plain: int) -> float:
    if not (plain <= p <= _MOST_TURNS and p == int(p)):
        raise InputError(f"P, the arc's turns, must be a whole number from {plain} to {_MOST_TURNS}")
    return p - plain


def arc_of(
    start: Sequence[float], end: Sequence[float], sizes: Mapping[str, float], plane: str, way: int, style: ArcStyle
) -> tuple[list[float], list[float] | None]:
    """Seven numbers, and the pose at which the circle is left if that is not `end`.

    The numbers are the vector from the centre to the start, that vector a quarter turn on, and the angle swept. `sizes`
    has R, or I, J and K from the start, in mm, and perhaps P. `way` is 1 for counter-clockwise. Raises `InputError` if
    they make no arc.
    """
    first, second = style.planes[plane]
    chord = complex(end[first] - start[first], end[second] - start[second])
    if "R" in sizes:
        centre = _centre_by_radius(chord, sizes["R"], way, style)
    else:
        centre = complex(sizes.get("IJK"[first], 0), sizes.get("IJK"[second], 0))
    if not centre:
        raise InputError(f"the arc has no centre; give {'IJK'[first]} and {'IJK'[second]}")
    turn, radius, reached = (centre - chord) / centre, abs(centre), abs(chord - centre)
    swept = math.tau if abs(chord) < _SAME_POINT else way * math.atan2(turn.imag, turn.real) % math.tau
    left_at, mismatch = None, abs(reached - radius)
    if mismatch > (max(_MISMATCH, _MISMATCH_SHARE * radius) if style.must_close else _ON_CIRCLE):
        # With an end on the radius to the start, rounding decides between a whole circle and none.
        if style.must_close or abs(turn - abs(turn)) * radius < _ON_CIRCLE:
            raise InputError(
                f"the arc starts {radius:g} mm from its centre and ends {reached:g} mm from it; correct it"
            )
        rim, left_at = centre + (chord - centre) * radius / reached, list(end)
        left_at[first], left_at[second] = start[first] + rim.real, start[second] + rim.imag
    if "P" in sizes and style.plain_p is not None:
        swept += math.tau * _added_circles(sizes["P"], style.plain_p)
    numbers, onward = [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, swept], -centre * 1j * way
    numbers[first], numbers[second] = -centre.real, -centre.imag
    numbers[3 + first], numbers[3 + second] = onward.real, onward.imag
    return numbers, left_at
