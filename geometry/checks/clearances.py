"""The least gap at a pose, among all the things that can collide."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Array
from ..limits.contact import Contact
from ..model.machine import Machine, configurations

_FIRST_BLOCK, _BLOCK = 32, 8192
"""Poses at once. A few come first, since the least gap so far cuts every later search short."""
_ROUNDING = 1e-9
"""Relative: a gap no further than this under the limit of its search is that limit, rounded."""


class Clearance(NamedTuple):
    pose: int
    """Counted from 0."""
    gap: float
    """Millimetres; negative where the two overlap."""
    between: tuple[str, str]


@dataclass(frozen=True, eq=False)
class Clearances:
    """True gaps, measured when asked for: between large meshes that takes far longer than a verdict."""

    machine: Machine
    pairs: tuple[Contact, ...]
    points: Array
    turns: Array
    """With `points`, as `poses_of` gives them."""
    margins: Array
    """`(n, pairs)`; NaN where a rod cannot reach."""

    def at(self, poses: Array) -> list[Clearance | None]:
        """For the poses at these indices; None where a rod cannot reach."""
        gaps, pairs = self.gaps(poses)
        return [
            Clearance(int(pose), gap, self.pairs[pair].names) if pair >= 0 else None
            for pose, gap, pair in zip(poses, gaps.tolist(), pairs.tolist(), strict=True)
        ]

    def gaps(self, poses: Array) -> tuple[Array, Array]:
        """As `at`, in arrays: the gaps, and the index of each one's pair; inf and -1 where a rod cannot reach."""
        return self._measure(np.asarray(poses), np.inf)

    def least(self) -> Clearance | None:
        """Of all the poses; None if at none of them every rod reaches."""
        least, order = None, np.argsort(self.margins.min(1), kind="stable")
        for poses in np.split(order, range(_FIRST_BLOCK, len(order), _BLOCK)):
            gaps, pairs = self._measure(poses, least.gap if least else np.inf)
            if (pairs >= 0).any():
                k = int(np.where(pairs >= 0, gaps, np.inf).argmin())
                least = Clearance(int(poses[k]), float(gaps[k]), self.pairs[pairs[k]].names)
        return least

    def _measure(self, poses: Array, under: float) -> tuple[Array, Array]:
        """The least gap at each pose and its pair; -1 for that unless it is `under` this."""
        margins = self.margins[poses].T
        margins = np.where(np.isnan(margins).any(0), np.inf, margins)
        bounded = margins >= np.array([[pair.band] for pair in self.pairs])
        known = np.where(bounded, np.inf, margins)
        gaps, pairs = np.minimum(known.min(0), under), np.where(known.min(0) < under, known.argmin(0), -1)
        # Two bodies are the slowest to measure, so they come last, when there is most to cut them short.
        for k in sorted(range(len(self.pairs)), key=lambda k: self.pairs[k].rigid is not None):
            if len(open_ := np.flatnonzero(bounded[k] & (margins[k] < gaps))):
                turns = self.turns if len(self.turns) == 1 else self.turns[poses[open_]]
                found = self.pairs[k].gap(configurations(self.machine, self.points[poses[open_]], turns), gaps[open_])
                nearer = found < gaps[open_] - _ROUNDING * np.abs(found)
                gaps[open_[nearer]], pairs[open_[nearer]] = found[nearer], k
        return gaps, pairs
