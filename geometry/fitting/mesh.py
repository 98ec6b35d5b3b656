"""A closed triangle mesh as a tree of oriented boxes: nearest points, and where lines pass through it."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..basics.arrays import TINY, Array, frame_about, groups
from ..distances.tree import oriented_boxes

SKEW = frame_about(np.array([0.3719, 0.5237, 0.7664]), np.array([1.0, 0.2311, 0.0]))
"""A frame that lines up with nothing. Lines through a mesh run along its third column."""
_PAIRS = 60_000
"""Pairs of a query and a box that are held at once."""
_PAD = 1e-9
"""Millimetres: gives the box of a flat face a thickness, so that rounding lets no line slip past."""
_NEARER = 1e-9
"""A box must be nearer by this share to be opened; else all that tie, as about a sphere's centre, would be."""
_LEAST_SLOPE = 1e-30
"""For a line that runs along a box's side: its distances are then huge, and still finite."""


class _Level(NamedTuple):
    centre: Array
    axes: Array
    """`(n, 3, 3)`, an axis in each row."""
    half: Array
    first: Array
    """Where each box's triangles start, and where the last box's end."""


def _dots(a: Array, b: Array) -> Array:
    return np.einsum("...i,...i->...", a, b)


def _feet(points: Array, corners: Array) -> Array:
    """The nearest point of each triangle `(n, 3, 3)` to its own point `(n, 3)`."""
    sides, offsets = np.roll(corners, -1, axis=1) - corners, points[:, None] - corners
    along = np.clip(_dots(offsets, sides) / np.maximum(_dots(sides, sides), TINY), 0, 1)
    misses = offsets - along[..., None] * sides
    miss = misses[np.arange(len(points)), _dots(misses, misses).argmin(1)]
    normal = np.cross(sides[:, 0], sides[:, 1])
    over = _dots(np.cross(sides, offsets), normal[:, None]).min(1) > 0
    height = _dots(offsets[:, 0], normal) / np.maximum(_dots(normal, normal), TINY)
    return points - np.where(over[:, None], height[:, None] * normal, miss)


def _boxes(corners: Array, first: Array) -> _Level:
    centre, axes, half = oriented_boxes(corners, first)
    return _Level(centre, axes, half + _PAD, first)


