"""How near to its solid a mesh is."""

import math

from ...geometry.basics.errors import InputError

_FINEST = 2e-6
"""Diagonals: the least tolerance of a mesh. It has a hundred times the triangles of the usual one."""
_USUAL = 2e-4
"""Diagonals: smooth to the eye and to a printer."""


def mesh_tolerance(tolerance: float | None, diagonal: float) -> float:
    """The tolerance to use for a solid of this size. Raises `InputError` for one that is far too fine."""
    if tolerance is not None and not _FINEST * diagonal <= tolerance < math.inf:
        raise InputError(
            f"the mesh tolerance must be at least {_FINEST * diagonal:.2g} mm for this solid, not {tolerance:g}"
        )
    return _USUAL * diagonal if tolerance is None else tolerance
