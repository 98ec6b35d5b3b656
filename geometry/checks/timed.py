"""Poses with times: each actuator's speed and effort along them, and what that needs of it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ..basics.arrays import BLOCK, Array, cross, dot
from ..basics.errors import InputError
from ..basics.threads import in_threads
from ..basics.units import UNITS
from ..limits.dynamics import effort_of, inertial_load, speed_of
from ..limits.effort import Load, acting
from ..limits.statics import SINGULAR, statics_of
from ..model.constraints import as_obstacle
from ..model.machine import Machine, configurations, poses_of
from ..model.rotations import rpy_of
from ..numerics.smoothing import QUIET, Averages, Smoothed, smoothed
from .needs import ON_LIMIT, Needs, model_notes, swing_gauges
from .poses import PoseCheck, check_poses

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from scipy.spatial.transform import Rotation

_NOTED = 2 * QUIET
"""Of the peak acceleration: a doubt that is larger gets a note."""


@dataclass(frozen=True)
class MotionCheck:
    """What `check_motion` finds for n timed poses, in millimetres, radians, seconds, and N or N mm."""

    check: PoseCheck
    """Its `forces` are those of the motion. A pose beyond `max_effort` or `max_speed` is not reachable."""
    actuators: Array
    """`(n, legs)`: as the check's, but a crank with no stops counts on through whole turns."""
    speeds: Array
    """`(n, legs)`."""
    needs: Needs
    rows: dict[str, Array]
    """For each of the needs' `poses`: `(legs,)` indices of those poses."""
    at_rest: Array
    """`(n,)`: whether each pose would be reachable at rest."""
    singular: bool
    """Whether the motion meets a parallel singularity, at a pose or between two. The needs then have no efforts."""


def _as_times(times: ArrayLike, count: int) -> Array:
    try:
        seconds = np.array(times, float)
    except (TypeError, ValueError):
        seconds = np.empty(0)
    if count < 2 or seconds.shape != (count,) or not (np.isfinite(seconds).all() and (np.diff(seconds) > 0).all()):
        raise InputError("a motion needs two poses or more, and for each a time that is later than the one before")
    return seconds - seconds[0]


def _turned_through(quaternions: Array) -> Array:
    """`(3, n)`: the integral of the spin about the base's axes, for columns of x, y, z, w."""
    after, before = quaternions[:, 1:], quaternions[:, :-1]
    sines = before[3] * after[:3] - after[3] * before[:3] - cross(after[:3], before[:3])
    size, cosine = np.sqrt(dot(sines, sines)), np.einsum("in,in->n", after, before)
    angles = np.copysign(2 * np.arctan2(size, np.abs(cosine)), cosine)
    return np.pad(np.cumsum(sines * angles / np.where(size > 0, size, 1), axis=1), ((0, 0), (1, 0)))


def _noise_notes(found: Smoothed, seconds: float, arm: float) -> list[str]:
    notes, shift, turn = [], np.linalg.norm(found.noise[:3]), np.degrees(np.linalg.norm(found.noise[3:]) / arm)
    sizes = [f"{size:.1g} {unit}" for size, unit in ((shift, "mm"), (turn, "deg")) if size]
    scatter = f"the rows scatter by about {' and '.join(sizes)}, as from rounded values or times"
    if seconds:
        notes.append(f"{scatter}, so speeds and accelerations are means over {seconds:.2g} s; a shorter jolt is missed")
    if found.excess > _NOTED:
        cause = "that noise" if seconds else f"{scatter}; that"
        notes.append(f"{cause} may still be {found.excess:.0%} of the peak acceleration; give more digits")
    if found.shortfall > _NOTED:
        notes.append("the rows are far apart for this motion, so its true peaks may be higher; give closer ones")
    return notes


def _greatest(values: Array, first: int = 0) -> tuple[Array, Array]:
    """Of each row, and where it is; NaN is passed over."""
    if not values.shape[1]:
        return np.full(len(values), np.nan), np.zeros(len(values), int)
    places = np.nan_to_num(values, nan=-np.inf).argmax(1) if np.isnan(values).any() else values.argmax(1)
    return values[np.arange(len(values)), places], places + first


def _rms(times: Array, values: Array) -> Array:
    spans = np.diff(times)
    weights = np.r_[spans, 0] + np.r_[0, spans]
    known = np.isfinite(values)
    with np.errstate(invalid="ignore"):
        return np.sqrt(np.where(known, values, 0) ** 2 @ weights / (known @ weights))


def _with_ratings(machine: Machine, check: PoseCheck, efforts: Array | None, speeds: Array) -> PoseCheck:
    """The check with these efforts, and with margins for them and for these speeds. Both are `(legs, n)`."""
    rated = {}
    for number, leg in enumerate(machine.legs):
        if leg.max_effort and efforts is not None:
            cause = as_obstacle(effort_of(machine, number))
            at_rest = check.margins[:, check.obstacles.index(cause)]  # It still fails a pose at a singularity.
            rated[cause] = np.where(np.isnan(efforts[number]), at_rest, leg.max_effort - np.abs(efforts[number]))
        if leg.max_speed:
            rated[as_obstacle(speed_of(machine, number))] = leg.max_speed * (1 + ON_LIMIT) - np.abs(speeds[number])
    check = replace(check, forces=None if efforts is None else efforts.T)
    if not rated:
        return check
    margins = dict(zip(check.obstacles, check.margins.T, strict=True)) | rated
    table = np.array(list(margins.values()))
    return replace(check, reachable=~(table < 0).any(0), margins=table.T, obstacles=tuple(margins))


