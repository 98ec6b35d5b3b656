"""The one model of a leg.

Its platform joint is at B = F(q, d), for actuator value q and unit rod direction d. Every constraint is a signed
margin in (q, d). A leg type gives F and its inverse; the margins, and the faces where they are zero, follow.
Vectors are columns, `(3, n)`, in the base frame.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from ..basics.arrays import Array
from ..basics.caching import cached_property
from ..joints.crosses import rod_between
from ..joints.joint import Joint, Swing, across

if TYPE_CHECKING:
    from ..numerics.torus import Torus

_SETTLED = 1e-13
"""Of the leg's length: some hundreds of roundings, which the fixed point can always reach."""


def turned(turn: Array, vectors: Array) -> Array:
    """Columns rotated by one matrix `(3, 3)`, or each by its own, `(3, 3, n)`."""
    if turn.ndim == 2:
        return turn @ vectors
    if vectors.shape[1] == 1:
        return vectors[:, 0] @ turn
    return np.einsum("ijn,jn->in", turn, vectors)


class State:
    """Configurations of one leg. `turn` is the platform's rotation, as `turned` takes it.

    Everything derived is computed on first use, so that a leg pays only for the constraints it has.
    """

    def __init__(self, leg: Leg, turn: Array, **known: Array) -> None:
        self.leg, self.turn = leg, turn
        self.__dict__.update(known)

    @cached_property
    def q(self) -> Array:
        raise NotImplementedError

    @cached_property
    def d(self) -> Array:
        raise NotImplementedError

    @cached_property
    def reach(self) -> Array:
        """Millimetres, zero where the two branches meet.

        From (q, d) it is smooth and negative on the other branch. The inverse kinematics gives instead the
        distance to where the rod no longer reaches.
        """
        return self.leg.length * self.leg.handedness * (self.leg.drive(self.q) * self.d).sum(0) / self.leg.lever

    @cached_property
    def seated(self) -> Array:
        """`d` in the frame of the body that carries the base joint."""
        return self.leg.seat(self.q, self.d)

    @cached_property
    def base_swing(self) -> Swing:
        assert self.leg.base_joint
        return Swing(self.leg.base_joint.frame.T @ self.seated)

    @cached_property
    def platform_swing(self) -> Swing:
        assert self.leg.platform_joint
        return Swing(-self.leg.platform_joint.frame.T @ turned(self.turn.swapaxes(0, 1), self.d))

    @cached_property
    def crosses(self) -> tuple[Array, Array]:
        """From the base's fixed shaft to its moving one, and from the platform's moving shaft to its fixed one."""
        return self.leg.base_cross(self.d), self.leg.platform_cross(self.d, self.turn)

    @property
    def rod_start(self) -> Array:
        return self.leg.anchor(self.q) + self.crosses[0]

    @property
    def rod_end(self) -> Array:
        return self.rod_start + self.leg.span(self.q) * self.d

    @property
    def joint(self) -> Array:
        """B = F(q, d)."""
        return self.rod_end + self.crosses[1]


