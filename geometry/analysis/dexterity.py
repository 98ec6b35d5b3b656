"""The singularity-free and dextrous workspaces of any translation machine, with no CAD kernel."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..basics.arrays import Array, Progress, quiet
from ..basics.errors import InputError
from ..limits.transmission import GreatestFactor, LeastFactor, SameAssembly, distinct_legs, gains, rods_and_rates
from ..model.freedoms import named
from ..model.machine import Machine
from ..model.region import Region
from ..orthoglide.factor_bounds import check_transmission
from ..rays.integral import integrate
from ..rays.scan import Scan
from ..rays.scanning import scan_fan, scan_piece
from ..workspace.measure import Measurement, measure_workspace

REGIONS = ("singularity_free", "lower_bound", "upper_bound", "dextrous")
"""Each is free of singularities. The others keep the lower bound on the factors, the upper one, and both."""
_SINGULAR = 1e-6
"""A gain, or the rods' least singular value, below which a position counts as singular."""
_DENSE = 40
"""Samples along a ray, for margins that change fast."""
_DENSE_ROWS = 96
"""Of such a fan, whose rays must be closer too."""
_TOLERANCE = 5e-4
"""Of the volumes, which are reported as shares to a tenth of a percent."""
_SHARES = np.linspace(0.04, 0.96, 12)
"""Places along each span, short of its ends, which are on the boundary."""
_LEG_PROBES = 50
"""About how many points the legs are compared at."""
_WELL_INSIDE = 1e-6
"""Of the ball's radius: a home less deep is a poor centre for a fan."""
_DEEP = 0.2
"""Of the greatest depth: a nearer but shallower candidate may lie in a sliver."""
_FIRM_AT_HOME = 1e-3
"""Of the rods' best spread: home names the assembly unless it is all but singular."""
_FIRM = 0.1
"""The same for any other point, where there is a choice: well clear of a singularity."""


@dataclass(frozen=True, eq=False)
class DextrousRegion:
    """One connected region. Its volume, and the volume's error, are in cubic millimetres."""

    name: str
    volume: float
    error: float
    label: str
    """What holds in it, in words."""
    field: Region
    scan: Scan
    actuated: tuple[int, ...]
    """One leg for each actuator, counted from 0."""

    def factors(self, points: Array) -> Array:
        """The rising transmission factors `(n, 3)` at columns `(3, n)`."""
        return 1 / np.maximum(gains(self.field.placed(0, points), self.actuated)[:, ::-1], np.finfo(float).tiny)


def label_of(lower: float | None, upper: float | None) -> str:
    if lower and upper:
        return f"factors from {lower:.4g} to {upper:.4g}"
    if lower or upper:
        return f"factors of at least {lower:.4g}" if lower else f"factors of at most {upper:.4g}"
    return "singularity-free"


def bounds_by_region(transmission: tuple[float, float]) -> dict[str, tuple[float | None, float | None]]:
    low, high = transmission
    return dict(zip(REGIONS, ((None, None), (low, None), (None, high), (low, high)), strict=True))


@dataclass(frozen=True, eq=False)
class Dexterity:
    """What `measure_dexterity` finds."""

    machine: Machine
    transmission: tuple[float, float]
    reach: Measurement
    """The whole workspace, singularities included."""
    regions: dict[str, DextrousRegion]
    """By the names in `REGIONS`, less those that are empty."""
    notes: tuple[str, ...]

    @cached_property
    def transmission_at_home(self) -> Array | None:
        """The three factors, rising; None if home is out of reach or singular."""
        factors = self.regions[REGIONS[0]].factors(self.machine.home[:, None])[0]
        return factors if self.reach.travel is not None and factors[2] < 1 / _SINGULAR else None


def _inner_points(scan: Scan) -> Array:
    """Columns spread through the scanned piece."""
    near, far = scan.ends[..., scan.held]
    return np.hstack([near + share * (far - near) for share in _SHARES])


def _dense_enough(field: Region, scan: Scan, anchor: Array) -> Scan:
    """The scan, or a denser one if that differs: near a crank's axis the rods swing too fast for sparse samples."""
    dense = scan_fan(field, replace(scan.fan, cells=_DENSE), anchor, _TOLERANCE)
    if abs(dense.volumes.sum() - scan.volumes.sum()) <= _TOLERANCE / 2 * scan.volume:
        return scan
    return scan_fan(field, replace(dense.fan, count=max(scan.fan.count, _DENSE_ROWS)), anchor, _TOLERANCE)


