import tomllib

import cadquery
import numpy as np
import pytest
import trimesh
from envelope_judge import judged
from machines import EXAMPLES, machine, strut
from OCP.BRepAlgoAPI import BRepAlgoAPI_Check
from second_kernel import read_in_smlib

from reachcad.export import write_envelope
from reachcad.geometry import CertificateError, from_rpy, machine_from_dict
from reachcad.geometry.distances.facets import Polyhedron
from reachcad.geometry.envelope import proof
from reachcad.geometry.envelope.levels import CELL
from reachcad.solids import build_envelope, check_keep_out, part_from_mesh
from reachcad.solids.envelope import building, keeping_clear
from reachcad.solids.envelope.marching import marched

BALL = {"name": "ball", "on": "platform", "shape": "sphere", "size": [20, 20, 20], "at": [0, 0, 30]}
CENTRE = np.array([0, -30, 0])


def all_over(mesh):
    return np.vstack([mesh.vertices, trimesh.sample.sample_surface(mesh, 20_000, seed=0)[0]])


def cube(side):
    return part_from_mesh(trimesh.creation.box([side] * 3), "cube")


@pytest.fixture(scope="module")
def shell():
    """One strut's workspace is a shell from 70 to 100 mm. A roll of 90 degrees takes the ball to `CENTRE`."""
    one = machine([0, 0, 80], strut(70, 100), bodies=[BALL], name='<b id="x">$tube')
    return build_envelope(one, from_rpy(90, 0, 0), of="ball", margin=2, tolerance=14)


def test_a_ball_at_one_orientation_gives_the_workspace_offset_by_its_radius(shell):
    outside = np.abs(np.linalg.norm(all_over(shell.mesh) - CENTRE, axis=1) - 85) - (15 + 10 + 2)
    assert outside.min() > 0 and outside.max() <= shell.tolerance == 14
    assert outside.max() == pytest.approx(shell.farthest, abs=0.1 * shell.tolerance)
    assert len(shell.solid.Shells()) == 2


def test_a_pure_turn_gives_a_solid_of_revolution():
    block = {"name": "block", "on": "platform", "shape": "box", "size": [20, 10, 30], "at": [50, 0, 0]}
    turntable = machine([0, 0, 80], strut(70, 100), bodies=[block])
    ring = build_envelope(turntable, pose_range=[0, 0, 0, 0, 0, np.pi], of="block", tolerance=4)
    x, y, z = all_over(ring.mesh).T
    radial = np.maximum(40 - np.hypot(x, y), np.hypot(x, y) - np.hypot(60, 5))
    outside = np.hypot(radial.clip(0), (np.abs(z - 80) - 15).clip(0))
    assert outside.min() > 0 and outside.max() <= 4
    assert ring.mesh.euler_number == 0


@pytest.mark.slow
def test_a_hexapod_holds_poses_of_another_search_and_leaves_its_middle_free():
    tables = tomllib.loads((EXAMPLES / "li-universal.toml").read_text())
    tables["all_legs"]["rod_diameter"] = 12
    payload = {"name": "payload", "on": "platform", "shape": "cylinder", "size": [80, 80, 120], "at": [0, 0, 60]}
    envelope = build_envelope(machine_from_dict(tables | {"bodies": [payload]}), tolerance=28)
    verdict = judged(envelope, poses=10_000, climbs=50, rounds=150)
    assert verdict.escaped == 0
    assert 0.5 < verdict.farthest <= 1
    assert not envelope.solid.isInside((0, 0, 30))
    hit = check_keep_out(envelope, cube(10), envelope.machine.home + envelope.machine.legs[0].platform)
    assert (hit.clear, hit.clearance) == (False, 0)
    assert hit.position == pytest.approx(envelope.machine.home)


