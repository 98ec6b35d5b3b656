"""The region meshed as a whole, on tetrahedra that are split wherever it slips between their nodes.

Its edges come out chamfered. But it parts what a slit of any width parts, and it leaves no fins.
"""

from collections.abc import Iterator

import manifold3d
import numpy as np
from scipy.spatial import KDTree

from ....geometry.basics.arrays import Array
from ....geometry.rays.lines import Field
from ....geometry.rays.scan import Scan
from ...meshes.manifolds import manifold_of
from ...meshes.winding import distances_to_triangles
from .grid import evaluate, grid_about, in_space
from .refining import GRID, Tetrahedra, are_far, cells_about

_SUSPECT = 0.6
"""Of the tolerance: a facet that may be further from the boundary is refined, which leaves room for simplifying."""
_SMALL_FACET, _SMALLEST = 1.2, 0.2
"""Of the tolerance: the edges of tetrahedra that are refined no more, at such a facet and at a buried mark."""
_FACET_ROUNDS, _ROUNDS = 4, 8
"""Of refinement, for one mesh: enough to get from the grid down to each of those two sizes."""
_MESHES = 4
"""The third and the fourth each have about three times the facets of the last."""
_MOST_FACETS = 100_000
"""A mesh with more is not made finer all over: its STEP file would take minutes."""


def _fitting_surface(mesh: Tetrahedra[Field], marks: Array, tolerance: float) -> tuple[Array, Array] | None:
    """Its surface, once it has been refined where that is far from the boundary, buries a mark, or lacks a hit."""
    for left in reversed(range(_ROUNDS)):
        mesh.open_slits()
        if not (held := mesh.held()).any():
            break
        points, triangles, _ = mesh.surface(held)
        corners = in_space(mesh.scan, points).T[triangles]
        far = corners[are_far(mesh.field, corners, _SUSPECT * tolerance)].mean(1).T
        buried = marks[:, held[KDTree(mesh.world.T).query(marks.T)[1]]]
        buried = buried[:, distances_to_triangles(buried.T, corners) > _SUSPECT * tolerance]
        hits = mesh.scan.surface
        lacking = hits[:, distances_to_triangles(hits.T, corners) > _SUSPECT * tolerance]
        troubles = [(far, _SMALL_FACET * tolerance), (np.hstack([buried, lacking]), _SMALLEST * tolerance)]
        if not (left and mesh.refine(troubles[_ROUNDS - left > _FACET_ROUNDS :])):
            return points, triangles
        if lacking.size:
            mesh.fill_fins()
    return None


def adaptive_meshes(field: Field, scan: Scan, marks: Array, tolerance: float) -> Iterator[manifold3d.Manifold]:
    """Ever finer ones, meant to be within `tolerance` mm of the boundary, and to bury none of the columns `marks`.

    The first may lack thin parts of the piece that no ray met, which cost many facets and seldom hold much.
    """
    nodes = grid_about(scan, GRID)
    inside = evaluate(field, in_space(scan, nodes)).min(0) >= 0
    mesh = Tetrahedra(field, scan, nodes, cells_about(nodes, inside, scan.fan.local(scan.surface), 1), inside)
    for number in range(_MESHES):
        if not (surface := _fitting_surface(mesh, marks, tolerance)):
            return
        points, triangles = surface
        yield manifold_of(points.T, triangles)
        if number:
            if len(triangles) > _MOST_FACETS:
                return
            mesh.refine([(in_space(scan, points).T[triangles].mean(1).T, 0.0)])
        mesh.fill_fins()
