"""--usable and its fellows, on each command that takes them."""

import cadquery
import pytest
import trimesh
from machines import DATA, EXAMPLES
from second_kernel import read_in_smlib

from reachcad.geometry import load_machine

DELTA = (DATA / "intake" / "delta-no-bed.toml").read_text()


@pytest.mark.slow
def test_a_loaded_head_as_step_and_as_a_report(reachcad, tmp_path):
    options = [
        "--tilt-torsion",
        "90",
        "10",
        "0",
        "--min-conditioning",
        "0.2",
        "--force",
        "0",
        "0",
        "-10",
        "-o",
        "u.step",
        "-o",
        "u.html",
        "--json",
    ]
    run = reachcad("workspace", DATA / "usable" / "reachy-loaded.toml", *options)
    assert run.code == 0 and run.json["exact"] and not run.json["warnings"]
    second = read_in_smlib(tmp_path / "u.step")
    assert second.valid
    for volume in (cadquery.importers.importStep("u.step").val().Volume(1e-8), sum(second.volumes)):
        assert volume == pytest.approx(472829, abs=2e-4 * 472829 + 4 * 129)
    taken = {cause["label"]: cause["volume_mm3"] for cause in run.json["taken_away"]}
    assert sum(taken.values()) + run.json["volume_mm3"] == pytest.approx(run.json["whole_volume_mm3"], rel=1e-3)
    efforts = [label for label in taken if label.startswith("effort of leg")]
    assert efforts and "conditioning" in taken
    assert "'effort of leg " in (tmp_path / "u.step").read_text()
    assert "What each cause takes away" in (tmp_path / "u.html").read_text()


def test_the_warning_names_the_option_that_removes_it(reachcad):
    (warning,) = reachcad("fit", EXAMPLES / "bonev-6rus.toml", "--largest", "sphere", "--json").json["warnings"]
    assert "singularity" in warning and "--usable" in warning


@pytest.mark.slow
def test_the_largest_cube_stays_on_the_side_of_home(reachcad):
    sizes = "--base-radius 132.011139 --platform-radius 33.19764 --crank 112 --rod 232 --crank-min -180 --crank-max 180"
    reachcad("new", "rotary-delta", *sizes.split(), "-o", "delta.toml")
    run = reachcad("fit", "delta.toml", "--largest", "cube", "--usable", "--json")
    assert run.json["centre_mm"][2] < 0 and not run.json["warnings"]


def test_a_tower_from_a_mesh_file_is_cut_as_its_box_is(reachcad, tmp_path):
    trimesh.creation.box(bounds=[[-10, 165, -50], [10, 185, 550]]).export("tower.stl")
    tower = DELTA + '[bounds]\nz = [0, inf]\n[[bodies]]\nname = "tower"\non = "base"\n'
    volumes = []
    for shape in ('file = "tower.stl"', 'shape = "box"\nsize = [20, 20, 600]\nat = [0, 175, 250]'):
        (tmp_path / "delta.toml").write_text(tower + shape)
        run = reachcad("volume", "delta.toml", "--usable", "--accuracy", "1e-3", "--json")
        assert any("tower" in cause["label"] for cause in run.json["taken_away"])
        volumes.append(run.json["volume_mm3"])
    assert volumes[0] == pytest.approx(volumes[1], rel=2e-3)
    assert volumes[0] < 0.999 * run.json["whole_volume_mm3"]


def test_orientations_stop_where_the_conditioning_falls(reachcad):
    path = EXAMPLES / "li-universal.toml"
    yaw = reachcad("orientations", path, "--min-conditioning", 0.454, "--json").json["ranges_deg"]["yaw"][1]
    (pose,) = reachcad("check", path, "--rpy", 0, 0, yaw, "--json").json["poses"]
    assert pose["reachable"]
    assert pose["conditioning"] == pytest.approx(0.454, abs=1e-6)


@pytest.mark.slow
def test_a_search_keeps_a_machine_that_holds_its_load(reachcad):
    search = "--vary platform-angle 10 90 --max-effort 3 --force 1 0 -10 --generations 1 --population 5 --workers 1"
    run = reachcad("optimize", "hexapod", *search.split(), "-o", "best.toml", "--json")
    assert run.code == 0
    assert load_machine("best.toml").legs[0].max_effort == 3
    assert reachcad("check", "best.toml", "--force", 1, 0, -10).code == 0
    assert "no leg has a rod_diameter" in run.err


def test_a_machine_that_is_singular_at_home(reachcad):
    reachcad("new", "hexapod", "--base-angle", 60, "--platform-angle", 60, "-o", "loose.toml")
    run = reachcad("workspace", "loose.toml", "--usable", "-o", "loose.step")
    assert run.code == 1 and "singular at home" in run.err
