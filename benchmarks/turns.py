"""Build seeded random machines over random ranges of orientations, and judge each STEP file at many orientations.

python benchmarks/turns.py [SEED...] [--range FIRST END] [--usable] [--no-smlib] [--log FILE]
"""

import argparse
import json
import tempfile
from collections import Counter
from collections.abc import Callable
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import trimesh
from machines import random_case
from real_machines import real_machine
from scipy.spatial.transform import Rotation
from second_kernel import read_in_smlib

from reachcad.export import write_workspace
from reachcad.geometry import Machine, ReachcadError, any_tilt, any_turn, from_rpy, from_tilt_torsion, machine_from_dict
from reachcad.solids import build_workspace
from reachcad.solids.kernel.step_reader import read_step
from reachcad.solids.kernel.worker import processor_seconds
from reachcad.solids.meshes.meshing import mesh_of

SAG, INWARD, GIVEN_AWAY = 2e-4, 1e-4, 1e-3
"""Diagonals: of the mesh that is judged, how far its vertices may be outside, and how far inside."""
_POINTS = 600
Allows = Callable[[np.ndarray, Rotation], np.ndarray]


class Asked(NamedTuple):
    """A range in degrees: one tilt, or roll, pitch and yaw."""

    angles: tuple[float, ...]

    @property
    def orientation(self) -> Any:
        return any_tilt(*self.angles) if len(self.angles) == 1 else any_turn(*self.angles)

    @property
    def samples(self) -> Rotation:
        """Over 500: close along the range's rim or edges, and at random on its sides and in it."""
        random = np.random.default_rng(0)
        if len(self.angles) == 1:
            azimuths, shares = np.r_[0:360, random.uniform(0, 360, 200)], np.r_[np.ones(360), random.random(200)]
            return from_tilt_torsion(azimuths, shares * self.angles[0], 0)
        edges = [
            np.roll([a, b, t], k)
            for k in range(3)
            for a, b in product((-1, 1), repeat=2)
            for t in np.linspace(-1, 1, 41)
        ]
        return from_rpy(*(np.vstack([edges, random.uniform(-1.3, 1.3, (250, 3)).clip(-1, 1)]) * self.angles).T)


def random_range(machine: Machine, seed: int) -> Asked:
    """One that leaves home reachable, and takes away from a little to nearly all. Some have angles of zero."""
    random = np.random.default_rng([seed, 2])
    angles = random.uniform(0.2, 1, 3) * [20, 20, 45] * np.r_[random.random(2) < 0.85, 1]
    angles = random.uniform(3, 25, 1) if random.random() < 0.4 else angles
    for _ in range(30):
        if machine.solve(machine.home, Asked(tuple(1.1 * angles)).samples).reachable.all():
            break
        angles = angles * 0.7
    return Asked(tuple(float(f"{angle:.2g}") for angle in angles))


def fault_of(allows: Allows, turns: Rotation, mesh: trimesh.Trimesh) -> str | None:
    """What is wrong with a mesh of the positions that take all these orientations, if anything."""
    random, size = np.random.default_rng(0), float(np.linalg.norm(mesh.extents))

    def reached(points: np.ndarray) -> np.ndarray:
        good = np.ones(len(points), bool)
        for turn in turns:
            if good.any():
                good[good] = allows(points[good], turn)
        return good

    # The vertices are on the solid. On a sharp edge the way in is narrow, so others are tried.
    sharp = mesh.face_adjacency_edges[mesh.face_adjacency_angles > 0.05].ravel()
    chosen = np.r_[random.choice(len(mesh.vertices), _POINTS), random.permutation(sharp)[:_POINTS]]
    points = mesh.vertices[chosen]
    points = points[~reached(points - INWARD * size * mesh.vertex_normals[chosen])][:20]
    ways = INWARD * size * trimesh.unitize(random.normal(size=(400, 3)))
    if not (near := reached((points[:, None] + ways).reshape(-1, 3)).reshape(-1, len(ways)).any(1)).all():
        return f"it holds {points[near.argmin()]}, which misses an orientation"
    faces = random.choice(len(mesh.faces), _POINTS, p=mesh.area_faces / mesh.area)
    centres, normals = mesh.triangles_center[faces], mesh.face_normals[faces]
    if not (inner := reached(centres - 3 * SAG * size * normals)).mean() > 0.9:
        return f"it holds {centres[inner.argmin()]}, which misses an orientation"
    for share in (1, 0.75, 0.5):
        left_out = reached(centres + share * (GIVEN_AWAY + SAG) * size * normals)
        centres, normals = centres[left_out], normals[left_out]
    return f"it gives away too much at {centres[0]}" if len(centres) else None


