"""What `reachcad check` offers for poses that are out of reach: the nearest that are not."""

import math
from typing import Any

import numpy as np

from ..export.results.check import Results
from ..geometry.checks.nearest import nearest_reachable
from ..geometry.checks.poses import check_poses
from ..geometry.limits.effort import Load
from ..geometry.model.rotations import from_rpy, rpy_of
from .check_text import Section

_MOST_POSES = 5
"""Of a file. Each search takes as long as checking some 50,000 poses."""
_DECIMALS = range(3, 13)
"""A pose is printed with the fewest of these that leave it reachable."""


def _nearest(results: Results, pose: int, load: Load | None, turning: bool) -> dict[str, Any] | None:
    machine, poses = results.machine, results.poses
    orientation = None if poses.angles is None else from_rpy(*np.degrees(poses.angles[pose]))
    found = nearest_reachable(machine, poses.positions[pose], orientation, load, turning=turning)
    if found is None:
        return None
    exact = np.r_[found.position, np.degrees(rpy_of(found.orientation.as_quat()))]
    rounded = np.array([*(exact.round(decimals) for decimals in _DECIMALS), exact]) + 0.0
    check = check_poses(machine, rounded[:, :3], from_rpy(*rounded[:, 3:].T), load)
    shortest = int(check.reachable.argmax())
    return {
        "pose": rounded[shortest].tolist(),
        "shift_mm": found.shift,
        "turn_deg": math.degrees(found.turn),
        "beyond_singularity": bool(check.beyond_singularity[shortest]),
    }


def _text(record: dict[str, Any] | None, turning: bool) -> str:
    if record is None:
        return "none was found"
    place, far = "({:.15g}, {:.15g}, {:.15g}) mm".format(*record["pose"]), f"{record['shift_mm']:.4g} mm"
    if turning:
        place += ", roll {:.15g}, pitch {:.15g}, yaw {:.15g} deg".format(*record["pose"][3:])
        far += f" and {record['turn_deg']:.4g} deg"
    return f"{place}; {far} away" + ", beyond a singularity" * record["beyond_singularity"]


def nearest_section(results: Results, load: Load | None) -> Section:
    failed, machine = np.flatnonzero(~results.check.reachable), results.machine
    turns = machine.freedoms.can_turn or bool(machine.restrained and results.poses.angles is not None)
    single, records, lines = len(results.check.reachable) == 1, [], []
    for pose in failed[:_MOST_POSES].tolist():
        record = _nearest(results, pose, load, turns)
        lines.append(
            f"Nearest reachable pose: {_text(record, turns)}"
            if single
            else f"  {results.pose_name(pose)}: {_text(record, turns)}"
        )
        records.append({"to": pose + 1, **(record or {"pose": None})})
        if single and turns and not machine.restrained:
            records[-1]["same_orientation"] = level = _nearest(results, pose, load, False)
            lines.append(f"  at the same orientation: {_text(level, False)}")
    if lines and not single:
        lines.insert(
            0, "Nearest reachable poses" + f", to the first {_MOST_POSES} that fail" * (len(failed) > _MOST_POSES)
        )
    return Section({"nearest": records}, lines)
