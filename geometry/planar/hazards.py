"""Singularities and collisions inside a planar workspace, and what `usable` took from it."""

import numpy as np

from ..checks.poses import check_poses
from ..limits.usable import UsableMachine
from ..model.constraints import Cause, as_obstacle
from .arcs import Arcs
from .workspace import PlanarWorkspace, outlined

_GRID = 120
"""Samples along each side of the bounds: what covers a thousandth of the workspace holds several."""


def _share(count: int, total: int) -> str:
    return f"about {count / total:.1%}" if count > total / 1000 else "under 0.1%"


def _fault(cause: Cause) -> str:
    return f"has {cause.label} colliding" if cause.name in ("collision", "rod_clearance") else f"violates {cause}"


def planar_hazards(workspace: PlanarWorkspace) -> list[str]:
    """Warnings for a workspace that is not yet the usable one, from samples of it."""
    from scipy.spatial.transform import Rotation

    machine, turns = workspace.machine, workspace.field.turns
    if isinstance(machine, UsableMachine):
        return []
    x, y = np.linspace(workspace.outline.bounds[0], workspace.outline.bounds[1], _GRID).T
    points = np.column_stack([np.repeat(x, _GRID), np.tile(y, _GRID), np.full(_GRID**2, machine.home[2])])
    points = points[workspace.contains(points)]
    own, found = set(map(as_obstacle, machine.constraints)), {}
    for turn in turns if len(points) else ():
        check = check_poses(machine, points, Rotation.from_matrix(turn))
        flags = {"lies beyond a parallel singularity from home": check.beyond_singularity}
        flags |= {_fault(cause): check.margins[:, k] < 0 for k, cause in enumerate(check.obstacles) if cause not in own}
        found = {what: flagged | found.get(what, False) for what, flagged in flags.items()}
    return [
        "{} of this workspace {}, as at ({:.4g}, {:.4g}) mm; --usable leaves that out".format(
            _share(flagged.sum(), len(points)),
            what,
            *points[flagged][np.linalg.norm(points[flagged] - machine.home, axis=1).argmin()],
        )
        for what, flagged in found.items()
        if flagged.any()
    ]


def whole_area(workspace: PlanarWorkspace, all_pieces: bool) -> float | None:
    """For a usable workspace, the area that the legs alone reach."""
    from scipy.spatial.transform import Rotation

    if not isinstance(machine := workspace.machine, UsableMachine):
        return None
    faces = outlined(machine.unrestricted, Rotation.from_matrix(workspace.field.turns), all_pieces)[1]
    return Arcs.joined([loop for face in faces for loop in face]).area
