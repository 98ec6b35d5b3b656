"""The smallest machine of a family that does a job."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..basics.arrays import Array, Progress, quiet
from ..basics.errors import CertificateError, InputError
from ..checks.combined import RangeCheck
from ..checks.needs import Needs
from ..checks.pose_range import Offsets, as_range
from ..checks.range_needs import needs_over_range
from ..limits.buildable import joint_distances, shared_joints
from ..limits.dynamics import Duty
from ..limits.effort import Load
from ..limits.usable import Demands
from ..model.machine import Machine
from ..reading.machine_file import machine_from_dict
from .optimize import check_counts
from .parameters import STIFF, STRUT_LENGTHS
from .shrinking import PRICE, RANGE, Candidate, Shrinker
from .space import TYPICAL, FreeDimensions, fixed_lengths
from .task import Task, sizes_of
from .templates import Design

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_SPACING = 0.25
"""Of the range's shift, corner to middle: the default least spacing. That is some 3% of a usual machine's size."""
_SAMPLES = 16
"""For each local search: the designs from which the starts are chosen."""
_OF_A_LENGTH = 0.25
"""Its weight against an angle's, in telling starts apart: it is mostly the angles that lead to other optima."""
_MOST_DRAWS = 3000
"""Of designs, in looking for any that make a machine."""
_BINDS = 2e-3
"""A demand that is passed by less than this share binds."""
_ROUGH = 1e-3
"""Of the size: the tolerance of the first searches, of which only the best are taken further."""
_AT_ANY_PRICE = 50 * PRICE
"""For a job that no machine did at the usual price: size then hardly counts."""
_MOST_CHECKS = 4
"""In full. Each that fails adds its pose to the search."""
_SMALL, _SMALL_STARTS = 0.1, 3
"""The share of the range from which it is grown, for the most that any machine does; and from how many starts."""
_DIGITS = 3
"""Of a relaxed demand."""
_RELAXED = {"effort": "max_effort", "speed": "max_speed", "conditioning": "min_conditioning", "spacing": "min_spacing"}


@dataclass(frozen=True)
class SizedDesign:
    """What `size_design` finds."""

    design: Design
    """The smallest machine that does the job, or if none does, the nearest."""
    values: dict[str, float]
    """Its free dimensions."""
    size: float
    """Millimetres: the diagonal of the least upright cylinder about the z axis that holds every joint at home."""
    does_job: bool
    check: RangeCheck
    """Of the range, in full, under every demand that depends on the pose."""
    needs: Needs
    conditioning: float
    """The least over the range."""
    spacing: float
    """The least between two legs' joints, in millimetres."""
    asked: dict[str, float]
    """The `min_conditioning` and `min_spacing` that it was held to."""
    binding: tuple[str, ...]
    """The demands that it only just meets; or if it does not do the job, those that it misses or that end its range."""
    relaxed: dict[str, float]
    """If no machine does the job: settings, any one of which lets one do it. `range` is a multiple of the range."""
    evaluations: int
    notes: tuple[str, ...]


def _examples(space: FreeDimensions, random: np.random.Generator) -> list[Machine]:
    """Any two machines of the space. Raises `InputError` if there seem to be none."""
    machines, reason = [], ""
    for point in space.samples(random, _MOST_DRAWS):
        try:
            design = space.design.with_values(**space.values(point))
            machines.append(machine_from_dict(design.tables(), source=design.family))
        except InputError as error:
            reason = reason or str(error)
        if len(machines) == 2:
            return machines
    raise InputError(f"the dimensions that are given make no machine, whatever the others are. For example: {reason}")


def _default_spacing(design: Design, examples: list[Machine], length: float) -> float:
    """It never faults the joints that given dimensions fix, and is at most half of any length that was given."""
    first, second = map(joint_distances, examples)
    fixed = [own for key, own in first.items() if own == second[key] and key not in shared_joints(examples[0])]
    most = min([_SPACING * length, *fixed, *(own / 2 for own in fixed_lengths(design).values())])
    return _rounded(most * (1 - _BINDS) if fixed else most, up=False)


