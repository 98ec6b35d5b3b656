"""The largest circle, square or rectangle in a planar workspace. The last two stand along x and y.

A grid of centres and proportions gives places to start. From each, sequential quadratic programming grows the shape
against every edge. Its size is then measured exactly, and its rim is checked against the kinematics.
"""

from __future__ import annotations

import warnings
from dataclasses import dataclass

import numpy as np

from ..basics.arrays import Array
from ..basics.errors import CertificateError, EmptyWorkspaceError, InputError
from ..basics.text import printable, suggestion
from ..model.constraints import Cause, in_order
from .arcs import Arcs
from .cutting import FITTED
from .workspace import PlanarWorkspace

FLAT_SHAPES = ("circle", "square", "rectangle")
_GRID = 40
"""Centres along each side of the workspace's bounds."""
_STRETCHES = np.linspace(-1.5, 1.5, 13)
"""A rectangle's width and height are its scale times e to plus and minus these: up to 20 to 1."""
_STARTS, _APART = 10, 0.08
"""Local searches, and the least distance between their first centres, in diagonals."""
_PIECE = 0.4
"""Radians: edges are cut to this, so that a shape touches each in one place, and its room there changes smoothly."""
_INSIDE = 1e-9
"""Of the diagonal: how far within true arcs the shape is put, so that rounding cannot take it out."""
_LEVEL = 1e-6
"""Times its distance from home: what a shape's scale is marked down by, so that of mirror images the nearer wins."""
_RIM = 4000
"""Points of the shape's rim that are checked."""
_TOUCHES = 1e-4
"""Of the shape's size: an edge this near stops it."""


@dataclass(frozen=True)
class FlatShape:
    """What `largest_flat_shape` finds, in millimetres."""

    kind: str
    centre: Array
    """`(3,)`."""
    size: Array
    """`(2,)`: along x and y."""
    limits: tuple[Cause, ...]
    """What it touches."""

    @property
    def area(self) -> float:
        return float(self.size.prod()) * (np.pi / 4 if self.kind == "circle" else 1)

    @property
    def outline(self) -> Arcs:
        centre, (x, y) = complex(*self.centre[:2]), self.size / 2
        corners = (
            np.array([x, -x])
            if self.kind == "circle"
            else np.array([1, -1, -1, 1]) * x + np.array([1, 1, -1, -1]) * y * 1j
        )
        ends = np.roll(corners, -1)
        middles = 1j * corners if self.kind == "circle" else (corners + ends) / 2
        return Arcs.through(centre + corners, centre + middles, centre + ends, np.full(len(ends), -1))


def _gauge(offsets: Array, stretch: Array | float) -> Array:
    """The scale at which a rectangle about zero gets to each point."""
    return np.maximum(np.abs(np.real(offsets)) * np.exp(-stretch), np.abs(np.imag(offsets)) * np.exp(stretch))


def _rooms(edges: Arcs, kind: str, centre: complex, stretch: float) -> Array:
    """For each edge, the scale at which the shape touches it: at an end, along a side, or with a corner."""
    if kind == "circle":
        return edges.distances(np.array([centre]))
    headings = np.exp(1j * np.arctan(np.exp(-2 * stretch)) * np.array([[1], [-1]]))
    diagonals = Arcs(np.full((2, 1), centre), headings, np.zeros((2, 1)), np.ones((2, 1)), np.zeros((2, 1)))
    crossings = np.nan_to_num(edges.crossings(diagonals).reshape(4, -1))
    points = np.vstack([edges.start, edges.end, edges.quarters, edges.at(edges.place(crossings).clip(0, edges.length))])
    return _gauge(points - centre, stretch).min(0)


