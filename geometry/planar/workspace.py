"""A planar machine's workspace, as a checked outline of arcs. It needs no CAD kernel."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..basics.arrays import Array
from ..basics.errors import EmptyWorkspaceError, InputError
from ..limits.restraints import KeepsMotion, KeepsPlane, OnGuide
from ..model.constraints import Cause, in_order
from ..model.machine import Machine, as_positions, turns_of
from ..model.region import MAX_ORIENTATIONS
from ..model.restrained import PLAY
from ..model.turn_ranges import RollPitchYaw, TurnRange, sampled
from ..rays.lines import LEVEL, run_lengths
from .arcs import Arcs, columns
from .arrangement import boolean_loops, tidied
from .certificate import OutlineCertificate, certified
from .cutting import cut_loops
from .field import PlanarField
from .walls import line, round_walls
from .yaws import OverYaws

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from scipy.spatial.transform import Rotation

_FAR = 50
"""Times the widest leg's bound: a workspace that reaches this far from home is taken to have no end."""
_CRUMB = 1e-6
"""Of the largest piece's area: a smaller piece is the tip of a cusp, and is left out."""
_WAYS = np.array([-1, 1, -1j, 1j])
Face = list[Arcs]
"""The loops of one piece: the outer one, and then its holes."""


@dataclass(frozen=True, eq=False)
class PlanarWorkspace:
    """What `planar_workspace` finds, in millimetres."""

    field: PlanarField
    faces: list[Face]
    true_rows: frozenset[int]
    """The rows whose edges are true arcs."""
    certificate: OutlineCertificate

    @property
    def machine(self) -> Machine:
        return self.field.machine

    @property
    def name(self) -> str:
        return f"{self.machine.name} workspace"

    @cached_property
    def outline(self) -> Arcs:
        return Arcs.joined([loop for face in self.faces for loop in face])

    @property
    def area(self) -> float:
        return self.outline.area

    @property
    def bounds(self) -> Array:
        """`(2, 3)`: the least and the greatest x, y and z."""
        return np.column_stack([self.outline.bounds, np.full(2, self.machine.home[2])])

    @property
    def diagonal(self) -> float:
        return float(np.linalg.norm(np.ptp(self.outline.bounds, axis=0)))

    @property
    def is_round(self) -> bool:
        """Whether every edge is a true arc or line."""
        return self.true_rows.issuperset(self.outline.row.tolist())

    def cause(self, row: int) -> Cause:
        return self.field.rows[row][0].constraint

    def contains(self, positions: ArrayLike) -> Array:
        """Whether each of the positions `(n, 3)` is reachable, and in this piece of the workspace."""
        x, y, z = as_positions(positions).T
        level = np.abs(z - self.machine.home[2]) <= PLAY * min(leg.length for leg in self.machine.legs)
        return level & self.field.allows(x + 1j * y) & (self.outline.windings(x + 1j * y) > 0)

    @property
    def holds_home(self) -> bool:
        return bool(self.field.allows(np.array([complex(*self.machine.home[:2])]))[0])

    @cached_property
    def travel(self) -> list[tuple[float, tuple[Cause, ...]]] | None:
        """From home along -x, +x, -y and +y: how far, and all that stops it there. None if home is out of reach."""
        if not self.holds_home:
            return None
        home, ways = self.machine.home[:2], columns(2 * self.diagonal * _WAYS)
        shares, rows = run_lengths(self.field, home, ways, cells=512, tolerance=1e-12, longest=1e-5)
        beyond = self.field(home[:, None] + (shares + LEVEL) * ways) < 0
        stops = [
            {self.cause(int(own)) for own in (row, *np.flatnonzero(past))}
            for row, past in zip(rows, beyond.T, strict=True)
        ]
        return [
            (2 * self.diagonal * own, tuple(sorted(by, key=in_order)))
            for own, by in zip(shares.tolist(), stops, strict=True)
        ]

    @property
    def notes(self) -> tuple[str, ...]:
        """What the user should know about this result."""
        notes = list(self.machine.notes)
        if not self.holds_home:
            notes.append(
                "home is out of reach; "
                + ("every piece is kept" if len(self.faces) > 1 else "this is the nearest piece")
            )
        if fitted := sorted({self.cause(row).label for row in set(self.outline.row.tolist()) - self.true_rows}):
            notes.append(
                f"these edges are no circles, and are chains of arcs within {self.certificate.edge_deviation:.1g} mm: "
                + "; ".join(fitted)
            )
        return tuple(notes)


