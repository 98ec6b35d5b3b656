"""A machine as named parts: each a form of its own, and the rigid placement of that at any poses.

Rods, cranks and bodies are what the checks test. Plates, joints and rails are only drawn, in sizes chosen here.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from ..basics.arrays import Array, cross, dot, frame_about, unit
from ..basics.errors import InputError
from ..distances.facets import Polyhedron
from ..distances.shapes import Cylinder, Shape, Sphere
from ..limits.collisions import Link
from ..model.body import read_bodies
from ..model.guide import Guide
from ..model.limit import Configurations
from ..model.machine import Machine, configurations, poses_of
from ..model.rotations import composed
from ..model.turn_ranges import TurnRange, sampled
from .forms import Capsule, Slab, plate_through

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from scipy.spatial.transform import Rotation

_PLAIN_ROD = 0.025
"""Relative to the shortest leg's length: the diameter of a rod that has none."""
_PLAIN_CRANK, _JOINT, _RAIL, _PIVOT, _BORDER, _PLATE = 1.3, 1.5, 0.7, 1.8, 1.1, 0.6
"""Relative to a rod's diameter: those of the other parts, and a plate's border and thickness. They only look right."""
_UPRIGHT = 0.999
"""The cosine to z beyond which a link's frame is turned by x instead."""

Form = Shape | Capsule | Slab


class Placements(NamedTuple):
    """Of one part at n poses, in the base frame."""

    frames: Array
    """`(n, 3, 3)`: the columns are the form's axes."""
    origins: Array
    """`(n, 3)`."""
    stretches: Array
    """`(n,)`: millimetres by which a strut is longer than its form, half at each end. It is 0 for all else."""


@dataclass(frozen=True, eq=False)
class MachinePart:
    name: str
    kind: Literal["plate", "rail", "joint", "crank", "rod", "body"]
    on: Literal["base", "platform", "leg"]
    """What it moves with."""
    form: Form
    placements: Callable[[Configurations], Placements]
    leg: int | None = None
    """Counted from 1."""
    assumed: bool = False
    """Whether it is a rod or a crank whose diameter the file does not give."""

    @property
    def surrounds(self) -> bool:
        """Whether it may hide the rest, as a housing does, and so is drawn see-through."""
        return self.kind == "body" and self.on == "base"

    def placed(self, at: Configurations) -> tuple[Form, Array, Array]:
        """Its form, frame and origin at the first of the poses."""
        frames, origins, stretches = self.placements(at)
        form = self.form
        if isinstance(form, Capsule):
            form = replace(form, length=form.length + float(stretches[0]))
        return form, frames[0], origins[0]

    def facets(self, at: Configurations, sag: float) -> Polyhedron:
        """Its closed mesh at the first of the poses, within `sag` mm."""
        form, frame, origin = self.placed(at)
        vertices, faces = form.facets(sag)
        return Polyhedron(vertices @ frame.T + origin, faces)


def one_pose(machine: Machine, position: ArrayLike | None, orientation: Rotation | None) -> Configurations:
    """The machine at `position` (mm), or at home. Raises `InputError` as `Machine.solve` does, or for several poses."""
    points, turns = poses_of(machine, machine.home if position is None else position, orientation)
    if len(points) != 1:
        raise InputError(f"the mechanism is shown at one pose, not {len(points)}")
    return configurations(machine, points, turns)


def at_home(machine: Machine, orientation: Rotation | TurnRange | None) -> Configurations:
    """The machine at home, at the first of the orientations."""
    turns = sampled(orientation)
    return one_pose(machine, None, turns if turns is None or turns.single else turns[0])


def _rows(at: Configurations, frames: Array, origins: Array, stretches: Array | float = 0.0) -> Placements:
    """From columns, each for all poses or for each."""
    frames = np.broadcast_to(frames.reshape(3, 3, -1), (3, 3, len(at))).transpose(2, 0, 1)
    return Placements(frames, np.broadcast_to(origins, (3, len(at))).T, np.broadcast_to(stretches, len(at)))


