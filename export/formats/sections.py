"""Horizontal sections of a workspace, as the layers of a drawing."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...geometry.basics.arrays import Array
from ...geometry.basics.errors import InputError
from .drawings import Layer

if TYPE_CHECKING:
    import trimesh


def default_heights(bounds: Array, home: float) -> list[float]:
    """Home's height, and round ones spread over the rest."""
    low, high = bounds[:, 2]
    step = 10 ** np.floor(np.log10((high - low) / 5))
    step *= next(factor for factor in (1, 2, 5, 10) if (high - low) / (step * factor) < 11)
    heights = np.r_[np.arange(np.ceil(low / step), high / step) * step, home]
    return sorted({round(float(z), 9) + 0.0 for z in heights if low + 0.01 * step < z < high - 0.01 * step})


def sections_of(mesh: trimesh.Trimesh, heights: Sequence[float]) -> list[Layer]:
    """Raises `InputError` for a height that misses the mesh."""
    from ...solids.meshes.manifolds import manifold_of

    solid, (low, high) = manifold_of(mesh.vertices, mesh.faces), mesh.bounds[:, 2]
    sections = {float(z): [np.asarray(outline) for outline in solid.slice(z).to_polygons()] for z in sorted(heights)}
    for z, outlines in sections.items():
        if not outlines and not low < z < high:
            raise InputError(
                f"the section at z = {z:g} misses the workspace, which spans z = {low:.6g} to {high:.6g} mm"
            )
    return [Layer(f"z_{z:.12g}", f"z = {z:.6g} mm", z, outlines) for z, outlines in sections.items()]
