"""The faces of a free wall. Each is cut along planes until it lies over one, and a spline fits it.

Which loops of edges bound the same face is not known: the wall can have many sheets, joined by tunnels. But a seam that
is followed from one loop ends on a loop of the same face. It then parts that face in two, or joins two of its loops.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..basics.arrays import Array, unit
from ..model.stand_in import StandIn
from ..numerics.height_field import HeightField
from ..walls.free import FreeWall
from .curves import Curve, Wall, polyline_distances
from .free_fits import Loop, surface_of, within
from .free_seams import Crossing, CuttingPlane, crossings_of, cutting_planes, plane_through, planes_across, seam_from
from .layout import Layout, Use, loops_of
from .outline import Outline
from .spots import TraceError

_ALONG, _SHRUNK = 3, 0.75
"""If so many cuts leave a loop over this share of its size, the next is across it. A band would only get thinner."""
_DEEPEST, _MOST_CUTS = 40, 150
"""Cuts that one face may come from, and of one wall. A tube needs three; a ridge that tapers away, some thirty."""
_ON_FACE = 1e-3
"""Diagonals: a ray's hit that is farther from every face is on a part of the wall that has no edge."""
_SKEW = unit(np.array([0.31, 0.57, 0.76]))
"""In line with nothing: the first seam of such a part runs across this."""


