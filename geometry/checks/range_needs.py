"""What a range of poses needs of the legs, at any speed and acceleration within given ones."""

from __future__ import annotations

from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from ..basics.arrays import Array, wrap
from ..limits.dynamics import Driven, Duty
from ..limits.effort import Load
from ..limits.statics import is_held
from ..model.limit import Configurations, fold_rows, margins_of
from ..model.machine import Machine
from .combined import first_singularity
from .needs import Needs, model_notes, swing_gauges
from .pose_range import Offsets

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_SPINS = 17
"""On each axis, at the pose of a peak power. The power can peak between two, but then by under a thousandth more."""


def out_of_reach(offsets: Offsets) -> list[int]:
    """The legs, counted from 0, whose rods fail to reach some pose of the range."""
    folds = fold_rows(offsets.machine.limits)
    if not folds:
        return []
    limits = [offsets.machine.limits[row] for row in folds.values()]
    misses = offsets.greatest(lambda at: -margins_of(limits, at))[0]
    return [leg for leg, miss in zip(folds, misses, strict=True) if miss > 0]


def _gaps(offsets: Offsets, duty: Duty) -> tuple[list[int], bool, list[str]]:
    """The legs that have no figures, whether there are efforts, and why not."""
    if lost := out_of_reach(offsets):
        legs = ("leg " if len(lost) == 1 else "legs ") + ", ".join(str(leg + 1) for leg in lost)
        return lost, False, [f"part of the range is beyond the reach of {legs}, so some needs have no value"]
    if duty.load and is_held(offsets.machine) and first_singularity(offsets, 1.0)[1] is not None:
        return [], False, ["the range holds a parallel singularity, where no effort can hold the platform"]
    return [], duty.load is not None, []


def needs_over_range(
    machine: Machine,
    extents: ArrayLike,
    load: Load | None = None,
    *,
    speed: ArrayLike | None = None,
    accel: ArrayLike | None = None,
) -> Needs:
    """What each leg needs for every combination of a pose within plus and minus `extents` about home, a `speed` and an
    `accel`, under the payload and a `load`. It takes them, and raises `InputError`, as `check_range` does.

    Limits are not obeyed, so the needs say how long a stroke the range would take.
    """
    offsets, duty = Offsets.of(machine, extents), Duty.of(machine, load, speed, accel)
    lost, loaded, notes = _gaps(offsets, duty)
    legs, gauges = [leg for leg in range(len(machine.legs)) if leg not in lost], swing_gauges(machine)
    home = np.array([state.q[0] for state in offsets.configurations(offsets.home).states])

    def figures(at: Configurations) -> dict[tuple[str, int], Array]:
        own = {key: gauge(at.state(key[1])) for key, gauge in gauges.items() if key[1] in legs}
        driven = Driven(machine, at, duty)
        powers = driven.powers() if loaded and duty.speed.any() else None
        for leg in legs:
            run = at.state(leg).q - home[leg]
            run = wrap(run) if machine.legs[leg].cyclic else run
            own |= {("greatest", leg): run, ("least", leg): -run}
            own |= {("speed", leg): driven.speeds[leg]} if duty.speed.any() else {}
            own |= {("effort", leg): driven.efforts[leg]} if loaded else {}
            own |= {} if powers is None else {("power", leg): powers[leg]}
        return own

    peaks: dict[str, Array] = {}
    places: dict[str, Array] = {}
    if keys := list(figures(offsets.configurations(offsets.home))):
        found, points = offsets.greatest(lambda at: np.array(list(figures(at).values())))
        for (name, leg), value, point in zip(keys, found, points.T, strict=True):
            peaks.setdefault(name, np.full(len(home), np.nan))[leg] = value
            places.setdefault(name, np.zeros((len(point), len(home))))[:, leg] = point
        peaks["least"], peaks["greatest"] = home - peaks["least"], home + peaks["greatest"]
    if "power" in peaks:
        spins = np.array(list(product(*(np.unique(np.linspace(-most, most, _SPINS)) for most in duty.spins)))).T
        finer = Driven(machine, offsets.configurations(places["power"]), duty).powers(spins).diagonal()
        peaks["power"] = np.maximum(peaks["power"], finer)
    if not duty.speed.any():
        peaks |= dict.fromkeys(("speed", "power")[: 1 + loaded], np.zeros(len(home)))
    notes = notes or model_notes(machine, loaded=loaded, moves=duty.moves if loaded else bool(duty.accel.any()))
    return Needs.of(machine, peaks, {name: offsets.poses(own) for name, own in places.items()}, notes)
