"""Places in a workspace that the machine cannot use: rod collisions and parallel singularities.

The piece's rays are sampled, and from some samples the hazard is then solved for, which finds it in a corner that no
ray meets. Every finding has a witness, a point of the piece; no finding is not a proof.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Array
from ..limits.conditioning import Conditioning
from ..limits.rods import RodPair, rod_pairs
from ..limits.statics import SINGULAR, is_held, statics_of
from ..limits.usable import UsableMachine
from ..model.limit import Configurations, margins_of
from ..model.rotations import rpy_text
from ..numerics.settling import pull_inside
from ..workspace.measure import Measurement
from ..workspace.piece import Piece

_SPANS = 700
"""Of the scan that are sampled, at four points each: enough for a share to about a percent."""
_STARTS, _ROUNDS = 24, 14
"""Of the lowest samples, and as many at random, from which a hazard is solved for; and the rounds for each."""
_CLEAR = 3
"""A measure that stays above zero by this many times its whole sampled range is not followed further."""
_HALVES = np.array([[0], [0.5], [0.5], [0]])
_LOOSE = "the platform can move with its actuators locked"

_SCALE = 0.15
"""Diagonals for a unit of conditioning, so that it pulls a point about as hard as the margins do."""

Measure = Callable[[Configurations], Array]
"""Roughly millimetres, and negative in a hazard."""
_INSET = 1e-4
"""Of a span: keeps the samples at its ends inside."""
_PER_EDGE = 5
"""Samples on each traced edge, its vertices included."""
_ON_BOUNDARY = 1e-8
"""Diagonals: lets the points of traced edges count as inside."""
_JUST_PAST = 1e-4
"""Diagonals: the thickness of the layer of a hazard in which a witness is sought."""
_DEPTH = 1e-5
"""Diagonals: how deep in that layer and in the region. It must fit twice into the layer."""
_HARDLY_FIRM = 0.01
"""With a smaller share of firm samples, the whole workspace is called singular."""
_WAYS = 8
"""From a point beyond a singularity to the nearest before it. Some leave the region, so one is not enough."""
_ZOOMS = 3
"""Of the search along each way; each narrows it to one step."""
_WAY_SAMPLES = 25
"""On a way at each zoom. The first change of sign is wanted, which halving would not give."""
_LEAST_SHARE = 0.01
"""Samples cannot tell a smaller share from none."""
_MOST_SHARE = 0.99
"""Nor a greater one from all."""


class _Finding(NamedTuple):
    share: float
    """Of the piece's volume, roughly."""
    text: str


