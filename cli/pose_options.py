"""The arguments that name a pose file and say how to read it."""

from __future__ import annotations

import argparse
import math
import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ..geometry.basics.controllers import CONTROLLERS
from ..geometry.basics.errors import InputError
from ..geometry.basics.text import quoted
from ..geometry.basics.units import LARGEST
from .common import length, number
from .machine_options import listed_orientations

if TYPE_CHECKING:
    from scipy.spatial.transform import Rotation

    from ..geometry.checks.misreadings import Misreading
    from ..geometry.model.machine import Machine
    from ..geometry.reading.pose_file import Poses


def add_poses(parser: argparse.ArgumentParser) -> None:
    """Add the optional pose file, as `args.poses`, and its options."""
    poses = parser.add_argument(
        "poses",
        metavar="[POSES]",
        type=Path,
        help="G-code, or a table: x, y, z in the machine file's unit, and optionally roll, pitch, yaw in degrees",
    )
    poses.required = False  # With nargs="?", argparse would refuse a file that follows an option.
    group = parser.add_argument_group("how to read the pose file")
    group.add_argument("--relative", action="store_true", help="positions are offsets from home")
    group.add_argument(
        "--columns", metavar="NAMES", help="what each column holds, in place of a header: time,x,y,z,-,qx,qy,qz,qw"
    )
    group.add_argument(
        "--angle-order",
        type=str.lower,
        choices=("xyz", "zyx"),
        help="of the turns about fixed axes: xyz is Rz Ry Rx (default), zyx is Rx Ry Rz. "
        "Giving it allows the columns U V W, A B C and rx ry rz",
    )
    group.add_argument(
        "--dialect",
        type=str.lower,
        choices=tuple(CONTROLLERS),
        help="whose G-code it is (default: the machine file's controller, or else what the file shows)",
    )


def add_pose(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--pose",
        nargs="+",
        action="extend",
        metavar="NAME=VALUE",
        help="one pose by as many of x, y, z (mm), roll, pitch, yaw (degrees) as there are freedoms; the others follow",
    )


def named_pose(args: argparse.Namespace, machine: Machine) -> Poses | None:
    """The pose that --pose gives, if it is there. Raises `InputError` as `Machine.poses` does."""
    from ..geometry.limits.restraints import Restraint
    from ..geometry.model.freedoms import AXES
    from ..geometry.model.machine import configurations, whole_poses
    from ..geometry.model.rotations import rpy_turns
    from ..geometry.reading.pose_file import Poses

    if not args.pose:
        return None
    coordinates = {}
    try:
        for word in re.sub(r"\s*=\s*", "=", " ".join(args.pose).lower()).replace(", ", " ").split():
            name, equals, text = word.partition("=")
            if not equals:
                raise InputError(f"write each coordinate as in roll=12, not {quoted(word)}")
            if name in coordinates:
                raise InputError(f"{name} is given twice")
            if name in AXES[:3]:
                coordinates[name] = length(text) + machine.home[AXES.index(name)] * getattr(args, "relative", False)
            else:
                coordinates[name] = math.radians(number(text.removesuffix("deg")))
            if abs(coordinates[name]) > LARGEST:
                raise InputError(f"{name} is too large; the limit is {LARGEST:g}")
        poses = whole_poses(machine, coordinates)
    except (InputError, argparse.ArgumentTypeError) as error:
        raise InputError(f"--pose: {error}") from None
    found = Poses(poses[:, :3], poses[:, 3:] if machine.freedoms.can_turn else None)
    at = configurations(machine, found.positions, rpy_turns(poses[:, 3:].T)[0].transpose(2, 0, 1))
    if any(isinstance(limit, Restraint) and limit.margin(at)[0] < 0 for limit in machine.limits):
        return replace(
            found, notes=("the hinges and the guide allow no pose with these coordinates, so the others are a guess",)
        )
    return found


