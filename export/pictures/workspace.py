"""The picture of a workspace."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...geometry.mechanism.parts import at_home
from ...geometry.model.constraints import Cause, in_order
from .colours import PALE, PALE_EDGE, Colour, colour_of
from .mechanism import draw_mechanism
from .screen import canvas
from .view import add_grouped_legend, finish, polyline

if TYPE_CHECKING:
    import pyvista

    from ...solids.workspace import Workspace

_SAG, _EDGE_RADIUS = 2e-4, 1.1e-3
"""Of the solid's diagonal: under a pixel, and a line that shows."""
_LEGEND_WIDTH = 290
"""Pixels: six legs on a line."""
_LONGEST_LABEL = 26
"""Letters of a collision's two names that the picture has room for."""
_SEE_THROUGH = 0.18
"""The opacity of the solid around the machine."""
_FROM_BELOW = 0.3
"""The strength of a further light for the underside, since the usual lights shine from above."""
_MOST_NAMED = 3
"""Collisions in the legend. They share a colour, so more would say little."""
_HEADINGS = {"rod_clearance": "rods touch", "reach": "rod's reach"}
_LOOK: dict[str, Any] = {
    "smooth_shading": True,
    "ambient": 0.58,
    "diffuse": 0.48,
    "specular": 0.1,
    "specular_power": 30,
}
"""Much ambient light, so that a face keeps its legend's colour whichever way it looks."""


def _meshes(workspace: Workspace) -> tuple[pyvista.PolyData, pyvista.PolyData | None]:
    """The faces, each in the colour of what bounds it, and the edges."""
    import pyvista

    from ...solids.meshes.drawing import triangles_to_draw

    diagonal = float(np.linalg.norm(np.diff(workspace.bounds, axis=0)))
    points, triangles, faces = triangles_to_draw(workspace.shape, _SAG * diagonal)
    colours = np.array([colour_of(constraint) for constraint in workspace.face_constraints])
    mesh = pyvista.PolyData.from_regular_faces(points, triangles)
    mesh.cell_data["colour"] = (255 * colours[faces]).astype(np.uint8)
    if not workspace.edges:
        return mesh, None
    lines = pyvista.merge([polyline(edge) for edge in workspace.edges], merge_points=False)
    return mesh, lines.tube(radius=_EDGE_RADIUS * diagonal, n_sides=6)


def _draw(plotter: pyvista.Plotter, faces: pyvista.PolyData, edges: pyvista.PolyData | None, opacity: float) -> None:
    plotter.add_mesh(faces, scalars="colour", rgb=True, opacity=opacity, **_LOOK)
    if edges is not None:
        plotter.add_mesh(edges, color="black", lighting=False)


def legend_of(causes: Iterable[Cause]) -> dict[str, list[tuple[str, Colour]]]:
    """For each kind of cause, the label and colour of each leg, pair of legs or pair of things that it comes from."""
    groups: dict[str, list[tuple[str, Colour]]] = {}
    for cause in sorted(set(causes), key=in_order):
        record = cause.record
        legs = [str(record[key]) for key in ("leg", "other_leg") if record.get(key)]
        heading = _HEADINGS.get(cause.name, cause.name.replace("_", " ")) + ("", ", leg", ", legs")[len(legs)]
        label = "+".join(legs) or cause.label[:_LONGEST_LABEL]
        groups.setdefault(heading if label != heading else "whole machine", []).append((label, colour_of(cause)))
    if (more := len(groups.get("collision", ())) - _MOST_NAMED) > 1:
        groups["collision"][_MOST_NAMED:] = [(f"and {more} more", groups["collision"][0][1])]
    return groups


def draw_workspace(plotter: pyvista.Plotter, workspace: Workspace, opacity: float) -> None:
    """The solid with its edges, and a legend."""
    _draw(plotter, *_meshes(workspace), opacity)
    add_grouped_legend(plotter, legend_of(workspace.face_constraints), _LEGEND_WIDTH)


def _figures(workspace: Workspace) -> str:
    extents = (
        f"{axis} {low:.4g} to {high:.4g}"
        for axis, low, high in zip("xyz", *workspace.bounds.round(6) + 0.0, strict=True)
    )
    volume = f"{workspace.volume:,.0f}" if workspace.volume >= 1000 else f"{workspace.volume:.4g}"
    return f"{volume} mm\u00b3;  {',  '.join(extents)} mm"


def workspace_picture(path: Path | None, workspace: Workspace, title: str) -> None:
    """The solid, and beside it, smaller, in the machine and from below. Save to `path`, or with None, show it."""
    import pyvista

    meshes, machine = _meshes(workspace), workspace.machine
    layout = {"groups": [(np.s_[:], 0)], "col_weights": [2, 1], "row_weights": [3, 2]}
    with canvas(path, shape=(2, 2), size=(2000, 1000), **layout) as plotter:
        _draw(plotter, *meshes, opacity=1)
        add_grouped_legend(plotter, legend_of(workspace.face_constraints), _LEGEND_WIDTH)
        finish(plotter, title, aside=0.2, axes=False, subtitle=_figures(workspace))
        plotter.renderer.add_axes(viewport=(0, 0.04, 0.16, 0.26), color="black", xlabel="x", ylabel="y", zlabel="z")
        plotter.subplot(0, 1)
        plotter.add_mesh(meshes[0].copy(), color=PALE, opacity=_SEE_THROUGH, lighting=False)
        for edge in workspace.edges:
            plotter.add_mesh(polyline(edge), color=PALE_EDGE, line_width=1.5)
        draw_mechanism(plotter, machine, at_home(machine, workspace.orientation))
        finish(plotter, "In the machine, at home", aside=0, axes=False)
        plotter.subplot(1, 1)
        _draw(plotter, *meshes, opacity=1)
        plotter.add_light(pyvista.Light(light_type="headlight", intensity=_FROM_BELOW), only_active=True)
        finish(plotter, "From behind and below", elevation=-0.9, aside=0, axes=False, behind=True)
