"""Restraints as limits, so that a pose that breaks one is out of reach and is told why; and a guide's stops."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from ..basics.arrays import Array
from ..model.constraints import Constraint
from ..model.guide import Guide
from ..model.limit import Configurations, Limit
from ..model.restrained import PLAY, OnPlane


@dataclass(eq=False)
class Restraint(Limit):
    """An equation. Where it holds it takes no room from other limits, so its margin is a whole `length` there.

    Searches keep to the poses that `Freedoms.completed` gives, and meet the jump only where there is none.
    """

    constraint: Constraint  # pyright: ignore[reportIncompatibleVariableOverride]
    length: float
    """Of the shortest leg."""

    @abstractmethod
    def miss(self, at: Configurations) -> Array:
        """Millimetres; a turn counts as its arc at the machine's size."""

    def margin(self, at: Configurations) -> Array:
        miss = self.miss(at)
        return np.where(miss <= PLAY * self.length, self.length, -miss)


@dataclass(eq=False)
class KeepsPlane(Restraint):
    """A hinged rod's far end stays in its plane."""

    plane: OnPlane

    def miss(self, at: Configurations) -> Array:
        return np.abs(self.plane.offset(at.positions, self.plane.arm(at.turn)))

    def with_tool(self, tool: Array) -> Limit:
        return replace(self, plane=self.plane.with_tool(tool))


@dataclass(eq=False)
class KeepsMotion(Restraint):
    """The platform keeps the `height`, if there is one, and the direction of each of its `axes`."""

    height: float | None
    axes: list[int]
    size: float

    def miss(self, at: Configurations) -> Array:
        turned = (at.turn.reshape(3, 3, -1) - np.eye(3)[..., None])[:, self.axes]
        risen = 0 * at.positions[2] if self.height is None else np.abs(at.positions[2] - self.height)
        return np.maximum(risen, self.size * np.linalg.norm(turned, axis=0).max(0))

    def with_tool(self, tool: Array) -> Limit:
        return self if self.height is None else replace(self, height=self.height + tool[2])


@dataclass(eq=False)
class OnGuide(Restraint):
    guide: Guide

    def miss(self, at: Configurations) -> Array:
        return self.guide.size * np.linalg.norm(self.guide.at(at).miss, axis=0)

    def with_tool(self, tool: Array) -> Limit:
        return replace(self, guide=self.guide.with_tool(tool))


class GuideStop(Limit):
    """An end of the travel of the guide's `joint`, counted from 0. `side` is +1 for the upper one."""

    def __init__(self, guide: Guide, joint: int, end: float, side: int) -> None:
        self.guide, self.joint, self.end, self.side = guide, joint, end, side
        unit = guide.joints[joint].unit
        self.constraint = Constraint(None, f"guide_{joint + 1}_limits", unit)
        self.scale = guide.size if unit == "rad" else 1.0

    def margin(self, at: Configurations) -> Array:
        return self.side * (self.end - self.guide.joints[self.joint].travel(self.guide.at(at).values[self.joint]))

    def with_tool(self, tool: Array) -> Limit:
        return GuideStop(self.guide.with_tool(tool), self.joint, self.end, self.side)
