"""What the 3D pictures share: text, a legend, scaled axes and the camera."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...geometry.basics.arrays import Array, unit
from ...geometry.basics.text import printable

if TYPE_CHECKING:
    import pyvista

_LEGEND_FONT, _LETTER, _LINE = 10, 12, 28
"""A legend's font size, and in pixels the width of its letters and the step between its lines."""
_SWATCH, _GROUP_GAP = 1.8, 1.4
"""In letters, a swatch's width; and in lines, the step from one group to the next."""
_DIVISIONS = 6
"""An axis has fewer than this. With more the axes fit what is drawn more tightly, but their labels crowd."""


def _write(
    plotter: pyvista.Plotter, text: str, position: tuple[float, float], size: int, colour: Any = "black"
) -> None:
    """Plain text at a share of the view's width and height, in a font with more than Latin letters."""
    import matplotlib
    from vtkmodules.vtkRenderingCore import vtkTextRenderer

    renderer: Any = vtkTextRenderer()
    renderer.SetDefaultBackend(vtkTextRenderer.FreeType)  # A name with dollar signs is no formula.
    font = Path(matplotlib.get_data_path()) / "fonts" / "ttf" / "DejaVuSans.ttf"
    plotter.add_text(text, position=position, viewport=True, font_size=size, color=colour, font_file=str(font))


def add_legend(plotter: pyvista.Plotter, entries: list[tuple[str, Any]]) -> None:
    step = min(0.03, 0.86 / max(len(entries), 1))
    size = max(5, round(330 * step * plotter.window_size[1] / 1000))
    for i, (label, colour) in enumerate(entries):
        _write(plotter, "\u25a0", (0.015, 0.89 - i * step), size, colour)
        _write(plotter, label, (0.015 + 1.5 * size * 2 / plotter.renderer.GetSize()[0], 0.89 - i * step), size)


def add_grouped_legend(plotter: pyvista.Plotter, groups: dict[str, list[tuple[str, Any]]], width: int) -> None:
    """Under each heading, its labelled swatches side by side, within `width` pixels."""
    across, down = plotter.renderer.GetSize()
    placed, row = [], 0.0
    for heading, entries in groups.items():
        placed.append((heading, None, 0.0, row))
        left = float(width)
        for label, colour in entries:
            needed = _LETTER * (len(label) + _SWATCH + 1)
            left, row = (0, row + 1) if left + needed > width else (left, row)
            placed.append((label, colour, left, row))
            left += needed
        row += _GROUP_GAP
    shrink = min(1, 0.86 * down / (_LINE * max(row, 1)))
    size = max(5, round(_LEGEND_FONT * shrink))
    for text, colour, left, row in placed:
        x, y = 0.015 + left * shrink / across, 0.89 - row * _LINE * shrink / down
        if colour is not None:
            _write(plotter, "\u25a0", (x, y), size, colour)
            x += _SWATCH * _LETTER * shrink / across
        _write(plotter, text, (x, y), size)


def polyline(points: Array) -> pyvista.PolyData:
    import pyvista

    return pyvista.lines_from_points(np.asarray(points, float))


def finish(
    plotter: pyvista.Plotter,
    title: str,
    elevation: float | None = 0.65,
    aside: float = 0.15,
    *,
    axes: bool = True,
    behind: bool = False,
    subtitle: str = "",
) -> None:
    """Add the title and scaled axes, and fit all that is drawn beside the share `aside` of the width, for a legend.

    With no `elevation` the view is a plan. Without `axes` all the room goes to what is drawn. `behind` looks from the
    opposite side. A `subtitle` stands at the foot.
    """
    view: Any = plotter
    low, high = np.reshape(plotter.bounds, (3, 2)).T
    size = float((high - low).max())
    step = 10 ** np.floor(np.log10(size / _DIVISIONS))
    step *= next(factor for factor in (1, 2, 5, 10) if size / (step * factor) < _DIVISIONS)
    low, high = np.floor(low / step + 0.01), np.ceil(high / step - 0.01)
    high = np.maximum(high, low + 1)
    counts = (high - low + 1).astype(int).tolist()
    drawn = None if axes else np.vstack([mesh.points for mesh in view.meshes if mesh.n_points])
    grid = view.show_bounds(
        bounds=(np.stack([low, high], 1) * step).ravel().tolist(),
        **{f"{axis}title": f"{axis} (mm)" for axis in "xyz"},
        **{f"n_{axis}labels": count for axis, count in zip("xyz", counts, strict=True)},
        fmt=f"{{:.{max(0, -int(np.floor(np.log10(step))))}f}}",
        grid="back",
        location="outer",
        color="gray",
        font_size=14,
        use_3d_text=False,
        show_zaxis=elevation is not None,
    )
    toward, up = np.eye(3)[2], np.eye(3)[1]
    if elevation is not None:
        toward, up = unit(np.array([-1.35, 1.2, elevation] if behind else [1.35, -1.2, elevation])), toward
        # Where two axes meet, their labels would overprint.
        grid.GetAxisLabels(1).SetValue(0, "")
        grid.GetAxisLabels(2).SetValue(0 if elevation > 0 else counts[2] - 1, "")
    grid.SetVisibility(axes)
    width, height = plotter.renderer.GetSize()
    title = printable(title)[:160]
    _write(
        plotter,
        title,
        (0.015, 1 - 0.055 * plotter.window_size[1] / height),
        int(min(0.013 * plotter.window_size[1], 0.92 * width / max(len(title), 1))),
    )
    if subtitle:
        _write(plotter, subtitle, (0.015, 0.015), _LEGEND_FONT + 1)
    right = unit(np.cross(up, toward))
    screen = np.array([right, np.cross(toward, right), toward])
    middle, (wide, tall, _) = (low + high) / 2 * step, np.abs(screen) @ (high - low) * step
    if drawn is not None:
        seen = drawn @ screen.T
        middle, (wide, tall, _) = (seen.min(0) + seen.max(0)) / 2 @ screen, np.ptp(seen, axis=0)
    view.enable_parallel_projection()
    view.view_vector(tuple(toward), tuple(up))
    plotter.camera.focal_point, plotter.camera.position = middle, middle + 4 * size * toward
    across, down = (0.84 if axes else 0.92) - aside, 0.7 if elevation is None else 0.82 if axes else 0.8
    plotter.camera.parallel_scale = max(tall / down, wide * height / width / across) / 2
    plotter.camera.SetWindowCenter(-aside - 0.03 * axes, 0.02 if axes else 0.04 if subtitle else 0.12)
    plotter.reset_camera_clipping_range()
    view.enable_anti_aliasing("msaa")
