"""A cutter: a mesh of what the rough limits alone allow, which is true in and near a piece, and closed off past it."""

from collections.abc import Iterator

import numpy as np
import trimesh

from ....geometry.basics.arrays import Array, unit
from ....geometry.model.region import SOFTNESS, Region
from ....geometry.numerics.roots import bisected
from ....geometry.numerics.settling import levels_and_slopes
from ....geometry.rays.probing import may_be_beyond
from ....geometry.rays.scan import Scan
from ...meshes.manifolds import manifold_of
from .grid import evaluate, far_from, grid_about, in_space, mesh_in_space
from .refining import GRID, Tetrahedra, cells_about, inner_nodes

_LAYERS = 2
"""Cells around the piece: room for the tips between its rays, which would else be cut off."""
_HALVINGS = 6
"""Of a tetrahedron's edge: finer than the facets are flat."""
_SUSPECT = 0.4
"""Of the tolerance: a facet that may be further from its wall is refined. It mostly chamfers a crease."""
_SMALLEST = 0.8
"""Of the tolerance: the edges of tetrahedra that are refined no more."""
_ROUNDS = 4
"""Of refinement: enough to get from the grid down to that size."""
_SLACKS = (7e-3, 1.5e-3)
"""Of the fan's radius, in turn: how far simplifying may move the mesh. The first has fewer facets."""
_BEYOND = 0.02
"""Diagonals: a facet that is so far past a smooth wall, by the margins, cuts nothing."""
_CLEAR = 3e-4
"""Diagonals between a vertex and the smooth faces. Nearer, its facets would leave edges too short for a STEP file."""
_LEAST_SLOPE = 1e-3
"""A margin is flatter only far from its wall, where it is a mere bound."""


class _Capped(Tetrahedra[Region]):
    """The region goes on past them, so no wall is looked for there. A mesh's margin tells little but its sign."""

    def exits(self, edges: Array) -> Array:
        shares, walled = np.where(self.outer[edges[1]], 1 / 2, 1.0), np.flatnonzero(~self.outer[edges[1]])
        starts, ends = self.world[:, edges].swapaxes(0, 1)
        for row, levels in enumerate(evaluate(self.field, ends[:, walled]) if len(walled) else ()):
            own = walled[levels < 0]
            shares[own] = np.minimum(shares[own], _crossings(self.field.keeping([row]), starts[:, own], ends[:, own]))
        return shares


def _crossings(wall: Region, inner: Array, outer: Array) -> Array:
    def within(t: Array) -> Array:
        return wall.least(inner + t * (outer - inner)) >= 0

    starts = np.zeros(inner.shape[1])
    return np.mean(bisected(within, starts, starts + 1, halvings=_HALVINGS), axis=0)


def _are_far(rough: Region, corners: Array, distance: float) -> Array:
    normals = unit(np.cross(*np.diff(corners, axis=1).transpose(1, 2, 0), axis=0))
    return may_be_beyond(rough, corners.mean(1).T, normals, distance)


def _tetrahedra(smooth: Region, rough: Region, scan: Scan, known: Array) -> _Capped:
    """The rough margins are dear, so they are taken only where they can matter."""
    nodes = grid_about(scan, GRID, known)
    world = in_space(scan, nodes)
    asked = evaluate(smooth, world).min(0) >= 0
    inside = asked.copy()
    inside[asked] = rough.least(world[:, asked]) >= 0
    cells = cells_about(nodes, inside, scan.fan.local(known), _LAYERS)
    rest = inner_nodes(cells) & ~asked
    inside[rest] = rough.least(world[:, rest]) >= 0
    return _Capped(rough, scan, nodes, cells, inside)


def _cleared(mesh: trimesh.Trimesh, smooth: Region, diagonal: float) -> trimesh.Trimesh:
    """With each vertex that is all but on a smooth face moved out past it."""
    points, every = np.array(mesh.vertices).T, np.arange(len(mesh.vertices))
    levels, slopes = levels_and_slopes(smooth, points, diagonal)
    depths = levels / np.maximum(np.linalg.norm(slopes, axis=1), _LEAST_SLOPE)
    row = depths.argmin(0)
    depth, inward = depths[row, every], unit(slopes[row, :, every].T)
    points -= inward * (depth + _CLEAR * diagonal) * (np.abs(depth) < _CLEAR * diagonal)
    return trimesh.Trimesh(points.T, mesh.faces, process=False)


def cutters(
    smooth: Region, rough: Region, scan: Scan, known: Array, marks: Array, tolerance: float
) -> Iterator[trimesh.Trimesh]:
    """Ever finer ones for the scanned piece, which both regions together make, meant to be within `tolerance` mm.

    The columns `known` are on the piece's boundary, out to its tips, and the `marks` are on its rough walls.
    """
    rough = rough.softened(SOFTNESS * scan.diagonal)
    mesh = _tetrahedra(smooth, rough, scan, np.hstack([scan.surface, known]))
    checked: set[bytes] = set()
    for left in reversed(range(_ROUNDS + 1)):
        points, triangles, caps = mesh.surface(mesh.inside)
        corners = in_space(scan, points).T[triangles]
        fresh = corners[~caps & [each.tobytes() not in checked for each in corners]]
        checked |= {each.tobytes() for each in fresh}
        fresh = fresh[smooth.least(fresh.mean(1).T) > -_BEYOND * scan.diagonal]
        far = fresh[_are_far(rough, fresh, _SUSPECT * tolerance)].mean(1).T if left and len(fresh) else marks[:, :0]
        missed = far_from(corners, marks, _SUSPECT * tolerance)
        if not (left and mesh.refine([(np.hstack([far, missed]), _SMALLEST * tolerance)])):
            whole = manifold_of(points.T, triangles).as_original()
            yield from (
                _cleared(mesh_in_space(whole.simplify(slack), scan), smooth, scan.diagonal) for slack in _SLACKS
            )
            return
