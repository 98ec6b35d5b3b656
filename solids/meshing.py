"""Watertight triangle meshes of CAD solids."""

import manifold3d
import numpy as np
import trimesh
from OCP.BRep import BRep_Tool
from OCP.BRepBuilderAPI import BRepBuilderAPI_Copy
from OCP.BRepMesh import BRepMesh_IncrementalMesh
from OCP.TopAbs import TopAbs_Orientation
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS_Shape
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ..geometry.arrays import Array
from ..geometry.errors import CertificateError
from .kernel import faces_of


def triangulate(shape: TopoDS_Shape, tolerance: float, angle: float = 0.3) -> tuple[Array, Array, Array]:
    """Unwelded points `(n, 3)`, triangles `(m, 3)` and each triangle's face number; `tolerance` is in mm.

    Raises `CertificateError` if the kernel skipped a face.
    """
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
        points.append([mesh.Node(i + 1).Transformed(move).Coord() for i in range(mesh.NbNodes())])
        corners = np.array([mesh.Triangle(i + 1).Get() for i in range(mesh.NbTriangles())]) + count - 1
        triangles.append(corners[:, ::-1] if face.Orientation() == TopAbs_Orientation.TopAbs_REVERSED else corners)
        owners.append(np.full(len(corners), number))
        count += mesh.NbNodes()
    return np.concatenate(points), np.concatenate(triangles), np.concatenate(owners)


def weld(points: Array, triangles: Array, distance: float) -> trimesh.Trimesh:
    """Merge points within `distance`, and drop the triangles that collapse or that cancel in pairs."""
    pairs = KDTree(points).query_pairs(distance, output_type="ndarray")
    links = coo_array((np.ones(len(pairs)), (pairs[:, 0], pairs[:, 1])), shape=(len(points), len(points)))
    _, first, group = np.unique(connected_components(links, directed=False)[1], return_index=True, return_inverse=True)
    faces = group[triangles]
    faces = faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)]
    _, which, copies = np.unique(np.sort(faces, axis=1), axis=0, return_inverse=True, return_counts=True)
    mesh = trimesh.Trimesh(points[first], faces[copies[which.ravel()] == 1], process=False)
    mesh.remove_unreferenced_vertices()
    return mesh


def manifold_of(mesh: trimesh.Trimesh) -> manifold3d.Manifold:
    """The mesh for manifold3d's operations; empty unless it is watertight."""
    return manifold3d.Manifold(
        manifold3d.Mesh64(np.array(mesh.vertices, order="C"), np.array(mesh.faces, np.uint64, order="C"))
    )


def is_closed(mesh: trimesh.Trimesh) -> bool:
    """Whether every edge has two triangles that agree on the outside."""
    return len(mesh.faces) > 0 and bool(mesh.is_watertight and mesh.is_winding_consistent and mesh.volume > 0)


def mesh_of(shape: TopoDS_Shape, tolerance: float) -> trimesh.Trimesh:
    """A welded, watertight mesh within `tolerance` mm of the solid. Raises `CertificateError` if there is none."""
    for factor, angle in ((1.0, 0.3), (0.7, 0.2), (0.4, 0.25), (0.2, 0.1)):
        try:
            points, triangles, _ = triangulate(shape, tolerance * factor, angle)
        except CertificateError:
            continue
        # STL holds single precision: points that it could not tell apart are merged now.
        grain = 4e-7 * float(np.abs(points).max())
        for distance in (grain, max(grain, tolerance / 100), max(grain, tolerance / 10)):
            mesh = weld(points, triangles, distance)
            if is_closed(mesh):
                return mesh
    raise CertificateError("the solid could not be meshed without holes; try another --tolerance, or write STEP")
