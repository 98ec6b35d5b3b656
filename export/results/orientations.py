"""The orientations reached at one position, as a picture and as a mesh."""

from __future__ import annotations

import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...geometry.analysis.orientations import Orientations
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


def _draw_tilts(axes: Any, orientations: Orientations) -> None:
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
    axes.set_title(f"Tilt toward each direction, with no torsion\n{least:.2f}° in every direction (dashed)", size=11)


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


def write_orientations(orientations: Orientations, *paths: StrPath) -> None:
    """Write pictures (.png, .svg, .pdf) and meshes (.stl, .3mf), in which a millimetre stands for a degree.

    `orientations` is from `measure_orientations`. Raises `InputError` for a path that cannot be written, and
    `CertificateError` if the mesh fails its checks; then no file has changed.
    """
    if not (checked := check_outputs(paths, SUFFIXES)):
        return
    from ...solids.orientations import orientation_mesh
    from ..formats.meshes import write_meshes

    mesh = orientation_mesh(orientations)
    with staged(checked) as drafts:
        for draft in drafts.values():
            if suffix_of(draft) in _MESHES:
                write_meshes(draft, {f"{orientations.machine.name}: roll, pitch and yaw in degrees": mesh})
            else:
                _draw(draft, orientations, mesh)
