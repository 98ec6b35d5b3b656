"""The orientations reached at one position, as a checked mesh."""

import numpy as np
import trimesh

from ..geometry.analysis.following_tilts import FollowedTilts
from ..geometry.analysis.orientations import Orientations
from ..geometry.rays.integral import integrate
from .builders.faceted import facets_of

_VOLUME = 1e-3
"""The relative tolerance of the volume that a mesh is checked against: a fifth of what the check allows."""


def orientation_mesh(orientations: Orientations | FollowedTilts) -> trimesh.Trimesh:
    """A watertight mesh whose x, y and z are roll, pitch and yaw in degrees.

    For a restrained platform z is the height in mm, if that is a freedom; with neither that nor a yaw, the mesh is a
    plate 1 thick. Raises `InputError` for one that does not tilt toward every direction, and `CertificateError` unless
    the mesh's volume and facets agree with the kinematics to 0.5%.
    """
    if isinstance(orientations, Orientations):
        mesh = facets_of(orientations.scan, orientations.volume).mesh
        return trimesh.Trimesh(np.degrees(mesh.vertices), mesh.faces, process=False)
    orientations.require_tilts()
    field, mesh = orientations.field, facets_of(orientations.scan, integrate(orientations.scan, _VOLUME).volume).mesh
    scale, middle = {2: (field.rise, field.position[2]), 5: (np.degrees(1), 0), None: (0.5 / field.box[2, 0], 0)}[
        field.third
    ]
    return trimesh.Trimesh(
        mesh.vertices * [np.degrees(1), np.degrees(1), scale] + [0, 0, middle], mesh.faces, process=False
    )