def _starts(workspace: PlanarWorkspace, kind: str, centred: bool) -> list[tuple[complex, float]]:
    outline, (low, high) = workspace.outline, workspace.outline.bounds
    x, y = np.linspace(low, high, _GRID + 2)[1:-1].T
    # Points just inside the edges, for a workspace so thin that the grid misses it.
    beside = outline.middle + 1j * outline.heading_at(outline.length / 2) * workspace.diagonal / _GRID**2
    centres = (
        np.array([complex(*workspace.machine.home[:2])]) if centred else np.r_[(x[:, None] + 1j * y).ravel(), beside]
    )
    centres = centres[outline.windings(centres) > 0]
    offsets = outline.split(outline.length * 4 * _GRID / workspace.diagonal).start - centres[:, None]
    stretches = _STRETCHES if kind == "rectangle" else np.zeros(1)
    scales = np.array([(np.abs(offsets) if kind == "circle" else _gauge(offsets, own)).min(1) for own in stretches])
    starts = []
    while scales.size and scales.max() > 0 and len(starts) < _STARTS:
        k, best = np.unravel_index(scales.argmax(), scales.shape)
        starts.append((complex(centres[best]), float(stretches[k])))
        scales[max(k - 1, 0) : k + 2, np.abs(centres - centres[best]) < _APART * workspace.diagonal] = 0
    return starts


def _grown(edges: Arcs, kind: str, centred: bool, centre: complex, stretch: float) -> tuple[complex, float]:
    from scipy.optimize import minimize

    unit = float(_rooms(edges, kind, centre, stretch).min())
    free = np.array([not centred, not centred, kind == "rectangle"], float)

    def placed(x: Array) -> tuple[complex, float]:
        return centre + unit * complex(*(x[:2] * free[:2])), stretch + x[2] * free[2]

    walls = {"type": "ineq", "fun": lambda x: _rooms(edges, kind, *placed(x)) / unit - x[3]}
    with warnings.catch_warnings(action="ignore"):
        found = minimize(
            lambda x: (-x[3], -np.eye(4)[3]),
            np.eye(4)[3],
            jac=True,
            method="SLSQP",
            bounds=[(-1, 1)] * 3 + [(0, None)],  # It cannot leap an edge, since it stays within its first room.
            constraints=walls,
            options={"ftol": _INSIDE},
        )
    return placed(np.nan_to_num(found.x))


def largest_flat_shape(workspace: PlanarWorkspace, kind: str, *, centred: bool = False) -> FlatShape:
    """The largest circle, square or rectangle in a planar workspace, by area; if `centred`, about home.

    Raises `InputError` for another `kind`, `EmptyWorkspaceError` for a centred one if home is out of reach, and
    `CertificateError` if the kinematics does not reach all of its rim.
    """
    if kind not in FLAT_SHAPES:
        raise InputError(f"unknown shape '{printable(kind)}' for a plane; {suggestion(kind, FLAT_SHAPES)}")
    outline = workspace.outline
    edges = outline.split(np.abs(outline.turn) / _PIECE)
    # A chain of arcs may stand a little outside its wall.
    spare = workspace.diagonal * (_INSIDE + 2 * FITTED * (not workspace.is_round))

    def scale(trial: tuple[complex, float]) -> float:
        away = _LEVEL * abs(trial[0] - complex(*workspace.machine.home[:2]))
        return float(_rooms(edges, kind, *trial).min() * outline.windings(np.array([trial[0]]))[0]) - away

    if not (trials := _starts(workspace, kind, centred)):
        raise EmptyWorkspaceError("home is out of reach, so no shape is centred on it")
    for count in (_STARTS, 2, 1):
        trials = sorted([max(own, _grown(edges, kind, centred, *own), key=scale) for own in trials[:count]], key=scale)[
            ::-1
        ]
    (centre, stretch), rooms = trials[0], _rooms(edges, kind, *trials[0])
    limits = {workspace.cause(row) for row in edges.row[rooms < rooms.min() * (1 + _TOUCHES)]}
    size = 2 * np.maximum(rooms.min() * np.exp([stretch, -stretch]) - spare, spare)
    place = np.array([centre.real, centre.imag, workspace.machine.home[2]])
    shape = FlatShape(kind, place, size, tuple(sorted(limits, key=in_order)))
    rim = shape.outline.split(np.full(len(shape.outline), _RIM / len(shape.outline))).start
    if not workspace.field.allows(rim).all():
        raise CertificateError(f"the largest {kind} that was found is not all within reach")
    return shape
