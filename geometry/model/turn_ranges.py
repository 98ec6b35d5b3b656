"""Ranges of orientations: every one within some angles, not a list of them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from ..basics.arrays import Array
from ..basics.errors import InputError
from .rotations import matrices, matrices_of, quaternions_of

if TYPE_CHECKING:
    from scipy.spatial.transform import Rotation

_STEP = np.radians(20)
"""The widest step of a grid over a range. A joint's path is close to a parabola over two of them."""
_AZIMUTHS = 12
"""Of a grid over tilts. A margin has one or two dips round the circle, and each gets several nodes."""


class Angles(ABC):
    """A box of angles in radians, between the columns `low` and `high`, and the orientation at each place in it."""

    low: Array
    high: Array
    axes: list[Array]
    """The nodes of an even grid over it. An axis with no bounds is a whole turn."""

    @abstractmethod
    def turns(self, places: Array) -> Array:
        """`(3, 3, n)`, for columns."""

    @abstractmethod
    def scaled(self, share: float) -> Angles: ...

    @property
    @abstractmethod
    def extremes(self) -> Array:
        """A few places, as columns, that span it."""

    @cached_property
    def grid(self) -> Array:
        return np.array(np.meshgrid(*self.axes, indexing="ij")).reshape(len(self.axes), -1)

    @cached_property
    def steps(self) -> Array:
        return np.array([axis[1] - axis[0] for axis in self.axes])


class RollPitchYaw(Angles):
    """Its axes are those of the three angles that are not zero."""

    def __init__(self, half: Array) -> None:
        self.half, self.high = half, half[half > 0, None]
        self.low = -self.high
        self.axes = [np.linspace(-end, end, 2 * int(np.ceil(end / _STEP)) + 1) for end in self.high[:, 0]]

    def turns(self, places: Array) -> Array:
        angles = np.zeros((3, places.shape[1]))
        angles[self.half > 0] = places
        return matrices_of(quaternions_of(angles.T).T)

    def scaled(self, share: float) -> Angles:
        return RollPitchYaw(share * self.half)

    @property
    def extremes(self) -> Array:
        return self.high * np.transpose(list(product((-1, 1), repeat=len(self.high))))


class Tilts(Angles):
    """Its axes are the azimuth and the tilt."""

    def __init__(self, most: float) -> None:
        self.most, self.low, self.high = most, np.array([[-np.inf], [0]]), np.array([[np.inf], [most]])
        rings = max(int(np.ceil(most / _STEP)), 2)
        self.axes = [np.arange(_AZIMUTHS) * 2 * np.pi / _AZIMUTHS, np.linspace(0, most, rings + 1)[1:]]

    def turns(self, places: Array) -> Array:
        azimuth, sine = places[0], np.sin(places[1] / 2)
        return matrices_of(np.array([-sine * np.sin(azimuth), sine * np.cos(azimuth), 0 * sine, np.cos(places[1] / 2)]))

    def scaled(self, share: float) -> Angles:
        return Tilts(share * self.most)

    @property
    def extremes(self) -> Array:
        return np.array([self.axes[0], np.full(_AZIMUTHS, self.most)])


@dataclass(frozen=True, eq=False)
class TurnRange:
    """What `any_tilt` and `any_turn` give. It stands wherever a workspace takes an `orientation`."""

    parts: tuple[Angles, ...]
    listed: Array = field(default_factory=lambda: np.eye(3)[None])
    """`(n, 3, 3)`: no rotation, and any others that are asked for besides."""

    def joined(self, other: TurnRange | Rotation) -> TurnRange:
        """The orientations of both."""
        if isinstance(other, TurnRange):
            return TurnRange(self.parts + other.parts, np.concatenate([self.listed, other.listed[1:]]))
        return replace(self, listed=np.concatenate([self.listed, matrices(other)]))

    def scaled(self, share: float) -> TurnRange:
        return replace(self, parts=tuple(part.scaled(share) for part in self.parts))

    @cached_property
    def extremes(self) -> Array:
        """`(n, 3, 3)`: the listed ones and a few that span the rest, for what only needs a sample."""
        return np.concatenate([self.listed, *(part.turns(part.extremes).transpose(2, 0, 1) for part in self.parts)])


def sampled(orientation: Rotation | TurnRange | None) -> Rotation | None:
    """The orientations themselves, or the `extremes` of a range, of which the first is no rotation."""
    if not isinstance(orientation, TurnRange):
        return orientation
    from scipy.spatial.transform import Rotation

    return Rotation.from_matrix(orientation.extremes)


def _radians(**angles: float) -> Array:
    for name, angle in angles.items():
        if not 0 <= angle <= 180:
            raise InputError(f"the range of {name} must be from 0 to 180 degrees, not {angle:g}")
    return np.radians(list(angles.values()))


def any_tilt(angle: float) -> TurnRange:
    """Every tilt up to `angle` degrees, in every direction, with no torsion.

    Raises `InputError` unless it is from 0 to 180.
    """
    (most,) = _radians(tilt=angle)
    return TurnRange((Tilts(most),) if most else ())


def any_turn(roll: float, pitch: float, yaw: float) -> TurnRange:
    """Every combination of plus and minus these, in degrees, as `from_rpy` takes them.

    Raises `InputError` unless each is from 0 to 180.
    """
    half = _radians(roll=roll, pitch=pitch, yaw=yaw)
    return TurnRange((RollPitchYaw(half),) if half.any() else ())
