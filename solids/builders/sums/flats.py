"""The flat and the ruled faces of a sum of segments and discs.

On the sphere of normals each segment is a great circle, and each disc two poles. Where circles cross, and at a pole,
the sum has a flat face. Along an arc of a circle, the rims of the discs are swept along that segment.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np
from OCP.TopoDS import TopoDS_Shape

from ....geometry.basics.arrays import Array, frame_about, unit
from ....geometry.distances.shapes import SimpleShape
from ...kernel.primitives import arc, flat_face, line, prism
from .rims import TwoRims

_ZERO = 1e-11
"""A sine or cosine below this is rounding."""


class Terms(NamedTuple):
    arms: Array
    """Rows: segments from minus to plus each. No two are parallel."""
    discs: Array
    """Rows: each disc's axis, times its radius. No two are parallel."""

    @staticmethod
    def of(shapes: Sequence[SimpleShape], frames: Sequence[Array]) -> Terms:
        placed = list(zip(shapes, frames, strict=True))
        arms = [frame @ edge for shape, frame in placed for edge in shape.edges]
        return Terms(_merged(arms), _merged([shape.disc * frame[:, 2] for shape, frame in placed if shape.disc]))

    def middle(self, normal: Array) -> Array:
        """The middle of the face, edge or point that is farthest along a unit normal."""
        along = unit(self.arms, axis=1) @ normal
        place = (np.sign(along) * (np.abs(along) > _ZERO)) @ self.arms
        return place + sum(_spoke(disc, normal) for disc in self.discs if not _parallel(disc, normal))


def _parallel(a: Array, b: Array) -> bool:
    return bool(np.linalg.norm(np.cross(unit(a), unit(b))) < _ZERO)


def _merged(vectors: list[Array]) -> Array:
    kept: list[Array] = []
    for vector in vectors:
        twin = next((k for k, other in enumerate(kept) if _parallel(vector, other)), None)
        if twin is None:
            kept.append(vector)
        else:
            kept[twin] = kept[twin] + np.sign(vector @ kept[twin]) * vector
    return np.reshape(kept, (-1, 3))


def _spoke(disc: Array, normal: Array) -> Array:
    """From a disc's centre to the point of its rim that is farthest along the normal."""
    return np.linalg.norm(disc) * unit(np.cross(disc, np.cross(normal, disc)))


def faces_of_sum(terms: Terms, *, thinnest: float) -> Iterator[TopoDS_Shape]:
    """Every face, except those that are under `thinnest` mm wide."""
    normals = unit(_merged([*terms.discs, *(np.cross(a, b) for a, b in combinations(terms.arms, 2))]), axis=1)
    normals = np.vstack([normals, -normals])
    rims = TwoRims(terms.discs, terms.arms) if len(terms.discs) == 2 else None
    for normal in normals:
        yield from _flat(terms, normal, thinnest, rims.across if rims else None)
    if rims:
        yield from rims.faces(thinnest=thinnest)
    if not (rims and rims.lean):
        for arm in terms.arms:
            yield from _ruled(terms, arm, normals, thinnest)


def _flat(terms: Terms, normal: Array, thinnest: float, seam: Array | None) -> Iterator[TopoDS_Shape]:
    """A polygon with opposite sides equal, rounded by the disc that lies in it. A lone disc is split across `seam`."""
    centre = terms.middle(normal)
    radius = sum(float(np.linalg.norm(disc)) for disc in terms.discs if _parallel(disc, normal))
    arms = terms.arms[np.abs(unit(terms.arms, axis=1) @ normal) <= _ZERO]
    x, y, _ = frame_about(normal, seam if radius else None).T
    if not len(arms):
        yield flat_face([arc(centre, normal, side * radius * y, np.pi) for side in (1, -1)], centre, normal)
        return
    if not radius and min(np.abs(np.cross(unit(arm), arms) @ normal).sum() for arm in arms) < thinnest / 2:
        return
    sides = 2 * np.vstack([arms, -arms])
    sides = sides[np.argsort(np.arctan2(sides @ y, sides @ x))]
    corners = np.cumsum(sides, axis=0)
    corners += centre - corners.mean(0)
    edges = []
    for side, following, corner in zip(sides, np.roll(sides, -1, axis=0), corners, strict=True):
        out = radius * unit(np.cross(side, normal))
        edges.append(line(corner - side + out, corner + out))
        if radius:
            bend = np.arctan2(abs(np.cross(side, following) @ normal), side @ following)
            edges.append(arc(corner, normal, out, float(bend)))
    yield flat_face(edges, centre, normal)


def _ruled(terms: Terms, arm: Array, normals: Array, thinnest: float) -> Iterator[TopoDS_Shape]:
    """The rim of the one disc that is not edge on to a segment, swept along it between flat faces."""
    x, y, way = frame_about(arm).T
    disc = next((np.sign(disc @ way) * disc for disc in terms.discs if abs(unit(disc) @ way) > _ZERO), None)
    if disc is None:
        return
    stops = normals[np.abs(normals @ way) <= _ZERO]
    angles = np.sort(np.arctan2(stops @ y, stops @ x)) if len(stops) else np.array([0, np.pi])
    for first, last in pairwise([*angles, angles[0] + 2 * np.pi]):
        start, between, end = (np.cos(angle) * x + np.sin(angle) * y for angle in (first, (first + last) / 2, last))
        spoke, final = _spoke(disc, start), _spoke(disc, end)
        bend = np.arctan2(abs(np.cross(spoke, final) @ unit(disc)), spoke @ final)
        if bend * np.linalg.norm(disc) > thinnest:
            yield prism(arc(terms.middle(between) - _spoke(disc, between) - arm, disc, spoke, float(bend)), 2 * arm)
