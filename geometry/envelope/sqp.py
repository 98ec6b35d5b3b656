"""Trust-region SQP that never leaves the motion, so that every configuration has a way to it from home.

A step is planned within the linearised margins, and then mended for their curvature. It is taken only if no margin
dips below zero along it, and no singularity or thin wall lies across it.
"""

from __future__ import annotations

import numpy as np

from ..basics.arrays import Array
from ..limits.contact import Contact
from ..limits.statics import SINGULAR, is_held
from ..model.limit import margins_of
from ..model.promise import Promise, Promising
from ..rays.lines import are_inside
from .linkage import Linkage
from .motion import Goal
from .programs import least_steps

_BLOCK = 1500
"""Local searches at once: with their probes, few enough to stay in the processor's cache."""
_PROBE = 1e-7
"""Of a leg's length, for differences."""
_STANDOFF = 0.15
"""Of the accuracy: how far inside a limit a step aims, so that it need not be mended to the last digit."""
_MOST_STANDOFF = 1e-4
"""Of a leg's length. With more, coarse local searches would not pass a neck."""
_ROUNDING = 1e-11
"""Of a leg's length: a step may run along a limit."""
_CUT = 5e-4
"""Of a leg's length: how far a step's chord may cut into a hollow wall that the true way follows."""
_INTO_SINGULAR = 0.8
"""As that, for the share of the band about a singularity. The singularity itself is never cut."""
_NEAR_END = 1e-3
"""Of a step: how far from each end the margins' slopes are taken."""
_SHORT = 0.15
"""Of the longest step: a shorter one strays from its plan by far less than the cut, and is tested at its end alone."""
_MENDINGS = 2
"""Each leaves about a tenth of what was beyond a limit. A step that needs more is too long."""
_GROWTH, _SHRINKING = 3.0, 0.35
"""Of the stride, after a step that gained what it should, and after one that did not."""
_WELL = 0.5
"""The share of the expected gain that lets the stride grow."""
_MOST_STRIDE = 30
"""Times the longest step. A stride is the step for a slope of 1, and valleys are far flatter."""


def _dips(start: Array, early: Array, middle: Array, late: Array, end: Array) -> Array:
    """The least that a margin can be within a step, from its values at these places, if it is convex there.

    That holds for a thin wall as for a smooth one. Where it is concave, it is least at an end.
    """
    least = middle
    for far, near, own in ((start, late, end), (end, early, start)):  # Where the lines from both sides make a V.
        falling, rising = 2 * (middle - far), (own - near) / _NEAR_END
        notched = (rising > 0) & (rising > falling)
        back = ((own - far - falling) / np.where(notched, rising - falling, 1)).clip(0, 0.5)
        least = np.minimum(least, np.where(notched, own - rising * back, np.inf))
    return least


def _thin_walls(linkage: Linkage) -> Promising:
    """The gaps of a machine that is kept from collisions, over columns of configurations."""
    limits = [limit for limit in linkage.machine.limits if isinstance(limit, Contact)]
    return Promising(
        lambda columns: margins_of(limits, linkage.at(columns.T)) + _CUT * linkage.length,
        Promise.of(limits, lambda columns: linkage.at(columns.T)),
    )