def _on_base(frame: Array, origin: Array, at: Configurations) -> Placements:
    return _rows(at, frame, origin[:, None])


def _on_platform(frame: Array, origin: Array, at: Configurations) -> Placements:
    return _rows(at, np.einsum("ij...,jk->ik...", at.turn, frame), at.placed(origin))


def _along(segment: Callable[[Configurations], tuple[Array, Array]], length: float, at: Configurations) -> Placements:
    start, along = segment(at)
    z = unit(along)
    z[2] += dot(z, z) == 0
    x = unit(cross(np.where(np.abs(z[2]) < _UPRIGHT, np.eye(3)[:, 2:], np.eye(3)[:, :1]), z))
    return _rows(at, np.stack([x, cross(z, x), z], 1), start + along / 2, np.sqrt(dot(along, along)) - length)


def _cross(leg: int, end: int, at: Configurations) -> tuple[Array, Array]:
    """Between the shafts of the joint at a leg's base (0) or platform (1) end. They meet unless it has an offset."""
    state = at.state(leg)
    return state.rod_end if end else state.leg.anchor(state.q), state.crosses[end]


def _leg_parts(home: Configurations, index: int, plain: float, railed_to_base: bool) -> Iterator[MachinePart]:
    leg, number = home.legs[index], index + 1
    rod = leg.rod_diameter or plain
    crank = (leg.crank_diameter or _PLAIN_CRANK * rod) if leg.has_crank else rod
    links = [(Link(index, crank / 2, is_crank=True), leg.crank_diameter)] * leg.has_crank
    for link, given in [*links, (Link(index, rod / 2), leg.rod_diameter)]:
        form = Capsule(link.radius, float(np.linalg.norm(link.segment(home)[1])))
        kind, place = "crank" if link.is_crank else "rod", partial(_along, link.segment, form.length)
        yield MachinePart(link.name, kind, "leg", form, place, number, assumed=not given)
    for end, (name, size) in enumerate((("base", _JOINT * max(rod, crank / _PLAIN_CRANK)), ("platform", _JOINT * rod))):
        offset = leg.offsets[end]
        ball = Capsule(size / 2, offset) if offset else Sphere(np.full(3, size))
        place = partial(_along, partial(_cross, index, end), offset)
        if not end and leg.hinge is not None:
            ball, place = Cylinder(size * np.array([1, 1, _JOINT])), partial(_hinge, index, leg.hinge)
        yield MachinePart(f"{name} joint {number}", "joint", "leg", ball, place, number)
    q = home.state(index).q
    drive = leg.drive(q)[:, 0]
    if leg.has_crank:
        hub = Cylinder(np.full(3, _PIVOT * crank / _PLAIN_CRANK))
        place = partial(_on_base, frame_about(np.cross(leg.anchor(q)[:, 0] - leg.base, drive)), leg.base)
        yield MachinePart(f"pivot {number}", "joint", "base", hub, place, number)
    elif drive.any():
        stops = np.r_[drive @ (leg.track() - leg.base[:, None]), q, [0] * railed_to_base]
        rail = Cylinder(np.array([_RAIL * rod, _RAIL * rod, np.ptp(stops)]))
        place = partial(_on_base, frame_about(drive), leg.base + drive * (stops.min() + stops.max()) / 2)
        yield MachinePart(f"rail {number}", "rail", "base", rail, place, number)


def _guide_point(guide: Guide, joint: int, at: Configurations) -> Array:
    return np.broadcast_to(guide.at(at).frames[joint][1], at.positions.shape)


def _guide_joint(guide: Guide, joint: int, at: Configurations) -> Placements:
    turn, centre = guide.at(at).frames[joint]
    return _rows(at, composed(turn, frame_about(guide.joints[joint].axis)[..., None]), centre)


def _between(
    start: Callable[[Configurations], Array], end: Callable[[Configurations], Array], at: Configurations
) -> tuple[Array, Array]:
    return start(at), end(at) - start(at)


