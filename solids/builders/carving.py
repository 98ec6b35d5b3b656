"""The part of an exact solid that is within a mesh. Its faces stay exact, but for those that are the mesh's facets.

The kernel's own Boolean would test every facet against every curved face. Here it only splits the faces and the facets
that lie near each other. What is left of them makes the shells of both the intersection and the union.
"""

import numpy as np
import trimesh
from OCP.BOPAlgo import BOPAlgo_Builder
from OCP.BRep import BRep_Tool
from OCP.TopAbs import TopAbs_Orientation, TopAbs_ShapeEnum
from OCP.TopExp import TopExp_Explorer
from OCP.TopoDS import TopoDS, TopoDS_Face, TopoDS_Shape
from OCP.TopTools import TopTools_IndexedMapOfShape

from ...geometry.basics.arrays import Array, groups
from ...geometry.distances.nearest import nearest_points
from ...geometry.distances.tree import Tree, tree_of
from ...geometry.rays.scan import Scan
from ..certificate.survey import face_samples
from ..kernel.errors import KernelError
from ..kernel.polyhedra import faces_of_mesh
from ..kernel.shapes import ROUGH_VOLUME, faces_of, from_bytes, shell_of, solids_of_shells, volume_of
from ..meshes.triangles import closed_triangles
from .faceted import CRUMB

_SAG = 1.5e-4
"""Diagonals, of the mesh that tells which facets are near the solid's faces."""
_DOUBT = 3 * _SAG
"""Diagonals: how far a face may be from that mesh, with room to spare."""
_QUARTERS = [0, 4, 3, 1, 5, 4, 2, 3, 5, 3, 4, 5]
"""The four triangles that one is cut into, from its corners and then the middles of the sides before them."""
_SPACING = 1e-3
"""Diagonals between the points of a facet that are measured against it."""
_VOTERS, _SAMPLES = 60, 4
"""Faces of a shell, and points on each, that vote on where it is."""


def _are_within(tree: Tree, points: Array) -> Array:
    """For rows."""
    return (nearest_points(tree, points, solid=True) == points).all(1)


def _near_and_inside(whole: Tree, cutter: trimesh.Trimesh, diagonal: float) -> tuple[Array, Array]:
    """Which facets may cross the solid's faces, and which have their middle within it."""
    corners, near = np.asarray(cutter.triangles), np.zeros(len(cutter.faces), bool)
    owners = np.arange(len(corners))
    while len(corners):
        middles = corners.mean(1)
        radii = np.linalg.norm(corners - middles[:, None], axis=2).max(1)
        gaps = np.linalg.norm(nearest_points(whole, middles, solid=False) - middles, axis=1)
        close = gaps < radii + _DOUBT * diagonal
        near[owners[close & (radii < _SPACING * diagonal)]] = True
        close &= ~near[owners]
        corners, owners = corners[close], np.repeat(owners[close], 4)
        halves = (corners + np.roll(corners, 1, axis=1)) / 2
        corners = np.concatenate([corners, halves], 1)[:, _QUARTERS].reshape(-1, 3, 3)
    return near, _are_within(whole, np.array(cutter.triangles_center))


def _split(exact: list[TopoDS_Face], facets: list[TopoDS_Face]) -> list[list[TopoDS_Face]]:
    """The parts of both, where they cross each other."""
    if not facets:
        return [exact, facets]
    builder = BOPAlgo_Builder()
    for faces in (exact, facets):
        builder.AddArgument(shell_of(faces))
    builder.SetRunParallel(True)
    builder.SetUseOBB(True)
    builder.Perform()
    if builder.HasErrors():
        raise KernelError("the facets could not be crossed with the smooth faces")
    return [
        [TopoDS.Face(part) for face in faces for part in list(builder.Modified(face)) or [face]]
        for faces in (exact, facets)
    ]


def _shells(faces: list[TopoDS_Face], exact: int) -> list[Array]:
    """The places of each closed shell's faces. The first so many faces are `exact`, and the rest facets.

    Where the two kinds cross, four faces share an edge, and each goes on into the other kind.
    """
    index, uses = TopTools_IndexedMapOfShape(), dict[int, list[tuple[int, bool]]]()
    for number, face in enumerate(faces):
        explorer = TopExp_Explorer(face, TopAbs_ShapeEnum.TopAbs_EDGE)
        while explorer.More():
            if not BRep_Tool.Degenerated_s(edge := TopoDS.Edge(explorer.Current())):
                forward = edge.Orientation() == TopAbs_Orientation.TopAbs_FORWARD
                uses.setdefault(index.Add(edge), []).append((number, forward))
            explorer.Next()
    links, unpaired = [], []
    for own in uses.values():
        pairs = [(a, b) for a, ahead in own for b, other in own if ahead and not other]
        pairs = pairs if len(own) == 2 else [(a, b) for a, b in pairs if (a < exact) != (b < exact)]
        links += pairs
        unpaired += {number for number, _ in own} - {number for pair in pairs for number in pair}
    labels = groups(len(faces), *np.reshape(links, (-1, 2)).T)
    return [np.flatnonzero(labels == label) for label in np.setdiff1d(labels, labels[unpaired])]


def _points_on(faces: list[TopoDS_Face]) -> Array:
    """Rows."""
    some = faces[:: len(faces) // _VOTERS + 1]
    return np.reshape([sample[:3] for face in some for sample in face_samples(face, _SAMPLES)], (-1, 3))


def carved_solid(whole: bytes, cutter: trimesh.Trimesh, scan: Scan) -> tuple[TopoDS_Shape, Array]:
    """The scanned piece of what both hold, and which of its faces are facets."""
    if not (mesh := closed_triangles(whole, _SAG * scan.diagonal)):
        raise KernelError("the smooth solid could not be meshed")
    trees = tree_of(*mesh), tree_of(np.array(cutter.vertices), np.array(cutter.faces))
    near, inside = _near_and_inside(trees[0], cutter, scan.diagonal)
    facets = faces_of_mesh(np.asarray(cutter.vertices), np.asarray(cutter.faces)[near | inside])
    crossing = near[near | inside]
    exact, split = _split(faces_of(from_bytes(whole)), [facets[i] for i in np.flatnonzero(crossing)])
    faces, shells = [*exact, *split, *(facets[i] for i in np.flatnonzero(~crossing))], []
    for places in _shells(faces, len(exact)):
        own, smooth = [faces[i] for i in places], int((places < len(exact)).sum())
        points = _points_on(own[:smooth] or own)
        if len(points) and _are_within(trees[smooth > 0], points).mean() > 0.5 and scan.holds(points.T).mean() > 0.5:
            volume = volume_of(shell := shell_of(own), ROUGH_VOLUME)
            shells += [(volume, shell)] * (not 0 <= volume <= CRUMB * scan.volume)
    if not shells:
        raise KernelError("the facets left no closed solid")
    solid, smooth_faces = solids_of_shells(shells), TopTools_IndexedMapOfShape()
    for face in exact:
        smooth_faces.Add(face)
    return solid, np.array([not smooth_faces.Contains(face) for face in faces_of(solid)])