class _Faces:
    def __init__(self, outline: Outline, wall: Wall, uses: list[Use], numbers: Iterator[int]) -> None:
        self.region, self.wall, self.numbers = outline.region, wall, numbers
        sheet = outline.region.on_sheet(wall.row, wall.sheet)
        self.free = FreeWall(sheet, wall.row, outline.diagonal, outline.ties.get(wall, 0.0))
        self.open = [Loop([uses[i] for i in loop], self.free) for loop in loops_of(uses)]
        self.done: list[tuple[list[Loop], HeightField]] = []

    def _split(self, curve: Curve, places: list[float]) -> dict[tuple[Use, float], Use]:
        """In every loop. Gives, for each side and each of the places, the part that goes on from there."""
        vertices = pairwise([curve.ends[0], *(next(self.numbers) for _ in places), curve.ends[1]])
        spans = pairwise([curve.s[0], *places, curve.s[-1]])
        parts = [curve.part(*span, ends) for span, ends in zip(spans, vertices, strict=True)]
        for loop in (*self.open, *(loop for face, _ in self.done for loop in face)):
            for side in (0, 1):
                if (curve, side) in loop.uses:
                    place = loop.uses.index((curve, side))
                    loop.uses[place : place + 1] = [(part, side) for part in parts[:: 1 - 2 * side]]
        return {((curve, side), s): (parts[k + 1 - side], side) for k, s in enumerate(places) for side in (0, 1)}

    def _splice(self, seam: Curve, first: Use, last: Use, cuts: tuple[float, ...]) -> None:
        """Put in a seam from where the use `first` starts to where `last` does."""
        seam = replace(seam, ends=(first[0].ends[first[1]], last[0].ends[last[1]]))
        loops = [next(loop for loop in self.open if use in loop.uses) for use in (first, last)]
        a, b = (
            loop.uses[(i := loop.uses.index(use)) :] + loop.uses[:i]
            for loop, use in zip(loops, (first, last), strict=True)
        )
        if loops[0] is loops[1]:
            made = [[(seam, 0), *a[a.index(last) :]], [*a[: a.index(last)], (seam, 1)]]
        else:
            made = [[(seam, 0), *b, (seam, 1), *a]]
        self.open = [loop for loop in self.open if loop not in loops] + [Loop(uses, self.free, cuts) for uses in made]

    def _cut(self, loop: Loop, plane: CuttingPlane) -> None:
        """With every seam that starts on the loop, or on one that a seam comes to. A failure changes nothing."""
        crossings = {own: crossings_of(own.uses, plane) for own in self.open}
        ends = [(own, each) for own, found in crossings.items() for each in found if not each.starts]
        touched, seams = [loop], list[tuple[Curve, Crossing, Crossing]]()
        for start in (each for own in touched for each in crossings[own] if each.starts):
            targets = np.transpose([each.point for _, each in ends])
            seam, end = seam_from(self.region, self.wall, self.free, plane, start.point, targets)
            other, end = ends.pop(end)
            touched += [other] * (other not in touched)
            seams.append((seam, start, end))
        if not seams:
            raise TraceError("a plane misses the face that it was to cut")
        used, onward = [each for _, *both in seams for each in both], dict[tuple[Use, float], Use]()
        for curve in dict.fromkeys(each.use[0] for each in used):
            onward |= self._split(curve, sorted({each.s for each in used if each.use[0] is curve}))
        for seam, start, end in seams:
            self._splice(seam, onward[start.use, start.s], onward[end.use, end.s], (*loop.cuts, loop.size))

    def _fitted(self, loop: Loop) -> Array | None:
        """Finish the face within the loop, or else give the point where no spline fits it."""
        face, found = [loop], surface_of([loop])
        if isinstance(found, HeightField) and (holes := [own for own in self.open if own.lies_on(found, loop)]):
            found = surface_of(face := [loop, *holes])
        if not isinstance(found, HeightField):
            return found
        self.open = [own for own in self.open if own not in face]
        self.done.append((face, found))
        return None

    def step(self) -> None:
        """Finish or cut one face. A loop that runs round a hole waits for the face that it is in."""
        loop = min(self.open, key=lambda own: (own.may_be_hole, not own.may_be_face, own.size))
        corners, planes = np.transpose([curve.points[:, -side] for curve, side in loop.uses]), []
        if loop.may_be_face:
            if (trouble := self._fitted(loop)) is None:
                return
            planes.append(plane_through(trouble, loop.base.frame[:, :2], corners))
        if len(loop.cuts) == _DEEPEST:
            raise TraceError(f"no spline fits the face of {self.region.constraint(self.wall.row)}")
        parting, across = cutting_planes(loop.points, loop.normals, corners), planes_across(loop.points, corners)
        stalled = len(loop.cuts) >= _ALONG and loop.size > _SHRUNK * loop.cuts[-_ALONG]
        *planes, last = planes + (across + parting if stalled or loop.is_bent_ridge else parting + across)
        for plane in planes:
            with suppress(TraceError):  # A seam can run into a cusp, which another plane misses.
                return self._cut(loop, plane)
        return self._cut(loop, last)

    def begin_bare(self, hits: Array) -> bool:
        """If one of these columns of the wall is on no face, ring the closed surface that it is on with a seam."""
        for face, field in self.done:
            local = field.base.local(hits)
            near = np.abs(field.height(local[:2]) - local[2]) < _ON_FACE * self.free.diagonal
            hits = hits[:, ~(near & within([face[0].outline(field.base)], local[:2]))]
        edges = [loop.points for face, _ in self.done for loop in face]
        hits = hits[:, polyline_distances(hits, edges, 0) > _ON_FACE * self.free.diagonal] if hits.size else hits
        if not hits.size:
            return False
        normal = self.free.normals(hits[:, :1])
        start = hits[:, :1] + normal * self.free.met(hits[:, :1], normal, _ON_FACE * self.free.diagonal)
        across = unit(np.cross(normal[:, 0], _SKEW))
        plane = CuttingPlane(across, float(across @ start[:, 0]))
        try:
            seam = seam_from(self.region, self.wall, self.free, plane, start[:, 0], start)[0]
        except TraceError:  # The hit is on another wall's face, which this one runs along.
            return False
        seam = replace(seam, ends=(next(self.numbers),) * 2)
        self.open = [Loop([(seam, side)], self.free) for side in (0, 1)]
        return True


def free_layouts(
    outline: Outline, wall: Wall, uses: list[Use], numbers: Iterator[int]
) -> tuple[list[Layout], list[Curve]]:
    """A layout for each face, as a wall of its own; and the edges and seams, which have those on their sides."""
    faces, region = _Faces(outline, wall, uses, numbers), outline.region
    for _ in range(2 * _MOST_CUTS):
        if not (faces.open or faces.begin_bare(outline.samples.free_hits.get(wall.row, np.zeros((3, 0))))):
            break
        faces.step()
    else:
        raise TraceError(f"the face of {region.constraint(wall.row)} has too many parts")
    stand_in, layouts, curves = region.leg(wall.row), [], dict[Curve, Curve]()
    assert isinstance(stand_in, StandIn)
    for number, (face, field) in enumerate(faces.done):
        for curve, side in (use for loop in face for use in loop.uses):
            curves[curve] = curves.get(curve, curve).on(side, wall.half(number))
        chart = stand_in.chart_of(*region.placement(wall.row), field.at, lambda p, base=field.base: base.local(p)[:2])
        layouts.append(Layout(region, wall.half(number), chart, [], surface=field))
    return layouts, list(curves.values())
