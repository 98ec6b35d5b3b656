"""`reachcad joint`: how far an axial offset joint swings, and its parts."""

import argparse
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..geometry.basics.errors import InputError
from .common import Outcome, add_outputs, length, number, positive_length, status, warn

if TYPE_CHECKING:
    from ..geometry.bracket import Bracket
    from ..solids.joint.check import CheckedJoint

_PLOTS, _PARTS = (".png", ".svg", ".pdf"), (".step", ".stl", ".3mf")
_MOST_OFFSETS = 9
_SIZES = {
    "a1": "half the bracket's width, over its ears",
    "a2": "half the slot's width, between the ears",
    "b": "half the bracket's thickness, and the radius of the ears",
    "h1": "from the shaft to the bracket's foot",
    "h2": "from the shaft to the slot's floor",
}
_EXAMPLES = """examples, where SIZES is --a1 17.5 --a2 12.5 --b 7.5 --h1 30 --h2 22:
  reachcad joint SIZES --offset 0 5 10 -o curves.png -o curves.csv
  reachcad joint SIZES --offset 5 --angles 30 60 -o joint.step
  reachcad joint SIZES --offset 5 --kit --clearance 0.3 -o parts.3mf
  reachcad joint SIZES --offset 5 --surface wings.png --surface wings.step"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog, parser.formatter_class = _EXAMPLES, argparse.RawDescriptionHelpFormatter
    sizes = parser.add_argument_group("dimensions, in mm")
    for name, meaning in _SIZES.items():
        sizes.add_argument(f"--{name}", type=length, required=True, metavar="MM", help=meaning)
    sizes.add_argument(
        "--offset",
        type=length,
        nargs="+",
        action="extend",
        metavar="MM",
        help="between the two shafts (default 0); give several to compare them",
    )
    add_outputs(parser, ".csv the curve; .png, .svg, .pdf its plot; .step the assembly; .stl, .3mf the parts to print")
    parts = parser.add_argument_group("parts, for -o FILE.step, .stl or .3mf")
    parts.add_argument(
        "--angles", type=number, nargs=2, metavar=("ALPHA", "BETA"), help="the assembly's pose in degrees (default 0 0)"
    )
    parts.add_argument(
        "--clearance", type=length, metavar="MM", help="gap round the shafts and at the shoulders (default 0.2 at most)"
    )
    parts.add_argument("--shaft", type=positive_length, metavar="MM", help="the shafts' diameter (default about b)")
    parts.add_argument(
        "--kit",
        action="store_true",
        help="make the shafts loose pins, and lay meshes out side by side; without it they print assembled, in place",
    )
    wings = parser.add_argument_group("the joint's four-winged workspace")
    wings.add_argument(
        "--surface",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="write it; may repeat: .png a picture, .step a CAD surface",
    )
    wings.add_argument(
        "--rod",
        type=positive_length,
        metavar="MM",
        help="from the upper shaft to the point that sweeps it (default 2 h1)",
    )


def _checked_paths(args: argparse.Namespace, offsets: int) -> tuple[list[Path], list[Path]]:
    """The -o and --surface files. Raises `InputError` for options that they would leave without effect."""
    from ..export.formats.outputs import check_outputs
    from ..geometry.basics.paths import suffix_of

    outputs = check_outputs(args.outputs, (".csv", *_PLOTS, *_PARTS))
    surfaces = check_outputs(args.surface, (".png", ".step"))
    for path in surfaces:
        if path.resolve() in {output.resolve() for output in outputs}:
            raise InputError(f"{path}: named by both -o and --surface; give each its own file")
    formats = {suffix_of(path) for path in outputs}.intersection(_PARTS)
    if formats and offsets > 1:
        raise InputError(f"parts are made for one offset at a time, not {offsets}; give one --offset")
    for name in ("angles", "clearance", "shaft", "kit"):
        if getattr(args, name) is not None and getattr(args, name) is not False and not formats:
            raise InputError(f"--{name} shapes the parts, but none are written; add -o FILE.step, .stl or .3mf")
    if args.kit and args.angles and ".step" not in formats:
        raise InputError("--kit lays meshes out side by side, so --angles has no effect; drop it or add -o FILE.step")
    if args.rod is not None and not surfaces:
        raise InputError("--rod sizes the workspace surface, but none is written; add --surface FILE.png or .step")
    return outputs, surfaces


def _figures(check: "CheckedJoint") -> dict[str, Any]:
    import numpy as np

    joint = check.joint
    angles = joint.formula_angles() if joint.formulas_hold else {}
    return {
        "offset_mm": joint.offset,
        "kind": joint.kind,
        "formulas_hold": joint.formulas_hold,
        "angles_deg": {name: math.degrees(angle) for name, angle in angles.items()},
        "poses_deg": np.degrees(joint.poses()).round(9).tolist(),
        "curve_deg": np.degrees(joint.curve()).round(9).tolist(),
        "rod_angle_deg": np.degrees(joint.rod_angle_range()).tolist(),
        "collision_deviation_deg": math.degrees(check.deviation),
        "cross_limit_deg": None if check.cross_limit is None else math.degrees(check.cross_limit),
        "notes": _notes(check),
    }


def _notes(check: "CheckedJoint") -> list[str]:
    joint, notes = check.joint, []
    if joint.kind == "other":
        notes.append(
            "the joint is neither wide nor compact, so no formula applies; the curve is its true first contact"
        )
    elif not joint.formulas_hold:
        notes.append(f"the formulas for a {joint.kind} joint do not hold here; the curve is its true first contact")
    if joint.poses().max() > math.pi - 1e-9:
        notes.append("in some directions the brackets never touch; there the curve stops at 180 degrees")
    if not joint.star_shaped:
        notes.append("some free poses lie behind a collision as seen from rest; the curve leaves them out")
    if check.cross_limit is not None:
        notes.append(
            f"the curve is for the brackets alone: the cross made here stops each shaft at "
            f"{math.degrees(check.cross_limit):.2f} degrees"
        )
    return notes


def _summary(figures: dict[str, Any]) -> str:
    angles = ", ".join(f"{name} {angle:.3f}" for name, angle in figures["angles_deg"].items())
    least, most = figures["rod_angle_deg"]
    kind = "neither wide nor compact" if figures["kind"] == "other" else f"{figures['kind']} joint"
    rows = {
        "formulas": angles or "do not apply; the curve is the true first contact",
        "corners": "  ".join(f"({alpha:.2f}, {beta:.2f})" for alpha, beta in figures["poses_deg"]),
        "rod angle": f"{least:.2f} in every direction, {most:.2f} at most",
        "cross-check": f"within {figures['collision_deviation_deg']:.4f} of collision of the CAD solids",
    }
    lines = [f"  {name:<13}{text}" for name, text in rows.items()]
    return "\n".join([f"Offset {figures['offset_mm']:g} mm: {kind} (angles in degrees)", *lines])


def _write_parts(args: argparse.Namespace, joint: "Bracket", paths: list[Path]) -> dict[str, Any]:
    """Write the part files, and return what the answer says about them."""
    from ..export.results.joint import write_parts
    from ..geometry.basics.paths import suffix_of
    from ..solids.joint.parts import CrossSizes, joint_parts, laid_out, overlapping

    angles, fit = args.angles or [0.0, 0.0], CrossSizes.of(joint, args.clearance, args.shaft)
    alpha, beta = (math.radians(angle % 360) for angle in angles)
    parts = joint_parts(joint, alpha, beta, clearance=args.clearance, shaft=args.shaft, kit=args.kit)
    overlaps = overlapping(parts) if args.angles else []
    for one, other in overlaps:
        warn(f"warning: at alpha {angles[0]:g}, beta {angles[1]:g}, {one} and {other} cut into each other")
    for path in paths:
        mesh = suffix_of(path) != ".step"
        if mesh and not args.kit and fit.clearance < 0.05:
            warn(f"warning: {path.name}: with {fit.clearance:.3g} mm of clearance the parts will print fused together")
        write_parts(path, laid_out(parts) if mesh and args.kit else parts)
    sizes = {"clearance_mm": fit.clearance, "shaft_mm": 2 * fit.shaft}
    return {"names": list(parts), "angles_deg": angles, **sizes, "collides": bool(overlaps)}


def run(args: argparse.Namespace) -> Outcome:
    from ..export.formats.outputs import staged
    from ..export.pictures.screen import require_renderer
    from ..geometry.basics.paths import suffix_of
    from ..geometry.bracket import Bracket
    from ..geometry.bracket.wings import rod_length
    from ..solids.kernel.libraries import require_kernel

    offsets = list(dict.fromkeys(args.offset or [0.0]))
    if len(offsets) > _MOST_OFFSETS:
        raise InputError(f"--offset takes at most {_MOST_OFFSETS} values, not {len(offsets)}; split them over runs")
    joints = [Bracket(args.a1, args.a2, args.b, args.h1, args.h2, offset) for offset in offsets]
    outputs, surfaces = _checked_paths(args, len(joints))
    rod = rod_length(joints[0], args.rod)
    if any(suffix_of(path) == ".png" for path in surfaces):
        require_renderer()
    require_kernel()
    status("loading the CAD kernel")
    from ..export.results.joint import write_curves, write_surfaces
    from ..solids.joint.check import check_joint
    from ..solids.joint.parts import CrossSizes

    CrossSizes.of(joints[0], args.clearance, args.shaft)
    checks = []
    for joint in joints:
        status(f"colliding the brackets at offset {joint.offset:g} mm")
        checks.append(check_joint(joint))
    figures = [_figures(check) for check in checks]
    data = {**figures[0], "offsets": figures, "parts": None, "files": [str(path) for path in (*outputs, *surfaces)]}
    lines = [_summary(each) for each in figures]

    status("writing")
    with staged([*outputs, *surfaces]) as drafts:
        if part_files := [drafts[path] for path in outputs if suffix_of(path) in _PARTS]:
            data["parts"] = made = _write_parts(args, joints[0], part_files)
            lines.append(f"Parts: shafts {made['shaft_mm']:.4g} mm across, clearance {made['clearance_mm']:.3g} mm")
        for path in outputs:
            if suffix_of(path) == ".csv":
                write_curves(drafts[path], joints)
            elif suffix_of(path) in _PLOTS:
                from ..export.pictures.joint import plot_curves

                plot_curves(drafts[path], checks)
        for path in surfaces:
            if suffix_of(path) == ".step":
                write_surfaces(drafts[path], joints, rod)
            else:
                from ..export.pictures.joint import draw_wings

                draw_wings(drafts[path], joints, rod)
    for each in figures:
        for note in each["notes"]:
            warn(f"note: offset {each['offset_mm']:g} mm: {note}")
    return Outcome(data, "\n".join([*lines, *(f"Wrote {name}" for name in data["files"])]))
