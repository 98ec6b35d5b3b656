"""The sheets of a free wall that has creases, as where a line slides round a box. Any one sheet is enough to keep to.

So the region is their union there, and each crease is a groove in the solid. Margins are in millimetres.
"""

import numpy as np

from ..basics.arrays import Array
from ..model.region import Region


class FreeSheets:
    """Those of one row, each tightened by its own of the `ties`."""

    def __init__(self, region: Region, row: int, ties: Array) -> None:
        self.region, self.ties = region.sheets_of(row), ties

    def margins(self, points: Array) -> Array:
        """`(sheets, ...)`, at points `(3, ...)`."""
        return (self.region(points.reshape(3, -1)) - self.ties[:, None]).reshape(-1, *points.shape[1:])

    def sheet_at(self, point: Array) -> int:
        """The one that is the wall beside a column."""
        return int(self.margins(point)[:, 0].argmax())

    def whole(self, probes: Array) -> Array:
        """The wall's margin at `(3, n, k)`. The sheet at the first of each k is carried on to the others."""
        margins = self.margins(probes)
        return margins[margins[..., 0].argmax(0), np.arange(probes.shape[1])]
