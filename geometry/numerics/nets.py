"""The surface where values on a grid change sign, by Gibson's surface nets: quick, and with rounded edges."""

import numpy as np

from ..basics.arrays import Array


def surface_net(levels: Array) -> tuple[Array, Array]:
    """Vertices `(n, 3)` in steps of the grid, and triangles that face away from the positive levels.

    No level on the grid's own faces may be positive. The surface is then closed.
    """
    inside, cells, points = levels > 0, [], []
    strides = np.array([levels[0].size, levels.shape[2], 1])
    for axis in range(3):
        step, u, v = np.roll(np.eye(3, dtype=int), -axis, axis=0)
        nodes = np.argwhere(np.diff(inside, axis=axis))
        first, second = levels[tuple(nodes.T)], levels[tuple((nodes + step).T)]
        # Each edge that is crossed gives a quadrilateral, with a corner in each of the four cells around it.
        around = (nodes[:, None] - np.array([u + v, v, 0 * u, u])) @ strides
        cells.append(np.where((first > 0)[:, None], around, around[:, ::-1]))
        points.append(nodes + np.outer(first / (first - second), step))
    corners = np.unique(np.vstack(cells), return_inverse=True)[1].reshape(-1, 4)
    sums = [np.bincount(corners.ravel(), np.repeat(own, 4)) for own in np.vstack(points).T]
    return (sums / np.bincount(corners.ravel())).T, np.vstack([corners[:, :3], corners[:, [0, 2, 3]]])