@pytest.mark.parametrize(("wanted", "error"), [(10**6, 2e-3), (100, 1e-2)])
def test_marching_closes_across_its_slabs_and_fills_a_small_cavity(wanted, error):
    """A ball of 25 cells, on a grid that is no cube, with cavities of 8 cells and of 1.5."""
    nodes = np.indices((100, 64, 70)).transpose(1, 2, 3, 0)
    ball, large, small = (
        np.linalg.norm(nodes - centre, axis=3) for centre in ([30, 31, 33], [20, 31, 33], [42, 31, 33])
    )
    levels = (CELL * (1 + np.max([ball - 25, 8 - large, 1.5 - small], axis=0))).clip(0, 255).astype(np.uint8)
    mesh = trimesh.Trimesh(*marched(levels, (0.84, 1.33), wanted), process=False)
    assert mesh.is_watertight and mesh.is_winding_consistent
    assert len(mesh.split()) == 2
    assert mesh.volume == pytest.approx(4 / 3 * np.pi * (25**3 - 8**3), rel=error)
    assert (len(mesh.faces) < 20_000) == (wanted == 100)


def scaled(envelope, factor):
    return Polyhedron(CENTRE + factor * (np.array(envelope.mesh.vertices) - CENTRE), np.array(envelope.mesh.faces))


def test_the_check_finds_a_solid_that_is_too_small(shell):
    motion, movers = shell.witnesses.motion, shell.witnesses.movers
    assert proof.escapes(motion, movers, scaled(shell, 0.94), 14, np.random.default_rng(1)).gaps.min() < 0


def test_the_check_finds_a_solid_that_is_too_large(shell):
    assert proof.slack(shell.witnesses, scaled(shell, 1.07), 14, np.random.default_rng(1)).distances.max() > 14


@pytest.mark.parametrize(("shift", "fault"), [(-0.8, "outside it"), (0.8, "from anything reached")])
def test_a_wrong_surface_is_not_given_out(monkeypatch, shift, fault):
    surface = building._surface

    def moved(*arguments):
        mesh = trimesh.Trimesh(*surface(*arguments), process=False)
        return Polyhedron(np.array(mesh.vertices + shift * mesh.vertex_normals * 1.5), np.array(mesh.faces))

    monkeypatch.setattr(building, "_surface", moved)
    monkeypatch.setattr(building, "_MOST_TRIES", 1)
    with pytest.raises(CertificateError, match=fault):
        build_envelope(machine([0, 0, 80], strut(70, 100), bodies=[BALL]), pose_range=[0] * 6, of="ball", tolerance=1.5)


@pytest.mark.parametrize(
    ("at", "gap", "clear"), [((150, 0, 0), 35, True), ((116, 0, 0), 1, False), ((0, 0, 0), 60 - 75**0.5, True)]
)
def test_the_least_clearance_is_that_of_the_parts_and_not_of_the_facets(shell, at, gap, clear):
    found = check_keep_out(shell, cube(10), CENTRE + at)
    assert (found.clear, found.part) == (clear, "ball")
    assert found.clearance == pytest.approx(gap, abs=0.02)
    assert found.pose[3:] == pytest.approx([90, 0, 0])


def test_a_search_that_disagrees_with_the_solid_is_refused(shell, monkeypatch):
    search = keeping_clear.closest_approach
    monkeypatch.setattr(keeping_clear, "closest_approach", lambda *a, **k: (*search(*a, **k)[:2], 50.0))
    with pytest.raises(CertificateError, match="the envelope leaves"):
        check_keep_out(shell, cube(10), CENTRE + np.array([100, 0, 0]))


@pytest.mark.slow
def test_the_files(shell, tmp_path):
    step, stl, page = (tmp_path / f"x.{suffix}" for suffix in ("step", "stl", "html"))
    write_envelope(shell, step, stl, page, tmp_path / "x.3mf")
    (solid,) = cadquery.importers.importStep(str(step)).solids().vals()
    second = read_in_smlib(step)
    assert solid.isValid() and second.valid
    assert BRepAlgoAPI_Check(solid.wrapped).IsValid()
    assert [solid.Volume(), *second.volumes, trimesh.load(stl).volume] == pytest.approx([shell.volume] * 3, rel=1e-5)
    assert "faceted, not exact" in second.names[0]
    assert "&lt;b id=&quot;x&quot;&gt;$tube envelope (faceted, not exact)" in page.read_text()
    assert "<b id" not in page.read_text()
