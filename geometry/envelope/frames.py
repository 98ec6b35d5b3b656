"""Orthonormal frames, compiled: a rotation from three angles, and a basis from any rows. The last axis counts them."""

from math import cos, sin, sqrt

import numpy as np

from ..basics.arrays import Array
from ..distances.compiled import Corners, Vector, compiled, cross, dot, small, stepped

_TINY = 1e-28
"""Added to a square that is divided by."""


@small
def _series(way: Vector, first: float, second: float) -> Corners:
    """The columns of I + first K + second K², where K takes the cross product with `way`."""
    x, y, z = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
    a, b, c = cross(way, x), cross(way, y), cross(way, z)
    x, y, z = stepped(x, first, a), stepped(y, first, b), stepped(z, first, c)
    return stepped(x, second, cross(way, a)), stepped(y, second, cross(way, b)), stepped(z, second, cross(way, c))


@compiled
def fill_turns(angles: Array, is_rpy: bool, turns: Array, spins: Array) -> None:
    """For rotation vectors, or roll, pitch and yaw: the matrices, and as rows the angular velocity for each angle."""
    for n in range(len(angles)):
        way = angles[n, 0], angles[n, 1], angles[n, 2]
        if is_rpy:
            cr, sr, cp, sp, cy, sy = cos(way[0]), sin(way[0]), cos(way[1]), sin(way[1]), cos(way[2]), sin(way[2])
            x, y, z = (cy * cp, sy * cp, -sp), (-sy, cy, 0.0), (cy * sp, sy * sp, cp)
            second = cr * y[0] + sr * z[0], cr * y[1] + sr * z[1], sr * z[2]
            columns, axes = (x, second, cross(x, second)), (x, y, (0.0, 0.0, 1.0))
        else:  # Rodrigues's formula, and its left Jacobian.
            size = sqrt(dot(way, way) + _TINY)
            half = sin(size / 2) / size
            a, b = 2 * half * cos(size / 2), 2 * half * half
            columns, axes = _series(way, a, b), _series(way, b, (1 - a) / size**2)
        for i in range(3):
            turns[0, i, n], turns[1, i, n], turns[2, i, n] = columns[i]
            spins[i, 0, n], spins[i, 1, n], spins[i, 2, n] = axes[i]


@compiled
def _orthonormalise(table: Array, width: int, parts: Array) -> None:
    """By the first `width` entries of each row. The rest, a triangle, go through the same steps."""
    for k in range(len(table)):
        for j in range(k + 1):
            parts.fill(0.0)
            for i in range(width):
                for n in range(len(parts)):
                    parts[n] += table[k, i, n] * table[j, i, n]
            for n in range(len(parts) if j == k else 0):
                parts[n] = 1 / sqrt(parts[n] + _TINY)
            for i in range(width + j + 1):
                own, other = table[k, i], table[j, i]
                if j == k:
                    for n in range(len(parts)):
                        own[n] *= parts[n]
                else:
                    for n in range(len(parts)):
                        own[n] -= parts[n] * other[n]


def gram_schmidt(rows: Array) -> tuple[Array, Array]:
    """For `rows` `(k, width, n)`: orthonormal rows Q, and the triangle T `(k, k, n)` with Q = T rows."""
    count, width, size = rows.shape
    table = np.empty((count, width + count, size))
    table[:, :width], table[:, width:] = rows, np.eye(count)[..., None]
    _orthonormalise(table, width, np.empty(size))
    return table[:, :width], table[:, width:]
