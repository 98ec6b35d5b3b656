"""One connected piece of a region: its volume, its seeds, its edges, and what hangs on it by a neck."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..basics.arrays import Array
from ..model.limit import Limit
from ..model.region import Region
from ..rays.integral import Integral, Narrows, integrate
from ..rays.scan import Scan
from ..rays.scanning import scan_fan, scan_piece
from ..walls.free import free_rows, search_free_walls
from ..walls.narrow import narrows_of
from ..walls.patches import Ball, patches_of
from ..walls.search import WallPoints, search_walls
from ..walls.seeds import seeds_of, spread
from .inner_points import pull_inside

if TYPE_CHECKING:
    from ..boundary.outline import Outline

_TIP = 0.1
"""How far a corner may stick out between the rays, as a share of their length."""
_SEED = 1
"""Of the wall search that the builders start from. The certificate has another."""
_FINEST = 1e-4
"""Diagonals: that search's smallest cell. It is the certificate's too, so that a first try lacks nothing as a rule."""
_DESCENTS = 400
"""Starts within a piece, and as many on it, from which free walls are looked for."""
_MOST_WITNESSES = 32
"""From one failed certificate: a few on each of the faces that were missing."""
_TWIN_PROBES = 200
"""Points of the piece at which margins are compared, to find those that coincide."""
_OUTWARD = 0.3
"""The power that spreads those along their spans about evenly by volume, which grows as the cube."""
_NEIGHBOURS = 10
"""Other pieces beside this one matter if they hold more than the tolerance over this."""
_PAST_TIP = 3
"""Times `_TIP`: how far past a corner the region is looked for."""
_STILL_PAST = 1.5
"""Times `_TIP`: a point pulled inside that stays this far out is not just the corner itself."""
_ANCHOR_DEPTH = 1e-5
"""Diagonals: how far inside a point is pulled to stand for a neck. More would not fit in a thin one."""
_TIP_ROUNDS = 4
"""Few, so that a point past a corner is not drawn all the way back to the piece."""
_NEARLY_INSIDE = 1e-3
"""Diagonals: what so few rounds may leave undone."""
NEAR_ROUNDS = 8
"""For points that start on the boundary or near it."""
_RECOUNT_CELLS = 4
"""Times the stretches on each ray, when a volume is in doubt. Twice as many would repeat half of the samples' luck."""
_ON_WALL = 1e-6
"""Diagonals: a witness with more room lies on a wall that was left out."""
_ROOM = 1.01
"""Times the ball's diameter: a little more, for rounding."""


