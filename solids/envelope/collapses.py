"""Compiled collapses of a mesh's edges. Lengths are in cells of the field.

One is made only if the mesh stays a manifold, stays within a band of the field's levels, and does not cross itself.
"""

from math import ceil, sqrt
from typing import NamedTuple

import numpy as np

from ...geometry.basics.arrays import Array
from ...geometry.distances.compiled import Corners, Vector, compiled, cross, dot, inner, minus, small, stepped, vector
from ...geometry.envelope.levels import level_at
from .quadrics import plan

_PROBES = 0.7
"""How far apart the points are at which a triangle's level is read."""
_LEAST_HEIGHT, _LEAST_SHAPE = 0.03, 0.01
"""A new triangle is at least so high, and by that share of its length, unless it replaces a worse one."""
_FOLDED = -0.94
"""The cosine between two neighbours' normals beyond which they lie on each other."""
_NUDGES = (0.25, 0.12, 0.0)
"""How far a new vertex is moved in or out, each time that its triangles leave the band."""
_FACING = 0.2
"""The least cosine between a normal and a way that it faces."""
_FLAT = 1e-9
"""Rounding: a side this near to a plane lies in it."""
_TINY = 1e-200
_Box = tuple[Vector, Vector]
MOST_STAR = 48
"""Triangles about the two ends of an edge."""


class Shell(NamedTuple):
    """A mesh while it is being decimated. A triangle that is gone has -1 first."""

    vertices: Array
    faces: Array
    quadrics: Array
    last: Array
    """For each vertex, its last corner, or -1 if it must stay. Triangle f has corners 3 f to 3 f + 2."""
    before: Array
    """For each corner, the one before it at the same vertex."""
    star: Array
    """Scratch: the triangles that a collapse would change."""
    heads: Array
    """For each bucket of space, its last entry, or -1."""
    entries: Array
    """Rows of a triangle and the entry before. The first holds the count of rows in use."""
    stamps: Array
    """For each triangle, the last try that looked at it."""
    bucket: float


@small
def _corners(shell: Shell, face: int) -> Corners:
    vertices, faces = shell.vertices, shell.faces
    return vector(vertices, faces[face, 0], 0), vector(vertices, faces[face, 1], 0), vector(vertices, faces[face, 2], 0)


@small
def _normal(corners: Corners) -> Vector:
    return cross(minus(corners[1], corners[0]), minus(corners[2], corners[0]))


@small
def _has(faces: Array, face: int, vertex: int) -> bool:
    return faces[face, 0] == vertex or faces[face, 1] == vertex or faces[face, 2] == vertex


@small
def _box(corners: Corners) -> _Box:
    (a, b, c), (d, e, f), (g, h, i) = corners
    return (min(a, d, g), min(b, e, h), min(c, f, i)), (max(a, d, g), max(b, e, h), max(c, f, i))


@small
def _apart(first: _Box, second: _Box) -> bool:
    return max(max(minus(first[0], second[1])), max(minus(second[0], first[1]))) > 0


@small
def _buckets(shell: Shell, box: _Box, axis: int) -> range:
    """Those that a box within the field meets, along one axis."""
    return range(int(box[0][axis] / shell.bucket), int(box[1][axis] / shell.bucket) + 1)


@small
def _faces_along(corners: Corners, way: Vector) -> bool:
    normal = _normal(corners)
    return dot(normal, way) > _FACING * sqrt(dot(normal, normal))


@inner
def _enter(shell: Shell, face: int) -> None:
    """Into every bucket that its box meets. With no room left, the count goes past the end."""
    box, entries = _box(_corners(shell, face)), shell.entries
    for i in _buckets(shell, box, 0):
        for j in _buckets(shell, box, 1):
            for k in _buckets(shell, box, 2):
                place = entries[0, 0]
                if place < len(entries):
                    entries[place, 0], entries[place, 1], shell.heads[i, j, k] = face, shell.heads[i, j, k], place
                entries[0, 0] += 1


