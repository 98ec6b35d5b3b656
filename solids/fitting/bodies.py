"""The bodies that show a fit: what is on the wrong side, by a Boolean that the kinematics must confirm."""

import logging
from dataclasses import dataclass

import manifold3d
import numpy as np
import trimesh
from OCP.BRepAlgoAPI import BRepAlgoAPI_Common, BRepAlgoAPI_Cut
from OCP.BRepBuilderAPI import BRepBuilderAPI_Transform
from OCP.BRepCheck import BRepCheck_Analyzer
from OCP.BRepPrimAPI import BRepPrimAPI_MakeBox, BRepPrimAPI_MakeCylinder, BRepPrimAPI_MakeSphere
from OCP.gp import gp_Ax2, gp_Dir, gp_Trsf, gp_Vec
from OCP.TopoDS import TopoDS_Shape

from ...geometry.basics.arrays import Array
from ...geometry.basics.errors import CertificateError
from ...geometry.fitting.largest import Inscribed
from ..kernel.polyhedra import solid_of_mesh
from ..kernel.shapes import compound, from_bytes, point, solids_of, to_bytes, volume_of
from ..kernel.worker import run_limited
from ..meshes.manifolds import manifold_of, mesh_of_manifold, tidied
from ..meshes.meshing import MeshLimitError, mesh_of
from ..parts.part import Part
from ..workspace import Workspace
from .fit import Fit

_log = logging.getLogger(__name__)
MAX_FACETS = 20_000
"""The most triangles that go into a CAD file as flat faces."""
CLOSE = 0.02
"""How near, relatively, a mesh's volume should be to that of the kinematics."""
_SECONDS = 40
_MESH = 2e-4
"""Diagonals: the workspace's usual mesh, which is tried first."""
_FINE_MESH = 3e-5
"""Diagonals: the second, for a body that is thin beside that. It has about seven times the triangles."""
_UNSEEN_WIDTH = 20
"""Times its depth: the width allowed to a strip, a diagonal long, that the mesh misses altogether."""
_MESH_SLACK = 2e-3
"""Of the expected volume: allowed between the two methods, besides the errors that each states."""
_MOST_FACES = 500
"""Of a part that is only a mesh. Each becomes a face in the kernel's Boolean, whose time grows with them."""
_CHECK_MESH = 1e-4
"""Diagonals: the mesh by which the exact body is compared with the faceted one."""
_SAME_VOLUME = 5e-3
"""Relative: as for a faceted workspace."""
_SIMPLIFYINGS = np.geomspace(1e-4, 1e-2, 5)
"""Of the volume over the area, in turn. Each is also about the most that it can change the volume by."""


@dataclass(frozen=True)
class Excess:
    """What a part has outside the workspace, or a keep-out inside."""

    mesh: trimesh.Trimesh
    slack: float
    """How far its volume may be from that of the kinematics, in mm³."""


def solid_of_shape(shape: Inscribed) -> TopoDS_Shape:
    """The exact sphere, box or cylinder."""
    half = shape.size / 2
    if shape.kind == "sphere":
        return BRepPrimAPI_MakeSphere(point(shape.centre), half[0]).Solid()
    if shape.kind == "cylinder":
        foot = gp_Ax2(point(shape.centre - [0, 0, half[2]]), gp_Dir(0, 0, 1))
        return BRepPrimAPI_MakeCylinder(foot, half[0], 2 * half[2]).Solid()
    return BRepPrimAPI_MakeBox(point(shape.centre - half), point(shape.centre + half)).Solid()


def _moved(solids: tuple[bytes, ...], shift: Array) -> list[TopoDS_Shape]:
    move = gp_Trsf()
    move.SetTranslation(gp_Vec(*shift.tolist()))
    return [BRepBuilderAPI_Transform(from_bytes(solid), move, True).Shape() for solid in solids]


def faceted(mesh: trimesh.Trimesh) -> TopoDS_Shape | None:
    """The mesh as a solid of flat faces, or None if it has too many."""
    return solid_of_mesh(tidied(manifold_of(mesh.vertices, mesh.faces))) if len(mesh.faces) <= MAX_FACETS else None


def solid_of_part(part: Part) -> TopoDS_Shape | None:
    """The part's own CAD solids where they were placed, or else as `faceted`."""
    if not part.solids:
        return faceted(part.mesh)
    solids = _moved(part.solids, part.shift)
    return solids[0] if len(solids) == 1 else compound(solids)


def wrong_volume(fit: Fit) -> float:
    """What the kinematics finds on the wrong side, in mm³."""
    return fit.inside if fit.keep_out else fit.outside


