"""A closed triangle mesh: nearest points, and where lines pass through it. The compiler loads on first use."""

from functools import cached_property

import numpy as np

from ..basics.arrays import Array, frame_about
from ..distances.tree import tree_of

SKEW = frame_about(np.array([0.3719, 0.5237, 0.7664]), np.array([1.0, 0.2311, 0.0]))
"""A frame that lines up with nothing. Lines through a mesh run along its third column."""


class Triangles:
    """`vertices` `(n, 3)` and outward `faces` `(m, 3)`, welded or not. Bodies may overlap. Queries are columns."""

    def __init__(self, vertices: Array, faces: Array) -> None:
        vertices, self._faces = np.array(vertices, float), np.array(faces, np.int64)
        self.points, self._tree = np.ascontiguousarray(vertices.T), tree_of(vertices, self._faces)
        self.anchors = self._tree.anchors.T
        """A column on each shell."""

    @property
    def edges(self) -> Array:
        """`(2, n)`: indices into `points`. The type checker takes no cached property for a protocol's."""
        return self._edges

    @cached_property
    def _edges(self) -> Array:
        low, high = np.sort(np.stack([self._faces, np.roll(self._faces, 1, axis=1)]).reshape(2, -1), axis=0)
        return np.stack(np.divmod(np.unique(low * self.points.shape[1] + high), self.points.shape[1]))

    def nearest(self, points: Array, limit: float = np.inf) -> tuple[Array, Array]:
        """The distance from each column to the surface, and the nearest point. Beyond `limit` it is some point."""
        from ..distances.nearest import nearest_points

        feet = nearest_points(self._tree, points.T, solid=False, limit=limit).T
        return np.linalg.norm(points - feet, axis=0), feet

    def contains(self, points: Array) -> Array:
        """Whether each column is inside."""
        from ..distances.nearest import nearest_points

        return (points == nearest_points(self._tree, points.T, solid=True, limit=0).T).all(0)

    def chords(self, points: Array) -> tuple[Array, Array, Array]:
        """The stretches inside of the lines through the columns: the line, and from and to how far along it."""
        from ..distances.searches import list_passages, scratch

        rows, found = np.array(points.T, float, order="C"), np.empty((2 * points.shape[1], 3))
        while (count := list_passages(self._tree, rows, tuple(SKEW[:, 2]), found, scratch())) > len(found):
            found = np.empty((count, 3))
        along, sense, line = *found[:count, :2].T, found[:count, 2].astype(int)
        order = np.lexsort((along, line))
        # A line through the very edge of a triangle may enter and never leave. It is left out.
        order = order[np.bincount(line, sense, len(rows))[line[order]] == 0]
        line, along, sense = line[order], along[order], sense[order]
        depth = np.cumsum(sense)
        enters, leaves = (depth == 1) & (sense > 0), (depth == 0) & (sense < 0)
        return line[enters], along[enters], along[leaves]
