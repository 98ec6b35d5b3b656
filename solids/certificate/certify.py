"""The check of a solid against the kinematics. The kernel's own `isValid()` passes solids that are wrong."""

from dataclasses import dataclass

import numpy as np

from ...geometry.basics.arrays import Array
from ...geometry.basics.errors import CertificateError
from ...geometry.boundary.curves import polyline_distances
from ...geometry.boundary.outline import Outline
from ...geometry.rays.lines import boundary_distances
from ...geometry.workspace.measure import Piece
from ...geometry.workspace.region import Region

VOLUME_TOLERANCE = 2e-4
DISTANCE_TOLERANCE = 5e-5
"""Relative to the solid's diagonal."""


@dataclass(frozen=True)
class Survey:
    """A solid as the kernel measures it. Points are columns."""

    shape: bytes
    valid: bool
    closed: bool
    volume: float
    bounds: Array
    edges: list[Array]
    edge_faces: list[list[int]]
    """The faces on either side of each edge."""
    points: Array
    normals: Array
    point_faces: Array
    face_count: int


@dataclass(frozen=True)
class Certificate:
    """How far the solid was found to be from the kinematics."""

    volume_error: float
    """Relative."""
    edge_deviation: float
    """Millimetres: from an analytic edge to the solid's edges, or back, at worst."""
    face_deviation: float
    """Millimetres: from a point of a face to the true boundary, at worst."""


def face_rows(region: Region, solid: Survey) -> list[int]:
    """The margin that is zero on each face."""
    samples: list[list[Array]] = [[solid.points[:, solid.point_faces == i]] for i in range(solid.face_count)]
    for line, faces in zip(solid.edges, solid.edge_faces, strict=True):
        for face in faces:
            samples[face].append(line[:, 1 : -1 : max(1, line.shape[1] // 3)])
    points = [own[0] if own[0].shape[1] > 5 else np.hstack(own) for own in samples]
    levels = np.split(np.abs(region(np.hstack(points))), np.cumsum([own.shape[1] for own in points])[:-1], axis=1)
    return [int(level.mean(1).argmin()) if level.size else 0 for level in levels]


def _edge_deviation(solid: Survey, outline: Outline, rows: list[int], near: float) -> float:
    analytic = [outline.samples.points, *(curve.points for curve in outline.curves)]
    drawn = [
        line[:, :: max(1, line.shape[1] // 40)]
        for line, (a, b) in zip(solid.edges, solid.edge_faces, strict=True)
        if rows[a] != rows[b]
    ]
    worst = 0.0
    for points, lines in ((analytic, solid.edges), (drawn, outline.polylines)):
        if sum(block.shape[1] for block in points):
            worst = max(worst, float(polyline_distances(np.hstack(points), lines, near).max()))
    return worst


def certify(solid: Survey, piece: Piece, outline: Outline) -> Certificate:
    """Raises `CertificateError`, with the reason, unless the surveyed solid is the piece."""
    if not (solid.valid and solid.closed and solid.points.size):
        raise CertificateError("the solid is not closed" if solid.valid else "the solid is not valid")
    error = abs(solid.volume / piece.integral.volume - 1)
    if not error <= VOLUME_TOLERANCE:
        raise CertificateError(f"its volume is {error:.2e} off that of the kinematics")
    limit = DISTANCE_TOLERANCE * float(np.linalg.norm(np.ptp(np.hstack([solid.points, *solid.edges]), axis=1)))
    edges = _edge_deviation(solid, outline, face_rows(piece.plain, solid), limit / 50)
    if not edges <= limit:
        raise CertificateError(f"its edges are {edges:.2g} mm from the analytic ones")
    gaps = boundary_distances(piece.region, solid.points, solid.normals, 4 * limit)
    if (far := gaps > limit / 10).any():  # At a knife edge, a line can miss the region altogether.
        gaps[far] = np.minimum(gaps[far], polyline_distances(solid.points[:, far], outline.polylines, 0))
    if not gaps.max() <= limit:
        raise CertificateError(f"a face is {gaps.max():.2g} mm or more from the true boundary")
    return Certificate(error, edges, float(gaps.max()))
