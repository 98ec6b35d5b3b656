"""Which piece of a region holds a point. This is settled before any solid is built, and by the margins alone."""

from dataclasses import replace

import numpy as np

from ..basics.arrays import Array
from ..limits.usable import UsableMachine
from ..model.region import Region
from ..rays.scan import Scan
from ..rays.scanning import scan_piece, step_refined
from .necks import past_necks

_ROUGH = 0.01
"""The tolerance of the scan that only tells which limits matter."""
_FEW = 4
"""Margins of `usable`. So few cost less to evaluate than to rule out."""
_SAMPLES = 2000
"""Points within the piece, and as many on it at most, at which each margin is looked at."""
_LEAST_SAMPLES = 100
"""Fewer rule nothing out."""
_WIDE = 0.2
"""Of its range over those: a margin that stays above this does not fall to zero in a corner between the rays."""
_NEIGHBOUR, _COVER = 6, 2.0
"""The way from each point to its so-manyeth nearest must be clear so many times over, so that no thin thing can stand
between the points."""
_MOST_NECKS = 3
"""Parts that hang on parts that hang on the piece."""


def _samples(scan: Scan) -> Array:
    return np.hstack([scan.spread_points(_SAMPLES), scan.surface[:, :: scan.surface.shape[1] // _SAMPLES + 1]])


def near_rows(region: Region, points: Array) -> set[int]:
    """The rows that may bound a piece through which these columns are spread."""
    from scipy.spatial import KDTree

    if points.shape[1] < _LEAST_SAMPLES:
        return set(range(len(region.rows)))
    levels = region(points)
    wide = np.flatnonzero(levels.min(1) > _WIDE * np.ptp(levels, axis=1))
    if promise := region.keeping(wide.tolist()).promise:
        mates = np.asarray(KDTree(points.T).query(points.T, _NEIGHBOUR + 1)[1])[:, -1]
        shares = promise.shares(np.hstack([points, points[:, mates]]), levels[wide], levels[wide][:, mates])
        wide = np.setdiff1d(wide, wide[promise.rows][shares.min(1) < _COVER])
    return set(range(len(levels))) - set(wide.tolist())


def _scanned(region: Region, anchors: Array, tolerance: float) -> Scan:
    """With the necks followed."""
    scan = scan_piece(region, anchors, region.span, tolerance)
    for _ in range(_MOST_NECKS):
        if not (more := past_necks(region, scan, tolerance)).size:
            break
        anchors = np.hstack([anchors, more])
        scan = scan_piece(region, anchors, region.span, tolerance)
    return step_refined(scan, anchors, tolerance)


def piece_scan(region: Region, point: Array, tolerance: float, *, hasty: bool = False) -> Scan:
    """Of the piece that holds a column. Its field lacks those limits of `usable` that stay far from the piece.

    They are first taken from the piece that the machine has without them, and then tested on the one that is found.
    If `hasty`, no neck is followed.
    """

    def scanned(part: Region) -> Scan:
        return scan_piece(part, point, part.span, tolerance) if hasty else _scanned(part, point, tolerance)

    machine = region.machine
    first = machine.first_usable if isinstance(machine, UsableMachine) else np.inf
    plain = {i for i, row in enumerate(region.rows) if -1 - row.leg < first}
    if len(region.rows) - len(plain) <= _FEW:
        return scanned(region)
    scan, used = scan_piece(region.keeping(sorted(plain)), point, region.span, _ROUGH), set[int]()
    while (near := near_rows(region, _samples(scan)) | plain) - used:
        used |= near
        scan = scanned(region.keeping(sorted(used)))
    return replace(scan, field=region.keeping(sorted(near)))
