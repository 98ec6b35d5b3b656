"""The true interference curve as smooth arcs, and the test of whether a proposed curve is that one.

The brackets are alike, so the curve is symmetric about alpha = beta: only polar angles above 45 degrees are searched.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ..basics.arrays import Array
from ..basics.errors import CertificateError
from .contact import Contacts, Touch, height
from .curves import ENDS, Arc, Line

_RIGHT = math.pi / 2
_RESOLUTION = 1e-13
"""How closely the polar angle of a change of contact is found."""
_SLIVER = 2e-11
"""A contact that leads over a smaller polar angle is rounding error at a corner."""
_NEWTON_ROUNDS = 8
"""From a radius interpolated between surveyed rays: more than enough to reach rounding."""
_COMPLEX_STEP = 1e-30
"""The imaginary step that gives a derivative. Nothing is subtracted, so it can be far below rounding."""
_FIRST_RAYS = 361
"""Over 45 degrees: an eighth of a degree apart."""
_MOST_RAYS = 8000
"""Ends a survey in which rounding changes the contact from ray to ray."""
_JUMP = 0.05
"""Radians: a greater change of radius between neighbouring rays is a jump, though the contact is the same."""
_RESUMES = 1e-6
"""Radians: a contact that comes back after a sliver, at a radius this near, is the same run."""
_GAP = 1e-9
"""Radians: arcs whose ends are further apart are bridged."""
_INSET = 1e-7
"""Of an arc: tests it next to its corners and not on them, where a jump has two radii."""
_AGREES = 1e-8
"""Radians between a proposed curve and the first contact: above the error of both, and far below any that matters."""


@dataclass(frozen=True, eq=False)
class _Slide:
    """The arc of one contact, evenly in polar angle, from known points on it in the order of the curve."""

    touch: Touch
    offset: float
    polar: Array
    radii: Array

    def __call__(self, t: Array) -> Array:
        polar = self.polar[0] + (self.polar[-1] - self.polar[0]) * np.asarray(t, float)
        ray = np.array([np.cos(polar), np.sin(polar)])
        radius = np.interp(-polar, -self.polar, self.radii)
        lower, upper = np.array(self.touch.lower), np.array(self.touch.upper)
        for _ in range(_NEWTON_ROUNDS):  # Newton's method, with the derivative by a complex step.
            alpha, beta = (radius + _COMPLEX_STEP * 1j) * ray
            miss = height(lower, alpha) + height(upper, beta) - self.offset
            radius = radius - _COMPLEX_STEP * miss.real / miss.imag
        return radius * ray


def _mirrored(arc: Line | _Slide) -> Line | _Slide:
    if isinstance(arc, Line):
        return Line((arc.end[1], arc.end[0]), (arc.start[1], arc.start[0]))
    return _Slide(Touch(arc.touch.upper, arc.touch.lower), arc.offset, _RIGHT - arc.polar[::-1], arc.radii[::-1])


def _survey(contacts: Contacts) -> list[tuple[float, float, Touch]]:
    """Polar angle, radius and contact from 90 down to 45 degrees, with rays crowded round each change of contact."""
    found: list[tuple[float, float, Touch]] = []
    polar = np.linspace(_RIGHT, _RIGHT / 2, _FIRST_RAYS)
    while len(polar):
        if len(found) + len(polar) > _MOST_RAYS:
            raise CertificateError("the joint's contacts could not be told apart; change a dimension by 0.001 mm")
        radii, touches = contacts.first(polar)
        found = sorted([*found, *zip(polar.tolist(), radii.tolist(), touches, strict=True)], key=lambda ray: -ray[0])
        gaps = [
            (a, b)
            for (a, near, one), (b, far, other) in pairwise(found)
            if a - b > _RESOLUTION and (not one.same(other) or abs(near - far) > _JUMP)
        ]
        polar = np.array([np.linspace(a, b, 9)[1:-1] for a, b in gaps]).ravel()
    return found


def _pose(arc: Arc, end: int) -> tuple[float, float]:
    alpha, beta = arc(ENDS)[:, end].tolist()
    return alpha, beta


def trace(contacts: Contacts) -> tuple[Arc, ...]:
    """The first contact along every ray, split at each change of contact. A jump is bridged along its ray."""
    runs: list[list[tuple[float, float, Touch]]] = []
    for ray in _survey(contacts):
        if runs and runs[-1][-1][2].same(ray[2]) and abs(runs[-1][-1][1] - ray[1]) <= _JUMP:
            runs[-1].append(ray)
        else:
            if runs and runs[-1][0][0] - runs[-1][-1][0] < _SLIVER:
                runs.pop()
            if runs and runs[-1][-1][2].same(ray[2]) and abs(runs[-1][-1][1] - ray[1]) < _RESUMES:
                runs[-1].append(ray)
            else:
                runs.append([ray])
    half: list[Line | _Slide] = []
    for run in runs:
        polar, radii = np.array([ray[:2] for ray in run]).T
        touch = run[0][2]
        if polar[0] - polar[-1] < _SLIVER:
            continue
        if touch.axis < 0:
            half.append(_Slide(touch, contacts.offset, polar, radii))
        else:
            rays = np.array([np.sin(_RIGHT - polar[[0, -1]]), np.sin(polar[[0, -1]])])
            start, end = (rays / rays[touch.axis] * touch.angle).T.tolist()
            half.append(Line((start[0], start[1]), (end[0], end[1])))
    arcs = [*half, *map(_mirrored, reversed(half))]
    middle = half[-1]
    if isinstance(middle, _Slide) and middle.touch.lower == middle.touch.upper:  # No kink on the diagonal.
        polar, radii = np.r_[middle.polar, _RIGHT - middle.polar[-2::-1]], np.r_[middle.radii, middle.radii[-2::-1]]
        arcs[len(half) - 1 : len(half) + 1] = [replace(middle, polar=polar, radii=radii)]
    chain: list[Arc] = [arcs[0]]
    for one, other in pairwise(arcs):
        if math.dist(_pose(one, 1), _pose(other, 0)) > _GAP:
            chain.append(Line(_pose(one, 1), _pose(other, 0)))
        chain.append(other)
    return tuple(chain)


def is_first_contact(arcs: Sequence[Arc], contacts: Contacts) -> bool:
    """Whether the symmetric chain `arcs` is the true curve.

    Another contact would cut in at one of the chain's corners or with a corner of its own, which lies on an event
    angle. Rays through both kinds of place are tested, and others in between.
    """
    fine, even = np.linspace(0, 1, 129), np.r_[_INSET, np.linspace(0, 1, 11)[1:-1], 1 - _INSET]
    poses = []
    for arc in arcs:
        alpha, beta = arc(fine)
        events = np.r_[np.interp(contacts.events, alpha, fine), np.interp(-contacts.events, -beta, fine)]
        poses.append(arc(np.r_[even, events[(events > 0) & (events < 1)]]))
    alpha, beta = np.concatenate(poses, axis=1)
    alpha, beta = alpha[beta >= alpha], beta[beta >= alpha]
    radii, _ = contacts.first(np.arctan2(beta, alpha))
    return bool(np.abs(radii - np.hypot(alpha, beta)).max() < _AGREES)
