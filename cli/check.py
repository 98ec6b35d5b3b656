"""`reachcad check`: can the machine take these poses, and what does it cost."""

from __future__ import annotations

import argparse
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..geometry.basics.errors import InputError, ReachcadError
from .check_actuators import found_pose, no_pose, pose_data, solution_of
from .common import Outcome, add_outputs, length, status, warn
from .machine_options import add_machine, add_orientation, machine_of
from .pose_options import add_pose, add_poses, misreading_notes, named_pose, poses_of, with_orientation
from .range_options import add_range, job_facts, rates_of
from .remarks import machine_notes
from .usable_options import add_load, load_of

if TYPE_CHECKING:
    from ..export.results.check import Results
    from ..geometry.checks.moves import Stops
    from ..geometry.checks.timed import MotionCheck
    from ..geometry.limits.effort import Load
    from ..geometry.model.machine import Machine
    from ..geometry.planar.workspace import PlanarWorkspace
    from ..geometry.reading.pose_file import Poses
    from ..solids.workspace import Workspace

_EXAMPLES = """examples:
  reachcad check machine.toml --at 0 10 180 --rpy 0 15 0 --force 0 0 -5
  reachcad check machine.toml poses.csv --path -o results.csv -o path.png
  reachcad check ball-balancer.toml --pose z=103 roll=12 pitch=8
  reachcad check printer.toml part.gcode
  reachcad check machine.toml --range 10 10 5 8 8 15 --accel 0.5g 0.5g 0.5g 200 200 200 -o sizing.html
  reachcad check machine.toml --actuators 30 40 30 40 30 40 --step 0.088"""
_POSE_OPTIONS = ("poses", "pose", "at", "rpy", "tilt_torsion", "relative", "columns", "angle_order", "dialect", "path")
_EXCLUDED = {
    "range": (*_POSE_OPTIONS, "actuators", "show"),
    "actuators": _POSE_OPTIONS,
    "pose": ("poses", "at", "rpy", "tilt_torsion"),
}
"""The options that mean nothing beside each of these."""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog, parser.formatter_class = _EXAMPLES, argparse.RawDescriptionHelpFormatter
    add_machine(parser)
    add_poses(parser)
    xyz: dict[str, Any] = {"nargs": 3, "metavar": ("X", "Y", "Z")}
    parser.add_argument("--at", **xyz, type=length, help="one position in mm, in place of a file (default: home)")
    add_pose(parser)
    parser.add_argument(
        "--actuators", nargs="+", metavar="Q", help="the pose for these values, in mm or degrees, followed from home"
    )
    add_range(parser, "is every combination reachable, and what do the actuators need")
    add_orientation(parser, several=False)
    parser.add_argument("--path", action="store_true", help="also check the moves from pose to pose, as G-code's are")
    parser.add_argument(
        "--step",
        metavar="SIZE",
        help="an actuator's step, in mm or degrees, or each leg's with commas between: gives the platform's worst move",
    )
    add_load(parser.add_argument_group("a load on the platform, for the actuators' forces or torques"))
    add_outputs(
        parser,
        ".csv every pose's results; .png the poses drawn in the workspace; "
        ".html a sizing sheet, for a --range or a pose file with times",
    )
    parser.add_argument("--show", action="store_true", help="open that picture in a window")


def _refuse_clashes(args: argparse.Namespace) -> None:
    for option, others in _EXCLUDED.items():
        for other in others if getattr(args, option) else ():
            if getattr(args, other):
                name = "a pose file" if other == "poses" else f"--{other.replace('_', '-')}"
                raise InputError(f"give --{option} or {name}, not both")


def _poses(args: argparse.Namespace, machine: Machine) -> Poses:
    import numpy as np

    from ..geometry.basics.units import LARGEST
    from ..geometry.reading.pose_file import Poses

    if args.poses and args.at:
        raise InputError("give a pose file or --at, not both")
    if args.at and max(map(abs, args.at)) > LARGEST:
        raise InputError(f"--at is too far away; the limit is {LARGEST:g} mm")
    at = np.add(args.at, machine.home * args.relative) if args.at else machine.home
    return with_orientation(
        args, poses_of(args, machine) or named_pose(args, machine) or Poses(np.array([at]), None, assumed_units="mm")
    )


