"""A slider's vertex space: a cylinder with one end domed and the other hollowed."""

import numpy as np
from OCP.TopoDS import TopoDS_Shape

from ....geometry.basics.arrays import Array, frame_about
from ....geometry.legs.pus import PusLeg
from .revolving import arc, line, revolve, sewn

_LEAN = 1e-3
"""Millimetres: gives the seam a side when the piece is on the rail's own line."""
_SEWING = 1e-7
"""Of the rod: the faces' edges coincide but for rounding."""


def solids(leg: PusLeg, turn: Array, near: Array, size: float) -> list[TopoDS_Shape]:
    axis = leg.frame[:, 2]
    middle, beyond = (near - leg.base) @ axis, 2 * (size + leg.rod)
    low, high = (leg.base + q * axis for q in leg.limits or (middle - beyond, middle + beyond))
    crown = -leg.branch * leg.rod * axis
    away, pole, _ = leg.rod * frame_about(axis, leg.base - near + _LEAN * leg.frame[:, 0]).T
    # The domes are turned about a line across the rail. A face that holds its sphere's pole is fragile in STEP.
    domes = [revolve(arc(end, pole, away, 0, np.pi), end, np.cross(away, crown), np.pi) for end in (low, high)]
    walls = [revolve(line(low + side, high + side), leg.base, axis, np.pi) for side in (pole, -pole)]
    return [sewn(domes + walls, _SEWING * leg.rod)]
