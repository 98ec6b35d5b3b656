"""Where a joint's CAD solids first collide. Nothing here knows the formulas or the kernel-free contact search.

The solids are meshed finely and intersected by Manifold, whose Booleans stay right for parts that barely touch.
"""

import math
from collections.abc import Callable

import cadquery as cq
import numpy as np
from manifold3d import Manifold
from OCP.gp import gp_Trsf

from ...geometry.basics.arrays import Array
from ...geometry.bracket import Bracket
from ...geometry.numerics.roots import last_true
from ..meshes.manifolds import manifold_of
from ..meshes.meshing import mesh_of
from .parts import CrossSizes, bracket_body, cross_body, cross_place, upper_place

STEP = math.radians(3.7)
"""The default stride of the search. It does not divide 90 degrees, where faces lie flat on each other."""
_PRECISION = math.radians(0.0005)
"""To which a collision is found: a hundredth of what the check allows."""
_BRACKET_MESH = 5e-5
"""Of the bracket's half-width: its mesh's sag, which must move a collision by far less than the check allows."""
_CROSS_MESH = 5e-4
"""The same for the cross, whose limit is only reported."""


def _manifold(solid: cq.Solid, tolerance: float) -> Manifold:
    mesh = mesh_of(solid.wrapped, tolerance)
    return manifold_of(mesh.vertices, mesh.faces)


def _moved(body: Manifold, move: gp_Trsf) -> Manifold:
    return body.transform(np.array([[move.Value(row, column) for column in (1, 2, 3, 4)] for row in (1, 2, 3)]))


def _first(collides: Callable[[float], bool], limit: float, step: float) -> float | None:
    """The least angle up to `limit` that collides, found by striding out from zero and then bisecting."""
    free = 0.0
    while not collides(hit := min(free + step, limit)):
        if hit == limit:
            return None
        free = hit
    halvings = max(math.ceil(math.log2((hit - free) / _PRECISION)), 0)
    return last_true(lambda angle: not collides(angle), free, hit, halvings=halvings) + (hit - free) / 2 ** (
        halvings + 1
    )


class Collider:
    """One joint's brackets, ready to be posed. The bores are left out: no contact can reach them."""

    def __init__(self, joint: Bracket) -> None:
        self._joint = joint
        self._bracket = _manifold(bracket_body(joint), _BRACKET_MESH * joint.b)

    def _hits(self, body: Manifold, place: gp_Trsf) -> bool:
        return not (self._bracket ^ _moved(body, place)).is_empty()

    def along(self, polar: float, step: float = STEP) -> tuple[Array, bool]:
        """The first colliding (alpha, beta) on the ray at `polar`, and True; or where it reaches pi, and False."""
        ray = np.array([math.cos(polar), math.sin(polar)])
        limit = math.pi / np.abs(ray).max()
        radius = _first(lambda r: self._hits(self._bracket, upper_place(self._joint, *(r * ray))), limit, step)
        return (limit if radius is None else radius) * ray, radius is not None

    def cross_limit(self, limit: float) -> float | None:
        """The angle, up to `limit`, at which a bracket's bridge strikes the cross; None if it does not."""
        cross = _manifold(cross_body(self._joint, CrossSizes.of(self._joint)), _CROSS_MESH * self._joint.b)
        return _first(lambda alpha: self._hits(cross, cross_place(alpha)), limit, STEP / 2)
