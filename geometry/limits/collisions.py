"""The clearance between the things that move against each other: rods, cranks and bodies.

Two rods have a rule of their own, in `rods.py`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Array, dot
from ..distances.boxes import point_to_segment
from ..distances.shapes import SimpleShape, Within, some
from ..legs.leg import turned
from ..model.body import Body, read_bodies
from ..model.constraints import Collision
from ..model.limit import Configurations, Limit, Ways
from ..model.machine import Machine
from .contact import Contact, end_shifts, farthest
from .rods import rod_of, segment_distances

_TOUCHING = 1e-6
"""Relative to a leg's length: a gap at home under this is a fit that was meant, less the file's rounding."""
_BAND = 0.02
"""Relative to a leg's length: margins are true gaps up to this. Wider costs time, and narrower flattens them."""
_FAR = 4.0
"""Times the distance within which a gap must be true. Up to there it keeps its slope, which leads searches to it."""
_MESH_BAND = 0.25
"""Of that, for two bodies of which one is a mesh, where a true gap costs most."""


@dataclass(frozen=True)
class Link:
    """A leg's rod or crank: a cylinder with round ends."""

    leg: int
    """Counted from 0."""
    radius: float
    is_crank: bool = False

    @property
    def name(self) -> str:
        return f"{'crank' if self.is_crank else 'rod'} {self.leg + 1}"

    def segment(self, at: Configurations) -> tuple[Array, Array]:
        """Where its axis starts, and the vector along it, as columns in the base frame."""
        if not self.is_crank:
            return rod_of(at, self.leg)
        leg = at.legs[self.leg]
        start = leg.base[:, None]
        return start, at.shared(("crank", self.leg), lambda: leg.anchor(at.state(self.leg).q) - start)

    def shifts(self, ways: Ways) -> tuple[Array, Array]:
        return ways.ends.shared(("shifts", self), lambda: end_shifts(ways, *self.segment(ways.ends)))


def _culled(apart: Array, within: Within, gap: Callable[[Array, Within], Array]) -> Array:
    """The `gap`, asked for only at the indices where the balls about two things are not far `apart`."""
    far = np.broadcast_to(_FAR * np.maximum(within, 0), apart.shape)
    if len(near := np.flatnonzero(apart < far)):
        apart[near] = np.clip(
            gap(near, within if np.ndim(within) == 0 else np.asarray(within)[near]), apart[near], far[near]
        )
    return apart


class LinkPair(Contact):
    def __init__(self, first: Link, second: Link) -> None:
        self.first, self.second, self.radii = first, second, first.radius + second.radius
        self.names, self.needs = (first.name, second.name), (first.leg, second.leg)
        self.constraint = Collision(self.names)

    def gap(self, at: Configurations, within: Within) -> Array:
        ends = np.broadcast_arrays(*self.first.segment(at), *self.second.segment(at))
        return segment_distances(*ends) - self.radii

    def movement(self, ways: Ways) -> Array:
        return farthest(self.first.shifts(ways), self.second.shifts(ways))


class LinkAndBody(Contact):
    def __init__(self, link: Link, body: Body, band: float) -> None:
        self.link, self.body, self.band = link, body, np.inf if body.shape.is_simple else band
        self.names, self.needs = (link.name, body.name), (link.leg,)
        self.constraint = Collision(self.names)
        self.smooth, self.radii = body.shape.is_simple, link.radius + body.shape.rounding
        if isinstance(body.shape, SimpleShape) and not link.radius:  # A radius rounds the creases off.
            self.sheets = [_LineBesideBody(self, body.shape, side) for side in range(body.shape.sides)]

    def segment(self, at: Configurations) -> Sequence[Array]:
        """The middle of the link's axis, and the way from there to its end, as columns in the body's frame."""
        (start, along), body = self.link.segment(at), self.body
        arm = along / 2
        middle = start + arm
        if body.moves:
            back = at.turn.swapaxes(0, 1)
            middle, arm = turned(back, middle - at.positions), turned(back, arm)
        return np.broadcast_arrays(body.frame.T @ (middle - body.centre[:, None]), body.frame.T @ arm)

    def gap(self, at: Configurations, within: Within) -> Array:
        (middle, arm), body, radius = self.segment(at), self.body, self.link.radius
        if body.shape.is_simple:
            return body.shape.to_segments(middle, arm, np.inf) - radius
        return _culled(
            point_to_segment(middle, arm) - body.shape.radius - radius,
            within,
            lambda near, within: body.shape.to_segments(middle[:, near], arm[:, near], within + radius) - radius,
        )

    def movement(self, ways: Ways) -> Array:
        at, link = ways.ends, self.link
        if not self.body.moves:
            return at.shared(("movement", link), lambda: farthest(link.shifts(ways)))
        if at.turn.ndim == 2:
            return farthest(link.shifts(ways), [ways.change(at.positions)])
        middle, arm = self.segment(at)
        return farthest(end_shifts(ways, middle - arm, 2 * arm))

    def holds_an_end(self, at: Configurations, near: float) -> bool:
        """Whether the body touches one of the link's round ends, at one pose."""
        middle, arm = self.segment(at)
        within = self.link.radius + near
        gaps = self.body.shape.to_segments(np.hstack([middle - arm, middle + arm]), np.zeros((3, 2)), 2 * within)
        return bool(gaps.min() <= within)

    def with_tool(self, tool: Array) -> Limit:
        return LinkAndBody(self.link, self.body.with_tool(tool), self.band)


