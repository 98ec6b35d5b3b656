"""The ways in which a machine's platform can move."""

from dataclasses import dataclass

AXES = ("x", "y", "z", "roll", "pitch", "yaw")
"""The coordinates of a whole pose."""


@dataclass(frozen=True, eq=False)
class Freedoms:
    """A platform's freedoms."""

    axes: tuple[int, ...]
    """The coordinates, as places in `AXES`, that fix its pose."""

    @property
    def count(self) -> int:
        return len(self.axes)

    @property
    def can_turn(self) -> bool:
        return max(self.axes) >= 3


MOTIONS = {"full": Freedoms((0, 1, 2, 3, 4, 5)), "translation": Freedoms((0, 1, 2))}
"""For each `motion` of a machine file."""
