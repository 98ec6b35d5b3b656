"""The results of a pose check as people read them: in degrees and newton metres and as records."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...geometry.basics.arrays import Array
from ...geometry.checks.moves import Stops
from ...geometry.checks.poses import PoseCheck
from ...geometry.model.constraints import Cause, Collision
from ...geometry.model.machine import Machine
from ...geometry.reading.pose_file import Poses

_BLOCK = 4096
SHOWN = {"mm": ("mm", 1.0), "rad": ("deg", 180 / np.pi), "N": ("N", 1.0), "N mm": ("Nm", 1e-3), "": ("", 1.0)}
SHOWN |= {f"{unit}/s": (f"{SHOWN[unit][0]}/s", SHOWN[unit][1]) for unit in ("mm", "rad")}
"""For each of the library's units: the one that people read, and how many of those it is."""
EFFORTS = {"mm": SHOWN["N"], "rad": SHOWN["N mm"]}
"""The same for an actuator's effort, by the unit of its value."""
AS_READ = np.repeat([1, 180 / np.pi], 3)
"""Turns a pose into millimetres and degrees."""


def listed(values: Array) -> list[Any]:
    """Nested lists, with None for what is not finite."""
    return np.where(np.isfinite(values), (values + 0.0).astype(object), np.array(None)).tolist()


def obstacle_record(obstacle: Cause | None) -> dict[str, Any] | None:
    return obstacle and obstacle.record


def violation_text(violation: dict[str, Any]) -> str:
    """One of a record's `violations`, or an `obstacle_record`, in few words."""
    leg, other = violation["leg"], violation.get("other_leg")
    whose = f"legs {leg} and {other}" if other else f"leg {leg}" if leg else " and ".join(violation.get("names", ()))
    text = f"{whose} {violation['constraint']}".lstrip()
    return text + (f" by {-violation['margin']:.4g} {violation['unit']}" if "margin" in violation else "")


@dataclass(frozen=True)
class Results:
    """Poses, their check, and the moves between them if those were followed."""

    machine: Machine
    poses: Poses
    check: PoseCheck
    path: Stops | None = None

    @property
    def lines(self) -> Array | None:
        """`(n,)`: for G-code, each pose's line."""
        return self.poses.toolpath.lines if self.poses.toolpath else None

    def pose_name(self, pose: int) -> str:
        """What a report calls the pose at this index."""
        return f"pose {pose + 1}" if self.lines is None else f"line {self.lines[pose]}"

    def move_name(self, move: int) -> str:
        """What a report calls the move from the pose at this index to the next."""
        return f"pose {move + 1} to {move + 2}" if self.lines is None else self.pose_name(move + 1)

    @property
    def beyond_rods(self) -> bool:
        """Whether a body or a crank was tested, so that the least clearance is more than that of the rods."""
        return any(isinstance(obstacle, Collision) for obstacle in self.check.obstacles)

    @property
    def actuator_units(self) -> list[str]:
        return [SHOWN[leg.unit][0] for leg in self.machine.legs]

    @property
    def force_units(self) -> list[str]:
        return [EFFORTS[leg.unit][0] for leg in self.machine.legs]

    @property
    def forces(self) -> Array | None:
        """`(n, legs)`, in `force_units`."""
        if self.check.forces is None:
            return None
        return self.check.forces * [EFFORTS[leg.unit][1] for leg in self.machine.legs]

    @property
    def actuators(self) -> Array:
        """`(n, legs)`, in `actuator_units`."""
        return self.check.actuators * [SHOWN[leg.unit][1] for leg in self.machine.legs]

    def records(self, chosen: Array | None = None) -> Iterator[dict[str, Any]]:
        """One for each pose, or for each of the indices `chosen`, as --json prints them."""
        check = self.check
        chosen = np.arange(len(check.reachable)) if chosen is None else chosen
        names = [{**(obstacle_record(o) or {}), "margin": 0, "unit": SHOWN[o.unit][0]} for o in check.obstacles]
        scales = [SHOWN[obstacle.unit][1] for obstacle in check.obstacles]
        angles = 0 * self.poses.positions if self.poses.angles is None else self.poses.angles
        numbers = {
            "pose": np.hstack([self.poses.positions, np.degrees(angles)]),
            "actuators": self.actuators,
            "rod_clearance_mm": check.clearance,
            "conditioning": check.conditioning,
            "forces": self.forces,
        }
        for start in range(0, len(chosen), _BLOCK):
            block = chosen[start : start + _BLOCK]
            margins = check.margins[block] * scales
            violations: list[list[dict[str, Any]]] = [[] for _ in block]
            poses, kinds = np.nonzero(margins < 0)
            for pose, kind, margin in zip(poses.tolist(), kinds.tolist(), margins[poses, kinds].tolist(), strict=True):
                violations[pose].append({**names[kind], "margin": margin})
            least = check.clearances.at(block) if check.clearances else [None] * len(block)
            columns = {
                **({} if self.lines is None else {"line": self.lines[block].tolist()}),
                "reachable": check.reachable[block].tolist(),
                "violations": violations,
                **{key: [None] * len(block) if v is None else listed(v[block]) for key, v in numbers.items()},
                "beyond_singularity": check.beyond_singularity[block].tolist(),
                "least_clearance_mm": [own and own.gap + 0.0 for own in least],
                "least_clearance_between": [own and list(own.between) for own in least],
            }
            for values in zip(*columns.values(), strict=True):
                yield dict(zip(columns, values, strict=True))

    def moves(self) -> Iterator[dict[str, Any]]:
        """One record for each move from a pose to the next."""
        if self.path is None:
            return
        stops = zip(listed(self.path.at), self.path.obstacles, listed(self.path.singular_at), strict=True)
        for end, (at, obstacle, singular) in enumerate(stops, 1):
            yield {
                **({} if self.lines is None else {"line": int(self.lines[end])}),
                "clear": at is None,
                "stops_at": at,
                "stopped_by": obstacle_record(obstacle),
                "singular_at": singular,
            }