def _field(machine: Machine, orientation: Rotation | TurnRange | None) -> PlanarField:
    if not machine.freedoms.is_planar:
        raise InputError(
            f"'{machine.name}' does not move in a level plane; see `reachcad workspace` (`build_workspace`), or set "
            'motion = "planar"'
        )
    turns, limits = turns_of(machine, sampled(orientation)), machine.limits
    if not 0 < len(turns) <= MAX_ORIENTATIONS:
        raise InputError(f"a workspace takes 1 to {MAX_ORIENTATIONS} orientations, not {len(turns)}")
    restraints = [limit for limit in limits if isinstance(limit, KeepsMotion | KeepsPlane | OnGuide)]
    whole = PlanarField(machine, turns, [(limit, k) for limit in restraints for k in range(len(turns))])
    if not whole.allows(np.array([complex(*machine.home[:2])]))[0]:
        turning = "turns only about z; give a yaw alone" if machine.freedoms.can_turn else "cannot turn; leave it out"
        raise InputError(f"'{machine.name}' cannot take that rotation: its platform stays in a plane, and {turning}")
    rows = [(limit, k) for limit in limits if limit not in restraints for k in range(len(turns))]
    for part in orientation.parts if isinstance(orientation, TurnRange) else ():
        assert isinstance(part, RollPitchYaw)  # The restraints have refused any tilt.
        if any(limit.thin for limit in limits):
            raise InputError(
                "a usable planar workspace is found at each of some yaws, and not over a range: list them with --rpy, "
                "or test a range with `reachcad check --range`"
            )
        rows += [(OverYaws(limit, float(part.half[2])), 0) for limit in limits if limit not in restraints]
    return PlanarField(machine, turns, rows)


def _half_width(machine: Machine) -> float:
    """Of a square about home that holds the workspace, if it has bounds."""
    bounds = [(leg, *leg.bound()) for leg in machine.legs]
    closed = [
        radius + np.linalg.norm(centre - machine.home) + np.linalg.norm(leg.platform)
        for leg, projection, centre, radius in bounds
        if np.allclose(projection[:2, :2], np.eye(2))
    ]
    return 1.1 * float(min(closed, default=_FAR * max(radius for *_, radius in bounds)))


def _chosen(loops: list[Arcs], home: complex, size: float, all_pieces: bool) -> list[Face]:
    """The pieces that the loops make: all, or the one that is nearest to home."""
    loops = tidied(loops, size) if loops else []
    faces = sorted(([loop] for loop in loops if loop.area > 0), key=lambda face: face[0].area)
    if not faces:
        raise EmptyWorkspaceError("the workspace is empty: no position satisfies every limit at once")
    for hole in (loop for loop in loops if loop.area < 0):
        mark = hole.middle[[hole.length.argmax()]]
        next((face for face in faces if face[0].windings(mark)[0] > 0), []).append(hole)
    faces = [face for face in faces if face[0].area > _CRUMB * faces[-1][0].area]

    def distance(face: Face) -> float:
        outline, point = Arcs.joined(face), np.array([home])
        return 0.0 if outline.windings(point)[0] > 0 else float(outline.distances(point).min())

    return sorted(faces, key=distance)[: None if all_pieces else 1]


def outlined(
    machine: Machine, orientation: Rotation | TurnRange | None, all_pieces: bool
) -> tuple[PlanarField, list[Face], set[int]]:
    """As `planar_workspace`, not yet checked: its field, its pieces, and the rows whose edges are true arcs."""
    field, half, home = _field(machine, orientation), _half_width(machine), complex(*machine.home[:2])
    size, walls = max(leg.length for leg in machine.legs), round_walls(field, 2 * half)
    true = field.keeping(list(walls))
    square = [line(home + half * way, 1j * way, 2 * half) for way in _WAYS]
    every = Arcs.joined([*(replace(wall, row=np.array([row])) for row, own in walls.items() for wall in own), *square])

    def allows(points: Array) -> Array:
        return true.allows(points) & (np.abs(columns(points - home)).max(0) < half)

    loops, others = boolean_loops(every, allows, size), [row for row in range(len(field.rows)) if row not in walls]
    # A wall that is no circle may leave nothing of the piece that is nearest now.
    faces = _chosen(loops, home, size, all_pieces or (bool(others) and not field.allows(np.array([home]))[0]))
    if others:
        faces = _chosen(cut_loops([loop for face in faces for loop in face], field, others), home, size, all_pieces)
    if any((loop.row < 0).any() for face in faces for loop in face):
        raise InputError(f"'{machine.name}' has no bounded workspace; give its legs 'limits'")
    return field, faces, set(walls)


def planar_workspace(
    machine: Machine, orientation: Rotation | TurnRange | None = None, *, all_pieces: bool = False
) -> PlanarWorkspace:
    """The piece at home of what a planar machine's origin reaches at one yaw, or at every one of several or of a range.

    `all_pieces` keeps the separate pieces too. Raises `InputError` for a machine that is not planar, an `orientation`
    that it cannot take or a workspace with no bounds, `EmptyWorkspaceError` if nothing is reached, and
    `CertificateError` if the outline fails its check against the kinematics.
    """
    field, faces, true_rows = outlined(machine, orientation, all_pieces)
    certificate = certified(Arcs.joined([loop for face in faces for loop in face]), field)
    return PlanarWorkspace(field, faces, frozenset(true_rows), certificate)
