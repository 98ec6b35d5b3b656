"""A second opinion on which side of a sheet a solid is on. It has its own graph of ways, and no ray or promise."""

import numpy as np
import pyvista
import trimesh
from real_machines import RealMachine
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

_POINTS, _NEIGHBOURS, _SAMPLES = 2500, 6, 24
_FEW = 8
"""Points. Fewer may lie in a corner that the graph is too coarse for."""


def connection_fault(real: RealMachine, turn: Rotation, mesh: trimesh.Trimesh, slack: float) -> str | None:
    """What is wrong, if the mesh holds a part with no way past the wall, or lacks one that has such a way.

    Every link is tested where it passes the middle of the wall, so it does not matter how thin that is.
    """
    assert real.wall
    (normal, level, ways), home, (low, high) = real.wall, real.plain.home, mesh.bounds
    cloud = low + (high - low) * np.random.default_rng(0).uniform(-0.3, 1.3, (6 * _POINTS, 3))
    points = np.vstack([home, ways, cloud])
    points = points[real.allows(points, turn)][:_POINTS]
    first = np.repeat(np.arange(len(points)), _NEIGHBOURS)
    second = KDTree(points).query(points, _NEIGHBOURS + 1)[1][:, 1:].ravel()
    a, b = points[first] @ normal - level, points[second] @ normal - level
    shares = np.c_[np.tile(np.linspace(0, 1, _SAMPLES), (len(a), 1)), np.where(a * b < 0, a / (a - b + 1e-300), 0)]
    samples = (points[first, None] + shares[..., None] * (points[second] - points[first])[:, None]).reshape(-1, 3)

    def with_home(passed: np.ndarray) -> np.ndarray:
        links = passed.reshape(len(first), -1).all(1)
        labels = connected_components(coo_array((links[links], (first[links], second[links])), (len(points),) * 2))[1]
        return labels == labels[0]

    surface = pyvista.PolyData.from_regular_faces(np.array(mesh.vertices), np.array(mesh.faces))
    distance = np.asarray(pyvista.PolyData(points).compute_implicit_distance(surface)["implicit_distance"])
    behind = points @ normal > level
    # Only collisions count against a way here, so that a neck beside a singularity is not taken for a wall.
    if not (behind & with_home(real.is_clear(samples, turn))).any() and (behind & (distance < -slack)).sum() >= _FEW:
        return f"it holds {points[behind & (distance < -slack)][0]}, behind the wall"
    if (lacking := behind & (distance > slack) & with_home(real.allows(samples, turn))).sum() >= _FEW:
        return f"it leaves out {points[lacking][0]}, to which there is a way past the wall"
    return None
