"""What a job needs of the legs as people read it: a table by leg, the poses of the peaks, and JSON."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...geometry.basics.arrays import Array
from ...geometry.checks.needs import JOINT_ENDS, Needs
from ...geometry.model.machine import Machine
from .check import AS_READ, EFFORTS, SHOWN, listed

_DIGITS = 4
"""As many as a data sheet has."""
LABELS = {
    "least": "least",
    "greatest": "greatest",
    "stroke": "stroke",
    "speed": "peak speed",
    "max_speed": "speed limit",
    "accel": "peak acceleration",
    "effort": "peak effort",
    "effort_rms": "RMS effort",
    "max_effort": "effort limit",
    "power": "peak power",
} | {f"{end}_{angle}": f"{end} joint {angle}" for end in JOINT_ENDS for angle in ("swing", "alpha", "beta")}
"""For each figure, in the table's order."""


def rounded(value: float) -> str:
    """To a data sheet's digits, with no exponent; a dash for NaN."""
    if not math.isfinite(value):
        return "-"
    value = float(f"{value:.{_DIGITS}g}")
    return f"{value:.{max(_DIGITS - 1 - math.floor(math.log10(abs(value))), 0)}f}" if value else "0"


def _cell(name: str, value: float) -> str:
    """Actuator values have the decimals that they have in every report, and swings one."""
    decimals = 3 if name in ("least", "greatest", "stroke") else 1 if name.startswith(JOINT_ENDS) else None
    return rounded(value) if decimals is None or math.isnan(value) else f"{round(value, decimals) + 0.0:.{decimals}f}"


def pose_text(machine: Machine, pose: Array) -> str:
    """A pose of a peak, which is flat there and so fixes few digits."""
    x, y, z, *angles = np.round(pose * AS_READ, 2 + (max(leg.length for leg in machine.legs) < 10)) + 0.0
    return (
        f"({x:g}, {y:g}, {z:g}) mm"
        + ", roll {:g}, pitch {:g}, yaw {:g} deg".format(*angles) * machine.freedoms.can_turn
    )


class LegFigures(NamedTuple):
    """One figure of every leg."""

    name: str
    label: str
    cells: list[str]
    unit: str
    over: list[bool]
    """Whether each is beyond its limit."""


@dataclass(frozen=True)
class NeedsSheet:
    machine: Machine
    needs: Needs
    static: bool = False
    """Whether the efforts leave the motion out, for want of a payload."""
    places: dict[str, Array] | None = None
    """For a timed motion: the index of each of the needs' poses."""

    def _units(self, name: str) -> list[tuple[str, float]]:
        """For each leg, as in `SHOWN`."""
        if "effort" in name:
            return [EFFORTS[leg.unit] for leg in self.machine.legs]
        if name == "power" or name.startswith(JOINT_ENDS):
            return [("W", 1.0) if name == "power" else SHOWN["rad"]] * len(self.machine.legs)
        per = "/s" if "speed" in name else "/s^2" * (name == "accel")
        return [(SHOWN[leg.unit][0] + per, SHOWN[leg.unit][1]) for leg in self.machine.legs]

    def values(self, name: str) -> Array:
        """`(legs,)`: one of `LABELS`, in the units that people read."""
        if name.startswith("max_"):
            own = np.array([getattr(leg, name) or np.nan for leg in self.machine.legs])
        elif name == "stroke":
            own = self.needs.greatest - self.needs.least
        else:
            own = self.needs.swings[name] if name in self.needs.swings else getattr(self.needs, name)
        return own * [scale for _, scale in self._units(name)]

    def _over(self, name: str, leg: int) -> bool:
        own = self.machine.legs[leg]
        if name in ("least", "greatest") and own.limits and not own.cyclic:
            return bool(
                self.needs.least[leg] < own.limits[0] if name == "least" else self.needs.greatest[leg] > own.limits[1]
            )
        return any((cause.leg, cause.name) == (leg + 1, name) for cause in self.needs.exceeded)

    @property
    def rows(self) -> list[LegFigures]:
        """Those that say something."""
        rows: list[LegFigures] = []
        for name, label in LABELS.items():
            values, units = self.values(name), [unit for unit, _ in self._units(name)]
            if name.startswith("max_") and not any(row.name == name.removeprefix("max_") for row in rows):
                continue
            if np.isfinite(values).any() and (np.nansum(values) or name not in ("speed", "power")):
                label += ", static" * (self.static and name in ("effort", "effort_rms", "power"))
                unit = units[0] if len(set(units)) == 1 else ", ".join(units)
                over = [self._over(name, leg) for leg in range(len(values))]
                rows.append(LegFigures(name, label, [_cell(name, value) for value in values], unit, over))
        return rows

    def amount(self, name: str, leg: int) -> str:
        """One figure of a leg counted from 0, with its unit."""
        return f"{rounded(self.values(name)[leg])} {self._units(name)[leg][0]}"

    def where(self, name: str, leg: int) -> str:
        """The pose of a peak of a leg counted from 0."""
        pose = pose_text(self.machine, self.needs.poses[name][leg])
        return pose if self.places is None else f"pose {self.places[name][leg] + 1}: {pose}"

    def worst_leg(self, name: str) -> int:
        """Counted from 0: the first of those nearest to their limit, or with none, of those with the most."""
        shares = self.values(name) / (self.values(f"max_{name}") if f"max_{name}" in LABELS else np.nan)
        shares = np.nan_to_num(shares if np.isfinite(shares).any() else self.values(name))
        return int(np.isclose(shares, shares.max(), rtol=10.0**-_DIGITS, atol=0).argmax())

    @property
    def excesses(self) -> list[str]:
        """A sentence for each rating that is too small."""
        sentences = []
        for name in ("effort", "speed"):
            if legs := [cause.leg for cause in self.needs.exceeded if cause.name == name]:
                worst, more = self.worst_leg(name), f"; {len(legs)} legs are over" * (len(legs) > 1)
                needed, most = (self.amount(own, worst) for own in (name, f"max_{name}"))
                sentences.append(f"leg {worst + 1} needs {needed}, over its max_{name} of {most}{more}")
        return sentences

    @property
    def data(self) -> dict[str, list[Any]]:
        """Each key has a value for each leg."""
        data = {name: listed(self.values(name)) for name in LABELS if not name.startswith("max_")}
        for name, poses in self.needs.poses.items():
            data[f"{name}_pose"] = [None if None in pose else pose for pose in listed(poses * AS_READ)]
            if self.places is not None:
                places = self.places.get(name, np.zeros(len(poses), int)).tolist()
                data[f"{name}_at"] = [pose and k + 1 for pose, k in zip(data[f"{name}_pose"], places, strict=True)]
        legs = range(1, len(self.machine.legs) + 1)
        data["exceeded"] = [[cause.name for cause in self.needs.exceeded if cause.leg == leg] for leg in legs]
        return data | {f"{kind}_units": [unit for unit, _ in self._units(kind)] for kind in ("actuator", "effort")}
