"""The singularity-free and dextrous workspaces of any translation machine, with no CAD kernel.

A transmission factor is the platform's speed for a unit speed of the actuators. A crank's speed is taken at its tip,
so that the factors have no unit on any machine.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..basics.arrays import Array, Progress, quiet
from ..basics.errors import InputError
from ..model.machine import Machine, leg_states
from ..orthoglide.bounds import check_transmission
from ..rays.fan import Fan
from ..rays.integral import Integral, integrate
from ..rays.lines import Spans, clip_segments
from ..rays.scan import Scan, scan_piece
from ..workspace.measure import Measurement, measure_workspace
from ..workspace.region import Region

REGIONS = ("singularity_free", "lower_bound", "upper_bound", "dextrous")
"""Each is free of singularities. The others keep the lower bound on the factors, the upper one, and both."""
_SLOWEST = 1e-5
"""A leg's rate is kept above this, so that margins stay finite where it is stretched out."""
_SINGULAR = 1e-6
_DENSE = 40
"""Samples along a ray, for margins that change fast."""


@dataclass(frozen=True, eq=False)
class DexterityField:
    """A `Field`: the machine's own margins, one for the parallel singularity, and one for each bound that is set."""

    region: Region
    legs: tuple[int, ...]
    """One leg for each actuator: the two rods of a parallelogram count once."""
    reference: Array
    """`(3, legs)`: the pseudo-inverse of the rods' directions at a point of the working assembly."""
    lower: float | None = None
    upper: float | None = None

    def _side(self, rods: Array) -> Array:
        """1 at the reference. With three legs it is the rods' triple product, which changes sign at a singularity."""
        x, y, z = np.tensordot(self.reference, rods, 1)
        return (x * np.cross(y, z, axis=0)).sum(0)

    def factors(self, points: Array) -> Array:
        """The rising transmission factors `(n, 3)` at columns `(3, n)`."""
        return 1 / np.maximum(_gains(*_rods(self.region.machine, points, self.legs))[:, ::-1], 1e-300)

    def __call__(self, points: Array) -> Array:
        rods, rates = _rods(self.region.machine, points, self.legs)
        side = self._side(rods)
        margins = [side / (1 + np.abs(side))]
        if self.lower or self.upper:
            gains = _gains(rods, rates)
            if self.lower:
                margins.append(1 / (1 + self.lower * gains[:, 2]) - 0.5)
            if self.upper:
                # Signed, so that it falls on through a singularity and leaves no thin wall for a ray to miss.
                gain = self.upper * gains[:, 0]
                margins.append(np.sign(side) * gain / (1 + gain) - 0.5)
        return np.vstack([self.region(points), self.region.ball[1] * np.array(margins)])


def _rods(machine: Machine, points: Array, legs: tuple[int, ...]) -> tuple[Array, Array]:
    """The rods' directions `(legs, 3, n)`, and the speed `(legs, n)` along each for unit speed of its actuator."""
    states = leg_states(replace(machine, legs=tuple(machine.legs[i] for i in legs)), points.T)
    rates = [np.broadcast_to(state.leg.rate(state) / state.leg.lever, points.shape[1]) for state in states]
    return np.array([state.d for state in states]), np.maximum(np.abs(rates), _SLOWEST)


def _gains(rods: Array, rates: Array) -> Array:
    """The rising singular values `(n, 3)` of the inverse Jacobian."""
    rows = rods / rates[:, None]
    return np.sqrt(np.maximum(np.linalg.eigvalsh(np.einsum("lin,ljn->nij", rows, rows)), 0))


@dataclass(frozen=True, eq=False)
class DextrousRegion:
    """One connected region. Its volume, and the volume's error, are in cubic millimetres."""

    name: str
    volume: float
    error: float
    _field: DexterityField
    _scan: Scan

    @property
    def label(self) -> str:
        """What holds in it, in words."""
        return label_of(self._field.lower, self._field.upper)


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
        field, home = self.regions[REGIONS[0]]._field, self.machine.home[:, None]
        factors = field.factors(home)[0]
        return factors if self.reach.travel is not None and factors[2] < 1 / _SINGULAR else None


def _inner_points(scan: Scan) -> Array:
    """Columns spread through the scanned piece."""
    near, far = scan.ends[..., scan.held]
    return np.hstack([near + share * (far - near) for share in np.linspace(0.04, 0.96, 12)])


