"""The orientations reached at one position, as a picture and as a mesh."""

from __future__ import annotations

import textwrap
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...geometry.analysis.following_tilts import FollowedTilts
from ...geometry.analysis.orientations import Orientations
from ...geometry.analysis.tilting import Tilting
from ...geometry.basics.arrays import Array
from ...geometry.basics.paths import StrPath, suffix_of
from ...geometry.basics.text import printable
from ..formats.outputs import check_outputs, staged

if TYPE_CHECKING:
    import trimesh

_MESHES = (".stl", ".3mf")
SUFFIXES = (".png", ".svg", ".pdf", *_MESHES)
_OTHER = "other"
_KINDS = {
    _OTHER: ("collision, singularity, load or bounds", "#937860"),
    "reach": ("rod's reach", "#8172b3"),
    "actuator_min": ("actuator's minimum", "#4c8fd0"),
    "actuator_max": ("actuator's maximum", "#e8904f"),
    "base_joint": ("base joint", "#55a868"),
    "platform_joint": ("platform joint", "#d0575b"),
    None: ("end of the angles' range", "#c4c4c4"),
}
_ELEVATION, _AZIMUTH = 22, -55


def _draw_region(axes: Any, orientations: Orientations, mesh: trimesh.Trimesh) -> list[Any]:
    """Draw the mesh, coloured by what ends it. Returns the legend's entries."""
    from matplotlib.colors import to_rgb
    from matplotlib.patches import Patch
    from mpl_toolkits.mplot3d.art3d import Poly3DCollection
    from trimesh.remesh import subdivide_to_size

    # Facets are painted from back to front, which is right only if they are small.
    vertices, faces, parent = subdivide_to_size(mesh.vertices, mesh.faces, mesh.scale / 30, return_index=True)  # pyright: ignore[reportAssignmentType]
    field = orientations.field
    kinds = [*(cause.name if cause.name in _KINDS else _OTHER for cause in field.constraints), *[None] * 6]
    rows = field(np.radians(mesh.triangles_center.T)).argmin(0)
    colours = np.array([to_rgb(_KINDS[kind][1]) for kind in kinds])[rows]
    up, around = np.radians([_ELEVATION, _AZIMUTH])
    eye = np.array([np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)])
    light = eye + np.array([-0.3, -0.3, 0.6])
    colours *= 0.45 + 0.6 * np.clip(mesh.face_normals @ light / np.linalg.norm(light), 0, 1)[:, None]
    front = (mesh.face_normals @ eye > 0)[parent]
    shades = np.clip(colours, 0, 1)[parent[front]]
    style = {"facecolors": shades, "edgecolors": shades, "linewidths": 0.3, "rasterized": True}
    axes.add_collection3d(Poly3DCollection(vertices[faces[front]], **style))
    low, high = mesh.bounds
    for name, label, ends in zip("xyz", ("roll", "pitch", "yaw"), zip(low, high, strict=True), strict=True):
        axes.set(**{f"{name}lim": ends, f"{name}label": f"{label} (degrees)"})
    axes.set_box_aspect(high - low, zoom=0.92)
    axes.view_init(_ELEVATION, _AZIMUTH)
    axes.locator_params(nbins=5)
    seen = {kinds[row] for row in np.unique(rows)}
    return [Patch(color=colour, label=label) for kind, (label, colour) in _KINDS.items() if kind in seen]


def _draw_tilts(axes: Any, orientations: Tilting, how: str = "with no torsion") -> None:
    from matplotlib.ticker import MaxNLocator

    azimuths, tilts = np.vstack([orientations.tilt_curve, [2 * np.pi, orientations.tilt_curve[0, 1]]]).T
    least = np.degrees(orientations.max_tilt)
    axes.fill(azimuths, np.degrees(tilts), facecolor="#4c8fd033", edgecolor="#2b6cb0", lw=1.5)
    axes.plot(azimuths, np.full(len(azimuths), least), "--", color="0.2", lw=1)
    axes.set_ylim(0, 1.12 * np.degrees(tilts.max()) or 1)
    axes.set_thetagrids(range(0, 360, 45), ["+x", "", "+y", "", "-x", "", "-y", ""])
    axes.yaxis.set_major_locator(MaxNLocator(4, prune="both"))
    axes.yaxis.set_major_formatter("{x:g}°")
    axes.grid(color="0.85")
    axes.set_title(f"Tilt toward each direction, {how}\n{least:.2f}° in every direction (dashed)", size=11)


