"""A quick, rough mesh of the workspace, to look at while a dimension is dragged. Nothing checks it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..basics.arrays import TINY, Array
from ..basics.errors import EmptyWorkspaceError
from ..distances.facets import Polyhedron
from ..limits.usable import UsableMachine
from ..model.machine import Machine
from ..model.region import Region
from ..numerics.nets import surface_net
from .measure import measure_region

if TYPE_CHECKING:
    from scipy.spatial.transform import Rotation

_NODES, _USABLE_NODES = 36, 22
"""Along each side of the grid. The usable workspace gets fewer, since collisions take many times as long to test."""
_ROUGH = 0.1
"""The tolerance of the scan that finds the piece and its extent: the loosest that there is."""
_PADDING = 0.08
"""Of the piece's extent, on each side: room for the tips that the scan's few rays miss."""
_NECK = 0.15
"""Of the usable limits' margin at home. Parts joined only where it is less may have a wall between two nodes."""


def _grid(surface: Array, count: int) -> tuple[Array, Array]:
    """A corner and the three steps, as columns, of a grid that lies along the piece's own axes."""
    frame = np.linalg.eigh(np.cov(surface))[1]
    frame[:, 2] = np.cross(frame[:, 0], frame[:, 1])
    low, extent = (frame.T @ surface).min(1), np.ptp(frame.T @ surface, axis=1)
    return frame @ (low - _PADDING * extent), frame * extent * (1 + 2 * _PADDING) / (count - 1)


def _narrowed(region: Region, points: Array, levels: Array) -> Array:
    """The levels under the usable limits too, and positive only in the part that is nearest to home."""
    from scipy.ndimage import binary_dilation, label

    near, room = np.asarray(binary_dilation(levels > 0), bool), np.full(levels.shape, np.inf)
    further = region.keeping(k for k in range(len(region.rows)) if (own := region.further(k)) and not own.surface)
    if not further.rows:
        return levels
    room[near] = further.least(points[:, near.ravel()])
    levels, labels = np.minimum(levels, room), np.zeros(levels.shape, np.int32)
    distances = np.linalg.norm(points - region.machine.home[:, None], axis=0)
    nearest = np.where(levels.ravel() > 0, distances, np.inf).argmin()
    label((levels > 0) & (room > _NECK * room.flat[nearest]), output=labels)
    kept = binary_dilation(labels == labels.flat[nearest], iterations=2, mask=levels > 0)
    return np.where(kept, levels, -np.abs(levels))


def preview(machine: Machine, orientation: Rotation | None) -> Polyhedron:
    """The piece at home, at one orientation, to about a thirtieth of its size. Raises as `measure_workspace` does."""
    narrowed = isinstance(machine, UsableMachine)
    region = Region.of(machine.unrestricted if isinstance(machine, UsableMachine) else machine, orientation)
    (piece,) = measure_region(region, tolerance=_ROUGH, hasty=True).pieces
    shape = (_USABLE_NODES if narrowed else _NODES,) * 3
    corner, steps = _grid(piece.scan.surface, shape[0])
    points = corner[:, None] + steps @ np.indices(shape).reshape(3, -1)
    levels = region.least(points)
    inside = np.flatnonzero(levels > 0)
    levels[inside[~piece.holds(points[:, inside])]] *= -1
    if narrowed:
        levels = _narrowed(Region(machine, region.turns), points, levels.reshape(shape))
    if not (levels > 0).any():
        raise EmptyWorkspaceError("the workspace is empty, or too thin for a preview")
    vertices, faces = surface_net(np.pad(levels.reshape(shape), 1, constant_values=-TINY - levels.max()))
    return Polyhedron(corner + (vertices - 1) @ steps.T, faces)
