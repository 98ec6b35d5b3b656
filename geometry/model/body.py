"""A solid thing that is fixed to the platform or to the base: a payload, a housing, an obstacle."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from ..basics.arrays import Array
from ..basics.errors import InputError
from ..distances.shapes import Shape

MAX_BODY_TRIANGLES = 1_000_000
"""Of all a machine's bodies together. So many take some hundreds of megabytes to search."""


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


def read_bodies(bodies: Sequence[Body]) -> None:
    """Read their files now. Raises `InputError` for a bad one, or as soon as they hold too many triangles."""
    total = 0
    for body in bodies:
        total += body.shape.triangles
        if total > MAX_BODY_TRIANGLES:
            raise InputError(
                f"body '{body.name}': with it the bodies have {total:,} triangles, over the limit of "
                f"{MAX_BODY_TRIANGLES:,}; simplify them, or export them more coarsely"
            )
