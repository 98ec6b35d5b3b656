"""Where points are against a solid, by the kernel alone. These run in the worker. Points are columns."""

import logging

import numpy as np
from OCP.BRepAdaptor import BRepAdaptor_Surface
from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeVertex
from OCP.BRepClass3d import BRepClass3d_SolidClassifier
from OCP.BRepExtrema import BRepExtrema_DistShapeShape
from OCP.BRepGProp import BRepGProp_Face
from OCP.BRepTopAdaptor import BRepTopAdaptor_FClass2d
from OCP.Extrema import Extrema_GenLocateExtPS
from OCP.gp import gp_Pnt, gp_Pnt2d, gp_Vec
from OCP.TopAbs import TopAbs_State
from OCP.TopoDS import TopoDS_Face

from ...geometry.basics.arrays import Array
from ...geometry.basics.errors import ReachcadError
from ...geometry.fitting.mesh import Triangles
from ..kernel.errors import KernelError
from ..kernel.shapes import compound, faces_of, from_bytes, point, solids_of
from ..meshes.triangles import triangulate

_log = logging.getLogger(__name__)

_PRECISION = 1e-9
"""In a surface's own parameters: far below the certificate's distance, and above rounding."""
_SAG = 20.0
"""Times the certificate's distance: the tolerance of a mesh that takes about a tenth of a second."""
_TRUSTED = 3.0
"""Times that tolerance: further from the mesh, a point is on the same side of it as of the solid."""


class _Projector:
    def __init__(self, face: TopoDS_Face) -> None:
        self.surface, self.normals = BRepAdaptor_Surface(face), BRepGProp_Face(face)
        self.search = Extrema_GenLocateExtPS(self.surface, _PRECISION, _PRECISION)
        self.classifier = BRepTopAdaptor_FClass2d(face, _PRECISION)

    def foot(self, target: gp_Pnt, u: float, v: float, near: float) -> tuple[float, ...] | None:
        """The point of the face under `target` and its normal, if a search from (u, v) finds one so `near`."""
        self.search.Perform(target, u, v)
        if not self.search.IsDone() or self.search.SquareDistance() > near * near:
            return None
        u, v = self.search.Point().Parameter()
        if self.classifier.Perform(gp_Pnt2d(u, v)) != TopAbs_State.TopAbs_IN:
            return None
        place, normal = gp_Pnt(), gp_Vec()
        self.normals.Normal(u, v, place, normal)
        return *place.Coord(), *normal.Coord()


def feet_on_faces(shape: bytes, points: Array, tries: Array, starts: Array, near: float) -> Array:
    """`(6, n)`: for each point, one of a face that is so `near` and the normal there; NaN if no try finds one.

    `tries`, `(2, m)`, are pairs of a point and a face, and `starts` the face's parameters to search from.
    """
    faces, feet = faces_of(from_bytes(shape)), {}
    projectors = {face: _Projector(faces[face]) for face in np.unique(tries[1]).tolist()}
    places = points.T.tolist()
    for (i, face), (u, v) in zip(tries.T.tolist(), starts.T.tolist(), strict=True):
        if i not in feet and (foot := projectors[face].foot(gp_Pnt(*places[i]), u, v, near)):
            feet[i] = foot
    table = np.full((points.shape[1], 6), np.nan)
    table[list(feet)] = np.reshape(list(feet.values()), (-1, 6))
    return table.T


def _sides_of_mesh(shape: bytes, points: Array, sag: float) -> tuple[Array, Array]:
    """Whether each point is outside a mesh of the solid, and whether it is far enough from it for that to hold."""
    try:
        nodes, corners, _ = triangulate(shape, sag, most_sag=2 * sag)
    except ReachcadError as error:
        _log.info("every point goes to the classifier, as the solid has no mesh: %s", error)
        return np.ones(points.shape[1], bool), np.zeros(points.shape[1], bool)
    triangles = Triangles(nodes, corners)
    return ~triangles.contains(points), triangles.nearest(points)[0] > _TRUSTED * sag


def are_outside(shape: bytes, points: Array, near: float) -> Array:
    """Whether each point is neither in the solid nor so `near` its surface that the kernel calls it on it.

    The classifier takes a quarter of a second for a point among spline faces, so a mesh decides where it can.
    """
    outside, sure = _sides_of_mesh(shape, points, _SAG * near)
    outside |= ~sure
    for solid in solids_of(from_bytes(shape)):
        classifier = BRepClass3d_SolidClassifier(solid)
        for i in np.flatnonzero(outside & ~sure):
            classifier.Perform(point(points[:, i]), near)
            outside[i] = classifier.State() == TopAbs_State.TopAbs_OUT
    return outside


def first_beyond(shape: bytes, points: Array, limit: float) -> float | None:
    """The distance to the solid's surface of the first point that is beyond `limit`, if any is. Exact, and slow."""
    search = BRepExtrema_DistShapeShape()
    search.LoadS1(compound(list(faces_of(from_bytes(shape)))))
    for place in points.T:
        search.LoadS2(BRepBuilderAPI_MakeVertex(point(place)).Vertex())
        if not search.Perform():
            raise KernelError("the distance from a point to the solid could not be found")
        if search.Value() > limit:
            return search.Value()
    return None