def _path(args: argparse.Namespace, machine: Machine, poses: Poses) -> Stops | None:
    from ..geometry.checks.moves import check_path, check_toolpath

    if poses.toolpath:
        return check_toolpath(machine, poses.toolpath) if len(poses.positions) > 1 else None
    if args.path and len(poses.positions) < 2:
        raise InputError("--path needs a pose file with at least two poses")
    return check_path(machine, poses.positions, poses.orientations) if args.path else None


def _motion(machine: Machine, poses: Poses, load: Load | None, outputs: list[Path]) -> MotionCheck | None:
    """None for poses with no times, which have no page either."""
    from ..geometry.basics.paths import suffix_of
    from ..geometry.checks.timed import check_motion

    if poses.times is not None and len(poses.times) > 1:
        return check_motion(machine, poses.times, poses.positions, poses.orientations, load)
    if pages := [path for path in outputs if suffix_of(path) == ".html"]:
        raise InputError(f"{pages[0]}: a page is written for a --range, or poses with times; these go to .csv or .png")
    return None


def _backdrop(results: Results) -> tuple[Workspace | None, str]:
    """The workspace to draw the poses in, and the picture's title."""
    import numpy as np

    from ..geometry.model.rotations import from_rpy
    from ..solids.workspace import build_workspace

    angles = np.zeros((1, 3)) if results.poses.angles is None else np.degrees(results.poses.angles)
    shared = bool((angles == angles[0]).all())
    orientation, remark = None, "poses in the workspace at no rotation"
    if shared and angles.any():
        orientation = from_rpy(*angles[0])
        remark = "poses in the workspace at roll {:g}, pitch {:g}, yaw {:g} deg".format(*angles[0])
    try:
        workspace = build_workspace(results.machine, orientation, progress=status)
    except ReachcadError as error:
        warn(f"note: the picture shows the poses alone: {error}")
        return None, "poses"
    return workspace, remark + ("" if shared else "; each was checked at its own")


def _flat_backdrop(results: Results) -> PlanarWorkspace | None:
    """A planar machine's workspace at no rotation, if it has one."""
    from ..geometry.planar.workspace import planar_workspace

    with suppress(ReachcadError):  # `_backdrop` then notes that the poses are drawn alone.
        return planar_workspace(results.machine)
    return None


def _write(results: Results, outputs: list[Path], show: bool, write_page: Callable[[Path], None]) -> None:
    from ..export.formats.outputs import staged
    from ..export.results.check_table import write_results
    from ..geometry.basics.paths import suffix_of

    pictures = [path for path in outputs if suffix_of(path) == ".png"]
    flat = _flat_backdrop(results) if pictures and results.machine.freedoms.is_planar else None
    workspace, remark = _backdrop(results) if (pictures and not flat) or show else (None, "")

    def draw(path: Path | None) -> None:
        from ..export.pictures.check import draw_poses
        from ..export.pictures.screen import canvas

        with canvas(path) as plotter:
            title = f"{results.machine.name[:40]}: {remark}"
            draw_poses(plotter, results.poses.positions, results.check.reachable, results.path, workspace, title)

    with staged(outputs) as drafts:
        for path, draft in drafts.items():
            status(f"Writing {path}")
            if path in pictures and flat:
                from ..export.pictures.planar import planar_picture

                poses = results.poses.positions, results.check.reachable
                planar_picture(draft, flat, "poses in the workspace at no rotation", poses=poses)
            elif path in pictures:
                draw(draft)
            elif suffix_of(path) == ".html":
                write_page(draft)
            else:
                write_results(draft, results)
    if show:
        draw(None)


