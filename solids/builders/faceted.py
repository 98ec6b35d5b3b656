"""Checked, watertight meshes of any region. They need no traced edge and no CAD kernel, so this is the last resort."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass

import manifold3d
import numpy as np
import trimesh

from ...geometry.basics.arrays import Array
from ...geometry.basics.errors import CertificateError
from ...geometry.model.region import SOFTNESS, Region
from ...geometry.rays.lines import Field
from ...geometry.rays.probing import largest_boundary_distance, may_be_beyond
from ...geometry.rays.scan import Scan
from ...geometry.workspace.inner_points import pull_inside
from ..meshes.manifolds import manifold_of, parted, tidied
from ..meshes.winding import distances_to_triangles, encloses, greatest_distance, is_within
from .facets.adaptive import adaptive_meshes
from .facets.grid import mesh_in_space
from .facets.sharp import sharp_mesh

_log = logging.getLogger(__name__)

DISTANCE_TOLERANCE = 5e-3
"""How far a facet may be from the true boundary, relative to the diagonal."""
VOLUME_TOLERANCE = 5e-3
_GRIDS = (40, 72, 128)
"""Nodes along each side, for sharp meshes. Most solids pass on the first or second; each costs a few times the last."""
_FEW_LIMITS, _FEW_TRIANGLES = 4, 20_000
"""Of the whole machine, and of two bodies that collide. With more, a grid costs as much as the adaptive mesh."""
_CRUMB = 2e-4
"""Of the volume: a separate body that is smaller is a tip that the grid cut off. A cavity is kept at any size."""
_SLACKS = (4e-3, 1.5e-3, 4e-4)
"""Of the fan's radius, in turn: how far simplifying may move the mesh. The first that passes has the fewest facets."""
_PINHOLE = 0.2
"""Of the tolerance: a pinhole's radius."""
_BLADE, _PULLS = 1e-7, 12
"""Diagonals inside a thin blade to which a point beside it is pulled, and in so many rounds."""
_SLIT_SLACKS = _SLACKS[1:]
"""The same for an adaptive mesh, whose slits the first could close."""
_DRAFT_SAGS, _DRAFT_ANGLE = (5e-4, 1.5e-4, 1.2e-3), 0.5
"""Diagonals, in turn, and radians: for a solid's mesh. The kernel can leave holes at one sag and not at another."""
_DRAFT_SLACK = 2e-5
"""Diagonals: enough to rid that mesh of its needles."""


@dataclass(frozen=True)
class Facets:
    """A checked mesh."""

    mesh: trimesh.Trimesh
    volume_error: float
    """Relative to the volume that was expected."""
    deviation: float
    """The largest distance found from a facet to the true boundary."""
    covered: int
    """How many of the given points of the boundary are within the tolerance of the mesh."""


def _held(whole: manifold3d.Manifold, scan: Scan, volume: float) -> trimesh.Trimesh:
    """The shells of the scanned piece, its cavities included, without crumbs."""
    shells = [mesh for mesh in (mesh_in_space(shell, scan) for shell in whole.decompose()) if len(mesh.faces) > 3]
    kept = [m for m in shells if not 0 <= m.volume <= _CRUMB * volume and scan.holds(m.vertices[::3].T).mean() > 0.5]
    return sum(kept[1:], kept[0]) if kept else trimesh.Trimesh()


def _pierced(solid: manifold3d.Manifold, scan: Scan, marks: Array) -> manifold3d.Manifold:
    """With a pinhole at each mark that it buries. What is out of reach there is too small for any tetrahedron."""
    limit, to_fan = DISTANCE_TOLERANCE * scan.diagonal, np.linalg.inv(scan.fan.axes)
    marks = marks[:, scan.holds(marks)]
    pinhole = manifold3d.Manifold.sphere(_PINHOLE * limit, 4)
    holes = [
        pinhole.transform(np.c_[to_fan, to_fan @ (mark - scan.fan.centre)])
        for mark in _buried(mesh_in_space(solid, scan), marks.T, limit)
    ]
    return manifold3d.Manifold.batch_boolean([solid, *holes], manifold3d.OpType.Subtract)


def _buried(mesh: trimesh.Trimesh, marks: Array, limit: float) -> Iterator[Array]:
    """Those of the rows `marks` that are deeper than `limit` inside the mesh."""
    if len(mesh.faces):
        (low, high), triangles = mesh.bounds, mesh.triangles
        far = marks[(distances_to_triangles(marks, triangles) > limit) & ((marks > low) & (marks < high)).all(1)]
        yield from (mark for mark in far if encloses(triangles, mark) and not is_within(triangles, mark, limit))


def _to_blades(field: Field, points: Array, normals: Array, limit: float) -> Array:
    """From each column that is outside on both sides to a point inside, or infinite. A probe can miss a thin blade."""
    gaps, size = np.full(points.shape[1], np.inf), limit / DISTANCE_TOLERANCE
    beside = may_be_beyond(field, points, normals, limit)
    if beside.any():
        beside[beside] = field(points[:, beside]).min(0) < 0
    if beside.any():
        pulled, least = pull_inside(field, points[:, beside], size, depth=_BLADE * size, rounds=_PULLS)
        gaps[beside] = np.where(least >= 0, np.linalg.norm(pulled - points[:, beside], axis=0), np.inf)
    return gaps


