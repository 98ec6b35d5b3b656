"""Points on the edges by circle decomposition (Bonev and Gosselin, section 3.2).

Every face is a family of circles, or with offset joints of curves close to circles. Each is followed from a point
of the piece to the first constraint that it meets, where the root of that margin is the point. The closed-form solver
has no part in this, so that it can check the result.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from ..basics.arrays import Array, unit
from ..legs.leg import Chart, State
from ..model.region import Region
from ..rays.lines import Spans, clip
from ..rays.scan import Scan
from ..walls.free import free_rows
from ..walls.seeds import spread
from .curves import Wall
from .free_points import crease_points, free_edge_points

_PER_WALL = 16
"""Hits of the scan that each wall's circles start from. Fewer miss short edges; each costs four strokes."""
_LEAN = 0.01
"""Of the first direction, added to the sum of all, so that directions that cancel still give a chart its middle."""
_STEP = 1e-6
"""In a chart's units, for the difference that gives its speed. A rough figure is enough."""
_STROKE = 1.5
"""Diagonals that a stroke runs, at its starting speed. Over 1, since a circle is longer than its chord."""
_LEAST_SPEED = 1e-9
"""Of the diagonal: keeps a stroke finite at a chart's pole, where a parameter moves nothing."""
_TRIAL = 0.01
"""The share of a stroke at which other margins are tested for being zero all over the wall."""
_LYING = 1e-10
"""Of the diagonal: a margin this small away from any edge is zero but for rounding."""
_STOP_FIRST = 1e-11
"""Of the diagonal: lifts a fold's margin over a stop's that equals it. Above rounding, and below a tie."""
_CELLS = 12
"""Stretches at the first look along a stroke, which is at most a full circle: 30 degrees each."""
_FIRST_CELLS = 4
"""Of those, the ones that are looked at first."""
_ROOT = 1e-10
"""Of a stroke: how well its end is found. Far finer than `_ON_BOUNDARY`, which judges it."""
_LONGEST = 1 / 20
"""Of a stroke: the longest stretch over which a margin is taken for a parabola."""
_AT_CREASE = 1e-12
"""In a chart's u: a stroke cut short by the chart's domain ends there but for rounding."""
_ON_BOUNDARY = 1e-6
"""Of the diagonal: a root whose least margin is further from zero is not on the boundary, and is dropped."""


@dataclass(frozen=True)
class EdgePoints:
    points: Array
    """`(3, n)`."""
    rows: Array
    """`(2, n)`: the margins that are zero at each; one margin twice on a crease between its sheets."""
    sheets: Array
    """`(2, n)`: on a crease, those sheets."""
    states: Array
    """`(4, n)`: (q, d) on the first of those margins."""
    bare_walls: list[Wall]
    """Whole spheres and tori: walls with a hit or a seed, on which no circle met anything."""
    free_hits: dict[int, Array] = field(default_factory=dict)
    """By row, some columns on each free wall that can close on itself with no edge."""

    def with_those_of(self, more: "EdgePoints") -> "EdgePoints":
        arrays = ("points", "rows", "sheets", "states")
        return replace(self, **{name: np.hstack([getattr(self, name), getattr(more, name)]) for name in arrays})


def state_at(region: Region, row: int, points: Array) -> State:
    turn, shift = region.placement(row)
    return region.leg(row).solve(points + shift, turn)


def _chart_around(region: Region, wall: Wall, state: State) -> Chart:
    return region.limit(wall.row).chart(wall.sheet, state.turn, unit(state.d.sum(1) + _LEAN * state.d[:, 0]))


def _starts(region: Region, points: Array, rows: Array, is_seed: Array) -> list[tuple[Wall, Chart, Array]]:
    """For each wall of the columns' `rows`: a chart, a few of the scan's hits, and all its seeds."""
    found = []
    for row in np.unique(rows).tolist():
        limit, own = region.limit(row), points[:, rows == row]
        sheets = limit.sheet_of(state_at(region, row, own))
        for sheet in np.unique(sheets).tolist():
            hits, sown = (np.flatnonzero((sheets == sheet) & (is_seed[rows == row] == k)) for k in (False, True))
            hits = np.r_[hits[spread(own[:, hits], _PER_WALL)], sown]
            state = state_at(region, row, own[:, hits])
            chart = _chart_around(region, Wall(row, sheet), state)
            found.append((Wall(row, sheet), chart, chart.locate(state)))
    return found


