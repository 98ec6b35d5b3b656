"""The kernel's triangles of a shape, as plain arrays."""

import logging
import math

import numpy as np
from OCP.BRep import BRep_Tool
from OCP.BRepAdaptor import BRepAdaptor_Surface
from OCP.BRepBuilderAPI import BRepBuilderAPI_Copy
from OCP.BRepMesh import BRepMesh_IncrementalMesh
from OCP.GeomAbs import GeomAbs_SurfaceType
from OCP.TopAbs import TopAbs_Orientation
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS_Shape
from scipy.spatial import KDTree

from ...geometry.basics.arrays import Array, groups
from ...geometry.basics.errors import CertificateError, InputError
from ..kernel.shapes import faces_of, from_bytes
from .sag import tightened

_log = logging.getLogger(__name__)
_ANGLE = 0.3
"""Radians between neighbouring triangles, unless told: keeps a small round face round, whatever the tolerance."""
_MOST_MENDS = 50
"""Pinches that are mended, one at a time."""
_MOST_PINCHES = 100
"""Doubled edges. More show a mesh that is wrong, and not merely pinched."""
_GRAIN = 4e-7
"""Of the largest coordinate: a few steps of single precision."""


class SagError(InputError):
    """Splitting did not bring a face's triangles near enough to it."""


def triangulate(
    shape: TopoDS_Shape | bytes, tolerance: float, angle: float = _ANGLE, *, most_sag: float = math.inf
) -> tuple[Array, Array, Array]:
    """Unwelded points `(n, 3)`, triangles `(m, 3)` and each triangle's face number; `tolerance` is in mm.

    A face that stays beyond the tolerance is logged, and raises `SagError` if it is beyond `most_sag` mm. Raises
    `CertificateError` if the kernel skipped a face.
    """
    shape = from_bytes(shape) if isinstance(shape, bytes) else shape
    shape = BRepBuilderAPI_Copy(shape, False).Shape()  # The mesher would keep a finer mesh that is already there.
    BRepMesh_IncrementalMesh(shape, tolerance, False, angle, True)
    points, triangles, owners = [], [], []
    count = 0
    for number, face in enumerate(faces_of(shape)):
        place = TopLoc_Location()
        mesh = BRep_Tool.Triangulation_s(face, place)
        if mesh is None or mesh.NbTriangles() == 0:
            raise CertificateError(f"the CAD kernel could not mesh face {number + 1}")
        move = place.Transformation()
        nodes = np.array([mesh.Node(i + 1).Transformed(move).Coord() for i in range(mesh.NbNodes())])
        corners = np.array([mesh.Triangle(i + 1).Get() for i in range(mesh.NbTriangles())]) - 1
        if mesh.HasUVNodes() and (surface := BRepAdaptor_Surface(face)).GetType() != GeomAbs_SurfaceType.GeomAbs_Plane:
            uv = np.array([mesh.UVNode(i + 1).Coord() for i in range(mesh.NbNodes())])
            nodes, corners, sag = tightened(surface, nodes, uv, corners, tolerance)
            if sag > tolerance:
                _log.info("mesh: face %d stays %.3g mm from its triangles, not %.3g", number + 1, sag, tolerance)
            if sag > most_sag:
                raise SagError(f"face {number + 1} stays {sag:.3g} mm from its triangles")
        points.append(nodes)
        corners = corners + count
        triangles.append(corners[:, ::-1] if face.Orientation() == TopAbs_Orientation.TopAbs_REVERSED else corners)
        owners.append(np.full(len(corners), number))
        count += len(nodes)
    return np.concatenate(points), np.concatenate(triangles), np.concatenate(owners)


def _unpinched(points: Array, triangles: Array) -> tuple[Array, Array]:
    """Where two faces have drawn the same chord across their common edge, give one of them a point on it."""
    for _ in range(_MOST_MENDS):
        keys = (triangles * len(points) + np.roll(triangles, -1, axis=1)).ravel()
        ordered = np.sort(keys)
        twice = ordered[1:][np.diff(ordered) == 0]
        if not 0 < len(twice) < _MOST_PINCHES:
            break
        a, b = divmod(int(twice[0]), len(points))
        forth, back = (np.flatnonzero(keys == i * len(points) + j) for i, j in ((a, b), (b, a)))
        if len(back) != len(forth):
            break
        rows, middle = np.array([forth[0], back[0]]) // 3, len(points)
        halves = [np.where(triangles[rows] == end, middle, triangles[rows]) for end in (a, b)]
        points = np.vstack([points, (points[a] + points[b]) / 2])
        triangles = np.vstack([np.delete(triangles, rows, axis=0), *halves])
    return points, triangles


def welded(points: Array, triangles: Array, distance: float) -> tuple[Array, Array]:
    """Merge points within `distance`, and drop the triangles that collapse or that cancel in pairs."""
    labels = groups(len(points), *KDTree(points).query_pairs(distance, output_type="ndarray").T)
    faces = labels[triangles]
    faces = faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)]
    _, which, copies = np.unique(np.sort(faces, axis=1), axis=0, return_inverse=True, return_counts=True)
    used, faces = np.unique(faces[copies[which.ravel()] == 1], return_inverse=True)
    names, first = np.unique(labels, return_index=True)
    return _unpinched(points[first[np.searchsorted(names, used)]], faces.reshape(-1, 3))


def _is_watertight(points: Array, triangles: Array) -> bool:
    """Whether each edge is run along once in each direction, around a positive volume."""
    starts, ends = triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()
    forth, back = np.sort(starts * len(points) + ends), np.sort(ends * len(points) + starts)
    paired = len(forth) > 0 and np.array_equal(forth, back) and bool(np.diff(forth).all())
    return paired and bool(np.linalg.det(points[triangles] - points[0]).sum() > 0)


def closed_triangles(
    shape: TopoDS_Shape | bytes, tolerance: float, angle: float = _ANGLE, most_sag: float = math.inf
) -> tuple[Array, Array] | None:
    """Points and triangles of a welded, watertight mesh, or None if the kernel leaves holes at this tolerance."""
    try:
        points, triangles, _ = triangulate(shape, tolerance, angle, most_sag=most_sag)
    except CertificateError as error:
        _log.info("mesh: %s", error)
        return None
    # STL holds single precision: points that it could not tell apart are merged now.
    grain = _GRAIN * float(np.abs(points).max())
    for distance in (grain, max(grain, tolerance / 100), max(grain, tolerance / 10)):
        if _is_watertight(*(mesh := welded(points, triangles, distance))):
            return mesh
    return None
