"""The positions that a machine reaches at every one of some orientations, as margins."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..basics.arrays import BLOCK, Array, sphere_points
from ..basics.errors import InputError
from ..legs.leg import Leg, LegLimit, State
from ..legs.limits import JointStop
from .constraints import Cause, Constraint
from .leg_rows import LegRows, rise_of
from .limit import Configurations, Limit, fold_rows, margins_of
from .machine import Machine, refuse_restrained, turns_of
from .promise import Promise
from .stand_in import stand_in
from .surfaces import bounds_of_surfaces
from .turn_ranges import TurnRange, sampled

if TYPE_CHECKING:
    from scipy.spatial.transform import Rotation

MAX_ORIENTATIONS = 100
SOFTNESS = 6e-6
"""Of the diagonal. A free wall touches a fold; with legs this soft it crosses, and moves by half of this."""
_TWIN = 4e-6
"""Relative to the piece's diagonal: margins that differ by less are one face."""
_ALONG = 1e-3
"""Radians. A stop this near the fold moves it by the square of that, which is far below every tolerance."""
_LEAST_BLOCK = 512
"""Points in a block, however many the orientations: fewer would be all overhead."""
_FULL_RANK = 2.5
"""The trace of a bound's projection is 3 for a ball, and 2 for a cylinder."""
_CROSSING = 1e-7
"""The least stiffness over the greatest. Below it the cylinders are parallel, and close nothing."""
_FAR = 50
"""Times the widest leg's bound: a region that reaches this far from home is taken to have no end."""
_FAR_PROBES = 20000
"""Directions tested at that distance, about 1.4 degrees apart."""
_SPAN = 2.02
"""Times the ball's radius; see `Region.span`."""
_RIM_SAMPLES = np.linspace(0.1, 1.4, 5)
"""Places along a stop's rim, off the round angles, at which it is compared with the fold."""
_SPHERE_SAMPLES = 4000
"""Rod directions, about 3 degrees apart, at which such a stop must forbid nothing."""


class Row(NamedTuple):
    """One margin: indices of a leg, of one of its `own_limits`, and of an orientation.

    The machine's `further_limits` count as the legs -1, -2 and so on, each with one limit.
    """

    leg: int
    limit: int
    pose: int


