"""Writing a workspace in any format. No file replaces another until all have been written and read back."""

from __future__ import annotations

import logging
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...geometry.basics.errors import CertificateError
from ...geometry.basics.paths import StrPath, suffix_of
from ...geometry.model.constraints import Constraint
from ...solids.workspace import FACETED, Workspace, with_fallback
from ..formats.edges import write_edges
from ..formats.outputs import check_outputs, staged
from ..formats.step import NamedShape, write_brep, write_step
from ..pictures.colours import colour_of, leg_colour
from ..pictures.screen import require_renderer

_log = logging.getLogger(__name__)
SOLID_SUFFIXES = (".step", ".brep", ".stl", ".3mf")
SUFFIXES = (*SOLID_SUFFIXES, ".png", ".html", ".dxf", ".svg", ".csv")


def check_workspace_outputs(paths: Sequence[StrPath]) -> list[Path]:
    """Raises `InputError` now for whatever would stop the files from being written later."""
    checked = check_outputs(paths, SUFFIXES)
    if any(suffix_of(path) == ".png" for path in checked):
        require_renderer()
    return checked


def body_of(workspace: Workspace) -> NamedShape:
    faces = workspace.face_constraints
    names = [face.label + " (faceted)" * facet for face, facet in zip(faces, workspace.faceted_faces, strict=True)]
    colours = [colour_of(face) for face in faces]
    return NamedShape(workspace.name, workspace.packed, face_names=names, face_colours=colours)


def _vertex_body(name: str, space: Workspace, leg: int) -> NamedShape:
    """A vertex space is the workspace of a machine with one leg, which is here given its own number."""
    labels = [Constraint(leg, face.name, face.unit).label for face in space.face_constraints]
    return NamedShape(name, space.packed, leg_colour(leg), labels)


def write_draft(
    path: Path,
    workspace: Workspace,
    tolerance: float | None = None,
    sections: Sequence[float] = (),
    notes: Sequence[str] | None = None,
    subtitle: str = "",
) -> None:
    """Write one file, at a path that `staged` gave."""
    suffix, title = suffix_of(path), ", ".join(filter(None, (workspace.name, subtitle)))
    if suffix in (".step", ".brep"):
        _write_bodies(path, workspace.name, [body_of(workspace)])
    elif suffix in (".stl", ".3mf"):
        from ..formats.meshes import write_meshes

        write_meshes(path, {workspace.name: workspace.mesh(tolerance)})
    elif suffix in (".dxf", ".svg"):
        from ..formats.drawings import write_drawing
        from ..formats.sections import default_heights, sections_of

        mesh = workspace.mesh(tolerance or 3e-5 * float(np.linalg.norm(np.diff(workspace.bounds, axis=0))))
        cuts = sections_of(
            mesh, sections if len(sections) else default_heights(workspace.bounds, workspace.machine.home[2])
        )
        write_drawing(path, cuts, title, "sections from above")
    elif suffix == ".png":
        from ..pictures.workspace import workspace_picture

        workspace_picture(path, workspace, title)
    elif suffix == ".html":
        from ...geometry.analysis.hazards import hazards
        from ..report.page import write_report

        write_report(
            path, workspace, [*workspace.notes, *hazards(workspace.reach)] if notes is None else notes, subtitle
        )
    else:
        write_edges(path, workspace.edges, workspace.name)


def _write_bodies(path: Path, name: str, bodies: list[NamedShape]) -> None:
    write_step(path, name, bodies) if suffix_of(path) == ".step" else write_brep(path, bodies)


def write_workspace(
    workspace: Workspace, *paths: StrPath, tolerance: float | None = None, sections: Sequence[float] = ()
) -> Workspace:
    """Write the workspace to each path, in the format of its suffix, and return the workspace that was written.

    `.step`, `.brep`, `.stl` and `.3mf` hold the solid, `.png` a picture, `.html` a report, `.dxf` and `.svg` sections
    at the heights `sections`, and `.csv` the analytic edges. Meshes are within `tolerance` mm.

    A solid that does not read back is built again by the next builder, with a warning if it is then faceted. Raises
    `InputError` for a path that cannot be written or a mesh too fine to make, and `CertificateError` if no solid
    reads back; then no file has changed.
    """
    checked = check_workspace_outputs(paths)

    def write(workspace: Workspace) -> None:
        with staged(checked) as drafts:
            for draft in drafts.values():
                write_draft(draft, workspace, tolerance, sections)

    written = with_fallback(workspace, write)
    if workspace.exact and not written.exact:
        warnings.warn(f"no exact solid read back from its files, so {written.notes[-1]}", stacklevel=2)
    return written


def write_vertex_draft(path: Path, spaces: Sequence[Workspace], tolerance: float | None) -> Sequence[Workspace]:
    """Returns those written. If the file does not read back, each is written alone to find the ones to build again."""
    from ..formats.meshes import write_meshes

    def write(spaces: Sequence[Workspace]) -> None:
        names = [f"{space.machine.name} vertex space{'' if space.exact else FACETED}" for space in spaces]
        if suffix_of(path) in (".stl", ".3mf"):
            write_meshes(path, {name: space.mesh(tolerance) for name, space in zip(names, spaces, strict=True)})
        else:
            bodies = [_vertex_body(name, spaces[i], i + 1) for i, name in enumerate(names)]
            _write_bodies(path, "vertex spaces", bodies)

    try:
        write(spaces)
    except CertificateError as error:
        _log.info("vertex spaces: %s", error)
        again = [with_fallback(space, lambda space: write([space])) for space in spaces]
        write(again)
        return again
    return spaces


def write_vertex_spaces(spaces: Sequence[Workspace], *paths: StrPath, tolerance: float | None = None) -> None:
    """Write what `build_vertex_spaces` gave as one named body a leg, in STEP, BREP, STL or 3MF.

    Meshes are within `tolerance` mm. It warns and raises as `write_workspace` does.
    """
    notes = []
    with staged(check_outputs(paths, SOLID_SUFFIXES)) as drafts:
        for draft in drafts.values():
            written = write_vertex_draft(draft, spaces, tolerance)
            notes += faceted_notes([new for old, new in zip(spaces, written, strict=True) if old.exact])
    for note in dict.fromkeys(notes):
        warnings.warn(f"no exact solid read back from its files, so {note}", stacklevel=2)


def faceted_notes(spaces: Sequence[Workspace]) -> list[str]:
    """A line for each vertex space that is not exact."""
    return [f"the vertex space of {space.machine.name} is faceted, not exact" for space in spaces if not space.exact]
