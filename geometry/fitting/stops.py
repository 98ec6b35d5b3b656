"""All that keeps a shape from growing. On a symmetric machine, one corner often meets several legs' walls."""

from __future__ import annotations

import numpy as np

from ..basics.arrays import Array, sphere_points
from ..model.constraints import Cause, in_order
from ..model.region import Region
from .forms import Placed

_FIRST_STEP = 0.2
"""Of the shape's half-size: over half the spacing of its form's samples."""
_ROUNDS = 9
"""Each halves the step. A margin is flat about its least value, so the last, 8e-4, finds that to about 1e-6."""
_STEPS = np.hstack([np.zeros((3, 1)), sphere_points(16)])
"""The trials about a point, which is one of them."""
_NEAR = 0.05
"""Of the shape's size: a margin that is above this at every sample does not reach zero between them."""


def stops_of(region: Region, shape: Placed, contacts: Array) -> tuple[Cause, ...]:
    """Each constraint that is violated somewhere on the shape's surface, leg by leg.

    `contacts` are columns in the shape's own coordinates that are likely places, such as on a small cavity.
    """
    form = shape.form
    local = np.hstack([form.samples, form.onto(contacts)])
    margins = region(shape.at(local))
    least = margins.min(1)
    rows = np.flatnonzero((least >= 0) & (least < _NEAR * shape.half.max()))
    best, every = local[:, margins[rows].argmin(1)], np.arange(len(rows))
    for step in _FIRST_STEP / 2 ** np.arange(_ROUNDS if len(rows) else 0):
        trials = form.onto((best[:, :, None] + step * _STEPS[:, None]).reshape(3, -1))
        own = region(shape.at(trials)).reshape(len(least), len(rows), -1)[rows, every]
        best, least[rows] = trials.reshape(3, len(rows), -1)[:, every, own.argmin(1)], own.min(1)
    return tuple(sorted({region.constraint(int(row)) for row in np.flatnonzero(least < 0)}, key=in_order))
