"""Files and pictures. Each solid file is read back before it replaces anything."""

from typing import TYPE_CHECKING

from ..geometry.basics.lazy import lazy_names

if TYPE_CHECKING:
    from ..solids.parts.reading import load_part
    from .results.envelope import write_envelope
    from .results.fit import write_fit
    from .results.mechanism import write_mechanism
    from .results.orientations import write_orientations
    from .results.planar import write_planar
    from .results.printing import write_print
    from .results.workspace import write_vertex_spaces, write_workspace

__all__ = [
    "load_part",
    "write_envelope",
    "write_fit",
    "write_mechanism",
    "write_orientations",
    "write_planar",
    "write_print",
    "write_vertex_spaces",
    "write_workspace",
]

__getattr__ = lazy_names(
    __name__,
    {
        "results.envelope": ["write_envelope"],
        "results.fit": ["write_fit"],
        "results.mechanism": ["write_mechanism"],
        "results.orientations": ["write_orientations"],
        "..solids.parts.reading": ["load_part"],
        "results.planar": ["write_planar"],
        "results.printing": ["write_print"],
        "results.workspace": ["write_vertex_spaces", "write_workspace"],
    },
)
