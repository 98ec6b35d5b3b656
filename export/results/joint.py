"""Files of an axial offset joint: its curve, its parts and its workspace surface."""

import csv
from collections.abc import Mapping, Sequence
from pathlib import Path

import cadquery as cq
import numpy as np

from ...geometry.basics.errors import CertificateError
from ...geometry.basics.paths import suffix_of
from ...geometry.bracket import Bracket
from ...geometry.bracket.wings import rod_length, wing_area
from ...solids.joint.surface import AREA_TOLERANCE, area_of, joint_surface
from ...solids.kernel.step_reader import read_step
from ...solids.meshes.meshing import mesh_of
from ..formats.meshes import write_meshes
from ..formats.step import NamedShape, write_step
from ..pictures.colours import CROSS_COLOUR, PART_COLOURS


def write_curves(path: Path, joints: Sequence[Bracket]) -> None:
    """Write each joint's interference curve as a closed loop through all four quadrants, in degrees."""
    with path.open("w", newline="", encoding="ascii") as file:
        table = csv.writer(file)
        table.writerow(["alpha_deg", "beta_deg", "rod_angle_deg", "offset_mm"])
        for joint in joints:
            alpha, beta = joint.curve(closed=True).T
            for row in np.degrees([alpha, beta, joint.rod_angle(alpha, beta)]).T:
                table.writerow([*(f"{angle:.6f}" for angle in row), f"{joint.offset:.10g}"])


def write_parts(path: Path, parts: Mapping[str, cq.Solid]) -> None:
    """Write named parts as a STEP assembly, or as STL or 3MF meshes, and read them back."""
    if suffix_of(path) == ".step":
        bodies = [NamedShape(name, part.wrapped, PART_COLOURS.get(name, CROSS_COLOUR)) for name, part in parts.items()]
        write_step(path, "offset_joint", bodies)
    else:
        size = min(part.BoundingBox().DiagonalLength for part in parts.values())
        tolerance = max(min(0.005, 2e-4 * size), 2e-5 * size)
        write_meshes(path, {name: mesh_of(part.wrapped, tolerance) for name, part in parts.items()})


def write_surfaces(path: Path, joints: Sequence[Bracket], rod: float | None = None) -> None:
    """Write each joint's workspace surface to one STEP file. Raises `CertificateError` if its area reads back wrong."""
    bodies = [NamedShape(f"workspace_offset_{joint.offset:g}", joint_surface(joint, rod).wrapped) for joint in joints]
    write_step(path, "joint_workspace", bodies)
    written = read_step(path)
    area = sum(wing_area(joint, rod_length(joint, rod)) for joint in joints)
    if written is None or abs(area_of(written) / area - 1) > AREA_TOLERANCE:
        raise CertificateError(f"{path.name}: the STEP file did not read back as the surface that was written")
