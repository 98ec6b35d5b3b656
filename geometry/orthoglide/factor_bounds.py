"""What a design must keep to, and how far along the Q-axis, the bisector x = y = z, that holds (section 4)."""

import math
from dataclasses import dataclass

import numpy as np

from ..basics.arrays import Array
from ..basics.errors import InputError

GREATEST_FACTOR = 1e4
"""No design goes nearer to a singularity than this factor, however loose its bounds: rounding would decide."""


def check_transmission(bounds: tuple[float, float]) -> None:
    """Raise `InputError` unless the bounds are a positive, finite, rising pair."""
    if len(bounds) != 2 or not 0 < bounds[0] < bounds[1] < math.inf:
        raise InputError(
            f"the transmission bounds must be two positive numbers, the smaller first, such as 0.5 and 2, "
            f"not {' and '.join(f'{bound:g}' for bound in bounds)}"
        )


@dataclass(frozen=True)
class Bounds:
    """Bounds on dexterity. Every one that is given applies.

    `transmission` is the least and the greatest velocity transmission factor, `condition` the greatest condition
    number, and `manipulability` the least; none has a unit. Raises `InputError` if none is given, or one is out of
    range.
    """

    transmission: tuple[float, float] | None = None
    """The least and greatest tool speed for a unit speed of the sliders."""
    condition: float | None = None
    """The greatest condition number of the Jacobian."""
    manipulability: float | None = None
    """The least determinant of the inverse Jacobian, as in the paper."""

    def __post_init__(self) -> None:
        if self.transmission is None and self.condition is None and self.manipulability is None:
            raise InputError("give a bound on the transmission factors, the condition number or the manipulability")
        if self.transmission is not None:
            check_transmission(self.transmission)
            low, high = self.transmission
            if not low < 1 < high:
                raise InputError(
                    f"the transmission bounds {low:g} and {high:g} do not enclose 1, the factor at the isotropic "
                    "point; give a lower bound below 1 and an upper bound above it, such as 0.5 and 2"
                )
        if self.condition is not None and not 1 < self.condition < math.inf:
            raise InputError(f"the condition number is 1 at best, so its bound must be above 1, not {self.condition:g}")
        if self.manipulability is not None and not 0 < self.manipulability < 1:
            raise InputError(
                "the manipulability is 1 at the isotropic point and 0 at a singularity, so its bound must lie "
                f"between 0 and 1, not at {self.manipulability:g}"
            )

    def __str__(self) -> str:
        words = []
        if self.transmission is not None:
            words.append("transmission factors from {:g} to {:g}".format(*self.transmission))
        if self.condition is not None:
            words.append(f"a condition number of at most {self.condition:g}")
        if self.manipulability is not None:
            words.append(f"a manipulability of at least {self.manipulability:g}")
        return " and ".join(words)

    def slack(self, factors: Array) -> Array:
        """For rising factors `(n, 3)`, the relative room `(k, n)` left by each bound; negative where it is broken."""
        least, greatest = factors[:, 0], factors[:, 2]
        rooms = []
        if self.transmission is not None:
            rooms += [1 - self.transmission[0] / least, 1 - greatest / self.transmission[1]]
        if self.condition is not None:
            rooms.append(1 - greatest / least / self.condition)
        if self.manipulability is not None:
            rooms.append(1 - self.manipulability * factors.prod(1))
        return np.array(rooms)

    def q_axis(self) -> tuple[float, float]:
        """The coordinate of Q- and of Q+, the ends of the stretch that keeps the bounds, for a rod of length 1."""
        # There the inverse Jacobian's eigenvalues are 1 + 2 chi and, twice, 1 - chi. The factors are their inverses.
        ranges = [((1 / GREATEST_FACTOR - 1) / 2, 1 - 1 / GREATEST_FACTOR)]
        if self.transmission is not None:
            greatest, least = (1 / bound for bound in self.transmission)
            ranges += [(1 - greatest, 1 - least), ((least - 1) / 2, (greatest - 1) / 2)]
        if self.condition is not None:
            inverse = 1 / self.condition
            ranges.append(((inverse - 1) / (2 + inverse), (1 - inverse) / (1 + 2 * inverse)))
        if self.manipulability is not None:
            third = math.acos(1 - 2 * self.manipulability) / 3
            ranges.append((0.5 - math.cos(third), 0.5 + math.cos(third + math.pi / 3)))
        chis = min(high for _, high in ranges), max(low for low, _ in ranges)
        low, high = (-chi / math.sqrt(1 + 2 * chi * chi) for chi in chis)
        return low, high
