"""The picture of a workspace."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...geometry.model.constraints import in_order
from .colours import colour_of
from .mechanism import draw_mechanism
from .screen import canvas
from .view import add_legend, finish, polyline

if TYPE_CHECKING:
    import pyvista

    from ...solids.workspace import Workspace


def draw_workspace(
    plotter: pyvista.Plotter, workspace: Workspace, opacity: float = 1.0, mechanism: bool = True, legend: bool = True
) -> None:
    """The solid with each face in the colour of what bounds it, its edges and a legend."""
    import pyvista

    from ...solids.meshes.drawing import triangles_to_draw

    points, triangles, faces = triangles_to_draw(
        workspace.shape, 2e-4 * float(np.linalg.norm(np.diff(workspace.bounds, axis=0)))
    )
    colours = np.array([colour_of(constraint) for constraint in workspace.face_constraints])
    mesh = pyvista.PolyData.from_regular_faces(points, triangles)
    mesh.cell_data["colour"] = (255 * colours[faces]).astype(np.uint8)
    plotter.add_mesh(mesh, scalars="colour", rgb=True, opacity=opacity, smooth_shading=True, ambient=0.3, diffuse=0.75)
    if workspace.edges:
        lines = pyvista.merge([polyline(edge) for edge in workspace.edges], merge_points=False)
        plotter.add_mesh(lines.tube(radius=1.1e-3 * mesh.length, n_sides=6), color="black", lighting=False)
    if mechanism:
        draw_mechanism(plotter, workspace.machine, workspace.orientation)
    bounding = sorted(set(workspace.face_constraints), key=in_order) if legend else []
    add_legend(plotter, [(cause.label, colour_of(cause)) for cause in bounding])


def workspace_picture(path: Path | None, workspace: Workspace, title: str) -> None:
    """Save to `path`, or with None, show in a window."""
    with canvas(path, shape=(1, 2), size=(2000, 1000)) as plotter:
        draw_workspace(plotter, workspace, opacity=0.55)
        finish(plotter, title, aside=0.24)
        plotter.subplot(0, 1)
        draw_workspace(plotter, workspace, mechanism=False, legend=False)
        finish(plotter, "From below", elevation=-0.9, aside=0)
