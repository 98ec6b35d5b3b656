"""Arcs, and the faces and solids that they make when revolved."""

import numpy as np
from OCP.BRepAlgoAPI import BRepAlgoAPI_BooleanOperation, BRepAlgoAPI_Common
from OCP.BRepBuilderAPI import (
    BRepBuilderAPI_MakeEdge,
    BRepBuilderAPI_MakeFace,
    BRepBuilderAPI_MakeWire,
    BRepBuilderAPI_Sewing,
)
from OCP.BRepPrimAPI import BRepPrimAPI_MakeRevol
from OCP.gp import gp_Ax1, gp_Ax2, gp_Circ
from OCP.TopAbs import TopAbs_ShapeEnum
from OCP.TopoDS import TopoDS_Edge, TopoDS_Shape
from OCP.TopTools import TopTools_ListOfShape

from ....geometry.basics.arrays import Array
from ...kernel.shapes import ROUGH_VOLUME, direction, faces_of, parts, point, shell_of, solids_of_shells, volume_of
from ...kernel.worker import KernelError


def arc(centre: Array, first: Array, second: Array, start: float, end: float) -> TopoDS_Edge:
    """`centre + first cos u + second sin u`, for u from `start` up to `end`."""
    axes = gp_Ax2(point(centre), direction(np.cross(first, second)), direction(first))
    return BRepBuilderAPI_MakeEdge(gp_Circ(axes, float(np.linalg.norm(first))), float(start), float(end)).Edge()


def line(start: Array, end: Array) -> TopoDS_Edge:
    return BRepBuilderAPI_MakeEdge(point(start), point(end)).Edge()


def profile(edges: list[TopoDS_Edge]) -> TopoDS_Shape:
    """The flat face inside a chain of edges."""
    wire = BRepBuilderAPI_MakeWire()
    for edge in edges:
        wire.Add(edge)
    return BRepBuilderAPI_MakeFace(wire.Wire(), True).Face()


def revolve(shape: TopoDS_Shape, origin: Array, axis: Array, angle: float = 2 * np.pi) -> TopoDS_Shape:
    return BRepPrimAPI_MakeRevol(shape, gp_Ax1(point(origin), direction(axis)), float(angle)).Shape()


def common(first: TopoDS_Shape, second: TopoDS_Shape, fuzz: float = 0.0) -> TopoDS_Shape:
    """The Boolean intersection, which may be wrong though valid."""
    return boolean(BRepAlgoAPI_Common(), first, second, fuzz)


def boolean(
    operation: BRepAlgoAPI_BooleanOperation, first: TopoDS_Shape, second: TopoDS_Shape, fuzz: float
) -> TopoDS_Shape:
    arguments, tools = TopTools_ListOfShape(), TopTools_ListOfShape()
    arguments.Append(first)
    tools.Append(second)
    operation.SetArguments(arguments)
    operation.SetTools(tools)
    operation.SetFuzzyValue(fuzz)
    operation.SetRunParallel(True)
    operation.SetToFillHistory(False)
    operation.Build()
    if not operation.IsDone():
        raise KernelError("a Boolean failed")
    return operation.Shape()


def sewn(shapes: list[TopoDS_Shape], tolerance: float) -> TopoDS_Shape:
    """The solid that these faces enclose. The largest shell faces out, and any other is a hollow."""
    sewing = BRepBuilderAPI_Sewing(tolerance)
    for face in (face for shape in shapes for face in faces_of(shape)):
        sewing.Add(face)
    sewing.Perform()
    whole = sewing.SewedShape()
    shells = parts(whole, TopAbs_ShapeEnum.TopAbs_SHELL) or [shell_of([face]) for face in faces_of(whole)]
    measured = sorted(((volume_of(shell, ROUGH_VOLUME), shell) for shell in shells), key=lambda entry: -abs(entry[0]))
    turned = [(v, shell) if (v > 0) == (i == 0) else (-v, shell.Reversed()) for i, (v, shell) in enumerate(measured)]
    return solids_of_shells(turned)
