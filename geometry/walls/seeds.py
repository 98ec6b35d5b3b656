"""Seeds: points on those faces of a piece that its rays met too seldom, or never. Edges are traced from them too."""

import numpy as np

from ..basics.arrays import TINY, Array
from ..rays.joining import joined
from ..rays.lines import Field
from ..rays.scan import Scan
from .search import WallPoints

_APART, _APART_ON_WALL = 0.05, 0.25
"""Between seeds, and from a ray's hit: the lesser of so many diagonals, and this share of the wall's width."""
_MOST_SEEDS = 8
"""For one wall. Each starts four strokes, and a few are enough to meet every loop of a face's edges."""
_MOST_HITS = 300
"""Of one wall, that points are compared with; they are then still closer together than seeds are."""
_WAYS = 12
"""Straight ways tried from a point to the rays near it. A cavity or a tunnel hides about half of those."""
_INSET = 0.1
"""The share of a ray's span, at each end, that a way does not aim at: it would graze the boundary there."""


def _distances(points: Array, others: Array) -> Array:
    """`(m, n)`, between columns."""
    points, others = points - points[:, :1], others - points[:, :1]
    square = (points * points).sum(0)[:, None] + (others * others).sum(0) - 2 * points.T @ others
    return np.sqrt(np.maximum(square, 0))


def spread(points: Array, most: int, gaps: Array | None = None, apart: float = 0.0) -> list[int]:
    """Farthest-point sampling: each index is of the column furthest from those before, and from what is `gaps` away.

    It ends when that is under `apart`. So a small cluster gets a point, which a random choice would miss.
    """
    chosen, gaps = list[int](), np.full(points.shape[1], np.inf) if gaps is None else gaps
    while len(chosen) < most and gaps.max(initial=0) > apart:
        chosen.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, np.linalg.norm(points - points[:, chosen[-1:]], axis=0))
    return chosen


def in_piece(field: Field, scan: Scan, points: Array) -> Array:
    """Whether a straight way leads from each column to one of the piece's rays."""
    near, far = scan.ends[..., scan.held]
    vectors = far - near
    along = (points.T @ vectors - (near * vectors).sum(0)) / np.maximum((vectors * vectors).sum(0), TINY)
    feet = near[:, None] + vectors[:, None] * np.clip(along, _INSET, 1 - _INSET)
    nearest = np.argsort(np.linalg.norm(feet - points[..., None], axis=0), axis=1)[:, :_WAYS]
    targets = np.take_along_axis(feet, nearest[None], axis=2).reshape(3, -1)
    clear = joined(field, np.repeat(points, nearest.shape[1], axis=1), targets)
    return clear.reshape(nearest.shape).sum(1) > 0


def seeds_of(field: Field, scan: Scan, found: WallPoints) -> Array:
    """A few of the points `found` on the walls of `field`, as columns: on the scanned piece, and away from its hits."""
    hit_rows = np.concatenate([np.abs(field(block)).argmin(0) for block in np.array_split(scan.surface, 4, axis=1)])
    seeds = [np.zeros((3, 0))]
    for row in np.unique(found.rows):
        points, hits = found.points[:, found.rows == row], scan.surface[:, hit_rows == row]
        gaps = _distances(points, hits[:, :: hits.shape[1] // _MOST_HITS + 1]).min(1, initial=scan.diagonal)
        apart = min(_APART * scan.diagonal, _APART_ON_WALL * float(np.linalg.norm(np.ptp(points, axis=1))))
        seeds.append(points[:, spread(points, _MOST_SEEDS, gaps, apart)])
    every = np.hstack(seeds)
    blocks = np.array_split(every, every.shape[1] // _MOST_SEEDS**2 + 1, axis=1)
    return np.hstack([block[:, in_piece(field, scan, block)] for block in blocks]) if every.size else every
