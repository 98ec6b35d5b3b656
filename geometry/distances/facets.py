"""Closed triangle meshes of simple shapes, all turned about z."""

from typing import NamedTuple

import numpy as np

from ..basics.arrays import Array


class Polyhedron(NamedTuple):
    vertices: Array
    """`(n, 3)`, in millimetres."""
    faces: Array
    """`(m, 3)`, anticlockwise from outside."""

    @property
    def areas(self) -> Array:
        a, b, c = self.vertices[self.faces.T]
        return np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2

    def scattered(self, count: int, random: np.random.Generator) -> Array:
        """Rows on the surface, evenly at random."""
        areas = self.areas.cumsum()
        face = np.searchsorted(areas, (np.arange(count) + random.random(count)) / count * areas[-1])
        (a, b, c), (u, v) = self.vertices[self.faces[face].T], np.sort(random.random((2, count, 1)), axis=0)
        return a * u + b * (v - u) + c * (1 - v)


def turned_profile(radii: Array, heights: Array, sides: int) -> Polyhedron:
    """The solid within a profile that rises from the axis and returns to it, with so many sides."""
    angles = (np.arange(sides) + 0.5) * 2 * np.pi / sides
    rings = np.stack(
        np.broadcast_arrays(*(np.outer(radii[1:-1], f(angles)) for f in (np.cos, np.sin)), heights[1:-1, None]), -1
    )
    vertices = np.vstack([rings.reshape(-1, 3), [[0, 0, heights[0]], [0, 0, heights[-1]]]])
    count = len(vertices) - 2
    here = np.vstack([np.full(sides, count), np.arange(count).reshape(-1, sides), np.full(sides, count + 1)])
    after = np.roll(here, -1, axis=1)
    lower, upper = (
        np.stack([here[1:-1], after[1:-1], after[2:]], -1),
        np.stack([here[:-2], after[1:-1], here[1:-1]], -1),
    )
    return Polyhedron(vertices, np.vstack([lower.reshape(-1, 3), upper.reshape(-1, 3)]))


def sides_for(radius: float, sag: float) -> int:
    """How many sides, a multiple of four and at least eight, keep a polygon within `sag` of its circle."""
    return 4 * max(int(np.ceil(np.pi / 4 * np.sqrt(radius / (2 * sag)))), 2)


def cylinder(radius: float, length: float, sides: int) -> Polyhedron:
    return turned_profile(radius * np.array([0, 1, 1, 0]), length * np.array([-1, -1, 1, 1]) / 2, sides)


def box(size: Array) -> Polyhedron:
    vertices, faces = cylinder(1, 1, sides=4)
    return Polyhedron(np.sign(vertices) * size / 2, faces)


def capsule(radius: float, length: float, sides: int) -> Polyhedron:
    """A cylinder of this length with round ends beyond it, or with none, a ball."""
    angles = np.linspace(0, np.pi / 2, sides // 4 + 1)
    radii, heights = radius * np.sin(angles), radius * np.cos(angles) + length / 2
    back = slice(None if length else -2, None, -1)
    return turned_profile(np.r_[radii, radii[back]], np.r_[-heights, heights[back]], sides)
