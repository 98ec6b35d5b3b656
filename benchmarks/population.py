"""Build seeded random machines, write each as STEP, and judge the file by the kinematics and in a second kernel.

python benchmarks/population.py [SEED...] [--range FIRST END] [--method M] [--usable [--files]]
    [--log FILE]
"""

import argparse
import json
import logging
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
from connection_judge import connection_fault
from judge import judge
from machines import random_case
from real_machines import RealMachine, real_machine, with_files
from second_kernel import read_in_smlib

from reachcad.export import write_workspace
from reachcad.geometry import ReachcadError, from_tilt_torsion, machine_from_dict
from reachcad.solids import build_workspace
from reachcad.solids.kernel.step_reader import read_step
from reachcad.solids.kernel.worker import processor_seconds
from reachcad.solids.meshes.meshing import mesh_of

SECOND_VOLUME = 1e-4
"""How far SMLib's volume may be from ours, relatively."""
_SAGS = (2e-4, 7e-4)
"""Diagonals, of the mesh that is judged; the second if the kernel leaves holes at the first."""
_USABLE_SECONDS = 20
"""For SMLib to read and measure a usable workspace. With many fitted faces it can take minutes."""
USABLE_CAUSES = {"singularity", "conditioning", "effort", "rod_clearance", "collision"}

Row = dict[str, Any]


class _Tries(logging.Handler):
    """Keeps how each try ended."""

    seen: list[str]

    def emit(self, record: logging.LogRecord) -> None:
        if record.name.endswith((".ladder", ".writing", ".workspace")):
            self.seen.append(record.getMessage())


_TRIES = _Tries()


def trial(seed: int, method: str, path: Path, real: RealMachine | None, smlib: bool) -> Row:
    case = random_case(seed)
    machine, orientation = real.usable if real else machine_from_dict(case.tables), from_tilt_torsion(*case.angles)
    start, row = processor_seconds(), {"seed": seed, "name": machine.name, "kind": (real and real.thin) or case.kind}
    row["tries"] = _TRIES.seen = []
    try:
        built = build_workspace(machine, orientation, method=method)
        workspace = write_workspace(built, path)
    except ReachcadError as error:
        return row | {"method": "no result", "seconds": round(processor_seconds() - start, 1), "fault": str(error)}
    seconds, diagonal = processor_seconds() - start, float(np.linalg.norm(np.diff(workspace.bounds, axis=0)))
    shape = read_step(path)
    assert shape is not None
    for sag in _SAGS:
        try:
            mesh = mesh_of(shape, sag * diagonal, limited=True)
        except ReachcadError as error:
            fault = f"not judged: {error}"
        else:
            slack = (2 * sag if workspace.exact else 6e-3) * diagonal
            wall = real and real.wall
            fault = judge(machine, orientation, mesh, slack, case.forbidden, real and real.allows, wall and wall[:2])
            fault = fault or (connection_fault(real, orientation, mesh, slack) if real and wall else None)
            break
    method = "partly faceted" if len(set(workspace.faceted_faces)) > 1 else workspace.method
    row |= {"method": method, "built_by": built.method, "seconds": round(seconds, 1), "fault": fault}
    if real:
        row["causes"] = sorted({cause.record["constraint"] for cause in workspace.face_constraints} & USABLE_CAUSES)
    row["waived"] = dict(workspace.certificate.waived)
    if workspace.exact and smlib:
        second = read_in_smlib(path, seconds=_USABLE_SECONDS) if real else read_in_smlib(path)
        row |= {
            "smlib": second.problem or ("valid" if second.valid else "invalid"),
            "smlib_error": float(f"{sum(second.volumes) / workspace.volume - 1:.2g}"),
            "smlib_centred": float(f"{second.centred / workspace.volume - 1:.2g}"),
        }
    return row | {
        "diagonal": round(diagonal, 1),
        "volume_error": float(f"{workspace.reach.volume / workspace.volume - 1:.2g}"),
        "estimate": float(f"{workspace.reach.error / workspace.volume:.2g}"),
    }


