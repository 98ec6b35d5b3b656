"""Points on a piece's edges and at its vertices, found with no tracing.

Between two cuts the true wall comes nearest to being let through, and rays seldom meet a tip.
"""

from typing import NamedTuple

import numpy as np

from ..basics.arrays import TINY, Array, cross, unit
from ..model.region import Region
from ..numerics.settling import levels_and_slopes

_LONGEST = 0.08
"""Diagonals: the longest slide, over which a wall is still nearly a plane."""
_APART = 0.12
"""Diagonals between the points on one edge. The move that a wall needs changes by a few percent over that."""


class _Slides(NamedTuple):
    ends: Array
    rows: Array
    """`(3, n)`: the walls that each has met, in turn; -1 for those that it has not."""
    lengths: Array


def _slid(region: Region, points: Array, size: float, random: np.random.Generator) -> list[_Slides]:
    """From each column along its face to an edge, and then along that to a vertex, taking the walls for planes."""
    levels, slopes = levels_and_slopes(region, points, size)
    every = np.arange(points.shape[1])

    def further(before: _Slides, place: int, across: Array) -> _Slides:
        way = unit(cross(slopes[before.rows[0], :, every].T, across)) * random.choice([-1, 1], len(every))
        here, rates = (
            levels + np.einsum("kin,in->kn", slopes, before.ends - points),
            np.einsum("kin,in->kn", slopes, way),
        )
        room = np.where(rates < 0, (here - here.min(0)) / np.maximum(-rates, TINY), np.inf)
        room[before.rows[:place], every] = np.inf
        step, rows = np.minimum(room.min(0), _LONGEST * size), before.rows.copy()
        rows[place] = np.where(step < _LONGEST * size, room.argmin(0), -1)
        return _Slides(before.ends + step * way, rows, before.lengths + step)

    start = _Slides(points, np.array([levels.argmin(0), *np.full((2, len(every)), -1)]), np.zeros(len(every)))
    to_edge = further(start, 1, random.normal(size=points.shape))
    return [to_edge, further(to_edge, 2, slopes[to_edge.rows[1], :, every].T)]


def _distinct(slides: list[_Slides], size: float) -> _Slides:
    """The shortest, and so the truest, to each vertex; and to each edge, within each cube of a coarse grid."""
    ends, rows, lengths = (np.concatenate(each, -1) for each in zip(*slides, strict=True))
    order, keys = np.argsort(lengths), np.vstack([np.sort(rows, axis=0), ends // (_APART * size) * (rows < 0).any(0)])
    kept = order[np.unique(keys[:, order], axis=1, return_index=True)[1]]
    return _Slides(ends[:, kept], rows[:, kept], lengths[kept])


def _corrected(region: Region, slides: _Slides, size: float) -> Array:
    """Their ends after a step of Newton's method. Two cuts meet in a V, and a point beside it misses its depth."""
    (levels, slopes), every = levels_and_slopes(region, slides.ends, size), np.arange(len(slides.lengths))
    matrices = (slopes[slides.rows, :, every] * (slides.rows >= 0)[..., None]).swapaxes(0, 1)
    steps = np.einsum("nij,jn->in", np.linalg.pinv(matrices), levels[slides.rows, every])
    return slides.ends - steps * (np.linalg.norm(steps, axis=0) < _LONGEST * size)


def on_edges(region: Region, points: Array, size: float, random: np.random.Generator) -> Array:
    """Columns, from some on the boundary of a piece with this diagonal. The first finds lead on to others."""
    if not points.size:
        return points
    first = _distinct(_slid(region, points, size, random), size)
    return _corrected(region, _distinct([first, *_slid(region, first.ends, size, random)], size), size)