@dataclass(frozen=True, eq=False, kw_only=True)
class Leg(ABC):
    """A leg, in millimetres and radians."""

    unit: ClassVar[str] = "mm"
    """Of the actuator value: mm or rad."""
    has_crank: ClassVar[bool] = False
    base: Array
    platform: Array
    limits: tuple[float, float] | None = None
    base_joint: Joint | None = None
    platform_joint: Joint | None = None
    hinge: Array | None = None
    """The shaft of a hinge at the rod's base end, which keeps the rod in a plane."""
    rod_diameter: float | None = None
    crank_diameter: float | None = None
    """Of the link from `base` to the `anchor`, on a leg that has one."""
    max_effort: float | None = None
    """N, or N mm for a crank."""
    max_speed: float | None = None
    """Of the actuator's value: millimetres or radians a second."""

    @abstractmethod
    def solve(self, joint: Array, turn: Array, softness: float = 0.0) -> State:
        """The inverse kinematics. Out of reach, the state is the nearest miss, so margins stay continuous.

        At a fold the state changes like a square root. A `softness`, in millimetres, rounds that off: the state is
        then smooth but at a fold's apex, and right for a joint that is at most half so far from the given one.
        """

    @abstractmethod
    def anchor(self, q: Array) -> Array:
        """The centre of the base joint."""

    @abstractmethod
    def span(self, q: Array) -> Array | float:
        """The length of the rod."""

    @abstractmethod
    def drive(self, q: Array) -> Array:
        """The derivative of `anchor`."""

    @abstractmethod
    def bound(self) -> tuple[Array, Array, float]:
        """(M, c, r) such that |M (B - c)| <= r wherever the leg reaches; M is a projection."""

    @abstractmethod
    def travel_near(self, centre: Array, radius: float) -> tuple[float, float]:
        """A bounded range of q that holds every allowed value with B in this ball. It is reversed if there is none."""

    def within_limits(self, low: float, high: float) -> tuple[float, float]:
        """What the actuator's limits leave of a range."""
        first, last = self.limits or (low, high)
        return max(low, first), min(high, last)

    @property
    @abstractmethod
    def length(self) -> float:
        """The rod's typical length: millimetres at B for one radian of d."""

    @property
    def lever(self) -> float:
        """Millimetres at the base joint for one unit of q."""
        return 1.0

    @property
    def swing_rate(self) -> float:
        """Radians that its joints may swing for one millimetre at B, roughly."""
        return 1 / self.length

    @property
    def handedness(self) -> int:
        """The sign of `rate` on the leg's branch."""
        return 1

    @property
    def cyclic(self) -> bool:
        """Whether the actuator turns without end."""
        return False

    @property
    def revolves(self) -> bool:
        """Whether its vertex space, with these joints, is made of revolved solids."""
        return False

    def rate(self, state: State) -> Array:
        """The speed of B along the rod for unit speed of q."""
        return (self.drive(state.q) * state.d).sum(0)

    def seat(self, q: Array, d: Array) -> Array:
        """Base-frame directions in the frame of the body that carries the base joint."""
        return d

    def unseat(self, q: Array, seated: Array) -> Array:
        return seated

    def fold(self) -> LegLimit | None:
        """The constraint that keeps the leg on its branch, if it has two."""
        return None

    def swept_torus(self, centre: Array, first: Array, second: Array) -> Torus | None:
        """The torus that a circle of seated directions sweeps, if this leg's actuator turns."""
        return None

    def swept_state(self, ring: Array, joint: Array, turn: Array) -> State:
        """The state in which the columns `ring`, on a `swept_torus`'s own circle, have been swept round to `joint`."""
        raise NotImplementedError

    def from_axis(self, state: State) -> Array:
        """How far the joint is from the axis of a crank, for states on the fold."""
        raise NotImplementedError

    def is_at_apex(self, state: State, softness: float) -> Array:
        """Whether the joint is so near a crank's axis, and its fold, that this `softness` has faded out."""
        return np.zeros(len(state.q), bool)

    def softened_fold(self, state: State, softness: float) -> State:
        """What a crank's `solve` gives with this `softness` for states on the fold, even on its axis."""
        raise NotImplementedError

    def shortened(self, by: float) -> Leg:
        """The leg with its rod shorter by a hair, which parts its fold from any that coincides."""
        return self

    def track(self) -> Array:
        """The path of the base joint, `(3, n)`, for drawings."""
        return self.base[:, None]

    @cached_property
    def offsets(self) -> tuple[float, float]:
        first, second = (joint.offset if joint else 0.0 for joint in (self.base_joint, self.platform_joint))
        return first, second

    def offset_shafts(self, turn: Array) -> list[Array]:
        """The fixed shafts of its joints that have an offset. With d along one, that cross may point anywhere."""
        mounts = (self.base_joint, np.eye(3)), (self.platform_joint, turn)
        return [mount @ joint.frame[:, 0] for joint, mount in mounts if joint and joint.offset]

    def base_cross(self, toward: Array) -> Array:
        if not (self.base_joint and self.base_joint.offset):
            return np.zeros((3, 1))
        return self.base_joint.offset * across(toward, self.base_joint.frame[:, :1])

    def platform_cross(self, toward: Array, turn: Array) -> Array:
        if not (self.platform_joint and self.platform_joint.offset):
            return np.zeros((3, 1))
        return self.platform_joint.offset * across(toward, turned(turn, self.platform_joint.frame[:, :1]))

    def between_shafts(self, gap: Array, turn: Array) -> Array:
        """The rod, given the vector between the fixed shafts: the shortest segment between the crosses' circles."""
        if not any(self.offsets):
            return gap
        base, top = self.base_joint, self.platform_joint
        if not (base and base.offset and top and top.offset):
            return gap - self.base_cross(gap) - self.platform_cross(gap, turn)
        return rod_between(gap, base, top.offset, turned(turn, top.frame[:, :1]), settled=_SETTLED * self.length)

    @cached_property
    @abstractmethod
    def own_limits(self) -> tuple[LegLimit, ...]:
        """Its fold, its actuator's ends, then its joints' rims."""


