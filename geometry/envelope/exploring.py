"""From a motion and its movers to the finest lattice: first the extremes, then ever finer surfaces."""

from __future__ import annotations

import logging

import numpy as np

from ..basics.arrays import Array, Progress, sphere_points, unit
from .lattice import Lattice
from .motion import Motion, toward
from .movers import Movers, placed
from .witnesses import Touches, Witnesses, touches_of

_log = logging.getLogger(__name__)
_OUTWARD = 600
"""Climbs toward far points, shared among the movers."""
_LONG_CLIMB = 24
"""Steps of a climb from anywhere."""
_ROUGH = 2e-4
"""Of the diagonal: the accuracy of the first climbs."""
_COARSEST = 0.03
"""Of the diagonal: the least spacing of the first lattice."""
_CLOUD, _CLOUD_SAMPLES = 0.02, 4000
"""Of the diagonal, how far apart the first witnesses are; and from how many stances they are taken."""
_RAIDS = 1500
"""Climbs from anywhere toward the surface, in one hunt."""
_SORTIES, _SORTIE_STEPS = 0.06, 8
"""For each crossed cell of the last two lattices, climbs from a witness some way off."""
_SORTIE_REACH = (2.0, 16.0)
"""Cells: how far off."""
_MOST_HUNTS = 8
_ESCAPE, _FEW_ESCAPES = 0.8, 2
"""A hunt is the last if it finds at most a few nodes off by so many cells. Less does not get through the surface."""
_STARTS = 24
"""Random stances, of which a raid starts from the nearest."""


def _bounds(motion: Motion, movers: Movers, stances: Array) -> Array:
    """Of what is really reached: never too wide."""
    every, axes, ends = movers.every(motion.at(stances)), np.vstack([-np.eye(3), np.eye(3)]), []
    for mover, placements in every:
        corners = placed(placements, mover.corners)
        best = (corners @ axes.T).max(1).argmax(0)
        far = corners[best].mean(1) + axes * 1e3 * np.linalg.norm(np.ptp(corners, axis=(0, 1)))
        ends.append(mover.nearest(placements[best], far) + mover.radius * axes)
    return np.stack([np.min(ends, axis=(0, 1)), np.max(ends, axis=(0, 1))])


def outward(motion: Motion, movers: Movers, samples: Array, bounds: Array, random: np.random.Generator) -> Array:
    """The ends of climbs from random samples, each pushing a random mover as far as it goes in some direction."""
    diagonal, count = float(np.linalg.norm(bounds[1] - bounds[0])), _OUTWARD
    ways = unit(random.permutation(sphere_points(count).T) + random.normal(size=(count, 3)) / np.sqrt(count), axis=1)
    goal = toward(movers, random.integers(len(movers.each), size=count), bounds.mean(0) + 2 * diagonal * ways)
    return motion.climbed(random.choice(samples, count), goal, accuracy=_ROUGH * diagonal, steps=_LONG_CLIMB)


def outset_of(motion: Motion, movers: Movers, random: np.random.Generator) -> tuple[Array, float]:
    """What is known of a motion before any field: its samples and then its extremes, and the diagonal of those."""
    samples = motion.samples(random)
    stances = np.vstack([samples, outward(motion, movers, samples, _bounds(motion, movers, samples), random)])
    return stances, float(np.linalg.norm(np.ptp(_bounds(motion, movers, stances), axis=0)))


def raided(
    motion: Motion, movers: Movers, samples: Array, aims: Array, random: np.random.Generator, accuracy: float
) -> tuple[Array, Array]:
    """Climbs toward the rows `aims` from random samples, with a mover that is among the nearest: the ends, and those.

    They find what a climb from the nearest witness cannot: another mover, or another way to hold the same one.
    """
    starts, near = random.choice(samples, len(aims) * _STARTS), np.repeat(aims, _STARTS, axis=0)
    gaps = [
        np.linalg.norm(near - mover.nearest(placements, near), axis=1) - mover.radius
        for mover, placements in movers.every(motion.at(starts))
    ]
    scores = (np.array(gaps) * random.uniform(1, 2, np.shape(gaps))).T.reshape(len(aims), -1)
    start, which = np.divmod(scores.argmin(1), len(movers.each))
    starts = starts[np.arange(len(aims)) * _STARTS + start]
    return motion.climbed(starts, toward(movers, which, aims), accuracy=accuracy, steps=_LONG_CLIMB), which


