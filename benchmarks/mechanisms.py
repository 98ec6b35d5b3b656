"""Machines with hinges, pivots and planar motion: random ones against a separate judge, and times."""

import argparse
import resource
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np
from measuring import EXAMPLES
from mechanism_judge import random_mechanism, reaches, side, tilted
from scipy import ndimage
from scipy.spatial.transform import Rotation

from reachcad.export import write_orientations, write_planar
from reachcad.geometry import (
    ReachcadError,
    check_poses,
    largest_flat_shape,
    load_machine,
    machine_from_dict,
    measure_orientations,
    planar_workspace,
    solve_forward,
    usable,
)

_GRID = 500
"""Along each side of the raster on which a planar workspace is judged."""
_LEVEL = Rotation.identity()


def planar_faults(tables: dict, folder: Path | None, *, kept_usable: bool = False) -> list[str]:
    """Against a raster of the judge's own verdicts, and its connected part at home. Files go into the `folder`."""
    machine = machine_from_dict(tables)
    workspace = planar_workspace(usable(machine) if kept_usable else machine)
    (low, high), home = workspace.bounds[:, :2], np.array(tables["home"], float)
    x, y = np.linspace(low - 0.1 * (high - low), high + 0.1 * (high - low), _GRID).T
    cell, points = np.hypot(x[1] - x[0], y[1] - y[0]), (x[:, None] + 1j * y).ravel()

    def allowed(points: np.ndarray) -> np.ndarray:
        positions = np.column_stack([points.real, points.imag, 0 * points.real + home[2]])
        same = side(tables, positions, _LEVEL) == side(tables, home[None], _LEVEL) if kept_usable else True
        return reaches(tables, positions, _LEVEL) & same

    true, ours, faults = allowed(points), workspace.outline.windings(points) > 0, []
    # A raster joins what a thin wall parts, so only a way that is wider than its cells counts.
    labels = ndimage.label(ndimage.binary_erosion(true.reshape(_GRID, _GRID)))[0].ravel()
    held = np.isin(labels, labels[ours]) & (labels > 0)
    if len(wrong := points[(ours & ~true) | (held & ~ours)]):
        depth = workspace.outline.distances(wrong[:, None]).min(1).max()
        faults += [f"{len(wrong)} points are wrong, by up to {depth:.2g} mm"] * bool(depth > 5e-5 * workspace.diagonal)
    faults += ["it is not the piece at home"] * (not workspace.contains(home)[0])
    faults += ["an edge is no true arc"] * (not (kept_usable or workspace.is_round))
    circle, rectangle = (largest_flat_shape(workspace, kind) for kind in ("circle", "rectangle"))
    for shape in (circle, rectangle):
        rim = shape.outline.split(np.full(len(shape.outline), 500)).start
        faults += [f"the {shape.kind} is not within reach"] * (not allowed(rim).all())
    rooms = ndimage.distance_transform_edt((ours & true).reshape(_GRID, _GRID), sampling=(x[1] - x[0], y[1] - y[0]))
    faults += ["a larger circle fits"] * bool(rooms.max() > circle.size[0] / 2 + cell)
    faults += ["a larger rectangle fits"] * bool(_rectangle_area(ours & true, x, y) > 1.005 * rectangle.area)
    if folder:
        write_planar(workspace, *(folder / f"x.{suffix}" for suffix in ("step", "dxf", "svg", "stl")))
        write_planar(workspace, folder / "plate.step", thickness=3)
    return faults


def _rectangle_area(inside: np.ndarray, x: np.ndarray, y: np.ndarray) -> float:
    """Of the largest rectangle of nodes, by the method of histograms."""
    height, left, right, best = np.zeros(_GRID), np.zeros(_GRID), np.full(_GRID, _GRID), 0.0
    for row, places in ((row, np.arange(_GRID)) for row in inside.reshape(_GRID, _GRID)):
        height = (height + 1) * row
        left = np.where(row, np.maximum(left, np.maximum.accumulate(np.where(row, 0, places + 1))), 0)
        right = np.where(row, np.minimum(right, np.minimum.accumulate(np.where(row, _GRID, places)[::-1])[::-1]), _GRID)
        best = max(best, ((height - 1) * (right - left - 1) * row).max())
    return best * (x[1] - x[0]) * (y[1] - y[0])


