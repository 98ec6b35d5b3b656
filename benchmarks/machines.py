"""Seeded random machines of every leg and joint type. Even seeds are symmetric and at rest.

From seed 10,000 up, a quarter get a small cavity, tunnel or dent, and a quarter are symmetric but for noise.
"""

from typing import Any, NamedTuple

import numpy as np
from features import FEATURES, spare_leg
from scipy.spatial.transform import Rotation

from reachcad.geometry import InputError, from_tilt_torsion, machine_from_dict

Tables = dict[str, Any]
FAMILIES = ("servo", "hexapod", "6-pus", "linear-delta", "free-crank", "rotary-delta", "stage", "mixed", "orthoglide")
UP = np.array([0.0, 0.0, 1.0])
_LENGTHS = ("base", "platform", "crank", "rod", "a1", "a2", "b", "h1", "h2", "offset")
FIRST_VARIED = 10_000
"""Lower seeds give plain machines, on which published figures and stored failures rest."""
_NOISE = (1e-4, 0.3)
"""Millimetres: from a coordinate measuring machine's last digit to a printed part's error."""


class Case(NamedTuple):
    tables: Tables
    """Of a machine file."""
    angles: list[float]
    """A tilt-torsion orientation at which home is within reach."""
    kind: str
    """`plain`, `noise`, `cavity`, `tunnel` or `dent`."""
    forbidden: np.ndarray
    """`(n, 3)`: positions deep in the cavity, tunnel or dent, which its spare leg alone puts out of reach."""


def _out(angle: float) -> np.ndarray:
    return np.array([np.cos(angle), np.sin(angle), 0.0])


def _joint(random: np.random.Generator, kinds: tuple[str, ...], offsets: bool) -> Tables | None:
    kind = random.choice(kinds)
    if kind == "cone":
        return {"type": "cone", "angle": round(random.uniform(15, 75))}
    if kind == "universal":
        return {"type": "universal", "angles": [round(random.uniform(20, 80)), round(random.uniform(12, 60))]}
    if kind == "bracket":
        b, a1, a2, h1, h2 = ((15, 27, 18, 28, 20), (7.5, 17.5, 12.5, 30, 22), (5.4, 10.6, 8.1, 18.8, 11.7))[
            random.integers(3)
        ]
        offset = float(random.choice([0, 3, 5, 7.9])) * offsets
        sizes = {"b": b, "a1": a1, "a2": a2, "h1": h1, "h2": h2, "offset": offset}
        return {"type": "bracket"} | {key: 0.4 * size for key, size in sizes.items()}
    return None


def _leg_maker(random: np.random.Generator, family: str, home: np.ndarray, ring: tuple[float, ...]) -> Any:
    """A function from a third of the circle and a side to a leg, the same for all six but for symmetry."""
    base_radius, platform_radius, base_half, platform_half = ring
    crank, twist, angle = random.uniform(20, 110), random.uniform(-1.6, 1.6), random.uniform(-0.3, 0.5)
    if random.random() < 0.5:
        twist = random.choice([-np.pi / 2, 0, np.pi / 2])
    low, high = -round(random.uniform(30, 100)), round(random.uniform(35, 100))
    stroke = random.uniform(0.003, 0.02) if family == "stage" else random.uniform(0.1, 0.6)
    lean = random.choice([0, np.pi / 2, random.uniform(0, 1.2)]) if family != "linear-delta" else 0
    kinds = (
        ("none", "cone", "cone", "universal", "bracket")
        if family not in ("linear-delta", "rotary-delta")
        else ("none", "none", "cone", "universal")
    )
    rus = family in ("servo", "free-crank", "rotary-delta")
    joints = {"base_joint": _joint(random, kinds, not rus), "platform_joint": _joint(random, ("none", *kinds), not rus)}

    def make(third: float, side: int) -> Tables:
        base, platform = (
            base_radius * _out(third + side * base_half),
            platform_radius * _out(third + side * platform_half),
        )
        joint, leg = home + platform, {"base": base, "platform": platform}
        if rus:
            zero = _out(third + side * twist)
            axis = np.cross(zero, UP)
            rod = joint - base - crank * (np.cos(angle) * zero + np.sin(angle) * UP)
            ahead = rod @ (np.cos(angle) * UP - np.sin(angle) * zero) > 0
            leg |= {
                "type": "rus",
                "axis": axis,
                "zero": zero,
                "crank": crank,
                "rod": np.linalg.norm(rod),
                "branch": -1 if ahead else 1,
            }
            if family != "free-crank":
                leg["limits"] = [low, high]
        elif family in ("hexapod", "stage"):
            length = np.linalg.norm(joint - base)
            leg |= {"type": "ups", "limits": [length * (1 - stroke / 2), length * (1 + stroke / 2)]}
        else:
            axis = np.cos(lean) * UP - np.sin(lean) * _out(third)
            length = np.linalg.norm(joint - base)
            limits = [-stroke * length, stroke * length]
            leg |= {
                "type": "pus",
                "axis": axis,
                "rod": length,
                "limits": limits,
                "branch": -1 if (joint - base) @ axis > 0 else 1,
            }
        for end, table in joints.items():
            if table:
                shaft = (
                    UP
                    if rus and end == "base_joint"
                    else _out(third + side * (base_half if end == "base_joint" else platform_half) + np.pi / 2)
                )
                leg[end] = table | ({} if table["type"] == "cone" else {"shaft": shaft})
        return leg

    return make


