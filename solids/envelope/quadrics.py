"""Garland and Heckbert's quadrics. A vertex's row is the upper triangle of its sum of squared distances to planes."""

from math import sqrt

import numpy as np

from ...geometry.basics.arrays import Array
from ...geometry.distances.compiled import Vector, applied, compiled, cross, dot, inner, minus, stepped, triple, vector

_HOLD = 1e-3
"""How strongly a new vertex is held to its edge's middle, relative to the planes about it."""


@compiled
def add_planes(vertices: Array, faces: Array, quadrics: Array) -> None:
    """Each is weighted by its triangle's area."""
    for a, b, c in faces:
        start = vector(vertices, a, 0)
        x, y, z = cross(minus(vector(vertices, b, 0), start), minus(vector(vertices, c, 0), start))
        plane, weight, column = (x, y, z, -dot((x, y, z), start)), 1 / sqrt(x * x + y * y + z * z), 0
        for i in range(4):
            for j in range(i, 4):
                for vertex in (a, b, c):
                    quadrics[vertex, column] += weight * plane[i] * plane[j]
                column += 1


@inner
def plan(vertices: Array, quadrics: Array, a: int, b: int) -> tuple[Vector, float]:
    """Where an edge would best collapse to, and what that costs."""
    own, other = triple(quadrics, a, 0), triple(quadrics, b, 0)
    (xx, xy, xz), (x, yy, yz) = stepped(own[0], 1.0, other[0]), stepped(own[1], 1.0, other[1])
    (y, zz, z), side = stepped(own[2], 1.0, other[2]), minus(vector(vertices, b, 0), vector(vertices, a, 0))
    hold, middle = _HOLD * (xx + yy + zz), stepped(vector(vertices, a, 0), 0.5, side)
    u, v, w = (xx + hold, xy, xz), (xy, yy + hold, yz), (xz, yz, zz + hold)
    pull = applied((cross(v, w), cross(w, u), cross(u, v)), stepped((x, y, z), -hold, middle))
    place = stepped((0.0, 0.0, 0.0), -1 / dot(u, cross(v, w)), pull)
    cost = dot(stepped(applied(((xx, xy, xz), (xy, yy, yz), (xz, yz, zz)), place), 2.0, (x, y, z)), place)
    return place, cost + quadrics[a, 9] + quadrics[b, 9] + _HOLD * hold * dot(side, side)


@compiled
def fill_costs(vertices: Array, faces: Array, quadrics: Array, costs: Array) -> None:
    """For the side that starts at each corner. Of an edge's two, one is infinite."""
    for face in range(len(faces)):
        for k in range(3):
            a, b = faces[face, k], faces[face, (k + 1) % 3]
            costs[3 * face + k] = plan(vertices, quadrics, a, b)[1] if a < b else np.inf
