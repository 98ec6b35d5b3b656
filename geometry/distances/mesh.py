"""The shape in a user's file, which need not be convex."""

from __future__ import annotations

import logging
from collections.abc import Callable
from functools import cached_property, lru_cache
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Array
from ..basics.errors import InputError
from .facets import Polyhedron
from .shapes import Shape, SimpleShape, Within
from .tree import Tree, tree_of

_log = logging.getLogger(__name__)
_READER = "reachcad.solids.parts.reading", "load_body"
"""The one thing that this layer asks of the next, and so by name: reading a file takes the CAD kernel or trimesh."""
_SAG = 0.004
"""Millimetres: how closely a cylinder is faceted to be tested against a mesh."""
_KEPT_SHAPES = 64
"""Twice the most bodies that a machine has."""


class Contents(NamedTuple):
    """What a body's file holds, in millimetres."""

    facets: Polyhedron
    solids: tuple[bytes, ...]
    """The CAD solids, if it has any."""


class MeshShape(Shape):
    """The solid in a file, which is read when it is first needed. `units` are for a file that states none."""

    rank, is_simple = 3, False

    def __init__(self, name: str, path: Path, units: str) -> None:
        self.name, self.path, self.units = name, path, units

    @cached_property
    def contents(self) -> Contents:
        """Raises `InputError`, with the body's name, for a file that is missing, open, corrupt or too large."""
        read: Callable[[Path, str], Contents] = getattr(import_module(_READER[0]), _READER[1])
        try:
            contents = read(self.path, self.units)
        except InputError as error:
            raise InputError(f"body '{self.name}': {error}") from None
        _log.info("body '%s': %d triangles from %s", self.name, len(contents.facets.faces), self.path)
        return contents

    @cached_property
    def tree(self) -> Tree:
        return tree_of(*self.contents.facets)

    @property
    def triangles(self) -> int:
        return len(self.contents.facets.faces)

    @cached_property
    def radius(self) -> float:  # pyright: ignore[reportIncompatibleMethodOverride]
        return float(np.linalg.norm(self.contents.facets.vertices, axis=1).max())

    def facets(self, sag: float) -> Polyhedron:
        return self.contents.facets

    def to_segments(self, middle: Array, arm: Array, within: Within) -> Array:
        return self._gaps(None, (middle, arm), within)

    def to_lesser(self, other: Shape, centre: Array, axes: Array, within: Within) -> Array:
        if isinstance(other, SimpleShape) and other.is_round:
            return self.to_segments(centre, np.zeros((3, 1)), within + other.rounding) - other.rounding
        tree = other.tree if isinstance(other, MeshShape) else _tree_of_simple(other)
        return self._gaps(tree, (*axes, centre), within)

    def _gaps(self, other: Tree | None, columns: tuple[Array, ...], within: Within) -> Array:
        from .nearest import gaps_to

        return gaps_to(self.tree, other, np.vstack(np.broadcast_arrays(*columns)).T, within)


@lru_cache(_KEPT_SHAPES)
def _tree_of_simple(shape: Shape) -> Tree:
    return tree_of(*shape.facets(_SAG))
