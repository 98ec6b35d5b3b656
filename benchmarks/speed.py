"""The volume against Sobol sampling, and whole commands against the import of CadQuery.

python benchmarks/speed.py [volume] [commands] [reference] [orthoglide]
"""

import json

import numpy as np
from measuring import EXAMPLES, SOLID_EXAMPLES, command, python, run_parts, seconds
from scipy.stats import qmc

from reachcad.geometry import Machine, load_machine, measure_workspace
from reachcad.solids import build_workspace

TOLERANCE = 1e-4
_BLOCK = 2**14


def sobol_volumes(machine: Machine, box: np.ndarray, power: int, seed: int) -> np.ndarray:
    """The estimate after each block of scrambled Sobol points, by the package's own vectorised kinematics."""
    points = qmc.Sobol(3, rng=seed)
    blocks = (box[0] + points.random(_BLOCK) * (box[1] - box[0]) for _ in range(2**power // _BLOCK))
    shares = [machine.solve(block).reachable.mean() for block in blocks]
    return np.cumsum(shares) / np.arange(1, len(shares) + 1) * np.prod(box[1] - box[0])


def volume() -> bool:
    print("Volume in a warm process. Both claim 1e-4 at three standard errors. Bar: 20 times faster than Sobol")
    return all([one_volume(name) for name in ("bonev-6rus", "reachy-mini")])


def one_volume(name: str) -> bool:
    machine = load_machine(EXAMPLES / f"{name}.toml")
    exact = build_workspace(machine, method="trimmed")
    runs = np.array([sobol_volumes(machine, exact.bounds, 23, seed) for seed in range(16)]) / exact.volume - 1
    powers = np.arange(16, 24)
    errors = np.sqrt((runs[:, 2**powers // _BLOCK - 1] ** 2).mean(0))
    slope, level = np.polyfit(np.log2(errors), powers, 1)
    needed = 2 ** (level + slope * np.log2(TOLERANCE / 3))
    turns = [
        (
            seconds(lambda: sobol_volumes(machine, exact.bounds, 22, 0), 1) / 2**22,
            seconds(lambda: [measure_workspace(machine).volume for _ in range(8)], 1) / 8,
        )
        for _ in range(9)
    ]
    each, ours = np.median(turns, axis=0)  # In turns, so that a busy spell slows both.
    error = measure_workspace(machine).volume / exact.volume - 1
    loose = 2 ** (level + slope * np.log2(TOLERANCE)) * each
    print(
        f"  {name}: {ours * 1e3:.0f} ms, off by {error:.1e}. Sobol in the exact box: {needed / 1e6:.1f} million points,"
        f" {needed * each:.2f} s, {needed * each / ours:.1f} times ours; to one standard error of 1e-4, {loose:.2f} s"
    )
    return bool(needed * each / ours >= 20)


def commands() -> bool:
    print("Whole processes, the median of 3, over `import cadquery`. Bars: volume 0.5; workspace 3, or where marked 6")
    passed = True
    for path in SOLID_EXAMPLES:
        runs = [
            [python("-c", "import cadquery"), command("volume", path), command("workspace", path, "-o", "x.step")]
            for _ in range(3)
        ]
        load, quick, whole = np.median([[run[1] for run in row] for row in runs], axis=0)
        legs = load_machine(path).legs
        bar = 6 if any(any(leg.offsets) or (leg.unit == "rad" and leg.platform_joint) for leg in legs) else 3
        print(
            f"  {path.stem:17} import {load:.2f} s; volume {quick:.2f} s, {quick / load:.2f}; "
            f"workspace {whole:.2f} s, {whole / load:.2f} of {bar}, {runs[0][2][0]['method']}",
            flush=True,
        )
        passed &= quick <= 0.5 * load and whole <= bar * load
    return bool(passed)


def reference() -> bool:
    print("Each reference row to STEP, STL and PNG. Bars: exact, under 20 s and 1.5 GB")
    passed = True
    for row in json.loads((EXAMPLES.parent / "tests" / "data" / "reference.json").read_text()):
        options = ["--tilt-torsion", *row["tilt_torsion"], "-o", "x.step", "-o", "x.stl", "-o", "x.png"]
        data, took, peak = command("workspace", EXAMPLES / row["machine"], *options)
        print(
            f"  {row['machine']:22} {row['tilt_torsion']!s:11} {data['method']} {took:4.1f} s {peak:5.0f} MB, "
            f"volume off by {data['volume_mm3'] / row['volume_mm3'] - 1:8.1e}, "
            f"travel by {np.abs(np.subtract(data['travel_mm'], row['travel_mm'])).max():.0e} mm",
            flush=True,
        )
        passed &= data["exact"] and took < 20 and peak < 1500
    return passed


def orthoglide() -> bool:
    took = np.median([command("orthoglide", "--cube", 200, "--transmission", 0.5, 2)[1] for _ in range(3)])
    print(f"The Orthoglide's table, as a whole process: {took:.2f} s. Bar: 2 s")
    return bool(took < 2)


if __name__ == "__main__":
    run_parts(volume, commands, reference, orthoglide)
