"""A solid as plain numbers, measured by the kernel, for the certificate to judge."""

from collections import Counter

import numpy as np
from OCP.BRep import BRep_Tool
from OCP.BRepAdaptor import BRepAdaptor_Curve, BRepAdaptor_Surface
from OCP.BRepCheck import BRepCheck_Analyzer
from OCP.BRepGProp import BRepGProp_Face
from OCP.BRepTools import BRepTools
from OCP.BRepTopAdaptor import BRepTopAdaptor_FClass2d
from OCP.GCPnts import GCPnts_TangentialDeflection
from OCP.gp import gp_Pnt, gp_Pnt2d, gp_Vec
from OCP.TopAbs import TopAbs_ShapeEnum, TopAbs_State
from OCP.TopExp import TopExp, TopExp_Explorer
from OCP.TopoDS import TopoDS, TopoDS_Edge, TopoDS_Face, TopoDS_Shape
from OCP.TopTools import TopTools_IndexedMapOfShape

from ...geometry.basics.arrays import Array, unit
from ..kernel.shapes import CONFUSION, checked_volume, faces_of, is_flat, solids_of, to_bytes
from .surveyed import Survey

_TURN = 0.1
"""Radians between an edge's chords, at most."""
_LEAST_POINTS = 5
"""On an edge, so that a closed or S-shaped one is not taken for its chord."""
_LEAST_STEP = 1e-12
"""In an edge's parameter: below the kernel's default, so that the shortest edges are still divided."""
_LEAST_CHORD = 1e-9
"""Millimetres, likewise."""
_ON_EDGE = 1e-9
"""In a face's parameters: next to nothing, so that a sliver still has an inside."""
_SAMPLES = 40
"""On each face, unless told."""
_MOST_TRIES = 600
"""Points tried in a face's box of parameters. A sliver may get none."""
_PATIENCE = 150
"""Tries after which a face that fills little of its box makes do with `_FEW`."""
_FEW = 6
"""Samples on such a face."""
_U_STRIDE = 0.7548776662
"""One over the plastic number. With its square it gives the R2 sequence, which is even however soon it stops."""
_V_STRIDE = 0.5698402910
"""That square."""
_DOME_SAMPLES = 20
"""On a face, to start the search for its highest point."""
_DOME_ROUNDS = 8
"""Of Newton's method, from such a start."""
_FACING = 0.7
"""The cosine of about 45 degrees. A face with no normal so near an axis is taken to have its extreme on an edge."""
_SAG = 1.5e-6
"""Diagonals: between an edge and its chords. Far below what the certificate allows."""


def _polyline(edge: TopoDS_Edge, deflection: float) -> Array:
    points = GCPnts_TangentialDeflection(
        BRepAdaptor_Curve(edge), _TURN, deflection, _LEAST_POINTS, _LEAST_STEP, _LEAST_CHORD
    )
    return np.array([points.Value(i + 1).Coord() for i in range(points.NbPoints())]).T


def face_samples(face: TopoDS_Face, most: int = _SAMPLES) -> list[tuple[float, ...]]:
    """Points, normals and parameters spread over a face; a sliver may get none."""
    u0, u1, v0, v1 = BRepTools.UVBounds_s(face)
    classifier, surface = BRepTopAdaptor_FClass2d(face, _ON_EDGE), BRepGProp_Face(face)
    place, normal = gp_Pnt(), gp_Vec()
    samples = []
    for i in range(1, _MOST_TRIES):
        u, v = u0 + (u1 - u0) * (_U_STRIDE * i % 1), v0 + (v1 - v0) * (_V_STRIDE * i % 1)
        if classifier.Perform(gp_Pnt2d(u, v)) == TopAbs_State.TopAbs_IN:
            surface.Normal(u, v, place, normal)
            samples.append((*place.Coord(), *normal.Coord(), u, v))
        if len(samples) >= (most if i < _PATIENCE else _FEW):
            break
    return samples


