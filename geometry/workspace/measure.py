"""A workspace from the kinematics alone: which piece is meant, its volume, and the travel from home."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..basics.arrays import Array
from ..basics.errors import CertificateError, EmptyWorkspaceError, InputError
from ..model.constraints import Cause
from ..model.machine import Machine, Solution, as_positions, violations_text
from ..model.region import Region
from ..rays.integral import Integral, Narrows, integrate
from ..rays.lines import clip_segments, run_lengths
from ..rays.scan import Scan
from ..rays.scanning import scan_piece
from ..walls.narrow import narrows_of
from ..walls.patches import Ball, patches_of
from ..walls.search import WallPoints, search_walls
from ..walls.seeds import seeds_of, spread
from .inner_points import conflict, inner_points, pull_inside

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from scipy.spatial.transform import Rotation

    from ..boundary.outline import Outline

DIRECTIONS = ("-x", "+x", "-y", "+y", "-z", "+z")
_AXES = np.repeat(np.eye(3), 2, axis=1) * np.tile([-1, 1], 3)
_MAX_PIECES = 40
"""Each costs a scan. More than this show a region in crumbs, or a search that finds one piece again and again."""
_CRUMB = 1e-9
"""Of the largest piece's volume: a further piece that is smaller is left out."""
_TIP = 0.1
"""How far a corner may stick out between the rays, as a share of their length."""
_SEED = 1
"""Of the wall search that the builders start from. The certificate has another."""
_FINEST = 1e-4
"""Diagonals: that search's smallest cell. It is the certificate's too, so that a first try lacks nothing as a rule."""
_MOST_WITNESSES = 32
"""From one failed certificate: a few on each of the faces that were missing."""
_USUAL = 1e-4
"""The volume's relative tolerance, unless told: half of what the certificate allows an exact solid."""
_TIGHTEST = 2e-5
"""The least tolerance that may be asked for. Below it the finest fan falls short."""
_LOOSEST = 0.1
"""The greatest. The coarsest fan does better than this, so more would save nothing."""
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
_NEAR_ROUNDS = 8
"""For points that start on the boundary or near it."""
_ROOM = 1.01
"""Times the ball's diameter: a little more, for rounding."""
_TRAVEL_CELLS = 512
"""On each of the six ways from home. There are so few that they can be sampled far more finely than a fan."""
_TRAVEL_ERROR = 1e-12
"""Of the region's span: the travel is exact but for rounding."""
_TRAVEL_LONGEST = 1e-5
"""Of the span: short enough for a parabola to give that accuracy."""
_ON_BOUNDARY = 1e-12
"""Of the ball's radius: a home on the boundary is reachable, whichever way it rounds."""
_SLIDERS = 200
"""About how many points slide toward home."""
_FIRST_STRIDE = 0.3
"""Of the way to home. A longer stride leaps to another piece, or to none."""
_SLIDES = 12
"""Strides, each shorter. They have only to tell which piece is nearest."""
_SLOWING = 0.8
"""Each stride over the last."""
_BARELY = 1e-7
"""Of the ball's radius: just inside, since the nearest point is on the boundary."""
_DEPTHS = 10.0 ** np.arange(-7, -1)
"""Of the ball's radius, in turn. One long pull could cross to another piece."""
_DEEP = 1e-3
"""Of the ball's radius: deep enough for a fan's first rays to have some length."""
_DEEPER_ROUNDS = 12
"""For each of `_DEPTHS`. A depth not reached by then is taken to be more than the piece has."""
_WAY_CELLS = 8
"""On the short way of such a pull, which is only tested for a gap."""
_WAY_ERROR = 1e-3
"""Of that way. Rough, since its ends are not used."""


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
        """Points on every face of the `plain` region that is in or beside the piece, however small the face."""
        patches = patches_of(self.plain, self.ball, seed=_SEED)
        size, parts = self.scan.diagonal, self.plain.by_orientation
        found = search_walls(self.plain, patches, self.ball, size, finest=_FINEST, seed=_SEED, parts=parts).on
        found = found.pick(found.room >= _FINEST * size)
        return found.pick(self.holds(found.points))

    @cached_property
    def seeds(self) -> Array:
        """Columns on the faces that the rays may have missed."""
        return np.hstack([seeds_of(self.plain, self.scan, self.wall_points), self.witnesses])

    def knowing(self, witnesses: Array) -> Piece:
        """The piece with these columns of its boundary among its seeds."""
        chosen = spread(witnesses, np.full(witnesses.shape[1], np.inf), apart=0, most=_MOST_WITNESSES)
        return replace(self, witnesses=np.hstack([self.witnesses, witnesses[:, chosen]]))

    @cached_property
    def plain(self) -> Region:
        """The region with each set of coinciding faces as one."""
        random = np.random.default_rng(0)
        near, far = self.scan.ends[:, :, random.choice(np.flatnonzero(self.scan.held), _TWIN_PROBES)]
        return self.region.without_twins(
            near + random.random(_TWIN_PROBES) ** _OUTWARD * (far - near), self.scan.diagonal
        )

    @cached_property
    def outline(self) -> Outline | None:
        """Its traced edges, or None if they could not be traced."""
        from ..boundary.outline import outlines

        return next(outlines(self.plain, self.scan, self.seeds), None)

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
        points = np.hstack([curve.points for curve in self.outline.curves])
        if self.scan.excess(points).max() < _TIP and not self._has_neighbours:
            return self
        size = 2 * self.region.ball[1]
        points, least = pull_inside(
            self.region, points, size, depth=_ANCHOR_DEPTH * self.scan.diagonal, rounds=_NEAR_ROUNDS
        )
        anchors = np.hstack([self.scan.inner_point[:, None], points[:, least > 0]])
        joined = replace(self, scan=scan_piece(self.region, anchors, _ROOM * size, self.tolerance))
        grown = abs(joined.integral.volume - self.integral.volume) > joined.integral.error + self.integral.error
        return joined if grown else self

    def holds(self, points: Array) -> Array:
        """Whether each column, known to be in the region, is in this piece."""
        return self.scan.holds(points)