class Region:
    """A `Field` whose margins are `rows`, each scaled to roughly millimetres.

    The machine's `further_limits` are evaluated with this `softness`, as `Leg.solve` takes it. In one that stands for a
    `turn_range`, each of the `turns` has one of the `moves` `(n, 3)`, which is added to every position.
    """

    def __init__(
        self,
        machine: Machine,
        turns: Array,
        rows: Sequence[Row] | None = None,
        *,
        softness: float = 0.0,
        moves: Array | None = None,
        turn_range: TurnRange | None = None,
    ) -> None:
        self.machine, self.turns, self.softness, self.turn_range = machine, turns, softness, turn_range
        self.moves = np.zeros((len(turns), 3)) if moves is None else moves
        own = [(i, k) for i, leg in enumerate(machine.legs) for k in range(len(leg.own_limits))]
        further = [(-1 - i, 0) for i in range(len(machine.further_limits))]
        every = (Row(*key, pose) for key in own + further for pose in range(len(turns)))
        self.rows = tuple(every if rows is None else rows)
        # Of a leg that is in use, its fold is evaluated too: its other margins need it.
        used, legs = {row[:2] for row in self.rows}, {row.leg for row in self.rows}
        further = sorted((key for key in used if key[0] < 0), reverse=True)
        legs |= {leg for key in further if max(legs) >= 0 for leg in machine.further_limits[-1 - key[0]].needs}
        own_limits = {key: limit for key, limit in zip(own, machine.limits, strict=False)}
        own = [(i, k) for i, k in own if (i, k) in used or (i in legs and machine.legs[i].own_limits[k].is_fold)]
        self._own = [own_limits[key] for key in own]
        self._further = [machine.further_limits[-1 - leg] for leg, _ in further]
        places = {key: i for i, key in enumerate(own + further)}
        self._kept = None if rows is None else np.array([places[r[:2]] * len(turns) + r.pose for r in rows], int)

    def _like(self, rows: Sequence[Row], machine: Machine | None = None, softness: float | None = None) -> Region:
        """One at the same orientations."""
        softness = self.softness if softness is None else softness
        own = {"moves": self.moves, "turn_range": self.turn_range}
        return Region(machine or self.machine, self.turns, rows, softness=softness, **own)

    @cached_property
    def legs(self) -> tuple[Leg, ...]:
        """Those of the machine, and then for each further limit, from the last, the leg that stands for it."""
        machine = self.machine
        if not machine.further_limits:
            return machine.legs
        centre, radius = self.ball
        stand_ins = (stand_in(limit, machine.legs, centre, radius, self.softness) for limit in machine.further_limits)
        return (*machine.legs, *reversed(list(stand_ins)))

    @cached_property
    def shifts(self) -> Array:
        """`(legs, orientations, 3)`: from the platform's origin to each joint."""
        return np.array([self.turns @ leg.platform + self.moves for leg in self.legs])

    @staticmethod
    def of(machine: Machine, orientation: Rotation | TurnRange | None) -> Region:
        """Raises `InputError` for a rotation that the machine cannot make, or a workspace without bounds.

        Of a range it has only the listed orientations, until it is given its cuts.
        """
        refuse_restrained(machine)
        turns, turn_range = turns_of(machine, sampled(orientation)), None
        if isinstance(orientation, TurnRange):
            turns, turn_range = orientation.listed, orientation if orientation.parts else None
        if not 0 < len(turns) <= MAX_ORIENTATIONS:
            raise InputError(f"a region takes 1 to {MAX_ORIENTATIONS} orientations, not {len(turns)}")
        region = Region(machine, turns, turn_range=turn_range)
        region.ball  # noqa: B018 - raises if there is none
        return region

    def uncut(self, machine: Machine) -> Region:
        """As `of` gives it, for a machine at the same orientations."""
        return Region(machine, self.turn_range.listed if self.turn_range else self.turns, turn_range=self.turn_range)

    @property
    def sampled_turns(self) -> Array:
        """`(n, 3, 3)`: its orientations; or of a range, a few that span it."""
        return self.turn_range.extremes if self.turn_range else self.turns

    def placed(self, pose: int, points: Array, softness: float | None = None) -> Configurations:
        """At the columns, for one of its orientations."""
        points = points + self.moves[pose, :, None] if self.turn_range else points
        return Configurations(
            self.machine.legs, points, self.turns[pose], self.softness if softness is None else softness
        )

    def _configurations(self, points: Array, softness: float) -> Configurations:
        """At the columns, for one orientation after another."""
        if len(self.turns) == 1:
            return self.placed(0, points, softness)
        turn = np.repeat(self.turns.transpose(1, 2, 0), points.shape[1], axis=2)
        return Configurations(
            self.machine.legs, (points[:, None] + self.moves.T[..., None]).reshape(3, -1), turn, softness
        )

    @cached_property
    def _voided(self) -> list[tuple[int, Array | slice, Array]]:
        """For each fold's row, the rows that mean nothing beyond it, and how steeply each is made to rise there."""
        limits, voided = [*self._own, *([] if self.softness else self._further)], []
        for leg, fold in fold_rows(limits).items():
            if rows := [row for row, limit in enumerate(limits) if leg in limit.needs]:
                steep = np.array([[rise_of(limits[row].scale, self.machine.legs[leg])] for row in rows])
                together = rows[-1] - rows[0] == len(rows) - 1
                voided.append((fold, slice(rows[0], rows[-1] + 1) if together else np.array(rows), steep))
        return voided

    @cached_property
    def _leg_rows(self) -> LegRows:
        further = self.keeping(i for i, row in enumerate(self.rows) if row.leg < 0)
        return LegRows(self.machine.legs, self.turns, self.moves, self.rows, further)

    @cached_property
    def _shares_states(self) -> bool:
        """Whether a limit of the whole machine reads the legs, which are then best solved once for all."""
        return not self.softness and any(limit.needs for limit in self._further)

    @cached_property
    def _only_folds(self) -> bool:
        return len(fold_rows(self._own)) == len(self._own) and not any(any(leg.offsets) for leg in self.machine.legs)

    def __call__(self, points: Array) -> Array:
        if len(self.turns) > 1 and self._own and (self.turn_range or not self._shares_states):
            return self._leg_rows(points)
        if self._sparse:
            levels = np.empty((len(self.rows), points.shape[1]))
            for rows, part in self._sparse:
                levels[rows] = part(points)
            return levels
        at = self._configurations(points, 0.0)
        if self.softness and self._further:
            soft = self._configurations(points, self.softness)
            at = soft if self._only_folds else at  # Softness moves no fold.
            levels = np.vstack([margins_of(self._own, at), margins_of(self._further, soft)])
        else:
            levels = margins_of([*self._own, *self._further], at)
        for fold, rows, steep in self._voided:
            levels[rows] -= steep * np.minimum(levels[fold], 0)
        levels = levels.reshape(len(levels) * len(self.turns), points.shape[1])
        return levels if self._kept is None else levels[self._kept]

    def _at(self, poses: list[int]) -> tuple[Array, Region]:
        """The indices of the rows at some of its orientations, and the region of those alone, which is cheaper."""
        own = [i for i, row in enumerate(self.rows) if row.pose in poses]
        rows = [self.rows[i]._replace(pose=poses.index(self.rows[i].pose)) for i in own]
        more = {"softness": self.softness, "moves": self.moves[poses], "turn_range": self.turn_range}
        return np.array(own), Region(self.machine, self.turns[poses], rows, **more)

    @cached_property
    def _sparse(self) -> list[tuple[Array, Region]]:
        """If its cuts leave most limits out at most orientations: parts that have the same limits at all of theirs."""
        limits: dict[int, list[tuple[int, int]]] = {}
        for row in self.rows if self.turn_range and len(self.turns) > 1 else ():
            limits.setdefault(row.pose, []).append(row[:2])
        alike: dict[frozenset[tuple[int, int]], list[int]] = {}
        for pose, own in limits.items():
            alike.setdefault(frozenset(own), []).append(pose)
        return [] if len(alike) == 1 and len(limits) == len(self.turns) else [self._at(own) for own in alike.values()]

    @cached_property
    def by_orientation(self) -> list[tuple[Array, Region]]:
        """As `_at`, for each orientation that has rows."""
        return [self._at([pose]) for pose in sorted({row.pose for row in self.rows})]

    @cached_property
    def sifts(self) -> list[list[tuple[Array, Region]]]:
        """Ever dearer ways to split off cheap parts, each as `by_orientation`: first, one orientation of each leg."""
        if len(self.by_orientation) < 2:
            return []
        by_leg = []
        for leg in sorted({row.leg for row in self.rows if row.leg >= 0}):
            rows = self.mates(next(i for i, row in enumerate(self.rows) if row.leg == leg))
            pose, alone = self.rows[rows[0]].pose, replace(self.machine, legs=self.machine.legs[leg : leg + 1])
            own = [Row(0, self.rows[row].limit, 0) for row in rows]
            by_leg.append((np.array(rows), self._at([pose])[1]._like(own, alone)))
        return [parts for parts in (by_leg, self.by_orientation) if parts]

    @cached_property
    def promise(self) -> Promise | None:
        """That of its limits with thin walls, if it has any."""
        rows, placings = range(len(self.rows)), [partial(self.placed, pose) for pose in range(len(self.turns))]
        return Promise.of([self.further(row) for row in rows], [placings[row.pose] for row in self.rows])

    def least(self, points: Array) -> Array:
        """The smallest margin at each column, in blocks that fit the cache."""
        step = max(BLOCK // len(self.turns), _LEAST_BLOCK)
        return np.concatenate([self(points[:, i : i + step]).min(0) for i in range(0, max(points.shape[1], 1), step)])

    def leg(self, row: int) -> Leg:
        return self.legs[self.rows[row].leg]

    def limit(self, row: int) -> LegLimit:
        return self.leg(row).own_limits[self.rows[row].limit]

    def constraint(self, row: int) -> Cause:
        if further := self.further(row):
            return further.constraint
        limit = self.limit(row)
        return Constraint(self.rows[row].leg + 1, limit.name, limit.unit)

    def further(self, row: int) -> Limit | None:
        """The limit of the whole machine that a row is for; None if it is a leg's own."""
        leg = self.rows[row].leg
        return self.machine.further_limits[-1 - leg] if leg < 0 else None

    def limited_by(self, *limits: Limit) -> Region:
        """The region with these limits of the whole machine too, as its last rows."""
        first = len(self.machine.further_limits)
        more = [Row(-1 - first - i, 0, pose) for i in range(len(limits)) for pose in range(len(self.turns))]
        return self._like([*self.rows, *more], self.machine.limited_by(*limits))

    def sheets_of(self, row: int) -> Region:
        """The margins of a row's `Limit.sheets`, of which a position needs only one."""
        limit, pose = self.further(row), self.rows[row].pose
        assert limit
        rows = [Row(-1 - sheet, 0, pose) for sheet in range(len(limit.sheets))]
        return self._like(rows, replace(self.machine, further_limits=tuple(limit.sheets)))

    def on_sheet(self, row: int, sheet: int) -> Region:
        """The region with that one of a row's `Limit.sheets` in its limit's place, if it has any."""
        if not ((limit := self.further(row)) and limit.sheets):
            return self
        limits = tuple(limit.sheets[sheet] if each is limit else each for each in self.machine.further_limits)
        region = self._like(self.rows, replace(self.machine, further_limits=limits))
        region.ball = self.ball
        return region

    def changed(self, *, legs: tuple[Leg, ...], rows: Sequence[Row], softness: float) -> Region:
        """The same region to a hair, for the tracer. It keeps this one's ball, and so its stand-ins' coordinates."""
        region = self._like(rows, replace(self.machine, legs=legs), softness)
        region.ball = self.ball
        return region

    def softened(self, softness: float) -> Region:
        """The same region to a hair, in which free walls cross the folds; `softness` is in millimetres."""
        return self.changed(legs=self.machine.legs, rows=self.rows, softness=softness)

    def keeping(self, rows: Iterable[int]) -> Region:
        """The region of these margins alone."""
        region = self._like([self.rows[row] for row in rows])
        if "ball" in vars(self):
            region.ball = self.ball
        return region

    def mates(self, row: int) -> list[int]:
        """The rows of the same leg at the same orientation, this one included."""
        leg, _, pose = self.rows[row]
        return [i for i, other in enumerate(self.rows) if other.leg == leg and other.pose == pose]

    def placement(self, row: int) -> tuple[Array, Array]:
        """The rotation, and the column from the platform's origin to the joint, that a margin is for."""
        leg, _, pose = self.rows[row]
        return self.turns[pose], self.shifts[leg, pose][:, None]

    @cached_property
    def ball(self) -> tuple[Array, float]:
        """The centre and radius of a ball that holds the region."""
        bounds = []
        for leg in self.machine.legs:
            projection, centre, radius = leg.bound()
            bounds.append((projection, centre - self.turns[0] @ leg.platform, radius))
        bounds += bounds_of_surfaces([limit.surface for limit in self.machine.further_limits], self.turns[0])
        if balls := [(centre, radius) for m, centre, radius in bounds if np.trace(m) > _FULL_RANK]:
            return min(balls, key=lambda ball: ball[1])
        weight = np.sum([m / radius**2 for m, _, radius in bounds], axis=0)
        stiffness, directions = np.linalg.eigh(weight)
        if stiffness[0] > _CROSSING * stiffness[2] > 0:
            centre = np.linalg.solve(weight, np.sum([m @ c / radius**2 for m, c, radius in bounds], axis=0))
            return centre, float(np.sqrt(len(bounds) / stiffness[0]))
        # Only the joints can close it, if anything does.
        home, radius = self.machine.home, _FAR * max(radius for _, _, radius in bounds)
        far = np.hstack([sphere_points(_FAR_PROBES), directions[:, :1], -directions[:, :1]])
        if not self.rows or (self.least(home[:, None] + radius * far) >= 0).any():
            raise InputError(f"'{self.machine.name}' has no bounded workspace; give its legs 'limits'")
        return home, radius

    @property
    def span(self) -> float:
        """A length that no way across the region reaches: the ball's diameter, and a little for rounding."""
        return _SPAN * self.ball[1]

    def _repeats_fold(self, row: int) -> bool:
        """Whether a joint's stop runs along the fold and forbids nothing more, as a right-angled cone can."""
        limit, leg, turn = self.limit(row), self.leg(row), self.placement(row)[0]
        if not (isinstance(limit, JointStop) and leg.fold()):
            return False
        u, q = np.meshgrid(_RIM_SAMPLES, np.linspace(*(leg.limits or (-3, 3)), 5))
        rim = limit.chart(0, turn, np.zeros(3)).state(np.stack([u.ravel(), q.ravel()]))
        if np.abs(rim.reach).max() > _ALONG * leg.length:
            return False
        state = State(leg, turn, q=np.resize(q, _SPHERE_SAMPLES), d=sphere_points(_SPHERE_SAMPLES))
        return bool(limit.margin(state)[state.reach >= 0].min() > -_ALONG)

    def without_twins(self, probes: Array, diagonal: float) -> Region:
        """The region less each margin that repeats an earlier one at all the columns `probes`.

        The margins of a leg with a fold meet that face tangentially, so they go only within their own leg,
        or with the whole of it.
        """
        levels = self(probes)
        owners = np.array([(row.leg, row.pose) for row in self.rows])
        same_leg = (owners[:, None] == owners).all(-1)
        twin = np.abs(levels[:, :1] - levels[:, 0]) < _TWIN * diagonal  # The first probe rules out nearly every pair.
        for marks, level in zip(twin, levels, strict=True):
            marks[marks] = np.abs(levels[marks] - level).max(1) < _TWIN * diagonal
        keep = np.array([not self._repeats_fold(row) for row in range(len(levels))])
        # From the last leg to the first, so that of two twins the earlier stays.
        for mine in same_leg[np.sort(np.unique(owners, axis=0, return_index=True)[1])[::-1]]:
            folds = self.leg(int(mine.argmax())).fold() is not None
            if folds and (twin[mine] & keep & ~mine).any(1).all():
                keep[mine] = False
            for row in np.flatnonzero(mine & keep):
                others = keep & (mine if folds else True)
                others[row] = False
                keep[row] = not (twin[row] & others).any()
        return self.keeping(np.flatnonzero(keep).tolist())
