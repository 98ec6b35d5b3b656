"""What `reachcad check` says about the actuators: what the job needs of them, and --step."""

from __future__ import annotations

import argparse
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from ..export.results.check import Results, listed
from ..export.results.needs import NeedsSheet
from ..geometry.basics.arrays import Array
from ..geometry.basics.errors import InputError
from ..geometry.checks.drives import Peaks, StepMoves, step_moves
from ..geometry.model.machine import Machine, poses_of
from .check_actuators import actuator_values
from .check_text import Section

_DEGREES = np.array([1, 180 / np.pi])
"""Turns a shift and a turn into what people read."""


def needs_section(sheet: NeedsSheet, title: str = "What each leg needs") -> Section:
    rows = sheet.rows
    width = max((len(row.label) for row in rows), default=0)
    lines = [title, " " * (width + 2) + "".join(f"{leg:>10}" for leg in range(1, len(sheet.machine.legs) + 1))]
    lines += [f"  {row.label:<{width}}{''.join(f'{cell:>10}' for cell in row.cells)}  {row.unit}" for row in rows]
    for name in (row.name for row in rows if row.name in ("speed", "effort", "power")):
        leg = sheet.worst_leg(name)
        lines.append(f"The peak {name} of leg {leg + 1} is at {sheet.where(name, leg)}")
    return Section(
        {"needs": sheet.data}, lines * bool(rows) + [f"NOT within its rating: {own}" for own in sheet.excesses]
    )


def motion_section(sheet: NeedsSheet | None, times: Array | None) -> Section:
    """The needs of a pose file with times, and its `rates`."""
    if sheet is None or times is None:
        return Section({"rates": None, "needs": None}, [])
    duration = float(times[-1] - times[0])
    section = needs_section(sheet, f"What each leg needs, over {duration:.6g} s")
    needs, rates = section.data["needs"], {"duration_s": duration}
    for key, name in (("speeds", "speed"), ("accelerations", "accel")):
        rates |= {key: needs[name], f"{key}_at": needs[f"{name}_at"]}
    return Section(section.data | {"rates": rates}, section.lines)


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


def moves_section(
    machine: Machine, moves: StepMoves, record_of: Callable[[int], Any], name_of: Callable[[int], str]
) -> Section:
    """The two functions give a pose's index as JSON and in words."""

    def record(peaks: Peaks) -> dict[str, Any]:
        (shift, turn), (shift_at, turn_at) = listed(peaks.values * _DEGREES), map(record_of, peaks.poses.tolist())
        return {"shift_mm": shift, "turn_deg": turn, "shift_at": shift_at, "turn_at": turn_at}

    def line(title: str, peaks: Peaks, legs: Array | None) -> str:
        parts = []
        for k, (verb, unit) in enumerate((("shifts", "mm"), ("turns", "deg"))[: 1 + machine.freedoms.can_turn]):
            value = peaks.values[k] * _DEGREES[k]
            where = ", ".join(filter(None, ("" if legs is None else f"leg {legs[k]}", name_of(int(peaks.poses[k])))))
            size = f"{value:.4g} {unit}" if np.isfinite(value) else "freely, at a singularity"
            parts.append(f"{verb} {size}" + f" ({where})" * bool(where))
        return f"  {title:<14} {', '.join(parts)}"

    one = record(moves.one) | dict(zip(("shift_leg", "turn_leg"), moves.legs.tolist(), strict=True))
    lines = ["The platform's worst move for one step", line("one actuator", moves.one, moves.legs)]
    lines += [line("all at once", moves.together, None)] if moves.together else []
    return Section({"step": {"one": one, "all": moves.together and record(moves.together)}}, lines)


def step_facts(args: argparse.Namespace, section: Section) -> list[tuple[str, str]]:
    """A section on --step, for the sizing sheet."""
    moves = [re.sub(r"  +", ": ", line.strip()) for line in section.lines[1:]] or section.lines
    return [(f"A step of {args.step}", "; ".join(moves))] if moves else []


def step_section(results: Results, steps: Array | None) -> Section:
    machine, reached = results.machine, np.flatnonzero(results.check.reachable)
    if steps is None or not len(reached):
        return Section({"step": None}, ["No pose is reachable, so --step has nothing to measure"] * (steps is not None))
    points, turns = poses_of(machine, results.poses.positions, results.poses.orientations)
    moves = step_moves(machine, points[reached], turns if len(turns) == 1 else turns[reached], steps)
    several = len(points) > 1
    return moves_section(
        machine, moves, lambda k: int(reached[k]) + 1, lambda k: results.pose_name(reached[k]) * several
    )
