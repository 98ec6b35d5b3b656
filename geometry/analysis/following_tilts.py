"""The tilts of a restrained platform, whose other coordinates follow: toward each direction, and at each height."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..basics.arrays import Array
from ..basics.errors import EmptyWorkspaceError, InputError
from ..limits.statics import is_held, statics_of
from ..limits.usable import UsableMachine
from ..model.freedoms import named
from ..model.limit import Configurations
from ..model.machine import Machine
from ..model.rotations import Turning, rpy_turns, tilt_turns
from ..numerics.settling import pull_inside
from ..rays.lines import clip_segments, run_lengths
from ..rays.scan import Scan
from ..rays.scanning import scan_piece
from .tilting import BOX, TILT_CELLS, AngleField, Tilting, tilt_axes

_STAGES = 6
"""Of half a turn. Poses far beyond the limits are the slowest to solve, so a way is followed only until it ends."""
_HEIGHTS = 15
"""Between the lowest and the highest level pose: enough for a smooth curve."""
_FAR = 10
"""Times the longest leg and its travel: a height that gets so far from home is taken to have no end."""
_SLAB = 0.3
"""Radians: half the thickness that a region of roll and pitch alone is meshed with, about that of its width."""
_SCAN = 1e-3
"""The relative tolerance of the scan for a mesh: a fifth of what its check allows."""
_RINGS = 12
"""Of tilts up to the greatest, at which a singularity is looked for."""


class FollowingField(AngleField):
    """Its third coordinate is the height, in `rise`s, if that is a freedom; or else the yaw."""

    def __init__(self, machine: Machine, position: Array) -> None:
        super().__init__(machine, position)
        axes = machine.freedoms.axes
        self.third = 2 if 2 in axes else 5 if 5 in axes else None
        self.rise = max(leg.length + np.ptp(leg.limits or 0) * leg.lever for leg in machine.legs)
        self.box = np.r_[BOX[:2], {2: _FAR, 5: BOX[2], None: _SLAB}[self.third]][:, None]
        self.of_turns = self._field(lambda angles: self._at(angles, rpy_turns, 5))

    def _at(self, columns: Array, turning: Turning, third: int | None) -> Configurations:
        poses = np.repeat(np.r_[self.position, 0, 0, 0][:, None], columns.shape[1], axis=1)
        poses[3:5] = columns[:2]
        if third:
            poses[third] += columns[2] * (self.rise if third == 2 else 1)
        poses = self.machine.freedoms.completed(poses, None, turning)
        return Configurations(self.machine.legs, poses[:3], turning(poses[3:])[0])

    def at_angles(self, angles: Array) -> Configurations:
        return self._at(angles, rpy_turns, self.third)

    def at_vectors(self, vectors: Array) -> Configurations:
        return self._at(vectors, tilt_turns, self.third)

    def __call__(self, angles: Array) -> Array:
        return np.vstack([self.of_angles(angles.clip(-self.box, self.box))[:-6], self.box + angles, self.box - angles])

    def tilt_limits(self, azimuths: Array, rises: Array | float = 0.0) -> tuple[Array, Array]:
        steps, starts = np.pi / _STAGES * tilt_axes(azimuths), np.outer([0, 0, 1], rises + 0 * azimuths)
        tilts, rows, going = np.zeros(len(azimuths)), np.full(len(azimuths), -1), np.arange(len(azimuths))
        for stage in range(_STAGES):
            begun = (starts + stage * steps)[:, going]
            spans = clip_segments(self.of_vectors, begun, steps[:, going], cells=TILT_CELLS // _STAGES)
            own = going[spans.curve[first := spans.rows[0] < 0]]
            tilts[own], rows[own] = (stage + spans.ends[1, first]) * np.pi / _STAGES, spans.rows[1, first]
            if not len(going := own[rows[own] < 0]):
                break
        return tilts, rows


@dataclass(frozen=True, eq=False)
class FollowedTilts(Tilting):
    """What `measure_orientations` finds for a machine with hinged legs, a guide or a planar motion."""

    field: FollowingField  # pyright: ignore[reportIncompatibleVariableOverride]

    @property
    def tilts(self) -> bool:
        """Whether it tilts toward every direction. If not, only its `ranges` mean anything."""
        return {3, 4} <= {*self.machine.freedoms.axes}

    def require_tilts(self) -> None:
        """Raise `InputError` unless it `tilts`."""
        if not self.tilts:
            raise InputError(
                f"'{self.machine.name}' moves only in {named(self.machine.freedoms.axes)}, so there is no tilt toward "
                "each direction to draw or mesh; `reachcad orientations` with no file gives the range of each angle"
            )

    @property
    def max_tilt(self) -> float:
        return super().max_tilt if self.tilts else 0.0

    @cached_property
    def ranges(self) -> Array:
        """`(3, 2)`: how far roll, pitch and yaw each go, down and up; zero for one that is no freedom."""
        own = np.repeat([axis in self.machine.freedoms.axes for axis in (3, 4, 5)], 2)
        ends = (BOX[:, None] * [-1, 1]).ravel() * own
        vectors = (np.repeat(np.eye(3), 2, axis=1) * ends)[:, own]
        ends[own] *= run_lengths(self.field.of_turns, np.zeros(3), vectors, cells=TILT_CELLS)[0]
        return ends.reshape(3, 2) + 0.0

    @cached_property
    def heights(self) -> Array | None:
        """`(2,)`: the lowest and the highest level pose, in mm. None if the height is no freedom, or has no end."""
        if self.field.third != 2:
            return None
        ways = _FAR * np.outer([0, 0, 1], [-1, 1])
        shares, rows = run_lengths(self.field.of_angles, np.zeros(3), ways, cells=_FAR * TILT_CELLS)
        return None if (rows < 0).any() else self.position[2] + self.field.rise * shares * ways[2]

    @cached_property
    def tilt_curves(self) -> tuple[Array, Array] | None:
        """Even steps between those `heights`, and at each the largest tilt toward each azimuth of the `tilt_curve`."""
        if self.heights is None or not self.tilts:
            return None
        heights, azimuths = np.linspace(self.heights[0], self.heights[1], _HEIGHTS + 2)[1:-1], self.tilt_curve[:, 0]
        rises = np.repeat((heights - self.position[2]) / self.field.rise, len(azimuths))
        return heights, self.field.tilt_limits(np.tile(azimuths, _HEIGHTS), rises)[0].reshape(_HEIGHTS, -1)

    @property
    def by_height(self) -> Array | None:
        """Rows of a height in mm, and the tilt that is possible there in every direction. None as for `heights`."""
        return self.tilt_curves and np.column_stack([self.tilt_curves[0], self.tilt_curves[1].min(1)])

    @cached_property
    def scan(self) -> Scan:
        """Of the field's piece about no rotation."""
        start, least = pull_inside(self.field, np.zeros((3, 1)), 1.0, depth=_SCAN**2, rounds=_RINGS)
        if least[0] <= 0:
            raise EmptyWorkspaceError("the platform cannot turn from there")
        return scan_piece(self.field, start, 2 * float(np.linalg.norm(self.field.box.clip(0, np.pi))), _SCAN / 10)

    def _singular_tilt(self) -> float | None:
        if not (self.tilts and is_held(self.machine)) or isinstance(self.machine, UsableMachine):
            return None
        tilts = np.linspace(0, self.max_tilt, _RINGS + 1)
        vectors = (tilt_axes(self.tilt_curve[:, 0])[:, None] * tilts[:, None]).reshape(3, -1)
        sides = statics_of(self.machine, self.field.at_vectors(vectors)).side.reshape(len(tilts), -1)
        return float(tilts[crossed.argmax()]) if (crossed := (sides != sides[0]).any(1)).any() else None

    @property
    def notes(self) -> tuple[str, ...]:
        """What the user should know about this result."""
        notes = list(self.machine.notes)
        if tilt := self._singular_tilt():
            notes.append(
                f"a parallel singularity comes first, at a tilt of under {np.ceil(np.degrees(tilt)):g} deg; --usable "
                "stops there"
            )
        if not any(leg.platform_joint for leg in self.machine.legs) and self.tilts:
            notes.append(
                "the platform's ball joints have no limits here, and real ones do: add platform_joint to the legs"
            )
        return tuple(notes)
