"""The Boolean intersection of vertex spaces in a plane, from the arrangement of their circles and lines.

Each is cut wherever another meets it. A part is an edge if the margins allow one of its sides and not the other.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..basics.arrays import Array, groups
from ..basics.errors import CertificateError
from .arcs import Arcs

_SAME = 1e-7
"""Of the size: points or walls that are nearer are one, as those of mirrored legs are after a file's rounding."""
_LOOK = 1e-4
"""Of the size: how far along edges that leave one vertex are compared, so that touching ones have parted."""
_CUSPS = (1e-9, 1e-3)
"""Radians between two edges: from above rounding to below the angle that drawing a cusp back leaves."""
SPECK = 4e-6
"""Of the size: a shorter edge is left out, and corners that touch are drawn this far apart. CAD programs want both."""


def _distinct(walls: Arcs, near: float) -> Arcs:
    marks = walls.at(np.array([[0], [1 / 3], [2 / 3]]) * walls.length)
    same = (np.abs(walls.aside(marks[..., None])) < near).all(0)
    return walls[np.flatnonzero(~np.tril(same | same.T, -1).any(1))]


def _parts(walls: Arcs, near: float) -> tuple[Arcs, Array, Array]:
    """The parts between crossings: those, the wall of each, and the numbers `(2, n)` of the vertices at their ends."""
    from scipy.spatial import KDTree

    first, second = np.triu_indices(len(walls), 1)
    points = walls[first].crossings(walls[second]).ravel()
    pairs = np.tile([first, second], 2)
    real = np.isfinite(points) & np.all([walls[own].distances(np.nan_to_num(points)) < near for own in pairs], axis=0)
    # A circle that meets no other needs a vertex too.
    alone = np.setdiff1d(np.flatnonzero(walls.curvature), pairs[:, real])
    points, pairs = np.r_[points[real], walls.start[alone]], np.hstack([pairs[:, real], [alone, alone]])
    close = KDTree(np.column_stack([points.real, points.imag])).query_pairs(near, output_type="ndarray")
    vertices, parts, owners, ends = groups(len(points), *close.T), [], [], []
    for k in range(len(walls)):
        on = np.unique(vertices[(pairs == k).any(0)])
        places = walls[[k]].place(points[on])
        on, places = on[places.argsort()], np.sort(places)
        if walls.curvature[k] and len(on):
            on, places = np.r_[on, on[0]], np.r_[places, places[0] + walls.length[k]]
        if len(on) > 1:
            parts.append(walls[np.full(len(on) - 1, k)].between(places[:-1], places[1:]))
            owners.append(np.full(len(on) - 1, k))
            ends.append([on[:-1], on[1:]])
    return Arcs.joined(parts), np.concatenate(owners), np.hstack(ends)


def _loops(edges: Arcs, ends: Array, size: float) -> list[Arcs]:
    """Where several edges leave a vertex, the one that turns most to the left: parts that only touch stay apart."""
    following = np.zeros(len(edges), int)
    for k in range(len(edges)):
        if not len(onward := np.flatnonzero(ends[0] == ends[1, k])):
            raise CertificateError("the outline of the workspace does not close")
        look = min(_LOOK * size, edges.length[[k, *onward]].min() / 2)
        back, ahead = edges[[k]].at(edges.length[k] - look) - edges.end[k], edges[onward].at(look) - edges.start[onward]
        following[k] = onward[(np.angle(back * np.conj(ahead)) % (2 * np.pi)).argmin()]
    if len(set(following)) < len(edges):
        raise CertificateError("the outline of the workspace does not close")
    label, loops = groups(len(edges), np.arange(len(edges)), following), []
    for first in np.unique(label):
        order = [first]
        while following[order[-1]] != first:
            order.append(following[order[-1]])
        loops.append(edges[order])
    return loops


def _merged(loop: Arcs) -> Arcs:
    """With the parts of one wall that follow each other as one arc."""
    before = loop[np.roll(np.arange(len(loop)), 1)]
    onward = np.abs(loop.heading - before.heading_at(before.length)) < _SAME
    starts = np.flatnonzero(~(onward & (loop.row == before.row) & (loop.curvature == before.curvature)))
    starts = starts if len(starts) else np.zeros(1, int)
    lengths = np.add.reduceat(np.roll(loop.length, -starts[0]), starts - starts[0])
    return replace(loop[starts], length=lengths)


def boolean_loops(walls: Arcs, allows: Callable[[Array], Array], size: float) -> list[Arcs]:
    """The loops about all that `allows` holds true, which only changes across these whole circles and long lines."""
    walls = _distinct(walls, _SAME * size)
    parts, owners, ends = _parts(walls, _SAME * size)
    # Off its middle, where symmetry would put a point in which another wall nearly touches it.
    along = parts.length * (np.sqrt(2) - 1)
    marks, others = parts.at(along), np.arange(len(walls)) != owners[:, None]
    room = np.abs(walls.aside(marks[:, None])).min(1, where=others, initial=np.inf)
    step = 1j * parts.heading_at(along) * np.minimum(room / 2, 2 * _SAME * size)
    left, right = allows(marks + step), allows(marks - step)
    edge, flipped = np.flatnonzero(left != right), right[left != right]
    edges = parts[edge].between(parts.length[edge] * flipped, parts.length[edge] * ~flipped)
    return [_merged(loop) for loop in _loops(edges, np.where(flipped, ends[::-1, edge], ends[:, edge]), size)]


def _blunted(loop: Arcs, corners: Array, size: float) -> Array:
    """Its vertices. Some are drawn back to where their two edges are a speck apart.

    Those are the ones that touch another of the `corners`, and cusps that are not quite exact, whose edges could cross.
    """
    before, starts = loop[np.roll(np.arange(len(loop)), 1)], loop.start.copy()
    opening = np.abs(np.angle(-loop.heading / before.heading_at(before.length)))
    touching = ((np.abs(loop.start[:, None] - corners) < _SAME * size).sum(1) > 1) | (
        (opening > _CUSPS[0]) & (opening < _CUSPS[1])
    )
    for back in SPECK * size * 1.5 ** np.arange(20) if touching.any() else ():
        back = np.minimum(back, np.minimum(loop.length, before.length) / 4)
        one, other = before.at(before.length - back), loop.at(back)
        starts[touching] = ((one + other) / 2)[touching]
        touching &= np.abs(one - other) < SPECK * size
    return starts


def tidied(loops: list[Arcs], size: float) -> list[Arcs]:
    """With no arc of over half a turn, no speck of an edge, and no two corners in one point."""
    loops = [loop.split(np.abs(loop.turn) / np.pi - _SAME) for loop in loops]
    corners, kept = np.concatenate([loop.start for loop in loops]), []
    for loop in loops:
        starts, long = _blunted(loop, corners, size), loop.length > SPECK * size
        if long.sum() > 1 and abs(loop.area) > (SPECK * size) ** 2:
            starts, loop = starts[long], loop[long]
            ends = np.roll(starts, -1)
            middles = np.where(loop.curvature == 0, (starts + ends) / 2, loop.middle)
            kept.append(Arcs.through(starts, middles, ends, loop.row))
    return kept
