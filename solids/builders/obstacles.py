"""The positions of the platform's origin at which a simple shape on it overlaps one on the base.

That is their Minkowski sum: a sum of segments, discs and a ball. Each direction is the outward normal of one part of
it, so its faces are read off the sphere of directions, and sewn. No Boolean is needed.
"""

import logging
from collections.abc import Iterator
from itertools import product

import numpy as np
from OCP.BRepBuilderAPI import BRepBuilderAPI_Sewing
from OCP.BRepCheck import BRepCheck_Analyzer
from OCP.BRepPrimAPI import BRepPrimAPI_MakeSphere
from OCP.gp import gp_Ax2
from OCP.ShapeFix import ShapeFix_Solid
from OCP.TopAbs import TopAbs_ShapeEnum
from OCP.TopoDS import TopoDS, TopoDS_Shape

from ...geometry.basics.arrays import Array, frame_about
from ...geometry.distances.shapes import SimpleShape
from ...geometry.model.body import Body
from ..kernel.errors import KernelError
from ..kernel.primitives import arc, flat_face, line, moved, prism, revolved
from ..kernel.shapes import direction, faces_of, parts, point, volume_of
from .sums.flats import Terms, faces_of_sum

_log = logging.getLogger(__name__)
_SQUARE = 2e-6
"""Radians: axes this near to parallel or square are made so. The faces between them would be too thin to keep."""
_MOST_TURN = 1e-5
"""Radians: how far that may turn a shape in all, which is well within the certificate's distance."""
_SEWING = (1e-9, 3e-8, 5e-7, 3e-6)
"""Of the size: the widths, tried in turn, under which faces are dropped and gaps are closed."""
_KERNEL_GRAIN = 2e-7
"""Millimetres: the kernel makes no edge much shorter."""
_SQUARING_ROUNDS = 60
"""Each round of squaring leaves about half of what was left."""
_OFF_AXIS = np.array([0.31, 0.17, 0.93])
"""A ball's poles and seam are in line with nothing, so that no cut passes through them by design."""


def swept_obstacle(moving: Body, fixed: Body, turn: Array) -> TopoDS_Shape:
    """The solid, in the base frame, for a platform body and a base body at the platform's rotation `turn`, `(3, 3)`.

    Both shapes are simple. It is true to 1e-5 of its size where axes are all but parallel or square, and else to about
    1e-9. Raises `KernelError` if its faces cannot be sewn into a valid solid.
    """
    assert isinstance(fixed.shape, SimpleShape) and isinstance(moving.shape, SimpleShape)
    shapes = fixed.shape, moving.shape
    centre, frames = fixed.centre - turn @ moving.centre, (fixed.frame, turn @ moving.frame)
    radius, size = shapes[0].rounding + shapes[1].rounding, float(np.linalg.norm(shapes[0].size + shapes[1].size))
    if all(shape.is_round for shape in shapes):
        axes = gp_Ax2(point(centre), direction(frame_about(_OFF_AXIS)[:, 2]))
        return BRepPrimAPI_MakeSphere(axes, radius).Solid()
    sharp = int(shapes[0].is_round)
    for width in (max(share * size, _KERNEL_GRAIN) for share in _SEWING):
        if radius:
            faces = _rounded(shapes[sharp], radius)
        else:
            terms = Terms.of(shapes, (np.eye(3), _squared(frames[0].T @ frames[1])))
            faces = faces_of_sum(terms, thinnest=width)
        try:
            return moved(_sewn(faces, width), frames[sharp], centre)
        except KernelError as error:
            _log.info("obstacle of %s and %s, sewn at %.2g mm: %s", moving.name, fixed.name, width, error)
    raise KernelError(f"the positions at which {moving.name} meets {fixed.name} could not be made a solid")


def _squared(turn: Array) -> Array:
    """The nearby rotation whose tiny entries are zero, if there is one."""
    tiny, square = np.abs(turn) < _SQUARE, turn
    for _ in range(_SQUARING_ROUNDS):
        left, _, right = np.linalg.svd(np.where(tiny, 0, square))
        square = left @ right
    return square if np.abs(square - turn).max() < _MOST_TURN else turn


def _rounded(shape: SimpleShape, radius: float) -> Iterator[TopoDS_Shape]:
    """The faces of a box or a cylinder that has grown by `radius`."""
    axes, half, origin = np.eye(3), shape.half, np.zeros(3)
    x, _, z = axes
    if shape.disc:
        rims = [half * [1, 0, side] for side in (1, -1)]
        yield revolved(line(rims[0] + radius * x, rims[1] + radius * x), origin, z)
        for rim, out in zip(rims, (z, -z), strict=True):
            yield revolved(arc(rim, np.cross(x, out), radius * x, np.pi / 2), origin, z)
            yield flat_face([arc(rim * z + radius * out, z, rim * x, 2 * np.pi)], rim * z + radius * out, z)
        return
    for signs in product((-1, 1), repeat=3):
        corner, ways = half * signs, axes * signs
        for k in range(3):
            u, v, w = np.roll(ways, -k, axis=0)
            quarter = arc(corner, np.cross(u, v), radius * u, np.pi / 2)
            if k == 0:
                yield revolved(quarter, corner, np.cross(u, w), np.pi / 2)
            if w.sum() < 0:
                yield prism(quarter, -2 * half * w)
            if u.sum() < 0 and v.sum() < 0:
                start = corner + radius * w
                yield prism(line(start, start - 2 * half * u), -2 * half * v)


def _sewn(faces: Iterator[TopoDS_Shape], width: float) -> TopoDS_Shape:
    sewing = BRepBuilderAPI_Sewing(width)
    for shape in faces:
        for face in faces_of(shape):
            sewing.Add(face)
    sewing.Perform()
    shells = parts(sewing.SewedShape(), TopAbs_ShapeEnum.TopAbs_SHELL)
    if sewing.NbFreeEdges() or len(shells) != 1:
        raise KernelError(f"{sewing.NbFreeEdges()} edges stay open, in {len(shells)} shells")
    solid = ShapeFix_Solid().SolidFromShell(TopoDS.Shell(shells[0]))
    if volume_of(solid, tolerance=1e-3) < 0:
        solid = solid.Reversed()
    if not BRepCheck_Analyzer(solid).IsValid():
        raise KernelError("it is not valid")
    return solid
