"""The orientations that a machine reaches at one position, in roll, pitch and yaw."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..basics.arrays import Array
from ..basics.errors import CertificateError, EmptyWorkspaceError, InputError
from ..model.constraints import Cause, in_order
from ..model.limit import Configurations, margins_of
from ..model.machine import Machine, as_positions, violations_text
from ..model.promise import Promise, Promising
from ..numerics.settling import pull_inside
from ..rays.integral import Integral, integrate
from ..rays.lines import run_lengths
from ..rays.scan import Scan
from ..rays.scanning import scan_piece

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

BOX = np.array([np.pi, np.pi / 2, np.pi])
"""The largest roll, pitch and yaw. Within them each orientation has one set of angles."""
_DIAGONAL = float(2 * np.linalg.norm(BOX))
_AZIMUTHS = 360
"""Of the tilt curve: one for each degree."""
_FINE = 1e-5
"""The tolerance that sets the rays' spacing, about 2 degrees, where a piece sprawls and may have thin necks."""
_LEAST_ARM = 1e-3
"""Of a leg's length: gives margins a scale when every joint is at the platform's origin."""
_TILT_CELLS = 90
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
_INSET = 2e-3
"""Radians inside the opposite face of `BOX`, so that an anchor there is strictly inside."""
_ROOM = 1.01
"""Times the box's diagonal: a little more, for rounding."""
_CLOSER = 10
"""The first scan is for the tolerance over this, since its rays must also find the necks."""
_MOST_WRAPS = 12
"""Scans, each with the anchors across the faces that the last one reached."""
_ANCHORS = 400
"""New anchors for each of those, at most."""
_USUAL = 1e-3
"""The volume's relative tolerance, unless told."""
_TIGHTEST = 1e-4
"""The least tolerance that may be asked for; the scan is for a tenth of it."""
_LOOSEST = 0.1
"""The greatest. The coarsest fan does better than this, so more would save nothing."""
_BARELY = 1e-7
"""Radians: just inside, for a position on the workspace's boundary."""
_ROUNDS = 40
"""Of damped least squares, to get there."""
_NO_ROTATION = 1e-3
"""Radians: a start that had to turn further is no longer the rest orientation."""


def _rpy_turns(angles: Array) -> Array:
    """`(3, 3, n)`: Rz(yaw) Ry(pitch) Rx(roll) for columns of roll, pitch and yaw."""
    (cr, cp, cy), (sr, sp, sy) = np.cos(angles), np.sin(angles)
    return np.array(
        [
            [cy * cp, cy * sp * sr - sy * cr, cy * sp * cr + sy * sr],
            [sy * cp, sy * sp * sr + cy * cr, sy * sp * cr - cy * sr],
            [-sp, cp * sr, cp * cr],
        ]
    )


def _tilt_axes(azimuths: Array) -> Array:
    return np.stack([-np.sin(azimuths), np.cos(azimuths), np.zeros(len(azimuths))])


def _vector_turns(vectors: Array) -> Array:
    """The same for columns that are rotation vectors."""
    from scipy.spatial.transform import Rotation

    return Rotation.from_rotvec(np.array(vectors.T)).as_matrix().transpose(1, 2, 0)


class AngleField:
    """A `Field` over roll, pitch and yaw, roughly in radians: the legs' margins, then the six faces of `BOX`."""

    def __init__(self, machine: Machine, position: Array) -> None:
        self.machine, self.position = machine, position
        self.constraints = tuple(limit.constraint for limit in machine.limits)
        self._arm = max(float(np.linalg.norm(leg.platform)) + _LEAST_ARM * leg.length for leg in machine.legs)
        self.of_angles, self.of_vectors = self._field(_rpy_turns), self._field(_vector_turns)
        self.promise = self.of_angles.promise

    def _field(self, turns_of: Callable[[Array], Array]) -> Promising:
        """The legs' margins over some coordinates of rotations, and in place of the box's, six that always hold."""
        limits = self.machine.limits

        def at(columns: Array) -> Configurations:
            positions = np.broadcast_to(self.position[:, None], columns.shape)
            return Configurations(self.machine.legs, positions, turns_of(columns))

        def margins(columns: Array) -> Array:
            return np.vstack([margins_of(limits, at(columns)) / self._arm, np.ones((6, columns.shape[1]))])

        return Promising(margins, Promise.of([*limits, *[None] * 6], at, self._arm))

    def __call__(self, angles: Array) -> Array:
        return np.vstack([self.of_angles(angles)[:-6], BOX[:, None] + angles, BOX[:, None] - angles])

    def constraint(self, row: int) -> Cause | None:
        """None for a row that is no leg's."""
        return self.constraints[row] if 0 <= row < len(self.constraints) else None

    def tilt_limits(self, azimuths: Array) -> tuple[Array, Array]:
        """How far the platform tilts toward each azimuth with no torsion, up to half a turn, and the row then."""
        shares, rows = run_lengths(self.of_vectors, np.zeros(3), np.pi * _tilt_axes(azimuths), cells=_TILT_CELLS)
        return np.pi * shares, rows


