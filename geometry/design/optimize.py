"""The dimensions, within bounds, that give the largest workspace or the largest shape inside it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from ..basics.arrays import Array, Progress, quiet
from ..basics.errors import CertificateError, InputError
from ..limits.effort import Load
from ..limits.usable import Demands
from .executors import given_or_local, in_order
from .settings import spelled
from .templates import Design, singularity_notes
from .trials import Study
from .yardsticks import TILT, Trial

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from scipy.spatial.transform import Rotation

    from ..model.turn_ranges import TurnRange

_QUICK, _FINE = 1e-3, 1e-4
"""The volume's relative error while the population evolves, and for the last steps."""
_SPREAD = 5e-3
"""The search has converged when its population's scores differ by this share."""
_BEYOND = 0.25
"""How far, as a share of its range, a parameter may be bred past a bound. It is then measured on the bound, where the
best design often lies; SciPy would draw it afresh."""
_SEEDING_ROUNDS = 20
_LAST_STEPS = (1 / 16, 1 / 64, 1 / 256)
"""As shares of each parameter's range."""


@dataclass(frozen=True)
class Optimum:
    """The best design that a search has found, and its measurement."""

    design: Design
    trial: Trial
    evaluations: int
    """Designs tried."""
    rejected: int
    """Those of them that made no machine, reached nothing, or could not be measured."""
    converged: bool = False
    notes: tuple[str, ...] = ()


def checked_bounds(design: Design, bounds: Mapping[str, Sequence[float]]) -> dict[str, tuple[float, float]]:
    """Raises `InputError` for an unknown parameter, or bounds that are reversed or out of its range."""
    if not bounds:
        raise InputError(f"nothing is varied; give bounds for some of: {', '.join(design.parameters)}")
    checked = {}
    for written, ends in bounds.items():
        key = spelled(written)
        if np.shape(ends) != (2,):
            raise InputError(f"the bounds of {key} must be (min, max), not {ends!r}")
        low, high = (design.checked(key, end) for end in ends)
        if low >= high:
            raise InputError(f"the bounds of {key}, {low:g} and {high:g}, are reversed or equal; give (min, max)")
        checked[key] = low, high
    return checked


def check_counts(*counts: tuple[str, int, int, int]) -> None:
    """Each is a name, a value, its least and its most. Raises `InputError` unless it is a whole number within them."""
    for name, value, least, most in counts:
        if not isinstance(value, int | np.integer) or not least <= value <= most:
            raise InputError(f"{name} must be a whole number from {least} to {most:,}, not {value}")


class _Search:
    """Scores points of the unit cube, and remembers the best."""

    def __init__(
        self,
        design: Design,
        bounds: dict[str, tuple[float, float]],
        study: Study,
        executor: Executor,
        on_best: Callable[[Optimum], None] | None,
        progress: Progress,
    ) -> None:
        self.progress, self.step = progress, ""
        self.design, self.bounds, self.study, self.executor, self.on_best = design, bounds, study, executor, on_best
        self.low, self.high = np.array(list(bounds.values())).T
        self.counts: Counter[str] = Counter()
        self.reasons: dict[str, Trial] = {}
        self.known: dict[tuple[float, ...], Trial] = {}
        self.best: Trial | None = None

    def values(self, point: Array) -> tuple[float, ...]:
        """Rounded to about 1e-5 of each range, so that the file that is written is the machine that was measured."""
        places = 5 - np.floor(np.log10(self.high - self.low)).astype(int)
        exact = self.low + np.clip(point, 0, 1) * (self.high - self.low)
        rounded = np.array([round(float(value), int(digits)) for value, digits in zip(exact, places, strict=True)])
        return tuple(np.clip(rounded, self.low, self.high).tolist())

    def point(self, values: Iterable[float]) -> Array:
        return (np.array(list(values)) - self.low) / (self.high - self.low)

    def scores(self, points: Iterable[Array]) -> Array:
        wanted = [self.values(point) for point in points]
        new = (dict(zip(self.bounds, key, strict=True)) for key in dict.fromkeys(wanted) if key not in self.known)
        for trial in in_order(self.executor, self.study, new):
            self.known[tuple(trial.values.values())] = trial
            self.counts[trial.status] += 1
            self.reasons.setdefault(trial.status, trial)
            if self.study.score(trial) > (self.study.score(self.best) if self.best else 0):
                self.best = trial
                if self.on_best:
                    self.on_best(self.result())
            self.begin(self.step)
        return np.array([self.study.score(self.known[key]) for key in wanted])

    def measure_again(self, study: Study, count: int) -> None:
        """Forget all scores, and measure the leaders by a stricter `study`: `count` of them, more if those fail."""
        ranked = sorted(self.known, key=lambda key: -self.study.score(self.known[key]))
        self.study, self.known, self.best = study, {}, None
        for start in range(0, 4 * count, count):
            if self.scores(map(self.point, ranked[start : start + count])).any():
                return
        raise CertificateError(f"none of the best designs passed a closer look: {next(iter(self.known.values())).note}")

    def result(self) -> Optimum:
        assert self.best
        total = self.counts.total()
        return Optimum(self.design.with_values(**self.best.values), self.best, total, total - self.counts["ok"])

    def example(self, status: str) -> str:
        trial = self.reasons[status]
        return f"at {', '.join(f'{key} {value:g}' for key, value in trial.values.items())}: {trial.note}"

    def begin(self, step: str) -> None:
        """Report this step, and go on doing so after each design."""
        self.step = step
        unit, digits = self.study.yardstick.unit, 2 * (self.study.yardstick is TILT)
        best = f"best {self.study.score(self.best):,.{digits}f} {unit}" if self.best else "none feasible yet"
        self.progress(f"{step}: {self.counts.total()} designs tried, {best}")


