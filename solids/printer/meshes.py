"""Meshes that stay watertight in an STL file, which knows points only by their single-precision coordinates."""

import manifold3d
import numpy as np
import trimesh

from ...geometry.errors import CertificateError
from ..fitting.part import mesh_of_manifold
from ..meshing import is_closed


def tidied(solid: manifold3d.Manifold) -> trimesh.Trimesh:
    """The solid's mesh without the specks that a Boolean leaves. Raises `CertificateError` if it does not close."""
    grain = 3e-7 * float(np.abs(solid.bounding_box()).max())
    mesh = mesh_of_manifold(solid.as_original().simplify(3 * grain))
    points = np.array(mesh.vertices)
    for _ in range(8):
        _, group, counts = np.unique(points.astype(np.float32), axis=0, return_inverse=True, return_counts=True)
        twins = counts[group.ravel()] > 1
        if not twins.any() and is_closed(mesh):
            return trimesh.Trimesh(points, mesh.faces, process=False)
        # Where two sheets touch, each backs off by a hair.
        points[twins] += grain * (
            np.random.default_rng(0).normal(size=(twins.sum(), 3)) - 2 * mesh.vertex_normals[twins]
        )
    raise CertificateError("a mesh could not be made watertight")
