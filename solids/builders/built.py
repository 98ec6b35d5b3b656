"""What a builder gives: one piece as a certified solid. The faceted one, which has its own checks, is made here."""

from dataclasses import dataclass

import numpy as np

from ...geometry.basics.arrays import Array
from ...geometry.basics.errors import CertificateError
from ...geometry.boundary.outline import Outline
from ...geometry.model.constraints import Cause
from ...geometry.workspace.piece import Piece
from ..certificate.certify import Certificate
from ..certificate.evidence import wall_points

_EDGE_DETAIL = 1e-5
"""Diagonals: the sag of the edges that are given out, and the shortest of them. Under the certificate's tolerance."""
_SAME_VOLUME = 1e-6
"""Relative. A faceted solid has its mesh's own planes, so more than rounding shows a lost face."""


@dataclass(frozen=True)
class Built:
    """One piece as a certified solid."""

    piece: Piece
    method: str
    shape: bytes
    volume: float
    bounds: Array
    certificate: Certificate
    faces: list[Cause]
    edges: list[Array]
    """The analytic edges, as rows."""
    outline: Outline | None = None
    facets: tuple[bool, ...] = ()
    """If it is partly faceted, whether each face is a facet."""
    derived: bool = False
    """Whether it has facets, and was made from an exact solid."""


def edges_to_give(outline: Outline | None) -> list[Array]:
    if outline is None:
        return []
    size = outline.diagonal
    return [
        curve.polyline_within(_EDGE_DETAIL * size).T for curve in outline.curves if curve.length > _EDGE_DETAIL * size
    ]


def built_of_facets(piece: Piece, draft: bytes | None) -> Built:
    """A `draft` is an exact solid of the piece that could not be used as it is. This runs in the worker."""
    from ..kernel.polyhedra import solid_of_mesh
    from ..kernel.shapes import faces_of, middle_of, to_bytes, volume_of
    from ..meshes.winding import greatest_distance
    from .faceted import facets_of, facets_of_draft

    edges = edges_to_give(piece.outline)
    marks = np.vstack([*edges, piece.scan.surface.T])
    given = piece.region, piece.scan, piece.integral.volume, wall_points(piece, piece.ball).on.points
    redrawn = facets_of_draft(draft, marks, *given) if draft else None
    facets = redrawn or facets_of(*given)
    shape = solid_of_mesh(facets.mesh)
    if abs((volume := volume_of(shape)) / facets.mesh.volume - 1) > _SAME_VOLUME:
        raise CertificateError("the faceted solid differs from its mesh")
    gap = greatest_distance(marks, facets.mesh.triangles)
    certificate = Certificate(facets.volume_error, gap, facets.deviation, boundary_points=facets.covered)
    rows = np.abs(piece.region(np.transpose([middle_of(face) for face in faces_of(shape)]))).argmin(0)
    faces = [piece.region.constraint(row) for row in rows]
    bounds = np.array(facets.mesh.bounds)
    return Built(piece, "faceted", to_bytes(shape), volume, bounds, certificate, faces, edges, derived=bool(redrawn))
