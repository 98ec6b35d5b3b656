"""Faces, edges and vertices, and how they join."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.interpolate import BSpline

from ...geometry.basics.arrays import Array
from .curves import Track
from .surfaces import Surface


@dataclass(eq=False)
class Edge:
    ends: tuple[int, int]
    """Rows of the vertices."""
    track: Track
    flat_curves: dict[Surface, BSpline] = field(default_factory=dict)
    """The same in the parameters of its curved faces."""


class EdgeUse(NamedTuple):
    """An edge in a loop, which has its face on the left as seen from outside."""

    edge: Edge
    forward: bool


@dataclass(eq=False)
class BrepFace:
    surface: Surface
    outward: bool
    """Whether the surface's own normal points out of the solid."""
    loops: list[list[EdgeUse]]
    """The outer one first."""
    source: int
    """Which face of the kernel's shape it is, or is a part of."""

    @property
    def edges(self) -> list[Edge]:
        return [use.edge for loop in self.loops for use in loop]


Shell = list[BrepFace]


@dataclass(eq=False)
class Brep:
    vertices: Array
    solids: list[list[Shell]] = field(default_factory=list)
    """Each is its outer shell, then its cavities."""
    open_shells: list[Shell] = field(default_factory=list)
    wires: list[Track] = field(default_factory=list)

    @property
    def shells(self) -> list[Shell]:
        return [*(shell for solid in self.solids for shell in solid), *self.open_shells]

    @property
    def faces(self) -> list[BrepFace]:
        return [face for shell in self.shells for face in shell]

    def faces_by_edge(self) -> dict[Edge, list[BrepFace]]:
        found: dict[Edge, list[BrepFace]] = {}
        for face in self.faces:
            for edge in face.edges:
                found.setdefault(edge, []).append(face)
        return found

    def add_vertex(self, point: Array) -> int:
        self.vertices = np.vstack([self.vertices, point])
        return len(self.vertices) - 1
