"""The files of one Orthoglide design: its machine file, its CAD assembly and its picture."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from ...geometry.basics.arrays import Progress, quiet
from ...geometry.design.machine_text import machine_text
from ...geometry.orthoglide import Orthoglide, OrthoglideDesign
from ...geometry.orthoglide.parts import mechanism_parts
from ...geometry.reading.machine_file import machine_from_dict

if TYPE_CHECKING:
    from ...solids.orthoglide import CubeCheck
    from ...solids.workspace import Workspace

_METHOD = "Pashkevich, Wenger and Chablat, Mechanism and Machine Theory 40 (2005), 907-930"


def write_design_file(path: Path, design: OrthoglideDesign) -> None:
    """Write the design's machine file."""
    lines = [
        f"Sized for {design.bounds}, by strategy {design.strategy} of {_METHOD}.",
        "The cube runs from {:.9g} to {:.9g} mm on each axis.".format(*design.cube),
    ]
    if limit := design.software_limit_text():
        lines += [
            "The joint limits hold a singularity, and a machine file has no software limit. The controller must keep",
            limit,
        ]
    design.machine()
    path.write_text(machine_text(design.tables(), "\n".join(lines)), encoding="utf-8")


def write_limits_file(path: Path, rod: float, limits: tuple[float, float]) -> None:
    """Write the machine file of an Orthoglide of given dimensions, in millimetres."""
    tables = Orthoglide(rod).tables(limits)
    machine_from_dict(tables, source=path.name)
    path.write_text(machine_text(tables, f"The simplified model of {_METHOD}."), encoding="utf-8")


def write_assembly(path: Path, design: OrthoglideDesign, progress: Progress = quiet) -> tuple[Workspace, CubeCheck]:
    """Write the joint-limited workspace, the cube and the mechanism as STEP, once a Boolean has placed the cube."""
    from ...solids.orthoglide import check_cube, cube_shape, part_shape
    from ...solids.workspace import build_workspace, with_fallback
    from ..formats.step import NamedShape, write_step
    from .workspace import body_of

    machine = design.machine()
    others = [NamedShape("cube", cube_shape(*design.cube), (0.3, 0.7, 0.45))]
    others += [NamedShape(part.name, part_shape(part), part.colour) for part in mechanism_parts(design)]
    checks = []

    def write(workspace: Workspace) -> None:
        progress("Checking that the cube is inside")
        checks.append(check_cube(workspace.shape, design.cube, workspace.certificate.face_deviation))
        progress(f"Writing {path.name}")
        write_step(path, machine.name, [body_of(workspace), *others])

    return with_fallback(build_workspace(machine, progress=progress), write, progress), checks[-1]
