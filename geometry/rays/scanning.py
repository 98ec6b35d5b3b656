"""Finding the fan that fits a piece: about its middle, of its proportions, and fine enough."""

from dataclasses import replace

import numpy as np

from ..basics.arrays import Array, groups, sphere_points
from ..basics.errors import CertificateError, InputError
from .fan import Fan
from .joining import in_sight, joined, labels_of
from .lines import Field, Spans, clip_segments, run_lengths
from .scan import Scan

_COARSE = 12
"""Rows of the first fan, which has only to find the piece's extent."""
_FINEST = 256
"""Rows, at most, while too few rays meet the piece. Each doubling costs four times the rays."""
_END_ERROR = 0.6
"""Times the volume's tolerance over the cells: how well a span's ends are found. Thin shells have more cells."""
_ROUGH = 0.01
"""The tolerance of a fan that is only finding the extent, and the loosest that any is clipped to."""
_LONGEST = 1 / 10
"""Of a ray: the longest stretch over which a margin is taken for a parabola."""
_FEW_SPANS = 4
"""Times the fan's rows: a group with fewer spans than two rings of rays may be a scrap of a sharp edge."""
_FEELERS = 64
"""Rays from the first anchor, which give the first fan its size and proportions."""
_FEELER_CELLS = 12
"""Stretches on each of those at the first look. They are far longer than the piece, so more than a fan's."""
_FEELER_ERROR = 1e-3
"""Of a feeler's length. Rough, since the first fan is padded to twice what they found."""
_HALF_ROWS = 20
"""Half the rows of a fan for `_USUAL`. They grow as the fourth root of the accuracy; `integrate` adds the rest."""
_USUAL = 1e-4
"""The relative tolerance of a volume, unless another is asked for."""
_MOST_FANS = 60
"""Far more than a piece needs, since each overflow enlarges the fan by a factor."""
_PADDING = 0.3
"""Of what a fan must hold: its room to spare after the first fit, and when a fitted fan overflows."""
_WIDE_PADDING = 0.8
"""The same while the extent is unknown: large, so that few fans find it."""
_TIGHT_PADDING = 0.15
"""The same once the extent is known. More wastes the rays' length; less lets tips out."""
_ENOUGH_SPANS = 0.3
"""Times the rows squared: about a seventh of a fan's rays. With fewer on the piece, the rays are doubled."""
_LEAST_SPANS = 20
"""With fewer, the piece's centroid and moments mean nothing."""
_MOST_FITS = 4
"""Fans fitted to the piece's moments. A shell's never settle, so the last is taken as it is."""
_TOO_FEW_CELLS = 1.3
"""Times the fan's cells: a smaller shortfall is not worth another scan."""
_CELLS_PER_DOUBLING = 32
"""On a thin shell, twice the usual rows for every so many cells."""
_NEAR_END = 0.95
"""Of the fan's radius: a piece that comes further out gets a larger fan."""
_ENLARGE = 1.25
"""How much larger: enough that once will usually do."""
_SETTLED = 0.2
"""Of the volume's tolerance: a smaller change is the error of the spans' ends."""
_MOST_HALVINGS = 3
"""Of the step along the rays. The time grows with each."""


def clip_rays(field: Field, fan: Fan, rays: Array, tolerance: float) -> Spans:
    """Spans accurate enough for a volume to the relative `tolerance`."""
    return clip_segments(
        field,
        fan.centre[:, None],
        rays,
        cells=fan.cells,
        tolerance=_END_ERROR * min(tolerance, _ROUGH) / fan.cells,
        longest=_LONGEST,
    )


def scan_fan(field: Field, fan: Fan, anchors: Array, tolerance: float) -> Scan:
    """The piece is all that is connected to `anchors`, columns inside it."""
    spans = clip_rays(field, fan, fan.rays, tolerance)
    labels = labels_of(field, fan, spans)
    held = np.isin(labels, labels[in_sight(field, fan, spans, anchors, radius=1)[1]])
    # Along a sharp slanting edge, the spans are too short to overlap their neighbours.
    small = np.flatnonzero(
        (np.bincount(labels)[labels] < _FEW_SPANS * fan.count) & (~held | (held.sum() < _FEW_SPANS * fan.count))
    )
    if len(small):
        point, span = in_sight(field, fan, spans, fan.at(spans.curve[small], spans.ends[:, small].mean(0)), radius=2)
        labels = groups(len(labels), labels[small[point]], labels[span])[labels]
        held = np.isin(labels, labels[held])
    return Scan(field, fan, spans, labels, held)


