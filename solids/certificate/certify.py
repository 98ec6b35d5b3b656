"""The check of a solid against the kinematics. The kernel's own `isValid()` passes solids that are wrong."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...geometry.basics.arrays import Array
from ...geometry.basics.errors import CertificateError
from ...geometry.boundary.curves import polyline_distances
from ...geometry.boundary.outline import Outline
from ...geometry.model.region import Region
from ...geometry.numerics.settling import levels_and_slopes
from ...geometry.rays.probing import boundary_distances
from ...geometry.walls.free import free_rows, normals_apart
from ...geometry.walls.patches import Ball
from ...geometry.workspace.piece import Piece
from .connection import check_connection
from .coverage import belonging, check_coverage, points_under
from .evidence import Evidence, gather
from .solver import check_solver
from .surveyed import Survey
from .turning import check_turning

VOLUME_TOLERANCE, FACETED_VOLUME_TOLERANCE = 2e-4, 5e-3
DISTANCE_TOLERANCE = 5e-5
"""Relative to the solid's diagonal."""
_PER_EDGE = 40
"""Points of each of the solid's edges that are measured."""
_INNER = 200
"""Points within the solid that are tried over a range of orientations, for a cavity that only some of them make."""
_NEAR = 0.02
"""Of that distance: a gap under this is not measured more closely."""
_TOUCHING = 0.03
"""Radians between two walls' normals. Under it, the ties alone can hide the sliver by which one cuts the other."""


