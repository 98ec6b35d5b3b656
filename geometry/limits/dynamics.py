"""The payload as a rigid body in motion, and the actuators' keeping within `max_effort` and `max_speed` under it.

At one pose an effort is linear in the accelerations and quadratic in the spin, so its peak over plus and minus given
ones has a closed form.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import permutations, product
from typing import TYPE_CHECKING

import numpy as np

from ..basics.arrays import Array, cross
from ..basics.errors import InputError
from ..basics.units import LARGEST, UNITS
from ..legs.leg import turned
from ..model.constraints import Constraint
from ..model.freedoms import AXES
from ..model.limit import Configurations, Limit
from ..model.machine import Machine, shown
from ..model.payload import Payload
from .effort import Load, acting, load_vectors
from .statics import statics_of

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_MM = UNITS["m"]
_CORNERS = np.array([(1.0, *rest) for rest in product((1, -1), repeat=2)]).T
"""Of a box about zero, less each that is opposite to another: a spin and its reverse load the legs alike."""


def inertial_load(payload: Payload, turn: Array, accel: Array, spin: Array) -> Array:
    """`(6, n)`: the force (N) at its centre and the moment (N mm) with which a payload resists a motion.

    These are the Newton-Euler equations. `accel` is `(6, n)`, of the platform's origin and about the base's axes, and
    `spin` is `(3, n)`, in millimetres, radians and seconds. `turn` is as `turned` takes it.
    """

    def momentum(rate: Array) -> Array:
        return turned(turn, payload.inertia @ turned(turn.swapaxes(0, 1), rate))

    arm = turned(turn, payload.centre[:, None])
    of_centre = accel[:3] + cross(accel[3:], arm) + cross(spin, cross(spin, arm))
    return -np.vstack([payload.mass / _MM * of_centre, _MM * (momentum(accel[3:]) + cross(spin, momentum(spin)))])


def _as_rates(machine: Machine, name: str, per: str, given: ArrayLike | None) -> Array:
    try:
        values = np.zeros(6) if given is None else np.array(given, float)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.shape != (6,):
        raise InputError(f"{name} is six numbers: along x, y and z, and about them")
    for axis, value in enumerate(values):
        way = f"the {name} {'along' if axis < 3 else 'about'} {AXES[axis % 3]}"
        text = f"{shown(value, 'mm' if axis < 3 else 'rad')}/{per}"
        if value < 0:
            raise InputError(f"{way} is {text}, but it counts as plus and minus: give it with no sign")
        if not value <= LARGEST:
            raise InputError(f"{way} is {text}, which is beyond any machine")
        if value and axis not in machine.freedoms.axes:
            raise InputError(f"'{machine.name}' has no such freedom, so give 0 for {way}")
    if machine.restrained and machine.freedoms.count > 3 and values.any():
        raise InputError(
            f"'{machine.name}' has restraints and over three freedoms; give its {name} by a file with times"
        )
    return values


@dataclass(frozen=True, eq=False)
class Duty:
    """What the platform does at each pose of a range: any speed and acceleration within plus and minus these.

    Both are `(6,)`: of its origin, and about the base's axes, in millimetres, radians and seconds.
    """

    speed: Array
    accel: Array
    load: Load | None
    curving: tuple[int, ...] = (3, 4, 5)
    """The three speeds in which an effort is quadratic, called its spins. With restraints they hold all its own."""

    @staticmethod
    def of(machine: Machine, load: Load | None, speed: ArrayLike | None, accel: ArrayLike | None) -> Duty:
        """None is zero. Raises `InputError` for a negative rate, one in no freedom of the machine, and a bad load."""
        if load := acting(machine, load):
            load_vectors(machine, load)
        rates = _as_rates(machine, "speed", "s", speed), _as_rates(machine, "acceleration", "s^2", accel)
        if machine.restrained:
            return Duty(*rates, load, tuple(sorted(range(6), key=lambda axis: axis not in machine.freedoms.axes)[:3]))
        return Duty(*rates, load)

    @property
    def spins(self) -> Array:
        return self.speed[[*self.curving]]

    @property
    def moves(self) -> bool:
        return bool(self.speed.any() or self.accel.any())


def _critical_spins(form: Array, most: Array) -> Array:
    """`(3, spins, legs, n)`: where in the box of plus and minus `most` a quadratic form `(3, 3, legs, n)` can have an
    extreme: at the middle, at a corner, or where it is level along an edge or across a face."""

    def over(above: Array, below: Array) -> Array:
        return np.divide(above, below, out=np.zeros_like(above), where=below != 0)

    spins = np.zeros((3, 14, *form.shape[2:]))
    spins[:, 1:5] = (most[:, None] * _CORNERS)[..., None, None]
    for place, (i, j, k) in enumerate(permutations(range(3)), 5):  # Each edge along i, once with each sign of k.
        ends = most[j], most[k] * (1 if j < k else -1)
        spins[j, place], spins[k, place] = ends
        spins[i, place] = -over(form[i, j] * ends[0] + form[i, k] * ends[1], form[i, i])
    for place, (i, j, k) in enumerate(((0, 1, 2), (1, 2, 0), (2, 0, 1)), 11):  # The face across k, by Cramer's rule.
        area = form[i, i] * form[j, j] - form[i, j] ** 2
        spins[i, place] = most[k] * over(form[i, j] * form[j, k] - form[j, j] * form[i, k], area)
        spins[j, place] = most[k] * over(form[i, j] * form[i, k] - form[i, i] * form[j, k], area)
        spins[k, place] = most[k]
    ends = most[:, None, None, None]
    return spins.clip(-ends, ends)


class Driven:
    """The actuators' peaks either way, each `(legs, n)`, over all that a duty asks at each of n poses."""

    @staticmethod
    def of(machine: Machine, at: Configurations, duty: Duty) -> Driven:
        """Made once for all the limits that ask."""
        return at.shared(("driven", duty), lambda: Driven(machine, at, duty))

    def __init__(self, machine: Machine, at: Configurations, duty: Duty) -> None:
        self.machine, self.at, self.duty, self.statics = machine, at, duty, statics_of(machine, at)
        self.payload = machine.payload if duty.moves else None

    @cached_property
    def _twists(self) -> Array:
        """`(6, 6, n)`: with restraints, the whole twist for a unit of each component; zero if that is not its own."""
        assert self.machine.restrained
        twists = np.zeros((6, 6, len(self.at)))
        twists[[*self.machine.freedoms.axes]] = self.machine.restrained.twists(self.at)
        return twists

    @cached_property
    def _speed_map(self) -> Array:
        rows = self.statics.speed_map()
        return np.einsum("kin,iln->kln", self._twists, rows) if self.machine.restrained else rows

    @cached_property
    def speeds(self) -> Array:
        """Millimetres or radians a second."""
        return np.tensordot(self.duty.speed, np.abs(self._speed_map), 1)

    @cached_property
    def _effort_map(self) -> Array:
        assert self.payload
        return self.statics.effort_map(self.payload.centre)

    def _inertial(self, accel: Array, spin: Array) -> Array:
        """The efforts that one acceleration `(6,)` and one spin `(3,)` add."""
        assert self.payload
        turn = self.at.turn
        columns = [np.repeat(own[:, None], turn.shape[2] if turn.ndim == 3 else 1, axis=1) for own in (accel, spin)]
        if own := self.machine.restrained:
            speed = np.eye(6)[:, self.duty.curving] @ spin
            twist = np.tensordot(speed, self._twists, 1)
            curved = own.curving(self.at, speed, twist) if speed.any() else 0
            columns = [np.tensordot(accel, self._twists, 1) + curved, twist[3:]]
        return (self._effort_map * inertial_load(self.payload, turn, *columns)[:, None]).sum(0)

    @cached_property
    def _at_rest(self) -> Array:
        assert self.duty.load
        return self.statics.efforts(*load_vectors(self.machine, self.duty.load))

    @cached_property
    def _accelerating(self) -> Array | float:
        """The most that the accelerations add."""
        accels = np.diag(self.duty.accel)[self.duty.accel > 0] if self.payload else ()
        return sum((np.abs(self._inertial(accel, np.zeros(3))) for accel in accels), 0.0)

    @cached_property
    def _form(self) -> Array:
        """`(3, 3, legs, n)`: the centripetal and gyroscopic efforts, as a quadratic form in the spin."""
        form, axes = np.zeros((3, 3, *self._at_rest.shape)), np.eye(3)
        if self.payload and self.duty.spins.any():
            for i in range(3):
                form[i, i] = self._inertial(np.zeros(6), axes[i])
                for j in range(i):
                    form[i, j] = form[j, i] = (
                        self._inertial(np.zeros(6), axes[i] + axes[j]) - form[i, i] - form[j, j]
                    ) / 2
        return form

    def _efforts_at(self, spins: Array) -> Array:
        """`(spins, legs, n)`, for spins `(3, spins, legs, n)`."""
        spinning = sum(spins[i] * (self._form[i, :, None] * spins).sum(0) for i in range(3))
        return np.abs(self._at_rest + spinning) + self._accelerating

    @cached_property
    def _spins(self) -> Array:
        most = self.duty.spins
        if self.payload and most.any():
            return _critical_spins(self._form, most)
        return (most[:, None] * _CORNERS)[..., None, None]

    @cached_property
    def efforts(self) -> Array:
        """N, or N mm for a crank. Only under a load."""
        return self._efforts_at(self._spins).max(0)

    def powers(self, spins: Array | None = None) -> Array:
        """Watts, at the best of `spins` `(3, m)`; by default, of those at which an effort or a speed has its peak."""
        spins = self._spins if spins is None else spins[..., None, None]
        straight = [axis for axis in range(6) if axis not in self.duty.curving]
        shifting = np.tensordot(self.duty.speed[straight], np.abs(self._speed_map[straight]), 1)
        speeds = shifting + np.abs((self._speed_map[[*self.duty.curving], None] * spins).sum(0))
        return (self._efforts_at(spins) * speeds).max(0) / _MM


