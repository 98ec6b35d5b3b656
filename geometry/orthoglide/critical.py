"""The critical points Q, R and S of a joint-limited workspace, in closed form (sections 5.1 and 5.2)."""

from functools import cache
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Array
from ..numerics.roots import last_true
from .factor_bounds import Bounds
from .kinematics import leads
from .model import Orthoglide

KINDS = {"Q": 3, "R": 2, "S": 1}
"""How many sliders are at the limit: Q is a vertex, R the middle of an edge and S the middle of a face."""
_LOW = 0.01
"""The roots are between 0 and 1, where the factors are singular or all equal; the brackets stop short of both."""
_HIGH = 0.99
"""See `_LOW`."""


class CriticalPoint(NamedTuple):
    """One point, in millimetres. R and S each stand for three, which differ by the order of the axes."""

    position: Array
    sliders: Array
    transmission: Array
    """The three factors, rising."""


class Thresholds(NamedTuple):
    """Where one critical point takes over from another."""

    reciprocal_bound: float
    """For factors within [mu, 1 / mu]: above this mu, Q- sets the lower joint limit, and below it R-."""
    s_to_r: float
    """Below this lower joint limit, in rods, S- has a smaller factor than R-."""
    r_to_q: float
    """Below this lower joint limit, in rods, R- has a smaller factor than Q-."""


def _coordinate(kind: str, limit: Array) -> Array:
    """The point's coordinates that are not zero (eqs. 17 and 19)."""
    count = KINDS[kind]
    return (limit - np.sqrt(count - (count - 1) * limit * limit)) / count


def critical_factors(kind: str, limit: Array | float) -> Array:
    """`(..., 3)`: the rising factors at the point Q, R or S of a joint limit, in rods (eqs. 7, 22 and 26)."""
    p = _coordinate(kind, np.asarray(limit, float))
    chi = -p / np.sqrt(1 - (2 if kind == "Q" else 1) * p * p)
    if kind == "Q":
        values = [1 + 2 * chi, 1 - chi, 1 - chi]
    elif kind == "R":
        total, product = (1 + chi) ** 2 + (1 + chi * chi) / (1 - chi * chi), (1 + chi) ** 2
        greater = np.sqrt((total + np.sqrt(np.maximum(total * total - 4 * product, 0))) / 2)
        values = [1 - chi, greater, (1 + chi) / greater]
    else:
        greater = np.sqrt(1 + chi * chi + np.abs(chi) * np.sqrt(2 + chi * chi))
        values = [np.ones_like(chi), greater, 1 / greater]
    return np.sort(1 / np.stack(values, -1), -1)


def critical_points(rod: float, limits: tuple[float, float]) -> dict[str, CriticalPoint]:
    """Q-, R-, S-, Q+, R+ and S+ for joint limits in millimetres, less any that is at or beyond a singularity.

    `rod` is in millimetres too. Raises `InputError` for a rod or `limits` that make no machine.
    """
    points = {}
    for sign, limit in zip("-+", Orthoglide(rod).unit_limits(limits), strict=True):
        for kind, count in KINDS.items():
            if limit > 0 and (limit < 2 if count == 1 else (count - 1) * limit * limit < count):
                position = _coordinate(kind, np.array(limit)) * (np.arange(3) < count)
                sliders = position + leads(position)
                points[kind + sign] = CriticalPoint(rod * position, rod * sliders, critical_factors(kind, limit))
    return points


@cache
def thresholds() -> Thresholds:
    """The paper's mu*, rho_SR and rho_RQ, each found as the root of an equality of two factors."""

    def smaller(first: str, second: str, limit: float) -> bool:
        return bool(critical_factors(first, limit)[0] < critical_factors(second, limit)[0])

    def q_suffices(bound: float) -> bool:
        p = Bounds((bound, 1 / bound)).q_axis()[0]
        return bool(critical_factors("R", p + np.sqrt(1 - 2 * p * p))[2] <= 1 / bound)

    return Thresholds(
        last_true(q_suffices, _HIGH, _LOW),
        last_true(lambda limit: smaller("S", "R", limit), _LOW, _HIGH),
        last_true(lambda limit: smaller("R", "Q", limit), _LOW, _HIGH),
    )
