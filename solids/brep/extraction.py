"""A kernel's shape as a `Brep`: no face closes on itself, and each lies on the simplest surface that it can."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from OCP.BRep import BRep_Tool
from OCP.BRepAdaptor import BRepAdaptor_Curve, BRepAdaptor_Curve2d, BRepAdaptor_Surface
from OCP.BRepBuilderAPI import BRepBuilderAPI_Copy
from OCP.BRepClass3d import BRepClass3d
from OCP.BRepTools import BRepTools, BRepTools_WireExplorer
from OCP.Geom import Geom_BSplineCurve, Geom_BSplineSurface
from OCP.GeomAbs import GeomAbs_CurveType, GeomAbs_SurfaceType
from OCP.gp import gp_Ax3
from OCP.ShapeUpgrade import ShapeUpgrade_ShapeDivideClosed
from OCP.TColStd import TColStd_Array1OfReal
from OCP.TopAbs import TopAbs_Orientation, TopAbs_ShapeEnum
from OCP.TopExp import TopExp
from OCP.TopoDS import TopoDS, TopoDS_Edge, TopoDS_Face, TopoDS_Shape
from OCP.TopTools import TopTools_IndexedMapOfShape
from scipy.interpolate import BSpline

from ...geometry.basics.arrays import Array
from ...geometry.basics.errors import CertificateError
from ..kernel.shapes import edges_of, faces_of, is_flat, parts, points_and_normals, solids_of
from .curves import Spline, Straight, Track
from .model import Brep, BrepFace, Edge, EdgeUse, Shell
from .recognition import recognised
from .surfaces import Conical, Cylindrical, FreeForm, Plane, Revolved, RingTorus, Spherical, Surface, fitted_patch

_FORWARD = TopAbs_Orientation.TopAbs_FORWARD
_KINDS = GeomAbs_SurfaceType
_PATCH_ACCURACY = 5e-9
"""Of the diagonal, between a surface that has no safe form in STEP and the spline that stands for it."""
_SAME_SURFACE = 1.5e-7
"""Of the diagonal. A spline this near a sphere is one; the builders' splines are some ten times nearer."""
_WIDEST = 40
"""Times the diagonal: the greatest radius that is written as such. SMLib sizes its tolerances by a face's whole sphere,
and finds no volume in a solid some eighty times smaller."""
_CROWDED = 1e-7
"""Of a spline's range. Readers take knots nearer than this for one, so such a spline is made anew."""
_GRID = 9
"""Samples along each side of a surface, to recognise it by."""
_HINTS = 24
"""Along each edge."""
_OVERHANG = 5e-3
"""The share by which a patch is wider than its face, so that a mended edge is still on it."""


@dataclass(frozen=True, eq=False)
class _KernelTrack(Track):
    curve: BRepAdaptor_Curve

    def at(self, t: Array) -> Array:
        first, last = self.curve.FirstParameter(), self.curve.LastParameter()
        return np.array([self.curve.Value(u).Coord() for u in (first + t * (last - first)).tolist()])


def _reals(values: TColStd_Array1OfReal) -> Array:
    return np.array([values.Value(i + 1) for i in range(values.Length())])


def _track(curve: BRepAdaptor_Curve, ends: Array) -> Track:
    if curve.GetType() == GeomAbs_CurveType.GeomAbs_Line:
        return Straight(*ends)
    if curve.GetType() != GeomAbs_CurveType.GeomAbs_BSplineCurve or curve.IsRational() or curve.IsPeriodic():
        return _KernelTrack(curve)
    spline, first, last = curve.BSpline(), curve.FirstParameter(), curve.LastParameter()
    if (spline.FirstParameter(), spline.LastParameter()) != (first, last) and spline.IsCN(1):
        spline = spline.Copy()  # A Boolean has left a part of it.
        assert isinstance(spline, Geom_BSplineCurve)
        spline.Segment(first, last)
    knots = _reals(spline.KnotSequence())
    if (
        (knots[0], knots[-1]) != (first, last)
        or not spline.IsCN(1)
        or np.diff(np.unique(knots)).min() < _CROWDED * (last - first)
    ):
        return _KernelTrack(curve)
    poles = np.array([spline.Pole(i + 1).Coord() for i in range(spline.NbPoles())])
    return Spline(BSpline((knots - first) / (last - first), poles, spline.Degree()))


