"""Whether a machine does a job, and a long search for the smallest that does, with no code of reachcad's.

A machine is `legs`, a row each of base, platform, axis and zero; and `links`: type, crank, rod, the limits, branch and
home's height. A job is an array in the order of the names below. Millimetres, radians, seconds, kg and N.
"""

import math
from itertools import product

import numpy as np
from numba import njit
from scipy.spatial.transform import Rotation

Vector = tuple[float, float, float] | np.ndarray
UPS, PUS, RUS = range(3)
CONDITIONING, SPACING, CONE, ROD_END, EFFORT, SPEED, MASS, HEIGHT, INERTIA, LENGTH, HOUSED = range(11)
SPEEDS, ACCELS = 11, 17
FAMILIES = ("hexapod", "rotary-stewart", "6-pus", "linear-delta", "rotary-delta")
KEYS = {
    "hexapod": ("strut_min", "stroke", "lift"),
    "rotary-stewart": ("rod", "crank", "lift"),
    "6-pus": ("rod", "stroke", "rail_tilt"),
    "linear-delta": ("rod", "", ""),
    "rotary-delta": ("rod", "crank", "lift"),
}
"""After the radii and the pair angles."""


@njit
def vec(a: Vector) -> Vector:
    return a[0], a[1], a[2]


@njit
def add(a: Vector, b: Vector, k: float) -> Vector:
    return a[0] + k * b[0], a[1] + k * b[1], a[2] + k * b[2]


@njit
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@njit
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@njit
def times(m: np.ndarray, a: Vector) -> Vector:
    return dot(m[0], a), dot(m[1], a), dot(m[2], a)


@njit
def solve(leg: np.ndarray, links: np.ndarray, joint: Vector) -> tuple[float, Vector, Vector, Vector, float]:
    """q, the rod's start, its direction, the start's speed for a unit of q, and by how much it fails to reach."""
    kind, crank, rod, branch, zero = links[0], links[1], links[2], links[5], (0.0, 0.0, 0.0)
    base, axis, u = vec(leg[0]), vec(leg[2]), vec(leg[3])
    gap, miss = add(joint, base, -1), 0.0
    if kind == UPS:
        q = math.sqrt(dot(gap, gap))
        return q, base, add(zero, gap, 1 / q), add(zero, gap, 1 / q), miss
    if kind == PUS:
        square = rod**2 - dot(gap, gap) + dot(gap, axis) ** 2
        q, miss = dot(gap, axis) + branch * math.sqrt(max(square, 0)), -square / rod**2
        start, drive = add(base, axis, q), axis
    else:
        w = cross(axis, u)
        cosine = (dot(gap, gap) + crank**2 - rod**2) / (2 * crank * math.hypot(dot(gap, u), dot(gap, w)) + 1e-12)
        q, miss = math.atan2(dot(gap, w), dot(gap, u)) + branch * math.acos(min(max(cosine, -1), 1)), abs(cosine) - 1
        q = (q + math.pi) % (2 * math.pi) - math.pi
        start = add(add(base, u, crank * math.cos(q)), w, crank * math.sin(q))
        drive = cross(axis, add(start, base, -1))
    return q, start, add(zero, add(joint, start, -1), 1 / rod), drive, miss


@njit
def apart(p: Vector, u: Vector, r: Vector, v: Vector) -> float:
    """The distance between two segments: where their lines are nearest, or else from one of their ends."""
    w = add(p, r, -1)
    a, b, c, d, e = dot(u, u), dot(u, v), dot(v, v), dot(u, w), dot(v, w)
    best, area = 1e30, a * c - b * b + 1e-30
    for s, t in (
        ((b * e - c * d) / area, (a * e - b * d) / area),
        (0.0, e / c),
        (1.0, (e + b) / c),
        (-d / a, 0.0),
        ((b - d) / a, 1.0),
    ):
        gap = add(add(w, u, min(max(s, 0), 1)), v, -min(max(t, 0), 1))
        best = min(best, dot(gap, gap))
    return math.sqrt(best)


@njit
def size_of(legs: np.ndarray, links: np.ndarray) -> float:
    widest, low, high = 0.0, 1e30, -1e30
    for leg in legs:
        joint = add(vec(leg[1]), (0.0, 0.0, 1.0), links[6])
        start = solve(leg, links, joint)[1]
        for point in (joint, start, vec(leg[0]) if links[0] == RUS else start):
            widest, low, high = max(widest, math.hypot(point[0], point[1])), min(low, point[2]), max(high, point[2])
    return math.hypot(2 * widest, high - low)


