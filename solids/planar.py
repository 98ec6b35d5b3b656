"""A planar workspace as a CAD face, or as a plate."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..geometry.basics.errors import CertificateError, InputError
from ..geometry.basics.units import LARGEST
from ..geometry.planar.arcs import Arcs, columns
from ..geometry.planar.workspace import Face, PlanarWorkspace
from .kernel.libraries import require_kernel
from .kernel.packed import Packed
from .kernel.worker import run_limited

if TYPE_CHECKING:
    import cadquery
    import trimesh
    from OCP.TopoDS import TopoDS_Wire

_SECONDS = 60.0
"""For the kernel, which takes a few hundredths."""
_AREA = 1e-6
"""Relative: how far the kernel's area may be from the outline's. Both are exact but for its integration."""
_THINNEST = 1e-4
"""Of the diagonal: the sides of a thinner plate would be merged away as short edges."""
_FLAT = 1e-8
"""Of the diagonal: an arc that bulges less is written as a line, and not as a circle of enormous radius."""


def check_thickness(thickness: float | None, diagonal: float) -> None:
    """Raise `InputError` unless it is None, or a plate's thickness in mm."""
    if thickness is not None and not _THINNEST * diagonal <= thickness <= LARGEST:
        raise InputError(f"the thickness must be from {_THINNEST * diagonal:.2g} to {LARGEST:g} mm, not {thickness:g}")


def _wire(loop: Arcs, height: float, flat: float) -> TopoDS_Wire:
    from .kernel.primitives import arc, line, wire_of

    starts, ends, inward = (
        np.c_[columns(own).T, np.zeros(len(loop))] for own in (loop.start, loop.end, 1j * loop.heading)
    )
    up, edges = np.eye(3)[2], []
    for start, end, left, bend, length in zip(starts, ends, inward, loop.curvature, loop.length, strict=True):
        if abs(bend) * length**2 / 8 < flat:
            edges.append(line(start + height * up, end + height * up))
        else:
            edges.append(arc(start + left / bend + height * up, up * np.sign(bend), -left / bend, abs(bend) * length))
    return wire_of(edges)


def _shape_bytes(faces: list[Face], height: float, thickness: float | None) -> bytes:
    """This runs in the worker."""
    from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeFace
    from OCP.BRepCheck import BRepCheck_Analyzer
    from OCP.gp import gp_Pln

    from .kernel.primitives import prism
    from .kernel.shapes import area_of, compound, direction, point, to_bytes, volume_of

    up, shapes = np.eye(3)[2], []
    for loops in faces:
        outline = Arcs.joined(loops)
        outer, *holes = (
            _wire(loop, height, _FLAT * float(np.linalg.norm(np.ptp(outline.bounds, axis=0)))) for loop in loops
        )
        maker = BRepBuilderAPI_MakeFace(gp_Pln(point(height * up), direction(up)), outer, True)
        for hole in holes:
            maker.Add(hole)
        shapes.append(prism(maker.Face(), thickness * up) if thickness else maker.Face())
        area = volume_of(shapes[-1]) / thickness if thickness else area_of(shapes[-1])
        if not BRepCheck_Analyzer(shapes[-1]).IsValid():
            raise CertificateError("the CAD kernel made no valid face of the outline")
        if not abs(area / outline.area - 1) <= _AREA:
            raise CertificateError(f"the CAD kernel's face has {area:.7g} mm^2 in place of {outline.area:.7g}")
    return to_bytes(shapes[0] if len(shapes) == 1 else compound(shapes))


def packed_faces(faces: list[Face], height: float, thickness: float | None) -> Packed:
    """At this height, or as plates that stand on it. Raises `CertificateError` unless the kernel keeps their area."""
    require_kernel()
    return Packed((run_limited(_shape_bytes, faces, height, thickness, seconds=_SECONDS),))


def planar_shape(workspace: PlanarWorkspace, thickness: float | None = None) -> cadquery.Shape:
    """A planar `workspace` as a CadQuery face at home's height, or as a solid plate of this `thickness` (mm) on it.

    Several pieces make a compound. Raises `InputError` for a thickness that is out of range, and `CertificateError`
    unless the shape is valid and has the outline's area.
    """
    import cadquery

    check_thickness(thickness, workspace.diagonal)
    return cadquery.Shape.cast(packed_faces(workspace.faces, workspace.machine.home[2], thickness).opened())


def plate_mesh(faces: list[Face], height: float, thickness: float, sag: float) -> trimesh.Trimesh:
    """Watertight, and within `sag` of the outline. Raises `CertificateError` unless it has the plate's volume."""
    from manifold3d import CrossSection

    from .meshes.manifolds import is_closed, tidied

    loops = [loop for face in faces for loop in face]
    outline, scale = Arcs.joined(loops), 1 / sag  # Clipper keeps eight decimals, whatever the size.
    section = CrossSection([np.ascontiguousarray(columns(scale * loop.polygon(sag)).T) for loop in loops])
    mesh = tidied(section.extrude(scale * thickness).scale([sag] * 3).translate([0, 0, height]))
    if not (is_closed(mesh) and abs(mesh.volume / thickness - outline.area) <= sag * outline.length.sum()):
        raise CertificateError("the plate's mesh is not closed, or does not have the outline's area")
    return mesh
