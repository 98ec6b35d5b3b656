"""Pose files: a table of positions and rotations, or a G-code program."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..basics.arrays import Array
from ..basics.controllers import CONTROLLERS
from ..basics.errors import InputError
from ..basics.text import printable, quoted, read_text, suggestion
from ..basics.units import UNITS
from ..gcode import is_gcode, read_gcode
from ..model.freedoms import AXES, named
from ..model.machine import Machine, as_positions, whole_poses
from ..model.rotations import ANGLE_ORDERS, quaternions_of, rpy_of
from ..model.toolpath import Toolpath
from .foreign import refuse_foreign
from .pose_columns import ANGLES, POSITION, QUATERNION, pose_vocabulary, refuse_unread_angles
from .table import Table, read_table, refuse_workbook
from .times import times_of

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from scipy.spatial.transform import Rotation

MAX_BYTES = 400_000_000
MAX_POSES = 2_000_000
_UNIT_LENGTH = 0.02
"""How far from 1 a quaternion's length may be: two decimals stay within this, and wrong columns seldom do."""


@dataclass(frozen=True)
class Poses:
    """A pose file's poses, in its order."""

    positions: Array
    """`(n, 3)`, in millimetres."""
    angles: Array | None
    """`(n, 3)`: roll, pitch and yaw in radians; None if the file has no rotation."""
    notes: tuple[str, ...] = ()
    """What in the file was not read, or was assumed."""
    toolpath: Toolpath | None = None
    """For G-code: each pose's line, and the moves from pose to pose, which may be arcs."""
    unread: tuple[str, ...] = ()
    """The labels of the columns that were not read."""
    assumed_units: str | None = None
    """The unit that the positions were taken to be in, if the file names none."""
    times: Array | None = None
    """`(n,)`: rising seconds, if the file has a time column."""

    @property
    def orientations(self) -> Rotation | None:
        """Rz(yaw) Ry(pitch) Rx(roll) for each pose."""
        if self.angles is None:
            return None
        from scipy.spatial.transform import Rotation

        return Rotation.from_quat(quaternions_of(self.angles))


def read_poses(
    path: str | os.PathLike[str],
    units: str = "mm",
    *,
    home: ArrayLike | None = None,
    relative: bool = False,
    columns: str | Sequence[str] | None = None,
    angle_order: str | None = None,
    dialect: str | None = None,
    homed: ArrayLike | None = None,
    machine: Machine | None = None,
) -> Poses:
    """Read a table or G-code. Lengths are in `units` and angles in degrees, unless the file names a unit.

    With `relative`, positions are offsets from `home`, the machine's, in millimetres. G-code needs `home` too, unless
    its first move gives x, y and z and it has no G28. `columns` says what each column holds, in place of a header, with
    "-" for one to skip. `angle_order` is "xyz" for Rz Ry Rx or "zyx" for Rx Ry Rz, and allows the columns U V W, A B C
    and rx ry rz. For G-code, give the machine's `controller` as `dialect`, and its `homed`: without them the dialect is
    told from the file and G28 goes to `home`, each with a note. Raises `InputError` that names the line or the row, and
    the column. The poses are in millimetres and radians.

    Give the `machine` if it has hinged legs, a guide or a planar motion. The columns then name as many coordinates as
    it has freedoms, or else all six, and G-code moves its own coordinates alone. The others follow.
    """
    path = Path(path)
    if units not in UNITS:
        raise InputError(f"unknown units '{units}'; {suggestion(units, UNITS)}")
    if angle_order not in (None, *ANGLE_ORDERS):
        raise InputError(f"unknown angle order '{printable(str(angle_order))}'; use {' or '.join(ANGLE_ORDERS)}")
    if dialect not in (None, *CONTROLLERS):
        raise InputError(f"unknown dialect {quoted(str(dialect))}; {suggestion(str(dialect), CONTROLLERS)}")
    if relative and home is None:
        raise InputError("relative positions are offsets from home; give home=machine.home")
    start, end = (None if place is None else as_positions(place)[0] for place in (home, homed))
    origin = start if relative and start is not None else np.zeros(3)
    restrained = machine if machine and machine.restrained else None
    refuse_workbook(path)
    text = ""
    try:
        text = read_text(path, MAX_BYTES)
        if columns is None and is_gcode(path, text):
            program = read_gcode(
                path,
                text,
                units,
                dialect=dialect,
                home=start,
                homed=end,
                origin=origin,
                order=angle_order,
                most=MAX_POSES,
            )
            toolpath = program.toolpath
            poses = Poses(toolpath.positions, toolpath.rpy, program.notes, toolpath, (), program.assumed_units)
            return _followed_program(restrained, poses) if restrained else poses
        return _of_table(path, text, units, origin, columns, angle_order, restrained)
    except MemoryError:
        raise InputError(f"{path}: too large for the memory that there is; split the file") from None
    except InputError:
        refuse_foreign(path, text, wanted="pose file")
        raise


