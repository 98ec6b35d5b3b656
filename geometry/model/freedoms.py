"""The ways in which a machine's platform can move."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from ..basics.arrays import Array
from .rotations import Turning, rpy_turns

AXES = ("x", "y", "z", "roll", "pitch", "yaw")
"""The coordinates of a whole pose."""


def named(axes: Sequence[int]) -> str:
    """Places in `AXES`, in words: "z, roll and pitch"."""
    *first, last = (AXES[axis] for axis in axes)
    return f"{', '.join(first)} and {last}" if first else last


@dataclass(frozen=True, eq=False)
class Freedoms:
    """Those of a platform that moves in all six ways, or only shifts. `Restrained` has every other case."""

    axes: tuple[int, ...]
    """Its own coordinates, as places in `AXES`: those that fix its pose."""
    is_restrained: ClassVar[bool] = False

    @property
    def count(self) -> int:
        return len(self.axes)

    @property
    def can_turn(self) -> bool:
        return max(self.axes) >= 3

    @property
    def only_shifts(self) -> bool:
        """Whether it shifts in every direction and never turns, as a delta's does."""
        return not (self.can_turn or self.is_restrained)

    @property
    def is_planar(self) -> bool:
        """Whether it shifts in x and y, and keeps its height and stays level."""
        return False

    def with_tool(self, tool: Array) -> Freedoms:
        """Once the platform's origin has been moved to this point of it."""
        return self

    def completed(self, poses: Array, axes: Sequence[int] | None = None, turning: Turning = rpy_turns) -> Array:
        """Whole poses, as columns `(6, n)`, that keep the `axes` of these, by default its own. The rest follow.

        Where no pose has those coordinates, the column breaks a restraint. Its angles are as `turning` takes them.
        """
        return poses


MOTIONS = {"full": Freedoms((0, 1, 2, 3, 4, 5)), "translation": Freedoms((0, 1, 2))}
"""For each `motion` of a machine file that needs no restraint."""