class _Step:
    """The linear model about some configurations, and one step from each."""

    def __init__(self, linkage: Linkage, configs: Array, goal: Goal, searches: Array, accuracy: float) -> None:
        self.linkage, self.configs, self.goal, self.searches = linkage, configs, goal, searches
        self.standoff = min(_STANDOFF * accuracy, _MOST_STANDOFF * linkage.length)
        self.tangents, probe = linkage.tangents(configs), _PROBE * linkage.length
        count, ways = self.tangents.shape[:2]
        probes = np.vstack([configs, *(configs + probe * self.tangents.swapaxes(0, 1))])
        at = linkage.at(probes)
        margins = linkage.margins(at, probes).reshape(ways + 1, count, -1)
        misses = goal.misses(at, probes, np.tile(searches, ways + 1)).reshape(ways + 1, count, -1)
        self.margins, self.slopes = margins[0], (margins[1:] - margins[0]).transpose(1, 2, 0) / probe
        self.misses, self.rates = misses[0], (misses[1:] - misses[0]).transpose(1, 2, 0) / probe
        self.basis = at.statics.basis[..., :count] if is_held(linkage.machine) else np.zeros((0, 0, count))
        self.sizes = np.linalg.norm(self.misses, axis=1)

    def _along(self, rows: Array | slice, steps: Array) -> Array:
        return np.einsum("nk,nks->ns", steps, self.tangents[rows])

    def planned(self, strides: Array) -> tuple[Array, Array, Array]:
        """The change of each configuration, the gain that it should bring, and the share to which it was cut."""
        damping = (self.sizes + self.standoff) / strides
        squares = self.rates.swapaxes(1, 2) @ self.rates + damping[:, None, None] * np.eye(self.rates.shape[2])
        pulls = -np.einsum("nik,ni->nk", self.rates, self.misses)
        rooms = np.maximum(self.margins - self.standoff, 0)
        steps = np.nan_to_num(least_steps(squares, pulls, self.slopes, rooms, slack=self.standoff / 100))
        changes = self._along(slice(None), steps)
        shares = 1 / np.maximum(np.abs(changes / self.linkage.longest).max(1), 1)
        left = self.misses + np.einsum("nik,nk->ni", self.rates, steps) * shares[:, None]
        return changes * shares[:, None], self.sizes - np.linalg.norm(left, axis=1), shares

    def taken(self, rows: Array, changes: Array) -> tuple[Array, Array]:
        """Where these rows get to, and the size of each miss there: inf where the step is not allowed."""
        linkage, ends, sizes = self.linkage, self.configs[rows] + changes, np.full(len(rows), np.inf)
        floors = np.minimum(self.margins[rows], 0) - _ROUNDING * linkage.length
        going, margins, allowed = np.arange(len(rows)), np.zeros_like(floors), np.zeros(len(rows), bool)
        for attempt in range(_MENDINGS + 1):
            ends[going], closed = linkage.closed(ends[going])
            at, own = linkage.at(ends[going]), rows[going]
            margins[going] = linkage.margins(at, ends[going], self.basis[..., own])
            inside = closed & (margins[going] >= floors[going]).all(1)
            allowed[going[inside]] = True
            going, own = going[closed & ~inside], own[closed & ~inside]
            if not len(going) or attempt == _MENDINGS:
                break
            ways = self.slopes.shape[2]
            squares, rooms = np.broadcast_to(np.eye(ways), (len(own), ways, ways)), margins[going] - self.standoff / 2
            steps = least_steps(squares, np.zeros((len(own), ways)), self.slopes[own], rooms, slack=self.standoff / 100)
            mending = self._along(own, steps)
            small = np.linalg.norm(mending, axis=1) < np.linalg.norm(changes[going], axis=1) / 2
            ends[going[small]] += mending[small]
            if not len(going := going[small]):
                break
        if allowed.any():
            misses = self.goal.misses(linkage.at(ends[allowed]), ends[allowed], self.searches[rows[allowed]])
            sizes[allowed] = np.linalg.norm(misses, axis=1)
        long = np.abs((ends - self.configs[rows]) / linkage.longest).max(1) > _SHORT
        if len(better := np.flatnonzero(long & (sizes < self.sizes[rows]))):
            sizes[better[~self._passable(rows[better], ends[better], margins[better])]] = np.inf
        if (walls := _thin_walls(linkage)).promise and len(better := np.flatnonzero(sizes < self.sizes[rows])):
            sizes[better[~are_inside(walls, self.configs[rows[better]].T, ends[better].T, cells=2)]] = np.inf
        return linkage.unwound(ends), sizes

    def _passable(self, rows: Array, ends: Array, margins: Array) -> Array:
        linkage, starts = self.linkage, self.configs[rows]
        between = np.vstack([starts + share * (ends - starts) for share in (_NEAR_END, 0.5, 1 - _NEAR_END)])
        inner = np.split(linkage.margins(linkage.at(between), between, self.basis[..., np.tile(rows, 3)]), 3)
        floors = np.full(margins.shape[1], -_CUT * linkage.length)
        if is_held(linkage.machine):
            floors[-1] = -_INTO_SINGULAR * SINGULAR * linkage.length
        return (_dips(self.margins[rows], inner[0], inner[1], inner[2], margins) - floors).min(1) >= 0


def minimised(linkage: Linkage, configs: Array, goal: Goal, *, accuracy: float, steps: int) -> Array:
    """As `Motion.minimised`."""
    configs, going = configs.copy(), np.full(len(configs), bool(linkage.leeway.free))
    strides = np.full(len(configs), linkage.longest[0])
    for _ in range(steps):
        if not len(searches := np.flatnonzero(going)):
            break
        for block in np.array_split(searches, len(searches) // _BLOCK + 1):
            step = _Step(linkage, configs[block], goal, block, accuracy)
            changes, gains, shares = step.planned(strides[block])
            going[block] = (gains > accuracy) & (step.sizes > goal.enough[block])
            if not len(rows := np.flatnonzero(going[block])):
                continue
            (ends, sizes), own = step.taken(rows, changes[rows]), block[rows]
            gained = step.sizes[rows] - sizes
            configs[own[gained > 0]] = ends[gained > 0]
            # A stride far beyond the step that was tried would give that same step again.
            tried = np.linalg.norm(changes[rows], axis=1) ** 2 / gains[rows]
            shorter = _SHRINKING * np.minimum(strides[own] * shares[rows], tried)
            longer = np.minimum(_GROWTH * strides[own], _MOST_STRIDE * linkage.longest[0])
            strides[own] = np.where(gained > _WELL * gains[rows], longer, np.where(gained > 0, strides[own], shorter))
            going[own] = sizes > goal.enough[own] + accuracy
    return configs
