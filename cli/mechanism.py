"""`reachcad mechanism`."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from ..geometry.basics.errors import InputError
from .common import Outcome, add_outputs, length, warn
from .machine_options import add_machine, add_orientation, listed_orientations, machine_of, orientation_text
from .pose_options import add_pose, named_pose

if TYPE_CHECKING:
    from scipy.spatial.transform import Rotation

    from ..geometry.basics.arrays import Array
    from ..geometry.model.machine import Machine

_FARTHEST = 1e6
"""Millimetres. Farther out, single precision could not hold a part in an STL file."""


def configure(parser: argparse.ArgumentParser) -> None:
    add_machine(parser)
    parser.add_argument(
        "--at", nargs=3, type=length, metavar=("X", "Y", "Z"), help="the position in mm (default: home)"
    )
    add_pose(parser)
    add_orientation(parser, several=False)
    add_outputs(parser, "step (a named assembly), stl, 3mf, png")
    parser.add_argument("--show", action="store_true", help="open the picture in a window")


def _write(
    args: argparse.Namespace, machine: Machine, position: Array, orientation: Rotation | None, paths: list[Path]
) -> list[str]:
    """Write and show the mechanism. Returns the notes on it."""
    from ..export.pictures.mechanism import mechanism_picture
    from ..export.results.mechanism import write_mechanism
    from ..geometry.checks.poses import check_poses
    from ..geometry.mechanism.parts import drawing_note, one_pose, parts_of
    from ..geometry.model.constraints import as_obstacle

    write_mechanism(machine, *paths, position=position, orientation=orientation)
    notes = [drawing_note(parts_of(machine))]
    violations = check_poses(machine, position, orientation).violations(0)
    if hits := [cause.label for cause, _ in violations if cause not in map(as_obstacle, machine.constraints)]:
        notes.append(f"at this pose these overlap: {'; '.join(hits)}")
    if args.show:
        mechanism_picture(None, machine, one_pose(machine, position, orientation))
    return notes


def run(args: argparse.Namespace) -> Outcome:
    import math

    import numpy as np

    from ..export.formats.outputs import check_outputs
    from ..export.pictures.screen import require_renderer
    from ..export.results.mechanism import SUFFIXES
    from ..geometry.model.machine import shown, violations_text

    machine, paths = machine_of(args), check_outputs(args.outputs, SUFFIXES)
    if args.pose and (args.at or args.rpy or args.tilt_torsion):
        raise InputError("give --pose, or --at and a rotation, not both")
    position, orientation, turned = (
        np.array(args.at or machine.home, float),
        listed_orientations(args),
        orientation_text(args),
    )
    if pose := named_pose(args, machine):
        position, orientation = pose.positions[0], pose.orientations
        if pose.angles is not None:
            turned = "at roll {:g}, pitch {:g}, yaw {:g} deg".format(*np.degrees(pose.angles[0]).round(9) + 0.0)
    if np.abs(position).max() > _FARTHEST:
        raise InputError(f"{'--pose' if pose else '--at'} is too far away; the limit is {_FARTHEST:g} mm")
    place = "({:g}, {:g}, {:g}) mm".format(*position.round(9) + 0.0) if args.at or pose else "home"
    solution = machine.solve(position, orientation)
    if args.show:
        require_renderer(window=True)
    reachable = bool(solution.reachable[0])
    if not reachable:
        warn(f"warning: {place} is out of reach: {violations_text(solution)}")
    notes = _write(args, machine, position, orientation, paths) if paths or args.show else []
    for note in notes:
        warn(f"note: {note}")
    lines, actuators = [f"{machine.name}, at {place} and {turned}"], []
    for number, (leg, value) in enumerate(zip(machine.legs, solution.actuators[0].tolist(), strict=True), 1):
        limits = ", within {} to {}".format(*(shown(limit, leg.unit) for limit in leg.limits)) if leg.limits else ""
        lines.append(
            f"  leg {number}: "
            + ("out of reach" if math.isnan(value) else shown(round(value, 5) + 0.0, leg.unit) + limits)
        )
        actuators.append(None if math.isnan(value) else math.degrees(value) if leg.unit == "rad" else value)
    data = {"reachable": reachable, "actuators": actuators, "notes": notes, "files": [str(path) for path in paths]}
    return Outcome(data, "\n".join(lines + [f"Wrote {path}" for path in paths]), 0 if reachable else 1)
