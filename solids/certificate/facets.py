"""The checks of a mesh against the kinematics, which are wider than those of an exact solid."""

from collections import Counter
from typing import NamedTuple

import numpy as np
import trimesh

from ...geometry.basics.arrays import Array, groups, sphere_points, unit
from ...geometry.basics.errors import CertificateError
from ...geometry.fitting.mesh import Triangles
from ...geometry.numerics.settling import levels_and_slopes, pull_inside
from ...geometry.rays.lines import Field
from ...geometry.rays.probing import largest_boundary_distance, may_be_beyond
from ...geometry.workspace.piece import Piece
from .certify import FACETED_VOLUME_TOLERANCE, Certificate
from .connection import check_connection
from .evidence import Evidence
from .turning import check_turning

DISTANCE_TOLERANCE = 5e-3
"""How far a facet may be from the true boundary, relative to the diagonal."""
_BLADE, _PULLS = 1e-7, 12
"""Diagonals inside a thin blade to which a point beside it is pulled, and in so many rounds."""
_NARROW = 0.5
"""Of the tolerance: a slit, tunnel or cavity that is narrower may be filled, since the facets are as far off."""
_LINES = 60
"""Across such a place, over a half sphere, of which one must end in the region on both sides."""


class Facets(NamedTuple):
    """A mesh whose volume and facets have been checked."""

    mesh: trimesh.Trimesh
    volume_error: float
    """Relative to the volume that was expected."""
    deviation: float
    """The largest distance found from a facet to the true boundary."""
    blades: int
    """How many facets passed only by a point of the region near them."""


class Lacks(NamedTuple):
    """What a faceted solid is known to lack."""

    tips: float
    """Millimetres that the piece reaches past it."""
    filled: Array
    """Columns deep inside it, on the walls of slits, tunnels and cavities that are too narrow for its facets."""
    width: float
    """Millimetres: those are narrower than this."""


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


def _volume_error(volume: float, expected: float) -> float:
    if not (error := abs(volume / expected - 1)) <= FACETED_VOLUME_TOLERANCE:
        raise CertificateError(f"its volume is {error:.2%} off that of the kinematics")
    return float(error)


def checked_facets(field: Field, mesh: trimesh.Trimesh, volume: float, diagonal: float) -> Facets:
    """Raises `CertificateError` unless the mesh is within the tolerances of that volume and of the field's boundary."""
    limit, centres, normals = DISTANCE_TOLERANCE * diagonal, mesh.triangles_center.T, mesh.face_normals.T
    error = _volume_error(mesh.volume, volume)
    deviation, blades = largest_boundary_distance(field, centres, normals, 2 * limit), 0
    if deviation > limit:
        rest = (gaps := _to_blades(field, centres, normals, limit)) > limit
        probed, blades = largest_boundary_distance(field, centres[:, rest], normals[:, rest], 2 * limit), (~rest).sum()
        deviation = max(probed, float(gaps[~rest].max(initial=0)))
    if not deviation <= limit:
        raise CertificateError(f"its facets are {deviation / diagonal:.2%} of the diagonal away")
    return Facets(mesh, error, deviation, int(blades))


def buried(triangles: Triangles, marks: Array, limit: float) -> Array:
    """Those of the columns that are deeper than `limit` inside the mesh."""
    marks = marks[:, triangles.contains(marks)]
    return marks[:, triangles.nearest(marks)[0] > limit]


def _sides(field: Field, marks: Array, limit: float) -> Array:
    """Columns on both sides of the wall at each. Raises `CertificateError` if one is too thick to be filled."""
    size = limit / DISTANCE_TOLERANCE
    levels, slopes = levels_and_slopes(field, marks, size)
    inward = unit(slopes[levels.argmin(0), :, np.arange(marks.shape[1])].T)
    middles, ways = marks - _NARROW / 2 * limit * inward, _NARROW / 2 * limit * sphere_points(2 * _LINES)[:, :_LINES]
    ends = middles[:, None, :, None] + np.stack([ways, -ways], 1)[:, :, None]
    through = (field(ends.reshape(3, -1)).min(0) >= 0).reshape(2, -1, _LINES).all(0)
    if not through.any(1).all():
        raise CertificateError("it lacks a cavity, a tunnel or a dent")
    return ends[:, :, np.arange(len(through)), through.argmax(1)].reshape(3, -1)


def certify_facets(
    mesh: trimesh.Trimesh, piece: Piece, evidence: Evidence, known: Array, volume: float | None = None
) -> tuple[Certificate, Lacks]:
    """Raises `CertificateError` unless the mesh is the piece. `known` are columns of its boundary, out to its tips.

    If the mesh stands for a solid with curved faces, `volume` is that solid's own.
    """
    region, diagonal, marks = piece.region, piece.scan.diagonal, evidence.found.on.points
    error, limit = _volume_error(volume or mesh.volume, piece.integral.volume), DISTANCE_TOLERANCE * diagonal
    facets = checked_facets(region, mesh, volume or piece.integral.volume, diagonal)
    triangles = Triangles(np.asarray(mesh.vertices), np.asarray(mesh.faces))
    filled = buried(triangles, marks, limit)
    # A cavity is a shell of its own, and of whichever body is around it.
    shells = groups(len(mesh.vertices), *np.asarray(mesh.edges).T)[mesh.faces[:, 0]]
    outer = np.bincount(shells, np.linalg.det(mesh.triangles - mesh.centroid))[shells] > 0
    centres, normals = mesh.triangles_center[outer].T, mesh.face_normals[outer].T
    sides = _sides(region, filled, limit) if filled.size else None
    under, bodies = centres - 2 * limit * normals, shells[outer]
    for body in np.unique(bodies):  # Under a thin edge there can be another body, or a wall.
        own = np.flatnonzero(bodies == body)
        own = own[~Triangles(np.asarray(mesh.vertices), np.asarray(mesh.faces[shells == body])).contains(under[:, own])]
        under[:, own] = np.nan
    check_connection(evidence.region, piece.start, centres, under, bodies, sides)
    check_turning(region, np.random.default_rng(0).permutation(mesh.triangles_center).T, diagonal, limit)
    tips = float(triangles.nearest(np.hstack([known, piece.scan.surface]))[0].max())
    waived = +Counter({"razor edge": evidence.razors, "thin blade": facets.blades, "narrow gap": filled.shape[1]})
    counts = 0, int((triangles.nearest(marks)[0] <= limit).sum()), dict(waived), evidence.found.undecided
    return Certificate(error, tips, facets.deviation, *counts), Lacks(tips, filled, _NARROW * limit)
