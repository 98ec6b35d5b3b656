"""Cutting from a solid the positions at which a platform's body meets a base's, which are a solid of their own."""

from collections.abc import Sequence

from OCP.BRepAlgoAPI import BRepAlgoAPI_Cut
from OCP.TopoDS import TopoDS_Shape

from ...geometry.basics.arrays import Array
from ...geometry.model.body import Body
from ...geometry.rays.scan import Scan
from .boolean import held_solids
from .obstacles import swept_obstacle
from .vertex.revolving import boolean


def cut_solid(shape: TopoDS_Shape, pairs: Sequence[tuple[Body, Body, Array]], scan: Scan, fuzz: float) -> TopoDS_Shape:
    """The scanned piece of what is left. Each of `pairs` has the platform's rotation; `fuzz` is in diagonals."""
    for pair in pairs:
        shape = boolean(BRepAlgoAPI_Cut(), shape, swept_obstacle(*pair), fuzz * scan.diagonal)
    return held_solids(shape, scan)
