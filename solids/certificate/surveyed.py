"""A solid as plain numbers, which can be judged with no kernel."""

from dataclasses import dataclass

from ...geometry.basics.arrays import Array


@dataclass(frozen=True)
class Survey:
    """A solid as the kernel measures it. Points are columns."""

    shape: bytes
    valid: bool
    closed: bool
    volume: float
    bounds: Array
    edges: list[Array]
    edge_faces: list[list[int]]
    """The faces on either side of each edge."""
    points: Array
    normals: Array
    parameters: Array
    """`(2, n)`: of each point, on its face's surface."""
    point_faces: Array
    face_count: int
    face_solids: Array
    """For each face, the number of its solid."""
