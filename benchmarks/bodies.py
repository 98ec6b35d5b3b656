"""Bodies: the time that large meshes take, and verdicts against CadQuery's Booleans.

python3 run.py python benchmarks/bodies.py [meshes] [booleans]
"""

import sys
import tempfile
import time
import tomllib
from collections.abc import Callable
from importlib.resources import files
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from manifold3d import Manifold
from scipy.spatial.transform import Rotation

from reachcad.geometry import Machine, check_poses, from_rpy, machine_from_dict
from reachcad.geometry.limits.collisions import collision_limits
from reachcad.geometry.model.constraints import Collision
from reachcad.geometry.model.limit import Configurations
from reachcad.solids import mechanism_solids
from reachcad.solids.meshes.manifolds import mesh_of_manifold

T = TypeVar("T")
_TOO_CLOSE = 1e-3
"""Millimetres: so shallow an overlap has too little volume for a Boolean to judge."""


def camera_tables() -> dict[str, Any]:
    return tomllib.loads((files("reachcad.examples") / "reachy-camera.toml").read_text())


def poses(machine: Machine, count: int, seed: int = 0) -> tuple[np.ndarray, Rotation]:
    """Poses that the legs reach, all over the workspace, with each angle up to 20 degrees."""
    random = np.random.default_rng(seed)
    positions = random.uniform([-70, -70, 110], [70, 70, 200], (10 * count, 3))
    turns = from_rpy(*random.uniform(-20, 20, (3, 10 * count)))
    kept = np.flatnonzero(machine.solve(positions, turns).reachable)[:count]
    return positions[kept], turns[kept]


def against_booleans(machine: Machine, positions: np.ndarray, turns: Rotation) -> tuple[int, int, list[str]]:
    """How many pairs were judged, how many of them overlap, and those on which the Boolean disagrees."""
    check, judged, overlapping, wrong = check_poses(machine, positions, turns), 0, 0, []
    pairs = [(k, cause) for k, cause in enumerate(check.obstacles) if isinstance(cause, Collision) or cause.other_leg]
    for pose, position in enumerate(positions):
        solids = mechanism_solids(machine, position, turns[pose])
        boxes = {name: solid.BoundingBox() for name, solid in solids.items()}
        for k, cause in pairs:
            a, b = cause.names if isinstance(cause, Collision) else (f"rod {cause.leg}", f"rod {cause.other_leg}")
            if abs(margin := check.margins[pose, k]) > _TOO_CLOSE:
                meet = not boxes[a].wrapped.IsOut(boxes[b].wrapped) and bool(solids[a].intersect(solids[b]).Solids())
                judged, overlapping = judged + 1, overlapping + meet
                wrong += [f"{a} and {b} at pose {pose}: {margin:.4f} mm"] * int(meet != (margin < 0))
    return judged, overlapping, wrong


def housed(folder: Path) -> dict[str, Any]:
    """An egg of 20,000 triangles in a dome of 100,000. Round in round is hardest: many places are nearly nearest."""
    dome = (Manifold.sphere(100, 340) - Manifold.sphere(96, 340)).trim_by_plane([0, 0, 1], -70)
    bodies = []
    for name, on, solid, height in (
        ("payload", "platform", Manifold.sphere(30, 200).scale([1, 0.8, 1.2]), 42),
        ("housing", "base", dome, 175),
    ):
        mesh_of_manifold(solid).export(folder / f"{name}.stl")
        bodies.append({"name": name, "on": on, "file": f"{name}.stl", "at": [0, 0, height]})
    return camera_tables() | {"bodies": bodies}


def timed(what: str, call: Callable[[], T]) -> T:
    cpu, clock = time.process_time(), time.monotonic()
    result = call()
    print(f"{what}: {time.process_time() - cpu:.2f} s of CPU, {time.monotonic() - clock:.2f} s", flush=True)
    return result


def meshes() -> None:
    with tempfile.TemporaryDirectory() as folder:
        machine = machine_from_dict(housed(Path(folder)), folder=Path(folder))
        limits, joined = timed("Reading the bodies", lambda: collision_limits(machine))
    print([body.shape.triangles for body in machine.bodies], "triangles; joined:", joined)
    positions, turns = poses(machine, 100_000)
    check = timed(f"Checking {len(positions):,} poses", lambda: check_poses(machine, positions, turns))
    print(f"{1 - check.reachable.mean():.1%} collide")
    print(timed("Their least clearance", check.clearances.least))
    timed("The clearance at each of 10,000", lambda: check.clearances.at(np.arange(10_000)))
    at = Configurations(machine.legs, np.ascontiguousarray(positions.T), np.eye(3))
    timed("The two bodies' margin, at one orientation", lambda: limits[0].margin(at))
    timed(f"The other {len(limits) - 1} margins", lambda: [limit.margin(at) for limit in limits[1:]])
    simple = machine_from_dict(camera_tables())
    timed("Checking them with the example's simple shapes", lambda: check_poses(simple, positions, turns))


def booleans() -> None:
    machine = machine_from_dict(camera_tables())
    judged, overlapping, wrong = timed("200 poses", lambda: against_booleans(machine, *poses(machine, 200)))
    print(f"{judged:,} pairs, of which {overlapping} overlap; {len(wrong)} disagree", *wrong, sep="\n")


if __name__ == "__main__":
    for name in sys.argv[1:] or ("meshes", "booleans"):
        {"meshes": meshes, "booleans": booleans}[name]()
