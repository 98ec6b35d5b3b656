"""What the compiled loops share: the compiler, and vectors as tuples, which need no memory of their own."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from ..basics.arrays import Array
from .cache import CheckedCache

_log = logging.getLogger(__name__)
F = TypeVar("F", bound=Callable[..., Any])
Vector = tuple[float, float, float]
Corners = tuple[Vector, Vector, Vector]
"""A triangle. A segment has its end twice."""
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
"""No compiled function makes an array, so none need count references, which would take much of their time."""
_INNER: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_SMALL: dict[str, Any] = _INNER | {"forceinline": True}


def compiled(function: F) -> F:
    """Compiled on first use, and kept on disk where that can be done. It runs without the interpreter's lock."""
    dispatcher: Any = numba.njit(nogil=True, **_OPTIONS)(function)
    try:
        dispatcher._cache = CheckedCache(function)
    except (RuntimeError, OSError) as error:
        _log.info("%s is compiled anew in each process: %s", function.__name__, error)
    return dispatcher


def inner(function: F) -> F:
    """A function that only compiled code calls."""
    return cast(F, numba.njit(**_INNER)(function))


def small(function: F) -> F:
    """As `inner`, and written out where it is called."""
    return cast(F, numba.njit(**_SMALL)(function))


@small
def vector(table: Array, row: int, start: int) -> Vector:
    return table[row, start], table[row, start + 1], table[row, start + 2]


@small
def minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@small
def stepped(a: Vector, times: float, b: Vector) -> Vector:
    return a[0] + times * b[0], a[1] + times * b[1], a[2] + times * b[2]


@small
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@small
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@small
def applied(rows: Corners, a: Vector) -> Vector:
    return dot(rows[0], a), dot(rows[1], a), dot(rows[2], a)


@small
def triple(table: Array, row: int, start: int) -> Corners:
    return vector(table, row, start), vector(table, row, start + 3), vector(table, row, start + 6)
