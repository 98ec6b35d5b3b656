"""A crank's vertex space: the contour of its allowable spherical region revolved, and closed at the actuator's limits.

The region is a hemisphere (the branch) within a cone (the base joint); Bonev and Gosselin, section 3.1. Revolving its
face would fail where a long rod makes it meet the axis, so the contour's arcs are split there and revolved alone.
"""

from itertools import pairwise

import numpy as np
from OCP.BRepPrimAPI import BRepPrimAPI_MakeCylinder
from OCP.gp import gp_Ax2
from OCP.TopoDS import TopoDS_Edge, TopoDS_Shape

from ....geometry.basics.arrays import Array, frame_about, unit, wrap
from ....geometry.joints.cone import ConeRim
from ....geometry.legs.rus import RusLeg
from ...kernel.shapes import direction, point
from .revolving import arc, common, revolve, sewn

_PARALLEL = 1e-9
"""The sine below which two directions give no plane, and any will do."""
_ANY_TILT = 0.1
"""Turns the direction that is then taken off the crank's plane of symmetry."""
_ROUNDING = 1e-12
"""In cosines: circles this near to touching or to coinciding do so, as for a right-angled cone."""
_LEAST_ARC = 1e-9
"""Radians: a shorter arc is two cuts at one place, and the kernel makes no edge of it."""
_LEAN = 1e-3
"""Gives a cap's seam a side when the cone's axis is the hemisphere's own."""
_LEAN_TILT = 0.3
"""Turns that side off the crank's plane of symmetry."""
_SEWING = 1e-7
"""Of the rod: the faces' edges coincide but for rounding."""


class _Region:
    """The allowable spherical region with the crank at one angle."""

    def __init__(self, leg: RusLeg, q: float) -> None:
        self.leg = leg
        self.tip = leg.anchor(np.array([q]))[:, 0]
        crank_frame = leg.unseat(np.array([q]), np.eye(3))
        self.x, y, self.z = crank_frame.T
        self.pole = -leg.branch * y
        self.axis, self.angle = self.pole, np.pi
        if leg.base_joint and leg.base_joint.rims and isinstance(rim := leg.base_joint.rims[0], ConeRim):
            self.axis, self.angle = crank_frame @ leg.base_joint.frame[:, 2], rim.angle

    def _arcs(self, axis: Array, angle: float, other: Array, within: float, split: bool) -> list[TopoDS_Edge]:
        """The part of the circle at `angle` from `axis` that is `within` so much of the direction `other`."""
        first, second, _ = frame_about(
            axis, other if np.linalg.norm(np.cross(axis, other)) > _PARALLEL else self.x + _ANY_TILT * self.z
        ).T
        need, have = np.cos(within) - np.cos(angle) * (axis @ other), np.sin(angle) * (first @ other)
        if need >= have - _ROUNDING and not (split and abs(need) + abs(have) < _ROUNDING):
            return []
        half = np.pi if need <= -have + _ROUNDING else np.arccos(need / have)
        cuts = [-half, half]
        if split and self.leg.rod >= self.leg.crank:
            apex = np.arccos(-self.leg.crank / self.leg.rod)
            on_axis = [np.cos(apex) * self.x + side * np.sin(apex) * self.z for side in (1, -1)]
            angles = sorted({round(float(wrap(np.arctan2(d @ second, d @ first))), 12) for d in on_axis})
            cuts = (
                [*angles, angles[0] + 2 * np.pi]
                if half == np.pi
                else [-half, *(a for a in angles if abs(a) < half), half]
            )
        centre, radius = self.tip + self.leg.rod * np.cos(angle) * axis, self.leg.rod * np.sin(angle)
        return [arc(centre, radius * first, radius * second, a, b) for a, b in pairwise(cuts) if b - a > _LEAST_ARC]

    def fold_arcs(self) -> list[TopoDS_Edge]:
        return self._arcs(self.pole, np.pi / 2, self.axis, self.angle, split=True)

    def cone_arcs(self) -> list[TopoDS_Edge]:
        return self._arcs(self.axis, self.angle, self.pole, np.pi / 2, split=False) if self.angle < np.pi else []

    def face(self) -> TopoDS_Shape:
        rod = self.leg.rod
        start = np.cross(self.pole, self.z)
        hemisphere = arc(self.tip, rod * self.z, -rod * start, 0, np.pi)
        if not self.cone_arcs():
            return revolve(hemisphere, self.tip, -self.z, np.pi)
        side = frame_about(self.axis, _LEAN * unit(self.x + _LEAN_TILT * self.z) - self.pole)[:, 0]
        cap = revolve(arc(self.tip, rod * self.axis, rod * side, 0, self.angle), self.tip, self.axis)
        return common(cap, _half_space(self.tip, self.pole, 2 * rod)) if self.fold_arcs() else cap


def _half_space(centre: Array, pole: Array, size: float) -> TopoDS_Shape:
    return BRepPrimAPI_MakeCylinder(gp_Ax2(point(centre), direction(pole)), size, size).Solid()


def solids(leg: RusLeg, turn: Array, near: Array, size: float) -> list[TopoDS_Shape]:
    if leg.cyclic or not leg.limits:
        start, sweep = float(leg.solve(near[:, None], turn).q[0]) + np.pi, 2 * np.pi
    else:
        start, sweep = leg.limits[0], leg.limits[1] - leg.limits[0]
    region = _Region(leg, start)
    contour = region.fold_arcs() + region.cone_arcs()
    if not contour:
        return []
    shapes = [revolve(edge, leg.base, region.z, sweep) for edge in contour]
    if not leg.cyclic:
        shapes += [region.face(), _Region(leg, start + sweep).face()]
    return [sewn(shapes, _SEWING * leg.rod)]
