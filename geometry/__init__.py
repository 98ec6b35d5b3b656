"""Machines, kinematics and volumes, with no CAD kernel. Millimetres and radians."""

from typing import TYPE_CHECKING

from .lazy import lazy_names

if TYPE_CHECKING:
    from .bracket import Bracket
    from .errors import CertificateError, EmptyWorkspaceError, InputError, ReachcadError
    from .machine import Machine
    from .machine_file import load_machine, machine_from_dict
    from .orientation import from_rpy, from_tilt_torsion, tilts
    from .reach import measure_workspace
    from .torus import Torus, intersect_torus_circles

__all__ = [
    "Bracket",
    "CertificateError",
    "EmptyWorkspaceError",
    "InputError",
    "Machine",
    "ReachcadError",
    "Torus",
    "from_rpy",
    "from_tilt_torsion",
    "intersect_torus_circles",
    "load_machine",
    "machine_from_dict",
    "measure_workspace",
    "tilts",
]

__getattr__ = lazy_names(
    __name__,
    {
        "Bracket": "bracket",
        "CertificateError": "errors",
        "EmptyWorkspaceError": "errors",
        "InputError": "errors",
        "ReachcadError": "errors",
        "Machine": "machine",
        "load_machine": "machine_file",
        "machine_from_dict": "machine_file",
        "from_rpy": "orientation",
        "from_tilt_torsion": "orientation",
        "tilts": "orientation",
        "measure_workspace": "reach",
        "Torus": "torus",
        "intersect_torus_circles": "torus",
    },
)
