"""Solids with facets, each built and then certified. These run in the worker.

The `evidence` is only handed on to the certificate: the meshers have the piece's own wall points.
"""

import numpy as np
import trimesh

from ...geometry.basics.arrays import Array
from ...geometry.basics.errors import CertificateError
from ...geometry.model.region import Region
from ...geometry.workspace.piece import Piece
from ..certificate.certify import face_rows
from ..certificate.evidence import Evidence
from ..certificate.facets import DISTANCE_TOLERANCE, certify_facets
from ..certificate.survey import survey
from ..kernel.polyhedra import solid_of_mesh
from ..kernel.shapes import faces_of, middle_of, to_bytes, volume_of
from ..meshes.triangles import closed_triangles
from .built import Built
from .faceted import first_passed, meshes_of, meshes_of_solid
from .facets.cutter import cutters

_SAME_VOLUME = 1e-6
"""Relative. A faceted solid has its mesh's own planes, so more than rounding shows a lost face."""
_SAG = 0.1
"""Of the facets' tolerance: that of the mesh by which a partly faceted solid is checked."""
_SAMPLES = 8
"""On each face of that: enough to name it."""


def _columns(edges: list[Array]) -> Array:
    return np.vstack([np.zeros((0, 3)), *edges]).T


def faceted(piece: Piece, evidence: Evidence, edges: list[Array], draft: bytes | None) -> Built:
    """All facets: from the margins, or from a `draft`, which is an exact solid that could not be used as it is."""
    region, diagonal = piece.bounding, piece.scan.diagonal

    def certified(mesh: trimesh.Trimesh) -> Built:
        certificate, lacks = certify_facets(mesh, piece, evidence, _columns(edges))
        if draft and lacks.tips > DISTANCE_TOLERANCE * diagonal:
            raise CertificateError("it lacks a part")
        shape = solid_of_mesh(mesh)
        if abs((volume := volume_of(shape)) / mesh.volume - 1) > _SAME_VOLUME:
            raise CertificateError("the faceted solid differs from its mesh")
        rows = np.abs(region(np.transpose([middle_of(face) for face in faces_of(shape)]))).argmin(0)
        faces = [region.constraint(row) for row in rows]
        return Built("faceted", to_bytes(shape), volume, np.array(mesh.bounds), certificate, faces, edges, lacks)

    meshes = meshes_of_solid(draft, diagonal) if draft else meshes_of(piece.scan, piece.wall_points.points)
    return first_passed(meshes, certified)


def partly_faceted(piece: Piece, evidence: Evidence, whole: Built, smooth: Region, rows: list[int]) -> Built:
    """The exact solid `whole` of a `smooth` region, less facets for these rough `rows` of the piece's `bounding`."""
    from .carving import carved_solid

    rough, found, diagonal = piece.bounding.keeping(rows), piece.wall_points, piece.scan.diagonal
    known = _columns(whole.edges)
    known = known[:, rough.least(known) >= 0]
    known = known[:, piece.holds(known)]

    def certified(cutter: trimesh.Trimesh) -> Built:
        shape, flat = carved_solid(whole.shape, cutter, piece.scan)
        solid = survey(shape, diagonal, _SAMPLES)
        if not (solid.valid and solid.closed):
            raise CertificateError("the solid is not closed" if solid.valid else "the solid is not valid")
        if not (closed := closed_triangles(solid.shape, _SAG * DISTANCE_TOLERANCE * diagonal)):
            raise CertificateError("it could not be meshed")
        certificate, lacks = certify_facets(
            trimesh.Trimesh(*closed, process=False), piece, evidence, known, solid.volume
        )
        faces = [
            rough.constraint(other) if is_facet else smooth.constraint(row)
            for is_facet, row, other in zip(flat, face_rows(smooth, solid), face_rows(rough, solid), strict=True)
        ]
        edges = [line.T for line, (a, b) in zip(solid.edges, solid.edge_faces, strict=True) if faces[a] != faces[b]]
        return Built(
            "faceted", solid.shape, solid.volume, solid.bounds, certificate, faces, edges, lacks, (*flat.tolist(),)
        )

    marks = found.points[:, np.isin(found.rows, rows)]
    return first_passed(cutters(smooth, rough, piece.scan, known, marks, DISTANCE_TOLERANCE * diagonal), certified)
