"""What the files and the picture of a fit show."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...geometry.fitting.largest import Inscribed
from ...solids.fitting.fit import Fit
from ...solids.workspace import Workspace

if TYPE_CHECKING:
    import trimesh

    from ...solids.fitting.bodies import Excess

GOOD, BAD, PLAIN = (0.2, 0.65, 0.35), (0.9, 0.1, 0.1), (0.55, 0.6, 0.68)


@dataclass(frozen=True)
class Scene:
    """What is shown beside the workspace: a part or a shape, and what it has on the wrong side."""

    workspace: Workspace
    result: Fit | Inscribed
    name: str
    mesh: trimesh.Trimesh
    excess: Excess | None = None
    tolerance: float | None = None
    """Of the workspace's mesh, in mm."""

    @property
    def excess_name(self) -> str:
        return f"{self.name}, {'inside' if isinstance(self.result, Fit) and self.result.keep_out else 'outside'}"
