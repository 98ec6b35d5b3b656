"""All the edges of a piece: found by circle decomposition, then walked from vertex to vertex."""

import logging
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from time import monotonic

import numpy as np

from ..basics.arrays import Array
from ..model.region import Region
from ..rays.scan import Scan
from .circles import EdgePoints, across_faces, edge_points
from .curves import Curve, Wall, polyline_distances
from .system import Pair, Query, Spot, System
from .walking import TraceError, curves_of, walk

_log = logging.getLogger(__name__)
Task = Generator[Query, Spot]
_TRIES = ((2e-10, 1), (0.0, 1), (1e-9, 1), (3e-8, 1), (1e-6, 1), (3e-6, 1), (2e-10, 0.2), (1e-9, 0.05))
"""For each try, how far the margins are tightened, relative to the diagonal, and the pace of the walks.

Zero is the least that rounding allows. Faces that nearly coincide need it: there a tie moves their edge a long way.
A full stride can pass two points where mirrored faces touch, and then nothing shows that it changed edges.
"""
_MOST_VERTICES = 3000
_MOST_ROUNDS = 2500


@dataclass(frozen=True, eq=False)
class Outline:
    region: Region
    diagonal: float
    curves: list[Curve]
    samples: EdgePoints
    """What circle decomposition found, with no walking."""

    @cached_property
    def polylines(self) -> list[Array]:
        """The edges as columns, within about 1e-6 of the diagonal."""
        return [curve.polyline_within(1e-6 * self.diagonal) for curve in self.curves]


@dataclass(frozen=True)
class _Vertex:
    walls: tuple[Wall, ...]
    point: Array
    states: dict[Wall, Array]
    lifted: Wall | None
    """The wall whose state came from the inverse kinematics, and is inexact near a branch face."""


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
            side, after = divmod(ended_by - total, 2)
            row, sheet, _ = pair[side]
            third, state = Wall(row, (sheet + 2 * after - 1) % system.limits[row].sheets), states[pair[side]]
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
            if np.linalg.norm(known.point - spot.point) < 3e-7 and turned < 1e-3:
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
        vertex, total = self.vertices[number], len(self.system.limits)
        (third,) = set(vertex.walls) - set(pair)
        behind = third.row
        for side, wall in enumerate(pair):
            if wall.row == third.row:
                behind = total + 2 * side + ((wall.sheet + 1) % self.system.limits[wall.row].sheets == third.sheet)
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
        if not start.found or start.watch.min() < 100 * self.system.noise:
            return
        spots, ended_by = yield from walk(self.system, pair, start, 1, may_close=True)
        if ended_by is not None:
            self._vertex(pair, spots[-1], ended_by)
        elif not any(known == pair and ends[0] < 0 and _passes(path, start) for known, ends, path in self.paths):
            self.loops += 1
            self.paths.append((pair, (-self.loops, -self.loops), spots))

    def run(self) -> None:
        running: list[tuple[Task, tuple[int, Pair] | None, Query]] = []
        for _ in range(_MOST_ROUNDS):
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
        polyline_distances(spot.point[:, None], [line], 0)[0]
        < 1e-7 + 0.04 * np.linalg.norm(np.diff(line), axis=0).max()
    )


def _trace(system: System, samples: EdgePoints) -> list[Curve]:
    tracer = _Tracer(system)
    curves: list[Curve] = []
    missed = np.arange(samples.points.shape[1])
    for _ in range(6):
        if not len(missed):
            break
        _, first = np.unique(
            np.sort((samples.rows * 1000 + samples.sheets)[:, missed], axis=0), axis=1, return_index=True
        )
        for i in missed[first]:
            tracer.waiting.append((tracer.seek(samples, i), None))
        tracer.run()
        if len(tracer.paths) > len(curves):
            curves += curves_of(system, tracer.paths[len(curves) :])
        missed, near = np.delete(missed, first), 2e-5 * system.diagonal
        if len(missed):
            missed = missed[
                polyline_distances(samples.points[:, missed], [c.polyline_within(near / 4) for c in curves], near)
                > near
            ]
    return curves


def _outline(system: System, samples: EdgePoints) -> Outline | None:
    began = monotonic()
    try:
        with np.errstate(all="ignore"):
            curves = _trace(system, samples)
    except TraceError as error:
        _log.info("trace: failed after %.2f s: %s", monotonic() - began, error)
        return None
    _log.info("trace: %d edges in %.2f s", len(curves), monotonic() - began)
    return Outline(system.region, system.diagonal, curves, samples)


def outlines(region: Region, scan: Scan, seeds: Array) -> Iterator[Outline]:
    """The outline of the scanned piece, again and again with other ties, leaving out the tries that fail.

    `seeds` are columns on its faces that the scan may have missed.

    After each comes one with more edges, if crossing its faces finds any. Those starts are not kept for the next tie:
    where faces nearly touch, they can stray off the piece.
    """
    samples = edge_points(region, scan, seeds)
    for seed, (tie, pace) in enumerate(_TRIES):
        system = System(region, scan.diagonal, tie, seed, pace)
        if outline := _outline(system, samples):
            yield outline
            wider = _outline(system, across_faces(region, scan, samples, outline.curves))
            if wider and len(wider.curves) > len(outline.curves):
                yield wider