class _LineBesideBody(Limit):
    """One of the ways in which a rod with no diameter can be clear of a simple shape."""

    def __init__(self, pair: LinkAndBody, shape: SimpleShape, side: int) -> None:
        self.pair, self.shape, self.side, self.needs, self.constraint = pair, shape, side, pair.needs, pair.constraint

    def margin(self, at: Configurations) -> Array:
        return at.shared(("sides", self.pair), lambda: self.shape.beside_segments(*self.pair.segment(at)))[self.side]


class BodyPair(Contact):
    def __init__(self, moving: Body, fixed: Body, band: float) -> None:
        self.moving, self.fixed = moving, fixed
        self.names, self.rigid = (moving.name, fixed.name), (moving, fixed)
        self.constraint = Collision(self.names)
        shapes = moving.shape, fixed.shape
        self.smooth = all(shape.is_simple for shape in shapes) and any(shape.is_round for shape in shapes)
        self.band = np.inf if self.smooth else band  # From a ball, a true gap costs nothing.
        self.radii = moving.shape.rounding + fixed.shape.rounding

    def gap(self, at: Configurations, within: Within) -> Array:
        moving, fixed = self.moving, self.fixed
        centre = fixed.frame.T @ (at.placed(moving.centre) - fixed.centre[:, None])
        turn = at.turn if at.turn.ndim == 3 else at.turn[..., None]
        axes = np.einsum("ji,jln->iln", fixed.frame, np.einsum("jkn,kl->jln", turn, moving.frame))
        return _culled(
            np.sqrt(dot(centre, centre)) - moving.shape.radius - fixed.shape.radius,
            within,
            lambda near, within: fixed.shape.to_shape(moving.shape, centre[:, near], some(axes, near), within),
        )

    def movement(self, ways: Ways) -> Array:
        return ways.sweep(self.moving.centre, self.moving.shape.radius - self.moving.shape.rounding)

    def with_tool(self, tool: Array) -> Limit:
        return BodyPair(self.moving.with_tool(tool), self.fixed, self.band)


def links_of(machine: Machine) -> list[Link]:
    """The rods, of which one with no diameter is a line, and then the cranks that have a diameter."""
    legs = list(enumerate(machine.legs))
    rods = [Link(i, (leg.rod_diameter or 0) / 2) for i, leg in legs]
    return rods + [Link(i, leg.crank_diameter / 2, is_crank=True) for i, leg in legs if leg.crank_diameter]


class Joined(NamedTuple):
    """A link and something that it touches at home."""

    names: tuple[str, str]
    doubtful: bool
    """Whether that is a body which holds neither of the link's ends, and so may be there by mistake."""


def joined_notes(machine: Machine) -> list[str]:
    """What every result that tests collisions must say."""
    joined = collision_limits(machine)[1] if machine.bodies else []
    pairs = "; ".join(" and ".join(pair.names) for pair in joined if pair.doubtful)
    return [
        f"these touch at home and count as joined, though the body holds neither of the link's ends: {pairs}. "
        "They were not tested against each other; move the body if that is a mistake"
    ] * bool(pairs)


def collision_limits(machine: Machine) -> tuple[list[Contact], list[Joined]]:
    """A limit for each pair that can collide, other than two rods; and the pairs that are joined, and so have none.

    A link is joined to what it touches at home. Two bodies never are. This reads the bodies' files, and raises
    `InputError` for a bad one.
    """
    read_bodies(machine.bodies)
    length = min(leg.length for leg in machine.legs)
    links, band = links_of(machine), _BAND * length
    pairs: list[Contact] = [
        BodyPair(moving, fixed, band if moving.shape.is_simple and fixed.shape.is_simple else _MESH_BAND * band)
        for moving, fixed in product(machine.bodies, repeat=2)
        if moving.moves and not fixed.moves
    ]
    pairs += [LinkAndBody(link, body, band) for body in machine.bodies for link in links]
    pairs += [LinkPair(a, b) for a, b in combinations(links, 2) if b.is_crank and a.leg != b.leg]
    home = Configurations(machine.legs, machine.home[:, None], np.eye(3))
    limits, joined, near = [], [], _TOUCHING * length
    for pair in pairs:
        if pair.rigid or pair.gap(home, 2 * near)[0] > near:
            limits.append(pair)
        else:
            joined.append(Joined(pair.names, isinstance(pair, LinkAndBody) and not pair.holds_an_end(home, near)))
    return limits, joined
