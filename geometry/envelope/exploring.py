"""From a motion and its movers to the finest distance field: first the extremes, then ever finer surfaces."""

from __future__ import annotations

import logging

import numpy as np

from ..basics.arrays import Array, Progress, sphere_points, unit
from .distance_field import DistanceField
from .motion import Motion, toward
from .movers import Movers, placed
from .witnesses import Touches, Witnesses, touches_of

_log = logging.getLogger(__name__)
_OUTWARD = 600
"""Local searches toward far points, shared among the movers."""
_LONG_SEARCH = 24
"""Steps of a local search from anywhere."""
_ROUGH = 2e-4
"""Of the diagonal: the accuracy of the first local searches."""
_COARSEST = 0.03
"""Of the diagonal: the least spacing of the first field."""
_CLOUD, _CLOUD_SAMPLES = 0.02, 4000
"""Of the diagonal, how far apart the first witnesses are; and from how many configurations they are taken."""
_MULTISTARTS = 1500
"""Local searches from anywhere toward the surface, in one round."""
_RESTARTS, _RESTART_STEPS = 0.06, 8
"""For each crossed cell of the last two fields, local searches from a witness some way off."""
_NEAR, _AWAY = 2.0, 16.0
"""Cells: how far off."""
_MOST_ROUNDS = 8
_ESCAPE, _FEW_ESCAPES = 0.8, 2
"""A round is the last if it finds at most a few nodes off by so many cells. Less does not get through the surface."""
_CANDIDATES = 24
"""Random configurations, of which such a search starts from the nearest."""
Outset = tuple[Array, float]
"""What is known of a motion before any field: its samples and then its extremes, and the diagonal of those."""


def _bounds(motion: Motion, movers: Movers, configs: Array) -> Array:
    """Of what is really reached: never too wide."""
    every, axes, ends = movers.every(motion.at(configs)), np.vstack([-np.eye(3), np.eye(3)]), []
    for mover, placements in every:
        corners = placed(placements, mover.corners)
        best = (corners @ axes.T).max(1).argmax(0)
        far = corners[best].mean(1) + axes * 1e3 * np.linalg.norm(np.ptp(corners, axis=(0, 1)))
        ends.append(mover.nearest(placements[best], far) + mover.radius * axes)
    return np.stack([np.min(ends, axis=(0, 1)), np.max(ends, axis=(0, 1))])


def outward(motion: Motion, movers: Movers, samples: Array, bounds: Array, random: np.random.Generator) -> Array:
    """From random samples, each pushing a random mover as far as it goes in some direction: where they end."""
    diagonal, count = float(np.linalg.norm(bounds[1] - bounds[0])), _OUTWARD
    ways = unit(random.permutation(sphere_points(count).T) + random.normal(size=(count, 3)) / np.sqrt(count), axis=1)
    goal = toward(movers, random.integers(len(movers.each), size=count), bounds.mean(0) + 2 * diagonal * ways)
    return motion.minimised(random.choice(samples, count), goal, accuracy=_ROUGH * diagonal, steps=_LONG_SEARCH)


def outset_of(motion: Motion, movers: Movers, random: np.random.Generator) -> Outset:
    samples = motion.samples(random)
    configs = np.vstack([samples, outward(motion, movers, samples, _bounds(motion, movers, samples), random)])
    return configs, float(np.linalg.norm(np.ptp(_bounds(motion, movers, configs), axis=0)))


def multistart(
    motion: Motion, movers: Movers, samples: Array, aims: Array, random: np.random.Generator, accuracy: float
) -> tuple[Array, Array]:
    """Local searches toward the rows `aims`, each from a random sample with a near mover: the ends, and the movers.

    They find what a local search from the nearest witness cannot: another mover, or another way to hold the same one.
    """
    starts, near = random.choice(samples, len(aims) * _CANDIDATES), np.repeat(aims, _CANDIDATES, axis=0)
    gaps = [
        np.linalg.norm(near - mover.nearest(placements, near), axis=1) - mover.radius
        for mover, placements in movers.every(motion.at(starts))
    ]
    scores = (np.array(gaps) * random.uniform(1, 2, np.shape(gaps))).T.reshape(len(aims), -1)
    start, which = np.divmod(scores.argmin(1), len(movers.each))
    starts = starts[np.arange(len(aims)) * _CANDIDATES + start]
    return motion.minimised(starts, toward(movers, which, aims), accuracy=accuracy, steps=_LONG_SEARCH), which


