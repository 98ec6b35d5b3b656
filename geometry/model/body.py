"""A solid thing that is fixed to the platform or to the base: a payload, a housing, an obstacle."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal

from ..basics.arrays import Array
from ..distances.shapes import Shape


@dataclass(frozen=True, eq=False)
class Body:
    """A shape, placed in the frame of what it is `on`, in millimetres."""

    name: str
    on: Literal["platform", "base"]
    frame: Array
    """`(3, 3)`: its columns are the shape's axes."""
    centre: Array
    """`(3,)`: where the shape's origin is."""
    shape: Shape

    @property
    def moves(self) -> bool:
        return self.on == "platform"

    def with_tool(self, tool: Array) -> Body:
        """The body once the platform's origin has been moved to this point of it."""
        return replace(self, centre=self.centre - tool) if self.moves else self
