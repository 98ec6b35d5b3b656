"""All the edges of a piece: found by circle decomposition, then walked from vertex to vertex."""

import logging
from collections.abc import Generator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Array
from ..model.region import SOFTNESS, Region
from ..rays.scan import Scan
from .circles import EdgePoints, edge_points
from .curves import Curve, Wall, polyline_distances
from .filling import curves_of
from .spots import Pair, Query, Spot, TraceError
from .system import System
from .walking import walk

_log = logging.getLogger(__name__)
Task = Generator[Query, Spot]


class _Try(NamedTuple):
    tie: float
    """How far the margins are tightened, relative to the diagonal."""
    pace: float = 1
    """The share of their full stride that the walks take."""
    softness: float = SOFTNESS
    """Of the legs at their folds, as free walls see them, relative to the diagonal."""
    give_way: float = 1e-6
    """Diagonals by which a free wall gives way to another that it shares a face with. Where they part they are tangent,
    and then cross at the square root of this. A tie alone leaves them too flat to follow, but this moves their edge."""


TRIES = (
    _Try(tie=2e-10),
    _Try(tie=3e-8, pace=0.4, softness=3 * SOFTNESS, give_way=3e-7),
    _Try(tie=1e-6, pace=0.4, softness=SOFTNESS / 2),
    _Try(tie=0.0, pace=0.15, softness=2 * SOFTNESS),
)
"""In order, until one gives a solid. They are few, so each differs in all that can matter.

Zero is the least tie that rounding allows. Faces that nearly coincide need it: there a tie moves their edge a long way.
A full stride can pass two points where mirrored faces touch, and then nothing shows that it changed edges.
"""
_MOST_VERTICES = 3000
"""Far more than a workspace has; ends a trace that keeps finding one vertex anew."""
_MOST_ROUNDS = 2500
"""Solves shared by all the walks; ends a trace whose walks keep starting others."""
_FREE_ROUNDS = 900
"""The same with free walls, whose solves are slow."""
_SAG = 1e-6
"""Of the diagonal: between an edge and its polyline. Far below what the certificate allows."""
_SAME_POINT = 3e-7
"""In diagonals: two walks that end on the same three walls, this near, found one vertex."""
_SAME_DIRECTION = 1e-3
"""Radians. Rods that differ by more put two vertices at one point, as on a spindle torus's axis."""
_CLEAR = 100
"""Times the noise: a start nearer to a third wall may be outside once the margins are tightened."""
_CHORD_SAG = 0.04
"""Of a path's longest step: more than a chord strays from an arc, which is an eighth of the turn in a step."""
_ON_PATH = 1e-7
"""In diagonals: the same allowance for a loop so small that its steps give none."""
_SEARCHES = 6
"""Rounds of walks from the samples that no edge yet passes. Each takes one sample for each pair of walls."""
_MOST_SHEETS = 1000
"""More than any limit has, so that a row and a sheet pack into one number."""
_ON_EDGE = 2e-5
"""Of the diagonal: a sample this near a traced edge is on it. Under the certificate's tolerance, over any tie."""


@dataclass(frozen=True, eq=False)
class Outline:
    region: Region
    diagonal: float
    curves: list[Curve]
    samples: EdgePoints
    """What circle decomposition found, with no walking."""
    ties: dict[Wall, float]
    """Millimetres by which the margin of each edge's wall was tightened."""

    @cached_property
    def polylines(self) -> list[Array]:
        """The edges as columns, within about 1e-6 of the diagonal."""
        return [curve.polyline_within(_SAG * self.diagonal) for curve in self.curves]


@dataclass(frozen=True)
class _Vertex:
    walls: tuple[Wall, ...]
    point: Array
    states: dict[Wall, Array]
    lifted: Wall | None
    """The wall whose state came from the inverse kinematics, and is inexact near a fold."""


