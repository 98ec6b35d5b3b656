"""Forward kinematics: the pose for given actuator values, on the assembly that the machine has at home."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from ..basics.arrays import Array, wrap
from ..basics.errors import InputError
from ..basics.units import LARGEST
from ..limits.statics import is_held
from ..model.limit import Configurations
from ..model.machine import ROUNDING, Machine
from ..model.rotations import matrices_of
from .following import closing, follow

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from scipy.spatial.transform import Rotation

_BATCH = 131_072
"""Ways followed at once, which bounds the memory. The few that take many rounds then share their overhead."""
_AGREES = 1e-9
"""Of a leg's length: how well the inverse kinematics of a pose must give the values back."""
_SPARE_AGREES = 1e-4
"""The same with spare legs, whose values can agree no better than the five digits that people give."""


@dataclass(frozen=True)
class ForwardSolution:
    """The poses for n sets of actuator values. No limit is tested: `check_poses` does that."""

    positions: Array
    """`(n, 3)`, in millimetres; NaN where none was found."""
    quaternions: Array
    """`(n, 4)`: x, y, z, w; NaN where none was found."""
    outcomes: Array
    """`(n,)` words: "found", or why not.

    - "apart": two of the `legs` cannot both be joined to the platform, on any assembly.
    - "singular": a parallel singularity is on the way, after the share in `shares`.
    - "folded": one of the `legs` ends on its other branch, which the machine does not describe.
    - "misfit": the values disagree with each other, most of all at one of the `legs`. It takes spare legs.
    """
    shares: Array
    """`(n,)`: how much of the way from home was followed, from 0 to 1."""
    legs: Array
    """`(n, 2)`: the legs at fault, counted from 1; 0 for none."""
    misfits: Array
    """`(n,)`: millimetres by which a rod misses the pose, at most; NaN where the way was not followed to its end."""

    @property
    def found(self) -> Array:
        """`(n,)`."""
        return self.outcomes == "found"

    @property
    def orientations(self) -> Rotation:
        """One for each of `positions[found]`."""
        from scipy.spatial.transform import Rotation

        return Rotation.from_quat(self.quaternions[self.found])


def _as_values(machine: Machine, actuators: ArrayLike) -> Array:
    count = len(machine.legs)
    try:
        values = np.atleast_2d(np.asarray(actuators, float))
    except (TypeError, ValueError):
        raise InputError(f"actuator values must be numbers, of shape (n, {count})") from None
    if values.ndim != 2:
        raise InputError(f"actuator values must have shape (n, {count}), not {values.shape}")
    if values.shape[1] != count:
        raise InputError(f"'{machine.name}' has {count} actuators, so it takes {count} values, not {values.shape[1]}")
    if len(bad := np.flatnonzero(~(np.abs(values) <= LARGEST).all(1))):
        raise InputError(f"actuator values must be finite and at most {LARGEST:g}; those of set {bad[0] + 1} are not")
    return values


def _unwound(machine: Machine, start: Array, values: Array) -> Array:
    """Columns, with each angle in the turn that its crank gets to: past no stop, or else the shorter way."""
    ends = np.array(values.T, order="C")
    for leg, home, row in zip(machine.legs, start, ends, strict=True):
        if leg.unit == "rad":
            middle = sum(leg.limits) / 2 if leg.limits and not leg.cyclic else home
            row[:] = middle + wrap(row - middle)
    return ends


def _apart(machine: Machine, ends: Array) -> Array:
    """`(n, 2)`: two legs, counted from 1, whose rods cannot close a loop with the base and the platform; or 0."""
    found, legs = np.zeros((ends.shape[1], 2), int), machine.legs
    anchors, spans = ([getattr(leg, f)(q) for leg, q in zip(legs, ends, strict=True)] for f in ("anchor", "span"))
    for i, j in combinations(range(len(legs)), 2):
        below, above = anchors[i] - anchors[j], (legs[i].platform - legs[j].platform)[:, None]
        if not machine.freedoms.can_turn:
            below, above = below - above, 0 * above
        sides = np.array(np.broadcast_arrays(spans[i], spans[j], *(np.linalg.norm(v, axis=0) for v in (below, above))))
        slack = sum(legs[i].offsets) + sum(legs[j].offsets) + _SPARE_AGREES * max(legs[i].length, legs[j].length)
        found[2 * sides.max(0) > sides.sum(0) + slack] = i + 1, j + 1
    return found


def _solve(machine: Machine, start: Array, ends: Array) -> tuple[Array, ...]:
    """The fields of a `ForwardSolution`."""
    positions, quaternions, shares, arrived = follow(machine, start, ends)
    turn = matrices_of(quaternions)
    states, gaps = closing(machine, positions, turn, ends)
    lengths = np.array([[leg.length] for leg in machine.legs])
    allowed = lengths * (_SPARE_AGREES if len(machine.legs) > machine.freedoms.count else _AGREES)
    folded, misfits = np.zeros(gaps.shape, bool), np.abs(gaps)
    # The inverse kinematics shares no equation with the following, so it checks each pose.
    for k, (state, solved) in enumerate(zip(states, Configurations(machine.legs, positions, turn).states, strict=True)):
        leg, error = state.leg, solved.q - state.q
        misfits[k] = np.maximum(misfits[k], np.abs((wrap(error) if leg.unit == "rad" else error) * leg.rate(state)))
        if leg.fold():
            folded[k] = (state.reach < -ROUNDING * leg.length) & (misfits[k] > _AGREES * leg.length)
    legs = np.zeros((len(shares), 2), int)
    legs[~arrived] = _apart(machine, ends[:, ~arrived])
    faults = [legs[:, 0] > 0, ~arrived, folded.any(0), ~(misfits <= allowed).all(0)]
    outcomes = np.select(faults, ["apart", "singular", "folded", "misfit"], "found")
    for outcome, blame in (("folded", folded), ("misfit", misfits / allowed)):
        legs[outcomes == outcome, 0] = blame[:, outcomes == outcome].argmax(0) + 1
    positions, quaternions = (np.where(outcomes == "found", own, np.nan).T for own in (positions, quaternions))
    return positions, quaternions, outcomes, shares, legs, np.where(arrived, misfits.max(0), np.nan)


def solve_forward(machine: Machine, actuators: ArrayLike) -> ForwardSolution:
    """The poses for actuator values `(n, legs)`, in millimetres or radians, as `Machine.solve` gives them.

    Each is where the platform gets from home when all actuators run steadily to their values, and arrive together.
    With spare legs it is the best fit. Raises `InputError` for values that are misshapen or not finite, and for a
    machine with fewer legs than freedoms.
    """
    values = _as_values(machine, actuators)
    if not is_held(machine):
        raise InputError(
            f"'{machine.name}' has {len(machine.legs)} actuators for {machine.freedoms.count} freedoms, so their "
            "values do not fix the pose"
        )
    start = machine.solve(machine.home).actuators[0]
    if not np.isfinite(start).all():
        raise InputError(f"a rod of '{machine.name}' does not reach home, so there is no assembly to follow")
    batches = np.array_split(_unwound(machine, start, values), len(values) // _BATCH + 1, axis=1)
    return ForwardSolution(*map(np.concatenate, zip(*(_solve(machine, start, own) for own in batches), strict=True)))
