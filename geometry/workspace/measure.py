"""A workspace from the kinematics alone: which piece is meant, its volume, and the travel from home."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..basics.arrays import Array
from ..basics.errors import CertificateError, EmptyWorkspaceError, InputError
from ..model.constraints import Cause, by_kind, in_order
from ..model.machine import Machine, Solution, as_positions, violations_text
from ..model.region import Region
from ..model.rotations import rpy_text
from ..model.turn_ranges import TurnRange
from ..numerics.settling import pull_inside
from ..rays.joining import joined
from ..rays.lines import LEVEL, run_lengths
from ..turning.cuts import unmoved
from ..turning.exact import home_share_text, true_at
from .covering import covering
from .inner_points import conflict, inner_points
from .piece import Piece

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from scipy.spatial.transform import Rotation


DIRECTIONS = ("-x", "+x", "-y", "+y", "-z", "+z")
_AXES = np.repeat(np.eye(3), 2, axis=1) * np.tile([-1, 1], 3)
_MAX_PIECES = 40
"""Each costs a scan. More than this show a region in crumbs, or a search that finds one piece again and again."""
_CRUMB = 1e-9
"""Of the largest piece's volume: a further piece that is smaller is left out."""
_USUAL = 1e-4
"""The volume's relative tolerance, unless told: half of what the certificate allows an exact solid."""
_ROUGH = 0.01
"""The tolerance of the scans that only show where to look for the worst orientations of a range."""
_TIGHTEST = 2e-5
"""The least tolerance that may be asked for. Below it the finest fan falls short."""
_LOOSEST = 0.1
"""The greatest. The coarsest fan does better than this, so more would save nothing."""
_TRAVEL_CELLS = 512
"""On each of the six ways from home. There are so few that they can be sampled far more finely than a fan."""
_TRAVEL_ERROR = 1e-12
"""Of the region's span: the travel is exact but for rounding."""
_TRAVEL_LONGEST = 1e-5
"""Of the span: short enough for a parabola to give that accuracy."""
_TRAVEL_ROUNDS = 2
"""Over a range: times that the worst orientations at the ends are added. Each squares an error that starts at 1e-3."""
_ON_BOUNDARY = 1e-12
"""Of the ball's radius: a home on the boundary is reachable, whichever way it rounds."""
_WORTH_A_NOTE = 0.01
"""Of the volume. Less may be just the layer along a singular face."""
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


class _Travel(NamedTuple):
    region: Region
    lengths: Array
    rows: Array
    """Those that stop each way."""

    def ends(self, beyond: float) -> Array:
        return self.region.machine.home[:, None] + (self.lengths + beyond) * _AXES


def _travel_in(region: Region) -> _Travel:
    home, size = region.machine.home, region.span
    lengths, rows = run_lengths(
        region, home, size * _AXES, cells=_TRAVEL_CELLS, tolerance=_TRAVEL_ERROR, longest=_TRAVEL_LONGEST
    )
    return _Travel(region, lengths * size, rows)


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
        return _home_is_reachable(self._at_home)

    @cached_property
    def _at_home(self) -> Region:
        return true_at(self.region, self.region.machine.home[:, None])

    @cached_property
    def _travel(self) -> _Travel | None:
        if not self.holds_home:
            return None
        travel = _travel_in(unmoved(self.region))
        for _ in range(_TRAVEL_ROUNDS if self.region.turn_range else 0):
            travel = _travel_in(true_at(travel.region, travel.ends(0)))
        return travel

    @property
    def travel(self) -> Array | None:
        """From home to the boundary along -x, +x, -y, +y, -z, +z; None if home is out of reach."""
        return self._travel and self._travel.lengths

    @property
    def travel_limits(self) -> tuple[Cause, ...] | None:
        """What stops each of `travel`."""
        return self._travel and tuple(map(self._travel.region.constraint, self._travel.rows.tolist()))

    @property
    def travel_turns(self) -> Array | None:
        """`(6, 3, 3)`: the `travel_orientations` as matrices, for which SciPy need not be loaded."""
        travel = self._travel
        return travel and np.array([travel.region.placement(row)[0] for row in travel.rows])

    @property
    def travel_orientations(self) -> Rotation | None:
        """A stack of six: the orientation at which each of `travel_limits` is met."""
        from scipy.spatial.transform import Rotation

        return None if (turns := self.travel_turns) is None else Rotation.from_matrix(turns)

    @property
    def travel_stops(self) -> tuple[tuple[Cause, ...], ...] | None:
        """For each of `travel`, all that stops it there, of which `travel_limits` names one."""
        if self._travel is None:
            return None
        region, _, firsts = self._travel
        beyond = region(self._travel.ends(LEVEL * region.span))
        return tuple(
            tuple(sorted({region.constraint(int(row)) for row in (first, *np.flatnonzero(margins < 0))}, key=in_order))
            for first, margins in zip(firsts, beyond.T, strict=True)
        )

    @property
    def notes(self) -> tuple[str, ...]:
        """What the user should know about this result."""
        machine, notes = self.region.machine, list(self.region.machine.notes)
        if not self.holds_home:
            which = "every piece is kept" if len(self.pieces) > 1 else "this is the nearest piece"
            notes.append(f"home is out of reach ({_home_violations(self._at_home)}); {which}")
            if self.region.turn_range:
                notes.append(home_share_text(self.region))
        if move := float(np.linalg.norm(self.region.moves, axis=1).max()):
            notes.append(
                f"so that every point takes every orientation, faces lie up to {move:.2g} mm inside the true boundary; "
                "the volume is of what they hold, and the travel is the true one"
            )
        if (share := max(piece.pinched_share for piece in self.pieces)) >= _WORTH_A_NOTE:
            notes.append(
                f"{share:.0%} of it is reached from home only through singular points, which no real machine "
                "should pass; a least conditioning, even of 0.001, leaves that out"
            )
        if machine.freedoms.can_turn and not any(leg.base_joint or leg.platform_joint for leg in machine.legs):
            notes.append("no joint has limits here, and real ones do: add base_joint and platform_joint to the legs")
        return tuple(notes)

    def contains(self, positions: ArrayLike) -> Array:
        """Whether each of the positions `(n, 3)` is reachable, and in this piece of the workspace."""
        points = as_positions(positions).T
        inside = self.region.least(points) >= 0
        if inside.any():
            inside[inside] = np.any([piece.holds(points[:, inside]) for piece in self.pieces], axis=0)
        return inside


