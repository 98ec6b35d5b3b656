"""Tetrahedra about a piece, which are split wherever its region slips between their nodes. Points are columns."""

from typing import Generic, TypeVar

import numpy as np
from scipy.ndimage import binary_dilation, binary_erosion
from scipy.spatial import KDTree

from ....geometry.basics.arrays import Array, groups, unit
from ....geometry.rays.lines import Field, Spans, clip_segments
from ....geometry.rays.probing import gaps_all_round, gaps_along, may_be_beyond
from ....geometry.rays.scan import Scan
from ...meshes.tetrahedra import PAIRS, corners_of, edge_keys, key_of, nodes_of, split, surface_of, tetrahedra_of
from .grid import evaluate, in_space

F = TypeVar("F", bound=Field)
GRID = 44
"""Nodes a side at first: a round piece then has its volume to a third of the tolerance."""
_ROOT = 1e-3
"""Of an edge: how well its way out of the region is found."""
_FINEST_SLIT = 1e-6
"""Of an edge. Where a conditioning touches zero, the slit is a hundred times as wide."""
_SLIT_ROUNDS = 3
"""Splitting an edge makes new ones, of which a few cross a slit again."""
_OFF_NODE = 0.03
"""Of an edge: keeps vertices off the nodes, and so a slit wide enough to stay open when the mesh is simplified."""
_MIXED = 0.1
"""Nodes that hang together belong to one piece, unless the rays put more than this share of them in another."""
_AROUND, _LONG = 0.6, 0.6
"""Of a tetrahedron's longest edge: how near to its middle a trouble must be, and which of its edges are then split."""


def cells_about(nodes: Array, inside: Array, points: Array, layers: int) -> Array:
    """Those with a node `inside`, or with one of the columns `points`, and so many `layers` more around them."""
    cells = corners_of(inside.reshape((GRID,) * 3)).max(0)
    low, high = nodes[:, :1], nodes[:, -1:]
    cells[tuple(((points - low) / (high - low) * (GRID - 1)).astype(int))] = True
    return binary_dilation(cells, np.ones((3, 3, 3)), iterations=layers)


def inner_nodes(cells: Array) -> Array:
    """Which nodes have one of the cells on every side."""
    return np.ravel(binary_erosion(np.pad(cells, (0, 1)), np.ones((2, 2, 2))))


