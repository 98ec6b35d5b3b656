"""The seeded random machines, made real: with thick rods, a payload, obstacles, a load and a least conditioning."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from machines import Tables, random_case
from manifold3d import Manifold
from scipy.spatial.transform import Rotation
from thin_things import KINDS, Wall, thin_things

from reachcad.geometry import (
    Load,
    Machine,
    ReachcadError,
    check_poses,
    from_tilt_torsion,
    machine_from_dict,
    measure_workspace,
    usable,
)
from reachcad.solids.meshes.manifolds import manifold_of, mesh_of_manifold

_SHAPES = ("box", "cylinder", "sphere")
FIRST_THIN = 70_000
"""From this seed on, half of the machines have a thin sheet, a slot, a wire or thin rods."""
_THIN = (*KINDS, "rods", "", "", "", "")
_DRAWS = 20
"""Of rods, bodies and loads, for one that leaves home usable. After that the machine has none of them."""


@dataclass(frozen=True)
class RealMachine:
    tables: Tables
    least: float = 0.0
    load: Load | None = None
    thin: str = ""
    wall: Wall | None = None

    @cached_property
    def plain(self) -> Machine:
        return machine_from_dict(self.tables)

    @cached_property
    def usable(self) -> Machine:
        return usable(self.plain, min_conditioning=self.least, load=self.load)

    def is_clear(self, points: np.ndarray, turn: Rotation | None) -> np.ndarray:
        return check_poses(self.plain, points, turn).reachable

    def allows(self, points: np.ndarray, turn: Rotation | None) -> np.ndarray:
        """By `check_poses` and the determinant of the inverse Jacobian, not by the limits that `usable` makes."""
        check = check_poses(self.plain, points, turn, load=self.load)
        allowed = check.reachable & (check.conditioning >= self.least)
        home = self.plain.inverse_jacobian(self.plain.home)[0]
        # The two rods of a parallelogram have the same row.
        legs = np.arange(0, len(home), 2 if home.shape == (6, 3) else 1)
        if len(legs) == home.shape[1] and allowed.any():
            rows = self.plain.inverse_jacobian(points[allowed], turn)[:, legs]
            allowed[allowed] = np.linalg.det(rows) * np.linalg.det(home[legs]) > 0
        return allowed


def _body(random: np.random.Generator, name: str, on: str, size: float, at: np.ndarray) -> Tables:
    shape, sides = str(random.choice(_SHAPES)), size * random.uniform(0.5, 1.5, 3)
    sides[: {"box": 1, "cylinder": 2, "sphere": 3}[shape]] = sides[0]
    angles = random.uniform(-90, 90, 3).round() * (random.random() < 0.4)
    return {"name": name, "on": on, "shape": shape, "size": sides.tolist(), "at": at.tolist(), "rpy": angles.tolist()}


def _bodies(random: np.random.Generator, machine: Machine, travel: np.ndarray) -> list[Tables]:
    """A payload, a shelf that it meets part of the way along its travel, and at times a post beside a rod."""
    length, reach = machine.legs[0].length, float(travel.mean())
    size, way = length * random.uniform(0.1, 0.3), random.normal(size=3) * [1, 1, 0.5]
    way /= np.linalg.norm(way)
    above = np.array([0, 0, size])
    bodies = [
        _body(random, "payload", "platform", size, above),
        _body(random, "shelf", "base", size, machine.home + above + way * (size + reach * random.uniform(0.2, 0.8))),
    ]
    if random.random() < 0.5:
        leg = machine.legs[random.integers(len(machine.legs))]
        middle = (leg.base + 2 * (machine.home + leg.platform)) / 3
        bodies.append(
            _body(random, "post", "base", size / 2, middle - way * (size / 3 + reach * random.uniform(0.2, 0.6)))
        )
    return bodies


def _drawn(random: np.random.Generator, tables: Tables, turn: Rotation, travel: np.ndarray, thin: str) -> RealMachine:
    machine = machine_from_dict(tables)
    diameter, least, load = machine.legs[0].length * random.uniform(0.01, 0.07), 0.0, None
    diameter *= 0.05 if thin == "rods" else 1
    legs = [leg | {"rod_diameter": diameter} for leg in tables["legs"]]
    if random.random() < 0.4:
        load = Load(force=[*random.normal(0, 2, 2) * (random.random() < 0.5), -10])
        efforts = np.abs(check_poses(machine, machine.home, turn, load=load).forces[0])
        efforts /= [1000 if leg["type"] == "rus" else 1 for leg in legs]  # A file has N m.
        most = {
            kind: max(e for e, leg in zip(efforts, legs, strict=True) if leg["type"] == kind)
            for kind in {leg["type"] for leg in legs}
        }
        spare = random.uniform(1.2, 2.5)
        legs = [leg | {"max_effort": float(spare * most[leg["type"]])} for leg in legs]
    if random.random() < 0.3:
        least = float(check_poses(machine, machine.home, turn).conditioning[0] * random.uniform(0.3, 0.9))
    bodies = {"bodies": _bodies(random, machine, travel)} if random.random() < 0.6 else {}
    wall = None
    if thin in KINDS:
        bodies["bodies"], wall = thin_things(random, thin, machine.home, turn, travel, machine.legs[0].length)
    return RealMachine(tables | {"legs": legs} | bodies, least, load, thin, wall)


def real_machine(seed: int) -> RealMachine | None:
    """The machine of `random_case(seed)`, with home usable at its orientation. None if it is singular there."""
    case, random = random_case(seed), np.random.default_rng([seed, 2])
    machine, turn = machine_from_dict(case.tables), from_tilt_torsion(*case.angles)
    travel = np.asarray(measure_workspace(machine, turn, tolerance=0.05).travel)
    thin = str(np.random.default_rng([seed, 4]).choice(_THIN)) if seed >= FIRST_THIN else ""
    for draw in range(_DRAWS + 1):
        try:
            real = _drawn(random, case.tables, turn, travel, thin) if draw < _DRAWS else RealMachine(case.tables)
            if real.usable.solve(machine.home, turn).reachable[0]:
                return real
        except ReachcadError:
            continue
    return None


def with_files(real: RealMachine, seed: int, folder: Path) -> RealMachine | None:
    """The machine with some of its bodies as STL files in the folder, each less a corner; None if it has none.

    They only get smaller, so home stays usable.
    """
    if not (bodies := list(real.tables.get("bodies", []))):
        return None
    random = np.random.default_rng([seed, 3])
    for i in random.permutation(len(bodies))[: random.integers(1, len(bodies) + 1)]:
        size, path = np.array(bodies[i]["size"]), folder / f"{bodies[i]['name']}.stl"
        whole = manifold_of(*real.plain.bodies[i].shape.facets(size.min() / 100))
        mesh_of_manifold(whole - Manifold.cube(size).translate(size / 20)).export(path)
        bodies[i] = {key: value for key, value in bodies[i].items() if key not in ("shape", "size")} | {
            "file": str(path)
        }
    return replace(real, tables=real.tables | {"bodies": bodies})
