"""The machine at a pose, as named CAD solids."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..geometry.basics.errors import InputError
from ..geometry.distances.mesh import MeshShape
from ..geometry.distances.shapes import SimpleShape
from ..geometry.mechanism.forms import Capsule, Slab
from ..geometry.mechanism.parts import Form, MachinePart, one_pose, parts_of
from ..geometry.model.limit import Configurations
from ..geometry.model.machine import Machine
from .kernel.libraries import require_kernel

if TYPE_CHECKING:
    import cadquery
    from numpy.typing import ArrayLike
    from OCP.TopoDS import TopoDS_Shape
    from scipy.spatial.transform import Rotation

MAX_CAD_TRIANGLES = 20_000
"""Of a body from a mesh file. Each becomes a face, and with more a STEP file takes minutes to write and to open."""
_SHORTEST = 1e-6
"""Millimetres: a strut that is shorter is a ball."""


def mechanism_solids(
    machine: Machine, position: ArrayLike | None = None, orientation: Rotation | None = None
) -> dict[str, cadquery.Shape]:
    """The plates, cranks, rods, joints and bodies by name, such as "rod 4", in the base frame.

    The platform is at `position` (mm; by default home) and `orientation`. A leg that cannot reach stops short. Each is
    a `cadquery.Solid`, or a compound for a file with several. Rods and cranks with no diameter, plates, joints and
    rails have plain sizes. Raises `InputError` for a body's bad file, one of over 20,000 triangles that is not STEP,
    and as `Machine.solve` does.
    """
    at, parts = one_pose(machine, position, orientation), parts_of(machine)
    require_kernel()
    import cadquery

    return {part.name: cadquery.Shape.cast(solid_of_part(part, at)) for part in parts}


def solid_of_part(part: MachinePart, at: Configurations) -> TopoDS_Shape:
    """In its own frame, with the location that places it at the first of the poses."""
    from OCP.TopLoc import TopLoc_Location

    from .kernel.primitives import placement

    form, frame, origin = part.placed(at)
    solid = _solid_of_file(form) if isinstance(form, MeshShape) else _solid_of_form(form)
    return solid.Moved(TopLoc_Location(placement(frame, origin)))


def _solid_of_file(shape: MeshShape) -> TopoDS_Shape:
    import trimesh

    from .kernel.packed import Packed
    from .kernel.polyhedra import solid_of_mesh

    if shape.contents.solids:
        return Packed(shape.contents.solids).opened()
    if shape.triangles > MAX_CAD_TRIANGLES:
        raise InputError(
            f"body '{shape.name}': {shape.triangles:,} triangles is over the limit of {MAX_CAD_TRIANGLES:,} for a CAD "
            "solid; give the body as a STEP file, or write the mechanism as STL or 3MF"
        )
    return solid_of_mesh(trimesh.Trimesh(*shape.contents.facets, process=False))


def _solid_of_form(form: Form) -> TopoDS_Shape:
    from OCP.BRepPrimAPI import BRepPrimAPI_MakeBox, BRepPrimAPI_MakeSphere

    from .kernel.primitives import arc, flat_face, line, prism, revolved
    from .kernel.shapes import point

    (x, y, z), origin = np.eye(3), np.zeros(3)
    if isinstance(form, Slab):
        corners = np.c_[form.outline, np.full(len(form.outline), -form.thickness / 2)]
        return prism(flat_face(map(line, corners, np.roll(corners, -1, axis=0)), corners[0], z), form.thickness * z)
    if isinstance(form, Capsule):
        end, out, tip = form.length / 2 * z, form.radius * x, form.radius * z
        if form.length < _SHORTEST:
            return BRepPrimAPI_MakeSphere(form.radius).Solid()
        side = [arc(end, y, tip, np.pi / 2), line(out + end, out - end), arc(-end, y, out, np.pi / 2)]
        return revolved(flat_face([*side, line(-end - tip, end + tip)], origin, y), origin, z)
    assert isinstance(form, SimpleShape)
    if form.rounding:
        return BRepPrimAPI_MakeSphere(form.rounding).Solid()
    if form.disc:
        foot = -form.half * z
        return prism(flat_face([arc(foot, z, form.disc * x, 2 * np.pi)], foot, z), form.size * z)
    return BRepPrimAPI_MakeBox(point(-form.half), point(form.half)).Solid()
