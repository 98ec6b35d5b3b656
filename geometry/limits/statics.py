"""How well the rods hold the platform: nearness to a parallel singularity, and the forces under a load.

Each rod pushes along its own line. Where those lines lose rank, the platform can move with every actuator locked.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..basics.arrays import Array, cross
from ..legs.leg import State, turned
from ..model.limit import Configurations
from ..model.machine import Machine

SINGULAR = 1e-4
"""A conditioning below this is a singularity, within the rounding of a machine file's dimensions."""
NEARLY_SINGULAR = 0.02
_STRETCHED = 1e-9
"""Stands in for a leg's rate of zero, so that speeds stay finite."""


def freedoms(machine: Machine) -> int:
    return machine.freedoms.count


def is_held(machine: Machine) -> bool:
    """Whether there is a leg for each freedom. If not, something that the file does not describe holds the rest."""
    return len(machine.legs) >= freedoms(machine)


class Statics:
    """The rods' lines at n configurations of a machine that `is_held`.

    Moments are taken about the middle of the platform joints and divided by their radius, so that nothing depends
    on the unit of length or on where the platform's origin is.
    """

    @staticmethod
    def of(at: Configurations, count: int, legs: Sequence[int]) -> "Statics":
        """For `count` freedoms and these legs, made once for all the limits that ask."""
        return at.shared(("statics", count, *legs), lambda: Statics(count, [at.state(leg) for leg in legs]))

    def __init__(self, count: int, states: Sequence[State]) -> None:
        self.states = states
        joints = np.array([state.leg.platform for state in states])
        self.middle = joints.mean(0)
        spread = np.sqrt(((joints - self.middle) ** 2).sum(1).mean())
        self.radius = max(float(spread), 1e-6 * states[0].leg.length)
        self.lines = np.empty((count, len(states), len(states[0].q)))
        """`(freedoms, legs, n)`."""
        for i, state in enumerate(states):
            self.lines[:3, i] = state.d
        if count == 6:
            turn, arms = states[0].turn, (joints - self.middle).T
            arms = np.einsum("ij...,jl->il...", turn, arms).reshape(3, len(states), -1)
            if any(state.leg.offsets[1] for state in states):
                arms = arms - np.stack(np.broadcast_arrays(*(state.crosses[1] for state in states)), 1)
            self.lines[3:] = cross(arms / self.radius, self.lines[:3])

    @cached_property
    def _factors(self) -> tuple[Array, Array]:
        """Orthonormal rows Q and a triangle T with Q = T lines, by Gram and Schmidt on all configurations at once."""
        rows = self.lines.copy()
        triangle = np.repeat(np.eye(len(rows))[..., None], rows.shape[2], axis=2)
        for k, row in enumerate(rows):
            for j in range(k):
                part = np.einsum("in,in->n", row, rows[j])
                row -= part * rows[j]
                triangle[k, : j + 1] -= part * triangle[j, : j + 1]
            scale = 1 / np.maximum(np.sqrt(np.einsum("in,in->n", row, row)), 1e-14)
            row *= scale
            triangle[k, : k + 1] *= scale
        return rows, triangle

    @property
    def basis(self) -> Array:
        """`(freedoms, legs, n)`: the lines' rows made orthonormal. One flips over at each singularity."""
        return self._factors[0]

    @cached_property
    def conditioning(self) -> Array:
        """The reciprocal of the lines' condition number in the Frobenius norm: 1 at best, 0 at a singularity."""
        size, inverse = (np.einsum("ijn,ijn->n", m, m) for m in (self.lines, self._factors[1]))
        return len(self.lines) / np.sqrt(np.maximum(size, 1) * inverse)

    @cached_property
    def inverse(self) -> Array:
        """`(freedoms, legs, n)`: the platform's move for a unit push along each rod; with spare legs, the best fit.

        A move is the shift of the `middle`, then the turn about it times the `radius`.
        """
        rows, triangle = self._factors
        return np.einsum("kjn,kin->jin", triangle, rows)

    @cached_property
    def side(self) -> Array:
        """+1 or -1: no way leads from one to the other without a singularity. With spare legs it is always +1."""
        if self.lines.shape[0] != self.lines.shape[1]:
            return np.ones(self.lines.shape[2])
        return np.where(np.linalg.det(self.lines.transpose(2, 0, 1)) < 0, -1.0, 1.0)

    def _arm(self, point: Array) -> Array:
        """From the `middle` to a point of the platform, as columns in the base frame."""
        return turned(self.states[0].turn, (point - self.middle)[:, None])

    @cached_property
    def rates(self) -> Array:
        """`(legs, n)`: the speed along each rod for a unit speed of its actuator."""
        return np.array([state.leg.rate(state) for state in self.states])

    def efforts(
        self, force: Array, moment: Array, point: Array, weight: Array | None = None, centre: Array | None = None
    ) -> Array:
        """`(legs, n)`: what each actuator exerts toward its larger values, in N or N mm; huge at a singularity.

        They hold `force` (N), acting at `point` of the platform (mm, its own frame), `moment` (N mm), and a second
        force `weight` at `centre`. Forces and the moment are `(3,)`, or a column for each configuration. With spare
        legs the load is shared so that the rod forces have the least sum of squares.
        """
        load = np.zeros((6, self.lines.shape[2]))
        load[3:] = moment.reshape(3, -1)
        for push, place in ((force, point), (weight, centre)):
            if push is not None and place is not None and push.any():
                load[:3] += push.reshape(3, -1)
                load[3:] += cross(self._arm(place), push.reshape(3, -1))
        load[3:] /= self.radius
        rows, triangle = self._factors
        thrusts = -np.einsum("kin,kn->in", rows, np.einsum("kjn,jn->kn", triangle, load[: len(rows)]))
        return thrusts * self.rates

    def effort_map(self, point: Array) -> Array:
        """`(6, legs, n)`: the `efforts` for a unit force at `point` along x, y and z, and a unit moment about them."""
        rows = _six(self.inverse, 1 / self.radius)
        rows[:3] += cross(rows[3:], self._arm(point)[:, None])
        return -rows * self.rates

    def speed_map(self) -> Array:
        """`(6, legs, n)`: the actuators' speeds for a unit speed of the platform's origin along x, y and z, and a unit
        spin about them. Huge where a leg is stretched out."""
        rows = _six(self.lines, self.radius)
        rows[3:] -= cross(self._arm(np.zeros(3))[:, None], rows[:3]) * (len(self.lines) == 6)
        return rows / np.where(np.abs(self.rates) < _STRETCHED, _STRETCHED, self.rates)


def _six(rows: Array, scale: float) -> Array:
    """Rows for each freedom as six, the last three times `scale`; those are zero if the platform does not turn."""
    whole = np.zeros((6, *rows.shape[1:]))
    whole[: len(rows)] = rows
    whole[3:] *= scale
    return whole


def statics_of(machine: Machine, at: Configurations) -> Statics:
    return Statics.of(at, freedoms(machine), range(len(machine.legs)))