def _bounds(faces: list[TopoDS_Face], points: Array) -> Array:
    """`(2, 3)`: the extremes of the edges' `points`, and of the faces' domes.

    The kernel's own box is that of the untrimmed surfaces, or too slow.
    """
    low, high = points.min(1), points.max(1)
    place, du, dv, duu, dvv, duv = gp_Pnt(), *(gp_Vec() for _ in range(5))
    for face in (face for face in faces if not is_flat(face)):
        samples = np.reshape(face_samples(face, _DOME_SAMPLES), (-1, 8))
        surface, classifier = BRepAdaptor_Surface(face), BRepTopAdaptor_FClass2d(face, _ON_EDGE)
        for axis in range(3 if len(samples) else 0):
            for sign in (1, -1):
                facing = sign * unit(samples[:, 3:6], axis=1)[:, axis]
                uv = samples[facing.argmax(), 6:]
                for _ in range(
                    _DOME_ROUNDS if facing.max() > _FACING else 0
                ):  # Newton's method, to where the face is level.
                    surface.D2(float(uv[0]), float(uv[1]), place, du, dv, duu, dvv, duv)
                    if classifier.Perform(gp_Pnt2d(*uv.tolist())) == TopAbs_State.TopAbs_IN:
                        low, high = np.minimum(low, place.Coord()), np.maximum(high, place.Coord())
                    u, v, uu, vv, mixed = (vector.Coord()[axis] for vector in (du, dv, duu, dvv, duv))
                    if uu * vv <= mixed * mixed:
                        break
                    uv = uv - np.array([vv * u - mixed * v, uu * v - mixed * u]) / (uu * vv - mixed * mixed)
    return np.array([low, high])


def _face_solids(shape: TopoDS_Shape) -> Array:
    index = TopTools_IndexedMapOfShape()
    TopExp.MapShapes_s(shape, TopAbs_ShapeEnum.TopAbs_FACE, index)
    numbers = np.zeros(index.Extent(), int)
    for number, solid in enumerate(solids_of(shape)):
        numbers[[index.FindIndex(face) - 1 for face in faces_of(solid)]] = number
    return numbers


def survey(shape: TopoDS_Shape, diagonal: float, per_face: int = _SAMPLES) -> Survey:
    """Measure a solid whose size is about `diagonal`, at up to so many points of each face."""
    index = TopTools_IndexedMapOfShape()
    TopExp.MapShapes_s(shape, TopAbs_ShapeEnum.TopAbs_EDGE, index)
    faces, samples = faces_of(shape), []
    sides: dict[int, list[int]] = {}
    balance: Counter[int] = Counter()
    for number, face in enumerate(faces):
        samples += [(*sample, number) for sample in face_samples(face, per_face)]
        explorer = TopExp_Explorer(face, TopAbs_ShapeEnum.TopAbs_EDGE)
        while explorer.More():
            if not BRep_Tool.Degenerated_s(edge := TopoDS.Edge(explorer.Current())):
                sides.setdefault(index.FindIndex(edge), []).append(number)
                balance[index.FindIndex(edge)] += 1 if edge.Orientation().name == "TopAbs_FORWARD" else -1
            explorer.Next()
    table = np.reshape(samples, (-1, 9)).T
    edges = [_polyline(TopoDS.Edge(index.FindKey(i)), max(_SAG * diagonal, CONFUSION)) for i in sides]
    return Survey(
        shape=to_bytes(shape),
        valid=BRepCheck_Analyzer(shape).IsValid(),
        closed=bool(faces) and not any(balance.values()) and all(len(pair) == 2 for pair in sides.values()),
        volume=checked_volume(shape),
        bounds=_bounds(faces, np.hstack([table[:3], *edges])),
        edges=edges,
        edge_faces=list(sides.values()),
        points=table[:3],
        normals=unit(table[3:6]),
        parameters=table[6:8],
        point_faces=table[8].astype(int),
        face_count=len(faces),
        face_solids=_face_solids(shape),
    )
