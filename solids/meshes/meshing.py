"""Watertight triangle meshes of CAD solids."""

import logging
from time import monotonic
from typing import NamedTuple

import trimesh
from OCP.TopoDS import TopoDS_Shape

from ...geometry.basics.errors import CertificateError, InputError
from ..kernel.errors import KernelMemoryError, KernelTimeoutError
from ..kernel.shapes import to_bytes
from ..kernel.worker import run_limited
from .triangles import SagError, closed_triangles

_log = logging.getLogger(__name__)
_SECONDS = 120.0
"""For one try: some millions of triangles, which is more than a slicer takes gladly."""


class _MeshTry(NamedTuple):
    share: float
    """Of the tolerance."""
    angle: float
    """Radians between facets."""


_TRIES = (
    _MeshTry(share=1.0, angle=0.3),
    _MeshTry(share=0.7, angle=0.2),
    _MeshTry(share=0.4, angle=0.25),
    _MeshTry(share=0.75, angle=0.3),
)
"""In order. Holes come and go with either figure."""


class MeshLimitError(InputError):
    """The mesh asked for is too fine to make. That is no fault of the solid, so no other builder is tried."""


def _too_fine(tolerance: float, cause: Exception) -> InputError:
    return MeshLimitError(
        f"a mesh within {tolerance:.3g} mm could not be made: {cause}; ask for a coarser --tolerance, or write STEP"
    )


def mesh_of(shape: TopoDS_Shape, tolerance: float, limited: bool = False) -> trimesh.Trimesh:
    """A welded, watertight mesh within `tolerance` mm of the solid.

    With `limited` the mesher runs in the worker, under a time limit: it can crawl on what a Boolean made. Raises
    `MeshLimitError` if it runs out of time or memory, or cannot reach the tolerance; and `CertificateError` if it
    crashes or leaves holes.
    """
    rough = None
    for share, angle in _TRIES:
        arguments, began = (share * tolerance, angle, tolerance), monotonic()
        try:
            if limited:
                mesh = run_limited(closed_triangles, to_bytes(shape), *arguments, seconds=_SECONDS)
            else:
                mesh = closed_triangles(shape, *arguments)
        except (KernelTimeoutError, KernelMemoryError) as error:
            raise _too_fine(tolerance, error) from None
        except SagError as error:
            rough = error
            continue
        found = f"{len(mesh[1]):,} triangles" if mesh else "holes"
        _log.info("mesh within %.3g mm: %s in %.2f s", share * tolerance, found, monotonic() - began)
        if mesh:
            return trimesh.Trimesh(*mesh, process=False)
    if rough:
        raise _too_fine(tolerance, rough)
    raise CertificateError("the solid could not be meshed without holes; try another --tolerance, or write STEP")
