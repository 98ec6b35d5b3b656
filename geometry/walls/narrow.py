"""Where a wall curves so tightly that a cavity or a tunnel behind it could slip between a fan's rays.

A flatter wall that no ray meets cuts off a volume of the fourth order in the rays' spacing, or a corner.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Array, cross, unit
from ..rays.integral import Narrows
from ..rays.lines import Field
from .patches import Ball, Patch, grid_places, side_lengths

_ROUGH = (13, 13)
"""Samples for a first look at a patch: 30 degrees apart on a whole turn, which gives a radius to a few percent."""
_CROPS = 3
"""Times that the part of a patch worth sampling is narrowed, each by up to a sixth."""
_MOST_ALONG, _MOST_SAMPLES = 1000, 13_000
"""On one axis, and on one patch. A tunnel too thin for them is under 1e-5 of a round piece's volume."""
_ON_BOUNDARY = 1e-6
"""Of the ball's radius: how near zero the least margin is at a point of the boundary."""


class _Sampled(NamedTuple):
    points: Array
    """`(3, m, n)`."""
    radii: Array
    """The tighter of the two radii of curvature along the patch's axes."""
    areas: Array
    steps: Array
    """To the further of a sample's neighbours."""


def _laid(patch: Patch, places: Array) -> Array:
    return patch.lay(places.reshape(2, -1)).points.reshape(3, *places.shape[1:])


def _sampled(points: Array) -> _Sampled:
    """Of a grid of points `(3, m, n)`, or of several, `(3, m, n, patches)`."""
    tangents = np.gradient(points, axis=(1, 2))
    across = cross(*tangents)
    normals, radii = unit(across), np.full(points.shape[1:], np.inf)
    for axis, tangent in enumerate(tangents, 1):
        inner = np.clip(np.arange(-1, points.shape[axis] - 1), 0, points.shape[axis] - 3)
        bend = np.abs((np.diff(points, 2, axis).take(inner, axis) * normals).sum(0))
        square = (tangent * tangent).sum(0)
        # At a pole both are rounding.
        real = (square > np.finfo(float).eps * square.max((0, 1))) & (bend > 0)
        radii[real] = np.minimum(radii[real], square[real] / bend[real])
    return _Sampled(points, radii, np.linalg.norm(across, axis=0), np.linalg.norm(tangents, axis=1).max(0))


def _is_narrow(rough: _Sampled, ball: Ball, radius: float) -> Array:
    return (rough.radii < radius) & (ball.excess(rough.points) < rough.steps)


def _narrow_part(patch: Patch, ball: Ball, radius: float) -> Array | None:
    """A fine grid of places over the part of a patch that is in the ball and curves tightly, if there is one."""
    low, high = np.zeros(2), np.ones(2)
    for crop in range(_CROPS + 1):
        places = grid_places(_ROUGH, low, high)
        rough = _sampled(_laid(patch, places))
        narrow = _is_narrow(rough, ball, radius)
        if not narrow.any():
            return None
        if crop == _CROPS:
            counts = np.clip(side_lengths(rough.points) / np.median(rough.radii[narrow]), _ROUGH, _MOST_ALONG)
            counts = np.maximum(counts * min(1, np.sqrt(_MOST_SAMPLES / counts.prod())), _ROUGH).astype(int)
            return grid_places((counts[0], counts[1]), low, high)
        step = (high - low) / (np.array(_ROUGH) - 1)
        low, high = np.maximum(places[:, narrow].min(1) - step, low), np.minimum(places[:, narrow].max(1) + step, high)
    return None


def narrows_of(field: Field, patches: Sequence[Patch], ball: Ball, radius: float) -> Narrows:
    """Points of the boundary in the ball where it curves more tightly than `radius`, in millimetres."""
    found = [Narrows(np.zeros((3, 0)), np.zeros(0), np.zeros(0))]
    whole = grid_places(_ROUGH)
    # Most patches have no such place, which one look at all of them shows.
    rough = [_laid(patch, whole) for patch in patches]
    suspects = _is_narrow(_sampled(np.stack(rough, axis=-1)), ball, radius).any((0, 1)) if rough else []
    for patch in (patches[number] for number in np.flatnonzero(suspects).tolist()):
        if (places := _narrow_part(patch, ball, radius)) is not None:
            fine = _sampled(_laid(patch, places))
            narrow = (fine.radii < radius) & (ball.excess(fine.points) < 0)
            narrow[narrow] = np.abs(field(fine.points[:, narrow]).min(0)) < _ON_BOUNDARY * ball.radius
            # A tube holds half of its area times its radius, and a ball less.
            found.append(
                Narrows(fine.points[:, narrow], fine.radii[narrow], fine.areas[narrow] * fine.radii[narrow] / 2)
            )
    return Narrows(*map(np.hstack, zip(*found, strict=True)))
