"""Between trimesh's meshes and manifold3d's solids."""

import manifold3d
import numpy as np
import trimesh

from ...geometry.basics.arrays import Array
from ...geometry.basics.errors import CertificateError

_GRAIN = 3e-7
"""Of the largest coordinate: a few steps of single precision."""
_NUDGES = 8
"""Random tries at parting the points that coincide. One nudge can make new twins."""


def is_closed(mesh: trimesh.Trimesh) -> bool:
    """Whether every edge has two triangles that agree on the outside."""
    return len(mesh.faces) > 0 and bool(mesh.is_watertight and mesh.is_winding_consistent and mesh.volume > 0)


def manifold_of(vertices: Array, faces: Array) -> manifold3d.Manifold:
    """Raises `CertificateError` unless the triangles close."""
    mesh = manifold3d.Mesh64(np.array(vertices, float, order="C"), np.array(faces, np.uint64, order="C"))
    solid = manifold3d.Manifold(mesh)
    if solid.status() != manifold3d.Error.NoError:
        raise CertificateError(f"a mesh is not a closed solid: {solid.status().name}")
    return solid


def mesh_of_manifold(solid: manifold3d.Manifold) -> trimesh.Trimesh:
    mesh = solid.to_mesh64()
    return trimesh.Trimesh(np.array(mesh.vert_properties)[:, :3], np.array(mesh.tri_verts, np.int64), process=False)


def parted(mesh: trimesh.Trimesh) -> trimesh.Trimesh | None:
    """The mesh, with no two points alike in single precision, by which alone an STL file knows them; None if open."""
    if not is_closed(mesh):
        return None
    points = np.array(mesh.vertices)
    grain = _GRAIN * float(np.abs(points).max())
    for _ in range(_NUDGES):
        _, group, counts = np.unique(points.astype(np.float32), axis=0, return_inverse=True, return_counts=True)
        if not (twins := counts[group.ravel()] > 1).any():
            return trimesh.Trimesh(points, mesh.faces, process=False)
        # Where two surfaces touch, each backs off by a hair.
        points[twins] += grain * (
            np.random.default_rng(0).normal(size=(twins.sum(), 3)) - 2 * mesh.vertex_normals[twins]
        )
    return None


def tidied(solid: manifold3d.Manifold) -> trimesh.Trimesh:
    """The solid's `parted` mesh, less the specks that a Boolean leaves. Raises `CertificateError` if there is none."""
    grain = _GRAIN * float(np.abs(solid.bounding_box()).max())
    if (mesh := parted(mesh_of_manifold(solid.as_original().simplify(3 * grain)))) is None:
        raise CertificateError("a mesh could not be made watertight")
    return mesh