@dataclass(frozen=True, eq=False)
class Orientations:
    """What `measure_orientations` finds, in radians."""

    field: AngleField
    scan: Scan
    _integral: Integral

    @property
    def machine(self) -> Machine:
        return self.field.machine

    @property
    def position(self) -> Array:
        return self.field.position

    @property
    def volume(self) -> float:
        """In cubic radians of roll, pitch and yaw."""
        return min(self._integral.volume, float(np.prod(2 * BOX)))

    @property
    def error(self) -> float:
        """An estimate, on the safe side, of how far `volume` is from the truth."""
        return self._integral.error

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
        beyond = self.field.of_vectors((1 + _LEVEL) * self.max_tilt * _tilt_axes(azimuths))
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

    @property
    def notes(self) -> tuple[str, ...]:
        """What the user should know about this result."""
        notes = list(self.machine.notes)
        if _is_cut(self.field, self.scan):
            notes.append(
                "the region is cut where roll or yaw is 180 deg, or pitch 90 deg; roll and yaw go on at the opposite "
                "side, and each orientation counts once"
            )
        if not any(leg.base_joint or leg.platform_joint for leg in self.machine.legs):
            notes.append("no joint has limits here, and real ones do: add base_joint and platform_joint to the legs")
        return tuple(notes)


def _is_cut(field: AngleField, scan: Scan) -> bool:
    return bool((scan.hits[1] >= len(field.constraints)).any())


def _across(field: AngleField, scan: Scan) -> Array:
    """Columns inside the region, just beyond where the scanned piece ends because roll or yaw wraps."""
    points, rows = scan.hits
    axis = (rows - len(field.constraints)) % 3
    wraps = (rows >= len(field.constraints)) & (axis != 1)
    points, axis = points[:, wraps], axis[wraps]
    every = np.arange(len(axis))
    points[axis, every] = -np.sign(points[axis, every]) * (np.pi - _INSET)
    return points[:, field(points).min(0) > 0]


def _piece(field: AngleField, start: Array, tolerance: float) -> Scan:
    """All that is joined to the column `start`, within `BOX` or by way of its opposite faces."""
    scan = scan_piece(field, start, _ROOM * _DIAGONAL, tolerance / _CLOSER)
    if scan.held.all() and not _is_cut(field, scan):
        return scan
    anchors = start
    for _ in range(_MOST_WRAPS):
        beyond = _across(field, scan)
        anchors = np.hstack([anchors, beyond[:, :: beyond.shape[1] // _ANCHORS + 1]])
        before, scan = scan, scan_piece(field, anchors, _ROOM * _DIAGONAL, _FINE)
        if before.fan.count == scan.fan.count and scan.volume < before.volume * (1 + tolerance / 2):
            return scan
    raise CertificateError("the orientations could not be followed to their end where roll and yaw wrap")


def measure_orientations(machine: Machine, at: ArrayLike | None = None, *, tolerance: float = _USUAL) -> Orientations:
    """The orientations that are joined to no rotation, with the platform's origin `at` a position (default home).

    `tolerance` is the volume's relative error. Raises `EmptyWorkspaceError` if the position is out of reach with no
    rotation, and `InputError` for a machine that cannot turn. `at` is in millimetres in the base frame, and the results
    are in radians.
    """
    if not machine.freedoms.can_turn:
        raise InputError(
            f"'{machine.name}' has motion = \"translation\", so its platform cannot turn and has no orientations; "
            "see `reachcad volume` for its positions"
        )
    if not _TIGHTEST <= tolerance <= _LOOSEST:
        raise InputError(f"the volume's tolerance must be from 0.0001 to 0.1, not {tolerance:g}")
    positions = as_positions(machine.home if at is None else at)
    if len(positions) != 1:
        raise InputError(f"give one position, not {len(positions)}")
    place = "({:g}, {:g}, {:g}) mm".format(*positions[0])
    solution = machine.solve(positions)
    if not solution.reachable[0]:
        raise EmptyWorkspaceError(f"{place} is out of reach with no rotation: {violations_text(solution, 3)}")
    field = AngleField(machine, positions[0])
    start, least = pull_inside(field, np.zeros((3, 1)), 1.0, depth=_BARELY, rounds=_ROUNDS)
    if least[0] <= 0 or np.abs(start).max() > _NO_ROTATION:
        raise EmptyWorkspaceError(f"{place} is on the very edge of the workspace, where the platform cannot turn")
    scan = _piece(field, start, tolerance)
    return Orientations(field, scan, integrate(scan, tolerance))
