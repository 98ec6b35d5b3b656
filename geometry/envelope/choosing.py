"""From the names that a user gives to the movers that they stand for."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from ..basics.arrays import Array
from ..basics.errors import InputError
from ..basics.text import printable, suggestion
from ..distances.facets import Polyhedron
from ..distances.shapes import Box, Cylinder, Sphere
from ..limits.collisions import Link
from ..model.body import Body, read_bodies
from ..model.limit import Configurations
from ..model.machine import Machine
from .movers import Block, Mover, Movers, Stick

DEFAULT_PARTS = ("platform", "legs")
_FLAT = 1e-5
"""Relative to the joints' spread: less than this is the rounding of a file, and no thickness."""


def _fixed(start: Array, end: Array, moves: bool, at: Configurations) -> tuple[Array, Array]:
    first, last = (at.placed(point) if moves else point[:, None] for point in (start, end))
    return first, last - first


def _cross(leg: int, end: int, at: Configurations) -> tuple[Array, Array]:
    state = at.state(leg)
    return state.rod_end if end else state.leg.anchor(state.q), state.crosses[end]


def _crank(leg: int, at: Configurations) -> tuple[Array, Array]:
    state, base = at.state(leg), at.legs[leg].base[:, None]
    return base, state.rod_start - (state.crosses[0] + base)


def _hull(joints: Array, margin: float) -> Mover:
    from scipy.spatial import ConvexHull

    middle = joints.mean(0)
    own = (joints - middle) @ np.linalg.svd(joints - middle)[2].T
    extents = np.ptp(own, axis=0)
    rank = int((extents > _FLAT * extents.max()).sum())
    if rank < 2:
        ends = joints[own[:, 0].argmin()], joints[own[:, 0].argmax()]
        return Stick("platform", margin, partial(_fixed, *ends, True))
    hull = ConvexHull(own[:, :rank])
    if rank == 2:  # Both sides of a flat polygon, which close on nothing.
        ring = hull.vertices
        fan = np.stack(np.broadcast_arrays(ring[0], ring[1:-1], ring[2:]), axis=1)
        faces = np.vstack([fan, fan[:, ::-1]])
    else:
        inward = np.linalg.det(joints[hull.simplices] - middle) < 0
        faces = np.where(inward[:, None], hull.simplices[:, ::-1], hull.simplices)
    return Block("platform", margin, Polyhedron(joints, faces.astype(np.int64)), np.eye(3), np.zeros(3))


def _body(body: Body, margin: float) -> Mover:
    shape = body.shape
    if isinstance(shape, Sphere):
        return Stick(body.name, shape.rounding + margin, partial(_fixed, body.centre, body.centre, body.moves))
    core = shape if isinstance(shape, Box | Cylinder) else shape.facets(0)
    return Block(body.name, margin, core, body.frame, body.centre, body.moves)


def _legs(machine: Machine, margin: float) -> Iterator[Mover]:
    for index, leg in enumerate(machine.legs):
        rod = Link(index, (leg.rod_diameter or 0) / 2)
        yield Stick(rod.name, rod.radius + margin, rod.segment)
        if leg.has_crank:
            yield Stick(f"crank {index + 1}", (leg.crank_diameter or 0) / 2 + margin, partial(_crank, index))
        for end, side in enumerate(("base", "platform")):
            if leg.offsets[end]:
                yield Stick(f"{side} joint {index + 1}", rod.radius + margin, partial(_cross, index, end))


def movers_of(machine: Machine, names: Sequence[str], margin: float) -> Movers:
    """Each grown by `margin` mm. Raises `InputError` for a name that is not known, and for a body's bad file."""
    known = list(dict.fromkeys(["platform", "legs", "origin", *(body.name for body in machine.bodies)]))
    if not names:
        raise InputError(f"name at least one part: {printable(', '.join(known))}")
    for name in names:
        if name not in known:
            raise InputError(printable(f"'{machine.name}' has no part '{name}'; {suggestion(name, known)}"))
    bodies = [body for body in machine.bodies if body.name in names or (body.moves and "platform" in names)]
    read_bodies(bodies)
    movers = [_body(body, margin) for body in bodies]
    if "platform" in names:
        guide = machine.restrained and machine.restrained.guide
        pivots = [joint.at - machine.home for joint in guide.joints[-1:] if joint.unit == "rad"] if guide else []
        movers.append(_hull(np.array([*(leg.platform for leg in machine.legs), *pivots]), margin))
    if "legs" in names:
        movers += _legs(machine, margin)
    if "origin" in names:
        movers.append(Stick("origin", margin, partial(_fixed, np.zeros(3), np.zeros(3), True)))
    return Movers(movers)


def thinness_notes(machine: Machine, names: Sequence[str]) -> list[str]:
    """What the file leaves out, so that the real machine needs more room."""
    bare = ["rod"] * any(not leg.rod_diameter for leg in machine.legs)
    bare += ["crank"] * any(leg.has_crank and not leg.crank_diameter for leg in machine.legs)
    notes = [f"{kind}s with no {kind}_diameter count as lines" for kind in bare if "legs" in names]
    if "platform" in names and not any(body.moves for body in machine.bodies):
        notes.append("the platform has no [[bodies]], so it counts as the bare hull of its joints")
    if "legs" in names and machine.restrained and machine.restrained.guide:
        notes.append("the guide's own links have no size in the file, and are left out; give them as [[bodies]]")
    return notes
