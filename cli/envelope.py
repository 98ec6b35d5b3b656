"""`reachcad envelope`."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..geometry.basics.errors import InputError
from ..geometry.basics.paths import real_path
from ..geometry.basics.text import printable
from .common import Outcome, add_outputs, figure, length, positive_length, status, warn
from .machine_options import add_machine, add_orientation, add_turn_ranges, machine_of, orientation_of, orientation_text
from .pose_options import add_poses, misreading_notes, poses_of, with_orientation
from .range_options import add_range, range_of

if TYPE_CHECKING:
    from ..geometry.model.machine import Machine
    from ..solids.envelope.building import Envelope
    from ..solids.envelope.keeping_clear import Approach


def configure(parser: argparse.ArgumentParser) -> None:
    add_machine(parser)
    add_poses(parser)
    add_range(parser, "move within them only")
    add_orientation(parser, several=False, title="orientation, in degrees; give several for the room that all need")
    add_turn_ranges(parser)
    parser.set_defaults(several_orientations=True)
    parser.add_argument(
        "--of",
        nargs="+",
        action="extend",
        metavar="NAME",
        help="the parts: platform, legs, origin, or bodies' names (platform legs)",
    )
    parser.add_argument("--margin", type=length, default=0.0, metavar="MM", help="grow the parts by this (0)")
    parser.add_argument(
        "--tolerance", type=positive_length, metavar="MM", help="how far out the surface may be (1%% of its diagonal)"
    )
    group = parser.add_argument_group("whether the parts can touch a body")
    group.add_argument("--keep-out", type=Path, metavar="FILE", help="a STEP, STL, 3MF or OBJ body, in the base frame")
    group.add_argument("--at", nargs=3, type=length, metavar=("X", "Y", "Z"), help="move the body by this, in mm")
    group.add_argument("--part-units", type=str.lower, choices=("mm", "cm", "m", "in"), help="of STL or OBJ (mm)")
    add_outputs(parser, "step, brep, stl, 3mf (the solid); dxf, svg (its floor plan); png; html")


def _checked_paths(args: argparse.Namespace) -> list[Path]:
    if not args.keep_out and (args.at or args.part_units):
        raise InputError("--at and --part-units go with --keep-out")
    if not args.outputs:
        return []
    from ..export.results.envelope import check_envelope_outputs

    paths = check_envelope_outputs(args.outputs)
    if args.keep_out and real_path(args.keep_out) in map(real_path, paths):
        raise InputError(f"{args.keep_out} is the keep-out itself, and would be overwritten; name another output")
    return paths


def _motion(args: argparse.Namespace, machine: Machine) -> tuple[dict[str, Any], str]:
    """The arguments of `build_envelope` that narrow the motion, and that motion in words."""
    poses, ranged = poses_of(args, machine), bool(args.turns or args.any_tilt)
    request: dict[str, Any] = {"pose_range": range_of(args, machine)}
    words = [orientation_text(args)] * bool(args.rpy or args.tilt_torsion or ranged)
    if ranged or not poses:
        request["orientation"] = orientation_of(args)
    if poses:
        if len(args.rpy) + len(args.tilt_torsion) > 1:
            raise InputError("a pose file takes one orientation; give --rpy or --tilt-torsion once")
        request["poses"] = with_orientation(args, poses)
        for hint in misreading_notes(args, machine, request["poses"]):
            warn(f"hint: {hint}")
        return request, ", ".join([f"along the moves of {printable(args.poses.name)}", *words])
    if args.range:
        words.append("within plus and minus ({:g}, {:g}, {:g}) mm and ({:g}, {:g}, {:g}) deg".format(*args.range))
    return request, "; and ".join(words) or "in every pose that can be reached from home"


def _answer(envelope: Envelope, motion: str) -> tuple[dict[str, Any], list[str]]:
    data = {
        "volume_mm3": envelope.volume,
        "bounds_mm": envelope.bounds.tolist(),
        "tolerance_mm": envelope.tolerance,
        "margin_mm": envelope.margin,
        "faces": len(envelope.mesh.faces),
        "exact": False,
    }
    digits = envelope.decimals
    extents = [
        f"{axis} {low:.{digits}f} to {high:.{digits}f}" for axis, low, high in zip("xyz", *envelope.bounds, strict=True)
    ]
    return data, [
        printable(f"{envelope.machine.name}: {envelope.subject}, {motion}"),
        f"Volume {figure(envelope.volume, 4)} mm^3; {', '.join(extents)} mm",
        f"Faceted, not exact: {data['faces']:,} faces, which err outward by at most {envelope.tolerance:g} mm",
        f"Checked: it holds {envelope.checked_poses:,} new poses, and {envelope.checked_points:,} points of its "
        f"surface are within {envelope.farthest:.3g} mm",
    ]


def _approach_answer(approach: Approach, margin: float) -> tuple[dict[str, Any], list[str]]:
    pose, part, body = approach.pose.tolist(), printable(approach.part), approach.body.name
    data = {"clear": approach.clear, "clearance_mm": approach.clearance, "worst_pose": pose, "part": approach.part}
    gap = f"{figure(approach.clearance, 4)} mm, from {part}"
    if approach.clear:
        verdict = f"It stays clear of {body}: the least clearance is {gap}"
    elif approach.clearance:
        verdict = f"It comes WITHIN THE MARGIN of {margin:g} mm to {body}: the least clearance is {gap}"
    else:
        verdict = f"It HITS {body}, with {part}"
    place = "  at ({:.3f}, {:.3f}, {:.3f}) mm, roll {:.3f}, pitch {:.3f}, yaw {:.3f} deg"
    return data, [verdict, place.format(*(round(value, 3) + 0.0 for value in pose))]


def run(args: argparse.Namespace) -> Outcome:
    from ..geometry.envelope.choosing import DEFAULT_PARTS
    from ..solids.envelope.building import build_envelope

    machine, paths, body, approach = machine_of(args), _checked_paths(args), None, None
    request, motion = _motion(args, machine)
    if args.keep_out:
        from ..solids.parts.reading import load_part

        status("Reading the keep-out")
        body = load_part(args.keep_out, args.part_units)
    options = {"of": args.of or DEFAULT_PARTS, "margin": args.margin, "tolerance": args.tolerance}
    envelope = build_envelope(machine, **request, **options, progress=status)
    data, lines = _answer(envelope, motion)
    if body:
        from ..solids.envelope.keeping_clear import check_keep_out

        status("Searching for the nearest approach")
        approach = check_keep_out(envelope, body, args.at or (0, 0, 0))
        more, verdict = _approach_answer(approach, args.margin)
        data, lines = data | more, lines + verdict
    if paths:
        from ..export.results.envelope import write_envelope

        status("Writing the files")
        write_envelope(envelope, *paths, approach=approach, subtitle=motion)
    notes = [*envelope.notes, *(body.notes if body else ())]
    for note in notes:
        warn(f"note: {note}")
    data |= {"files": [str(path) for path in paths], "notes": notes}
    return Outcome(data, "\n".join([*lines, *(f"Wrote {path}" for path in paths)]), int(not data.get("clear", True)))
