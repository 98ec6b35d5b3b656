"""Constraints as people know them: what a result names as the cause of a face, a stop or a violation."""

from collections.abc import Iterable
from typing import Any, NamedTuple

_OF_A_LEG = {
    "reach": "the rod's reach",
    "actuator_min": "the actuator's minimum",
    "actuator_max": "the actuator's maximum",
    "base_joint": "the base joint",
    "platform_joint": "the platform joint",
    "hinge": "the hinge",
}


class Constraint(NamedTuple):
    """One named constraint of one leg, or of the whole machine."""

    leg: int | None
    """Counted from 1."""
    name: str
    """Such as reach, actuator_min, actuator_max, base_joint, platform_joint or bounds."""
    unit: str
    """Of its margin: mm, rad, N, N mm, or none."""

    @property
    def words(self) -> str:
        """What it is, without its leg: "the base joint"."""
        return _OF_A_LEG.get(self.name) or f"the {self.name.replace('_', ' ')}"

    @property
    def label(self) -> str:
        """The name of a face that it causes."""
        plain = self.name.replace("_", " ")
        if self.leg is None:
            return plain
        return f"leg {self.leg} {plain}" if self.name in _OF_A_LEG else f"{plain} of leg {self.leg}"

    @property
    def record(self) -> dict[str, Any]:
        """As JSON names it."""
        return {"leg": self.leg, "constraint": self.name}

    def __str__(self) -> str:
        return self.words if self.leg is None else f"{self.words} of leg {self.leg}"


class Obstacle(NamedTuple):
    """A constraint as a pose check names it: with `other_leg`, the rods of two legs."""

    leg: int | None
    name: str
    unit: str
    other_leg: int | None = None

    @staticmethod
    def rods(first: int, second: int) -> "Obstacle":
        return Obstacle(first, "rod_clearance", "mm", second)

    @property
    def _alone(self) -> Constraint:
        return Constraint(self.leg, self.name, self.unit)

    @property
    def words(self) -> str:
        return str(self) if self.other_leg else self._alone.words

    @property
    def label(self) -> str:
        return f"rods {self.leg} and {self.other_leg}" if self.other_leg else self._alone.label

    @property
    def record(self) -> dict[str, Any]:
        return self._alone.record | ({"other_leg": self.other_leg} if self.other_leg else {})

    def __str__(self) -> str:
        return f"the rods of legs {self.leg} and {self.other_leg}" if self.other_leg else str(self._alone)


class Collision(NamedTuple):
    """Two named things that must not touch, such as a body and "rod 3"."""

    names: tuple[str, str]
    leg: None = None
    name: str = "collision"
    unit: str = "mm"
    other_leg: None = None

    @property
    def words(self) -> str:
        return str(self)

    @property
    def label(self) -> str:
        return " and ".join(self.names)

    @property
    def record(self) -> dict[str, Any]:
        return {"leg": None, "constraint": self.name, "names": list(self.names)}

    def __str__(self) -> str:
        return f"the collision of {self.label}"


Cause = Constraint | Obstacle | Collision


def as_obstacle(cause: Cause) -> Obstacle | Collision:
    return Obstacle(*cause) if isinstance(cause, Constraint) else cause


def in_order(cause: Cause) -> tuple[bool, int, str, str]:
    """A key to sort by: leg by leg, then those of the whole machine."""
    return cause.leg is None, cause.leg or 0, cause.name, cause.label


def by_kind(causes: Iterable[Cause]) -> list[str]:
    """A phrase for each kind of cause, with all its legs: "the base joint of legs 1, 2 and 6"."""
    legs: dict[str, list[str]] = {}
    for cause in causes:
        legs.setdefault(cause.words, []).extend([str(cause.leg)] * (cause.words != str(cause)))
    phrases = []
    for words, own in legs.items():
        which = f"legs {', '.join(own[:-1])} and {own[-1]}" if len(own) > 1 else f"leg {''.join(own)}"
        phrases.append(f"{words} of {which}" if own else words)
    return phrases
