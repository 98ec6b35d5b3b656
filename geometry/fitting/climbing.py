"""The search for the largest shape: promising places on sampled points, then exact local climbs.

A trial is a vector: the centre, then the logarithm of each of the shape's own half-sizes.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np

from ..basics.arrays import TINY, Array, unit
from .boundary import Boundary
from .forms import Form, Placed

_SAMPLES, _CENTRES, _STARTS = 2500, 700, 8
"""Boundary points that rough trials are grown against, centres that are tried, and trials that are climbed."""
_TOO_LOW = 12.0
"""What a shortfall in height costs, in logarithms, against the floor area."""
_BATCH = 32
"""Trials grown at once, each against the whole cloud, so that they fit the cache."""
_LEAST_SCALE = 1e-9
"""Stands in for the scale of zero of a shape centred on the boundary, which has no logarithm."""
_FEW_RATIOS = np.linspace(-1.2, 1.2, 3)
"""Logarithms of the proportions tried for a free box, which has two of them at each of many centres."""
_RATIOS = np.linspace(-2, 2, 9)
"""The same for any other shape: up to about 7 to 1 either way from the piece's own."""
_PARENTS = 32
"""Rough trials that are improved at random. Fewer can all lie about one local best."""
_STRIDES = np.geomspace(0.4, 0.03, 20)
"""Of a trial's size, round by round: from half way to its neighbours down to what the cloud can resolve."""
_BROOD = 10
"""Variants of each trial in a round, itself included."""
_STARTS_APART = 0.25
"""Of their size: starts that are more alike would climb to the same place."""
_MOST_SCALE = 1.5
"""How far past the shape the boundary is looked for. Further contacts cannot bind within one step."""
_CONTACTS = 24
"""Followed at once, unless told: several for each of a trial's unknowns."""
_NEAREST = 400
"""Boundary points, the nearest to the shape, among which contacts are sought."""
_ALMOST_FIRST = 1.1
"""Times the least scale: a contact at more will not overtake it by being refined."""
_CONTACTS_APART = 0.3
"""Half-sizes: nearer contacts are taken for one."""
_FIRST_RADIUS = 0.12
"""Half-sizes: how far a contact is first varied, somewhat under the spacing of the form's samples."""
_VARIANTS = 8
"""Of each contact in a round. Later ones are pushed further out, so that they land on the form's edges."""
_SHRINK = 0.45
"""The least share of its radius that a contact keeps in a round."""
_LEAST_SLOPE = 0.05
"""A margin's slope is about 1. A flatter one would look far away however near to zero it is."""
_MOST_SLOPE = 20
"""Next to a fold a slope has no bound, and holds over no distance; dividing by it would erase the margin."""
_RESTRAINTS = 300
"""Margins handed to the optimiser, the nearest first. Its time grows with them."""
_STEP = 1e-7
"""Half-sizes, for the gauge's forward differences: near the square root of rounding."""
_SHRINK_TRUST = 4
"""Times the trust: how far a size may fall in one step, so that the step always has a way inside."""
_OPTIONS = {"maxiter": 15, "ftol": 1e-8}
"""For one step. Few rounds, since new contacts change the problem after each."""
_FINAL = (18, 9)
"""Steps of a final climb, and rounds of refining the contacts in each."""
_ROUGH = (3, 2)
"""The same for a climb that has only to rank the starts."""
_TRUST = 0.25
"""Half-sizes: the longest first step. Beyond it, contacts that are not known yet take over."""
_SPARE = 2e-5
"""In logarithms: the overlap at which a climb may stop, and half of what is added to a wanted height."""
_TOO_FAR = 0.02
"""In logarithms: a step that overlaps the boundary by more, and gains nothing, is taken back."""
_SETTLED = 1e-4
"""In logarithms: a smaller gain in volume ends the climb."""
_ON_SIDE = 0.97
"""A contact is on each side of the form whose norm is above this; on two, it is at an edge."""
_LOSS = 1e-3
"""In logarithms: a step that loses more shows that the margins mislead."""
_FLAT_TRUST = 0.06
"""The trust in tangent planes, which hold over a shorter way than margins do."""
_PLANES = 150
"""Taken in each step; those of the last three steps are kept."""
_PLANE_SCALE = 1.4
"""Below `_MOST_SCALE`, which is what a point gets that met no boundary at all."""


