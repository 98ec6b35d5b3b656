"""What is written to a CAD file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ....geometry.basics.arrays import Array
from ....solids.kernel.packed import Packed

if TYPE_CHECKING:
    from OCP.TopoDS import TopoDS_Shape

Colour = tuple[float, float, float]
"""sRGB, from 0 to 1."""


@dataclass(frozen=True)
class NamedShape:
    name: str
    shape: TopoDS_Shape | Packed | list[Array]
    """Solids or faces, such as a CadQuery shape's `.wrapped`; or curves, as polylines `(n, 3)` with points on them."""
    colour: Colour = (0.35, 0.6, 0.85)
    face_names: Sequence[str] = ()
    """One for each face; without them, each face has the shape's name."""
    face_colours: Sequence[Colour] = ()
    foreign: bool = False
    """Whether it comes from a user's file. Its gaps and short edges are then stated, and not held against it."""
