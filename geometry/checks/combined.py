"""Travel on all axes together: how many times a range of poses fits about home.

Lines from home give a first scale. Within the range at that scale, each margin is then searched for its least value,
wherever that is: at a corner, on a face or inside. A pose that fails gives another line and a smaller scale, until
none is found. Fresh random poses then check the answer from within, and the worst pose from without.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..basics.arrays import Array
from ..basics.errors import CertificateError
from ..limits.conditioning import Conditioning
from ..limits.dynamics import Duty, rating_limits
from ..limits.effort import Load
from ..limits.statics import SINGULAR, is_held, statics_of
from ..model.constraints import Collision, Obstacle
from ..model.limit import Limit
from ..model.machine import ROUNDING, Machine
from ..model.promise import Promise, Promising
from ..numerics.descent import descend
from ..rays.lines import run_lengths
from .moves import Stops, travel_left
from .pose_range import Offsets, as_range
from .poses import check_poses, with_collisions, with_load

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_HALVINGS = 32
"""Of the farthest shift, in looking for a first pose that fails: down to a few hundred-millionths of a leg."""
_SLACK = 1e-11
"""Of a leg's length: a range may lie along a limit, whatever the rounding."""
_SAMPLES, _STARTS = 4096, 6
"""The samples are dealt into so many groups, and each margin is searched from its least in each."""
_MOST_ROUNDS = 40
"""A worst pose at a corner takes 1, and one on a face some 5."""
_SETTLED = 1e-8
"""Relative: a scale that falls by less in a round is found."""
_FRESH = 32_768
"""Random poses for the check, and for the share that is reachable, which they give to 0.3% or better."""
_WITHIN = 1 - 1e-6
"""Of the scale: where the check's poses must all be reachable."""


@dataclass(frozen=True)
class RangeCheck:
    """What `check_range` finds, in millimetres and radians. A pose is x, y, z, roll, pitch and yaw."""

    extents: Array
    """`(6,)`: the range that was asked for."""
    scale: float
    """The largest multiple of it, every combination of which is reachable; inf if nothing ends it."""
    worst_pose: Array | None
    """The first pose to fail as the range grows: a hair beyond `scale`."""
    stopped_by: Obstacle | Collision | None
    reachable_share: float
    """Of the poses of the range itself; under 1, an estimate from random ones."""
    singular_scale: float
    """The multiple at which it first holds a parallel singularity, if that is under `scale`; else inf."""
    singular_pose: Array | None
    alone: Stops
    """Each axis by itself and at rest, as `travel_left` gives it from home."""


