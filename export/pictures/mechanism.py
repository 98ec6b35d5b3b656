"""The solid machine, and its picture."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...geometry.basics.arrays import Array
from ...geometry.basics.text import printable
from ...geometry.joints.joint import Joint, Swing
from ...geometry.legs.leg import State
from ...geometry.mechanism.parts import parts_of
from ...geometry.model.limit import Configurations
from ...geometry.model.machine import Machine
from .colours import leg_colour, part_colour
from .screen import canvas
from .view import add_legend, finish, polyline

if TYPE_CHECKING:
    import pyvista

_SAG = 2e-4
"""Relative to a leg's length: well under a pixel."""
_ORIGIN_DOT = 0.016
"""Relative to a leg's length."""
_SEE_THROUGH = 0.3
"""The opacity of a part that would hide the rest."""
_LONGEST_NAME = 16
"""Letters that fit in the legend."""


def draw_mechanism(plotter: pyvista.Plotter, machine: Machine, at: Configurations, *, plan: bool = False) -> None:
    """The machine at one pose. A leg that cannot reach stops short. In a `plan`, the legs show through all else."""
    import pyvista

    length = min(leg.length for leg in machine.legs)
    for part in parts_of(machine):
        mesh = pyvista.PolyData.from_regular_faces(*part.facets(at, _SAG * length))
        opacity = _SEE_THROUGH if part.surrounds or (plan and part.on == "platform") else 1.0
        look = {"smooth_shading": True, "split_sharp_edges": True, "ambient": 0.3, "diffuse": 0.75}
        plotter.add_mesh(mesh, color=part_colour(part), opacity=opacity, **look)
        if part.kind == "body" and (edges := mesh.extract_feature_edges(boundary_edges=False)).n_cells:
            plotter.add_mesh(edges, color="dimgray", line_width=1)
    for number, leg in enumerate(machine.legs, 1):
        if leg.has_crank:
            plotter.add_mesh(polyline(leg.track().T), color=leg_colour(number), line_width=1.5)
    dot = pyvista.Sphere(radius=_ORIGIN_DOT * length, center=at.positions[:, 0])
    plotter.add_mesh(dot, color="black", smooth_shading=True)


def _edges_of(joint: Joint | None) -> list[Array]:
    """The closed curves that bound a joint's range, as columns in its carrier's frame."""
    if not joint or not joint.rims:
        return []
    turn = np.linspace(0, 2 * np.pi, 73)
    if all(rim.closed for rim in joint.rims):  # A cone has one circle, and a rod end has one on each side.
        return [joint.frame @ rim.direction(0, turn) for rim in joint.rims]
    # All round the axis, the last direction that is free.
    around, away = np.meshgrid(turn, np.linspace(0, np.pi, 361), indexing="ij")
    ways = np.stack([np.sin(away) * np.cos(around), np.sin(away) * np.sin(around), np.cos(away)])
    free = np.all([rim.margin(Swing(ways.reshape(3, -1))) >= 0 for rim in joint.rims], axis=0).reshape(away.shape)
    return [joint.frame @ ways[:, np.arange(len(free)), np.maximum(free.cumprod(1).sum(1) - 1, 0)]]


def joint_ranges(state: State) -> Iterator[tuple[Array, Array]]:
    """For each edge of a joint's range, the joint's place and that edge, as columns in the base frame."""
    for edge in _edges_of(state.leg.base_joint):
        yield state.rod_start, state.leg.unseat(np.repeat(state.q, edge.shape[1]), edge)
    for edge in _edges_of(state.leg.platform_joint):
        yield state.rod_end, state.turn.reshape(3, 3) @ edge


def _draw_ranges(plotter: pyvista.Plotter, at: Configurations) -> None:
    import pyvista

    for number, state in enumerate(at.states, 1):
        for place, edge in joint_ranges(state):
            points = np.hstack([place, place + 0.13 * state.leg.length * edge]).T
            fan = pyvista.PolyData.from_regular_faces(points, [[0, i, i + 1] for i in range(1, len(points) - 1)])
            plotter.add_mesh(fan, color=leg_colour(number), opacity=0.2, lighting=False)
            plotter.add_mesh(polyline(points[1:]), color=leg_colour(number), line_width=1.5)


def mechanism_picture(path: Path | None, machine: Machine, at: Configurations) -> None:
    """Two views of one pose. Save to `path`, or with None, show in a window."""
    legend = [(f"leg {number}", leg_colour(number)) for number in range(1, len(machine.legs) + 1)]
    bodies = [part for part in parts_of(machine) if part.kind == "body"]
    legend += [(printable(part.name)[:_LONGEST_NAME], part_colour(part)) for part in bodies]
    limited = any(leg.base_joint or leg.platform_joint for leg in machine.legs)
    position = at.positions[:, 0]
    place = "home" if np.array_equal(position, machine.home) else "({:g}, {:g}, {:g}) mm".format(*position + 0.0)
    titles = f"{machine.name}, at {place}", "From above" + "; funnels bound each joint's range" * limited
    with canvas(path, shape=(1, 2), size=(2000, 1000)) as plotter:
        for column, title in enumerate(titles):
            plotter.subplot(0, column)
            draw_mechanism(plotter, machine, at, plan=bool(column))
            _draw_ranges(plotter, at)
            if not column:
                add_legend(plotter, [*legend, ("origin", "black")])
            finish(plotter, title, elevation=(0.65, None)[column], aside=(0.1, 0)[column])