def _deviation(field: Field, mesh: trimesh.Trimesh, marks: Array, limit: float) -> float:
    """From the facets to the boundary, at worst. A probe can miss what a pinhole stands for, so its mark counts."""
    from scipy.spatial import KDTree

    gaps = KDTree(marks.T).query(mesh.triangles_center)[0]
    rest, centres, normals = gaps > _PINHOLE * limit, mesh.triangles_center.T, mesh.face_normals.T
    probed = largest_boundary_distance(field, centres[:, rest], normals[:, rest], 2 * limit)
    if probed > limit:
        gaps[rest] = _to_blades(field, centres[:, rest], normals[:, rest], limit)
        rest &= gaps > limit
        probed = largest_boundary_distance(field, centres[:, rest], normals[:, rest], 2 * limit)
    return max(probed, float(gaps[~rest].max(initial=0)))


def _grids_for(region: Region) -> tuple[int, ...]:
    """Those that are worth trying where walls can lie a hair apart. A finer grid seldom mends that."""
    limits = region.machine.further_limits
    if any(sum(body.shape.triangles for body in limit.rigid or ()) > _FEW_TRIANGLES for limit in limits):
        return ()
    return _GRIDS[: 1 if len(limits) > _FEW_LIMITS else 2]


def _candidates(field: Field, scan: Scan, marks: Array) -> Iterator[tuple[str, manifold3d.Manifold]]:
    """Meshes in the fan's coordinates, each with its name for the log."""
    meshed, grids = field, _GRIDS
    if isinstance(field, Region) and field.has_thin_walls:
        meshed, grids = field.softened(SOFTNESS * scan.diagonal), _grids_for(field)
    for size in grids:
        whole = sharp_mesh(meshed, scan, size).as_original()
        yield from ((f"a grid of {size}", whole.simplify(slack)) for slack in _SLACKS)
    for whole in adaptive_meshes(field, scan, marks, DISTANCE_TOLERANCE * scan.diagonal):
        for slack in _SLIT_SLACKS:
            yield "an adaptive mesh", _pierced(whole.as_original().simplify(slack), scan, marks)


def checked_facets(field: Field, mesh: trimesh.Trimesh, scan: Scan, volume: float, marks: Array) -> Facets:
    """Raises `CertificateError` unless the mesh is as `facets_of` promises."""
    limit = DISTANCE_TOLERANCE * scan.diagonal
    if not (error := abs(mesh.volume / volume - 1)) <= VOLUME_TOLERANCE:
        raise CertificateError(f"a volume {error:.2%} off")
    if next(_buried(mesh, marks.T, limit), None) is not None:
        raise CertificateError("a mesh that lacks a cavity, a tunnel or a dent")
    if not (deviation := _deviation(field, mesh, marks, limit)) <= limit:
        raise CertificateError(f"facets {deviation / scan.diagonal:.2%} of the diagonal away")
    return Facets(mesh, error, deviation, int((distances_to_triangles(marks.T, mesh.triangles) <= limit).sum()))


def facets_of(field: Field, scan: Scan, volume: float, marks: Array | None = None) -> Facets:
    """A mesh of the scanned piece, within this module's tolerances of `field` and of the expected `volume`.

    None of the columns `marks`, which are on the boundary of this piece or another, is buried in it.
    Raises `CertificateError` if no mesh passes.
    """
    found, marks = "no closed mesh", np.zeros((3, 0)) if marks is None else marks
    for name, candidate in _candidates(field, scan, marks):
        if (mesh := parted(_held(candidate, scan, volume))) is None:
            _log.info("faceted: %s gave no closed mesh", name)
            continue
        try:
            return checked_facets(field, mesh, scan, volume, marks)
        except CertificateError as error:
            _log.info("faceted: %s gave %d facets, and %s", name, len(mesh.faces), found := str(error))
    raise CertificateError(f"the faceted solid failed its checks: the last mesh gave {found}")


def facets_of_draft(draft: bytes, known: Array, field: Field, scan: Scan, volume: float, marks: Array) -> Facets | None:
    """As `facets_of`, by meshing a solid; None if that does not pass, or lacks one of the boundary's rows `known`.

    It is quicker than a grid, and keeps sharp edges and thin blades.
    """
    from ..meshes.triangles import closed_triangles

    for sag in _DRAFT_SAGS:
        try:
            if not (closed := closed_triangles(draft, sag * scan.diagonal, _DRAFT_ANGLE)):
                raise CertificateError("no closed mesh")
            mesh = tidied(manifold_of(*closed).as_original().simplify(_DRAFT_SLACK * scan.diagonal))
            if greatest_distance(known, mesh.triangles) > DISTANCE_TOLERANCE * scan.diagonal:
                raise CertificateError("a mesh that lacks a part")
            return checked_facets(field, mesh, scan, volume, marks)
        except CertificateError as error:
            _log.info("faceted: the exact solid, meshed to %g of its diagonal, gave %s", sag, error)
    return None
