"""Whether a part lies inside a workspace, or clear of it. The kinematics alone decides."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from scipy.spatial.transform import Rotation

from ...geometry.basics.arrays import Array, Progress, quiet
from ...geometry.basics.errors import EmptyWorkspaceError, InputError
from ...geometry.fitting.boundary import Boundary
from ...geometry.fitting.clearance import TOUCH, least_gap
from ...geometry.fitting.mesh import Triangles
from ...geometry.fitting.volume import split_volume
from ...geometry.model.constraints import Cause
from ...geometry.model.machine import as_positions
from ...geometry.model.region import Region
from ...geometry.model.rotations import rpy_text
from ...geometry.model.surfaces import HalfSpace
from ...geometry.turning.best import best_turn
from ...geometry.workspace.measure import Measurement, measure_region
from ..parts.part import MAX_COORDINATE, Part

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_VERTICES = 20_000
"""Of the body that are tried for the worst point, at most. That point is only for show."""
_SHARED = 2000
"""Points of the boundary within the body that are tried too."""
_RADII = np.geomspace(4, 1e-3, 14)
"""Spacings: the scatter of the trials in each round, about halved each time."""
_TRIALS = 30
"""Around each point in a round."""
_NEARER = 1e-3
"""Of a keep-out's clearance: a search over a range goes on while each orientation takes off more."""


@dataclass(frozen=True, eq=False)
class Fit:
    """What `fit_part` finds, in millimetres."""

    part: Part
    """As it was placed."""
    keep_out: bool
    fits: bool
    """Whether the part is wholly inside; or for a keep-out, wholly outside."""
    clearance: float
    """The least distance from the part to the workspace's boundary; zero unless it `fits`."""
    where: Array
    """The point of the part with that clearance; or else one that is on the wrong side, the worst found."""
    boundary_point: Array | None
    """The other end of the clearance."""
    limit: Cause | None
    """What bounds the workspace there, or what is violated at `where`."""
    outside: float
    inside: float
    volume_error: float
    """An estimate, on the safe side, of how far the volumes `outside` and `inside` are from the mesh's."""
    notes: tuple[str, ...]
    orientation: Rotation | None = None
    """For a keep-out at several orientations, the worst of them, which all the figures are for."""


