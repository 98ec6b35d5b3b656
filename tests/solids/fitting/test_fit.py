"""Clearances, volumes and largest shapes against closed forms, on machines a metre wide."""

from functools import cache

import numpy as np
import pytest
import trimesh
from machines import EXAMPLES
from scipy.spatial.transform import Rotation

from reachcad.geometry import (
    EmptyWorkspaceError,
    InputError,
    from_rpy,
    load_machine,
    machine_from_dict,
    measure_workspace,
)
from reachcad.geometry.fitting.largest import largest_shape
from reachcad.geometry.fitting.mesh import Triangles
from reachcad.solids.fitting.fit import fit_part
from reachcad.solids.parts.part import part_from_mesh

ACCURACY = 0.005
ORIGIN = [0, 0, 0]


def strut(low, high, base=ORIGIN, platform=ORIGIN):
    return {"type": "ups", "base": base, "platform": platform, "limits": [low, high]}


def crank(crank, rod):
    return dict(type="rus", base=ORIGIN, platform=ORIGIN, axis=[0, 0, 1], crank=crank, rod=rod, branch=1)


MACHINES = {
    "shell": ([0, 0, 350], [strut(200, 500)]),
    "pinhole": ([0, 0, 350], [strut(0.5, 500)]),
    # Two balls of radius 500 whose centres are 600 apart: a lens 400 thick, with a rim of radius 400.
    "lens": (ORIGIN, [strut(1, 500, [0, 0, 300]), strut(1, 500, [0, 0, -300])]),
    "ring": ([350, 0, 0], [crank(350, 150)]),
    # A ball with a conical notch from below, whose tip is at the centre.
    "notch": ([0, 0, 350], [strut(0, 500) | {"base_joint": {"type": "cone", "angle": 150}}]),
    "tube": (
        ORIGIN,
        [dict(type="pus", base=ORIGIN, platform=ORIGIN, axis=[0, 0, 1], rod=300, branch=1, limits=[0, 900])],
    ),
    "tripod": ([0, 0, 350], [strut(400, 550, base) for base in ([300, 0, 0], [-150, 260, 0], [-150, -260, 0])]),
    "arm": (ORIGIN, [strut(1, 500, platform=[0, 0, 300])]),
}


@cache
def reach_of(name):
    if name not in MACHINES:
        return measure_workspace(load_machine(EXAMPLES / f"{name}.toml"))
    home, legs = MACHINES[name]
    machine = machine_from_dict({"format": 1, "name": name, "home": home, "legs": legs})
    return measure_workspace(machine, from_rpy([0, 180], 0, 0) if name == "arm" else None)


def box(low, high):
    return trimesh.creation.box(bounds=[low, high])


def fit(name, mesh, **options):
    return fit_part(reach_of(name), part_from_mesh(mesh), **options)


def turned(mesh, seed=1):
    turn = np.eye(4)
    turn[:3, :3] = Rotation.random(random_state=seed).as_matrix()
    return mesh.copy().apply_transform(turn)


def wedge(x):
    """A prism whose sharp edge passes the origin at the distance x."""
    points = [(x + dx, y, z) for dx, z in ((0, 0), (40, 10), (40, -10)) for y in (-131, 87)]
    return trimesh.convex.convex_hull(points)


def test_the_tree_agrees_with_brute_force():
    mesh = trimesh.creation.torus(30, 10, major_sections=20, minor_sections=9)
    tree, points = Triangles(mesh.vertices, mesh.faces), np.random.default_rng(0).uniform(-45, 45, (300, 3))
    assert tree.nearest(points.T)[0] == pytest.approx(trimesh.proximity.closest_point_naive(mesh, points)[1], abs=1e-6)
    depth = 10 - np.hypot(np.hypot(points[:, 0], points[:, 1]) - 30, points[:, 2])
    assert (tree.contains(points.T) == (depth > 0))[np.abs(depth) > 1.5].all()


