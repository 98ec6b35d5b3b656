"""An edge in the parameters of a curved face. Without it a reader fits its own: slowly, and too roughly near a pole."""

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline

from .curves import Spline, Track, greville
from .surfaces import DEGREE, FreeForm, Revolved

_SPANS = 8
"""At first, along a line or an arc."""
_HALVINGS = 7
"""Of a span: enough for an edge that passes two degrees from a pole."""
_STRAIGHT = 1e-9
"""Radians or millimetres. A reader finds a meridian or a parallel exactly by itself."""


def _is_left_to_the_reader(track: Track, surface: Revolved) -> bool:
    """Whether the edge is a meridian or a parallel, or crosses the seam."""
    uv = surface.parameters(track.points[1:-1])
    return bool(np.ptp(uv, axis=0).min() < _STRAIGHT or np.abs(np.diff(uv[:, 0])).max() > np.pi)


def flat_curve(track: Track, surface: FreeForm | Revolved, tolerance: float) -> BSpline | None:
    """With the track's own parameter; None unless the surface then follows the track within `tolerance`."""
    if isinstance(surface, Revolved) and _is_left_to_the_reader(track, surface):
        return None
    degree, knots = DEGREE, np.r_[np.zeros(DEGREE), np.linspace(0, 1, _SPANS + 1), np.ones(DEGREE)]
    if isinstance(track, Spline):
        degree, knots = track.spline.k, track.spline.t
    for _ in range(_HALVINGS):
        nodes = greville(knots, degree)
        curve = make_interp_spline(nodes, surface.parameters(track.at(nodes)), degree, knots)
        between = (nodes[:-1] + nodes[1:]) / 2
        rough = np.linalg.norm(surface.points(curve(between)) - track.at(between), axis=1) > tolerance
        if not rough.any():
            return curve
        after = np.unique(np.searchsorted(knots, between[rough]))
        knots = np.insert(knots, after, (knots[after - 1] + knots[after]) / 2)
    return None
