"""Cutting from a solid the positions at which a platform's body meets a base's, which are a solid of their own."""

from collections.abc import Sequence
from dataclasses import replace

from OCP.BRepAlgoAPI import BRepAlgoAPI_Cut
from OCP.TopoDS import TopoDS_Shape

from ...geometry.basics.arrays import Array
from ...geometry.model.body import Body
from ...geometry.rays.scan import Scan
from .boolean import held_solids
from .obstacles import swept_obstacle
from .vertex.revolving import boolean


def cut_solid(
    shape: TopoDS_Shape, pairs: Sequence[tuple[Body, Body, Array, Array]], scan: Scan, fuzz: float
) -> TopoDS_Shape:
    """The scanned piece of what is left. Each of `pairs` has its row's placement; `fuzz` is in diagonals."""
    for moving, fixed, turn, shift in pairs:
        obstacle = swept_obstacle(moving, replace(fixed, centre=fixed.centre - shift[:, 0]), turn)
        shape = boolean(BRepAlgoAPI_Cut(), shape, obstacle, fuzz * scan.diagonal)
    return held_solids(shape, scan)