@pytest.mark.parametrize(
    ("name", "mesh", "keep_out", "clearance"),
    [
        pytest.param("shell", turned(box([-90, -70, 300], [90, 70, 470])), False, 500 - np.sqrt(233_900), id="corner"),
        pytest.param("shell", turned(box([-173, -90, 200.1], [110, 151, 300])), False, 0.1, id="face"),
        pytest.param("shell", turned(wedge(200.1)), False, 0.1, id="edge"),
        pytest.param("shell", turned(box([-100] * 3, [100] * 3)), True, 200 - 100 * 3**0.5, id="in the cavity"),
        pytest.param("pinhole", turned(box([-173, -90, 3], [110, 151, 200])), False, 2.5, id="tiny cavity"),
        pytest.param("notch", box([-53, -40, 0.1], [37, 61, 170]), False, 0.1, id="spike"),
        pytest.param("lens", box([400.1, -333, -210], [700, 410, 170]), True, 0.1, id="rim"),
        pytest.param("arm", box([525, -333, -210], [700, 410, 170]), True, np.hypot(525, 90) - 500, id="two balls"),
        pytest.param("arm", box([-30, -40, -10], [30, 40, 100]), False, 500 - np.hypot(50, 400), id="their lens"),
        pytest.param("ring", box([-800, -700, 150.1], [900, 600, 151]), True, 0.1, id="ring on a table"),
        pytest.param("ring", box([-100, -90, -400], [80, 120, 400]), True, 200 - np.hypot(100, 120), id="tunnel"),
        pytest.param("tube", box([-200, -150, 20], [200, 150, 400]), False, 50, id="slider"),
    ],
)
def test_clearance(name, mesh, keep_out, clearance):
    result = fit(name, mesh, keep_out=keep_out)
    assert result.fits
    assert result.clearance == pytest.approx(clearance, abs=ACCURACY)
    assert np.linalg.norm(result.where - result.boundary_point) == pytest.approx(result.clearance)
    assert (result.inside if keep_out else result.outside) == 0


@pytest.mark.parametrize(
    ("name", "mesh", "keep_out", "volume"),
    [
        # A cap of a ball, pi h^2 (r - h / 3); a cone; and a cap of a torus.
        pytest.param("shell", turned(box([-173, -90, 199.9], [110, 151, 300])), False, np.pi * 1.99967, id="face"),
        pytest.param("notch", box([-53, -40, -0.1], [37, 61, 170]), False, np.pi / 9e3, id="spike"),
        pytest.param(
            "ring", box([-800, -700, 149.9], [900, 600, 151]), True, 700 * np.pi * 0.4 / 3 * 30**0.5, id="ring"
        ),
        pytest.param("pinhole", box([-173, -90, -50], [110, 151, 200]), False, np.pi / 6, id="holds a tiny cavity"),
        pytest.param("shell", box([-250] * 3, [250] * 3), False, 4 / 3 * np.pi * 200**3, id="holds the cavity"),
        pytest.param("ring", box([-4000] * 3, [3000] * 3), True, 2 * np.pi**2 * 350 * 150**2, id="holds the workspace"),
        pytest.param("shell", box([-50] * 3, [50] * 3), False, 1e6, id="in the cavity"),
        pytest.param("shell", box([0, 0, 300], [10, 10, 310]), True, 1e3, id="keep-out within"),
    ],
)
def test_volume_on_the_wrong_side(name, mesh, keep_out, volume):
    result = fit(name, mesh, keep_out=keep_out)
    assert not result.fits
    assert result.clearance == 0
    assert (result.inside if keep_out else result.outside) == pytest.approx(volume, rel=5e-3)
    assert result.inside + result.outside == pytest.approx(mesh.volume)
    assert reach_of(name).contains(result.where)[0] == keep_out


@pytest.mark.parametrize(
    ("name", "mesh", "keep_out"),
    [
        pytest.param("lens", box([399.9, -333, -210], [700, 410, 170]), True, id="rim"),
        pytest.param("shell", turned(wedge(199.9)), False, id="edge"),
        pytest.param("shell", turned(box([-173, -90, 199.98], [110, 151, 199.981])), False, id="foil"),
    ],
)
def test_a_poke_between_the_corners_is_caught(name, mesh, keep_out):
    assert (reach_of(name).contains(mesh.vertices) != keep_out).all()
    assert not fit(name, mesh, keep_out=keep_out).fits


