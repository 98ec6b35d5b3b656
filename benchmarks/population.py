"""Build seeded random machines, write each as STEP, and judge the file by sampling the kinematics.

python benchmarks/population.py [SEED...] [--range FIRST END] [--method M] [--any-tilt DEG]
"""

import argparse
import tempfile
import time
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
from judge import judge
from machines import random_machine

from reachcad.export import write_workspace
from reachcad.geometry import CertificateError, ReachcadError, from_tilt_torsion, machine_from_dict, tilts
from reachcad.solids import build_workspace
from reachcad.solids.kernel.step_reader import read_step
from reachcad.solids.meshes.meshing import mesh_of


def trial(seed: int, method: str, tilt: float | None, folder: Path) -> dict[str, Any]:
    tables, angles = random_machine(seed)
    machine, orientation = machine_from_dict(tables), from_tilt_torsion(*angles)
    if tilt and machine.motion == "full":
        orientation = tilts(tilt * (0.01 if machine.name.startswith("stage") else 1))
    start, path = time.perf_counter(), folder / "workspace.step"
    try:
        workspace = build_workspace(machine, orientation, method=method)
        workspace = write_workspace(workspace, path)
        seconds, diagonal = time.perf_counter() - start, float(np.linalg.norm(np.diff(workspace.bounds, axis=0)))
        shape = read_step(path)
        assert shape is not None
        try:
            mesh = mesh_of(shape, 1e-4 * diagonal, limited=True)
        except CertificateError:  # The judge needs some closed mesh within its slack.
            mesh = mesh_of(shape, 2e-4 * diagonal, limited=True)
        fault = judge(machine, orientation, mesh, (4e-4 if workspace.exact else 6e-3) * diagonal)
    except ReachcadError as error:
        return {
            "name": machine.name,
            "method": "no result",
            "seconds": time.perf_counter() - start,
            "fault": str(error),
        }
    return {
        "name": machine.name,
        "method": workspace.method,
        "seconds": round(seconds, 1),
        "fault": fault,
        "diagonal": round(diagonal, 1),
        "volume_error": float(f"{workspace.reach.volume / workspace.volume - 1:.2g}"),
        "estimate": float(f"{workspace.reach.error / workspace.volume:.2g}"),
        "failed_tries": sorted(set(workspace._failures)),
    }


def summary(rows: list[dict[str, Any]]) -> str:
    exact = [row for row in rows if row["method"] in ("boolean", "trimmed")]
    seconds, errors = np.array([row["seconds"] for row in rows]), np.array([row["volume_error"] for row in exact])
    wrong = sum(bool(row["fault"]) and row["method"] != "no result" for row in rows)
    counts = (
        f"{len(rows)} machines: {dict(Counter(row['method'] for row in rows))}, {wrong} wrong, "
        f"{len(exact) / len(rows):.1%} exact\n"
        f"seconds to build and write: median {np.median(seconds):.1f}, worst {seconds.max():.1f}"
    )
    if not exact:
        return counts
    return (
        f"{counts}\ndiagonals {min(row['diagonal'] for row in exact)} to {max(row['diagonal'] for row in exact)} mm\n"
        f"kinematic volume against the exact solids: mean {errors.mean():.1e}, rms {np.sqrt((errors**2).mean()):.1e}, "
        f"worst {np.abs(errors).max():.1e}; "
        f"{sum(abs(r['volume_error']) > r['estimate'] for r in exact)} beyond their estimate"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seeds", type=int, nargs="*")
    parser.add_argument("--range", type=int, nargs=2, default=(0, 216))
    parser.add_argument("--method", default="auto")
    parser.add_argument("--any-tilt", type=float, help="for the machines that can turn, in place of their orientation")
    args, rows = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as folder:
        for seed in args.seeds or range(*args.range):
            rows.append(trial(seed, args.method, args.any_tilt, Path(folder)))
            print(*rows[-1].values(), flush=True)
    print(summary(rows))


if __name__ == "__main__":
    main()
