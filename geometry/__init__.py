"""Machines, kinematics and volumes, with no CAD kernel. Millimetres and radians."""

from typing import TYPE_CHECKING

from .lazy import lazy_names

if TYPE_CHECKING:
    from .bracket import Bracket
    from .checks.moves import check_path, travel_left
    from .checks.pose_file import read_poses
    from .checks.poses import Load, check_poses
    from .design.optimize import optimize_design
    from .design.sweep import sweep_workspace
    from .design.templates import Design
    from .dexterity import measure_dexterity
    from .errors import CertificateError, EmptyWorkspaceError, InputError, ReachcadError
    from .fitting.largest import largest_shape
    from .machine import Machine
    from .machine_file import load_machine, machine_from_dict
    from .orientation import from_rpy, from_tilt_torsion, tilts
    from .orientations import measure_orientations
    from .reach import measure_workspace
    from .torus import Torus, intersect_torus_circles

__all__ = [
    "Bracket",
    "CertificateError",
    "Design",
    "EmptyWorkspaceError",
    "InputError",
    "Load",
    "Machine",
    "ReachcadError",
    "Torus",
    "check_path",
    "check_poses",
    "from_rpy",
    "from_tilt_torsion",
    "intersect_torus_circles",
    "largest_shape",
    "load_machine",
    "machine_from_dict",
    "measure_dexterity",
    "measure_orientations",
    "measure_workspace",
    "optimize_design",
    "read_poses",
    "sweep_workspace",
    "tilts",
    "travel_left",
]

__getattr__ = lazy_names(
    __name__,
    {
        "bracket": ["Bracket"],
        "checks.moves": ["check_path", "travel_left"],
        "checks.pose_file": ["read_poses"],
        "checks.poses": ["Load", "check_poses"],
        "design.optimize": ["optimize_design"],
        "design.sweep": ["sweep_workspace"],
        "design.templates": ["Design"],
        "dexterity": ["measure_dexterity"],
        "errors": ["CertificateError", "EmptyWorkspaceError", "InputError", "ReachcadError"],
        "fitting.largest": ["largest_shape"],
        "machine": ["Machine"],
        "machine_file": ["load_machine", "machine_from_dict"],
        "orientation": ["from_rpy", "from_tilt_torsion", "tilts"],
        "orientations": ["measure_orientations"],
        "reach": ["measure_workspace"],
        "torus": ["Torus", "intersect_torus_circles"],
    },
)
