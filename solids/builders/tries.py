"""The ways to build one piece, in the order that they are tried. Each try is certified, and each has a time limit."""

import logging
from collections.abc import Callable, Generator
from contextlib import closing
from functools import cached_property, partial
from itertools import chain, islice
from time import monotonic
from typing import Any, NamedTuple

import numpy as np

from ...geometry.basics.arrays import Array, Progress
from ...geometry.basics.errors import CertificateError
from ...geometry.boundary.outline import Outline, outlines
from ...geometry.model.body import Body
from ...geometry.model.limit import Limit
from ...geometry.walls.free import free_rows
from ...geometry.walls.search import Found
from ...geometry.workspace.piece import Piece
from ..certificate.certify import VOLUME_TOLERANCE, certify, face_rows
from ..certificate.evidence import BoundaryError, Evidence, gather, wall_points
from ..certificate.surveyed import Survey
from ..kernel.errors import KernelError
from ..kernel.worker import Job, run_limited, warm_up
from .built import Built, built_of_facets, edges_to_give
from .plan import FREE_SECONDS, METHODS, Plan

_log = logging.getLogger(__name__)


class _BooleanTry(NamedTuple):
    fuzz: float
    """Diagonals: the kernel's merging distance, which joins the faces of mirrored legs that touch."""
    jitter: float
    """Diagonals by which each leg is shifted, which parts them instead."""


class _TrimmedTry(NamedTuple):
    speck: float
    """Diagonals: the longest edge that is merged away."""
    overhang: float
    """The share of its face by which each surface is larger."""


_BOOLEAN_TRIES = (
    _BooleanTry(fuzz=2e-6, jitter=0.0),
    _BooleanTry(fuzz=0.0, jitter=0.0),
    _BooleanTry(fuzz=0.0, jitter=3e-6),
)
"""In order. Each distance is far below what the certificate allows."""
_BOOLEAN_SECONDS = 8.0
"""For all Boolean tries together: what counts as good time."""
_RETRY_SECONDS = 2.0
"""For the tries after the first, when another builder waits. They seldom pass, and it needs about as long."""
_MOST_BOOLEANS = 24
"""Vertex spaces. Each step is slower than the last, and more would not end in time."""
_MANY_WALLS = 40
"""Met by the rays. With more, the Boolean seldom ends in good time, so it is tried after the trimmed builder."""
_MANY_TURNS = 4
"""Orientations from which the certificate's wall search takes longer than trimming, and is begun before the tracing."""
_SEARCH_SECONDS = 3600.0
"""For that search, which ends by itself: far more than the most orientations need."""
_TRIMMED = f"{__package__}.trimmed"
_NEAR = 0.1
"""Diagonals: a margin that is above this at every known point of the boundary is left out of the Boolean."""
_TRIMMED_TRIES = (
    _TrimmedTry(speck=4e-6, overhang=5e-3),
    _TrimmedTry(speck=1.5e-5, overhang=1e-5),
    _TrimmedTry(speck=2e-7, overhang=1e-3),
)
"""In order, for each outline. An edge near one try's speck in length is well clear of the others'."""
_FREE_TRIES = (0, 1, 2)
"""Which of those each outline gets, if there are free walls. Each try then takes many seconds, so there are few."""
_GAP_VOLUME = 0.05
"""Square diagonals. A merged edge leaves a gap in two faces' outlines, and the kernel's volume is off by about this
much for each millimetre of it."""
_MOST_GAP_VOLUME = 1e-5
"""Of the volume: half of what a file, whose gaps are closed, may differ by when it is read back."""
_CUT_FUZZES = (0.0, 2e-6, 1.5e-5)
"""The kernel's merging distance in each try at cutting out collisions, relative to the diagonal."""
_PER_EDGE = 8
"""Points of each edge of a cut solid, from which parts that hang on by a neck are found."""
_DOUBTFUL = 2e-3
"""Of the volume. If a valid solid misses by less, the rays may be the ones that are wrong, and are cast again."""
_SECONDS = 90.0
"""For one trimmed try, or one at cutting out collisions. It is there to end a kernel call that hangs."""
_TIME_NEEDED = 1.5
"""Times what the last try took: with less left, another would only be killed."""
Tries = Generator[Callable[[], Built], None, None]


