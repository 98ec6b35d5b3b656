"""What the certificate knows of the true boundary before it sees a solid. It shares no sample with the builders."""

from dataclasses import dataclass, replace

import numpy as np

from ...geometry.basics.arrays import Array
from ...geometry.basics.errors import CertificateError
from ...geometry.model.region import Region
from ...geometry.walls.crossings import Crossings, crossings_of
from ...geometry.walls.free import free_rows, search_free_walls
from ...geometry.walls.patches import Ball, patches_of
from ...geometry.walls.search import Found, search_walls
from ...geometry.workspace.piece import Piece

FINEST = 1e-4
"""Diagonals: the search's smallest cell. It is twice the certificate's distance, so what it finds can fail a solid."""
_CLOUD = 12_000
"""Random points in the ball. A few hundred fall in the region, and free walls are looked for from those."""
_RAZOR = 1e-5
"""Diagonals: a tenth of the room that a face must have, and under the accuracy of a fitted one."""
_SEED = 2
"""Any but that of the builders' search."""


class BoundaryError(CertificateError):
    """A solid lacks a part of the true boundary. The columns `witnesses` are on that part, for the next try."""

    def __init__(self, reason: str, witnesses: Array) -> None:
        super().__init__(reason)
        self.witnesses = witnesses

    def __reduce__(self) -> tuple[type, tuple[str, Array]]:
        return type(self), (str(self), self.witnesses)


@dataclass(frozen=True)
class Evidence:
    ball: Ball
    """Where the walls were searched."""
    found: Found
    """In the rows of the piece's whole region, so that a wall wrongly taken for another's twin is missed by no one."""
    crossings: Crossings
    """In the rows of its `plain` region."""


def _on_razors(region: Region, points: Array, diagonal: float) -> Array:
    """Whether each column is between a fold and a free wall that touches it, where they are under `_RAZOR` apart.

    The free margin rises like a square root there, and so shows room where there is none.
    """
    folds = [row for row in range(len(region.rows)) if region.limit(row).is_fold]
    if not (folds and points.size):
        return np.zeros(points.shape[1], bool)
    razors = region.keeping(folds).least(points) < _RAZOR * diagonal
    razors[razors] = region.softened(2 * _RAZOR * diagonal).keeping(free_rows(region)).least(points[:, razors]) < 0
    return razors


def wall_points(piece: Piece, ball: Ball) -> Found:
    """Points of every face in the ball, of this piece or another."""
    patches = patches_of(piece.region, ball, seed=_SEED)
    region, diagonal = piece.region, piece.scan.diagonal
    found = search_walls(region, patches, ball, diagonal, finest=FINEST, seed=_SEED, sifts=region.sifts)
    if not free_rows(region):
        return found
    cloud = ball.centre[:, None] + ball.radius * np.random.default_rng(_SEED).uniform(-1, 1, (3, _CLOUD))
    starts = np.hstack([found.on.points, cloud[:, region.least(cloud) > 0]])
    free = search_free_walls(region, starts, diagonal, finest=FINEST, seed=_SEED)
    on = found.on.joined(free.pick(ball.excess(free.points) < 0))
    return found._replace(on=on.pick(~_on_razors(region, on.points, diagonal)))


def gather(piece: Piece, ball: Ball, found: Found | None = None) -> Evidence:
    """Search the walls in the ball, and cut their circles. The piece's rays lend it nothing but a scale.

    `found` are the `wall_points`, if they are known already.
    """
    found, plain = found or wall_points(piece, ball), piece.plain
    # The walls that stand for their twins keep their patches, with the margins of the plain region.
    rows = {whole: plain.rows.index(row) for whole, row in enumerate(piece.region.rows) if row in plain.rows}
    patches = patches_of(piece.region, ball, seed=_SEED)
    patches = [replace(patch, region=plain, row=rows[patch.row]) if patch.row in rows else patch for patch in patches]
    kept = [kind.pick(np.isin(kind.rows, list(rows)) & (kind.patches >= 0)) for kind in found]
    kept = Found(*(kind._replace(rows=np.array([rows[row] for row in kind.rows.tolist()], int)) for kind in kept))
    return Evidence(ball, found, crossings_of(plain, patches, kept, piece.scan.diagonal))
