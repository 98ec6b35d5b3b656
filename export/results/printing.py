"""Writing parts for a 3D printer."""

from collections.abc import Sequence
from pathlib import Path

from ...geometry.basics.paths import StrPath, suffix_of
from ...solids.printer.plate import Plate
from ..formats.meshes import write_meshes
from ..formats.outputs import check_outputs, staged
from ..pictures.screen import canvas, require_renderer

SUFFIXES = (".stl", ".3mf", ".png")


def check_print_outputs(paths: Sequence[StrPath]) -> list[Path]:
    """Raises `InputError` now for whatever would stop the files from being written later."""
    checked = check_outputs(paths, SUFFIXES)
    if any(suffix_of(path) == ".png" for path in checked):
        require_renderer()
    return checked


def _picture(path: Path, plate: Plate, title: str) -> None:
    from ..pictures.fit import draw_mesh
    from ..pictures.view import finish

    with canvas(path, shape=(1, 2), size=(2000, 1000)) as plotter:
        for column, (text, elevation) in enumerate(((title[:80], 0.65), ("From below", -0.9))):
            plotter.subplot(0, column)
            for name, mesh in plate.parts.items():
                draw_mesh(plotter, mesh, (0.9, 0.5, 0.15) if name.startswith("pin") else (0.4, 0.62, 0.85))
            finish(plotter, text, elevation=elevation, aside=0)


def write_print(plate: Plate, *paths: StrPath, name: str = "") -> None:
    """Write all parts, as they lie on the plate, to each `.stl` or `.3mf`, or a picture to a `.png`.

    `name` goes before each part's own. Every part is read back and found watertight before any file is replaced. Raises
    `InputError` for a path that cannot be written, and `CertificateError` if a part does not read back.
    """
    parts = {", ".join(filter(None, (name, own))): mesh for own, mesh in plate.parts.items()}
    with staged(check_print_outputs(paths)) as drafts:
        for draft in drafts.values():
            if suffix_of(draft) == ".png":
                _picture(draft, plate, ", ".join(filter(None, (name, f"at a scale of {plate.scale:.4g}"))))
            else:
                write_meshes(draft, parts)
