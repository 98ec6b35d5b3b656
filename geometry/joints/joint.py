"""What every passive joint gives: the rims that bound the directions its leg may point in."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from ..basics.arrays import TINY, Array, dot
from ..basics.caching import cached_property


class Swing:
    """Leg directions `(3, n)` in a joint's own frame: x along its fixed shaft, z along its axis."""

    def __init__(self, direction: Array) -> None:
        self.direction = direction

    @cached_property
    def alpha(self) -> Array:
        """The angle about the fixed shaft, where the direction is Rx(alpha) Ry(beta) z."""
        return np.arctan2(-self.direction[1], self.direction[2])

    @cached_property
    def beta(self) -> Array:
        """The angle about the moving shaft."""
        return np.arcsin(np.clip(self.direction[0], -1, 1))


def swing_direction(alpha: Array, beta: Array) -> Array:
    """Rx(alpha) Ry(beta) z, as columns."""
    alpha, beta = np.broadcast_arrays(alpha, beta)
    return np.stack([np.sin(beta), -np.sin(alpha) * np.cos(beta), np.cos(alpha) * np.cos(beta)])


class Rim(ABC):
    """A curve on the sphere of directions where one margin is zero, in one or more smooth sheets."""

    sheets = 1
    closed = False
    """Whether a sheet's parameter has the period 2 pi."""
    circular = True
    shafts: tuple[str, ...] = ("alpha", "beta")
    """The angles of a `Swing` that it limits; none if it is round."""

    @abstractmethod
    def margin(self, swing: Swing) -> Array:
        """Radians; negative beyond the rim."""

    @abstractmethod
    def direction(self, sheet: int, u: Array) -> Array:
        """Points of the rim, `(3, n)`."""

    @abstractmethod
    def locate(self, sheet: int, swing: Swing) -> Array:
        """The inverse of `direction`."""

    def extent(self, sheet: int) -> tuple[float, float]:
        """The range of a sheet's parameter."""
        return -np.inf, np.inf

    def sheet_of(self, swing: Swing) -> Array:
        return np.zeros(swing.direction.shape[1], int)

    def on_sheet(self, sheet: Array, swing: Swing) -> Array:
        """`(3, n)`: the sheet's own smooth margin, and how far it is from the sheet before and the sheet after."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Joint:
    """A joint as mounted."""

    frame: Array
    """Columns x (fixed shaft), y and z (axis), in the frame of the body that carries it."""
    rims: tuple[Rim, ...]
    offset: float = 0.0
    """Millimetres from the fixed shaft to the moving one."""
    shaft_tilt: float = 0.0
    """Radians by which the fixed shaft was turned from the direction given for it, to be square to the axis."""


def across(direction: Array, shaft: Array) -> Array:
    """Unit columns along `direction` made perpendicular to `shaft`: where an offset joint's cross points."""
    flat = direction - shaft * dot(shaft, direction)
    return flat / np.sqrt(dot(flat, flat) + TINY)