def _first_population(search: _Search, size: int, rng: np.random.Generator) -> Array:
    """The given design, the bounds' corners and middle, and even samples, until enough of them are feasible."""
    from scipy.stats import qmc

    count = len(search.bounds)
    sampler, given = qmc.Halton(count, rng=rng), [search.design.parameters[key] for key in search.bounds]
    points = np.array([[0.5] * count, *(product((0, 1), repeat=count) if 2**count <= size else ())])
    if None not in given and ((start := search.point(v or 0.0 for v in given)) == np.clip(start, 0, 1)).all():
        points = np.vstack([start, points])
    scores = np.zeros(0)
    for _ in range(_SEEDING_ROUNDS):
        search.begin("First population")
        points = np.vstack([points, sampler.random(size)])
        if np.count_nonzero(scores := search.scores(points)) >= size / 2:
            break
    if not scores.any():
        status = search.counts.most_common(1)[0][0]
        raise (CertificateError if status == "failed" else InputError)(
            f"no feasible design within these bounds, of {search.counts.total()} tried; change the bounds or the fixed "
            f"dimensions. For example, {search.example(status)}"
        )
    return points[np.argsort(-scores, kind="stable")[:size]]


def _refine(search: _Search) -> None:
    """Step along each parameter, and to the bounds, for as long as that gains."""
    for step in _LAST_STEPS:
        for _ in range(8):
            search.begin("Refining")
            before = search.best
            assert before
            here = search.point(before.values.values())
            steps = step * np.vstack([np.eye(len(here)), -np.eye(len(here))])
            snapped = np.where(np.minimum(here, 1 - here) < step, here.round(), here)
            if search.scores([snapped, *(here + steps)]).max() <= search.study.score(before) * (1 + _FINE):
                break


def _notes(search: _Search, best: Optimum, converged: bool) -> tuple[str, ...]:
    notes = [best.trial.note] if best.trial.note else []
    if stopped := [key for key, value in best.trial.values.items() if value in search.bounds[key]]:
        notes.append(f"{', '.join(stopped)} ended on a bound; wider bounds may give more")
    if not converged:
        notes.append("the population had not converged; more generations may give more")
    if failed := search.counts["failed"]:
        notes.append(
            f"{failed} of the designs could not be measured and were passed over, as {search.example('failed')}"
        )
    return (*notes, *singularity_notes(best.design.machine()))


def optimize_design(
    design: Design,
    bounds: Mapping[str, Sequence[float]],
    *,
    largest: str | None = None,
    orientation: Rotation | TurnRange | None = None,
    tool: ArrayLike | None = None,
    usable: bool = False,
    min_conditioning: float | None = None,
    load: Load | None = None,
    seed: int = 0,
    generations: int = 40,
    population: int | None = None,
    executor: Executor | None = None,
    progress: Progress = quiet,
    on_best: Callable[[Optimum], None] | None = None,
) -> Optimum:
    """Vary the parameters in `bounds`, each (min, max), for the largest workspace, by differential evolution.

    With `largest` (sphere, cube, box or cylinder), that shape's volume counts instead. The same `seed` gives the
    same result on any `executor`. `on_best` receives each new best, so that an interrupted search loses nothing.
    Raises `InputError` for bad bounds, or if no design within them is feasible.

    Bounds are in the design's units, or degrees. Each design is measured at `orientation`, for the platform's point
    `tool` (mm). At most `generations` are bred, each of `population` designs: by default 8 a parameter, and at least
    12. The default executor has a process for each core. `progress` receives a line after each design.

    With `usable`, which `min_conditioning` and `load` imply, each machine is kept to what the function `usable` allows.
    One whose home is not usable counts as empty. A planar machine is measured by its area, and one that only tilts by
    its tilt in every direction.
    """
    from scipy.optimize import differential_evolution

    limits = checked_bounds(design, bounds)
    size = max(8 * len(limits), 12) if population is None else population
    check_counts(("seed", seed, 0, 2**63), ("generations", generations, 1, 10**6), ("population", size, 5, 10**4))
    study = Study(
        design, orientation, largest, _QUICK, tool, hasty=True, demands=Demands.asked(usable, min_conditioning, load)
    )
    rng = np.random.default_rng(seed)
    with given_or_local(executor) as workers:
        search = _Search(design, limits, study, workers, on_best, progress)

        def report(intermediate_result: Any) -> None:
            search.begin(f"Generation {intermediate_result.nit} of at most {generations}")

        outcome = differential_evolution(
            lambda columns: -search.scores(columns.T),
            [(-_BEYOND, 1 + _BEYOND)] * len(limits),
            init=_first_population(search, size, rng),  # pyright: ignore[reportArgumentType]
            maxiter=generations,
            tol=_SPREAD,
            rng=rng,
            callback=report,
            polish=False,
            updating="deferred",
            vectorized=True,
        )
        search.measure_again(replace(study, tolerance=_FINE), 4)
        _refine(search)
        search.begin("Verifying")
        search.measure_again(replace(study, tolerance=_FINE, hasty=False), 2)
    best, converged = search.result(), bool(outcome.success)
    return replace(best, converged=converged, notes=_notes(search, best, converged))
