"""Pictures of an axial offset joint: its interference curves, and its four-winged workspace."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MultipleLocator

from ...geometry.bracket import Bracket
from ...geometry.bracket.wings import rod_length, rod_tip
from ...solids.joint.check import CheckedJoint
from ...solids.joint.parts import joint_parts
from ...solids.meshes.triangles import triangulate
from .colours import CROSS_COLOUR, PART_COLOURS
from .screen import canvas


def plot_curves(path: Path, checks: Sequence[CheckedJoint]) -> None:
    """Plot the curves of one bracket at several offsets, with the collision points (the paper's Fig. 4)."""
    figure = Figure(figsize=(7, 7.4), dpi=130, layout="constrained")
    axes = figure.subplots()
    handles = []
    for number, check in enumerate(checks):
        joint, colour = check.joint, f"C{number}"
        source = "closed forms" if joint.formulas_hold else "first contact"
        loop = np.degrees(joint.curve(math.radians(0.25), closed=True))
        handles += axes.plot(*loop.T, color=colour, lw=1.4, label=f"offset {joint.offset:g} mm, {source}")
        points = np.concatenate([np.degrees(check.collisions) * (x, y) for x in (1, -1) for y in (1, -1)])
        axes.plot(*points.T, "o", ms=3.6, mfc="white", mec=colour, mew=0.9)
    worst = math.degrees(max(check.deviation for check in checks))
    label = f"CAD collision, at most {worst:.4f}° off"
    handles.append(Line2D([], [], ls="", marker="o", ms=4, mfc="white", mec="0.2", label=label))
    sizes = ", ".join(f"{name} {getattr(checks[0].joint, name):g}" for name in ("a1", "a2", "b", "h1", "h2"))
    axes.set(xlabel=r"$\alpha$, lower shaft (degrees)", ylabel=r"$\beta$, upper shaft (degrees)", aspect="equal")
    axes.set_title(f"The joint is free inside its interference curve\n{sizes} mm", fontsize=11)
    if axes.get_xlim()[1] > 70:
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MultipleLocator(30))
    axes.grid(color="0.9")
    figure.legend(handles=handles, loc="outside lower center", ncols=2, frameon=False)
    figure.savefig(path, format=path.suffix[1:].lower())


def draw_wings(path: Path, joints: Sequence[Bracket], rod: float | None = None) -> None:
    """Draw each joint inside the surface that a point of its upper rod sweeps, to one scale (the paper's Fig. 5)."""
    import pyvista

    length = rod_length(joints[0], rod)
    loops = [joint.curve(math.radians(0.7), closed=True).T for joint in joints]
    widest = max(float(np.degrees(Bracket.rod_angle(*loop * share)).max()) for loop in loops for share in (0.7, 1))
    top = length + max(joint.offset for joint in joints)
    rims = [rod_tip(joint, length, *loop).T for joint, loop in zip(joints, loops, strict=True)]
    bottom = min(-joints[0].h1, *(float(rim[:, 2].min()) for rim in rims))
    radius = max((top - bottom) / 2, joints[0].a1, *(float(np.hypot(*rim.T[:2]).max()) for rim in rims))
    columns = min(len(joints), 3)
    rows = -(-len(joints) // columns)
    side = 900 if len(joints) == 1 else 600
    with canvas(path, (side * columns, (side + 60) * rows), (rows, columns)) as plotter:
        for number, (joint, loop, rim) in enumerate(zip(joints, loops, rims, strict=True)):
            plotter.subplot(*divmod(number, columns))
            alpha, beta = loop[:, :, None] * np.linspace(0, 1, 60)
            wings = pyvista.StructuredGrid(*rod_tip(joint, length, alpha, beta))
            angles = np.degrees(joint.rod_angle(alpha, beta)).ravel("F")
            sheet = plotter.add_mesh(
                wings, scalars=angles, clim=(0, widest), opacity=0.6, lighting=False, show_scalar_bar=False
            )
            plotter.scalar_bars.add_scalar_bar(
                " " * (number + 1),  # Bars are kept by title; a real title would run into the labels.
                mapper=sheet.mapper,
                position_x=0.15,
                position_y=0.07,
                width=0.7,
                height=0.07,
                label_font_size=16,
                color="black",
                fmt="%.0f",
            )
            plotter.add_text("angle between the rods (degrees)", position="lower_edge", font_size=9, color="black")
            plotter.add_mesh(pyvista.lines_from_points(rim), color="black", line_width=2)
            for name, part in joint_parts(joint).items():
                points, triangles, _ = triangulate(part.wrapped, joint.b / 200)
                mesh = pyvista.PolyData.from_regular_faces(points, triangles)
                plotter.add_mesh(mesh, color=PART_COLOURS.get(name, CROSS_COLOUR), smooth_shading=True, ambient=0.2)
            if length > joint.h1:
                stem = pyvista.Cylinder(
                    center=(0, 0, joint.offset + (joint.h1 + length) / 2),
                    direction=(0, 0, 1),
                    radius=joint.b / 5,
                    height=length - joint.h1,
                )
                plotter.add_mesh(stem, color=PART_COLOURS["upper_bracket"])
            plotter.add_text(
                f"offset {joint.offset:g} mm, rod {length:g} mm", position="upper_edge", font_size=11, color="black"
            )
            centre = np.array([0, 0, (top + bottom) / 2 - 0.1 * radius])
            eye = centre + radius * np.array([5, -3.4, 2.6])
            plotter.camera_position = pyvista.CameraPosition(tuple(eye), tuple(centre), (0, 0, 1))
            plotter.camera.parallel_projection = True
            plotter.camera.parallel_scale = 1.42 * radius
            plotter.renderer.reset_camera_clipping_range()
