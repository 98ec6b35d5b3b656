"""Reading the triangles of an OBJ file. Its materials, textures and normals are passed over."""

from pathlib import Path

import manifold3d
import numpy as np

from ...geometry.basics.arrays import Array, frame_about
from ...geometry.basics.errors import InputError
from ...geometry.basics.text import read_text
from .part import check_size


def mesh_of_obj(path: Path, most_bytes: int) -> tuple[Array, Array]:
    """Its vertices and triangles. Raises `InputError` if it is corrupt or too large."""
    text = read_text(path, most_bytes).replace("\\\n", " ")
    check_size(str(path), text.count("\nf "))
    places: list[tuple[float, ...]] = []
    polygons: list[list[int]] = []
    for number, line in enumerate(text.split("\n"), 1):
        kind, *words = line.partition("#")[0].split() or [""]
        if kind == "surf":
            raise InputError(f"{path}: line {number} is a free-form surface, which is not read; export it as polygons")
        try:
            if kind == "v":
                places.append((float(words[0]), float(words[1]), float(words[2])))
            elif kind == "f":
                named = [int(word.partition("/")[0]) for word in words]
                polygons.append([k - 1 if k >= 0 else len(places) + k for k in named])
        except (ValueError, IndexError):
            raise InputError(f"{path}: corrupt OBJ file: line {number} lacks a number; export it again") from None
    if any(len(corners) < 3 or min(corners) < 0 or max(corners) >= len(places) for corners in polygons):
        raise InputError(f"{path}: corrupt OBJ file: a face lacks a vertex; export it again")
    check_size(str(path), sum(len(corners) - 2 for corners in polygons))
    vertices = np.reshape(places, (-1, 3))
    return vertices, np.array([face for corners in polygons for face in _triangles(vertices, corners)], np.int64)


def _triangles(vertices: Array, corners: list[int]) -> list[list[int]]:
    """A polygon need not be convex, so a fan will not do."""
    if len(corners) == 3:
        return [corners]
    points = vertices[corners] - vertices[corners[0]]
    normal = np.cross(points[:-1], points[1:]).sum(0)
    if not (np.isfinite(normal).all() and normal.any()):
        return [[corners[0], *corners[k : k + 2]] for k in range(1, len(corners) - 1)]
    flat = np.ascontiguousarray(points @ frame_about(normal)[:, :2])
    return np.array(corners)[manifold3d.triangulate([flat])].tolist()
