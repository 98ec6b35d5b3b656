"""The tries at one piece's solid, in their order. Which come, and so which solid, depends on the piece alone.

Time has two parts only: a limit on each call to the kernel, which ends one that hangs, and one budget for the whole
run. Both are in processor time.
"""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from ...geometry.basics.arrays import Progress
from ...geometry.basics.errors import CertificateError
from ...geometry.boundary.outline import TRIES, Outline
from ...geometry.boundary.spots import FreeFaceError
from ...geometry.model.limit import Limit
from ...geometry.walls.free import free_rows
from ...geometry.workspace.piece import Piece
from ..certificate.certify import FACETED_VOLUME_TOLERANCE, DisagreementError, certify, face_rows
from ..certificate.evidence import Evidence, gather
from ..certificate.surveyed import Survey
from ..kernel.worker import Job, processor_seconds, run_limited, warm_up
from .built import Built, edges_to_give

_log = logging.getLogger(__name__)
METHODS = ("boolean", "trimmed", "faceted")
_BUDGET, _EXACT_SHARE = 900.0, 1 / 3
"""Seconds for a whole run, and the share of them after which no exact try goes on. It leaves room for the facets."""
_BOOLEAN_SECONDS, _TRIMMED_SECONDS = 30.0, 120.0
"""For one try: several times the longest that has been seen to end."""
_BOOLEAN_FUZZES = (2e-6, 0.0)
"""Diagonals: the kernel's merging distance in each try, which joins the faces of mirrored legs that touch."""
_MOST_BOOLEANS = 24
"""Vertex spaces. Each step is slower than the last, and more would not end in good time."""
_MANY_WALLS = 40
"""With faces on more, the Boolean seldom ends in good time, so it is tried after the trimmed builder."""
_MANY_TURNS = 4
"""Orientations from which the certificate's wall search takes long enough to be worth handing to the worker."""
_NEAR = 0.1
"""Diagonals: a margin that is above this at every known point of the boundary is left out of the Boolean."""
_TRIMS = ((4e-6, 5e-3), (1.5e-5, 1e-5), (2e-7, 1e-3), (4e-6, 5e-3))
"""For each of the tracer's tries: the speck, the longest edge in diagonals that is merged away; and the overhang, the
share of its face by which each surface is larger."""
_GAP_VOLUME = 0.05
"""Square diagonals. A merged edge leaves a gap in two faces' outlines, and the kernel's volume is off by about this
much for each millimetre of it."""
_MOST_GAP_VOLUME = 1e-5
"""Of the volume: half of what a file, whose gaps are closed, may differ by when it is read back."""
_UNCUT = 1e-3
"""The tolerance of the piece that collisions are cut from. Its rays only lead to its edges, not to a volume."""
_CUT_FUZZES = (0.0, 2e-6, 1.5e-5, 0.0)
"""Diagonals: the merging distance when collisions are cut out, for each try."""


@dataclass(frozen=True)
class Budget:
    """Of one run, which began when `processor_seconds` were `began`."""

    began: float

    @staticmethod
    def less(spent: float = 0.0) -> "Budget":
        """From now on, with so many seconds spent already."""
        return Budget(processor_seconds() - spent)

    @property
    def spent(self) -> float:
        return processor_seconds() - self.began

    def left(self, *, exact: bool) -> float:
        """Seconds. Raises `CertificateError` if there are none."""
        if (left := (_EXACT_SHARE if exact else 1) * _BUDGET - self.spent) <= 0:
            raise CertificateError("the run's time for it is spent")
        return left


class Try(NamedTuple):
    method: str
    """One of `METHODS`."""
    make: "Callable[[Ladder, int], Built | None]"
    """None if it does not apply."""
    number: int


def _in_worker(module: str, function: str, *args: Any) -> Any:
    """Builders are named, so that this module needs no kernel."""
    return getattr(import_module(f"{__package__}.{module}"), function)(*args)


def _surveyed(method: str, arguments: Sequence[Any], cut: Sequence[Any], diagonal: float) -> Survey:
    from ..certificate.survey import survey

    shape = _in_worker(method, f"{method}_solid", *arguments)
    return survey(_in_worker("cutting", "cut_solid", shape, *cut) if cut else shape, diagonal)