def _in_worker(builder: str, diagonal: float, *args: Any) -> Survey:
    """Build and measure. The builder is named, so that this module needs no kernel."""
    from ..certificate.survey import survey

    if builder == "boolean":
        from .boolean import boolean_solid as build
    elif builder == "cut":
        from .cutting import cut_solid as build
    else:
        from .trimmed import trimmed_solid as build
    return survey(build(*args), diagonal)


def _carved_in_worker(*args: Any) -> Built:
    from .partly_faceted import built_partly_faceted

    return built_partly_faceted(*args)


def _near_rows(piece: Piece) -> list[int]:
    """The rows of its bounding region whose walls come near the piece."""
    least = piece.bounding(np.hstack([piece.scan.surface, piece.seeds])).min(1)
    return np.flatnonzero(least < _NEAR * piece.scan.diagonal).tolist()


def _revolves(piece: Piece) -> bool:
    """Whether it is the intersection of a few revolved solids."""
    placed = {(row.leg, row.pose) for row in piece.plain.rows if row.leg >= 0}
    return len(placed) <= _MOST_BOOLEANS and all(piece.bounding.leg(row).revolves for row in _near_rows(piece))


def _trimmed_recipes(outline: Outline, volume: float) -> list[tuple[float, float]]:
    """`_TRIMMED_TRIES`, with those last that would merge away enough to falsify the volume."""
    lengths, size = np.array([curve.length for curve in outline.curves]), outline.diagonal
    most = _MOST_GAP_VOLUME * volume / (_GAP_VOLUME * size**2)
    return sorted(_TRIMMED_TRIES, key=lambda recipe: bool(lengths[lengths < recipe[0] * size].sum() > most))


def _can_be_exact(limit: Limit) -> bool:
    return all(body.shape.is_simple for body in limit.rigid) if limit.rigid else limit.smooth


class _Sound(NamedTuple):
    """A solid that is valid and closed, and has about the right volume. It may have failed its certificate."""

    shape: bytes
    outline: Outline


