"""Compiled searches through trees of triangles: nearest points, lines' passages, and gaps to segments or meshes.

A gap is the distance between the surfaces, unless they cross or one body holds the other. Then it is negative: the
depth of the deepest of a few points that are tried, which is no more than the true depth.
"""

from math import isnan, sqrt

import numpy as np

from ..basics.arrays import Array
from .compiled import Corners, Vector, applied, compiled, cross, dot, inner, minus, small, stepped, triple, vector
from .tree import Tree

_STACK = 128
"""More than the depths of two trees together."""
_HEAP = 8192
"""Pairs of boxes that wait their turn, nearest first. With more, the search goes on depth first."""
_TINY, _STILL = 1e-200, (0.0, 0.0, 0.0)
_THIN = 1e-16
"""The squared sine of a triangle's angle below which its normal is mostly rounding, and its sides stand for it."""
_LEAST_DEPTH = 1e-12
"""Millimetres: surfaces that cross are at least so deep, so that their gap is never zero."""
_ENOUGH = 0.02
"""Millimetres: a crossing so deep ends the search. Beyond it, depth is left to the points that are tried."""
_SLACK, _SLACK_SHARE = 0.02, 0.01
"""Millimetres, and of the gap: a search may end the lesser of these above the least. Meshes are no truer."""
_GRAZING = 1e-9
"""Of a ray's length: a box this near to it is opened, so that rounding lets no ray slip past a flat one."""
_RAYS = ((0.3719, 0.5237, 0.7664), (-0.8123, 0.1931, 0.5503), (0.2311, -0.9017, -0.3654))
_ALONG = 8
"""Stretches of a segment, whose ends are tried for depth."""
_Found = tuple[float, Vector]
Work = tuple[Array, Array]
"""A stack of the boxes that a search has yet to open, and their bounds."""


def scratch() -> Work:
    return np.empty((_STACK + _HEAP, 2), np.int64), np.empty(_STACK + _HEAP)


@small
def _between_segments(start: Vector, along: Vector, other: Vector, other_along: Vector) -> float:
    """The squared distance."""
    gap, own, theirs = minus(start, other), dot(along, along) + _TINY, dot(other_along, other_along) + _TINY
    mixed, ahead, other_ahead = dot(along, other_along), dot(along, gap), dot(other_along, gap)
    s = min(max((mixed * other_ahead - ahead * theirs) / max(own * theirs - mixed * mixed, _TINY), 0.0), 1.0)
    t = min(max((mixed * s + other_ahead) / theirs, 0.0), 1.0)
    s = min(max((mixed * t - ahead) / own, 0.0), 1.0)
    gap = stepped(stepped(gap, s, along), -t, other_along)
    return dot(gap, gap)


@small
def _inset(point: Vector, face: Corners, normal: Vector) -> float:
    """How far within a triangle's sides a point is, seen along its unit normal."""
    least = np.inf
    for k in range(3):
        side = minus(face[(k + 1) % 3], face[k])
        least = min(least, dot(cross(side, minus(point, face[k])), normal) / sqrt(dot(side, side) + _TINY))
    return least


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


@inner
def _to_face(corners: Corners, count: int, face: Corners, best: float) -> float:
    """The least of `best`, the height of the first `count` corners over a face, and minus the depth of a crossing.

    It is infinite if the face's plane alone keeps them `best` away.
    """
    normal = cross(minus(face[1], face[0]), minus(face[2], face[0]))
    if dot(normal, normal) < _TINY:
        return best
    normal = stepped(_STILL, 1 / sqrt(dot(normal, normal)), normal)
    level = dot(normal, face[0])
    heights = minus(applied(corners, normal), (level, level, level))
    if max(min(heights), -max(heights)) > max(best, 0.0):
        return np.inf
    for k in range(count):
        here, there = heights[k], heights[(k + 1) % 3]
        if abs(here) < best and _inset(corners[k], face, normal) > 0:
            best = abs(here)
        if here * there < 0:
            through = stepped(corners[k], here / (here - there), minus(corners[(k + 1) % 3], corners[k]))
            inset = _inset(through, face, normal)
            if inset >= -_LEAST_DEPTH:
                # A segment may pass between two faces. Of two surfaces, some other sides then cross more deeply.
                depth = min(inset if count == 3 else np.inf, abs(here), abs(there))
                best = min(best, -max(depth, _LEAST_DEPTH))
    return best


@inner
def _to_triangle(corners: Corners, count: int, face: Corners, best: float) -> float:
    """The least of `best` and the gap from a face to a segment or a triangle, by its `count` of corners."""
    found = _to_face(corners, count, face, best)
    if count == 3 and found <= best:
        best = found
        found = _to_face(face, count, corners, best)
    if found > best or found <= 0:
        return min(found, best)
    square = found * found
    for i in range(3 if count == 3 else 1):
        along = minus(corners[(i + 1) % 3], corners[i])
        for k in range(3):
            square = min(square, _between_segments(corners[i], along, face[k], minus(face[(k + 1) % 3], face[k])))
    return min(sqrt(square), found)