def excess_of(workspace: Workspace, fit: Fit, asked: float | None = None) -> Excess | None:
    """None if it is thinner than the workspace's mesh can show. Raises `CertificateError` if the kinematics differs.

    The mesh is within `asked` mm; by default, a finer one follows if the first is not `CLOSE`.
    """
    expected, diagonal = wrong_volume(fit), float(np.linalg.norm(np.diff(workspace.bounds, axis=0)))
    part = manifold_of(fit.part.mesh.vertices, fit.part.mesh.faces)
    found = None
    for tolerance in (_MESH * diagonal, _FINE_MESH * diagonal) if asked is None else (asked,):
        mesh = workspace.mesh(tolerance)
        space = manifold_of(mesh.vertices, mesh.faces)
        inside, outside = part ^ space, part - space
        solid = inside if fit.keep_out else outside
        # Only the cut, where the workspace's mesh stands for its boundary, can be misplaced. The mesh misses
        # altogether what is shallower than its tolerance, which may be as wide as the part.
        cut = (inside.surface_area() + outside.surface_area() - part.surface_area()) / 2
        depth = 2 * tolerance + workspace.certificate.face_deviation
        area = min(part.surface_area(), max(cut, 0) + _UNSEEN_WIDTH * depth * diagonal)
        slack, miss = fit.volume_error + _MESH_SLACK * expected + depth * area, abs(solid.volume() - expected)
        if miss > slack:
            raise CertificateError(
                f"the Boolean gives {solid.volume():.6g} mm^3 {'inside' if fit.keep_out else 'outside'} the "
                f"workspace, and the kinematics {expected:.6g}"
            )
        found = None if solid.is_empty() else Excess(tidied(solid), slack)
        if miss <= CLOSE * expected or not workspace.exact:
            break
    return found


def _boolean(part: bytes, space: bytes, common: bool, tolerance: float) -> tuple[bytes, float, Array, Array]:
    """In a worker: the result, its volume, and its mesh."""
    operation = BRepAlgoAPI_Common if common else BRepAlgoAPI_Cut
    whole = from_bytes(space)
    solids = [each for solid in solids_of(from_bytes(part)) for each in solids_of(operation(solid, whole).Shape())]
    result = solids[0] if len(solids) == 1 else compound(solids)
    if not solids or not BRepCheck_Analyzer(result).IsValid():
        raise CertificateError("the Boolean gave no valid solid")
    mesh = mesh_of(result, tolerance)
    return to_bytes(result), volume_of(result), np.asarray(mesh.vertices), np.asarray(mesh.faces)


def exact_excess(workspace: Workspace, fit: Fit, excess: Excess) -> TopoDS_Shape | None:
    """The same body with true curved faces; None unless it agrees with both the kinematics and the mesh."""
    if not workspace.exact or not (fit.part.solids or len(fit.part.mesh.faces) <= _MOST_FACES):
        return None
    part = solid_of_part(fit.part)
    assert part is not None
    tolerance = _CHECK_MESH * float(np.linalg.norm(np.diff(workspace.bounds, axis=0)))
    try:
        shapes = to_bytes(part), to_bytes(workspace.shape)
        result, volume, vertices, faces = run_limited(_boolean, *shapes, fit.keep_out, tolerance, seconds=_SECONDS)
        mine, other = manifold_of(vertices, faces), manifold_of(excess.mesh.vertices, excess.mesh.faces)
    except (CertificateError, MeshLimitError) as error:
        _log.info("what is on the wrong side stays faceted: %s", error)
        return None
    rounding = fit.part.tolerance * excess.mesh.area
    if abs(volume - wrong_volume(fit)) > fit.volume_error + _SAME_VOLUME * volume + rounding:
        return None
    apart = mine.volume() + other.volume() - 2 * (mine ^ other).volume()
    return from_bytes(result) if apart <= excess.slack + rounding + 2 * tolerance * excess.mesh.area else None


def coarser(mesh: trimesh.Trimesh) -> trimesh.Trimesh:
    """The mesh with at most `MAX_FACETS` triangles, if that changes its volume by under 0.5%."""
    solid: manifold3d.Manifold = manifold_of(mesh.vertices, mesh.faces)
    for tolerance in _SIMPLIFYINGS * mesh.volume / mesh.area:
        simple = solid.simplify(tolerance)
        if simple.num_tri() <= MAX_FACETS and abs(simple.volume() / solid.volume() - 1) < _SAME_VOLUME:
            return mesh_of_manifold(simple)
    return mesh