def _plain(value: Any, key: str, scale: float, digits: int | None, angles: bool) -> Any:
    """Tables with their lengths scaled, and all rounded as a person's would be."""
    if isinstance(value, dict):
        return {k: _plain(v, k, scale, digits, value.get("type") == "rus") for k, v in value.items()}
    if isinstance(value, list | np.ndarray):
        return [_plain(item, key, scale, digits, angles) for item in value]
    if isinstance(value, str) or key in ("format", "branch"):
        return value
    length = key in (*_LENGTHS, "home") or (key == "limits" and not angles)
    value = float(value) * (scale if length else 1)
    return value if digits is None else round(value, digits - (int(np.floor(np.log10(scale))) if length else -1))


def _candidate(random: np.random.Generator, family: str, symmetric: bool) -> tuple[Tables, list[float]]:
    home = UP * random.uniform(110, 300)
    radius = random.uniform(70, 200)
    halves = np.radians([random.choice([random.uniform(5, 55), 60, 10]), random.choice([random.uniform(5, 55), 0, 50])])
    translation = family in ("linear-delta", "rotary-delta", "orthoglide")
    ring = (radius, radius * random.uniform(0.2, 0.9), *((0, 0) if translation else halves))
    thirds = 2 * np.pi * np.arange(3) / 3 + random.choice([0, np.pi / 2])
    if family == "orthoglide":
        rod, home = random.uniform(100, 300), np.zeros(3)
        limits = (
            {"limits": [rod * random.uniform(0.2, 0.8), rod * random.uniform(1.1, 1.9)]}
            if random.random() < 0.8
            else {}
        )
        legs = [
            {"type": "pus", "base": home, "platform": home, "axis": axis, "rod": rod, "branch": 1} | limits
            for axis in np.eye(3)
        ]
    elif translation:
        make = _leg_maker(random, family, home, ring)
        legs = [make(third, 0) for third in thirds]
        if random.random() < 0.4:  # Each parallelogram as two legs, whose vertex spaces coincide.
            gaps = [side * 20 * _out(third + np.pi / 2) for third in thirds for side in (-1, 1)]
            legs = [
                legs[i // 2] | {key: legs[i // 2][key] + gap for key in ("base", "platform")}
                for i, gap in enumerate(gaps)
            ]
    else:
        families = random.permutation(["servo", "hexapod", "6-pus"])[:2] if family == "mixed" else [family]
        makers = [_leg_maker(random, name, home, ring) for name in families]
        legs = [makers[(side > 0) % len(makers)](third, side) for third in thirds for side in (-1, 1)]
        if random.random() < 0.08:
            legs.append(legs[0])
    orientation = [0.0, 0.0, 0.0]
    if not symmetric:
        small = 0.01 if family == "stage" else 1
        if translation or random.random() < 0.5:
            legs = [
                leg | {key: leg[key] + small * random.normal(0, 3, 3) for key in ("base", "platform")} for leg in legs
            ]
        if not translation:
            orientation = [
                round(random.uniform(0, 360)),
                small * round(random.uniform(0, 12), 1),
                small * round(random.uniform(-10, 10)),
            ]
    scale = 1.0 if family == "stage" else float(random.choice([1, 1, 1, 0.02, 0.3, 5, 40]))
    digits = [None, 2, 3, 5][random.integers(4)]
    tables = {"format": 1, "home": home, "motion": "translation" if translation else "full", "legs": legs}
    return _plain(tables, "", scale, digits, False), orientation


def _with_noise(random: np.random.Generator, tables: Tables) -> Tables:
    spread = np.exp(random.uniform(*np.log(_NOISE)))
    legs = [
        leg | {key: (leg[key] + random.normal(0, spread, 3)).tolist() for key in ("base", "platform")}
        for leg in tables["legs"]
    ]
    return tables | {"legs": legs}


def _kind(seed: int) -> str:
    if seed < FIRST_VARIED:
        return "plain"
    random = np.random.default_rng([seed, 1])  # A stream of its own, so that the kind is unrelated to the sizes.
    return str(random.choice(["plain", "plain", "noise", random.choice(FEATURES)]))


def random_case(seed: int) -> Case:
    """The machine of this seed, with what a judge should know about it."""
    random, family, kind = np.random.default_rng(seed), FAMILIES[seed // 2 % len(FAMILIES)], _kind(seed)
    while True:
        tables, angles = _candidate(random, family, seed % 2 == 0 or kind == "noise")
        tables["name"] = f"{family} {seed}" + ("" if kind == "plain" else f" {kind}")
        if kind == "noise":
            tables = _with_noise(random, tables)
        try:
            machine = machine_from_dict(tables)
        except InputError:
            continue
        orientation: Rotation = from_tilt_torsion(*angles)
        if not machine.solve(machine.home, orientation).reachable[0]:
            continue
        if kind not in FEATURES:
            return Case(tables, angles, kind, np.zeros((0, 3)))
        if spare := spare_leg(random, machine, orientation, kind):
            return Case(tables | {"legs": [*tables["legs"], spare.table]}, angles, kind, spare.forbidden)


def random_machine(seed: int) -> tuple[Tables, list[float]]:
    """A machine file's tables and a tilt-torsion orientation, at which home is within reach."""
    return random_case(seed)[:2]
