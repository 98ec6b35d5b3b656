"""Points on the edges of free walls, which have no circles to follow: each is solved for, from a point of the face."""

import numpy as np

from ..basics.arrays import TINY, Array
from ..model.region import Region
from ..numerics.settling import levels_and_slopes, settled
from ..rays.scan import Scan
from ..walls.free import ROUNDS, free_rows, normals_apart
from ..walls.seeds import in_piece, spread

_PER_WALL = 24
"""Points of a face to start from."""
_NEIGHBOURS = 2
"""Walls that each start is pulled to: the nearest ones."""
_ON_EDGE = 1e-8
"""Diagonals, for both margins."""
_SAME_WALL = 1e-2
"""Radians between two free walls' normals, within which they only touch."""


def free_edge_points(region: Region, scan: Scan, points: Array, rows: Array) -> tuple[Array, Array]:
    """Columns on edges of the scanned piece, and the two rows `(2, n)` of each, from columns on the free `rows`."""
    walls = (np.flatnonzero(rows == row) for row in np.unique(rows))
    picks = np.concatenate([own[spread(points[:, own], _PER_WALL)] for own in walls])
    points, rows = points[:, picks], rows[picks]
    levels, slopes = levels_and_slopes(region, points, scan.diagonal)
    distances = np.abs(levels) / np.maximum(np.linalg.norm(slopes, axis=1), TINY)
    distances[rows, np.arange(len(rows))] = np.inf
    others = np.argsort(distances, axis=0)[: min(_NEIGHBOURS, len(levels) - 1)]
    pairs = np.stack([np.tile(rows, len(others)), others.ravel()])
    points, levels = settled(region, np.tile(points, len(others)), scan.diagonal, room=0, rounds=ROUNDS, zero=pairs)
    slack = _ON_EDGE * scan.diagonal
    true = (np.abs(np.take_along_axis(levels, pairs, 0)).max(0) < slack) & (levels.min(0) > -slack)
    # Rods that share a joint touch a body with the same round end. Their walls coincide there, and make no edge.
    true &= ~np.isin(pairs[1], free_rows(region)) | (normals_apart(region, points, pairs, scan.diagonal) >= _SAME_WALL)
    if true.any():
        true[true] = in_piece(region, scan, points[:, true])
    return points[:, true], pairs[:, true]


def crease_points(region: Region, scan: Scan, points: Array, row: int) -> tuple[Array, Array]:
    """Columns on the creases of a row that has sheets, and the two sheets `(2, n)` of each, from columns on its wall.

    A crease that closes on itself meets no other edge, so no walk would come to it.
    """
    sheets, size = region.sheets_of(row), scan.diagonal
    points = points[:, spread(points, _PER_WALL)]
    order = np.argsort(-sheets(points), axis=0)
    pairs = np.stack([np.tile(order[0], _NEIGHBOURS), order[1 : 1 + _NEIGHBOURS].ravel()])
    points, levels = settled(sheets, np.tile(points, _NEIGHBOURS), size, room=-np.inf, rounds=ROUNDS, zero=pairs)
    true = np.abs(np.vstack([np.take_along_axis(levels, pairs, 0), region.least(points)])).max(0) < _ON_EDGE * size
    true &= (normals_apart(sheets, points, pairs, size) >= _SAME_WALL) & (levels.max(0) < _ON_EDGE * size)
    if true.any():
        true[true] = in_piece(region, scan, points[:, true])
    return points[:, true], pairs[:, true]
