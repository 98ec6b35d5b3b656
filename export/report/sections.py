"""Plane sections of a triangulated solid, and its floor plan, as SVG."""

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


def ticks(low: float, high: float, span: float) -> Array:
    power = 10 ** np.floor(np.log10(span / 7))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= span / 7)
    return np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step + 0.0


def _path(shapes: Array, close: str = "") -> str:
    return "".join("M" + " ".join(f"{x:.2f},{y:.2f}" for x, y in shape) + close for shape in shapes.tolist())


def area_text(area: float) -> str:
    return f"about {float(f'{area:.3g}'):,.12g} mm\u00b2"


def _figure(
    outlines: Sequence[tuple[str, str, Array]], axes: Sequence[int], box: Array, mark: Array, caption: str
) -> str:
    """Each outline has a name, a colour and segments `(n, 2, 2)` along the two `axes`. The square `box` is shown."""
    (left, low), span = box[0], float(box[1, 0] - box[0, 0])

    def pixels(flat: Array) -> Array:
        return (flat - [left, low + span]) * [1, -1] * _WIDTH / span + [_LEFT, _TOP]

    lines, (x, y) = pixels(np.vstack([np.zeros((0, 2, 2)), *(own for *_, own in outlines)])), pixels(mark)
    # A triangle from one point to each segment: their windings add up to the inside, holes and all.
    fan = np.concatenate([np.broadcast_to([x, y], (len(lines), 1, 2)), lines], axis=1)
    parts = [f'<path d="{_path(fan, "z")}" fill="#e9edf3"/>']
    right, bottom = _LEFT + _WIDTH, _TOP + _WIDTH
    grid = f"M{_LEFT},{_TOP}H{right}V{bottom}H{_LEFT}z"
    for tick in ticks(left, left + span, span):
        at = pixels(np.array([tick, 0]))[0]
        grid += f"M{at:.1f},{_TOP}V{bottom}"
        parts.append(f'<text x="{at:.1f}" y="{bottom + 15}" text-anchor="middle">{tick:g}</text>')
    for tick in ticks(low, low + span, span):
        at = pixels(np.array([0, tick]))[1]
        grid += f"M{_LEFT},{at:.1f}H{right}"
        parts.append(f'<text x="{_LEFT - 5}" y="{at + 4:.1f}" text-anchor="end">{tick:g}</text>')
    parts.append(f'<path d="{grid}" fill="none" stroke="#1c2430" stroke-opacity="0.13"/>')
    for name, colour, segments in outlines:
        parts.append(
            f'<path class="outline" d="{_path(pixels(segments))}" stroke="{colour}" stroke-width="3" '
            f'stroke-linecap="round"><title>{escape(name)}</title></path>'
        )
    across, up = ("xyz"[axis] for axis in axes)
    parts += [
        f'<path d="M{x - 6:.1f},{y:.1f}h12m-6,-6v12" stroke="#1c2430" stroke-width="1.5"/>',
        f'<text x="{_LEFT + _WIDTH / 2}" y="{bottom + 32}" text-anchor="middle">{across}, mm</text>',
        f'<text x="{-_TOP - _WIDTH / 2}" y="12" transform="rotate(-90)" text-anchor="middle">{up}, mm</text>',
    ]
    return (
        f'<figure><svg viewBox="0 0 {right + 14} {bottom + _BELOW}" role="img" aria-label="{caption}">'
        f"{''.join(parts)}</svg><figcaption>{caption}</figcaption></figure>"
    )


def _box_around(points: Array) -> Array:
    """The least and the greatest corner of a square or cube, with some room."""
    low, high = points.min(0), points.max(0)
    return (low + high) / 2 + np.array([[-0.5], [0.5]]) * 1.1 * (high - low).max()


def sections(corners: Array, owners: Array, legend: Sequence[tuple[str, str]], point: Array) -> str:
    """Three HTML figures through `point`, to one scale. `owners` gives each triangle's name and colour in `legend`."""
    box, figures = _box_around(corners.reshape(-1, 3)), []
    for axis, *shown in _PLANES:
        segments, which = cut(corners, axis, float(point[axis]))
        flat = segments[..., shown] - point[shown]
        area = abs((flat[:, 0, 0] * flat[:, 1, 1] - flat[:, 0, 1] * flat[:, 1, 0]).sum()) / 2
        outlines = [(*legend[own], segments[owners[which] == own][..., shown]) for own in np.unique(owners[which])]
        caption = f"{'xyz'[axis]} = {round(point[axis], 3) + 0.0:g} mm, area {area_text(area)}"
        figures.append(_figure(outlines, shown, box[:, shown], point[shown], caption))
    return "\n".join(figures)


def plan_figure(outlines: Sequence[Array], look: tuple[str, str]) -> str:
    """An HTML figure of closed outlines `(n, 2)` in x and y, with a name and a colour."""
    segments = np.vstack([np.stack([own, np.roll(own, -1, axis=0)], 1) for own in outlines])
    box = _box_around(np.vstack([*outlines, np.zeros(2)]))
    return _figure([(*look, segments)], (0, 1), box, np.zeros(2), "From above; the cross is the z axis")
