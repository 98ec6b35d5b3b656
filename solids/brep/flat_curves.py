"""An edge in the parameters of a spline face. Without it a reader fits its own, slowly and with six times the knots."""

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline

from .curves import Spline, Track, greville
from .surfaces import DEGREE, Patch

_SPANS = 8
"""At first, along a line or an arc."""
_HALVINGS = 3


def flat_curve(track: Track, patch: Patch, tolerance: float) -> BSpline | None:
    """With the track's own parameter; None unless the patch then follows the track within `tolerance`."""
    degree, knots = DEGREE, np.r_[np.zeros(DEGREE), np.linspace(0, 1, _SPANS + 1), np.ones(DEGREE)]
    if isinstance(track, Spline):
        degree, knots = track.spline.k, track.spline.t
    for _ in range(_HALVINGS):
        nodes = greville(knots, degree)
        curve = make_interp_spline(nodes, patch.feet(track.at(nodes))[2], degree, knots)
        between = (nodes[:-1] + nodes[1:]) / 2
        rough = np.linalg.norm(patch.at(curve(between))[0] - track.at(between), axis=1) > tolerance
        if not rough.any():
            return curve
        after = np.unique(np.searchsorted(knots, between[rough]))
        knots = np.insert(knots, after, (knots[after - 1] + knots[after]) / 2)
    return None
