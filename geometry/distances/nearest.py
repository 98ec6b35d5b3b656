"""The nearest point of a mesh. The compiler's cache follows this file alone, as that of `searches.py` does."""

import numpy as np

from ..basics.arrays import Array
from .compiled import Corners, Vector, compiled, cross, dot, inner, minus, stepped, triple, vector
from .searches import box_to_segment, holds, scratch
from .tree import Tree

_TINY = 1e-200


@inner
def _on_triangle(point: Vector, face: Corners) -> Vector:
    normal = cross(minus(face[1], face[0]), minus(face[2], face[0]))
    found, least = stepped(point, -dot(minus(point, face[0]), normal) / (dot(normal, normal) + _TINY), normal), np.inf
    for k in range(3):
        side, offset = minus(face[(k + 1) % 3], face[k]), minus(point, face[k])
        if dot(cross(side, offset), normal) <= 0:
            near = stepped(face[k], min(max(dot(offset, side) / (dot(side, side) + _TINY), 0.0), 1.0), side)
            square = dot(minus(point, near), minus(point, near))
            if square < least:
                found, least = near, square
    return found


@compiled
def _move_to_nearest(tree: Tree, points: Array, solid: bool, stack: Array, bounds: Array) -> None:
    boxes, first, still = tree.boxes, tree.first, (0.0, 0.0, 0.0)
    leaves = len(boxes) // 2
    for n in range(len(points)):
        point = vector(points, n, 0)
        if solid and box_to_segment(boxes, 1, point, still) == 0 and holds(tree, point, stack):
            continue
        stack[0, 0], bounds[0], size, least = 1, 0.0, 1, np.inf
        while size:
            size -= 1
            box = stack[size, 0]
            if bounds[size] >= least:
                continue
            if box >= leaves:
                for face in range(first[box - leaves], first[box - leaves + 1]):
                    near = _on_triangle(point, triple(tree.corners, face, 0))
                    square = dot(minus(point, near), minus(point, near))
                    if square < least:
                        points[n, 0], points[n, 1], points[n, 2], least = near[0], near[1], near[2], square
                continue
            left, right = box_to_segment(boxes, 2 * box, point, still), box_to_segment(boxes, 2 * box + 1, point, still)
            stack[size, 0], stack[size + 1, 0] = 2 * box + (left < right), 2 * box + (left >= right)
            bounds[size], bounds[size + 1] = max(left, right), min(left, right)
            size += 2


def nearest_points(tree: Tree, points: Array, *, solid: bool) -> Array:
    """For rows `(n, 3)`, the nearest point of the mesh to each. If it is `solid`, a point inside is its own nearest."""
    found = np.array(points, float, order="C")
    _move_to_nearest(tree, found, solid, *scratch())
    return found
