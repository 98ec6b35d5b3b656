"""What hangs on a scanned piece by a neck that its rays missed."""

import numpy as np

from ..basics.arrays import Array
from ..numerics.settling import pull_inside
from .joining import in_sight, within_spans
from .roadmap import linked
from .scan import Scan

_MATTERS = 0.1
"""Of the volume's tolerance: other pieces that hold less are not looked into."""
_PAST_TIP, _STILL_PAST = 0.3, 0.15
"""Of the fan's radius: how far past each corner more of the region is looked for, and how far it must stay when it is
pulled inside, not to be the corner itself."""
_DEPTH = 1e-5
"""Diagonals: how far inside such a point is pulled. More would not fit in a thin blade."""
_PULLS = 12
"""Rounds of damped least squares for that."""
_SEED = 1
"""Of the roadmap. The certificate has another."""


def _past_tips(scan: Scan) -> Array:
    size = scan.diagonal
    points, least = pull_inside(scan.field, scan.beyond_tips(_PAST_TIP), size, depth=_DEPTH * size, rounds=_PULLS)
    return points[:, (least > 0) & (scan.excess(points) > _STILL_PAST)]


def _nodes(scan: Scan, spans: Array) -> tuple[Array, Array]:
    """The middle of each of these spans, and then a column within each end; and their labels, counted from 1."""
    ends, each = scan.spans.ends[:, spans], np.tile(spans, 3)
    return within_spans(scan.fan, scan.spans, each, np.r_[ends.mean(0), ends.ravel()]), scan.labels[each] + 1


def pinched_share(scan: Scan, start: Array) -> float:
    """Of the piece's volume: what hangs on the part with the column `start` by no more than a `Limit.pinch`."""
    held = np.flatnonzero(scan.held)
    if getattr(scan.field, "passable", scan.field) is scan.field or not np.ptp(scan.labels[held]):
        return 0.0
    nodes, labels = _nodes(scan, held)
    seen = np.isin(labels, scan.labels[in_sight(scan.field, scan.fan, scan.spans, start, radius=1)[1]] + 1)
    mine = linked(scan.field, np.c_[nodes, start], np.r_[labels * ~seen, 0], scan.diagonal, seed=_SEED)[1]
    return float(scan.volumes[held[~mine[: len(held)]]].sum() / scan.volume)


def past_necks(scan: Scan, tolerance: float) -> Array:
    """Columns that a way joins to the scanned piece, though it does not hold them. None, if those add too little."""
    strays, least, count = _past_tips(scan), _MATTERS * tolerance * scan.volume, len(scan.labels)
    if not strays.size and scan.neighbours() < least:
        return strays
    nodes, labels = _nodes(scan, np.arange(count))
    labels = np.r_[labels * np.tile(~scan.held, 3), count + 1 + np.arange(strays.shape[1])]
    field = getattr(scan.field, "passable", scan.field)
    nodes, mine = linked(field, np.c_[nodes, strays], labels, scan.diagonal, seed=_SEED)
    gained, far = np.flatnonzero(mine[:count] & scan.rivals), 3 * count + np.flatnonzero(mine[3 * count :])
    far = far[(scan.excess(nodes[:, far]) > _STILL_PAST) & (scan.field(nodes[:, far]).min(0) > 0)]
    if not len(far) and scan.volumes[gained].sum() < least and (scan.spans.rows[1, gained] >= 0).all():
        return strays[:, :0]
    # Of each group that was joined, the middle of its longest span.
    gained = gained[np.argsort(-np.diff(scan.spans.ends, axis=0)[0, gained])]
    return nodes[:, np.r_[gained[np.unique(scan.labels[gained], return_index=True)[1]], far]]
