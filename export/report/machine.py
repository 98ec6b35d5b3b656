"""The solid machine as the triangles that the report draws."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...geometry.basics.arrays import Array
from ...geometry.distances.facets import Polyhedron
from ...geometry.mechanism.parts import MachinePart, parts_of
from ...geometry.model.limit import Configurations
from ...geometry.model.machine import Machine

_SAG = 6e-4
"""Relative to a leg's length: under a pixel."""
_MOST_TRIANGLES = 20_000
"""Of one body. The page fills every triangle itself, and with more it would turn in jerks."""
_COARSER = 3
"""Times the sag, from one try at simplifying to the next."""
_TRIES = 4


class DrawnMachine(NamedTuple):
    parts: list[MachinePart]
    points: Array
    triangles: Array
    owners: Array
    """For each triangle, the index of its part."""


def light(facets: Polyhedron, sag: float) -> Polyhedron:
    from ...solids.meshes.manifolds import manifold_of, mesh_of_manifold

    for k in range(_TRIES):
        if len(facets.faces) <= _MOST_TRIANGLES:
            break
        mesh = mesh_of_manifold(manifold_of(*facets).simplify(sag * _COARSER**k))
        facets = Polyhedron(np.asarray(mesh.vertices), np.asarray(mesh.faces))
    return facets


def drawn_machine(machine: Machine, at: Configurations) -> DrawnMachine:
    parts, sag = parts_of(machine), _SAG * min(leg.length for leg in machine.legs)
    meshes = [light(part.facets(at, sag), sag) for part in parts]
    starts = np.cumsum([0, *(len(mesh.vertices) for mesh in meshes)])
    return DrawnMachine(
        parts,
        np.vstack([mesh.vertices for mesh in meshes]),
        np.vstack([mesh.faces + start for mesh, start in zip(meshes, starts, strict=False)]),
        np.repeat(np.arange(len(parts)), [len(mesh.faces) for mesh in meshes]),
    )
