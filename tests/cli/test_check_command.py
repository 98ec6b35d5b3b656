import csv
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest

from reachcad.export.formats.tables import write_csv

EXAMPLES = files("reachcad.examples")
REACHY, POSES = EXAMPLES / "reachy-mini.toml", EXAMPLES / "reachy-mini-poses.csv"
CRANK = """format = 1
home = [30, 0, 100]
motion = "translation"
[all_legs]
type = "pus"
rod = 100
branch = -1
[[legs]]
type = "rus"
base = [0, 0, 0]
platform = [0, 0, 0]
axis = [0, -1, 0]
zero = [1, 0, 0]
crank = 30
limits = [-20, 20]
[[legs]]
base = [0, 0, 100]
platform = [0, 0, 0]
axis = [1, 0, 0]
[[legs]]
base = [30, 0, 100]
platform = [0, 0, 0]
axis = [0, 1, 0]
"""


def rows_of(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_values_margins_and_forces_have_their_units(reachcad):
    Path("m.toml").write_text(CRANK)
    Path("p.csv").write_text(f"x,y,z\n30,0,100\n{30 * np.cos(np.pi / 6)},0,115\n0,0,500\n")
    run = reachcad("check", "m.toml", "p.csv", "--force", 2, 0, -10, "--json")
    level, raised, far = run.json["poses"]
    assert run.code == 1
    assert [pose["reachable"] for pose in run.json["poses"]] == [True, False, False]
    assert (run.json["actuator_units"], run.json["force_units"]) == (["deg", "mm", "mm"], ["Nm", "N", "N"])
    assert level["actuators"] == pytest.approx([0, -70, -100], abs=1e-9)
    assert level["forces"] == pytest.approx([0.3, -2, 0], abs=1e-9)
    assert raised["violations"] == [
        {"leg": 1, "constraint": "actuator_max", "margin": pytest.approx(-10), "unit": "deg"}
    ]
    assert far["violations"][1] == {"leg": 2, "constraint": "reach", "margin": pytest.approx(-300), "unit": "mm"}
    assert far["actuators"] == far["forces"] == [None] * 3
    assert far["conditioning"] is None


def test_one_pose_has_its_travel(reachcad):
    run = reachcad("check", REACHY, "--json")
    assert run.code == 0
    assert run.json["travel_mm"] == pytest.approx(reachcad("volume", REACHY, "--json").json["travel_mm"], abs=1e-5)
    turn = run.json["turn_deg"][1]
    assert [reachcad("check", REACHY, "--rpy", turn + step, 0, 0).code for step in (-1e-3, 1e-3)] == [0, 1]
    assert "about +x" in reachcad("check", REACHY).out
    assert reachcad("check", REACHY, "--at", 0, 0, 400, "--json").json["travel_mm"] is None


def test_lengths_are_in_the_machine_file_unit_but_options_in_mm(reachcad):
    Path("p.csv").write_text("x,y,z\n1,0,20\n")
    machine = EXAMPLES / "linuxcnc-hexapod.toml"
    (pose,) = reachcad("check", machine, "p.csv", "--json").json["poses"]
    assert pose["actuators"][0] == pytest.approx(25.4 * np.linalg.norm([22.95, 1.75, 20]))
    assert reachcad("check", machine, "--at", 25.4, 0, 508, "--json").json["poses"] == [pose]


def test_the_tool_moves_the_pose_and_the_load(reachcad):
    load = "--force", 3, 1, -5, "--moment", 0, 0.1, 0, "--json"
    expected = reachcad("check", REACHY, "--force-at", 10, 0, 30, *load).json["poses"][0]["forces"]
    for options in (("--tool", 10, 0, 30), ("--tool", 0, 5, 0, "--force-at", 10, 0, 30)):
        assert reachcad("check", REACHY, *options, *load).json["poses"][0]["forces"] == pytest.approx(expected)


def test_a_blocked_move_between_reachable_poses_fails_the_check(reachcad):
    Path("p.csv").write_text("x,y,z\n-50,0,122\n-15,0,129\n60,0,131\n")
    assert reachcad("check", REACHY, "p.csv").code == 0
    run = reachcad("check", REACHY, "--path", "p.csv", "--json")
    assert run.code == 1
    assert run.json["moves"][1]["stopped_by"]["constraint"] == "actuator_min"


@pytest.mark.slow
def test_collisions_fail_and_singularities_warn(reachcad):
    Path("m.toml").write_text(REACHY.read_text().replace("crank = 40", "crank = 40\nrod_diameter = 15"))
    run = reachcad("check", "m.toml", "--json")
    assert run.code == 1
    assert {(v["leg"], v["other_leg"]) for v in run.json["poses"][0]["violations"]} >= {(1, 2), (3, 4), (5, 6)}
    run = reachcad("check", EXAMPLES / "bonev-6rus.toml", "--at", 0, 0, 155)
    assert run.code == 0
    assert "beyond a parallel singularity" in run.err


@pytest.mark.slow
def test_results_as_a_table_and_a_picture(reachcad):
    from PIL import Image

    run = reachcad("check", REACHY, POSES, "--path", "--force", 0, 0, -3, "-o", "r.csv", "-o", "r.png", "--json")
    rows = rows_of("r.csv")
    for row, pose in zip(rows, run.json["poses"], strict=True):
        assert row["reachable"] == str(pose["reachable"]).lower()
        assert float(row["actuator_3_deg"]) == pytest.approx(pose["actuators"][2])
        assert (float(row["force_2_Nm"]) if row["force_2_Nm"] else None) == pytest.approx(pose["forces"][1])
    assert "leg 4 actuator_max by 14.29 deg" in rows[3]["violations"]
    assert float(rows[2]["move_stops_at"]) == pytest.approx(run.json["moves"][2]["stops_at"])
    assert reachcad("check", REACHY, "r.csv").out == reachcad("check", REACHY, POSES).out
    middle = np.asarray(Image.open("r.png").convert("RGB"))[100:850, 400:].astype(int)
    assert ((middle[..., 0] > 180) & (middle[..., 1:].max(-1) < 40)).sum() > 100


def test_a_long_file_is_summed_up(reachcad):
    Path("p.csv").write_text("x,y,z\n" + "0,0,177\n0,0,300\n" * 500)
    lines = reachcad("check", REACHY, "p.csv", "--path").out.splitlines()
    assert "500 of 1,000 poses" in lines[0]
    assert len(lines) < 70


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((REACHY, "p.csv", "--at", 0, 0, 1), "not both"),
        ((REACHY, "p.csv", "--rpy", 0, 0, 1), "its own roll"),
        ((REACHY, "--path"), "two poses"),
        ((REACHY, "--force-at", 0, 0, 1), "needs --force"),
        ((REACHY, "p.csv", "-o", "p.csv"), "this is the pose file"),
        ((REACHY, "p.csv", "-o", "r.xlsx"), "unknown suffix"),
        ((REACHY, "missing.csv"), "no such file"),
        ((EXAMPLES / "orthoglide.toml", "p.csv"), "pose 2 has a rotation"),
        ((EXAMPLES / "orthoglide.toml", "--rpy", 0, 0, 5), "cannot turn"),
    ],
)
def test_bad_requests(reachcad, arguments, message):
    content = "x,y,z,yaw\n0,0,177,0\n0,0,177,5\n"
    Path("p.csv").write_text(content)
    run = reachcad("check", *arguments)
    assert run.code == 2
    assert message in run.err
    assert Path("p.csv").read_text() == content


def test_text_in_a_table_is_never_a_formula(tmp_path):
    write_csv(tmp_path / "t.csv", ["=a", "b"], [[" @SUM(1)", -1.5], ["x;-2+3", np.nan], ["a,\nb", np.int64(-3)]])
    assert rows_of(tmp_path / "t.csv") == [
        {"'=a": "' @SUM(1)", "b": "-1.5"},
        {"'=a": "x;'-2+3", "b": ""},
        {"'=a": "a, b", "b": "-3"},
    ]
