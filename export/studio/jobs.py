"""The studio's slow work, which runs in another process: the checked solid and the envelope, with their files."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...geometry.basics.arrays import Array
from ...geometry.distances.facets import Polyhedron
from ...geometry.limits.usable import Demands
from ...geometry.model.rotations import from_rpy
from ...geometry.model.turn_ranges import TurnRange, any_tilt, any_turn
from .sources import Recipe

if TYPE_CHECKING:
    from scipy.spatial.transform import Rotation

_MESH_TOLERANCE = 5e-4
"""Of the solid's diagonal: about a pixel."""


class Turns(NamedTuple):
    """The orientations that a workspace is for."""

    angles: tuple[float, ...]
    """Roll, pitch and yaw in degrees; or of a range, one tilt."""
    is_range: bool = False

    @property
    def orientation(self) -> Rotation | TurnRange | None:
        if not any(self.angles):
            return None
        if not self.is_range:
            return from_rpy(*self.angles)
        return any_tilt(*self.angles) if len(self.angles) == 1 else any_turn(*self.angles)

    @property
    def words(self) -> str:
        if not any(self.angles):
            return "no rotation"
        if len(self.angles) == 1:
            return f"every tilt up to {self.angles[0]:.5g} deg"
        every = "every combination of plus and minus " * self.is_range
        return every + "roll {:.5g}, pitch {:.5g}, yaw {:.5g} deg".format(*self.angles)


class CheckedSolid(NamedTuple):
    mesh: Polyhedron
    edges: Array
    """`(n, 2, 3)`: segments."""
    volume: float
    bounds: Array
    exact: bool
    notes: list[str]
    step: bytes


class EnvelopeMesh(NamedTuple):
    mesh: Polyhedron
    tolerance: float
    volume: float
    notes: list[str]
    files: dict[str, bytes]
    """By suffix."""


def checked_solid(recipe: Recipe, turns: Turns, demands: Demands | None, scratch: Path) -> CheckedSolid:
    """As `reachcad workspace -o x.step` builds and checks it."""
    from ...geometry.analysis.hazards import hazards
    from ...solids.meshes.drawing import triangles_to_draw
    from ...solids.workspace import build_workspace, with_fallback
    from ..results.workspace import write_draft

    machine, path = recipe.machine(), scratch / "workspace.step"
    built = build_workspace(demands.on(machine) if demands else machine, turns.orientation)
    built = with_fallback(built, lambda workspace: write_draft(path, workspace))
    points, faces, _ = triangles_to_draw(built.shape, _MESH_TOLERANCE * float(np.linalg.norm(np.ptp(built.bounds, 0))))
    edges = np.concatenate([np.zeros((0, 2, 3)), *(np.stack([edge[:-1], edge[1:]], 1) for edge in built.edges)])
    notes = [*built.notes, *hazards(built.reach)]
    if losses := built.losses:
        notes.insert(0, f"it is {built.volume / losses.whole:.1%} of what the legs reach")
    mesh = Polyhedron(points, faces)
    return CheckedSolid(mesh, edges, built.volume, built.bounds, built.exact, notes, path.read_bytes())


def envelope_mesh(recipe: Recipe, scratch: Path) -> EnvelopeMesh:
    """As `reachcad envelope` builds it with no options."""
    from ...solids.envelope.building import build_envelope
    from ..results.envelope import write_envelope

    built, paths = build_envelope(recipe.machine()), [scratch / "envelope.step", scratch / "envelope.dxf"]
    write_envelope(built, *paths)
    mesh = Polyhedron(np.asarray(built.mesh.vertices), np.asarray(built.mesh.faces))
    return EnvelopeMesh(
        mesh, built.tolerance, built.volume, list(built.notes), {p.suffix: p.read_bytes() for p in paths}
    )