def stop_texts(measurement: Measurement) -> list[str]:
    """In words, what ends each travel; and of several orientations, at which."""
    stops, firsts = measurement.travel_stops or (), measurement.travel_limits or ()
    texts = ["; ".join(by_kind(causes)) for causes in stops]
    if len(measurement.region.sampled_turns) > 1 and (turns := measurement.travel_turns) is not None:
        for way, (causes, first, turn) in enumerate(zip(stops, firsts, turns, strict=True)):
            which = f"leg {first.leg} " if len({cause.leg for cause in causes}) > 1 and first.leg else ""
            texts[way] += f", {which}at {rpy_text(turn)}"
    return texts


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
            region, best + stride * (home - best), radius, depth=_BARELY * radius, rounds=_DEEPER_ROUNDS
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
        if least[0] < depth or not joined(region, point, moved)[0]:
            break
        point = moved
    return point


def _piece(region: Region, point: Array, tolerance: float, *, hasty: bool) -> Piece:
    return Piece.at(region, _deeper(region, point), tolerance, hasty=hasty)


def _pieces(region: Region, *, all_pieces: bool, tolerance: float, hasty: bool) -> list[Piece]:
    home = region.machine.home[:, None]
    at_home = _home_is_reachable(region)
    pieces = (
        [_piece(region, home, tolerance, hasty=hasty)] if at_home and region(_deeper(region, home)).min() > 0 else []
    )
    if pieces and not all_pieces:
        return pieces
    points = inner_points(region)
    if not points.size and not pieces:
        raise EmptyWorkspaceError("the workspace is empty")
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
    return pieces


def _why_empty(region: Region) -> str:
    if not (region.turn_range and inner_points(region).size):
        return conflict(region)
    return f"no position takes every orientation of the range; {home_share_text(region)}"


def measure_region(
    region: Region, *, all_pieces: bool = False, tolerance: float = _USUAL, hasty: bool = False
) -> Measurement:
    """As `measure_workspace`. For searches, `hasty` neither follows thin necks nor explains an empty workspace."""
    find = partial(_pieces, all_pieces=all_pieces, tolerance=tolerance, hasty=hasty)
    try:
        if not region.turn_range:
            return Measurement(region, tuple(find(region)), all_pieces)
        cut, pieces = covering(region, partial(find, tolerance=_ROUGH, hasty=True), find, searched=not hasty)
        return Measurement(cut, tuple(pieces), all_pieces)
    except EmptyWorkspaceError as error:
        raise (error if hasty else EmptyWorkspaceError(f"{error}: {_why_empty(region)}")) from None


def measure_workspace(
    machine: Machine,
    orientation: Rotation | TurnRange | None = None,
    *,
    all_pieces: bool = False,
    tolerance: float = _USUAL,
) -> Measurement:
    """The volume and travel of the piece at home, with no CAD kernel; `tolerance` is relative.

    With several orientations, or the range of `any_tilt` or `any_turn`, it is the region reached at every one. Raises
    `EmptyWorkspaceError` if there is none, and `InputError` if it has no bounds. `all_pieces` keeps every piece, such
    as the mirror image below the base. The tolerance is from 2e-5 to 0.1. Results are in millimetres, in the base
    frame.
    """
    if not _TIGHTEST <= tolerance <= _LOOSEST:
        raise InputError(f"the volume's tolerance must be from 2e-05 to 0.1, not {tolerance:g}")
    return measure_region(Region.of(machine, orientation), all_pieces=all_pieces, tolerance=tolerance)
