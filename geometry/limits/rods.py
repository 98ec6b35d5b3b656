"""The clearance between rods, each a cylinder with round ends."""

from functools import partial
from itertools import combinations

import numpy as np

from ..basics.arrays import Array, dot
from ..distances.shapes import Within
from ..model.constraints import Obstacle
from ..model.limit import Configurations, Ways
from ..model.machine import Machine, leg_states
from .contact import Contact, end_shifts, farthest

_SAME_JOINT = 1e-4
"""Relative to a rod's length: joints nearer than this are one."""


def segment_distances(start: Array, along: Array, other_start: Array, other_along: Array) -> Array:
    """The least distance between pairs of segments, each a start and a vector as columns `(3, n)`."""
    gap = start - other_start
    own, other = np.maximum(dot(along, along), 1e-100), np.maximum(dot(other_along, other_along), 1e-100)
    mixed, ahead, other_ahead = dot(along, other_along), dot(along, gap), dot(other_along, gap)
    # Any first guess serves for parallel segments, since two projections follow it.
    s = np.clip((mixed * other_ahead - ahead * other) / np.maximum(own * other - mixed**2, 1e-15 * own * other), 0, 1)
    t = np.clip((mixed * s + other_ahead) / other, 0, 1)
    s = np.clip((mixed * t - ahead) / own, 0, 1)
    gap += s * along - t * other_along
    return np.sqrt(dot(gap, gap))


def rod_of(at: Configurations, leg: int) -> tuple[Array, Array]:
    """Where a leg's rod starts, and the vector along it."""

    def make() -> tuple[Array, Array]:
        state = at.state(leg)
        return state.rod_start, state.leg.span(state.q) * state.d

    return at.shared(("rod", leg), make)


class RodPair(Contact):
    """The gap between two rods, of which a `share` counts from `skip` of the way along."""

    def __init__(self, legs: tuple[int, int], radii: float, *, skip: float, share: float) -> None:
        self.needs, self.radii, self.skip, self.share = legs, radii, skip, share
        self.constraint = Obstacle.rods(legs[0] + 1, legs[1] + 1)
        self.names = f"rod {legs[0] + 1}", f"rod {legs[1] + 1}"

    def gap(self, at: Configurations, within: Within) -> Array:
        both = [rod_of(at, leg) for leg in self.needs]
        if self.share < 1:
            both = [(start + self.skip * along, self.share * along) for start, along in both]
        return segment_distances(*both[0], *both[1]) - self.radii

    def movement(self, ways: Ways) -> Array:
        at = ways.ends
        return farthest(
            *(at.shared(("rod's shifts", leg), partial(end_shifts, ways, *rod_of(at, leg))) for leg in self.needs)
        )


def rod_pairs(machine: Machine) -> list[RodPair]:
    """The pairs of a machine's rods that could collide: none unless its file gives a `rod_diameter`.

    A rod without one is a line. Two rods that share a joint always meet there, so only their other halves count.
    """
    legs, pairs = machine.legs, []
    if not any(leg.rod_diameter for leg in legs):
        return []
    anchors = [state.leg.anchor(state.q) for state in leg_states(machine, machine.home)]
    for (i, a), (j, b) in combinations(enumerate(legs), 2):
        near = _SAME_JOINT * min(a.length, b.length)
        foot = max(np.linalg.norm(a.base - b.base), np.linalg.norm(anchors[i] - anchors[j])) < near
        head = np.linalg.norm(a.platform - b.platform) < near
        radii = ((a.rod_diameter or 0) + (b.rod_diameter or 0)) / 2
        if radii and not (foot and head):
            pairs.append(RodPair((i, j), radii, skip=0.5 if foot else 0, share=0.5 if foot or head else 1))
    return pairs