class Tetrahedra(Generic[F]):
    def __init__(self, field: F, scan: Scan, nodes: Array, cells: Array, inside: Array) -> None:
        """They fill these `cells` of the grid of `nodes`, of which those `inside` have no negative margin."""
        self.field, self.scan, self.nodes = field, scan, nodes
        self.outer = ~inner_nodes(cells)
        """The nodes on the outside of all the tetrahedra. They count as outside the region, so the mesh closes."""
        self.inside = inside & ~self.outer
        self.corners = tetrahedra_of(cells)
        self._looked_at = {True: 0, False: 0}
        """The edges between so many nodes have been searched: those inside for slits, and those outside for fins."""
        self._exits: dict[int, float] = {}

    @property
    def world(self) -> Array:
        return in_space(self.scan, self.nodes)

    def _spans(self, edges: Array, tolerance: float) -> Spans:
        starts, ends = self.world[:, edges].swapaxes(0, 1)
        return clip_segments(self.field, starts, ends - starts, cells=2, tolerance=tolerance, longest=1 / 2)

    def _first_gaps(self, edges: Array, tolerance: float) -> Array:
        """`(2, n)`: the shares of each edge where it first leaves the region, and comes back; 1 if it does not."""
        spans = self._spans(edges, tolerance)
        gaps, first = np.ones((2, edges.shape[1])), spans.rows[0] < 0
        gaps[0, spans.curve[first]] = spans.ends[1, first]
        np.minimum.at(gaps[1], spans.curve[~first], spans.ends[0, ~first])
        return gaps

    def _split(self, edges: Array, shares: Array, inside: bool | None = None) -> None:
        """`inside` tells where the new nodes count, if that is known."""
        self.corners = split(self.corners, key_of(*edges), self.nodes.shape[1])
        new, outer = self.nodes[:, edges[0]] * (1 - shares) + self.nodes[:, edges[1]] * shares, self.outer[edges].all(0)
        within = evaluate(self.field, in_space(self.scan, new)).min(0) >= 0 if inside is None else inside
        self.nodes = np.hstack([self.nodes, new])
        self.inside, self.outer = np.r_[self.inside, within & ~outer], np.r_[self.outer, outer]

    def _edges(self, *, inside: bool) -> Array:
        """Those with both ends on that side."""
        touching = self.corners[(self.inside[self.corners] == inside).sum(1) > 1]
        keys = np.sort(edge_keys(touching), axis=None)  # Seven times as quick as `unique`, which hashes.
        edges = nodes_of(keys[np.diff(keys, prepend=-1) > 0])
        return edges[:, (self.inside[edges] == inside).all(0)]

    def _new_edges(self, *, inside: bool) -> Array:
        edges, known = self._edges(inside=inside), self._looked_at[inside]
        self._looked_at[inside] = self.nodes.shape[1]
        return edges[:, (edges[1] >= known) & ~self.outer[edges].all(0)]

    def open_slits(self) -> None:
        """Put a node in each gap that an edge between two inner nodes crosses."""
        for _ in range(_SLIT_ROUNDS):
            gaps = self._first_gaps(edges := self._new_edges(inside=True), _FINEST_SLIT)
            if not (crossed := gaps[0] < 1).any():
                return
            self._split(edges[:, crossed], gaps[:, crossed].mean(0).clip(_OFF_NODE, 1 - _OFF_NODE), inside=False)

    def fill_fins(self) -> None:
        """Put a node in each thin part of the region that an edge between two outer nodes crosses."""
        for _ in range(_SLIT_ROUNDS):
            spans = self._spans(edges := self._new_edges(inside=False), _ROOT)
            wide = np.flatnonzero((np.diff(spans.ends, axis=0)[0] > 2 * _OFF_NODE) & (spans.rows >= 0).all(0))
            crossed, first = np.unique(spans.curve[wide], return_index=True)
            if not len(crossed):
                return
            self._split(edges[:, crossed], spans.ends[:, wide[first]].mean(0), inside=True)

    def held(self) -> Array:
        """Which nodes are in the scanned piece."""
        labels, held = groups(len(self.inside), *self._edges(inside=True)), self.inside.copy()
        held[held] = self.scan.holds(self.world[:, held])
        share = (np.bincount(labels, held) / np.maximum(np.bincount(labels), 1))[labels]
        return (share > 1 - _MIXED) | (held & (share > _MIXED))

    def exits(self, edges: Array) -> Array:
        """The share of each edge, from its inner node, at which it leaves the region."""
        return self._first_gaps(edges, _ROOT)[0]

    def surface(self, held: Array) -> tuple[Array, Array, Array]:
        """Columns in the fan's coordinates, triangles, and which of those touch the outside of all the tetrahedra."""
        edges, triangles = surface_of(self.corners, held)
        keys, outer = key_of(*edges).tolist(), self.outer[edges[1]]
        new = [i for i, key in enumerate(keys) if key not in self._exits]
        self._exits.update(zip((keys[i] for i in new), self.exits(edges[:, new]), strict=True))
        shares = np.clip([self._exits[key] for key in keys], _OFF_NODE, 1 - _OFF_NODE)
        return (
            self.nodes[:, edges[0]] * (1 - shares) + self.nodes[:, edges[1]] * shares,
            triangles,
            np.asarray(outer[triangles].any(1)),
        )

    def refine(self, troubles: list[tuple[Array, float]]) -> bool:
        """Split the tetrahedra about each set of columns, unless their edges are under its length. False if none is."""
        places = self.world.T[self.corners]
        lengths = np.linalg.norm(places[:, PAIRS[:, 0]] - places[:, PAIRS[:, 1]], axis=2)
        longest, chosen = lengths.max(1), np.zeros(len(places), bool)
        for points, least in troubles:
            if points.size:
                near = KDTree(points.T).query(places.mean(1), distance_upper_bound=_AROUND * longest.max())[0]
                chosen |= (near < _AROUND * longest) & (longest > least)
        marked = chosen[:, None] & (lengths > _LONG * longest[:, None])
        keys, first = np.unique(edge_keys(self.corners)[marked], return_index=True)
        if len(keys):  # The longest first, which keeps the tetrahedra from getting flat.
            self._split(nodes_of(keys[np.argsort(-lengths[marked][first])]), np.full(len(keys), 0.5))
        return bool(len(keys))


def are_far(field: Field, corners: Array, distance: float) -> Array:
    """Whether no short line through the middle of each triangle meets the boundary. A slit's rim is edge-on to it."""
    centres, sides = corners.mean(1).T, np.diff(corners, axis=1).transpose(1, 2, 0)
    normals = unit(np.cross(*sides, axis=0))
    far = may_be_beyond(field, centres, normals, distance)
    for ways in (normals, unit(sides[0]), unit(np.cross(normals, sides[0], axis=0))):
        if far.any():
            far[far] = gaps_along(field, centres[:, far], ways[:, far], distance) >= distance
    if far.any():
        far[far] = gaps_all_round(field, centres[:, far], distance) >= distance
    return far
