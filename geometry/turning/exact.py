"""What a range leaves at a few positions, with nothing given away."""

import numpy as np

from ..basics.arrays import Array
from ..model.region import Region
from .cuts import Cut, unmoved, with_cuts
from .worst import dips_near

_NEAR = 0.01
"""Of the region's span: a wall that is further from every point, at a node of the grid, stays clear between them."""
_STRIDES = (0.5, 0.2, 0.06, 0.01)
"""As `Dips.settled` takes them, and one more: mirrored legs must come out level."""
_HALVINGS = 12
"""Of a range's share, which is shown to a tenth of a percent."""


def true_at(region: Region, points: Array) -> Region:
    """A region that has the sign of the true one at these columns: this one, unless it stands for a range."""
    if not region.turn_range:
        return region
    cuts: dict[int, list[Cut]] = {}
    for dips in dips_near(region.machine, region.turn_range, points, region.span, _NEAR * region.span):
        turns = dips.settled(_STRIDES).turns.transpose(2, 0, 1)
        cuts.setdefault(dips.number, []).extend(Cut(turn, np.zeros(3)) for turn in turns)
    return with_cuts(unmoved(region), cuts)


def home_share_text(region: Region) -> str:
    """In words: how much of the region's range, with all its angles scaled alike, leaves home reachable."""
    machine, whole = region.machine, region.turn_range
    assert whole

    def holds(share: float) -> bool:
        part = Region(machine, whole.listed, turn_range=whole.scaled(share) if share else None)
        return bool(true_at(part, machine.home[:, None])(machine.home[:, None]).min() >= 0)

    if not holds(0):
        return "home is out of reach at any share of the range"
    share = 0.0
    for step in 0.5 ** np.arange(1, _HALVINGS + 1):
        share += step * holds(share + step)
    return f"{np.floor(1000 * share) / 10:g}% of the range would leave home reachable"
