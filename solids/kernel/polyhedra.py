"""A triangle mesh as a CAD solid of flat faces."""

import numpy as np
import trimesh
from OCP.BRep import BRep_Builder
from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeEdge, BRepBuilderAPI_MakeFace
from OCP.gp import gp_Pln
from OCP.TopoDS import TopoDS_Shape, TopoDS_Shell, TopoDS_Vertex, TopoDS_Wire

from ...geometry.basics.arrays import groups, unit
from .shapes import CONFUSION, direction, point, solids_of_shells


def solid_of_mesh(mesh: trimesh.Trimesh) -> TopoDS_Shape:
    """A watertight mesh as a solid with its cavities, or a compound of solids if it has several bodies."""
    builder = BRep_Builder()
    vertices = [TopoDS_Vertex() for _ in mesh.vertices]
    for vertex, place in zip(vertices, mesh.vertices, strict=True):
        builder.MakeVertex(vertex, point(place), CONFUSION)
    edges = {(a, b): BRepBuilderAPI_MakeEdge(vertices[a], vertices[b]).Edge() for a, b in mesh.edges.tolist() if a < b}
    corners = np.asarray(mesh.triangles)
    normals = unit(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), axis=1)
    labels = groups(len(vertices), *mesh.edges.T)[mesh.faces[:, 0]]
    shells = []
    for label in np.unique(labels):
        shell, own = TopoDS_Shell(), np.flatnonzero(labels == label)
        builder.MakeShell(shell)
        for (a, b, c), first, normal in zip(mesh.faces[own].tolist(), corners[own, 0], normals[own], strict=True):
            wire = TopoDS_Wire()
            builder.MakeWire(wire)
            for start, end in ((a, b), (b, c), (c, a)):
                builder.Add(wire, edges[start, end] if start < end else edges[end, start].Reversed())
            wire.Closed(True)
            builder.Add(shell, BRepBuilderAPI_MakeFace(gp_Pln(point(first), direction(normal)), wire, False).Face())
        shell.Closed(True)
        shells.append((np.linalg.det(corners[own] - corners[own[0], 0]).sum(), shell))
    return solids_of_shells(shells)
