"""Where one margin is zero, for a wall that is no circle: marching triangles, with Delaunay refinement.

Every side of a triangle is clipped against the margin, and split if it crosses the wall more than once. So a thin wall
is not stepped over.
"""

from __future__ import annotations

import numpy as np

from ..basics.arrays import Array
from .arcs import Arcs, columns
from .field import PlanarField

_CELLS = 64
"""Across the diagonal. A closed wall that no side of so many triangles meets is left to the certificate."""
_MOST_ROUNDS = 30
"""Of splitting sides, and of splitting chords. Each about halves them, and 14 reach the sag."""
_ACROSS = 2
"""Chords' lengths: how far to each side of its middle the wall is sought at first. It is never over a cell."""


class Lattice:
    """Nodes of equal triangles that line up with nothing, over an outline. Only those `near` it matter."""

    def __init__(self, outline: Arcs, diagonal: float) -> None:
        self.outline, self.cell, steps = outline, diagonal / _CELLS, np.arange(-_CELLS, _CELLS + 1)
        offsets = self.cell * np.exp(0.3j) * (steps[:, None] + np.exp(1j * np.pi / 3) * steps).ravel()
        self.nodes = complex(*outline.bounds.mean(0)) + offsets[np.abs(offsets) < diagonal / 2 + 4 * self.cell]
        self.near = self.apart(self.nodes) < 2 * self.cell

    def apart(self, points: Array) -> Array:
        """How far the points are outside the outline."""
        return np.where(self.outline.windings(points) > 0, 0, self.outline.distances(points[:, None]).min(1))

    def rows_met(self, field: PlanarField) -> list[int]:
        """Those whose walls come near."""
        sides = _sides(_triangulated(self.nodes))[0]
        starts, ends = self.nodes[sides[self.near[sides].all(1)]].T
        negative = np.flatnonzero((field(columns(self.nodes[self.near])) < 0).any(1))
        return sorted({*negative.tolist(), *field.spans(starts, ends, cells=2).rows.ravel().tolist()} - {-1})


def _sides(triangles: Array) -> tuple[Array, Array]:
    """The pairs of nodes `(n, 2)`, and for each triangle its sides, of which the first leads from its first corner."""
    pairs = np.sort(np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=2), axis=2).astype(np.int64)
    codes, places = np.unique(pairs[..., 0] << 32 | pairs[..., 1], return_inverse=True)
    return np.column_stack([codes >> 32, codes & (2**32 - 1)]), places.reshape(-1, 3)


def _triangulated(nodes: Array) -> Array:
    """Anticlockwise triangles."""
    from scipy.spatial import Delaunay

    return Delaunay(columns(nodes - nodes[0]).T).simplices


def _crossings(field: PlanarField, starts: Array, ends: Array, cells: int) -> tuple[Array, Array, Array]:
    """In order along each segment: its index, the share of it, and whether it leaves the margin's side there."""
    spans = field.spans(starts, ends, cells=cells)
    real = spans.rows.T.ravel() >= 0
    return np.repeat(spans.curve, 2)[real], spans.ends.T.ravel()[real], np.tile([False, True], len(spans.curve))[real]


def _refined_nodes(field: PlanarField, nodes: Array, near: Array, sag: float) -> tuple[Array, Array, Array]:
    """With more nodes, until no side between two that are `near` crosses the wall twice. Also gives the triangles."""
    tested = np.zeros(0, np.int64)
    for _ in range(_MOST_ROUNDS):
        sides = _sides(_triangulated(nodes))[0]
        codes = sides[:, 0] << 32 | sides[:, 1]
        new = near[sides].all(1) & ~np.isin(codes, tested)
        (starts, ends), tested = nodes[sides[new]].T, codes
        side, share, _ = _crossings(field, starts, ends, 2)
        twice = (side[1:] == side[:-1]) & (np.diff(share) * np.abs(ends - starts)[side[1:]] > sag)
        if not twice.any():
            break
        side, share = side[1:][twice], (share[1:] + share[:-1])[twice] / 2
        nodes, near = np.r_[nodes, starts[side] + share * (ends - starts)[side]], np.r_[near, np.ones(len(side), bool)]
    return nodes, near, _triangulated(nodes)


def _refined_chords(
    field: PlanarField, lattice: Lattice, points: Array, following: Array, open_: Array, sag: float
) -> tuple[Array, Array]:
    """Split the chords from the points `open_` until two halvings in a row move them by less than `sag`.

    The wall is sought straight across from a chord's middle. A chord across a long, thin tip finds none near, and looks
    farther.
    """
    calm, across = np.zeros(len(open_), bool), np.full(len(open_), _ACROSS)
    for _ in range(_MOST_ROUNDS):
        chords = points[following[open_]] - points[open_]
        sizes, matter = np.abs(chords), lattice.apart(points[open_] + chords / 2) < (np.abs(chords) + lattice.cell) / 2
        if not (
            kept := matter & (sizes > sag) & ((across == _ACROSS) | (across * sizes < _ACROSS**2 * lattice.cell))
        ).any():
            break
        open_, calm, across, chords = (own[kept] for own in (open_, calm, across, chords))
        middles, inward = points[open_] + chords / 2, 1j * chords * np.minimum(across, lattice.cell / np.abs(chords))
        chord, share, leaves = _crossings(field, middles + inward, middles - inward, 4 * _ACROSS)
        chord, offsets = chord[leaves], 1 - 2 * share[leaves]
        order = np.lexsort((np.abs(offsets), chord))
        chord, first = np.unique(chord[order], return_index=True)
        shifts, added = offsets[order][first] * inward[chord], len(points) + np.arange(len(chord))
        points, following = np.r_[points, middles[chord] + shifts], np.r_[following, following[open_[chord]]]
        following[open_[chord]], small = added, np.abs(shifts) < 4 * sag
        going, lost = ~(small & calm[chord]), np.setdiff1d(np.arange(len(open_)), chord)
        open_, calm = (
            np.r_[open_[chord][going], added[going], open_[lost]],
            np.r_[small[going], small[going], calm[lost]],
        )
        across = np.r_[np.full(2 * going.sum(), _ACROSS), across[lost] * _ACROSS**2]
    return points, following


def contours(field: PlanarField, lattice: Lattice, sag: float) -> list[Array]:
    """Polygons that have what the field's one margin allows on their left, within the lattice's outline."""
    nodes, near, triangles = _refined_nodes(field, lattice.nodes, lattice.near, sag)
    inside, (sides, places) = near & field.allows(nodes), _sides(triangles)
    cut = np.flatnonzero(inside[sides].sum(1) == 1)
    inner, outer = np.where(inside[sides[cut, :1]], sides[cut], sides[cut, ::-1]).T
    side, share, _ = _crossings(field, nodes[inner], nodes[outer], 2)
    shares = np.ones(len(cut))
    np.minimum.at(shares, side, share)
    points, numbers = nodes[inner] + shares * (nodes[outer] - nodes[inner]), np.zeros(len(sides), int)
    numbers[cut], corners = np.arange(len(cut)), inside[triangles]
    following = np.zeros(len(cut), int)
    after = np.roll(corners, -1, axis=1)
    following[numbers[places[corners & ~after]]] = numbers[places[~corners & after]]
    points, following = _refined_chords(
        field, lattice, points, following, np.flatnonzero(near[outer] & near[outer][following]), sag
    )
    polygons, left, onward = [], set(range(len(points))), following.tolist()
    while left:
        order = [left.pop()]
        while onward[order[-1]] in left:
            left.remove(onward[order[-1]])
            order.append(onward[order[-1]])
        polygons.append(points[order])
    return polygons
