"""Closed outlines seen from above, as DXF and SVG at full size. Each file is read back before it counts as written."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree
from xml.sax.saxutils import escape

import numpy as np

from ...geometry.basics.arrays import Array
from ...geometry.basics.errors import CertificateError
from ...geometry.basics.paths import suffix_of
from ...geometry.basics.text import printable

_SVG = "http://www.w3.org/2000/svg"
_ROUNDING = 1e-8
"""Relative: twice that of the nine digits in an SVG file."""


class Layer(NamedTuple):
    name: str
    label: str
    """In an SVG file's key."""
    height: float
    outlines: list[Array]
    """Each `(n, 2)`."""


def _write_dxf(path: Path, layers: Sequence[Layer]) -> None:
    """Each outline is a closed polyline at its layer's height."""
    from ezdxf.filemanagement import new
    from ezdxf.units import MM

    document = new(units=MM)
    for i, layer in enumerate(layers):
        document.layers.add(layer.name, color=1 + i % 6)
        for outline in layer.outlines:
            document.modelspace().add_lwpolyline(
                outline.tolist(), close=True, dxfattribs={"layer": layer.name, "elevation": layer.height}
            )
    document.saveas(path)


def _read_dxf(path: Path) -> list[Array]:
    from ezdxf.entities.lwpolyline import LWPolyline
    from ezdxf.filemanagement import readfile
    from ezdxf.lldxf.const import DXFError

    try:
        entities = readfile(path).modelspace()
    except DXFError as error:
        raise ValueError(error) from None
    return [np.array(own.get_points("xy")) for own in entities if isinstance(own, LWPolyline) and own.closed]


def _write_svg(path: Path, layers: Sequence[Layer], title: str, subject: str) -> None:
    """One group a layer, with a key."""
    from matplotlib import colormaps
    from matplotlib.colors import to_hex

    every = np.vstack([np.zeros((0, 2))] + [outline for layer in layers for outline in layer.outlines])
    (x0, y0), (x1, y1) = (every.min(0), every.max(0)) if len(every) else ((0, 0), (1, 1))
    size = max(x1 - x0, y1 - y0)
    letter = size / 36
    width, height = size + 14 * letter, max(y1 - y0, 1.5 * letter * len(layers)) + 5 * letter
    left, top = x0 - letter, -y1 - 4 * letter
    parts = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        f'<svg xmlns="{_SVG}" width="{width:.7g}mm" height="{height:.7g}mm" '
        f'viewBox="{left:.9g} {top:.9g} {width:.7g} {height:.7g}" font-family="sans-serif" font-size="{letter:.4g}">',
        f"<title>{escape(printable(title))}</title>",
        f'<text x="{x0:.9g}" y="{top + 2 * letter:.9g}">{escape(printable(title))}: {subject}</text>',
    ]
    for i, layer in enumerate(layers):
        colour = to_hex(colormaps["viridis"](0.85 * i / max(len(layers) - 1, 1)))
        data = " ".join("M" + "L".join(f"{x:.9g},{-y:.9g}" for x, y in outline) + "Z" for outline in layer.outlines)
        key = f'x="{x0 + size + 2 * letter:.9g}" y="{-y1 + 1.5 * letter * (len(layers) - i):.9g}"'
        parts.append(
            f'<g id="{layer.name}"><path d="{data}" fill="none" stroke="{colour}" stroke-width="{size / 350:.4g}"/>'
            f'<text {key} fill="{colour}">{layer.label}</text></g>'
        )
    path.write_text("\n".join([*parts, "</svg>\n"]), encoding="utf-8")


def _read_svg(path: Path) -> list[Array]:
    outlines = [own for line in ElementTree.parse(path).iter(f"{{{_SVG}}}path") for own in line.attrib["d"].split()]
    return [np.array([point.split(",") for point in own.strip("MZ").split("L")], float) * [1, -1] for own in outlines]


def write_drawing(path: Path, layers: Sequence[Layer], title: str, subject: str) -> None:
    """As DXF, or as SVG under a heading. Raises `CertificateError` unless every outline reads back."""
    is_dxf = suffix_of(path) == ".dxf"
    _write_dxf(path, layers) if is_dxf else _write_svg(path, layers, title, subject)
    outlines = [outline for layer in layers for outline in layer.outlines]
    try:
        copies = _read_dxf(path) if is_dxf else _read_svg(path)
        pairs = list(zip(copies, outlines, strict=True))
    except (ValueError, ElementTree.ParseError) as error:
        raise CertificateError(f"{path.name}: the drawing did not read back: {error}") from None
    if not all(copy.shape == own.shape and np.allclose(copy, own, rtol=_ROUNDING, atol=0) for copy, own in pairs):
        raise CertificateError(f"{path.name}: the drawing did not read back as it was written")
