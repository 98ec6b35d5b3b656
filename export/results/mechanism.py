"""Writing the machine at a pose: as a named assembly, as meshes, or as a picture."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from ...geometry.basics.paths import StrPath, suffix_of
from ...geometry.mechanism.parts import MachinePart, one_pose, parts_of
from ...geometry.model.limit import Configurations
from ...geometry.model.machine import Machine
from ..formats.outputs import check_outputs, staged
from ..pictures.colours import part_colour
from ..pictures.screen import require_renderer

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from scipy.spatial.transform import Rotation

SUFFIXES = (".step", ".stl", ".3mf", ".png")
_SAG = 2e-4
"""Relative to a leg's length: how closely a mesh file follows the round parts."""


def _write_step(path: Path, name: str, parts: list[MachinePart], at: Configurations) -> None:
    from ...geometry.distances.mesh import MeshShape
    from ...solids.kernel.libraries import require_kernel
    from ...solids.kernel.worker import warm_up
    from ...solids.mechanism import solid_of_part
    from ..formats.step import NamedShape, write_step

    require_kernel()
    warm_up()
    shapes = [
        NamedShape(part.name, solid_of_part(part, at), part_colour(part), foreign=isinstance(part.form, MeshShape))
        for part in parts
    ]
    write_step(path, name, shapes)


def _write_meshes(path: Path, parts: list[MachinePart], at: Configurations) -> None:
    import trimesh

    from ..formats.meshes import write_meshes

    sag = _SAG * min(leg.length for leg in at.legs)
    write_meshes(path, {part.name: trimesh.Trimesh(*part.facets(at, sag), process=False) for part in parts})


def write_mechanism(
    machine: Machine, *paths: StrPath, position: ArrayLike | None = None, orientation: Rotation | None = None
) -> None:
    """Write the parts of `mechanism_solids` to each path: `.step`, `.stl`, `.3mf`, or a picture as `.png`.

    The platform is at `position` (mm; by default home) and `orientation`. Raises `InputError` for a path that cannot be
    written and as `mechanism_solids` does, and `CertificateError` if a file does not read back; then none has changed.
    """
    checked, at = check_outputs(paths, SUFFIXES), one_pose(machine, position, orientation)
    if ".png" in map(suffix_of, checked):
        require_renderer()
    parts = parts_of(machine)
    with staged(checked) as drafts:
        for draft in drafts.values():
            if suffix_of(draft) == ".step":
                _write_step(draft, machine.name, parts, at)
            elif suffix_of(draft) == ".png":
                from ..pictures.mechanism import mechanism_picture

                mechanism_picture(draft, machine, at)
            else:
                _write_meshes(draft, parts, at)
