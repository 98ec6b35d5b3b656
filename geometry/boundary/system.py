"""The equations of an edge, solved for many points at once.

An edge's unknowns are (q, d) on each of its two walls: eight numbers under seven equations. In space a leg's faces
meet tangentially along its fold, and no intersection can be computed there; in (q, d) they cross plainly.

Symmetric machines have surfaces that touch, and six that meet in a point. So each margin is tightened by its own
hair's breadth, far below every tolerance: then all vertices have three walls, and all edges two.
"""

from collections.abc import Iterator

import numpy as np

from ..basics.arrays import Array, sphere_points, unit, wrap
from ..legs.leg import State
from ..model.region import Region
from .apexes import margins_at_apexes
from .circles import state_at
from .curves import Wall
from .free_sheets import FreeSheets
from .spots import Pair, Query, Spot

_STEP = 1e-6
"""In diagonals, for central differences: near the cube root of rounding, where their two errors balance."""
_PROBES = _STEP * np.hstack([np.zeros((4, 1)), np.eye(4), -np.eye(4)])
"""`(4, 9)`: no move, then a step forward in each unknown, then a step back in each."""
_FOLD_PROBES = 8
"""Points at which two folds are compared. Different surfaces do not agree at so many."""
_SAME_FOLD = 1e-7
"""Of the diagonal: folds that differ by less at every probe are one surface."""
_ROUNDING = 2e-15
"""Of the machine's size: about ten roundings, the noise in a margin. Less, and Newton's method never settles."""
_LEAST_NOISE = 1e-14
"""In diagonals: the noise of the solve itself, which stays when the piece is as large as the machine."""
_LEAST_TIE = 2000
"""Times the noise. A smaller tie would be lost among the walks' own allowances for rounding."""
_MOST_SHORTENING = 1e-7
"""Of the diagonal. A fold is tightened by shortening its rod, which moves every wall of the leg, so by little."""
_LEAST_SHARE = 0.1
"""Of the try's tie: each margin draws its own, from this up to 1, so that no two are alike and none is near 0."""
_AT_FOLD = 1e-7
"""Of the diagonal: within this reach margin the inverse kinematics, a square root, cannot tell walls apart."""
_NEAR_WALL = 1e-5
"""In diagonals: at a fold, any wall of the leg with so small a margin may be the one that was met."""
_RANK = 1e-5
"""Of the larger singular value: below it a chart's direction moves nothing, as at a pole, and is left alone."""
_LEAST_RATE = 1e-3
"""Margin per unit of q. A wall that q moves less than this is not stepped onto: the step would be huge."""
_NEWTON_ROUNDS = 7
"""A point that needs more is better tried again with a shorter step, and holds up the whole batch."""
_SINGULAR = 1e-30
"""A determinant below this is not solved for: one singular matrix would stop the whole batch."""
_LEAST_SEPARATION = 1e-4
"""The floor under a determinant in the test for convergence, which rounding could otherwise never pass."""
_DIVERGED = 0.3
"""In diagonals: after a longer Newton step the point would land on another edge, if on any."""
_KINK = 1e-3
"""A change of slope within one `_STEP`. A smooth margin's is of the order of that step; a crease's is near 1."""
_SAME_FACE = 5e-7
"""In diagonals: two free walls that differ by less at a point share a face there."""
_ON_WALL, _SHARED_HITS = 1e-4, 2
"""In diagonals, as well as rays find a wall; and how many of their hits show a shared face. One may be on an edge."""
_OfLeg = tuple[int, Array, State, Array]


def _unshared(region: Region, diagonal: float) -> Region:
    """The same margins, with a further copy of a leg wherever its fold is the same at two orientations."""
    probes = region.machine.home[:, None] + diagonal * sphere_points(_FOLD_PROBES)
    levels, legs, copies = region(probes), list(region.machine.legs), {}
    folds = [(row, levels[i]) for i, row in enumerate(region.rows) if region.limit(i).is_fold]
    moved = {}
    for i, (row, level) in enumerate(folds):
        if rank := sum(
            r.leg == row.leg and np.abs(level - same).max() < _SAME_FOLD * diagonal for r, same in folds[:i]
        ):
            if (row.leg, rank) not in copies:
                copies[row.leg, rank] = len(legs)
                legs.append(legs[row.leg])
            moved[row.leg, row.pose] = copies[row.leg, rank]
    rows = [row._replace(leg=moved.get((row.leg, row.pose), row.leg)) for row in region.rows]
    return region.changed(legs=tuple(legs), rows=rows, softness=region.softness)


