"""Many small quadratic programs at once, by the dual method of Goldfarb and Idnani."""

from math import sqrt

import numpy as np

from ..basics.arrays import Array
from ..distances.compiled import compiled, inner, small

_MOST_CHANGES = 60
"""Of the set of rows that bind. A few more than the unknowns are usual."""
_DEPENDENT = 1e-12
"""The square of the share of a row that those which bind already must leave, for it to count as a new one."""


@small
def _product(first: Array, second: Array) -> float:
    total = 0.0
    for i in range(len(first)):
        total += first[i] * second[i]
    return total


@inner
def _whiten(square: Array, columns: Array) -> None:
    """Replaces `square` by its Cholesky factor L, and each of the columns by L's inverse times it."""
    for i in range(len(square)):
        for j in range(i + 1):
            rest = square[i, j] - _product(square[i, :j], square[j, :j])
            square[i, j] = part = sqrt(rest) if i == j else rest / square[j, j]
            for k in range(columns.shape[1]):
                columns[i, k] = columns[i, k] / part if i == j else columns[i, k] - part * columns[j, k]


@inner
def _tightest(columns: Array, room: Array, levels: Array) -> int:
    """Fills `levels` with the room that the last column leaves to each of the others. Gives where it is least."""
    for k in range(len(room)):
        levels[k] = room[k]
    for i in range(len(columns)):
        part = columns[i, -1]
        for k in range(len(room)):
            levels[k] += part * columns[i, k]
    return int(levels.argmin())


@inner
def _split(rows: Array, bound: Array, count: int, basis: Array, triangle: Array) -> None:
    """Row `bound[count]` as a sum of the earlier ones, in `triangle[count]`, and a rest, in `basis[count]`."""
    for a in range(count + 1):
        for i in range(rows.shape[1]):
            basis[a, i] = rows[bound[a], i]
        for b in range(a):
            triangle[a, b] = _product(basis[a], basis[b]) / _product(basis[b], basis[b])
            for i in range(rows.shape[1]):
                basis[a, i] -= triangle[a, b] * basis[b, i]
    for a in range(count - 1, 0, -1):
        for b in range(a):
            triangle[count, b] -= triangle[count, a] * triangle[a, b]


@compiled
def _solve(squares: Array, table: Array, rooms: Array, levels: Array, bound: Array, work: Array) -> None:
    """The last column of each of `table` is the pull, and becomes the answer. The last of `levels` is low enough."""
    basis, triangle, weights, size = work[0], work[1], work[2, 0], squares.shape[1]
    for n in range(len(squares)):
        square, rows, room = squares[n], table[n].T, rooms[n]
        _whiten(square, table[n])
        x, count, adding = rows[-1], 0, False
        for _ in range(_MOST_CHANGES):
            if not adding:
                bound[count], weights[count], adding = _tightest(table[n], room, levels), 0.0, True
                if bound[count] == len(room):
                    break
            _split(rows, bound, count, basis, triangle)
            row = rows[bound[count]]
            rest = _product(basis[count, :size], basis[count, :size])
            is_new = count < size and rest > _DEPENDENT * _product(row, row)
            step, freed = -(room[bound[count]] + _product(row, x)) / rest if is_new else np.inf, -1
            for a in range(count):
                if triangle[count, a] > 0 and weights[a] < step * triangle[count, a]:
                    step, freed = weights[a] / triangle[count, a], a
            if step == np.inf:
                break
            for i in range(size if is_new else 0):
                x[i] += step * basis[count, i]
            for a in range(count):
                weights[a] -= step * triangle[count, a]
            weights[count] += step
            if freed < 0:
                count, adding = count + 1, False
            else:
                for a in range(freed, count):
                    bound[a], weights[a] = bound[a + 1], weights[a + 1]
                count -= 1
        for i in range(size - 1, -1, -1):
            for j in range(i + 1, size):
                x[i] -= square[j, i] * x[j]
            x[i] /= square[i, i]


def least_steps(squares: Array, pulls: Array, slopes: Array, rooms: Array, *, slack: float) -> Array:
    """For each of n programs, the x `(k,)` with the least x.square.x / 2 - pull.x, where room + slopes.x >= -slack.

    `squares` `(n, k, k)` are positive definite, and `slopes` is `(n, m, k)`. Where no x is allowed, some x is given.
    """
    (count, rows, size), levels = slopes.shape, np.full(slopes.shape[1] + 1, -slack, float)
    table, bound, work = np.empty((count, size, rows + 1)), np.zeros(size + 1, int), np.zeros((3, size + 1, size + 1))
    table[..., :-1], table[..., -1] = slopes.swapaxes(1, 2), pulls
    _solve(np.array(squares, float, order="C"), table, np.ascontiguousarray(rooms), levels, bound, work)
    return table[..., -1]