def tilting_faults(tables: dict, folder: Path | None) -> list[str]:
    """The tilt from both sides, at home's height and at another; whole poses; and the forward kinematics."""
    machine, faults = machine_from_dict(tables), []
    found, height = measure_orientations(machine), tables["home"][2]

    def poses(height: float, azimuths: np.ndarray, tilts: np.ndarray) -> tuple[np.ndarray, Rotation]:
        positions, turns = zip(*(tilted(tables, height, *own) for own in np.broadcast(azimuths, tilts)), strict=True)
        return np.array(positions), Rotation.concatenate(turns)

    azimuths = np.random.default_rng(0).uniform(0, 2 * np.pi, 60)
    positions, turns = poses(height, azimuths, found.max_tilt * np.linspace(0.1, 2, 60).clip(0, 1 - 1e-6))
    faults += ["a smaller tilt is out of reach"] * (not reaches(tables, positions, turns).all())
    beyond = poses(height, np.array([found.tilt_limit[0]]), found.max_tilt * (1 + 1e-5))
    faults += ["a larger tilt is within reach"] * bool(reaches(tables, *beyond)[0])
    if found.by_height is not None:
        level, tilt = found.by_height[-4]
        both = (
            reaches(tables, *poses(level, np.radians(np.arange(0, 360, 4)), tilt * share)) for share in (0.999, 1.01)
        )
        faults += ["the tilt at another height is wrong"] * ([own.all() for own in both] != [True, False])
    whole = np.hstack([positions, turns.as_euler("xyz")])
    names = ("x", "y", "z", "roll", "pitch", "yaw")
    ours, our_turns = machine.poses(**{names[axis]: whole[:, axis] for axis in machine.freedoms.axes})
    gaps = np.abs(ours - positions).max(), (our_turns * turns.inv()).magnitude().max()
    faults += ["what follows is wrong"] * bool(gaps[0] > 1e-6 or gaps[1] > 1e-8)
    # Actuators that run steadily from home can pass a singularity on their way to a pose that is far off.
    near = poses(height, azimuths, found.max_tilt / 5)
    if (check := check_poses(machine, *near)).conditioning.min() > 0.05 and not check.beyond_singularity.any():
        back = solve_forward(machine, check.actuators).positions
        faults += ["the forward kinematics is wrong"] * (not np.abs(back - near[0]).max() < 1e-6)
    if folder:
        write_orientations(found, folder / "x.stl")
    return faults


def faults_of(seed: int, folder: Path | None = None, *, kept_usable: bool = False) -> list[str]:
    tables = random_mechanism(seed)
    if "motion" in tables:
        return planar_faults(tables, folder, kept_usable=kept_usable)
    return tilting_faults(tables, folder)


def population(first: int, count: int, *, kept_usable: bool, files: bool) -> bool:
    outcomes: Counter[str] = Counter()
    for seed in range(first, first + count):
        if kept_usable and "motion" not in random_mechanism(seed):
            continue
        with tempfile.TemporaryDirectory() as folder:
            try:
                faults = faults_of(seed, Path(folder) if files else None, kept_usable=kept_usable)
                outcome = "wrong" if faults else "right"
            except ReachcadError as error:
                faults, outcome = [str(error)], "no result"
        outcomes[outcome] += 1
        if faults:
            print(random_mechanism(seed)["name"], outcome, *faults, sep=": ", flush=True)
    print(dict(outcomes))
    return set(outcomes) == {"right"}


def _processor_seconds(*arguments: object) -> float:
    """The least of three runs of a new interpreter, with its workers."""
    times = []
    for _ in range(3):
        with tempfile.TemporaryDirectory() as folder:
            before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
            subprocess.run([sys.executable, *map(str, arguments)], cwd=folder, capture_output=True, check=True)
            times.append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)
    return min(times)


def speed() -> bool:
    load, passed = _processor_seconds("-c", "import cadquery"), True
    print(f"import cadquery: {load:.2f} s of processor time")
    for command, name, options, bar in (
        ("workspace", "five-bar", ("-o", "x.step"), 1.5),
        ("workspace", "five-bar", ("--usable", "-o", "x.step"), None),
        ("orientations", "ball-balancer", (), 1),
        ("orientations", "ball-balancer", ("-o", "x.png"), 1),
        ("orientations", "ball-balancer", ("-o", "x.stl"), None),
    ):
        took = _processor_seconds("-m", "reachcad.cli", command, EXAMPLES / f"{name}.toml", *options)
        passed &= bar is None or took <= bar * load
        print(command, name, *options, f"{took:.2f} s, {took / load:.2f} times the import (bar {bar})", flush=True)
    machine, (z, roll, pitch) = (
        load_machine(EXAMPLES / "ball-balancer.toml"),
        np.random.default_rng(0).uniform(-1, 1, (3, 10**6)),
    )
    start = time.process_time()
    check_poses(machine, *machine.poses(z=100 + 20 * z, roll=0.35 * roll, pitch=0.35 * pitch))
    print(f"a million poses of the 3-RRS, solved and checked: {(took := time.process_time() - start):.2f} s (bar 5)")
    return passed and took < 5


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=("population", "speed"))
    parser.add_argument("seeds", nargs="*", type=int, default=[0, 200], help="the first, and how many")
    parser.add_argument("--usable", action="store_true", help="the planar ones, kept to home's side of a singularity")
    parser.add_argument("--no-files", action="store_true", help="write and read back no STEP, drawing or mesh")
    args = parser.parse_args()
    passed = (
        speed() if args.part == "speed" else population(*args.seeds, kept_usable=args.usable, files=not args.no_files)
    )
    raise SystemExit(0 if passed else "A bar was missed")
