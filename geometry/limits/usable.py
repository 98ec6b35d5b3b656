"""The machine as it can really be used: with no collision, on home's side of every singularity, and holding a load."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

import numpy as np

from ..basics.arrays import sphere_points
from ..basics.errors import EmptyWorkspaceError, InputError
from ..model.limit import Configurations, Limit
from ..model.machine import Machine, shown
from .collisions import collision_limits, joined_notes
from .conditioning import Conditioning
from .effort import Load, acting, effort_limits, load_vectors
from .rods import rod_pairs
from .statics import SINGULAR, Statics, is_held, statics_of
from .transmission import distinct_legs

_PROBES, _PROBE_RADIUS = 12, 0.05
"""Positions about home, at this share of a leg's length, at which two legs are seen to move alike."""
_APART = 1e-7
"""The least conditioning of all, so that a singularity is a wall even where the side stays the same. It must be well
above rounding, which is 1e-8 beside a fold: a rod's direction is a square root there."""
_PINCH = 1e-6
"""Parts touch in a singular point if the conditioning between them is this near zero, as a file's digits leave it."""
_MOST_NAMED = 8
"""Joined pairs in one note."""


@dataclass(frozen=True, eq=False, kw_only=True)
class UsableMachine(Machine):
    """What `usable` gives."""

    first_usable: int
    """Where, among its `further_limits`, those that `usable` added begin."""
    remarks: tuple[str, ...]

    @property
    def notes(self) -> tuple[str, ...]:
        return (*super().notes, *self.remarks)

    @property
    def unrestricted(self) -> Machine:
        """The machine that it was made from."""
        own = {field.name: getattr(self, field.name) for field in fields(Machine)}
        return replace(Machine(**own), further_limits=self.further_limits[: self.first_usable])


def _actuated(machine: Machine) -> tuple[int, ...]:
    """The legs, but of the two rods of a translation machine's parallelogram only one."""
    if not machine.freedoms.only_shifts:
        return tuple(range(len(machine.legs)))
    around = machine.home[:, None] + _PROBE_RADIUS * machine.legs[0].length * sphere_points(_PROBES)
    return distinct_legs(Configurations(machine.legs, around, np.eye(3)))


def _holding(machine: Machine, least: float, load: Load | None, notes: list[str]) -> list[Limit]:
    """The limits of singularity, conditioning and effort."""
    if not is_held(machine):
        if least:
            raise InputError(f"a conditioning needs a leg for each of the platform's {machine.freedoms.count} freedoms")
        notes.append("singularities were not tested: the machine has fewer legs than freedoms")
        return []
    home, legs = Configurations(machine.legs, machine.home[:, None], np.eye(3)), _actuated(machine)
    if np.isnan(machine.solve(machine.home).actuators).any():
        raise EmptyWorkspaceError("a rod does not reach home, so there is no side of the singularities to keep to")
    whole = statics_of(machine, home)
    if whole.conditioning[0] < SINGULAR:
        raise EmptyWorkspaceError(
            "the machine is singular at home: its platform can move there with the actuators locked, so nothing is "
            "usable; change its dimensions, or `home`"
        )
    efforts = effort_limits(machine, load, float(whole.side[0])) if load else []
    if load:
        notes += _effort_notes(machine, whole, load)
    if len(legs) > machine.freedoms.count and not (least or efforts):
        notes.append("with spare legs no singularity parts the workspace; a least conditioning keeps away from them")
        return []
    # The efforts' walls all meet on the singularity, where `check` gives no forces either.
    least = max(least, SINGULAR if efforts else _APART)
    side = float(Statics.of(home, machine.freedoms, legs).side[0])
    conditioning = Conditioning(machine, side, least, legs)
    conditioning.pinch = _PINCH * (least == _APART)
    return [conditioning, *efforts]


def _effort_notes(machine: Machine, home: Statics, load: Load) -> list[str]:
    needed, notes = np.abs(home.efforts(*load_vectors(machine, load))[:, 0]), []
    if untested := [str(i) for i, leg in enumerate(machine.legs, 1) if not leg.max_effort]:
        which = "no leg has a" if len(untested) == len(needed) else f"not for legs {', '.join(untested)}, with no"
        notes.append(
            f"the load was {'not tested:' if len(untested) == len(needed) else 'tested, but'} {which} max_effort"
        )
    shares = needed / [leg.max_effort or np.inf for leg in machine.legs]
    if shares.max() > 1:
        worst = int(shares.argmax())
        effort = shown(needed[worst], "N mm" if machine.legs[worst].unit == "rad" else "N")
        notes.append(
            f"the machine is overloaded at home: leg {worst + 1} needs {effort}, {shares.max():.0%} of its most"
        )
    return notes


def _colliding(machine: Machine, notes: list[str]) -> list[Limit]:
    contacts, joined = collision_limits(machine)
    if not any(leg.rod_diameter for leg in machine.legs):
        lines = ", and are lines against bodies" * bool(machine.bodies)
        notes.append(f"rods were not tested against each other{lines}: no leg has a rod_diameter")
    if any(leg.unit == "rad" and not leg.crank_diameter for leg in machine.legs):
        notes.append("cranks without a crank_diameter were not tested for collisions")
    if joined:
        more = f"; and {len(joined) - _MOST_NAMED} more" * (len(joined) > _MOST_NAMED)
        pairs = "; ".join(" and ".join(pair.names) for pair in joined[:_MOST_NAMED])
        notes.append(f"these touch at home, so they count as joined and were not tested: {pairs}{more}")
    notes += joined_notes(machine)
    return [*rod_pairs(machine), *contacts]


def _check_conditioning(least: float) -> None:
    if not 0 <= least < 1:
        raise InputError(f"the least conditioning must be from 0 to below 1, not {least:g}")


def usable(machine: Machine, *, min_conditioning: float = 0.0, load: Load | None = None) -> Machine:
    """The machine kept to poses with no collision, on home's side of every parallel singularity.

    It is used like any other: its workspace is the usable one. Poses must also have at least `min_conditioning` (0 to
    1, as `check_poses` gives it), and every actuator must hold the `load` within its `max_effort`. Its `notes` say what
    could not be tested. Raises `InputError` for a bad argument or a bad file of a body, and `EmptyWorkspaceError` if
    the machine is singular at home.
    """
    _check_conditioning(min_conditioning)
    if isinstance(machine, UsableMachine):
        machine = machine.unrestricted
    if load := acting(machine, load):
        load_vectors(machine, load)
    notes: list[str] = []
    holding = _holding(machine, min_conditioning, load, notes)
    # The singularity comes first, and efforts last: what is lost to several causes is put down to the first.
    limited = machine.limited_by(*holding[:1], *_colliding(machine, notes), *holding[1:])
    own = {field.name: getattr(limited, field.name) for field in fields(Machine)}
    return UsableMachine(**own, first_usable=len(machine.further_limits), remarks=tuple(notes))


@dataclass(frozen=True)
class Demands:
    """The keywords of `usable`, kept for machines that are yet to be made."""

    min_conditioning: float = 0.0
    load: Load | None = None

    @staticmethod
    def asked(usable: bool, min_conditioning: float | None, load: Load | None) -> Demands | None:
        """None unless one of these asks for the usable workspace. Raises `InputError` for a bad conditioning."""
        _check_conditioning(min_conditioning or 0)
        return Demands(min_conditioning or 0.0, load) if usable or load or min_conditioning is not None else None

    def on(self, machine: Machine) -> Machine:
        return usable(machine, min_conditioning=self.min_conditioning, load=self.load)
