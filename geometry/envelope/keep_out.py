"""The nearest that a motion's parts come to a body, from the kinematics and the parts' own shapes."""

from __future__ import annotations

import numpy as np

from ..basics.arrays import Array
from ..distances.nearest import nearest_points
from ..distances.tree import Tree
from ..model.limit import Configurations
from .exploring import multistart
from .motion import Goal, Motion, toward
from .movers import Movers
from .witnesses import Touches

_LOOKED_AT = 40_000
"""Witnesses whose distance to the body is measured."""
_NEAREST, _NEAR, _AMONG = 8, 24, 0.05
"""Each mover's local searches start from so many of its nearest witnesses, and so many more from this share."""
_MULTISTARTS = 200
"""Local searches from new samples, which owe nothing to the envelope."""
_TURNS = 3
"""Times that a local search aims anew at the body's nearest point."""
_FINISHED = 6
"""For each mover, local searches that go on by its true gap, which costs far more."""
_STEPS = 30


def _starts(known: Touches, tree: Tree, count: int, random: np.random.Generator) -> tuple[Array, Array, Array]:
    """Configurations, their movers, and the body's nearest point to each."""
    known = known.taken(slice(None, None, len(known.which) // _LOOKED_AT + 1))
    aims = nearest_points(tree, known.points, solid=True)
    order, picked = np.linalg.norm(aims - known.points, axis=1).argsort(), []
    for k in range(count):
        if len(own := order[known.which[order] == k]):
            picked += [own[:_NEAREST], random.choice(own[: int(_AMONG * len(own)) + 1], _NEAR)]
    rows = np.unique(np.concatenate(picked))
    return known.configs[rows], known.which[rows], aims[rows]


def closest_approach(
    motion: Motion, movers: Movers, known: Touches, tree: Tree, *, rough: float, accuracy: float
) -> tuple[Array, int, float]:
    """The configuration `(1, places)` and the mover with the least gap to a closed mesh, and that gap in mm.

    Of several that overlap it, the one nearest to home is given. The search goes to `rough` mm, then to `accuracy`.
    """
    random = np.random.default_rng(1)
    configs, which, aims = _starts(known, tree, len(movers.each), random)
    more, samples = random.choice(aims, _MULTISTARTS), motion.samples(random)
    ends, theirs = multistart(motion, movers, samples, more, random, rough)
    configs, which, aims = np.vstack([configs, ends]), np.r_[which, theirs], np.vstack([aims, more])
    for _ in range(_TURNS):
        configs = motion.minimised(configs, toward(movers, which, aims), accuracy=rough, steps=_STEPS // _TURNS)
        placements = movers.placements(motion.at(configs), which)
        aims = nearest_points(tree, aims - movers.offsets(placements, which, aims), solid=True)
    gaps = movers.distances(movers.placements(motion.at(configs), which), which, aims)
    # Such a gap is never too small. The true one is found for those that could be the least.
    order, within = gaps.argsort(), 1.5 * gaps.min() + 100 * rough
    order = order[gaps[order] < within]
    rows = np.concatenate([order[which[order] == k][:_FINISHED] for k in range(len(movers.each))])
    configs, which = configs[rows], which[rows]

    def gaps_at(at: Configurations, searches: Array) -> Array:
        own = which[searches]
        return movers.gaps(movers.placements(at, own), own, tree, within=np.full(len(own), within), sag=accuracy)

    # It aims a little way in, so that a touch is an overlap beyond doubt.
    goal = Goal(lambda at, _, searches: np.maximum(gaps_at(at, searches) + rough, 0)[:, None], np.zeros(len(rows)))
    configs = motion.minimised(configs, goal, accuracy=accuracy / 10, steps=_STEPS)
    gaps = gaps_at(motion.afresh(configs), np.arange(len(rows)))
    others = motion.tightest(samples, movers, tree, within=max(gaps.min(), 0), accuracy=accuracy)
    configs, which, gaps = (np.concatenate(pair) for pair in zip((configs, which, gaps), others, strict=True))
    at = motion.at(configs)
    arm = max(leg.length for leg in motion.machine.legs)
    away = np.linalg.norm(at.positions.T - motion.machine.home, axis=1) + arm * (3 - np.trace(at.turn)).clip(0) ** 0.5
    best = int(np.where(gaps <= 0, away, np.inf).argmin() if gaps.min() <= 0 else gaps.argmin())
    return configs[best : best + 1], int(which[best]), float(gaps[best])
