"""A closed mesh as a binary tree of oriented boxes, in the plain arrays that compiled loops read."""

from typing import NamedTuple

import numpy as np

from ..basics.arrays import Array, groups, sphere_points, unit

_CELLS = 40
"""Along each side of the grid of remembered distances. Finer spares more searches, and costs more to fill."""
_ROOM = 0.25
"""Of the diagonal: how far that grid reaches beyond the mesh."""
_PROBES = 8
"""Outermost vertices whose depth in another body stands for that of the overlap. Each costs a search."""
_FEW = 400
"""Triangles: a box of fewer is split by the way they face, if that differs. One around a whole wall is loose."""
_OPPOSED = 1.2
"""How much a coordinate of their unit normals must differ for that."""


class Tree(NamedTuple):
    boxes: Array
    """A row for each: its centre, its three axes, and half its extent along each. Box k holds boxes 2k and 2k + 1."""
    first: Array
    """Where the triangles of each leaf start, and where those of the last end. Leaves are the later half of boxes."""
    corners: Array
    """A row of nine for each triangle."""
    anchors: Array
    """Rows: a vertex of each shell."""
    probes: Array
    """Rows: some of its outermost vertices."""
    grid: Array
    """One row: the grid's lowest corner, and its cells' size."""
    known: Array
    """The signed distance at the centre of each cell, or NaN until that is first needed."""


def tree_of(vertices: Array, faces: Array) -> Tree:
    """For `vertices` `(n, 3)` and outward `faces` `(m, 3)`."""
    count, corners = len(faces), vertices[faces]
    firsts = [np.arange(2**level + 1) * count >> level for level in range(count.bit_length())]
    corners = corners[_order(corners, firsts[:-1])]
    boxes = np.vstack([np.zeros((1, 15)), *(_boxes(corners, first) for first in firsts)])
    shells = groups(len(vertices), faces[:, :2].ravel(), faces[:, 1:].ravel())
    low, high = vertices.min(0), vertices.max(0)
    room = _ROOM * np.linalg.norm(high - low)
    return Tree(
        boxes=boxes,
        first=firsts[-1],
        corners=corners.reshape(-1, 9),
        anchors=vertices[np.unique(shells[faces[:, 0]])],
        probes=vertices[np.unique((vertices @ sphere_points(_PROBES)).argmax(0))],
        grid=np.r_[low - room, (high - low + 2 * room) / _CELLS][None],
        known=np.full((_CELLS,) * 3, np.nan),
    )


def _order(corners: Array, firsts: list[Array]) -> Array:
    """An order of the triangles in which each box's two halves lie apart."""
    count = len(corners)
    normals = unit(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), axis=1)
    order, traits = np.arange(count), np.hstack([corners.mean(1), normals])
    for first in firsts:
        box, own = np.repeat(np.arange(len(first) - 1), np.diff(first)), traits[order]
        low = np.minimum.reduceat(own, first[:-1])
        size = np.maximum.reduceat(own, first[:-1]) - low
        opposed = (size[:, 3:].max(1) > _OPPOSED) & (np.diff(first) < _FEW)
        trait = np.where(opposed, 3 + size[:, 3:].argmax(1), size[:, :3].argmax(1))[box]
        order = order[np.argsort(box + (own[np.arange(count), trait] - low[box, trait]) / (2 * size[box, trait] + 1))]
    return order


def _boxes(corners: Array, first: Array) -> Array:
    """One level of `Tree.boxes`. Each is along the principal axes of its own triangles."""
    counts = np.diff(first)
    mean = np.add.reduceat(corners.sum(1), first[:-1]) / (3 * counts[:, None])
    offsets = corners - np.repeat(mean, counts, axis=0)[:, None]
    axes = np.linalg.eigh(np.add.reduceat(offsets.swapaxes(1, 2) @ offsets, first[:-1]))[1]
    local = (offsets @ np.repeat(axes, counts, axis=0)).reshape(-1, 3)
    low, high = np.minimum.reduceat(local, 3 * first[:-1]), np.maximum.reduceat(local, 3 * first[:-1])
    centre = mean + np.einsum("nij,nj->ni", axes, (low + high) / 2)
    return np.hstack([centre, axes.swapaxes(1, 2).reshape(-1, 9), (high - low) / 2])
