"""What an envelope needs of any motion.

A stance is one pose of the motion, as a row of numbers that only that motion reads.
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
    """What n climbs strive for."""

    misses: Callable[[Configurations, Array, Array], Array]
    """For the machine at some stances, those, and the climb that each belongs to: rows in mm, to be made short."""
    enough: Array
    """`(n,)`: the length of a miss at which a climb has arrived."""


def toward(movers: Movers, which: Array, points: Array) -> Goal:
    """To touch each of the rows `points` with one mover."""

    def misses(at: Configurations, _: Array, climbs: Array) -> Array:
        return movers.offsets(movers.placements(at, which[climbs]), which[climbs], points[climbs])

    return Goal(misses, movers.radii[which])


class Motion(ABC):
    machine: Machine
    starts: Array
    """The stances from which it begins."""
    notes: tuple[str, ...] = ()

    @abstractmethod
    def at(self, stances: Array) -> Configurations: ...

    @abstractmethod
    def samples(self, random: np.random.Generator) -> Array:
        """Stances from all over the motion, which owe nothing to any found before."""

    def further(self, stances: Array, random: np.random.Generator) -> Array:
        """More samples, where these are few."""
        return self.samples(random)

    @abstractmethod
    def climbed(self, stances: Array, goal: Goal, *, accuracy: float, steps: int) -> Array:
        """The stances moved within the motion toward the goal, until a step gains under `accuracy` mm."""

    def tightest(
        self, stances: Array, movers: Movers, tree: Tree, *, within: float, accuracy: float
    ) -> tuple[Array, Array, Array]:
        """Stances at which a mover's gap to a closed mesh is under `within` mm: those, the movers, and the gaps.

        The given ones are tested. A motion that can be searched from end to end is searched too.
        """
        every, sought = movers.every(self.afresh(stances)), 2 * within + accuracy
        gaps = np.array([mover.gaps(placements, tree, within=sought, sag=accuracy) for mover, placements in every])
        which, rows = np.nonzero(gaps < within)
        return stances[rows], which, gaps[which, rows]

    def afresh(self, stances: Array) -> Configurations:
        """The machine at the stances' poses, by its inverse kinematics alone."""
        at = self.at(stances)
        return Configurations(self.machine.legs, at.positions, at.turn)
