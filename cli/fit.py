"""`reachcad fit`."""

from __future__ import annotations

import argparse
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..geometry.basics.errors import InputError
from ..geometry.basics.paths import real_path
from ..geometry.design.yardsticks import FLAT
from ..geometry.model.constraints import by_kind
from .common import Outcome, add_outputs, figure, length, positive_length, status, warn
from .machine_options import (
    add_all_pieces,
    add_machine,
    add_orientation,
    machine_of,
    orientation_of,
    orientation_text,
    sampling_notes,
)
from .planar import add_thickness, is_planar, run_planar
from .usable_options import add_usable

if TYPE_CHECKING:
    from ..geometry.fitting.largest import Inscribed
    from ..solids.fitting.fit import Fit
    from ..solids.workspace import Workspace


def configure(parser: argparse.ArgumentParser) -> None:
    add_machine(parser)
    add_usable(parser)
    group = parser.add_argument_group("the question; give one").add_mutually_exclusive_group(required=True)
    group.add_argument("--part", type=Path, metavar="FILE", help="does this STEP, STL, 3MF or OBJ body lie inside?")
    group.add_argument("--keep-out", type=Path, metavar="FILE", help="does the workspace stay clear of this body?")
    group.add_argument(
        "--largest",
        type=str.lower,
        choices=("sphere", "cube", "box", "cylinder", *dict.fromkeys(FLAT.values())),
        help="find the largest that fits; the last three are for a planar machine",
    )
    group = parser.add_argument_group("with --part or --keep-out")
    group.add_argument("--at", nargs=3, type=length, metavar=("X", "Y", "Z"), help="move the body by this, in mm")
    group.add_argument(
        "--part-units", type=str.lower, choices=("mm", "cm", "m", "in"), help="of an STL or OBJ file (mm)"
    )
    group = parser.add_argument_group("with --largest")
    group.add_argument("--centred", "--centered", action="store_true", help="centre it on home")
    group.add_argument("--height", type=positive_length, metavar="MM", help="the height of the box or the cylinder")
    add_orientation(parser)
    add_all_pieces(parser)
    add_thickness(parser, "a face")
    add_outputs(parser, "step, brep, 3mf (with the workspace); stl (the shape, or what is on the wrong side); png")
    parser.add_argument(
        "--tolerance", type=positive_length, metavar="MM", help="of the workspace's mesh in those files"
    )


def _place(point: Iterable[float]) -> str:
    return "({:.3f}, {:.3f}, {:.3f}) mm".format(*(round(value, 3) + 0.0 for value in point))


def _rpy(fit: Fit) -> list[float] | None:
    return None if fit.orientation is None else (fit.orientation.as_euler("xyz", degrees=True).round(9) + 0.0).tolist()


def _shape_answer(shape: Inscribed) -> tuple[dict[str, Any], list[str]]:
    x, y, z = (f"{int(1000 * side + 1e-6) / 1000:.3f}" for side in shape.size)  # Rounded down, so that it still fits.
    size = {"sphere": f"diameter {x}", "cube": f"side {x}", "cylinder": f"diameter {x} mm, height {z}"}
    data = {
        "shape": shape.kind,
        "centre_mm": shape.centre.tolist(),
        "size_mm": shape.size.tolist(),
        "volume_mm3": shape.volume,
        "clearance_mm": shape.clearance,
        "limits": [limit.record for limit in shape.limits],
    }
    return data, [
        f"Largest {shape.kind}: {size.get(shape.kind, f'{x} x {y} x {z}')} mm, centred at {_place(shape.centre)}",
        f"Volume {figure(shape.volume)} mm^3; verified to lie inside",
        *(f"  stopped by {phrase}" for phrase in by_kind(shape.limits)),
    ]


def _part_answer(fit: Fit) -> tuple[dict[str, Any], list[str]]:
    name, (low, high) = fit.part.name, fit.part.mesh.bounds
    data = {
        "fits": fit.fits,
        "clearance_mm": fit.clearance,
        "outside_mm3": fit.outside,
        "inside_mm3": fit.inside,
        "error_mm3": fit.volume_error,
        "where_mm": fit.where.tolist(),
        "boundary_point_mm": None if fit.boundary_point is None else fit.boundary_point.tolist(),
        "limit": fit.limit and fit.limit.record,
        "worst_rpy_deg": _rpy(fit),
        "part_bounds_mm": [low.tolist(), high.tolist()],
    }
    lines = [f"{name}: from {_place(low)} to {_place(high)}"]
    if fit.fits:
        lines.append("The workspace stays clear of it" if fit.keep_out else "It fits")
        gap = f"{fit.clearance:.3f}" if fit.clearance >= 0.001 else f"{fit.clearance:.1e}"
        return data, [*lines, f"Least clearance {gap} mm at {_place(fit.where)}, to {fit.limit}"]
    volume, side = (fit.inside, "inside") if fit.keep_out else (fit.outside, "outside")
    amount = f"{figure(volume, 4)} mm^3 of {figure(fit.part.volume, 4)} is {side}" if volume else "they touch"
    lines.append(f"{'The workspace REACHES it' if fit.keep_out else 'It DOES NOT FIT'}: {amount}")
    return data, [*lines, f"Worst at {_place(fit.where)}" + (f", beyond {fit.limit}" if fit.limit else "")]


