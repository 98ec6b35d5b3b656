"""What a sweep or a search measures a machine by: a solid workspace's volume, a planar one's area, or else the tilt."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple

if TYPE_CHECKING:
    from ..model.freedoms import Freedoms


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
    area: float = math.nan
    """With `shape_area`, in place of the volumes, for a planar machine."""
    shape_area: float = math.nan
    tilt: float = math.nan
    """In their place for one that only tilts: radians, in every direction at home's height."""


class Yardstick(NamedTuple):
    name: str
    """That of a trial's field."""
    unit: str
    """As people read it."""
    key: str
    """In JSON and in a table."""
    shapes: dict[str, str]
    """The largest shapes that can be asked for, each with what it is here."""
    factor: float = 1.0
    """From the library's unit to that one."""

    def whole(self, trial: Trial) -> float:
        return getattr(trial, self.name) * self.factor

    def shape(self, trial: Trial) -> float:
        return getattr(trial, f"shape_{self.name}")

    def score(self, trial: Trial, largest: str | None) -> float:
        """What a search makes as large as it can; zero if the trial is of no use."""
        return (self.shape(trial) if largest else self.whole(trial)) if trial.status == "ok" else 0.0


FLAT = {"sphere": "circle", "cylinder": "circle", "cube": "square", "box": "rectangle"}
"""What each solid shape is in a plane."""
VOLUME = Yardstick("volume", "mm^3", "volume_mm3", {name: name for name in ("sphere", "cube", "box", "cylinder")})
AREA = Yardstick("area", "mm^2", "area_mm2", {name: name for name in FLAT.values()} | FLAT)
TILT = Yardstick("tilt", "deg", "max_tilt_deg", {}, math.degrees(1))


def yardstick_of(freedoms: Freedoms) -> Yardstick:
    return AREA if freedoms.is_planar else TILT if freedoms.is_restrained else VOLUME
