"""Workspaces and joints as checked CAD solids. Millimetres and radians."""

from typing import TYPE_CHECKING

from ..geometry.basics.lazy import lazy_names

if TYPE_CHECKING:
    from .dexterity import build_dextrous_solid
    from .envelope.building import Envelope, build_envelope
    from .envelope.keeping_clear import check_keep_out
    from .fitting.fit import fit_part
    from .joint.check import check_joint
    from .joint.parts import joint_parts
    from .joint.surface import joint_surface
    from .mechanism import mechanism_solids
    from .orientations import orientation_mesh
    from .parts.part import part_from_mesh
    from .planar import planar_shape
    from .printer.plate import PrintPlan, prepare_print
    from .workspace import Workspace, build_vertex_spaces, build_workspace

__all__ = [
    "Envelope",
    "PrintPlan",
    "Workspace",
    "build_dextrous_solid",
    "build_envelope",
    "build_vertex_spaces",
    "build_workspace",
    "check_joint",
    "check_keep_out",
    "fit_part",
    "joint_parts",
    "joint_surface",
    "mechanism_solids",
    "orientation_mesh",
    "part_from_mesh",
    "planar_shape",
    "prepare_print",
]

__getattr__ = lazy_names(
    __name__,
    {
        "dexterity": ["build_dextrous_solid"],
        "envelope.building": ["Envelope", "build_envelope"],
        "envelope.keeping_clear": ["check_keep_out"],
        "fitting.fit": ["fit_part"],
        "parts.part": ["part_from_mesh"],
        "joint.check": ["check_joint"],
        "joint.parts": ["joint_parts"],
        "joint.surface": ["joint_surface"],
        "mechanism": ["mechanism_solids"],
        "orientations": ["orientation_mesh"],
        "planar": ["planar_shape"],
        "printer.plate": ["PrintPlan", "prepare_print"],
        "workspace": ["Workspace", "build_vertex_spaces", "build_workspace"],
    },
)
