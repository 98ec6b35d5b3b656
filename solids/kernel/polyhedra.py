"""A triangle mesh as a CAD solid of flat faces."""

import numpy as np
import trimesh
from OCP.BRep import BRep_Builder
from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeEdge, BRepBuilderAPI_MakeFace
from OCP.gp import gp_Pln
from OCP.TopoDS import TopoDS_Face, TopoDS_Shape, TopoDS_Vertex, TopoDS_Wire

from ...geometry.basics.arrays import Array, groups, unit
from .shapes import CONFUSION, direction, point, shell_of, solids_of_shells


def faces_of_mesh(points: Array, triangles: Array) -> list[TopoDS_Face]:
    """One for each triangle. They share their edges."""
    builder, vertices = BRep_Builder(), {number: TopoDS_Vertex() for number in np.unique(triangles).tolist()}
    for number, vertex in vertices.items():
        builder.MakeVertex(vertex, point(points[number]), CONFUSION)
    sides = np.unique(np.sort(triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1), axis=0)
    edges = {(a, b): BRepBuilderAPI_MakeEdge(vertices[a], vertices[b]).Edge() for a, b in sides.tolist()}
    corners, faces = points[triangles], []
    normals = unit(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), axis=1)
    for (a, b, c), first, normal in zip(triangles.tolist(), corners[:, 0], normals, strict=True):
        wire = TopoDS_Wire()
        builder.MakeWire(wire)
        for start, end in ((a, b), (b, c), (c, a)):
            builder.Add(wire, edges[start, end] if start < end else edges[end, start].Reversed())
        wire.Closed(True)
        faces.append(BRepBuilderAPI_MakeFace(gp_Pln(point(first), direction(normal)), wire, False).Face())
    return faces


def solid_of_mesh(mesh: trimesh.Trimesh) -> TopoDS_Shape:
    """A watertight mesh as a solid with its cavities, or a compound of solids if it has several bodies."""
    faces, corners = faces_of_mesh(np.asarray(mesh.vertices), np.asarray(mesh.faces)), np.asarray(mesh.triangles)
    labels, shells = groups(len(mesh.vertices), *mesh.edges.T)[mesh.faces[:, 0]], []
    for own in (np.flatnonzero(labels == label) for label in np.unique(labels)):
        shells.append((np.linalg.det(corners[own] - corners[own[0], 0]).sum(), shell_of([faces[i] for i in own])))
    return solids_of_shells(shells)
