"""How far a platform tilts and turns from one position, over any field of its angles."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..basics.arrays import Array
from ..model.constraints import Cause, in_order
from ..model.limit import Configurations, margins_of
from ..model.machine import Machine
from ..model.promise import Promise, Promising
from ..model.rotations import rpy_turns, vector_turns
from ..rays.lines import run_lengths

BOX = np.array([np.pi, np.pi / 2, np.pi])
"""The largest roll, pitch and yaw. Within them each orientation has one set of angles."""
_AZIMUTHS = 360
"""Of the tilt curve: one for each degree."""
_LEAST_ARM = 1e-3
"""Of a leg's length: gives margins a scale when every joint is at the platform's origin."""
TILT_CELLS = 90
"""Over half a turn: 2 degrees each at the first look."""
_RANGE_CELLS = 360
"""Half a degree each at most. There are only six ways, so they can be sampled finely."""
_DIPS = 12
"""The lowest minima of the tilt curve that are refined. A symmetric machine has several that are nearly level."""
_ZOOMS = 4
"""Each divides the azimuth's bracket by 8, from one degree."""
_LEVEL = 1e-4
"""Of the largest tilt: stops this close are level, as those of mirrored legs are after rounding."""
_LEVEL_AZIMUTHS = 3600
"""At which such stops are sought. Between two, the tilt curve dips by far less than `_LEVEL`."""


def tilt_axes(azimuths: Array) -> Array:
    return np.stack([-np.sin(azimuths), np.cos(azimuths), np.zeros(len(azimuths))])


class AngleField:
    """A `Field` over roll, pitch and yaw, roughly in radians: the legs' margins, then the six faces of `BOX`."""

    def __init__(self, machine: Machine, position: Array) -> None:
        self.machine, self.position = machine, position
        self.constraints = tuple(limit.constraint for limit in machine.limits)
        self.arm = max(float(np.linalg.norm(leg.platform)) + _LEAST_ARM * leg.length for leg in machine.legs)
        self.of_angles, self.of_vectors = self._field(self.at_angles), self._field(self.at_vectors)
        self.promise = self.of_angles.promise

    def at_angles(self, angles: Array) -> Configurations:
        positions = np.broadcast_to(self.position[:, None], angles.shape)
        return Configurations(self.machine.legs, positions, rpy_turns(angles)[0])

    def at_vectors(self, vectors: Array) -> Configurations:
        positions = np.broadcast_to(self.position[:, None], vectors.shape)
        return Configurations(self.machine.legs, positions, vector_turns(vectors))

    def _field(self, at: Callable[[Array], Configurations]) -> Promising:
        """The legs' margins over some coordinates of rotations, and in place of the box's, six that always hold."""
        limits = self.machine.limits

        def margins(columns: Array) -> Array:
            return np.vstack([margins_of(limits, at(columns)) / self.arm, np.ones((6, columns.shape[1]))])

        return Promising(margins, Promise.of([*limits, *[None] * 6], at, self.arm))

    def __call__(self, angles: Array) -> Array:
        return np.vstack([self.of_angles(angles)[:-6], BOX[:, None] + angles, BOX[:, None] - angles])

    def constraint(self, row: int) -> Cause | None:
        """None for a row that is no leg's."""
        return self.constraints[row] if 0 <= row < len(self.constraints) else None

    def tilt_limits(self, azimuths: Array) -> tuple[Array, Array]:
        """How far the platform tilts toward each azimuth with no torsion, up to half a turn, and the row then."""
        shares, rows = run_lengths(self.of_vectors, np.zeros(3), np.pi * tilt_axes(azimuths), cells=TILT_CELLS)
        return np.pi * shares, rows


@dataclass(frozen=True, eq=False)
class Tilting:
    """In radians."""

    field: AngleField

    @property
    def machine(self) -> Machine:
        return self.field.machine

    @property
    def position(self) -> Array:
        return self.field.position

    @cached_property
    def tilt_curve(self) -> Array:
        """`(360, 2)`: each degree of azimuth, and the largest tilt toward it with no torsion."""
        azimuths = np.arange(_AZIMUTHS) * 2 * np.pi / _AZIMUTHS
        return np.column_stack([azimuths, self.field.tilt_limits(azimuths)[0]])

    @cached_property
    def _tightest(self) -> tuple[float, float, int]:
        azimuths, tilts = self.tilt_curve.T
        dips = np.flatnonzero((tilts <= np.roll(tilts, 1)) & (tilts <= np.roll(tilts, -1)))
        best, width = azimuths[dips[np.argsort(tilts[dips])[:_DIPS]]], 2 * np.pi / _AZIMUTHS
        for _ in range(_ZOOMS):
            trials = best[:, None] + width * np.linspace(-1, 1, 17)
            tilts = self.field.tilt_limits(trials.ravel())[0].reshape(trials.shape)
            best, width = trials[np.arange(len(best)), tilts.argmin(1)], width / 8
        tilts, rows = self.field.tilt_limits(best)
        least = tilts.argmin()
        return float(tilts[least]), float(best[least] % (2 * np.pi)), int(rows[least])

    @property
    def max_tilt(self) -> float:
        """The largest tilt that is possible in every direction, with no torsion, as are all smaller ones."""
        return self._tightest[0]

    @property
    def tilt_limit(self) -> tuple[float, Cause | None]:
        """An azimuth toward which the tilt ends at `max_tilt`, and what ends it."""
        return self._tightest[1], self.field.constraint(self._tightest[2])

    @cached_property
    def tilt_stops(self) -> dict[Cause, float]:
        """All that ends the tilt at `max_tilt`, each with an azimuth toward which it does."""
        azimuth, first = self.tilt_limit
        if first is None:
            return {}
        azimuths = np.arange(_LEVEL_AZIMUTHS) * 2 * np.pi / _LEVEL_AZIMUTHS
        beyond = self.field.of_vectors((1 + _LEVEL) * self.max_tilt * tilt_axes(azimuths))
        rows = np.flatnonzero((beyond < 0).any(1))
        stops = {self.field.constraints[row]: float(azimuths[np.nanargmin(beyond[row])]) for row in rows}
        return dict(sorted((stops | {first: azimuth}).items(), key=lambda stop: in_order(stop[0])))

    @cached_property
    def ranges(self) -> Array:
        """`(3, 2)`: how far roll, pitch and yaw each go from zero, down and up, while the others are zero."""
        ends = BOX[:, None] * np.array([-1, 1])
        vectors = np.repeat(np.eye(3), 2, axis=1) * ends.ravel()
        shares, _ = run_lengths(self.field.of_angles, np.zeros(3), vectors, cells=_RANGE_CELLS)
        return ends * shares.reshape(3, 2) + 0.0
