"""Keeping to one side of every parallel singularity, and well enough away from it."""

from collections.abc import Sequence
from copy import copy

import numpy as np

from ..basics.arrays import TINY, Array
from ..model.constraints import Constraint
from ..model.limit import Configurations, Limit, Ways
from ..model.machine import Machine
from .statics import SINGULAR, Statics


class Conditioning(Limit):
    """The conditioning is at least `least`, on this `side` (+1 or -1) of the singularities.

    With the side's sign it passes smoothly through zero. `legs` are those that tell the side; by default, all. The
    others repeat them, as a parallelogram's second rod does.
    """

    thin = True  # Two sheets of the singularity can cross, and then the side is the same beyond both.

    def __init__(self, machine: Machine, side: float, least: float, legs: Sequence[int] | None = None) -> None:
        self.side, self.least, self.freedoms = side, least, machine.freedoms
        every = range(len(machine.legs))
        self.legs = every if legs is None else legs
        # If each has a twin, the twins change nothing, and need not be solved.
        self.needs = self.legs if 2 * len(self.legs) == len(every) else every
        self.constraint = Constraint(None, "conditioning" if least > SINGULAR else "singularity", "")
        self.scale = min(leg.length for leg in machine.legs)

    def margin(self, at: Configurations) -> Array:
        side = Statics.of(at, self.freedoms, self.legs).side
        return self.side * side * Statics.of(at, self.freedoms, self.needs).conditioning - self.least

    def clear_shares(self, ways: Ways, margins: Array) -> Array:
        """Lines L that change by C keep their rank for as long as C times the inverse of L has a norm under 1."""
        statics = Statics.of(ways.ends, self.freedoms, self.legs)
        inverse = statics.inverse.reshape(len(statics.lines), -1, 2, ways.count)
        relative = np.einsum("iken,jkn->ijen", inverse, ways.change(statics.lines))
        return 1 / np.sqrt(np.einsum("ijen,ijen->en", relative, relative) + TINY)

    def with_tool(self, tool: Array) -> Limit:
        moved = copy(self)
        moved.freedoms = self.freedoms.with_tool(tool)
        return moved

    def from_pinches(self, at: Configurations) -> Array | None:
        """The lines' adjugate, which is zero where they lose two ranks."""
        lines = Statics.of(at, self.freedoms, self.legs).lines.transpose(2, 0, 1)
        if len(self.legs) != self.freedoms.count:
            return None
        left, values, right = np.linalg.svd(lines)
        others = np.where(np.eye(lines.shape[1], dtype=bool), 1, values[:, None]).prod(2)
        return (left * (others * np.linalg.det(left @ right)[:, None])[:, None] @ right).reshape(len(at), -1).T
