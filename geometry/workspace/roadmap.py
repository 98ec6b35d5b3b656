"""Which points of a region have a way between them, by a probabilistic roadmap. Points are columns.

New nodes are drawn between the first group and what lies nearest to it, and pulled inside, which gathers them in narrow
passages. Each link is a straight way in the region, so no wall is crossed; but a way that exists can be missed.
"""

import numpy as np

from ..basics.arrays import TINY, Array, groups, unit
from ..model.pinches import passable, pinches_near
from ..model.region import Region
from ..numerics.settling import levels_and_slopes, pull_inside, settled
from ..rays.joining import LINK_CELLS
from ..rays.lines import are_inside

_PULLS = 6
"""Rounds of damped least squares: few, so that a point stays near where it was drawn."""
_ROUNDS, _RANDOM_ROUNDS = 24, 5
"""At most; and of those, the first, which look all over each wall."""
_NEAR, _CLOSING = 0.25, 0.6
"""Diagonals: how far from the first group a node may be, to be drawn toward it; and that in each round over the last.
The way that is left through a neck shrinks faster, and the way across a wall does not, which ends the search."""
_CUBE, _DRAWS = 0.15, 2
"""Diagonals. In each such cube the nearest pair gets so many new nodes, so that one neck does not take them all."""
_AT_RANDOM = 120
"""Other pairs that get one in those first rounds: a hole can be anywhere in a wall."""
_ROOMS = (0.003, 0.3)
"""Of a pair's distance: the depths to which its node is pulled. In a neck that has less, it ends in the middle."""
_LEAST_SLOT, _MOST_SLOTS = 1e-7, 24
"""Diagonals: with less room, two walls meet in an edge. And how many gaps are tried, the narrowest first."""
_GAP_ROUNDS = 25
"""Of damped least squares, to the middle of such a gap. Where three walls all but meet, each only halves the way."""
_CHAIN = np.r_[-np.geomspace(0.04, 1e-3, 4), 0, np.geomspace(1e-3, 0.04, 4)]
"""Diagonals from the middle of such a gap."""
_LINKS, _FIRST_LINKS, _PINCH_LINKS = 2, 8, 40
"""From a new node to the nearest of the first group, and as many to the others; and the same from a given node
that is alone in its group, and from a pinch or a start."""


def _pairs(nodes: Array, mine: Array, size: float, number: int, random: np.random.Generator) -> tuple[Array, Array]:
    """Nodes that are not of the piece, and for each the nearest that is."""
    from scipy.spatial import KDTree

    own, others = np.flatnonzero(mine), np.flatnonzero(~mine)
    near, many = _NEAR * size * _CLOSING ** max(number - _RANDOM_ROUNDS, 0), _AT_RANDOM * (number < _RANDOM_ROUNDS)
    gaps, nearest = map(np.asarray, KDTree(nodes[:, own].T).query(nodes[:, others].T, distance_upper_bound=near))
    order = np.argsort(gaps)[: np.isfinite(gaps).sum()]
    cubes = (nodes[:, others[order]] / (_CUBE * size) + random.random((3, 1))) // 1
    chosen = np.r_[
        np.repeat(order[np.unique(cubes, axis=1, return_index=True)[1]], _DRAWS), random.permutation(order)[:many]
    ]
    return others[chosen], own[nearest[chosen]]


def _links(nodes: Array, mine: Array, new: Array, count: int) -> Array:
    """`(2, n)`: from each of the `new` nodes to those nearest to it."""
    from scipy.spatial import KDTree

    links = [np.zeros((2, 0), int)]
    for some, skipped in ((np.flatnonzero(mine), 0), (np.flatnonzero(~mine), 1))[: 2 * bool(len(new))]:
        ranks = np.minimum(np.arange(count) + 1 + skipped, len(some)).tolist()  # A new node is its own nearest.
        near = some[KDTree(nodes[:, some].T).query(nodes[:, new].T, ranks)[1]]
        links.append(np.stack([np.repeat(new, count), near.ravel()]))
    return np.hstack(links)


