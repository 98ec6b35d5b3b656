"""The check of a range of poses as people read it: sentences, a table of travel, and JSON."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...geometry.basics.arrays import Array
from ...geometry.checks.combined import RangeCheck
from ...geometry.model.constraints import by_kind
from ...geometry.model.freedoms import AXES
from ...geometry.model.machine import Machine
from .check import AS_READ, listed, obstacle_record

_UNITS = ("mm",) * 3 + ("deg",) * 3
_DIGITS = 4
"""Of a travel or a scale: as many as a data sheet has."""
HEADER = ("Axis", "Asked", "Together", "Alone, minus", "Stopped by", "Alone, plus", "Stopped by")


def at_most(value: float) -> str:
    """Rounded toward zero, so that what is printed is reached."""
    if not value:
        return "0"
    decimals = max(_DIGITS - 1 - math.floor(math.log10(value)), 0)
    return f"{math.floor(round(value * 10**decimals, _DIGITS + 2)) / 10**decimals:.{decimals}f}"


def _pose_data(pose: Array | None) -> list[float] | None:
    return None if pose is None else listed(pose * AS_READ)


@dataclass(frozen=True)
class TravelSheet:
    machine: Machine
    check: RangeCheck
    moving: bool = False
    """Whether speeds or accelerations were asked too."""

    def _pose(self, pose: Array) -> str:
        text = "({:.7g}, {:.7g}, {:.7g}) mm".format(*pose + 0.0)
        angles = ", roll {:.6g}, pitch {:.6g}, yaw {:.6g} deg".format(*np.degrees(pose[3:]) + 0.0)
        return text + angles * self.machine.freedoms.can_turn

    @property
    def verdict(self) -> str:
        pace = " at these speeds and accelerations" * self.moving
        if self.check.scale < 1:
            return f"NOT every combination of the range is reachable{pace}"
        caveat = ", but it holds a parallel singularity" * (self.check.singular_scale <= 1)
        return f"every combination of the range is reachable{pace}{caveat}"

    @property
    def facts(self) -> list[tuple[str, str]]:
        check = self.check
        if check.worst_pose is None:
            return [("Scale", "no end: nothing stops this range, however large")]
        facts = [("Scale", f"{at_most(check.scale)} times the range is reachable in every combination")]
        if check.scale < 1:
            share = "over 99.9%" if check.reachable_share > 0.999 else f"about {check.reachable_share:.1%}"
            facts.append(("Share", f"{share} of the range's own poses are reachable"))
        return [*facts, ("Worst pose", self._pose(check.worst_pose)), ("Stopped by", str(check.stopped_by))]

    @property
    def notes(self) -> list[str]:
        check, notes = self.check, []
        if check.singular_pose is not None:
            notes.append(
                f"a parallel singularity comes first, at {at_most(check.singular_scale)} times the range: "
                f"{self._pose(check.singular_pose)}. There the platform moves with its actuators locked"
            )
        return notes

    @property
    def rows(self) -> list[list[str]]:
        """For `HEADER`."""
        check, rows = self.check, []
        for axis in self.machine.freedoms.axes:
            unit, asked = _UNITS[axis], check.extents[axis] * AS_READ[axis]
            together = f"+/- {at_most(check.scale * asked)} {unit}" if np.isfinite(check.scale) else "no end"
            rows.append([AXES[axis], f"+/- {asked:.6g} {unit}" if asked else "0", together if asked else "0"])
            for way in (2 * axis, 2 * axis + 1):
                far, singular = (own[way] * AS_READ[axis] for own in (check.alone.at, check.alone.singular_at))
                causes = by_kind(check.alone.stops[way])
                causes += [f"singular after {at_most(singular)} {unit}"] if np.isfinite(singular) else []
                rows[-1] += [f"{at_most(far)} {unit}" if np.isfinite(far) else "no end", "; ".join(causes)]
        return rows

    @property
    def data(self) -> dict[str, Any]:
        check = self.check
        scale, singular_scale = listed(np.array([check.scale, check.singular_scale]))
        return {
            "range": _pose_data(check.extents),
            "scale": scale,
            "worst_pose": _pose_data(check.worst_pose),
            "stopped_by": obstacle_record(check.stopped_by),
            "reachable_share": check.reachable_share,
            "singular_scale": singular_scale,
            "singular_pose": _pose_data(check.singular_pose),
        }
