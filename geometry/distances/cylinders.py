"""The signed distance from a cylinder to a segment, a box or another cylinder.

Two convex shapes overlap where the offset of their centres is in their Minkowski sum, here a sum of segments and
discs. The signed distance is the widest gap along any direction. Every direction gives a lower bound, so it is enough
to try a few that include the best: the normals of flat faces, the best across each straight edge, and the best from
each corner or rim to a rim. An error in a direction hardly changes its gap, which is why no noise comes through.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from ..basics.arrays import Array, cross, dot, unit

_TINY = 1e-200
_FLATTEST = 1e-30
"""The least ratio of an ellipse's axes, so that a disc seen edge on needs no case of its own."""
_SETTLED = 1e-13
"""A step of Newton's method this small, in radians or relative, ends it."""
_MOST_STEPS = 60
"""Newton's method takes about five steps, and tens only beside a double root."""
_RIM_STARTS = 5
"""Starts around a rim. Two circles are locally nearest at two places at most, as a rule."""
_LONGEST_STEP = 0.6
"""Radians around a rim: half the way to the next start."""
_SHORT = 1e-3
"""Relative: in the rough bound, a direction shorter than this fades out, which keeps the bound continuous."""
_PARALLEL = 1e-14
"""The sine below which two axes are parallel, so that their rims add nothing to try."""
_BLOCK = 1024
"""Placements at once: tens of directions for each stay in the processor's cache."""


@dataclass(frozen=True)
class Sum:
    """Segments from `-arm` to `arm`, as columns, and a disc across each of the first of them, by its radius."""

    arms: tuple[Array, ...]
    radii: tuple[float, ...]

    def taken(self, which: Array | slice) -> Sum:
        return Sum(tuple(arm if arm.shape[1] == 1 else arm[:, which] for arm in self.arms), self.radii)

    def gap(self, points: Array, normals: Array) -> Array:
        """Along normals `(3, ..., n)` or their opposites, times their length."""
        gap = np.abs(dot(points, normals))
        for arm in self.arms:
            gap -= np.abs(dot(arm, normals))
        for arm, radius in zip(self.arms, self.radii, strict=False):
            across = cross(unit(arm), normals)
            gap -= radius * np.sqrt(dot(across, across))
        return gap

    def bound(self, points: Array) -> Array:
        """A continuous lower bound on the distance, wherever it is positive."""
        axes = [unit(arm) for arm in self.arms]
        way = unit(points)
        normals = [way, *axes, *(cross(a, b) for a, b in combinations(axes, 2))]
        normals += [way - dot(way, axis) * axis for axis in axes[:2]]
        return np.max([self.gap(points, n) / np.maximum(np.sqrt(dot(n, n)), _SHORT) for n in normals], axis=0)

    def distance(self, points: Array) -> Array:
        """The signed distance of the columns from the sum."""
        best = np.full(points.shape[1], -np.inf)
        for start in range(0, len(best), _BLOCK):
            block = slice(start, start + _BLOCK)
            part, some = self.taken(block), points[:, block]
            for normals in part.directions(some):
                length = np.sqrt(dot(normals, normals))
                gaps = np.where(length > np.sqrt(_TINY), part.gap(some, normals) / (length + _TINY), -np.inf)
                best[block] = np.maximum(best[block], gaps.max(0))
        return best

    def directions(self, points: Array) -> Iterator[Array]:
        """Stacks `(3, k, n)` of directions to try, of any length."""
        axes = [unit(arm) for arm in self.arms]
        flat = [*axes[: len(self.radii)], *(cross(a, b) for a, b in combinations(axes, 2))]
        yield np.stack(np.broadcast_arrays(*flat), 1)
        for edge, axis in enumerate(axes):
            disc = next((k for k in range(len(self.radii)) if k != edge), None)
            offsets, signs = self._corners(points, [k for k in range(len(axes)) if k != edge])
            if disc is None:
                yield cross(axis[:, None], cross(offsets, axis[:, None]))
            else:
                yield _across_edge(offsets, axis, axes[disc], self.radii[disc], signs[disc])
        offsets, _ = self._corners(points, list(range(len(axes))))
        if len(self.radii) == 1:
            axis = axes[0][:, None]
            yield offsets - self.radii[0] * unit(offsets - dot(offsets, axis) * axis)
        elif np.abs(cross(axes[0], axes[1])).max() > _PARALLEL:
            yield from _between_rims(offsets, axes[0], axes[1], *self.radii)
        else:
            axis = axes[0][:, None]
            yield offsets - sum(self.radii) * unit(offsets - dot(offsets, axis) * axis)

    def _corners(self, points: Array, used: list[int]) -> tuple[Array, dict[int, Array]]:
        """The points `(3, k, n)` from each corner of the sum of these segments, and each segment's sign there."""
        signs = dict(zip(used, np.array(list(product((-1.0, 1.0), repeat=len(used)))).T[..., None], strict=True))
        return points[:, None] - sum(signs[k] * self.arms[k][:, None] for k in used), signs


