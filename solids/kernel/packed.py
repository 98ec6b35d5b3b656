"""Shapes as bytes, which pass between processes and need no CAD kernel until they are opened."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from OCP.TopoDS import TopoDS_Shape


class Packed(NamedTuple):
    parts: tuple[bytes, ...]
    volume: float | None = None
    """Of them all, in mm³, if it has been measured."""

    @staticmethod
    def of(shape: TopoDS_Shape) -> Packed:
        from .shapes import to_bytes

        return Packed((to_bytes(shape),))

    def opened(self) -> TopoDS_Shape:
        """The one part, or a compound of the solids of several."""
        from .shapes import compound, from_bytes, solids_of

        shapes = [from_bytes(part) for part in self.parts]
        return shapes[0] if len(shapes) == 1 else compound([solid for shape in shapes for solid in solids_of(shape)])
