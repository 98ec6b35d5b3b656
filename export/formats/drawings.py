"""Closed outlines seen from above, as DXF and SVG at full size. Each file is read back before it counts as written."""

from __future__ import annotations

import re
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
    """Each `(n, 2)`; or `(n, 3)` with the bulge of the arc to the next point, the tangent of a quarter of its turn."""


def _bulged(outline: Array) -> Array:
    return np.pad(outline, ((0, 0), (0, 3 - outline.shape[1])))


def _chords(outline: Array) -> Array:
    return np.roll(outline[:, :2], -1, axis=0) - outline[:, :2]


def _write_dxf(path: Path, layers: Sequence[Layer]) -> None:
    """Each outline is a closed polyline at its layer's height."""
    from ezdxf.filemanagement import new
    from ezdxf.units import MM

    document = new(units=MM)
    for i, layer in enumerate(layers):
        document.layers.add(layer.name, color=1 + i % 6)
        for outline in layer.outlines:
            document.modelspace().add_lwpolyline(
                _bulged(outline).tolist(),
                "xyb",
                close=True,
                dxfattribs={"layer": layer.name, "elevation": layer.height},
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
    return [np.array(own.get_points("xyb")) for own in entities if isinstance(own, LWPolyline) and own.closed]


def _path(outline: Array) -> str:
    """With y flipped, since SVG's points down."""
    steps, chords = [f"M{outline[0, 0]:.9g},{-outline[0, 1]:.9g}"], np.hypot(*_chords(outline).T)
    for bulge, chord, (x, y) in zip(outline[:, 2], chords, np.roll(outline[:, :2], -1, axis=0), strict=True):
        radius = chord * (1 + bulge**2) / abs(4 * bulge) if bulge else 0
        steps.append((f"A{radius:.9g},{radius:.9g},0,0,{int(bulge < 0)}," if bulge else "L") + f"{x:.9g},{-y:.9g}")
    return "".join(steps if outline[-1, 2] else steps[:-1]) + "Z"


def _extremes(outline: Array) -> Array:
    """Its points, and for each arc a box about it."""
    out = _chords(outline)[:, ::-1] * [1, -1] * outline[:, 2:] / 2
    return np.vstack([outline[:, :2], outline[:, :2] + out, np.roll(outline[:, :2], -1, axis=0) + out])


def _write_svg(path: Path, layers: Sequence[Layer], title: str, subject: str) -> None:
    """One group a layer, with a key."""
    from matplotlib import colormaps
    from matplotlib.colors import to_hex

    every = np.vstack([np.zeros((0, 2))] + [_extremes(_bulged(own)) for layer in layers for own in layer.outlines])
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
        data = " ".join(_path(_bulged(outline)) for outline in layer.outlines)
        key = f'x="{x0 + size + 2 * letter:.9g}" y="{-y1 + 1.5 * letter * (len(layers) - i):.9g}"'
        parts.append(
            f'<g id="{layer.name}"><path d="{data}" fill="none" stroke="{colour}" stroke-width="{size / 350:.4g}"/>'
            f'<text {key} fill="{colour}">{layer.label}</text></g>'
        )
    path.write_text("\n".join([*parts, "</svg>\n"]), encoding="utf-8")


def _read_path(data: str) -> Array:
    steps = [[float(number) for number in step.split(",")] for step in re.split("[LA]", data.strip("MZ"))]
    is_closed = len(steps[-1]) > 2 and steps[-1][-2:] == steps[0]
    outline = _bulged(np.array([step[-2:] for step in steps[: len(steps) - is_closed]]) * [1, -1])
    for k, (step, chord) in enumerate(zip(steps[1:], np.hypot(*_chords(outline).T), strict=False)):
        if len(step) > 2:
            outline[k, 2] = np.tan(np.arcsin(chord / (2 * step[0])) / 2) * (1 - 2 * step[4])
    return outline


def _read_svg(path: Path) -> list[Array]:
    lines = ElementTree.parse(path).iter(f"{{{_SVG}}}path")
    return [_read_path(own) for line in lines for own in line.attrib["d"].split()]


def _is_same(copy: Array, own: Array) -> bool:
    if copy.shape != own.shape or not np.allclose(copy[:, :2], own[:, :2], rtol=_ROUNDING, atol=0):
        return False
    return bool(
        (np.abs(copy[:, 2] - own[:, 2]) * np.hypot(*_chords(own).T) <= 10 * _ROUNDING * np.abs(own).max()).all()
    )


def write_drawing(path: Path, layers: Sequence[Layer], title: str, subject: str) -> None:
    """As DXF, or as SVG under a heading. Raises `CertificateError` unless every outline reads back."""
    is_dxf = suffix_of(path) == ".dxf"
    _write_dxf(path, layers) if is_dxf else _write_svg(path, layers, title, subject)
    outlines = [_bulged(outline) for layer in layers for outline in layer.outlines]
    try:
        copies = _read_dxf(path) if is_dxf else _read_svg(path)
        pairs = list(zip(copies, outlines, strict=True))
    except (ValueError, ElementTree.ParseError) as error:
        raise CertificateError(f"{path.name}: the drawing did not read back: {error}") from None
    if not all(_is_same(copy, own) for copy, own in pairs):
        raise CertificateError(f"{path.name}: the drawing did not read back as it was written")
