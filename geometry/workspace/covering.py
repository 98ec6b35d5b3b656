"""The region that stands for every orientation of a range, found with the pieces that it must hold for.

This is the exchange method of semi-infinite programming (Blankenship and Falk), with the walls moved inward so that it
ends: search the piece for orientations that fail, cut them off, and look again.
"""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Callable, Collection, Sequence

import numpy as np

from ..basics.arrays import Array
from ..basics.errors import CertificateError
from ..model.region import Region
from ..turning.cuts import Cut, TrueWall, cuts_for, levels_at, with_cuts
from ..turning.edges import on_edges
from ..turning.worst import dips_near
from .piece import Piece

_log = logging.getLogger(__name__)
Finder = Callable[[Region], Sequence[Piece]]
"""Gives a region's pieces, or raises."""
_GIVEN_AWAY = 9e-4
"""Of the piece's diagonal: the longest move of a cut. It stays under 1e-3, though that is only roughly known."""
_OF_THICKNESS = 0.08
"""The same, of the piece's volume over its diagonal squared. This is less only for a thin one, which would else go."""
_HITS, _INNER = 300, 60
"""Points on each piece, and in it, from which the walls are looked for in one round."""
_SLIDES = 1200
"""Points on each piece from which its edges are looked for: several on each face of a piece with very many."""
_ROUGH_HITS = 120
"""The same while the piece is only being narrowed down."""
_NEAR = 0.08
"""Diagonals: about the spacing of those points. A wall is followed from each that is so near."""
_OUTSKIRTS = 0.015
"""Diagonals: a wall is cut this far past its face too, so that the face's rim has samples on both sides."""
_BESIDE = 0.004
"""Diagonals: a sample this near the piece may be of it, since the walls were taken for planes on the way there."""
_FAILING = 2e-5
"""Diagonals: a point that is further past a true wall needs a cut. Under half of what the certificate allows."""
_SHRUNK = 0.92
"""Of the longest move that the cuts were chosen for: if the piece allows less, they are chosen anew."""
_ALIKE = 0.005
"""Of the volume: pieces that the last cuts changed by less have been looked at already."""
_FRESH_PLANS = 4
"""Times that a limit's cuts are chosen anew, which gives the fewest but opens new gaps. Then they are only added to."""
_MOST_ROUNDS = 60
"""Some five are the rule."""
_MOST_CUTS = 600
"""A solid with so many faces would be of no use."""


def _some(pieces: Sequence[Piece], hits: int, random: np.random.Generator, inner: int = _INNER) -> Array:
    on = [random.permutation(piece.scan.surface, axis=1)[:, :hits] for piece in pieces]
    return np.hstack([*on, *(piece.scan.spread_points(inner) for piece in pieces if inner)])


def _size(pieces: Sequence[Piece]) -> float:
    return float(np.linalg.norm(np.ptp(np.hstack([piece.scan.surface for piece in pieces]), axis=1)))


def _volume(pieces: Sequence[Piece]) -> float:
    return sum(piece.scan.volume for piece in pieces)


def _longest_move(pieces: Sequence[Piece]) -> float:
    return min(_GIVEN_AWAY * _size(pieces), _OF_THICKNESS * _volume(pieces) / _size(pieces) ** 2)


def _narrowed(base: Region, rough: Finder, random: np.random.Generator) -> tuple[Region, Sequence[Piece]]:
    """A region of plain orientations that holds the true one, and is close to it; and its pieces."""
    assert base.turn_range
    region = base
    for _ in range(_MOST_ROUNDS):
        pieces, cuts = rough(region), dict[int, list[Cut]]()
        size = _size(pieces)
        close = min(_OUTSKIRTS * size, _volume(pieces) / size**2)
        for dips in dips_near(base.machine, base.turn_range, _some(pieces, _ROUGH_HITS, random), size, 0):
            dips = dips.settled((0.5,))
            if (distances := dips.distances(size)[0]).min() < -close:
                cuts.setdefault(dips.number, []).append(Cut(dips.turns[..., distances.argmin()], np.zeros(3)))
        if not cuts:
            return region, pieces
        region = with_cuts(region, cuts)
    raise CertificateError("the positions that take every orientation could not be narrowed down")


