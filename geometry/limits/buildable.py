"""What a search for a small machine must keep to, so that its result can be built and driven."""

from __future__ import annotations

from collections.abc import Collection
from itertools import combinations

import numpy as np

from ..basics.arrays import Array, unit
from ..distances.shapes import Within
from ..model.constraints import Constraint
from ..model.limit import Configurations, Limit, Ways
from ..model.machine import Machine
from .collisions import Link
from .contact import Contact, farthest
from .rods import segment_distances

Shared = Collection[tuple[str, int, int]]
"""Joints that two legs share: `base` or `platform`, and the legs, counted from 0."""
LEAST_LEVERAGE = 0.1
"""The cosine between a rod and the way that its actuator drives it. At 0 the leg is at its dead point, where the
actuator must run infinitely fast. This is 6 degrees short of that, and costs a crank 0.5% of its reach."""
_SAME = 1e-7
"""Of a leg's length: joints this near are one, but for a file's rounding."""


def joint_distances(machine: Machine) -> dict[tuple[str, int, int], float]:
    """Between every two legs' `base` points, and their `platform` points."""
    first, second = np.triu_indices(len(machine.legs), 1)
    distances = {}
    for end in ("base", "platform"):
        points = np.array([getattr(leg, end) for leg in machine.legs])
        sizes = np.linalg.norm(points[first] - points[second], axis=1).tolist()
        distances |= {(end, i, j): size for i, j, size in zip(first.tolist(), second.tolist(), sizes, strict=True)}
    return distances


def shared_joints(machine: Machine) -> Shared:
    return {key for key, size in joint_distances(machine).items() if size < _SAME * machine.legs[0].length}


class LinksApart(Contact):
    """No link comes nearer to another leg's than their radii allow, nor than `least` between their axes."""

    constraint = Constraint(None, "link_clearance", "mm")
    names = ("a link", "another leg's")

    def __init__(self, machine: Machine, least: float, shared: Shared) -> None:
        legs = list(enumerate(machine.legs))
        self.links = [Link(i, (leg.rod_diameter or 0) / 2) for i, leg in legs]
        self.links += [Link(i, (leg.crank_diameter or 0) / 2, is_crank=True) for i, leg in legs if leg.has_crank]
        self.needs = range(len(legs))

        def can_meet(a: Link, b: Link) -> bool:
            both = sorted((a.leg, b.leg))
            at_base = all(link.is_crank == machine.legs[link.leg].has_crank for link in (a, b))
            ends = ["base"] * at_base + ["platform"] * (not (a.is_crank or b.is_crank))
            return a.leg != b.leg and not any((end, *both) in shared for end in ends)

        pairs = [(i, j) for (i, a), (j, b) in combinations(enumerate(self.links), 2) if can_meet(a, b)]
        self.pairs = np.array(pairs, int).reshape(-1, 2).T
        self.least = np.maximum(np.array([link.radius for link in self.links])[self.pairs].sum(0), least)[:, None]
        self.radii, self.far = float(self.least.min(initial=least)), machine.legs[0].length

    def gap(self, at: Configurations, within: Within) -> Array:
        ends = np.empty((2, 3, len(self.links), len(at)))
        for k, link in enumerate(self.links):
            ends[0, :, k], ends[1, :, k] = link.segment(at)
        distances = segment_distances(*ends[:, :, self.pairs[0]], *ends[:, :, self.pairs[1]])
        return (distances - self.least).min(0, initial=self.far)

    def movement(self, ways: Ways) -> Array:
        return 2 * farthest([shift for link in self.links for shift in link.shifts(ways)])


class Leverage(Limit):
    """Every leg keeps `LEAST_LEVERAGE`."""

    constraint = Constraint(None, "dead_point", "")

    def __init__(self, machine: Machine) -> None:
        self.needs, self.scale = range(len(machine.legs)), machine.legs[0].length

    def margin(self, at: Configurations) -> Array:
        # Its square is smooth through the dead point, and so leads a search back from there.
        squares = [(state.leg.rate(state) / state.leg.lever) ** 2 for state in at.states]
        return np.min(squares, axis=0) - LEAST_LEVERAGE**2


class BasePlane(Limit):
    """The platform's joints stay on the side of the base's on which they are at home."""

    constraint = Constraint(None, "plane_of_the_base", "mm")

    def __init__(self, machine: Machine) -> None:
        self.side = np.sign(machine.home[2] + machine.legs[0].platform[2] - machine.legs[0].base[2])

    def margin(self, at: Configurations) -> Array:
        return np.min([self.side * (at.placed(leg.platform)[2] - leg.base[2]) for leg in at.legs], axis=0)


class WithinRails(Limit):
    """No platform joint passes outside its own rail, as a delta's would through a tower, unless it clears the ends."""

    constraint = Constraint(None, "rails", "mm")

    def __init__(self, machine: Machine, least: float) -> None:
        tracks = [(leg, leg.track()) for leg in machine.legs if not leg.has_crank and leg.base[:2].any()]
        self.rails, self.least = [(leg, track) for leg, track in tracks if track.shape[1] > 1], least

    def margin(self, at: Configurations) -> Array:
        rooms = []
        for leg, track in self.rails:
            joint, outward = at.placed(leg.platform), unit(leg.base * [1, 1, 0])
            beyond = np.maximum(track[2].min() - joint[2], joint[2] - track[2].max())
            rooms.append(np.maximum((outward @ track).min() - outward @ joint, beyond))
        return np.min(rooms, axis=0) - self.least