def _is_singular(check: PoseCheck) -> bool:
    if check.conditioning is None:
        return False
    sides = check.beyond_singularity[np.isfinite(check.conditioning)]
    return bool((check.conditioning < SINGULAR).any() or (sides.any() and not sides.all()))


def check_motion(
    machine: Machine,
    times: ArrayLike,
    positions: ArrayLike,
    orientations: Rotation | None = None,
    load: Load | None = None,
) -> MotionCheck:
    """As `check_poses`, for poses that are passed at rising `times`, in seconds, and with what each leg needs for that.

    Efforts are those of the payload's rigid-body dynamics and of the `load`. Noisy rows are smoothed, and the needs'
    notes say so. Raises `InputError` for bad times, and as `check_poses` does.
    """
    points, turns = poses_of(machine, positions, orientations)
    times, count, payload = _as_times(times, len(points)), len(points), machine.payload
    check = check_poses(machine, positions, orientations, load := acting(machine, load))
    quaternions = np.atleast_2d([0.0, 0, 0, 1] if orientations is None else orientations.as_quat())
    arm = max(float(np.linalg.norm(leg.platform)) for leg in machine.legs) or machine.legs[0].length
    turning = [arm * _turned_through(np.ascontiguousarray(quaternions.T))] if len(turns) > 1 else []
    found, stamps = smoothed(times, np.vstack([points.T, *turning])), times
    times, pose, gauges = found.times, found.averages, swing_gauges(machine)
    efforts = None if check.forces is None else check.forces.T.copy()
    accels, spins = np.zeros((6, count)), np.zeros((3, count))
    if payload and load:
        accels[: len(pose.values)] = pose.at(times, 2)
        accels[3:] /= arm
        spins = replace(pose, values=pose.values[3:] / arm).at(times, 1) if turning else spins

    def fill(start: int) -> tuple[Array, Array]:
        """Add the motion's efforts. Gives the greatest swings."""
        block = slice(start, start + BLOCK)
        at = configurations(machine, points[block], turns if len(turns) == 1 else turns[block])
        if payload and efforts is not None:
            wrench = inertial_load(payload, at.turn, accels[:, block], spins[:, block])
            efforts[:, block] += statics_of(machine, at).efforts(wrench[:3], wrench[3:], payload.centre)
        angles = np.array(
            [gauge(at.state(leg)) + 0 * check.actuators[block, leg] for (_, leg), gauge in gauges.items()]
        )
        return _greatest(angles, start)

    swings, swing_rows = np.transpose(in_threads(fill, range(0, count, BLOCK)), (1, 2, 0))
    peaks: dict[str, tuple[Array, Array]] = {}
    for (name, leg), value, block, rows in zip(gauges, *_greatest(swings), swing_rows, strict=True):
        own = peaks.setdefault(name, (np.full(len(machine.legs), np.nan), np.zeros(len(machine.legs), int)))
        own[0][leg], own[1][leg] = value, rows[block]

    values = check.actuators.T.copy()
    for row, leg in zip(values, machine.legs, strict=True):
        if leg.cyclic:
            row[np.isfinite(row)] = np.unwrap(row[np.isfinite(row)])
    drives = Averages.of(times, values).like(pose)
    speeds, first, (lowest, where) = drives.at(times, 1), drives.row_of(1), _greatest(-values)
    peaks |= {"least": (-lowest, where), "greatest": _greatest(values)}
    peaks["speed"] = _greatest(np.abs(drives.speeds), first)
    peaks["accel"] = _greatest(np.abs(drives.accelerations), drives.row_of(2))
    seconds = float(2 * np.median(pose.spans)) * (pose.stride > 1)
    notes, figures = _noise_notes(found, seconds, arm), {}
    if times is not stamps:
        step, off = times[1] - times[0], np.abs(times - stamps).max()
        notes.append(f"the rows were taken as {step:.4g} s apart, since their times jitter by {off:.1g} s")
    if np.isnan(values).any():
        notes.append("where a rod cannot reach, its leg has no value, and the needs leave those poses out")
    if (singular := _is_singular(check)) and efforts is not None:
        notes.append("the motion meets a parallel singularity, where no effort can hold the platform")
    elif efforts is not None:
        peaks |= {"effort": _greatest(np.abs(efforts)), "power": _greatest(np.abs(efforts * speeds) / UNITS["m"])}
        figures["effort_rms"] = _rms(times, efforts)
        notes += model_notes(machine, loaded=True, moves=True)
    rows = {name: own[1] for name, own in peaks.items()}
    poses = {name: np.hstack([points[own], rpy_of(quaternions[own % len(quaternions)])]) for name, own in rows.items()}
    needs = Needs.of(machine, figures | {name: own[0] for name, own in peaks.items()}, poses, notes)
    # A limit is tested on the speeds between the rows, since those at the rows are their means.
    between = np.pad(drives.speeds, ((0, 0), (first, count - first - drives.speeds.shape[1])), mode="edge")
    return MotionCheck(
        _with_ratings(machine, check, efforts, between), values.T, speeds.T, needs, rows, check.reachable, singular
    )