def _covered(region: Region, free: Array, hits: Array, diagonal: float) -> Array:
    """For each row, how many earlier free walls it shares a face with, as the round ends of rods at one joint do."""
    counts = np.zeros(len(free))
    if free.sum() > 1:
        levels = region.keeping(np.flatnonzero(free).tolist())(hits) / diagonal
        on = np.abs(levels) < _ON_WALL
        counts[free] = [
            ((np.abs(levels[:i, on[i]] - level[on[i]]) < _SAME_FACE).sum(1) >= _SHARED_HITS).sum()
            for i, level in enumerate(levels)
        ]
    return counts


def _free_sheets(region: Region, tie: float, give_way: float, random: np.random.Generator) -> dict[int, FreeSheets]:
    """For each row that has them, with lengths in millimetres. The last sheet may share a face with another."""
    sheeted = {}
    for row in range(len(region.rows)):
        if (limit := region.further(row)) and limit.sheets:
            ties = tie * random.uniform(_LEAST_SHARE, 1, len(limit.sheets))
            ties[-1] += give_way
            sheeted[row] = FreeSheets(region, row, ties)
    return sheeted


class System:
    def __init__(
        self, region: Region, diagonal: float, *, tie: float, give_way: float, seed: int, pace: float, hits: Array
    ) -> None:
        """`hits` are columns all over the piece's boundary. The tracer's tries tell what the numbers mean."""
        region = _unshared(region, diagonal)
        machine, random = region.machine, np.random.default_rng(seed)
        self.diagonal, self.pace = diagonal, pace
        self.noise = (
            _ROUNDING * max(leg.length + np.abs(leg.base).max() for leg in machine.legs) / diagonal + _LEAST_NOISE
        )
        tie = max(tie, _LEAST_TIE * self.noise)
        legs = tuple(
            leg.shortened(min(tie, _MOST_SHORTENING) * diagonal * random.uniform(1, 3)) for leg in machine.legs
        )
        self.region = region.changed(legs=legs, rows=region.rows, softness=region.softness)
        legs = self.region.legs
        self.limits = [self.region.limit(row) for row in range(len(region.rows))]
        self.ties = (
            np.array([not limit.is_fold for limit in self.limits])
            * tie
            * random.uniform(_LEAST_SHARE, 1, len(self.limits))
        )
        self.legs, self.kinds, self.poses = np.array(region.rows).T
        self.scales = np.array([[leg.lever, *[leg.length] * 3] for leg in legs])[self.legs] / diagonal
        self.hands = np.array([leg.handedness for leg in legs])[self.legs]
        self.cyclic = np.array([leg.cyclic for leg in legs])[self.legs]
        self.free = np.array([not limit.charted for limit in self.limits])
        self.ties -= give_way * _covered(region, self.free, hits, diagonal)
        self.sheeted = _free_sheets(self.region, tie * diagonal, give_way * diagonal, random)
        self.ways = max([2, *(len(sheets.ties) for sheets in self.sheeted.values())])
        """Places in a watch for each of an edge's two walls: one for each sheet that it can meet in a crease."""
        self.creased = np.array([limit.sheets > 1 for limit in self.limits])
        self.owner = self.legs * len(region.turns) + self.poses
        self.row_of = np.full((len(legs), self.kinds.max() + 1, len(region.turns)), -1)
        self.row_of[self.legs, self.kinds, self.poses] = np.arange(len(self.legs))

    def lift(self, row: int, point: Array) -> tuple[Wall, Array]:
        """The wall of a margin that is zero at `point`, and the four unknowns there."""
        target = point[:, None] * self.diagonal
        state = state_at(self.region, row, target)
        if state.leg.fold() and state.reach[0] < _AT_FOLD * self.diagonal:
            # Near the fold the inverse kinematics keeps half its digits, too few to tell that face from the
            # one tangent to it. On each wall's own chart nothing is lost.
            mates = self.region.mates(row)
            near = [k for k in mates if k == row or abs(self._margin(k, state)) < _NEAR_WALL]
            states = {k: self._onto(k, state, target) for k in near}
            row = max(near, key=lambda k: min((self._margin(m, states[k]) for m in near if m != k), default=0))
            state = states[row]
        return self._wall(row, state), np.r_[state.q, state.d[:, 0]] * self.scales[row]

    def _wall(self, row: int, state: State) -> Wall:
        sheets = self.sheeted.get(row)
        return Wall(row, sheets.sheet_at(state.joint) if sheets else int(self.limits[row].sheet_of(state)[0]))

    def tie_of(self, wall: Wall) -> float:
        """Millimetres by which its margin is tightened."""
        sheets = self.sheeted.get(wall.row)
        return float(self.ties[wall.row] * self.diagonal + (sheets.ties[wall.sheet] if sheets else 0))

    def way_to(self, pair: Pair, third: Wall) -> int:
        """The place in the watch of an edge that is zero where it meets a third wall."""
        for side, wall in enumerate(pair):
            if wall.row == third.row:
                after = (wall.sheet + 1) % self.limits[wall.row].sheets == third.sheet
                return len(self.limits) + self.ways * side + (third.sheet if wall.row in self.sheeted else after)
        return third.row

    def across_crease(self, pair: Pair, way: int) -> tuple[int, Wall]:
        """For a place in the watch past the rows': which of the two walls has a crease there, and the wall beyond."""
        side, place = divmod(way - len(self.limits), self.ways)
        row, sheet, _ = pair[side]
        return side, Wall(row, place if row in self.sheeted else (sheet + 2 * place - 1) % self.limits[row].sheets)

    def _margin(self, row: int, state: State) -> float:
        return float(self.limits[row].margin(state)[0] * self.limits[row].scale / self.diagonal - self.ties[row])

    def _onto(self, row: int, state: State, target: Array) -> State:
        """The state on a row's wall, near `state`, that comes nearest to the column `target`."""
        turn, shift = self.region.placement(row)
        chart = self.limits[row].chart(int(self.limits[row].sheet_of(state)[0]), turn, state.d[:, 0])
        uv = chart.locate(state)
        for _ in range(2):
            points = chart.state(uv + _STEP * np.eye(2, 3, 1)).joint - shift
            uv = uv + np.linalg.lstsq((points[:, 1:] - points[:, :1]) / _STEP, target - points[:, :1], _RANK)[0]
        state = chart.state(uv)
        # The chart is of the true wall. The tightened one is a step away in q that leaves the point where it is.
        moved = state.q + _STEP * self.diagonal / state.leg.lever
        shifted = State(state.leg, turn, q=moved, d=unit(state.rod_end - state.leg.anchor(moved) - state.crosses[0]))
        rate = self._margin(row, shifted) - self._margin(row, state)
        share = self.ties[row] / rate if abs(rate) > _LEAST_RATE * _STEP else 0.0
        return State(state.leg, turn, q=state.q + share * (moved - state.q), d=state.d + share * (shifted.d - state.d))

    def wall_at(self, row: int, x: Array) -> Wall:
        """The wall of a margin that is zero at the four unknowns `x` of its leg."""
        q, *d = x / self.scales[row]
        state = State(self.limits[row].leg, self.region.placement(row)[0], q=np.array([q]), d=np.array(d)[:, None])
        return self._wall(row, state)

    def difference(self, pair: Pair, a: Array, b: Array) -> Array:
        """a - b, less whole turns of the cranks."""
        gap = a - b
        for side, wall in enumerate(pair):
            if self.cyclic[wall.row]:
                scale = self.scales[wall.row, 0]
                gap[4 * side] = wrap(gap[4 * side] / scale) * scale
        return gap

    def _states(self, rows: Array, x: Array) -> Iterator[_OfLeg]:
        """For unknowns `(4, n, k)` on the legs of `rows`: each leg, its places among the n, state, and points."""
        plain = x / self.scales[rows].T[..., None]
        plain[1:] = unit(plain[1:])
        turns, legs = self.region.turns, self.legs[rows]
        for leg in np.unique(legs).tolist():
            mine = np.flatnonzero(legs == leg)
            poses = self.poses[rows[mine]]
            turn = turns[0] if len(turns) == 1 else np.repeat(turns[poses].transpose(1, 2, 0), x.shape[2], axis=2)
            own = plain[:, mine].reshape(4, -1)
            state = State(self.region.legs[leg], turn, q=own[0], d=own[1:])
            points = state.joint.reshape(3, len(mine), -1) - self.region.shifts[leg, poses].T[..., None]
            yield leg, mine, state, points / self.diagonal

    def _at_apexes(self, rows: Array, states: list[_OfLeg]) -> Iterator[tuple[int, list[int], Array]]:
        """As `margins_at_apexes`, for all the legs."""
        for _, mine, state, _ in states if self.free.any() else ():
            for place, free, levels in margins_at_apexes(self.region, rows[mine], state, self.diagonal):
                yield int(mine[place]), free, levels

    def _wall_values(self, walls: Array, x: Array) -> Array:
        """`(5, 2 n, 9)`: for each wall at each of `_PROBES`, the point, the error in d's length, and the margin."""
        count = len(x)
        rows, sheets = walls[:, :, 0].ravel(), walls[:, :, 1].copy()
        # On a crease the second equation is the first wall's way to the sheet after it.
        crease = (walls[:, 0, 0] == walls[:, 1, 0]) & ~self.free[walls[:, 0, 0]]
        sheets[crease, 1] = sheets[crease, 0]
        sheets, which = sheets.ravel(), np.stack([np.zeros(count, int), 2 * crease], 1).ravel()
        probes = x.reshape(-1, 4).T[..., None] + _PROBES[:, None]
        values, borrowed = np.empty((5, 2 * count, 9)), self.free[rows] & (np.arange(2 * count) % 2 == 1)
        radius = self.scales[rows, 1, None]
        values[3] = ((probes[1:] ** 2).sum(0) / radius - radius) / 2
        states = list(self._states(rows, probes))
        for _, mine, state, points in states:
            values[:3, mine] = points
            kinds = self.kinds[rows[mine]]
            for kind in np.unique(kinds[~borrowed[mine]]).tolist():
                limit, use = state.leg.own_limits[kind], np.flatnonzero(kinds == kind)
                if limit.sheets == 1:
                    margin = limit.margin(state).reshape(-1, 9)[use]
                else:
                    every = limit.on_sheet(np.repeat(np.where(kinds == kind, sheets[mine], 0), 9), state)
                    margin = every.reshape(3, -1, 9)[which[mine[use]], use]
                values[4, mine[use]] = margin * (limit.scale / self.diagonal)
        if len(second := np.flatnonzero(borrowed)):
            # A free wall is steep beside a fold. At the first wall's points, which follow that fold, it is not.
            used, which_used = np.unique(rows[second], return_inverse=True)
            levels = self.region.keeping(used.tolist())(values[:3, second - 1].reshape(3, -1) * self.diagonal)
            values[4, second] = levels.reshape(len(used), -1, 9)[which_used, np.arange(len(second))] / self.diagonal
            for row, own in self.sheeted.items():
                if len(on := np.flatnonzero(rows == row)):
                    margins = own.margins(values[:3, on - on % 2] * self.diagonal)
                    values[4, on] = margins[sheets[on], np.arange(len(on))] / self.diagonal
            for wall, free, levels in self._at_apexes(rows, states):
                if wall + 1 in second and rows[wall + 1] in free:
                    values[4, wall + 1] = levels[free.index(rows[wall + 1])] / self.diagonal
        values[4] -= (self.ties[rows] * (which == 0))[:, None]
        return values

    def _equations(self, walls: Array, x: Array) -> tuple[Array, Array, Array]:
        """Residuals `(n, 7)`, Jacobians `(n, 7, 8)`, and the point with its derivatives `(n, 3, 5)`.

        Equations 0 to 2 put both walls at one point, 3 and 4 make each d a unit vector, and 5 and 6 zero each margin.
        """
        count, rows, values = len(x), walls[:, :, 0].ravel(), self._wall_values(walls, x)
        # Each value, then its four derivatives; `a` is the first wall and `b` the second.
        both = np.concatenate([values[..., :1], (values[..., 1:5] - values[..., 5:]) / (2 * _STEP)], -1)
        a, b = both[:, ::2].swapaxes(0, 1), both[:, 1::2].swapaxes(0, 1)
        full = np.zeros((count, 7, 9))  # The residual, then the Jacobian.
        full[:, :4, :5], full[:, 5, :5] = a[:, :4], a[:, 4]
        full[:, :3, 0] -= b[:, :3, 0]
        full[:, :3, 5:] = -b[:, :3, 1:]
        full[:, 4::2, 0], full[:, 4::2, 5:] = b[:, 3:, 0], b[:, 3:, 1:]
        borrowed = self.free[rows[1::2]]  # Their margin was taken at the first wall's points.
        full[borrowed, 6, 1:5], full[borrowed, 6, 5:] = full[borrowed, 6, 5:], 0
        # Two walls of one leg share (q, d), which is four equations; one unit length then serves both.
        own = np.flatnonzero(self.owner[rows[::2]] == self.owner[rows[1::2]])
        full[own, 4] = full[own, 3]
        full[own, :4, 0], full[own, :4, 1:] = x[own, :4] - x[own, 4:], np.hstack([np.eye(4), -np.eye(4)])
        return full[..., 0], full[..., 1:], a[:, :3]

    def correct(self, walls: Array, x: Array, normals: Array) -> tuple[Array, Array, Array, Array, Array]:
        """Newton's method. Gives whether each was found, the unknowns, tangents, points and their velocities."""
        count = len(x)
        x, found, moving = x.copy(), np.zeros(count, bool), np.arange(count)
        tangents, points, velocities = np.zeros((count, 8)), np.zeros((count, 3)), np.zeros((count, 3))
        rows = walls[:, :, 0]
        hands = -self.hands[rows[:, 0]] * np.where(
            self.owner[rows[:, 0]] == self.owner[rows[:, 1]], 1, self.hands[rows[:, 1]]
        )
        hands[(rows[:, 0] == rows[:, 1]) & self.free[rows[:, 0]]] *= -1  # A free wall's crease is a groove.
        for attempt in range(_NEWTON_ROUNDS):
            residual, jacobian, point = self._equations(walls[moving], x[moving])
            matrix = np.concatenate([jacobian, normals[moving, None]], 1)
            determinant = np.linalg.det(matrix)
            regular = np.abs(determinant) > _SINGULAR
            matrix[~regular] = np.eye(8)
            # One solve gives both the Newton step and the tangent, which the seven equations leave free.
            right = np.zeros((len(moving), 8, 2))
            right[:, :7, 0], right[:, 7, 1] = -np.nan_to_num(residual), 1
            step, tangent = np.linalg.solve(matrix, right).transpose(2, 0, 1)
            size = np.linalg.norm(step, axis=1)
            x[moving] += step * (size < 1)[:, None]
            tangents[moving] = unit(tangent, axis=1) * (np.sign(determinant) * hands[moving])[:, None]
            points[moving] = point[..., 0] + np.einsum("nij,nj->ni", point[..., 1:], step[:, :4])
            velocities[moving] = np.einsum("nij,nj->ni", point[..., 1:], tangents[moving, :4])
            # What a step leaves is its square over the curves' separation, for which the determinant stands.
            found[moving] = regular & (size**2 < self.noise * np.clip(np.abs(determinant), _LEAST_SEPARATION, 1))
            # Where walls nearly touch the steps never get small, and a residual at the noise has to do.
            found[moving] |= regular & (np.abs(residual).max(1) < self.noise) & (attempt > 2)
            moving = moving[~found[moving] & regular & (size < _DIVERGED)]
            if not len(moving):
                break
        return found, x, tangents, points, velocities

    def _smooth_margins(self, probes: Array) -> Array:
        """All margins at `(3, n, 3)`: points, each with two beside it, at which its own sheets are carried on.

        Mirrored legs have creases that meet. A difference across one of those can have the wrong sign.
        """
        levels = self.region(probes.reshape(3, -1)).reshape(len(self.limits), -1, 3)
        kinked = np.abs(levels @ [-2, 1, 1]) > _KINK * _STEP * self.diagonal
        for row in np.flatnonzero(self.creased & kinked.any(1)).tolist():
            state, limit = state_at(self.region, row, probes[:, kinked[row]].reshape(3, -1)), self.limits[row]
            smooth = limit.on_sheet(np.repeat(limit.sheet_of(state)[::3], 3), state)[0].reshape(-1, 3) * limit.scale
            levels[row, kinked[row]] = smooth + (levels[row, kinked[row], 0] - smooth[:, 0])[:, None]
        for row, sheets in self.sheeted.items():
            levels[row] = sheets.whole(probes)
        return levels

    def _watch(self, walls: Array, x: Array, tangents: Array) -> tuple[Array, Array]:
        count, total = len(x), len(self.limits)
        rows, sheets = walls[:, :, 0].ravel(), walls[:, :, 1].ravel()
        probes = x.reshape(-1, 4).T[..., None] + tangents.reshape(-1, 4).T[..., None] * np.array([0, _STEP, -_STEP])
        states = list(self._states(rows, probes))
        points = np.empty((3, 2 * count, 3))
        for _, mine, _, own in states:
            points[:, mine] = own
        # The last row takes what belongs nowhere.
        watch = np.full((total + 2 * self.ways + 1, count, 3), self.diagonal)
        watch[:total] = self._smooth_margins(points[:, ::2] * self.diagonal)
        for wall, free, levels in self._at_apexes(rows, states):
            watch[free, wall // 2] = levels
        for leg, mine, state, _ in (each for each in states if each[0] >= 0):
            for kind, limit in enumerate(state.leg.own_limits[: self.row_of.shape[1]]):
                row = self.row_of[leg, kind, self.poses[rows[mine]]]
                watch[row, mine // 2] = limit.margin(state).reshape(-1, 3) * limit.scale
                if limit.sheets > 1 and (use := row == rows[mine]).any():
                    ways = limit.on_sheet(np.repeat(sheets[mine] * use, 3), state)[1:].reshape(2, -1, 3)[:, use]
                    places = total + self.ways * (mine[use] % 2) + np.arange(2)[:, None]
                    watch[places, mine[use] // 2] = ways * limit.scale
        watch = watch[:-1] / self.diagonal
        watch[:total] -= self.ties[:, None, None]
        # An edge is not ended by its own walls, nor a crease by itself.
        watch[rows, np.arange(2 * count) // 2] = 1
        crease = rows[::2] == rows[1::2]
        watch[total:, crease] = 1
        for row, own in self.sheeted.items():  # Its face ends where another sheet begins to hold.
            if len(on := np.flatnonzero((rows == row) & ~(np.repeat(crease, 2) & (np.arange(2 * count) % 2 == 1)))):
                others = self.ties[row] - own.margins(points[:, on - on % 2] * self.diagonal) / self.diagonal
                others[sheets[on], np.arange(len(on))] = others[sheets[on + crease[on // 2]], np.arange(len(on))] = 1
                watch[total + self.ways * (on % 2) + np.arange(len(others))[:, None], on // 2] = others
        return watch[..., 0].T, (watch[..., 1] - watch[..., 2]).T / (2 * _STEP)

    def answer(self, queries: list[Query]) -> list[Spot]:
        walls = np.array([[wall[:2] for wall in query.pair] for query in queries])
        x = np.array([query.guess for query in queries])
        normals = np.array([np.zeros(8) if query.normal is None else query.normal for query in queries])
        if fresh := [i for i, query in enumerate(queries) if query.normal is None]:
            # The Jacobian's null vector runs along the edge.
            normals[fresh] = np.linalg.svd(np.nan_to_num(self._equations(walls[fresh], x[fresh])[1]))[2][:, -1]
            for i in fresh:
                if (side := queries[i].pinned) >= 0:
                    normals[i, 4 - 4 * side : 8 - 4 * side] = 0
        found, x, tangents, points, velocities = self.correct(walls, x, normals)
        return list(map(Spot, found, x, tangents, points, velocities, *self._watch(walls, x, tangents)))
