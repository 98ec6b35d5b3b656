"""A linkage's compiled loops: its rotations, its rods, and orthonormal bases. The last axis of a result counts them."""

from math import cos, sin, sqrt

import numpy as np

from ..basics.arrays import Array
from ..distances.compiled import compiled, cross, dot, minus, stepped, triple, vector

_TINY = 1e-28
"""Added to a square that is divided by."""
_FEW = 64
"""Bases that are made at once: enough for the vector units, and few enough for the fastest cache."""
_AXES = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)


@compiled
def fill_turns(angles: Array, is_rpy: bool, turns: Array, spins: Array) -> None:
    """For rotation vectors, or roll, pitch and yaw: the matrices, and as rows the angular velocity for each angle."""
    for n in range(len(angles)):
        way = vector(angles, n, 0)
        if is_rpy:
            cr, sr, cp, sp, cy, sy = cos(way[0]), sin(way[0]), cos(way[1]), sin(way[1]), cos(way[2]), sin(way[2])
            x, y = (cy * cp, sy * cp, -sp), (sr * cy * sp - cr * sy, sr * sy * sp + cr * cy, sr * cp)
            for i in range(3):
                turns[0, i, n], turns[1, i, n], turns[2, i, n] = (x, y, cross(x, y))[i]
                spins[i, 0, n], spins[i, 1, n], spins[i, 2, n] = (x, (-sy, cy, 0.0), _AXES[2])[i]
            continue
        size = sqrt(dot(way, way) + _TINY)  # Rodrigues's formula, and its left Jacobian.
        a, b = sin(size) / size, 2 * (sin(size / 2) / size) ** 2
        for i, axis in enumerate(_AXES):
            once, twice = cross(way, axis), cross(way, cross(way, axis))
            turns[0, i, n], turns[1, i, n], turns[2, i, n] = stepped(stepped(axis, a, once), b, twice)
            spins[i, 0, n], spins[i, 1, n], spins[i, 2, n] = stepped(stepped(axis, b, once), (1 - a) / size**2, twice)


@compiled
def _orthonormalise(rows: Array, found: Array, table: Array, parts: Array) -> None:
    """A few at a time, in `table`. Beside each row is its row of the triangle."""
    count, width, total = rows.shape
    for start in range(0, total, _FEW):
        size = min(_FEW, total - start)
        for k in range(count):
            for i in range(width + count):
                for n in range(size):
                    table[k, i, n] = rows[k, i, np.uint64(start + n)] if i < width else i == width + k
            for j in range(k + 1):
                parts.fill(0.0)
                for i in range(width):
                    for n in range(size):
                        parts[n] += table[k, i, n] * table[j, i, n]
                for i in range(width + j + 1 if j < k else 0):
                    for n in range(size):
                        table[k, i, n] -= parts[n] * table[j, i, n]
            for n in range(size):
                parts[n] = 1 / sqrt(parts[n] + _TINY)
            for i in range(width + count):
                for n in range(size):
                    table[k, i, n] *= parts[n]
                    found[k, i, np.uint64(start + n)] = table[k, i, n]


def gram_schmidt(rows: Array) -> tuple[Array, Array]:
    """For `rows` `(k, width, n)`: orthonormal rows Q, and the triangle T `(k, k, n)` with Q = T rows."""
    count, width, total = rows.shape
    found, table = np.empty((count, width + count, total)), np.empty((count, width + count, _FEW))
    _orthonormalise(np.ascontiguousarray(rows), found, table, np.empty(_FEW))
    return found[:, :width], found[:, width:]


@compiled
def fill_rods(legs: Array, places: Array, turns: Array, found: Array) -> None:
    """For each leg, `found` gets nine rows: its anchor, its rod's way and length, the anchor's rate along that, and q.

    A row of `legs` is a, b, c, the platform joint and the lever. The anchor is at a + b cos q + c sin q, or with b = 0
    at a + c q. A row of `places` starts with x, y and z, and ends with each leg's q times its lever.
    """
    for k in range(len(legs)):
        (centre, start, along), joint, lever = triple(legs, k, 0), vector(legs, k, 9), legs[k, 12]
        for n in range(len(places)):
            q, t = places[n, k - len(legs)] / lever, min(n, turns.shape[2] - 1)
            c, s = (cos(q), sin(q)) if dot(start, start) > 0 else (1.0, q)
            anchor = stepped(stepped(centre, c, start), s, along)
            rod = minus(vector(places, n, 0), anchor)
            for i in range(3):
                rod = stepped(rod, joint[i], (turns[0, i, t], turns[1, i, t], turns[2, i, t]))
            length = sqrt(dot(rod, rod) + _TINY)
            for i in range(3):
                found[k, i, n], found[k, 3 + i, n] = anchor[i], rod[i] / length
            rate = (c * dot(along, rod) - s * dot(start, rod)) / (length * lever)
            found[k, 6, n], found[k, 7, n], found[k, 8, n] = length, rate, q
