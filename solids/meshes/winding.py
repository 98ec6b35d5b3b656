"""Where a point is against triangles `(n, 3, 3)` that close, whether or not they share their corners."""

import numpy as np

from ...geometry.basics.arrays import Array, unit

_NEAREST = 40
"""Sample points, four to a triangle, whose triangles are measured. The nearest alone can mislead among long ones."""
_MOST_MEASURED = 300
"""Points that are measured against every triangle: a second's work on a large mesh."""


def encloses(triangles: Array, point: Array) -> bool:
    """By the winding number, which no sharp edge or hairline crack misleads."""
    a, b, c = unit(triangles - point, axis=2).swapaxes(0, 1)
    return bool(np.arctan2((a * np.cross(b, c)).sum(1), 1 + (a * b + b * c + c * a).sum(1)).sum() > np.pi)


def is_within(triangles: Array, point: Array, distance: float) -> bool:
    """Whether the point is at most so far from one of them."""
    from trimesh.triangles import closest_point

    boxed = triangles[((triangles.min(1) - distance <= point) & (point <= triangles.max(1) + distance)).all(1)]
    if not len(boxed):
        return False
    gaps = np.linalg.norm(closest_point(boxed, np.tile(point, (len(boxed), 1))) - point, axis=1)
    return bool((gaps <= distance).any())


def distances_to_triangles(points: Array, triangles: Array) -> Array:
    """From each of the rows `(n, 3)` to the nearest of the triangles near it."""
    from scipy.spatial import KDTree
    from trimesh.triangles import closest_point

    if not len(points):
        return np.zeros(0)
    samples = (np.array([[2, 2, 2], [4, 1, 1], [1, 4, 1], [1, 1, 4]]) / 6 @ triangles).reshape(-1, 3)
    near = np.asarray(KDTree(samples).query(points, k=min(_NEAREST, len(triangles)))[1]) // 4
    repeated = np.repeat(points, near.shape[1], axis=0)
    gaps = np.linalg.norm(closest_point(triangles[near.ravel()], repeated) - repeated, axis=1)
    return np.nanmin(gaps.reshape(near.shape), axis=1)


def greatest_distance(points: Array, triangles: Array) -> float:
    """From any of the rows to the triangles. Those that seem farthest are measured against them all."""
    from trimesh.triangles import closest_point

    rough, greatest = distances_to_triangles(points, triangles), 0.0
    order, low, high = np.argsort(-rough), triangles.min(1), triangles.max(1)
    for point, bound in zip(points[order[:_MOST_MEASURED]], rough[order], strict=False):
        if bound <= greatest:
            return greatest
        boxed = triangles[np.maximum(low - point, point - high).max(1) <= 2 * bound]
        gaps = np.linalg.norm(closest_point(boxed, np.tile(point, (len(boxed), 1))) - point, axis=1)
        greatest = max(greatest, float(np.nanmin(gaps, initial=bound)))
    return max(greatest, float(rough[order[_MOST_MEASURED:]].max(initial=0)))
