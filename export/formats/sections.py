"""Horizontal sections of a workspace, as DXF and SVG."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING
from xml.sax.saxutils import escape

import numpy as np

from ...geometry.basics.arrays import Array
from ...geometry.basics.errors import InputError
from ...geometry.basics.text import printable

if TYPE_CHECKING:
    import trimesh

Sections = dict[float, list[Array]]
"""For each height, closed outlines `(n, 2)`."""


def default_heights(bounds: Array, home: float) -> list[float]:
    """Home's height, and round ones spread over the rest."""
    low, high = bounds[:, 2]
    step = 10 ** np.floor(np.log10((high - low) / 5))
    step *= next(factor for factor in (1, 2, 5, 10) if (high - low) / (step * factor) < 11)
    heights = np.r_[np.arange(np.ceil(low / step), high / step) * step, home]
    return sorted({round(float(z), 9) + 0.0 for z in heights if low + 0.01 * step < z < high - 0.01 * step})


def sections_of(mesh: trimesh.Trimesh, heights: Sequence[float]) -> Sections:
    """Raises `InputError` for a height that misses the mesh."""
    from ...solids.meshes.manifolds import manifold_of

    solid, (low, high) = manifold_of(mesh.vertices, mesh.faces), mesh.bounds[:, 2]
    sections = {float(z): [np.asarray(outline) for outline in solid.slice(z).to_polygons()] for z in sorted(heights)}
    for z, outlines in sections.items():
        if not outlines and not low < z < high:
            raise InputError(
                f"the section at z = {z:g} misses the workspace, which spans z = {low:.6g} to {high:.6g} mm"
            )
    return sections


def write_dxf(path: Path, sections: Sections) -> None:
    """One layer a height, each outline a closed polyline at its elevation."""
    from ezdxf.filemanagement import new
    from ezdxf.units import MM

    document = new(units=MM)
    for i, (z, outlines) in enumerate(sections.items()):
        layer = document.layers.add(f"z_{z:.12g}", color=1 + i % 6).dxf.name
        for outline in outlines:
            document.modelspace().add_lwpolyline(
                outline.tolist(), close=True, dxfattribs={"layer": layer, "elevation": z}
            )
    document.saveas(path)


def write_svg(path: Path, sections: Sections, title: str) -> None:
    """Seen from above at full size, one group a height, with a key."""
    from matplotlib import colormaps
    from matplotlib.colors import to_hex

    every = np.vstack([np.zeros((0, 2))] + [outline for outlines in sections.values() for outline in outlines])
    (x0, y0), (x1, y1) = (every.min(0), every.max(0)) if len(every) else ((0, 0), (1, 1))
    size = max(x1 - x0, y1 - y0)
    letter = size / 36
    width, height = size + 14 * letter, max(y1 - y0, 1.5 * letter * len(sections)) + 5 * letter
    left, top = x0 - letter, -y1 - 4 * letter
    parts = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.7g}mm" height="{height:.7g}mm" '
        f'viewBox="{left:.9g} {top:.9g} {width:.7g} {height:.7g}" font-family="sans-serif" font-size="{letter:.4g}">',
        f"<title>{escape(printable(title))}</title>",
        f'<text x="{x0:.9g}" y="{top + 2 * letter:.9g}">{escape(printable(title))}: sections from above</text>',
    ]
    for i, (z, outlines) in enumerate(sections.items()):
        colour = to_hex(colormaps["viridis"](0.85 * i / max(len(sections) - 1, 1)))
        data = " ".join("M" + "L".join(f"{x:.9g},{-y:.9g}" for x, y in outline) + "Z" for outline in outlines)
        key = f'x="{x0 + size + 2 * letter:.9g}" y="{-y1 + 1.5 * letter * (len(sections) - i):.9g}"'
        parts.append(
            f'<g id="z_{z:.12g}"><path d="{data}" fill="none" stroke="{colour}" stroke-width="{size / 350:.4g}"/>'
            f'<text {key} fill="{colour}">z = {z:.6g} mm</text></g>'
        )
    path.write_text("\n".join([*parts, "</svg>\n"]), encoding="utf-8")
