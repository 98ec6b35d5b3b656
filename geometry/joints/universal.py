"""A universal joint with a stop on each shaft."""

from dataclasses import dataclass

import numpy as np

from ..basics.arrays import Array
from .joint import Rim, Swing, swing_direction

GIMBAL_LOCK = np.radians(89.9)
"""The largest beta counted. At 90 degrees the leg lies along the fixed shaft, and alpha has no value."""
CHART_END = np.radians(89.95)
"""The largest beta that a chart reaches: past every face, and short of where an offset joint's cross flips over."""


@dataclass(frozen=True)
class AlphaRim(Rim):
    """The stop of the fixed shaft at alpha = side * angle."""

    angle: float
    side: int
    shafts = ("alpha",)

    def margin(self, swing: Swing) -> Array:
        return self.angle - self.side * swing.alpha

    def direction(self, sheet: int, u: Array) -> Array:
        return swing_direction(np.array(self.side * self.angle), u)

    def locate(self, sheet: int, swing: Swing) -> Array:
        return swing.beta


@dataclass(frozen=True)
class BetaRim(Rim):
    """The stop of the moving shaft at beta = side * angle."""

    angle: float
    side: int
    closed = True
    shafts = ("beta",)

    def margin(self, swing: Swing) -> Array:
        return self.angle - self.side * swing.beta

    def direction(self, sheet: int, u: Array) -> Array:
        return swing_direction(u, np.array(self.side * self.angle))

    def locate(self, sheet: int, swing: Swing) -> Array:
        return swing.alpha


def universal_rims(alpha: float, beta: float) -> tuple[Rim, ...]:
    """The rims for |alpha| and |beta| up to these angles, in radians."""
    if alpha >= np.pi and beta >= np.pi / 2:
        return ()
    stops = [AlphaRim(alpha, side) for side in (1, -1) if alpha < np.pi]
    return (*stops, *(BetaRim(min(beta, GIMBAL_LOCK), side) for side in (1, -1)))