class _Samples:
    """Samples of one piece at one orientation."""

    def __init__(self, piece: Piece, turn: Array, thinning: int) -> None:
        self.piece, self.machine, self.turn = piece, piece.region.machine, turn
        self.random = np.random.default_rng(0)
        scan = piece.scan
        spans = self.random.permutation(np.flatnonzero(scan.held))[: _SPANS // thinning]
        near, far = scan.spans.ends[:, spans]
        # Both ends of each span, and a point in each half, which stands for that half's volume.
        along = np.array([[_INSET], [0], [0.5], [1 - _INSET]]) + _HALVES * self.random.random((4, len(spans)))
        t, rays = near + (far - near) * along, scan.spans.curve[spans]
        points = scan.fan.at(np.tile(rays, 4), t.ravel())
        weights = _HALVES * t**2 * (far - near) * scan.fan.cone_volumes[rays]
        # A piece that has a solid has its edges traced already, and they lead into every corner.
        outline = vars(piece).get("outline")
        edges = (
            [c.points[:, np.linspace(0, c.points.shape[1] - 1, _PER_EDGE, dtype=int)] for c in outline.curves]
            if outline
            else []
        )
        points = np.hstack([points, *edges])
        weights = np.pad(weights.ravel(), (0, points.shape[1] - weights.size))
        inside = self.inside(points)  # The rays' ends are only as exact as the volume needs.
        self.points, self.weights = points[:, inside], weights[inside] / weights[inside].sum()
        self.samples = self.at(self.points)

    def at(self, points: Array) -> Configurations:
        return Configurations(self.machine.legs, points, self.turn)

    def margins(self, at: Configurations) -> Array:
        """The region's, without solving the legs again where that can be avoided."""
        region = self.piece.region
        return region(at.positions) if len(region.sampled_turns) > 1 else margins_of(self.machine.limits, at)

    def inside(self, points: Array) -> Array:
        return self.piece.region.least(points) >= -_ON_BOUNDARY * self.piece.scan.diagonal

    def solved(self, measure: Measure, starts: Array) -> Array:
        """Columns of the region where `measure` is just below zero: those that the columns `starts` lead to."""
        size = self.piece.scan.diagonal

        def field(points: Array) -> Array:
            at = self.at(points)
            past = -measure(at)
            # Just past zero and no farther: a singularity is often in a neck, and the piece may end there.
            return np.vstack([self.margins(at), past, _JUST_PAST * size - past])

        ends, least = pull_inside(field, starts, size, depth=_DEPTH * size, rounds=_ROUNDS)
        return ends[:, least > 0]

    def witness(self, measure: Measure, values: Array) -> tuple[Array, float]:
        """A column of the piece where `measure` is negative, and its value; failing that, the least of `values`."""
        points = self.points
        if 0 <= values.min() < _CLEAR * np.ptp(values):
            starts = np.r_[np.argsort(values)[: 4 * _STARTS : 4], self.random.integers(len(values), size=_STARTS)]
            ends = self.solved(measure, points[:, starts])
            if ends.size and (ends := ends[:, self.piece.holds(ends)]).size:
                points, values = ends, measure(self.at(ends))
        return points[:, values.argmin(), None], float(values.min())

    def collision(self, rods: list[RodPair]) -> _Finding | None:
        values = margins_of(rods, self.samples).min(0)
        point, least = self.witness(lambda at: margins_of(rods, at).min(0), values)
        if least >= 0:
            return None
        first, second = (leg + 1 for leg in rods[int(margins_of(rods, self.at(point)).argmin())].needs)
        share = float(self.weights[values < 0].sum())
        return _Finding(
            share,
            f"the rods of legs {first} and {second} collide at {_place(point)}, overlapping by {-least:.3g} mm; "
            f"rods collide in {_share(share)} of the workspace",
        )

    def singularity(self) -> _Finding | None:
        statics = statics_of(self.machine, self.samples)
        firm = statics.conditioning >= SINGULAR
        from_home = np.linalg.norm(self.points - self.machine.home[:, None], axis=0)
        if firm.mean() < _HARDLY_FIRM:
            place = _place(self.points[:, np.where(firm, np.inf, from_home).argmin(), None])
            return _Finding(1, f"the whole workspace is a parallel singularity, as at {place}: {_LOOSE}")
        limit = Conditioning(self.machine, statics.side[np.where(firm, from_home, np.inf).argmin()], SINGULAR)

        def measure(at: Configurations) -> Array:
            return _SCALE * self.piece.scan.diagonal * limit.margin(at)

        values = measure(self.samples)
        point, least = self.witness(measure, values)
        if least >= 0:
            return None
        share, beyond, place = float(self.weights[firm & (values < 0)].sum()), "", f"at {_place(point)}"
        if (firm & (values < 0)).any():
            point = self.points[:, np.where(values < 0, from_home, np.inf).argmin(), None]
            crossing = self.crossing(measure, point, self.points[:, values > 0])
            place = f"on the way to {_place(point)}" if crossing is None else f"at {_place(crossing)}"
            beyond = f"; {_share(share)} of the workspace lies beyond it"
        return _Finding(share, f"the workspace holds a parallel singularity {place}, where {_LOOSE}{beyond}")

    def crossing(self, measure: Measure, bad: Array, good: Array) -> Array | None:
        """A column of the region where `measure` is zero, between `bad` and one of the nearest columns of `good`."""
        ends = good[:, np.argsort(np.linalg.norm(good - bad, axis=0))[:_WAYS]]
        starts, line = np.broadcast_to(bad, ends.shape), np.arange(ends.shape[1])
        for _ in range(_ZOOMS):
            points = starts[..., None] + (ends - starts)[..., None] * np.linspace(0, 1, _WAY_SAMPLES)
            values = measure(self.at(points.reshape(3, -1))).reshape(len(line), -1)
            after = np.maximum((values > 0).argmax(1), 1)
            starts, ends = points[:, line, after - 1], points[:, line, after]
        inside = self.inside(starts)
        found = starts[:, inside] if inside.any() else self.solved(measure, starts)
        return found[:, :1] if found.size else None


def _place(point: Array) -> str:
    return "({:.2f}, {:.2f}, {:.2f}) mm".format(*np.round(point[:, 0], 2) + 0.0)


def _share(share: float) -> str:
    return "under 1%" if share < _LEAST_SHARE else "over 99%" if share > _MOST_SHARE else f"about {share:.0%}"


def hazards(reach: Measurement) -> list[str]:
    """Warnings, each with a place, for a rod collision and for a parallel singularity in the workspace.

    Of several pieces or orientations, the worst is named. Singularities are not looked for in a machine with fewer
    legs than freedoms, nor collisions in one without rod diameters. Bodies are not read; a warning says so.
    """
    machine, turns = reach.region.machine, reach.region.sampled_turns
    rods = rod_pairs(machine)
    if isinstance(machine, UsableMachine):
        return []
    worst: dict[int, _Finding] = {}
    for piece in reach.pieces if rods or is_held(machine) else ():
        for turn in turns:
            search = _Samples(piece, turn, min(len(turns), 3))
            findings = (
                search.collision(rods) if rods else None,
                search.singularity() if is_held(machine) else None,
            )
            for kind, finding in enumerate(findings):
                if finding and (kind not in worst or finding.share > worst[kind].share):
                    worst[kind] = finding._replace(text=f"at {rpy_text(turn)}, " * (len(turns) > 1) + finding.text)
    untested = ["the machine's bodies were not tested; --usable cuts their collisions away"] * bool(machine.bodies)
    return [f"{worst[kind].text}; --usable cuts that away" for kind in sorted(worst)] + untested
