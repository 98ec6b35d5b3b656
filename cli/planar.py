"""What `workspace`, `volume`, `fit` and `print` do for a planar machine."""

from __future__ import annotations

import argparse
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..geometry.basics.errors import InputError
from ..geometry.basics.paths import suffix_of
from ..geometry.design.yardsticks import FLAT
from ..geometry.model.constraints import by_kind
from .common import Outcome, figure, positive_length, status, warn
from .machine_options import orientation_of, orientation_text, sampling_notes

if TYPE_CHECKING:
    from ..geometry.model.machine import Machine
    from ..geometry.planar.largest import FlatShape
    from ..geometry.planar.workspace import PlanarWorkspace

_NO_MEANING = {
    "vertex_spaces": "each leg's own edges are named in -o FILE.png",
    "edges": "-o FILE.dxf has its edges",
    "section": "-o FILE.dxf has its outline",
    "show": "-o FILE.png draws it",
    "height": "a shape in a plane has none",
    "part": "--largest rectangle gives the room that there is, and `reachcad check` tests a part's G-code",
    "keep_out": "`reachcad envelope --keep-out` tests the arms and the platform against a body",
}
"""The options that only a solid workspace takes, and what serves in their place."""
_WAYS = ("-x", "+x", "-y", "+y")


def add_thickness(parser: argparse.ArgumentParser, default: str) -> None:
    meaning = f"for a planar machine: the workspace as a plate so thick ({default})"
    parser.add_argument("--thickness", type=positive_length, metavar="MM", help=meaning)


def is_planar(args: argparse.Namespace, machine: Machine) -> bool:
    """Raises `InputError` for an option that this machine's kind of workspace does not take."""
    if not machine.freedoms.is_planar:
        if getattr(args, "thickness", None):
            raise InputError(f"--thickness is for a planar machine's workspace, and '{machine.name}' is not planar")
        if (kind := getattr(args, "largest", None)) in FLAT.values():
            solid = " or ".join(name for name, flat in FLAT.items() if flat == kind)
            raise InputError(f"a {kind} is for a planar machine, and '{machine.name}' is not planar; ask for a {solid}")
        return False
    for option, instead in _NO_MEANING.items():
        if getattr(args, option, None):
            raise InputError(f"--{option.replace('_', '-')} is for a solid workspace, and this one is flat: {instead}")
    if getattr(args, "method", "auto") not in ("auto", "boolean"):
        raise InputError("a planar workspace is always built as a Boolean; leave out --method")
    return True


def workspace_of(args: argparse.Namespace, machine: Machine) -> PlanarWorkspace:
    from ..geometry.planar.workspace import planar_workspace

    status("Outlining the workspace")
    return planar_workspace(machine, orientation_of(args), all_pieces=getattr(args, "all_pieces", False))


def _area_answer(args: argparse.Namespace, workspace: PlanarWorkspace) -> tuple[dict[str, Any], list[str]]:
    from ..geometry.planar.hazards import whole_area

    whole, travel, certificate = whole_area(workspace, args.all_pieces), workspace.travel, workspace.certificate
    (low, high), digits = workspace.bounds, 6 if workspace.is_round else 4
    spans = ", ".join(f"{axis} {a:.3f} to {b:.3f}" for axis, a, b in zip("xy", low.round(9) + 0.0, high, strict=False))
    lines = [f"Area {figure(workspace.area, digits)} mm^2", f"Bounds {spans} mm"]
    lines += (
        [f"Usable: {workspace.area / whole:.1%} of the {figure(whole, 4)} mm^2 that the legs reach"] if whole else []
    )
    lines.append("Travel from home" + ": none, since home is out of reach" * (not travel))
    for way, (length, stops) in zip(_WAYS, travel or (), strict=False):
        lines.append(f"  {way} {length:10.3f} mm, stopped by {'; '.join(by_kind(stops))}")
    lines += [
        f"Outline: exact; {len(workspace.outline)} arcs and lines",
        f"Checked against the kinematics: area within {certificate.area_error:.0e}, "
        f"edges within {certificate.edge_deviation:.0e} mm",
    ]
    data = {
        "area_mm2": workspace.area,
        "bounds_mm": workspace.bounds.tolist(),
        "travel_mm": travel and [length for length, _ in travel] + [0.0, 0.0],
        "travel_limits": travel and [stops[0].record for _, stops in travel] + [None, None],
        "travel_stops": travel and [[cause.record for cause in stops] for _, stops in travel] + [[], []],
        **({"whole_area_mm2": whole} if whole else {}),
        "exact": True,
        "method": "boolean",
        "certificate": {
            "area_error": certificate.area_error,
            "edge_deviation_mm": certificate.edge_deviation,
            "boundary_points": certificate.boundary_points,
        },
    }
    return data, lines


def _shape_answer(shape: FlatShape) -> tuple[dict[str, Any], list[str]]:
    x, y = (f"{math.floor(1000 * side) / 1000:.3f}" for side in shape.size)  # Rounded down, so that it still fits.
    size = {"circle": f"diameter {x}", "square": f"side {x}"}.get(shape.kind, f"{x} x {y}")
    data = {
        "shape": shape.kind,
        "centre_mm": shape.centre.tolist(),
        "size_mm": [*shape.size.tolist(), 0.0],
        "area_mm2": shape.area,
        "limits": [limit.record for limit in shape.limits],
    }
    return data, [
        "Largest {}: {} mm, centred at ({:.3f}, {:.3f}) mm".format(shape.kind, size, *shape.centre.round(3) + 0.0),
        f"Area {figure(shape.area)} mm^2; verified to lie inside",
        *(f"  stopped by {phrase}" for phrase in by_kind(shape.limits)),
    ]


def _write(
    args: argparse.Namespace, workspace: PlanarWorkspace, shape: FlatShape | None, paths: list[Path]
) -> list[str]:
    """Returns notes on the files."""
    from ..export.results.planar import MESHES, usual_thickness, write_planar

    status("Writing the files")
    options = {"thickness": args.thickness, "tolerance": args.tolerance, "subtitle": orientation_text(args)}
    write_planar(workspace, *paths, shape=shape, **options)
    chosen = not args.thickness and any(suffix_of(path) in MESHES for path in paths)
    return [f"a mesh is a plate, here {usual_thickness(workspace):g} mm thick; --thickness changes that"] * chosen


def run_planar(args: argparse.Namespace, machine: Machine) -> Outcome:
    """The area; or if the command has --largest, that shape."""
    from ..geometry.planar.hazards import planar_hazards
    from ..geometry.planar.largest import largest_flat_shape

    paths, shape = [], None
    if getattr(args, "outputs", None):
        from ..export.formats.outputs import check_outputs
        from ..export.results.planar import SUFFIXES

        paths = check_outputs(args.outputs, SUFFIXES)
    workspace = workspace_of(args, machine)
    if kind := getattr(args, "largest", None):
        shape = largest_flat_shape(workspace, FLAT.get(kind) or kind, centred=args.centred)
    data, lines = _shape_answer(shape) if shape else _area_answer(args, workspace)
    warnings, notes = planar_hazards(workspace), [*workspace.notes, *sampling_notes(args, machine)]
    notes += _write(args, workspace, shape, paths) if paths else []
    for line in [f"note: {note}" for note in notes] + [f"warning: {warning}" for warning in warnings]:
        warn(line)
    data |= {"files": [str(path) for path in paths], "notes": notes, "warnings": warnings}
    lines = [f"{machine.name}, {orientation_text(args)}", *lines, *(f"Wrote {path}" for path in paths)]
    return Outcome(data, "\n".join(lines))
