"""Type names and small vector helpers.

Public functions take points as rows, `(n, 3)`. The inner loops take columns, `(3, n)`, where each coordinate is
contiguous; their docstrings say so.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Progress = Callable[[str], None]
"""Receives one short line about the step that is starting."""
TINY = 1e-300
"""Stands in for a divisor of zero. It is below any real length, and an ordinary number over it is still finite."""
BLOCK = 8192
"""Points evaluated in one call. Fewer pay NumPy's overhead more often; more spill out of the cache."""
_TWIST = 0.3
"""Radians: keeps the first of `sphere_points` out of the planes in which machines are symmetric."""
_KEPT_BYTES = 32_000_000
"""Just under the largest block that glibc will learn to keep."""

# glibc returns large arrays to the system, and pays a fault for each page of the next: up to a third of a command's
# time. Once it has seen a block freed, it keeps those that are smaller. This one is never touched, so it costs nothing.
np.empty(_KEPT_BYTES, np.uint8)


def quiet(_: str) -> None:
    """The `Progress` that shows nothing."""


def unit(vectors: Array, axis: int = 0) -> Array:
    """Vectors scaled to length 1 along `axis`; a zero vector stays zero."""
    return vectors / np.maximum(np.sqrt((vectors * vectors).sum(axis, keepdims=True)), TINY)


def dot(a: Array, b: Array) -> Array:
    """Dot products of columns, `(3, n)` or `(3,)` each."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def cross(a: Array, b: Array) -> Array:
    """Cross products of columns, much quicker than NumPy's."""
    return np.array([a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]])


def frame_about(z: Array, x: Array | None = None) -> Array:
    """A right-handed frame as matrix columns: the third along `z`, the first as near to `x` as can be."""
    z = unit(np.asarray(z, float))
    near = np.eye(3)[np.argmin(np.abs(z))] if x is None else x
    first = unit(near - (near @ z) * z)
    return np.stack([first, cross(z, first), z], axis=1)


def wrap(angles: Array) -> Array:
    """Angles brought into [-pi, pi]."""
    return angles - 2 * np.pi * np.rint(angles / (2 * np.pi))


def sphere_points(count: int) -> Array:
    """Evenly spread unit columns `(3, count)`."""
    # Fibonacci's lattice: even steps in height, and the golden angle between them.
    z = 1 - (2 * np.arange(count) + 1) / count
    angle = np.arange(count) * np.pi * (3 - np.sqrt(5)) + _TWIST
    return np.stack([np.sqrt(1 - z * z) * np.cos(angle), np.sqrt(1 - z * z) * np.sin(angle), z])


def groups(count: int, first: Array, second: Array) -> Array:
    """For `count` nodes linked in pairs, the lowest node that each is connected to."""
    label = np.arange(count)
    while True:
        a, b = label[first], label[second]
        apart = a != b
        if not apart.any():
            return label
        first, second = first[apart], second[apart]
        np.minimum.at(label, np.maximum(a, b)[apart], np.minimum(a, b)[apart])
        while not np.array_equal(label, root := label[label]):
            label = root