@njit
def driving(
    job: np.ndarray, lines: np.ndarray, rates: np.ndarray, turn: np.ndarray, radius: float
) -> tuple[float, float]:
    """The shares by which efforts and speeds are too high. The payload is on the z axis, with equal moments."""
    count, worst = len(rates), -1.0
    inverse, arm = np.linalg.inv(lines), times(turn, (0.0, 0.0, job[HEIGHT]))
    for i in range(count):
        force = vec(inverse[i])
        moment = add((0.0, 0.0, 0.0), inverse[i, count - 3 :], (count == 6) / radius)
        force = add(force, cross(moment, arm), 1)
        turning = add(add((0.0, 0.0, 0.0), cross(arm, force), job[MASS] / 1e3), moment, 1e3 * job[INERTIA])
        effort, speed, rest = 0.0, 0.0, 0.0
        for k in range(3):
            effort += abs(force[k]) * job[MASS] / 1e3 * job[ACCELS + k] + abs(turning[k]) * job[ACCELS + 3 + k]
        for k in range(count):
            speed += abs(lines[k, i]) * job[SPEEDS + k] * (radius if k > 2 else 1)
        for x in (0, 1):
            for y in (-1, 0, 1):
                for z in (-1, 0, 1):
                    spin = (x * job[SPEEDS + 3], y * job[SPEEDS + 4], z * job[SPEEDS + 5])
                    rest = max(rest, abs(dot(force, add(cross(spin, cross(spin, arm)), (0.0, 0.0, 1.0), 9806.65))))
        effort += rest * job[MASS] / 1e3
        worst = max(worst, effort * abs(rates[i]) / job[EFFORT] - 1, speed / (abs(rates[i]) + 1e-12) / job[SPEED] - 1)
    return worst, len(lines) / math.sqrt((lines**2).sum() * (inverse**2).sum())


@njit
def shortfall(
    legs: np.ndarray, links: np.ndarray, job: np.ndarray, shifts: np.ndarray, turns: np.ndarray, enough: float
) -> tuple[float, int]:
    """The share by which the worst demand is missed, and at which pose. It gives up once that is over `enough`."""
    count, length, up = len(legs), job[LENGTH], (0.0, 0.0, 1.0)
    radius, lever = math.sqrt(dot(legs[0, 1], legs[0, 1])), links[1] if links[0] == RUS else 1.0
    worst, where, side, clear = math.log(links[4] / links[3] - 1) if job[HOUSED] else -1.0, 0, 0.0, job[SPACING] / 4
    for i in range(count):
        for j in range(i):
            for end in (0, 1):
                gap = add(vec(legs[i, end]), vec(legs[j, end]), -1)
                worst = max(worst, 1 - math.sqrt(dot(gap, gap)) / job[SPACING])
    lines, rates, homes, parts = (
        np.empty((count, count)),
        np.empty(count),
        np.empty((count, 2, 3)),
        np.empty((2 * count, 2, 3)),
    )
    for n in range(len(shifts)):
        own, turn = -1.0, turns[n]
        for i, leg in enumerate(legs):
            arm, base, axis = times(turn, vec(leg[1])), vec(leg[0]), vec(leg[2])
            joint = add(add(arm, shifts[n], 1), up, links[6])
            q, start, d, drive, miss = solve(leg, links, joint)
            rates[i], crank = dot(drive, d), add(start, base, -1)
            seated = (dot(d, crank) / lever, dot(d, drive) / lever, dot(d, axis)) if links[0] == RUS else d
            carried = times(turn.T, d)
            if n == 0:
                homes[i, 0], homes[i, 1] = seated, carried
            lean = (
                math.asin(min(abs(seated[2]), 1))
                if job[ROD_END]
                else math.acos(min(max(dot(seated, homes[i, 0]), -1), 1))
            )
            own = max(own, lean - job[CONE], math.acos(min(max(dot(carried, homes[i, 1]), -1), 1)) - job[CONE])
            own = max(own, miss + 0.01 if miss > 0 else 0.01 - (rates[i] / lever) ** 2)
            own = max(own, max(links[3] - q, q - links[4]) / (1 if links[0] == RUS else length))
            own = max(own, -np.sign(links[6] - base[2]) * (joint[2] - base[2]) / length)
            if links[0] == PUS:
                low, high, out = add(base, axis, links[3]), add(base, axis, links[4]), (base[0], base[1], 0.0)
                inside = (min(dot(low, out), dot(high, out)) - dot(joint, out)) / math.sqrt(dot(out, out))
                own = max(own, (clear - max(inside, low[2] - joint[2], joint[2] - high[2])) / length)
            for k in range(3):
                lines[k, i] = d[k]
                if count == 6:
                    lines[3 + k, i] = cross(arm, d)[k] / radius
            parts[i, 0], parts[i, 1] = start, add(joint, start, -1)
            parts[count + i, 0], parts[count + i, 1] = base, crank
        if own <= enough:
            volume = np.linalg.det(lines)
            side = side or np.sign(volume)
            over, conditioning = driving(job, lines, rates, turn, radius) if abs(volume) > 1e-12 else (1.0, 0.0)
            own = max(own, math.asinh(over), 1 - side * np.sign(volume) * conditioning / job[CONDITIONING])
        for i in range(count * (1 + (links[0] == RUS)) if own <= enough else 0):
            for j in range(i):
                if j != i - count:
                    own = max(
                        own,
                        (clear - apart(vec(parts[i, 0]), vec(parts[i, 1]), vec(parts[j, 0]), vec(parts[j, 1])))
                        / length,
                    )
        if own > worst:
            worst, where = own, n
        if worst > enough:
            break
    return worst, where