def _through_gaps(region: Region, size: float, starts: Array, count: int) -> Array:
    """Chains of nodes through the gaps that so many walls leave, of those nearest to each start: slots, and necks.

    Least squares brings their margins to zero where they meet, and else ends in the middle of the narrowest place.
    """
    levels, slopes = levels_and_slopes(region, starts, size)
    rows = np.argsort(levels / np.maximum(np.linalg.norm(slopes, axis=1), TINY), axis=0)[: count + 1]
    if len(rows) < count:
        return starts[:, :0]
    walls = np.hstack([rows[[*range(count - 1), last]] for last in range(count - 1, len(rows))])
    each = np.tile(np.arange(starts.shape[1]), len(rows) - count + 1)
    middles, levels = settled(region, starts[:, each], size, room=0, rounds=_GAP_ROUNDS, zero=walls)
    gaps = np.flatnonzero(levels.min(0) > _LEAST_SLOT * size)
    if not len(gaps := gaps[np.argsort(levels.min(0)[gaps])[:_MOST_SLOTS]]):
        return starts[:, :0]
    if count == 2:  # A slot is crossed as the wall that it is in.
        across = unit(slopes[walls[0, gaps], :, each[gaps]].T)
    else:
        normals = levels_and_slopes(region, middles[:, gaps], size)[1][walls[:, gaps], :, np.arange(len(gaps))]
        across = np.linalg.svd(normals.swapaxes(0, 1))[2][:, -1].T
    chains = (middles[:, gaps, None] + size * across[..., None] * _CHAIN).reshape(3, -1)
    return chains[:, region.least(chains) > 0]


def linked(region: Region, nodes: Array, labels: Array, size: float, *, seed: int) -> tuple[Array, Array]:
    """The nodes, followed by new ones, and whether each has a way to those whose label is 0.

    Nodes with one label are known to be joined. `size` is about the diagonal of the first group.
    """
    field = passable(region)
    random, count, labels = np.random.default_rng(seed), len(labels), np.unique(labels, return_inverse=True)[1]
    new, links = np.flatnonzero((np.bincount(labels)[labels] == 1) & (labels > 0)), np.zeros((2, 0), int)
    if (labels == 0).sum() == 1 and labels.any():  # A lone start can be far from every other node.
        links = _links(nodes, labels == 0, np.flatnonzero(labels == 0), _PINCH_LINKS)
    for number in range(_ROUNDS):
        if len(new) or np.size(links):
            links = np.hstack([links, _links(nodes, labels == 0, new, _LINKS if number else _FIRST_LINKS)])
            links = links[:, are_inside(field, *nodes[:, links].swapaxes(0, 1), cells=LINK_CELLS)]
            labels = groups(len(labels), *labels[links])[labels]  # A group keeps its lowest label.
        if not (labels[:count].any() and (pairs := np.stack(_pairs(nodes, labels == 0, size, number, random))).size):
            break
        gaps = np.linalg.norm(np.diff(nodes[:, pairs], axis=1)[:, 0], axis=0)
        drawn = nodes[:, pairs].mean(1) + gaps / 3 * random.normal(size=(3, len(gaps)))
        depths = gaps * np.exp(random.uniform(np.log(_ROOMS[0]), np.log(_ROOMS[1]), len(gaps)))
        drawn, room = pull_inside(region, drawn, size, depth=depths, rounds=_PULLS)
        new = len(labels) + np.arange((room > 0).sum())
        nodes, labels, links = np.hstack([nodes, drawn[:, room > 0]]), np.r_[labels, new], [new, pairs[0, room > 0]]
        if not number:
            starts = nodes[:, np.unique(pairs[1, np.argsort(gaps)[:_AT_RANDOM]])]
            added = np.hstack(
                [necks := pinches_near(region, size, starts), *(_through_gaps(region, size, starts, n) for n in (2, 3))]
            )
            more = len(labels) + np.arange(added.shape[1])
            nodes, labels, new = np.hstack([nodes, added]), np.r_[labels, more], np.r_[new, more]
            links = np.hstack(
                [links, [more[:-1], more[1:]], _links(nodes, labels == 0, more[: necks.shape[1]], _PINCH_LINKS)]
            )
    return nodes, labels == 0