def _any_across(axis: Array, wanted: Array) -> Array:
    """Unit columns across the axis: along `wanted`, unless that is zero."""
    spare = np.where(np.abs(axis[0]) < 0.5, np.array([[1.0], [0], [0]]), np.array([[0], [1.0], [0]]))
    wanted = np.where(dot(wanted, wanted) > _PARALLEL**2, wanted, cross(axis, spare))
    return unit(wanted - dot(wanted, axis) * axis)


def _across_edge(offsets: Array, edge: Array, axis: Array, radius: float, side: Array) -> Array:
    """Seen along an edge a rim is an ellipse. This is its normal through each offset, on that `side` of the disc."""
    major = _any_across(edge, cross(edge, axis))
    minor = cross(major, edge)
    x, y = dot(offsets, major) / radius, side * dot(offsets, minor) / radius
    flat = np.broadcast_to(np.maximum(np.abs(dot(edge, axis)), _FLATTEST), x.shape)
    slope = _ellipse_slope(np.abs(x).ravel(), (flat * y).ravel(), (1 - flat * flat).ravel()).reshape(x.shape)
    return np.copysign(flat * slope, x) * major[:, None] + side * minor[:, None]


def _ellipse_slope(x: Array, y: Array, focal: Array) -> Array:
    """The least t >= 0 with x - y t = focal t / sqrt(1 + t^2); anything finite where there is none.

    The difference is convex, so Newton's method climbs to that root from below and never passes it.
    """
    t = np.where(y > 0, np.maximum(x - focal, 0) / np.maximum(y, _FLATTEST**2), 0.0)
    going = np.flatnonzero((y > 0) | (x < focal))
    for _ in range(_MOST_STEPS):
        if not len(going):
            break
        now = t[going]
        cos = 1 / np.sqrt(1 + now * now)
        pull = focal[going] * cos
        fall = y[going] + pull * cos * cos
        step = np.where(fall > 0, (x[going] - (y[going] + pull) * now) / np.maximum(fall, _FLATTEST**2), 0)
        t[going] = now + np.maximum(step, 0)
        going = going[step > _SETTLED * now]
    return t


def _between_rims(offsets: Array, axis: Array, other: Array, radius: float, other_radius: float) -> Iterator[Array]:
    """Common normals of a circle about the origin and one about each offset, where they are locally nearest."""
    first = _any_across(axis, cross(axis, other))
    second = cross(axis, first)
    count = offsets.shape[1]
    shape = (count * _RIM_STARTS, offsets.shape[2])
    offsets = np.repeat(offsets, _RIM_STARTS, axis=1)
    # In the frame of the first circle, the other's axis is (0, lean, upright).
    x, y, z = (dot(offsets, way).ravel() for way in (first, second, axis))
    lean, upright = (np.broadcast_to(dot(other, way), shape).ravel() for way in (second, axis))
    starts = np.tile(np.arange(_RIM_STARTS) + 0.5, count) * 2 * np.pi / _RIM_STARTS
    angle = np.broadcast_to(starts[:, None], shape).flatten()
    going = np.arange(len(angle))
    for _ in range(_MOST_STEPS):
        if not len(going):
            break
        a, b, tilt, level = x[going], y[going], lean[going], upright[going]
        cos, sin = radius * np.cos(angle[going]), radius * np.sin(angle[going])
        u, v, w = cos - a, (sin - b) * level + z[going] * tilt, (sin - b) * tilt - z[going] * level
        out = np.sqrt(u * u + v * v) + _TINY
        rate = (v * cos * level - u * sin) / out
        bend = (sin * sin + (cos * level) ** 2 - u * cos - v * sin * level - rate * rate) / out
        slope = (out - other_radius) * rate + w * cos * tilt
        curve = rate * rate + (out - other_radius) * bend + (cos * tilt) ** 2 - w * sin * tilt
        step = slope / np.maximum(curve, np.abs(slope) / _LONGEST_STEP + _TINY)
        angle[going] -= step
        going = going[np.abs(step) > _SETTLED]
    angle = angle.reshape(shape)
    spoke = np.cos(angle) * first[:, None] + np.sin(angle) * second[:, None]
    rest, other = offsets - radius * spoke, other[:, None]
    other_spoke = unit(rest - dot(rest, other) * other)
    yield rest - other_radius * other_spoke
    # At contact the line between the nearest points has no direction, but the rims' tangents do.
    yield cross(cross(axis[:, None], spoke), cross(other, other_spoke))
