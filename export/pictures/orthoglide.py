"""The picture of an Orthoglide design. It comes from the direct kinematics, with no CAD kernel."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pyvista

from ...geometry.basics.arrays import Array
from ...geometry.orthoglide import OrthoglideDesign
from ...geometry.orthoglide.kinematics import assembled, factors_at
from ...geometry.orthoglide.parts import Primitive, mechanism_parts
from .dexterity import add_coloured, frame
from .screen import canvas

_VIEWS = ((-1, -0.6, -0.45), (1, 0.6, 0.45))
_CORNERS = ("Q-", "Q+")


def _mapped_cube(place: Callable[[Array], Array], count: int = 61) -> tuple[Any, Any]:
    """The faces and the edges of the unit cube, each point `(n, 3)` moved by `place`."""
    surface: Any = pyvista.Box(bounds=(0, 1, 0, 1, 0, 1), level=count - 2)
    edges = surface.extract_feature_edges(feature_angle=60)
    for mesh in (surface, edges):
        mesh.points = place(np.asarray(mesh.points, float))
    return surface, edges


def _positions(design: OrthoglideDesign, shares: Array) -> Array:
    """Shares of the joint range as positions. Those beyond the software limit are drawn back onto it."""
    space = design.space
    step = space.low * (space.high / space.low) ** shares - 1
    good, bad = np.zeros((len(step), 1)), np.ones((len(step), 1))
    for _ in range(40):
        middle = (good + bad) / 2
        sliders = 1 + middle * step
        allowed = (sliders[:, 2] <= space.ceiling(sliders[:, :2]))[:, None]
        good, bad = np.where(allowed, middle, good), np.where(allowed, bad, middle)
    return design.rod * assembled(1 + good * step)


def _part_mesh(part: Primitive) -> Any:
    if part.kind == "box":
        return pyvista.Box(bounds=np.stack([part.start, part.end], 1).ravel().tolist())
    if part.kind == "ball":
        return pyvista.Sphere(radius=part.radius, center=part.start)
    axis = part.end - part.start
    middle, length = (part.start + part.end) / 2, float(np.linalg.norm(axis))
    return pyvista.Cylinder(center=middle, direction=axis, radius=part.radius, height=length)


def _summary(design: OrthoglideDesign) -> str:
    lines = [
        f"Rods: {design.rod:.5g} mm",
        "Joint limits: {:.5g} to {:.5g} mm".format(*design.limits),
        "Cube: {:.5g} to {:.5g} mm on each axis".format(*design.cube),
        "",
        "Transmission factors",
        "   in the cube: {:.4g} to {:.4g}".format(*design.transmission_in_cube),
        "   in the workspace: {:.4g} to {:.4g}".format(*design.transmission_in_limits),
    ]
    if design.singular:
        lines += ["", "The joint limits hold a singularity.", "The workspace is drawn within the software limit"]
        lines.append(str(design.software_limit_text()).replace(") (", ")\n   x (").replace(") <=", ")\n   <="))
    return "\n".join(lines)


def _bounds(*meshes: Any) -> Array:
    points = np.vstack([mesh.points for mesh in meshes])
    return np.array([points.min(0), points.max(0)])


def draw_design(path: Path, design: OrthoglideDesign) -> None:
    """The mechanism, and its workspace and cube coloured by the least and by the greatest transmission factor."""
    low, high = design.cube
    workspace = _mapped_cube(lambda shares: _positions(design, shares))
    cube = _mapped_cube(lambda shares: low + (high - low) * shares)
    least, greatest = design.transmission_in_limits
    with canvas(path, (1740, 1120), (2, 3)) as window:
        plotter: Any = window
        parts = [(_part_mesh(part), part.colour) for part in mechanism_parts(design)]
        for mesh, colour in parts:
            plotter.add_mesh(mesh, color=colour, ambient=0.25)
        for (surface, edges), colour, opacity in ((workspace, "#4a78b0", 0.12), (cube, "#2f8f4f", 0.3)):
            plotter.add_mesh(surface.copy(), color=colour, opacity=opacity)
            plotter.add_mesh(edges, color=colour, line_width=2)
        title = f"Orthoglide for a {high - low:g} mm cube, strategy {design.strategy}"
        frame(plotter, title, (1, -0.65, 0.5), _bounds(workspace[0], *(mesh for mesh, _ in parts)), 1.35)
        plotter.subplot(1, 0)
        plotter.add_text(_summary(design), position=(0.08, 0.3), viewport=True, font_size=9, color="black")
        for row, (name, (surface, edges)) in enumerate((("Workspace", workspace), ("Cube", cube))):
            factors = factors_at(np.asarray(surface.points) / design.rod)[:, ::2]
            for side, ends in enumerate(((least, 1.0), (1.0, min(greatest, 10.0)))):
                plotter.subplot(row, 1 + side)
                add_coloured(plotter, surface.copy(), factors[:, side], side, ends)
                plotter.add_mesh(edges, color="#333333", line_width=1.5)
                frame(plotter, f"{name}, from the side of {_CORNERS[side]}", _VIEWS[side], _bounds(workspace[0]), 1.05)
