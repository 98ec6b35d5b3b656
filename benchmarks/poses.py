"""Pose checks: against the Reachy Mini vendor's kinematics, a million at once, from CSV files, and hazards.

Usage: python benchmarks/poses.py. Needs the `bench` extra. Exits with 1 if a bar is missed.
"""

import os
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from measuring import EXAMPLES, SOLID_EXAMPLES, python, seconds
from reachy_mini_rust_kinematics import ReachyMiniRustKinematics

from reachcad.geometry import Load, Machine, check_poses, load_machine, measure_workspace, read_poses
from reachcad.geometry.analysis.hazards import hazards
from reachcad.geometry.reading.pose_file import Poses

VENDOR_SIGNS = np.array([1, -1, 1, -1, 1, -1])
"""The vendor counts legs 2, 4 and 6 the other way."""


def random_poses(machine: Machine, count: int) -> Poses:
    random = np.random.default_rng(0)
    positions = machine.home + random.uniform(-0.3, 0.3, (count, 3)) * machine.legs[0].length
    return Poses(positions, np.radians(random.uniform(-20, 20, (count, 3))) if machine.freedoms.can_turn else None)


def with_rods(machine: Machine) -> Machine:
    return replace(machine, legs=tuple(replace(leg, rod_diameter=0.03 * leg.length) for leg in machine.legs))


def vendor_solver(machine: Machine) -> ReachyMiniRustKinematics:
    """The same machine in the vendor's terms: metres, and a frame on each motor with z along its shaft."""
    solver = ReachyMiniRustKinematics(machine.legs[0].crank / 1000, machine.legs[0].rod / 1000)
    for leg, sign in zip(machine.legs, VENDOR_SIGNS, strict=True):
        motor = np.eye(4)
        motor[:3] = np.c_[leg.zero, np.cross(sign * leg.axis, leg.zero), sign * leg.axis, leg.base / 1000]
        solver.add_branch((leg.platform / 1000).tolist(), motor.tolist(), -float(sign))
    return solver


def against_vendor() -> bool:
    machine, count, few = load_machine(EXAMPLES / "reachy-mini.toml"), 1_000_000, 50_000
    poses, solver = random_poses(machine, count), vendor_solver(machine)
    positions, turns = poses.positions, poses.orientations
    frames = np.tile(np.eye(4), (few, 1, 1))
    frames[:, :3, :3], frames[:, :3, 3] = turns[:few].as_matrix(), positions[:few] / 1000

    theirs = np.array([solver.inverse_kinematics(frame) for frame in frames]) * VENDOR_SIGNS
    ours = machine.solve(positions[:few], turns[:few]).actuators
    worst = np.degrees(np.nanmax(np.abs((ours - theirs + np.pi) % (2 * np.pi) - np.pi)))
    differ = int((np.isnan(ours) != np.isnan(theirs)).sum())
    print(f"Angles of {few:,} poses differ from the vendor's by {worst:.1e} deg at most")
    print(f"  {np.isnan(ours).sum():,} legs cannot reach; on {differ} the vendor disagrees")

    rotations, lists = frames[:, :3, :3].copy(), frames.tolist()
    low, high = np.array([leg.limits for leg in machine.legs]).T

    def check_each() -> list[bool]:
        """The job that `solve` does: from a position and a rotation to the angles and a verdict."""
        verdicts = []
        for position, rotation in zip(positions[:few], rotations, strict=True):
            frame = np.eye(4)
            frame[:3, :3], frame[:3, 3] = rotation, position / 1000
            angles = np.array(solver.inverse_kinematics(frame)) * VENDOR_SIGNS
            verdicts.append(((angles >= low) & (angles <= high)).all())
        return verdicts

    differ += (wrong := int((check_each() != machine.solve(positions[:few], turns[:few]).reachable).sum()))
    print(f"  with the servos' limits, {wrong} verdicts differ")
    baselines = {
        "a check: build the frame, solve, test the limits (bar 15)": check_each,
        "the bare call, on 4x4 arrays made beforehand": lambda: list(map(solver.inverse_kinematics, frames)),
        "the bare call, on nested lists made beforehand": lambda: list(map(solver.inverse_kinematics, lists)),
    }
    runs = [
        [
            seconds(lambda: machine.solve(positions, turns), 1) / count,
            *(seconds(f, 1) / few for f in baselines.values()),
        ]
        for _ in range(5)
    ]
    own, *others = np.min(runs, axis=0) * 1e6
    print(f"Machine.solve, each pose with its own rotation: {own:.3f} us a pose, on {os.cpu_count()} cores")
    for name, other in zip(baselines, others, strict=True):
        print(f"  vendor {other:6.2f} us, {other / own:5.1f} times ours: {name}")
    return worst < 1e-6 and not differ and others[0] / own >= 15