def _placed(axes: gp_Ax3) -> tuple[Array, Array]:
    x, z = axes.XDirection(), axes.Direction()
    return np.array(axes.Location().Coord()), np.array([x.Coord(), z.Crossed(x).Coord(), z.Coord()]).T


def _stated(surface: BRepAdaptor_Surface, point: Array) -> Surface | None:
    """A curved surface, if the kernel has it in a form that STEP has too. `point` is on the face."""
    kind = surface.GetType()
    if kind == _KINDS.GeomAbs_Sphere:
        return Spherical(*_placed(surface.Sphere().Position()), surface.Sphere().Radius())
    if kind == _KINDS.GeomAbs_Cylinder:
        return Cylindrical(*_placed(surface.Cylinder().Position()), surface.Cylinder().Radius())
    if kind == _KINDS.GeomAbs_Cone:
        cone = surface.Cone()
        apex, frame, angle = np.array(cone.Apex().Coord()), _placed(cone.Position())[1], abs(cone.SemiAngle())
        height = float((point - apex) @ frame[:, 2])
        widening = frame * [1, np.sign(height), np.sign(height)]
        return Conical(apex + height * frame[:, 2], widening, abs(height) * np.tan(angle), angle)
    if kind == _KINDS.GeomAbs_Torus and (torus := surface.Torus()).MajorRadius() > torus.MinorRadius():
        return RingTorus(*_placed(torus.Position()), torus.MajorRadius(), torus.MinorRadius())
    return None


def _edge_parameters(face: TopoDS_Face) -> tuple[Array, Array]:
    """Rows `(n, 2)` along the face's edges; and those of its edges that are a point in space."""
    lines, tips = [], [np.zeros((0, 2))]
    for edge in edges_of(face):
        curve = BRepAdaptor_Curve2d(edge, face)
        steps = np.linspace(curve.FirstParameter(), curve.LastParameter(), _HINTS).tolist()
        lines.append(np.array([curve.Value(t).Coord() for t in steps]))
        tips += lines[-1:] * BRep_Tool.Degenerated_s(edge)
    return np.vstack(lines), np.vstack(tips)


def _own_patch(spline: Geom_BSplineSurface, hints: Array) -> FreeForm:
    places = [(i + 1, j + 1) for i in range(spline.NbUPoles()) for j in range(spline.NbVPoles())]
    shape = spline.NbUPoles(), spline.NbVPoles()
    rational = spline.IsURational() or spline.IsVRational()
    weights = np.reshape([spline.Weight(*place) for place in places], shape) if rational else None
    poles = np.reshape([spline.Pole(*place).Coord() for place in places], (*shape, 3))
    return FreeForm((_reals(spline.UKnotSequence()), _reals(spline.VKnotSequence())), poles, weights, hints)


def _pinched(patch: FreeForm, at_tip: Array) -> FreeForm:
    """With each side that is `at_tip`, by end and axis, exactly a point. Readers close a loop there only if it is."""
    for end, axis in np.argwhere(at_tip).tolist():
        side = patch.poles.swapaxes(0, axis)[-end]
        side[:] = side.mean(0)
    return patch