class _Growth:
    """The range, grown until it meets one of these limits. `worst` is where; None while it has met none."""

    def __init__(self, offsets: Offsets, limits: Sequence[Limit], most: float) -> None:
        self.offsets, self.limits, self.scale = offsets, limits, most
        self.worst: Array | None = None
        # A home that counts as on a limit must not stop the lines that run along it.
        beyond = -offsets.margins(limits, offsets.home).clip(-ROUNDING * offsets.longest, 0)
        self.slack = beyond + _SLACK * offsets.longest
        self.random = np.random.default_rng(0)
        self.field = Promising(self.margins, Promise.of(limits, offsets.configurations))
        if (self.margins(offsets.home) < 0).any():
            self.scale, self.worst = 0.0, offsets.home[:, 0]
            return
        ways = offsets.lattice[:, np.isin(np.abs(offsets.lattice).sum(0), (1, len(offsets.axes)))]
        for scale in most * 0.5 ** np.arange(_HALVINGS, -1, -1):
            if (self.margins(scale * ways) < 0).any():
                self.cut(scale * offsets.lattice)
                break
        self.search()
        # No sample need fall in a thin wall, but the lines to the range's corners, edges and faces pass through it.
        if self.field.promise and self.scale and (scale := self.scale) > self.cut(_WITHIN * scale * offsets.lattice):
            self.search()

    def margins(self, points: Array) -> Array:
        return self.offsets.margins(self.limits, points) + self.slack

    def cut(self, ends: Array) -> float:
        """Lower the scale to where the first of the lines from home to these points is stopped, and give it."""
        shares, rows = run_lengths(self.field, self.offsets.home[:, 0], ends, tolerance=_SETTLED / 100)
        scales = np.where(rows >= 0, shares * np.abs(ends).max(0), np.inf)
        if scales[first := scales.argmin()] <= self.scale:
            self.scale, self.worst = float(scales[first]), shares[first] * ends[:, first]
        return self.scale

    def search(self) -> None:
        count = len(self.limits)
        for _ in range(_MOST_ROUNDS):
            if not (before := self.scale) or not count:
                return
            samples = before * np.hstack([self.offsets.lattice, self.offsets.scattered(self.random, _SAMPLES)])
            groups = np.array_split(self.random.permutation(samples.shape[1]), _STARTS)
            levels = self.margins(samples)
            starts = samples[:, np.concatenate([group[levels[:, group].argmin(1)] for group in groups])]
            rows = np.tile(np.arange(count), _STARTS)
            if self.worst is not None:
                starts = np.hstack([starts, np.repeat(self.worst[:, None], count, axis=1)])
                rows = np.r_[rows, np.arange(count)]
            points, values = descend(self.margins, rows, starts, before)
            if (values < 0).any():
                self.cut(points[:, values < 0])
            if self.scale >= before * (1 - _SETTLED):
                return
        raise CertificateError(f"the scale of the range did not settle; it is at most {self.scale:.6g}")

    def checked(self) -> None:
        """Go on until `Machine.solve` takes every one of a set of poses that the search has not seen."""
        for _ in range(_MOST_ROUNDS):
            fresh = _WITHIN * self.scale * self.offsets.scattered(self.random, _FRESH)
            if not (before := self.scale) or not (failed := ~self.offsets.reachable(fresh)).any():
                return
            self.cut(fresh[:, failed][:, :_SAMPLES])
            if self.scale == before:
                break
            self.search()
        raise CertificateError(f"the range holds a pose out of reach at the scale that was found, {self.scale:.6g}")

    def witness(self) -> Array | None:
        """The first pose beyond `worst` that `Machine.solve` refuses."""
        if self.worst is None or not self.worst.any():
            return self.worst
        way = self.worst / self.scale
        farthest = 100 * ROUNDING * self.offsets.longest / np.abs(way @ self.offsets.axes).max() + self.scale / 100
        trials = np.outer(way, self.scale + farthest * 0.5 ** np.arange(_HALVINGS, -1, -1))
        if (reachable := self.offsets.reachable(trials)).all():
            raise CertificateError(f"the range was stopped at a scale of {self.scale:.6g}, but no pose fails there")
        # Not the very first, which a change in its last digit would bring within reach.
        return trials[:, np.flatnonzero(~reachable)[:3][-1]]


def first_singularity(offsets: Offsets, most: float) -> tuple[float, Array | None]:
    """The least multiple of the range, up to `most`, that holds a parallel singularity, and that pose; or inf, None."""
    machine = offsets.machine
    if not most or not is_held(machine):
        return np.inf, None
    side = statics_of(machine, offsets.configurations(offsets.home)).side[0]
    growth = _Growth(offsets, [Conditioning(machine, side, SINGULAR)], most)
    return (np.inf, None) if growth.worst is None else (growth.scale, offsets.poses(growth.worst[:, None])[0])


def check_range(
    machine: Machine,
    extents: ArrayLike,
    load: Load | None = None,
    *,
    speed: ArrayLike | None = None,
    accel: ArrayLike | None = None,
) -> RangeCheck:
    """Whether every combination of plus and minus `extents` about home is reachable, as `check_poses` judges a pose.

    They are x, y, z in millimetres and roll, pitch, yaw in radians. At each pose the actuators must keep within their
    ratings at any `speed` and `accel` within plus and minus those given: of the platform's origin and about the base's
    axes, a second and a second squared. Raises `InputError` for any of the three that is negative or turns a machine
    that only translates, and for a range that is all zero; and `CertificateError` if the answer fails its check.
    """
    extents = as_range(machine, extents)
    duty = Duty.of(machine, load, speed, accel)
    rated = machine.limited_by(*rating_limits(machine, duty)) if duty.moves else machine
    offsets = Offsets.of(with_collisions(with_load(rated, load)), extents)
    growth = _Growth(offsets, offsets.machine.limits, offsets.most)
    growth.checked()
    scale, worst_pose, stopped_by, share = np.inf, None, None, 1.0
    if (witness := growth.witness()) is not None:
        from scipy.spatial.transform import Rotation

        scale, worst_pose = growth.scale, offsets.poses(witness[:, None])[0]
        check = check_poses(rated, worst_pose[:3], Rotation.from_euler("xyz", worst_pose[3:]), load)
        stopped_by = check.violations(0)[0][0]
    if scale < 1:
        reached = offsets.reachable(growth.random.uniform(-1, 1, (len(offsets.axes), _FRESH)))
        share = int(reached.sum()) / (_FRESH + 1)  # The worst pose is one more, so that it is never all.
    alone = travel_left(machine, machine.home, None, load)
    return RangeCheck(extents, scale, worst_pose, stopped_by, share, *first_singularity(offsets, growth.scale), alone)
