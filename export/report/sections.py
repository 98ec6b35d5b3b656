"""Plane sections of a triangulated solid, as SVG."""

from collections.abc import Sequence
from html import escape

import numpy as np

from ...geometry.basics.arrays import Array

_PLANES = ((2, 0, 1), (1, 0, 2), (0, 1, 2))
"""The axis that is held, the one drawn to the right, and the one drawn upward."""
_WIDTH, _LEFT, _TOP, _BELOW = 310, 56, 6, 38
"""Pixels: the plot, and the room around it."""


def cut(corners: Array, axis: int, level: float) -> tuple[Array, Array]:
    """Segments `(n, 2, 3)` where triangles `(m, 3, 3)` meet a plane, all in one sense, and the triangle of each."""
    height = corners[..., axis] - level
    above = height > 0
    which = np.flatnonzero(above.any(1) & ~above.all(1))
    ends = []
    for crossing in (above & ~np.roll(above, -1, axis=1), ~above & np.roll(above, -1, axis=1)):
        first = crossing[which].argmax(1)
        a, b = (which, first), (which, (first + 1) % 3)
        ends.append(corners[a] + (corners[b] - corners[a]) * (height[a] / (height[a] - height[b]))[:, None])
    return np.stack(ends, axis=1), which


def _ticks(low: float, high: float, span: float) -> Array:
    power = 10 ** np.floor(np.log10(span / 7))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= span / 7)
    return np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step + 0.0


def _path(shapes: Array, close: str = "") -> str:
    return "".join("M" + " ".join(f"{x:.2f},{y:.2f}" for x, y in shape) + close for shape in shapes.tolist())


def sections(corners: Array, owners: Array, legend: Sequence[tuple[str, str]], point: Array) -> str:
    """Three HTML figures through `point`, to one scale. `owners` gives each triangle's name and colour in `legend`."""
    low, high = corners.min((0, 1)), corners.max((0, 1))
    middle, span = (low + high) / 2, 1.1 * float((high - low).max())
    figures = []
    for axis, *shown in _PLANES:
        across, up = shown
        corner = middle[shown] + np.array([-0.5, 0.5]) * span

        def pixels(flat: Array, corner: Array = corner) -> Array:
            return (flat - corner) * [1, -1] * _WIDTH / span + [_LEFT, _TOP]

        segments, which = cut(corners, axis, float(point[axis]))
        flat = segments[..., shown] - point[shown]
        area = abs((flat[:, 0, 0] * flat[:, 1, 1] - flat[:, 0, 1] * flat[:, 1, 0]).sum()) / 2
        lines, (x, y) = pixels(segments[..., shown]), pixels(point[shown])
        # A triangle from one point to each segment: their windings add up to the section, holes and all.
        fan = np.concatenate([np.broadcast_to([x, y], (len(lines), 1, 2)), lines], axis=1)
        parts = [f'<path d="{_path(fan, "z")}" fill="#e9edf3"/>']
        right, bottom = _LEFT + _WIDTH, _TOP + _WIDTH
        grid = f"M{_LEFT},{_TOP}H{right}V{bottom}H{_LEFT}z"
        for tick in _ticks(corner[0], corner[0] + span, span):
            at = pixels(np.array([tick, 0]))[0]
            grid += f"M{at:.1f},{_TOP}V{bottom}"
            parts.append(f'<text x="{at:.1f}" y="{bottom + 15}" text-anchor="middle">{tick:g}</text>')
        for tick in _ticks(corner[1] - span, corner[1], span):
            at = pixels(np.array([0, tick]))[1]
            grid += f"M{_LEFT},{at:.1f}H{right}"
            parts.append(f'<text x="{_LEFT - 5}" y="{at + 4:.1f}" text-anchor="end">{tick:g}</text>')
        parts.append(f'<path d="{grid}" fill="none" stroke="#1c2430" stroke-opacity="0.13"/>')
        for owner in np.unique(owners[which]):
            name, colour = legend[owner]
            parts.append(
                f'<path class="outline" d="{_path(lines[owners[which] == owner])}" stroke="{colour}" stroke-width="3" '
                f'stroke-linecap="round"><title>{escape(name)}</title></path>'
            )
        parts += [
            f'<path d="M{x - 6:.1f},{y:.1f}h12m-6,-6v12" stroke="#1c2430" stroke-width="1.5"/>',
            f'<text x="{_LEFT + _WIDTH / 2}" y="{bottom + 32}" text-anchor="middle">{"xyz"[across]}, mm</text>',
            f'<text x="{-_TOP - _WIDTH / 2}" y="12" transform="rotate(-90)" text-anchor="middle">'
            f"{'xyz'[up]}, mm</text>",
        ]
        rounded = f"{float(f'{area:.3g}'):,.12g}"
        caption = f"{'xyz'[axis]} = {round(point[axis], 3) + 0.0:g} mm, area about {rounded} mm\u00b2"
        figures.append(
            f'<figure><svg viewBox="0 0 {right + 14} {bottom + _BELOW}" role="img" aria-label="Section at {caption}">'
            f"{''.join(parts)}</svg><figcaption>{caption}</figcaption></figure>"
        )
    return "\n".join(figures)
