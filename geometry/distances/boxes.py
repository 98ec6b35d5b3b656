"""Closed forms: points against simple shapes, and segments and boxes against a box.

The shape is centred on the origin and in line with the axes. `half` is half its extent, `(3,)`.
"""

from itertools import product

import numpy as np

from ..basics.arrays import Array, cross, dot

_PARALLEL = 1e-30
"""The squared sine below which two edges have no common normal. Any other normal is sound, however noisy."""
_END_ON = 1e-4
"""The squared sine from a segment to an edge, under which the gap across both fades out, and so stays smooth."""
_TINY = 1e-300
_PAIRS = ((0, 1), (1, 2), (2, 0))


def point_to_corner(excess: Array) -> Array:
    """The signed distance to a shape, given how far the points are beyond each of its square sides."""
    outside = np.maximum(excess, 0)
    return np.sqrt((outside * outside).sum(0)) + np.minimum(excess.max(0), 0)


def point_to_box(points: Array, half: Array) -> Array:
    return point_to_corner(np.abs(points) - half[:, None])


def point_to_cylinder(points: Array, half: Array) -> Array:
    x, y, z = points
    return point_to_corner(np.stack([np.sqrt(x * x + y * y) - half[0], np.abs(z) - half[2]]))


def point_to_segment(points: Array, arm: Array) -> Array:
    """The distance to the segment from `-arm` to `arm`."""
    rest = points - np.clip(dot(points, arm) / np.maximum(dot(arm, arm), _TINY), -1, 1) * arm
    return np.sqrt(dot(rest, rest))


def segment_box_separation(middle: Array, arm: Array, half: Array) -> Array:
    """The widest gap along a face's normal or across an edge: the signed distance if negative, else a lower bound."""
    size = np.abs(arm)
    best = (np.abs(middle) - size - half[:, None]).max(0)
    least = _PARALLEL * dot(arm, arm) + _TINY
    for i, j in _PAIRS:
        square = arm[i] * arm[i] + arm[j] * arm[j]
        gap = np.abs(middle[i] * arm[j] - middle[j] * arm[i]) - half[i] * size[j] - half[j] * size[i]
        best = np.where(square > least, np.maximum(best, gap / np.sqrt(square + _TINY)), best)
    return best


def segment_box_gaps(middle: Array, arm: Array, half: Array) -> Array:
    """`(12, n)`: the gap beyond each face, and beyond each side of the box's outline as seen along the segment."""
    size, least = np.abs(arm), _END_ON * dot(arm, arm) + _TINY
    gaps = [side * middle[i] - size[i] - half[i] for i in range(3) for side in (-1, 1)]
    for (i, j), side in product(_PAIRS, (-1, 1)):
        gap = side * (middle[i] * arm[j] - middle[j] * arm[i]) - half[i] * size[j] - half[j] * size[i]
        gaps.append(gap / np.sqrt(arm[i] * arm[i] + arm[j] * arm[j] + least))
    return np.array(gaps)


def box_box_separation(centre: Array, axes: Array, own: Array, half: Array) -> Array:
    """As `segment_box_separation`, for boxes of half extent `own` whose axes are the columns of `axes`, `(3, 3, n)`."""
    best = (np.abs(centre) - half[:, None] - np.einsum("ijn,j->in", np.abs(axes), own)).max(0)
    for k in range(3):
        crossed = (cross(axes[:, k], edge[:, None]) for edge in np.eye(3))
        for normal in (axes[:, k], *crossed):
            square = dot(normal, normal)
            width = half @ np.abs(normal) + own @ np.abs((axes * normal[:, None]).sum(0))
            gap = (np.abs(dot(centre, normal)) - width) / np.sqrt(square + _TINY)
            best = np.where(square > _PARALLEL, np.maximum(best, gap), best)
    return best


def box_box_distance(centre: Array, axes: Array, own: Array, half: Array) -> Array:
    """The distance between boxes that are apart: an edge of one of them holds a nearest point."""
    axes = np.broadcast_to(axes, (3, 3, centre.shape[1]))
    inverse = axes.swapaxes(0, 1)
    back = -(inverse * centre).sum(1)
    return np.minimum(_edges_to_box(centre, axes, own, half), _edges_to_box(back, inverse, half, own))


def _edges_to_box(centre: Array, axes: Array, own: Array, half: Array) -> Array:
    from .segments import segment_distances_to

    arms = (axes * own[:, None]).swapaxes(0, 1)
    edges = [
        (centre + first * arms[i] + second * arms[j], arms[3 - i - j])
        for (i, j), first, second in product(_PAIRS, (-1, 1), (-1, 1))
    ]
    middles, along = (np.hstack(part) for part in zip(*edges, strict=True))
    return segment_distances_to(half, middles, along, disc=False).reshape(len(edges), -1).min(0)
