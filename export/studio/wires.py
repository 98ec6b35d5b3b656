"""Lines that show the shape of a see-through mesh. Each function gives segments `(n, 2, 3)`."""

import numpy as np

from ...geometry.basics.arrays import Array
from ...geometry.distances.facets import Polyhedron
from ..report.sections import cut

_SHARP = np.radians(40)
"""Between two triangles: more than the facets of a round face differ by, and less than a chamfer."""
_CONTOURS = 14
"""Enough to show a shape, and too few to hide the machine in it."""


def sharp_edges(mesh: Polyhedron) -> Array:
    """A mesh that has none gives its three middle sections."""
    import trimesh

    solid = trimesh.Trimesh(*mesh, process=False)
    if len(edges := solid.face_adjacency_edges[solid.face_adjacency_angles > _SHARP]):
        return mesh.vertices[edges]
    return np.vstack(
        [cut(mesh.vertices[mesh.faces], axis, level)[0] for axis, level in enumerate(solid.bounds.mean(0))]
    )


def contours(mesh: Polyhedron) -> Array:
    """At even steps of height."""
    low, high = mesh.vertices[:, 2].min(), mesh.vertices[:, 2].max()
    levels = low + (high - low) * (np.arange(_CONTOURS) + 0.5) / _CONTOURS
    return np.vstack([cut(mesh.vertices[mesh.faces], 2, level)[0] for level in levels])
