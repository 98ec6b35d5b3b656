"""The simple surfaces on which a limit of the whole machine can be zero. Points are columns."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import ClassVar

import numpy as np

from ..basics.arrays import Array, frame_about


@dataclass(frozen=True, eq=False)
class SimpleSurface(ABC):
    """Where a point of the platform may not pass. Its coordinates (u, v) run counter-clockwise seen from outside."""

    point: Array
    """`(3,)`, in the platform's frame."""
    closed: ClassVar[bool] = False
    """Whether u is an angle."""

    @abstractmethod
    def depth(self, points: Array) -> Array:
        """The distance to it, positive on the allowed side."""

    @abstractmethod
    def at(self, uv: Array) -> Array: ...

    @abstractmethod
    def locate(self, points: Array) -> Array:
        """The inverse of `at`."""


@dataclass(frozen=True, eq=False)
class HalfSpace(SimpleSurface):
    """Where `outward` · p is at most `level`."""

    outward: Array
    level: float

    def depth(self, points: Array) -> Array:
        return self.level - self.outward @ points

    def at(self, uv: Array) -> Array:
        return frame_about(self.outward)[:, :2] @ uv + self.level * self.outward[:, None]

    def locate(self, points: Array) -> Array:
        return frame_about(self.outward)[:, :2].T @ points


@dataclass(frozen=True, eq=False)
class Column(SimpleSurface):
    """Within `radius` of the z axis."""

    radius: float
    closed: ClassVar[bool] = True

    def depth(self, points: Array) -> Array:
        return self.radius - np.hypot(points[0], points[1])

    def at(self, uv: Array) -> Array:
        return np.stack([self.radius * np.cos(uv[0]), self.radius * np.sin(uv[0]), uv[1]])

    def locate(self, points: Array) -> Array:
        return np.stack([np.arctan2(points[1], points[0]), points[2]])


def bounds_of_surfaces(surfaces: Sequence[SimpleSurface | None], turn: Array) -> list[tuple[Array, Array, float]]:
    """As `Leg.bound` for the platform's origin: one for each column, and for each pair of opposite half-spaces."""
    found = [(np.diag([1.0, 1.0, 0.0]), -turn @ s.point, s.radius) for s in surfaces if isinstance(s, Column)]
    for a, b in combinations((s for s in surfaces if isinstance(s, HalfSpace)), 2):
        if np.array_equal(a.outward, -b.outward):
            middle = (a.level - b.level) / 2 * a.outward - turn @ a.point
            found.append((np.outer(a.outward, a.outward), middle, (a.level + b.level) / 2))
    return found
