"""The 3D view of a page: what report.js draws, and the page's own script and style."""

from __future__ import annotations

import base64
import hashlib
import json
from collections.abc import Sequence
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from ...geometry.basics.arrays import Array
from ...geometry.distances.facets import Polyhedron
from ..pictures.colours import part_colour
from .machine import DrawnMachine
from .markup import as_text


def _packed(values: Array, kind: str) -> str:
    return base64.b64encode(np.ascontiguousarray(values, kind).tobytes()).decode()


def _ball(points: Array) -> dict[str, Any]:
    centre = (points.min(0) + points.max(0)) / 2
    return {"centre": centre.tolist(), "radius": float(np.linalg.norm(points - centre, axis=1).max())}


def _mesh(points: Array, triangles: Array, owners: Array, legend: Sequence[tuple[str, Any]]) -> dict[str, Any]:
    return {
        "points": _packed(points, "<f4"),
        "triangles": _packed(triangles, "<u4"),
        "owners": _packed(owners, "<u2"),
        "names": [name for name, _ in legend],
        "colours": [[round(255 * value) for value in colour] for _, colour in legend],
    }


def scene_text(
    solid: Polyhedron,
    owners: Array,
    legend: Sequence[tuple[str, Any]],
    edges: Sequence[Array],
    drawn: DrawnMachine | None,
    home: Array,
) -> str:
    """JSON that is safe inside a script element. `owners` gives each triangle's name and colour in `legend`."""
    machine = drawn and _mesh(*drawn[1:], [(part.name, part_colour(part)) for part in drawn.parts]) | {
        "surrounds": [part.surrounds for part in drawn.parts]
    }
    scene = _mesh(*solid, owners, legend) | {
        "edges": [_packed(edge[np.r_[: len(edge) - 1 : len(edge) // 100 + 1, -1]], "<f4") for edge in edges],
        "machine": machine,
        "home": home.tolist(),
        "solid": _ball(solid.vertices),
        "whole": _ball(np.vstack([solid.vertices, drawn.points]) if drawn else solid.vertices),
    }
    return json.dumps(scene, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def write_page(path: Path, template: str, **filling: str) -> None:
    """Fills a template of this package that has a 3D view, within the frame that all such pages share."""
    frame, body, style, script = (
        files("reachcad.export.report").joinpath(name).read_text("utf-8")
        for name in ("frame.html", template, "report.css", "report.js")
    )
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    own = {"version": as_text(version("reachcad")), "style": style, "script": script, "script_hash": digest}
    page = frame.replace("$body", body)
    path.write_text(Template(page).substitute(filling | own), encoding="utf-8", newline="\n")
