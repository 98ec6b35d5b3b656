"""From a machine file's [[bodies]] to bodies. No file is opened here."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..basics.arrays import Array
from ..basics.errors import InputError
from ..basics.text import printable
from ..basics.units import UNITS
from ..distances.mesh import MeshShape
from ..distances.shapes import SIMPLE_SHAPES, Shape
from ..model.body import Body
from .schema import BodyTable

_LINK_NAME = re.compile(r"(rod|crank) \d+")


def bodies_of(tables: Sequence[BodyTable], units: str, folder: Path) -> tuple[Body, ...]:
    """`units` are the file's. Raises `InputError` for a name that is empty or taken."""
    bodies: dict[str, Body] = {}
    for number, table in enumerate(tables, 1):
        name = printable(table.name).strip()
        if not name:
            raise InputError(f"body {number}: its 'name' is empty; give it one")
        if name in bodies:
            raise InputError(f"two bodies are named '{name}'; give each its own name")
        if _LINK_NAME.fullmatch(name):
            raise InputError(f"body '{name}': results use that name for a part of a leg; choose another")
        shape = _shape(table, name, units, folder)
        bodies[name] = Body(name, table.on, _frame(table.rpy), np.array(table.at, float) * UNITS[units], shape)
    return tuple(bodies.values())


def _shape(table: BodyTable, name: str, units: str, folder: Path) -> Shape:
    if table.shape:
        return SIMPLE_SHAPES[table.shape](np.array(table.size, float) * UNITS[units])
    if not table.file or not table.file.isprintable():
        raise InputError(f"body '{name}': 'file' must be a file's name; write its folders with / between them")
    return MeshShape(name, (folder / table.file).absolute(), units)


def _frame(rpy: Sequence[float]) -> Array:
    """Rz(yaw) Ry(pitch) Rx(roll), with right angles exact, so that faces meant to be parallel are."""
    frame = np.eye(3)
    for axis, degrees in enumerate(rpy):
        cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
        if degrees % 90 == 0:
            cos, sin = np.rint(cos), np.rint(sin)
        i, j, turn = (axis + 1) % 3, (axis + 2) % 3, np.eye(3)
        turn[[i, i, j, j], [i, j, i, j]] = cos, -sin, sin, cos
        frame = turn @ frame
    return frame
