"""Whether the points of a solid take every orientation of a range. A random search looks for one that fails."""

from collections.abc import Iterator

import numpy as np

from ...geometry.basics.arrays import BLOCK, TINY, Array
from ...geometry.basics.errors import CertificateError
from ...geometry.model.limit import Configurations, Limit
from ...geometry.model.machine import Machine
from ...geometry.model.region import Region
from ...geometry.model.rotations import rpy_text
from ...geometry.model.turn_ranges import Angles
from ...geometry.numerics.settling import levels_and_slopes

_POINTS = 1500
"""Of the solid, at most. The first that are given are kept."""
_DRAWS_PER_NODE = 1.5
"""Random orientations at the first look, for each that the builders' grid has."""
_PAST_BOUNDS = 0.3
"""Of an angle's range, on each side: draws fall so far out and are brought back, as the worst is mostly at a bound."""
_LOW = 0.15
"""Of a margin's spread over all points and draws: a point where it stays higher is not followed up."""
_RADII, _TRIALS = np.geomspace(1, 0.01, 8), 6
"""Of the grid's step: the scatter of the trials about the worst so far, in each round; and how many there are."""


def _margin(limit: Limit, at: Configurations) -> Array:
    """Infinite where it means nothing. A leg's reach is then violated, and is a limit of its own."""
    lost = [at.state(leg).reach < 0 for leg in limit.needs if at.legs[leg].fold()]
    return np.where(np.any(lost, axis=0), np.inf, limit.margin(at) * limit.scale)


def _first_look(machine: Machine, angles: Angles, points: Array, random: np.random.Generator) -> tuple[Array, Array]:
    """Places in the range `(d, m)`, and every limit's margins there `(limits, m, n)`."""
    low, high = np.nan_to_num([angles.low, angles.high], posinf=np.pi, neginf=-np.pi)
    shares = random.uniform(-_PAST_BOUNDS, 1 + _PAST_BOUNDS, (len(low), int(_DRAWS_PER_NODE * angles.grid.shape[1])))
    draws, count = np.clip(low + shares * (high - low), angles.low, angles.high), points.shape[1]
    levels = []
    for some in np.array_split(draws, -(-draws.shape[1] * count // BLOCK), axis=1):
        at = Configurations(machine.legs, np.tile(points, some.shape[1]), np.repeat(angles.turns(some), count, axis=2))
        levels.append(np.array([_margin(limit, at).reshape(-1, count) for limit in machine.limits], np.float32))
    return draws, np.concatenate(levels, axis=1)


def _worst(machine: Machine, angles: Angles, points: Array) -> Iterator[tuple[Limit, Array, Array]]:
    """For each limit that is violated: the columns where it is, and the worst orientations that were found there."""
    random = np.random.default_rng(1)
    draws, every = _first_look(machine, angles, points, random)
    for limit, levels in zip(machine.limits, every, strict=True):
        near = levels.min(0) < _LOW * (levels.max(initial=0, where=np.isfinite(levels)) - min(levels.min(), 0))
        own, places, least = points[:, near], draws[:, levels.argmin(0)[near]], levels.min(0)[near].astype(float)
        for radius in _RADII if near.any() else ():
            scatter = radius * angles.steps[:, None] * random.normal(size=(len(places), _TRIALS * len(least)))
            trials = np.clip(np.tile(places, _TRIALS) + scatter, angles.low, angles.high)
            found = _margin(limit, Configurations(machine.legs, np.tile(own, _TRIALS), angles.turns(trials)))
            best = found.reshape(_TRIALS, -1).argmin(0) * len(least) + np.arange(len(least))
            places, least = np.where(found[best] < least, trials[:, best], places), np.minimum(found[best], least)
        if (least < 0).any():
            yield limit, own[:, least < 0], angles.turns(places[:, least < 0])


def check_turning(region: Region, points: Array, diagonal: float, tolerance: float) -> None:
    """Raises `CertificateError` if a column is over `tolerance` mm past a wall anywhere in the region's range."""
    legs = region.machine.legs
    for angles in region.turn_range.parts if region.turn_range else ():
        for limit, own, turns in _worst(region.machine, angles, points[:, :_POINTS]):

            def margin(moved: Array, limit: Limit = limit, turns: Array = turns) -> Array:
                return limit.margin(Configurations(legs, moved, np.tile(turns, 4)))[None]

            (levels,), (slopes,) = levels_and_slopes(margin, own, diagonal)
            past = -levels / np.maximum(np.linalg.norm(slopes, axis=0), np.sqrt(TINY))
            if past.max() > tolerance:
                where = f"{min(past.max(), diagonal):.2g} mm past {limit.constraint}"
                raise CertificateError(f"a point of it is {where} at {rpy_text(turns[..., past.argmax()])}")
