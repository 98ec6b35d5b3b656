"""The check of a solid against the kinematics. The kernel's own `isValid()` passes solids that are wrong."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...geometry.basics.arrays import Array
from ...geometry.basics.errors import CertificateError
from ...geometry.boundary.curves import polyline_distances
from ...geometry.boundary.outline import Outline
from ...geometry.model.region import Region
from ...geometry.rays.probing import boundary_distances
from ...geometry.walls.free import free_rows, levels_and_slopes, normals_apart
from ...geometry.walls.patches import Ball
from ...geometry.workspace.piece import Piece
from .coverage import belonging, check_coverage
from .evidence import BoundaryError, Evidence, gather
from .solver import check_solver
from .surveyed import Survey

VOLUME_TOLERANCE = 2e-4
DISTANCE_TOLERANCE = 5e-5
"""Relative to the solid's diagonal."""
_PER_EDGE = 40
"""Points of each of the solid's edges that are measured."""
_NEAR = 0.02
"""Of that distance: a gap under this is not measured more closely."""
_TOUCHING = 0.03
"""Radians between two walls' normals. Under it, the ties alone can hide the sliver by which one cuts the other."""
_BESIDE = 4
"""Points of the boundary around a hole that a face lacks, from which the next try looks for its edge."""


@dataclass(frozen=True)
class Certificate:
    """How far the solid was found to be from the kinematics."""

    volume_error: float
    """Relative."""
    edge_deviation: float
    """Millimetres: from an analytic edge to the solid's edges, or back, at worst."""
    face_deviation: float
    """Millimetres: from a point of a face to the true boundary, at worst."""
    solver_points: int = 0
    """Points of the torus-circle solver that were found on the solid's edges."""
    boundary_points: int = 0
    """Points of the true boundary, from the search of each wall, that were found on the solid."""

    @staticmethod
    def of_all(pieces: "Sequence[Certificate]") -> "Certificate":
        """That of several pieces together: the worst of each deviation, and the sum of each count."""
        return Certificate(
            volume_error=max(piece.volume_error for piece in pieces),
            edge_deviation=max(piece.edge_deviation for piece in pieces),
            face_deviation=max(piece.face_deviation for piece in pieces),
            solver_points=sum(piece.solver_points for piece in pieces),
            boundary_points=sum(piece.boundary_points for piece in pieces),
        )


