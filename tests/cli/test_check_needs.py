"""`reachcad check` as a sizing tool. The simulator's figures are from a separate implementation."""

import re
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from machines import DATA, EXAMPLES

SIMULATOR, SURGE = DATA / "jobs" / "simulator.toml", DATA / "jobs" / "surge.csv"
RANGE = ("--range", 65, 65, 50, 6.5, 6.5, 6.5)
ACCEL = ("--accel", "0.5g", "0.5g", "0.5g", 200, 200, 200)
SPEED = ("--speed", 400, 400, 300, 30, 30, 30)


def edited(old, new):
    Path("m.toml").write_text(SIMULATOR.read_text().replace(old, new), "utf-8")
    return "m.toml"


def rated(keys):
    return edited("[payload]", f"[all_legs]\n{keys}\n[payload]")


def test_the_simulator_over_its_range(reachcad):
    """The reference is the most on a grid of 729 poses, so the true peaks can be a little higher."""
    for options, key, expected in (
        ((), "effort", [509.9, 509.9, 526.2, 541.9, 541.9, 526.2]),
        (ACCEL, "effort", [2133.4, 2133.4, 2114.8, 1899.9, 1899.9, 2114.8]),
        (SPEED, "speed", [928.3, 928.3, 1034.5, 1039.5, 1039.5, 1034.5]),
    ):
        run = reachcad("check", SIMULATOR, *RANGE, *options, "--json")
        assert run.code == 0 and "links have no mass" in run.err
        assert run.json["needs"][key] == pytest.approx(expected, rel=2e-4)
        assert {len(values) for values in run.json["needs"].values()} == {6}
    pose = run.json["needs"]["greatest_pose"][3]
    there = reachcad("check", SIMULATOR, "--at", *pose[:3], "--rpy", *pose[3:], "--json").json
    assert there["poses"][0]["actuators"][3] == pytest.approx(run.json["needs"]["greatest"][3])


def test_the_simulator_in_surge(reachcad):
    data = reachcad("check", SIMULATOR, SURGE, "--relative", "--json").json
    needs = data["needs"]
    assert needs["effort"] == pytest.approx([505.7, 505.7, 584.6, 786.7, 786.7, 584.6], rel=2e-4)
    # The reference is the mean over the rows, which counts the first and the last of a whole period both in full.
    assert needs["effort_rms"] == pytest.approx([329.1, 329.1, 357.9, 460.4, 460.4, 357.9], rel=2e-3)
    assert abs(data["poses"][needs["effort_at"][3] - 1]["forces"][3]) == needs["effort"][3]


@pytest.mark.parametrize(("keys", "name"), [("max_effort = 700", "effort"), ("max_speed = 250", "speed")])
def test_a_motion_beyond_a_rating_fails(reachcad, keys, name):
    run = reachcad("check", rated(keys), SURGE, "--relative", "--json", "-o", "r.csv", "-o", "s.html")
    assert run.code == 1 and run.json["needs"]["exceeded"][3] == [name] and not run.json["nearest"]
    pose = run.json["poses"][run.json["needs"][f"{name}_at"][3] - 1]
    assert (4, name) in [(own["leg"], own["constraint"]) for own in pose["violations"]]
    assert f"leg 4 {name} by" in Path("r.csv").read_text()
    page = Path("s.html").read_text("utf-8")
    assert f"over its max_{name}" in page and page.count('class="curve"') == 18 and page.count('class="limit"') == 24


def test_a_range_beyond_a_rating_fails_and_the_sheet_keeps_text_as_text(reachcad):
    Path(name := rated("max_effort = 2000")).write_text(Path(name).read_text().replace("Driving", "<b>$x"))
    run = reachcad("check", name, *RANGE, *ACCEL, "-o", "s.html")
    page = Path("s.html").read_text("utf-8")
    assert run.code == 1 and "leg 1 needs 2134 N, over its max_effort of 2000 N" in run.out
    assert re.findall(r'class="over">(\d+)', page) == ["2134", "2134", "2115", "2115"]
    assert "&lt;b&gt;$x" in page and "<b>$x" not in page and "150 kg" in page


def test_forces_with_no_payload_are_labelled_static(reachcad):
    name = edited("[payload]\nmass = 150\nat = [0, 0, 600]\ninertia = [30, 40, 25]", "")
    run = reachcad("check", name, SURGE, "--relative", "--force", 0, 0, -1471)
    assert "peak effort, static" in run.out and "efforts are static" in run.err
    assert "static" not in reachcad("check", SIMULATOR, SURGE, "--relative").out


def test_a_step_over_a_range_is_the_worst_of_its_poses(reachcad):
    head, extents = EXAMPLES / "reachy-mini.toml", np.array([8, 8, 6, 5, 5, 10])
    np.savetxt(
        "p.csv",
        list(product((-1, 0, 1), repeat=6)) * extents,
        delimiter=",",
        header="x,y,z,roll,pitch,yaw",
        comments="",
    )
    grid = reachcad("check", head, "p.csv", "--relative", "--step", 0.1, "--json").json["step"]
    found = reachcad("check", head, "--range", *extents, "--step", 0.1, "--json").json["step"]
    for way, key in product(("one", "all"), ("shift_mm", "turn_deg")):
        assert grid[way][key] * (1 - 1e-9) <= found[way][key] <= grid[way][key] * 1.02


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (ACCEL, "--accel needs a --range"),
        ((SURGE, *SPEED), "--speed needs a --range"),
        ((*RANGE, "--speed", 1, -2, 3, 0, 0, 0), "the speed along y is -2 mm/s"),
        ((*RANGE, "--accel", "xg", 0, 0, 0, 0, 0), "'x' is not a number"),
        ((*RANGE, "--accel", 0, 0, 0, "1g", 0, 0), "'1g' is not a number"),
    ],
)
def test_bad_input(reachcad, arguments, words):
    run = reachcad("check", SIMULATOR, *arguments)
    assert run.code == 2 and words in run.err
