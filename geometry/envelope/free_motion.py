"""A motion with freedoms: every pose that they allow, and that has a way to it from home past no singularity."""

from __future__ import annotations

import numpy as np

from ..basics.arrays import Array
from ..basics.errors import EmptyWorkspaceError, InputError
from ..checks.pose_range import as_range
from ..limits.statics import SINGULAR, is_held, statics_of
from ..model.freedoms import named
from ..model.limit import Configurations, margins_of
from ..model.machine import ROUNDING, Machine, violations_text
from ..model.region import Region
from ..model.rotations import rpy_text
from .linkage import ANGLES, GIVEN, VALUES, Leeway, Linkage
from .motion import Goal, Motion
from .sqp import minimised

_BRANCHES, _BRANCH_STEPS = 300, 5
"""Local searches in each round of the RRT that explores the motion, and the steps of each."""
_LEAST_ROUNDS, _MOST_ROUNDS = 10, 400
"""The most let a tree go a hundred legs' lengths along a rail."""
_FURTHER_ROUNDS = 3
"""In which a tree that is grown goes on, each with so many times the branches."""
_LAX = 0.05
"""By how much a branch's start may be farther than the nearest, which makes the search quicker."""
_SETTLED = 0.01
"""The tree has filled the motion once three rounds widen it by less than this share."""
_BEYOND = 0.3
"""Of the tree's extent: how far past it the next round aims."""
_COARSE = 1e-3
"""Of the tree's extent: the accuracy of its local searches."""
_ENDLESS = 50
"""Times the longest leg and its travel: a motion that gets so far from home is taken to have no end."""
_TURNED = 1e-9
"""Of a leg's length: a local search this near to an orientation has reached it."""
_TURNING_STEPS = 80
"""Enough for half a turn, with detours."""


class FreeMotion(Motion):
    def __init__(self, linkage: Linkage, starts: Array, notes: tuple[str, ...] = ()) -> None:
        self.machine, self.linkage, self.starts, self.notes = linkage.machine, linkage, starts, notes

    def at(self, configs: Array) -> Configurations:
        return self.linkage.at(configs)

    def minimised(self, configs: Array, goal: Goal, *, accuracy: float, steps: int) -> Array:
        return minimised(self.linkage, configs, goal, accuracy=accuracy, steps=steps)

    def _branches(self, configs: Array, count: int, random: np.random.Generator) -> Array:
        """The ends of local searches toward random poses, each from the nearest of the configurations."""
        from scipy.spatial import KDTree

        free, between = self.linkage.free, count // 3
        low, high = configs[:, free].min(0), configs[:, free].max(0)
        room = np.where(high > low, _BEYOND * (high - low), self.linkage.longest[0])
        aims = random.uniform(low - room, high + room, (count, len(free)))
        # Most of such a box is outside the motion. Some branches aim between known poses, to fill it.
        first, second = random.choice(configs, (2, between))[..., free]
        aims[:between] = first + random.uniform(-_BEYOND, 1, (between, 1)) * (second - first)
        starts, given = np.empty((count, configs.shape[1])), random.choice(self.starts[:, GIVEN], count)
        for each in np.unique(given):
            own = configs[configs[:, GIVEN] == each]
            nearest = KDTree(own[:, free], balanced_tree=False).query(aims[given == each], eps=_LAX)[1]
            starts[given == each] = own[nearest]
        goal = Goal(lambda _, at, searches: at[:, free] - aims[searches], np.zeros(count))
        accuracy = _COARSE * (float(np.linalg.norm(high - low)) or _COARSE * self.linkage.length)
        return self.minimised(starts, goal, accuracy=accuracy, steps=_BRANCH_STEPS)

    def samples(self, random: np.random.Generator) -> Array:
        """A rapidly-exploring random tree (RRT) grows from the starts, until it gets no wider."""
        configs, extents, free = self.starts, [], self.linkage.free
        far = _ENDLESS * max(leg.length + np.ptp(leg.limits or 0) * leg.lever for leg in self.machine.legs)
        for _ in range(_MOST_ROUNDS if self.linkage.leeway.free else 0):
            extents.append(float(np.linalg.norm(np.ptp(configs[:, free], axis=0))))
            if len(extents) > _LEAST_ROUNDS and extents[-1] <= (1 + _SETTLED) * extents[-4]:
                break
            if np.abs(configs[:, :3] - self.machine.home).max() > far:
                raise InputError(f"the motion of '{self.machine.name}' has no bounds; give its legs 'limits'")
            configs = np.vstack([configs, self._branches(configs, _BRANCHES, random)])
        return configs

    def further(self, configs: Array, random: np.random.Generator) -> Array:
        known, configs = len(configs), np.vstack([configs, self.starts])
        for _ in range(_FURTHER_ROUNDS if self.linkage.leeway.free else 0):
            configs = np.vstack([configs, self._branches(configs, _FURTHER_ROUNDS * _BRANCHES, random)])
        return configs[known:]


def _from_home(machine: Machine, leeway: Leeway) -> FreeMotion:
    if not (solution := machine.solve(machine.home)).reachable[0]:
        raise InputError(f"a motion starts at home, which is out of reach: {violations_text(solution)}")
    linkage, notes = Linkage(machine, leeway), ()
    if not is_held(machine):
        notes = (f"with fewer legs than freedoms, the platform is taken to move in all {machine.freedoms.count}",)
    elif not statics_of(machine, linkage.at(linkage.home)).conditioning[0] > SINGULAR:
        raise InputError(
            f"'{machine.name}' is at a parallel singularity at home, so its legs do not hold the platform and no "
            "motion starts there; move `home`, or mend the joints' places"
        )
    return FreeMotion(linkage, linkage.home, notes)


