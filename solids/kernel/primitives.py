"""Lines and arcs, and the faces and solids that they sweep."""

from collections.abc import Iterable

import numpy as np
from OCP.BRepBuilderAPI import (
    BRepBuilderAPI_MakeEdge,
    BRepBuilderAPI_MakeFace,
    BRepBuilderAPI_MakeWire,
    BRepBuilderAPI_Transform,
)
from OCP.BRepPrimAPI import BRepPrimAPI_MakePrism, BRepPrimAPI_MakeRevol
from OCP.gp import gp_Ax1, gp_Ax2, gp_Ax3, gp_Circ, gp_Pln, gp_Trsf, gp_Vec
from OCP.TopoDS import TopoDS_Edge, TopoDS_Shape, TopoDS_Wire

from ...geometry.basics.arrays import Array
from .errors import KernelError
from .shapes import direction, point


def line(start: Array, end: Array) -> TopoDS_Edge:
    return BRepBuilderAPI_MakeEdge(point(start), point(end)).Edge()


def arc(centre: Array, axis: Array, spoke: Array, angle: float) -> TopoDS_Edge:
    """From `centre + spoke`, anticlockwise about `axis` by `angle` radians."""
    circle = gp_Circ(gp_Ax2(point(centre), direction(axis), direction(spoke)), float(np.linalg.norm(spoke)))
    return BRepBuilderAPI_MakeEdge(circle, 0.0, float(angle)).Edge()


def wire_of(edges: Iterable[TopoDS_Edge]) -> TopoDS_Wire:
    """Raises `KernelError` unless each edge begins where the last one ends."""
    maker = BRepBuilderAPI_MakeWire()
    for edge in edges:
        maker.Add(edge)
        if not maker.IsDone():
            raise KernelError("an outline does not join up")
    return maker.Wire()


def flat_face(edges: Iterable[TopoDS_Edge], through: Array, normal: Array) -> TopoDS_Shape:
    return BRepBuilderAPI_MakeFace(gp_Pln(point(through), direction(normal)), wire_of(edges), True).Face()


def prism(shape: TopoDS_Shape, along: Array) -> TopoDS_Shape:
    return BRepPrimAPI_MakePrism(shape, gp_Vec(*map(float, along))).Shape()


def revolved(shape: TopoDS_Shape, through: Array, axis: Array, angle: float = 2 * np.pi) -> TopoDS_Shape:
    return BRepPrimAPI_MakeRevol(shape, gp_Ax1(point(through), direction(axis)), angle).Shape()


def placement(frame: Array, origin: Array) -> gp_Trsf:
    """The move that takes the axes to the columns of `frame`, at `origin`."""
    move = gp_Trsf()
    move.SetDisplacement(gp_Ax3(), gp_Ax3(point(origin), direction(frame[:, 2]), direction(frame[:, 0])))
    return move


def moved(shape: TopoDS_Shape, frame: Array, origin: Array) -> TopoDS_Shape:
    """A copy at that `placement`."""
    return BRepBuilderAPI_Transform(shape, placement(frame, origin), True).Shape()
