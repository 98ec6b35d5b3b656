"""A rod end, or heim joint: it spins freely on its bolt, and the rod leans out of the plane across the bolt."""

import numpy as np

from ..basics.arrays import Array, frame_about
from .joint import Joint
from .universal import universal_rims


def rod_end(bolt: Array, angle: float, toward: Array | None) -> Joint:
    """A universal joint whose fixed shaft is exactly the `bolt`, and has no stops. `angle` is in radians.

    Its axis is as near to `toward` as can be. That limits nothing: it is only where its spin is counted from.
    """
    axis, side, shaft = frame_about(bolt, toward).T
    return Joint(np.stack([shaft, -side, axis], axis=1), universal_rims(np.pi, angle))
