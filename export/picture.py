"""Pictures of a workspace and of its mechanism."""

from __future__ import annotations

from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..geometry.arrays import Array, unit
from ..geometry.machine import Machine, leg_states
from ..geometry.orientation import matrices
from ..geometry.text import printable
from .colours import colour_of, leg_colour
from .screen import canvas

if TYPE_CHECKING:
    import pyvista
    from scipy.spatial.transform import Rotation

    from ..solids.workspace import Workspace

_LABELS = {"actuator_min": "actuator min", "actuator_max": "actuator max"}


def _write(
    plotter: pyvista.Plotter, text: str, position: tuple[float, float], size: int, colour: Any = "black"
) -> None:
    """Plain text at a share of the view's width and height, in a font with more than Latin letters."""
    import matplotlib
    from vtkmodules.vtkRenderingCore import vtkTextRenderer

    renderer: Any = vtkTextRenderer()
    renderer.SetDefaultBackend(vtkTextRenderer.FreeType)  # A name with dollar signs is no formula.
    font = Path(matplotlib.get_data_path()) / "fonts" / "ttf" / "DejaVuSans.ttf"
    plotter.add_text(text, position=position, viewport=True, font_size=size, color=colour, font_file=str(font))


def _legend(plotter: pyvista.Plotter, entries: list[tuple[str, Any]]) -> None:
    step = min(0.03, 0.86 / max(len(entries), 1))
    size = max(5, round(330 * step * plotter.window_size[1] / 1000))
    for i, (label, colour) in enumerate(entries):
        _write(plotter, "\u25a0", (0.015, 0.89 - i * step), size, colour)
        _write(plotter, label, (0.015 + 1.5 * size * 2 / plotter.renderer.GetSize()[0], 0.89 - i * step), size)


def _path(points: Array) -> pyvista.PolyData:
    import pyvista

    return pyvista.lines_from_points(np.asarray(points, float))


def _plate(plotter: pyvista.Plotter, corners: Array, radius: float) -> None:
    """A ring through the corners `(n, 3)`, in their order around their middle."""
    offsets = corners - corners.mean(0)
    if np.abs(offsets).max() > radius:
        plane = np.linalg.svd(offsets)[2]
        ring = corners[np.argsort(np.arctan2(offsets @ plane[1], offsets @ plane[0]))]
        plotter.add_mesh(_path(np.vstack([ring, ring[:1]])), color="dimgray", line_width=3)


def draw_mechanism(
    plotter: pyvista.Plotter, machine: Machine, orientation: Rotation | None = None, numbers: bool = False
) -> None:
    """The machine as sticks, with its platform's origin at home. A leg that cannot reach stops short."""
    import pyvista

    if len(matrices(orientation)) > 1:
        orientation = None
    joints = machine.home + np.array([leg.platform for leg in machine.legs]) @ matrices(orientation)[0].T
    radius = 0.009 * max(leg.length for leg in machine.legs)
    feet = []
    for number, state in enumerate(leg_states(machine, machine.home, orientation), 1):
        points = np.hstack(state.leg.skeleton(state)).T
        points = points[np.r_[True, np.linalg.norm(np.diff(points, axis=0), axis=1) > 1e-6 * radius]]
        for start, end in pairwise(points):
            plotter.add_mesh(
                pyvista.Tube(pointa=start, pointb=end, radius=radius), color=leg_colour(number), smooth_shading=True
            )
        for place in points:
            plotter.add_mesh(pyvista.Sphere(radius=1.7 * radius, center=place), color="dimgray", smooth_shading=True)
        if (track := state.leg.track().T).shape[0] > 1:
            plotter.add_mesh(_path(track), color=leg_colour(number), line_width=1.5)
        feet.append(points[0])
    _plate(plotter, np.array([leg.base for leg in machine.legs]), radius)
    _plate(plotter, joints, radius)
    plotter.add_mesh(pyvista.Sphere(radius=2 * radius, center=machine.home), color="black", smooth_shading=True)
    if numbers:
        _legend(plotter, [(f"leg {number}", leg_colour(number)) for number in range(1, len(feet) + 1)])
        plotter.add_point_labels(
            [machine.home], ["  home"], shape=None, show_points=False, always_visible=True, font_size=18
        )


