"""A piece's volume to a stated error: the scan's fan is doubled, and rays are cast only where it is rough."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Array
from .fan import Fan, dilated, doubled
from .scan import Scan
from .scanning import clip_rays

_BIAS = 0.1
"""The share of the tolerance left for what all rays get wrong alike: their ends, and grazes too short to see."""
_SIGMAS = 3.0
"""Standard errors in the stated error."""
_FINEST = 1400
"""Rows, at most: about four million rays, which bounds the memory."""
_OVERSHOOT = 0.3
"""New rays go this far past what the scan found near them. A drooping tip can lie wholly past the end of the fan."""
_UNSEEN = 0.1
"""The share of the tolerance that cavities and tunnels may hold while the rays are still too far apart to see them."""
_MOST_STRETCH = 3
"""Fan radii: a ray still inside is not followed further."""
_LENGTHEN = 1.4
"""How much longer a ray is cast again when it ends inside the piece."""
_GAIN = 20
"""What doubling divides a variance by."""
_LAST_ROUND = 0.7
"""Of the variance to spare: if one doubling gets below this, it is planned as the last."""
_SPEND_LAST = 0.9
"""Of what is then left: spent on rays not refined. Under 1, since `_GAIN` is a guess."""
_SPEND_EARLY = 0.3
"""Of the variance to spare: spent so when more doublings will follow, which need their share."""
_NEGLIGIBLE = 10
"""Rays below an even share over this are left out of the sort: together they cannot use up what is spared."""


class Narrows(NamedTuple):
    """Points of the boundary where it curves tightly, and so may hide something from the rays."""

    points: Array
    """`(3, n)`."""
    radii: Array
    volumes: Array
    """Of what each may hide."""


class Integral(NamedTuple):
    volume: float
    error: float
    """Three standard errors, an allowance for bias, and the volume of what is too narrow for the rays."""


def _shares(scan: Scan, vectors: Array, tolerance: float) -> Array:
    """The share of each ray's cone that the piece fills; above 1 where it sticks out of the fan."""
    centre, shares, rays = scan.fan.centre, np.zeros(vectors.shape[1]), np.arange(vectors.shape[1])
    stretch = np.maximum(1 - scan.excess(centre[:, None] + vectors) + _OVERSHOOT, 1)
    while len(rays := rays[stretch[rays] < _MOST_STRETCH]):
        spans = clip_rays(scan.field, scan.fan, vectors[:, rays] * stretch[rays], tolerance)
        near, far = spans.ends * stretch[rays[spans.curve]]
        mine = np.ones(len(near), bool)
        at = np.where(spans.rows[0] < 0, 0.0, (near + far) / 2)
        if scan.rivals.any():
            mine[at == 0] = scan.holds(centre[:, None])[0]
        if (outer := at > (0 if scan.rivals.any() else 1)).any():
            mine[outer] = scan.holds(centre[:, None] + vectors[:, rays[spans.curve[outer]]] * at[outer])
        shares[rays] = np.bincount(spans.curve, (far * far * far - near * near * near) * mine, len(rays))
        rays, stretch = rays[spans.curve[mine & (spans.rows[1] < 0)]], stretch * _LENGTHEN
    return shares


def _beside(marked: Array) -> Array:
    """On the doubled fan, the new rays next to the marked ones."""
    wide = np.zeros((2 * len(marked) - 1, 2 * marked.shape[1]), bool)
    wide[::2, ::2] = marked
    wide[1::2] = wide[:-1:2] | wide[2::2]
    wide[:, 1::2] = wide[:, ::2] | np.roll(wide[:, ::2], -1, axis=1)
    wide[::2, ::2] = False
    return wide


def _unseen(fan: Fan, narrows: Narrows | None) -> tuple[float, Array]:
    """The volume that may lie between the fan's rays, and the rays around it."""
    around = np.zeros((fan.count + 1, 2 * fan.count), bool)
    if narrows is None or not len(narrows.radii):
        return 0.0, around
    local = fan.local(narrows.points)
    hidden = narrows.radii < fan.spacing * np.linalg.norm(local, axis=0)
    around.ravel()[fan.nearest_ray(local[:, hidden])] = True
    return float(narrows.volumes[hidden].sum()), dilated(dilated(around))


def integrate(scan: Scan, tolerance: float, narrows: Narrows | None = None) -> Integral:
    """The scanned piece's volume. Its error is within the relative `tolerance`, unless the finest fan fell short.

    Around the `narrows`, rays are added until they resolve them, whether or not any ray has met them yet.
    """
    fan: Fan = scan.fan
    grid = np.bincount(scan.spans.curve, scan.volumes * ~scan.rivals, len(fan.cone_volumes)) / fan.cone_volumes
    grid = grid.reshape(fan.count + 1, -1)
    left_behind = 0.0
    while True:
        volume = float(grid.sum(1) @ fan.row_volumes)
        variances = fan.variances(grid)
        unseen, around = _unseen(fan, narrows)
        resolved = unseen <= _UNSEEN * tolerance * volume
        allowed = (((1 - _BIAS) * tolerance * volume - min(unseen, _UNSEEN * tolerance * volume)) / _SIGMAS) ** 2
        total = float(variances.sum())
        if (resolved and total + left_behind <= allowed) or fan.count * 2 > _FINEST:
            bias = _BIAS * tolerance * volume + unseen
            return Integral(volume, _SIGMAS * float(np.sqrt(total + left_behind)) + bias)
        # Doubling cuts a variance to a twentieth or so. What is not refined now keeps its own, counted twice:
        # those errors lean one way.
        spare = allowed - left_behind
        spare = _SPEND_LAST * (spare - total / _GAIN) if total / _GAIN < _LAST_ROUND * spare else _SPEND_EARLY * spare
        ordered = np.sort(variances[variances >= min(spare / variances.size / _NEGLIGIBLE, variances.max())])
        running = np.cumsum(ordered) + total - ordered.sum()
        marked = variances >= ordered[min(int(np.searchsorted(running, spare / 2)), len(ordered) - 1)]
        marked |= around & (not resolved)
        left_behind += 2 * float(variances[~marked].sum())
        fan, grid = replace(fan, count=2 * fan.count), np.ascontiguousarray(doubled(grid))
        rays = np.flatnonzero(_beside(marked))
        grid.ravel()[rays] = _shares(scan, fan.vectors(rays), tolerance)