def trial(seed: int, path: Path, usable: bool, smlib: bool) -> dict[str, Any] | None:
    """None for a machine that cannot turn."""
    machine = machine_from_dict(random_case(seed).tables)
    if not machine.freedoms.can_turn or (usable and not (real := real_machine(seed))):
        return None
    machine, allows = (real.usable, real.allows) if usable else (machine, lambda p, t: machine.solve(p, t).reachable)
    asked, start = random_range(machine, seed), processor_seconds()
    row = {"seed": seed, "name": machine.name, "range": asked.angles}
    try:
        workspace = write_workspace(build_workspace(machine, asked.orientation), path)
    except ReachcadError as error:
        return row | {"method": "no result", "seconds": round(processor_seconds() - start, 1), "fault": str(error)}
    row |= {"method": workspace.method, "seconds": round(processor_seconds() - start, 1)}
    size, shape = float(np.linalg.norm(np.diff(workspace.bounds, axis=0))), read_step(path)
    assert shape is not None
    if not workspace.exact:
        return row | {"fault": None}
    row |= {
        "faces": len(workspace.face_constraints),
        "fault": fault_of(allows, asked.samples, mesh_of(shape, SAG * size, limited=True)),
    }
    if smlib:
        second = read_in_smlib(path)
        row["smlib"] = second.problem or ("valid" if second.valid else "invalid")
    return row


def summary(rows: list[dict[str, Any]]) -> str:
    seconds, faces = [row["seconds"] for row in rows], [row["faces"] for row in rows if "faces" in row]
    return (
        f"{len(rows)} machines: {dict(Counter(row['method'] for row in rows))}; "
        f"wrong: {[row['seed'] for row in rows if row['fault'] and row['method'] != 'no result']}\n"
        f"processor seconds to build and write: median {np.median(seconds):.1f}, worst {max(seconds):.1f}\n"
        f"faces: median {np.median(faces):.0f}, nine in ten {np.quantile(faces, 0.9):.0f}, most {max(faces)}\n"
        f"SMLib: {dict(Counter(row['smlib'] for row in rows if 'smlib' in row))}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seeds", type=int, nargs="*")
    parser.add_argument("--range", type=int, nargs=2, default=(80_000, 80_300))
    parser.add_argument("--usable", action="store_true", help="with rods, bodies and loads, and kept to what is usable")
    parser.add_argument("--no-smlib", action="store_true", help="without the second kernel")
    parser.add_argument("--log", type=Path, help="rows are added to this file; seeds that it has are not run again")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        log = args.log or Path(folder, "log")
        log.touch()

        def logged() -> list[dict[str, Any]]:
            return [json.loads(line) for line in log.read_text().splitlines()]

        for seed in args.seeds or range(*args.range):
            if seed not in {row["seed"] for row in logged()} and (
                row := trial(seed, Path(folder, "workspace.step"), args.usable, not args.no_smlib)
            ):
                print(*row.values(), flush=True)
                with log.open("a") as file:
                    file.write(json.dumps(row) + "\n")
        print(summary(logged()))


if __name__ == "__main__":
    main()
