"""The one interface of everything that limits a machine, and the one loop that evaluates it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from ..basics.arrays import Array, dot
from ..legs.leg import Leg, LegLimit, State, turned
from .constraints import Cause, Constraint

if TYPE_CHECKING:
    from .body import Body
    from .surfaces import SimpleSurface

T = TypeVar("T")


class Configurations:
    """A machine at n poses. Each leg is solved when it is first asked for.

    `positions` are columns `(3, n)`, and `turn` is one rotation `(3, 3)` or one for each, `(3, 3, n)`. `softness` is
    as `Leg.solve` takes it.
    """

    def __init__(self, legs: Sequence[Leg], positions: Array, turn: Array, softness: float = 0.0) -> None:
        self.legs, self.positions, self.turn, self.softness = legs, positions, turn, softness
        self._known: dict[Hashable, Any] = {}

    def __len__(self) -> int:
        return self.positions.shape[1]

    def placed(self, point: Array) -> Array:
        """A point `(3,)` of the platform, as columns in the base frame."""
        return self.positions + turned(self.turn, point[:, None])

    def state(self, leg: int) -> State:
        """Of a leg counted from 0."""
        if leg not in self._known:
            self._known[leg] = self.legs[leg].solve(self.placed(self.legs[leg].platform), self.turn, self.softness)
        return self._known[leg]

    def assume(self, leg: int, state: State) -> None:
        """Take this for a leg's state, where the positions leave it open."""
        self._known[leg] = state

    @property
    def states(self) -> list[State]:
        return [self.state(leg) for leg in range(len(self.legs))]

    def shared(self, key: tuple[Hashable, ...], make: Callable[[], T]) -> T:
        """What several limits need, made once."""
        if key not in self._known:
            self._known[key] = make()
        return self._known[key]


class Ways:
    """n short ways, each between two poses. `ends` has all the first poses, and then all the last."""

    def __init__(self, ends: Configurations) -> None:
        self.ends, self.count = ends, len(ends) // 2

    def change(self, values: Array) -> Array:
        """From the first poses to the last, along the last axis. A single column is the same at all."""
        return values[..., self.count :] - values[..., : self.count] if values.shape[-1] > 1 else 0 * values

    @cached_property
    def angles(self) -> Array | float:
        """How far the platform turns, as the chord of a unit circle."""
        turn = self.ends.turn
        return np.sqrt((self.change(turn) ** 2).sum((0, 1)) / 2) if turn.ndim == 3 else 0.0

    def sweep(self, point: Array, radius: float) -> Array:
        """The farthest that a point of the platform moves, of those within `radius` of this one."""
        shift = self.change(self.ends.placed(point))
        return np.sqrt(dot(shift, shift)) + radius * self.angles


class Limit(ABC):
    """One margin, of a leg or of the whole machine. Several limits can share one `constraint`."""

    constraint: Cause
    scale: float = 1.0
    """Millimetres that the platform moves for one unit of the margin, roughly."""
    needs: Sequence[int] = ()
    """The legs, counted from 0, beyond whose reach the margin means nothing."""
    surface: SimpleSurface | None = None
    """The plane or cylinder on which the margin is zero, if it is one. Its face is then written as such."""
    gentle: bool = True
    """Whether `scale` holds everywhere, within a few times, so that a wide margin shows that there is room."""
    thin: bool = False
    """Whether its wall can be a thin sheet, with room on both sides. It must then give `clear_shares`."""
    pinch: float = 0.0
    """Parts that its wall leaves touching in a point count as one piece, if the margin is this near to zero between."""
    smooth: bool = True
    """Whether the surface on which the margin is zero has no facets, and no crease but those between its `sheets`."""
    sheets: Sequence[Limit] = ()
    """If that surface has creases: smooth limits, of which one holds wherever this one does, and none elsewhere."""
    rigid: tuple[Body, Body] | None = None
    """The platform's body and the base's, if the margin is the gap between two such."""
    grazes: bool = False
    """Whether its wall touches others along whole curves. Such edges cannot be traced, so its solids are faceted."""

    @abstractmethod
    def margin(self, at: Configurations) -> Array:
        """`(n,)`: finite and continuous, and negative where violated. Where it is smooth, its faces can be exact."""

    def clear_shares(self, ways: Ways, margins: Array) -> Array:
        """`(2, n)`: from each end of each way, the share that cannot lead through its wall, given its `margins` there.

        A way whose two shares add up to 1 is clear. This is conservative advancement.
        """
        raise NotImplementedError

    def from_pinches(self, at: Configurations) -> Array | None:
        """If sheets of its wall can cross: smooth numbers `(m, n)` that all vanish there, and are least in a neck."""
        return None

    def with_tool(self, tool: Array) -> Limit:
        """The limit once the platform's origin has been moved to this point of it."""
        return self


@dataclass(frozen=True, eq=False)
class OfLeg(Limit):
    """A leg's own limit, in its place in a machine."""

    leg: int
    """Counted from 0."""
    own: LegLimit

    @cached_property
    def constraint(self) -> Constraint:  # pyright: ignore[reportIncompatibleVariableOverride]
        return Constraint(self.leg + 1, self.own.name, self.own.unit)

    @cached_property
    def scale(self) -> float:  # pyright: ignore[reportIncompatibleVariableOverride]
        return self.own.scale

    @cached_property
    def needs(self) -> tuple[int, ...]:  # pyright: ignore[reportIncompatibleVariableOverride]
        return () if self.own.is_fold else (self.leg,)

    def margin(self, at: Configurations) -> Array:
        return self.own.margin(at.state(self.leg))


def margins_of(limits: Sequence[Limit], at: Configurations, *, scaled: bool = True) -> Array:
    """`(limits, n)`: in each limit's own unit, or if `scaled`, roughly in millimetres."""
    margins = np.empty((len(limits), len(at)))
    for row, limit in zip(margins, limits, strict=True):
        np.multiply(limit.margin(at), limit.scale if scaled else 1.0, out=row)
    return margins


def fold_rows(limits: Sequence[Limit]) -> dict[int, int]:
    """For each leg that has a fold, where that is among the limits."""
    return {limit.leg: row for row, limit in enumerate(limits) if isinstance(limit, OfLeg) and limit.own.is_fold}
