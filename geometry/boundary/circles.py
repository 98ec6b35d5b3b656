"""Points on the edges by circle decomposition (Bonev and Gosselin, section 3.2).

Every face is a family of circles, or with offset joints of curves close to circles. Each is followed from a point
of the piece to the first constraint that it meets, where the root of that margin is the point. The closed-form solver
has no part in this, so that it can check the result.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..basics.arrays import Array, unit
from ..legs.leg import Chart, State
from ..model.region import Region
from ..rays.lines import clip
from ..rays.scan import Scan
from .curves import Curve, Wall
from .layout import state_of, unknowns_of

_PER_WALL = 16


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


def state_at(region: Region, row: int, points: Array) -> State:
    turn, shift = region.placement(row)
    return region.leg(row).solve(points + shift, turn)


def _chart_around(region: Region, wall: Wall, state: State) -> Chart:
    return region.limit(wall.row).chart(wall.sheet, state.turn, unit(state.d.sum(1) + 0.01 * state.d[:, 0]))


def _starts(region: Region, scan: Scan, seeds: Array) -> list[tuple[Wall, Chart, Array]]:
    """For each wall that the scan met or that has seeds: a chart, a few of the scan's hits, and all those seeds."""
    points = np.hstack([scan.surface, seeds])
    is_seed = np.arange(points.shape[1]) >= scan.surface.shape[1]
    rows = np.concatenate([np.abs(region(block)).argmin(0) for block in np.array_split(points, 4, axis=1)])
    found = []
    for row in np.unique(rows).tolist():
        limit, own = region.limit(row), points[:, rows == row]
        sheets = limit.sheet_of(state_at(region, row, own))
        for sheet in np.unique(sheets).tolist():
            hits, sown = (np.flatnonzero((sheets == sheet) & (is_seed[rows == row] == k)) for k in (False, True))
            hits = np.r_[np.random.default_rng(row).permutation(hits)[:_PER_WALL], sown]
            state = state_at(region, row, own[:, hits])
            chart = _chart_around(region, Wall(row, sheet), state)
            found.append((Wall(row, sheet), chart, chart.locate(state)))
    return found


