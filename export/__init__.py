"""Files and pictures. Each solid file is read back before it replaces anything."""

from typing import TYPE_CHECKING

from ..geometry.lazy import lazy_names

if TYPE_CHECKING:
    from .workspace import write_vertex_spaces, write_workspace

__all__ = ["write_vertex_spaces", "write_workspace"]

__getattr__ = lazy_names(__name__, {"write_vertex_spaces": "workspace", "write_workspace": "workspace"})
