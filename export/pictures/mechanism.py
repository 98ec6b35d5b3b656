"""The mechanism as sticks, and its picture."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...geometry.basics.arrays import Array
from ...geometry.joints.joint import Joint, Swing
from ...geometry.legs.leg import State
from ...geometry.model.machine import Machine, leg_states
from ...geometry.model.rotations import matrices
from .colours import leg_colour
from .screen import canvas
from .view import add_legend, finish, polyline

if TYPE_CHECKING:
    import pyvista
    from scipy.spatial.transform import Rotation


def _plate(plotter: pyvista.Plotter, corners: Array, radius: float) -> None:
    """A ring through the corners `(n, 3)`, in their order around their middle."""
    offsets = corners - corners.mean(0)
    if np.abs(offsets).max() > radius:
        plane = np.linalg.svd(offsets)[2]
        ring = corners[np.argsort(np.arctan2(offsets @ plane[1], offsets @ plane[0]))]
        plotter.add_mesh(polyline(np.vstack([ring, ring[:1]])), color="dimgray", line_width=3)


def draw_mechanism(plotter: pyvista.Plotter, machine: Machine, orientation: Rotation | None = None) -> None:
    """The machine as sticks, with its platform's origin at home. A leg that cannot reach stops short."""
    import pyvista

    if len(matrices(orientation)) > 1:
        orientation = None
    joints = machine.home + np.array([leg.platform for leg in machine.legs]) @ matrices(orientation)[0].T
    radius = 0.009 * max(leg.length for leg in machine.legs)
    for number, state in enumerate(leg_states(machine, machine.home, orientation), 1):
        look = {"color": leg_colour(number), "smooth_shading": True, "ambient": 0.35}
        points = np.hstack(state.leg.skeleton(state)).T
        points = points[np.r_[True, np.linalg.norm(np.diff(points, axis=0), axis=1) > 1e-6 * radius]]
        for start, end in pairwise(points):
            plotter.add_mesh(pyvista.Tube(pointa=start, pointb=end, radius=radius), **look)
        if diameter := state.leg.rod_diameter:
            rod = pyvista.Tube(pointa=state.rod_start[:, 0], pointb=state.rod_end[:, 0], radius=diameter / 2)
            plotter.add_mesh(rod, opacity=0.5, **look)
        for place in points:
            plotter.add_mesh(pyvista.Sphere(radius=1.7 * radius, center=place), color="dimgray", smooth_shading=True)
        if (track := state.leg.track().T).shape[0] > 1:
            plotter.add_mesh(polyline(track), color=leg_colour(number), line_width=1.5)
    _plate(plotter, np.array([leg.base for leg in machine.legs]), radius)
    _plate(plotter, joints, radius)
    plotter.add_mesh(pyvista.Sphere(radius=2 * radius, center=machine.home), color="black", smooth_shading=True)


def _range_of(joint: Joint) -> Array:
    """Columns all round the joint's axis, in its carrier's frame: the last direction that is free toward each."""
    around, away = np.meshgrid(np.linspace(0, 2 * np.pi, 73), np.linspace(0, np.pi, 361), indexing="ij")
    ways = np.stack([np.sin(away) * np.cos(around), np.sin(away) * np.sin(around), np.cos(away)])
    free = np.all([rim.margin(Swing(ways.reshape(3, -1))) >= 0 for rim in joint.rims], axis=0).reshape(away.shape)
    return joint.frame @ ways[:, np.arange(len(free)), np.maximum(free.cumprod(1).sum(1) - 1, 0)]


def joint_ranges(state: State) -> Iterator[tuple[Array, Array]]:
    """For each joint with limits, its place and the edge of its range, as columns in the base frame."""
    leg = state.leg
    if leg.base_joint and leg.base_joint.rims:
        edge = _range_of(leg.base_joint)
        yield state.rod_start, leg.unseat(np.repeat(state.q, edge.shape[1]), edge)
    if leg.platform_joint and leg.platform_joint.rims:
        yield state.rod_end, state.turn.reshape(3, 3) @ _range_of(leg.platform_joint)


def _draw_ranges(plotter: pyvista.Plotter, machine: Machine, orientation: Rotation | None) -> None:
    import pyvista

    for number, state in enumerate(leg_states(machine, machine.home, orientation), 1):
        for place, edge in joint_ranges(state):
            points = np.hstack([place, place + 0.13 * state.leg.length * edge]).T
            fan = pyvista.PolyData.from_regular_faces(points, [[0, i, i + 1] for i in range(1, len(points) - 1)])
            plotter.add_mesh(fan, color=leg_colour(number), opacity=0.2, lighting=False)
            plotter.add_mesh(polyline(points[1:]), color=leg_colour(number), line_width=1.5)


def mechanism_picture(path: Path | None, machine: Machine, orientation: Rotation | None) -> None:
    """Two views. Save to `path`, or with None, show in a window."""
    legend = [(f"leg {number}", leg_colour(number)) for number in range(1, len(machine.legs) + 1)]
    limited = any(leg.base_joint or leg.platform_joint for leg in machine.legs)
    titles = f"{machine.name}, at home", "From above" + "; each funnel is a joint's range" * limited
    with canvas(path, shape=(1, 2), size=(2000, 1000)) as plotter:
        for column, title in enumerate(titles):
            plotter.subplot(0, column)
            draw_mechanism(plotter, machine, orientation)
            _draw_ranges(plotter, machine, orientation)
            if not column:
                add_legend(plotter, [*legend, ("home", "black")])
            finish(plotter, title, elevation=(0.65, None)[column], aside=(0.1, 0)[column])