class _Tracer:
    def __init__(self, system: System) -> None:
        self.system = system
        self.vertices: list[_Vertex] = []
        self.by_walls: dict[tuple[Wall, ...], list[int]] = {}
        self.reached: dict[tuple[int, Pair], int] = {}
        """For a vertex and one of its edges, the vertex at the other end."""
        self.paths: list[tuple[Pair, tuple[int, int], list[Spot]]] = []
        self.loops = 0
        self.waiting: list[tuple[Task, tuple[int, Pair] | None]] = []

    def _pair(self, a: Wall, b: Wall) -> Pair:
        a, b = sorted((a, b))
        return (b, a) if a.row == b.row and b.sheet > a.sheet + 1 else (a, b)

    def _vertex(self, pair: Pair, spot: Spot, ended_by: int) -> int:
        """The number of the vertex where a walk ended. A new one sends a walk along each of its edges."""
        system, total = self.system, len(self.system.limits)
        states, lifted = dict(zip(pair, (spot.x[:4], spot.x[4:]), strict=True)), None
        if ended_by >= total:
            side, third = system.across_crease(pair, ended_by)
            state = states[pair[side]]
        elif mates := [wall for wall in pair if system.owner[wall.row] == system.owner[ended_by]]:
            third, state = system.wall_at(ended_by, states[mates[0]]), states[mates[0]]
        else:
            third, state = system.lift(ended_by, spot.point)
            lifted = third
        states[third] = state
        walls = tuple(sorted(states))
        for number in self.by_walls.setdefault(walls, []):
            known = self.vertices[number]
            turned = max(np.linalg.norm((known.states[w] - states[w])[1:]) / system.scales[w.row, 1] for w in walls)
            if np.linalg.norm(known.point - spot.point) < _SAME_POINT and turned < _SAME_DIRECTION:
                return number
        number = len(self.vertices)
        if number == _MOST_VERTICES:
            raise TraceError("too many vertices")
        self.vertices.append(_Vertex(walls, spot.point, states, lifted))
        self.by_walls[walls].append(number)
        for a, b in combinations(walls, 2):
            edge = self._pair(a, b)
            self.waiting.append((self._leave(number, edge), (number, edge)))
        return number

    def _leave(self, number: int, pair: Pair) -> Task:
        """Walk from a vertex along one of its edges, away from its third wall."""
        vertex = self.vertices[number]
        (third,) = set(vertex.walls) - set(pair)
        behind = self.system.way_to(pair, third)
        pinned = 1 - pair.index(vertex.lifted) if vertex.lifted in pair else -1
        start = yield Query(pair, np.concatenate([vertex.states[wall] for wall in pair]), None, pinned)
        if not start.found:
            raise TraceError(f"no edge of {pair} starts at its vertex")
        sense = 1 if start.slopes[behind] > 0 else -1
        start.watch[behind] = 0
        spots, ended_by = yield from walk(self.system, pair, start, sense, may_close=False)
        assert ended_by is not None
        other = self._vertex(pair, spots[-1], ended_by)
        if other == number or self.reached.get((other, pair), number) != number:
            raise TraceError(f"walks along the edge of {pair} disagree")
        self.reached[number, pair], self.reached[other, pair] = other, number
        spots = spots if len(spots) > 1 else spots * 2
        self.paths.append((pair, (number, other), spots) if sense > 0 else (pair, (other, number), spots[::-1]))

    def seek(self, samples: EdgePoints, i: int) -> Task:
        """Walk from a point on an edge to a vertex, or all the way round."""
        system, (source, target) = self.system, samples.rows[:, i].tolist()
        x = samples.states[:, i] * system.scales[source]
        if source == target:
            states = {Wall(source, sheet): x for sheet in samples.sheets[:, i].tolist()}
        elif system.owner[source] == system.owner[target]:
            states = {system.wall_at(row, x): x for row in (source, target)}
        else:
            states = dict([(system.wall_at(source, x), x), system.lift(target, samples.points[:, i] / system.diagonal)])
        pair = self._pair(*states)
        start = yield Query(pair, np.concatenate([states[wall] for wall in pair]), None)
        if not start.found or start.watch.min() < _CLEAR * self.system.noise:
            return
        spots, ended_by = yield from walk(self.system, pair, start, 1, may_close=True)
        if ended_by is not None:
            self._vertex(pair, spots[-1], ended_by)
        elif not any(known == pair and ends[0] < 0 and _passes(path, start) for known, ends, path in self.paths):
            self.loops += 1
            self.paths.append((pair, (-self.loops, -self.loops), spots))

    def run(self) -> None:
        running: list[tuple[Task, tuple[int, Pair] | None, Query]] = []
        for _ in range(_FREE_ROUNDS if self.system.free.any() else _MOST_ROUNDS):
            running += [(task, key, query) for task, key in self.waiting if (query := next(task, None))]
            self.waiting = []
            running = [entry for entry in running if entry[1] not in self.reached]
            if not running:
                return
            spots, going = self.system.answer([query for _, _, query in running]), []
            for (task, key, _), spot in zip(running, spots, strict=True):
                try:
                    if key not in self.reached:
                        going.append((task, key, task.send(spot)))
                except StopIteration:
                    pass
            running = going
        raise TraceError("the walks did not end")


def _passes(path: list[Spot], spot: Spot) -> bool:
    line = np.array([each.point for each in path]).T
    return bool(
        polyline_distances(spot.point[:, None], [line], near=0)[0]
        < _ON_PATH + _CHORD_SAG * np.linalg.norm(np.diff(line), axis=0).max()
    )


def _trace(system: System, samples: EdgePoints) -> list[Curve]:
    tracer = _Tracer(system)
    curves: list[Curve] = []
    missed = np.arange(samples.points.shape[1])
    for _ in range(_SEARCHES):
        if not len(missed):
            break
        _, first = np.unique(
            np.sort((samples.rows * _MOST_SHEETS + samples.sheets)[:, missed], axis=0), axis=1, return_index=True
        )
        for i in missed[first]:
            tracer.waiting.append((tracer.seek(samples, i), None))
        tracer.run()
        if len(tracer.paths) > len(curves):
            curves += curves_of(system, tracer.paths[len(curves) :])
        missed, near = np.delete(missed, first), _ON_EDGE * system.diagonal
        if len(missed):
            missed = missed[
                polyline_distances(samples.points[:, missed], [c.polyline_within(near / 4) for c in curves], near)
                > near
            ]
    return curves


def traced(region: Region, scan: Scan, seeds: Array, number: int) -> Outline | None:
    """The outline of the scanned piece by one of `TRIES`, or None if that fails.

    `seeds` are columns on its faces that the scan may have missed.
    """
    tie, pace, softness, give_way = TRIES[number]
    soft = region.softened(softness * scan.diagonal)
    system = System(soft, scan.diagonal, tie=tie, give_way=give_way, seed=number, pace=pace, hits=scan.surface)
    samples = edge_points(soft, scan, seeds)
    try:
        with np.errstate(all="ignore"):
            curves = _trace(system, samples)
    except TraceError as error:
        _log.info("trace %d: %s", number + 1, error)
        return None
    _log.info("trace %d: %d edges", number + 1, len(curves))
    ties = {wall: system.tie_of(wall) for curve in curves for wall in curve.walls}
    return Outline(system.region, system.diagonal, curves, samples, ties)
