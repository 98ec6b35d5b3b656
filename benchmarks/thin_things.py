"""Sheets, slots and wires in the way of a small probe on the platform, for the seeded usable machines."""

from typing import NamedTuple

import numpy as np
from machines import Tables
from scipy.spatial.transform import Rotation

KINDS = ("sheet", "slot", "wire")


class Wall(NamedTuple):
    """For the judge: the plane of positions at which the probe is in the middle of a sheet."""

    normal: np.ndarray
    level: float
    ways: np.ndarray
    """Rows: positions before, in and behind a slot."""


def _between(random: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def thin_things(
    random: np.random.Generator, kind: str, home: np.ndarray, turn: Rotation, travel: np.ndarray, length: float
) -> tuple[list[Tables], Wall | None]:
    """Bodies, far above the legs. A third of the sheets end within the workspace, and a third of the slots are shut."""
    reach, wide, frame = float(travel.mean()), 8 * float(travel.max()), Rotation.random(random_state=random)
    frame = frame if random.random() < 0.6 else Rotation.from_euler("z", 90 * random.integers(4), degrees=True)
    normal, along, across = frame.as_matrix().T
    probe, thickness = reach * _between(random, 0.004, 0.12), reach * _between(random, 0.001, 0.05)
    ahead = (probe + thickness) / 2 + random.uniform(0.1, 0.7) * travel.min() + 0.02 * reach
    held, place = np.array([0, 0, 2 * wide + 3 * length]), home + ahead * normal

    def fixed(name: str, shape: str, size: list[float], aside: float) -> Tables:
        at, angles = place + turn.apply(held) + aside * along, frame.as_euler("xyz", degrees=True)
        return {"name": name, "on": "base", "shape": shape, "size": size, "at": at.tolist(), "rpy": angles.tolist()}

    bodies = [{"name": "probe", "on": "platform", "shape": "sphere", "size": [probe] * 3, "at": held.tolist()}]
    if kind == "wire":
        return [*bodies, fixed("wire", "cylinder", [thickness, thickness, wide], 0)], None
    size, ways = [thickness, wide, wide], np.zeros((0, 3))
    if kind == "sheet":
        bodies.append(fixed("sheet", "box", size, wide / 2 * (random.random() < 1 / 3)))
    else:
        gap = probe * (random.uniform(0.3, 0.95) if random.random() < 1 / 3 else 1 + _between(random, 0.05, 2))
        bodies += [fixed(name, "box", size, side * (wide + gap) / 2) for name, side in (("left", -1), ("right", 1))]
        steps = np.outer([-1, 0, 1], (probe + thickness) * normal)
        ways = (place + np.outer(np.linspace(-1, 1, 9), reach * across)[:, None] + steps).reshape(-1, 3)
    return bodies, Wall(normal, float(normal @ place), ways)
