"""The few OpenCASCADE calls that everything shares, on raw shapes, so that a worker need not load CadQuery."""

from collections.abc import Sequence
from io import BytesIO

import numpy as np
from OCP.BinTools import BinTools
from OCP.BRep import BRep_Builder, BRep_Tool
from OCP.BRepAdaptor import BRepAdaptor_Curve, BRepAdaptor_Surface
from OCP.BRepGProp import BRepGProp
from OCP.GeomAbs import GeomAbs_CurveType, GeomAbs_SurfaceType
from OCP.gp import gp_Dir, gp_Pnt, gp_Vec
from OCP.GProp import GProp_GProps
from OCP.TopAbs import TopAbs_ShapeEnum
from OCP.TopExp import TopExp
from OCP.TopoDS import TopoDS, TopoDS_Compound, TopoDS_Edge, TopoDS_Face, TopoDS_Shape, TopoDS_Shell, TopoDS_Solid
from OCP.TopTools import TopTools_IndexedMapOfShape

from ...geometry.basics.arrays import Array, unit

CONFUSION = 1e-7
"""Millimetres: OpenCASCADE's `Precision::Confusion`, the least tolerance that it takes."""
_VOLUME_ERROR = 1e-10
"""Relative, for the kernel's integration, unless told: far below any tolerance that a volume is held to."""
_CHECKED_ERROR, _FITTED_ERROR = 1e-8, 1e-5
"""The same for a volume that is checked. On fitted faces the first takes five times as long, and gains 5e-5 at most."""
_FITTED = 1000
"""Poles: a face with more was fitted to a free wall."""
_ONE_RULE = 1.0
"""With an error over 1e-3 the kernel applies one Gauss rule and does not refine it. On a polyhedron that is exact."""
ROUGH_VOLUME = 1e-3
"""The relative error of volumes that only sort shells and give their sense."""


def point(xyz: Array) -> gp_Pnt:
    return gp_Pnt(float(xyz[0]), float(xyz[1]), float(xyz[2]))


def direction(xyz: Array) -> gp_Dir:
    return gp_Dir(float(xyz[0]), float(xyz[1]), float(xyz[2]))


def parts(shape: TopoDS_Shape, kind: TopAbs_ShapeEnum) -> list[TopoDS_Shape]:
    """The distinct sub-shapes of one kind."""
    found = TopTools_IndexedMapOfShape()
    TopExp.MapShapes_s(shape, kind, found)
    return [found.FindKey(i + 1) for i in range(found.Extent())]


def solids_of(shape: TopoDS_Shape) -> list[TopoDS_Shape]:
    return parts(shape, TopAbs_ShapeEnum.TopAbs_SOLID)


def faces_of(shape: TopoDS_Shape) -> list[TopoDS_Face]:
    return [TopoDS.Face(face) for face in parts(shape, TopAbs_ShapeEnum.TopAbs_FACE)]


def edges_of(shape: TopoDS_Shape) -> list[TopoDS_Edge]:
    return [TopoDS.Edge(edge) for edge in parts(shape, TopAbs_ShapeEnum.TopAbs_EDGE)]


def is_flat(face: TopoDS_Face) -> bool:
    return BRepAdaptor_Surface(face, False).GetType() == GeomAbs_SurfaceType.GeomAbs_Plane


def points_and_normals(surface: BRepAdaptor_Surface, uv: Array) -> Array:
    """`(n, 6)` at the rows `(n, 2)`."""
    point, du, dv, rows = gp_Pnt(), gp_Vec(), gp_Vec(), []
    for u, v in uv.tolist():
        surface.D1(u, v, point, du, dv)
        rows.append(point.Coord() + du.Crossed(dv).Coord())
    found = np.reshape(rows, (-1, 6))
    return np.hstack([found[:, :3], unit(found[:, 3:], axis=1)])


def compound(shapes: list[TopoDS_Shape]) -> TopoDS_Shape:
    whole, builder = TopoDS_Compound(), BRep_Builder()
    builder.MakeCompound(whole)
    for shape in shapes:
        builder.Add(whole, shape)
    return whole


def shell_of(faces: Sequence[TopoDS_Shape]) -> TopoDS_Shape:
    """Of faces that share their edges."""
    shell, builder = TopoDS_Shell(), BRep_Builder()
    builder.MakeShell(shell)
    for face in faces:
        builder.Add(shell, face)
    shell.Closed(BRep_Tool.IsClosed_s(shell))
    return shell


def solids_of_shells(shells: list[tuple[float, TopoDS_Shape]]) -> TopoDS_Shape:
    """A solid, or a compound of them, from closed shells and their signed volumes. Cavities go into the largest."""
    builder, solids = BRep_Builder(), []
    for volume, shell in sorted(shells, key=lambda entry: -entry[0]):
        if volume > 0 or not solids:
            solids.append(TopoDS_Solid())
            builder.MakeSolid(solids[-1])
        builder.Add(solids[-1 if volume > 0 else 0], shell)
    return solids[0] if len(solids) == 1 else compound(solids)


def mass(shape: TopoDS_Shape, tolerance: float = _VOLUME_ERROR) -> tuple[float, Array]:
    """Volume and centroid. The kernel's default integration can be 0.2% off, so a tolerance is passed."""
    properties = GProp_GProps()
    BRepGProp.VolumeProperties_s(shape, properties, tolerance)
    return properties.Mass(), np.array(properties.CentreOfMass().Coord())


def volume_of(shape: TopoDS_Shape, tolerance: float = _VOLUME_ERROR) -> float:
    return mass(shape, tolerance)[0]


def area_of(shape: TopoDS_Shape) -> float:
    properties = GProp_GProps()
    BRepGProp.SurfaceProperties_s(shape, properties, _VOLUME_ERROR)
    return properties.Mass()


def checked_volume(shape: TopoDS_Shape) -> float:
    """As good as the certificate and the read-back need."""
    lines = (BRepAdaptor_Curve(edge).GetType() == GeomAbs_CurveType.GeomAbs_Line for edge in edges_of(shape))
    if all(map(is_flat, faces_of(shape))) and all(lines):
        return volume_of(shape, _ONE_RULE)
    surfaces = (BRepAdaptor_Surface(face, False) for face in faces_of(shape))
    splines = (surface for surface in surfaces if surface.GetType() == GeomAbs_SurfaceType.GeomAbs_BSplineSurface)
    fitted = any(spline.NbUPoles() * spline.NbVPoles() > _FITTED for spline in splines)
    return volume_of(shape, _FITTED_ERROR if fitted else _CHECKED_ERROR)


def middle_of(shape: TopoDS_Shape) -> Array:
    """The mean of its vertices."""
    vertices = parts(shape, TopAbs_ShapeEnum.TopAbs_VERTEX)
    return np.mean([BRep_Tool.Pnt_s(TopoDS.Vertex(vertex)).Coord() for vertex in vertices], axis=0)


def to_bytes(shape: TopoDS_Shape) -> bytes:
    stream = BytesIO()
    BinTools.Write_s(shape, stream)
    return stream.getvalue()


def from_bytes(data: bytes) -> TopoDS_Shape:
    shape = TopoDS_Shape()
    BinTools.Read_s(shape, BytesIO(data))
    return shape
