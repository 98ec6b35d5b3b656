"""The largest sphere, cube, box or upright cylinder in a workspace, from the kinematics alone."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..basics.arrays import Array, Progress, quiet
from ..basics.errors import CertificateError, EmptyWorkspaceError, InputError
from ..basics.text import suggestion
from ..model.constraints import Cause
from ..workspace.measure import Measurement
from .boundary import Boundary
from .clearance import TOUCH, least_gap
from .climbing import Search
from .forms import FORMS, Placed
from .stops import stops_of

_SHRINKS = 3.0 ** np.arange(8)
"""Times three touching distances, in turn: from next to nothing up to 0.7% of the diagonal."""
_LINES = 60
"""Across the diagonal. Fewer than for a fit, since the climbs find their own contacts."""
_TOO_TALL = 1.2
"""Times the height of the known boundary points: more than any tip between them adds."""
_FINALISTS = 4
"""Rough climbs that may be finished. Each costs many times a rough one."""
_APART = 0.05
"""Of their size: rough climbs that are more alike found the same shape."""
_BEHIND = 0.02
"""In logarithms of the volume: a rough climb further behind a finished one is not expected to overtake it."""
_CONTACT_ROUNDS = 6
"""For the contacts that name the limits, which need no more than `_TOUCHING`."""
_CONTACTS = 100
"""Enough for every contact of a symmetric machine."""
_TOUCHING = 1.001
"""The scale within which a constraint is said to limit the shape."""


@dataclass(frozen=True, eq=False)
class Inscribed:
    """A shape that was verified to lie inside, in millimetres. Its axes are the base frame's."""

    kind: str
    centre: Array
    size: Array
    """Its extent along x, y and z."""
    clearance: float
    """The least distance to the boundary that the verification found."""
    limits: tuple[Cause, ...]
    """Every constraint that it would violate if it were 0.1% larger."""

    @property
    def volume(self) -> float:
        return FORMS[self.kind].fill * float(self.size.prod())


def check_request(kind: str, height: float | None) -> None:
    """Raise `InputError` unless there is such a shape."""
    if kind not in FORMS:
        raise InputError(f"unknown shape '{kind}'; {suggestion(kind, FORMS)}")
    if height is not None and kind not in ("box", "cylinder"):
        raise InputError(f"a height would fix the whole size of a {kind}; give one only for a box or a cylinder")
    if height is not None and not 0 < height < np.inf:
        raise InputError(f"the height must be a positive number of millimetres, not {height:g}")


def _verified(boundary: Boundary, shape: Placed, height: float | None) -> tuple[Placed, float] | None:
    """The shape, shrunk by as little as it takes to pass a search that the optimiser had no part in."""
    for shrink in 3 * TOUCH * boundary.diagonal * _SHRINKS:
        half = shape.half - np.minimum(shrink, shape.half / 2)
        if height is not None:
            half[2] = height / 2
        smaller = replace(shape, half=half)
        if (gap := least_gap(boundary, smaller, traced=False).distance) > 0 and boundary.contains(shape.centre)[0]:
            return smaller, gap
    return None


def largest_shape(
    reach: Measurement, kind: str, *, centred: bool = False, height: float | None = None, progress: Progress = quiet
) -> Inscribed:
    """The "sphere", "cube", "box" or "cylinder" of most volume; `centred` on home, or of a given `height` in mm.

    `reach` is from `measure_workspace`, or a workspace's `.reach`. Raises `EmptyWorkspaceError` if no such shape fits,
    and `CertificateError` if none passed its verification. Raises `InputError` for an unknown `kind`, or a height that
    is not positive or is for a sphere or a cube. `progress` receives a line as each step begins.
    """
    check_request(kind, height)
    home = reach.region.machine.home
    if centred and (reach.travel is None or reach.travel.min() <= 0):
        raise EmptyWorkspaceError(f"no {kind} can be centred on home, which is not inside the workspace")
    progress("Sampling the boundary")
    boundary = Boundary(reach, lines=_LINES)
    too_tall = EmptyWorkspaceError(
        f"no {kind} {height or 0:g} mm high fits{' around home' if centred else ''}; ask for a lower one"
    )
    if height is not None and height > _TOO_TALL * np.ptp(boundary.points[2]):
        raise too_tall
    search = Search(boundary, FORMS[kind], home if centred else None, height)
    progress(f"Searching for the largest {kind}")
    tall: list[Array] = []
    candidates = np.array([search.climb(start, final=False) for start in search.starts().T]).T
    for candidate in search.unlike(candidates, most=_FINALISTS, apart=_APART).T:
        if tall and search.score(candidate) < search.score(tall[0]) - _BEHIND:
            break
        if search.tall(trial := search.climb(candidate, final=True)):
            tall = sorted([*tall, trial], key=search.score, reverse=True)
    progress("Verifying that it lies inside")
    if not tall:
        raise too_tall
    for trial in tall:
        if found := _verified(boundary, snug := search.placed(trial), height):
            shape, gap = found
            local, scales = search.contacts(snug, snug.form.samples, rounds=_CONTACT_ROUNDS, most=_CONTACTS)
            limits = stops_of(reach.region, replace(snug, half=_TOUCHING * snug.half), local[:, scales < _TOUCHING])
            return Inscribed(kind, shape.centre[:, 0].copy(), 2 * shape.half[:, 0], gap, limits)
    raise CertificateError(f"the largest {kind} that was found could not be verified to lie inside")
