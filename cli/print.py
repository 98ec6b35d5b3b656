"""`reachcad print`."""

import argparse

from ..geometry.basics.errors import InputError
from .common import Outcome, add_outputs, figure, length, positive, positive_length, status, warn
from .machine_options import add_machine, add_orientation, machine_of, orientation_of, orientation_text, sampling_notes
from .planar import add_thickness, is_planar, workspace_of
from .usable_options import add_usable

_PRINTED_TOLERANCE = 0.02
"""Millimetres between the mesh and the solid, as printed."""
_PLATE = 3.0
"""Millimetres, as printed: a planar workspace so thick is stiff, and quick to print."""


def configure(parser: argparse.ArgumentParser) -> None:
    add_machine(parser)
    add_usable(parser)
    add_orientation(parser)
    add_outputs(parser, "stl, 3mf (all parts, on the plate); png")
    group = parser.add_argument_group("the model, in mm as printed")
    group.add_argument("--scale", type=positive, metavar="FACTOR", help="printed size over true size (1)")
    group.add_argument(
        "--bed",
        type=positive_length,
        nargs="+",
        metavar="MM",
        help="width, depth and perhaps height; without --scale, the parts are made as large as fits",
    )
    group.add_argument(
        "--split",
        nargs="?",
        const="z",
        type=str.lower,
        choices=("x", "y", "z"),
        help="cut into two halves across this axis (z), with alignment holes and pins",
    )
    group.add_argument("--pin", type=positive_length, metavar="MM", help="the pins' diameter (3)")
    group.add_argument("--pin-clearance", type=length, metavar="MM", help="the radial gap around a pin (0.15)")
    add_thickness(parser, f"as printed; {_PLATE:g}")
    group.add_argument("--stand", action="store_true", help="mount it upright on a post and a foot")
    parser.add_argument(
        "--tolerance", type=positive_length, metavar="MM", help="of the mesh, at true size (0.02 as printed)"
    )


def run(args: argparse.Namespace) -> Outcome:
    import numpy as np

    from ..export.results.printing import check_print_outputs, write_print
    from ..geometry.planar.workspace import PlanarWorkspace
    from ..solids.meshes.tolerance import mesh_tolerance
    from ..solids.planar import plate_mesh
    from ..solids.printer.plate import Plate, PrintPlan, prepare_print
    from ..solids.workspace import Workspace, build_workspace, with_fallback

    pins = {"pin_diameter": args.pin, "pin_clearance": args.pin_clearance}
    pins = {key: value for key, value in pins.items() if value is not None}
    if pins and not args.split:
        raise InputError("--pin and --pin-clearance are for the halves; add --split")
    plan = PrintPlan(args.scale, args.bed, args.split, args.stand, **pins)
    machine, orientation, paths = machine_of(args), orientation_of(args), check_print_outputs(args.outputs)
    plates = []

    def write(workspace: Workspace | PlanarWorkspace) -> None:
        status("Preparing the parts")
        size = np.ptp(workspace.bounds, axis=0)
        diagonal, scale = float(np.linalg.norm(size)), args.scale or (min(args.bed) / size.max() if args.bed else 1)
        tolerance = args.tolerance or float(np.clip(_PRINTED_TOLERANCE / scale, 3e-5 * diagonal, 2e-4 * diagonal))

        def plate_of(scale: float) -> Plate:
            if isinstance(workspace, Workspace):
                return prepare_print(workspace.mesh(tolerance), plan)
            thickness = (args.thickness or _PLATE) / scale
            return prepare_print(plate_mesh(workspace.faces, 0, thickness, mesh_tolerance(tolerance, diagonal)), plan)

        plates.append(plate_of(scale))
        if flat and plates[-1].scale != scale:  # Only now is it known how large it fits on the bed.
            plates.append(plate_of(plates[-1].scale))
        write_print(plates[-1], *paths, name=workspace.name)

    if flat := is_planar(args, machine):
        write(workspace := workspace_of(args, machine))
    else:
        workspace = with_fallback(build_workspace(machine, orientation, progress=status), write, status)
    plate = plates[-1]
    notes = [*workspace.notes, *sampling_notes(args, machine), *plate.notes]
    if not paths:
        notes.append("nothing was written; add -o FILE.stl or -o FILE.3mf")
    for note in notes:
        warn(f"note: {note}")
    parts = [
        {"name": name, "size_mm": mesh.extents.tolist(), "volume_mm3": float(mesh.volume)}
        for name, mesh in plate.parts.items()
    ]
    lines = [
        f"{machine.name}, {orientation_text(args)}",
        "Scale {:.4g}; on the plate {:.1f} x {:.1f} x {:.1f} mm".format(plate.scale, *plate.size),
        *(
            "  {:<11} {:.1f} x {:.1f} x {:.1f} mm, {} mm^3".format(p["name"], *p["size_mm"], figure(p["volume_mm3"], 4))
            for p in parts
        ),
        *(f"Wrote {path}" for path in paths),
    ]
    exact = isinstance(workspace, PlanarWorkspace) or workspace.exact
    data = {"scale": plate.scale, "size_mm": plate.size.tolist(), "parts": parts, "exact": exact}
    return Outcome({**data, "files": [str(path) for path in paths], "notes": notes}, "\n".join(lines))