def _guide_parts(guide: Guide, home: Configurations, rod: float) -> Iterator[MachinePart]:
    """Each joint, and links from the base's level through them to the platform's."""
    (floor, deck), first, last = (
        np.mean([[leg.base[2], leg.platform[2]] for leg in home.legs], 0),
        guide.joints[0],
        guide.joints[-1],
    )
    foot, head = np.r_[first.at[:2], floor][:, None], np.r_[last.at[:2] - guide.home[:2], deck]
    points = [lambda at: foot + 0 * at.positions, *(partial(_guide_point, guide, k) for k in range(len(guide.joints)))]
    for k, ends in enumerate(pairwise([*points, lambda at: at.placed(head)])):
        segment = partial(_between, *ends)
        length = float(np.linalg.norm(segment(home)[1]))
        if length > rod or (k and guide.joints[k - 1].unit == "mm"):
            form = Capsule(_JOINT * rod / 2, max(length, rod))
            yield MachinePart(
                f"guide link {k}", "rail", "leg" if k else "base", form, partial(_along, segment, form.length)
            )
    for k, joint in enumerate(guide.joints):
        size = _PIVOT * rod * np.array([1, 1, 2])
        form = Sphere(np.full(3, _JOINT * size[0])) if joint.count == 3 else Cylinder(size)
        yield MachinePart(
            f"guide joint {k + 1}", "joint", "leg" if k else "base", form, partial(_guide_joint, guide, k)
        )


def _hinge(leg: int, shaft: Array, at: Configurations) -> Placements:
    return _rows(at, frame_about(shaft), at.state(leg).rod_start)


def parts_of(machine: Machine) -> list[MachinePart]:
    """Plates, each leg's parts, then the bodies; no two share a name. Raises `InputError` for a body's bad file."""
    read_bodies(machine.bodies)
    legs, home = machine.legs, one_pose(machine, None, None)
    plain = _PLAIN_ROD * min(leg.length for leg in legs)
    rod = max(leg.rod_diameter or plain for leg in legs)
    feet, heads = np.array([leg.base for leg in legs]), np.array([leg.platform for leg in legs])
    if guide := machine.restrained and machine.restrained.guide:  # Each plate reaches to the guide.
        feet = np.vstack([feet, np.r_[guide.joints[0].at[:2], feet[:, 2].mean()]])
        heads = np.vstack([heads, np.r_[(guide.joints[-1].at - machine.home)[:2], heads[:, 2].mean()]])
    # Rails that are all measured from one point have no base there.
    has_base = bool(np.ptp(feet, axis=0).max() > rod)
    fixed_to, parts = {"base": _on_base, "platform": _on_platform}, []
    sides: list[tuple[Literal["base", "platform"], Array]] = [("base", feet), ("platform", heads)]
    for on, joints in sides[not has_base :]:
        plate, frame, origin = plate_through(joints, border=_BORDER * rod, thickness=_PLATE * rod)
        parts.append(MachinePart(f"{on} plate", "plate", on, plate, partial(fixed_to[on], frame, origin)))
    parts += [part for index in range(len(legs)) for part in _leg_parts(home, index, plain, has_base)]
    parts += _guide_parts(guide, home, rod) if guide else []
    taken = {body.name for body in machine.bodies}
    for k, part in enumerate(parts):
        while parts[k].name in taken:
            parts[k] = replace(part, name=f"{parts[k].name} (drawn)")
    return parts + [
        MachinePart(body.name, "body", body.on, body.shape, partial(fixed_to[body.on], body.frame, body.centre))
        for body in machine.bodies
    ]


def drawing_note(parts: list[MachinePart]) -> str:
    """What was chosen only to draw these parts."""
    assumed = {part.kind: 2 * part.form.radius for part in parts if part.assumed and isinstance(part.form, Capsule)}
    plain = [f"{kind}s with no {kind}_diameter are drawn {diameter:.2g} mm thick" for kind, diameter in assumed.items()]
    return "; ".join([*plain, "plates, joints and rails are drawn in plain sizes, and no check tests them"])