def _draw_heights(axes: Any, polar: Any, found: FollowedTilts, heights: Array, curves: Array) -> None:
    """The tilt over the height, and some of those heights' curves in the `polar` axes."""
    from matplotlib import colormaps

    here, (low, high) = found.position[2], found.heights if found.heights is not None else heights[[0, -1]]
    order = np.argsort(np.r_[heights, here])
    least = np.degrees(np.r_[curves.min(1), found.max_tilt][order])
    most = np.degrees(np.r_[curves.max(1), found.tilt_curve[:, 1].max()][order])
    levels = np.r_[heights, here][order]
    axes.fill_betweenx(np.r_[low, levels, high], np.r_[0, least, 0], facecolor="#4c8fd033")
    axes.plot(np.r_[0, least, 0], np.r_[low, levels, high], color="#2b6cb0", lw=1.5, label="in every direction")
    axes.plot(most, levels, color="0.5", lw=1, label="in the best direction")
    axes.axhline(here, color="0.2", lw=1, ls="--")
    axes.set(xlabel="tilt (degrees)", ylabel="height (mm)", xlim=(0, None), ylim=(low, high))
    axes.set_title(f"Tilt at each height\nlevel from {low:.4g} to {high:.4g} mm", size=11)
    axes.grid(color="0.9")
    axes.legend(frameon=False)
    azimuths = np.r_[found.tilt_curve[:, 0], 2 * np.pi]
    for k in range(1, len(heights), 4):
        colour, tilts = colormaps["plasma"](0.85 * k / len(heights)), np.degrees(np.r_[curves[k], curves[k, 0]])
        polar.plot(azimuths, tilts, color=colour, lw=0.9, label=f"{heights[k]:.4g} mm")
        axes.plot(tilts.min(), heights[k], "o", color=colour, ms=5)
        polar.set_ylim(0, max(polar.get_ylim()[1], 1.05 * tilts.max()))
    polar.legend(loc="upper center", bbox_to_anchor=(0.5, -0.07), ncols=4, frameon=False, columnspacing=1)


def _draw_followed(path: Path, found: FollowedTilts) -> None:
    from matplotlib.figure import Figure

    curves = found.tilt_curves
    figure = Figure(figsize=(11 if curves else 7, 6), dpi=120)
    polar = figure.add_axes((0.06, 0.15, 0.4, 0.63) if curves else (0.1, 0.08, 0.8, 0.7), projection="polar")
    _draw_tilts(polar, found, f"at a height of {found.position[2]:g} mm" if curves else "with all else following")
    if curves:
        _draw_heights(figure.add_axes((0.58, 0.12, 0.38, 0.69)), polar, found, *curves)
    figure.suptitle(textwrap.shorten(printable(found.machine.name), 80, placeholder="..."), parse_math=False)
    figure.savefig(path, format=suffix_of(path)[1:])


def _draw(path: Path, orientations: Orientations, mesh: trimesh.Trimesh) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 6), dpi=120)
    region = figure.add_axes((0.0, 0.09, 0.58, 0.76), projection="3d", proj_type="ortho")
    handles = _draw_region(region, orientations, mesh)
    region.set_title(f"Orientations reached: {orientations.volume * np.degrees(1) ** 3:,.0f} deg³", size=11)
    _draw_tilts(figure.add_axes((0.62, 0.16, 0.33, 0.6), projection="polar"), orientations)
    name = textwrap.shorten(printable(orientations.machine.name), 80, placeholder="...")
    figure.suptitle(name + " at ({:g}, {:g}, {:g}) mm".format(*orientations.position), parse_math=False)
    figure.legend(handles=handles, loc="lower center", ncols=len(handles), frameon=False)
    figure.savefig(path, format=suffix_of(path)[1:])


def write_orientations(orientations: Orientations | FollowedTilts, *paths: StrPath) -> None:
    """Write pictures (.png, .svg, .pdf) and meshes (.stl, .3mf), in which a millimetre stands for a degree.

    `orientations` is from `measure_orientations`. Raises `InputError` for a path that cannot be written, and
    `CertificateError` if the mesh fails its checks; then no file has changed.
    """
    if not (checked := check_outputs(paths, SUFFIXES)):
        return
    axes = "roll, pitch and yaw in degrees"
    if isinstance(orientations, FollowedTilts):
        orientations.require_tilts()
        axes = {2: "roll and pitch in degrees, and height", 5: axes, None: "roll and pitch in degrees"}[
            orientations.field.third
        ]

    @cache
    def mesh() -> trimesh.Trimesh:
        from ...solids.orientations import orientation_mesh

        return orientation_mesh(orientations)

    with staged(checked) as drafts:
        for draft in drafts.values():
            if suffix_of(draft) in _MESHES:
                from ..formats.meshes import write_meshes

                write_meshes(draft, {f"{orientations.machine.name}: {axes}": mesh()})
            elif isinstance(orientations, FollowedTilts):
                _draw_followed(draft, orientations)
            else:
                _draw(draft, orientations, mesh())