class DisagreementError(CertificateError):
    """The rays have missed a part that a sound solid has. No other is tried: it could only pass by lacking that."""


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
    waived: Mapping[str, int] = field(default_factory=dict, hash=False)
    """For each exemption that was used, how many points it let pass."""
    undecided: int = 0
    """Cells of the search that needed a closer look than it had time for."""

    @staticmethod
    def of_all(pieces: "Sequence[Certificate]") -> "Certificate":
        """That of several pieces together: the worst of each deviation, and the sum of each count."""
        return Certificate(
            volume_error=max(piece.volume_error for piece in pieces),
            edge_deviation=max(piece.edge_deviation for piece in pieces),
            face_deviation=max(piece.face_deviation for piece in pieces),
            solver_points=sum(piece.solver_points for piece in pieces),
            boundary_points=sum(piece.boundary_points for piece in pieces),
            waived=dict(sum((Counter(piece.waived) for piece in pieces), Counter())),
            undecided=sum(piece.undecided for piece in pieces),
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


def _wall_distances(region: Region, points: Array, diagonal: float) -> Array:
    """`(rows, n)`, for columns near those walls."""
    levels, slopes = levels_and_slopes(region, points, diagonal)
    return np.abs(levels) / np.maximum(np.linalg.norm(slopes, axis=1), 1)


class _Checks:
    """Of a closed solid's edges and faces. Each exemption adds what it lets pass to `waived`."""

    def __init__(self, solid: Survey, piece: Piece, outline: Outline, evidence: Evidence) -> None:
        surface = np.hstack([solid.points, *solid.edges])
        self.solid, self.piece, self.outline = solid, piece, outline
        self.limit = DISTANCE_TOLERANCE * float(np.linalg.norm(np.ptp(surface, axis=1)))
        self.evidence = evidence if evidence.ball.excess(surface).max() <= 0 else gather(piece, Ball.around(surface))
        self.region, self.waived = self.evidence.region, Counter({"razor edge": self.evidence.razors})
        self.rows = face_rows(self.region, solid)

    def _on_edges(self) -> Array:
        """The columns of circle decomposition, but for those off every traced edge where two walls only touch.

        A cone touches a plane of the same angle along a line. Whether there is an edge then hangs on the last digits.
        """
        outline = self.outline
        region, points, pairs = outline.region, outline.samples.points, outline.samples.rows
        folds = [row for row in range(len(region.rows)) if region.limit(row).is_fold]
        doubted = np.flatnonzero((pairs[0] != pairs[1]) & ~np.isin(pairs, folds).any(0))
        if len(doubted):
            doubted = doubted[polyline_distances(points[:, doubted], outline.polylines, self.limit) > self.limit]
        if len(doubted):
            doubted = doubted[
                normals_apart(region, points[:, doubted], pairs[:, doubted], outline.diagonal) < _TOUCHING
            ]
        self.waived["touching walls"] += len(doubted)
        return np.delete(points, doubted, axis=1)

    def _off_outline(self, points: Array) -> Array:
        """From each column of the solid's edges to the traced ones; or to a free wall, across which it may be a seam.

        Its faces' rows cannot tell: free walls can share a face, and run close along a fold.
        """
        outline = self.outline
        gaps = polyline_distances(points, outline.polylines, _NEAR * self.limit)
        if (free := free_rows(outline.region)) and (far := gaps > self.limit).any():
            gaps[far] = np.minimum(
                gaps[far], _wall_distances(outline.region.keeping(free), points[:, far], outline.diagonal).min(0)
            )
            self.waived["seam"] += int(far.sum())
        return gaps

    def edge_deviation(self) -> float:
        """The outline knows nothing of rigid collisions. The edges of those are measured from the margins."""
        solid, region, rows, limit, near = self.solid, self.region, self.rows, self.limit, _NEAR * self.limit
        cut = [row for row in set(rows) if (further := region.further(row)) and further.rigid]
        points = np.hstack([self._on_edges(), *(curve.points for curve in self.outline.curves)])
        if cut and points.size:  # The collisions take some edges away, and part others from the piece.
            points = points[:, region(points).min(0) > -near]
            kept = polyline_distances(points, solid.edges, near) <= limit
            kept[~kept] = belonging(region, solid, points[:, ~kept], limit)
            points = points[:, kept]
        worst, drawn = float(polyline_distances(points, solid.edges, near).max()) if points.size else 0.0, []
        for line, (a, b) in zip(solid.edges, solid.edge_faces, strict=True):
            points, pair = line[:, :: max(1, line.shape[1] // _PER_EDGE)], [rows[a], rows[b]]
            if set(pair) & set(cut):
                worst = max(worst, float(_wall_distances(region.keeping(pair), points, self.outline.diagonal).max()))
            elif rows[a] != rows[b]:
                drawn.append(points)
        return max(worst, float(self._off_outline(np.hstack(drawn)).max())) if drawn else worst

    def face_deviation(self, points: Array, normals: Array) -> float:
        """From the columns, on the solid's faces, to the true boundary."""
        # A margin that the search ruled out, and that forbids one of them all the same, counts too.
        whole, limit = self.piece.region, self.limit
        rows = {*np.flatnonzero(whole(points).min(1) < 0).tolist(), *map(whole.rows.index, self.region.rows)}
        return float(boundary_distances(whole.keeping(sorted(rows)), points, normals, 4 * limit).max())

    def _spread(self) -> Array:
        """Columns of the solid: the ends and middles of its edges first, then others on its edges, on it and in it."""
        edges, inner = self.solid.edges, self.piece.scan.spread_points(_INNER)
        rest = np.hstack([*(line[:, 1 :: line.shape[1] // 4 + 1] for line in edges), self.solid.points, inner])
        tips = np.unique(np.hstack([rest[:, :1], *(line[:, [0, line.shape[1] // 2, -1]] for line in edges)]), axis=1)
        return np.hstack([tips, np.random.default_rng(0).permutation(rest, axis=1)])

    def certificate(self, error: float) -> Certificate:
        solid, limit, evidence = self.solid, self.limit, self.evidence
        under, bodies = points_under(solid, limit), solid.face_solids[solid.point_faces]
        if not (edges := self.edge_deviation()) <= limit:
            raise CertificateError(f"its edges are {edges:.2g} mm from the analytic ones")
        covered = check_coverage(self.region, solid, self.rows, evidence.found, limit)
        if not (faces := self.face_deviation(solid.points, solid.normals)) <= limit:
            raise CertificateError(f"a face is {faces:.2g} mm or more from the true boundary")
        if covered.points.size and not (past := self.face_deviation(covered.points, covered.normals)) <= limit:
            raise CertificateError(f"a face runs on {past:.2g} mm or more past the true boundary")
        solved, miss = check_solver(self.region, solid, evidence.crossings, limit)
        check_connection(self.region, self.piece.start, solid.points, under, bodies)
        check_turning(self.piece.region, self._spread(), self.outline.diagonal, limit)
        counts = solved, covered.on_solid, dict(+self.waived), evidence.found.undecided
        return Certificate(error, max(edges, miss), faces, *counts)


def certify(solid: Survey, piece: Piece, outline: Outline, evidence: Evidence | None = None) -> Certificate:
    """Raises `CertificateError`, with the reason, unless the surveyed solid is the piece.

    `evidence` is gathered here, unless that was done beforehand in a ball that holds the solid.
    """
    if not (solid.valid and solid.closed and solid.points.size):
        raise CertificateError("the solid is not closed" if solid.valid else "the solid is not valid")
    excess = solid.volume / piece.integral.volume - 1
    fault = CertificateError(f"its volume is {abs(excess):.2e} off that of the kinematics")
    if not (abs(excess) <= VOLUME_TOLERANCE or excess > FACETED_VOLUME_TOLERANCE):
        raise fault
    try:
        certificate = _Checks(solid, piece, outline, evidence or gather(piece, piece.ball)).certificate(abs(excess))
    except CertificateError as error:
        raise (error if abs(excess) <= VOLUME_TOLERANCE else fault) from None
    if excess > VOLUME_TOLERANCE:
        raise DisagreementError(f"a solid passed every other check, but is {excess:.1%} larger than the rays found")
    return certificate
