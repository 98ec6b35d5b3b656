"""The circles and lines on which a planar machine's limits are met.

An actuator's end is a circle about the rod's base end. On any other wall of a leg that lies level, the rod keeps its
direction while the actuator runs: in the base's frame, or in that of the crank. So the joint's path is a circle or
a line.
"""

from __future__ import annotations

import numpy as np

from ..basics.arrays import Array
from ..legs.leg import Leg, LegLimit, State
from ..legs.limits import Stop
from ..model.limit import Limit, OfLeg
from ..model.surfaces import Column, HalfSpace
from ..numerics.roots import bisected
from .arcs import Arcs
from .field import PlanarField

_DIRECTIONS = 720
"""Of the rod, between which a margin's zeros are sought: a joint that allows under half a degree has no room anyway."""
_LEVEL = 1e-12
"""Of the leg's length: heights that differ less are one, but for rounding."""
_ON_WALL = 1e-9
"""Of the leg's length: a margin this small is zero."""
_VALUES = np.array([0.0, 0.3, 0.7, -0.4])
"""Radians, or lengths of the leg, from its value at home. Three give a circle, and the last tests it."""


def _flat(points: Array) -> Array:
    return points[0] + 1j * points[1]


def circle(centre: complex, radius: float) -> Arcs:
    return Arcs(*(np.array([own]) for own in (centre + radius, 1j, 1 / radius, 2 * np.pi * radius, -1)))


def line(point: complex, heading: complex, half: float) -> Arcs:
    """So far each way."""
    return Arcs(*(np.array([own]) for own in (point - half * heading, heading, 0.0, 2 * half, -1)))


class _FlatLeg:
    """A leg whose platform joint stays at one height."""

    def __init__(self, leg: Leg, turn: Array, home: Array) -> None:
        self.leg, self.turn, self.shift = leg, turn, turn @ leg.platform
        self.height = home[2] + self.shift[2]
        self.values = leg.solve((home + self.shift)[:, None], turn).q + _VALUES * (1 if leg.has_crank else leg.length)
        if not leg.fold():  # A strut's length is its value, and has to be positive.
            self.values = leg.length * (1 + _VALUES)

    def rise(self, q: Array) -> Array:
        """The sine of the rod's slope."""
        return (self.height - self.leg.anchor(q)[2]) / self.leg.span(q)

    def stop_walls(self, stop: Stop) -> list[Arcs]:
        q = np.array([stop.value])
        if not (span := float(np.max(self.leg.span(q)))) or abs(rise := float(self.rise(q)[0])) >= 1:
            return []
        return [circle(complex(_flat(self.leg.anchor(q)[:, 0] - self.shift)), span * np.sqrt(1 - rise**2))]

    def _at_first(self, azimuths: Array) -> State:
        q = np.full(len(azimuths), self.values[0])
        level = np.sqrt(np.maximum(1 - self.rise(q) ** 2, 0))
        return State(
            self.leg, self.turn, q=q, d=np.array([level * np.cos(azimuths), level * np.sin(azimuths), self.rise(q)])
        )

    def _carried(self, limit: LegLimit, first: State, k: int) -> Array | None:
        """Points of the wall through one of the `first` states, one for each of the `values`."""
        leg, q = self.leg, self.values
        for d in (
            np.repeat(first.d[:, k : k + 1], len(q), axis=1),
            leg.unseat(q, np.repeat(first.seated[:, k : k + 1], len(q), axis=1)),
        ):
            state = State(leg, self.turn, q=q, d=d)
            if np.abs(limit.margin(state)).max() * limit.scale < _ON_WALL * leg.length:
                return _flat(state.joint - self.shift[:, None])
        return None

    def walls(self, limit: LegLimit, home: complex, half: float) -> list[Arcs] | None:
        """None unless they are circles and lines."""
        if any(self.leg.offsets):
            return None
        if isinstance(limit, Stop):
            return self.stop_walls(limit)
        if np.ptp(self.rise(self.values)) > _LEVEL:
            return None
        azimuths = np.linspace(1, 1 + 2 * np.pi, _DIRECTIONS + 1)
        allowed = limit.margin(self._at_first(azimuths)) >= 0
        changes = np.flatnonzero(allowed[1:] != allowed[:-1])
        good, bad = azimuths[changes + allowed[changes + 1]], azimuths[changes + allowed[changes]]
        first = self._at_first(bisected(lambda own: limit.margin(self._at_first(own)) >= 0, good, bad, halvings=50)[0])
        found = []
        for k in range(len(changes)):
            if (points := self._carried(limit, first, k)) is None:
                return None
            if abs(points[2] - points[3]) > _ON_WALL * self.leg.length:  # Else a rod as long as its crank is folded.
                found.append(_whole(Arcs.through(points[3:], points[:1], points[2:3], np.array([-1])), home, half))
        return found


def _whole(arc: Arcs, home: complex, half: float) -> Arcs:
    if curvature := float(arc.curvature[0]):
        return circle(complex(arc.start[0] + 1j * arc.heading[0] / curvature), 1 / abs(curvature))
    return line(complex(arc.at(arc.place(np.array([home])))[0]), complex(arc.heading[0]), half)


def _surface_walls(limit: Limit, turn: Array, home: complex, half: float) -> list[Arcs] | None:
    if not (surface := limit.surface):
        return None
    shift = complex(_flat(turn @ surface.point))
    if isinstance(surface, Column):
        return [circle(-shift, surface.radius)]
    assert isinstance(surface, HalfSpace)
    if not (outward := complex(_flat(surface.outward))):
        return []
    return [_whole(line(surface.level * outward - shift, 1j * outward, half), home, half)]


def round_walls(field: PlanarField, half: float) -> dict[int, list[Arcs]]:
    """For each row that has no other walls, its whole circles, and its lines within `half` of home.

    A leg's rows are all here or none is, since its margins mean nothing beyond its fold.
    """
    machine, home = field.machine, complex(_flat(field.machine.home))
    found, others = {}, set()
    for row, (limit, turn) in enumerate(field.rows):
        if isinstance(limit, OfLeg):
            walls = _FlatLeg(machine.legs[limit.leg], field.turns[turn], machine.home).walls(limit.own, home, half)
            others |= {limit.leg} if walls is None else set()
        else:
            walls = _surface_walls(limit, field.turns[turn], home, half)
        if walls is not None:
            found[row] = walls
    return {row: walls for row, walls in found.items() if getattr(field.rows[row][0], "leg", None) not in others}