def a_million() -> bool:
    print("Seconds for a million poses (bar 5), and for the hazards of one workspace with rod diameters")
    print(f"  {'':18} {'solve':>7} {'check_poses':>12} {'+rods, load':>12} {'hazards':>8}")
    return max(one_machine(path) for path in SOLID_EXAMPLES) < 5


def one_machine(path: Path) -> float:
    machine = load_machine(path)
    poses, thick = random_poses(machine, 1_000_000), with_rods(machine)
    pose, reach = (poses.positions, poses.orientations), measure_workspace(thick)
    solve, check = seconds(lambda: machine.solve(*pose), 2), seconds(lambda: check_poses(machine, *pose), 2)
    every = seconds(lambda: check_poses(thick, *pose, Load([0, 0, -10])), 2)
    print(f"  {path.stem:18} {solve:7.2f} {check:12.2f} {every:12.2f} {seconds(lambda: hazards(reach)):8.3f}")
    return check


def command(*arguments: object) -> tuple[float, float]:
    """Seconds and peak megabytes of `reachcad check`."""
    return python("-m", "reachcad.cli", "check", *arguments)[1:]


def from_files() -> bool:
    machine, figures = EXAMPLES / "reachy-mini.toml", []
    print("CSV files of Reachy Mini poses: seconds and peak MB")
    with tempfile.TemporaryDirectory() as folder:
        path, results = Path(folder) / "poses.csv", Path(folder) / "results.csv"
        for count in (100_000, 1_000_000):
            poses = random_poses(load_machine(machine), count)
            table = np.hstack([poses.positions, np.degrees(poses.angles)])
            np.savetxt(path, table, "%.4f", ",", header="x,y,z,roll,pitch,yaw", comments="")
            times = 1_000_000 // count  # Both sizes are timed for as long, or a quiet moment would favour the small.
            reading = seconds(lambda times=times: [len(read_poses(path).positions) for _ in range(times)], 2) / times
            figures.append([reading, *command(machine, path), *command(machine, path, "-o", results)])
            line = "read_poses {:.2f} s; command {:.2f} s, {:.0f} MB; with -o results.csv {:.2f} s, {:.0f} MB"
            print(f"  {count:9,} rows: {line.format(*figures[-1])}")
    ratios = np.divide(figures[1], figures[0])
    print(f"  Ten times the rows cost {', '.join(f'{ratio:.1f}' for ratio in ratios)} times as much (bar 12)")
    return bool(ratios.max() <= 12)


def sliced(lines: int, arcs: float = 0.0, infill: float = 0.1, centre: float = 0.0) -> str:
    """A slicer's file for a vase 180 mm across: short moves round its wall, with these shares of arcs and infill."""
    random, text = np.random.default_rng(0), ["G21", "G90", "M82", "G28"]
    kinds, layers = random.random(lines).tolist(), 1000
    angle, place = 0.0, 90 + 0j
    for number, kind in enumerate(kinds):
        if number % (lines // layers) == 0:
            text.append(
                f";LAYER\nG0 F6000 X{place.real + centre:.3f} Y{place.imag:.3f} Z{0.2 + 200 * number / lines:.2f}"
            )
        angle += random.uniform(0.5, 3) if kind < infill else 0.02
        word, before, place = "G1", place, 90 * np.exp(1j * angle)
        towards = ""
        if kind > 1 - arcs:
            word, towards = "G3", f" I{-before.real:.3f} J{-before.imag:.3f}"
        text.append(f"{word} X{place.real + centre:.3f} Y{place.imag:.3f}{towards} E{number / 30:.5f}")
    return "\n".join(text)


def from_gcode() -> bool:
    print("A million lines of G-code on the linear delta, moves included: seconds (bar 20) and peak MB")
    kinds = {
        "a tenth of them long": {},
        "half of them long": {"infill": 0.5},
        "a third of them arcs": {"arcs": 1 / 3},
        "sliced off centre, half out of reach": {"centre": 150},
    }
    times = []
    with tempfile.TemporaryDirectory() as folder:
        for name, shares in kinds.items():
            (path := Path(folder) / "vase.gcode").write_text(sliced(1_000_000, **shares))
            taken, peak = command(EXAMPLES / "linear-delta.toml", path)
            print(f"  {name:38} {taken:6.1f} s {peak:6.0f} MB")
            times.append(taken)
    return max(times) < 20


if __name__ == "__main__":
    sys.exit(not all([against_vendor(), a_million(), from_files(), from_gcode()]))
