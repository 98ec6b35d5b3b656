"""One trial of a sweep or a search: a design measured in a worker. A trial that fails says why, and never raises."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from ..analysis.orientations import measure_orientations
from ..basics.errors import EmptyWorkspaceError, InputError, ReachcadError
from ..basics.text import printable, suggestion
from ..limits.usable import Demands
from ..model.freedoms import named
from ..model.machine import Machine, as_positions
from ..model.region import MAX_ORIENTATIONS, Region
from ..model.rotations import from_rpy, from_tilt_torsion, matrices
from ..model.turn_ranges import TurnRange, sampled
from ..planar.largest import largest_flat_shape
from ..planar.workspace import PlanarWorkspace, planar_workspace
from ..workspace.measure import Measurement, measure_region
from .templates import Design
from .yardsticks import AREA, TILT, Trial, Yardstick, yardstick_of

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from scipy.spatial.transform import Rotation

RPY, TILT_TORSION = ("roll", "pitch", "yaw"), ("azimuth", "tilt", "torsion")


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
        name, own = printable(self.subject.name), self.subject.freedoms
        if self.yardstick is TILT and not {3, 4} <= {*own.axes}:
            raise InputError(
                f"'{name}' moves only in {named(own.axes)}, with no workspace or tilt to compare; see `reachcad check`"
            )
        if self.yardstick is TILT and self.largest:
            raise InputError(
                f"'{name}' has no solid workspace, and is measured by its tilt; leave out the largest shape"
            )
        if self.largest is not None and self.largest not in (shapes := self.yardstick.shapes):
            raise InputError(f"unknown shape '{printable(self.largest)}'; {suggestion(self.largest, shapes)}")
        if not 2e-5 <= self.tolerance <= 0.1:
            raise InputError(f"the volume's tolerance must be from 2e-05 to 0.1, not {self.tolerance:g}")
        turns = matrices(sampled(self.orientation))
        if not 0 < len(turns) <= MAX_ORIENTATIONS:
            raise InputError(f"a region takes 1 to {MAX_ORIENTATIONS} orientations, not {len(turns)}")
        if abs(turns - matrices(None)).max() > 1e-12:
            self.check_turning()
        if self.tool is not None:
            as_positions(self.tool)

    @property
    def yardstick(self) -> Yardstick:
        return yardstick_of(self.subject.freedoms)

    def _asked(self, values: Mapping[str, float]) -> tuple[Machine, Rotation | TurnRange | None]:
        machine, orientation = self.subject, self.orientation
        if isinstance(machine, Design):
            machine = machine.with_values(**{k: v for k, v in values.items() if k not in RPY + TILT_TORSION}).machine()
        for names, rotation in ((RPY, from_rpy), (TILT_TORSION, from_tilt_torsion)):
            if any(name in values for name in names):
                orientation = rotation(*(values.get(name, 0.0) for name in names))
        machine = machine if self.tool is None else machine.with_tool(self.tool)
        return self.demands.on(machine) if self.demands else machine, orientation

    def _flat(self, values: dict[str, float], workspace: PlanarWorkspace) -> Trial:
        note = self._home_note(workspace.holds_home)
        if self.largest is None:
            return Trial(values, "ok", note=note, area=workspace.area)
        shape = largest_flat_shape(workspace, AREA.shapes[self.largest])
        return Trial(
            values, "ok", shape_size=(*shape.size.tolist(), 0.0), note=note, area=workspace.area, shape_area=shape.area
        )

    def _home_note(self, holds_home: bool) -> str:
        if self.demands and not holds_home:
            raise EmptyWorkspaceError("home is not usable")
        return "" if holds_home else "home is out of reach: this is the nearest piece"

    def _measured(self, values: dict[str, float], measurement: Measurement) -> Trial:
        note = self._home_note(measurement.holds_home)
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
            machine, orientation = self._asked(values)
            if self.yardstick is TILT:
                return Trial(values, "ok", tilt=measure_orientations(machine).max_tilt)
            if self.yardstick is AREA:
                return self._flat(values, planar_workspace(machine, orientation))
            region = Region.of(machine, orientation)
            return self._measured(values, measure_region(region, tolerance=self.tolerance, hasty=self.hasty))
        except EmptyWorkspaceError as error:
            name = self.yardstick.name
            zeros = [name, *["error"] * (name == "volume"), *[f"shape_{name}"] * bool(self.largest)]
            return replace(Trial(values, "empty", note=str(error)), **dict.fromkeys(zeros, 0.0))
        except InputError as error:
            return Trial(values, "infeasible", note=str(error))
        except ReachcadError as error:
            return Trial(values, "failed", note=str(error))
        except Exception as error:  # One candidate in thousands must not cost the others; the count is reported.
            return Trial(values, "failed", note=f"internal error, {type(error).__name__}: {error}")

    def check_turning(self) -> None:
        """Raise `InputError` now if every trial with a rotation would."""
        name, own = printable(self.subject.name), self.subject.freedoms
        if self.yardstick is TILT:
            raise InputError(f"'{name}' is measured by how far it tilts in every direction; leave out the rotation")
        if not own.can_turn:
            raise InputError(f"'{name}' only translates, so cannot turn; leave out the rotation")

    def score(self, trial: Trial) -> float:
        """What a search makes as large as it can; zero if the trial is of no use."""
        return self.yardstick.score(trial, self.largest)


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