class Triangles:
    """`vertices` `(n, 3)` and outward `faces` `(m, 3)`. Bodies may overlap. Queries are columns."""

    def __init__(self, vertices: Array, faces: Array) -> None:
        self.points = np.ascontiguousarray(vertices.T)
        pairs = np.sort(np.stack([faces, np.roll(faces, 1, axis=1)]).reshape(2, -1), axis=0).astype(np.int64)
        self._edges = np.stack(np.divmod(np.unique(pairs[0] * len(vertices) + pairs[1]), len(vertices)))
        count, corners = len(faces), vertices[faces]
        depth = 2 * (int(np.log2(count)) // 2)
        firsts = [np.arange(2**level + 1) * count >> level for level in range(depth + 1)]
        order, middles = np.arange(count), corners.mean(1)
        for first in firsts[:-1]:
            box, own = np.repeat(np.arange(len(first) - 1), np.diff(first)), middles[order]
            low = np.minimum.reduceat(own, first[:-1])
            size = np.maximum.reduceat(own, first[:-1]) - low
            axis = size.argmax(1)[box]
            order = order[np.argsort(box + (own[np.arange(count), axis] - low[box, axis]) / (2 * size[box, axis] + 1))]
        self._corners = corners[order]
        self._levels = [_boxes(self._corners, first) for first in firsts[::2]]

    @property
    def edges(self) -> Array:
        """`(2, n)`: indices into `points`."""
        return self._edges

    @cached_property
    def anchors(self) -> Array:
        """A column on each shell."""
        return self.points[:, np.unique(groups(self.points.shape[1], *self.edges))]

    def _visit(self, count: int, wanted: Callable[[Array, _Level, Array], Array]) -> Iterator[tuple[Array, Array]]:
        """Pairs of a query and a triangle, all of whose boxes were `wanted(query, level, box)`."""
        stack = [(0, np.arange(count), np.zeros(count, int))]
        while stack:
            depth, query, box = stack.pop()
            if len(query) > _PAIRS:
                half = len(query) // 2
                stack += [(depth, query[half:], box[half:]), (depth, query[:half], box[:half])]
                continue
            level = self._levels[depth]
            keep = wanted(query, level, box)
            query, box = query[keep], box[keep]
            if not len(query):
                continue
            if depth + 1 < len(self._levels):
                stack.append((depth + 1, np.repeat(query, 4), (4 * box[:, None] + np.arange(4)).ravel()))
            else:
                pair, step = np.nonzero(np.arange(4) < (level.first[box + 1] - level.first[box])[:, None])
                yield query[pair], level.first[box[pair]] + step

    def nearest(self, points: Array, limit: float = np.inf) -> tuple[Array, Array]:
        """The distance from each column to the surface, and the nearest point. Beyond `limit` it is some point."""
        rows = np.ascontiguousarray(points.T)
        best, feet = np.full(len(rows), np.inf), np.zeros_like(rows)

        def offer(query: Array, places: Array) -> None:
            squares = _dots(rows[query] - places, rows[query] - places)
            np.minimum.at(best, query, squares)
            wins = squares == best[query]
            feet[query[wins]] = places[wins]

        def squares_to(query: Array, level: _Level, box: Array) -> Array:
            local = np.einsum("nij,nj->ni", level.axes[box], rows[query] - level.centre[box])
            beyond = np.maximum(np.abs(local) - level.half[box], 0)
            return _dots(beyond, beyond)

        def wanted(query: Array, level: _Level, box: Array) -> Array:
            offer(query, self._corners[(level.first[box] + level.first[box + 1]) // 2, 0])
            return squares_to(query, level, box) <= np.minimum(best[query] * (1 - _NEARER), limit**2)

        # A greedy descent first: among long thin triangles, corners alone bound the distance badly.
        every, box = np.arange(len(rows)), np.zeros(len(rows), int)
        for level in self._levels[1:]:
            box = 4 * box + np.argmin([squares_to(every, level, 4 * box + k) for k in range(4)], axis=0)
        offer(every, _feet(rows, self._corners[self._levels[-1].first[box]]))
        for query, triangle in self._visit(len(rows), wanted):
            offer(query, _feet(rows[query], self._corners[triangle]))
        return np.sqrt(best), feet.T

    def _passages(self, points: Array) -> tuple[Array, Array, Array]:
        """For the lines through the columns: the line, the signed distance along it, and +1 where it goes in."""
        rows, way = np.ascontiguousarray(points.T), SKEW[:, 2]

        def wanted(query: Array, level: _Level, box: Array) -> Array:
            axes = level.axes[box]
            slope = axes @ way
            slope[np.abs(slope) < _LEAST_SLOPE] = _LEAST_SLOPE
            middle = np.einsum("nij,nj->ni", axes, level.centre[box] - rows[query]) / slope
            half = level.half[box] / np.abs(slope)
            return (middle - half).max(1) <= (middle + half).min(1)

        found = [(np.zeros(0, int), np.zeros(0), np.zeros(0, int))]
        for query, triangle in self._visit(len(rows), wanted):
            offsets = self._corners[triangle] - rows[query, None]
            x, y, z = (offsets[..., 0] * a + offsets[..., 1] * b + offsets[..., 2] * c for a, b, c in SKEW.T)
            weights = np.roll(x, -1, 1) * np.roll(y, 1, 1) - np.roll(y, -1, 1) * np.roll(x, 1, 1)
            hit = (weights > 0).all(1) | (weights < 0).all(1)
            area = weights[hit].sum(1)
            found.append((query[hit], _dots(weights[hit], z[hit]) / area, np.where(area < 0, 1, -1)))
        line, along, sense = (np.concatenate(parts) for parts in zip(*found, strict=True))
        return line, along, sense

    def contains(self, points: Array) -> Array:
        """Whether each column is inside."""
        low, high = self.points.min(1, keepdims=True), self.points.max(1, keepdims=True)
        inside = ((points > low) & (points < high)).all(0)
        line, along, sense = self._passages(points[:, inside])
        count = int(inside.sum())
        # Counted both ways, so that a line through the very edge of a triangle does not invent a body.
        inside[inside] = (np.bincount(line, sense * (along < 0), count) > 0) & (
            np.bincount(line, sense * (along >= 0), count) < 0
        )
        return inside

    def chords(self, points: Array) -> tuple[Array, Array, Array]:
        """The stretches inside of the lines through the columns: the line, and from and to how far along it."""
        line, along, sense = self._passages(points)
        order = np.lexsort((along, line))
        order = order[np.bincount(line, sense, points.shape[1])[line[order]] == 0]
        line, along, sense = line[order], along[order], sense[order]
        depth = np.cumsum(sense)
        enters, leaves = (depth == 1) & (sense > 0), (depth == 0) & (sense < 0)
        return line[enters], along[enters], along[leaves]
