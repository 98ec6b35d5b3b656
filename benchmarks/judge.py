"""A second opinion on a solid, by sampling the inverse kinematics. It shares nothing with the certificate."""

from collections.abc import Callable

import numpy as np
import pyvista
import trimesh
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from reachcad.geometry import Machine


def judge(
    machine: Machine,
    orientation: Rotation | None,
    mesh: trimesh.Trimesh,
    slack: float,
    forbidden: np.ndarray | None = None,
    allows: Callable[[np.ndarray, Rotation | None], np.ndarray] | None = None,
    wall: tuple[np.ndarray, float] | None = None,
) -> str | None:
    """What is wrong with a mesh of the piece at home, if anything is by more than `slack` mm.

    `forbidden`, `(n, 3)`, are positions in a feature too small for random points to find. They are tested too.
    `allows` tells which positions belong at an orientation; by default, those that the legs reach.
    No way is tried through the plane of a thin `wall`, given as its normal and its level.
    """
    random = np.random.default_rng(0)
    turns = [orientation] if orientation is None or orientation.single else list(orientation)

    def reached(points: np.ndarray) -> np.ndarray:
        return np.all([allows(points, t) if allows else machine.solve(points, t).reachable for t in turns], axis=0)

    low, high = mesh.bounds
    near = mesh.vertices[random.integers(len(mesh.vertices), size=3000)] + random.normal(0, 6 * slack, (3000, 3))
    points = np.vstack([machine.home, low + (high - low) * random.uniform(-0.1, 1.1, (3000, 3)), near])
    points = points if forbidden is None else np.vstack([points, forbidden])
    reachable = reached(points)
    surface = pyvista.PolyData.from_regular_faces(np.array(mesh.vertices), np.array(mesh.faces))
    distance = np.asarray(pyvista.PolyData(points).compute_implicit_distance(surface)["implicit_distance"])

    def confirmed(suspects: np.ndarray, inside: bool) -> np.ndarray:
        """The sign of a distance can be wrong at a sharp edge; the winding number cannot."""
        found = []
        for i in np.flatnonzero(suspects)[:200]:
            a, b, c = (
                v / np.linalg.norm(v, axis=1, keepdims=True) for v in (mesh.triangles - points[i]).swapaxes(0, 1)
            )
            angle = np.arctan2((a * np.cross(b, c)).sum(1), 1 + (a * b + b * c + c * a).sum(1)).sum()
            found += [i] * int((angle > np.pi) == inside)
        return np.array(found, int)

    if len(wrong := confirmed((distance < -slack) & ~reachable, True)):
        return f"it holds {points[wrong[0]]}, which is out of reach"
    inside = points[(distance < 0) & reachable]
    if not len(inside):
        return "it holds no reachable point"
    # A reachable point outside may belong to another piece, unless a straight way leads to it.
    left_out = (distance > slack) & reachable
    ways = np.linspace(points[left_out], inside[KDTree(inside).query(points[left_out])[1]], 300)
    joined = reached(ways.reshape(-1, 3)).reshape(300, -1).all(0)
    if wall:
        joined &= (ways[0] @ wall[0] > wall[1]) == (ways[-1] @ wall[0] > wall[1])
    left_out[left_out] = joined | (np.flatnonzero(left_out) == 0)
    if len(wrong := confirmed(left_out, False)):
        return f"it leaves out {points[wrong[0]]}, which is reachable"
    return None
