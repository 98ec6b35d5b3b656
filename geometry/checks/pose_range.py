"""A range of poses: plus and minus so much about home, in x, y, z, roll, pitch and yaw."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from ..basics.arrays import BLOCK, Array
from ..basics.errors import InputError
from ..basics.units import LARGEST
from ..model.freedoms import AXES, named
from ..model.limit import Configurations, Limit, margins_of
from ..model.machine import Machine, configurations, shown, solved
from ..model.rotations import matrices_of, quaternions_of
from ..numerics.descent import descend

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_FAR = 100
"""Times the longest leg: a shift that nothing has ended by then has no end."""
_SAMPLES, _STARTS = 1024, 3
"""For a peak: random samples beside the lattice, all dealt into so many groups, with a search from the best of each."""


def as_range(machine: Machine, extents: ArrayLike) -> Array:
    """`(6,)`, in millimetres and radians. Raises `InputError` unless it is a range for this machine."""
    try:
        values = np.array(extents, float)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.shape != (6,):
        raise InputError(f"a range is six numbers: {', '.join(AXES)}")
    for axis, (name, value) in enumerate(zip(AXES, values, strict=True)):
        unit, most = ("mm", LARGEST) if axis < 3 else ("rad", np.pi)
        if value < 0:
            raise InputError(f"{name} is {shown(value, unit)}, but a range is plus and minus: give it with no sign")
        if not value <= most:
            raise InputError(f"{name} must be at most {shown(most, unit)}, not {shown(value, unit)}")
        if value and machine.restrained and axis not in machine.freedoms.axes:
            own = named(machine.freedoms.axes)
            raise InputError(f"'{machine.name}' moves in {own}, and the other coordinates follow; give 0 for {name}")
        if value and axis >= 3 and machine.freedoms.only_shifts:
            raise InputError(
                f"'{machine.name}' has motion = \"translation\", so its platform cannot turn; give 0 for {name}"
            )
    return values


class Offsets:
    """Poses as columns of multiples of a range, with a row for each axis on which that is not zero."""

    def __init__(self, machine: Machine, extents: Array) -> None:
        self.machine, self.axes = machine, np.diag(extents)[extents > 0]
        self.longest = max(leg.length for leg in machine.legs)
        self.most = float((np.repeat([_FAR * self.longest, np.pi], 3)[extents > 0] / extents[extents > 0]).max())
        self.home = np.zeros((len(self.axes), 1))

    @cached_property
    def lattice(self) -> Array:
        """The corners, and the middles of the edges and faces."""
        return np.array([way for way in product((-1.0, 0, 1), repeat=len(self.axes)) if any(way)]).T

    @staticmethod
    def of(machine: Machine, extents: ArrayLike) -> Offsets:
        """Raises `InputError` as `as_range` does, and for a range that is all zero."""
        if not (checked := as_range(machine, extents)).any():
            raise InputError("the range is zero on every axis; give at least one travel")
        return Offsets(machine, checked)

    def poses(self, offsets: Array) -> Array:
        return self.machine.freedoms.completed((offsets.T @ self.axes + np.r_[self.machine.home, 0, 0, 0]).T).T

    def placed(self, offsets: Array) -> tuple[Array, Array]:
        poses = self.poses(offsets)
        return poses[:, :3], matrices_of(quaternions_of(poses[:, 3:]).T).transpose(2, 0, 1)

    def configurations(self, offsets: Array) -> Configurations:
        return configurations(self.machine, *self.placed(offsets))

    def margins(self, limits: Sequence[Limit], offsets: Array) -> Array:
        blocks = np.array_split(offsets, offsets.shape[1] // BLOCK + 1, axis=1)
        return np.hstack([margins_of(limits, self.configurations(own)) for own in blocks])

    def reachable(self, offsets: Array) -> Array:
        return solved(self.machine, *self.placed(offsets)).reachable

    def scattered(self, random: np.random.Generator, count: int) -> Array:
        """Within the range: a quarter of them evenly, and the rest ever more on its faces, edges and corners."""
        spreads = random.choice([1, 1.2, 2, 5], count)
        return np.clip(random.uniform(-1, 1, (len(self.axes), count)) * spreads, -1, 1)

    def greatest(self, figures: Callable[[Configurations], Array]) -> tuple[Array, Array]:
        """The greatest of each row of `figures` within the range, and the columns where they are.

        Each is sought by local searches from its best samples, among which are all corners, edges' middles and faces'.
        """

        def lowered(offsets: Array) -> Array:
            blocks = np.array_split(offsets, offsets.shape[1] // BLOCK + 1, axis=1)
            return -np.hstack([figures(self.configurations(own)) for own in blocks])

        random = np.random.default_rng(0)
        samples = np.hstack([self.home, self.lattice, self.scattered(random, _SAMPLES)])
        groups, levels = np.array_split(random.permutation(samples.shape[1]), _STARTS), lowered(samples)
        starts = samples[:, np.concatenate([group[levels[:, group].argmin(1)] for group in groups])]
        rows = np.arange(len(levels))
        points, values = descend(lowered, np.tile(rows, _STARTS), starts, 1.0)
        best = values.reshape(_STARTS, -1).argmin(0) * len(rows) + rows
        return -values[best], points[:, best]
