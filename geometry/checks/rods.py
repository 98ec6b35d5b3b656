"""The clearance between rods, each a cylinder with round ends."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from ..basics.arrays import Array, dot
from ..legs.leg import State
from ..model.machine import Machine, leg_states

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


class Rods:
    """The pairs of a machine's rods that could collide: none unless its file gives a `rod_diameter`.

    A rod without one is a line. Two rods that share a joint always meet there, so only their other halves count.
    """

    def __init__(self, machine: Machine) -> None:
        self.pairs: list[tuple[int, int]] = []
        """Legs, counted from 1."""
        self._parts: list[tuple[float, float, float]] = []
        legs = machine.legs
        if not any(leg.rod_diameter for leg in legs):
            return
        anchors = [state.leg.anchor(state.q) for state in leg_states(machine, machine.home)]
        for (i, a), (j, b) in combinations(enumerate(legs), 2):
            near = _SAME_JOINT * min(a.length, b.length)
            foot = max(np.linalg.norm(a.base - b.base), np.linalg.norm(anchors[i] - anchors[j])) < near
            head = np.linalg.norm(a.platform - b.platform) < near
            radii = ((a.rod_diameter or 0) + (b.rod_diameter or 0)) / 2
            if radii and not (foot and head):
                self.pairs.append((i + 1, j + 1))
                self._parts.append((0.5 if foot else 0, 0.5 if foot or head else 1, radii))

    def clearances(self, states: Sequence[State]) -> Array:
        """`(pairs, n)`, in millimetres; negative where two rods overlap."""
        found = np.empty((len(self.pairs), len(states[0].q)))
        rods = [(state.rod_start, state.leg.span(state.q) * state.d) for state in states] if self.pairs else []
        for row, (pair, (skip, share, radii)) in enumerate(zip(self.pairs, self._parts, strict=True)):
            both = [rods[leg - 1] for leg in pair]
            if share < 1:
                both = [(start + skip * along, share * along) for start, along in both]
            found[row] = segment_distances(*both[0], *both[1]) - radii
        return found
