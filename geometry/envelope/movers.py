"""The parts whose envelope is taken. Each is a core, grown by a radius.

A placement is a row of twelve: a matrix, row by row, and a shift. They take a core's own points to the base frame.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..basics.arrays import TINY, Array
from ..distances.facets import Polyhedron, box
from ..distances.nearest import gaps_to, nearest_points
from ..distances.shapes import Box, Cylinder
from ..distances.tree import Tree, tree_of
from ..model.limit import Configurations

_MOST_SCATTERED = 4000
"""Marks scattered over one surface. Those on its edges and corners matter more: they reach the farthest."""


def placed(placements: Array, own: Array) -> Array:
    """`(n, m, 3)`: a core's own points `(m, 3)`, at each placement."""
    return own @ placements[:, :9].reshape(-1, 3, 3).swapaxes(1, 2) + placements[:, None, 9:]


@dataclass(eq=False)
class Mover(ABC):
    name: str
    radius: float

    @abstractmethod
    def placements(self, at: Configurations, rows: Array) -> Array:
        """At those of the poses."""

    @abstractmethod
    def nearest(self, placements: Array, points: Array) -> Array:
        """For each placement, the core's nearest point to one of the rows `points`."""

    @abstractmethod
    def marks(self, spacing: float, placement: Array) -> Array:
        """Rows of the core's own points, about `spacing` apart at this placement. Its corners are among them."""

    @property
    @abstractmethod
    def corners(self) -> Array:
        """Rows of own points whose hull holds the core."""

    @abstractmethod
    def gaps(self, placements: Array, tree: Tree, *, within: float | Array, sag: float) -> Array:
        """To a closed mesh, negative where they overlap. True up to `within`, or less by at most `sag`."""

    def shifts(self, before: Array, after: Array) -> Array:
        """The farthest that any of its points is at one placement from where it is at the other."""
        return np.linalg.norm(placed(after - before, self.corners), axis=2).max(1)


@dataclass(eq=False)
class Stick(Mover):
    """A segment: a rod, a crank or a joint's cross. With no length, a ball or a point."""

    segment: Callable[[Configurations], tuple[Array, Array]]
    """Its start and the vector along it, as columns, or one column for all."""

    def placements(self, at: Configurations, rows: Array) -> Array:
        found = np.zeros((len(rows), 12))
        found[:, 9:], found[:, 0:9:3] = (each.take(rows, axis=1, mode="clip").T for each in self.segment(at))
        return found

    def nearest(self, placements: Array, points: Array) -> Array:
        along, start = placements[:, 0:9:3], placements[:, 9:]
        share = np.einsum("ni,ni->n", points - start, along) / (np.einsum("ni,ni->n", along, along) + TINY)
        return start + along * share.clip(0, 1)[:, None]

    def marks(self, spacing: float, placement: Array) -> Array:
        return np.outer(np.linspace(0, 1, 1 + int(np.ceil(np.linalg.norm(placement[0:9:3]) / spacing))), [1, 0, 0])

    @property
    def corners(self) -> Array:
        return np.outer([0.0, 1.0], [1, 0, 0])

    def gaps(self, placements: Array, tree: Tree, *, within: float | Array, sag: float) -> Array:
        arm = placements[:, 0:9:3] / 2
        return gaps_to(tree, None, np.hstack([placements[:, 9:] + arm, arm]), within + self.radius) - self.radius


