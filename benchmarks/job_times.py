"""Processor times of the needs and of a sized machine, against `import cadquery`, and of a million timed rows.

python benchmarks/job_times.py [needs] [sized] [rows]
"""

import os
import tempfile
from pathlib import Path

import numpy as np
from measuring import python, run_parts

SIMULATOR = Path(__file__).resolve().parents[1] / "tests" / "data" / "jobs" / "simulator.toml"
NEEDS = "--range 65 65 50 6.5 6.5 6.5 --speed 400 400 300 30 30 30 --accel 0.5g 0.5g 0.5g 200 200 200 -o s.html"
JOBS = (
    "rotary-stewart --crank 25 --max-effort 0.9 --force 0 0 -10 --range 10 10 8 8 8 10 --min-spacing 25",
    "hexapod --stroke 400 --strut-min 650 --joint cone --cone-angle 35 --range 70 70 60 9 9 12 --min-spacing 80",
)


def processor_seconds(*arguments: object) -> float:
    before = os.times()
    output = python(*arguments)[0]
    if "-m" in arguments and not output:
        raise SystemExit(f"no answer from {arguments}")
    return sum(os.times()[2:4]) - sum(before[2:4])


def against_the_import(name: str, most: float, *arguments: object) -> bool:
    unit, own = processor_seconds("-c", "import cadquery"), processor_seconds("-m", "reachcad.cli", *arguments)
    print(f"{name}: {own:.1f} s, {own / unit:.2f} times the import. Bar: {most}")
    return own <= most * unit


def needs() -> bool:
    return against_the_import("The needs over a range", 1, "check", SIMULATOR, *NEEDS.split())


def sized() -> bool:
    passed = [against_the_import(f"A sized {job.split()[0]}", 10, "optimize", *job.split()) for job in JOBS]
    return all(passed)


def write_rows(path: Path) -> None:
    """A million, a millisecond apart and rounded to 0.001, so that they must be smoothed."""
    times = np.arange(1_000_000) / 1000
    poses = np.sin(np.outer(times, [3, 4, 5, 6, 7, 8])) * [50, 50, 40, 5, 5, 5]
    np.savetxt(path, np.c_[times, poses], "%.3f", ",", header="time,x,y,z,roll,pitch,yaw", comments="")


def rows() -> bool:
    with tempfile.TemporaryDirectory() as folder:
        write_rows(path := Path(folder, "poses.csv"))
        line = "-m", "reachcad.cli", "check", SIMULATOR, path, "--relative"
        plain, timed = processor_seconds(*line, "--columns", "-,x,y,z,roll,pitch,yaw"), processor_seconds(*line)
    print(f"A million rows: {timed:.1f} s with their times, and {plain:.1f} s without. Bar: twice")
    return timed <= 2 * plain


if __name__ == "__main__":
    run_parts(needs, sized, rows)
