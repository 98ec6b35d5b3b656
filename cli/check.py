"""`reachcad check`: can the machine take these poses, and what does it cost."""

from __future__ import annotations

import argparse
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..geometry.basics.errors import InputError, ReachcadError
from .common import Outcome, add_outputs, length, status, warn
from .machine_options import add_machine, add_orientation, machine_of
from .pose_options import add_poses, misreading_notes, poses_of, with_orientation
from .usable_options import add_load, load_of

if TYPE_CHECKING:
    from ..export.results.check import Results
    from ..geometry.checks.moves import Stops
    from ..geometry.model.machine import Machine
    from ..geometry.reading.pose_file import Poses
    from ..solids.workspace import Workspace

_EXAMPLES = """examples:
  reachcad check machine.toml --at 0 10 180 --rpy 0 15 0 --force 0 0 -5
  reachcad check machine.toml poses.csv --path -o results.csv -o path.png
  reachcad check printer.toml part.gcode"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog, parser.formatter_class = _EXAMPLES, argparse.RawDescriptionHelpFormatter
    add_machine(parser)
    add_poses(parser)
    xyz: dict[str, Any] = {"nargs": 3, "metavar": ("X", "Y", "Z")}
    parser.add_argument("--at", **xyz, type=length, help="one position in mm, in place of a file (default: home)")
    add_orientation(parser, several=False)
    parser.add_argument("--path", action="store_true", help="also check the moves from pose to pose, as G-code's are")
    add_load(parser.add_argument_group("a load on the platform, for the actuators' forces or torques"))
    add_outputs(parser, ".csv every pose's results; .png the poses drawn in the workspace")
    parser.add_argument("--show", action="store_true", help="open that picture in a window")


def _poses(args: argparse.Namespace, machine: Machine) -> Poses:
    import numpy as np

    from ..geometry.basics.units import LARGEST
    from ..geometry.reading.pose_file import Poses

    if args.poses and args.at:
        raise InputError("give a pose file or --at, not both")
    if args.at and max(map(abs, args.at)) > LARGEST:
        raise InputError(f"--at is too far away; the limit is {LARGEST:g} mm")
    at = np.add(args.at, machine.home * args.relative) if args.at else machine.home
    return with_orientation(args, poses_of(args, machine) or Poses(np.array([at]), None, assumed_units="mm"))


def _path(args: argparse.Namespace, machine: Machine, poses: Poses) -> Stops | None:
    from ..geometry.checks.moves import check_path, check_toolpath

    if poses.toolpath:
        return check_toolpath(machine, poses.toolpath) if len(poses.positions) > 1 else None
    if args.path and len(poses.positions) < 2:
        raise InputError("--path needs a pose file with at least two poses")
    return check_path(machine, poses.positions, poses.orientations) if args.path else None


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


def _write(results: Results, outputs: list[Path], show: bool) -> None:
    from ..export.formats.outputs import staged
    from ..export.results.check import write_results
    from ..geometry.basics.paths import suffix_of

    pictures = [path for path in outputs if suffix_of(path) == ".png"]
    workspace, remark = _backdrop(results) if pictures or show else (None, "")

    def draw(path: Path | None) -> None:
        from ..export.pictures.check import draw_poses
        from ..export.pictures.screen import canvas

        with canvas(path) as plotter:
            title = f"{results.machine.name[:40]}: {remark}"
            draw_poses(plotter, results.poses.positions, results.check.reachable, results.path, workspace, title)

    with staged(outputs) as drafts:
        for path, draft in drafts.items():
            status(f"Writing {path}")
            if path in pictures:
                draw(draft)
            else:
                write_results(draft, results)
    if show:
        draw(None)


def _travel_data(travel: Stops | None) -> dict[str, Any]:
    import numpy as np

    from ..export.results.check import listed, obstacle_record

    data = {}
    for name, unit, part, scale in (("travel", "mm", slice(0, 6), 1), ("turn", "deg", slice(6, 12), 180 / np.pi)):
        data |= dict.fromkeys((f"{name}_{unit}", f"{name}_limits", f"{name}_singular_{unit}"))
        if travel and travel.obstacles[part]:
            data[f"{name}_{unit}"] = listed(travel.at[part] * scale)
            data[f"{name}_limits"] = list(map(obstacle_record, travel.obstacles[part]))
            data[f"{name}_singular_{unit}"] = listed(travel.singular_at[part] * scale)
    return data


def _outputs(args: argparse.Namespace) -> list[Path]:
    from ..export.formats.outputs import check_outputs
    from ..export.pictures.screen import require_renderer
    from ..geometry.basics.paths import suffix_of

    outputs = check_outputs(args.outputs, (".csv", ".png"))
    for path in outputs:
        if args.poses and os.path.exists(args.poses) and path.exists() and path.samefile(args.poses):
            raise InputError(f"{path}: this is the pose file; give the results another name")
    if args.show or ".png" in map(suffix_of, outputs):
        require_renderer(window=args.show)
    return outputs


def run(args: argparse.Namespace) -> Outcome:
    import numpy as np

    from ..export.results.check import Results
    from ..geometry.checks.moves import travel_left
    from ..geometry.checks.poses import check_poses, with_load
    from .check_text import results_notes, results_text

    outputs, load, machine = _outputs(args), load_of(args), machine_of(args)
    status("Reading the poses")
    poses = _poses(args, machine)
    positions, orientations = poses.positions, poses.orientations
    status(f"Checking {len(positions):,} poses")
    check = check_poses(machine, positions, orientations, load)
    results = Results(machine, poses, check, _path(args, with_load(machine, load), poses))
    travel = travel_left(machine, positions, orientations, load) if len(positions) == 1 and check.reachable[0] else None
    notes = [*poses.notes, *results_notes(results), *misreading_notes(args, machine, poses)]
    if machine.motion == "translation" and (args.moment or args.force_at):
        notes.append("what keeps this platform from turning carries every moment, so the actuators feel only the force")
    for note in notes:
        warn(f"note: {note}")
    _write(results, outputs, args.show)

    code = int(not check.reachable.all() or bool(results.path and np.isfinite(results.path.at).any()))
    if not args.json:
        return Outcome({}, results_text(results, travel) + "".join(f"\nWrote {path}" for path in outputs), code)
    data = {
        "poses": list(results.records()),
        "actuator_units": results.actuator_units,
        "force_units": results.force_units if load else None,
        "moves": list(results.moves()) if results.path else None,
        "joined": [list(pair) for pair in check.joined],
        **_travel_data(travel),
        "notes": notes,
        "files": list(map(str, outputs)),
    }
    return Outcome(data, "", code)
