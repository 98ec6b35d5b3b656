"""The first contact of two brackets along rays in (alpha, beta), for any dimensions and with no CAD kernel.

Seen from the cross, each bracket is three convex prisms along its own shaft: two ears and the bridge between them.
The shafts are square to each other, so two prisms meet exactly when their profiles, each cut to the other prism's
width, share a height along the offset. A cut profile's top and bottom depend on one angle alone. Every contact is
therefore f(alpha) + g(beta) = offset, or a fixed angle at which a profile enters the other prism's width.

A profile has coordinates s along its rod and v across it. Turned by theta, a point lies u = s sin + v cos to the side
and w = v sin - s cos towards the other shaft.
"""

import math
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np

from ..basics.arrays import Array
from ..numerics.roots import bisected
from .dimensions import Dimensions

Height = tuple[float, ...]
"""(A, B, C, D, E, F) of w(theta) = (A + B cos + C sin) / (D + E cos + F sin)."""

# Rows of the table: tops, then bottoms, of ear in ear's width, ear in bridge's, bridge in ear's, bridge in bridge's.
_PARTNER = np.array([0, 2, 1, 3, 4, 6, 5, 7])
_SIGN = np.repeat([1.0, -1.0], 4)
_ABSENT: Height = (math.nan, 0, 0, 1, 0, 0)
_STEPS = np.radians(np.arange(0, 258, 3.0))
_SAME_TOUCH = 1e-10
"""Radians: two stops of one kind, this near, are the same."""
_ROUNDING = 1e-12
"""Angles in radians, or lengths relatively, that differ by less are equal but for rounding."""
_BITE = 2e-14
"""Of the joint's size: about a hundred roundings, by which parts must overlap to collide."""


def height(terms: Array, theta: Array) -> Array:
    """Evaluate heights whose six terms lie along the first axis."""
    cos, sin = np.cos(theta), np.sin(theta)
    return (terms[0] + terms[1] * cos + terms[2] * sin) / (terms[3] + terms[4] * cos + terms[5] * sin)


@dataclass(frozen=True)
class Touch:
    """One smooth kind of contact: lower(alpha) + upper(beta) = offset, or else angle number `axis` is `angle`."""

    lower: Height = ()
    upper: Height = ()
    axis: int = -1
    angle: float = 0.0

    def same(self, other: "Touch") -> bool:
        equation = (self.lower, self.upper, self.axis) == (other.lower, other.upper, other.axis)
        return equation and abs(self.angle - other.angle) < _SAME_TOUCH


_HALVINGS = 46
"""Of a span of at most pi: down to the last digits of an angle."""


def _events(joint: Dimensions) -> Array:
    """The angles, from 0 to pi, between which no cut profile changes its top or bottom feature."""
    found = [0, math.pi / 2, math.pi]
    for s, v, side in product((joint.h1, joint.h2), (joint.b, -joint.b), (joint.a1, joint.a2)):
        if side <= math.hypot(s, v):
            rise, lead = math.asin(side / math.hypot(s, v)), math.atan2(v, s)
            found += [angle for angle in (rise - lead, math.pi - rise - lead) if 0 < angle < math.pi]
    angles = np.sort(found)
    return angles[np.r_[True, np.diff(angles) > _ROUNDING]]


def _extremes(joint: Dimensions, start: float, left: float, theta: float) -> tuple[Height, Height]:
    """Top and bottom feature of the profile start <= s <= h1, round at start = 0, cut to left <= u <= a1."""
    b, cos, sin = joint.b, math.cos(theta), math.sin(theta)
    found: list[tuple[float, Height]] = []
    for s, v in product((start, joint.h1), (b, -b)):
        if left <= s * sin + v * cos <= joint.a1:
            found.append((v * sin - s * cos, (0, -s, v, 1, 0, 0)))
    for u in (left, joint.a1):
        for v in (b, -b):
            if start <= (u - v * cos) / sin <= joint.h1:
                found.append(((v - u * cos) / sin, (v, -u, 0, 0, 0, 1)))
        for s in (start, joint.h1):
            if abs((u - s * sin) / cos) <= b:
                flush = math.isclose(u, s, rel_tol=_ROUNDING)  # Then the plain form is 0 / 0 at 90 degrees.
                found.append(((u * sin - s) / cos, (0, -s, 0, 1, 0, 1) if flush else (-s, 0, u, 0, 1, 0)))
    if start == 0 and left < 0:  # Since b < a2, the round end is never cut and never within an ear's width.
        crown = math.copysign(b, cos)
        found.append((crown, (crown, 0, 0, 1, 0, 0)))
    return (max(found)[1], min(found)[1]) if found else (_ABSENT, _ABSENT)


