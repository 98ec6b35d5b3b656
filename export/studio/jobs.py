"""The studio's slow work, which runs in another process: the checked solid and the envelope, with their files."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...geometry.basics.arrays import Array
from ...geometry.distances.facets import Polyhedron
from ...geometry.limits.usable import Demands
from ...geometry.model.machine import Machine
from ...geometry.model.rotations import from_rpy
from ...geometry.model.turn_ranges import TurnRange, any_tilt, any_turn
from ...geometry.planar.workspace import PlanarWorkspace, planar_workspace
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
    """Or of a planar workspace, its area."""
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


def sheet_of(workspace: PlanarWorkspace) -> Polyhedron:
    """A planar workspace as a plate that is too thin to see from the side."""
    from ...solids.planar import plate_mesh

    thin = _MESH_TOLERANCE * workspace.diagonal
    mesh = plate_mesh(workspace.faces, workspace.machine.home[2] - thin, thin, thin)
    return Polyhedron(np.asarray(mesh.vertices), np.asarray(mesh.faces))


def _checked_face(machine: Machine, turns: Turns, path: Path) -> CheckedSolid:
    from ...geometry.planar.hazards import planar_hazards
    from ..results.planar import write_planar

    write_planar(built := planar_workspace(machine, turns.orientation), path)
    loops = [loop.polygon(_MESH_TOLERANCE * built.diagonal) for face in built.faces for loop in face]
    ends = np.concatenate([np.column_stack([loop, np.roll(loop, -1)]) for loop in loops])
    edges = np.stack([np.real(ends), np.imag(ends), np.full(ends.shape, machine.home[2])], axis=2)
    notes = [*built.notes, *planar_hazards(built)]
    return CheckedSolid(sheet_of(built), edges, built.area, built.bounds, True, notes, path.read_bytes())


def checked_solid(recipe: Recipe, turns: Turns, demands: Demands | None, scratch: Path) -> CheckedSolid:
    """As `reachcad workspace -o x.step` builds and checks it."""
    from ...geometry.analysis.hazards import hazards
    from ...solids.meshes.drawing import triangles_to_draw
    from ...solids.workspace import build_workspace, with_fallback
    from ..results.workspace import write_draft

    machine, path = recipe.machine(), scratch / "workspace.step"
    machine = demands.on(machine) if demands else machine
    if machine.freedoms.is_planar:
        return _checked_face(machine, turns, path)
    built = build_workspace(machine, turns.orientation)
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
