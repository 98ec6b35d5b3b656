"""What the certificate knows of the true boundary before it sees a solid. It shares no sample with the builders."""

from dataclasses import dataclass, replace

import numpy as np

from ...geometry.basics.arrays import Array
from ...geometry.model.region import Region
from ...geometry.walls.crossings import Crossings, crossings_of
from ...geometry.walls.free import free_rows, search_free_walls
from ...geometry.walls.patches import Ball, patches_of
from ...geometry.walls.search import Found, search_walls
from ...geometry.workspace.finding import near_rows
from ...geometry.workspace.piece import Piece

FINEST = 1e-4
"""Diagonals: the search's smallest cell. It is twice the certificate's distance, so what it finds can fail a solid."""
_CLOUD = 12_000
"""Random points in the ball. A few hundred fall in the region, and free walls are looked for from those."""
_RAZOR = 1e-5
"""Diagonals: a tenth of the room that a face must have, and under the accuracy of a fitted one."""
_SEED = 2
"""Any but that of the builders' search."""


@dataclass(frozen=True)
class Evidence:
    ball: Ball
    """Where the walls were searched."""
    region: Region
    """The piece's, less its twins, and the free walls that the search found to be far. Faces are named by its rows."""
    found: Found
    """On every wall, so that one which is wrongly taken for another's twin is missed by no one."""
    crossings: Crossings
    razors: int
    """How many points of the search were left out, as `_on_razors`."""


def _on_razors(region: Region, points: Array, diagonal: float) -> Array:
    """Whether each column is between a fold and a free wall that touches it, where they are under `_RAZOR` apart.

    The free margin rises like a square root there, and so shows room where there is none.
    """
    folds = [row for row in range(len(region.rows)) if region.limit(row).is_fold]
    if not (folds and points.size and free_rows(region)):
        return np.zeros(points.shape[1], bool)
    razors = region.keeping(folds).least(points) < _RAZOR * diagonal
    razors[razors] = region.softened(2 * _RAZOR * diagonal).keeping(free_rows(region)).least(points[:, razors]) < 0
    return razors


def gather(piece: Piece, ball: Ball) -> Evidence:
    """Search the walls in the ball, of this piece or another, and cut their circles. Its rays lend only a scale."""
    whole, diagonal = piece.region, piece.scan.diagonal
    region, free = whole, free_rows(whole)
    cloud = ball.centre[:, None] + ball.radius * np.random.default_rng(_SEED).uniform(-1, 1, (3, _CLOUD * bool(free)))
    charted = set(range(len(whole.rows))) - set(free)
    if free:
        cloud = cloud[:, whole.keeping(sorted(charted)).least(cloud) > 0]
        cloud = np.hstack([piece.start, cloud[:, whole.least(cloud) > 0]])
        region = whole.keeping(sorted(charted | near_rows(whole, cloud)))
    patches = patches_of(region, ball, seed=_SEED)
    found = search_walls(region, patches, ball, diagonal, finest=FINEST, seed=_SEED, sifts=region.sifts)
    razors = np.zeros(0, bool)
    if free:
        # The corners of the piece are among those points, so a wall that the cloud kept clear of shows there.
        starts = np.hstack([found.on.points, cloud])
        if more := near_rows(whole, starts) - {whole.rows.index(row) for row in region.rows}:
            # Still after those of the legs.
            region = whole.keeping([*map(whole.rows.index, region.rows), *sorted(more)])
        on = search_free_walls(region, starts, diagonal, finest=FINEST, seed=_SEED)
        on = found.on.pick(region.least(found.on.points) > -_RAZOR * diagonal).joined(
            on.pick(ball.excess(on.points) < 0)
        )
        found = found._replace(on=on.pick(~(razors := _on_razors(region, on.points, diagonal))))
    # The walls that stand for their twins keep their patches, with the margins of the plain region.
    plain = piece.without_twins(region)
    rows = {old: plain.rows.index(row) for old, row in enumerate(region.rows) if row in plain.rows}
    patches = [replace(patch, region=plain, row=rows[patch.row]) if patch.row in rows else patch for patch in patches]
    kept = [kind.pick(np.isin(kind.rows, list(rows)) & (kind.patches >= 0)) for kind in (found.on, found.past)]
    on, past = (kind._replace(rows=np.array([rows[row] for row in kind.rows.tolist()], int)) for kind in kept)
    return Evidence(ball, plain, found, crossings_of(plain, patches, Found(on, past), diagonal), int(razors.sum()))
