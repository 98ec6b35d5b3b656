"""The solid of the positions at which two shapes overlap, against their margin and closed forms."""

from itertools import combinations_with_replacement

import numpy as np
import pytest
from OCP.BRepAdaptor import BRepAdaptor_Surface
from scipy.spatial.transform import Rotation

from reachcad.geometry.distances.shapes import Box, Cylinder, Sphere
from reachcad.geometry.limits.collisions import BodyPair
from reachcad.geometry.model.body import Body
from reachcad.geometry.model.limit import Configurations
from reachcad.solids.builders.obstacles import swept_obstacle
from reachcad.solids.certificate.survey import face_samples
from reachcad.solids.kernel.shapes import faces_of, volume_of

BOX, CYLINDER, BALL = Box(np.array([30.0, 14, 8])), Cylinder(np.array([24.0, 24, 10])), Sphere(np.full(3, 30.0))
BEAD = Sphere(np.full(3, 6.0))
MOUNT = Rotation.from_rotvec([0.2, 0.1, 0.7]).as_matrix()


def bodies(moving, fixed):
    return Body("a", "platform", np.eye(3), np.array([1.0, 2, 3]), moving), Body("b", "base", MOUNT, np.ones(3), fixed)


@pytest.mark.parametrize("spin", [(0, 0, 0), (np.pi / 2, 0, 0), (3e-3, 4e-3, 0), (0.9, -0.5, 0.3)])
@pytest.mark.parametrize(("moving", "fixed"), list(combinations_with_replacement([BALL, BOX, CYLINDER], 2)))
def test_its_faces_are_where_the_margin_is_zero(moving, fixed, spin):
    pair, turn = bodies(moving, fixed), MOUNT @ Rotation.from_rotvec(spin).as_matrix()
    solid = swept_obstacle(*pair, turn)
    points = np.reshape([sample for face in faces_of(solid) for sample in face_samples(face, 4)], (-1, 8)).T[:3]
    assert BodyPair(*pair, band=1).margin(Configurations((), points, turn)) == pytest.approx(0, abs=1e-7)


@pytest.mark.parametrize(
    ("moving", "fixed", "volume", "kinds"),
    [
        (BALL, BOX, 3360 + 1544 * 15 + np.pi * 52 * 225 + np.pi * 4500, {"Plane", "Cylinder", "Sphere"}),
        (CYLINDER, BOX, 18 * (420 + 88 * 12 + np.pi * 144), {"Plane", "Cylinder"}),
        (BEAD, CYLINDER, np.pi * (225 * 10 + 144 * 6 + np.pi * 12 * 9 + 36), {"Plane", "Cylinder", "Torus"}),
    ],
)
def test_its_volume_is_steiners_and_its_faces_are_simple(moving, fixed, volume, kinds):
    solid = swept_obstacle(*bodies(moving, fixed), MOUNT)
    assert volume_of(solid) == pytest.approx(volume, rel=1e-8)
    assert {BRepAdaptor_Surface(face).GetType().name.removeprefix("GeomAbs_") for face in faces_of(solid)} == kinds