def _beside(region: Region, curves: list[Curve]) -> list[tuple[Wall, Chart, Array]]:
    """For each wall that has edges, a chart and a few points just to either side of each."""
    starts = []
    for wall in sorted({wall for curve in curves for wall in curve.walls}):
        nodes = [unknowns_of((curve, curve.walls.index(wall))) for curve in curves if wall in curve.walls]
        state = state_of(region, wall, np.hstack([x[:, np.arange(1, 5) * x.shape[1] // 5] for x in nodes]))
        chart = _chart_around(region, wall, state)
        uv = np.hstack([chart.locate(state) + np.array([[step], [0]]) for step in (-1e-4, 1e-4)])
        low, high = np.transpose(chart.domain)[..., None]
        if (within := ((low < uv) & (uv < high)).all(0)).any():
            starts.append((wall, chart, uv[:, within]))
    return starts


def _strokes(chart: Chart, uv: Array, diagonal: float) -> Array:
    """`(2, 4 n)`: from each point, a way along +u, -u, +v and -v that is longer than the piece is wide."""
    strokes = np.zeros((2, 4, uv.shape[1]))
    here = chart.state(uv).joint
    for axis in (0, 1):
        speed = np.linalg.norm(chart.state(uv + 1e-6 * np.eye(2)[:, axis, None]).joint - here, axis=0) / 1e-6
        length = 1.5 * diagonal / np.maximum(speed, 1e-9 * diagonal)
        if axis == 0 or speed.max() > 2:  # An angle, not millimetres.
            length = np.minimum(length, 2 * np.pi)
        low, high = chart.domain[axis]
        strokes[axis, 2 * axis] = np.minimum(length, high - uv[axis])
        strokes[axis, 2 * axis + 1] = np.maximum(-length, low - uv[axis])
    return strokes.reshape(2, -1)


def edge_points(region: Region, scan: Scan, seeds: Array) -> EdgePoints:
    """Points on the edges of the scanned piece, from the scan's hits and from the columns `seeds` on its boundary."""
    return _follow(region, scan, _starts(region, scan, seeds))


def across_faces(region: Region, scan: Scan, found: EdgePoints, curves: list[Curve]) -> EdgePoints:
    """Those `found`, and the points met by crossing each face from its known edges.

    A face that no ray met, such as the side of a narrow tunnel, can have an edge that is joined to no other.
    """
    if not (starts := _beside(region, curves)):
        return found
    more = _follow(region, scan, starts)
    arrays = ("points", "rows", "sheets", "states")
    return replace(found, **{name: np.hstack([getattr(found, name), getattr(more, name)]) for name in arrays})


def _follow(region: Region, scan: Scan, walls: list[tuple[Wall, Chart, Array]]) -> EdgePoints:
    origins = np.hstack([np.tile(uv, 4) for _, _, uv in walls])
    strokes = np.hstack([_strokes(chart, uv, scan.diagonal) for _, chart, uv in walls])
    owner = np.repeat(np.arange(len(walls)), [4 * uv.shape[1] for _, _, uv in walls])
    mates = [region.mates(wall.row) for wall, _, _ in walls]

    def along(curve: Array, uv: Array) -> tuple[Array, list[tuple[int, Array, State]]]:
        points, states = np.empty((3, len(curve))), []
        for k in np.unique(owner[curve]).tolist():
            mine = np.flatnonzero(owner[curve] == k)
            state = walls[k][1].state(uv[:, mine])
            points[:, mine] = state.joint - region.placement(walls[k][0].row)[1]
            states.append((k, mine, state))
        return points, states

    # A face that lies on the wall makes no edge with it. Opposite tilts give those, on legs with upright rails.
    on_wall = np.abs(region(along(np.arange(len(owner)), origins + 0.01 * strokes)[0])) < 1e-10 * scan.diagonal
    lying = [np.flatnonzero(on_wall[:, owner == k].mean(1) > 0.5) for k in range(len(walls))]

    def margins(curve: Array, t: Array) -> Array:
        points, states = along(curve, origins[:, curve] + strokes[:, curve] * t)
        levels = region(points)
        for k, mine, state in states:
            levels[lying[k][:, None], mine] = scan.diagonal
            # A leg's own faces are tangent in space, and cross plainly in (q, d).
            for row in mates[k]:
                limit = region.limit(row)
                # Where a joint's stop runs along the branch face, the stop counts, as it does for the walks.
                bias = 1e-11 * scan.diagonal * (1 if limit.is_fold else -1)
                margin = limit.margin(state) * limit.scale + bias
                levels[row, mine] = scan.diagonal if row == walls[k][0].row else margin
        return levels

    spans = clip(margins, len(owner), 12, 1e-10, 1 / 20)
    domains = np.array([chart.domain[0] for _, chart, _ in walls])[owner].T
    to_crease = (np.abs(domains - origins[0] - strokes[0]) < 1e-12).any(0) & (strokes[0] != 0)
    first = (spans.rows[0] < 0) & ((spans.rows[1] >= 0) | to_crease[spans.curve])
    curve = spans.curve[first]
    sources, sheet, count = np.array([(*wall[:2], region.limit(wall.row).sheets) for wall, _, _ in walls])[
        owner[curve]
    ].T
    targets = np.where(spans.rows[1, first] < 0, sources, spans.rows[1, first])
    sheets = np.stack([sheet, (sheet + np.sign(strokes[0, curve]).astype(int)) % count]) * (sources == targets)
    uv = origins[:, curve] + strokes[:, curve] * spans.ends[1, first]
    points, reached = along(curve, uv)
    states = np.empty((4, len(curve)))
    for _, mine, state in reached:
        states[:, mine] = np.vstack([state.q, state.d])

    # A leg's own edges are exact in (q, d), where the inverse kinematics would lose digits.
    own = np.array([target in mates[k] for target, k in zip(targets, owner[curve], strict=True)], bool)
    true = own | (np.abs(region.least(points)) < 1e-6 * scan.diagonal)
    free = np.bincount(
        owner[spans.curve[(spans.rows < 0).all(0) & ~to_crease[spans.curve]]], minlength=len(walls)
    ) == np.bincount(owner)
    bare = [wall for (wall, _, _), whole in zip(walls, free, strict=True) if whole]
    return EdgePoints(points[:, true], np.stack([sources, targets])[:, true], sheets[:, true], states[:, true], bare)
