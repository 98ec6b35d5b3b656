"""The largest sphere, cube, box or upright cylinder in a workspace, from the kinematics alone."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..basics.arrays import Array, Progress, quiet
from ..basics.errors import CertificateError, EmptyWorkspaceError, InputError
from ..basics.text import suggestion
from ..model.constraints import Cause, in_order
from ..workspace.measure import Measurement
from .boundary import Boundary
from .clearance import TOUCH, least_gap
from .search import Search
from .shapes import FORMS, Placed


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
    """The constraints that it all but touches."""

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
    for shrink in 3 * TOUCH * boundary.diagonal * 3.0 ** np.arange(8):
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
    boundary = Boundary(reach, 60)
    too_tall = EmptyWorkspaceError(
        f"no {kind} {height or 0:g} mm high fits{' around home' if centred else ''}; ask for a lower one"
    )
    if height is not None and height > 1.2 * np.ptp(boundary.points[2]):
        raise too_tall
    search = Search(boundary, FORMS[kind], home if centred else None, height)
    progress(f"Searching for the largest {kind}")
    tall: list[Array] = []
    rivals = np.array([search.climb(start, final=False) for start in search.starts().T]).T
    for rival in search.unlike(rivals, 4, 0.05).T:
        if tall and search.score(rival) < search.score(tall[0]) - 0.02:
            break
        if search.tall(trial := search.climb(rival, final=True)):
            tall = sorted([*tall, trial], key=search.score, reverse=True)
    progress("Verifying that it lies inside")
    if not tall:
        raise too_tall
    for trial in tall:
        if found := _verified(boundary, snug := search.placed(trial), height):
            shape, gap = found
            local, scales = search.contacts(snug, snug.form.samples, 6, 100)
            touching = snug.at(local * scales)[:, scales < 1.001]
            limits = tuple(sorted({boundary.constraint_at(point) for point in touching.T}, key=in_order))
            return Inscribed(kind, shape.centre[:, 0].copy(), 2 * shape.half[:, 0], gap, limits)
    raise CertificateError(f"the largest {kind} that was found could not be verified to lie inside")
