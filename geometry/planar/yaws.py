"""A limit of a planar machine over a whole range of yaw, as one margin: its least."""

import numpy as np

from ..basics.arrays import TINY, Array
from ..model.limit import Configurations, Limit
from ..model.rotations import rpy_turns
from .field import reaching_margin

_STEP = np.radians(5)
"""Of the first samples. A joint's path is close to a parabola over two of them."""
_ZOOMS, _CLOSER = 2, 8
"""Parabolas after the first, each over so many times less. They leave the least margin far within every tolerance."""


class OverYaws(Limit):
    """`limit`, at every yaw within plus and minus `half` radians."""

    def __init__(self, limit: Limit, half: float) -> None:
        self.limit, self.half, self.constraint = limit, half, limit.constraint
        self.grid = np.linspace(-half, half, 2 * int(np.ceil(half / _STEP)) + 1)

    def _turned(self, at: Configurations, yaws: Array) -> Configurations:
        """For each row of `yaws` `(k, n)`."""
        turns = rpy_turns(np.outer([0, 0, 1], yaws))[0]
        return Configurations(at.legs, np.tile(at.positions, len(yaws)), turns)

    def margin(self, at: Configurations) -> Array:
        yaws, each = np.repeat(self.grid[:, None], len(at), axis=1), np.arange(len(at))
        margins = reaching_margin(self.limit, at.shared(("yaws",), lambda: self._turned(at, yaws))).reshape(yaws.shape)
        least, width = margins.min(0), self.grid[1] - self.grid[0]
        for _ in range(_ZOOMS):
            middle = margins.argmin(0).clip(1, len(yaws) - 2)
            before, here, after = (margins[middle + side, each] for side in (-1, 0, 1))
            vertex = yaws[middle, each] + width * (
                (before - after) / 2 / np.maximum(before + after - 2 * here, np.sqrt(TINY))
            ).clip(-1, 1)
            width /= _CLOSER
            yaws = vertex.clip(width - self.half, self.half - width) + width * np.array([[-1], [0], [1]])
            margins = reaching_margin(self.limit, self._turned(at, yaws)).reshape(yaws.shape)
            least = np.minimum(least, margins.min(0))
        return least
