"""A quick, rough mesh of the workspace, to look at while a dimension is dragged. Nothing checks it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..basics.arrays import TINY, Array, groups
from ..basics.errors import EmptyWorkspaceError
from ..distances.facets import Polyhedron
from ..limits.contact import Contact
from ..limits.usable import UsableMachine
from ..model.machine import Machine
from ..model.region import Region
from ..numerics.nets import surface_net
from ..rays.joining import LINK_CELLS
from ..rays.lines import are_inside
from .finding import near_rows
from .measure import measure_region
from .roadmap import linked

if TYPE_CHECKING:
    from scipy.spatial.transform import Rotation

_NODES, _USABLE_NODES = 36, 22
"""Along each side of the grid. The usable workspace gets fewer, since collisions take many times as long to test."""
_ROUGH = 0.1
"""The tolerance of the scan that finds the piece and its extent: the loosest that there is."""
_WORTH_A_SEARCH = 0.1
"""Of the part at home. A way to a smaller part is not looked for, as that takes longer than all the rest."""
_PADDING = 0.08
"""Of the piece's extent, on each side: room for the tips that the scan's few rays miss."""


def _grid(surface: Array, count: int) -> tuple[Array, Array]:
    """A corner and the three steps, as columns, of a grid that lies along the piece's own axes."""
    frame = np.linalg.eigh(np.cov(surface))[1]
    frame[:, 2] = np.cross(frame[:, 0], frame[:, 1])
    low, extent = (frame.T @ surface).min(1), np.ptp(frame.T @ surface, axis=1)
    return frame @ (low - _PADDING * extent), frame * extent * (1 + 2 * _PADDING) / (count - 1)


def _narrowed(region: Region, points: Array, levels: Array, shape: tuple[int, ...]) -> Array:
    """The levels under the usable limits too, and positive only at the nodes that are joined to the nearest to home."""
    from scipy.ndimage import binary_dilation

    further = region.keeping(k for k in range(len(region.rows)) if (own := region.further(k)) and not own.surface)
    if not further.rows:
        return levels
    near = np.flatnonzero(binary_dilation(levels.reshape(shape) > 0))
    margins = np.zeros((len(further.rows), len(levels)))
    margins[:, near] = further(points[:, near])
    levels[near] = np.minimum(levels[near], margins[:, near].min(0))
    nodes = np.arange(len(levels)).reshape(shape)
    links = np.hstack([[np.delete(nodes, end, axis).ravel() for end in (-1, 0)] for axis in range(3)])
    links = links[:, (levels[links] > 0).all(0)]
    # Only bodies part the nodes. No link of so coarse a grid runs through the necks that a singularity leaves.
    rows = [k for k in range(len(further.rows)) if isinstance(further.further(k), Contact)]
    if (promise := (bodies := further.keeping(rows)).promise) and links.size:
        clear = promise.shares(points[:, links.ravel()], *margins[rows][:, links].swapaxes(0, 1)) >= 1
        thin = bodies.keeping((promise.rows[~clear.all(1)] % len(rows)).tolist())
        clear = np.asarray(clear.all(0))
        clear[~clear] = are_inside(thin, *points[:, links[:, ~clear]].swapaxes(0, 1), cells=LINK_CELLS)
        links = links[:, clear]
    labels, distances = groups(len(levels), *links), np.linalg.norm(points - region.machine.home[:, None], axis=0)
    kept = labels == labels[np.where(levels > 0, distances, np.inf).argmin()]
    large = np.flatnonzero((levels > 0) & (kept | (np.bincount(labels)[labels] > _WORTH_A_SEARCH * kept.sum())))
    if not kept[large].all():
        own, size = points[:, large], float(np.linalg.norm(np.ptp(points, axis=1)))
        bounding = region.keeping(sorted(near_rows(region, own)))
        kept[large] = linked(bounding, own, (labels[large] + 1) * ~kept[large], size, seed=0)[1][: len(large)]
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
        levels = _narrowed(Region(machine, region.turns), points, levels, shape)
    if not (levels > 0).any():
        raise EmptyWorkspaceError("the workspace is empty, or too thin for a preview")
    vertices, faces = surface_net(np.pad(levels.reshape(shape), 1, constant_values=-TINY - levels.max()))
    return Polyhedron(corner + (vertices - 1) @ steps.T, faces)
