"""A workspace as one web page that needs no other file and no network."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...geometry.basics.arrays import Array
from ...geometry.distances.facets import Polyhedron
from ...geometry.mechanism import parts
from ...geometry.model.constraints import Cause, in_order
from ...geometry.model.machine import Machine
from ...geometry.workspace.measure import DIRECTIONS, stop_texts
from ...solids.certificate.certify import DISTANCE_TOLERANCE, VOLUME_TOLERANCE
from ..pictures.colours import colour_of
from .machine import drawn_machine
from .markup import as_text, note_list, table
from .sections import sections
from .viewer import scene_text, write_page

if TYPE_CHECKING:
    from ...solids.workspace import Workspace

_MESH_TOLERANCE = 3e-4
"""Relative to the solid's diagonal: about a pixel."""
_METHODS = {
    "boolean": "The solid is exact: the intersection of what each leg reaches.",
    "trimmed": "The solid is exact: each leg's boundary surfaces, trimmed by the other legs and sewn.",
    "faceted": "The solid is faceted, not exact: flat triangles that follow the true boundary.",
}
_PARTLY_FACETED = "The solid is partly faceted, not exact: flat triangles follow the faces that the note names."


def _rgb(constraint: Cause) -> list[int]:
    return [round(255 * part) for part in colour_of(constraint)]


def _colour(constraint: Cause) -> str:
    return "#{:02x}{:02x}{:02x}".format(*_rgb(constraint))


def _swatch(constraint: Cause) -> str:
    return f'<span class="swatch" style="background:{_colour(constraint)}"></span>'


def _labelled(constraint: Cause) -> str:
    return _swatch(constraint) + as_text(str(constraint))


def _mm(value: float) -> str:
    return f"{round(value, 2) + 0.0:,.2f}"


def _share(share: float) -> str:
    return f"{share:.1%}" if share >= 0.001 else "under 0.1%"


def _place(point: Array) -> str:
    return "({:g}, {:g}, {:g}) mm".format(*np.round(point, 3) + 0.0)


def _figures(workspace: Workspace) -> str:
    volume, (low, high) = workspace.volume, workspace.bounds
    rows = [("Volume", f"{volume:,.0f} mm\u00b3" if volume >= 1e4 else f"{volume:.5g} mm\u00b3")]
    for name, a, b in zip("xyz", low, high, strict=True):
        rows.append((f"Extent in {name}", f"{_mm(b - a)} mm, from {_mm(a)} to {_mm(b)}"))
    return table((), [*rows, ("Home", _place(workspace.machine.home))])


def _travel(workspace: Workspace) -> str:
    travel, limits = workspace.reach.travel, workspace.reach.travel_stops
    if travel is None or limits is None:
        return table((), [("Home is out of reach, so there is no travel from it.",)])
    stops = (
        "".join(map(_swatch, causes)) + as_text(text)
        for causes, text in zip(limits, stop_texts(workspace.reach), strict=True)
    )
    rows = [(way, f"{_mm(far)} mm", by) for way, far, by in zip(DIRECTIONS, travel, stops, strict=True)]
    return table(("Along", "From home", "Stopped by"), rows, [1])


def _faces(constraints: Sequence[Cause], corners: Array, owners: Array) -> str:
    areas = np.linalg.norm(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), axis=1)
    shares = np.bincount(owners, areas, len(constraints)) / areas.sum()
    rows = [(_labelled(constraint), _share(share)) for constraint, share in zip(constraints, shares, strict=True)]
    return table(("Constraint", "Share of the surface"), rows, [1])


def _losses(workspace: Workspace) -> str:
    if not (losses := workspace.losses):
        return ""
    rows = [(_labelled(cause), _share(volume / losses.whole)) for cause, volume in losses.by_cause.items()]
    causes = table(("Cause", "Share of what the legs reach"), [*rows, ("Usable", _share(losses.left))], [1])
    return f'<h2>What each cause takes away</h2><table id="losses">{causes}</table>'


def _certificate(workspace: Workspace, diagonal: float) -> str:
    found = workspace.certificate
    rows = [
        ("Volume, relative error", f"{found.volume_error:.1e}", f"{VOLUME_TOLERANCE:.1e}"),
        ("Edges, farthest from the true ones", f"{found.edge_deviation:.2g} mm"),
        ("Faces, farthest from the true boundary", f"{found.face_deviation:.2g} mm"),
    ]
    if not workspace.exact:
        return table(("Against the kinematics", "Found"), [rows[0][:2], rows[2]], [1])
    allowed = f"{DISTANCE_TOLERANCE * diagonal:.2g} mm"
    return table(("Against the kinematics", "Found", "Allowed"), [(*row, allowed)[:3] for row in rows], [1, 2])


def _legs(machine: Machine) -> str:
    rows = []
    for number, leg in enumerate(machine.legs, 1):
        scale, unit = (180 / np.pi, "deg") if leg.unit == "rad" else (1, "mm")
        limits = "{:.5g} to {:.5g} {}".format(*np.multiply(leg.limits, scale), unit) if leg.limits else "no limits"
        joints = [name for name, joint in (("base", leg.base_joint), ("platform", leg.platform_joint)) if joint]
        kind = type(leg).__name__.removesuffix("Leg").lower()
        rows.append((str(number), kind, limits, ", ".join(joints) or "none"))
    return table(("Leg", "Type", "Actuator", "Joints with limits"), rows)


def _scene(workspace: Workspace, solid: Polyhedron, owners: Array, bounding: list[Cause]) -> str:
    """With the solid machine at home, at the first orientation, unless home is out of reach."""
    machine, legend = workspace.machine, [(str(cause), colour_of(cause)) for cause in bounding]
    at_home = workspace.reach.travel is not None
    drawn = drawn_machine(machine, parts.at_home(machine, workspace.orientation)) if at_home else None
    return scene_text(solid, owners, legend, workspace.edges, drawn, machine.home)


def write_report(path: Path, workspace: Workspace, notes: Sequence[str] = (), subtitle: str = "") -> None:
    """Write the page, with the workspace's own notes and any further `notes` at its top."""
    from ...solids.meshes.drawing import triangles_to_draw

    diagonal = float(np.linalg.norm(np.diff(workspace.bounds, axis=0)))
    points, triangles, faces = triangles_to_draw(workspace.shape, _MESH_TOLERANCE * diagonal)
    bounding = sorted(set(workspace.face_constraints), key=in_order)
    owners = np.array([bounding.index(own) for own in workspace.face_constraints])[faces]
    corners, home = points[triangles], workspace.machine.home
    at_home = workspace.reach.travel is not None
    through = home if at_home else workspace.reach.pieces[0].scan.inner_point
    write_page(
        path,
        "report.html",
        title=as_text(workspace.name),
        subtitle=as_text(subtitle[:1].upper() + subtitle[1:]),
        notes=note_list([*notes, *workspace.notes]),
        figures=_figures(workspace),
        travel=_travel(workspace),
        section_point="home" if at_home else _place(through),
        sections=sections(corners, owners, [(str(own), _colour(own)) for own in bounding], through),
        faces=_faces(bounding, corners, owners),
        losses=_losses(workspace),
        method=_METHODS[workspace.method] if workspace.exact or all(workspace.faceted_faces) else _PARTLY_FACETED,
        certificate=_certificate(workspace, diagonal),
        legs=_legs(workspace.machine),
        scene=_scene(workspace, Polyhedron(points, triangles), owners, bounding),
    )
