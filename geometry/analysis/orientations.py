"""The orientations that a machine reaches at one position, in roll, pitch and yaw."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..basics.arrays import Array
from ..basics.errors import CertificateError, EmptyWorkspaceError, InputError
from ..model.freedoms import named
from ..model.machine import Machine, as_positions, violations_text
from ..numerics.settling import pull_inside
from ..rays.integral import Integral, integrate
from ..rays.scan import Scan
from ..rays.scanning import scan_piece
from .following_tilts import FollowedTilts, FollowingField
from .tilting import BOX, AngleField, Tilting

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_DIAGONAL = float(2 * np.linalg.norm(BOX))
_FINE = 1e-5
"""The tolerance that sets the rays' spacing, about 2 degrees, where a piece sprawls and may have thin necks."""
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


@dataclass(frozen=True, eq=False)
class Orientations(Tilting):
    """What `measure_orientations` finds, in radians."""

    scan: Scan
    _integral: Integral

    @property
    def volume(self) -> float:
        """In cubic radians of roll, pitch and yaw."""
        return min(self._integral.volume, float(np.prod(2 * BOX)))

    @property
    def error(self) -> float:
        """An estimate, on the safe side, of how far `volume` is from the truth."""
        return self._integral.error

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


def measure_orientations(
    machine: Machine, at: ArrayLike | None = None, *, tolerance: float = _USUAL
) -> Orientations | FollowedTilts:
    """The orientations that are joined to no rotation, with the platform's origin `at` a position (default home).

    `tolerance` is the volume's relative error. Raises `EmptyWorkspaceError` if the position is out of reach with no
    rotation, and `InputError` for a machine that cannot turn. `at` is in millimetres in the base frame, and the results
    are in radians.

    With hinged legs, a guide or a planar motion, the coordinates that are not the platform's own follow. The result
    then has `by_height` in place of a volume.
    """
    if not machine.freedoms.can_turn:
        answer = "volume" if machine.freedoms.only_shifts or machine.freedoms.is_planar else "check"
        why = f"moves only in {named(machine.freedoms.axes)}" if machine.restrained else 'has motion = "translation"'
        raise InputError(
            f"'{machine.name}' {why}, so its platform cannot turn and has no orientations; "
            f"see `reachcad {answer}` for its positions"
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
    if machine.restrained:
        return FollowedTilts(FollowingField(machine, positions[0]))
    field = AngleField(machine, positions[0])
    start, least = pull_inside(field, np.zeros((3, 1)), 1.0, depth=_BARELY, rounds=_ROUNDS)
    if least[0] <= 0 or np.abs(start).max() > _NO_ROTATION:
        raise EmptyWorkspaceError(f"{place} is on the very edge of the workspace, where the platform cannot turn")
    scan = _piece(field, start, tolerance)
    return Orientations(field, scan, integrate(scan, tolerance))
