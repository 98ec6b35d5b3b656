"""The shapes of bodies, each in its own frame, and the signed distance from each to a segment or another shape.

Every distance takes `within`, in millimetres. It is true wherever it is less than that. Elsewhere it may be a cheaper
lower bound, of at least `within`, and it is continuous all the same.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..basics.arrays import Array, dot, unit
from . import boxes, facets
from .cylinders import Sum
from .facets import Polyhedron

Within = float | Array
_PAST = 3.0
"""Times a shape's radius: a segment that reaches so far to both sides of it is as good as endless."""


def some(columns: Array, which: Array) -> Array:
    """Those of the placements, along the last axis; one for all stays one for all."""
    return columns if columns.shape[-1] == 1 else columns[..., which]


def refined(bound: Array, within: Within, true: Callable[[Array], Array]) -> Array:
    """A lower bound, replaced by the `true` distance at those indices where it is under `within`."""
    within = np.broadcast_to(within, bound.shape)
    if len(near := np.flatnonzero(bound < within)):
        bound[near] = np.minimum(true(near), within[near])
    return bound


class Shape(ABC):
    rank: ClassVar[int]
    """Of two shapes, the one of higher rank measures the distance."""
    is_round: ClassVar[bool] = False
    """Whether it has no edge, so that the positions at which it touches a simple shape make a smooth surface."""
    is_simple: ClassVar[bool] = True

    @property
    def rounding(self) -> float:
        """It is a core, grown by this radius. A simple shape's core is the sum of its `edges` and its `disc`."""
        return 0.0

    @property
    def triangles(self) -> int:
        """How many it takes to state it. A file is read to tell."""
        return 0

    @property
    @abstractmethod
    def radius(self) -> float:
        """Of a ball about its origin that holds it."""

    @abstractmethod
    def facets(self, sag: float) -> Polyhedron:
        """A closed mesh, within `sag` mm of a simple shape."""

    @abstractmethod
    def to_segments(self, middle: Array, arm: Array, within: Within) -> Array:
        """To the segments from `middle - arm` to `middle + arm`."""

    @abstractmethod
    def to_lesser(self, other: Shape, centre: Array, axes: Array, within: Within) -> Array:
        """As `to_shape`, for a shape of no higher `rank`."""

    def to_shape(self, other: Shape, centre: Array, axes: Array, within: Within) -> Array:
        """To another shape at the columns `centre`, whose axes are the columns of `axes`, `(3, 3, n or 1)`."""
        if other.rank <= self.rank:
            return self.to_lesser(other, centre, axes, within)
        inverse = axes.swapaxes(0, 1)
        return other.to_lesser(self, -(inverse * centre).sum(1), inverse, within)


@dataclass(frozen=True, eq=False)
class SimpleShape(Shape):
    """A convex shape about the origin."""

    size: Array
    """`(3,)`: its extent along its axes, in millimetres."""
    sides: ClassVar[int] = 0
    """How many gaps `beside_segments` gives."""

    def beside_segments(self, middle: Array, arm: Array) -> Array:
        """`(sides, n)`: gaps of which one is positive just where a segment is clear of it.

        They have none of the creases that its edges leave in the distance, where that is zero.
        """
        return np.zeros((0, middle.shape[1]))

    @property
    def half(self) -> Array:
        return self.size / 2

    @property
    def radius(self) -> float:
        return float(np.linalg.norm(self.half))

    @property
    def disc(self) -> float:
        """The radius of one about z."""
        return 0.0

    @property
    @abstractmethod
    def edges(self) -> Array:
        """Rows `(k, 3)`: segments from minus to plus each."""

    @abstractmethod
    def to_points(self, points: Array) -> Array:
        """The signed distance of columns."""

    def depths(self, middle: Array, arm: Array) -> Array:
        """The signed distance to segments that meet it."""
        raise NotImplementedError

    def to_segments(self, middle: Array, arm: Array, within: Within) -> Array:
        from .segments import segment_distances_to

        gaps = segment_distances_to(self.half, middle, arm, disc=bool(self.disc))
        if len(met := np.flatnonzero(gaps == 0)):
            gaps[met] = np.minimum(self.depths(middle[:, met], some(arm, met)), 0)
        return gaps


