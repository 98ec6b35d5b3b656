"""The second builder: each patch trimmed by its traced edges, and joined along them. It needs no Boolean."""

from collections.abc import Callable

import numpy as np
from OCP.BRep import BRep_Builder
from OCP.Geom import Geom_BSplineCurve, Geom_BSplineSurface
from OCP.Geom2d import Geom2d_BSplineCurve
from OCP.gp import gp_Pnt2d
from OCP.TColgp import TColgp_Array1OfPnt, TColgp_Array1OfPnt2d, TColgp_Array2OfPnt
from OCP.TColStd import TColStd_Array1OfInteger, TColStd_Array1OfReal
from OCP.TopoDS import TopoDS_Edge, TopoDS_Face, TopoDS_Shape, TopoDS_Shell, TopoDS_Vertex, TopoDS_Wire
from scipy.interpolate import make_interp_spline

from ...geometry.basics.arrays import Array, groups
from ...geometry.boundary.curves import Curve, hermite
from ...geometry.boundary.faces import Face, Side, faces_of_outline
from ...geometry.boundary.outline import Outline
from ...geometry.numerics.height_field import DEGREE as FIELD_DEGREE
from ..kernel.shapes import CONFUSION, ROUGH_VOLUME, point, solids_of_shells, volume_of

_DEGREE = 5
"""Of the surfaces. A cubic would need far more spans for `_ACCURACY`."""
_ACCURACY = 2e-8
"""Between a patch and the spline that carries it, relative to the diagonal."""
_NARROWEST = 1e-3
"""Of a surface's length: the least range of its other parameter, which keeps a sliver's knots apart."""
_NODES = (6, 9, 13, 18, 25, 35, 50, 70, 100)
"""Along an axis, in turn, from the least that the degree allows. Each step cuts the error about eightfold."""
_PARTS = 4
"""Places in each cubic at which an edge is compared with its face."""
_FIELD_PARTS = 40
"""The same on a fitted surface, whose spans can be far shorter than the edge's."""
_LEAST_EXTENT = 1e-6
"""In a chart's units: gives a face with no width some overhang all the same."""
_PAST_CREASE = 1e-4
"""Of the overhang: all that a surface gets past its chart's domain, where it is no longer smooth."""
_SAFETY = 1.5
"""Times a measured gap, since the largest may lie between the samples."""
_SPLINE_ERRORS = 4
"""Times the accuracy: a surface has that error along each axis, and was tested on a few lines only."""


def _knots(knots: Array) -> tuple[TColStd_Array1OfReal, TColStd_Array1OfInteger]:
    values, counts = np.unique(knots, return_counts=True)
    reals, integers = TColStd_Array1OfReal(1, len(values)), TColStd_Array1OfInteger(1, len(values))
    for i, (value, count) in enumerate(zip(values.tolist(), counts.tolist(), strict=True), 1):
        reals.SetValue(i, value)
        integers.SetValue(i, count)
    return reals, integers


def _cubic(s: Array, values: Array, rates: Array) -> tuple[Array, tuple[TColStd_Array1OfReal, TColStd_Array1OfInteger]]:
    """The poles, as rows, and the knots of the B-spline that equals these Hermite cubics."""
    third = np.diff(s) / 3
    inner = np.stack([values[:, :-1] + third * rates[:, :-1], values[:, 1:] - third * rates[:, 1:]], -1)
    poles = np.hstack([values[:, :1], inner.reshape(len(values), -1), values[:, -1:]]).T
    return poles, _knots(np.r_[s[0], s[0], np.repeat(s, 2), s[-1], s[-1]])


def _space_curve(s: Array, points: Array, rates: Array) -> Geom_BSplineCurve:
    poles, knots = _cubic(s, points, rates)
    array = TColgp_Array1OfPnt(1, len(poles))
    for i, pole in enumerate(poles, 1):
        array.SetValue(i, point(pole))
    return Geom_BSplineCurve(array, *knots, 3)


def _chart_curve(side: Side, place: Callable[[Array], Array], scale: Array) -> Geom2d_BSplineCurve:
    poles, knots = _cubic(side.curve.s, place(side.uv), side.uv_rates * scale)
    array = TColgp_Array1OfPnt2d(1, len(poles))
    for i, (u, v) in enumerate(poles.tolist(), 1):
        array.SetValue(i, gp_Pnt2d(u, v))
    return Geom2d_BSplineCurve(array, *knots, 3)


def _surface(
    patch: Callable[[Array], Array], low: Array, high: Array, accuracy: float
) -> tuple[Geom_BSplineSurface, Array]:
    """A spline through the patch between two corners of its chart, and the millimetres for a unit of each axis.

    The spline's own parameters start at zero and run in millimetres, as the kernel's tolerances expect.
    """

    def grid(u: Array, v: Array) -> Array:
        return patch(np.stack(np.meshgrid(u, v, indexing="ij")).reshape(2, -1)).T.reshape(len(u), len(v), 3)

    rough = grid(*np.linspace(low, high, 7).T)
    lengths = [np.linalg.norm(np.diff(rough, axis=axis), axis=2).sum(axis).max() for axis in (0, 1)]
    scale = np.maximum(lengths, _NARROWEST * max(lengths)) / (high - low)
    nodes = []
    for axis in (0, 1):
        across, fine = np.linspace(low[1 - axis], high[1 - axis], 5), np.zeros(0)
        for count in _NODES:
            fine = np.linspace(low[axis], high[axis], 2 * count - 1)
            values = grid(across, fine).swapaxes(0, 1) if axis else grid(fine, across)
            if np.abs(make_interp_spline(fine[::2], values[::2], _DEGREE)(fine) - values).max() < accuracy:
                break
        nodes.append(fine[::2])
    first = make_interp_spline((nodes[0] - low[0]) * scale[0], grid(*nodes), _DEGREE)
    second = make_interp_spline((nodes[1] - low[1]) * scale[1], first.c.swapaxes(0, 1), _DEGREE)
    return _spline_surface(second.c.swapaxes(0, 1), (first.t, second.t), _DEGREE), scale[:, None]


