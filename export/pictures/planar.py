"""A planar workspace from above, with the machine at home."""

from __future__ import annotations

import textwrap
from pathlib import Path
from typing import Any

import numpy as np

from ...geometry.basics.arrays import Array
from ...geometry.basics.paths import suffix_of
from ...geometry.basics.text import printable
from ...geometry.model.constraints import in_order
from ...geometry.planar.arcs import columns
from ...geometry.planar.largest import FlatShape
from ...geometry.planar.workspace import PlanarWorkspace
from .colours import PALE, colour_of

_SAG = 1e-4
"""Of the diagonal: under a pixel."""
_LINKS, _SHAPE, _REACHED, _MISSED = "0.25", "#1b7f3b", "#14346e", "#d62020"


def _draw_machine(axes: Any, workspace: PlanarWorkspace) -> None:
    at = workspace.field.placed(0, workspace.machine.home[:2, None])
    for state in at.states:
        leg = state.leg
        if not leg.has_crank:
            axes.plot(*leg.track()[:2], color="0.6", lw=5, solid_capstyle="round", zorder=2)
        chain = np.hstack([leg.base[:, None]] * leg.has_crank + [state.rod_start, at.placed(leg.platform)])
        axes.plot(*chain[:2], "o-", color=_LINKS, lw=2, ms=5, mfc="white", zorder=4)
    joints = np.hstack([at.placed(leg.platform) for leg in at.legs])
    around = np.argsort(np.arctan2(*(joints - joints.mean(1, keepdims=True))[1::-1]))
    axes.fill(*joints[:2, around], facecolor="#88888855", edgecolor=_LINKS, zorder=3)
    axes.plot(*workspace.machine.home[:2], "+", color="black", ms=12, zorder=5, label="home")


def _draw_poses(axes: Any, positions: Array, reachable: Array) -> None:
    for chosen, style, label in ((reachable, ".", "reachable"), (~reachable, "x", "not reachable")):
        colour, points = _REACHED if style == "." else _MISSED, positions[chosen, :2].T
        axes.plot(*points, style, color=colour, ms=5, zorder=6, label=f"{chosen.sum():,} {label}", rasterized=True)


def planar_picture(
    path: Path,
    workspace: PlanarWorkspace,
    subtitle: str,
    shape: FlatShape | None = None,
    poses: tuple[Array, Array] | None = None,
) -> None:
    """Each edge has the colour of its cause. `poses` are positions, and whether each is reachable."""
    from matplotlib.figure import Figure
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path as Outline

    figure, sag = Figure(figsize=(10, 7.5), dpi=120, layout="constrained"), _SAG * workspace.diagonal
    axes, outline = figure.add_subplot(), workspace.outline
    polygons = [loop.polygon(sag) for face in workspace.faces for loop in face]
    whole = Outline.make_compound_path(*(Outline(columns(np.r_[own, own[0]]).T, closed=True) for own in polygons))
    axes.add_patch(PathPatch(whole, facecolor=(*PALE, 0.3), lw=0))
    causes = [workspace.cause(row) for row in outline.row]
    for cause in sorted(set(causes), key=in_order):
        edges = [outline[[k]] for k, own in enumerate(causes) if own == cause]
        points = np.concatenate([np.r_[edge.polygon(sag), edge.end, complex(np.nan, np.nan)] for edge in edges])
        axes.plot(*columns(points), color=colour_of(cause), lw=2.5, label=printable(cause.label).replace("$", r"\$"))
    if shape:
        size = f"{shape.size[0]:.4g}" + f" \N{MULTIPLICATION SIGN} {shape.size[1]:.4g}" * (shape.kind == "rectangle")
        style = {"facecolor": _SHAPE + "33", "edgecolor": _SHAPE, "lw": 1.5}
        axes.fill(*columns(shape.outline.polygon(sag)), **style, label=f"largest {shape.kind}, {size} mm")
    if poses:
        _draw_poses(axes, *poses)
    elif workspace.holds_home:
        _draw_machine(axes, workspace)
    axes.set(xlabel="x (mm)", ylabel="y (mm)")
    axes.set_aspect("equal", adjustable="datalim")
    axes.grid(color="0.9")
    axes.set_axisbelow(True)
    name = textwrap.shorten(printable(workspace.machine.name), 70, placeholder="...")
    lines = [
        f"{name}: {workspace.area:,.{max(3 - int(np.log10(workspace.area)), 0)}f} mm²",
        *textwrap.wrap(subtitle, 90),
    ]
    axes.set_title("\n".join(lines), parse_math=False)
    figure.legend(loc="outside right center", frameon=False)
    figure.savefig(path, format=suffix_of(path)[1:])
