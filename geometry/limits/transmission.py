"""The limits of a translation machine's dextrous workspace.

A transmission factor is the platform's speed for a unit speed of the actuators. A crank's speed is taken at its tip,
so that the factors have no unit on any machine.
"""

from dataclasses import dataclass

import numpy as np

from ..basics.arrays import Array
from ..model.constraints import Constraint
from ..model.limit import Configurations, Limit

_SLOWEST = 1e-5
"""A leg's rate is kept above this, so that margins stay finite where it is stretched out."""
_ALIKE = 1e-5
"""Radians between two rods that are parallel but for the rounding of a machine file."""


def rods_and_rates(at: Configurations, legs: tuple[int, ...]) -> tuple[Array, Array]:
    """The rods' directions `(legs, 3, n)`, and the speed `(legs, n)` along each for unit speed of its actuator."""

    def make() -> tuple[Array, Array]:
        states = [at.state(leg) for leg in legs]
        rates = [np.broadcast_to(state.leg.rate(state) / state.leg.lever, len(at)) for state in states]
        return np.array([state.d for state in states]), np.maximum(np.abs(rates), _SLOWEST)

    return at.shared(("rods and rates", legs), make)


def distinct_legs(at: Configurations) -> tuple[int, ...]:
    """The legs less each that moves as an earlier one does at all these poses, as in a parallelogram."""
    rods, rates = rods_and_rates(at, tuple(range(len(at.legs))))
    rows = np.concatenate([rods, rates[:, None]], axis=1)
    return tuple(i for i, row in enumerate(rows) if not any(np.abs(row - other).max() < _ALIKE for other in rows[:i]))


def gains(at: Configurations, legs: tuple[int, ...]) -> Array:
    """The rising singular values `(n, 3)` of the inverse Jacobian: the reciprocals of the factors."""

    def make() -> Array:
        rods, rates = rods_and_rates(at, legs)
        rows = rods / rates[:, None]
        return np.sqrt(np.maximum(np.linalg.eigvalsh(np.einsum("lin,ljn->nij", rows, rows)), 0))

    return at.shared(("gains", legs), make)


@dataclass(eq=False)
class SameAssembly(Limit):
    """No parallel singularity lies between here and a reference. With spare legs it errs on the safe side."""

    legs: tuple[int, ...]
    """One leg for each actuator: the two rods of a parallelogram count once."""
    reference: Array
    """`(3, legs)`: the pseudo-inverse of the rods' directions at a point of the working assembly."""
    scale: float = 1.0
    constraint = Constraint(None, "singularity", "")

    def side(self, at: Configurations) -> Array:
        """1 at the reference. With three legs it is the rods' triple product, which changes sign at a singularity."""

        def make() -> Array:
            x, y, z = np.tensordot(self.reference, rods_and_rates(at, self.legs)[0], 1)
            return (x * np.cross(y, z, axis=0)).sum(0)

        return at.shared(("side", self), make)

    def margin(self, at: Configurations) -> Array:
        return self.side(at) / (1 + np.abs(self.side(at)))


class LeastFactor(Limit):
    constraint = Constraint(None, "least_transmission", "")

    def __init__(self, assembly: SameAssembly, factor: float) -> None:
        self.assembly, self.factor, self.scale = assembly, factor, assembly.scale

    def margin(self, at: Configurations) -> Array:
        return 1 / (1 + self.factor * gains(at, self.assembly.legs)[:, 2]) - 0.5


class GreatestFactor(Limit):
    constraint = Constraint(None, "greatest_transmission", "")

    def __init__(self, assembly: SameAssembly, factor: float) -> None:
        self.assembly, self.factor, self.scale = assembly, factor, assembly.scale

    def margin(self, at: Configurations) -> Array:
        # Signed, so that it falls on through a singularity and leaves no thin wall for a ray to miss.
        gain = self.factor * gains(at, self.assembly.legs)[:, 0]
        return np.sign(self.assembly.side(at)) * gain / (1 + gain) - 0.5