@dataclass(frozen=True, eq=False)
class Piece:
    """One connected piece of a region."""

    region: Region
    scan: Scan
    tolerance: float
    witnesses: Array = field(default_factory=lambda: np.zeros((3, 0)))
    """Columns of its boundary that an earlier solid lacked."""

    @cached_property
    def ball(self) -> Ball:
        return Ball.around(self.scan.surface)

    @cached_property
    def integral(self) -> Integral:
        patches = patches_of(self.region, self.ball, seed=_SEED)
        narrows = narrows_of(self.region, patches, self.ball, self.scan.fan.spacing)
        held = self.holds(narrows.points)
        return integrate(self.region, self.scan, self.tolerance, Narrows(*(each[..., held] for each in narrows)))

    @cached_property
    def wall_points(self) -> WallPoints:
        """Points on every face that is in or beside the piece, however small the face."""
        patches = patches_of(self._searched, self.ball, seed=_SEED)
        size, sifts = self.scan.diagonal, self._searched.sifts
        found = search_walls(self._searched, patches, self.ball, size, finest=_FINEST, seed=_SEED, sifts=sifts).on
        found = found.joined(
            search_free_walls(self._searched, self._inside, self.scan.diagonal, finest=_FINEST, seed=_SEED)
        )
        found = found.pick(found.room >= _FINEST * size)
        return found.pick(self.holds(found.points))

    @cached_property
    def _inside(self) -> Array:
        """Columns to descend from: through the piece, and on its surface, from where corners are nearest."""
        surface = self.scan.surface
        return np.hstack([self.scan.spread_points(_DESCENTS), surface[:, :: surface.shape[1] // _DESCENTS + 1]])

    @cached_property
    def bounding(self) -> Region:
        """The region less its twins, what the sieve rules out, and the free walls on which no point is known."""
        if not (free := free_rows(self._searched)):
            return self._searched
        known = np.hstack([self.scan.surface, self.wall_points.points, self.witnesses])
        idle = set(free) - set(np.abs(self._searched(known)).argmin(0).tolist())
        return self._searched.keeping(row for row in range(len(self._searched.rows)) if row not in idle)

    @property
    def further_limits(self) -> list[tuple[Limit, Array]]:
        """Those of the whole machine that bound it, each with the platform's rotation."""
        region = self.bounding
        return [(limit, region.placement(row)[0]) for row in range(len(region.rows)) if (limit := region.further(row))]

    def rows_of(self, chosen: Callable[[Limit], bool]) -> list[int]:
        """Those of its region that are for such limits of the whole machine."""
        return [row for row in range(len(self.region.rows)) if (limit := self.region.further(row)) and chosen(limit)]

    def without(self, rows: Collection[int]) -> Piece:
        """The piece that this one is left of, when what these rows forbid is cut from it."""
        rest = self.region.keeping(row for row in range(len(self.region.rows)) if row not in rows)
        scan = scan_piece(rest, self.scan.inner_point[:, None], rest.span, self.tolerance)
        return Piece(
            rest, scan, self.tolerance, self.witnesses[:, rest.least(self.witnesses) < _ON_WALL * scan.diagonal]
        )

    @cached_property
    def seeds(self) -> Array:
        """Columns on the faces that the rays may have missed."""
        return np.hstack([seeds_of(self._searched, self.scan, self.wall_points), self.witnesses])

    def knowing(self, witnesses: Array) -> Piece:
        """The piece with these columns of its boundary among its seeds."""
        chosen = spread(witnesses, np.full(witnesses.shape[1], np.inf), apart=0, most=_MOST_WITNESSES)
        return replace(self, witnesses=np.hstack([self.witnesses, witnesses[:, chosen]]))

    @cached_property
    def plain(self) -> Region:
        """The region with each set of coinciding faces as one."""
        return self._without_twins(self.region)

    @cached_property
    def sifted(self) -> Region:
        """The region less the margins that bound nothing near the piece. Once a solid has lacked a part, all stay."""
        sieve = self.scan.sieve
        if not sieve or sieve.field is not self.region or self.witnesses.size or not sieve.pays:
            return self.region
        return self.region.keeping(sieve.rows.tolist())

    @cached_property
    def _searched(self) -> Region:
        return self.plain if self.sifted is self.region else self._without_twins(self.sifted)

    def _without_twins(self, region: Region) -> Region:
        random = np.random.default_rng(0)
        near, far = self.scan.ends[:, :, random.choice(np.flatnonzero(self.scan.held), _TWIN_PROBES)]
        return region.without_twins(near + random.random(_TWIN_PROBES) ** _OUTWARD * (far - near), self.scan.diagonal)

    @cached_property
    def outline(self) -> Outline | None:
        """Its traced edges, or None if they could not be traced."""
        from ..boundary.outline import outlines

        if any(limit.rigid or limit.grazes or not limit.smooth for limit, _ in self.further_limits):
            return None
        return next(outlines(self.bounding, self.scan, self.seeds), None)

    @property
    def _has_neighbours(self) -> bool:
        return self.scan.neighbours() > self.tolerance / _NEIGHBOURS * self.scan.volume

    @property
    def may_have_necks(self) -> bool:
        """Whether more of the region lies close beside the piece, or just past one of its corners."""
        if self._has_neighbours:
            return True
        size = self.scan.diagonal
        points, least = pull_inside(
            self.region, self.scan.beyond_tips(_PAST_TIP * _TIP), size, depth=_ANCHOR_DEPTH * size, rounds=_TIP_ROUNDS
        )
        return bool((self.scan.excess(points[:, least > -_NEARLY_INSIDE * size]) > _STILL_PAST * _TIP).any())

    def rejoined(self) -> Piece:
        """The piece with whatever its edges show to hang on it by a neck too thin for the scan."""
        if not self.outline or not self.outline.curves:
            return self
        return self.joined_to(np.hstack([curve.points for curve in self.outline.curves]))

    def joined_to(self, points: Array) -> Piece:
        """The piece with all that these columns, which are on edges that are connected to it, belong to."""
        if self.scan.excess(points).max() < _TIP and not self._has_neighbours:
            return self
        size = 2 * self.region.ball[1]
        points, least = pull_inside(
            self.region, points, size, depth=_ANCHOR_DEPTH * self.scan.diagonal, rounds=NEAR_ROUNDS
        )
        anchors = np.hstack([self.scan.inner_point[:, None], points[:, least > 0]])
        joined = replace(self, scan=scan_piece(self.region, anchors, _ROOM * size, self.tolerance))
        grown = abs(joined.integral.volume - self.integral.volume) > joined.integral.error + self.integral.error
        return joined if grown else self

    def recounted(self) -> Piece:
        """The piece with finer steps along its rays, if those change its volume.

        Just inside a fold a margin can rise and fall again between two steps, which hides a thin layer.
        """
        scan = self.scan
        fan, anchors = replace(scan.fan, cells=_RECOUNT_CELLS * scan.fan.cells), scan.ends[..., scan.held].mean(0)
        finer = replace(self, scan=scan_fan(self.region, fan, anchors, self.tolerance, scan.sieve))
        return finer if abs(finer.integral.volume - self.integral.volume) > self.integral.error else self

    def holds(self, points: Array) -> Array:
        """Whether each column, known to be in the region, is in this piece."""
        return self.scan.holds(points)