def effort_of(machine: Machine, leg: int) -> Constraint:
    """For a leg counted from 0."""
    return Constraint(leg + 1, "effort", "N mm" if machine.legs[leg].unit == "rad" else "N")


def speed_of(machine: Machine, leg: int) -> Constraint:
    """For a leg counted from 0."""
    return Constraint(leg + 1, "speed", f"{machine.legs[leg].unit}/s")


class _Rating(Limit):
    """One of an actuator's peaks under a duty, `efforts` or `speeds`, is at most `most`."""

    gentle = False

    def __init__(self, machine: Machine, duty: Duty, constraint: Constraint, peaks: str, most: float) -> None:
        assert constraint.leg
        self.machine, self.duty, self.constraint, self.peaks, self.most = machine, duty, constraint, peaks, most
        self.leg, self.needs = constraint.leg - 1, range(len(machine.legs))
        self.scale = machine.legs[self.leg].length / most

    def margin(self, at: Configurations) -> Array:
        return self.most - getattr(Driven.of(self.machine, at, self.duty), self.peaks)[self.leg]


def rating_limits(machine: Machine, duty: Duty) -> list[Limit]:
    """One for each `max_effort` and each `max_speed` that the duty tests. They are for this machine's tool point."""
    limits: list[Limit] = []
    for number, leg in enumerate(machine.legs):
        if leg.max_effort and duty.load:
            limits.append(_Rating(machine, duty, effort_of(machine, number), "efforts", leg.max_effort))
        if leg.max_speed and duty.speed.any():
            limits.append(_Rating(machine, duty, speed_of(machine, number), "speeds", leg.max_speed))
    return limits
