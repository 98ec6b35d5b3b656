"""A joint's four-winged workspace as CAD faces.

The free region is drawn flat, in (alpha, beta), and its outline then trims a spline that has those two parameters.
"""

import math
from itertools import pairwise, product

import cadquery as cq
import numpy as np
from OCP.BRep import BRep_Tool
from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeEdge, BRepBuilderAPI_MakeFace, BRepBuilderAPI_MakeWire
from OCP.BRepGProp import BRepGProp
from OCP.BRepLib import BRepLib
from OCP.BRepTools import BRepTools_WireExplorer
from OCP.Geom import Geom_BSplineSurface
from OCP.GeomAPI import GeomAPI
from OCP.gp import gp_Pln
from OCP.GProp import GProp_GProps
from OCP.TColgp import TColgp_Array2OfPnt
from OCP.TColStd import TColStd_Array1OfInteger, TColStd_Array1OfReal
from OCP.TopoDS import TopoDS, TopoDS_Shape
from scipy.interpolate import make_interp_spline

from ...geometry.basics.errors import CertificateError
from ...geometry.bracket import Bracket
from ...geometry.bracket.curves import Line
from ...geometry.bracket.wings import rod_length, rod_tip, wing_area
from ..kernel.shapes import point

AREA_TOLERANCE = 1e-4
"""How far the faces' area may be from the integral over the free poses, relatively."""
_GAP = 5e-4
"""Radians of beta left out on each side of a pinch, where the rod's point is on the lower shaft for every alpha."""
_AREA_ERROR = 1e-6
"""Relative, for the kernel's integration: far below `AREA_TOLERANCE`."""
_ARC_POINTS = 65
"""Through which a curved arc's spline is drawn."""
_LEAST_ARC = 1e-6
"""Radians: a shorter arc makes no edge."""
_JOIN = 2e-6
"""Radians: closes the gap that such an arc leaves."""
_DISTINCT = 1e-10
"""Radians: far below the kernel's default, which would refuse the close points of a short arc."""
_OVERHANG = 1e-4
"""Radians by which a surface passes its face, so that no edge runs on its border."""
_NODES = 36
"""Along each angle of a surface."""
_EDGE_ERROR = 1e-5
"""Millimetres between an edge in space and its curve on the surface: the kernel's default."""
_PAST_HALF_TURN = 4.0
"""Radians: any angle beyond pi, for a window's open side."""
_NEARLY_CLOSED = 3.1
"""Radians: a face that goes this near to half a turn each way is cut in two."""


def area_of(shape: TopoDS_Shape) -> float:
    """The area of a shape's faces, in mm²."""
    properties = GProp_GProps()
    BRepGProp.SurfaceProperties_s(shape, properties, _AREA_ERROR)
    return properties.Mass()


def _flat_region(joint: Bracket) -> cq.Face:
    edges = []
    for arc, signs in product(joint.arcs(), ((1, 1), (1, -1), (-1, -1), (-1, 1))):
        t = np.linspace(0, 1, 2 if isinstance(arc, Line) else _ARC_POINTS)
        points = [cq.Vector(alpha, beta, 0) for alpha, beta in (arc(t).T * signs).tolist()]
        if (points[0] - points[-1]).Length > _LEAST_ARC:
            edges.append(cq.Edge.makeLine(*points) if len(t) == 2 else cq.Edge.makeSpline(points, tol=_DISTINCT))
    return cq.Face.makeFromWires(cq.Wire.combine(edges, _JOIN)[0])


def _torus(joint: Bracket, rod: float, box: cq.BoundBox) -> Geom_BSplineSurface:
    """A quintic spline of the rod's point, a little larger than `box`, true to about 1e-8 of the rod's length."""
    alpha, beta = (
        np.linspace(box.xmin - _OVERHANG, box.xmax + _OVERHANG, _NODES),
        np.linspace(box.ymin - _OVERHANG, box.ymax + _OVERHANG, _NODES),
    )
    across = make_interp_spline(beta, rod_tip(joint, rod, *np.meshgrid(alpha, beta)).transpose(1, 2, 0), 5)
    along = make_interp_spline(alpha, np.swapaxes(across.c, 0, 1), 5)
    poles = TColgp_Array2OfPnt(1, len(alpha), 1, len(beta))
    for i, j in np.ndindex(len(alpha), len(beta)):
        poles.SetValue(i + 1, j + 1, point(along.c[i, j]))
    knots, counts = [], []
    for spline in (along, across):
        values, repeats = np.unique(spline.t, return_counts=True)
        knots.append(TColStd_Array1OfReal(1, len(values)))
        counts.append(TColStd_Array1OfInteger(1, len(values)))
        for i, (value, repeat) in enumerate(zip(values.tolist(), repeats.tolist(), strict=True), 1):
            knots[-1].SetValue(i, value)
            counts[-1].SetValue(i, repeat)
    return Geom_BSplineSurface(poles, knots[0], knots[1], counts[0], counts[1], 5, 5)


def _lifted(flat: cq.Face, surface: Geom_BSplineSurface) -> cq.Face:
    """The part of `surface` whose parameters lie in the flat face."""
    wire, walk = BRepBuilderAPI_MakeWire(), BRepTools_WireExplorer(flat.outerWire().wrapped, flat.wrapped)
    while walk.More():
        edge = walk.Current()
        curve = GeomAPI.To2d_s(BRep_Tool.Curve_s(edge, 0.0, 0.0), gp_Pln())
        lifted = BRepBuilderAPI_MakeEdge(curve, surface, *BRep_Tool.Range_s(edge)).Edge()
        BRepLib.BuildCurves3d_s(lifted, _EDGE_ERROR)
        wire.Add(TopoDS.Edge(lifted.Oriented(edge.Orientation())))
        walk.Next()
    return cq.Face(BRepBuilderAPI_MakeFace(surface, wire.Wire(), True).Face()).fix()


def joint_surface(joint: Bracket, rod: float | None = None) -> cq.Compound:
    """The faces swept by the point `rod` mm along the upper rod (default 2 h1), in the lower bracket's frame.

    Raises `CertificateError` unless they are valid and have the area that the curve implies. Raises `InputError` for a
    rod that is not from 0.01 to 1,000,000 mm long.
    """
    rod = rod_length(joint, rod)
    region, widest = _flat_region(joint), float(joint.curve().max())
    halves = (
        [-_PAST_HALF_TURN, 0.0, _PAST_HALF_TURN] if widest > _NEARLY_CLOSED else [-_PAST_HALF_TURN, _PAST_HALF_TURN]
    )  # A face must not close on itself.
    pinch = math.acos(max(-joint.offset / rod, -1))
    cuts = sorted(halves + ([-pinch, pinch] if pinch < widest + _GAP else []))
    faces = []
    for (left, right), ends in product(pairwise(halves), pairwise(cuts)):
        low, high = (end + side * _GAP * (abs(end) == pinch) for end, side in zip(ends, (1, -1), strict=True))
        window = cq.Face.makePlane(high - low, right - left, ((left + right) / 2, (low + high) / 2, 0))
        faces += [_lifted(flat, _torus(joint, rod, flat.BoundingBox())) for flat in region.intersect(window).Faces()]
    surface = cq.Compound.makeCompound(faces)
    if not surface.isValid() or abs(area_of(surface.wrapped) / wing_area(joint, rod) - 1) > AREA_TOLERANCE:
        raise CertificateError("the joint's workspace surface did not pass its area check; try another --rod")
    return surface
