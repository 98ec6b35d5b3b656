"""What the limits that keep two things apart have in common."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import reduce
from itertools import product

import numpy as np

from ..basics.arrays import TINY, Array, dot
from ..distances.shapes import Within
from ..model.limit import Configurations, Limit, Ways

_TRUSTED = 0.98
"""Of a gap. That to a mesh can be a hundredth too large, and rays keep their margins in single precision."""


class Contact(Limit):
    """The signed gap between two things, in millimetres. Beyond `band` the margin may be a lower bound."""

    names: tuple[str, str]
    band: float = np.inf
    radii: float = 0.0
    """Of both together: each thing is a core, grown by its radius."""
    thin = True

    @abstractmethod
    def gap(self, at: Configurations, within: Within) -> Array:
        """True where it is under `within` (mm, not negative), and elsewhere a lower bound of at least that."""

    @abstractmethod
    def movement(self, ways: Ways) -> Array:
        """The farthest that a point of one thing moves against a point of the other."""

    def margin(self, at: Configurations) -> Array:
        return self.gap(at, self.band)

    def clear_shares(self, ways: Ways, margins: Array) -> Array:
        at, gaps, movement = ways.ends, margins.astype(float), self.movement(ways) + np.sqrt(TINY)
        # A gap that is only known to be over the band is asked for again, which is quicker than many short steps.
        if len(again := np.flatnonzero((gaps > _TRUSTED * self.band) & (_TRUSTED * gaps < movement / 2))):
            turn = at.turn if at.turn.ndim == 2 else at.turn[..., again]
            wanted = np.maximum(movement[again % ways.count] / (2 * _TRUSTED**2), self.band)
            gaps.flat[again] = self.gap(Configurations(at.legs, at.positions[:, again], turn), wanted).clip(0)
        # Two cores that pass within `radii` of each other are at least a tangent's length from there at each end.
        return _TRUSTED * np.sqrt(gaps * (gaps + 2 * self.radii)) / movement


def end_shifts(ways: Ways, start: Array, along: Array) -> tuple[Array, Array]:
    """How a segment's two ends move."""
    return ways.change(start), ways.change(start + along)


def farthest(shifts: Sequence[Array], others: Sequence[Array] = (np.zeros((3, 1)),)) -> Array:
    """The greatest difference between one of `shifts` and one of `others`, which are all columns."""
    differences = (a - b for a, b in product(shifts, others))
    return np.sqrt(reduce(np.maximum, (dot(each, each) for each in differences)))