def _strokes(chart: Chart, uv: Array, diagonal: float) -> Array:
    """`(2, 4 n)`: from each point, a way along +u, -u, +v and -v that is longer than the piece is wide."""
    strokes = np.zeros((2, 4, uv.shape[1]))
    here = chart.state(uv).joint
    for axis in (0, 1):
        speed = np.linalg.norm(chart.state(uv + _STEP * np.eye(2)[:, axis, None]).joint - here, axis=0) / _STEP
        length = _STROKE * diagonal / np.maximum(speed, _LEAST_SPEED * diagonal)
        if axis == 0 or speed.max() > 2:  # An angle, not millimetres.
            length = np.minimum(length, 2 * np.pi)
        low, high = chart.domain[axis]
        strokes[axis, 2 * axis] = np.minimum(length, high - uv[axis])
        strokes[axis, 2 * axis + 1] = np.maximum(-length, low - uv[axis])
    return strokes.reshape(2, -1)


def edge_points(region: Region, scan: Scan, seeds: Array) -> EdgePoints:
    """Points on the edges of the scanned piece, from the scan's hits and from the columns `seeds` on its boundary."""
    points = np.hstack([scan.surface, seeds])
    is_seed = np.arange(points.shape[1]) >= scan.surface.shape[1]
    rows = np.concatenate([np.abs(region(block)).argmin(0) for block in np.array_split(points, 4, axis=1)])
    free = np.isin(rows, free_rows(region))
    found = _follow(region, scan, _starts(region, points[:, ~free], rows[~free], is_seed[~free]))
    if not free.any():
        return found
    on_edges, pairs = free_edge_points(region, scan, points[:, free], rows[free])
    found = found.with_those_of(_solved(region, on_edges, pairs, np.zeros_like(pairs)))
    for row in np.unique(rows[free]).tolist():
        if (limit := region.further(row)) and limit.sheets:
            on_creases, sheets = crease_points(region, scan, points[:, rows == row], row)
            found = found.with_those_of(_solved(region, on_creases, np.full_like(sheets, row), sheets))
        elif limit and len(limit.needs) > 2:
            own = points[:, rows == row]
            found.free_hits[row] = own[:, spread(own, _PER_WALL)]
    return found


def _solved(region: Region, points: Array, rows: Array, sheets: Array) -> EdgePoints:
    """Of columns that no circle led to."""
    states = np.empty((4, points.shape[1]))
    for row in np.unique(rows[0]).tolist():
        state = state_at(region, row, points[:, rows[0] == row])
        states[:, rows[0] == row] = np.vstack([state.q, state.d])
    return EdgePoints(points, rows, sheets, states, [])


class _Strokes:
    """Four strokes from each start on each wall, as curves for `clip`."""

    def __init__(self, region: Region, diagonal: float, walls: list[tuple[Wall, Chart, Array]]) -> None:
        self.region, self.diagonal, self.walls = region, diagonal, walls
        self.origins = np.hstack([np.tile(uv, 4) for _, _, uv in walls])
        self.strokes = np.hstack([_strokes(chart, uv, diagonal) for _, chart, uv in walls])
        self.owner = np.repeat(np.arange(len(walls)), [4 * uv.shape[1] for _, _, uv in walls])
        """For each stroke, its place in `walls`."""
        self.mates = [region.mates(wall.row) for wall, _, _ in walls]
        # A face that lies on the wall makes no edge with it. Opposite tilts give those, on legs with upright rails.
        trials = self.along(np.arange(len(self.owner)), self.origins + _TRIAL * self.strokes)[0]
        on_wall = np.abs(region(trials)) < _LYING * diagonal
        self.lying = [np.flatnonzero(on_wall[:, self.owner == k].mean(1) > 0.5) for k in range(len(walls))]

    def along(self, curve: Array, uv: Array) -> tuple[Array, list[tuple[int, Array, State]]]:
        """The columns at `uv` on these strokes' walls; and for each wall its number, its columns, and the state."""
        points, states = np.empty((3, len(curve))), []
        for k in np.unique(self.owner[curve]).tolist():
            mine = np.flatnonzero(self.owner[curve] == k)
            state = self.walls[k][1].state(uv[:, mine])
            points[:, mine] = state.joint - self.region.placement(self.walls[k][0].row)[1]
            states.append((k, mine, state))
        return points, states

    def points(self, curve: Array, t: Array) -> Array:
        return self.along(curve, self.origins[:, curve] + self.strokes[:, curve] * t)[0]

    def clipped(self, which: Array, share: float, cells: int) -> Spans:
        """The first `share` of some strokes."""
        return clip(
            lambda curve, t: self.margins(which[curve], t * share),
            len(which),
            cells=cells,
            tolerance=_ROOT / share,
            longest=_LONGEST / share,
            promise=self.region.promise,
            places=lambda curve, t: self.points(which[curve], t * share),
        )

    def margins(self, curve: Array, t: Array) -> Array:
        points, states = self.along(curve, self.origins[:, curve] + self.strokes[:, curve] * t)
        levels = self.region(points)
        for k, mine, state in states:
            levels[self.lying[k][:, None], mine] = self.diagonal
            # A leg's own faces are tangent in space, and cross plainly in (q, d).
            for row in self.mates[k]:
                limit = self.region.limit(row)
                # Where a joint's stop runs along the fold, the stop counts, as it does for the walks.
                bias = _STOP_FIRST * self.diagonal * (1 if limit.is_fold else -1)
                margin = limit.margin(state) * limit.scale + bias
                levels[row, mine] = self.diagonal if row == self.walls[k][0].row else margin
        return levels


