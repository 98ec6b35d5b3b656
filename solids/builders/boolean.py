"""The first builder: the Boolean intersection of the legs' revolved vertex spaces."""

from dataclasses import replace

import numpy as np
from OCP.BRepBuilderAPI import BRepBuilderAPI_Transform
from OCP.BRepPrimAPI import BRepPrimAPI_MakeBox
from OCP.gp import gp_Ax2, gp_Trsf, gp_Vec
from OCP.TopoDS import TopoDS_Shape

from ...geometry.basics.arrays import Array, frame_about
from ...geometry.legs.leg import Leg
from ...geometry.model.region import Region
from ...geometry.rays.scan import Scan
from ..certificate.survey import face_samples
from ..kernel.shapes import compound, direction, faces_of, point, solids_of, volume_of
from ..kernel.worker import KernelError
from .vertex import revolved_solids
from .vertex.revolving import common

_SKEW = frame_about(np.array([0.07, 0.11, 1.0]), np.array([1.0, 0.13, 0.0]))
"""Nearly upright, so that the box stays snug, but in line with nothing."""
_ROOM = 0.1
"""Diagonals around the scan's hits: room for the tips between its rays."""
_SAMPLES = 8
"""On each face, for a vote on which piece a solid is."""
_ROUGH = 1e-3
"""The relative error of a volume that is only compared with `_CRUMB`."""
_CRUMB = 1e-4
"""Of the piece's volume: a smaller solid is a scrap of the Boolean. Half of what the certificate allows."""


def _moved(shape: TopoDS_Shape, by: Array) -> TopoDS_Shape:
    move = gp_Trsf()
    move.SetTranslation(gp_Vec(*by.tolist()))
    return BRepBuilderAPI_Transform(shape, move, True).Shape()


def _box(scan: Scan) -> TopoDS_Shape:
    """A box with room around the piece, turned so that no face of it is special to the machine."""
    frame = _SKEW
    local = frame.T @ scan.surface
    low, high = local.min(1) - _ROOM * scan.diagonal, local.max(1) + _ROOM * scan.diagonal
    axes = gp_Ax2(point(frame @ low), direction(frame[:, 2]), direction(frame[:, 0]))
    return BRepPrimAPI_MakeBox(axes, *(high - low).tolist()).Solid()


def _held(shape: TopoDS_Shape, scan: Scan) -> list[TopoDS_Shape]:
    """The solids that the scanned piece has a good part of its surface on."""
    solids = solids_of(shape)
    if len(solids) == 1:
        return solids
    kept = []
    for solid in solids:
        points = np.reshape([sample for face in faces_of(solid) for sample in face_samples(face, _SAMPLES)], (-1, 8)).T[
            :3
        ]
        if points.size and scan.holds(points).mean() > 0.5 and volume_of(solid, _ROUGH) > _CRUMB * scan.volume:
            kept.append(solid)
    return kept


def held_solids(shape: TopoDS_Shape, scan: Scan) -> TopoDS_Shape:
    """Of what a Boolean left, the scanned piece."""
    if not (solids := _held(shape, scan)):
        raise KernelError("the Boolean left nothing")
    return solids[0] if len(solids) == 1 else compound(solids)


def _binding(region: Region, near: list[int]) -> dict[tuple[int, int], Leg]:
    """For each leg and orientation that comes near the piece, the leg without the joints that stay far from it."""
    names: dict[tuple[int, int], set[str]] = {}
    for row in near:
        names.setdefault((region.rows[row].leg, region.rows[row].pose), set()).add(region.limit(row).name)
    return {
        (leg, pose): replace(region.legs[leg], **dict.fromkeys({"base_joint", "platform_joint"} - own))
        for (leg, pose), own in names.items()
    }


def boolean_solid(region: Region, scan: Scan, near: list[int], fuzz: float, seed: int) -> TopoDS_Shape:
    """The scanned piece. `fuzz` is the kernel's merging distance, in diagonals.

    A `seed` above zero shuffles the legs. Only the rows `near` the piece are built.
    """
    random = np.random.default_rng(seed)
    legs = _binding(region, near)
    placed = list(legs)
    tools = []
    for leg, pose in random.permutation(placed).tolist() if seed else placed:
        shift = region.shifts[leg, pose]
        solids = revolved_solids(legs[leg, pose], region.turns[pose], scan.centroid + shift, scan.diagonal)
        tools += [_moved(solid, -shift) for solid in solids]
    shape = tools.pop(0) if len(placed) == 1 else _box(scan)
    for tool in tools:
        shape = common(shape, tool, fuzz * scan.diagonal)
    return held_solids(shape, scan)
