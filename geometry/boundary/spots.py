"""What a walk asks of the equations of an edge, and what it gets back."""

from typing import NamedTuple

from ..basics.arrays import Array
from ..basics.errors import CertificateError
from .curves import Wall

Pair = tuple[Wall, Wall]


class Query(NamedTuple):
    """Find the point of `pair`'s edge in the plane through `guess` across `normal`; None means straight across."""

    pair: Pair
    guess: Array
    normal: Array | None
    pinned: int = -1
    """With no `normal`: the side whose guess is exact, and should not slide along the edge."""


class Spot(NamedTuple):
    """A point of an edge. Lengths are in diagonals of the piece."""

    found: bool
    x: Array
    tangent: Array
    """Of unit length, with the first wall on its left."""
    point: Array
    velocity: Array
    watch: Array
    """Every margin that could end the edge; then the way to each of its walls' creases."""
    slopes: Array


class TraceError(Exception):
    """The edges could not be followed with this choice of ties."""


class FreeFaceError(CertificateError):
    """A free wall's faces could not be laid out. That lies in its shape, which no other choice of ties changes."""
