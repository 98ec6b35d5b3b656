"""Watertight triangle meshes of CAD solids."""

import trimesh
from OCP.TopoDS import TopoDS_Shape

from ...geometry.basics.errors import CertificateError
from ..kernel.shapes import to_bytes
from ..kernel.worker import run_limited
from .triangles import closed_triangles

_SECONDS = 120.0


def mesh_of(shape: TopoDS_Shape, tolerance: float, limited: bool = False) -> trimesh.Trimesh:
    """A welded, watertight mesh within `tolerance` mm of the solid. Raises `CertificateError` if there is none.

    With `limited` the mesher runs in the worker, under a time limit: it can crawl on what a Boolean made.
    """
    for factor, angle in ((1.0, 0.3), (0.7, 0.2), (0.4, 0.25)):
        if limited:
            mesh = run_limited(closed_triangles, to_bytes(shape), tolerance * factor, angle, seconds=_SECONDS)
        else:
            mesh = closed_triangles(shape, tolerance * factor, angle)
        if mesh:
            return trimesh.Trimesh(*mesh, process=False)
    raise CertificateError("the solid could not be meshed without holes; try another --tolerance, or write STEP")
