"""The shape in a user's file."""

from __future__ import annotations

from pathlib import Path

from ..basics.arrays import Array
from ..basics.errors import InputError
from .shapes import Shape, Within


class MeshShape(Shape):
    """The solid in a file, which is read when it is first needed. `unit` is millimetres for a file that states none."""

    rank, is_simple = 3, False

    def __init__(self, name: str, path: Path, unit: float) -> None:
        self.name, self.path, self.unit = name, path, unit

    def to_segments(self, middle: Array, arm: Array, within: Within) -> Array:
        raise InputError(f"body '{self.name}': a body from a file cannot be tested")

    def to_lesser(self, other: Shape, centre: Array, axes: Array, within: Within) -> Array:
        raise InputError(f"body '{self.name}': a body from a file cannot be tested")
