"""Interference curves of axial offset joints against collision of their CAD solids.

Usage: python benchmarks/joints.py [--count 100] [--seed 0]. Exits with 1 if a limit is missed.
"""

import argparse
import math
import subprocess
import sys
import time
from collections import defaultdict

import numpy as np

from reachcad.geometry import Bracket, CertificateError
from reachcad.solids import check_joint

TABLE_V = {"wide": (17.5, 12.5, 7.5, 30, 22), "compact": (27, 18, 15, 28, 20)}


def random_joint(random: np.random.Generator) -> Bracket:
    """A legal joint, from stubby to slender, with an offset from none to twice the bracket's thickness."""
    b = random.uniform(2, 20)
    a2 = b * random.uniform(1.03, 2.5)
    a1 = a2 * random.uniform(1.1, 1.8)
    h2 = a1 * random.uniform(0.3, 2)
    h1 = h2 * random.uniform(1.05, 1.8)
    return Bracket(a1, a2, b, h1, h2, b * max(0, random.uniform(-0.4, 4)))


def deviation(joint: Bracket, rays: int) -> float:
    """The curve's largest distance from collision in degrees; infinite if the check refuses the curve."""
    try:
        return math.degrees(check_joint(joint, rays).deviation)
    except CertificateError as error:
        print(f"FAILED {joint}: {error}")
        return math.inf


def table_v() -> bool:
    print("Table V joints, 91 rays and the corners (limit 0.02 degrees)")
    passed = True
    for name, sizes in TABLE_V.items():
        for offset in (0, 5, 10):
            joint = Bracket(*sizes, offset)
            angles = ", ".join(f"{math.degrees(angle):.3f}" for angle in joint.formula_angles().values())
            miss = deviation(joint, 91)
            passed &= joint.formulas_hold and miss <= 0.02
            print(f"  {name:<8} offset {offset:<3} {angles:<26} deviation {miss:.4f}")
    return passed


def population(count: int, seed: int) -> bool:
    print(f"{count} random joints, seed {seed}, 46 rays and the corners (limit 0.05 degrees)")
    random, groups = np.random.default_rng(seed), defaultdict(list)
    for _ in range(count):
        joint = random_joint(random)
        start = time.perf_counter()
        joint.arcs()
        seconds = time.perf_counter() - start
        source = "formulas hold" if joint.formulas_hold else "traced" if joint.star_shaped else "traced, with jumps"
        groups[joint.kind, source].append((deviation(joint, 46), seconds))
    for (kind, source), rows in sorted(groups.items()):
        miss, seconds = np.max(rows, axis=0)
        print(f"  {kind:<8} {source:<19} {len(rows):>3} joints, worst {miss:.4f}, slowest curve {1e3 * seconds:.0f} ms")
    misses = [miss for rows in groups.values() for miss, _ in rows]
    print(f"  {sum(miss <= 0.05 for miss in misses)} of {count} within the limit; worst {max(misses):.4f} degrees")
    return max(misses) <= 0.05


def command() -> bool:
    print("reachcad joint with its cross-check, from a cold start (limit 15 s)")
    passed = True
    for name, sizes in TABLE_V.items():
        flags = [f"--{key}={value}" for key, value in zip(("a1", "a2", "b", "h1", "h2"), sizes, strict=True)]
        for offsets in (["5"], ["0", "5", "10"]):
            start = time.perf_counter()
            call = [sys.executable, "-m", "reachcad.cli", "joint", *flags, "--offset", *offsets]
            subprocess.run(call, check=True, capture_output=True)
            seconds = time.perf_counter() - start
            passed &= seconds < 15
            print(f"  {name:<8} offset {' '.join(offsets):<7} {seconds:.1f} s")
    return passed


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    sys.exit(not all([table_v(), population(args.count, args.seed), command()]))
