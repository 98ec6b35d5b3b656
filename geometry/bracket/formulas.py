"""The closed forms of Li et al., "Workspace analysis of axial offset joint based on parameterization" (2023)."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..basics.arrays import Array
from .curves import Arc, Line
from .dimensions import Dimensions

Kind = Literal["wide", "compact", "other"]
_RIGHT = math.pi / 2
_ROUNDING = 1e-12
"""Radians: characteristic angles this near are equal, and the segment between them is none."""
_JOINS = 1e-10
"""Radians: segments whose ends are further apart form no chain."""


def classify(joint: Dimensions) -> Kind:
    """Appendix A, by the inequalities that end its two parts."""
    b, e = joint.b, joint.offset
    outer = joint.a1**2 + (b - e) ** 2
    if joint.h2**2 > outer:
        return "wide"
    return "compact" if outer > joint.h2**2 > joint.a2**2 + e * e - 2 * b * e else "other"


def characteristic_angles(joint: Dimensions) -> dict[str, float]:
    """The paper's angles in radians: three for a wide joint, one for a compact one, none for any other."""
    a1, a2, b, h2, e = joint.a1, joint.a2, joint.b, joint.h2, joint.offset
    corner = math.hypot(b, h2)
    kind = classify(joint)
    if kind == "other":
        return {}
    if kind == "compact":  # Table IV: the corner of the slot's floor lands on the other bracket's round end.
        return {"gamma_max": math.acos((b - e) / corner) - math.atan(b / h2)}
    gamma1 = _RIGHT + math.acos(a1 / corner) - math.acos(h2 / corner)  # Eq. (1)
    square = a2**2 + (b - e * math.sin(gamma1)) ** 2 + (h2 + e * math.cos(gamma1)) ** 2 - a1**2
    radius = math.sqrt(max(square, a2**2))
    # Eq. (2) takes the size of the corner's height over the other shaft, and so fails once the offset exceeds it.
    gamma2 = math.acos(b / radius) - math.acos(min(a2 / radius, 1))
    gamma3 = _RIGHT - math.atan((b - e) / a2) - math.atan(b / math.sqrt(a2**2 + (b - e) ** 2 - b**2))  # Eq. (3)
    return {"gamma1": gamma1, "gamma2": gamma2, "gamma3": gamma3}


@dataclass(frozen=True)
class _EdgeOnEdge:
    """Segments II to IV: a long edge of one bracket slides on a long edge of the other.

    `lower` and `upper` are the edges' distances from their brackets' middle planes, each a1 or a2.
    """

    joint: Dimensions
    lower: float
    upper: float
    start: float
    end: float

    def __call__(self, t: Array) -> Array:
        b = self.joint.b
        alpha = self.start + (self.end - self.start) * np.asarray(t, float)
        # The root that Eqs. (C.9), (C.14) and (C.19) give as a tangent, in a form with no pole at 90 degrees.
        k = (self.upper * np.cos(alpha) - b) / np.sin(alpha) + self.joint.offset
        return np.array([alpha, np.arctan2(k, self.lower) + np.arccos(b / np.hypot(k, self.lower))])


def formula_arcs(joint: Dimensions) -> tuple[Arc, ...]:
    """The segments of Table III or IV, whether or not they are the first contact; none if they form no chain."""
    angles = characteristic_angles(joint)
    if not angles:
        return ()
    if "gamma_max" in angles:
        most = angles["gamma_max"]
        return Line((0, most), (most, most)), Line((most, most), (most, 0))
    gamma1, gamma2, gamma3 = angles.values()
    if not 0 < gamma2 < gamma3 < _RIGHT + _ROUNDING:
        return ()
    a1, a2 = joint.a1, joint.a2
    slides = ((a1, a2, gamma2, gamma3), (a2, a2, gamma3, _RIGHT), (a2, a1, _RIGHT, gamma1))
    middle = [_EdgeOnEdge(joint, *slide) for slide in slides if slide[3] - slide[2] > _ROUNDING]
    if abs(middle[0](np.zeros(1))[1, 0] - gamma1) > _JOINS:
        return ()
    return Line((0, gamma1), (gamma2, gamma1)), *middle, Line((gamma1, gamma2), (gamma1, 0))
