"""An envelope as one web page that needs no other file and no network."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...geometry.distances.facets import Polyhedron
from ...solids.envelope.floor_plan import FloorPlan, floor_plan
from ..pictures.envelope import ENVELOPE_COLOUR, shown_pose, verdict
from .machine import drawn_machine, light
from .markup import as_text, note_list, table
from .sections import area_text, plan_figure, sections
from .viewer import scene_text, write_page

if TYPE_CHECKING:
    from ...solids.envelope.building import Envelope
    from ...solids.envelope.keeping_clear import Approach

_OUTLINE, _BODY = "#3f7fcf", {True: (0.2, 0.65, 0.35), False: (0.9, 0.1, 0.1)}
_SAG = 0.05
"""Of the tolerance: how closely a keep-out with very many triangles is drawn."""


def _figures(envelope: Envelope) -> str:
    volume, digits = envelope.volume, envelope.decimals
    rows = [("Volume", f"{volume:,.0f} mm\u00b3" if volume >= 1e4 else f"{volume:.4g} mm\u00b3")]
    for axis, low, high in zip("xyz", *envelope.bounds, strict=True):
        rows.append((f"Extent in {axis}", f"{high - low:,.{digits}f} mm, from {low:,.{digits}f} to {high:,.{digits}f}"))
    rows += [("Margin", f"{envelope.margin:g} mm"), ("Tolerance", f"{envelope.tolerance:g} mm, outward only")]
    return table((), [*rows, ("Flat faces", f"{len(envelope.mesh.faces):,}")])


def _plan_figures(plan: FloorPlan, digits: int) -> str:
    width, depth = plan.bounds[1] - plan.bounds[0]
    rows = [
        ("Rectangle around it, along x and y", f"{width:,.{digits}f} \u00d7 {depth:,.{digits}f} mm"),
        ("Circle around it, about the z axis", f"{2 * plan.radius:,.{digits}f} mm across"),
        ("Area", area_text(plan.area)),
    ]
    return table((), rows)


def _checks(envelope: Envelope) -> str:
    rows = [
        (f"Outside the solid, of {envelope.checked_poses:,} new poses", "none"),
        (f"Farthest out, of {envelope.checked_points:,} points of the surface", f"{envelope.farthest:.3g} mm"),
    ]
    return table(("Against the kinematics", "Found"), rows, [1])


def _keep_out(approach: Approach) -> str:
    pose = approach.pose.round(3) + 0.0
    rows = [
        ("Position", "({:g}, {:g}, {:g}) mm".format(*pose[:3])),
        ("Roll, pitch, yaw", "{:g}, {:g}, {:g} deg".format(*pose[3:])),
    ]
    return f'<h2>Keep-out</h2><p id="verdict">{as_text(verdict(approach))}.</p><table>{table((), rows)}</table>'


def write_envelope_report(path: Path, envelope: Envelope, approach: Approach | None, subtitle: str) -> None:
    solid, at = (
        Polyhedron(np.array(envelope.mesh.vertices), np.array(envelope.mesh.faces)),
        shown_pose(envelope, approach),
    )
    owners, through = np.zeros(len(solid.faces), int), at.positions[:, 0]
    outlines = sections(solid.vertices[solid.faces], owners, [("the envelope", _OUTLINE)], through)
    legend = [(f"the room for {envelope.subject}", ENVELOPE_COLOUR)]
    if approach:
        mesh = approach.body.mesh
        body = light(Polyhedron(np.array(mesh.vertices), np.array(mesh.faces)), _SAG * envelope.tolerance)
        faces = np.vstack([solid.faces, body.faces + len(solid.vertices)])
        solid, owners = (
            Polyhedron(np.vstack([solid.vertices, body.vertices]), faces),
            np.r_[owners, [1] * len(body.faces)],
        )
        legend.append((f"the keep-out, {approach.body.name}", _BODY[approach.clear]))
    plan = floor_plan(envelope.mesh)
    heading = ", ".join(filter(None, (envelope.subject, subtitle)))
    write_page(
        path,
        "envelope.html",
        title=as_text(envelope.name),
        subtitle=as_text(f"The room for {heading}"),
        notes=note_list([*envelope.notes, *(approach.body.notes if approach else ())]),
        pose="the nearest approach" if approach else "the start",
        checked=" checked" * bool(approach),
        figures=_figures(envelope),
        keep_out=_keep_out(approach) if approach else "",
        checks=_checks(envelope),
        plan=plan_figure(plan.outlines, ("the floor plan", _OUTLINE)),
        plan_figures=_plan_figures(plan, envelope.decimals),
        section_point="({:g}, {:g}, {:g}) mm".format(*through.round(3) + 0.0),
        sections=outlines,
        scene=scene_text(solid, owners, legend, [], drawn_machine(envelope.machine, at), envelope.machine.home),
    )
