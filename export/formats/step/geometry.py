"""Points, curves, surfaces and their topology as STEP entities (ISO 10303-42)."""

from functools import cached_property

import numpy as np
from scipy.interpolate import BSpline

from ....geometry.basics.arrays import Array, unit
from ....solids.brep.curves import Arc, Spline, Straight, Track
from ....solids.brep.model import BrepFace, Edge
from ....solids.brep.surfaces import Conical, Cylindrical, FreeForm, Plane, RingTorus, Spherical, Surface
from .syntax import Entities, listed, logical, real

_NO_NAME = "''"


def _knots(knots: Array) -> tuple[str, str]:
    """Multiplicities, and values."""
    values, counts = np.unique(knots, return_counts=True)
    return listed(map(str, counts.tolist())), listed(map(real, values.tolist()))


class Geometry(Entities):
    def unnamed(self, kind: str, *arguments: str) -> str:
        return self.add(kind, _NO_NAME, *arguments)

    def points(self, rows: Array) -> list[str]:
        return [self.add_text(f"CARTESIAN_POINT('',({','.join(map(real, row))}))") for row in rows.tolist()]

    def point(self, xyz: Array) -> str:
        return self.points(xyz[None])[0]

    def direction(self, xyz: Array) -> str:
        return self.unnamed("DIRECTION", listed(map(real, xyz.tolist())))

    def placement(self, origin: Array, frame: Array) -> str:
        axes = self.direction(frame[:, 2]), self.direction(frame[:, 0])
        return self.unnamed("AXIS2_PLACEMENT_3D", self.point(origin), *axes)

    def curve(self, track: Track) -> str:
        if isinstance(track, Straight):
            vector = self.unnamed("VECTOR", self.direction(unit(track.end - track.start)), real(1))
            return self.unnamed("LINE", self.point(track.start), vector)
        if isinstance(track, Arc):
            return self.unnamed("CIRCLE", self.placement(track.centre, track.frame), real(track.radius))
        assert isinstance(track, Spline)
        return self._spline(track.spline)

    def _spline(self, spline: BSpline, span: float = 1.0) -> str:
        shape = f"{spline.k},{listed(self.points(spline.c))},.UNSPECIFIED.,.F.,.F."
        return self.unnamed("B_SPLINE_CURVE_WITH_KNOTS", shape, *_knots(spline.t * span), ".UNSPECIFIED.")

    @cached_property
    def _parameter_space(self) -> str:
        return self.add_complex(
            "GEOMETRIC_REPRESENTATION_CONTEXT(2)",
            "PARAMETRIC_REPRESENTATION_CONTEXT()",
            "REPRESENTATION_CONTEXT('2D SPACE','')",
        )

    def curve_on(self, surface: str, spline: BSpline, span: float) -> str:
        """A curve in the parameters of a surface that has been written."""
        items = f"({self._spline(spline, span)})"
        return self.unnamed(
            "PCURVE", surface, self.unnamed("DEFINITIONAL_REPRESENTATION", items, self._parameter_space)
        )

    def bounded_curve(self, track: Track) -> str:
        """A curve that stands alone, and so must say where it ends."""
        curve = self.curve(track)
        if isinstance(track, Spline):
            return curve
        ends = zip(self.points(track.points[[0, -1]]), (0, track.span), strict=True)
        trims = (f"({point},PARAMETER_VALUE({real(value)}))" for point, value in ends)
        return self.unnamed("TRIMMED_CURVE", curve, *trims, ".T.", ".PARAMETER.")

    def _patch(self, patch: FreeForm) -> str:
        poles = listed(listed(self.points(row)) for row in patch.poles)
        shape = "{},{},{},.UNSPECIFIED.,.F.,.F.,.F.".format(*patch.degrees, poles)
        (u_counts, u_values), (v_counts, v_values) = map(_knots, patch.knots)
        knots = f"{u_counts},{v_counts},{u_values},{v_values},.UNSPECIFIED."
        if patch.weights is None:
            return self.unnamed("B_SPLINE_SURFACE_WITH_KNOTS", shape, knots)
        return self.add_complex(
            "BOUNDED_SURFACE()",
            f"B_SPLINE_SURFACE({shape})",
            f"B_SPLINE_SURFACE_WITH_KNOTS({knots})",
            "GEOMETRIC_REPRESENTATION_ITEM()",
            f"RATIONAL_B_SPLINE_SURFACE({listed(listed(map(real, row)) for row in patch.weights.tolist())})",
            "REPRESENTATION_ITEM('')",
            "SURFACE()",
        )

    def surface(self, surface: Surface) -> str:
        match surface:
            case Plane():
                kind, sizes = "PLANE", ()
            case Spherical():
                kind, sizes = "SPHERICAL_SURFACE", (surface.radius,)
            case Cylindrical():
                kind, sizes = "CYLINDRICAL_SURFACE", (surface.radius,)
            case Conical():
                kind, sizes = "CONICAL_SURFACE", (surface.radius, surface.half_angle)
            case RingTorus():
                kind, sizes = "TOROIDAL_SURFACE", (surface.radius, surface.tube)
            case _:
                assert isinstance(surface, FreeForm)
                return self._patch(surface)
        return self.unnamed(kind, self.placement(surface.origin, surface.frame), *map(real, sizes))


class Topology:
    """The faces of one `Brep`, which share their edges and vertices."""

    def __init__(self, data: Geometry, vertices: Array) -> None:
        self.data, self.vertices = data, vertices
        self._written: dict[int | Edge | Surface, str] = {}

    def _vertex(self, row: int) -> str:
        if row not in self._written:
            self._written[row] = self.data.unnamed("VERTEX_POINT", self.data.point(self.vertices[row]))
        return self._written[row]

    def _edge(self, edge: Edge) -> str:
        if edge not in self._written:
            data, span = self.data, edge.track.span
            curve = data.curve(edge.track)
            if flat := [data.curve_on(self._surface(s), spline, span) for s, spline in edge.flat_curves.items()]:
                curve = data.unnamed("SURFACE_CURVE", curve, listed(flat), ".CURVE_3D.")
            self._written[edge] = data.unnamed("EDGE_CURVE", *map(self._vertex, edge.ends), curve, ".T.")
        return self._written[edge]

    def _surface(self, surface: Surface) -> str:
        if surface not in self._written:
            self._written[surface] = self.data.surface(surface)
        return self._written[surface]

    def face(self, face: BrepFace, name: str, flipped: bool) -> str:
        """`name` is a STEP string. A `flipped` face is turned inside out, as those of a cavity are stored."""
        data, bounds = self.data, []
        for loop in face.loops:
            uses = [
                data.unnamed("ORIENTED_EDGE", "*,*", self._edge(edge), logical(forward != flipped))
                for edge, forward in loop[:: -1 if flipped else 1]
            ]
            kind = "FACE_BOUND" if bounds else "FACE_OUTER_BOUND"
            bounds.append(data.unnamed(kind, data.unnamed("EDGE_LOOP", listed(uses)), ".T."))
        surface = self._surface(face.surface)
        return data.add("ADVANCED_FACE", name, listed(bounds), surface, logical(face.outward != flipped))
