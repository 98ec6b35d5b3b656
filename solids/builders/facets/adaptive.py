"""The region meshed as a whole, on tetrahedra that are split wherever it slips between their nodes.

Its edges come out chamfered. But it parts what a slit of any width parts, and it leaves no fins.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import manifold3d
import numpy as np
from scipy.spatial import KDTree

from ....geometry.basics.arrays import Array
from ....geometry.rays.lines import Field
from ....geometry.rays.scan import Scan
from ...meshes.manifolds import manifold_of
from .grid import evaluate, far_from, grid_about, in_space
from .refining import GRID, Tetrahedra, are_far, cells_about

_SUSPECT = 0.6
"""Of the tolerance: a facet that may be further from the boundary is refined, which leaves room for simplifying."""
_SMALL_FACET, _SMALLEST = 1.2, 0.2
"""Of the tolerance: the edges of tetrahedra that are refined no more, at such a facet and at a buried mark."""
_FACET_ROUNDS, _ROUNDS = 4, 8
"""Of refinement, for one mesh: enough to get from the grid down to each of those two sizes."""
_MESHES = 4
"""The third and the fourth each have about three times the facets of the last."""
_WIDENINGS = 2
"""Times that the grid is laid anew, around the stumps of a thin blade that goes on far past the rays' hits."""
_MOST_FACETS = 100_000
"""A mesh with more is not made finer all over: its STEP file would take minutes."""


class _Surface(NamedTuple):
    points: Array
    triangles: Array
    stumps: Array
    """Columns in space where the piece goes on past the tetrahedra."""


def _fitting_surface(mesh: Tetrahedra[Field], marks: Array, tolerance: float) -> _Surface | None:
    """Its surface, once it has been refined where that is far from the boundary, buries a mark, or lacks a hit."""
    for left in reversed(range(_ROUNDS)):
        mesh.open_slits()
        if not (held := mesh.held()).any():
            break
        points, triangles, outer = mesh.surface(held)
        corners = in_space(mesh.scan, points).T[triangles]
        astray = are_far(mesh.field, corners, _SUSPECT * tolerance)
        far = corners[astray].mean(1).T
        buried = marks[:, held[KDTree(mesh.world.T).query(marks.T)[1]]]
        lacking = far_from(corners, np.hstack([buried, mesh.scan.surface]), _SUSPECT * tolerance)
        troubles = [(far, _SMALL_FACET * tolerance), (lacking, _SMALLEST * tolerance)]
        if not (left and mesh.refine(troubles[_ROUNDS - left > _FACET_ROUNDS :])):
            return _Surface(points, triangles, corners[astray & outer].mean(1).T)
        if lacking.size:
            mesh.fill_fins()
    return None


def _first_surface(
    field: Field, scan: Scan, marks: Array, tolerance: float, stumps: Sequence[Array] = ()
) -> tuple[Tetrahedra[Field], _Surface | None]:
    known = np.hstack([scan.surface, *stumps])
    nodes = grid_about(scan, GRID, known)
    inside = evaluate(field, in_space(scan, nodes)).min(0) >= 0
    mesh = Tetrahedra(field, scan, nodes, cells_about(nodes, inside, scan.fan.local(known), 1), inside)
    surface = _fitting_surface(mesh, marks, tolerance)
    if surface and surface.stumps.size and len(stumps) < _WIDENINGS:
        return _first_surface(field, scan, marks, tolerance, [*stumps, surface.stumps])
    return mesh, surface


def adaptive_meshes(field: Field, scan: Scan, marks: Array, tolerance: float) -> Iterator[manifold3d.Manifold]:
    """Ever finer ones, meant to be within `tolerance` mm of the boundary, and to bury none of the columns `marks`.

    The first may lack thin parts of the piece that no ray met, which cost many facets and seldom hold much.
    """
    mesh, surface = _first_surface(field, scan, marks, tolerance)
    for number in range(_MESHES):
        if not (surface := _fitting_surface(mesh, marks, tolerance) if number else surface):
            return
        points, triangles, _ = surface
        yield manifold_of(points.T, triangles)
        if number:
            if len(triangles) > _MOST_FACETS:
                return
            mesh.refine([(in_space(scan, points).T[triangles].mean(1).T, 0.0)])
        mesh.fill_fins()
