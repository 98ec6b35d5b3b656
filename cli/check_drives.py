"""What `reachcad check` says about the actuators: speeds and accelerations from a time column, and --step."""

from __future__ import annotations

import argparse
from typing import Any

import numpy as np

from ..export.results.check import SHOWN, Results, listed
from ..geometry.basics.arrays import Array
from ..geometry.basics.errors import InputError
from ..geometry.checks.drives import Peaks, greatest_rates, step_moves
from ..geometry.model.machine import Machine, poses_of
from .check_actuators import actuator_values
from .check_text import Section, leg_row, unit_list

_DEGREES = np.array([1, 180 / np.pi])
"""Turns a shift and a turn into what people read."""


def rates_section(results: Results) -> Section:
    times, machine = results.poses.times, results.machine
    if times is None or len(times) < 2:
        return Section({"rates": None}, [])
    duration, scales = float(times[-1] - times[0]), [SHOWN[leg.unit][1] for leg in machine.legs]
    data: dict[str, Any] = {"duration_s": duration}
    lines = [f"The greatest over {duration:.6g} s, by leg, from the differences between poses"]
    rates = greatest_rates(machine, results.check.actuators, times)
    for name, label, per, peaks in zip(
        ("speeds", "accelerations"), ("speed", "accel"), ("s", "s^2"), rates, strict=True
    ):
        data[name] = values = listed(peaks.values * scales)
        data[f"{name}_at"] = [None if v is None else int(pose) + 1 for v, pose in zip(values, peaks.poses, strict=True)]
        units = unit_list([f"{unit}/{per}" for unit in results.actuator_units])
        lines += [f"{label:>7} {leg_row(values, '9.4g')}  {units}", f"at pose {leg_row(data[f'{name}_at'], '9.0f')}"]
    if np.isnan(results.check.actuators).any():
        lines.append("  where a rod cannot reach, its leg has no value, and those moves are left out")
    return Section({"rates": data}, lines)


def steps_of(args: argparse.Namespace, machine: Machine) -> Array | None:
    """`(legs,)`, in millimetres or radians."""
    if args.step is None:
        return None
    texts = args.step.split(",")
    if len(texts) == 1 and len({leg.unit for leg in machine.legs}) > 1:
        raise InputError("--step: some actuators turn and some slide, so give a step for each leg, with commas between")
    steps = np.array(actuator_values("--step", machine, texts * len(machine.legs) if len(texts) == 1 else texts))
    if not (steps > 0).all():
        raise InputError(f"--step must be positive, not {args.step}")
    return steps


def step_section(results: Results, steps: Array | None) -> Section:
    machine, reached = results.machine, np.flatnonzero(results.check.reachable)
    if steps is None or not len(reached):
        return Section({"step": None}, ["No pose is reachable, so --step has nothing to measure"] * (steps is not None))
    points, turns = poses_of(machine, results.poses.positions, results.poses.orientations)
    moves = step_moves(machine, points[reached], turns if len(turns) == 1 else turns[reached], steps)

    def record(peaks: Peaks) -> dict[str, Any]:
        (shift, turn), (shift_at, turn_at) = listed(peaks.values * _DEGREES), (reached[peaks.poses] + 1).tolist()
        return {"shift_mm": shift, "turn_deg": turn, "shift_at": shift_at, "turn_at": turn_at}

    def line(title: str, peaks: Peaks, legs: Array | None) -> str:
        parts = []
        for k, (verb, unit) in enumerate((("shifts", "mm"), ("turns", "deg"))[: 1 + machine.freedoms.can_turn]):
            value = peaks.values[k] * _DEGREES[k]
            where = [] if legs is None else [f"leg {legs[k]}"]
            where += [results.pose_name(int(reached[peaks.poses[k]]))] * (len(points) > 1)
            size = f"{value:.4g} {unit}" if np.isfinite(value) else "freely, at a singularity"
            parts.append(f"{verb} {size}" + f" ({', '.join(where)})" * bool(where))
        return f"  {title:<14} {', '.join(parts)}"

    one = record(moves.one) | dict(zip(("shift_leg", "turn_leg"), moves.legs.tolist(), strict=True))
    lines = ["The platform's worst move for one step", line("one actuator", moves.one, moves.legs)]
    lines += [line("all at once", moves.together, None)] if moves.together else []
    return Section({"step": {"one": one, "all": moves.together and record(moves.together)}}, lines)
