"""A load on the platform, and each actuator's holding it within its `max_effort`."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ..basics.arrays import Array
from ..basics.errors import InputError
from ..model.constraints import Constraint
from ..model.freedoms import Freedoms
from ..model.limit import Configurations, Limit
from ..model.machine import Machine
from .statics import Statics, is_held

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_LARGEST = 1e100
"""A load's numbers stay under this, so that their squares are finite."""


@dataclass(frozen=True)
class Load:
    """What acts on the platform: a `force` (N) and a `moment` (N mm), both in the base frame.

    The force acts at `point`, in millimetres in the platform's frame.
    """

    force: ArrayLike = (0, 0, 0)
    moment: ArrayLike = (0, 0, 0)
    point: ArrayLike = (0, 0, 0)


def acting(machine: Machine, load: Load | None) -> Load | None:
    """The load to test under. A payload's weight is one by itself, on a machine whose legs can hold it."""
    return load or (Load() if machine.payload and is_held(machine) else None)


def load_vectors(machine: Machine, load: Load) -> Array:
    """As rows: its force, moment and point, and the payload's weight and centre.

    Raises `InputError` unless they are finite and the legs hold the platform.
    """
    if not is_held(machine):
        raise InputError(
            f"forces need a leg for each of the platform's {machine.freedoms.count} freedoms, and '{machine.name}' has "
            f"{len(machine.legs)}" + ('; if it cannot turn, set motion = "translation"' * (machine.freedoms.count == 6))
        )
    problem = InputError("a load's force, moment and point must each be three finite numbers")
    try:
        vectors = np.array([load.force, load.moment, load.point], float)
    except (TypeError, ValueError):
        raise problem from None
    if vectors.shape != (3, 3) or not (np.abs(vectors) < _LARGEST).all():
        raise problem
    return np.vstack([vectors, (own.weight, own.centre) if (own := machine.payload) else np.zeros((2, 3))])


@dataclass(eq=False, kw_only=True)
class Effort(Limit):
    """One actuator's effort in one `direction`, +1 or -1, is at most `most`. `side` is as `effort_limits` takes it."""

    leg: int
    """Counted from 0."""
    direction: int
    most: float
    vectors: Array
    """As `load_vectors` gives them."""
    freedoms: Freedoms
    side: float | None
    constraint: Constraint  # pyright: ignore[reportIncompatibleVariableOverride]
    scale: float = 1.0
    gentle: bool = False
    needs: range = range(0)  # pyright: ignore[reportIncompatibleVariableOverride]

    def margin(self, at: Configurations) -> Array:
        statics = Statics.of(at, self.freedoms, self.needs)
        efforts = at.shared(("efforts", self.vectors.tobytes()), lambda: statics.efforts(*self.vectors))
        spare = self.most - self.direction * efforts[self.leg]
        return spare if self.side is None else spare * self.side * statics.side * statics.conditioning

    def with_tool(self, tool: Array) -> Limit:
        """The forces stay on the same points of the platform."""
        vectors = self.vectors - np.outer([0, 0, 1, 0, 1], tool)
        return replace(self, vectors=vectors, freedoms=self.freedoms.with_tool(tool))


def effort_limits(machine: Machine, load: Load, side: float | None = None) -> list[Effort]:
    """Two limits for each leg that has a `max_effort`, with margins in N, or N mm for a crank.

    Efforts grow without end toward a singularity. Given the `side` of it (+1 or -1) that the machine works on, each
    margin is multiplied by the signed conditioning, and passes smoothly through. Raises `InputError` as
    `load_vectors` does.
    """
    vectors, legs = load_vectors(machine, load), machine.legs
    return [
        Effort(
            leg=i,
            direction=direction,
            most=leg.max_effort,
            vectors=vectors,
            freedoms=machine.freedoms,
            side=side,
            constraint=Constraint(i + 1, "effort", "N mm" if leg.unit == "rad" else "N"),
            scale=leg.length / leg.max_effort,
            needs=range(len(legs)),
        )
        for i, leg in enumerate(legs)
        if leg.max_effort
        for direction in (1, -1)
    ]