@dataclass(frozen=True, eq=False)
class Measurement:
    """What `measure_workspace` finds, in millimetres."""

    region: Region
    pieces: tuple[Piece, ...]
    all_pieces: bool = False

    @property
    def volume(self) -> float:
        return sum(piece.integral.volume for piece in self.pieces)

    @property
    def error(self) -> float:
        """An estimate, on the safe side, of how far `volume` is from the truth."""
        return sum(piece.integral.error for piece in self.pieces)

    @cached_property
    def holds_home(self) -> bool:
        return _home_is_reachable(self.region)

    @cached_property
    def _travel(self) -> tuple[Array, Array] | None:
        if not self.holds_home:
            return None
        size = self.region.span
        lengths, rows = run_lengths(
            self.region,
            self.region.machine.home,
            size * _AXES,
            cells=_TRAVEL_CELLS,
            tolerance=_TRAVEL_ERROR,
            longest=_TRAVEL_LONGEST,
        )
        return lengths * size, rows

    @property
    def travel(self) -> Array | None:
        """From home to the boundary along -x, +x, -y, +y, -z, +z; None if home is out of reach."""
        return self._travel and self._travel[0]

    @property
    def travel_limits(self) -> tuple[Cause, ...] | None:
        """What stops each of `travel`."""
        return self._travel and tuple(self.region.constraint(row) for row in self._travel[1])

    @property
    def notes(self) -> tuple[str, ...]:
        """What the user should know about this result."""
        machine, notes = self.region.machine, []
        if not self.holds_home:
            which = "every piece is kept" if len(self.pieces) > 1 else "this is the nearest piece"
            notes.append(f"home is out of reach ({_home_violations(self.region)}); {which}")
        if machine.motion == "full" and not any(leg.base_joint or leg.platform_joint for leg in machine.legs):
            notes.append("no joint has limits here, and real ones do: add base_joint and platform_joint to the legs")
        return tuple(notes)

    def contains(self, positions: ArrayLike) -> Array:
        """Whether each of the positions `(n, 3)` is reachable, and in this piece of the workspace."""
        points = as_positions(positions).T
        inside = self.region.least(points) >= 0
        if inside.any():
            inside[inside] = np.any([piece.holds(points[:, inside]) for piece in self.pieces], axis=0)
        return inside


def _home_is_reachable(region: Region) -> bool:
    return bool(region(region.machine.home[:, None]).min() >= -_ON_BOUNDARY * region.ball[1])


