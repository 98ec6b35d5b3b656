"""Workspaces and joints as checked CAD solids. Millimetres and radians."""

from typing import TYPE_CHECKING

from ..geometry.lazy import lazy_names

if TYPE_CHECKING:
    from .workspace import Workspace, build_vertex_spaces, build_workspace

__all__ = ["Workspace", "build_vertex_spaces", "build_workspace"]

__getattr__ = lazy_names(
    __name__, {"Workspace": "workspace", "build_vertex_spaces": "workspace", "build_workspace": "workspace"}
)
