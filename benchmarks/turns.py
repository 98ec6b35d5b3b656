"""Build seeded random machines over random ranges of orientations, and judge each STEP file at many orientations.

python benchmarks/turns.py [SEED...] [--range FIRST END] [--usable] [--no-smlib] [--log FILE]
"""

import argparse
import json
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
from machines import random_case
from real_machines import real_machine
from second_kernel import read_in_smlib
from turns_judge import SAG, Asked, fault_of

from reachcad.export import write_workspace
from reachcad.geometry import Machine, ReachcadError, machine_from_dict
from reachcad.solids import build_workspace
from reachcad.solids.kernel.step_reader import read_step
from reachcad.solids.kernel.worker import processor_seconds
from reachcad.solids.meshes.meshing import mesh_of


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
        "fault": fault_of(allows, asked, mesh_of(shape, SAG * size, limited=True)),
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
