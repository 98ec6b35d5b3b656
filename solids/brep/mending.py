"""Closing the gaps of a `Brep`, and merging away the edges that are too short to stand beside those that are left."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...geometry.basics.arrays import Array
from ...geometry.boundary.curves import polyline_distances
from .curves import Straight, Track, nearest_arc
from .edge_fitting import ACCURACY, damped_moves, fitted
from .flat_curves import flat_curve
from .model import Brep, BrepFace, Edge, EdgeUse
from .seams import turn_seams_away
from .surfaces import FreeForm, Plane, Revolved

_STEPS = 6
_SLIVER = 2e-6
"""Of the diagonal: a face between two edges that are nowhere farther apart is dropped."""
_FLAT = 1.2
"""Times an edge's own gap: how far from it its curve on a face may be."""
_ROUND = 1e-6
"""Of the diagonal: a closed edge this near to a circle is left whole."""


class Gaps(NamedTuple):
    """What decides the uncertainty that a file can state, in millimetres."""

    widest: float
    """Between a vertex, an edge and a face that meet."""
    shortest_edge: float


@dataclass(frozen=True, eq=False)
class _Part(Track):
    whole: Track
    first: float
    last: float

    def at(self, t: Array) -> Array:
        return self.whole.at(self.first + t * (self.last - self.first))


def _merge_short_edges(brep: Brep, shortest: float) -> None:
    """Shrink each edge below `shortest` to a vertex, unless that would gather vertices from farther apart."""
    edges = list(brep.faces_by_edge())
    members = {vertex: [vertex] for edge in edges for vertex in edge.ends}
    gone = set()
    for edge in sorted((edge for edge in edges if edge.track.length < shortest), key=lambda edge: edge.track.length):
        both = sorted({*members[edge.ends[0]], *members[edge.ends[1]]})
        if np.linalg.norm(np.ptp(brep.vertices[both], axis=0)) < 3 * shortest:
            members.update(dict.fromkeys(both, both))
            gone.add(edge)
    if not gone:
        return
    brep.vertices = np.array([brep.vertices[members.get(i, [i])].mean(0) for i in range(len(brep.vertices))])
    for edge in edges:
        edge.ends = members[edge.ends[0]][0], members[edge.ends[1]][0]
    for shell in brep.shells:
        for face in shell:
            face.loops = [kept for loop in face.loops if (kept := [use for use in loop if use.edge not in gone])]
        shell[:] = [face for face in shell if face.loops]


def _substitute(faces: list[BrepFace], old: Edge, new: list[EdgeUse]) -> None:
    """Put the uses `new`, which run as `old` does, in its place."""
    back = [EdgeUse(edge, not forward) for edge, forward in reversed(new)]
    for face in faces:
        face.loops = [
            [each for use in loop for each in ([use] if use.edge is not old else new if use.forward else back)]
            for loop in face.loops
        ]


def _drop_slivers(brep: Brep, diagonal: float) -> None:
    for shell in brep.shells:
        for face in list(shell):
            if len(face.loops) > 1 or len(face.edges) != 2:
                continue
            kept, other = face.loops[0]
            line = kept.edge.track.at(np.linspace(0, 1, 2000)).T
            inner = other.edge.track.points[4:-4].T
            if polyline_distances(inner, [line], 0).max() < _SLIVER * diagonal:
                shell.remove(face)
                _substitute(shell, other.edge, [EdgeUse(kept.edge, kept.forward != other.forward)])


def _halve_closed_edges(brep: Brep, diagonal: float) -> None:
    """Kernels differ on where a closed spline starts, and on whether it may close at all."""
    for edge, faces in brep.faces_by_edge().items():
        if edge.ends[0] == edge.ends[1]:
            points = edge.track.points
            if nearest_arc(np.vstack([points[:-1], points[:1]]))[1] > _ROUND * diagonal:
                middle = brep.add_vertex(edge.track.at(np.array([0.5])))
                first = Edge((edge.ends[0], middle), _Part(edge.track, 0, 0.5))
                second = Edge((middle, edge.ends[1]), _Part(edge.track, 0.5, 1))
                _substitute(faces, edge, [EdgeUse(first, True), EdgeUse(second, True)])


def _settle_vertices(brep: Brep, diagonal: float) -> float:
    """Move each vertex to where it is nearest to all its faces. Gives the widest gap that is left."""
    faces, count = brep.faces, len(brep.vertices)
    corners = [sorted({vertex for edge in face.edges for vertex in edge.ends}) for face in faces]
    slots, filled = [], np.zeros(count, int)
    for own in corners:
        slots.append(filled[own].copy())
        filled[own] += 1
    rough = np.isin(
        np.arange(count), [i for face, own in zip(faces, corners, strict=True) if face.surface.is_rough for i in own]
    )
    best, places, live = np.full(count, np.inf), brep.vertices.copy(), np.ones(count, bool)
    for _ in range(_STEPS):
        misses, normals = np.zeros((count, filled.max())), np.zeros((count, filled.max(), 3))
        for face, own, slot in zip(faces, corners, slots, strict=True):
            if live[own].any():
                misses[own, slot], normals[own, slot] = face.surface.offsets(places[own])
        better = live & (np.abs(misses).max(1) < best)
        best[better], brep.vertices[better] = np.abs(misses[better]).max(1), places[better]
        live = better & (best > ACCURACY / 2 * diagonal)
        if not live.any():
            break
        places[live] += damped_moves(normals[live], misses[live], diagonal, rough[live])
    return float(best.max())


def mend(brep: Brep, diagonal: float, shortest: float) -> Gaps:
    """Change the `brep`, whose size is `diagonal`, so that its gaps are least and few edges are below `shortest`."""
    brep.vertices = brep.vertices.copy()  # Lines hold on to their rows.
    _merge_short_edges(brep, shortest)
    _drop_slivers(brep, diagonal)
    _halve_closed_edges(brep, diagonal)
    widest, edges = _settle_vertices(brep, diagonal), brep.faces_by_edge()
    gaps: dict[Edge, float] = {}
    for edge, faces in edges.items():
        ends, surfaces = brep.vertices[list(edge.ends)], [face.surface for face in faces]
        if isinstance(edge.track, Straight) and all(isinstance(surface, Plane) for surface in surfaces):
            edge.track = Straight(*ends)
        else:
            edge.track, gaps[edge] = fitted(edge.track, ends, surfaces, diagonal)
    for face in brep.faces:
        turn_seams_away(face)
    for edge, gap in gaps.items():
        tolerance = max(_FLAT * gap, 2 * ACCURACY * diagonal)
        for surface in (face.surface for face in edges[edge]):
            if (
                isinstance(surface, FreeForm | Revolved)
                and (curve := flat_curve(edge.track, surface, tolerance)) is not None
            ):
                edge.flat_curves[surface] = curve
        widest = max(widest, tolerance if edge.flat_curves else gap)
    return Gaps(widest, min(edge.track.length for edge in edges))
