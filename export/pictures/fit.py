"""A picture of a part or a largest shape in its workspace."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...geometry.fitting.largest import Inscribed
from ...solids.fitting.fit import Fit
from .colours import PALE, PALE_EDGE
from .scene import BAD, GOOD, PLAIN, Scene
from .screen import canvas
from .view import finish

if TYPE_CHECKING:
    import pyvista
    import trimesh


def draw_mesh(plotter: pyvista.Plotter, mesh: trimesh.Trimesh, colour: Any, opacity: float = 1.0) -> None:
    """A mesh, smooth but for its sharp edges."""
    import pyvista

    surface = pyvista.PolyData.from_regular_faces(np.asarray(mesh.vertices), np.asarray(mesh.faces))
    plotter.add_mesh(
        surface, color=colour, opacity=opacity, smooth_shading=True, split_sharp_edges=True, ambient=0.25, diffuse=0.8
    )


def _verdict(scene: Scene) -> str:
    result, name = scene.result, scene.name[:30]
    if isinstance(result, Inscribed):
        return f"The {name}: {' x '.join(f'{side:.2f}' for side in result.size)} mm"
    if result.fits:
        return f"{name} {'stays clear' if result.keep_out else 'fits'}: {result.clearance:.2f} mm to spare at the dot"
    volume, side = (result.inside, "inside") if result.keep_out else (result.outside, "outside")
    amount = f"{volume:,.0f}" if volume >= 100 else f"{volume:.3g}"
    return f"{name}: {amount} mm\u00b3 {side}, in red; worst at the dot"


def _draw(plotter: pyvista.Plotter, scene: Scene, space: trimesh.Trimesh) -> None:
    import pyvista

    result = scene.result
    # The workspace is one pale colour here, so that red and green mean the verdict alone.
    draw_mesh(plotter, space, PALE, 0.16)
    for edge in scene.workspace.edges:
        plotter.add_mesh(pyvista.lines_from_points(edge), color=PALE_EDGE, line_width=1.5)
    if isinstance(result, Inscribed) or result.fits:
        draw_mesh(plotter, scene.mesh, GOOD, 0.25 if isinstance(result, Fit) and result.keep_out else 1.0)
    else:
        draw_mesh(plotter, scene.mesh, PLAIN, 0.45)
    if scene.excess:
        lifted = scene.excess.mesh.copy()  # Its faces coincide with the part's, and would flicker.
        lifted.vertices = lifted.vertices + 5e-4 * space.scale * lifted.vertex_normals
        draw_mesh(plotter, lifted, BAD, 0.55 if lifted.volume > 0.5 * space.volume else 1.0)
    if not isinstance(result, Inscribed):
        if result.boundary_point is not None:
            line = pyvista.lines_from_points(np.array([result.where, result.boundary_point]))
            plotter.add_mesh(line, color="black", line_width=3)
        label = "  ({:.1f}, {:.1f}, {:.1f})".format(*(result.where.round(1) + 0.0))
        style: dict[str, Any] = {"shape": None, "show_points": False, "always_visible": True, "text_color": "black"}
        plotter.add_point_labels([result.where], [label], font_size=17, **style)
        dot: dict[str, Any] = {"justification_horizontal": "center", "justification_vertical": "center"}
        plotter.add_point_labels([result.where], ["\u2022"], font_size=44, **style, **dot)


def fit_picture(path: Path, scene: Scene, subtitle: str) -> None:
    """Two views, from above and from below."""
    space = scene.workspace.mesh(scene.tolerance)
    titles = _verdict(scene), ", ".join(filter(None, (scene.workspace.name, subtitle)))[:80]
    with canvas(path, shape=(1, 2), size=(2000, 1000)) as plotter:
        for column, (title, elevation) in enumerate(zip(titles, (0.65, -0.6), strict=True)):
            plotter.subplot(0, column)
            _draw(plotter, scene, space)
            finish(plotter, title, elevation=elevation, aside=0)
