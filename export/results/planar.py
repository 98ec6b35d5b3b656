"""Writing a planar workspace, and the largest shape in it. No file replaces another until all have been read back."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ...geometry.basics.paths import StrPath, suffix_of
from ...geometry.planar.arcs import columns
from ...geometry.planar.largest import FlatShape
from ...geometry.planar.workspace import Face, PlanarWorkspace
from ...solids.planar import check_thickness, packed_faces, plate_mesh
from ..formats.drawings import Layer, write_drawing
from ..formats.outputs import check_outputs, staged

MESHES = (".stl", ".3mf")
SUFFIXES = (".step", ".brep", ".dxf", ".svg", ".png", *MESHES)
_PLATE = 0.01
"""Of the diagonal: the thickness of a mesh that is given none, which is then rounded to one digit."""
_WIDEST_ARC = 2.1
"""Radians, in a drawing. SVG gives an arc by its radius, which near half a turn hardly fixes its centre."""
_SHAPE_COLOUR = (0.2, 0.65, 0.35)


def usual_thickness(workspace: PlanarWorkspace) -> float:
    return float(f"{_PLATE * workspace.diagonal:.1g}")


def _layer(name: str, faces: list[Face], height: float) -> Layer:
    loops = [loop.split(np.abs(loop.turn) / _WIDEST_ARC) for face in faces for loop in face]
    outlines = [np.c_[columns(loop.start).T, np.tan(loop.turn / 4)] for loop in loops]
    return Layer(name.replace(" ", "_"), name, height, outlines)


def _write_draft(
    path: Path, workspace: PlanarWorkspace, shape: FlatShape | None, thickness: float | None, sag: float, subtitle: str
) -> None:
    suffix, height = suffix_of(path), float(workspace.machine.home[2])
    parts = {"workspace": workspace.faces} | ({f"largest {shape.kind}": [[shape.outline]]} if shape else {})
    names = [workspace.name, *list(parts)[1:]]
    if suffix in (".step", ".brep"):
        from ..formats.step import NamedShape, write_brep, write_step

        whole, *shapes = (packed_faces(faces, height, thickness) for faces in parts.values())
        bodies = [NamedShape(names[0], whole), *(NamedShape(names[1], own, _SHAPE_COLOUR) for own in shapes)]
        write_step(path, workspace.name, bodies) if suffix == ".step" else write_brep(path, bodies)
    elif suffix in MESHES:
        from ..formats.meshes import write_meshes

        plates = [plate_mesh(faces, height, thickness or usual_thickness(workspace), sag) for faces in parts.values()]
        named = list(zip(names, plates, strict=True))
        write_meshes(path, dict(named[-1:] if suffix == ".stl" else named))
    elif suffix == ".png":
        from ..pictures.planar import planar_picture

        planar_picture(path, workspace, subtitle, shape)
    else:
        layers = [_layer(name, faces, height) for name, faces in parts.items()]
        write_drawing(path, layers, workspace.name, "from above")


def write_planar(
    workspace: PlanarWorkspace,
    *paths: StrPath,
    shape: FlatShape | None = None,
    thickness: float | None = None,
    tolerance: float | None = None,
    subtitle: str = "",
) -> None:
    """Write a planar `workspace` to each path, with the `shape` from `largest_flat_shape` if there is one.

    `.step` and `.brep` hold a face, or with a `thickness` in mm a plate; `.dxf` and `.svg` its outline with true arcs;
    and `.png` a picture under the `subtitle`. `.stl` and `.3mf` hold a plate within `tolerance` mm, by default about 1%
    of the diagonal thick; an STL file has the shape alone, if there is one. Raises `InputError` for a path that cannot
    be written or a length out of range, and `CertificateError` if a file does not read back; then none has changed.
    """
    from ...solids.meshes.tolerance import mesh_tolerance

    check_thickness(thickness, workspace.diagonal)
    sag = mesh_tolerance(tolerance, workspace.diagonal)
    with staged(check_outputs(paths, SUFFIXES)) as drafts:
        for draft in drafts.values():
            _write_draft(draft, workspace, shape, thickness, sag, subtitle)
