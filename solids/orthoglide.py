"""An Orthoglide design as CAD solids, with a Boolean's word that its cube lies in its workspace."""

from dataclasses import dataclass

import numpy as np
from OCP.BRepAlgoAPI import BRepAlgoAPI_Common, BRepAlgoAPI_Cut
from OCP.BRepPrimAPI import BRepPrimAPI_MakeBox, BRepPrimAPI_MakeCylinder, BRepPrimAPI_MakeSphere
from OCP.gp import gp_Ax2
from OCP.TopoDS import TopoDS_Shape

from ..geometry.basics.errors import CertificateError
from ..geometry.orthoglide.parts import Primitive
from .kernel.shapes import direction, from_bytes, point, solids_of, to_bytes, volume_of
from .kernel.worker import run_limited

INSET = 1e-4
"""Relative to its edge, how far the cube's faces are drawn in for the Boolean: by design they touch the boundary."""
_AGREEMENT = 1e-6


@dataclass(frozen=True)
class CubeCheck:
    """What two Booleans found of a cube whose faces were drawn in by `inset`; in millimetres."""

    inset: float
    inside: float
    """The volume of its intersection with the workspace."""
    outside: float
    """The volume left when the workspace is cut from it."""


def cube_shape(low: float, high: float) -> TopoDS_Shape:
    return BRepPrimAPI_MakeBox(point(np.full(3, low)), point(np.full(3, high))).Shape()


def part_shape(part: Primitive) -> TopoDS_Shape:
    if part.kind == "box":
        return BRepPrimAPI_MakeBox(point(part.start), point(part.end)).Shape()
    if part.kind == "ball":
        return BRepPrimAPI_MakeSphere(point(part.start), part.radius).Shape()
    axis = part.end - part.start
    place = gp_Ax2(point(part.start), direction(axis))
    return BRepPrimAPI_MakeCylinder(place, part.radius, float(np.linalg.norm(axis))).Shape()


def _split(workspace: bytes, low: float, high: float) -> list[float]:
    """The volumes of the cube inside and outside the workspace; NaN where the kernel gave up."""
    volumes = []
    for operation in (BRepAlgoAPI_Common, BRepAlgoAPI_Cut):
        result = operation(cube_shape(low, high), from_bytes(workspace))
        volumes.append(sum(map(volume_of, solids_of(result.Shape()))) if result.IsDone() else np.nan)
    return volumes


def check_cube(workspace: TopoDS_Shape, cube: tuple[float, float], deviation: float = 0.0) -> CubeCheck:
    """Raise `CertificateError` unless the intersection is the whole cube and the difference is empty.

    `deviation` is how far the solid's faces may be from the true ones, in millimetres.
    """
    inset = max(INSET * (cube[1] - cube[0]), 2 * deviation)
    low, high = cube[0] + inset, cube[1] - inset
    whole = (high - low) ** 3
    inside, outside = run_limited(_split, to_bytes(workspace), low, high, seconds=120)
    if not (abs(inside / whole - 1) <= _AGREEMENT and outside == 0):
        raise CertificateError(
            f"the cube is not confirmed inside the workspace solid: of its {whole:.6g} mm^3, "
            f"Booleans found {inside:.6g} inside and {outside:.3g} outside"
        )
    return CubeCheck(inset, float(inside), float(outside))