def _first_spans(ways: _Strokes) -> Spans:
    """The span that each stroke starts in, if any. Most end early, so only the others are followed all the way."""
    share = _FIRST_CELLS / _CELLS
    near = ways.clipped(np.arange(len(ways.owner)), share, _FIRST_CELLS)
    # The last stretch of those lacks the sample beyond it, which tells how its margins bend.
    started, ended = near.rows[0] < 0, near.ends[1] < 1 - 1 / _FIRST_CELLS
    rest = near.curve[started & ~ended]
    far = ways.clipped(rest, 1, _CELLS)
    both = zip(near._replace(ends=near.ends * share), far._replace(curve=rest[far.curve]), strict=True)
    spans = Spans(*(np.concatenate([a[..., started & ended], b[..., far.rows[0] < 0]], axis=-1) for a, b in both))
    return Spans(*(values[..., np.argsort(spans.curve)] for values in spans))


def _follow(region: Region, scan: Scan, walls: list[tuple[Wall, Chart, Array]]) -> EdgePoints:
    """The first thing that each stroke meets, from the starts on these walls."""
    if not walls:
        return EdgePoints(np.zeros((3, 0)), np.zeros((2, 0), int), np.zeros((2, 0), int), np.zeros((4, 0)), [])
    ways = _Strokes(region, scan.diagonal, walls)
    origins, strokes, owner, mates = ways.origins, ways.strokes, ways.owner, ways.mates
    spans = _first_spans(ways)
    domains = np.array([chart.domain[0] for _, chart, _ in walls])[owner].T
    to_crease = (np.abs(domains - origins[0] - strokes[0]) < _AT_CREASE).any(0) & (strokes[0] != 0)
    # The span that each stroke starts in, if a margin or a crease ends it.
    first = (spans.rows[1] >= 0) | to_crease[spans.curve]
    curve = spans.curve[first]
    sources, sheet, count = np.array([(*wall[:2], region.limit(wall.row).sheets) for wall, _, _ in walls])[
        owner[curve]
    ].T
    targets = np.where(spans.rows[1, first] < 0, sources, spans.rows[1, first])
    # On a crease, the sheet that the stroke left and the next one its way; zeros elsewhere.
    sheets = np.stack([sheet, (sheet + np.sign(strokes[0, curve]).astype(int)) % count]) * (sources == targets)
    uv = origins[:, curve] + strokes[:, curve] * spans.ends[1, first]
    points, reached = ways.along(curve, uv)
    states = np.empty((4, len(curve)))
    for _, mine, state in reached:
        states[:, mine] = np.vstack([state.q, state.d])

    # A leg's own edges are exact in (q, d), where the inverse kinematics would lose digits.
    own = np.array([target in mates[k] for target, k in zip(targets, owner[curve], strict=True)], bool)
    true = own | (np.abs(region.least(points)) < _ON_BOUNDARY * scan.diagonal)
    # A wall is bare if every stroke on it ran its whole way.
    free = np.bincount(
        owner[spans.curve[(spans.rows < 0).all(0) & ~to_crease[spans.curve]]], minlength=len(walls)
    ) == np.bincount(owner)
    bare = [wall for (wall, _, _), whole in zip(walls, free, strict=True) if whole]
    return EdgePoints(points[:, true], np.stack([sources, targets])[:, true], sheets[:, true], states[:, true], bare)
