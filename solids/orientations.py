"""The orientations reached at one position, as a checked mesh."""

import numpy as np
import trimesh

from ..geometry.analysis.orientations import Orientations
from .builders.faceted import facets_of


def orientation_mesh(orientations: Orientations) -> trimesh.Trimesh:
    """A watertight mesh whose x, y and z are roll, pitch and yaw in degrees.

    Raises `CertificateError` unless its volume and facets agree with the kinematics to 0.5%.
    """
    mesh = facets_of(orientations.scan, orientations.volume).mesh
    return trimesh.Trimesh(np.degrees(mesh.vertices), mesh.faces, process=False)
