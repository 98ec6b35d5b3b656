"""The compiled searches of one mesh, for many rows at once. Those for gaps are shared among the cores."""

from functools import partial

import numpy as np

from ..basics.arrays import Array
from ..basics.threads import in_threads
from .searches import mesh_gaps, move_to_nearest, scratch, segment_gaps
from .tree import Tree

_SHARE, _SEGMENT_SHARE = 256, 1024
"""Placements of a mesh, and segments, that a thread takes at once: up to 40 ms of work, so that all end together."""


def nearest_points(tree: Tree, points: Array, *, solid: bool, limit: float = np.inf) -> Array:
    """The mesh's nearest point to each; some point of it beyond `limit`; the point itself inside a `solid` one."""
    move_to_nearest(tree, found := np.array(points, float, order="C"), solid, float(limit), scratch())
    return found


def gaps_to(tree: Tree, other: Tree | None, rows: Array, within: float | Array) -> Array:
    """As `mesh_gaps`, or with no `other` mesh as `segment_gaps`. They are true up to `within`."""
    rows, gaps = np.ascontiguousarray(rows, float), np.full(len(rows), within, float)
    search = partial(mesh_gaps, tree, other) if other else partial(segment_gaps, tree)
    share = _SHARE if other else _SEGMENT_SHARE
    in_threads(lambda at: search(rows[at : at + share], gaps[at : at + share], scratch()), range(0, len(rows), share))
    return gaps
