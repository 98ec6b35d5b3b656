"""Whether every body of a result can be reached from where its piece starts, by ways that no ray has a part in."""

import numpy as np

from ...geometry.basics.arrays import Array
from ...geometry.basics.errors import CertificateError
from ...geometry.model.region import Region
from ...geometry.numerics.settling import pull_inside
from ...geometry.workspace.roadmap import linked

_SEED = 2
"""Any but that of the reference's roadmap."""
_MOST_NODES = 1500
"""Of one body."""
_THIN, _PULLS = 1e-7, 12
"""Diagonals inside a body that is thin all over to which its points are pulled, and in so many rounds."""


def _nodes(region: Region, points: Array, under: Array, size: float) -> Array:
    some = slice(None, None, points.shape[1] // _MOST_NODES + 1)
    deep = under[:, some][:, ~np.isnan(under[0, some])]
    if deep.size and (deep := deep[:, region.least(deep) > 0]).size:
        return deep
    pulled, least = pull_inside(region, points[:, some], size, depth=_THIN * size, rounds=_PULLS)
    return pulled[:, least > 0]


def check_connection(
    region: Region, start: Array, points: Array, under: Array, bodies: Array, parted: Array | None = None
) -> None:
    """Raises `CertificateError` unless a way leads from the column `start` into each body.

    `points` are columns on the surface, each with one `under` it, or NaN, and the number of its body. A body that may
    have a wall inside is not taken to hang together: a way must then lead to each of the columns `parted`, on both
    sides of that.
    """
    size, numbers = float(np.linalg.norm(np.ptp(points, axis=1))), np.unique(bodies)
    groups = [_nodes(region, points[:, bodies == body], under[:, bodies == body], size) for body in numbers]
    nodes, owners = np.hstack([start, *groups]), np.repeat(np.r_[-1, numbers], [1, *(own.shape[1] for own in groups)])
    count, labels = len(owners), owners + 1
    if parted is not None and parted.size:
        nodes = np.hstack([nodes, parted])
        labels = np.arange(nodes.shape[1])
    reached = linked(region, nodes, labels, size, seed=_SEED)[1][: len(labels)]
    if lost := len(np.setdiff1d(numbers, owners[reached[:count]])):
        raise CertificateError(f"no way leads from home to {lost} of its {len(numbers)} bodies")
    if not reached[count:].all():
        raise CertificateError("it holds a part behind a wall, to which no way leads from home")
