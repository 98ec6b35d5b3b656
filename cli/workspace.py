"""`reachcad workspace`."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from ..geometry.basics.errors import InputError, ReachcadError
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
from .remarks import machine_notes
from .usable_options import add_usable, losses_data, losses_lines
from .volume import travel_data, travel_lines

if TYPE_CHECKING:
    from ..solids.workspace import Workspace

_METHODS = ("boolean", "trimmed", "faceted")


def configure(parser: argparse.ArgumentParser) -> None:
    add_machine(parser)
    add_usable(parser)
    add_orientation(parser)
    add_outputs(parser, "step, brep, stl, 3mf (the solid); png; html (a report); dxf, svg (sections); csv (edges)")
    add_all_pieces(parser)
    parser.add_argument(
        "--vertex-spaces", type=Path, metavar="FILE", help="what each leg alone allows: step, brep, stl, 3mf"
    )
    parser.add_argument("--edges", type=Path, metavar="FILE", help="the solid's edges: csv, dxf, step")
    parser.add_argument(
        "--section",
        type=length,
        nargs="+",
        action="extend",
        default=[],
        metavar="Z",
        help="heights for dxf and svg, in mm",
    )
    parser.add_argument("--tolerance", type=positive_length, metavar="MM", help="of meshes (1/5000 of the size)")
    parser.add_argument(
        "--method", choices=("auto", *_METHODS), default="auto", help="build the solid in this way alone"
    )
    add_thickness(parser, "a face")
    parser.add_argument("--show", action="store_true", help="open the picture in a window")


def _checked_paths(args: argparse.Namespace) -> list[Path]:
    from ..export.formats import edges
    from ..export.formats.outputs import check_outputs
    from ..export.pictures.screen import require_renderer
    from ..export.results import workspace
    from ..geometry.basics.paths import real_path, suffix_of

    paths = workspace.check_workspace_outputs(args.outputs)
    if args.section and not any(suffix_of(path) in (".dxf", ".svg") for path in paths):
        raise InputError("--section needs a file to draw in; add -o FILE.dxf or -o FILE.svg")
    for extra, suffixes in ((args.vertex_spaces, workspace.SOLID_SUFFIXES), (args.edges, edges.SUFFIXES)):
        if extra and real_path(extra) in map(real_path, paths):
            raise InputError(f"{extra} is named for two different outputs; give each its own file")
        paths += check_outputs([extra] if extra else [], suffixes)
    if args.show:
        require_renderer(window=True)
    return paths


def _write(
    args: argparse.Namespace, paths: list[Path], workspace: Workspace, notes: Callable[[], list[str]]
) -> list[str]:
    """Write every file, and return notes on the vertex spaces. Only a report waits for its `notes`."""
    from ..export.formats.edges import write_edges
    from ..export.formats.outputs import staged
    from ..export.results.workspace import faceted_notes, write_draft, write_vertex_draft
    from ..geometry.basics.paths import suffix_of
    from ..solids.workspace import build_vertex_spaces

    faceted = []
    with staged(paths) as drafts:
        for path, draft in drafts.items():
            status(f"Writing {path}")
            if path == args.vertex_spaces:
                spaces = build_vertex_spaces(workspace.machine, workspace.orientation, progress=status)
                faceted = faceted_notes(write_vertex_draft(draft, spaces, args.tolerance))
            elif path == args.edges:
                write_edges(draft, workspace.edges, workspace.name)
            else:
                shown = notes() if suffix_of(path) == ".html" else []
                write_draft(draft, workspace, args.tolerance, args.section, shown, orientation_text(args))
        notes()  # If they cannot be found, no file is replaced.
    return faceted


def _kind(workspace: Workspace) -> str:
    return "exact" if workspace.exact else "PARTLY " * (not all(workspace.faceted_faces)) + "FACETED, NOT EXACT"


def _text(args: argparse.Namespace, workspace: Workspace, paths: list[Path]) -> str:
    certificate, (low, high) = workspace.certificate, workspace.bounds
    spans = ", ".join(f"{axis} {a:.3f} to {b:.3f}" for axis, a, b in zip("xyz", low, high, strict=True))
    return "\n".join(
        [
            f"{workspace.machine.name}, {orientation_text(args)}",
            f"Volume {figure(workspace.volume)} mm^3",
            f"Bounds {spans} mm",
            *losses_lines(workspace.losses),
            *travel_lines(workspace.reach),
            f"Solid: {_kind(workspace)}; {len(workspace.face_constraints)} faces",
            f"Checked against the kinematics: volume within {certificate.volume_error:.1e}, "
            f"edges within {certificate.edge_deviation:.1e} mm, faces within {certificate.face_deviation:.1e} mm",
            *(f"Wrote {path}" for path in paths),
        ]
    )


def _start_kernel(outputs: list[Path]) -> None:
    """Before anything else is loaded, since the worker takes longest."""
    from ..geometry.basics.paths import suffix_of
    from ..solids.kernel.worker import warm_up

    step = any(suffix_of(Path(path)) in (".step", ".stp") for path in outputs)
    with suppress(ReachcadError):  # The build tells of it, after any fault in the input.
        warm_up(*["reachcad.export.formats.step.writing"] * step)


def run(args: argparse.Namespace) -> Outcome:
    _start_kernel(args.outputs)
    if is_planar(args, machine := machine_of(args)):
        return run_planar(args, machine)
    from concurrent.futures import ThreadPoolExecutor

    from ..geometry.analysis.hazards import hazards
    from ..solids.workspace import build_workspace, with_fallback

    orientation, paths = orientation_of(args), _checked_paths(args)
    workspace = build_workspace(machine, orientation, all_pieces=args.all_pieces, method=args.method, progress=status)
    sampling = sampling_notes(args, machine)
    faceted: list[str] = []

    def write(workspace: Workspace) -> None:
        faceted[:] = _write(
            args, paths, workspace, lambda: [*workspace.notes, *sampling, *found.result(), *machine_notes(machine)]
        )

    with ThreadPoolExecutor(1) as meanwhile:  # This process would only wait while the worker writes.
        found = meanwhile.submit(hazards, workspace.reach)
        meanwhile.submit(getattr, workspace, "losses")
        workspace = with_fallback(workspace, write, status)
    warnings = found.result()
    notes = [*workspace.notes, *sampling, *faceted]
    for line in [f"note: {note}" for note in notes] + [f"warning: {warning}" for warning in warnings]:
        warn(line)
    if args.show:
        from ..export.pictures.workspace import workspace_picture

        status("Close the window to go on")
        workspace_picture(None, workspace, f"{workspace.name}, {orientation_text(args)}")
    certificate = workspace.certificate
    data = {
        "volume_mm3": workspace.volume,
        "bounds_mm": workspace.bounds.tolist(),
        **travel_data(workspace.reach),
        **losses_data(workspace.losses),
        "exact": workspace.exact,
        "method": workspace.method,
        "certificate": {
            "volume_error": certificate.volume_error,
            "edge_deviation_mm": certificate.edge_deviation,
            "face_deviation_mm": certificate.face_deviation,
            "solver_points": certificate.solver_points,
            "boundary_points": certificate.boundary_points,
            "waived": dict(certificate.waived),
            "undecided": certificate.undecided,
        },
        "files": [str(path) for path in paths],
        "notes": notes,
        "warnings": warnings,
    }
    return Outcome(data, _text(args, workspace, paths))
