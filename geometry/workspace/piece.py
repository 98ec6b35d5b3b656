"""One connected piece of a region: its volume, and what the builders know of its faces and edges."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..basics.arrays import Array
from ..model.limit import Limit
from ..model.region import Region
from ..rays.integral import Integral, Narrows, integrate
from ..rays.scan import Scan
from ..walls.free import search_free_walls
from ..walls.narrow import narrows_of
from ..walls.patches import Ball, patches_of
from ..walls.search import WallPoints, search_walls
from ..walls.seeds import seeds_of
from .finding import piece_scan
from .necks import pinched_share

if TYPE_CHECKING:
    from ..boundary.outline import Outline

_SEED = 1
"""Of the wall search that the builders start from. The certificate has another."""
_FINEST = 1e-4
"""Diagonals: that search's smallest cell. It is the certificate's too, so that a solid lacks nothing as a rule."""
_DESCENTS = 400
"""Starts within a piece, and as many on it, from which free walls are looked for."""
_TWIN_PROBES = 200
"""Points of the piece at which margins are compared, to find those that coincide."""


@dataclass(frozen=True, eq=False)
class Piece:
    """One connected piece of a region. It is the reference that solids are judged by, and nothing changes it."""

    region: Region
    start: Array
    """The column that it is the piece of: home, or a point that a straight way joins to home, if that is in it."""
    scan: Scan
    tolerance: float
    _outlines: dict[int, Outline | None] = field(default_factory=dict, init=False, repr=False)

    @staticmethod
    def at(region: Region, start: Array, tolerance: float, *, hasty: bool = False) -> Piece:
        return Piece(region, start, piece_scan(region, start, tolerance, hasty=hasty), tolerance)

    @cached_property
    def ball(self) -> Ball:
        return Ball.around(self.scan.surface)

    @property
    def _scanned(self) -> Region:
        assert isinstance(self.scan.field, Region)
        return self.scan.field

    @cached_property
    def integral(self) -> Integral:
        patches = patches_of(self._scanned, self.ball, seed=_SEED)
        narrows = narrows_of(self._scanned, patches, self.ball, self.scan.fan.spacing)
        held = self.holds(narrows.points)
        return integrate(self.scan, self.tolerance, Narrows(*(each[..., held] for each in narrows)))

    @cached_property
    def pinched_share(self) -> float:
        return pinched_share(self._scanned, self.scan, self.start)

    @cached_property
    def bounding(self) -> Region:
        """The margins that may bound it, each set of twins as one. Its wall points, edges and faces are of these."""
        return self.without_twins(self._scanned)

    def without_twins(self, region: Region) -> Region:
        return region.without_twins(self.scan.spread_points(_TWIN_PROBES), self.scan.diagonal)

    @cached_property
    def wall_points(self) -> WallPoints:
        """Points on every face that is in or beside the piece, however small the face."""
        region, size, surface = self.bounding, self.scan.diagonal, self.scan.surface
        patches = patches_of(region, self.ball, seed=_SEED)
        found = search_walls(region, patches, self.ball, size, finest=_FINEST, seed=_SEED, sifts=region.sifts).on
        # From its surface, the corners are nearest.
        starts = np.hstack([self.scan.spread_points(_DESCENTS), surface[:, :: surface.shape[1] // _DESCENTS + 1]])
        found = found.joined(search_free_walls(region, starts, size, finest=_FINEST, seed=_SEED))
        found = found.pick(found.room >= _FINEST * size)
        return found.pick(self.holds(found.points))

    @cached_property
    def seeds(self) -> Array:
        """Columns on the faces that the rays may have missed."""
        return seeds_of(self.bounding, self.scan, self.wall_points)

    @cached_property
    def known_rows(self) -> list[int]:
        """The rows of `bounding` on whose walls a point of the piece is known."""
        hit = np.abs(self.bounding(self.scan.surface)).argmin(0)
        return np.union1d(hit, self.wall_points.rows).tolist()

    def rows_of(self, chosen: Callable[[Limit], bool]) -> list[int]:
        """Those of `known_rows` that are for such limits of the whole machine."""
        return [row for row in self.known_rows if (limit := self.bounding.further(row)) and chosen(limit)]

    def without(self, chosen: Callable[[Limit], bool], tolerance: float) -> Piece:
        """The piece that this one is left of, when what such limits of the whole machine forbid is cut from it."""
        return Piece.at(_less(self.region, chosen), self.start, tolerance)

    @cached_property
    def traced(self) -> Region:
        """The margins of `bounding` whose walls can be followed."""
        return _less(self.bounding, _is_untraceable)

    @cached_property
    def outline(self) -> Outline | None:
        """Its traced edges, or None if they could not be traced."""
        from ..boundary.outline import TRIES

        return next(filter(None, map(self.outline_by, range(len(TRIES)))), None)

    def outline_by(self, number: int) -> Outline | None:
        """The same by one of the tracer's tries."""
        from ..boundary.outline import traced

        if number not in self._outlines and not self.rows_of(_is_untraceable):
            self._outlines[number] = traced(self.traced, self.scan, self.seeds, number)
        return self._outlines.get(number)

    def holds(self, points: Array) -> Array:
        """Whether each column, known to be in the region, is in this piece."""
        return self.scan.holds(points)


def _is_untraceable(limit: Limit) -> bool:
    return bool(limit.rigid or limit.grazes or not limit.smooth)


def _less(region: Region, chosen: Callable[[Limit], bool]) -> Region:
    return region.keeping(r for r in range(len(region.rows)) if not ((limit := region.further(r)) and chosen(limit)))