def _angles(table: Table, order: str | None) -> Array | None:
    if "qw" in table.values:
        parts = np.stack([table.values[name] for name in QUATERNION], axis=1)
        sizes = np.linalg.norm(parts, axis=1)
        if len(bad := np.flatnonzero(np.abs(sizes - 1) > _UNIT_LENGTH)):
            raise InputError(
                f"row {table.rows[bad[0]]}: the quaternion's length is {sizes[bad[0]]:.4g}, not 1; check its columns"
            )
        return rpy_of(parts)
    if not set(ANGLES) & set(table.values):
        return None
    angles = np.stack([table.values.get(name, np.zeros(len(table.rows))) for name in ANGLES], axis=1)
    return angles if order in (None, "xyz") else rpy_of(quaternions_of(angles, "zyx"))


def _followed_program(machine: Machine, poses: Poses) -> Poses:
    given, own = (
        np.hstack([poses.positions, 0 * poses.positions if poses.angles is None else poses.angles]),
        machine.freedoms,
    )
    moved = [
        axis
        for axis in range(6)
        if axis not in own.axes and (given[:, axis] != np.r_[machine.home, 0, 0, 0][axis]).any()
    ]
    whole, notes = own.completed(given.T).T, poses.notes
    if moved:
        notes += (f"the platform moves in {named(own.axes)}, so what the program does in {named(moved)} was left out",)
    return replace(poses, positions=whole[:, :3], angles=whole[:, 3:] if own.can_turn else None, notes=notes)


def _followed(
    machine: Machine, table: Table, positions: Array, angles: Array | None, order: str | None
) -> tuple[Array, Array | None]:
    """The whole poses that a table's columns mean for a restrained platform."""
    names = [name for name in AXES if name in table.values or (name in ANGLES and "qw" in table.values)]
    own = [AXES[axis] for axis in machine.freedoms.axes]
    # What stays level can be given with its height, as a whole pose with no rotation.
    if len(names) == 6 or (machine.freedoms.is_planar and {*own, *POSITION} <= {*names}):
        return positions, angles
    if order == "zyx" and len({*names} & {*ANGLES}) > 1:
        raise InputError("angles in the order zyx fix a pose only with all six coordinates; give roll, pitch and yaw")
    given = np.hstack([positions, 0 * positions if angles is None else angles])
    try:
        whole = whole_poses(machine, {name: given[:, AXES.index(name)] for name in names})
    except InputError as error:
        raise InputError(f"its columns: {error}") from None
    return whole[:, :3], whole[:, 3:] if machine.freedoms.can_turn else None


def _of_table(
    path: Path,
    text: str,
    units: str,
    origin: Array,
    columns: str | Sequence[str] | None,
    order: str | None,
    restrained: Machine | None,
) -> Poses:
    axes = restrained.freedoms.axes if restrained else range(6)
    try:
        table = read_table(
            text,
            pose_vocabulary(order is not None, restrained and named(axes)),
            units=units,
            most=MAX_POSES,
            columns=columns,
        )
        refuse_unread_angles(
            table, f"row {table.header.line}" if columns is None else "--columns", [AXES[k] for k in axes if k >= 3]
        )
        positions = np.stack([table.values.get(name, np.zeros(len(table.rows))) for name in POSITION], axis=1) + origin
        angles = _angles(table, order)
        if restrained:
            positions, angles = _followed(restrained, table, positions, angles, order)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    header, notes = table.header, table.notes
    bare = [header.columns[name].scale is None for name in POSITION if name in header.columns]
    if units != "mm" and any(bare):
        notes = [*notes, f"lengths with no unit were read in the machine file's, {units}"]
    skipped = ["-" for cell in header.cells if not cell and columns is not None]
    unread, times = header.unread, None
    if table.aside:
        try:
            times = times_of(table)
            del unread[table.aside.place]
        except InputError as error:
            notes = [*notes, f"columns not read: {quoted(unread[table.aside.place])}, since {error}"]
    return Poses(
        positions,
        angles,
        tuple(notes),
        None,
        (*unread.values(), *skipped),
        units if bare and all(bare) else None,
        times,
    )
