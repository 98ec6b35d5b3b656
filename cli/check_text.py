"""The results of a pose check as lines of text."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..export.results.check import Results, listed, obstacle_record, violation_text
from ..geometry.basics.units import UNITS
from ..geometry.checks.moves import Stops
from ..geometry.limits.statics import NEARLY_SINGULAR, SINGULAR, is_held
from ..geometry.model.constraints import by_kind
from ..geometry.model.freedoms import AXES
from ..geometry.model.machine import Machine
from ..geometry.workspace.measure import DIRECTIONS

_MOST_ROWS = 25
_SCALE = "(1 is best, 0 a parallel singularity)"


class Section(NamedTuple):
    """One more part of the answer, for --json and without."""

    data: dict[str, Any]
    lines: list[str]


def leg_row(values: Sequence[float | None], style: str = "9.3f") -> str:
    return " ".join(f"{'-':>9}" if value is None else f"{round(value, 9) + 0.0:{style}}" for value in values)


def unit_list(units: Sequence[str]) -> str:
    return units[0] if len(set(units)) == 1 else ", ".join(units)


def _verdict(record: dict[str, Any]) -> str:
    if record["reachable"]:
        return "reachable"
    return "NOT reachable, violates " + "; ".join(map(violation_text, record["violations"]))


def _no_rotation(results: Results) -> str:
    """Said in the verdict when a column was not read, since it may have held a rotation."""
    return ", at no rotation" * bool(results.poses.unread and results.poses.angles is None)


def _one_pose(results: Results) -> list[str]:
    (record,) = results.records()
    place = "({:g}, {:g}, {:g}) mm".format(*results.poses.positions[0].round(9) + 0.0)
    if results.poses.angles is not None:
        place += ", roll {:g}, pitch {:g}, yaw {:g} deg".format(*np.degrees(results.poses.angles[0]).round(9) + 0.0)
    place += _no_rotation(results) + ("" if results.lines is None else f", {results.pose_name(0)}")
    lines = [f"{results.machine.name}, at {place}: {'reachable' if record['reachable'] else 'NOT reachable'}"]
    lines += [f"  violates {violation_text(violation)}" for violation in record["violations"]]
    lines.append(f"Actuators {leg_row(record['actuators'])}  {unit_list(results.actuator_units)}")
    if record["forces"]:
        lines.append(f"Forces    {leg_row(record['forces'], '9.4g')}  {unit_list(results.force_units)}")
    if record["rod_clearance_mm"] is not None:
        lines.append(_clearance(results))
    lines += _least_clearance(results)
    if record["conditioning"] is not None:
        lines.append(f"Conditioning {record['conditioning']:.3f} {_SCALE}")
    return lines


def _clearance(results: Results) -> str:
    check = results.check
    assert check.clearance is not None
    pose = int(np.nanargmin(check.clearance))
    pair = min((k for k, o in enumerate(check.obstacles) if o.other_leg), key=lambda k: check.margins[pose, k])
    where = f", at {results.pose_name(pose)}" if len(check.clearance) > 1 else ""
    return f"Least rod clearance {check.clearance[pose]:.3f} mm, between {check.obstacles[pair]}{where}"


def _least_clearance(results: Results) -> list[str]:
    check, lines = results.check, []
    if results.beyond_rods and check.clearances and (least := check.clearances.least()):
        where = f", at {results.pose_name(least.pose)}" if len(check.reachable) > 1 else ""
        lines.append(f"Least clearance {least.gap:.3f} mm, between {' and '.join(least.between)}{where}")
    return lines


def _joined(results: Results) -> list[str]:
    partners: dict[str, list[str]] = {}
    for first, second in results.check.joined:
        partners.setdefault(second, []).append(first)
    lines = [f"  {name} and {', '.join(others)}" for name, others in partners.items()]
    return ["Joined at home, and so not tested against each other", *lines] if lines else []


def _many_poses(results: Results) -> list[str]:
    check = results.check
    count, failed = len(check.reachable), np.flatnonzero(~check.reachable)
    lines = [f"{results.machine.name}: {count - len(failed):,} of {count:,} poses are reachable{_no_rotation(results)}"]
    chosen = np.arange(count) if count <= _MOST_ROWS else failed[:_MOST_ROWS]
    if len(chosen):
        lines.append(
            f"{'Pose' if results.lines is None else 'Line':>7}   Actuators, {unit_list(results.actuator_units)}"
        )
    for pose, record in zip(chosen, results.records(chosen), strict=True):
        lines.append(f"{record.get('line', pose + 1):7} {leg_row(record['actuators'])}  {_verdict(record)}")
    if len(failed) > _MOST_ROWS:
        lines.append(f"and {len(failed) - _MOST_ROWS:,} more that are not; -o FILE.csv or --json gives every pose")
    if not check.reachable.any():
        return lines
    return lines + (_by_leg(results) if results.poses.times is None else []) + _tightest(results)


def _by_leg(results: Results) -> list[str]:
    """For poses with no times; with times, the needs say more."""
    check = results.check
    lines = [f"Over the reachable poses, by leg (actuators in {unit_list(results.actuator_units)})"]
    actuators = results.actuators[check.reachable]
    lines += [f"    min {leg_row(actuators.min(0).tolist())}", f"    max {leg_row(actuators.max(0).tolist())}"]
    if results.machine.units == "in" and set(results.actuator_units) == {"mm"}:
        for name, ends in (("min", actuators.min(0)), ("max", actuators.max(0))):
            lines.append(f"    {name} {leg_row((ends / UNITS['in']).tolist(), '9.4f')}  in")
    if (forces := results.forces) is not None and np.isfinite(forces := forces[check.reachable]).any():
        peaks = leg_row(np.nanmax(np.abs(forces), axis=0).tolist(), "9.4g")
        lines.append(f"  force {peaks}  {unit_list(results.force_units)}, static, the largest either way")
    return lines


def _tightest(results: Results) -> list[str]:
    check, lines = results.check, []
    if check.clearance is not None:
        lines.append(_clearance(results))
    lines += _least_clearance(results)
    if check.conditioning is not None:
        pose = np.where(check.reachable, check.conditioning, np.inf).argmin()
        lines.append(f"Least conditioning {check.conditioning[pose]:.3f}, at {results.pose_name(int(pose))} {_SCALE}")
    return lines


def _path(results: Results, path: Stops) -> list[str]:
    blocked = np.flatnonzero(np.isfinite(path.at))
    lines = [f"Path: {len(path.at) - len(blocked):,} of {len(path.at):,} moves are clear"]
    for move in blocked[:_MOST_ROWS]:
        where = f"after {path.at[move]:.1%} of the way" if path.at[move] else "at its start"
        lines.append(f"  {results.move_name(move)} is stopped {where} by {path.obstacles[move]}")
    return lines + [f"  and {len(blocked) - _MOST_ROWS:,} more are stopped"] * (len(blocked) > _MOST_ROWS)


def _travel(machine: Machine, travel: Stops) -> list[str]:
    lines = ["Travel left"]
    for k, (at, stops, singular) in enumerate(zip(travel.at, travel.stops, travel.singular_at, strict=True)):
        way, unit, scale = ("along", "mm", 1) if k < 6 else ("about", "deg", 180 / np.pi)
        stop = f"{at * scale:9.3f} {unit}, stopped by {'; '.join(by_kind(stops))}" if stops else f"{'no end':>9}"
        early = f"; singular after {singular * scale:.3f} {unit}" if np.isfinite(singular) else ""
        name = f"{'-+'[k % 2] + AXES[k // 2]:<6}" if machine.restrained else f"{way} {DIRECTIONS[k % 6]}"
        lines += [f"  {name} {stop}{early}"] * (k // 2 in machine.freedoms.axes)
    return lines


def travel_data(travel: Stops | None) -> dict[str, Any]:
    data = {}
    for name, unit, part, scale in (("travel", "mm", slice(0, 6), 1), ("turn", "deg", slice(6, 12), 180 / np.pi)):
        data |= dict.fromkeys((f"{name}_{unit}", f"{name}_limits", f"{name}_stops", f"{name}_singular_{unit}"))
        if travel and travel.obstacles[part]:
            data[f"{name}_{unit}"] = listed(travel.at[part] * scale)
            data[f"{name}_limits"] = list(map(obstacle_record, travel.obstacles[part]))
            data[f"{name}_stops"] = [list(map(obstacle_record, stops)) for stops in travel.stops[part]]
            data[f"{name}_singular_{unit}"] = listed(travel.singular_at[part] * scale)
    return data


def motion_verdict(results: Results) -> str:
    """For the sizing sheet."""
    failed, path = np.flatnonzero(~results.check.reachable), results.path
    if len(failed):
        first = f"{results.pose_name(failed[0])} is {_verdict(next(results.records(failed[:1])))}"
        return f"the machine can NOT make {len(failed):,} of the {len(results.check.reachable):,} poses: {first}"
    if path and len(stopped := np.flatnonzero(np.isfinite(path.at))):
        return f"the move from {results.move_name(stopped[0])} is stopped by {path.obstacles[stopped[0]]}"
    return "every pose is reachable, within the limits that the machine file gives"


def results_text(results: Results, travel: Stops | None) -> str:
    lines = _one_pose(results) if len(results.check.reachable) == 1 else _many_poses(results)
    lines += _joined(results)
    return "\n".join(
        lines
        + (_path(results, results.path) if results.path else [])
        + (_travel(results.machine, travel) if travel else [])
    )


def unrated_notes(machine: Machine) -> list[str]:
    """For a check under a load."""
    unrated = [str(number) for number, leg in enumerate(machine.legs, 1) if not leg.max_effort]
    which = "no leg has a" if len(unrated) == len(machine.legs) else f"on leg {', '.join(unrated)} there is no"
    return [f"the forces were not tested against a limit: {which} max_effort in the machine file"] * bool(unrated)


def results_notes(results: Results) -> list[str]:
    """What does not fail the check, but the user should know: above all, singularities."""
    machine, check, notes = results.machine, results.check, []
    if not is_held(machine) or check.conditioning is None:
        return [f"singularities were not checked: that takes a leg for each of the {machine.freedoms.count} freedoms"]
    if check.forces is not None:
        notes += unrated_notes(machine)
    for flagged, what in (
        (
            check.conditioning < SINGULAR,
            "at a parallel singularity, where the platform moves with its actuators locked",
        ),
        (
            (check.conditioning >= SINGULAR) & (check.conditioning < NEARLY_SINGULAR),
            f"near a parallel singularity (conditioning under {NEARLY_SINGULAR}), where forces grow large",
        ),
        (check.beyond_singularity, "beyond a parallel singularity: no way from home avoids crossing one"),
    ):
        if len(poses := np.flatnonzero(flagged & check.reachable)):
            others = f" and {len(poses) - 1:,} more are" if len(poses) > 1 else " is"
            notes.append(f"{results.pose_name(poses[0])}{others} {what}")
    if results.path and len(moves := np.flatnonzero(np.isfinite(results.path.singular_at))):
        first, others = moves[0], f"; so do {len(moves) - 1:,} more" * (len(moves) > 1)
        notes.append(
            f"the move {'from' if results.lines is None else 'of'} {results.move_name(first)} meets a parallel "
            f"singularity after {results.path.singular_at[first]:.1%} of the way{others}"
        )
    return notes