def summary(rows: list[Row]) -> str:
    exact = [row for row in rows if row["method"] in ("boolean", "trimmed")]
    seconds, errors = np.array([row["seconds"] for row in rows]), np.array([row["volume_error"] for row in exact])
    wrong = [row["seed"] for row in rows if row["fault"] and row["method"] != "no result"]
    counts = (
        f"{len(rows)} machines: {dict(Counter(row['kind'] for row in rows))}\n"
        f"{dict(Counter(row['method'] for row in rows))}, {len(exact) / len(rows):.1%} exact; "
        f"not exact: {[row['seed'] for row in rows if row not in exact]}; wrong or not judged: {wrong}\n"
        f"processor seconds to build and write: median {np.median(seconds):.1f}, worst {seconds.max():.1f}"
    )
    if causes := Counter(cause for row in rows for cause in row.get("causes", ())):
        counts += f"\nsolids with a face of each cause: {dict(causes)}"
    wins = Counter(line for row in rows for line in row["tries"] if line.endswith("passed"))
    counts += f"\ntries that passed: {dict(wins)}"
    counts += f"\nsolids with each exemption: {dict(Counter(name for row in rows for name in row.get('waived', ())))}"
    if not exact:
        return counts
    counts += (
        f"\ndiagonals {min(row['diagonal'] for row in exact)} to {max(row['diagonal'] for row in exact)} mm\n"
        f"kinematic volume against the exact solids: mean {errors.mean():.1e}, rms {np.sqrt((errors**2).mean()):.1e}, "
        f"worst {np.abs(errors).max():.1e}; "
        f"{sum(abs(r['volume_error']) > r['estimate'] for r in exact)} beyond their estimate"
    )
    if not (read := [row for row in exact if "smlib" in row]):
        return counts
    refused = [row for row in read if row["smlib"] != "valid" or abs(row["smlib_error"]) > SECOND_VOLUME]
    worst = max((abs(row["smlib_error"]) for row in read if row not in refused), default=0)
    centred = max((abs(row["smlib_centred"]) for row in read if row["smlib"] == "valid"), default=0)
    return (
        f"{counts}\nSMLib: {sum(row['smlib'] == 'valid' for row in read)} of {len(read)} valid, and "
        f"{len(read) - len(refused)} with their volume, within {worst:.1e}; not: {[row['seed'] for row in refused]}\n"
        f"about their own middles, within {centred:.1e}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seeds", type=int, nargs="*")
    parser.add_argument("--range", type=int, nargs=2, default=(10_000, 10_216))
    parser.add_argument("--method", default="auto")
    parser.add_argument("--usable", action="store_true", help="with rods, bodies and loads, and kept to what is usable")
    parser.add_argument("--files", action="store_true", help="only those with bodies, of which some become meshes")
    parser.add_argument("--no-smlib", action="store_true", help="without the second kernel, which can take minutes")
    parser.add_argument("--log", type=Path, help="rows are added to this file; seeds that it has are not run again")
    args = parser.parse_args()
    logging.getLogger("reachcad").addHandler(_TRIES)
    logging.getLogger("reachcad").setLevel(logging.INFO)
    with tempfile.TemporaryDirectory() as folder:
        log = args.log or Path(folder, "log")
        log.touch()

        def logged() -> list[Row]:
            return [json.loads(line) for line in log.read_text().splitlines()]

        for seed in args.seeds or range(*args.range):
            if seed in {row["seed"] for row in logged()}:
                continue
            real = real_machine(seed) if args.usable else None
            real = with_files(real, seed, Path(folder)) if real and args.files else real
            if real or not args.usable:
                row = trial(seed, args.method, Path(folder, "workspace.step"), real, not args.no_smlib)
                print(*(value for key, value in row.items() if key not in ("seed", "tries")), flush=True)
                with log.open("a") as file:
                    file.write(json.dumps(row) + "\n")
        print(summary(logged()))


if __name__ == "__main__":
    main()
