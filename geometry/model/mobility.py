"""What its restraints leave of a platform's freedoms, told from their rank and not from their number.

Restraints often repeat each other, as the hinges of a planar machine do. So those that are independent at home are
kept, and short moves then show that the others hold too.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..basics.arrays import Array, cross
from ..basics.errors import InputError
from ..legs.leg import Leg
from .freedoms import Freedoms, named
from .guide import Guide
from .limit import Configurations
from .restrained import PLAY, OnPlane, Restrained
from .rotations import angles_of, rpy_turns

RANK = 10 * PLAY
"""A unit row that is this near to depending on others does, and differs only by a file's rounding."""
_TURNING = 0.5
"""Of a unit twist: with more spin than this it is a turn. One about an axis within the machine has at least 0.7."""
_PROBES, _PROBE = 4, 0.08
"""Poses about home, and their most radians or sizes from it. The square of that is well over the play."""
_EXACT = 1e-9
"""Radians, or sizes: a coordinate that changes less on those moves does not follow."""
_X, _Y, _Z = np.eye(3)


def motion_planes(axes: Sequence[int], home: Array, size: float) -> list[OnPlane]:
    """What holds a platform to these of x, y, z and yaw, or to all six coordinates."""
    every = {
        2: OnPlane(np.zeros(3), _Z, float(home[2])),
        3: OnPlane(size * _Y, _Z, 0.0, is_direction=True),
        4: OnPlane(size * _X, _Z, 0.0, is_direction=True),
        5: OnPlane(size * _X, _Y, 0.0, is_direction=True),
    }
    return [plane for axis, plane in every.items() if axis not in axes]


def _allowed(rows: Array, basis: Array) -> Array:
    """Orthonormal rows for those twists of the orthonormal `basis` that the `rows` allow."""
    _, values, right = np.linalg.svd(rows @ basis.T)
    return right[(values > RANK).sum() :] @ basis


def _own_axes(twists: Array) -> tuple[int, ...]:
    """An angle for each turn among these orthonormal twists, then a shift for each that is left: the liveliest."""
    turns, axes = (np.linalg.svd(twists[:, 3:], compute_uv=False) > _TURNING).sum(), []
    while len(twists):
        first = 3 if len(axes) < turns else 0
        axes.append(first + int(np.linalg.norm(twists[:, first : first + 3], axis=0).round(6).argmax()))
        twists = _allowed(np.eye(6)[axes[-1:]], twists)
    return tuple(sorted(axes))


def probe_poses(freedoms: Freedoms, legs: Sequence[Leg], home: Array) -> Configurations:
    """A few poses near home that line up with nothing."""
    aims = _PROBE * np.sin(np.arange(1.0, 6 * _PROBES + 1) ** 2).reshape(6, _PROBES)
    aims *= np.repeat([min(leg.length for leg in legs), freedoms.can_turn], 3)[:, None]
    poses = freedoms.completed(np.r_[home, 0, 0, 0][:, None] + aims)
    return Configurations(legs, poses[:3], rpy_turns(poses[3:])[0])


def restrained(
    legs: Sequence[Leg],
    home: Array,
    size: float,
    axes: tuple[int, ...],
    guide: Guide | None,
    hinges: dict[str, OnPlane],
) -> Restrained:
    """For the `axes` that the file's motion leaves, its `guide`, and the plane of each hinge, by name.

    Raises `InputError` if they leave the platform no motion, or leave it one only at home.
    """
    middle, level = np.mean([leg.platform for leg in legs], axis=0), motion_planes(axes, home, size)
    basis = np.eye(6)[list(axes)]  # Twists of the joints' middle, so that nothing depends on the platform's origin.
    if guide:
        screws = guide.with_tool(middle).fitted((home + middle)[:, None], np.eye(3)).screws[..., 0]
        _, values, basis = np.linalg.svd(screws, full_matrices=False)
        if (rank := int((values > RANK).sum())) < guide.count:
            raise InputError(
                f"the [[guide]]'s joints have {guide.count} freedoms, but at home they move the platform in only "
                f"{rank}: one repeats the others. Leave it out, or move home off the guide's own singularity"
            )
    further, kept = [*([("'motion'", plane) for plane in level] if guide else ()), *hinges.items()], []
    for _, plane in further:
        arm = plane.point if plane.is_direction else plane.point - middle
        row = np.r_[plane.normal * (not plane.is_direction), cross(arm, plane.normal) / size]
        if len(basis) and len(left := _allowed(row[None], basis)) < len(basis):
            basis, kept = left, [*kept, plane]
    if not len(basis):
        raise InputError("the platform cannot move: its hinges, guide and 'motion' together hold all six freedoms")
    found = Restrained(
        _own_axes(basis),
        home=home,
        size=size,
        guide=guide,
        motion_axes=axes,
        motion_planes=() if guide else tuple(level),
        planes=tuple(kept),
    )
    at, play = probe_poses(found, legs, home), PLAY * min(leg.length for leg in legs)
    for name, plane in further:
        if np.abs(plane.offset(at.positions, plane.arm(at.turn))).max() > play:
            raise InputError(
                f"at home the platform seems free in {named(found.axes)}, but {name} binds as soon as it moves so: "
                "the machine is overconstrained, and would have to bend. Use fewer hinges, or correct their places"
            )
    rest = [axis for axis in range(6) if axis not in found.axes]
    following = np.vstack([(at.positions - home[:, None]) / size, angles_of(at.turn)])[rest]
    # The origin of a turning platform can stay put near home and still move later, unless the turn is about z.
    return replace(found, stays_level=bool(np.abs(following).max(initial=0) < _EXACT) and not {3, 4} & {*found.axes})


def check_coordinates(freedoms: Freedoms, legs: Sequence[Leg], home: Array, axes: Sequence[int]) -> None:
    """Raise `InputError` unless these coordinates, as places in `AXES`, fix the pose."""
    count, usual = freedoms.count, named(freedoms.axes)
    if len(axes) != count:
        given = f"{named(axes)} {'are' if len(axes) > 1 else 'is'}" if axes else "no coordinate is"
        amount = "too many" if len(axes) > count else "too few"
        raise InputError(
            f"the platform has {count} freedom{'s' * (count > 1)}, so {given} {amount}; give {usual}"
            + ", and the others follow" * (count < 6)
        )
    twists = np.eye(6)[list(freedoms.axes)]
    if isinstance(freedoms, Restrained):
        twists = _allowed(freedoms.equations(Configurations(legs, home[:, None], np.eye(3)))[1][..., 0], np.eye(6))
    if len(loose := _allowed(np.eye(6)[list(axes)], twists)):
        raise InputError(
            f"{named(axes)} {'do' if count > 1 else 'does'} not fix the pose: the platform can still move in "
            f"{named(_own_axes(loose))}; give {usual}"
        )
