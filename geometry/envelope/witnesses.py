"""What is known to be reached: points, each with the configuration and the mover that reach it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ..basics.arrays import Array, unit
from .motion import Motion, toward
from .movers import Movers

_CANDIDATES = 3
"""Of the nearest points in each tree, whose whole movers are then measured."""
_TAIL = 0.2
"""The share of new points at which both trees are made one."""
_BLOCK = 50_000


class Touches(NamedTuple):
    """A row for each."""

    configs: Array
    which: Array
    placements: Array
    points: Array
    normals: Array
    """The way in which a local search found that nothing gets farther; zero if there was none."""

    def taken(self, rows: Array | slice) -> Touches:
        return Touches(*(column[rows] for column in self))


def touches_of(motion: Motion, movers: Movers, configs: Array, which: Array, aims: Array) -> tuple[Touches, Array]:
    """The nearest point of each mover to one of the rows `aims`, and its distance."""
    placements = movers.placements(motion.at(configs), which)
    offsets = movers.offsets(placements, which, aims)
    distances = np.maximum(np.linalg.norm(offsets, axis=1) - movers.radii[which], 0)
    normals = unit(offsets, axis=1)
    return Touches(configs, which, placements, aims - normals * distances[:, None], normals), distances


class Witnesses:
    def __init__(self, motion: Motion, movers: Movers, first: Touches) -> None:
        self.motion, self.movers, self.count = motion, movers, len(first.which)
        self._store, self._trees = first, []

    @property
    def known(self) -> Touches:
        return self._store.taken(slice(self.count))

    def add(self, touches: Touches) -> Array:
        """Gives their numbers."""
        start, self.count = self.count, self.count + len(touches.which)
        if self.count > len(self._store.which):
            for name in Touches._fields:  # One at a time, since together they are most of a fine envelope's memory.
                old = getattr(self._store, name)
                self._store = self._store._replace(**{name: old.take(np.arange(self.count * 5 // 4), 0, mode="clip")})
        for column, new in zip(self._store, touches, strict=True):
            column[start : self.count] = new
        return np.arange(start, self.count)

    def _current_trees(self) -> list[tuple[int, KDTree]]:
        if sum(tree.n for _, tree in self._trees) < self.count:
            start = self._trees[0][1].n if self._trees else 0
            start = 0 if self.count - start > _TAIL * self.count else start
            tree = KDTree(self._store.points[start : self.count].copy(), balanced_tree=False, compact_nodes=False)
            self._trees = [*self._trees[: bool(start)], (start, tree)]
        return self._trees

    def nearest(self, points: Array, candidates: int = _CANDIDATES) -> tuple[Array, Array]:
        """For each of the rows, the number of a witness whose mover is nearest, and that distance."""
        numbers, distances, store = np.zeros(len(points), int), np.zeros(len(points)), self._store
        for start in range(0, len(points), _BLOCK):
            block, gaps, found = points[start : start + _BLOCK], [], []
            for first, tree in self._current_trees():
                gap, own = (np.reshape(each, (len(block), -1)) for each in tree.query(block, min(candidates, tree.n)))
                gaps.append(gap)
                found.append(own + first)
            near = np.take_along_axis(np.hstack(found), np.hstack(gaps).argsort(1)[:, :candidates], 1)
            rows, aims = near.ravel(), np.repeat(block, near.shape[1], axis=0)
            true = self.movers.distances(store.placements[rows], store.which[rows], aims).reshape(near.shape)
            numbers[start : start + _BLOCK] = near[np.arange(len(near)), true.argmin(1)]
            distances[start : start + _BLOCK] = true.min(1)
        return numbers, distances

    def search_from(self, numbers: Array, aims: Array, *, accuracy: float, steps: int) -> tuple[Array, Array]:
        """From some witnesses toward the rows `aims`. Gives the new witnesses' numbers, and the distances left."""
        which, goal = self._store.which[numbers], toward(self.movers, self._store.which[numbers], aims)
        configs = self.motion.minimised(self._store.configs[numbers], goal, accuracy=accuracy, steps=steps)
        touches, distances = touches_of(self.motion, self.movers, configs, which, aims)
        touches.normals[distances < 2 * accuracy] = 0
        return self.add(touches), distances
