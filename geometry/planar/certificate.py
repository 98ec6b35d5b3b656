"""The check of a planar workspace against the kinematics. It uses the margins alone, and no circle or contour."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..basics.arrays import Array
from ..basics.errors import CertificateError
from .arcs import Arcs
from .field import PlanarField

_DISTANCE, _AREA = 5e-5, 2e-4
"""Of the diagonal, and of the area: what the certificate of an exact solid allows its faces and its volume."""
_LINES, _WAYS = 1500, np.exp(1j * np.array([0.4, 1.9]))
"""Scan lines in each of two directions that line up with nothing. They give an area to about 2e-5."""
_CELLS = 32
"""Along a scan line, at the first look."""
_SHARES = np.array([[0.1], [0.3], [0.5], [0.7], [0.9]])
"""Places along each edge, and along each span of a scan line, that are tested."""


@dataclass(frozen=True)
class OutlineCertificate:
    area_error: float
    """Relative."""
    edge_deviation: float
    """Millimetres: the farthest that an edge was found from the true boundary, or that from the edges."""
    boundary_points: int
    """Of the true boundary, found on the edges."""


def _refuse(what: str, point: complex) -> CertificateError:
    return CertificateError(f"the outline failed its check: {what}, at ({point.real:.6g}, {point.imag:.6g}) mm")


def _edge_deviation(outline: Arcs, field: PlanarField, most: float) -> float:
    """From points of every edge to where the margins change their verdict: across it, or along a cusp's blunt end."""
    points, ways = (own(_SHARES * outline.length).ravel() for own in (outline.at, outline.heading_at))
    middles, halves = np.tile(points, 2), most * np.r_[1j * ways, ways]
    spans, gaps = field.spans(middles + halves, middles - halves, cells=8), np.full(len(points), np.inf)
    shares = np.where(spans.rows >= 0, np.abs(2 * spans.ends - 1), np.inf)
    np.minimum.at(gaps, np.tile(spans.curve % len(points), 2), shares.ravel())
    if np.isinf(gaps).any():
        raise _refuse("an edge is not on the true boundary", points[gaps.argmax()])
    return float(gaps.max() * most)


def _scanned(outline: Arcs, field: PlanarField, way: complex, most: float) -> tuple[float, Array]:
    """The area of the spans that lie in the outline, and how far their ends are from its edges."""
    corners = outline.polygon(most / 10) / way
    low, high = (complex(f(corners.real), f(corners.imag)) for f in (np.min, np.max))
    step, spare = (high - low).imag / _LINES, (high - low).real / _CELLS
    starts = way * (low - spare + 1j * step * (np.arange(_LINES) + 0.5))
    run = way * ((high - low).real + 2 * spare)
    spans = field.spans(starts, starts + run, cells=_CELLS)
    first, last = starts[spans.curve] + run * spans.ends
    inner = (first + _SHARES * (last - first)).ravel()
    ours = (outline.windings(inner) > 0).reshape(len(_SHARES), -1).any(0)
    ends = np.r_[first[ours], last[ours]]
    gaps = outline.distances(ends[:, None]).min(1)
    if gaps.max(initial=0) > most:
        raise _refuse("the true boundary is not on an edge", ends[gaps.argmax()])
    return float(np.abs(last - first)[ours].sum() * step), gaps


def certified(outline: Arcs, field: PlanarField) -> OutlineCertificate:
    """For all the loops of a workspace. Raises `CertificateError` if it is not what the margins allow."""
    most = _DISTANCE * float(np.linalg.norm(np.ptp(outline.bounds, axis=0)))
    if len(crossed := outline.tangles(most)[1]):
        raise _refuse("two edges cross", crossed[0])
    deviation = _edge_deviation(outline, field, most)
    areas, gaps = zip(*(_scanned(outline, field, way, most) for way in _WAYS), strict=True)
    error, gaps = abs(np.mean(areas) / outline.area - 1), np.concatenate(gaps)
    if not error <= _AREA:
        raise CertificateError(f"the outline failed its check: its area is {error:.1e} off that of the kinematics")
    return OutlineCertificate(float(error), max(deviation, float(gaps.max())), len(gaps))
