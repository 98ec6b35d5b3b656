"""Vertex spaces as revolved solids: one file for each leg type that has them."""

from collections.abc import Callable
from typing import Any

from OCP.TopoDS import TopoDS_Shape

from ....geometry.basics.arrays import Array
from ....geometry.legs.leg import Leg
from . import bounds, pus, rus, ups

_BUILDERS: dict[str, Callable[..., Any]] = {
    "RusLeg": rus.solids,
    "UpsLeg": ups.solids,
    "PusLeg": pus.solids,
    "StandIn": bounds.solids,
}


def revolved_solids(leg: Leg, turn: Array, near: Array, size: float) -> list[TopoDS_Shape]:
    """Solids whose intersection is what the leg's platform joint reaches; none if it reaches nothing.

    Seams are turned away from the point `near`, and a leg without bounds is cut off no nearer to it than `size`.
    The leg must be `revolves`.
    """
    return _BUILDERS[type(leg).__name__](leg, turn, near, size)
