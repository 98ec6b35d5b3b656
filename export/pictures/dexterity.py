"""Pictures coloured by transmission factor."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...geometry.basics.arrays import Array
from .screen import canvas

if TYPE_CHECKING:
    import pyvista

    from ...geometry.analysis.dexterity import Dexterity
    from ...solids.dexterity import DextrousSolid

SIDES = ("Least transmission factor", "Greatest transmission factor")


def add_coloured(plotter: Any, surface: pyvista.DataSet, values: Array, side: int, ends: tuple[float, float]) -> None:
    """Draw a surface by its points' least (`side` 0) or greatest (1) factor, on a scale between `ends`."""
    beyond = f" (darkest: {ends[1]:.3g} or more)" if side and values.max() > 1.01 * ends[1] else ""
    plotter.add_text(SIDES[side] + beyond, position=(0.15, 0.1), viewport=True, font_size=8, color="black")
    bar = {
        "title": " " * (1 + len(plotter.scalar_bars)),  # PyVista draws one bar for each title.
        "color": "black",
        "position_x": 0.15,
        "position_y": 0.02,
        "width": 0.7,
        "height": 0.07,
        "label_font_size": 15,
        "fmt": "%.2f" if ends[1] - ends[0] > 0.1 else "%.5f",
        "vertical": False,
    }
    look = {"cmap": ("YlGnBu_r", "YlOrRd")[side], "n_colors": 16, "ambient": 0.85, "diffuse": 0.17}
    plotter.add_mesh(surface, scalars=np.clip(values, *ends), clim=ends, scalar_bar_args=bar, **look)


def frame(plotter: Any, title: str, view: Sequence[float], bounds: Array, zoom: float = 1.0) -> None:
    """Title the panel, and look from the direction `view` at the box `bounds`, `(2, 3)`."""
    plotter.add_text(
        title, position=(0.03, 0.97 - 0.04 * len(title.splitlines())), viewport=True, font_size=9, color="black"
    )
    plotter.add_axes(color="black", viewport=(0, 0.12, 0.2, 0.32))
    size = float(np.linalg.norm(bounds[1] - bounds[0]))
    centre = bounds.mean(0) - [0, 0, 0.04 * size]
    plotter.enable_parallel_projection()
    plotter.camera_position = [centre + 2 * size * np.array(view), centre, (0, 0, 1)]
    plotter.camera.parallel_scale = 0.55 * size / zoom
    plotter.reset_camera_clipping_range()


def draw_regions(path: Path, dexterity: Dexterity, solids: Sequence[DextrousSolid]) -> None:
    """One column a region, all to one scale: its least factor above, and its greatest below."""
    import pyvista

    surfaces = []
    for solid in solids:
        longest = np.linalg.norm(solid.mesh.extents) / 60
        fine: Any = solid.mesh.subdivide_to_size(longest, max_iter=12)
        surfaces.append(pyvista.PolyData.from_regular_faces(np.asarray(fine.vertices), np.asarray(fine.faces)))
    factors = [s.region.factors(np.asarray(f.points).T)[:, ::2] for s, f in zip(solids, surfaces, strict=True)]
    every, points = np.vstack(factors), np.vstack([surface.points for surface in surfaces])
    # Near a singularity the factors have no bound, so the scale stops a little past the one asked for.
    top = max(min(every[:, 1].max(), 4 / 3 * dexterity.transmission[1]), 1.01 * every[:, 1].min())
    scales = ((every[:, 0].min(), every[:, 0].max()), (every[:, 1].min(), top))
    bounds = np.array([points.min(0), points.max(0)])
    with canvas(path, (max(560 * len(solids), 700), 1120), (2, len(solids))) as plotter:
        for column, (solid, surface, values) in enumerate(zip(solids, surfaces, factors, strict=True)):
            volume = solid.region.volume
            size = f"{volume:,.0f}" if volume >= 1e4 else f"{volume:.4g}"
            extents = " x ".join(f"{side:.4g}" for side in solid.mesh.extents)
            title = f"{solid.region.label.capitalize()} (faceted)\n{size} mm^3, in {extents} mm"
            for side in (0, 1):
                plotter.subplot(side, column)
                add_coloured(plotter, surface.copy(), values[:, side], side, scales[side])
                frame(plotter, "" if side else title, (1, 0.35, 0.45), bounds, 1.05)
