"""The rod between two offset joints: the shortest segment between the circles that their crosses sweep."""

import numpy as np

from ..basics.arrays import TINY, Array
from .joint import Joint, across

_QUICK_ROUNDS = (3, 6)
"""The fewest and the most. Each gains the product of the offsets over the square of the rod, or better."""
_ROUNDS = 60
"""Of the slow fixed point, where each gains about an offset over the rod's distance from a shaft's line."""
_CLEAR = 2.0
"""Times both offsets: nearer to a shaft's line, the rod can lie in several ways, and the slow fixed point chooses."""


def _slowly(gap: Array, base: Joint, offset: float, shaft: Array, settled: float) -> Array:
    """Each cross in turn points at the other, for as long as it moves."""
    own, tops = base.frame[:, :1], offset * across(gap, shaft)
    moving, rest, top = np.arange(gap.shape[1]), gap, tops.copy()
    for _ in range(_ROUNDS):
        top, before = offset * across(rest - base.offset * across(rest - top, own), shaft), top
        tops[:, moving] = top
        if not (going := np.abs(top - before).max(0) > settled).all():
            if not going.any():
                break
            moving, rest, top, shaft = (values.compress(going, axis=-1) for values in (moving, rest, top, shaft))
    return gap - tops - base.offset * across(gap - tops, own)


def rod_between(gap: Array, base: Joint, offset: float, shaft: Array, *, settled: float) -> Array:
    """Columns, given those from the `base` joint's centre to that of the other, which has this `offset` and `shaft`.

    The only unknown is the angle by which the base's cross is turned away from the gap. It is found to `settled` mm.
    """
    (x, y, z), (shaft_x, shaft_y, shaft_z) = base.frame.T @ gap, base.frame.T @ shaft
    square = y * y + z * z
    radius = np.sqrt(square + TINY)
    y, z = y / radius, z / radius
    # The other shaft along the gap's part across the base's shaft, and at right angles to both.
    ahead, aside = shaft_y * y + shaft_z * z, shaft_z * y - shaft_y * z
    level, square = shaft_x * x + ahead * radius, square + x * x + base.offset**2
    cos, sin, before = base.offset, 0.0, 0.0
    clear = _CLEAR * (base.offset + offset)
    attempt = 0
    while True:
        # From the end of the base's cross: how far the other centre is along its shaft, and from that shaft's line.
        along = level - ahead * cos - aside * sin
        away = np.sqrt(np.abs(square - 2 * cos * radius - along * along) + TINY)
        if attempt >= _QUICK_ROUNDS[0]:
            # The last round moved the cross by this much, and would next move it by that times its gain.
            nearest = np.minimum(radius, away)
            unsettled = np.abs(sin - before) * (4 * base.offset * offset / settled) > nearest * nearest
            if attempt == _QUICK_ROUNDS[1] or not (unsettled & (nearest > clear)).any():
                break
        attempt, along = attempt + 1, along * offset
        cos, sin, before = (away - offset) * radius + along * ahead, along * aside, sin
        scale = base.offset / np.sqrt(cos * cos + sin * sin + TINY)
        cos, sin = cos * scale, sin * scale
    pull = offset / away
    keep, along = 1 - pull, along * pull
    radial, sideways = keep * (radius - cos) + along * ahead, along * aside - keep * sin
    rod = base.frame @ np.stack([keep * x + along * shaft_x, radial * y - sideways * z, radial * z + sideways * y])
    if len(odd := np.flatnonzero(unsettled | (nearest <= clear))):
        rod[:, odd] = _slowly(gap[:, odd], base, offset, np.broadcast_to(shaft, gap.shape)[:, odd], settled)
    return rod
