"""The local search for a small machine: sequential linear programming on a few poses of the range.

Poses that a result fails at are added, and it is solved again. That is the exchange method of semi-infinite
programming. Every demand may give way at a price, so a job that no machine does still leads to the nearest.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Array
from ..basics.errors import InputError
from ..checks.pose_range import Offsets
from ..model.machine import Machine
from ..numerics.minimax import SumOfMaxima, least
from ..reading.machine_file import machine_from_dict
from .space import FreeDimensions
from .task import Task, side_at_home, sizes_of

_log = logging.getLogger(__name__)
SLACK = 1e-4
"""The share by which each demand is passed, so that it still is once the dimensions are rounded."""
PRICE = 20.0
"""Of giving way: a demand that is missed by 1% counts as a machine 20% larger. Few demands cost so much to meet."""
RANGE = "range"
"""Stands for a demand's name, where it is the range that gives way."""
_TRAVELS, _TRIM = ("stroke", "build_height"), 0.005
"""A longer travel need not make a machine larger, so it has this small price of its own, which trims it."""
_SETTLED = 2e-5
"""Of the size: a step that gains less ends a search."""
_FIRM = 10
"""Times the price, for the demands that are not to give way."""
_ALIKE = 0.01
"""Of a shortfall: one that is no more than this larger is not worth another search."""
_MOST_EXCHANGES = 12
"""Most searches take one or two."""


class Measured(NamedTuple):
    """One design at the poses."""

    sizes: Array
    """As `sizes_of`, but their logarithms."""
    levels: Array
    names: Array
    """Of each level's demand."""
    firm: Array
    """Whether a level is a leg's own at home, which never gives way: the machine must stand."""


@dataclass(frozen=True, eq=False)
class Candidate:
    """Where a local search ended."""

    point: Array
    size: float
    shortfall: float
    """The sum of the shares by which it misses demands; 0 if it meets all."""
    given: float = 0.0
    """The share by which the one demand that could give way did."""

    @property
    def rank(self) -> tuple[float, float]:
        return self.shortfall, self.size


class Shrinker:
    """`tried` is called for each design."""

    def __init__(
        self, space: FreeDimensions, task: Task, example: Machine, steps: int, tried: Callable[[], None]
    ) -> None:
        self.space, self.task, self.steps, self.tried = space, task, steps, tried
        offsets = Offsets(example, task.extents)
        corners_and_faces = np.isin(np.abs(offsets.lattice).sum(0), (1, len(offsets.axes)))
        self.poses = np.hstack([offsets.home, offsets.lattice[:, corners_and_faces]])
        self.trim = _TRIM * np.r_[np.isin(list(space.bounds), _TRAVELS), [0] * space.lifts]

    def machine(self, point: Array) -> Machine:
        """It need not stand at home. Raises `InputError` if the dimensions make none."""
        design = self.space.design.with_values(**self.space.values(point))
        return self.task.tooled(machine_from_dict(design.tables(), source=design.family))

    def measured(self, point: Array, scale: float = 1.0) -> Measured | None:
        """For `scale` times the range. None if the dimensions make no machine."""
        self.tried()
        try:
            machine = self.machine(point)
        except InputError as error:
            _log.debug("no machine: %s", error)
            return None
        at = Offsets(machine, self.task.extents).configurations(scale * self.poses)
        levels = self.task.levels(machine, at) | self.task.standing(machine)
        names = np.repeat(list(levels), [len(own) for own in levels.values()])
        firm = np.r_[True, names[1:] != names[:-1]] & np.isin(names, [cause.name for cause in machine.constraints])
        # Efforts grow without end toward a singularity. This keeps them in scale, and changes small levels little.
        return Measured(np.log(sizes_of(machine)), np.arcsinh(np.concatenate(list(levels.values()))), names, firm)

    def candidate(self, point: Array, giving: str | None = None, given: float = 0.0) -> Candidate:
        if (found := self.measured(point, 1 - given * (giving == RANGE))) is None:
            return Candidate(point, np.inf, np.inf)
        levels = found.levels + given * (found.names == giving)
        misses = [-levels[found.names == name].min(initial=0) for name in set(found.names)]
        shortfall = np.inf if (levels[found.firm] < 0).any() else abs(math.fsum(misses))
        return Candidate(point, float(np.exp(found.sizes.max())), shortfall, given)

    def solved(
        self,
        start: Array,
        price: float = PRICE,
        giving: str | None = None,
        *,
        tolerance: float = _SETTLED,
        given: float = 0.0,
    ) -> Candidate:
        """The least size from `start`, with every demand giving way at the `price`, or only the one named.

        A range that gives way starts from having `given` that share.
        """
        if (first := self.measured(start)) is None:
            return Candidate(start, np.inf, np.inf)
        count, shrinks = len(start), giving == RANGE
        names, groups = np.unique(np.where(first.firm, "", first.names), return_inverse=True)
        gives = (names == giving) if giving else names != ""

        def rows(point: Array) -> Array | None:
            """A range that gives way does so by a last coordinate."""
            found = first if np.array_equal(point, start) else self.measured(point[:count], 1 - point[count:].sum())
            return found and np.r_[SLACK - found.levels, found.sizes]

        goal = SumOfMaxima(
            rows,
            groups=np.r_[groups, [len(names)] * len(first.sizes)],
            prices=np.r_[np.where(gives, price, _FIRM * price), 1],
            floors=np.r_[np.zeros(len(names)), -np.inf],
            costs=np.r_[self.trim, [price] * shrinks],
        )
        begin, low, high = (
            np.r_[own, [end] * shrinks] for own, end in ((start, given), (self.space.low, 0), (self.space.high, 1))
        )
        end = least(goal, begin, low, high, steps=self.steps, tolerance=tolerance * price / PRICE)
        given = end[-1] if shrinks else goal.maxima(np.asarray(rows(end)))[:-1][gives].sum() if giving else 0.0
        return self.candidate(end[:count], giving, float(given))

    def add_poses(self, offsets: Array) -> None:
        self.poses = np.hstack([self.poses, np.unique(offsets, axis=1)])

    def lowest(self, machine: Machine, scale: float = 1.0) -> tuple[dict[str, float], Array]:
        """Each demand's least level over `scale` times the whole range, and the columns where those of poses are."""
        offsets, side = Offsets(machine, scale * self.task.extents), side_at_home(machine)
        names = list(self.task.levels(machine, offsets.configurations(offsets.home)))
        misses, where = offsets.greatest(lambda at: -np.array(list(self.task.levels(machine, at, side).values())))
        levels = dict(zip(names, -misses, strict=True)) | {
            k: own.min() for k, own in self.task.standing(machine).items()
        }
        return {name: float(level) for name, level in levels.items()}, where

    def exchanged(self, found: Candidate, price: float = PRICE, giving: str | None = None) -> Candidate:
        """The search goes on, until the whole range is no worse than the poses that it was solved at."""
        for _ in range(_MOST_EXCHANGES):
            if not np.isfinite(found.shortfall) or found.given * (giving == RANGE) >= 1:
                break
            levels, where = self.lowest(self.machine(found.point), 1 - found.given * (giving == RANGE))
            passed = np.array([np.arcsinh(own) + found.given * (name == giving) for name, own in levels.items()])
            failed = passed[: where.shape[1]] < SLACK / 2
            if not failed.any() or 0 < -passed.clip(max=0).sum() <= found.shortfall * (1 + _ALIKE):
                break
            self.add_poses(where[:, failed])
            found = self.solved(found.point, price, giving, given=found.given)
        return found
