"""What hangs on a scanned piece by a neck that its rays missed."""

import numpy as np

from ..basics.arrays import Array
from ..limits.statics import SINGULAR
from ..model.pinches import loosened
from ..model.region import Region
from ..numerics.settling import pull_inside
from ..rays.joining import within_spans
from ..rays.scan import Scan
from ..rays.scanning import scan_fan
from .roadmap import linked

_MATTERS = 0.1
"""Of the volume's tolerance: other pieces that hold less are not looked into."""
_PAST_TIP, _STILL_PAST = 0.3, 0.15
"""Of the fan's radius: how far past each corner more of the region is looked for, and how far it must stay when it is
pulled inside, not to be the corner itself."""
_DEPTH = 1e-5
"""Diagonals: how far inside such a point is pulled. More would not fit in a thin blade."""
_PULLS = 12
"""Rounds of damped least squares for that."""
_ROUGH = 1e-3
"""The tolerance of a share that is given in percent."""
_SEED = 1
"""Of the roadmap. The certificate has another."""


def _past_tips(scan: Scan) -> Array:
    size = scan.diagonal
    points, least = pull_inside(scan.field, scan.beyond_tips(_PAST_TIP), size, depth=_DEPTH * size, rounds=_PULLS)
    return points[:, (least > 0) & (scan.excess(points) > _STILL_PAST)]


def pinched_share(region: Region, scan: Scan, start: Array) -> float:
    """Of the piece's volume, roughly: what the column `start` reaches only through what `check` calls singular."""
    field = loosened(region, lambda limit: -SINGULAR * bool(limit.pinch))
    if field is region or not np.ptp(scan.labels[scan.held]) or field(start).min() <= 0:
        return 0.0
    return 1 - scan_fan(field, scan.fan, start, _ROUGH).volume / scan.volume


def past_necks(region: Region, scan: Scan, tolerance: float) -> Array:
    """Columns that a way joins to the scanned piece, though it does not hold them. None, if those add too little."""
    strays, least, count = _past_tips(scan), _MATTERS * tolerance * scan.volume, len(scan.labels)
    if not strays.size and scan.neighbours() < least:
        return strays
    # The middle of each span, and then a column within each end.
    nodes = within_spans(
        scan.fan, scan.spans, np.tile(np.arange(count), 3), np.r_[scan.spans.ends.mean(0), scan.spans.ends.ravel()]
    )
    labels = np.r_[np.tile((scan.labels + 1) * ~scan.held, 3), count + 1 + np.arange(strays.shape[1])]
    nodes, mine = linked(region, np.c_[nodes, strays], labels, scan.diagonal, seed=_SEED)
    gained, far = np.flatnonzero(mine[:count] & scan.rivals), 3 * count + np.flatnonzero(mine[3 * count :])
    far = far[(scan.excess(nodes[:, far]) > _STILL_PAST) & (scan.field(nodes[:, far]).min(0) > 0)]
    if not len(far) and scan.volumes[gained].sum() < least and (scan.spans.rows[1, gained] >= 0).all():
        return strays[:, :0]
    # Of each group that was joined, the middle of its longest span.
    gained = gained[np.argsort(-np.diff(scan.spans.ends, axis=0)[0, gained])]
    return nodes[:, np.r_[gained[np.unique(scan.labels[gained], return_index=True)[1]], far]]