class Restraints(NamedTuple):
    """Constraints on a shape's points `local`. Given their places: the distances to spare, and gradients `(n, 3)`."""

    local: Array
    levels: Callable[[Array], Array]
    slopes: Callable[[Array], Array]


class Search:
    """`centre` and `height`, where given, are held."""

    def __init__(self, boundary: Boundary, form: Form, centre: Array | None, height: float | None) -> None:
        self.boundary, self.form, self.centre, self.height = boundary, form, centre, height
        self.random, self.sizes = boundary.random, 3 + np.array(form.sizes)
        self.count = int(self.sizes.max()) + 1
        self.free = np.ones(self.count, bool)
        self.free[:3], self.free[-1] = centre is None, height is None

    def placed(self, trial: Array) -> Placed:
        return Placed(self.form, trial[:3, None], np.exp(trial[self.sizes, None]))

    def score(self, trials: Array) -> Array:
        """The logarithm of the volume, but for a constant; with a height, less a penalty for falling short of it."""
        logs = trials[self.sizes]
        if self.height is None:
            return logs.sum(0)
        return logs[0] + logs[1] + _TOO_LOW * np.minimum(logs[2] - np.log(self.height / 2), 0)

    def tall(self, trial: Array) -> bool:
        """Whether it has the height, if one was asked for."""
        return self.height is None or bool(2 * np.exp(trial[-1]) >= self.height)

    def _grown(self, trials: Array, cloud: Array) -> Array:
        """Trials, as columns, scaled until they meet a column of `cloud`."""
        trials = trials.copy()
        for i in range(0, trials.shape[1], _BATCH):
            own = trials[:, i : i + _BATCH, None].astype(np.float32)
            local = (cloud[:, None] - own[:3]) * np.exp(-own[self.sizes])
            trials[3:, i : i + _BATCH] += np.log(np.maximum(self.form.gauge(local).min(1), _LEAST_SCALE))
        return trials

    def unlike(self, trials: Array, *, most: int, apart: float) -> Array:
        """The best trials, leaving out each that resembles a better one."""
        trials, kept = trials[:, np.argsort(-self.score(trials))], []
        while trials.size and len(kept) < most:
            kept.append(best := trials[:, :1])
            moved = np.abs(trials[:3] - best[:3]) / np.exp(best[self.sizes])
            trials = trials[:, np.maximum(moved.max(0), np.abs(trials[3:] - best[3:]).max(0)) > apart]
        return np.hstack(kept)

    def starts(self) -> Array:
        """Trials in different places and proportions, each near its local best."""
        points = self.boundary.points
        cloud = points[:, self.random.permutation(points.shape[1])[:_SAMPLES]].astype(np.float32)
        centres = self.boundary.inner[:, :_CENTRES] if self.centre is None else self.centre[:, None]
        extent = np.log(np.ptp(points, axis=1))
        usual = np.array([extent[self.sizes == k].mean() for k in range(3, self.count)])
        steps = _FEW_RATIOS if self.centre is None and self.count == 6 else _RATIOS
        shapes = [usual + np.r_[0, ratios] for ratios in product(steps, repeat=self.count - 4)]
        trials = np.hstack([np.vstack([centres, np.tile(logs[:, None], centres.shape[1])]) for logs in shapes])
        trials = self.unlike(self._grown(trials, cloud), most=_PARENTS, apart=0.5)
        every = np.arange(trials.shape[1])
        for stride in _STRIDES:
            shifts = stride * self.random.normal(size=(self.count, _BROOD, len(every)))
            shifts[:3] *= np.exp(trials[self.sizes, None]) * (self.centre is None)
            shifts[:, 0] = 0
            young = (trials[:, None] + shifts).reshape(self.count, -1)
            lost = self.boundary.region.least(young[:3]) < 0
            young = self._grown(young, cloud)
            best = np.where(lost, -np.inf, self.score(young)).reshape(_BROOD, -1).argmax(0)
            trials = young.reshape(self.count, _BROOD, -1)[:, best, every]
        return self.unlike(self._grown(trials, points.astype(np.float32)), most=_STARTS, apart=_STARTS_APART)

    def _scales(self, shape: Placed, local: Array) -> Array:
        """How far the shape can be scaled before each of its points `local` leaves the workspace; at most 1.5."""
        vectors = _MOST_SCALE * shape.half * local
        lengths = self.boundary.first_hits(np.repeat(shape.centre, local.shape[1], axis=1), vectors)[0]
        return _MOST_SCALE * np.minimum(lengths / np.linalg.norm(vectors, axis=0), 1)

    def contacts(self, shape: Placed, known: Array, *, rounds: int, most: int = _CONTACTS) -> tuple[Array, Array]:
        """The points of the form that meet the boundary first as the shape is scaled, and at which scales."""
        cloud = shape.local(self.boundary.points)
        gauges = self.form.gauge(cloud)
        low = self.boundary.low_points(gauges, np.partition(gauges, _NEAREST)[_NEAREST], most=most)
        local = np.hstack([known, cloud[:, low] / np.maximum(gauges[low], TINY)])
        scales = self._scales(shape, local)
        scales[known.shape[1] :] = np.minimum(scales[known.shape[1] :], gauges[low])
        order, kept = np.argsort(scales), []
        order = order[scales[order] < _ALMOST_FIRST * scales.min() + _LEAST_SCALE]
        while len(order) and len(kept) < most:
            kept.append(order[0])
            order = order[np.abs(local[:, order] - local[:, order[:1]]).max(0) > _CONTACTS_APART]
        local, scales = local[:, kept], scales[kept]
        radii, every = np.full(len(kept), _FIRST_RADIUS), np.arange(len(kept))
        for _ in range(rounds):
            shifts = radii * self.random.normal(size=(3, _VARIANTS, len(kept)))
            tried = self.form.onto(
                (local[:, None] * (1 + radii * np.linspace(0, 3, _VARIANTS)[:, None]) + shifts).reshape(3, -1)
            )
            found = self._scales(shape, tried).reshape(_VARIANTS, -1)
            best, better = tried.reshape(3, _VARIANTS, -1)[:, found.argmin(0), every], found.min(0) < scales
            radii = np.clip(better * np.linalg.norm(best - local, axis=0), _SHRINK * radii, radii)
            local[:, better], scales = best[:, better], np.minimum(scales, found.min(0))
        return local, scales

    def _margins(self, shape: Placed, local: Array) -> Restraints:
        """The margins that are nearest to zero at the shape's points `local`."""
        levels, gradients = self.boundary.slopes(shape.at(local))
        steepness = np.maximum(np.linalg.norm(gradients, axis=1), _LEAST_SLOPE)
        rows, index = np.unravel_index(np.argsort((levels / steepness).ravel())[:_RESTRAINTS], levels.shape)
        weights = 1 / np.minimum(steepness[rows, index], _MOST_SLOPE)
        used, own = np.unique(index, return_index=True, return_inverse=True)[1:]
        return Restraints(
            local[:, index],
            lambda points: self.boundary.region(points[:, used])[rows, own] * weights,
            lambda points: self.boundary.slopes(points[:, used])[1][rows, :, own] * weights[:, None],
        )

    def _planes(self, local: Array, hits: Array) -> Restraints:
        """The tangent planes at points of the boundary, each for the shape's point that met it."""
        levels, gradients = self.boundary.slopes(hits)
        normals = unit(gradients[levels.argmin(0), :, np.arange(hits.shape[1])], axis=1)
        return Restraints(local, lambda points: ((points - hits).T * normals).sum(1), lambda _: normals)

    def _step(self, trial: Array, restraints: Restraints, obstacles: Array, trust: float) -> Array:
        """The best trial within `trust` that keeps within the restraints, and keeps the columns `obstacles` outside."""
        from scipy.optimize import minimize

        half = self.placed(trial).half[:, 0]
        size, units, spread = half.mean(), np.r_[half, np.ones(self.count - 3)], np.eye(self.count)[self.sizes]

        def moved(x: Array) -> Array:
            whole = trial.copy()
            whole[self.free] += x * units[self.free]
            return whole

        def margins(x: Array) -> Array:
            shape = self.placed(moved(x))
            return np.r_[
                restraints.levels(shape.at(restraints.local)) / size, self.form.gauge(shape.local(obstacles)) - 1
            ]

        def rates(x: Array) -> Array:
            shape = self.placed(moved(x))
            near = shape.local(obstacles)
            nudged = np.array([self.form.gauge(near + _STEP * axis[:, None]) for axis in np.eye(3)])
            pushes = ((self.form.gauge(near) - nudged) / _STEP / shape.half).T
            slopes = np.vstack([restraints.slopes(shape.at(restraints.local)) / size, pushes])
            arms = (shape.half * np.hstack([restraints.local, near])).T
            return ((slopes @ np.eye(3, self.count) + (slopes * arms) @ spread) * units)[:, self.free]

        gain = -spread.sum(0)[self.free]
        result = minimize(
            lambda x: gain @ x,
            np.zeros(len(gain)),
            jac=lambda _: gain,
            bounds=[(-_SHRINK_TRUST * trust if k else -trust, trust) for k in gain],
            constraints={"type": "ineq", "fun": margins, "jac": rates},
            method="SLSQP",
            options=_OPTIONS,
        )
        return moved(result.x) if np.isfinite(result.x).all() else trial

    def climb(self, trial: Array, *, final: bool) -> Array:
        """A better trial nearby that just touches the boundary. A `final` climb converges, and insists on the height.

        Each contact found joins the constraints of the next step: as a point of the shape that must stay inside
        and, if within a face, as a point of the boundary that must stay outside. Steps follow the margins, which is
        quick. Next to a fold those are too steep to follow, and the boundary's tangent planes take over.
        """
        steps, rounds = _FINAL if final else _ROUGH
        local, obstacles, seen = self.form.samples, np.zeros((3, 0)), []
        best, trust, before, spare, flat = trial, _TRUST, np.inf, _SPARE, False
        for step in range(steps + 1):
            shape = self.placed(trial)
            if not self.boundary.contains(shape.centre)[0]:
                trial, trust = best, trust / 3
                continue
            touching, scales = self.contacts(shape, local, rounds=rounds)
            shortfall = -float(np.log(max(scales.min(), _LEAST_SCALE)))
            snug = np.r_[trial[:3], trial[3:] - shortfall]
            merits = [(final and self.tall(each), self.score(each)) for each in (snug, best)]
            if not step or merits[0] > merits[1]:
                best = snug
            elif shortfall > _TOO_FAR or (flat and self.tall(best)):
                trial, trust = best, trust / 2
            if step == steps or (shortfall < spare and abs(self.score(snug) - before) < _SETTLED):
                break
            before = self.score(snug)
            in_face = (np.array(self.form.parts(touching)) > _ON_SIDE).sum(0) == 1
            local = np.hstack([local, touching])
            obstacles = np.hstack([obstacles, shape.at(touching * scales)[:, in_face]])
            start = (trial if step else snug).copy()
            if self.height is not None:
                spare *= 2 if step > steps / 3 else 1
                start[-1] = np.log(self.height / 2) + 2 * spare
            if not flat:
                trial = self._step(start, self._margins(self.placed(start), local), obstacles, trust)
                flat = step > steps / 2 + 1 or (self.tall(best) and self.score(trial) < self.score(best) - _LOSS)
                trust = min(trust, _FLAT_TRUST) if flat else trust
            if flat:
                scales = self._scales(shape, local)
                near = np.argsort(scales)[: min(_PLANES, int((scales < _PLANE_SCALE).sum()))]
                seen = [*seen[-2:], np.vstack([local[:, near], shape.at(local * scales)[:, near]])]
                trial = self._step(start, self._planes(*np.split(np.hstack(seen), 2)), obstacles, trust)
        return best
