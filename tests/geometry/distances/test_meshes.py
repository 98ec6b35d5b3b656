"""Bodies from files, against the simple shapes that they hold."""

import pickle
import shutil

import numpy as np
import pytest
import trimesh
from machines import machine, strut
from scipy.spatial.transform import Rotation

from reachcad.geometry import InputError, check_poses, load_machine
from reachcad.geometry.distances.mesh import Contents, MeshShape
from reachcad.geometry.distances.shapes import Box, Cylinder, Sphere
from reachcad.geometry.model import body

BOX, CYLINDER, BALL = Box(np.array([30.0, 14, 8])), Cylinder(np.array([24.0, 24, 10])), Sphere(np.full(3, 5.0))
RANDOM = np.random.default_rng(0)
CENTRES, TURNS = 12 * RANDOM.normal(size=(3, 400)), Rotation.random(400, rng=1).as_matrix().transpose(1, 2, 0)
LEVEL = np.eye(3)[..., None]


def meshed(*facets):
    shape = MeshShape("mesh", None, "mm")
    shape.contents = Contents(type(BOX.facets(1))(*facets), ())
    return shape


def assert_alike(found, true):
    assert (true < -1).any() and (true > 1).any()
    assert found[true > 0.05] == pytest.approx(true[true > 0.05], abs=0.03)
    assert (found[true < -0.05] < 0).all()
    assert (found >= true - 0.03).all()


@pytest.mark.parametrize("fixed", [BOX, CYLINDER])
@pytest.mark.parametrize("moving", [BOX, CYLINDER, BALL])
def test_a_mesh_has_the_gaps_of_its_shape(fixed, moving):
    true = fixed.to_shape(moving, CENTRES, TURNS, np.inf)
    assert_alike(meshed(*fixed.facets(0.004)).to_shape(moving, CENTRES, TURNS, np.inf), true)
    assert_alike(fixed.to_shape(meshed(*moving.facets(0.004)), CENTRES, TURNS, np.inf), true)


@pytest.mark.parametrize("shape", [BOX, CYLINDER])
@pytest.mark.parametrize("within", [1.5, np.inf])
def test_a_mesh_has_its_shapes_gaps_to_lines(shape, within):
    true = np.minimum(shape.to_segments(CENTRES, 9 * TURNS[:, 0], np.inf), within)
    assert_alike(meshed(*shape.facets(0.004)).to_segments(CENTRES, 9 * TURNS[:, 0], within), true)


def test_a_line_between_two_triangles_of_a_thin_wall_is_caught():
    wall = meshed(*Box(np.array([40, 40, 0.1])).facets(1))
    assert wall.to_segments(np.array([[0.0], [0], [7]]), np.array([[0.0], [0], [50]]), 1.0)[0] < -0.01


def test_a_body_in_a_wall_collides_and_one_in_the_hollow_does_not():
    (outer, faces), (inner, _) = (Box(np.full(3, size)).facets(1) for size in (100.0, 60.0))
    housing = meshed(np.vstack([outer, inner]), np.vstack([faces, faces[:, ::-1] + len(outer)]))
    cube, places = meshed(*Box(np.full(3, 4.0)).facets(1)), np.array([[0.0, 20, 40, 60], [1, 1, 1, 1], [2, 2, 2, 2]])
    for gaps in (housing.to_shape(cube, places, LEVEL, np.inf), cube.to_shape(housing, -places, LEVEL, np.inf)):
        assert gaps[[0, 1, 3]] == pytest.approx([26, 8, 8], abs=0.02)
        assert gaps[2] <= -8


def test_a_file_is_read_late_from_the_machine_files_folder_and_in_its_units(tmp_path, monkeypatch):
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    text = (
        'format = 1\nunits = "cm"\nhome = [0, 0, 10]\n[[legs]]\ntype = "ups"\nbase = [0, 0, 0]\nplatform = [0, 0, 0]\n'
    )
    (tmp_path / "here/m.toml").write_text(
        text + '[[bodies]]\nname = "lid"\non = "base"\nfile = "a.obj"\nat = [0, 0, 14]'
    )
    loaded = pickle.loads(pickle.dumps(load_machine("m.toml")))
    with pytest.raises(InputError, match=r"body 'lid': .*a\.obj: no such file"):
        check_poses(loaded, loaded.home)
    trimesh.creation.box((2, 2, 2)).export("a.obj")
    monkeypatch.chdir(tmp_path)
    assert check_poses(loaded, loaded.home).clearances.least() == (0, pytest.approx(30), ("rod 1", "lid"))
    shutil.rmtree("here")
    assert not check_poses(pickle.loads(pickle.dumps(loaded)), [0, 0, 135]).reachable[0]


def test_too_many_triangles_are_refused_before_the_next_file_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr(body, "MAX_BODY_TRIANGLES", 20)
    trimesh.creation.box().export(tmp_path / "a.stl")
    bodies = [{"name": name, "on": "base", "file": str(tmp_path / f"{file}.stl")} for name, file in ("1a", "2a", "3b")]
    with pytest.raises(InputError, match=r"body '2'.* 24 triangles"):
        check_poses(machine([0, 0, 50], strut(10, 90), bodies=bodies), [0, 0, 50])