def test_one_proud_vertex_of_a_fine_mesh_sets_the_clearance():
    mesh = trimesh.creation.icosphere(3, 490)
    mesh.vertices[123] *= 490.1 / 490
    hollow = trimesh.util.concatenate([mesh, trimesh.creation.icosphere(2, 300).invert()])
    assert fit("shell", hollow).clearance == pytest.approx(9.9, abs=ACCURACY)


def test_the_mirror_image_is_not_the_workspace():
    cube, below = box([-5] * 3, [5] * 3), (0, 0, -350)
    assert reach_of("tripod").region.machine.solve(cube.vertices + below).reachable.all()
    result = fit("tripod", cube, at=below)
    assert (result.fits, result.limit) == (False, None)
    assert result.outside == pytest.approx(1000)
    assert "another piece" in result.notes[0]
    assert fit("tripod", cube, at=below, keep_out=True).clearance > 500


def test_every_body_of_a_part_counts():
    result = fit("shell", box([0, 0, 300], [10, 10, 310]) + box([0, 0, 600], [1, 2, 603]))
    assert not result.fits
    assert result.outside == pytest.approx(6, rel=5e-3)


def lens_cylinder(half_height):
    return 2 * np.sqrt(500**2 - (300 + half_height) ** 2)


LENS_HALF = (np.sqrt(4 * 300**2 + 3 * 400**2) - 600) / 3  # Where h (500^2 - (300 + h)^2) is greatest.
SHELL_CUBE = (np.sqrt(400**2 + 6 * (500**2 - 200**2)) - 400) / 3  # One face on the cavity, four corners outside.


@pytest.mark.parametrize(
    ("name", "kind", "options", "size"),
    [
        ("shell", "sphere", {}, [300] * 3),
        ("ring", "sphere", {}, [300] * 3),
        ("shell", "cube", {}, [SHELL_CUBE] * 3),
        ("shell", "cube", {"centred": True}, [2 * (np.sqrt(700**2 + 12 * (500**2 - 350**2)) - 700) / 6] * 3),
        ("shell", "cylinder", {"height": 100}, [800, 800, 100]),
        ("arm", "cylinder", {}, [lens_cylinder(LENS_HALF)] * 2 + [2 * LENS_HALF]),
        ("arm", "box", {}, [lens_cylinder(LENS_HALF) / 2**0.5] * 2 + [2 * LENS_HALF]),
        ("arm", "box", {"height": 380, "centred": True}, [lens_cylinder(190) / 2**0.5] * 2 + [380]),
    ],
)
def test_largest_shape(name, kind, options, size):
    shape = largest_shape(reach_of(name), kind, **options)
    assert shape.size == pytest.approx(size, rel=3e-3)
    assert 1 - 1e-3 < shape.size.prod() / np.prod(size) <= 1
    if "height" in options:
        assert shape.size[2] == options["height"]
    if "centred" in options:
        assert shape.centre.tolist() == MACHINES[name][0]


@pytest.mark.parametrize("name", ["orthoglide", "li-universal", "reachy-mini"])
def test_the_largest_cube_fits_and_a_larger_one_does_not(name):
    shape = largest_shape(reach_of(name), "cube")
    grid = np.random.default_rng(0).uniform(-0.7, 0.7, (20_000, 3)).clip(-0.5, 0.5)
    machine = reach_of(name).region.machine
    assert machine.solve(shape.centre + grid * shape.size).reachable.all()
    assert not machine.solve(shape.centre + grid * shape.size * 1.002).reachable.all()
    if name == "orthoglide":  # Its designers sized it for a cube of 200 mm.
        assert shape.size[0] == pytest.approx(200, abs=0.1)


@pytest.mark.slow
def test_shapes_that_cannot_be():
    with pytest.raises(EmptyWorkspaceError, match="410 mm high"):
        largest_shape(reach_of("arm"), "cylinder", height=410)
    with pytest.raises(InputError, match="only for a box or a cylinder"):
        largest_shape(reach_of("arm"), "sphere", height=10)
    with pytest.raises(InputError, match="did you mean 'cylinder'"):
        largest_shape(reach_of("arm"), "cilinder")
