"""How much of a body is inside or outside a workspace, from exact chords along parallel lines."""

import numpy as np

from ..basics.arrays import Array
from .boundary import Boundary
from .mesh import SKEW, Triangles

_FIRST = 64
"""Lines along each side of the first grid."""
_ENOUGH = 12_000
"""Lines that meet what is measured, beyond which the grid is not refined."""
_AROUND = np.mgrid[-1:2, -1:2].reshape(2, 1, -1)
_QUARTERS = np.mgrid[:2, :2].reshape(2, 1, -1)
_PAD_ALONG = 0.2
"""Diagonals past the known boundary points: beyond that a line is outside, and is not clipped."""
_PAD_ACROSS = 0.05
"""Diagonals: the same across the lines, where room costs lines."""
_CELLS = 6
"""At the first look along a chord."""
_LEVELS = 20
"""Halvings of the grid, at most. The cells' numbers must stay below 2**30."""
_EDGE_SAMPLES = 20_000
"""Points on the body's edges, which guess the smaller share and show the grid where it is."""
_WRONG_GUESS = 0.75
"""Of the body's volume: a measured share above this was not the smaller, and the other is measured."""


def _lengths(boundary: Boundary, body: Triangles, points: Array, *, inside: bool) -> Array:
    """How much of the line through each column is in the body, and inside (or outside) the workspace."""
    line, first, last = body.chords(points)
    way = SKEW[:, 2:]
    heights = way[:, 0] @ boundary.points
    level = way[:, 0] @ points[:, line]
    low, high = heights.min() - _PAD_ALONG * boundary.diagonal, heights.max() + _PAD_ALONG * boundary.diagonal
    near, far = np.clip(first + level, low, high) - level, np.clip(last + level, low, high) - level
    spans, _ = boundary.clip(points[:, line] + near * way, (far - near) * way, cells=_CELLS)
    within = np.bincount(spans.curve, spans.ends[1] - spans.ends[0], len(line)) * (far - near)
    whole = np.where((first + level > low) & (last + level < high), far - near, last - first)
    return np.bincount(line, within if inside else whole - within, points.shape[1])


def _distinct(cells: Array) -> Array:
    keys = np.unique((cells[0].ravel() + 2**30) * 2**31 + cells[1].ravel() + 2**30)
    return np.stack(np.divmod(keys, 2**31)) - 2**30


def _integral(boundary: Boundary, body: Triangles, hints: Array, *, inside: bool) -> tuple[float, float]:
    """A volume and its error. The grid closes in on where lines met it, and on the columns `hints`."""
    own, other = SKEW.T[:2] @ body.points, SKEW.T[:2] @ boundary.points
    low, high = own.min(1), own.max(1)
    if inside:
        pad = _PAD_ACROSS * boundary.diagonal
        low, high = np.maximum(low, other.min(1) - pad), np.minimum(high, other.max(1) + pad)
        if (low >= high).any():
            return 0.0, 0.0
    size, cells = (high - low)[:, None] / _FIRST, np.mgrid[:_FIRST, :_FIRST].reshape(2, -1)
    marks = np.clip(SKEW.T[:2] @ hints, low[:, None], high[:, None]) - low[:, None]
    for level in range(_LEVELS):
        places = low[:, None] + size * (cells + boundary.random.random(cells.shape))
        lengths = _lengths(boundary, body, SKEW[:, :2] @ places, inside=inside)
        met = _distinct(np.hstack([cells[:, lengths > 0], (marks // size).astype(int)]))
        kept = _distinct(met[..., None] + _AROUND)
        if level and (met.shape[1] > _ENOUGH or kept.shape[1] > 4 * _ENOUGH or level == _LEVELS - 1):
            # The four quarters of a cell show how much a line's length depends on where in it the line fell.
            spread = np.sqrt(4 * lengths.reshape(-1, 4).var(1, ddof=1).sum())
            return float(lengths.sum() * size.prod()), float(3 * spread * size.prod())
        if not met.size:
            break
        cells, size = (2 * kept[..., None] + _QUARTERS).reshape(2, -1), size / 2
    return 0.0, 0.0


def split_volume(boundary: Boundary, body: Triangles, volume: float, shared: Array) -> tuple[float, float, float]:
    """The body's `volume` inside and outside the workspace, and the error of each, in mm³.

    `shared` are columns of the boundary within the body. The smaller share is measured, so a sliver keeps its digits.
    """
    starts, ends = body.points[:, body.edges[0]], body.points[:, body.edges[1]]
    lengths = np.linalg.norm(ends - starts, axis=0)
    edge = boundary.random.choice(len(lengths), _EDGE_SAMPLES, p=lengths / lengths.sum())
    samples = starts[:, edge] + (ends - starts)[:, edge] * boundary.random.random(len(edge))
    within = boundary.contains(samples)
    inside = bool(within.mean() < 0.5)
    share, error = _integral(boundary, body, np.hstack([shared, samples[:, within == inside]]), inside=inside)
    if share > _WRONG_GUESS * volume:
        inside = not inside
        share, error = _integral(boundary, body, np.hstack([shared, samples[:, within == inside]]), inside=inside)
    share = min(share, volume)
    return (share, volume - share, error) if inside else (volume - share, share, error)
