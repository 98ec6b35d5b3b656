"""The picture of a workspace."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...geometry.mechanism.parts import at_home
from ...geometry.model.constraints import Cause, in_order
from .colours import Colour, colour_of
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
_DIVISIONS = 11
"""Of the large view's axes: many, so that the solid fills it."""
_LONGEST_LABEL = 34
"""Letters of a collision's two names that the picture has room for."""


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
    plotter.add_mesh(faces, scalars="colour", rgb=True, opacity=opacity, smooth_shading=True, ambient=0.3, diffuse=0.75)
    if edges is not None:
        plotter.add_mesh(edges, color="black", lighting=False)


def legend_of(causes: Iterable[Cause]) -> dict[str, list[tuple[str, Colour]]]:
    """For each kind of cause, the label and colour of each leg, pair of legs or pair of things that it comes from."""
    groups: dict[str, list[tuple[str, Colour]]] = {}
    for cause in sorted(set(causes), key=in_order):
        record = cause.record
        legs = [str(record[key]) for key in ("leg", "other_leg") if record.get(key)]
        heading = cause.name.replace("_", " ") + ("", ", leg", ", legs")[len(legs)]
        label = "+".join(legs) or cause.label[:_LONGEST_LABEL]
        groups.setdefault(heading if label != heading else "whole machine", []).append((label, colour_of(cause)))
    return groups


def draw_workspace(plotter: pyvista.Plotter, workspace: Workspace, opacity: float) -> None:
    """The solid with its edges, and a legend."""
    _draw(plotter, *_meshes(workspace), opacity)
    add_grouped_legend(plotter, legend_of(workspace.face_constraints), _LEGEND_WIDTH)


def workspace_picture(path: Path | None, workspace: Workspace, title: str) -> None:
    """The solid, and beside it, smaller, in the machine and from below. Save to `path`, or with None, show it."""
    meshes, machine = _meshes(workspace), workspace.machine
    layout = {"groups": [(np.s_[:], 0)], "col_weights": [2, 1], "row_weights": [3, 2]}
    with canvas(path, shape=(2, 2), size=(2000, 1000), **layout) as plotter:
        _draw(plotter, *meshes, opacity=1)
        add_grouped_legend(plotter, legend_of(workspace.face_constraints), _LEGEND_WIDTH)
        finish(plotter, title, aside=0.18, divisions=_DIVISIONS)
        plotter.subplot(0, 1)
        _draw(plotter, *meshes, opacity=0.45)
        draw_mechanism(plotter, machine, at_home(machine, workspace.orientation))
        finish(plotter, "In the machine, at home", aside=0, axes=False)
        plotter.subplot(1, 1)
        _draw(plotter, *meshes, opacity=1)
        finish(plotter, "From below", elevation=-0.9, aside=0, axes=False)
