"""Watertight meshes of any region. They need no traced edge and no CAD kernel, so this is the last resort."""

import logging
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

import manifold3d
import numpy as np
import trimesh

from ...geometry.basics.arrays import Array
from ...geometry.basics.errors import CertificateError
from ...geometry.fitting.mesh import Triangles
from ...geometry.model.region import SOFTNESS, Region
from ...geometry.rays.scan import Scan
from ..certificate.facets import DISTANCE_TOLERANCE, Facets, buried, checked_facets
from ..meshes.manifolds import manifold_of, parted, tidied
from .facets.adaptive import adaptive_meshes
from .facets.grid import mesh_in_space
from .facets.sharp import sharp_mesh

_log = logging.getLogger(__name__)
T = TypeVar("T")
_GRIDS = (40, 72, 128)
"""Nodes along each side, for sharp meshes. Most solids pass on the first or second; each costs a few times the last."""
CRUMB = 2e-4
"""Of the volume: a separate body that is smaller is a tip that the facets cut off. A cavity is kept at any size."""
_SLACKS = (4e-3, 1.5e-3, 4e-4)
"""Of the fan's radius, in turn: how far simplifying may move the mesh. The first that passes has the fewest facets."""
_SLIT_SLACKS = _SLACKS[1:]
"""The same for an adaptive mesh, whose slits the first could close."""
_DRAFT_SAGS, _DRAFT_ANGLE = (5e-4, 1.5e-4), 0.5
"""Diagonals, in turn, and radians: for a solid's mesh. The kernel can leave holes at one sag and not at another."""
_DRAFT_SLACK = 2e-5
"""Diagonals: enough to rid that mesh of its needles."""


def _held(whole: manifold3d.Manifold, scan: Scan) -> trimesh.Trimesh | None:
    """The shells of the scanned piece, its cavities included, without crumbs; None unless they close."""
    shells = [mesh for mesh in (mesh_in_space(shell, scan) for shell in whole.decompose()) if len(mesh.faces) > 3]
    kept = [
        m for m in shells if not 0 <= m.volume <= CRUMB * scan.volume and scan.holds(m.vertices[::3].T).mean() > 0.5
    ]
    return parted(sum(kept[1:], kept[0])) if kept else None


def meshes_of(scan: Scan, marks: Array) -> Iterator[trimesh.Trimesh]:
    """Of the scanned piece, lightest first. They keep the cavities that the columns `marks` are on, if they can."""
    field, limit = scan.field, DISTANCE_TOLERANCE * scan.diagonal
    # Where walls can lie a hair apart, a finer grid seldom passes.
    soft = field.softened(SOFTNESS * scan.diagonal) if isinstance(field, Region) and field.promise else None
    for size in _GRIDS[:1] if soft else _GRIDS:
        whole = sharp_mesh(soft or field, scan, size).as_original()
        for mesh in filter(None, (_held(whole.simplify(slack), scan) for slack in _SLACKS)):
            if not buried(Triangles(np.asarray(mesh.vertices), np.asarray(mesh.faces)), marks, limit).size:
                yield mesh
    for whole in adaptive_meshes(field, scan, marks, limit):
        yield from filter(None, (_held(whole.as_original().simplify(slack), scan) for slack in _SLIT_SLACKS))


def meshes_of_solid(shape: bytes, diagonal: float) -> Iterator[trimesh.Trimesh]:
    """They are quicker than a grid, and keep sharp edges and thin blades."""
    from ..meshes.triangles import closed_triangles

    for closed in filter(None, (closed_triangles(shape, sag * diagonal, _DRAFT_ANGLE) for sag in _DRAFT_SAGS)):
        yield tidied(manifold_of(*closed).as_original().simplify(_DRAFT_SLACK * diagonal))


def first_passed(meshes: Iterable[trimesh.Trimesh], check: Callable[[trimesh.Trimesh], T]) -> T:
    """What `check` gives for the first mesh for which it raises no `CertificateError`."""
    reason = "there was no closed mesh"
    for mesh in meshes:
        try:
            return check(mesh)
        except CertificateError as error:
            _log.info("a mesh of %d facets failed: %s", len(mesh.faces), reason := str(error))
    raise CertificateError(f"no mesh passed its checks; of the last, {reason}")


def facets_of(scan: Scan, volume: float) -> Facets:
    """A checked mesh of any field's piece. Raises `CertificateError` if none passes."""
    return first_passed(
        meshes_of(scan, np.zeros((3, 0))), lambda m: checked_facets(scan.field, m, volume, scan.diagonal)
    )
