"""Spheres, boxes and upright cylinders, as the searches for the largest one see them. Points are columns."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..basics.arrays import TINY, Array, sphere_points, unit

_RIM_POINTS = 2048
"""On a cylinder's rim: its chords are then within 1.2e-6 of the radius."""
_OFF_CENTRE = 1e-100
"""Gives the very centre a direction. Its square must not underflow."""


@dataclass(frozen=True)
class Form:
    """A shape of half-size 1: the product of a unit ball in the first `round` axes and an interval in each other."""

    round: int
    sizes: tuple[int, int, int]
    """Which of the shape's dimensions sets its extent along each axis."""
    fill: float
    """Its share of its bounding box."""

    def parts(self, local: Array) -> list[Array]:
        """The norm in each factor; the shape is where none exceeds 1."""
        flat = [np.abs(local[axis]) for axis in range(self.round, 3)]
        return [np.sqrt(sum(local[axis] ** 2 for axis in range(self.round))), *flat] if self.round else flat

    def gauge(self, local: Array) -> Array:
        """By how much the shape must be scaled for its surface to pass through each point."""
        first, *others = self.parts(local)
        for other in others:
            first = np.maximum(first, other)
        return first

    def onto(self, local: Array) -> Array:
        """Points brought to the surface. Those beyond an edge land on it, so a search can follow edges."""
        local = local.copy()
        local[self.round :] = np.clip(local[self.round :], -1, 1)
        local[: self.round] /= np.maximum(np.linalg.norm(local[: self.round], axis=0), 1)
        return local / np.maximum(self.gauge(local), TINY)

    @cached_property
    def samples(self) -> Array:
        """A few hundred points over the surface, its edges and its corners."""
        if self.round == 3:
            return sphere_points(200)
        if self.round == 0:
            grid = np.mgrid[-3:4, -3:4, -3:4].reshape(3, -1) / 3
            return grid[:, self.gauge(grid) == 1]
        rings = [(1, z, 48 if abs(z) == 1 else 24) for z in np.linspace(-1, 1, 5)]
        rings += [(radius, z, count) for z in (-1, 1) for radius, count in ((0, 1), (1 / 3, 6), (2 / 3, 12))]
        return np.hstack([_ring(*ring) for ring in rings])


def _ring(radius: float, z: float, count: int) -> Array:
    angle = np.arange(count) * 2 * np.pi / count
    return np.stack([radius * np.cos(angle), radius * np.sin(angle), np.full(count, z)])


FORMS = {
    "sphere": Form(3, (0, 0, 0), np.pi / 6),
    "cube": Form(0, (0, 0, 0), 1.0),
    "box": Form(0, (0, 1, 2), 1.0),
    "cylinder": Form(2, (0, 0, 1), np.pi / 4),
}


@dataclass(frozen=True, eq=False)
class Placed:
    """A form with a centre and half-sizes, `(3, 1)` each. It is a `clearance.Compared`."""

    form: Form
    centre: Array
    half: Array

    def local(self, points: Array) -> Array:
        return (points - self.centre) / self.half

    def at(self, local: Array) -> Array:
        return self.centre + self.half * local

    @cached_property
    def _wires(self) -> tuple[Array, Array]:
        if self.form.round == 3:
            return np.eye(3), np.zeros((2, 0), int)
        if self.form.round == 0:
            corners = np.mgrid[-1:2:2, -1:2:2, -1:2:2].reshape(3, -1)
            return corners, np.array([(i, i | bit) for i in range(8) for bit in (1, 2, 4) if not i & bit]).T
        count = _RIM_POINTS
        every = np.arange(2 * count)
        return np.hstack([_ring(1, z, count) for z in (-1, 1)]), np.stack(
            [every, every // count * count + (every + 1) % count]
        )

    @property
    def points(self) -> Array:
        return self.at(self._wires[0])

    @property
    def edges(self) -> Array:
        return self._wires[1]

    def contains(self, points: Array) -> Array:
        return self.form.gauge(self.local(points)) < 1

    def nearest(self, points: Array, limit: float = np.inf) -> tuple[Array, Array]:
        """The distance from each column to the surface, and the nearest point."""
        local, ball = self.local(points), self.form.round
        feet, inside = self.form.onto(local), np.flatnonzero(self.contains(points))
        axes = np.array([0, *range(ball, 3)] if ball else range(3))
        axis = axes[((1 - np.array(self.form.parts(local[:, inside]))) * self.half[axes]).argmin(0)]
        feet[:, inside] = local[:, inside]
        flat, curved = inside[axis >= ball], inside[axis < ball]
        feet[axis[axis >= ball], flat] = np.copysign(1, local[axis[axis >= ball], flat])
        feet[:ball, curved] = unit(local[:ball, curved] + _OFF_CENTRE)
        return np.linalg.norm(self.at(feet) - points, axis=0), self.at(feet)
