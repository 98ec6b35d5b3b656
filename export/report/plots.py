"""A figure against time, with its limits, as SVG."""

from collections.abc import Sequence
from html import escape

import numpy as np

from ...geometry.basics.arrays import Array
from .sections import ticks

_WIDTH, _HEIGHT, _LEFT, _TOP, _BELOW = 310, 120, 52, 6, 20
"""Pixels: the plot, and the room around it."""
_ROOM = 0.06
"""Of the values' span, above them and below."""
_LINE, _LIMIT = "#2b5fa8", "#c62f2f"


def _drawn_rows(values: Array) -> Array:
    """The rows to draw: of each half pixel's, the least and the greatest, so that no peak is lost."""
    count, size = len(values), -(-len(values) // (2 * _WIDTH))
    runs = np.pad(values, (0, -count % size), mode="edge").reshape(-1, size)
    ends = [np.nan_to_num(sign * runs, nan=np.inf).argmin(1) + size * np.arange(len(runs)) for sign in (1, -1)]
    return np.unique(np.minimum(np.concatenate([[0, count], *ends]), count - 1))


def time_plot(times: Array, values: Array, limits: Sequence[float], caption: str) -> str:
    """An HTML figure. NaN leaves a gap, and each limit is a dashed line."""
    rows = _drawn_rows(values)
    times, values = times[rows] - times[0], values[rows]
    shown = np.r_[values[np.isfinite(values)], limits]
    low, high = (shown.min(), shown.max()) if len(shown) else (0.0, 0.0)
    room = max(_ROOM * (high - low), _ROOM**2 * abs(high)) or 1.0
    low, high, right, bottom = low - room, high + room, _LEFT + _WIDTH, _TOP + _HEIGHT

    def level(value: Array | float) -> Array | float:
        return _TOP + (high - value) / (high - low) * _HEIGHT

    grid, parts = f"M{_LEFT},{_TOP}H{right}V{bottom}H{_LEFT}z", []
    for tick in ticks(0, times[-1], 1.3 * times[-1]):
        grid += f"M{(x := _LEFT + tick / times[-1] * _WIDTH):.1f},{_TOP}V{bottom}"
        parts.append(f'<text x="{x:.1f}" y="{bottom + 15}" text-anchor="middle">{tick:g} s</text>')
    for tick in ticks(low, high, 1.3 * (high - low)):
        grid += f"M{_LEFT},{level(tick):.1f}H{right}"
        parts.append(f'<text x="{_LEFT - 5}" y="{level(tick) + 4:.1f}" text-anchor="end">{tick:g}</text>')
    parts.append(f'<path d="{grid}" fill="none" stroke="#1c2430" stroke-opacity="0.13"/>')
    parts += [
        f'<path class="limit" d="M{_LEFT},{level(limit):.1f}H{right}" stroke="{_LIMIT}" stroke-dasharray="5 3"/>'
        for limit in limits
    ]
    known = np.isfinite(values)
    pens = np.where(np.r_[False, known[:-1]], "L", "M")[known]
    points = zip(pens, _LEFT + times[known] / times[-1] * _WIDTH, np.atleast_1d(level(values[known])), strict=True)
    line = "".join(f"{pen}{x:.1f},{y:.1f}" for pen, x, y in points)
    parts.append(
        f'<path class="curve" d="{line}" fill="none" stroke="{_LINE}" stroke-width="1.5" stroke-linejoin="round"/>'
    )
    return (
        f'<figure><figcaption>{escape(caption)}</figcaption><svg viewBox="0 0 {right + 18} {bottom + _BELOW}" '
        f'role="img" aria-label="{escape(caption)}">{"".join(parts)}</svg></figure>'
    )