def _cloud(motion: Motion, movers: Movers, stances: Array, spacing: float) -> Touches:
    """Points of every mover's core, one in each cube of this size."""
    found = []
    for k, (mover, placements) in enumerate(movers.every(motion.at(stances))):
        marks = mover.marks(2 * spacing, placements[0])
        points = placed(placements, marks).reshape(-1, 3)
        cubes = np.floor((points - points.min(0)) / spacing).astype(int)
        kept = np.unique(np.ravel_multi_index(tuple(cubes.T), cubes.max(0) + 1), return_index=True)[1]
        rows = kept // len(marks)
        found.append((stances[rows], np.full(len(kept), k), placements[rows], points[kept], np.zeros((len(kept), 3))))
    return Touches(*map(np.concatenate, zip(*found, strict=True)))


def _sortie(lattice: Lattice, motion: Motion, random: np.random.Generator) -> None:
    """A climb can stop with one set of limits binding, where another nearby would let it go farther.

    So these start from witnesses in the neighbourhood.
    """
    cells, witnesses = lattice.crossed_cells(), lattice.witnesses
    aims = lattice.points(np.sort(random.choice(cells, int(_SORTIES * len(cells)) + 1))) + lattice.spacing / 2
    reach = lattice.spacing * np.exp(random.uniform(np.log(_SORTIE_REACH[0]), np.log(_SORTIE_REACH[1]), (len(aims), 1)))
    starts = witnesses.known.taken(witnesses.nearest(aims + reach * unit(random.normal(size=aims.shape), axis=1))[0])
    goal = toward(witnesses.movers, starts.which, aims)
    stances = motion.climbed(starts.stances, goal, accuracy=lattice.spacing / 20, steps=_SORTIE_STEPS)
    lattice.take_in(motion, stances, starts.which, aims)


def hunt(lattice: Lattice, tree: Array, random: np.random.Generator, progress: Progress) -> Array:
    """Takes in new samples and new climbs, until they bring nothing that the surface would not have held.

    A motion can have narrow arms, along a singularity or a fold, that one tree of samples in ten finds. So the
    `tree` of stances grows on, and is given back.
    """
    witnesses, first = lattice.witnesses, lattice.witnesses.count
    motion, movers = witnesses.motion, witnesses.movers
    for number in range(1, _MOST_HUNTS + 1):
        progress(f"Hunting for poses that get out, round {number}")
        known, cells = witnesses.known, lattice.points(lattice.crossed_cells()) + lattice.spacing / 2
        # What the hunts have found so far lies in such arms, and leads farther into them.
        news = random.integers(first if witnesses.count > first else 0, witnesses.count, _RAIDS // 3)
        tree = np.vstack([tree, known.stances[news]])
        samples, aims = motion.further(tree, random), random.choice(cells, _RAIDS)
        aims[: len(news)] = known.points[news] + lattice.spacing * _SORTIE_REACH[1] / 2 * random.normal(
            size=(len(news), 3)
        )
        starts = np.vstack([samples, known.stances[news], random.choice(tree, _RAIDS)])
        ends = outward(motion, movers, starts, np.stack([cells.min(0), cells.max(0)]), random)
        raids, which = raided(motion, movers, np.vstack([starts, ends]), aims, random, lattice.spacing / 20)
        reached = touches_of(motion, movers, raids, which, aims)[0].points
        tree = np.vstack([tree, samples, ends, raids])
        gains = np.r_[
            lattice.take_in(motion, raids, which, reached),
            lattice.absorb(motion, np.vstack([samples, ends, raids]), spacing=2),
        ]
        _log.info("hunt %d: %d nodes bettered, %d of them by much", number, len(gains), (gains > _ESCAPE).sum())
        if (gains > _ESCAPE).sum() <= _FEW_ESCAPES:
            break
    return tree


def explored(
    motion: Motion,
    movers: Movers,
    outset: tuple[Array, float],
    spacing: float,
    random: np.random.Generator,
    progress: Progress,
) -> Lattice:
    """The lattice with this spacing, in mm."""
    stances, diagonal = outset
    halvings = max(int(np.ceil(np.log2(_COARSEST * diagonal / spacing))), 1)
    some = stances[:: -(len(stances) // _CLOUD_SAMPLES + 1)]
    witnesses = Witnesses(motion, movers, _cloud(motion, movers, some, _CLOUD * diagonal))
    lattice = Lattice.around(witnesses, spacing * 2**halvings)
    for halving in range(1, halvings + 1):
        progress(f"Pushing the surface out, pass {halving} of {halvings}")
        lattice = lattice.halved()
        lattice.absorb(motion, stances, spacing=2)
        if halving >= halvings - 1:
            _sortie(lattice, motion, random)
    return lattice
