"""Writing an envelope. No file replaces another until all have been written and read back."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ...geometry.basics.paths import StrPath, suffix_of
from ..formats.outputs import check_outputs, staged
from ..pictures.screen import require_renderer

if TYPE_CHECKING:
    from ...solids.envelope.building import Envelope
    from ...solids.envelope.keeping_clear import Approach

SUFFIXES = (".step", ".brep", ".stl", ".3mf", ".png", ".html", ".dxf", ".svg")


def check_envelope_outputs(paths: Sequence[StrPath]) -> list[Path]:
    """Raises `InputError` now for whatever would stop the files from being written later."""
    checked = check_outputs(paths, SUFFIXES)
    if any(suffix_of(path) == ".png" for path in checked):
        require_renderer()
    return checked


def _write_solid(path: Path, envelope: Envelope) -> None:
    from ...solids.kernel.libraries import require_kernel
    from ..formats.step import NamedShape, write_brep, write_step

    require_kernel()
    from ...solids.kernel.packed import Packed
    from ...solids.kernel.polyhedra import solid_of_mesh

    # With the mesh's own volume, the file is held to that, and not to the kernel's copy of it.
    body = NamedShape(envelope.name, Packed.of(solid_of_mesh(envelope.mesh))._replace(volume=envelope.volume))
    write_step(path, envelope.name, [body]) if suffix_of(path) == ".step" else write_brep(path, [body])


def _write_floor_plan(path: Path, envelope: Envelope) -> None:
    from ...solids.envelope.floor_plan import floor_plan
    from ..formats.drawings import Layer, write_drawing

    plan = floor_plan(envelope.mesh)
    width, depth = plan.bounds[1] - plan.bounds[0]
    label = f"{width:.{envelope.decimals}f} \u00d7 {depth:.{envelope.decimals}f} mm"
    write_drawing(path, [Layer("floor_plan", label, 0.0, plan.outlines)], envelope.name, "floor plan")


def write_envelope(envelope: Envelope, *paths: StrPath, approach: Approach | None = None, subtitle: str = "") -> None:
    """Write the envelope to each path, in the format of its suffix.

    `.step`, `.brep`, `.stl` and `.3mf` hold the solid, and `.dxf` and `.svg` its floor plan. `.png` is a picture and
    `.html` a report headed by `subtitle`; both show the `approach` that `check_keep_out` found. Raises `InputError` for
    a path that cannot be written, and `CertificateError` if a file does not read back; then no file has changed.
    """
    with staged(check_envelope_outputs(paths)) as drafts:
        for draft in drafts.values():
            if suffix_of(draft) in (".step", ".brep"):
                _write_solid(draft, envelope)
            elif suffix_of(draft) in (".dxf", ".svg"):
                _write_floor_plan(draft, envelope)
            elif suffix_of(draft) == ".png":
                from ..pictures.envelope import envelope_picture

                envelope_picture(draft, envelope, approach)
            elif suffix_of(draft) == ".html":
                from ..report.envelope import write_envelope_report

                write_envelope_report(draft, envelope, approach, subtitle)
            else:
                from ..formats.meshes import write_meshes

                write_meshes(draft, {envelope.name: envelope.mesh})
