"""A ball joint: the leg stays within an angle of the joint's axis."""

from dataclasses import dataclass

import numpy as np

from ..basics.arrays import Array
from .joint import Rim, Swing


@dataclass(frozen=True)
class ConeRim(Rim):
    angle: float
    closed = True
    shafts = ()

    def margin(self, swing: Swing) -> Array:
        return self.angle - np.arccos(np.clip(swing.direction[2], -1, 1))

    def direction(self, sheet: int, u: Array) -> Array:
        sine = np.sin(self.angle)
        return np.stack([sine * np.cos(u), sine * np.sin(u), np.full_like(u, np.cos(self.angle))])

    def locate(self, sheet: int, swing: Swing) -> Array:
        return np.arctan2(swing.direction[1], swing.direction[0])


def cone_rims(angle: float) -> tuple[Rim, ...]:
    """The rims of a cone of half-angle `angle`, in radians. Half a turn limits nothing."""
    return (ConeRim(angle),) if angle < np.pi else ()