def _first_fan(field: Field, anchors: Array, size: float) -> tuple[Fan, Array]:
    """A coarse fan around what the first anchor sees, and those columns of the piece, the anchors among them."""
    rays = sphere_points(_FEELERS) * size
    shares = run_lengths(field, anchors[:, 0], rays, cells=_FEELER_CELLS, tolerance=_FEELER_ERROR, longest=_LONGEST)[0]
    known = np.hstack([anchors, anchors[:, :1] + rays * shares])
    middle = known.mean(1)
    clear = joined(field, anchors[:, :1], middle[:, None])[0]
    return Fan.around(known, middle if clear else anchors[:, 0], 1.0, _COARSE), known


def scan_piece(field: Field, anchors: Array, size: float, tolerance: float = _USUAL) -> Scan:
    """The piece that holds `anchors`, columns of which the first is strictly inside.

    The scan is a fit start for `integrate` at `tolerance`. `size` is a length that the piece does not exceed. Raises
    `InputError` if it does, and `CertificateError` if the piece is too thin for any ray to meet it.
    """
    (fan, known), fits = _first_fan(field, anchors, size), 0
    rows = max(_COARSE, 2 * round(_HALF_ROWS * (_USUAL / tolerance) ** 0.25))
    # Each round mends the first fault of the last fan: too small, too sparse, out of shape, too coarse, too snug.
    for _ in range(_MOST_FANS):
        scan = scan_fan(field, fan, anchors, tolerance if fits else _ROUGH)
        if scan.held.any():  # The first anchor may lie in a sliver that the next fan cannot see.
            anchors = np.hstack([anchors, scan.inner_point[:, None]])
        if scan.overflows:
            reached = scan.ends[1][:, scan.held]
            if np.linalg.norm(reached - anchors[:, :1], axis=0).max() > size:
                raise InputError("the machine has no bounded workspace; give its legs 'limits'")
            fan = Fan.around(
                np.hstack([reached, known]),
                fan.centre,
                _PADDING if fits else _WIDE_PADDING,
                fan.count,
                scan.moments if fits else None,
            )
        elif scan.held.sum() < (_ENOUGH_SPANS * rows**2 if fits and fan.count < _FINEST else _LEAST_SPANS):
            if fan.count >= _FINEST:
                raise CertificateError("the region is too thin to be measured")
            fan = replace(fan, count=2 * fan.count)
        elif not fits or (fits < _MOST_FITS and not scan.fits):
            points = np.hstack([scan.surface, known])
            fan, fits = (
                Fan.around(
                    points, scan.centroid, _TIGHT_PADDING if fits else _PADDING, max(rows, fan.count), scan.moments
                ),
                fits + 1,
            )
        elif scan.cells_needed > _TOO_FEW_CELLS * fan.cells:
            # On a thin shell, spans overlap their neighbours only if the rays are closer too.
            closer = max(fan.count, 2 * rows, 2 * (scan.cells_needed * rows // _CELLS_PER_DOUBLING))
            fan = replace(fan, cells=scan.cells_needed, count=closer)
        elif scan.spans.ends[1, scan.held].max() > _NEAR_END:
            # A shell or a tip that comes this near can leave the fan between two rays.
            fan = replace(fan, axes=_ENLARGE * fan.axes)
        else:
            return scan
    raise CertificateError("the region's extent could not be found")


def step_refined(scan: Scan, anchors: Array, tolerance: float) -> Scan:
    """The scan with the step along its rays halved for as long as that changes what they find.

    Just inside a fold a margin can rise and fall again between two steps, which hides a thin layer.
    """
    for _ in range(_MOST_HALVINGS if tolerance < _ROUGH else 0):
        fan = replace(scan.fan, cells=2 * scan.fan.cells)
        spans = clip_rays(scan.field, fan, fan.rays, tolerance)
        if abs(replace(scan, spans=spans).volumes.sum() - scan.volumes.sum()) < _SETTLED * tolerance * scan.volume:
            break
        scan = scan_fan(scan.field, fan, np.c_[anchors, scan.inner_point], tolerance)
    return scan