@inner
def _strays(levels: Array, corners: Corners, low: float, high: float) -> int:
    """-1 if a triangle goes below the band, +1 if above, and 0 if it is within."""
    first, second = minus(corners[1], corners[0]), minus(corners[2], corners[0])
    base = minus(second, first)
    rows, width = ceil(sqrt(max(dot(first, first), dot(second, second))) / _PROBES), sqrt(dot(base, base)) / _PROBES
    for i in range(rows + 1):
        share = i / rows
        start, count = stepped(corners[0], share, first), max(ceil(share * width), 1)
        for j in range(count + 1):
            level = level_at(levels, stepped(start, share * j / count, base))
            if not low <= level <= high:
                return -1 if level < low else 1
    return 0


@small
def _plumpness(corners: Corners) -> float:
    """At least 1 for a triangle that is no sliver."""
    a, b, c = minus(corners[1], corners[0]), minus(corners[2], corners[1]), minus(corners[0], corners[2])
    length, normal = sqrt(max(dot(a, a), dot(b, b), dot(c, c))), cross(a, b)
    return sqrt(dot(normal, normal)) / (length * max(_LEAST_HEIGHT, _LEAST_SHAPE * length) + _TINY)


@inner
def _pierces(shell: Shell, face: int, other: int) -> bool:
    """Whether a side of one triangle goes through another, away from the corners that they share."""
    own, corners, faces = _corners(shell, face), _corners(shell, other), shell.faces
    normal = _normal(corners)
    for k in range(3):
        if _has(faces, other, faces[face, k]) or _has(faces, other, faces[face, (k + 1) % 3]):
            continue
        start, end = own[k], own[(k + 1) % 3]
        here, there = dot(minus(start, corners[0]), normal), dot(minus(end, corners[0]), normal)
        if here * there > 0 or abs(here - there) < _FLAT:
            continue
        point, least = stepped(start, here / (here - there), minus(end, start)), np.inf
        for j in range(3):
            least = min(least, dot(cross(minus(corners[(j + 1) % 3], corners[j]), minus(point, corners[j])), normal))
        if least >= -_FLAT * dot(normal, normal):
            return True
    return False


@inner
def _clash(shell: Shell, face: int, other: int) -> bool:
    own, corners, faces = _corners(shell, face), _corners(shell, other), shell.faces
    if _apart(_box(own), _box(corners)):
        return False
    a, b, c = faces[face, 0], faces[face, 1], faces[face, 2]
    shared = _has(faces, other, a) + _has(faces, other, b) + _has(faces, other, c)
    if shared >= 2:
        first, second = _normal(own), _normal(corners)
        return shared == 3 or dot(first, second) < _FOLDED * sqrt(dot(first, first) * dot(second, second))
    return _pierces(shell, face, other) or _pierces(shell, other, face)


@inner
def _crosses(shell: Shell, count: int, outward: Vector, stamp: int) -> bool:
    """Whether the first `count` of the star meet any triangle.

    If they all face `outward`, so that they are a graph over a plane, they cannot get to another that does without
    meeting one that does not. Few are then left to test.
    """
    star, entries, box, is_graph = shell.star, shell.entries, _box(_corners(shell, shell.star[0])), True
    for s in range(count):
        is_graph &= _faces_along(_corners(shell, star[s]), outward)
        for corner in _corners(shell, star[s]):
            box = _box((box[0], box[1], corner))
    for i in _buckets(shell, box, 0):
        for j in _buckets(shell, box, 1):
            for k in _buckets(shell, box, 2):
                place = shell.heads[i, j, k]
                while place >= 0:
                    other, place = entries[place, 0], entries[place, 1]
                    if shell.stamps[other] == stamp or shell.faces[other, 0] < 0:
                        continue
                    shell.stamps[other], corners = stamp, _corners(shell, other)
                    if _apart(_box(corners), box) or (is_graph and _faces_along(corners, outward)):
                        continue
                    for s in range(count):
                        if star[s] != other and _clash(shell, star[s], other):
                            return True
    return False