def _spline_surface(poles: Array, knots: tuple[Array, Array], degree: int) -> Geom_BSplineSurface:
    array = TColgp_Array2OfPnt(1, poles.shape[0], 1, poles.shape[1])
    for i, j in np.ndindex(poles.shape[:2]):
        array.SetValue(i + 1, j + 1, point(poles[i, j]))
    (u_knots, u_counts), (v_knots, v_counts) = map(_knots, knots)
    return Geom_BSplineSurface(array, u_knots, v_knots, u_counts, v_counts, degree, degree)


class _Assembler:
    """Makes faces that share their edges and vertices."""

    def __init__(self, faces: list[Face], diagonal: float) -> None:
        self.builder, self.accuracy = BRep_Builder(), _ACCURACY * diagonal
        self.edges: dict[Curve, TopoDS_Edge] = {}
        self.vertices: dict[int, TopoDS_Vertex] = {}
        self.radii: dict[int, float] = {}
        tips: dict[int, list[Array]] = {}
        for side in (side for face in faces for loop in face.loops for side in loop):
            for number, tip in zip(side.ends, side.curve.points[:, [0, -1]].T, strict=True):
                tips.setdefault(number, []).append(tip)
        for number, places in tips.items():
            middle = np.mean(places, axis=0)
            self.vertices[number], self.radii[number] = TopoDS_Vertex(), np.linalg.norm(places - middle, axis=1).max()
            self.builder.MakeVertex(self.vertices[number], point(middle), CONFUSION)

    def _edge(self, side: Side) -> TopoDS_Edge:
        if side.curve in self.edges:
            return self.edges[side.curve]
        edge = TopoDS_Edge()
        if side.collapsed:
            self.builder.MakeEdge(edge)
            self.builder.Degenerated(edge, True)
        else:
            self.builder.MakeEdge(edge, _space_curve(side.curve.s, side.curve.points, side.curve.rates[:3]), CONFUSION)
            self.edges[side.curve] = edge
        self.builder.Add(edge, self.vertices[side.ends[0]])
        self.builder.Add(edge, self.vertices[side.ends[1]].Reversed())
        return edge

    def face(self, face: Face, overhang: float) -> TopoDS_Face:
        chart, shift = face.layout.chart, face.layout.region.placement(face.layout.wall.row)[1]

        def patch(uv: Array) -> Array:
            return chart.state(uv).joint - shift

        parts = _FIELD_PARTS if face.layout.surface else _PARTS
        fine = {
            side: hermite(side.curve.s, side.uv, side.uv_rates, side.curve.finer(parts))[0]
            for loop in face.loops
            for side in loop
        }
        every = np.hstack(list(fine.values()))
        room = overhang * np.maximum(np.ptp(every, axis=1), _LEAST_EXTENT)
        floor, ceiling = np.transpose(chart.domain)
        low, high = (
            np.maximum(every.min(1) - room, floor - _PAST_CREASE * room),
            np.minimum(every.max(1) + room, ceiling + _PAST_CREASE * room),
        )
        if field := face.layout.surface:
            surface, low, scale = _spline_surface(field.poles, field.knots, FIELD_DEGREE), np.zeros(2), np.ones((2, 1))
        else:
            surface, scale = _surface(patch, low, high, self.accuracy)
        made = TopoDS_Face()
        self.builder.MakeFace(made, surface, CONFUSION)
        for loop in face.loops:
            wire = TopoDS_Wire()
            self.builder.MakeWire(wire)
            for side in loop:
                edge, curve = self._edge(side), side.curve
                gap = np.linalg.norm(patch(fine[side]) - curve.polyline(parts), axis=0).max()
                tolerance = float(_SAFETY * gap + _SPLINE_ERRORS * self.accuracy + CONFUSION)
                self.builder.UpdateEdge(
                    edge, _chart_curve(side, lambda uv: (uv - low[:, None]) * scale, scale), made, tolerance
                )
                self.builder.Range(edge, float(curve.s[0]), float(curve.s[-1]))
                for number in side.ends:
                    self.builder.UpdateVertex(self.vertices[number], _SAFETY * self.radii[number] + tolerance)
                self.builder.Add(wire, edge if side.forward else edge.Reversed())
            wire.Closed(True)
            self.builder.Add(made, wire)
        return made


def trimmed_solid(outline: Outline, speck: float, overhang: float) -> TopoDS_Shape:
    """The solid or solids that the outline bounds.

    Edges shorter than `speck` times the diagonal are merged away. Each surface overhangs its face by that share.
    """
    faces = faces_of_outline(outline, speck * outline.diagonal)
    assembler = _Assembler(faces, outline.diagonal)
    first: dict[Curve, int] = {}
    links = [
        (first.setdefault(s.curve, i), i)
        for i, face in enumerate(faces)
        for loop in face.loops
        for s in loop
        if not s.collapsed
    ]
    labels = groups(len(faces), *np.array(links, int).reshape(-1, 2).T)
    shells = []
    for label in np.unique(labels):
        shell = TopoDS_Shell()
        assembler.builder.MakeShell(shell)
        for i in np.flatnonzero(labels == label):
            assembler.builder.Add(shell, assembler.face(faces[i], overhang))
        shell.Closed(True)
        shells.append((volume_of(shell, ROUGH_VOLUME) if labels.any() else 1.0, shell))
    return solids_of_shells(shells)
