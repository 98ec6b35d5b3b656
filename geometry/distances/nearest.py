"""Points against a mesh: its nearest point, whether it holds them, and where lines through them pass it."""

import numpy as np

from ..basics.arrays import Array
from .compiled import Corners, Vector, compiled, cross, dot, inner, minus, stepped, triple, vector
from .searches import box_to_segment, holds, passages, scratch
from .tree import Tree

_TINY = 1e-200
_THIN = 1e-16
"""The squared sine of a triangle's angle below which its normal is mostly rounding, and its sides stand for it."""


@inner
def _on_triangle(point: Vector, face: Corners) -> Vector:
    first, second = minus(face[1], face[0]), minus(face[2], face[0])
    normal = cross(first, second)
    is_thin = dot(normal, normal) <= _THIN * dot(first, first) * dot(second, second)
    found, least = stepped(point, -dot(minus(point, face[0]), normal) / (dot(normal, normal) + _TINY), normal), np.inf
    for k in range(3):
        side, offset = minus(face[(k + 1) % 3], face[k]), minus(point, face[k])
        if is_thin or dot(cross(side, offset), normal) <= 0:
            near = stepped(face[k], min(max(dot(offset, side) / (dot(side, side) + _TINY), 0.0), 1.0), side)
            square = dot(minus(point, near), minus(point, near))
            if square < least:
                found, least = near, square
    return found


@compiled
def _move_to_nearest(tree: Tree, points: Array, solid: bool, limit: float, stack: Array, bounds: Array) -> None:
    boxes, first, still = tree.boxes, tree.first, (0.0, 0.0, 0.0)
    leaves = len(boxes) // 2
    for n in range(len(points)):
        point = vector(points, n, 0)
        if solid and box_to_segment(boxes, 1, point, still) == 0 and holds(tree, point, stack):
            continue
        points[n, 0], points[n, 1], points[n, 2] = vector(tree.corners, 0, 0)
        stack[0, 0], bounds[0], size, least = 1, 0.0, 1, limit * limit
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


def nearest_points(tree: Tree, points: Array, *, solid: bool, limit: float = np.inf) -> Array:
    """For rows `(n, 3)`, the mesh's nearest point to each; some point beyond `limit`; itself inside a `solid` one."""
    found = np.array(points, float, order="C")
    _move_to_nearest(tree, found, solid, float(limit), *scratch())
    return found


@compiled
def mark_held(tree: Tree, points: Array, held: Array, stack: Array) -> None:
    for n in range(len(points)):
        held[n] = holds(tree, vector(points, n, 0), stack)


@compiled
def list_passages(tree: Tree, points: Array, way: Vector, found: Array, stack: Array) -> int:
    """Fills `found` as `passages` does, and then with the row of `points` whose line it is. Gives the rows needed."""
    count = 0
    for n in range(len(points)):
        more = passages(tree, vector(points, n, 0), way, -np.inf, stack, found[count:])[0]
        for row in range(count, min(count + more, len(found))):
            found[row, 2] = n
        count += more
    return count