def _turned_to(whole: FreeMotion, turns: Array) -> Array:
    """For each orientation, a position near home that the whole motion reaches at it."""
    from scipy.spatial.transform import Rotation

    linkage, positions = whole.linkage, np.full((len(turns), 3), np.nan)
    accuracy = _TURNED * linkage.length
    for attempt in range(2):
        if not len(lost := np.flatnonzero(np.isnan(positions[:, 0]))):
            break
        known = whole.samples(np.random.default_rng(0)) if attempt else whole.starts
        aims = Rotation.from_matrix(turns[lost]).as_rotvec() * linkage.arm
        nearest = np.linalg.norm(known[:, ANGLES] - aims[:, None], axis=2).argsort(1)[:, : _BRANCHES // 10]
        owner = np.repeat(lost, nearest.shape[1])

        def misses(at: Configurations, _: Array, searches: Array, owner: Array = owner) -> Array:
            return (at.turn.transpose(2, 0, 1) - turns[owner[searches]]).reshape(-1, 9) * linkage.arm

        goal = Goal(misses, np.full(len(owner), accuracy))
        ends = whole.minimised(known[nearest.ravel()], goal, accuracy=_COARSE**2 * linkage.length, steps=_TURNING_STEPS)
        ends = whole.minimised(ends, goal, accuracy=accuracy, steps=_BRANCH_STEPS)
        there = np.linalg.norm(misses(whole.at(ends), ends, np.arange(len(ends))), axis=1) < 10 * accuracy
        for row in np.argsort(-np.linalg.norm(ends[:, :3] - whole.machine.home, axis=1)):
            if there[row]:
                positions[owner[row]] = ends[row, :3]
    for turn in turns[np.isnan(positions[:, 0])]:
        raise EmptyWorkspaceError(f"no way was found from home to {rpy_text(turn)}, at any position")
    return positions


def _narrowed(whole: FreeMotion, turns: Array | None, tilt: float | None, half: Array | None) -> FreeMotion:
    """As `free_motion`, for a restrained platform. The angles that are not its own follow."""
    machine, axes = whole.machine, whole.machine.freedoms.axes
    if (turns is not None and np.abs(turns - np.eye(3)).max(initial=0) > _TURNED) or (tilt and not {3, 4} <= {*axes}):
        raise InputError(
            f"'{machine.name}' moves only in {named(axes)}, and does not keep to such orientations; narrow its motion "
            "with --turns, --range or a pose file"
        )
    if tilt:
        return _from_home(machine, Leeway(tuple(axis for axis in axes if axis != 5), tilt=tilt))
    if turns is None and half is None:
        return whole
    span = np.r_[np.full(3, np.inf), as_range(machine, np.r_[0, 0, 0, np.zeros(3) if half is None else half])[3:]]
    return _from_home(machine, Leeway(tuple(axis for axis in axes if span[axis]), span))


def free_motion(
    machine: Machine, turns: Array | None = None, tilt: float | None = None, half: Array | None = None
) -> FreeMotion:
    """All that the machine can do; or that at some rotations `(n, 3, 3)`, and at those of one range.

    That is every tilt up to `tilt`, or every roll, pitch and yaw within plus and minus `half`, in radians.
    """
    whole = _from_home(machine, Leeway(machine.freedoms.axes))
    if machine.restrained:
        return _narrowed(whole, turns, tilt, half)
    Region.of(machine, None)  # Raises if the legs' own limits give the motion no bounds.
    if not machine.freedoms.can_turn or (turns is None and tilt is None):
        return whole
    turns = np.zeros((0, 3, 3)) if turns is None else turns
    span = None if half is None else np.r_[np.full(3, np.inf), half]
    free = tuple(range(5 if tilt else 3) if span is None else np.flatnonzero(span).tolist())
    linkage = Linkage(machine, Leeway(free, span, tilt, turns))
    starts = [linkage.home] * linkage.turning
    if len(turns):
        poses = np.zeros((len(turns), VALUES))
        poses[:, :3], poses[:, GIVEN] = _turned_to(whole, turns), np.arange(len(turns))
        starts.append(linkage.configs(poses))
    return FreeMotion(linkage, np.vstack(starts), whole.notes)


def ranging(machine: Machine, span: Array) -> FreeMotion:
    """What the machine can do within plus and minus `span` `(6,)` about home, in mm and radians."""
    motion = _from_home(machine, Leeway(tuple(np.flatnonzero(span).tolist()), span=span))
    linkage, corners = motion.linkage, np.indices((3,) * 6).reshape(6, -1).T - 1.0
    poses = machine.freedoms.completed((np.r_[machine.home, 0, 0, 0] + corners * span).T).T * np.repeat(
        [1, linkage.arm], 3
    )
    configs = linkage.configs(np.column_stack([poses, np.full(len(poses), -1)]))
    at = motion.afresh(configs)
    lost = (margins_of(machine.limits, at) < -ROUNDING * linkage.length).any(0)
    if is_held(machine):
        lost |= statics_of(machine, at).side != statics_of(machine, motion.at(linkage.home)).side
    if lost.any():
        motion.notes += ("a part of the range is out of reach; what can be reached of it was swept",)
    return motion
