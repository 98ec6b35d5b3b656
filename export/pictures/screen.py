"""PyVista windows and screenshots, with or without a screen."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...geometry.basics.errors import InputError

if TYPE_CHECKING:
    import pyvista


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def require_renderer(window: bool = False) -> None:
    """Raise `InputError` if VTK could not draw here; it would crash the process instead."""
    if sys.platform != "linux" or os.environ.get("DISPLAY"):
        return
    if window:
        raise InputError("--show needs a screen, and DISPLAY is not set; write a picture with -o FILE.png")
    if _loads("libOSMesa.so.8") or _loads("libOSMesa.so.6"):
        os.environ.setdefault("VTK_DEFAULT_OPENGL_WINDOW", "vtkOSOpenGLRenderWindow")
    elif _loads("libEGL.so.1"):
        os.environ.setdefault("VTK_DEFAULT_OPENGL_WINDOW", "vtkEGLRenderWindow")
    else:
        raise InputError(
            "pictures without a screen need the system library OSMesa or EGL; "
            "install one with `apt-get install libosmesa6` (Debian, Ubuntu) or `dnf install mesa-libEGL` (Fedora)"
        )


@contextmanager
def canvas(
    path: Path | None, size: tuple[int, int] = (1500, 1000), shape: tuple[int, int] = (1, 1), **layout: Any
) -> Iterator["pyvista.Plotter"]:
    """A white plotter that is saved to `path` when the block ends, or shown in a window if `path` is None.

    `layout` holds PyVista's own keywords for the views' sizes.
    """
    require_renderer(window=path is None)
    import pyvista

    plotter = pyvista.Plotter(off_screen=path is not None, window_size=list(size), shape=shape, border=False, **layout)
    try:
        plotter.background_color = pyvista.Color("white")
        yield plotter
        if path is None:
            plotter.show(title="reachcad")
        else:
            from PIL import Image

            Image.fromarray(np.asarray(plotter.screenshot(return_img=True))).save(path, format="png")
    finally:
        plotter.close()
