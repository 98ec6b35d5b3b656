"""What a bound allows, as a cylinder: one that is the bound's own, or one so large that only its end counts."""

import numpy as np
from OCP.BRepPrimAPI import BRepPrimAPI_MakeCylinder
from OCP.gp import gp_Ax2
from OCP.TopoDS import TopoDS_Shape

from ....geometry.basics.arrays import Array, frame_about
from ....geometry.model.stand_in import StandIn
from ....geometry.model.surfaces import Column, HalfSpace
from ...kernel.shapes import direction, point

_BEYOND = 2.0
"""Times the piece's size: how far the cylinder goes past it."""
_SEAM = [0.83, 0.41, 0]
"""Across the axis: a direction in line with no symmetric machine's legs."""


def solids(leg: StandIn, turn: Array, near: Array, size: float) -> list[TopoDS_Shape]:
    surface, far = leg.limit.surface, _BEYOND * size
    assert isinstance(surface, Column | HalfSpace)
    shift = turn @ surface.point
    if isinstance(surface, Column):
        foot, axis, radius = np.array([-shift[0], -shift[1], near[2] - far]), np.eye(3)[2], surface.radius
    else:
        foot, axis, radius = near + surface.depth((near + shift)[:, None]) * surface.outward, -surface.outward, far
    seam = frame_about(axis, frame_about(axis) @ _SEAM)[:, 0]
    return [BRepPrimAPI_MakeCylinder(gp_Ax2(point(foot), direction(axis), direction(seam)), radius, 2 * far).Solid()]