def _starts(shrinker: Shrinker, random: np.random.Generator, count: int, scale: float = 1.0) -> list[Array]:
    """Of the better half of some samples: the best, and then each time the one that is farthest from those."""
    merits = []
    for point in shrinker.space.samples(random, max(_MOST_DRAWS, _SAMPLES * count)):
        if found := shrinker.measured(point, scale):
            merits.append((found.sizes.max() - min(found.levels.min(), 0) * PRICE, point))
        if len(merits) == _SAMPLES * count:
            break
    points = np.array([point for _, point in sorted(merits, key=lambda own: own[0])[: max(len(merits) // 2, count)]])
    shapes = points * np.r_[np.where(shrinker.space.logs, _OF_A_LENGTH, 1), [0] * shrinker.space.lifts]
    chosen = [0]
    while len(chosen) < min(count, len(points)):
        chosen.append(int(np.linalg.norm(shapes[:, None] - shapes[chosen], axis=2).min(1).argmax()))
    return list(points[chosen]) if len(points) else []


class _Tally:
    """Counts the designs, and reports."""

    def __init__(self, progress: Progress) -> None:
        self.progress, self.count, self.step = progress, 0, "Sampling"
        self.best: Candidate | None = None

    def __call__(self) -> None:
        self.count += 1
        best = f"smallest {self.best.size:.5g} mm" if self.best and not self.best.shortfall else "none does the job yet"
        self.progress(f"{self.step}: {self.count:,} designs tried, {best}")

    def seen(self, found: Candidate) -> Candidate:
        self.best = min(self.best or found, found, key=lambda own: own.rank)
        return found


def _promise(found: Candidate, times: float = 1.0) -> tuple[float, float]:
    """To sort by, for a rough search: a hair's shortfall is only a matter of more steps."""
    return (found.shortfall * times if found.shortfall > _ROUGH else 0.0), found.size * times


def _best(shrinker: Shrinker, starts: list[Array], tally: _Tally) -> tuple[Candidate, float]:
    """Over the whole range, and the price that it was found at."""
    found, price = [], PRICE
    for number, start in enumerate(starts, 1):
        tally.step = f"Search {number} of {len(starts)}"
        found.append(tally.seen(shrinker.solved(start, tolerance=_ROUGH)))
    found.sort(key=_promise)
    if found and found[0].shortfall > _ROUGH:
        tally.step, price = "Searching at any size", _AT_ANY_PRICE
        found += [
            tally.seen(shrinker.solved(own.point, price, tolerance=_ROUGH)) for own in found[: (len(found) + 1) // 2]
        ]
    tally.step, best = "Trying the whole range", None
    # More poses only make a candidate worse, so one that is behind before that need not be tried.
    for own in sorted(found, key=_promise):
        if best and not 0 < best.shortfall <= _ROUGH and _promise(own, 1 + _BINDS) >= _promise(best):
            break
        own = shrinker.exchanged(shrinker.solved(own.point, price), price)
        tally.best = best = min(best or own, own, key=lambda each: each.rank)
    if not best or not np.isfinite(best.shortfall):
        raise InputError("with the dimensions that are given, no machine was found that stands at home; give fewer")
    return best, price


def _checked(shrinker: Shrinker, best: Candidate, price: float) -> tuple[Candidate, dict[str, float], RangeCheck]:
    """With its rounded dimensions, and their check."""
    space, task = shrinker.space, shrinker.task
    for _ in range(_MOST_CHECKS):
        values = space.values(best.point, rounded=True)
        check = task.check(design := space.design.with_values(**values))
        if check.scale >= 1 or best.shortfall:
            return best, values, check
        assert check.worst_pose is not None
        moved = (check.worst_pose - np.r_[task.tooled(design.machine()).home, 0, 0, 0])[task.extents > 0]
        failed = (moved / task.extents[task.extents > 0])[:, None]
        shrinker.add_poses(np.hstack([failed, failed / max(check.scale, _BINDS)]).clip(-1, 1))
        best = shrinker.exchanged(shrinker.solved(best.point, price), price)
    raise CertificateError("the machines that were found keep failing the full check of the range; try another seed")


def _rounded(value: float, up: bool) -> float:
    step = 10.0 ** (math.floor(math.log10(value)) + 1 - _DIGITS)
    return float(f"{(math.ceil if up else math.floor)(value / step) * step:.{_DIGITS}g}")


def _most_of_the_range(shrinker: Shrinker, nearest: Candidate, random: np.random.Generator) -> Candidate:
    """The machine that meets every demand on the greatest share of the range. It has a shortfall if none does."""
    starts = [(nearest.point, 0.0), *((own, 1 - _SMALL) for own in _starts(shrinker, random, _SMALL_STARTS, _SMALL))]
    found = [shrinker.solved(start, PRICE, RANGE, given=given, tolerance=_ROUGH) for start, given in starts]
    best = min(found, key=lambda own: (_promise(own)[0], own.given))
    return shrinker.exchanged(shrinker.solved(best.point, PRICE, RANGE, given=best.given), PRICE, RANGE)


def _relaxed(shrinker: Shrinker, nearest: Candidate, random: np.random.Generator) -> tuple[Candidate, dict[str, float]]:
    """For each demand that is a setting, and for the range: how far it alone must give way.

    A machine that misses more than settings is no use as the nearest, so the one with the most range takes its place.
    """
    task, settings = shrinker.task, {}
    asked = shrinker.space.design.parameters | {
        "min_conditioning": task.min_conditioning,
        "min_spacing": task.min_spacing,
    }
    missed = [name for name, level in shrinker.lowest(shrinker.machine(nearest.point))[0].items() if level < _BINDS]
    for name in (own for own in missed if own in _RELAXED):
        found = shrinker.exchanged(shrinker.solved(nearest.point, PRICE, name), PRICE, name)
        key, is_most, share = _RELAXED[name], name in ("effort", "speed"), math.sinh(found.given) + _BINDS
        if not found.shortfall and (is_most or share < 1):
            settings[key] = _rounded((asked[key] or 0) * (1 + share if is_most else 1 - share), is_most)
    widest = _most_of_the_range(shrinker, nearest, random)
    if not widest.shortfall and widest.given < 1 - _BINDS:
        settings[RANGE] = _rounded((1 - widest.given) * (1 - _BINDS), up=False)
        if not (own := shrinker.measured(nearest.point)) or set(own.names[own.levels < 0]) - set(_RELAXED):
            nearest = shrinker.candidate(widest.point)
    return nearest, settings


def _notes(space: FreeDimensions, values: dict[str, float]) -> list[str]:
    ends = [
        key
        for key, (low, high) in space.bounds.items()
        if np.isclose(values[key], (low, high), rtol=_BINDS).any() and (space.explicit or low > 0)
    ]
    return [f"{', '.join(ends)} ended on a bound of the search; other bounds may give a smaller machine"] * bool(ends)


def size_design(
    design: Design,
    extents: ArrayLike,
    load: Load | None = None,
    *,
    speed: ArrayLike | None = None,
    accel: ArrayLike | None = None,
    tool: ArrayLike | None = None,
    min_conditioning: float = STIFF,
    min_spacing: float | None = None,
    bounds: Mapping[str, Sequence[float]] | None = None,
    seed: int = 0,
    starts: int = 8,
    steps: int = 40,
    progress: Progress = quiet,
) -> SizedDesign:
    """The smallest machine of the design's family that passes `check_range` for `extents`, `load`, `speed`, `accel`.

    The dimensions that the design was given stay, and the others are free; with `bounds`, each (min, max), only those
    are. The range is that of the platform's point `tool` (mm). All over it the conditioning is at least
    `min_conditioning`, and links keep clear of each other. Joints are `min_spacing` apart (mm): by default a quarter of
    the range's shift. From each of `starts` designs, drawn by `seed`, a local search takes at most `steps`. `progress`
    receives a line for each design.

    If no machine does the job, the result is the nearest. Raises `InputError` for a bad argument, and if the given
    dimensions make no machine.
    """
    check_counts(("seed", seed, 0, 2**63), ("starts", starts, 1, 10**4), ("steps", steps, 1, 10**6))
    Demands.asked(True, min_conditioning, None)
    if min_spacing is not None and not 0 <= min_spacing < math.inf:
        raise InputError(f"the least spacing must be 0 or more, not {min_spacing:g}")
    random, extents = np.random.default_rng(seed), as_range(Design(design.family).machine(), extents)
    lengths = [float(np.linalg.norm(extents[:3])), *fixed_lengths(design).values(), min_spacing or 0.0]
    if not (any(lengths) or bounds):
        raise InputError(
            "nothing in this job has a length, so any size does it; give a shift, a spacing or a dimension"
        )
    space = FreeDimensions(design, bounds, lengths)
    examples = _examples(space, random)
    example = examples[0]
    Offsets.of(example, extents)
    length = lengths[0] or min(filter(None, lengths), default=example.legs[0].length) / TYPICAL
    task = Task(
        extents,
        Duty.of(example, load, speed, accel),
        tool,
        min_conditioning,
        _default_spacing(design, examples, length) if min_spacing is None else min_spacing,
        set(shared_joints(example)) & set(shared_joints(examples[1])),
        spaced=min_spacing is not None and not example.freedoms.is_planar,  # A five-bar's rods meet in one joint.
        length=length,
        houses=STRUT_LENGTHS[0] in design.parameters
        and not space.explicit
        and bool({"stroke", STRUT_LENGTHS[0]} & set(space.bounds)),
    )
    tally = _Tally(progress)
    shrinker = Shrinker(space, task, task.tooled(example), steps, tally)
    best, price = _best(shrinker, _starts(shrinker, random, starts), tally)
    tally.step = "Finding what to relax"
    best, relaxed = _relaxed(shrinker, best, random) if best.shortfall else (best, {})
    tally.step = "Checking in full"
    best, values, check = _checked(shrinker, best, price)
    machine = task.tooled((sized := design.with_values(**values)).machine())
    levels = shrinker.lowest(machine)[0]
    does_job = check.scale >= 1 and min(levels.values()) >= 0
    # Far beyond its own range a machine fails in every way, so the one with the most range names what ends that.
    ending = shrinker.lowest(machine, check.scale)[0] if relaxed.get(RANGE, 1) <= check.scale < 1 else None
    binding = tuple(name for name, level in (ending or levels).items() if level < _BINDS * bool(does_job or ending))
    stiffness = (
        levels["conditioning"] * min_conditioning + min_conditioning
        if "conditioning" in levels
        else levels["singularity"]
    )
    return SizedDesign(
        design=sized,
        values=values,
        size=float(sizes_of(machine).max()),
        does_job=does_job,
        check=check,
        needs=needs_over_range(machine, extents, load, speed=speed, accel=accel),
        conditioning=max(stiffness, 0.0),
        spacing=float(task.spacing(machine).min()),
        asked={"min_conditioning": min_conditioning, "min_spacing": task.min_spacing},
        binding=binding,
        relaxed={} if does_job else relaxed,
        evaluations=tally.count,
        notes=tuple(_notes(space, values)),
    )
