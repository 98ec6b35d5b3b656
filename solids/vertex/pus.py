"""A slider's vertex space: a cylinder with one end domed and the other hollowed."""

import numpy as np
from OCP.TopoDS import TopoDS_Shape

from ...geometry.arrays import Array, frame_about
from ...geometry.legs.pus import PusLeg
from .revolving import arc, line, profile, revolve


def solids(leg: PusLeg, turn: Array, near: Array, size: float) -> list[TopoDS_Shape]:
    axis = leg.frame[:, 2]
    middle, beyond = (near - leg.base) @ axis, 2 * (size + leg.rod)
    low, high = (leg.base + q * axis for q in leg.limits or (middle - beyond, middle + beyond))
    pole = -leg.branch * leg.rod * axis
    side = leg.rod * frame_about(axis, leg.base - near + 1e-3 * leg.frame[:, 0])[:, 0]
    edges = [
        arc(low, pole, side, 0, np.pi / 2),
        line(low + side, high + side),
        arc(high, pole, side, 0, np.pi / 2),
        line(high + pole, low + pole),
    ]
    return [revolve(profile(edges), leg.base, axis)]