@small
def _wanted(best: float, slack: float) -> float:
    """Boxes whose squared gap is beyond this cannot better `best`."""
    return max(best - min(slack, _SLACK_SHARE * best), _LEAST_DEPTH) ** 2


@small
def _box_to_segment(boxes: Array, box: int, middle: Vector, arm: Vector) -> float:
    """A lower bound on the squared distance."""
    axes, half = triple(boxes, box, 3), vector(boxes, box, 12)
    centre, way = applied(axes, minus(middle, vector(boxes, box, 0))), applied(axes, arm)
    square = across = 0.0
    for i in range(3):
        j = (i + 1) % 3
        square += max(abs(centre[i]) - abs(way[i]) - half[i], 0.0) ** 2
        gap = abs(centre[i] * way[j] - centre[j] * way[i]) - half[i] * abs(way[j]) - half[j] * abs(way[i])
        across = max(across, max(gap, 0.0) ** 2 / (way[i] * way[i] + way[j] * way[j] + _TINY))
    return max(square, across)


@inner
def _search(tree: Tree, middle: Vector, arm: Vector, best: float, slack: float, work: Work) -> _Found:
    """The gap to the surface alone from a segment, if under `best`; and with no arm, the nearest point."""
    boxes, first, corners, (stack, bounds) = tree.boxes, tree.first, tree.corners, work
    end, leaves, count = stepped(middle, 1.0, arm), len(boxes) // 2, 2 if dot(arm, arm) > 0 else 1
    ends, foot = (minus(middle, arm), end, end), vector(corners, 0, 0)
    stack[0, 0], bounds[0], size = 1, _box_to_segment(boxes, 1, middle, arm), 1
    while size and best > -_ENOUGH:
        size -= 1
        box = stack[size, 0]
        if bounds[size] > _wanted(best, slack):
            continue
        if box >= leaves:
            for face in range(first[box - leaves], first[box - leaves + 1]):
                if count > 1:
                    best = _to_triangle(ends, count, triple(corners, face, 0), best)
                else:
                    near = _on_triangle(middle, triple(corners, face, 0))
                    gap = sqrt(dot(minus(middle, near), minus(middle, near)))
                    best, foot = (gap, near) if gap < best else (best, foot)
            continue
        left, right = _box_to_segment(boxes, 2 * box, middle, arm), _box_to_segment(boxes, 2 * box + 1, middle, arm)
        stack[size, 0], stack[size + 1, 0] = 2 * box + (left < right), 2 * box + (left >= right)
        bounds[size], bounds[size + 1] = max(left, right), min(left, right)
        size += 2
    return max(best, -_ENOUGH), foot


@inner
def _passages(tree: Tree, point: Vector, way: Vector, start: float, stack: Array, found: Array) -> tuple[int, int]:
    """How many triangles a line passes from `start` on, and how much more often it leaves than it enters.

    Rows of `found`, while there are any, get how far along `way` each is, and +1 where it enters or else -1.
    """
    boxes, first, corners = tree.boxes, tree.first, tree.corners
    offset, leaves, count, turns = minus(point, vector(boxes, 1, 0)), len(boxes) // 2, 0, 0
    reach = sqrt(dot(offset, offset)) + boxes[1, 12] + boxes[1, 13] + boxes[1, 14]
    middle, arm = stepped(point, max(start + reach, 0.0), way), stepped(_STILL, reach, way)
    stack[0, 0], size = 1, 1
    while size:
        size -= 1
        box = stack[size, 0]
        if _box_to_segment(boxes, box, middle, arm) > (_GRAZING * reach) ** 2:
            continue
        if box < leaves:
            stack[size, 0], stack[size + 1, 0], size = 2 * box, 2 * box + 1, size + 2
            continue
        for face in range(first[box - leaves], first[box - leaves + 1]):
            a, b, c = triple(corners, face, 0)
            a, b, c = minus(a, point), minus(b, point), minus(c, point)
            weights = applied((cross(b, c), cross(c, a), cross(a, b)), way)
            area = weights[0] + weights[1] + weights[2]
            along, sense = dot(weights, applied((a, b, c), way)) / area, 1 if area < 0 else -1
            if (min(weights) > 0 or max(weights) < 0) and along > start:
                if count < len(found):
                    found[count, 0], found[count, 1] = along, sense
                count, turns = count + 1, turns - sense
    return count, turns


