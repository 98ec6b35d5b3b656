"""What an envelope needs of any motion.

A configuration is one pose of the motion, as a row of numbers that only that motion reads.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Array
from ..distances.tree import Tree
from ..model.limit import Configurations
from ..model.machine import Machine
from .movers import Movers


class Goal(NamedTuple):
    """What n local searches strive for."""

    misses: Callable[[Configurations, Array, Array], Array]
    """For the machine at some configurations, those, and the search of each: rows in mm, to be made short."""
    enough: Array
    """`(n,)`: the length of a miss at which a local search has arrived."""


def toward(movers: Movers, which: Array, points: Array) -> Goal:
    """To touch each of the rows `points` with one mover."""

    def misses(at: Configurations, _: Array, searches: Array) -> Array:
        return movers.offsets(movers.placements(at, which[searches]), which[searches], points[searches])

    return Goal(misses, movers.radii[which])


class Motion(ABC):
    machine: Machine
    starts: Array
    """The configurations from which it begins."""
    notes: tuple[str, ...] = ()

    @abstractmethod
    def at(self, configs: Array) -> Configurations: ...

    @abstractmethod
    def samples(self, random: np.random.Generator) -> Array:
        """Configurations from all over the motion, which owe nothing to any found before."""

    def further(self, configs: Array, random: np.random.Generator) -> Array:
        """More samples, where these are few."""
        return self.samples(random)

    @abstractmethod
    def minimised(self, configs: Array, goal: Goal, *, accuracy: float, steps: int) -> Array:
        """The configurations moved within the motion toward the goal, until a step gains under `accuracy` mm."""

    def tightest(
        self, configs: Array, movers: Movers, tree: Tree, *, within: float, accuracy: float
    ) -> tuple[Array, Array, Array]:
        """Configurations at which a mover's gap to a closed mesh is under `within` mm: those, the movers, and the gaps.

        The given ones are tested. A motion that can be searched from end to end is searched too.
        """
        every, sought = movers.every(self.afresh(configs)), 2 * within + accuracy
        gaps = np.array([mover.gaps(placements, tree, within=sought, sag=accuracy) for mover, placements in every])
        which, rows = np.nonzero(gaps < within)
        return configs[rows], which, gaps[which, rows]

    def afresh(self, configs: Array) -> Configurations:
        """The machine at the configurations' poses, by its inverse kinematics alone."""
        at = self.at(configs)
        return Configurations(self.machine.legs, at.positions, at.turn)
