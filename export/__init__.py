"""Files and pictures. Each solid file is read back before it replaces anything."""

from typing import TYPE_CHECKING

from ..geometry.lazy import lazy_names

if TYPE_CHECKING:
    from .fit import write_fit
    from .orientations import write_orientations
    from .part import load_part
    from .printing import write_print
    from .workspace import write_vertex_spaces, write_workspace

__all__ = ["load_part", "write_fit", "write_orientations", "write_print", "write_vertex_spaces", "write_workspace"]

__getattr__ = lazy_names(
    __name__,
    {
        "fit": ["write_fit"],
        "orientations": ["write_orientations"],
        "part": ["load_part"],
        "printing": ["write_print"],
        "workspace": ["write_vertex_spaces", "write_workspace"],
    },
)