def _volume(field: DexterityField, scan: Scan, tolerance: float) -> Integral:
    """As `integrate`, which samples each ray sparsely. Near a crank's axis the rods swing too fast for that.

    So the scan's rays are clipped again densely, and if they then differ, a finer fan of such rays gives the volume.
    """

    def clipped(fan: Fan) -> tuple[Spans, Array]:
        spans = clip_segments(field, fan.centre[:, None], fan.rays, _DENSE, tolerance / 10, 1 / _DENSE)
        return spans, spans.ends[1] ** 3 - spans.ends[0] ** 3

    spans, shares = clipped(scan.fan)
    if abs(shares @ scan.fan.cone_volumes[spans.curve] - scan.volumes.sum()) <= tolerance / 2 * scan.volume:
        return integrate(field, scan, tolerance)
    fan = replace(scan.fan, count=max(scan.fan.count, 96))
    spans, shares = clipped(fan)
    grid = np.bincount(spans.curve, shares * scan.holds(fan.at(spans.curve, spans.ends.mean(0))), len(fan.cone_volumes))
    volume, variance = float(grid @ fan.cone_volumes), fan.variances(grid.reshape(fan.count + 1, -1)).sum()
    return Integral(volume, 3 * float(np.sqrt(variance)) + tolerance * volume)


def _actuated_legs(machine: Machine, probes: Array) -> tuple[int, ...]:
    """The legs less each that moves as an earlier one does at all the columns `probes`."""
    rods, rates = _rods(machine, probes, tuple(range(len(machine.legs))))
    rows = np.concatenate([rods, rates[:, None]], axis=1)
    return tuple(i for i, row in enumerate(rows) if not any(np.abs(row - other).max() < 1e-5 for other in rows[:i]))


def _anchor(field: DexterityField, home: Array, candidates: Array) -> Array | None:
    """Home if it is well inside, else the nearest of the columns `candidates` that is; None if none is inside."""
    if field(home).min() > 1e-6 * field.region.ball[1]:
        return home
    depth = field(candidates).min(0)
    if depth.max() <= 0:
        return None
    deep = candidates[:, depth >= 0.2 * depth.max()]
    return deep[:, np.linalg.norm(deep - home, axis=0).argmin(), None]


def _singularity_field(reach: Measurement, points: Array) -> tuple[DexterityField, Array]:
    """The field of the assembly at home, or nearest to it, and a column in that assembly."""
    machine = reach._region.machine
    legs = _actuated_legs(machine, points[:, :: max(1, points.shape[1] // 50)])
    if reach.travel is not None:
        points = np.hstack([machine.home[:, None], points])
    rods = _rods(machine, points, legs)[0].transpose(2, 0, 1)
    spread = np.linalg.svd(rods, compute_uv=False)[:, 2] if len(legs) >= 3 else np.zeros(1)
    if spread.max() < _SINGULAR:
        raise InputError(
            f"'{machine.name}' is singular everywhere: its legs do not hold the platform in three directions; "
            "it needs three legs that are not parallel to one plane"
        )
    distance = np.linalg.norm(points - machine.home[:, None], axis=0)
    usable = np.flatnonzero(spread >= np.where(distance == 0, 1e-3, 0.1) * spread.max())
    nearest = usable[distance[usable].argmin()]
    return DexterityField(reach._pieces[0].plain, legs, np.linalg.pinv(rods[nearest])), points[:, nearest, None]


def measure_dexterity(
    machine: Machine, transmission: tuple[float, float] = (1 / 3, 3.0), *, progress: Progress = quiet
) -> Dexterity:
    """The parts of the workspace at home that are free of singularities, and that keep the factors within bounds.

    Raises `InputError` unless the machine has `motion = "translation"`, and `EmptyWorkspaceError` if it reaches
    nothing. `transmission` is the least and the greatest velocity transmission factor allowed. Volumes are in mm^3.
    `progress` receives a line as each step begins.
    """
    check_transmission(transmission)
    if machine.motion != "translation":
        raise InputError(
            f"'{machine.name}' can turn its platform, and transmission factors are for a platform that cannot; "
            'use a machine with motion = "translation", or `reachcad check` for the singularity of single poses'
        )
    progress("Measuring the workspace")
    tolerance = 5e-4
    reach = measure_workspace(machine, tolerance=tolerance)
    points = _inner_points(reach._pieces[0].scan)
    free, start = _singularity_field(reach, points)
    regions, notes = {}, list(reach.notes)
    if reach.travel is not None and (start[:, 0] != machine.home).any():
        notes.append("home is singular; the regions are those of the nearest assembly")
    for name, (lower, upper) in bounds_by_region(transmission).items():
        label = label_of(lower, upper)
        progress(f"Measuring the region: {label}")
        field = replace(free, lower=lower, upper=upper)
        anchor = _anchor(field, start, points)
        if anchor is None:
            notes.append(f"no position was found with {label}")
            continue
        scan = scan_piece(field, anchor, 2.02 * field.region.ball[1], tolerance)
        regions[name] = DextrousRegion(name, *_volume(field, scan, tolerance), field, scan)
        if name == REGIONS[0]:
            points = _inner_points(scan)
        elif anchor is not start:
            notes.append(f"home does not have {label}; that region is the nearest piece that does")
    singular = regions[REGIONS[0]]._scan.hits[1] == len(free.region.rows)
    if len(free.legs) > 3 and singular.any():
        notes.append(
            "with more than three actuators the singularity test is on the safe side: "
            "the regions hold no singularity, but may stop short of one"
        )
    return Dexterity(machine, transmission, reach, regions, tuple(notes))
