"""One hexapod on spherical, universal and offset joints.

    python compare_joints.py [--sliders] [-o joints.png]

Prints a table of its position and orientation workspaces, and draws them to one scale. The dimensions are from
section 4 of Li et al., "Workspace analysis of axial offset joint based on parameterization", Robotica 41 (2023).
"""

import argparse
import math

import numpy as np
import trimesh
from matplotlib.colors import LightSource
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from mpl_toolkits.mplot3d import Axes3D
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from reachcad.geometry import Design, measure_orientations
from reachcad.solids import build_workspace, orientation_mesh

BRACKET = {"joint": "bracket", "a1": 27, "a2": 18, "b": 15, "h1": 28, "h2": 20}  # Table V, the compact joint
JOINTS = {
    "Spherical, 30 deg": {"joint": "cone", "cone_angle": 30},
    "Universal": BRACKET,
    "Offset, 10 mm": BRACKET | {"offset": 10},
}
VIEW = 20, -55  # The camera's elevation and azimuth, in degrees


def struts(joint: dict) -> Design:
    """The optimum of Table VI."""
    radii = {"base_radius": 150.6, "platform_radius": 146.9}
    return Design("hexapod", **radii, base_angle=90.1549, platform_angle=29.7308, height=295, stroke=100, **joint)


def sliders(joint: dict) -> Design:
    """The optimum of Table VIII. It assumes upright rails, and the rod that gives its height of 121 mm."""
    radii = {"base_radius": 249.8, "platform_radius": 100.2}
    design = Design("6-pus", **radii, base_angle=87.3703, platform_angle=34.6009, stroke=100, **joint)
    leg = design.tables()["legs"][0]
    between_fixed_shafts = math.hypot(math.dist(leg["base"], leg["platform"]), 121)
    return design.with_values(rod=between_fixed_shafts - 2 * joint.get("offset", 0))


def draw(axes: Axes3D, mesh: trimesh.Trimesh, colour: str, box: np.ndarray, labels: list[str]) -> None:
    small = mesh.subdivide_to_size(mesh.scale / 25)  # Matplotlib paints facets from back to front.
    up, around = np.radians(VIEW)
    facing = small.face_normals @ [np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)] > 0
    light = LightSource(200, 45)
    facets = Poly3DCollection(
        small.triangles[facing], facecolors=colour, shade=True, lightsource=light, antialiased=False
    )
    axes.add_collection3d(facets)
    axes.set(xlim=box[:, 0], ylim=box[:, 1], zlim=box[:, 2], xlabel=labels[0], ylabel=labels[1], zlabel=labels[2])
    axes.set_box_aspect(box[1] - box[0], zoom=0.85)
    axes.view_init(*VIEW)
    for axis in (axes.xaxis, axes.yaxis, axes.zaxis):
        axis.set_major_locator(MaxNLocator(3, steps=[1, 1.5, 5, 10]))
    axes.tick_params(labelsize=8)


def main() -> None:
    parser = argparse.ArgumentParser(description="Compare a hexapod's workspaces on three kinds of joint.")
    parser.add_argument("--sliders", action="store_true", help="the paper's machine with sliders, not struts")
    parser.add_argument("-o", "--output", default="joints.png", help="the picture (joints.png)")
    args = parser.parse_args()

    print(f"{'Joints':<18} {'Positions (m^3)':>16} {'Orientations (deg^3)':>21} {'Tilt (deg)':>11}")
    positions, orientations = [], []
    for name, joint in JOINTS.items():
        machine = (sliders if args.sliders else struts)(joint).machine()
        workspace, turning = build_workspace(machine), measure_orientations(machine)
        cubic_metres, cubic_degrees = workspace.volume / 1e9, turning.volume * math.degrees(1) ** 3
        print(f"{name:<18} {cubic_metres:16.6f} {cubic_degrees:21,.0f} {math.degrees(turning.max_tilt):11.2f}")
        positions.append((workspace.mesh(), f"{name}\npositions: {cubic_metres:.6f} m³"))
        orientations.append((orientation_mesh(turning), f"orientations: {cubic_degrees:,.0f} deg³"))

    figure = Figure(figsize=(12, 8), dpi=100)
    grid = figure.add_gridspec(2, 3, left=0, right=0.95, bottom=0.07, top=0.95, wspace=0.02, hspace=0)
    rows = (positions, [f"{a} (mm)" for a in "xyz"]), (orientations, [f"{a} (deg)" for a in ("roll", "pitch", "yaw")])
    for row, (results, labels) in enumerate(rows):
        corners = np.vstack([mesh.bounds for mesh, _ in results])
        box = np.array([corners.min(0), corners.max(0)])
        for column, (mesh, title) in enumerate(results):
            axes = figure.add_subplot(grid[row, column], projection="3d", proj_type="ortho", facecolor="none")
            draw(axes, mesh, ("#7fb2e5", "#f2a76f", "#86c795")[column], box, labels)
            axes.set_title(title, y=(0.86, 1.02)[row])
    figure.savefig(args.output)
    print(f"Wrote {args.output}")


if __name__ == "__main__":
    main()
