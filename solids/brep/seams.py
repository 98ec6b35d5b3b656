"""Turning a revolved surface so that its seam, and a sphere's poles, lie off its face. Readers stumble on both."""

from dataclasses import replace

import numpy as np

from ...geometry.basics.arrays import Array, frame_about, sphere_points, unit, wrap
from .model import BrepFace
from .surfaces import Revolved, Spherical

_AXES = sphere_points(600).T[:300]
"""A hemisphere of directions, some 8 degrees apart."""
_ON_AXIS = 1e-6
"""Of a point's distance from the origin: nearer to the axis than this, it has no angle about it."""
_CLEAR = np.radians(2)
"""Between a pole and the nearest edge. Nearer, the angle about the axis swings faster than a reader follows."""


def _loop_points(face: BrepFace) -> list[Array]:
    return [np.vstack([use.edge.track.points[:: 1 if use.forward else -1] for use in loop]) for loop in face.loops]


def _caps(loops: list[Array], axes: Array) -> Array:
    """`(n, 2)`: the area within loops of unit rows, counted as if each axis, then its opposite, lay outside."""
    areas = np.zeros((len(axes), 2))
    for loop in loops:
        after = np.roll(loop, -1, axis=0)
        triple, lean, level = axes @ np.cross(loop, after).T, axes @ (loop + after).T, 1 + (loop * after).sum(1)
        areas += 2 * np.stack([np.arctan2(s * triple, level + s * lean).sum(1) for s in (-1, 1)], axis=1)
    return areas


def _sphere_axis(face: BrepFace, sphere: Spherical) -> Array:
    """An axis with both poles off the face, and as far from it as can be; failing that, the best of the others."""
    loops = [unit(loop - sphere.origin, axis=1)[:: 1 if face.outward else -1] for loop in _loop_points(face)]
    rim = np.vstack(loops)
    axes = np.vstack([np.linalg.eigh(rim.T @ rim)[1].T, np.linalg.eigh(np.cov(rim.T))[1].T, _AXES])
    clearances = np.arccos(np.clip(np.abs(axes @ rim.T).max(1), 0, 1))
    held = (_caps(loops, axes) < -(_CLEAR**2)).sum(1)  # Counted from within the face, its area lacks a whole sphere.
    if (free := (held == 0) & (clearances > _CLEAR)).any():
        return axes[np.argmax(clearances * free)]
    own = sphere.frame[:, 2]
    ends = np.vstack([use.edge.track.points[[0, -1]] for loop in face.loops for use in loop]) - sphere.origin
    # A pole may be at a vertex. In the middle of an edge, readers lose the area beside it.
    if not np.array_equal(sphere.frame, np.eye(3)) or np.abs(unit(ends, axis=1) @ own).max() > 1 - _ON_AXIS:
        return own
    return axes[np.argmax(clearances - held)]


def turn_seams_away(face: BrepFace) -> None:
    surface = face.surface
    if not isinstance(surface, Revolved):
        return
    frame = frame_about(_sphere_axis(face, surface)) if isinstance(surface, Spherical) else surface.frame
    x, y, z = ((np.vstack(_loop_points(face)) - surface.origin) @ frame).T
    angles = np.sort(np.arctan2(y, x)[np.hypot(x, y) > _ON_AXIS * np.abs(z)])
    gaps = np.diff(angles, append=angles[0] + 2 * np.pi)
    seam = wrap(angles[gaps.argmax()] + gaps.max() / 2)
    face.surface = replace(surface, frame=frame_about(frame[:, 2], frame[:, :2] @ [np.cos(seam), np.sin(seam)]))