def _patch(face: TopoDS_Face, surface: BRepAdaptor_Surface, box: Array, diagonal: float) -> FreeForm:
    """The face's surface as a spline that goes little past it, and so never meets itself."""
    hints, tips = _edge_parameters(face)
    room = _OVERHANG * (box[1] - box[0])
    at_tip = np.array([[(np.abs(tips[:, k] - end[k]) < room[k]).sum() >= _HINTS for k in (0, 1)] for end in box])
    if surface.GetType() == _KINDS.GeomAbs_BSplineSurface:
        spline = surface.BSpline()
        periodic, whole = spline.IsUPeriodic() or spline.IsVPeriodic(), np.reshape(spline.Bounds(), (2, 2)).T
        for end, axis in np.argwhere(at_tip).tolist():  # An edge can be a point where the rest of its side is none.
            side = np.linspace(whole[0], whole[1], _GRID)
            side[:, axis] = box[end, axis]
            places = [spline.Value(u, v).Coord() for u, v in side.tolist()]
            at_tip[end, axis] = np.ptp(places, axis=0).max() < _TIP * diagonal
        if periodic or at_tip.any():
            spline = spline.Copy()
            assert isinstance(spline, Geom_BSplineSurface)
            spline.Segment(*np.where(at_tip | periodic, box, whole).T.ravel().tolist())
        return _pinched(_own_patch(spline, hints), at_tip)
    wider = box + room * [[-1], [1]] * ~at_tip

    def points(uv: Array) -> Array:
        return np.array([surface.Value(u, v).Coord() for u, v in uv.tolist()])

    return fitted_patch(points, wider, hints, _PATCH_ACCURACY * diagonal)


def _surface_of(face: TopoDS_Face, diagonal: float) -> tuple[Surface, bool]:
    """The surface to write, and whether its normal is the kernel's own."""
    adaptor = BRepAdaptor_Surface(face)
    if adaptor.GetType() == _KINDS.GeomAbs_Plane:
        axes = adaptor.Plane().Position()
        return Plane(*_placed(axes)), axes.Direct()
    box = np.reshape(BRepTools.UVBounds_s(face), (2, 2)).T
    middles = (np.mgrid[:_GRID, :_GRID].reshape(2, -1).T + 0.5) / _GRID  # There no side shrinks to a point.
    points, normals = np.hsplit(points_and_normals(adaptor, box[0] + middles * (box[1] - box[0])), 2)
    surface = _stated(adaptor, points.mean(0)) or recognised(points, normals, _SAME_SURFACE * diagonal)
    if surface is None or (isinstance(surface, Revolved) and surface.radius > _WIDEST * diagonal):
        return _patch(face, adaptor, box, diagonal), True
    return surface, bool((surface.offsets(points)[1] * normals).sum() > 0)


_TIP = 2e-6
"""Diagonals: a side of a spline that is shorter in space is made a point. It is under the gaps that a file may keep."""


class _Reader:
    def __init__(self, shape: TopoDS_Shape, diagonal: float) -> None:
        self.diagonal = diagonal
        self.vertex_index, self.edge_index = TopTools_IndexedMapOfShape(), TopTools_IndexedMapOfShape()
        TopExp.MapShapes_s(shape, TopAbs_ShapeEnum.TopAbs_VERTEX, self.vertex_index)
        vertices = (TopoDS.Vertex(self.vertex_index.FindKey(i + 1)) for i in range(self.vertex_index.Extent()))
        self.vertices = np.reshape([BRep_Tool.Pnt_s(vertex).Coord() for vertex in vertices], (-1, 3))
        self.edges: dict[int, Edge] = {}

    def edge(self, edge: TopoDS_Edge) -> Edge:
        if (number := self.edge_index.Add(edge)) not in self.edges:
            first, last = (
                self.vertex_index.FindIndex(end(edge)) - 1 for end in (TopExp.FirstVertex_s, TopExp.LastVertex_s)
            )
            self.edges[number] = Edge((first, last), _track(BRepAdaptor_Curve(edge), self.vertices[[first, last]]))
        return self.edges[number]

    def loop(self, wire: TopoDS_Shape, face: TopoDS_Face) -> list[EdgeUse]:
        uses, walk = [], BRepTools_WireExplorer(TopoDS.Wire(wire), face)
        while walk.More():
            if not BRep_Tool.Degenerated_s(edge := walk.Current()):
                uses.append(EdgeUse(self.edge(edge), edge.Orientation() == _FORWARD))
            walk.Next()
        ends = [use.edge.ends[:: 1 if use.forward else -1] for use in uses]
        if any(before[1] != after[0] for before, after in zip(ends, ends[1:] + ends[:1], strict=True)):
            raise CertificateError("the edges of a face do not close")
        return uses

    def face(self, face: TopoDS_Face, source: int) -> BrepFace:
        forward, upright = face.Orientation() == _FORWARD, TopoDS.Face(face.Oriented(_FORWARD))
        wires = parts(upright, TopAbs_ShapeEnum.TopAbs_WIRE)
        if len(wires) > 1:
            wires.sort(key=BRepTools.OuterWire_s(upright).IsSame, reverse=True)
        loops = [loop for wire in wires if (loop := self.loop(wire, upright))]
        if not forward:
            loops = [[EdgeUse(edge, not along) for edge, along in reversed(loop)] for loop in loops]
        surface, same = _surface_of(upright, self.diagonal)
        return BrepFace(surface, same == forward, loops, source)


