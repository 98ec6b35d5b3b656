"""Both sides of an envelope's promise, tested on its finished mesh. No field has a part in it.

Nothing escapes: a new RRT is grown from home, new local searches start from it, and each mover is measured whole
against the mesh's triangles. Nothing is wasted: points all over the mesh each get a pose that comes near enough.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..basics.arrays import Array
from ..distances.facets import Polyhedron, box
from ..distances.tree import Tree, tree_of
from ..model.limit import margins_of
from .exploring import multistart, outward
from .motion import Motion
from .movers import Movers
from .witnesses import Witnesses

_MULTISTARTS = 1500
"""Local searches toward random points of the surface."""
_ACCURACY = 0.02
"""Of the tolerance: that of the local searches, and of a cylinder's facets."""
_NEAR_MISS = 0.05
"""Of the tolerance: a pose this near to the surface is given back too, so that a repair takes it in."""
_REMEMBERED = 56
"""Cells along each side of the grid of distances that spares a search for what is deep inside."""
_POINT_SPACING = 0.6
"""Of the tolerance: how far apart the surface's points are, on average."""
_MOST_POINTS = 400_000
"""At the least tolerance they lie a little farther apart, to bound the time."""
_SEARCHED = 2000
"""The surface's points that seem farthest from anything get a local search of their own."""
_CANDIDATES = 60
"""Witnesses about such a point, from the best of which it starts. A long rod can pass it far from its own point."""
_STEPS = 20
_BLOCK = 20_000


class Escapes(NamedTuple):
    """The poses at which a mover is outside a mesh, or nearly so."""

    configs: Array
    which: Array
    gaps: Array
    """Negative where it is outside."""
    tested: int


class Slack(NamedTuple):
    points: Array
    """Rows, on the surface."""
    distances: Array
    """From each to something that is reached."""


def outside_of(mesh: Polyhedron) -> Tree:
    """All of space around a mesh, as a solid: a mover is within the mesh exactly if it keeps clear of this."""
    low, high = mesh.vertices.min(0), mesh.vertices.max(0)
    corners, faces = box(np.full(3, 4 * np.linalg.norm(high - low)))
    vertices = np.vstack([mesh.vertices, corners + (low + high) / 2])
    tree = tree_of(vertices, np.vstack([mesh.faces[:, ::-1], faces + len(mesh.vertices)]))
    return tree._replace(grid=np.r_[low, (high - low) / _REMEMBERED][None], known=np.full((_REMEMBERED,) * 3, np.nan))


def escapes(motion: Motion, movers: Movers, mesh: Polyhedron, tolerance: float, random: np.random.Generator) -> Escapes:
    samples, accuracy = motion.samples(random), _ACCURACY * tolerance
    bounds = np.stack([mesh.vertices.min(0), mesh.vertices.max(0)])
    ends = outward(motion, movers, samples, bounds, random)
    arrivals = multistart(motion, movers, samples, mesh.scattered(_MULTISTARTS, random), random, accuracy)[0]
    configs = np.vstack([samples, ends, arrivals])
    found = motion.tightest(configs, movers, outside_of(mesh), within=_NEAR_MISS * tolerance, accuracy=accuracy)
    return Escapes(*found, len(configs))


def _solved_again(witnesses: Witnesses, numbers: Array, points: Array, allowed: float) -> Array:
    """The distances, with each pose solved by the inverse kinematics alone; inf where that breaks a limit."""
    motion, movers, known = witnesses.motion, witnesses.movers, witnesses.known
    at, which = motion.afresh(known.configs[numbers]), known.which[numbers]
    sound = (margins_of(motion.machine.limits, at) >= -allowed).all(0)
    return np.where(sound, movers.distances(movers.placements(at, which), which, points), np.inf)


def slack(witnesses: Witnesses, mesh: Polyhedron, tolerance: float, random: np.random.Generator) -> Slack:
    """At every corner, the middle of every side, and points at random."""
    corners, accuracy = mesh.vertices[mesh.faces], _ACCURACY * tolerance
    sides = (corners + np.roll(corners, 1, axis=1))[mesh.faces < np.roll(mesh.faces, 1, axis=1)] / 2
    count = int(min(mesh.areas.sum() / (_POINT_SPACING * tolerance) ** 2, _MOST_POINTS))
    points = np.vstack([mesh.vertices, sides, mesh.scattered(count, random)])
    numbers, distances = witnesses.nearest(points)
    far = np.argsort(-distances)[: max(_SEARCHED, (distances > tolerance).sum())]
    starts = witnesses.nearest(points[far], _CANDIDATES)[0]
    numbers[far] = witnesses.search_from(starts, points[far], accuracy=accuracy, steps=_STEPS)[0]
    blocks = np.array_split(np.arange(len(points)), len(points) // _BLOCK + 1)
    return Slack(points, np.concatenate([_solved_again(witnesses, numbers[b], points[b], accuracy) for b in blocks]))
