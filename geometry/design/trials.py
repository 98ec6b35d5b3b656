"""One trial of a sweep or a search: a design measured in a worker. A trial that fails says why, and never raises."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from ..basics.errors import EmptyWorkspaceError, InputError, ReachcadError
from ..basics.text import printable, suggestion
from ..limits.usable import Demands
from ..model.freedoms import MOTIONS
from ..model.machine import Machine, as_positions
from ..model.region import MAX_ORIENTATIONS, Region
from ..model.rotations import from_rpy, from_tilt_torsion, matrices
from ..model.turn_ranges import TurnRange, sampled
from ..workspace.measure import Measurement, measure_region
from .templates import Design

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from scipy.spatial.transform import Rotation

SHAPES = ("sphere", "cube", "box", "cylinder")
RPY, TILT_TORSION = ("roll", "pitch", "yaw"), ("azimuth", "tilt", "torsion")


@dataclass(frozen=True)
class Trial:
    """What was measured at some `values` of the varied parameters, in millimetres."""

    values: dict[str, float]
    status: Literal["ok", "empty", "infeasible", "failed"]
    """Empty: nothing is reached. Infeasible: the values make no machine. Failed: it could not be measured."""
    volume: float = math.nan
    """Of the workspace: zero if empty, NaN if infeasible or failed."""
    error: float = math.nan
    shape_volume: float = math.nan
    """Of the largest shape inside, if one was asked for."""
    shape_size: tuple[float, ...] = (math.nan,) * 3
    """Its extent in x, y and z."""
    note: str = ""


@dataclass(frozen=True, eq=False)
class Study:
    """What all trials share. Called with the values of the varied parameters and angles, it runs one."""

    subject: Design | Machine
    orientation: Rotation | TurnRange | None
    largest: str | None
    tolerance: float
    tool: ArrayLike | None = None
    hasty: bool = False
    demands: Demands | None = None
    """If given, the usable workspace is measured."""

    def __post_init__(self) -> None:
        if self.largest is not None and self.largest not in SHAPES:
            raise InputError(f"unknown shape '{printable(self.largest)}'; {suggestion(self.largest, SHAPES)}")
        if not 2e-5 <= self.tolerance <= 0.1:
            raise InputError(f"the volume's tolerance must be from 2e-05 to 0.1, not {self.tolerance:g}")
        turns = matrices(sampled(self.orientation))
        if not 0 < len(turns) <= MAX_ORIENTATIONS:
            raise InputError(f"a region takes 1 to {MAX_ORIENTATIONS} orientations, not {len(turns)}")
        if abs(turns - matrices(None)).max() > 1e-12:
            self.check_turning()
        if self.tool is not None:
            as_positions(self.tool)

    def _region(self, values: Mapping[str, float]) -> Region:
        machine, orientation = self.subject, self.orientation
        if isinstance(machine, Design):
            machine = machine.with_values(**{k: v for k, v in values.items() if k not in RPY + TILT_TORSION}).machine()
        for names, rotation in ((RPY, from_rpy), (TILT_TORSION, from_tilt_torsion)):
            if any(name in values for name in names):
                orientation = rotation(*(values.get(name, 0.0) for name in names))
        machine = machine if self.tool is None else machine.with_tool(self.tool)
        return Region.of(self.demands.on(machine) if self.demands else machine, orientation)

    def _measured(self, values: dict[str, float], measurement: Measurement) -> Trial:
        if self.demands and not measurement.holds_home:
            raise EmptyWorkspaceError("home is not usable")
        note = "home is out of reach: this is the nearest piece" if not measurement.holds_home else ""
        if self.largest is None:
            return Trial(values, "ok", measurement.volume, measurement.error, note=note)
        return Trial(
            values,
            "ok",
            measurement.volume,
            measurement.error,
            *_shape_inside(measurement, self.largest, self.hasty),
            note,
        )

    def __call__(self, values: dict[str, float]) -> Trial:
        try:
            return self._measured(
                values, measure_region(self._region(values), tolerance=self.tolerance, hasty=self.hasty)
            )
        except EmptyWorkspaceError as error:
            return Trial(values, "empty", 0.0, 0.0, 0.0 if self.largest else math.nan, note=str(error))
        except InputError as error:
            return Trial(values, "infeasible", note=str(error))
        except ReachcadError as error:
            return Trial(values, "failed", note=str(error))
        except Exception as error:  # One candidate in thousands must not cost the others; the count is reported.
            return Trial(values, "failed", note=f"internal error, {type(error).__name__}: {error}")

    def check_turning(self) -> None:
        """Raise `InputError` now if every trial with a rotation would."""
        if not MOTIONS[self.subject.motion].can_turn:
            raise InputError(
                f"'{printable(self.subject.name)}' only translates, so cannot turn; leave out the rotation"
            )

    def score(self, trial: Trial) -> float:
        """What a search makes as large as it can; zero if the trial is of no use."""
        return (trial.shape_volume if self.largest else trial.volume) if trial.status == "ok" else 0.0


def _shape_inside(measurement: Measurement, kind: str, hasty: bool) -> tuple[float, tuple[float, ...]]:
    """The largest shape's volume and size. If `hasty`, from one short climb that is not verified."""
    from ..fitting.boundary import Boundary
    from ..fitting.climbing import Search
    from ..fitting.forms import FORMS
    from ..fitting.largest import largest_shape

    if hasty:
        search = Search(Boundary(measurement, lines=24), FORMS[kind], None, None)
        size = 2 * search.placed(search.climb(search.starts()[:, 0], final=False)).half[:, 0]
    else:
        size = largest_shape(measurement, kind).size
    return FORMS[kind].fill * float(size.prod()), tuple(size.tolist())
