"""How well the rods hold the platform: nearness to a parallel singularity, and the forces under a load.

Each rod pushes along its own line. Where those lines lose rank, the platform can move with every actuator locked.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..basics.arrays import Array, cross, unit
from ..legs.leg import State, turned
from ..model.freedoms import Freedoms
from ..model.guide import Guide
from ..model.limit import Configurations
from ..model.machine import Machine
from ..model.mobility import probe_poses
from ..model.restrained import Restrained
from ..numerics.orthogonal import orthonormal

SINGULAR = 1e-4
"""A conditioning below this is a singularity, within the rounding of a machine file's dimensions."""
NEARLY_SINGULAR = 0.02
_LOCKING = 0.05
"""The sine between a guide's joints below which they count as lining up: about 3 degrees."""
_STRETCHED = 1e-9
"""Stands in for a leg's rate of zero, so that speeds stay finite."""


def is_held(machine: Machine) -> bool:
    """Whether there is a leg for each freedom. If not, something that the file does not describe holds the rest."""
    return len(machine.legs) >= machine.freedoms.count


class Statics:
    """The rods' lines at n configurations of a machine that `is_held`.

    Moments are taken about the middle of the platform joints and divided by their radius, so that nothing depends
    on the unit of length or on where the platform's origin is.
    """

    @staticmethod
    def of(at: Configurations, freedoms: Freedoms, legs: Sequence[int]) -> "Statics":
        """For these legs, made once for all the limits that ask."""
        return at.shared(("statics", freedoms.count, *legs), lambda: holding(freedoms, at, [at.state(k) for k in legs]))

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
        """Orthonormal rows Q and a triangle T with Q = T lines, for all configurations."""
        return orthonormal(self.lines)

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

    @property
    def moves(self) -> Array:
        """`(3 or 6, legs, n)`: the `inverse`, as the three shifts, and the three turns if there are any."""
        return self.inverse

    @property
    def pushes(self) -> Array:
        """`(3 or 6, legs, n)`: the rods' own `lines`, in the same terms."""
        return self.lines

    def _felt(self, load: Array) -> Array:
        """What the `lines` hold of a force and a moment, `(6, n)`."""
        return load[: len(self.lines)]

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
        thrusts = -np.einsum("kin,kn->in", rows, np.einsum("kjn,jn->kn", triangle, self._felt(load)))
        return thrusts[: len(self.states)] * self.rates

    def effort_map(self, point: Array) -> Array:
        """`(6, legs, n)`: the `efforts` for a unit force at `point` along x, y and z, and a unit moment about them."""
        rows = _six(self.moves, 1 / self.radius)
        rows[:3] += cross(rows[3:], self._arm(point)[:, None])
        return -rows * self.rates

    def speed_map(self) -> Array:
        """`(6, legs, n)`: the actuators' speeds for a unit speed of the platform's origin along x, y and z, and a unit
        spin about them. Huge where a leg is stretched out."""
        rows = _six(self.pushes, self.radius)
        rows[3:] -= cross(self._arm(np.zeros(3))[:, None], rows[:3]) * (len(self.pushes) == 6)
        return rows / np.where(np.abs(self.rates) < _STRETCHED, _STRETCHED, self.rates)


class _RestrainedStatics(Statics):
    """A hinge carries load too, so its line follows the rods'. All count along what the guide or motion allows."""

    def __init__(self, freedoms: Restrained, at: Configurations, states: Sequence[State]) -> None:
        super().__init__(6, states)
        self._rods, hinges = self.lines, np.zeros((6, len(freedoms.planes), len(at)))
        for k, plane in enumerate(freedoms.planes):
            hinges[:3, k] = 0 if plane.is_direction else plane.normal[:, None]
            arm = plane.arm(at.turn) / freedoms.size if plane.is_direction else self._arm(plane.point) / self.radius
            hinges[3:, k] = cross(arm, plane.normal)
        self._ways = self._guided(freedoms.guide, at) if freedoms.guide else np.eye(6)[[*freedoms.motion_axes], :, None]
        """`(freedoms before the hinges, 6, n)`: orthonormal moves."""
        self.lines = np.concatenate([self._rods, hinges], axis=1)
        if freedoms.guide or len(self._ways) < 6:
            self.lines = np.einsum("ki...,il...->kl...", self._ways, self.lines)

    def _guided(self, guide: Guide, at: Configurations) -> Array:
        screws = guide.at(at).screws
        spins = screws[:, 3:].swapaxes(0, 1)
        shifts = guide.size * screws[:, :3].swapaxes(0, 1) + cross(spins, self._arm(np.zeros(3))[:, None] * -1)
        ways = orthonormal(np.concatenate([shifts, spins * self.radius]).swapaxes(0, 1) / guide.size)[0]
        # Where the guide's joints line up, one way flips over. It fades there, so that the conditioning passes zero.
        apart = 1 / np.einsum("kkn->kn", orthonormal(unit(screws, axis=1))[1]).prod(0)
        ways[-1] *= np.minimum(apart / _LOCKING, 1)
        return ways

    @cached_property
    def moves(self) -> Array:  # pyright: ignore[reportIncompatibleMethodOverride]
        return np.einsum("ki...,kl...->il...", self._ways, self.inverse[:, : len(self.states)])

    @property
    def pushes(self) -> Array:
        return self._rods

    def _felt(self, load: Array) -> Array:
        return np.einsum("ki...,i...->k...", self._ways, load)


def holding(freedoms: Freedoms, at: Configurations, states: Sequence[State]) -> Statics:
    """For legs in these `states` at these poses."""
    if isinstance(freedoms, Restrained):
        return _RestrainedStatics(freedoms, at, states)
    return Statics(freedoms.count, states)


def _six(rows: Array, scale: float) -> Array:
    """Rows for each freedom as six, the last three times `scale`; those are zero if the platform does not turn."""
    whole = np.zeros((6, *rows.shape[1:]))
    whole[: len(rows)] = rows
    whole[3:] *= scale
    return whole


def statics_of(machine: Machine, at: Configurations) -> Statics:
    return Statics.of(at, machine.freedoms, range(len(machine.legs)))


def loose_freedoms(machine: Machine) -> int:
    """In how many ways the platform can move with its actuators locked, not just at home but all about it."""
    lines = statics_of(machine, probe_poses(machine.freedoms, machine.legs, machine.home)).lines
    return len(lines) - int((np.linalg.svd(lines.transpose(2, 0, 1), compute_uv=False) > SINGULAR).sum(1).max())
