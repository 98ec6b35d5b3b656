"""The parts of an axial offset joint as CadQuery solids. Millimetres and radians."""

import math
from dataclasses import dataclass
from itertools import combinations

import cadquery as cq
from OCP.gp import gp, gp_Ax1, gp_Trsf, gp_Vec

from ...geometry.basics.errors import CertificateError, InputError
from ...geometry.bracket import Bracket
from ..kernel.shapes import volume_of

_ORIGIN, _X, _Y, _Z = (0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)
_SHOULDER_OF_WIDTH = 0.7
"""Of the bracket's half-width: the most for a shoulder's radius, so that it stays within the ear."""
_SHOULDER_OF_SLOT = 0.55
"""Of the slot's depth: the most for that radius. The hub's corners then clear the slot's floor as it turns."""
_HUB = 1.1
"""Shoulder radii: a little larger, so that the shoulders meet its faces and not its edges."""
_SHAFT = 0.7
"""Shoulder radii, unless told: leaves a ring to locate the bracket."""
_THINNEST = 0.02
"""Shoulder radii: the thinnest shaft."""
_THICKEST = 0.9
"""Shoulder radii: the thickest, which still leaves a ring."""
_MOST_CLEARANCE = 0.9
"""Of that ring, or of a shoulder's length: with all of it, nothing would locate the bracket."""
_CLEARANCE = 0.2
"""Millimetres, unless told: a usual running fit for printed parts."""
_PIN_ROOT = 1.05
"""Shaft radii from the cross's middle, where a loose pin ends: just clear of the pins that cross it."""
_OVERLAP = 1e-10
"""Of a part's volume: less is the rounding between faces that touch."""


@dataclass(frozen=True)
class CrossSizes:
    """The sizes that the six dimensions leave open.

    `shaft` and `shoulder` are radii, `hub` is half the width of the cross's middle, and `clearance` is the gap both
    round each shaft and between each shoulder and its ear.
    """

    shaft: float
    shoulder: float
    hub: float
    clearance: float

    @classmethod
    def of(cls, joint: Bracket, clearance: float | None = None, shaft: float | None = None) -> "CrossSizes":
        """Sizes for a `shaft` diameter and a `clearance`, or defaults. Raises `InputError` if they do not fit."""
        shoulder = min(_SHOULDER_OF_WIDTH * joint.b, _SHOULDER_OF_SLOT * joint.h2)
        hub = _HUB * shoulder
        radius = _SHAFT * shoulder if shaft is None else shaft / 2
        if not _THINNEST * shoulder <= radius <= _THICKEST * shoulder:
            raise InputError(
                f"the shaft's diameter must be from {2 * _THINNEST * shoulder:.4g} to {2 * _THICKEST * shoulder:.4g} "
                f"mm to suit this joint's cross, but shaft = {2 * radius:g} mm"
            )
        most = _MOST_CLEARANCE * min(shoulder - radius, joint.a2 - hub)
        clearance = min(_CLEARANCE, most / 2) if clearance is None else clearance
        if not 0 <= clearance <= most:
            raise InputError(
                f"the clearance must be from 0 to {most:.4g} mm, so that the cross's shoulders still locate the "
                f"brackets, but clearance = {clearance:g} mm; use less, or a thinner shaft"
            )
        return cls(radius, shoulder, hub, clearance)


def _one_solid(shape: cq.Shape, name: str) -> cq.Solid:
    solids = shape.Solids()
    if len(solids) != 1 or not solids[0].isValid():
        raise CertificateError(f"the CAD kernel could not build the {name} as one valid solid")
    return solids[0]


def _rod(radius: float, start: float, end: float) -> cq.Solid:
    """A cylinder on the x axis."""
    return cq.Solid.makeCylinder(radius, end - start, (start, 0, 0), _X)


def _both_shafts(joint: Bracket, shapes: list[cq.Solid]) -> list[cq.Solid]:
    """Shapes on the lower shaft, followed by their copies on the upper one."""
    return [*shapes, *(shape.rotate(_ORIGIN, _Z, 90).translate((0, 0, joint.offset)) for shape in shapes)]


def bracket_body(joint: Bracket) -> cq.Solid:
    """The lower bracket before its bores are drilled."""
    b, h1 = joint.b, joint.h1
    profile = cq.Workplane("YZ").polyline([(-b, 0), (-b, -h1), (b, -h1), (b, 0)]).threePointArc((0, b), (-b, 0))
    block = profile.close().extrude(2 * joint.a1).findSolid().translate((-joint.a1, 0, 0))
    slot = cq.Solid.makeBox(2 * joint.a2, 4 * b, joint.h2 + 2 * b, (-joint.a2, -2 * b, -joint.h2))
    return _one_solid(block.cut(slot), "bracket")