@inner
def _gathered(shell: Shell, a: int, b: int) -> tuple[int, int]:
    """Fills the star, those of `a` first, with the edge's own two at its very end. Gives how many are a's, and all.

    It gives none if the two ends have more than two neighbours in common, so that a collapse would pinch the mesh.
    """
    faces, star, count, of_a, own = shell.faces, shell.star, 0, 0, 0
    for vertex in (a, b):
        of_a, corner = count, shell.last[vertex]
        while corner >= 0:
            face, corner = int(corner // 3), shell.before[corner]
            if count == MOST_STAR - 2:
                return 0, 0
            if faces[face, 0] >= 0 and not _has(faces, face, a + b - vertex):
                star[count], count = face, count + 1
            elif faces[face, 0] >= 0 and vertex == a:
                star[MOST_STAR - 1 - own], own = face, own + 1
    common = 0
    for s in range(of_a):
        for k in range(3):
            for t in range(of_a, count):
                common += _has(faces, star[t], faces[star[s], k])
    return (of_a, count) if common == 2 and own == 2 and count > 2 else (0, 0)


@small
def _rename(shell: Shell, first: int, last: int, old: int, new: int) -> None:
    for s in range(first, last):
        for k in range(3):
            if shell.faces[shell.star[s], k] == old:
                shell.faces[shell.star[s], k] = new


@compiled
def collapse(shell: Shell, sides: Array, levels: Array, low: float, high: float, most: int) -> None:
    """Tries the side from each of these corners, to its best place or a little off it, for `most` collapses."""
    vertices, faces, star = shell.vertices, shell.faces, shell.star
    for face in range(len(faces)):
        _enter(shell, face)
        for k in range(3):
            shell.before[3 * face + k], shell.last[faces[face, k]] = shell.last[faces[face, k]], 3 * face + k
    for vertex in range(len(vertices)):  # Where a slab ends, the mesh is open and must still meet the next.
        shell.last[vertex] = shell.last[vertex] if 0 < vertices[vertex, 0] < len(levels) - 1 else -1
    for n in range(len(sides)):
        face = sides[n] // 3
        a, b = int(faces[face, sides[n] % 3]), int(faces[face, (sides[n] + 1) % 3])
        if most == 0 or shell.entries[0, 0] > len(shell.entries):
            return
        of_a, count = (0, 0) if min(faces[face, 0], shell.last[a], shell.last[b]) < 0 else _gathered(shell, a, b)
        if count == 0:
            continue
        outward, plump, old = (0.0, 0.0, 0.0), 1.0, vector(vertices, a, 0)
        for s in range(count):
            corners = _corners(shell, star[s])
            outward, plump = stepped(outward, 1.0, _normal(corners)), min(plump, _plumpness(corners))
        outward = stepped((0.0, 0.0, 0.0), 1 / sqrt(dot(outward, outward) + _TINY), outward)
        gone = faces[star[-1], 0], faces[star[-2], 0]
        faces[star[-1], 0] = faces[star[-2], 0] = -1
        _rename(shell, of_a, count, b, a)
        place, lift, fits = plan(vertices, shell.quadrics, a, b)[0], 0.0, False
        for nudge in _NUDGES:
            vertices[a, 0], vertices[a, 1], vertices[a, 2] = stepped(place, lift, outward)
            stray, fits = 0, True
            for s in range(count):
                corners = _corners(shell, star[s])
                fits = fits and _plumpness(corners) >= plump
                stray = _strays(levels, corners, low, high) if fits and stray == 0 else stray
            if not fits or stray == 0:
                break
            lift, fits = lift - stray * nudge, False
        if fits and not _crosses(shell, count, outward, n):
            shell.last[a], shell.last[b], most = -1, -1, most - 1
            for k in range(shell.quadrics.shape[1]):
                shell.quadrics[a, k] += shell.quadrics[b, k]
            for s in range(count):
                _enter(shell, star[s])
        else:
            vertices[a, 0], vertices[a, 1], vertices[a, 2] = old
            faces[star[-1], 0], faces[star[-2], 0] = gone
            _rename(shell, of_a, count, a, b)