def _opened(shape: TopoDS_Shape, cuts: int) -> tuple[TopoDS_Shape, TopTools_IndexedMapOfShape, list[int]]:
    """The shape with each face that closes on itself cut so many times; its faces; and which face each comes from."""
    index, sources = TopTools_IndexedMapOfShape(), []
    faces = faces_of(shape)
    curved = (face for face in faces if not is_flat(face))
    if not any(BRep_Tool.IsClosed_s(edge, face) for face in curved for edge in edges_of(face)):
        TopExp.MapShapes_s(shape, TopAbs_ShapeEnum.TopAbs_FACE, index)
        return shape, index, list(range(len(faces)))
    shape = BRepBuilderAPI_Copy(shape).Shape()
    faces, divider = faces_of(shape), ShapeUpgrade_ShapeDivideClosed(shape)
    divider.SetNbSplitPoints(cuts)
    divider.Perform()
    for number, face in enumerate(faces):
        for part in faces_of(divider.GetContext().Apply(face)):
            sources += [number] * (index.Add(part) > len(sources))
    return divider.Result(), index, sources


def diagonal_of(shape: TopoDS_Shape) -> float:
    """That of the box around its edges, which is never more than its own."""
    curves = (BRepAdaptor_Curve(edge) for edge in edges_of(shape) if not BRep_Tool.Degenerated_s(edge))
    steps = {True: np.array([0.0, 1.0]), False: np.linspace(0, 1, _GRID)}
    points = [_KernelTrack(curve).at(steps[curve.GetType() == GeomAbs_CurveType.GeomAbs_Line]) for curve in curves]
    return float(np.linalg.norm(np.ptp(np.vstack(points), axis=0)))


def brep_of(shape: TopoDS_Shape, diagonal: float, cuts: int = 1) -> Brep:
    """The solids of a shape whose size is about `diagonal`, or if it has none, its faces."""
    shape, index, sources = _opened(shape, cuts)
    reader = _Reader(shape, diagonal)

    def shell_of(shell: TopoDS_Shape) -> Shell:
        return [reader.face(face, sources[index.FindIndex(face) - 1]) for face in faces_of(shell)]

    def shells_of(solid: TopoDS_Shape) -> Iterator[Shell]:
        shells = parts(solid, TopAbs_ShapeEnum.TopAbs_SHELL)
        if len(shells) > 1:
            shells.sort(key=BRepClass3d.OuterShell_s(TopoDS.Solid(solid)).IsSame, reverse=True)
        return map(shell_of, shells)

    if solids := solids_of(shape):
        return Brep(reader.vertices, solids=[list(shells_of(solid)) for solid in solids])
    return Brep(reader.vertices, open_shells=[shell_of(face) for face in faces_of(shape)])