def _cloud(motion: Motion, movers: Movers, configs: Array, spacing: float) -> Touches:
    """Points of every mover's core, one in each cube of this size."""
    found = []
    for k, (mover, placements) in enumerate(movers.every(motion.at(configs))):
        marks = mover.marks(2 * spacing, placements[0])
        points = placed(placements, marks).reshape(-1, 3)
        cubes = np.floor((points - points.min(0)) / spacing).astype(int)
        kept = np.unique(np.ravel_multi_index(tuple(cubes.T), cubes.max(0) + 1), return_index=True)[1]
        rows = kept // len(marks)
        found.append((configs[rows], np.full(len(kept), k), placements[rows], points[kept], np.zeros((len(kept), 3))))
    return Touches(*map(np.concatenate, zip(*found, strict=True)))


def _restart(field: DistanceField, motion: Motion, random: np.random.Generator) -> None:
    """A local search can stop with one set of limits binding, where another nearby would let it go farther.

    So these start from witnesses in the neighbourhood.
    """
    cells, witnesses = field.crossed_cells(), field.witnesses
    aims = field.points(np.sort(random.choice(cells, int(_RESTARTS * len(cells)) + 1))) + field.spacing / 2
    reach = field.spacing * np.exp(random.uniform(np.log(_NEAR), np.log(_AWAY), (len(aims), 1)))
    starts = witnesses.known.taken(witnesses.nearest(aims + reach * unit(random.normal(size=aims.shape), axis=1))[0])
    goal = toward(witnesses.movers, starts.which, aims)
    configs = motion.minimised(starts.configs, goal, accuracy=field.spacing / 20, steps=_RESTART_STEPS)
    field.take_in(configs, starts.which, aims)


def widened(field: DistanceField, rrt: Array, random: np.random.Generator, progress: Progress) -> Array:
    """Takes in rounds of new samples and multistart, until they bring nothing that the surface would not have held.

    A motion can have narrow arms, along a singularity or a fold, that one RRT in ten finds. So the
    configurations of the `rrt` grow on, and are given back.
    """
    witnesses, first = field.witnesses, field.witnesses.count
    motion, movers = witnesses.motion, witnesses.movers
    for number in range(1, _MOST_ROUNDS + 1):
        progress(f"Searching for poses that get out, round {number}")
        known, cells = witnesses.known, field.points(field.crossed_cells()) + field.spacing / 2
        # What the rounds have found so far lies in such arms, and leads farther into them.
        news = random.integers(first if witnesses.count > first else 0, witnesses.count, _MULTISTARTS // 3)
        rrt = np.vstack([rrt, known.configs[news]])
        samples, aims = motion.further(rrt, random), random.choice(cells, _MULTISTARTS)
        aims[: len(news)] = known.points[news] + field.spacing * _AWAY / 2 * random.normal(size=(len(news), 3))
        starts = np.vstack([samples, known.configs[news], random.choice(rrt, _MULTISTARTS)])
        ends = outward(motion, movers, starts, np.stack([cells.min(0), cells.max(0)]), random)
        arrivals, which = multistart(motion, movers, np.vstack([starts, ends]), aims, random, field.spacing / 20)
        reached = touches_of(motion, movers, arrivals, which, aims)[0].points
        rrt = np.vstack([rrt, found := np.vstack([samples, ends, arrivals])])
        gains = np.r_[field.take_in(arrivals, which, reached), field.absorb(found, spacing=2)]
        _log.info("round %d: %d nodes bettered, %d of them by much", number, len(gains), (gains > _ESCAPE).sum())
        if (gains > _ESCAPE).sum() <= _FEW_ESCAPES:
            break
    return rrt


def explored(
    motion: Motion, movers: Movers, outset: Outset, spacing: float, random: np.random.Generator, progress: Progress
) -> DistanceField:
    """The field with this spacing, in mm."""
    configs, diagonal = outset
    halvings = max(int(np.ceil(np.log2(_COARSEST * diagonal / spacing))), 1)
    some = configs[:: -(len(configs) // _CLOUD_SAMPLES + 1)]
    witnesses = Witnesses(motion, movers, _cloud(motion, movers, some, _CLOUD * diagonal))
    field = DistanceField.around(witnesses, spacing * 2**halvings)
    for halving in range(1, halvings + 1):
        progress(f"Pushing the surface out, pass {halving} of {halvings}")
        field = field.halved()
        field.absorb(configs, spacing=2)
        if halving >= halvings - 1:
            _restart(field, motion, random)
    return field