def _checked_paths(args: argparse.Namespace, flat: bool) -> list[Path]:
    body = args.part or args.keep_out
    if body and (args.centred or args.height):
        raise InputError("--centred and --height go with --largest; place a body with --at X Y Z")
    if args.largest and (args.at or args.part_units):
        raise InputError("--at and --part-units go with --part or --keep-out; --centred holds a shape at home")
    if not args.outputs or flat:
        return []
    from ..export.results.fit import check_fit_outputs

    paths = check_fit_outputs(args.outputs)
    if body and real_path(body) in map(real_path, paths):
        raise InputError(f"{body} is the part itself, and would be overwritten; name another output")
    return paths


def run(args: argparse.Namespace) -> Outcome:
    from ..geometry.analysis.hazards import hazards
    from ..geometry.fitting.largest import check_request, largest_shape
    from ..geometry.model.region import Region
    from ..geometry.workspace.measure import measure_workspace

    flat = is_planar(args, machine := machine_of(args))
    orientation, paths = orientation_of(args), _checked_paths(args, flat)
    if flat:
        return run_planar(args, machine)
    part = workspace = worst = None
    at, subtitle = args.at or (0, 0, 0), orientation_text(args)
    if args.largest:
        check_request(args.largest, args.height)
    else:
        from ..solids.parts.reading import load_part

        status("Reading the part")
        part = load_part(args.part or args.keep_out, args.part_units)
    if part and args.keep_out and len((region := Region.of(machine, orientation)).sampled_turns) > 1:
        from ..solids.fitting.fit import worst_keep_out

        worst = worst_keep_out(region, args.all_pieces, part, at, status)
        orientation, subtitle = (
            worst.orientation,
            "at roll {:.4g}, pitch {:.4g}, yaw {:.4g} deg".format(*_rpy(worst) or ()),
        )
    if paths:
        from ..solids.workspace import build_workspace

        workspace = build_workspace(machine, orientation, all_pieces=args.all_pieces, progress=status)
    measurement = workspace.reach if workspace else measure_workspace(machine, orientation, all_pieces=args.all_pieces)
    if part:
        from ..solids.fitting.fit import fit_part

        result = worst or fit_part(measurement, part, at, keep_out=bool(args.keep_out), progress=status)
        (data, lines), notes, code = _part_answer(result), list(result.notes), int(not result.fits)
    else:
        result = largest_shape(measurement, args.largest, centred=args.centred, height=args.height, progress=status)
        (data, lines), notes, code = _shape_answer(result), [], 0
    if workspace:
        from ..export.results.fit import write_fit
        from ..solids.workspace import with_fallback

        def write(workspace: Workspace) -> None:
            status("Writing the files")
            notes.extend(write_fit(workspace, result, *paths, subtitle=subtitle, tolerance=args.tolerance))

        workspace = with_fallback(workspace, write, status)
    if args.keep_out:
        point = "the tool" if args.tool else "the platform's origin"
        lines.append(
            f"This tested one point, {point}. "
            "For the platform, its payload and the legs, use `reachcad envelope --keep-out`"
        )
    if worst:
        how = (
            "The range was searched"
            if args.turns or (args.any_tilt and not args.tilt_samples)
            else "Each orientation was tested on its own"
        )
        lines.append(f"{how}; these figures are for the worst, {subtitle}")
    notes = [*(workspace or measurement).notes, *sampling_notes(args, machine), *notes]
    warnings = [] if args.keep_out else hazards(measurement)
    for line in [f"note: {note}" for note in notes] + [f"warning: {warning}" for warning in warnings]:
        warn(line)
    lines = [f"{machine.name}, {orientation_text(args)}", *lines, *(f"Wrote {path}" for path in paths)]
    data |= {"files": [str(path) for path in paths], "notes": notes, "warnings": warnings}
    return Outcome(data, "\n".join(lines), code)
