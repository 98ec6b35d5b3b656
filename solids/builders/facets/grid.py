"""The grid of nodes about a scanned piece, and a field's margins at many points."""

import numpy as np

from ....geometry.basics.arrays import Array
from ....geometry.rays.lines import Field
from ....geometry.rays.scan import Scan

_BATCH = 4096
"""Points evaluated at once, so that their margins fit the cache."""
_PAD = 0.15
"""Of the extent of the scan's hits: room for the tips between the rays, and for the outer nodes, which are outside."""


def grid_about(scan: Scan, size: int) -> Array:
    """Columns in the fan's coordinates, so many along each side."""
    local = scan.fan.local(scan.surface)
    low, high = local.min(1, keepdims=True), local.max(1, keepdims=True)
    return low + (high - low) * (np.mgrid[:size, :size, :size].reshape(3, -1) / (size - 1) * (1 + 2 * _PAD) - _PAD)


def in_space(scan: Scan, local: Array) -> Array:
    return scan.fan.centre[:, None] + scan.fan.axes @ local


def evaluate(field: Field, points: Array, rows: Array | None = None) -> Array:
    """All margins at the columns, or one for each."""
    blocks = []
    for i in range(0, points.shape[1], _BATCH):
        levels = field(points[:, i : i + _BATCH]).astype(np.float32)
        blocks.append(levels if rows is None else levels[rows[i : i + _BATCH], np.arange(levels.shape[1])])
    return np.concatenate(blocks, axis=-1)