@dataclass(frozen=True)
class Chart:
    """Coordinates on a patch, as columns `(2, n)`. Where an axis is `closed`, its period is 2 pi."""

    state: Callable[[Array], State]
    locate: Callable[[State], Array]
    closed: tuple[bool, bool] = (False, False)
    domain: tuple[tuple[float, float], tuple[float, float]] = ((-np.inf, np.inf), (-np.inf, np.inf))
    circles: bool = False
    """Whether the curves along the first axis are circles in space."""


@dataclass(frozen=True, eq=False)
class LegLimit(ABC):
    """One margin of a leg. Its zero set is one smooth patch, or several `sheets` that meet in creases."""

    leg: Leg
    name: str
    unit: str
    scale: float
    """Millimetres for one unit of the margin, roughly."""
    is_fold: ClassVar[bool] = False
    """Whether it is where the leg's two branches meet, beyond which its other margins mean nothing."""
    spherical: ClassVar[bool] = False
    """Whether the patch is a whole sphere of directions, of which a chart covers a part."""

    @property
    def charted(self) -> bool:
        """Whether its wall has a `chart`. If not, its points can only be solved for."""
        return True

    @property
    def sheets(self) -> int:
        return 1

    @abstractmethod
    def margin(self, state: State) -> Array:
        """Negative where the constraint is violated."""

    @abstractmethod
    def chart(self, sheet: int, turn: Array, around: Array) -> Chart:
        """Coordinates that are regular near the rod direction `around`."""

    def whole(self, sheet: int, turn: Array, frame: Array, travel: tuple[float, float]) -> tuple[Chart, Array]:
        """A chart of all of a sheet with q within `travel`, and the bounds of its axes, `(2, 2)`.

        A chart that needs a pole takes it from `frame`.
        """
        chart = self.chart(sheet, turn, frame[:, 2])
        # An open sheet that states no ends is a meridian, from pole to pole.
        ends = chart.domain[0] if np.isfinite(chart.domain[0]).all() else (-np.pi / 2, np.pi / 2)
        return chart, np.array([(-np.pi, np.pi) if chart.closed[0] else ends, travel])

    def sheet_of(self, state: State) -> Array:
        return np.zeros(len(state.q), int)

    def on_sheet(self, sheet: Array, state: State) -> Array:
        """With several sheets, as `Rim.on_sheet`."""
        raise NotImplementedError

    def torus(self) -> Torus | None:
        """The torus or sphere that holds the patch's points B, if there is one."""
        return None

    def state_on_torus(self, angles: Array, joint: Array, turn: Array) -> State:
        """The state on the `torus` for columns `joint` of it, which are at these `angles` of its own circle.

        It comes from no inverse kinematics, so it is on the torus whatever the points are, and may be on either branch.
        """
        torus = self.torus()
        assert torus
        ring = torus.centre[:, None] + np.outer(torus.first, np.cos(angles)) + np.outer(torus.second, np.sin(angles))
        return self.leg.swept_state(ring, joint, turn)


def soft_root(square: Array, width: Array | float) -> Array:
    """The square root of what is positive. Within `width` of zero it is rounded off, so that it is smooth."""
    return np.sqrt((square + np.hypot(square, width)) / 2)
