"""The joint's own workspace: the four-winged surface that a point of the upper rod sweeps (the paper's Fig. 5)."""

import math

import numpy as np

from ..basics.arrays import Array
from ..basics.errors import InputError
from .curves import rod_direction
from .model import FINE_STEP, Bracket

_SHORTEST = 0.01
"""Millimetres: ten times the smallest dimension of a bracket."""
_LONGEST = 1e6
"""Millimetres: as for the largest dimension of a bracket."""


def rod_length(joint: Bracket, rod: float | None) -> float:
    """How far the traced point is from the upper shaft, in mm: `rod`, or by default twice the bracket's height."""
    if rod is None:
        return 2 * joint.h1
    if not _SHORTEST <= rod <= _LONGEST:
        raise InputError(f"the rod must be from 0.01 to 1,000,000 mm long, but rod = {rod:g} mm")
    return rod


def rod_tip(joint: Bracket, rod: float, alpha: Array, beta: Array) -> Array:
    """Points `(3, ...)` that lie `rod` mm along the upper rod, in the lower bracket's frame: part of a torus."""
    return joint.offset * rod_direction(alpha, np.zeros_like(beta)) + rod * rod_direction(alpha, beta)


def wing_area(joint: Bracket, rod: float) -> float:
    """The surface's area in mm²: the integral of rod |offset + rod cos beta| over the free poses."""
    alpha, beta = joint.curve(FINE_STEP).T
    pinch = math.acos(max(-joint.offset / rod, -1))
    before = np.minimum(beta, pinch)
    column = joint.offset * (2 * before - beta) + rod * (2 * np.sin(before) - np.sin(beta))
    return 4 * rod * float(np.trapezoid(column, alpha))
