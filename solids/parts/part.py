"""A user's body as a closed mesh, checked and turned right side out."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import manifold3d
import numpy as np
import trimesh
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ...geometry.basics.arrays import Array
from ...geometry.basics.errors import InputError
from ..meshes.manifolds import manifold_of, mesh_of_manifold

MAX_TRIANGLES = 1_000_000
MAX_SHELLS = 2000
MAX_COORDINATE = 1e7
"""Millimetres."""
_CURE = "repair it in a slicer or a mesh tool, or export it again from the CAD solid"


@dataclass(frozen=True, eq=False)
class Part:
    """One or more closed bodies in millimetres. Get one from `load_part` or `part_from_mesh`."""

    name: str
    mesh: trimesh.Trimesh
    tolerance: float = 0.0
    """How far the mesh may be from the curved faces of a CAD solid."""
    solids: tuple[bytes, ...] = field(default=(), repr=False)
    """The CAD solids, if there are any, before `shift` moved them."""
    shift: Array = field(default_factory=lambda: np.zeros(3), repr=False)
    notes: tuple[str, ...] = ()
    """What its file holds that is no part of it."""

    @property
    def volume(self) -> float:
        return float(_shell_volumes(self.mesh.vertices, self.mesh.faces, np.zeros(len(self.mesh.faces), int))[0])

    def moved(self, by: Array) -> Part:
        mesh = trimesh.Trimesh(self.mesh.vertices + by, self.mesh.faces, process=False)
        return replace(self, mesh=mesh, shift=self.shift + by)


def _labels(count: int, first: Array, second: Array) -> Array:
    return connected_components(coo_array((np.ones(len(first), bool), (first, second)), (count, count)), False)[1]


def _shell_volumes(vertices: Array, faces: Array, shells: Array) -> Array:
    a, b, c = (vertices - vertices.mean(0))[faces.T]
    return np.bincount(shells, (np.cross(a, b) * c).sum(1)) / 6


def _merged(vertices: Array, faces: Array, distance: float) -> tuple[Array, Array]:
    """Points within `distance` made one, and the triangles that this collapses dropped."""
    if distance:
        group = _labels(len(vertices), *KDTree(vertices).query_pairs(distance, output_type="ndarray").T)
    else:
        order, group = np.lexsort(vertices.T), np.empty(len(vertices), int)
        group[order] = np.r_[0, np.cumsum(np.diff(vertices[order], axis=0).any(1))]
    faces = np.unique(group, return_index=True)[1][group[faces]]
    used, faces = np.unique(faces[(faces != np.roll(faces, 1, axis=1)).all(1)], return_inverse=True)
    return vertices[used], faces.reshape(-1, 3)


def _sides(faces: Array) -> tuple[Array, Array]:
    """For each side of each triangle, the number of its edge, and +1 or -1 for the way it runs."""
    start, end = faces.ravel(), np.roll(faces, -1, axis=1).ravel()
    keys = np.minimum(start, end) * (faces.max(initial=0) + 1) + np.maximum(start, end)
    return np.unique(keys, return_inverse=True)[1], np.sign(end - start)


def _closed(name: str, vertices: Array, faces: Array) -> tuple[Array, Array]:
    """The mesh with equal points merged; if that leaves it open, also those that differ by rounding."""
    vertices, faces = _merged(vertices, faces, 0)
    if not len(faces):
        raise InputError(f"{name}: the part is empty: it has no triangle with an area")
    # A body that was saved twice has every triangle twice.
    rolled = np.take_along_axis(faces, (faces.argmin(1)[:, None] + np.arange(3)) % 3, 1)
    once = rolled[np.lexsort(rolled.T)]
    once = once[np.r_[True, np.diff(once, axis=0).any(1)]]
    if len(once) < len(faces) and not np.bincount(*_sides(once)).any():
        faces = once
    for distance in (1e-6 * float(np.abs(vertices).max()), 0):
        edge = _sides(faces)[0]
        uses = np.bincount(edge)
        if not (uses % 2).any() and len(faces):
            return vertices, faces
        if distance and distance < 1e-3 * np.ptp(vertices, axis=0).max():
            vertices, faces = _merged(vertices, faces, distance)
    odd = np.bincount(edge := _sides(faces)[0]) % 2 == 1
    x, y, z = vertices[faces.ravel()[odd[edge].argmax()]]
    raise InputError(
        f"{name}: the part is open, so it has no inside: {odd.sum():,} edges lack a matching triangle, "
        f"one at ({x:.6g}, {y:.6g}, {z:.6g}) mm; {_CURE}"
    )


def _consistent(name: str, faces: Array) -> tuple[Array, Array]:
    """The triangles, with each that disagrees with most of its shell turned over, and each one's shell."""
    count, (edge, way) = len(faces), _sides(faces)
    plain = np.flatnonzero(np.bincount(edge)[edge] == 2)
    one, other = plain[np.argsort(edge[plain], kind="stable")].reshape(-1, 2).T
    # Each triangle is two nodes, as it is and turned over. Links join the states that agree.
    a, b, clash = one // 3, other // 3, way[one] == way[other]
    states = _labels(2 * count, np.r_[a, a + count], np.r_[b + count * clash, b + count * ~clash])
    kept, turned = states[:count], states[count:]
    votes = np.bincount(kept, minlength=states.max() + 1)
    flip = (votes[turned] > votes[kept]) | ((votes[turned] == votes[kept]) & (turned < kept))
    faces = np.where(flip[:, None], faces[:, ::-1], faces)
    edge, way = _sides(faces)
    if np.bincount(edge, way).any():
        raise InputError(f"{name}: the part's triangles disagree on which side is outside; {_CURE}")
    # Bodies that share an edge are told apart if each closes on its own.
    shells = _labels(count, a, b)
    if not np.bincount(np.unique(edge * count + np.repeat(shells, 3), return_inverse=True)[1], way).any():
        return faces, shells
    return faces, _labels(count + edge.max() + 1, np.arange(3 * count) // 3, count + edge)[:count]


def _united(name: str, vertices: Array, faces: Array, shells: Array) -> trimesh.Trimesh:
    """The shells as one solid. One that faces inward is a cavity if a body holds it, and else a body inside out."""
    if shells.max() >= MAX_SHELLS:
        raise InputError(f"{name}: {shells.max() + 1:,} separate shells is over the limit of {MAX_SHELLS:,}")
    volumes = _shell_volumes(vertices, faces, shells)
    order = np.argsort(-np.abs(volumes))
    order = order[np.abs(volumes[order]) > 1e-13 * np.ptp(vertices, axis=0).max() ** 3]
    if not len(order):
        raise InputError(f"{name}: the part is empty: it is flat, and encloses no volume; give it a thickness")
    groups = np.split(faces[np.argsort(shells, kind="stable")], np.cumsum(np.bincount(shells))[:-1])
    if len(groups) == 1:
        return trimesh.Trimesh(vertices, faces[:, :: int(np.sign(volumes[0]))], process=False)
    bodies: list[tuple[float, Array, manifold3d.Manifold]] = []
    for shell in order:
        sign = int(np.sign(volumes[shell]))
        used, own = np.unique(groups[shell][:, ::sign], return_inverse=True)
        points, solid = vertices[used], manifold_of(vertices[used], own.reshape(-1, 3))
        box = np.r_[-points.min(0), points.max(0)]
        for i, (facing, around, body) in reversed(list(enumerate(bodies))):
            if facing != sign and (box <= around).all() and (solid - body).volume() < 1e-9 * solid.volume():
                bodies[i] = (facing, around, body - solid)
                break
        else:
            bodies.append((sign, box, solid))
    return mesh_of_manifold(manifold3d.Manifold.batch_boolean([b for _, _, b in bodies], manifold3d.OpType.Add))


def check_size(name: str, triangles: int) -> None:
    """Raise `InputError` past the limit."""
    if triangles > MAX_TRIANGLES:
        raise InputError(
            f"{name}: {triangles:,} triangles is over the limit of {MAX_TRIANGLES:,}; simplify the part, "
            "or export it more coarsely"
        )


def part_from_mesh(mesh: trimesh.Trimesh, name: str = "part") -> Part:
    """A mesh in millimetres as a part; bodies that overlap are united. Raises `InputError` if it is open or empty.

    `name` stands for it in messages and files.
    """
    vertices, faces = np.asarray(mesh.vertices, float), np.asarray(mesh.faces, np.int64)
    if not len(faces):
        raise InputError(f"{name}: the part is empty: it has no triangles")
    check_size(name, len(faces))
    if not (np.abs(vertices) <= MAX_COORDINATE).all():
        raise InputError(
            f"{name}: a coordinate is not a number, or is beyond {MAX_COORDINATE:g} mm; "
            "the file is corrupt, or its unit is wrong"
        )
    vertices, faces = _closed(name, vertices, faces)
    return Part(name, _united(name, vertices, *_consistent(name, faces)))


def _solid_of(parts: list[Part]) -> manifold3d.Manifold:
    solids = [manifold_of(part.mesh.vertices, part.mesh.faces) for part in parts]
    return manifold3d.Manifold.batch_boolean(solids, manifold3d.OpType.Add)


def union_of(parts: list[Part]) -> Part:
    """The parts as one, under the first one's name."""
    return parts[0] if len(parts) == 1 else Part(parts[0].name, mesh_of_manifold(_solid_of(parts)))


def without(parts: list[Part], cutters: list[Part]) -> list[Part]:
    """What the cutters leave of the parts: one part, or none."""
    left = _solid_of(parts) - _solid_of(cutters)
    return [] if left.is_empty() else [Part(parts[0].name, mesh_of_manifold(left))]