def _worst(boundary: Boundary, body: Triangles, shared: Array, keep_out: bool) -> tuple[Array, float]:
    """The point of the body found farthest on the wrong side, and its least margin."""

    def wrongness(points: Array) -> Array:
        least, within = boundary.region.least(points), boundary.contains(points)
        return np.where(within == keep_out, np.abs(least), -np.inf)

    points = np.hstack([body.points[:, :: body.points.shape[1] // _VERTICES + 1], body.anchors, shared[:, :_SHARED]])
    if keep_out:
        points = np.hstack([points, boundary.inner[:, body.contains(boundary.inner)]])
    values = wrongness(points)
    best = np.r_[np.argsort(-values)[:4], -1 - np.arange(min(shared.shape[1], 4))]
    points, values = points[:, best], values[best]
    for radius in boundary.spacing * _RADII:
        tried = np.repeat(points, _TRIALS, axis=1) + radius * boundary.random.normal(size=(3, _TRIALS * len(values)))
        tried = np.where(body.contains(tried), tried, body.nearest(tried)[1])
        found = wrongness(tried).reshape(len(values), -1)
        better = found.max(1) > values
        points[:, better] = tried[:, found.argmax(1) + _TRIALS * np.arange(len(values))][:, better]
        values = np.maximum(values, found.max(1))
    point = points[:, values.argmax()] if np.isfinite(values.max()) else shared[:, 0]
    return point, float(boundary.region(point[:, None]).min())


def _lift(boundary: Boundary, points: Array) -> Array:
    """`(3,)`: the hair by which a part that rests on flat bounds, such as a bed, is moved to stop touching them."""
    region, touch, lift = boundary.region, TOUCH * boundary.diagonal, np.zeros(3)
    for surface in (limit.surface for limit in region.machine.limits):
        if isinstance(surface, HalfSpace):
            depth = min(surface.depth(points + (turn @ surface.point)[:, None]).min() for turn in region.sampled_turns)
            lift -= surface.outward * (2 * touch - depth) * (abs(depth) <= touch)
    return lift


def worst_keep_out(region: Region, all_pieces: bool, part: Part, at: ArrayLike, progress: Progress) -> Fit:
    """A keep-out against the workspace at each of the region's orientations. One that is reached at any is reached.

    In a range, the orientation that best reaches the part's nearest points is tested in turn, until none is better.
    """
    fits: list[Fit] = []

    def test(turn: Array) -> None:
        progress(f"Testing at {rpy_text(turn)}")
        with suppress(EmptyWorkspaceError):
            reach = measure_region(Region(region.machine, turn[None]), all_pieces=all_pieces)
            fits.append(replace(fit_part(reach, part, at, keep_out=True), orientation=Rotation.from_matrix(turn)))
            fits.sort(key=lambda fit: (fit.fits, fit.clearance, -fit.inside))

    for turn in region.sampled_turns:
        test(turn)
    if not fits:
        raise EmptyWorkspaceError("the workspace is empty at every one of these orientations")
    before = np.inf
    while region.turn_range and 0 < fits[0].clearance < before:
        before = fits[0].clearance * (1 - _NEARER)
        test(best_turn(region.machine, region.turn_range, np.transpose([fit.where for fit in fits])))
    return fits[0]


def fit_part(
    reach: Measurement, part: Part, at: ArrayLike = (0, 0, 0), *, keep_out: bool = False, progress: Progress = quiet
) -> Fit:
    """Whether the part, moved by `at` (mm), is inside the workspace; or with `keep_out`, clear of it.

    `reach` is from `measure_workspace`, or a workspace's `.reach`. A part that touches the boundary fails either test,
    except that it may rest on a plane of the bounds. With several orientations, either must hold at each of them.
    Raises `InputError` for a place that is not finite or is too far away. `progress` receives a line as each step
    begins.
    """
    if keep_out and len(reach.region.sampled_turns) > 1:
        return worst_keep_out(reach.region, reach.all_pieces, part, at, progress)
    shift = as_positions(at)
    if len(shift) != 1 or np.abs(shift).max() > MAX_COORDINATE:
        raise InputError(f"a part is placed by one x, y, z, each within {MAX_COORDINATE:g} mm")
    part = part.moved(shift[0])
    progress("Sampling the boundary")
    boundary = Boundary(reach)
    lift = np.zeros(3) if keep_out else _lift(boundary, np.asarray(part.mesh.vertices).T)
    body = Triangles(np.asarray(part.mesh.vertices) + lift, np.asarray(part.mesh.faces))
    progress("Finding the least clearance")
    gap, volume, notes = least_gap(boundary, body), part.volume, list(part.notes)
    if gap.distance > 0 and (boundary.contains(body.anchors) != keep_out).all():
        if lift.any():
            gap = gap._replace(distance=0.0, on_body=gap.on_body - lift)
            notes.append("the part rests on a plane of the bounds, such as a bed, which counts as inside")
        elif gap.distance < part.tolerance:
            notes.append(
                f"the clearance is less than the {part.tolerance:.2g} mm to which the part's faces were meshed"
            )
        if boundary.edges is None:
            notes.append("the workspace's edges could not be traced; next to one, the clearance may be overstated")
        limit, shares = boundary.constraint_at(gap.on_boundary), (volume, 0.0) if keep_out else (0.0, volume)
        return Fit(part, keep_out, True, gap.distance, gap.on_body, gap.on_boundary, limit, *shares, 0.0, tuple(notes))
    progress("Measuring the volume " + ("inside" if keep_out else "outside"))
    inside, outside, error = split_volume(boundary, body, volume, gap.shared)
    where, margin = _worst(boundary, body, gap.shared, keep_out)
    elsewhere = not keep_out and margin > 0 and not boundary.holds(where[:, None])[0]
    if elsewhere:
        notes.append("the part reaches into another piece of the workspace, to which the machine cannot move from here")
    limit = None if keep_out or elsewhere else boundary.constraint_at(where)
    return Fit(part, keep_out, False, 0.0, where, None, limit, outside, inside, error, tuple(notes))