@inner
def _holds(tree: Tree, point: Vector, stack: Array) -> bool:
    """Whether two of three rays leave the mesh more often than they enter. One may meet an edge or a crack."""
    votes = 0
    for way in _RAYS:
        if abs(votes) < 2:
            votes += 1 if _passages(tree, point, way, 0.0, stack, tree.corners[:0])[1] > 0 else -1
    return votes > 0


@compiled
def list_passages(tree: Tree, points: Array, way: Vector, found: Array, work: Work) -> int:
    """Fills `found` as `_passages` does, and then with the row of `points` whose line it is. Gives the rows needed."""
    count = 0
    for n in range(len(points)):
        more = _passages(tree, vector(points, n, 0), way, -np.inf, work[0], found[count:])[0]
        found[count : count + more, 2].fill(n)
        count += more
    return count


@compiled
def move_to_nearest(tree: Tree, points: Array, solid: bool, limit: float, work: Work) -> None:
    for n in range(len(points)):
        point = vector(points, n, 0)
        if not (solid and _box_to_segment(tree.boxes, 1, point, _STILL) == 0 and _holds(tree, point, work[0])):
            points[n, 0], points[n, 1], points[n, 2] = _search(tree, point, _STILL, limit, 0.0, work)[1]


@inner
def _remembered(tree: Tree, point: Vector, work: Work) -> tuple[float, float]:
    """The least and the greatest that a point's signed distance can be, from the centre of its cell."""
    low, size, known = vector(tree.grid, 0, 0), vector(tree.grid, 0, 3), tree.known
    offset, last = minus(point, low), len(known) - 1.0
    i = int(min(max(offset[0] / size[0], 0.0), last))
    j = int(min(max(offset[1] / size[1], 0.0), last))
    k = int(min(max(offset[2] / size[2], 0.0), last))
    centre = (low[0] + (i + 0.5) * size[0], low[1] + (j + 0.5) * size[1], low[2] + (k + 0.5) * size[2])
    if isnan(known[i, j, k]):
        gap = _search(tree, centre, _STILL, np.inf, _SLACK, work)[0]
        known[i, j, k] = -gap if _holds(tree, centre, work[0]) else gap
    away = sqrt(dot(minus(point, centre), minus(point, centre))) + _SLACK
    boxed = _box_to_segment(tree.boxes, 1, point, _STILL)
    return max(known[i, j, k] - away, sqrt(boxed) if boxed > 0 else -np.inf), known[i, j, k] + away


@inner
def _deepened(tree: Tree, point: Vector, best: float, work: Work) -> float:
    """The least of `best` and, if the mesh holds the point, minus its depth."""
    least, most = _remembered(tree, point, work)
    if least >= min(best, 0.0) or not (most < 0 or _holds(tree, point, work[0])):
        return best
    return min(best, -max(_search(tree, point, _STILL, np.inf, _SLACK, work)[0], _LEAST_DEPTH))


@compiled
def segment_gaps(tree: Tree, segments: Array, gaps: Array, work: Work) -> None:
    """For rows of a middle and an arm, which may be zero: lowers each of `gaps` to the gap, if that is less."""
    for n in range(len(gaps)):
        middle, arm = vector(segments, n, 0), vector(segments, n, 3)
        # Walk along it for as long as the remembered distances show that it is clear.
        length, t = sqrt(dot(arm, arm)), -1.0
        while t < 1:
            room = _remembered(tree, stepped(middle, t, arm), work)[0] - gaps[n]
            if not room > length / _ALONG**2:
                break
            t += room / (length + _TINY)
        if t >= 1:
            continue
        gap = _deepened(tree, middle, _search(tree, middle, arm, gaps[n], _SLACK, work)[0], work)
        for k in range(_ALONG + 1 if gap <= 0 and length > 0 else 0):
            gap = _deepened(tree, stepped(middle, 2 * k / _ALONG - 1, arm), gap, work)
        gaps[n] = gap


@small
def _box_to_box(boxes: Array, box: int, centre: Vector, axes: Corners, half: Vector) -> float:
    """A lower bound on the squared distance."""
    own, size, offset = triple(boxes, box, 3), vector(boxes, box, 12), minus(centre, vector(boxes, box, 0))
    a, b, c = applied(axes, own[0]), applied(axes, own[1]), applied(axes, own[2])
    lean = (abs(a[0]), abs(a[1]), abs(a[2])), (abs(b[0]), abs(b[1]), abs(b[2])), (abs(c[0]), abs(c[1]), abs(c[2]))
    mine = theirs = 0.0
    for k in range(3):
        mine += max(abs(dot(offset, own[k])) - size[k] - dot(lean[k], half), 0.0) ** 2
        theirs += max(abs(dot(offset, axes[k])) - half[k] - dot((lean[0][k], lean[1][k], lean[2][k]), size), 0.0) ** 2
    return max(mine, theirs)


