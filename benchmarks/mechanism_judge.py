"""Random machines with hinges, pivots and planar motion, and kinematics for them that shares no code with reachcad."""

import numpy as np
from scipy.optimize import fsolve
from scipy.spatial.transform import Rotation

PLANAR = ("five-bar", "3-rrr", "3-rpr", "sliders")
TILTING = ("3-rrs", "3-rps", "3-prs", "pivot")
UP = np.array([0.0, 0, 1])


def _radial(angle: float) -> np.ndarray:
    return np.array([np.cos(angle), np.sin(angle), 0])


def actuator(leg: dict, joints: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For rows of a leg's platform joint: its value in mm or degrees, NaN out of reach, and its rod's base end."""
    gap, base = joints - leg["base"], np.array(leg["base"], float)
    if leg["type"] == "ups":
        return np.linalg.norm(gap, axis=1), base + 0 * gap
    axis = np.array(leg["axis"]) / np.linalg.norm(leg["axis"])
    with np.errstate(invalid="ignore"):
        if leg["type"] == "pus":
            value = gap @ axis + leg["branch"] * np.sqrt(leg["rod"] ** 2 - (gap**2).sum(1) + (gap @ axis) ** 2)
            return value, base + value[:, None] * axis
        zero = np.array(leg["zero"]) / np.linalg.norm(leg["zero"])
        x, y = gap @ zero, gap @ np.cross(axis, zero)
        cosine = ((gap**2).sum(1) + leg["crank"] ** 2 - leg["rod"] ** 2) / (2 * leg["crank"] * np.hypot(x, y))
        angle = np.arctan2(y, x) + leg["branch"] * np.arccos(cosine)
    middle = np.mean(leg.get("limits", 0))
    tip = base + leg["crank"] * (np.outer(np.cos(angle), zero) + np.outer(np.sin(angle), np.cross(axis, zero)))
    return (np.degrees(angle) - middle + 180) % 360 - 180 + middle, tip


def reaches(tables: dict, positions: np.ndarray, turns: Rotation) -> np.ndarray:
    """By the legs' own limits, with cones at the platform and the bounds; no restraint is tested."""
    inside = np.ones(len(positions), bool)
    for leg in tables["legs"]:
        joints = positions + turns.apply(leg["platform"])
        value, foot = actuator(leg, joints)
        low, high = leg.get("limits", (-np.inf, np.inf))
        inside &= (low <= value) & (value <= high)
        if cone := leg.get("platform_joint"):
            down = (foot - joints) / np.linalg.norm(foot - joints, axis=1)[:, None]
            axis = turns.apply(cone["axis"]) / np.linalg.norm(cone["axis"])
            inside &= (down * axis).sum(1) >= np.cos(np.radians(cone["angle"]))
    for axis, (low, high) in zip(
        positions.T, (tables.get("bounds", {}).get(k, (-np.inf, np.inf)) for k in "xy"), strict=False
    ):
        inside &= (low <= axis) & (axis <= high)
    return inside


def side(tables: dict, positions: np.ndarray, turn: Rotation) -> np.ndarray:
    """The sign of the determinant of a planar machine's rods."""
    rows = []
    for leg in tables["legs"]:
        arm = turn.apply(leg["platform"])
        rod = positions + arm - actuator(leg, positions + arm)[1]
        rows.append(np.column_stack([rod[:, :2], np.cross(arm, rod)[:, 2]])[:, : len(tables["legs"])])
    return np.sign(np.linalg.det(np.nan_to_num(np.stack(rows, axis=1))))


def tilted(tables: dict, height: float, azimuth: float, tilt: float) -> tuple[np.ndarray, Rotation]:
    """The pose whose z axis leans so, in radians: on a pivot in closed form, and on hinged legs by a general solver."""
    lean = Rotation.from_rotvec(tilt * _radial(azimuth + np.pi / 2))
    if guide := tables.get("guide"):
        x, y, z = lean.apply(UP)
        turn = Rotation.from_euler("xy", [-np.arcsin(y), np.arctan2(x, z)]) if len(guide) > 1 else lean
        pivot = np.array(guide[0]["at"])
        return pivot + turn.apply(tables["home"] - pivot), turn

    def pose(free: np.ndarray) -> tuple[np.ndarray, Rotation]:
        return np.r_[free[:2], height], lean * Rotation.from_rotvec(free[2] * UP)

    def misses(free: np.ndarray) -> list[float]:
        position, turn = pose(free)
        shafts = [leg["base_joint"].get("shaft") or leg["axis"] for leg in tables["legs"]]
        return [
            (position + turn.apply(leg["platform"]) - leg["base"]) @ own
            for leg, own in zip(tables["legs"], shafts, strict=True)
        ]

    return pose(fsolve(misses, np.r_[tables["home"][:2], 0], xtol=1e-13, full_output=True)[0])


def _fitted(leg: dict, home: np.ndarray, random: np.random.Generator, travel: float, whole: bool) -> dict:
    """With limits about its value at home, and perhaps a cone. With `whole`, those are round numbers."""
    (value,), (foot,) = actuator(leg, (home + leg["platform"])[None])
    if leg["type"] != "rus" or random.random() < 0.7:
        ends = value + travel * random.uniform(0.3, 1, 2) * [-1, 1]
        leg["limits"] = (10 * np.array([np.floor(ends[0] / 10), np.ceil(ends[1] / 10)]) if whole else ends).tolist()
    if random.random() < 0.35:
        leg["platform_joint"] = {"type": "cone", "axis": (foot - home - leg["platform"]).tolist()}
        leg["platform_joint"]["angle"] = float(random.integers(20, 80))
    return leg


def _planar_legs(kind: str, random: np.random.Generator, whole: bool) -> tuple[np.ndarray, list[dict]]:
    def length(low: float, high: float) -> float:
        return float(10 * np.round(random.uniform(low, high) / 10) if whole else random.uniform(low, high))

    crank = {"type": "rus", "axis": [0, 0, 1], "zero": [1, 0, 0]}
    if kind in ("five-bar", "sliders"):
        half, arms = length(0, 110), [(length(50, 140), length(90, 200)) for _ in range(2)]
        arms = arms[:1] * 2 if whole else arms
        own = [crank | {"crank": a, "rod": b} if kind == "five-bar" else {"type": "pus", "rod": a + b} for a, b in arms]
        legs = [
            leg | {"base": [way * half, 0, 0], "platform": [0, 0, 0], "branch": -way}
            for leg, way in zip(own, (-1, 1), strict=True)
        ]
        for leg in legs if kind == "sliders" else ():
            leg |= {
                "axis": [1, 0, 0] if whole else _radial(random.uniform(-0.4, 0.4)).tolist(),
                "branch": -leg["branch"],
            }
        return np.array([0, 0.65 * min(map(sum, arms)), 0]), legs
    legs, outer, inner, twist = [], length(150, 250), length(30, 80), random.uniform(0.5, 1.2)
    for angle in np.radians([90, 210, 330]) + random.normal(0, 0.15, 3) * (not whole):
        leg = {"base": (outer * _radial(angle)).tolist(), "platform": (inner * _radial(angle + twist)).tolist()}
        leg["base"][2] = 0.0 if whole else random.uniform(-15, 15) * (kind == "3-rrr")
        arms = {"crank": length(0.5 * outer, 0.8 * outer), "rod": length(0.6 * outer, outer), "branch": 1}
        legs.append(leg | ({"type": "ups"} if kind == "3-rpr" else crank | arms))
    return np.zeros(3), legs


def _tilting_legs(kind: str, random: np.random.Generator, whole: bool) -> tuple[np.ndarray, list[dict], list[dict]]:
    outer, inner, height = random.uniform(60, 200), random.uniform(60, 160), random.uniform(150, 260)
    home, legs, guide = height * UP, [], []
    angles = np.radians([0, 120, 240]) + random.normal(0, 0.2, 3) * (not whole)
    if kind == "pivot":
        at = [0, 0, height - random.uniform(0, 50)]
        ball, angles = random.random() < 0.3, angles + np.pi / 3
        hinges = [{"type": "hinge", "at": at, "axis": axis} for axis in ([0, 1, 0], [1, 0, 0])]
        guide, angles = ([{"type": "ball", "at": at}], angles) if ball else (hinges, angles[[0, 2]])
    for angle in angles:
        out, uneven = _radial(angle), 1 + random.uniform(-0.15, 0.15, 3) * (not whole)
        foot = outer * uneven[0] * _radial(angle + 0.6 * (len(guide) == 1))
        leg, shaft = {"base": foot.tolist(), "platform": (inner * uneven[1] * out).tolist()}, np.cross(out, UP).tolist()
        if kind == "3-rrs" or (kind == "pivot" and random.random() < 0.5):
            crank = random.uniform(35, 60) if not whole else 45
            rod = float(np.linalg.norm(home + leg["platform"] - foot - crank * out)) * (1 + (uneven[2] - 1) / 3)
            leg |= {"type": "rus", "axis": shaft, "zero": out.tolist(), "crank": crank, "rod": rod, "branch": -1}
        elif kind == "3-prs":
            leg |= {"type": "pus", "axis": [0, 0, 1], "rod": 1.2 * height * uneven[2], "branch": -1}
        else:
            leg |= {"type": "ups"}
        hinge = {"type": "hinge"} | ({} if kind == "3-rrs" else {"shaft": shaft})
        legs.append(leg | ({} if guide else {"base_joint": hinge}))
    return home, legs, guide


def random_mechanism(seed: int) -> dict:
    """A machine file's tables. A third have round, symmetric dimensions, whose walls touch and coincide."""
    random, kind = np.random.default_rng(seed), (PLANAR + TILTING)[seed % 8]
    whole = random.random() < 1 / 3
    while True:
        if kind in PLANAR:
            (home, legs), more = _planar_legs(kind, random, whole), {"motion": "planar"}
            more |= {"bounds": {"y": [home[1] - random.uniform(20, 100), np.inf]}} if random.random() < 0.2 else {}
        else:
            home, legs, guide = _tilting_legs(kind, random, whole)
            more = {"guide": guide} if guide else {}
        if all(np.isfinite(actuator(leg, (home + leg["platform"])[None])[0]) for leg in legs):
            travels = {"rus": 130, "ups": 100, "pus": 200} if kind in PLANAR else {"rus": 80, "ups": 60, "pus": 60}
            legs = [_fitted(leg, home, random, travels[leg["type"]], whole) for leg in legs]
            return {"format": 1, "name": f"{kind} {seed}", "home": home.tolist(), "legs": legs} | more