def _anchor(field: Region, home: Array, candidates: Array) -> Array | None:
    """Home if it is well inside, else the nearest of the columns `candidates` that is; None if none is inside."""
    if field(home).min() > _WELL_INSIDE * field.ball[1]:
        return home
    depth = field(candidates).min(0)
    if depth.max() <= 0:
        return None
    deep = candidates[:, depth >= _DEEP * depth.max()]
    return deep[:, np.linalg.norm(deep - home, axis=0).argmin(), None]


def _assembly(measurement: Measurement, points: Array) -> tuple[SameAssembly, Array]:
    """The limit of the assembly at home, or nearest to it, and a column in that assembly."""
    machine = measurement.region.machine
    legs = distinct_legs(measurement.region.placed(0, points[:, :: max(1, points.shape[1] // _LEG_PROBES)]))
    if measurement.travel is not None:
        points = np.hstack([machine.home[:, None], points])
    rods = rods_and_rates(measurement.region.placed(0, points), legs)[0].transpose(2, 0, 1)
    spread = np.linalg.svd(rods, compute_uv=False)[:, 2] if len(legs) >= 3 else np.zeros(1)
    if spread.max() < _SINGULAR:
        raise InputError(
            f"'{machine.name}' is singular everywhere: its legs do not hold the platform in three directions; "
            "it needs three legs that are not parallel to one plane"
        )
    distance = np.linalg.norm(points - machine.home[:, None], axis=0)
    usable = np.flatnonzero(spread >= np.where(distance == 0, _FIRM_AT_HOME, _FIRM) * spread.max())
    nearest = usable[distance[usable].argmin()]
    return SameAssembly(legs, np.linalg.pinv(rods[nearest]), measurement.region.ball[1]), points[:, nearest, None]


def measure_dexterity(
    machine: Machine, transmission: tuple[float, float] = (1 / 3, 3.0), *, progress: Progress = quiet
) -> Dexterity:
    """The parts of the workspace at home that are free of singularities, and that keep the factors within bounds.

    Raises `InputError` unless the machine has `motion = "translation"`, and `EmptyWorkspaceError` if it reaches
    nothing. `transmission` is the least and the greatest velocity transmission factor allowed. Volumes are in mm^3.
    `progress` receives a line as each step begins.
    """
    check_transmission(transmission)
    if machine.restrained:
        raise InputError(
            f"transmission factors are for a platform that shifts in x, y and z, and '{machine.name}' moves in "
            f"{named(machine.freedoms.axes)}; `reachcad check` gives its conditioning, and --min-conditioning keeps "
            "`workspace` or `orientations` to one"
        )
    if machine.freedoms.can_turn:
        raise InputError(
            f"'{machine.name}' can turn its platform, and transmission factors are for a platform that cannot; "
            'use a machine with motion = "translation", or `reachcad check` for the singularity of single poses'
        )
    progress("Measuring the workspace")
    measurement = measure_workspace(machine, tolerance=_TOLERANCE)
    points = _inner_points(measurement.pieces[0].scan)
    plain, (free, start) = measurement.pieces[0].bounding, _assembly(measurement, points)
    regions, notes = {}, list(measurement.notes)
    if measurement.travel is not None and (start[:, 0] != machine.home).any():
        notes.append("home is singular; the regions are those of the nearest assembly")
    for name, (lower, upper) in bounds_by_region(transmission).items():
        label = label_of(lower, upper)
        progress(f"Measuring the region: {label}")
        field = plain.limited_by(
            free, *([LeastFactor(free, lower)] if lower else []), *([GreatestFactor(free, upper)] if upper else [])
        )
        anchor = _anchor(field, start, points)
        if anchor is None:
            notes.append(f"no position was found with {label}")
            continue
        scan = _dense_enough(field, scan_piece(field, anchor, field.span, _TOLERANCE), anchor)
        regions[name] = DextrousRegion(name, *integrate(scan, _TOLERANCE), label, field, scan, free.legs)
        if name == REGIONS[0]:
            points = _inner_points(scan)
        elif anchor is not start:
            notes.append(f"home does not have {label}; that region is the nearest piece that does")
    singular = regions[REGIONS[0]].scan.hits[1] == len(plain.rows)
    if len(free.legs) > 3 and singular.any():
        notes.append(
            "with more than three actuators the singularity test is on the safe side: "
            "the regions hold no singularity, but may stop short of one"
        )
    return Dexterity(machine, transmission, measurement, regions, tuple(notes))
