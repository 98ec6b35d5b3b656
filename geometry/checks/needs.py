"""What a job needs of each leg: the result that a range and a timed motion share, and the passive joints' swings."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..basics.arrays import Array, dot
from ..joints.joint import Joint
from ..legs.leg import State, turned
from ..limits.dynamics import effort_of, speed_of
from ..model.constraints import Constraint
from ..model.limit import Configurations
from ..model.machine import Machine

JOINT_ENDS = ("base", "platform")
ON_LIMIT = 1e-9
"""Relative: a need this far over its limit is on it."""


@dataclass(frozen=True)
class Needs:
    """What each leg must do, in millimetres, radians, seconds, N or N mm, and W.

    Each figure is `(legs,)`, and NaN where there is none: `notes` says why. The legs' links have no mass.
    """

    least: Array
    """Of the actuator's values."""
    greatest: Array
    effort: Array
    """The peak either way. It takes a payload or a load."""
    effort_rms: Array
    """Over time, for a timed motion."""
    speed: Array
    power: Array
    """The peak of effort times speed, driving or braking."""
    accel: Array
    """The actuator's own, for a timed motion."""
    swings: dict[str, Array]
    """The greatest angles of the passive joints. `base_swing` is from the joint's axis, or from the rod's direction at
    home if it has none; for a rod end, out of the plane across its bolt. `base_alpha` and `base_beta` are about the two
    shafts of a joint that has them. The same for `platform`."""
    poses: dict[str, Array]
    """For each figure that is a peak, by its name: where that is, as `(legs, 6)` of x, y, z, roll, pitch and yaw."""
    exceeded: tuple[Constraint, ...]
    """Each `max_effort` and `max_speed` that is too small."""
    notes: tuple[str, ...]

    @staticmethod
    def of(machine: Machine, figures: dict[str, Array], poses: dict[str, Array], notes: list[str]) -> Needs:
        """A figure that is not given is NaN, and so is the pose of one that is NaN."""
        count, exceeded = len(machine.legs), []
        names = "least", "greatest", "effort", "effort_rms", "speed", "power", "accel"
        own = {name: figures.get(name, np.full(count, np.nan)) for name in (*names, *SWINGS)}
        for number, leg in enumerate(machine.legs):
            for cause, most in (
                (effort_of(machine, number), leg.max_effort),
                (speed_of(machine, number), leg.max_speed),
            ):
                exceeded += [cause] * bool(most and own[cause.name][number] > most * (1 + ON_LIMIT))
        places = {
            name: np.where(np.isnan(own[name])[:, None], np.nan, poses.get(name, np.full(6, np.nan))) for name in own
        }
        del places["effort_rms"]
        swings = {name: own.pop(name) for name in SWINGS}
        return Needs(**own, swings=swings, poses=places, exceeded=tuple(exceeded), notes=tuple(notes))


SWINGS = tuple(f"{end}_{angle}" for end in JOINT_ENDS for angle in ("swing", "alpha", "beta"))


def _carried(state: State, end: str) -> Array:
    """The rod's direction from one of its joints, in the frame of what carries that joint."""
    return state.seated if end == "base" else -turned(state.turn.swapaxes(0, 1), state.d)


def _from_axis(axis: Array, end: str, state: State) -> Array:
    return np.arccos(dot(axis, _carried(state, end)).clip(-1, 1))


def _about_shaft(angle: str, end: str, state: State) -> Array:
    return np.abs(getattr(getattr(state, f"{end}_swing"), angle))


def swing_gauges(machine: Machine) -> dict[tuple[str, int], Callable[[State], Array]]:
    """For each of `SWINGS` that a leg has, by that and the leg counted from 0: its size in the leg's states."""
    gauges: dict[tuple[str, int], Callable[[State], Array]] = {}
    for number, home in enumerate(Configurations(machine.legs, machine.home[:, None], np.eye(3)).states):
        for end in JOINT_ENDS:
            joint: Joint | None = getattr(home.leg, f"{end}_joint")
            shafts = sorted({shaft for rim in joint.rims for shaft in rim.shafts}) if joint else []
            axis = joint.frame[:, 2] if joint else _carried(home, end)[:, 0]
            if len(shafts) == 1:
                gauges[f"{end}_swing", number] = partial(_about_shaft, shafts[0], end)
            else:
                gauges[f"{end}_swing", number] = partial(_from_axis, axis, end)
                gauges |= {(f"{end}_{shaft}", number): partial(_about_shaft, shaft, end) for shaft in shafts}
    return gauges


def model_notes(machine: Machine, *, loaded: bool, moves: bool) -> list[str]:
    """What the efforts leave out."""
    if machine.payload and loaded:
        return ["the efforts carry the payload alone: the links have no mass, and there is no friction"]
    if machine.payload:
        return ["the payload was not counted: there are fewer legs than freedoms to hold it"]
    if loaded and moves:
        return ["the efforts are static: the machine file has no [payload], so the motion adds nothing to them"]
    return ["there are no efforts: the machine file has no [payload]"] * moves