def _trims(outline: Outline, volume: float) -> list[tuple[float, float]]:
    """`_TRIMS`, with those last that would merge away enough to falsify the volume."""
    lengths, size = np.array([curve.length for curve in outline.curves]), outline.diagonal
    most = _MOST_GAP_VOLUME * volume / (_GAP_VOLUME * size**2)
    return sorted(_TRIMS, key=lambda trim: bool(lengths[lengths < trim[0] * size].sum() > most))


def _is_rough(limit: Limit) -> bool:
    """Whether its wall is a mesh's."""
    return not (all(body.shape.is_simple for body in limit.rigid) if limit.rigid else limit.smooth)


def _is_rigid(limit: Limit) -> bool:
    return bool(limit.rigid)


class Ladder:
    """Makes the tries on one piece, and keeps the reasons why they failed."""

    def __init__(self, piece: Piece, budget: Budget, progress: Progress, draft: bytes | None = None) -> None:
        """`draft` is an exact solid of the piece that could not be used. Failing all others, it is faceted."""
        self.piece, self.budget, self.progress, self.draft = piece, budget, progress, draft
        self.failures: list[str] = []

    @cached_property
    def evidence(self) -> Evidence:
        return gather(self.piece, self.piece.ball)

    def _settle(self) -> None:
        """Gather in the worker what takes long, while the edges are traced here."""
        piece = self.piece
        if len(piece.region.turns) >= _MANY_TURNS or free_rows(piece.region):
            self.progress("Searching the walls, and tracing the edges")
            with Job(gather, piece, piece.ball, seconds=self.budget.left(exact=False)) as job:
                job.then_load(f"{__package__}.trimmed")
                _ = piece.rows_of(_is_rough) or self._uncut.outline
                self.evidence = job.result()

    @cached_property
    def _uncut(self) -> Piece:
        """The piece without the collisions of rigid bodies, which are solids of their own."""
        return self.piece.without(_is_rigid, _UNCUT) if self.piece.rows_of(_is_rigid) else self.piece

    def _exact(
        self, method: str, number: int, seconds: float, outline: Callable[[], Outline | None], *args: Any
    ) -> Built:
        piece, region = self.piece, self.piece.bounding
        pairs = [
            (*own.rigid, *region.placement(row))
            for row in piece.known_rows
            if (own := region.further(row)) and own.rigid
        ]
        cut = (pairs, piece.scan, _CUT_FUZZES[number]) if pairs else ()
        with Job(
            _surveyed, method, args, cut, piece.scan.diagonal, seconds=min(seconds, self.budget.left(exact=True))
        ) as job:
            # None of these waits for the solid, or depends on it.
            traced, evidence, volume = outline(), self.evidence, piece.integral.volume
            solid = job.result()
        if solid.valid and solid.closed and abs(solid.volume / volume - 1) < FACETED_VOLUME_TOLERANCE:
            self.draft = self.draft or solid.shape
        if traced is None:
            raise CertificateError("the analytic edges could not be traced, so it cannot be certified")
        self.progress("Checking the solid")
        certificate = certify(solid, piece, traced, evidence)
        faces = [evidence.region.constraint(row) for row in face_rows(evidence.region, solid)]
        edges = [line.T for line in solid.edges] if pairs else edges_to_give(traced)
        return Built(method, solid.shape, solid.volume, solid.bounds, certificate, faces, edges)

    def boolean(self, number: int) -> Built | None:
        if self.piece.rows_of(_is_rough):
            return None
        piece, region = self._uncut, self._uncut.bounding
        least = region(np.hstack([piece.scan.surface, piece.seeds])).min(1)
        near = np.flatnonzero(least < _NEAR * piece.scan.diagonal).tolist()
        near = [row for row in near if region.limit(row).charted or row in piece.known_rows]
        placed = {(row.leg, row.pose) for row in piece.region.rows if row.leg >= 0}
        if len(placed) > _MOST_BOOLEANS or not all(region.leg(row).revolves for row in near):
            return None
        self.progress(f"Intersecting what each leg allows, try {number + 1}")
        arguments = region, piece.scan, near, _BOOLEAN_FUZZES[number], number
        return self._exact("boolean", number, _BOOLEAN_SECONDS, lambda: piece.outline, *arguments)

    def trimmed(self, number: int) -> Built | None:
        if self.piece.rows_of(_is_rough):
            return None
        self.budget.left(exact=True)
        self.progress(f"Tracing the edges, try {number + 1}")
        warm_up(f"{__package__}.trimmed")
        if (outline := self._uncut.outline_by(number)) is None:
            raise CertificateError("the analytic edges could not be traced")
        self.progress(f"Trimming the exact patches, try {number + 1}")
        trim = _trims(outline, self._uncut.scan.volume)[number]
        return self._exact("trimmed", number, _TRIMMED_SECONDS, lambda: outline, outline, *trim)

    def _inexact(self, builder: str, *args: Any) -> Built:
        _ = self.piece.integral, self.piece.wall_points  # The worker gets them with the piece.
        seconds = self.budget.left(exact=False) / (1 if builder == "faceted" else 2)
        return run_limited(_in_worker, "inexact", builder, self.piece, self.evidence, *args, seconds=seconds)

    def partly_faceted(self, creases: int) -> Built | None:
        """An exact solid without the limits of meshes, less facets for those; with `creases`, for such limits too."""

        def is_faceted(limit: Limit) -> bool:
            return _is_rough(limit) or bool(creases and limit.sheets)

        rows = self.piece.rows_of(is_faceted)
        if len(rows) == len(self.piece.rows_of(_is_rough)) * creases:
            return None
        smooth = self.piece.without(is_faceted, self.piece.tolerance)
        exact = [each for each in _TRIES if each.method != "faceted"]
        whole, _ = Ladder(smooth, self.budget, self.progress).climb(exact)
        self.progress("Cutting out the bodies' collisions, in facets")
        return self._inexact("partly_faceted", whole, smooth.bounding, rows)

    def faceted(self, anew: int) -> Built | None:
        """From the draft, or `anew` from the margins."""
        if not (anew or self.draft):
            return None
        self.progress("Building a faceted solid")
        return self._inexact("faceted", edges_to_give(self.piece.outline), None if anew else self.draft)

    def climb(self, tries: Sequence[Try]) -> tuple[Built, Sequence[Try]]:
        """The first that passes, and the tries left. Raises `CertificateError`, with every reason, if none does."""
        self._settle()
        hopeless = None
        for place, (method, make, number) in enumerate(tries):
            try:
                if method != hopeless and (built := make(self, number)):
                    _log.info("%s, try %d: passed", make.__name__, number + 1)
                    # Another Boolean would give the same faces and edges, which would serve no better.
                    return built, [later for later in tries[place + 1 :] if {method, later.method} != {"boolean"}]
            except DisagreementError:
                raise
            except CertificateError as error:
                _log.info("%s, try %d: %s", make.__name__, number + 1, error)
                self.failures.append(f"{method}: {error}")
                hopeless = method if isinstance(error, FreeFaceError) and method != "faceted" else hopeless
        reasons = "; ".join(dict.fromkeys(self.failures)) or f"the method '{tries[0].method}' cannot build this machine"
        raise CertificateError(f"no solid passed its checks ({reasons})")


_TRIES = (
    *(Try("boolean", Ladder.boolean, number) for number in range(len(_BOOLEAN_FUZZES))),
    *(Try("trimmed", Ladder.trimmed, number) for number in range(len(TRIES))),
    *(Try("faceted", make, number) for make in (Ladder.partly_faceted, Ladder.faceted) for number in (0, 1)),
)


def tries_for(piece: Piece, method: str) -> list[Try]:
    """For `auto`, or one of `METHODS` alone, which gives no solid that is only partly of that kind."""
    if method != "auto":
        return [each for each in _TRIES if each.method == method and each.make is not Ladder.partly_faceted]
    # The cuts of a range are near copies, and the kernel is slow on tori that nearly coincide.
    copies = piece.region.moves.any() and any(leg.has_crank for leg in piece.region.machine.legs)
    order = ("trimmed", "boolean", "faceted") if copies or len(np.unique(piece.scan.hits[1])) > _MANY_WALLS else METHODS
    return sorted(_TRIES, key=lambda each: order.index(each.method))
