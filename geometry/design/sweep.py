"""The workspace measured over a grid of dimensions or orientations."""

from __future__ import annotations

from collections.abc import Generator, Mapping
from concurrent.futures import Executor
from difflib import get_close_matches
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from ..basics.errors import InputError
from ..limits.effort import Load
from ..limits.usable import Demands
from ..model.machine import Machine
from .executors import given_or_local, in_order
from .settings import spelled
from .templates import Design
from .trials import RPY, TILT_TORSION, Study
from .yardsticks import Trial

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from scipy.spatial.transform import Rotation

    from ..model.turn_ranges import TurnRange

ANGLES = RPY + TILT_TORSION


def _axis(subject: Design | Machine, key: str, values: ArrayLike) -> list[float]:
    try:
        numbers = np.atleast_1d(np.asarray(values, float))
    except (TypeError, ValueError):
        numbers = np.zeros(0)
    if numbers.ndim != 1 or not numbers.size or not np.isfinite(numbers).all():
        raise InputError(f"the values of {key} must be one or more finite numbers")
    if key in ANGLES:
        return numbers.tolist()
    if isinstance(subject, Machine):
        raise InputError(
            f"unknown parameter '{key}': a machine file can be swept over {', '.join(ANGLES)}; "
            "to vary dimensions, name a family of `reachcad new` in its place"
        )
    if key not in subject.parameters and (near := get_close_matches(key, ANGLES, 1, 0.75)):
        raise InputError(f"unknown parameter '{key}'; did you mean '{near[0]}'?")
    return [subject.checked(key, value) for value in numbers.tolist()]


def sweep_workspace(
    subject: Design | Machine,
    axes: Mapping[str, ArrayLike],
    *,
    largest: str | None = None,
    orientation: Rotation | TurnRange | None = None,
    tool: ArrayLike | None = None,
    usable: bool = False,
    min_conditioning: float | None = None,
    load: Load | None = None,
    tolerance: float = 1e-3,
    executor: Executor | None = None,
) -> Generator[Trial, None, None]:
    """A `Trial` for each combination of the values in `axes`, as they are measured, the last axis fastest.

    An axis is a design's parameter, or an angle in degrees: roll, pitch and yaw, or azimuth, tilt and torsion.
    Raises `InputError` at once for a bad axis; a combination that makes no machine only gives a trial that says so.

    Each is measured at `orientation`, for the platform's point `tool` (mm), to the relative `tolerance`. With `largest`
    (sphere, cube, box or cylinder) that shape is found too. Volumes are in mm^3. The default `executor` has a process
    for each core.

    With `usable`, which `min_conditioning` and `load` imply, each machine is kept to what the function `usable` allows.
    One whose home is not usable counts as empty. A planar machine is measured by its `area`, and one that only tilts by
    its `tilt` in every direction.
    """
    grid = {spelled(key): _axis(subject, spelled(key), values) for key, values in axes.items()}
    if not grid:
        raise InputError("nothing is varied; give the values of a parameter or an angle")
    study = Study(subject, orientation, largest, tolerance, tool, demands=Demands.asked(usable, min_conditioning, load))
    if kinds := [names for names in (RPY, TILT_TORSION) if set(names) & set(grid)]:
        study.check_turning()
        if len(kinds) > 1:
            raise InputError("roll, pitch and yaw do not mix with azimuth, tilt and torsion; keep to one set")
        if orientation is not None:
            raise InputError("an angle is swept, so the orientation is not fixed; give other angles one value each")
        if "azimuth" in grid and not any(grid.get("tilt", ())):
            raise InputError("the azimuth is the direction of a tilt, and the tilt is 0; give a tilt too")

    def trials() -> Generator[Trial, None, None]:
        with given_or_local(executor) as workers:
            yield from in_order(workers, study, (dict(zip(grid, row, strict=True)) for row in product(*grid.values())))

    return trials()