@njit
def laid_out(family: int, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For radii, pair angles and the family's `KEYS`. Home's height is NaN if they make no machine."""
    count, way = 6 if family < 3 else 3, -1.0 if family == 4 else 1.0
    legs, links = np.zeros((count, 4, 3)), np.zeros(7)
    for i in range(count):
        azimuth, side = (i // 2 * 2 * math.pi / 3, i % 2 * 2 - 1) if count == 6 else (math.radians(210 + 120 * i), 0)
        for row, size, angle in ((0, x[0], side * x[2] / 2), (1, x[1], side * x[3] / 2), (3, 1.0, side * math.pi / 2)):
            legs[i, row, 0], legs[i, row, 1] = size * math.cos(azimuth + angle), size * math.sin(azimuth + angle)
        tilt = x[6] if family == 2 else 0.0
        rail = add((0.0, 0.0, math.cos(tilt)), legs[i, 0], -math.sin(tilt) / x[0])
        legs[i, 2] = cross(vec(legs[i, 3]), (0.0, 0.0, way)) if family in (1, 4) else rail
    gap = add(vec(legs[0, 1]), vec(legs[0, 0]), -1)
    if family == 0:
        links[0], links[3], links[4] = UPS, x[4], x[4] + x[5]
        links[6] = np.sqrt((x[4] + x[5] / 2) ** 2 - dot(gap, gap)) + x[6] * x[5] / 2
    elif family == 2:
        links[0], links[2], links[3], links[4], links[6] = (
            PUS,
            x[4],
            -x[5] / 2,
            x[5] / 2,
            np.sqrt(x[4] ** 2 - dot(gap, gap)),
        )
        links[5] = -1 if dot(add(gap, (0.0, 0.0, 1.0), links[6]), legs[0, 2]) > 0 else 1
    elif family == 3:
        links[0], links[2], links[4], links[5], links[6] = PUS, x[4], 2e5, 1, 1e5
    else:
        low, high = (-75, 75) if family == 1 else (-40, 80)
        links[0], links[1], links[2], links[3], links[4] = RUS, x[5], x[4], math.radians(low), math.radians(high)
        middle = (links[3] + links[4]) / 2
        crank = add((0.0, 0.0, way * x[5] * math.sin(middle)), legs[0, 3], x[5] * math.cos(middle))
        rod = add(gap, crank, -1)
        height = way * crank[2] + np.sqrt(x[4] ** 2 - rod[0] ** 2 - rod[1] ** 2) + x[6] * x[5]
        links[6] = way * height if height > 0 else np.nan
        links[5] = 1 if dot(cross(add(gap, (0.0, 0.0, 1.0), links[6]), crank), legs[0, 2]) > 0 else -1
    return legs, links


@njit
def dimensions(z: np.ndarray, logs: np.ndarray) -> np.ndarray:
    return np.where(logs, np.exp(z), z)


@njit
def score(
    family: int, z: np.ndarray, logs: np.ndarray, job: np.ndarray, shifts: np.ndarray, turns: np.ndarray, rival: float
) -> float:
    legs, links = laid_out(family, dimensions(z, logs))
    if not np.isfinite(links[6]):
        return np.inf
    size = math.log(size_of(legs, links))
    return (
        np.inf
        if size > rival
        else size + 50 * max(shortfall(legs, links, job, shifts, turns, (rival - size) / 50)[0], 0)
    )


@njit
def evolve(
    family: int,
    crowd: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    logs: np.ndarray,
    job: np.ndarray,
    shifts: np.ndarray,
    turns: np.ndarray,
    generations: int,
    seed: int,
) -> np.ndarray:
    """Differential evolution, in place. Gives the best."""
    np.random.seed(seed)
    scores = np.empty(len(crowd))
    for k in range(len(crowd)):
        scores[k] = score(family, crowd[k], logs, job, shifts, turns, np.inf)
    for generation in range(generations):
        leaders = np.argsort(scores)[: max(len(crowd) * (generations - generation) // generations, 5)]
        for k in range(len(crowd)):
            a, b, c = np.random.randint(0, len(crowd), 3)
            bred = crowd[leaders[a % len(leaders)]] + np.random.uniform(0.4, 0.9) * (crowd[b] - crowd[c])
            z = np.minimum(np.maximum(np.where(np.random.random(len(low)) < 0.95, bred, crowd[k]), low), high)
            own = score(family, z, logs, job, shifts, turns, scores[k])
            if own <= scores[k]:
                crowd[k], scores[k] = z, own
    return crowd[scores.argmin()]


def poses(extents: np.ndarray, random: np.random.Generator | None = None) -> tuple[np.ndarray, np.ndarray]:
    """Shifts and turns, home first: the corners and the faces' middles; with `random`, a lattice and 6,000 more."""
    ways = np.array(list(product((0, -1, 1), repeat=6)), float)
    ways = ways[(ways[:, extents == 0] == 0).all(1)]
    if random is None:
        ways = ways[np.isin(np.abs(ways).sum(1), (0, 1, np.count_nonzero(extents)))]
    else:
        ways = np.vstack([ways, (random.uniform(-1, 1, (6000, 6)) * random.choice([1, 2, 6], (6000, 1))).clip(-1, 1)])
    own = ways * extents
    return own[:, :3].copy(), np.ascontiguousarray(Rotation.from_euler("xyz", own[:, 3:]).as_matrix())


def judged(tables: dict, job: np.ndarray, extents: np.ndarray) -> tuple[float, float]:
    """A machine file's size, and its shortfall."""
    shared = tables["all_legs"]
    rows = [{"axis": [0, 0, 0], "zero": [0, 0, 0]} | shared | leg for leg in tables["legs"]]
    legs = np.array([[row[key] for key in ("base", "platform", "axis", "zero")] for row in rows], float)
    kind = ("ups", "pus", "rus").index(shared["type"])
    limits = np.radians(shared["limits"]) if kind == RUS else shared["limits"]
    links = np.array(
        [kind, shared.get("crank", 0), shared.get("rod", 0), *limits, shared.get("branch", 0), tables["home"][2]], float
    )
    return size_of(legs, links), shortfall(legs, links, job, *poses(extents, np.random.default_rng(1)), np.inf)[0]


def smallest(
    family: str,
    fixed: dict,
    job: np.ndarray,
    extents: np.ndarray,
    runs: int = 3,
    size: int = 60,
    generations: int = 300,
) -> float:
    """The least size that several runs find, of some 20,000 designs each; inf if none does the job."""
    lengths = (0.02 * job[LENGTH], 60 * job[LENGTH])
    ranges = {"lift": (-1.5, 1.5), "rail_tilt": (-np.pi / 2, np.pi / 2), "angle": (0, 2 * np.pi / 3), "": (0, 0)}
    keys = ("base_radius", "platform_radius", "angle", "angle", *KEYS[family])
    logs, number = np.array([key not in ranges for key in keys]), FAMILIES.index(family)
    ends = [ranges[key] if key in ranges else np.log([fixed[key]] * 2 if key in fixed else lengths) for key in keys]
    (low, high), random, best = np.array(ends, float).T.copy(), np.random.default_rng(2), np.inf
    every = poses(extents, random)
    for run in range(runs):
        crowd, few = random.uniform(low, high, (size, 7)), poses(extents)
        for more in (generations, *[generations // 6] * 4):
            legs, links = laid_out(
                number, dimensions(evolve(number, crowd, low, high, logs, job, *few, more, run), logs)
            )
            missed, where = shortfall(legs, links, job, *every, np.inf) if np.isfinite(links[6]) else (np.inf, 0)
            if missed < 1e-3:
                best = min(best, size_of(legs, links))
                break
            few = tuple(np.concatenate([own, whole[[where]]]) for own, whole in zip(few, every, strict=True))
            crowd = (crowd + random.normal(0, 0.01, crowd.shape)).clip(low, high)
    return best
