"""Keeping to one side of every parallel singularity, and well enough away from it."""

from collections.abc import Sequence

from ..basics.arrays import Array
from ..model.constraints import Constraint
from ..model.limit import Configurations, Limit
from ..model.machine import Machine
from .statics import SINGULAR, Statics, freedoms


class Conditioning(Limit):
    """The conditioning is at least `least`, on this `side` (+1 or -1, or one for each pose) of the singularities.

    With the side's sign it passes smoothly through zero. `legs` are those that tell the side; by default, all. The
    others repeat them, as a parallelogram's second rod does.
    """

    def __init__(self, machine: Machine, side: float | Array, least: float, legs: Sequence[int] | None = None) -> None:
        self.side, self.least, self.freedoms = side, least, freedoms(machine)
        every = range(len(machine.legs))
        self.legs = every if legs is None else legs
        # If each has a twin, the twins change nothing, and need not be solved.
        self.needs = self.legs if 2 * len(self.legs) == len(every) else every
        self.constraint = Constraint(None, "conditioning" if least > SINGULAR else "singularity", "")
        self.scale = min(leg.length for leg in machine.legs)

    def margin(self, at: Configurations) -> Array:
        side = Statics.of(at, self.freedoms, self.legs).side
        return self.side * side * Statics.of(at, self.freedoms, self.needs).conditioning - self.least