class Contacts:
    """The tops and bottoms of one joint's cut profiles, tabulated between the angles in `events`."""

    def __init__(self, joint: Dimensions) -> None:
        self.offset = joint.offset
        # Parts that only graze pass each other. Without this margin, rounding would decide anew on every ray.
        self._bite = _BITE * (joint.a1 + joint.h1 + joint.offset)
        self.events = _events(joint)
        cuts = list(product((0.0, joint.h2), (joint.a2, -joint.a1)))
        table = [[_extremes(joint, *cut, (a + b) / 2) for cut in cuts] for a, b in pairwise(self.events.tolist())]
        self._lower = np.array(table, float).transpose(3, 2, 1, 0).reshape(6, 8, -1)
        self._upper = self._lower[:, _PARTNER]

    def _cells(self, angles: Array) -> Array:
        return np.searchsorted(self.events[1:-1], angles)

    def first(self, polar: Array) -> tuple[Array, list[Touch]]:
        """The radius and kind of the first contact on rays at `polar` angles `(n,)` from 45 to 90 degrees.

        A ray that meets nothing ends at beta = 180 degrees.
        """
        rays = np.array([np.cos(polar), np.sin(polar)])
        limit = math.pi / rays[1]
        marks = np.hstack([*(self.events[1:] / rays[:, :, None]), np.tile(_STEPS, (len(polar), 1))])
        marks = np.sort(np.minimum(marks, limit[:, None]), axis=1)
        ray, step = np.nonzero(np.diff(marks) > 0)
        spans = np.array([marks[ray, step], marks[ray, step + 1]])
        cells = self._cells(spans.mean(0) * rays[:, ray])

        # Each span lies in one cell of the table, so overlaps are smooth within it and can jump only at its start.
        present = ~np.isnan(self._lower[0][:, cells[0]] + self._upper[0][:, cells[1]])
        row, span = np.nonzero(present[:4])
        rows = np.array([row, row + 4])
        lower, upper = self._lower[:, rows, cells[0, span]], self._upper[:, rows, cells[1, span]]
        alpha, beta = rays[:, None, None, ray[span]] * spans[:, None, span]
        before, after = _SIGN[rows] * (height(lower, alpha) + height(upper, beta) - self.offset) >= self._bite
        entered, crossed = before.all(0), ~before & after
        earliest = np.full(len(polar), len(ray))
        hit = entered | crossed.any(0)
        np.minimum.at(earliest, ray[span[hit]], span[hit])
        leading = earliest[ray[span]] == span

        radii, touches = limit.copy(), [Touch(axis=1, angle=math.pi)] * len(polar)
        side, pair = np.nonzero(crossed & leading)
        lower, upper, at = lower[:, side, pair], upper[:, side, pair], span[pair]
        roots = self._roots(lower, upper, _SIGN[rows[side, pair]], rays[:, ray[at]], spans[:, at])
        for k in np.argsort(-roots, kind="stable"):
            i = ray[at[k]]
            radii[i], touches[i] = roots[k], _touch(lower[:, k], upper[:, k], roots[k] * rays[:, i])
        for k in span[entered & leading]:
            i = ray[k]
            edges = self.events[cells[:, k]]
            axis = int(np.argmax(edges / rays[:, i]))
            radii[i], touches[i] = spans[0, k], Touch(axis=axis, angle=float(edges[axis]))
        return radii, touches

    def _roots(self, lower: Array, upper: Array, sign: Array, rays: Array, spans: Array) -> Array:
        """Bisect for the radius within each span at which the two heights add up to the offset."""
        terms = np.stack([lower, upper], axis=1)

        def apart(angle: Array) -> Array:
            return sign * (height(terms, angle * rays).sum(0) - self.offset) < self._bite

        return bisected(apart, spans[0], spans[1], halvings=_HALVINGS)[1]


def _touch(lower: Array, upper: Array, pose: Array) -> Touch:
    """The contact of two features. A round end has one height at every angle, which fixes the other angle."""
    for axis, other in enumerate((upper, lower)):
        if other[1] == other[2] == 0:
            return Touch(axis=axis, angle=float(pose[axis]))
    return Touch(tuple(lower.tolist()), tuple(upper.tolist()))