def _home_violations(region: Region) -> str:
    from scipy.spatial.transform import Rotation

    solution = region.machine.solve(region.machine.home, Rotation.from_matrix(region.turns))
    worst = np.fmin.reduce(solution.margins, axis=0, keepdims=True)
    return violations_text(Solution(solution.reachable, solution.actuators, worst, solution.constraints), 3)


def _by_distance_from_home(region: Region, points: Array) -> Array:
    """The points, nearest first, each having slid toward home for as long as it stays inside."""
    home, radius = region.machine.home[:, None], region.ball[1]
    points = points[:, np.argsort(np.linalg.norm(points - home, axis=0))]
    best, stride = points[:, :: max(1, points.shape[1] // _SLIDERS)].copy(), _FIRST_STRIDE
    for _ in range(_SLIDES):
        trial, least = pull_inside(
            region, best + stride * (home - best), radius, depth=_BARELY * radius, rounds=_NEAR_ROUNDS
        )
        closer = (least > 0) & (np.linalg.norm(trial - home, axis=0) < np.linalg.norm(best - home, axis=0))
        best[:, closer], stride = trial[:, closer], stride * _SLOWING
    return np.hstack([best[:, np.argsort(np.linalg.norm(best - home, axis=0))], points])


def _deeper(region: Region, point: Array) -> Array:
    """A column well inside that a straight way joins to `point`, which may be at the boundary."""
    radius = region.ball[1]
    for depth in _DEPTHS * radius:
        if region(point).min() > _DEEP * radius:
            break
        moved, least = pull_inside(region, point, radius, depth=depth, rounds=_DEEPER_ROUNDS)
        way = clip_segments(region, point, moved - point, cells=_WAY_CELLS, tolerance=_WAY_ERROR, longest=1)
        if least[0] < depth or len(way.curve) != 1:
            break
        point = moved
    return point


def _piece(region: Region, point: Array, tolerance: float, *, hasty: bool) -> Piece:
    piece = Piece(region, scan_piece(region, _deeper(region, point), region.span, tolerance), tolerance)
    if not hasty and piece.may_have_necks:
        return piece.rejoined()
    return piece


def measure_region(
    region: Region, all_pieces: bool = False, tolerance: float = _USUAL, hasty: bool = False
) -> Measurement:
    """As `measure_workspace`. For searches, `hasty` neither follows thin necks nor explains an empty workspace."""
    home = region.machine.home[:, None]
    at_home = _home_is_reachable(region)
    pieces = (
        [_piece(region, home, tolerance, hasty=hasty)] if at_home and region(_deeper(region, home)).min() > 0 else []
    )
    if pieces and not all_pieces:
        return Measurement(region, tuple(pieces))
    points = inner_points(region)
    if not points.size and not pieces:
        raise EmptyWorkspaceError("the workspace is empty" + ("" if hasty else f": {conflict(region)}"))
    if not pieces:
        points = _by_distance_from_home(region, points)
        pieces.append(_piece(region, points[:, :1], tolerance, hasty=hasty))
    while all_pieces and (points := points[:, ~pieces[-1].holds(points)]).size:
        if len(pieces) == _MAX_PIECES:
            raise CertificateError(f"the workspace has more than {_MAX_PIECES} pieces")
        deepest = int(region.least(points).argmax())
        piece = _piece(region, points[:, deepest, None], tolerance, hasty=hasty)
        points = np.delete(points, deepest, axis=1)
        crumb = piece.scan.volume < _CRUMB * max(known.scan.volume for known in pieces)
        if not (crumb or any(known.holds(piece.scan.inner_point[:, None])[0] for known in pieces)):
            pieces.append(piece)
    return Measurement(region, tuple(pieces), all_pieces)


def measure_workspace(
    machine: Machine, orientation: Rotation | None = None, *, all_pieces: bool = False, tolerance: float = _USUAL
) -> Measurement:
    """The volume and travel of the piece at home, with no CAD kernel; `tolerance` is relative.

    With several orientations it is the region reached at every one. Raises `EmptyWorkspaceError` if there is none, and
    `InputError` if it has no bounds. `all_pieces` keeps every piece, such as the mirror image below the base. The
    tolerance is from 2e-5 to 0.1. Results are in millimetres, in the base frame.
    """
    if not _TIGHTEST <= tolerance <= _LOOSEST:
        raise InputError(f"the volume's tolerance must be from 2e-05 to 0.1, not {tolerance:g}")
    return measure_region(Region.of(machine, orientation), all_pieces, tolerance)