def _outputs(args: argparse.Namespace) -> list[Path]:
    from ..export.formats.outputs import check_outputs
    from ..export.pictures.screen import require_renderer
    from ..geometry.basics.paths import suffix_of

    outputs = check_outputs(args.outputs, (".csv", ".png", ".html"))
    for path in outputs:
        if args.poses and os.path.exists(args.poses) and path.exists() and path.samefile(args.poses):
            raise InputError(f"{path}: this is the pose file; give the results another name")
    if args.show or ".png" in map(suffix_of, outputs):
        require_renderer(window=args.show)
    return outputs


def run(args: argparse.Namespace) -> Outcome:
    import numpy as np

    from ..export.results.check import Results
    from ..export.results.needs import NeedsSheet
    from ..geometry.checks.moves import travel_left
    from ..geometry.checks.poses import check_poses, with_load
    from ..geometry.limits.collisions import joined_notes
    from ..geometry.limits.effort import acting
    from .check_drives import motion_section, step_facts, step_section, steps_of
    from .check_nearest import nearest_section
    from .check_text import motion_verdict, results_notes, results_text, travel_data

    _refuse_clashes(args)
    rates_of(args)
    if args.range:
        from .check_range import run_range

        return run_range(args, load_of(args))
    outputs, load, machine = _outputs(args), load_of(args), machine_of(args)
    load = acting(machine, load)
    steps, solution = steps_of(args, machine), solution_of(args, machine) if args.actuators else None
    if solution and not solution.found[0]:
        return no_pose(machine, solution)
    status("Reading the poses")
    poses = found_pose(machine, solution) if solution else _poses(args, machine)
    positions, orientations = poses.positions, poses.orientations
    status(f"Checking {len(positions):,} poses")
    motion = _motion(machine, poses, load, outputs)
    check = motion.check if motion else check_poses(machine, positions, orientations, load)
    sheet = motion and NeedsSheet(machine, motion.needs, static=not machine.payload, places=motion.rows)
    results = Results(machine, poses, check, _path(args, with_load(machine, load), poses))
    travel = travel_left(machine, positions, orientations, load) if len(positions) == 1 and check.reachable[0] else None
    notes = [*poses.notes, *results_notes(results), *misreading_notes(args, machine, poses), *joined_notes(machine)]
    if not machine.freedoms.can_turn and (args.moment or args.force_at):
        notes.append("what keeps this platform from turning carries every moment, so the actuators feel only the force")
    notes += motion.needs.notes if motion else ()
    # No other pose is the cure for a motion that is too fast.
    placed = replace(results, check=replace(check, reachable=check.reachable | motion.at_rest)) if motion else results
    sections = [nearest_section(placed, load), motion_section(sheet, poses.times), step_section(results, steps)]
    for note in notes:
        warn(f"note: {note}")
    code = int(not check.reachable.all() or bool(results.path and np.isfinite(results.path.at).any()))

    def write_page(path: Path) -> None:
        from ..export.results.sizing_page import plots_section, write_sizing_page

        assert motion and sheet and poses.times is not None
        job = f"{args.poses.name}: {len(positions):,} poses over {poses.times[-1] - poses.times[0]:.6g} s"
        write_sizing_page(
            path,
            sheet,
            passed=not code and not motion.singular,
            verdict=motion_verdict(results) + ", but the motion meets a parallel singularity" * motion.singular,
            facts=[("Motion", job), *job_facts(args), *step_facts(args, sections[-1])],
            notes=[*notes, *machine_notes(machine)],
            section=plots_section(sheet, poses.times, motion),
        )

    _write(results, outputs, args.show, write_page)
    if not args.json:
        lines = [results_text(results, travel), *(line for section in sections for line in section.lines)]
        return Outcome({}, "\n".join(lines + [f"Wrote {path}" for path in outputs]), code)
    records = list(results.records())
    data = {
        **(pose_data(poses) | records[0] if solution else {}),
        "poses": records,
        "actuator_units": results.actuator_units,
        "force_units": results.force_units if load else None,
        "moves": list(results.moves()) if results.path else None,
        "joined": [list(pair) for pair in check.joined],
        **travel_data(travel),
        **{key: value for section in sections for key, value in section.data.items()},
        "notes": notes,
        "files": list(map(str, outputs)),
    }
    return Outcome(data, "", code)
