"""Splitting the triangles that stray too far from their face. The kernel leaves some at many times its tolerance."""

import numpy as np
from OCP.BRepAdaptor import BRepAdaptor_Surface
from OCP.gp import gp_Pnt, gp_Vec

from ...geometry.basics.arrays import Array
from ..kernel.shapes import points_and_normals

_ROUNDS = 16
"""Two halvings quarter a sag, so a few rounds mend a smooth face. At a cusp more would only add triangles."""
_IDLE = 1e-6
"""Of a face's size: a side of its chart that is shorter in space is a point."""


def _idle(surface: BRepAdaptor_Surface, uv: Array, size: float) -> Array:
    """`(n, 2)`: whether each parameter moves nothing at each row, as the angle at a cone's tip."""
    idle, point, du, dv = np.zeros(uv.shape, bool), gp_Pnt(), gp_Vec(), gp_Vec()
    low, high = uv.min(0), uv.max(0)
    for row in np.flatnonzero((np.minimum(uv - low, high - uv) <= _IDLE * (high - low)).any(1)):
        surface.D1(float(uv[row, 0]), float(uv[row, 1]), point, du, dv)
        idle[row] = np.array([du.Magnitude(), dv.Magnitude()]) * (high - low) < _IDLE * size
    return idle


def _middles(uv: Array, idle: Array, ends: Array) -> Array:
    """The parameters halfway along the sides `(2, n)`. A side from a tip keeps the angle of its other end."""
    return np.where(idle[ends], uv[ends[::-1]], uv[ends]).mean(0)


def tightened(
    surface: BRepAdaptor_Surface, points: Array, uv: Array, triangles: Array, tolerance: float
) -> tuple[Array, Array, float]:
    """One face's points and triangles, with inner edges halved until all are within `tolerance` of it.

    The third value is the largest distance that is left, in mm. It is above `tolerance` if the rounds ran out.
    """
    known, middles = np.zeros(0, np.int64), np.zeros((0, 6))
    rounds, idle = 0, _idle(surface, uv, float(np.linalg.norm(np.ptp(points, axis=0))))
    while True:
        sides = np.sort(np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=-1), axis=-1).astype(np.int64)
        keys, edge_of, uses = np.unique(sides[..., 0] << 32 | sides[..., 1], return_inverse=True, return_counts=True)
        ends, edge_of = np.stack([keys >> 32, keys & 0xFFFFFFFF]), edge_of.reshape(-1, 3)
        old, on_face = np.isin(keys, known), np.empty((len(keys), 6))
        on_face[old] = middles[np.searchsorted(known, keys[old])]
        on_face[~old] = points_and_normals(surface, _middles(uv, idle, ends[:, ~old]))
        known, middles = keys, on_face
        sags = ((on_face[:, :3] - points[ends].mean(0)) * on_face[:, 3:]).sum(1)[edge_of]
        inner = np.abs(sags) * (uses[edge_of] == 2)
        # On a quadratic surface, the sag at a triangle's centre is 4/9 of the sum of its sides'.
        errors = np.maximum(inner.max(1), 4 / 9 * np.abs(sags.sum(1))) * (inner.max(1) > tolerance / 2)
        if not len(rough := np.flatnonzero(errors > tolerance)) or rounds == _ROUNDS:
            return points, triangles, float(errors.max())
        # Each triangle is split along one edge a round: the worst of those that it or a neighbour asks for.
        wanted = np.unique(edge_of[rough, inner[rough].argmax(1)])
        rank = np.zeros(len(keys), int)
        sizes = np.zeros(len(keys))
        sizes[edge_of] = inner
        rank[wanted[np.argsort(sizes[wanted])]] = np.arange(1, len(wanted) + 1)
        side = rank[edge_of].argmax(1)
        choice = edge_of[np.arange(len(side)), side]
        split = np.flatnonzero((np.bincount(choice, minlength=len(keys)) == 2) & (rank > 0))
        rows = np.flatnonzero(np.isin(choice, split))
        a, b, c = (triangles[rows, (side[rows] + k) % 3] for k in range(3))
        new = len(points) + np.searchsorted(split, choice[rows])
        triangles = np.vstack([np.delete(triangles, rows, axis=0), np.c_[a, new, c], np.c_[new, b, c]])
        points, uv = np.vstack([points, on_face[split, :3]]), np.vstack([uv, _middles(uv, idle, ends[:, split])])
        idle = np.pad(idle, ((0, len(split)), (0, 0)))
        rounds += 1