def draw_workspace(
    plotter: pyvista.Plotter, workspace: Workspace, opacity: float = 1.0, mechanism: bool = True, legend: bool = True
) -> None:
    """The solid with each face in the colour of what bounds it, its edges and a legend."""
    import pyvista

    from ..solids.triangles import triangulate

    points, triangles, faces = triangulate(
        workspace.shape, 2e-4 * float(np.linalg.norm(np.diff(workspace.bounds, axis=0)))
    )
    colours = np.array([colour_of(constraint) for constraint in workspace.face_constraints])
    mesh = pyvista.PolyData.from_regular_faces(points, triangles)
    mesh.cell_data["colour"] = (255 * colours[faces]).astype(np.uint8)
    plotter.add_mesh(mesh, scalars="colour", rgb=True, opacity=opacity, smooth_shading=True, ambient=0.3, diffuse=0.75)
    if workspace.edges:
        lines = pyvista.merge([_path(edge) for edge in workspace.edges], merge_points=False)
        plotter.add_mesh(lines.tube(radius=1.1e-3 * mesh.length, n_sides=6), color="black", lighting=False)
    if mechanism:
        draw_mechanism(plotter, workspace.machine, workspace.orientation)
    bounding = sorted(set(workspace.face_constraints)) if legend else []
    _legend(
        plotter, [(f"leg {c.leg}, {_LABELS.get(c.name, c.name.replace('_', ' '))}", colour_of(c)) for c in bounding]
    )


def finish(plotter: pyvista.Plotter, title: str, elevation: float = 0.65, aside: float = 0.15) -> None:
    """Add the title and scaled axes, and fit all that is drawn beside the share `aside` of the width, for a legend."""
    view: Any = plotter
    low, high = np.reshape(plotter.bounds, (3, 2)).T
    size = float((high - low).max())
    step = 10 ** np.floor(np.log10(size / 4))
    step *= next(factor for factor in (1, 2, 5, 10) if size / (step * factor) < 6)
    low, high = np.floor(low / step + 0.01), np.ceil(high / step - 0.01)
    high = np.maximum(high, low + 1)
    counts = (high - low + 1).astype(int).tolist()
    view.show_bounds(
        bounds=(np.stack([low, high], 1) * step).ravel().tolist(),
        **{f"{axis}title": f"{axis} (mm)" for axis in "xyz"},
        **{f"n_{axis}labels": count for axis, count in zip("xyz", counts, strict=True)},
        fmt=f"{{:.{max(0, -int(np.floor(np.log10(step))))}f}}",
        grid="back",
        location="outer",
        color="gray",
        font_size=14,
        use_3d_text=False,
    )
    width, height = plotter.renderer.GetSize()
    title = printable(title)[:160]
    _write(plotter, title, (0.015, 0.945), int(min(0.013 * height, 0.92 * width / max(len(title), 1))))
    toward = unit(np.array([1.0, -1.5, elevation]))
    right = unit(np.cross([0, 0, 1], toward))
    wide, tall = np.abs([right, np.cross(toward, right)]) @ (high - low) * step
    view.enable_parallel_projection()
    view.view_vector(tuple(toward), (0, 0, 1))
    middle = (low + high) / 2 * step
    plotter.camera.focal_point, plotter.camera.position = middle, middle + 4 * size * toward
    plotter.camera.parallel_scale = max(tall / 0.82, wide * height / width / (0.84 - aside)) / 2
    plotter.camera.SetWindowCenter(-aside - 0.03, 0.02)
    plotter.reset_camera_clipping_range()
    view.enable_anti_aliasing("msaa")


def workspace_picture(path: Path | None, workspace: Workspace, title: str) -> None:
    """Save to `path`, or with None, show in a window."""
    with canvas(path, shape=(1, 2), size=(2000, 1000)) as plotter:
        draw_workspace(plotter, workspace, opacity=0.55)
        finish(plotter, title, aside=0.24)
        plotter.subplot(0, 1)
        draw_workspace(plotter, workspace, mechanism=False, legend=False)
        finish(plotter, "From below", elevation=-0.9, aside=0)


def mechanism_picture(path: Path | None, machine: Machine, orientation: Rotation | None) -> None:
    with canvas(path) as plotter:
        draw_mechanism(plotter, machine, orientation, numbers=True)
        finish(plotter, f"{machine.name}, at home")
