"""A user's CAD solids as meshes whose distance from the true faces is measured, not assumed."""

import logging

import numpy as np
import trimesh
from OCP.BRep import BRep_Tool
from OCP.BRepAdaptor import BRepAdaptor_Surface
from OCP.BRepBuilderAPI import BRepBuilderAPI_Sewing
from OCP.GeomAbs import GeomAbs_SurfaceType
from OCP.ShapeAnalysis import ShapeAnalysis_Surface
from OCP.ShapeFix import ShapeFix_Solid
from OCP.TopAbs import TopAbs_ShapeEnum
from OCP.TopoDS import TopoDS, TopoDS_Shape

from ...geometry.basics.arrays import Array
from ...geometry.basics.errors import CertificateError, InputError
from ..kernel.shapes import compound, faces_of, parts, point, solids_of, to_bytes
from ..meshes.manifolds import is_closed
from ..meshes.triangles import triangulate, welded
from .part import MAX_SHELLS, check_size

_log = logging.getLogger(__name__)
TOLERANCE = 0.025
"""Millimetres between a mesh and its faces, at most."""


def _solids(name: str, shape: TopoDS_Shape) -> list[TopoDS_Shape]:
    """The solids, and those that loose faces close into."""
    solids = solids_of(shape)
    known = {hash(face) for face in faces_of(compound(solids))}
    loose = [face for face in faces_of(shape) if hash(face) not in known]
    if loose:
        sewing = BRepBuilderAPI_Sewing(1e-3)
        for face in loose:
            sewing.Add(face)
        sewing.Perform()
        if sewing.NbFreeEdges():
            raise InputError(
                f"{name}: the part is open, so it has no inside: {len(loose)} faces belong to no solid; "
                "close or delete them in CAD, and export solids"
            )
        sewn = sewing.SewedShape()
        shells = parts(sewn, TopAbs_ShapeEnum.TopAbs_SHELL)
        solids += [ShapeFix_Solid().SolidFromShell(TopoDS.Shell(shell)) for shell in shells]
    if not solids:
        raise InputError(f"{name}: the part is empty: the file holds no solid; export the part as a solid")
    if len(solids) > MAX_SHELLS:
        raise InputError(f"{name}: {len(solids):,} solids is over the limit of {MAX_SHELLS:,}")
    return solids


def _deviation(solid: TopoDS_Shape, points: Array, triangles: Array, owners: Array) -> float:
    """The largest distance found from the mesh to its faces, at the middles of the longest sides and of others."""
    worst, random = 0.0, np.random.default_rng(0)
    groups = np.split(triangles, np.cumsum(np.bincount(owners))[:-1])
    for face, own in zip(faces_of(solid), groups, strict=True):
        if BRepAdaptor_Surface(face).GetType() == GeomAbs_SurfaceType.GeomAbs_Plane:
            continue
        corners = points[own]
        lengths = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2)
        most = max(3000 // len(groups), 10)
        some = corners[np.r_[np.argsort(-lengths.max(1))[:most], random.permutation(len(own))[:most]]]
        surface = ShapeAnalysis_Surface(BRep_Tool.Surface_s(face))
        for place in np.vstack([some.mean(1), *((some + np.roll(some, 1, axis=1)) / 2)]):
            surface.ValueOfUV(point(place), 1e-5)
            worst = max(worst, surface.Gap())
    return worst


def _mesh(name: str, solid: TopoDS_Shape) -> tuple[Array, Array, float]:
    asked, found = TOLERANCE / 1.6, None
    for _ in range(4):
        try:
            points, triangles, owners = triangulate(solid, asked, 0.2)
        except CertificateError as error:
            _log.info("%s: %s", name, error)
            asked *= 0.7
            continue
        check_size(f"{name}, meshed to {TOLERANCE} mm", len(triangles))
        deviation = _deviation(solid, points, triangles, owners)
        for distance in (1e-6, 1e-4, 2e-3):
            if is_closed(mesh := trimesh.Trimesh(*welded(points, triangles, distance), process=False)):
                found = np.asarray(mesh.vertices), np.asarray(mesh.faces), deviation
                break
        if found and found[2] <= TOLERANCE:
            break
        asked *= float(np.clip(0.8 * TOLERANCE / max(deviation, 1e-9), 0.3, 0.7))
    if not found:
        raise InputError(f"{name}: a solid is open or damaged: its faces do not close; repair it, or export it as STL")
    return found


def meshes_of_solids(name: str, shape: TopoDS_Shape) -> tuple[list[tuple[Array, Array]], float, tuple[bytes, ...]]:
    """Each solid's points and triangles, the largest distance found between them and the faces, and the solids."""
    solids = _solids(name, shape)
    meshes = [_mesh(name, solid) for solid in solids]
    check_size(f"{name}, meshed to {TOLERANCE} mm", sum(len(mesh[1]) for mesh in meshes))
    return [mesh[:2] for mesh in meshes], max(mesh[2] for mesh in meshes), tuple(map(to_bytes, solids))