@dataclass(eq=False)
class Block(Mover):
    """A rigid core: a box, a cylinder or a closed mesh, which may be flat."""

    core: Box | Cylinder | Polyhedron
    frame: Array
    centre: Array
    moves: bool = True
    """Whether `frame` and `centre` are on the platform."""
    _trees: dict[float, Tree] = field(default_factory=dict, repr=False)

    def _facets(self, sag: float) -> Polyhedron:
        return self.core if isinstance(self.core, Polyhedron) else self.core.facets(sag)

    def _tree(self, sag: float) -> Tree:
        if sag not in self._trees:
            self._trees[sag] = tree_of(*self._facets(sag))
        return self._trees[sag]

    def placements(self, at: Configurations, rows: Array) -> Array:
        turn, found = np.eye(3), np.zeros((len(rows), 12))
        if self.moves:
            turn = at.turn if at.turn.ndim == 2 else at.turn[..., rows].transpose(2, 0, 1)
            found[:, 9:] = at.positions[:, rows].T
        found[:, :9] = (turn @ self.frame).reshape(-1, 9)
        found[:, 9:] += turn @ self.centre
        return found

    def nearest(self, placements: Array, points: Array) -> Array:
        turn, shift = placements[:, :9].reshape(-1, 3, 3), placements[:, 9:]
        own = np.einsum("nji,nj->ni", turn, points - shift)
        if isinstance(self.core, Polyhedron):
            own = nearest_points(self._tree(0.0), own, solid=True)
        else:
            if disc := self.core.disc:
                own[:, :2] *= disc / np.maximum(np.hypot(own[:, :1], own[:, 1:2]), disc)
            own = own.clip(-self.core.half, self.core.half)
        return np.einsum("nij,nj->ni", turn, own) + shift

    def marks(self, spacing: float, placement: Array) -> Array:
        vertices, faces = facets = self._facets(spacing / 16)
        count = int(min(facets.areas.sum() / (2 * spacing) ** 2, _MOST_SCATTERED))
        scattered = facets.scattered(count, np.random.default_rng(0))
        ends = vertices[np.unique(np.sort(np.stack([faces, np.roll(faces, 1, 1)], -1).reshape(-1, 2)), axis=0)]
        lengths = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1).cumsum()
        places = np.arange(0, lengths[-1], max(spacing, lengths[-1] / _MOST_SCATTERED))
        share = np.interp(places, np.r_[0, lengths], np.arange(len(ends) + 1))[:, None]
        edge = np.minimum(share[:, 0].astype(int), len(ends) - 1)
        points = np.vstack([vertices, ends[edge, 0] + (ends[edge, 1] - ends[edge, 0]) * (share % 1), scattered])
        return points[np.unique(np.floor(points / spacing).astype(int), axis=0, return_index=True)[1]]

    @cached_property
    def corners(self) -> Array:  # pyright: ignore[reportIncompatibleMethodOverride]
        vertices = (self.core if isinstance(self.core, Polyhedron) else box(self.core.size)).vertices
        around = box(np.ptp(vertices, axis=0)).vertices[:8] + (vertices.min(0) + vertices.max(0)) / 2
        return vertices if len(vertices) <= 2 * len(around) else around

    def gaps(self, placements: Array, tree: Tree, *, within: float | Array, sag: float) -> Array:
        sag = sag if isinstance(self.core, Cylinder) else 0.0
        return gaps_to(tree, self._tree(sag), placements, within + self.radius + sag) - self.radius - sag


class Movers:
    """Several movers. `which` picks one of them for each row."""

    def __init__(self, each: list[Mover]) -> None:
        self.each, self.radii = each, np.array([mover.radius for mover in each])
        sticks = np.array([isinstance(mover, Stick) for mover in each])
        self._alike = np.where(sticks, sticks.argmax(), range(len(each)))
        """For each, the first with the same core."""

    def _grouped(self, which: Array) -> list[tuple[Mover, Array]]:
        return [(self.each[k], (which == k).nonzero()[0]) for k in np.bincount(which).nonzero()[0]]

    def placements(self, at: Configurations, which: Array) -> Array:
        found = np.empty((len(which), 12))
        for mover, rows in self._grouped(which):
            found[rows] = mover.placements(at, rows)
        return found

    def every(self, at: Configurations) -> list[tuple[Mover, Array]]:
        """Each mover, with its placements at all the poses."""
        return [(mover, mover.placements(at, np.arange(len(at)))) for mover in self.each]

    def offsets(self, placements: Array, which: Array, points: Array) -> Array:
        """To each of the rows `points` from the nearest point of its mover's core."""
        found = points.copy()
        for mover, rows in self._grouped(self._alike[which]):
            found[rows] -= mover.nearest(placements[rows], points[rows])
        return found

    def distances(self, placements: Array, which: Array, points: Array) -> Array:
        """From each of the rows `points` to its mover; 0 inside it."""
        return np.maximum(np.linalg.norm(self.offsets(placements, which, points), axis=1) - self.radii[which], 0)

    def gaps(self, placements: Array, which: Array, tree: Tree, *, within: Array, sag: float) -> Array:
        found = np.empty(len(which))
        for mover, rows in self._grouped(which):
            found[rows] = mover.gaps(placements[rows], tree, within=within[rows], sag=sag)
        return found
