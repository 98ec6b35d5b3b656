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

    def efforts(self, force: Array, moment: Array, point: Array) -> Array:
        """`(legs, n)`: what each actuator exerts toward its larger values, in N or N mm; huge at a singularity.

        They hold `force` (N), acting at `point` of the platform (mm, its own frame), and `moment` (N mm). With spare
        legs the load is shared so that the rod forces have the least sum of squares.
        """
        arm = turned(self.states[0].turn, (point - self.middle)[:, None])
        load = np.empty((6, self.lines.shape[2]))
        load[:3], load[3:] = force[:, None], (moment[:, None] + cross(arm, force[:, None])) / self.radius
        rows, triangle = self._factors
        thrusts = -np.einsum("kin,kn->in", rows, np.einsum("kjn,jn->kn", triangle, load[: len(rows)]))
        rates = np.array([state.leg.rate(state) for state in self.states])
        return thrusts * rates


def statics_of(machine: Machine, at: Configurations) -> Statics:
    return Statics.of(at, freedoms(machine), range(len(machine.legs)))
