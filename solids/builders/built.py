"""What a builder gives: one piece as a certified solid."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...geometry.basics.arrays import Array
from ...geometry.boundary.outline import Outline
from ...geometry.model.constraints import Cause
from ..certificate.certify import Certificate

if TYPE_CHECKING:
    from ..certificate.facets import Lacks

_EDGE_DETAIL = 1e-5
"""Diagonals: the sag of the edges that are given out, and the shortest of them. Under the certificate's tolerance."""


@dataclass(frozen=True)
class Built:
    """One piece as a certified solid."""

    method: str
    shape: bytes
    volume: float
    bounds: Array
    certificate: Certificate
    faces: list[Cause]
    edges: list[Array]
    """The analytic edges, as rows."""
    lacks: Lacks | None = None
    """If it has facets."""
    facets: tuple[bool, ...] = ()
    """If it is partly faceted, whether each face is a facet."""


def edges_to_give(outline: Outline | None) -> list[Array]:
    if outline is None:
        return []
    size = outline.diagonal
    return [
        curve.polyline_within(_EDGE_DETAIL * size).T for curve in outline.curves if curve.length > _EDGE_DETAIL * size
    ]
