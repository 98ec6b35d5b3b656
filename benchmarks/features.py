"""A spare strut that cuts a small cavity, tunnel or dent out of a workspace. Only the inverse kinematics places it."""

from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from reachcad.geometry import Machine

FEATURES = ("cavity", "tunnel", "dent")
_WIDTHS = (1e-3, 2e-2)
"""A feature's least and greatest diameter, relative to the diagonal of what is in view from home."""
_RAYS = 200
"""From home: enough to know the diagonal to about a tenth."""
_STEPS = np.geomspace(1e-5, 10, 200)
"""Along each ray, in lengths of the longest leg: from well inside a stage's travel to past any workspace."""
_FAR = 3.0
"""Diagonals from a tunnel to the apex of the cone that cuts it, so that its width varies little."""
_LONG = 4.0
"""Diagonals that a spare strut can extend, so that its upper limit never binds."""
_DENT_OFFSETS = (-0.6, 0.5)
"""Radii from the boundary out to the centre of a dent's ball: from a pocket with a narrow mouth to a dimple."""


class Spare(NamedTuple):
    table: dict[str, Any]
    forbidden: np.ndarray
    """`(n, 3)`: positions that the machine reaches without this leg, and not with it."""


def _view(machine: Machine, orientation: Rotation, ways: np.ndarray) -> np.ndarray:
    """How far the platform can go from home along each of the unit rows."""
    lengths = np.tile(_STEPS * max(leg.length for leg in machine.legs), (len(ways), 1))
    for _ in range(4):  # Each pass closes in on the first step that is out of reach.
        points = machine.home + lengths[..., None] * ways[:, None]
        first = machine.solve(points.reshape(-1, 3), orientation).reachable.reshape(lengths.shape).argmin(1)
        near, far = (lengths[np.arange(len(ways)), index] for index in (np.maximum(first - 1, 0), first))
        lengths = np.linspace(near, far, 20).T
    return lengths[:, 0]


def _directions(random: np.random.Generator, count: int) -> np.ndarray:
    ways = random.normal(size=(count, 3))
    return ways / np.linalg.norm(ways, axis=1, keepdims=True)


def spare_leg(random: np.random.Generator, machine: Machine, orientation: Rotation, kind: str) -> Spare | None:
    """A leg that cuts one of `FEATURES` and leaves home reachable, or None if the place drawn has no room for it."""
    ways = _directions(random, _RAYS)
    lengths = _view(machine, orientation, ways)
    diagonal = float(np.linalg.norm(np.ptp(lengths[:, None] * ways, axis=0)))
    radius = diagonal * float(np.exp(random.uniform(*np.log(_WIDTHS)))) / 2
    along = lengths[0] * random.uniform(0.2, 0.8)
    if kind == "dent":
        along = lengths[0] + radius * random.uniform(*_DENT_OFFSETS)
    centre, axis = machine.home + along * ways[0], _directions(random, 1)[0]
    table: dict[str, Any] = {"type": "ups", "platform": [0, 0, 0]}
    if kind == "tunnel":
        angle = 180 - float(np.degrees(np.arctan2(radius, _FAR * diagonal)))
        table["base"] = (centre + _FAR * diagonal * axis).tolist()
        table["base_joint"] = {"type": "cone", "angle": angle, "axis": axis.tolist()}
        marks = centre + np.linspace(-0.5, 0.5, 101)[:, None] * diagonal * axis
        room = np.linalg.norm(np.cross(machine.home - centre, axis))
    else:
        table |= {"base": centre.tolist(), "limits": [radius, _LONG * diagonal]}
        marks = centre + radius * np.linspace(0, -0.9, 10)[:, None] * ways[0]
        room = along
    marks = marks[machine.solve(marks, orientation).reachable]
    enclosed = machine.solve(centre + 1.2 * radius * ways, orientation).reachable.all()
    if room <= 2 * radius or not len(marks) or (kind == "cavity" and not enclosed):
        return None
    return Spare(table, marks)