def poses_of(args: argparse.Namespace, machine: Machine) -> Poses | None:
    """The pose file's poses, with notes that name the file; None if there is no file.

    For G-code, `Poses.toolpath` has the moves, which may be arcs. Raises `InputError` for a bad file, for its options
    with no file, and for a rotation that the machine cannot make.
    """
    from ..geometry.reading.pose_file import read_poses

    if not args.poses:
        for option in ("angle_order", "columns", "dialect"):
            if getattr(args, option) is not None:
                raise InputError(f"--{option.replace('_', '-')} is for a pose file; name one")
        return None
    options = {"relative": args.relative, "columns": args.columns, "angle_order": args.angle_order, "machine": machine}
    dialect = args.dialect or machine.controller
    poses = read_poses(args.poses, machine.units, home=machine.home, homed=machine.homed, dialect=dialect, **options)
    if args.dialect and not poses.toolpath:
        raise InputError(f"{args.poses}: this is a table, and --dialect is for G-code; leave it out")
    if machine.freedoms.only_shifts and poses.angles is not None and poses.angles.any():
        first = int(poses.angles.any(1).argmax())
        where = f"line {poses.toolpath.lines[first]}" if poses.toolpath else f"pose {first + 1}"
        raise InputError(
            f"{args.poses}: {where} has a rotation, but '{machine.name}' has "
            'motion = "translation" and cannot turn; remove the angles, or set them to 0'
        )
    overridden = f'--dialect {dialect} was used, though the machine file has controller = "{machine.controller}"'
    notes = [*poses.notes, *[overridden] * (machine.controller not in (None, dialect))]
    return replace(poses, notes=tuple(f"{args.poses}: {note}" for note in notes))


def with_orientation(args: argparse.Namespace, poses: Poses) -> Poses:
    """The poses at the one orientation that --rpy or --tilt-torsion gives, if either does."""
    import numpy as np

    from ..geometry.model.rotations import rpy_of

    rotation: Rotation | None = listed_orientations(args)
    if rotation is None:
        return poses
    if poses.angles is not None:
        raise InputError(f"{args.poses} has its own roll, pitch or yaw; leave out --rpy and --tilt-torsion")
    angles = np.tile(np.radians(args.rpy[0]) if args.rpy else rpy_of(rotation.as_quat()), (len(poses.positions), 1))
    return replace(poses, angles=angles, toolpath=poses.toolpath and replace(poses.toolpath, turns=angles, order="xyz"))


def _spoken(units: str | None) -> str | None:
    return "inches" if units == "in" else units


def _hint(args: argparse.Namespace, poses: Poses, found: Misreading) -> str:
    ways, cures = [], []
    if found.relative != args.relative:
        ways.append("as offsets from home" if found.relative else "in the base frame, not from home")
        cures.append("add --relative" if found.relative else "leave out --relative")
    if found.units:
        ways.append(f"with lengths in {_spoken(found.units)}, not {_spoken(poses.assumed_units)}")
        column = "start the file with G20 for inches" if poses.toolpath else f"name the unit, as in x ({found.units})"
        cures.append(column if args.poses else f"write the unit after each number of --at, as in 2.5{found.units}")
    share = "all of the poses" if found.share == 1 else f"{found.share:.0%} of the poses"
    which = "this pose" if len(poses.positions) == 1 else share
    return f"{which} would be reachable {' and '.join(ways)}; if that is meant, {' and '.join(cures)}"


def misreading_notes(args: argparse.Namespace, machine: Machine, poses: Poses) -> list[str]:
    """Hints if few of the poses are reachable, and most would be as offsets from home or in another unit."""
    from ..geometry.checks.misreadings import likely_misreadings

    if not (args.poses or getattr(args, "at", None)):
        return []
    units = poses.assumed_units
    found = likely_misreadings(machine, poses.positions, poses.orientations, units=units, relative=args.relative)
    return [_hint(args, poses, misreading) for misreading in found]