class Builder:
    """Tries the methods on one piece, and keeps the reasons why tries failed."""

    def __init__(self, piece: Piece, plan: Plan, progress: Progress, draft: bytes | None = None) -> None:
        """`draft` is an exact solid of the piece that could not be used. Failing all else, it is faceted."""
        self.piece, self.plan, self.progress, self.draft = piece, plan, progress, draft
        self.failures: list[str] = []
        self.last_sound: _Sound | None = None
        self._traced = self._recounted = False
        self._found: Found | None = None
        self._began = monotonic() - plan.spent

    def _trace(self) -> None:
        if not self._traced:
            self.progress("Tracing the edges")
            self.piece, self._traced = self.piece.rejoined(), True

    def _trace_and_prepare(self) -> None:
        """Meanwhile the worker loads the trimmed builder. With many orientations it first searches the walls."""
        piece = self.piece
        if self._traced or len(piece.region.turns) < _MANY_TURNS:
            warm_up(_TRIMMED)
            return self._trace()
        with Job(wall_points, piece, piece.ball, seconds=_SEARCH_SECONDS) as job:
            job.then_load(_TRIMMED)
            self._trace()
            if self.piece is piece:
                if job.is_running:
                    piece.integral  # noqa: B018 - computed while the worker is busy
                try:
                    self._found = job.result()
                except KernelError as error:
                    _log.info("the walls are searched here, as the worker failed: %s", error)

    @cached_property
    def _evidence(self) -> Evidence:
        return gather(self.piece, self.piece.ball, self._found)

    def _certified(self, method: str, job: Job[Survey], outline: Outline | None) -> Built:
        evidence, _ = self._evidence, self.piece.integral  # Both while the worker is busy.
        edges = [] if self._pairs else edges_to_give(outline)
        solid = job.result()
        if self._pairs and solid.valid and solid.edges:  # No traced edge shows the necks that a collision leaves.
            piece = self.piece.joined_to(
                np.hstack([line[:, :: line.shape[1] // _PER_EDGE + 1] for line in solid.edges])
            )
        else:
            piece = self.piece
        if outline is None:
            raise CertificateError("the analytic edges could not be traced, so it cannot be certified")
        miss = abs(solid.volume / piece.integral.volume - 1)
        if sound := solid.valid and solid.closed and miss < _DOUBTFUL:
            self.last_sound = _Sound(solid.shape, outline)
        if sound and miss > VOLUME_TOLERANCE and not self._recounted:
            self._recounted = True
            if (finer := piece.recounted()) is not piece:
                self.piece = piece = finer
        try:
            certificate = certify(solid, piece, outline, evidence if piece is self.piece else None)
        except CertificateError as error:
            if sound and not isinstance(error, BoundaryError):
                self.draft = self.draft or solid.shape
            raise
        faces = [piece.plain.constraint(row) for row in face_rows(piece.plain, solid)]
        edges = [line.T for line in solid.edges] if self._pairs else edges
        return Built(piece, method, solid.shape, solid.volume, solid.bounds, certificate, faces, edges, outline)

    def boolean(self) -> Tries:
        if not _revolves(self.piece):
            _log.info("boolean: not tried, as there are too many vertex spaces or one is not a solid of revolution")
            return
        left = patience = _BOOLEAN_SECONDS
        for seed, recipe in enumerate(_BOOLEAN_TRIES):
            scan, near = self.piece.scan, _near_rows(self.piece)
            arguments = ("boolean", scan.diagonal, self.piece.bounding, scan, near, *recipe, seed, patience)
            with Job(_in_worker, *arguments, seconds=left) as job:
                self._trace()
                self.progress(f"Intersecting what each leg allows, try {seed + 1}")
                yield lambda job=job: self._certified("boolean", job, self.piece.outline)
            left -= job.elapsed
            patience = min(patience - job.elapsed, _RETRY_SECONDS if len(self.plan.methods) > 1 else left)
            if left < _TIME_NEEDED * job.elapsed or patience < job.elapsed or self.piece.outline is None:
                return

    def trimmed(self) -> Tries:
        self._trace_and_prepare()
        piece = self.piece
        if piece.outline is None:
            _log.info("trimmed: not tried, as the analytic edges could not be traced")
            self.failures.append("trimmed: the analytic edges could not be traced")
            return
        traced = chain([piece.outline], islice(outlines(piece.bounding, piece.scan, piece.seeds), 1, None))
        traced = islice(traced, int(self.plan.again), None)
        if free_rows(piece.bounding):
            pairs = ((o, _trimmed_recipes(o, piece.scan.volume)[k]) for k, o in zip(_FREE_TRIES, traced, strict=False))
        else:
            pairs = ((o, recipe) for o in traced for recipe in _trimmed_recipes(o, piece.scan.volume))
        for outline, recipe in pairs:
            self.progress("Trimming the exact patches")
            with Job(_in_worker, "trimmed", outline.diagonal, outline, *recipe, seconds=_SECONDS) as job:
                yield lambda job=job, outline=outline: self._certified("trimmed", job, outline)

    @property
    def _pairs(self) -> list[tuple[Body, Body, Array]]:
        """The platform's and the base's bodies whose collision bounds the piece, with the platform's rotation."""
        return [(*limit.rigid, turn) for limit, turn in self.piece.further_limits if limit.rigid]

    @cached_property
    def _uncut(self) -> "Builder":
        uncut = self.piece.without(self.piece.rows_of(lambda limit: bool(limit.rigid)))
        return Builder(uncut, self.plan._replace(spent=monotonic() - self._began), self.progress)

    def cut(self, method: str) -> Tries:
        """The method's solid of the piece without its rigid collisions, less each of those.

        If none of those solids passes, the last sound one is cut: its fault may lie in what is cut away.
        """
        uncut = self._uncut
        uncut.last_sound = None
        if not uncut.first_passed(method, may_restart=True):
            self.failures += uncut.failures
            if method != "trimmed":  # A later builder may get all of it right.
                return
        if not (whole := uncut.last_sound):
            return
        for fuzz in _CUT_FUZZES:
            self.progress("Cutting out the bodies' collisions")
            scan = self.piece.scan
            with Job(_in_worker, "cut", scan.diagonal, whole.shape, self._pairs, scan, fuzz, seconds=_SECONDS) as job:
                self._trace()
                yield lambda job=job: self._certified(method, job, whole.outline)

    def _tries(self, method: str) -> Tries:
        if method == METHODS[-1]:
            yield from self.faceted()
        elif rough := [limit.constraint for limit, _ in self.piece.further_limits if not _can_be_exact(limit)]:
            _log.info("%s: not tried, as %s has no smooth wall", method, rough[0])
            self.failures.append(f"{method}: {rough[0]} has no smooth wall")
        else:
            yield from self.cut(method) if self._pairs else getattr(self, method)()

    def _partly_faceted(self) -> Tries:
        """An exact solid of the piece without its rough limits, less facets for those.

        A mesh's limits are rough. If no such solid passes, so are those with creases, of which some cannot be traced.
        """
        piece, rows = self.piece, []
        for is_rough in (lambda limit: not _can_be_exact(limit), lambda limit: bool(limit.sheets)):
            rows += piece.rows_of(is_rough)
            if not (self.plan.smooth and any(is_rough(limit) for limit, _ in piece.further_limits)):
                continue
            try:
                whole = Builder(piece.without(rows), Plan(self.plan.smooth), self.progress).build()
            except CertificateError as error:
                self.failures.append(f"partly faceted: {error}")
                continue
            self.progress("Cutting out the bodies' collisions, in facets")
            piece.integral  # noqa: B018 - the measurement keeps it
            carved = partial(run_limited, _carved_in_worker, seconds=2 * _SECONDS)
            yield partial(carved, piece, whole, piece.region.keeping(rows))
            # A mesh's margin gives no warning of a thin body, so the rays may have stepped over it.
            if (finer := piece.recounted()) is not piece:
                self.piece = finer
                yield partial(carved, finer, whole, piece.region.keeping(rows))
            return

    def faceted(self) -> Tries:
        self._trace()
        yield from self._partly_faceted()
        self.progress("Building a faceted solid")
        self.piece.integral  # noqa: B018 - the measurement keeps it
        yield lambda: run_limited(built_of_facets, self.piece, self.draft, seconds=3 * _SECONDS)

    def first_passed(self, method: str, *, may_restart: bool) -> Built | None:
        """If a solid lacks a part of the boundary, the method starts again, once, with seeds on that part."""
        began = monotonic()
        with closing(self._tries(method)) as tries:
            for number, attempt in enumerate(tries, 1):
                try:
                    built = attempt()
                except CertificateError as error:
                    _log.info("%s, try %d: failed after %.2f s: %s", method, number, monotonic() - began, error)
                    self.failures.append(f"{method}: {error}")
                    late = monotonic() - self._began > FREE_SECONDS
                    if late and method != METHODS[-1] and free_rows(self.piece.region):
                        return None
                    if may_restart and isinstance(error, BoundaryError):
                        self.piece = self.piece.knowing(error.witnesses)
                        vars(self).pop("_uncut", None)
                        break
                else:
                    _log.info("%s, try %d: passed in %.2f s", method, number, monotonic() - began)
                    return built
                began = monotonic()
            else:
                return None
        return self.first_passed(method, may_restart=False)

    def build(self) -> Built:
        """The first try that passes. Raises `CertificateError`, with every reason, if none does."""
        methods = self.plan.methods
        if methods[:2] == METHODS[:2] and len(np.unique(self.piece.scan.hits[1])) > _MANY_WALLS:
            methods = (methods[1], methods[0], *methods[2:])
        for method in methods:
            if built := self.first_passed(method, may_restart=True):
                return built
        reasons = "; ".join(dict.fromkeys(self.failures)) or f"the method '{methods[0]}' cannot build this machine"
        raise CertificateError(f"no solid passed its checks ({reasons})")