def face_rows(region: Region, solid: Survey) -> list[int]:
    """The margin that is zero on each face."""
    samples: list[list[Array]] = [[solid.points[:, solid.point_faces == i]] for i in range(solid.face_count)]
    for line, faces in zip(solid.edges, solid.edge_faces, strict=True):
        for face in faces:
            samples[face].append(line[:, 1 : -1 : max(1, line.shape[1] // 3)])
    points = [own[0] if own[0].shape[1] > 5 else np.hstack(own) for own in samples]
    levels = np.split(np.abs(region(np.hstack(points))), np.cumsum([own.shape[1] for own in points])[:-1], axis=1)
    return [int(level.mean(1).argmin()) if level.size else 0 for level in levels]


def _on_edges(outline: Outline, limit: float) -> Array:
    """The columns of circle decomposition, but for those off every traced edge where two walls only touch.

    A cone touches a plane of the same angle along a line. Whether there is an edge then hangs on the last digits.
    """
    region, points, pairs = outline.region, outline.samples.points, outline.samples.rows
    folds = [row for row in range(len(region.rows)) if region.limit(row).is_fold]
    doubted = np.flatnonzero((pairs[0] != pairs[1]) & ~np.isin(pairs, folds).any(0))
    if len(doubted):
        doubted = doubted[polyline_distances(points[:, doubted], outline.polylines, limit) > limit]
    if len(doubted):
        doubted = doubted[normals_apart(region, points[:, doubted], pairs[:, doubted], outline.diagonal) < _TOUCHING]
    return np.delete(points, doubted, axis=1)


def _off_outline(outline: Outline, points: Array, limit: float) -> Array:
    """From each column of the solid's edges to the traced ones; or to a free wall, across which it may be a seam.

    Its faces' rows cannot tell: free walls can share a face, and run close along a fold.
    """
    gaps = polyline_distances(points, outline.polylines, _NEAR * limit)
    if (free := free_rows(outline.region)) and (far := gaps > limit).any():
        walls = _wall_distances(outline.region.keeping(free), points[:, far], outline.diagonal)
        gaps[far] = np.minimum(gaps[far], walls.min(0))
    return gaps


def _wall_distances(region: Region, points: Array, diagonal: float) -> Array:
    """`(rows, n)`, for columns near those walls."""
    levels, slopes = levels_and_slopes(region, points, diagonal)
    return np.abs(levels) / np.maximum(np.linalg.norm(slopes, axis=1), 1)


def _edge_deviation(solid: Survey, piece: Piece, outline: Outline, rows: list[int], limit: float) -> float:
    """The outline knows nothing of rigid collisions. The edges of those are measured from the margins themselves."""
    region, near = piece.plain, _NEAR * limit
    cut = [row for row in set(rows) if (further := region.further(row)) and further.rigid]
    samples = _on_edges(outline, limit)
    if idle := [row for row in free_rows(region) if region.rows[row] not in outline.region.rows]:
        samples = samples[:, region.keeping(idle).least(samples) > -near]  # The tracer did not know of those walls.
    analytic = [samples, *(curve.points for curve in outline.curves)]
    if cut:  # The collisions take some edges away, and part others from the piece.
        points = np.hstack(analytic)
        points = points[:, region(points).min(0) > -near]
        kept = polyline_distances(points, solid.edges, near) <= limit
        kept[~kept] = belonging(region, solid, points[:, ~kept], limit)
        analytic = [points[:, kept]]
    drawn, worst = [], 0.0
    for line, (a, b) in zip(solid.edges, solid.edge_faces, strict=True):
        points, pair = line[:, :: max(1, line.shape[1] // _PER_EDGE)], [rows[a], rows[b]]
        if set(pair) & set(cut):
            worst = max(worst, float(_wall_distances(region.keeping(pair), points, piece.scan.diagonal).max()))
        elif rows[a] != rows[b]:
            drawn.append(points)
    if (points := np.hstack(analytic)).size:
        worst = max(worst, float(polyline_distances(points, solid.edges, near).max()))
    if drawn:
        worst = max(worst, float(_off_outline(outline, np.hstack(drawn), limit).max()))
    return worst


def _face_gaps(region: Region, outline: Outline, points: Array, normals: Array, limit: float) -> Array:
    """From each column of the solid's faces to the true boundary."""
    gaps = boundary_distances(region, points, normals, 4 * limit)
    if (far := gaps > limit / 10).any():  # At a knife edge, a line can miss the region altogether.
        gaps[far] = np.minimum(gaps[far], polyline_distances(points[:, far], outline.polylines, 0))
    return gaps


def _beside(points: Array, others: Array) -> Array:
    """For each column, the nearest few of `others`."""
    from scipy.spatial import KDTree

    return others[:, np.unique(KDTree(others.T).query(points.T, min(_BESIDE, others.shape[1]))[1])]


def certify(solid: Survey, piece: Piece, outline: Outline, evidence: Evidence | None = None) -> Certificate:
    """Raises `CertificateError`, with the reason, unless the surveyed solid is the piece.

    `evidence` is gathered here, unless that was done beforehand in a ball that holds the solid.
    """
    if not (solid.valid and solid.closed and solid.points.size):
        raise CertificateError("the solid is not closed" if solid.valid else "the solid is not valid")
    error = abs(solid.volume / piece.integral.volume - 1)
    if not error <= VOLUME_TOLERANCE:
        raise CertificateError(f"its volume is {error:.2e} off that of the kinematics")
    surface = np.hstack([solid.points, *solid.edges])
    limit = DISTANCE_TOLERANCE * float(np.linalg.norm(np.ptp(surface, axis=1)))
    if evidence is None or evidence.ball.excess(surface).max() > 0:
        evidence = gather(piece, Ball.around(surface))
    rows = face_rows(piece.plain, solid)
    edges = _edge_deviation(solid, piece, outline, rows, limit)
    if not edges <= limit:
        raise CertificateError(f"its edges are {edges:.2g} mm from the analytic ones")
    covered = check_coverage(piece.plain, solid, rows, evidence.found, limit)
    faces = float(_face_gaps(piece.region, outline, solid.points, solid.normals, limit).max())
    if not faces <= limit:
        raise CertificateError(f"a face is {faces:.2g} mm or more from the true boundary")
    if covered.points.size:
        gaps = _face_gaps(piece.region, outline, covered.points, covered.normals, limit)
        if not gaps.max() <= limit:
            witnesses = _beside(covered.points[:, gaps > limit], evidence.found.on.points)
            raise BoundaryError(f"a face runs on {gaps.max():.2g} mm or more past the true boundary", witnesses)
    solved, miss = check_solver(piece.plain, solid, evidence.crossings, limit)
    return Certificate(error, max(edges, miss), faces, solved, covered.on_solid)
