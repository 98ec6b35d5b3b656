"""Many small linear systems at once, by Gram and Schmidt's method. The last axis counts them."""

import numpy as np

from ..basics.arrays import Array

_DEPENDENT = 1e-14
"""Stands in for the length of a row that is all rounding, so that results are huge but finite."""


def orthonormal(rows: Array) -> tuple[Array, Array]:
    """For `rows` `(k, width, n)` of about unit length: orthonormal rows Q, and the triangle T with Q = T rows."""
    rows = np.array(rows, order="C")
    triangle = np.repeat(np.eye(len(rows))[..., None], rows.shape[2], axis=2)
    for k, row in enumerate(rows):
        for j in range(k):
            part = np.einsum("in,in->n", row, rows[j])
            row -= part * rows[j]
            triangle[k, : j + 1] -= part * triangle[j, : j + 1]
        scale = 1 / np.maximum(np.sqrt(np.einsum("in,in->n", row, row)), _DEPENDENT)
        row *= scale
        triangle[k, : k + 1] *= scale
    return rows, triangle


def shortest_solution(rows: Array, sides: Array) -> Array:
    """`(width, n)`: the shortest vectors whose products with `rows` `(k, width, n)` are `sides` `(k, n)`."""
    basis, triangle = orthonormal(rows)
    return np.einsum("kin,kn->in", basis, np.einsum("kjn,jn->kn", triangle, sides))
