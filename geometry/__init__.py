"""Machines, kinematics and volumes, with no CAD kernel. Millimetres and radians."""

from typing import TYPE_CHECKING

from .basics.lazy import lazy_names

if TYPE_CHECKING:
    from .analysis.dexterity import measure_dexterity
    from .analysis.orientations import measure_orientations
    from .basics.errors import CertificateError, EmptyWorkspaceError, InputError, ReachcadError
    from .bracket import Bracket
    from .checks.combined import check_range
    from .checks.forward import solve_forward
    from .checks.moves import check_path, check_toolpath, travel_left
    from .checks.nearest import nearest_reachable
    from .checks.poses import check_poses
    from .checks.range_needs import needs_over_range
    from .checks.timed import check_motion
    from .design.optimize import optimize_design
    from .design.sizing import size_design
    from .design.sweep import sweep_workspace
    from .design.templates import Design
    from .fitting.largest import largest_shape
    from .importing.machines import import_machine
    from .limits.effort import Load
    from .limits.usable import usable
    from .model.machine import Machine
    from .model.rotations import from_rpy, from_tilt_torsion, tilts
    from .model.turn_ranges import any_tilt, any_turn
    from .numerics.torus import Torus, intersect_torus_circles
    from .planar.largest import largest_flat_shape
    from .planar.workspace import planar_workspace
    from .reading.machine_file import load_machine, machine_from_dict
    from .reading.pose_file import read_poses
    from .workspace.measure import measure_workspace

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
    "any_tilt",
    "any_turn",
    "check_motion",
    "check_path",
    "check_poses",
    "check_range",
    "check_toolpath",
    "from_rpy",
    "from_tilt_torsion",
    "import_machine",
    "intersect_torus_circles",
    "largest_flat_shape",
    "largest_shape",
    "load_machine",
    "machine_from_dict",
    "measure_dexterity",
    "measure_orientations",
    "measure_workspace",
    "nearest_reachable",
    "needs_over_range",
    "optimize_design",
    "planar_workspace",
    "read_poses",
    "size_design",
    "solve_forward",
    "sweep_workspace",
    "tilts",
    "travel_left",
    "usable",
]

__getattr__ = lazy_names(
    __name__,
    {
        "bracket": ["Bracket"],
        "checks.combined": ["check_range"],
        "checks.nearest": ["nearest_reachable"],
        "checks.forward": ["solve_forward"],
        "checks.moves": ["check_path", "check_toolpath", "travel_left"],
        "reading.pose_file": ["read_poses"],
        "checks.poses": ["check_poses"],
        "limits.effort": ["Load"],
        "design.optimize": ["optimize_design"],
        "checks.range_needs": ["needs_over_range"],
        "checks.timed": ["check_motion"],
        "design.sizing": ["size_design"],
        "design.sweep": ["sweep_workspace"],
        "design.templates": ["Design"],
        "analysis.dexterity": ["measure_dexterity"],
        "basics.errors": ["CertificateError", "EmptyWorkspaceError", "InputError", "ReachcadError"],
        "fitting.largest": ["largest_shape"],
        "importing.machines": ["import_machine"],
        "limits.usable": ["usable"],
        "model.machine": ["Machine"],
        "reading.machine_file": ["load_machine", "machine_from_dict"],
        "model.rotations": ["from_rpy", "from_tilt_torsion", "tilts"],
        "model.turn_ranges": ["any_tilt", "any_turn"],
        "analysis.orientations": ["measure_orientations"],
        "workspace.measure": ["measure_workspace"],
        "planar.largest": ["largest_flat_shape"],
        "planar.workspace": ["planar_workspace"],
        "numerics.torus": ["Torus", "intersect_torus_circles"],
    },
)
