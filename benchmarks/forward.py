"""Forward kinematics, ranges, nearest poses, and the cost of writing a million results.

Usage: python benchmarks/forward.py [forward ranges results]. Exits with 1 if a bar is missed. Times are CPU seconds.
"""

import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from measuring import EXAMPLES, SOLID_EXAMPLES, python, run_parts

from reachcad.geometry import (
    Machine,
    check_poses,
    check_range,
    from_rpy,
    load_machine,
    nearest_reachable,
    solve_forward,
    travel_left,
)

MACHINES = {path.stem: load_machine(path) for path in SOLID_EXAMPLES}


def timed(work: Callable[..., Any], *arguments: object) -> tuple[Any, float]:
    start = time.process_time()
    return work(*arguments), time.process_time() - start


def travel(machine: Machine) -> np.ndarray:
    """On each axis alone, the farther way, up to a limit or a singularity."""
    stops = travel_left(machine, machine.home)
    far = np.minimum(stops.at, stops.singular_at).reshape(-1, 2).max(1)
    return np.r_[far, np.zeros(6 - len(far))]


def placed(machine: Machine, offsets: np.ndarray) -> tuple[np.ndarray, Any]:
    return machine.home + offsets[:, :3], from_rpy(*np.degrees(offsets[:, 3:]).T)


def forward() -> bool:
    print("100,000 forward solutions (bar 3 s), of reachable poses short of a singularity, within half of each travel")
    print(f"  {'':18} {'seconds':>8} {'found':>8} {'same pose':>10} {'error of the values (bar 1e-9)':>31}")
    passed, random = True, np.random.default_rng(0)
    for name, machine in MACHINES.items():
        offsets = random.uniform(-0.5, 0.5, (250_000, 6)) * travel(machine)
        positions, turns = placed(machine, offsets)
        check = check_poses(machine, positions, turns)
        kept = np.flatnonzero(check.reachable & ~check.beyond_singularity)
        # A pose beyond two singularities is on home's side again.
        for share in np.linspace(0.95, 0.2, 16) if check.beyond_singularity.any() else ():
            kept = kept[~check_poses(machine, *placed(machine, share * offsets[kept])).beyond_singularity]
        kept = kept[:100_000]
        solution, taken = min((timed(solve_forward, machine, check.actuators[kept]) for _ in "ab"), key=lambda r: r[1])
        found, leg = solution.found, machine.legs[0]
        again = machine.solve(solution.positions[found], solution.orientations).actuators
        error = np.abs(again - check.actuators[kept][found]).max() * leg.lever / leg.length
        same = (np.linalg.norm(solution.positions - positions[kept], axis=1) < 1e-7 * leg.length).sum()
        print(f"  {name:18} {taken:8.2f} {found.sum():8,} {same:10,} {error:31.0e}")
        passed &= len(kept) == 100_000 and taken < 3 and error < 1e-9
    return passed


def ranges() -> bool:
    print("Five random ranges each: the longest, and of 50,000 other poses just within each scale, how many fail")
    passed, random = True, np.random.default_rng(1)
    for name, machine in MACHINES.items():
        times, failed = [], 0
        for _ in range(5):
            extents = travel(machine) * random.random(6) ** 2
            found, taken = timed(check_range, machine, extents)
            offsets = random.uniform(-2, 2, (50_000, 6)).clip(-1, 1) * extents * found.scale * 0.9999
            failed += int((~check_poses(machine, *placed(machine, offsets)).reachable).sum())
            times.append(taken)
        nearest = timed(nearest_reachable, machine, machine.home + 1.5 * travel(machine)[:3])[1]
        print(f"  {name:18} {max(times):5.2f} s {failed:3} fail; a nearest reachable pose {nearest:5.2f} s")
        passed &= not failed
    return passed


def results() -> bool:
    print("check on a million rows, without -o results.csv and with it (bar 1.5 times)")
    passed = True
    for name in ("reachy-mini", "linear-delta", "li-offset", "reachy-camera"):
        machine, figures = MACHINES[name], []
        offsets = np.random.default_rng(2).uniform(-0.5, 0.5, (1_000_000, 6)) * travel(machine)
        with tempfile.TemporaryDirectory() as folder:
            path, table = Path(folder, "poses.csv"), np.c_[machine.home + offsets[:, :3], np.degrees(offsets[:, 3:])]
            np.savetxt(path, table, "%.4f", ",", header="x,y,z,roll,pitch,yaw", comments="")
            for output in ((), ("-o", "results.csv")):
                before = sum(os.times()[2:4])
                answer = python("-m", "reachcad.cli", "check", EXAMPLES / f"{name}.toml", path, *output)[0]
                passed &= "of 1,000,000 poses" in answer
                figures.append(sum(os.times()[2:4]) - before)
        print(f"  {name:18} {figures[0]:6.1f} s {figures[1]:6.1f} s {figures[1] / figures[0]:5.2f} times")
        passed &= figures[1] < 1.5 * figures[0]
    return passed


if __name__ == "__main__":
    run_parts(forward, ranges, results)