class _Cover:
    """The samples of each limit's true wall, and the cuts that exclude them."""

    def __init__(self, base: Region, pieces: Sequence[Piece]) -> None:
        self.base, self.size, self.longest = base, _size(pieces), _longest_move(pieces)
        self.samples: dict[int, TrueWall] = {}
        self.cuts: dict[int, list[Cut]] = {}
        self.plans = Counter[int]()

    def mend(self, region: Region, points: Array, numbers: Collection[int] | None = None) -> set[int]:
        """Cut off the true walls near these columns of a region, of all limits or some. Gives those that needed it."""
        assert self.base.turn_range
        machine, size, failing = self.base.machine, self.size, set[int]()
        near = dips_near(machine, self.base.turn_range, points, size, _NEAR * size, numbers)
        for dips in (dips for dips in (each.on_wall(size) for each in near) if dips.points.size):
            least = region.least(dips.points)
            if not (kept := least > -_OUTSKIRTS * size).any():
                continue
            number, new = dips.number, TrueWall.of(dips.pick(kept), size)
            self.samples[number] = new.joined(self.samples.get(number))
            cuts = self.cuts.get(number) or [Cut(np.eye(3), np.zeros(3))]
            passed = levels_at(machine, number, cuts, new.points + _FAILING * size * new.normals).min(0) > 0
            if (passed & (least[kept] > -_BESIDE * size)).any():
                failing.add(number)
        self.plan(failing)
        return failing

    def plan(self, numbers: set[int]) -> None:
        self.plans.update(numbers)
        for n in sorted(numbers):
            kept = self.cuts[n] if self.plans[n] > _FRESH_PLANS else []
            self.cuts[n] = cuts_for(self.base.machine, n, self.samples[n], self.size, self.longest, kept)
        if (count := sum(map(len, self.cuts.values()))) > _MOST_CUTS:
            raise CertificateError(f"this range needs over {_MOST_CUTS} faces; ask for a smaller one")
        _log.info("%d cuts, with new ones for %d limits", count, len(numbers))

    def on_faces(self, region: Region, numbers: set[int], random: np.random.Generator) -> Array:
        """Some samples of these limits that are on the boundary of a region."""
        points = np.hstack([self.samples[number].points for number in sorted(numbers)])
        points = random.permutation(points, axis=1)[:, :_SLIDES]
        return points[:, region.least(points) > -_BESIDE * self.size]


def covering(base: Region, rough: Finder, exact: Finder, *, searched: bool) -> tuple[Region, Sequence[Piece]]:
    """The region that stands for the `turn_range` of this one, and its pieces by `exact`.

    Every point of them takes every orientation, as far as a search finds. Unless `searched`, only one look is taken.
    """
    random = np.random.default_rng(0)
    region, pieces = _narrowed(base, rough, random)
    cover = _Cover(base, pieces)

    def look(region: Region, pieces: Sequence[Piece], hits: int) -> set[int]:
        edges = on_edges(region, _some(pieces, _SLIDES, random, inner=0), cover.size, random)
        return cover.mend(region, np.hstack([_some(pieces, hits, random), edges]))

    changed, seen = look(region, pieces, _HITS), 0.0
    for _ in range(_MOST_ROUNDS):
        region = with_cuts(base, cover.cuts)
        if not searched:
            return region, exact(region)
        if changed:  # New cuts have new edges. A look at those costs far less than the pieces.
            points = on_edges(region, cover.on_faces(region, changed, random), cover.size, random)
            changed = cover.mend(region, points, changed)
            continue
        pieces = exact(region)
        if abs(_volume(pieces) - seen) < _ALIKE * seen:
            return region, pieces
        seen = _volume(pieces)
        if _longest_move(pieces) < _SHRUNK * cover.longest:
            cover.size, cover.longest, changed, seen = _size(pieces), _longest_move(pieces), set(cover.cuts), 0.0
            cover.plans.clear()
            cover.plan(changed)
        elif not (changed := look(region, pieces, _ROUGH_HITS)):
            return region, pieces
    raise CertificateError("the search for the worst orientations of the range did not end")
