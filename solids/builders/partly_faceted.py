"""A solid that is faceted only where a rough limit bounds it: a certified exact one, less what those limits forbid.

This runs in the worker.
"""

import logging

import numpy as np
import trimesh

from ...geometry.basics.arrays import Array
from ...geometry.basics.errors import CertificateError
from ...geometry.model.region import Region
from ...geometry.workspace.piece import Piece
from ..certificate.certify import Certificate, face_rows
from ..certificate.evidence import wall_points
from ..certificate.survey import survey
from ..certificate.surveyed import Survey
from ..meshes.triangles import closed_triangles
from ..meshes.winding import greatest_distance
from .built import Built
from .carving import carved_solid
from .faceted import DISTANCE_TOLERANCE, VOLUME_TOLERANCE, checked_facets
from .facets.cutter import cutters

_log = logging.getLogger(__name__)
_SAG = 0.1
"""Of the facets' tolerance: that of the mesh by which the whole solid is checked."""
_SAMPLES = 8
"""On each face: enough to name it. Its distance is checked on the mesh."""


def _certificate(solid: Survey, piece: Piece, marks: Array, known: Array) -> Certificate:
    """By a faceted solid's checks. Its smooth faces have had an exact one's."""
    if not (solid.valid and solid.closed):
        raise CertificateError("the solid is not closed" if solid.valid else "the solid is not valid")
    if not (error := abs(solid.volume / piece.integral.volume - 1)) <= VOLUME_TOLERANCE:
        raise CertificateError(f"its volume is {error:.2%} off that of the kinematics")
    if not (closed := closed_triangles(solid.shape, _SAG * DISTANCE_TOLERANCE * piece.scan.diagonal)):
        raise CertificateError("it could not be meshed")
    facets = checked_facets(piece.region, trimesh.Trimesh(*closed, process=False), piece.scan, solid.volume, marks)
    gap = greatest_distance(np.hstack([known, piece.scan.surface]).T, facets.mesh.triangles)
    return Certificate(error, gap, facets.deviation, boundary_points=facets.covered)


def _carved(piece: Piece, whole: Built, rough: Region, cutter: trimesh.Trimesh, marks: Array, known: Array) -> Built:
    shape, faceted = carved_solid(whole.shape, cutter, piece.scan)
    solid = survey(shape, piece.scan.diagonal, _SAMPLES)
    certificate, smooth = _certificate(solid, piece, marks, known), whole.piece.plain
    faces = [
        rough.constraint(other) if is_facet else smooth.constraint(row)
        for is_facet, row, other in zip(faceted, face_rows(smooth, solid), face_rows(rough, solid), strict=True)
    ]
    edges = [line.T for line, (a, b) in zip(solid.edges, solid.edge_faces, strict=True) if faces[a] != faces[b]]
    flags = tuple(faceted.tolist())
    return Built(
        piece, "faceted", solid.shape, solid.volume, solid.bounds, certificate, faces, edges, None, flags, derived=True
    )


def built_partly_faceted(piece: Piece, whole: Built, rough: Region) -> Built:
    """`whole` is the piece without the limits of `rough`. Raises `CertificateError` if no solid passes."""
    found = wall_points(piece, piece.ball).on
    on_rough = np.isin(found.rows, [piece.region.rows.index(row) for row in rough.rows]) & piece.holds(found.points)
    known = np.vstack([np.zeros((0, 3)), *whole.edges]).T
    known = known[:, rough.least(known) >= 0]
    known = known[:, piece.holds(known)]
    tolerance, reason = DISTANCE_TOLERANCE * piece.scan.diagonal, ""
    for cutter in cutters(whole.piece.plain, rough, piece.scan, known, found.points[:, on_rough], tolerance):
        try:
            return _carved(piece, whole, rough, cutter, found.points, known)
        except CertificateError as error:
            _log.info("partly faceted: a cutter of %d facets failed: %s", len(cutter.faces), reason := str(error))
    raise CertificateError(reason)