def cross_body(joint: Bracket, sizes: CrossSizes) -> cq.Solid:
    """The cross between the ears, without its shafts: a hub and four shoulders."""
    hub = cq.Solid.makeBox(
        2 * sizes.hub, 2 * sizes.hub, 2 * sizes.hub + joint.offset, (-sizes.hub, -sizes.hub, -sizes.hub)
    )
    extent = joint.a2 - sizes.clearance
    shoulders = [_rod(sizes.shoulder, sizes.hub, extent), _rod(sizes.shoulder, -extent, -sizes.hub)]
    return _one_solid(hub.fuse(*_both_shafts(joint, shoulders)), "cross")


def _turn(axis: gp_Ax1, angle: float) -> gp_Trsf:
    turn = gp_Trsf()
    turn.SetRotation(axis, angle)
    return turn


def cross_place(alpha: float) -> gp_Trsf:
    """Where the cross is, in the lower bracket's frame."""
    return _turn(gp.OX_s(), alpha)


def upper_place(joint: Bracket, alpha: float, beta: float) -> gp_Trsf:
    """The move that makes the lower bracket the upper one."""
    place, rise = cross_place(alpha), gp_Trsf()
    rise.SetTranslation(gp_Vec(0, 0, joint.offset))
    for move in (rise, _turn(gp.OY_s(), beta), _turn(gp.OZ_s(), math.pi / 2), _turn(gp.OX_s(), math.pi)):
        place.Multiply(move)
    return place


def _upright_parts(joint: Bracket, sizes: CrossSizes, kit: bool) -> dict[str, cq.Solid]:
    """Every part in its own frame; the pins in the cross's."""
    bore = _rod(sizes.shaft + sizes.clearance, -2 * joint.a1, 2 * joint.a1)
    bracket = _one_solid(bracket_body(joint).cut(bore), "bracket")
    root = _PIN_ROOT * sizes.shaft if kit else joint.a2 - sizes.clearance
    pins = _both_shafts(joint, [_rod(sizes.shaft, root, joint.a1), _rod(sizes.shaft, -joint.a1, -root)])
    body = cross_body(joint, sizes)
    cross = _one_solid(body.cut(*pins) if kit else body.fuse(*pins), "cross")
    parts = {"lower_bracket": bracket, "cross": cross, "upper_bracket": bracket.copy()}
    return parts | ({f"pin_{n}": pin for n, pin in enumerate(pins, 1)} if kit else {})


def joint_parts(
    joint: Bracket,
    alpha: float = 0.0,
    beta: float = 0.0,
    *,
    clearance: float | None = None,
    shaft: float | None = None,
    kit: bool = False,
) -> dict[str, cq.Solid]:
    """`lower_bracket`, `cross` and `upper_bracket`, assembled at the shaft angles `alpha` and `beta` in radians.

    `shaft` is the shafts' diameter and `clearance` the running gap, in mm. With `kit`, the shafts are four loose pins,
    `pin_1` to `pin_4`, that press into the cross, so that the joint can be put together from separate parts. Raises
    `InputError` for angles that are not finite or sizes that do not fit the joint, and `CertificateError` if a part is
    not one valid solid.
    """
    if not (math.isfinite(alpha) and math.isfinite(beta)):
        raise InputError(f"the angles must be finite, but alpha = {alpha} and beta = {beta}")
    places = {"lower_bracket": gp_Trsf(), "upper_bracket": upper_place(joint, alpha, beta)}
    parts = _upright_parts(joint, CrossSizes.of(joint, clearance, shaft), kit)
    return {name: part.moved(cq.Location(places.get(name, cross_place(alpha)))) for name, part in parts.items()}


def laid_out(parts: dict[str, cq.Solid]) -> dict[str, cq.Solid]:
    """The parts of a kit side by side on the plane z = 0, each standing on a flat face."""
    row, x = {}, 0.0
    for name, part in parts.items():
        part = part.located(cq.Location())
        if name.startswith("pin"):
            part = part.rotate(_ORIGIN, _Y if name in ("pin_1", "pin_2") else _X, 90)
        elif name != "cross":
            part = part.rotate(_ORIGIN, _Z, 90)
        box = part.BoundingBox()
        row[name] = part.translate((x - box.xmin, -box.center.y, -box.zmin))
        x += box.xlen + 5
    return row


def overlapping(parts: dict[str, cq.Solid]) -> list[tuple[str, str]]:
    """The pairs of parts that cut into each other."""
    return [
        (one, other)
        for (one, a), (other, b) in combinations(parts.items(), 2)
        if volume_of(a.intersect(b).wrapped) > _OVERLAP * volume_of(a.wrapped)
    ]