class Sphere(SimpleShape):
    rank, is_round = 0, True

    @property
    def rounding(self) -> float:
        return float(self.half[0])

    @property
    def edges(self) -> Array:
        return np.zeros((0, 3))

    def facets(self, sag: float) -> Polyhedron:
        return facets.capsule(self.rounding, 0, facets.sides_for(self.rounding, sag / 2))

    def to_points(self, points: Array) -> Array:
        return np.sqrt(dot(points, points)) - self.rounding

    def to_segments(self, middle: Array, arm: Array, within: Within) -> Array:
        return boxes.point_to_segment(middle, arm) - self.rounding

    def to_lesser(self, other: Shape, centre: Array, axes: Array, within: Within) -> Array:
        assert isinstance(other, Sphere)
        return self.to_points(centre) - other.rounding


class Box(SimpleShape):
    rank, sides = 1, 12

    @property
    def edges(self) -> Array:
        return np.diag(self.half)

    def facets(self, sag: float) -> Polyhedron:
        return facets.box(self.size)

    def to_points(self, points: Array) -> Array:
        return boxes.point_to_box(points, self.half)

    def beside_segments(self, middle: Array, arm: Array) -> Array:
        return boxes.segment_box_gaps(middle, arm, self.half)

    def depths(self, middle: Array, arm: Array) -> Array:
        return boxes.segment_box_separation(middle, arm, self.half)

    def to_lesser(self, other: Shape, centre: Array, axes: Array, within: Within) -> Array:
        assert isinstance(other, SimpleShape)
        if other.is_round:
            return self.to_points(centre) - other.rounding
        bound = boxes.box_box_separation(centre, axes, other.half, self.half)
        return refined(
            bound,
            np.where(bound > 0, within, -np.inf),
            lambda near: boxes.box_box_distance(centre[:, near], some(axes, near), other.half, self.half),
        )


class Cylinder(SimpleShape):
    """Along z."""

    rank, sides = 2, 4

    @property
    def disc(self) -> float:
        return float(self.half[0])

    @property
    def edges(self) -> Array:
        return np.diag(self.half)[2:]

    def facets(self, sag: float) -> Polyhedron:
        return facets.cylinder(self.disc, self.size[2], facets.sides_for(self.disc, sag))

    def to_points(self, points: Array) -> Array:
        return boxes.point_to_cylinder(points, self.half)

    def beside_segments(self, middle: Array, arm: Array) -> Array:
        """The segment is beyond either end, or outside the endless cylinder, or else its whole line misses."""
        ends = [side * middle[2] - np.abs(arm[2]) - self.half[2] for side in (-1, 1)]
        way, flat = unit(arm), np.array([[1], [1], [0]])
        line = self.to_segments(middle - dot(middle, way) * way, _PAST * self.radius * way, np.inf)
        return np.array([*ends, boxes.point_to_segment(middle * flat, arm * flat) - self.disc, line])

    def depths(self, middle: Array, arm: Array) -> Array:
        return Sum((self.edges.T, arm), (self.disc,)).distance(middle)

    def to_lesser(self, other: Shape, centre: Array, axes: Array, within: Within) -> Array:
        assert isinstance(other, SimpleShape)
        if other.is_round:
            return self.to_points(centre) - other.rounding
        arms = (np.einsum("ijn,j->in", axes, edge) for edge in other.edges)
        radii = (self.disc, other.disc) if other.disc else (self.disc,)
        return _to_sum(Sum((self.edges.T, *arms), radii), centre, within)


def _to_sum(shape: Sum, points: Array, within: Within) -> Array:
    # The bound means nothing unless it is positive.
    bound = shape.bound(points)
    return refined(
        np.where(bound > 0, bound, -np.inf), within, lambda near: shape.taken(near).distance(points[:, near])
    )


SIMPLE_SHAPES: dict[str, type[SimpleShape]] = {"box": Box, "cylinder": Cylinder, "sphere": Sphere}