@small
def _placed_box(boxes: Array, box: int, turn: Corners, shift: Vector) -> tuple[Vector, Corners, Vector]:
    a, b, c = triple(boxes, box, 3)
    centre = stepped(applied(turn, vector(boxes, box, 0)), 1.0, shift)
    return centre, (applied(turn, a), applied(turn, b), applied(turn, c)), vector(boxes, box, 12)


@small
def _put(stack: Array, bounds: Array, place: int, a: int, b: int, bound: float) -> None:
    stack[place, 0], stack[place, 1], bounds[place] = a, b, bound


@small
def _push(heap: Array, bounds: Array, place: int, a: int, b: int, bound: float) -> None:
    """Onto a binary heap of `place` entries."""
    while place and bounds[(place - 1) // 2] > bound:
        above = (place - 1) // 2
        _put(heap, bounds, place, heap[above, 0], heap[above, 1], float(bounds[above]))
        place = above
    _put(heap, bounds, place, a, b, bound)


@small
def _drop_least(heap: Array, bounds: Array, left: int) -> None:
    """From a heap of which `left` entries remain."""
    place = 0
    while 2 * place + 2 < left + 1:
        below = 2 * place + 1 + (bounds[2 * place + 2] < bounds[2 * place + 1])
        _put(heap, bounds, place, heap[below, 0], heap[below, 1], float(bounds[below]))
        place = below
    if place < left:
        _push(heap, bounds, place, heap[left, 0], heap[left, 1], float(bounds[left]))


@inner
def _surface_gap(tree: Tree, other: Tree, turn: Corners, shift: Vector, best: float, work: Work) -> float:
    """Between the surfaces alone, if it is under `best`. Of the nearest pair of boxes, the larger is opened next."""
    boxes, others, (stack, bounds) = tree.boxes, other.boxes, work
    leaves, other_leaves = len(boxes) // 2, len(others) // 2
    _put(stack, bounds, _HEAP, 1, 1, 0.0)
    top, waiting = _HEAP + 1, 0
    while (top > _HEAP or (waiting and bounds[0] <= _wanted(best, _SLACK))) and best > -_ENOUGH:
        if top > _HEAP:
            top -= 1
            a, b, bound = stack[top, 0], stack[top, 1], bounds[top]
        else:
            a, b, bound, waiting = stack[0, 0], stack[0, 1], bounds[0], waiting - 1
            _drop_least(stack, bounds, waiting)
        if bound > _wanted(best, _SLACK):
            continue
        if a >= leaves and b >= other_leaves:
            for j in range(other.first[b - other_leaves], other.first[b - other_leaves + 1]):
                p, q, r = triple(other.corners, j, 0)
                p, q, r = applied(turn, p), applied(turn, q), applied(turn, r)
                placed = stepped(p, 1.0, shift), stepped(q, 1.0, shift), stepped(r, 1.0, shift)
                for i in range(tree.first[a - leaves], tree.first[a - leaves + 1]):
                    best = _to_triangle(placed, len(placed), triple(tree.corners, i, 0), best)
            continue
        mine = int(b >= other_leaves or (a < leaves and boxes[a, 14] > others[b, 14]))
        theirs = 1 - mine
        a, b = a << mine, b << theirs
        centre, axes, half = _placed_box(others, b, turn, shift)
        left = _box_to_box(boxes, a, centre, axes, half)
        if theirs:
            centre, axes, half = _placed_box(others, b + 1, turn, shift)
        right = _box_to_box(boxes, a + mine, centre, axes, half)
        for which in (int(left < right), int(left >= right)):
            near = max(right if which else left, bound)
            if near > _wanted(best, _SLACK):
                continue
            if near <= bound or waiting == _HEAP:
                _put(stack, bounds, top, a + mine * which, b + theirs * which, near)
                top += 1
            else:
                _push(stack, bounds, waiting, a + mine * which, b + theirs * which, near)
                waiting += 1
    return max(best, -_ENOUGH)


@compiled
def mesh_gaps(tree: Tree, other: Tree, placements: Array, gaps: Array, work: Work) -> None:
    """As `segment_gaps`, for rows of a rotation's nine entries and a shift that place `other`."""
    for n in range(len(gaps)):
        turn, shift = triple(placements, n, 0), vector(placements, n, 9)
        gap = _surface_gap(tree, other, turn, shift, gaps[n], work)
        for k in range(len(tree.anchors)):
            x, y, z = minus(vector(tree.anchors, k, 0), shift)
            back = stepped(stepped(stepped(_STILL, x, turn[0]), y, turn[1]), z, turn[2])
            gap = _deepened(other, back, gap, work)
        for points in (other.anchors, other.probes):
            for k in range(len(points)):
                gap = _deepened(tree, stepped(applied(turn, vector(points, k, 0)), 1.0, shift), gap, work)
            if gap > 0:
                break
        gaps[n] = gap
