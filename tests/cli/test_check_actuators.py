"""`check` with --actuators, --range, --step and a time column, and its nearest reachable poses."""

import csv
from pathlib import Path

import numpy as np
import pytest
from machines import EXAMPLES, example

from reachcad.export.results.check import violation_text
from reachcad.geometry import from_rpy, read_poses, solve_forward

HEAD, DELTA, SERVO = (EXAMPLES / f"{name}.toml" for name in ("reachy-mini", "linear-delta", "servo-rod-ends"))
HOSTILE = '=<b>"a", 100%b;+1'


def saved(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return name


def test_the_values_of_a_pose_give_it_back(reachcad):
    values = reachcad("check", HEAD, "--at", 5, -8, 170, "--rpy", 4, -9, 20, "--json").json["poses"][0]["actuators"]
    run = reachcad("check", HEAD, "--actuators", f"{np.radians(values[0])}rad", *values[1:], "--json")
    assert run.code == 0 and run.json["reachable"] and len(run.json["travel_mm"]) == 6
    assert run.json["position_mm"] + run.json["rpy_deg"] == pytest.approx([5, -8, 170, 4, -9, 20], abs=1e-8)


def test_values_past_a_stop_or_with_no_pose_fail(reachcad):
    past = reachcad("check", HEAD, "--actuators", *[85] * 6)
    assert past.code == 1 and "leg 1 actuator_max by 5 deg" in past.out
    lost = reachcad("check", HEAD, "--actuators", 30, 140, -130, 40, 30, 40, "-o", "a.csv", "--json")
    assert (lost.code, lost.json["position_mm"], lost.json["outcome"]) == (1, None, "singular")
    assert not Path("a.csv").exists()
    assert "legs 2 and 3 cannot both be joined" in reachcad("check", DELTA, "--actuators", 400, 400, 4000).out


def test_a_range_passes_up_to_its_scale(reachcad):
    extents = np.array([10, 10, 5, 8, 8, 15])
    data = reachcad("check", HEAD, "--range", *extents, "--json").json
    under, over = (reachcad("check", HEAD, "--range", *extents * data["scale"] * times) for times in (0.999, 1.001))
    assert (under.code, over.code) == (0, 1) and "NOT every combination" in over.out
    worst = reachcad("check", HEAD, "--at", *data["worst_pose"][:3], "--rpy", *data["worst_pose"][3:], "--json")
    assert data["stopped_by"].items() <= worst.json["poses"][0]["violations"][0].items()


def test_the_page_has_the_table_and_keeps_names_as_text(reachcad):
    text = SERVO.read_text().replace('"Servo platform with rod ends"', f"'{HOSTILE}'")
    run = reachcad("check", saved("a.toml", text), "--range", 10, 10, 5, 4, 4, 7, "-o", "travel.html", "--json")
    page = Path("travel.html").read_text("utf-8")
    assert run.code == 0 and run.json["singular_scale"] < 1 and "but it holds a parallel singularity" in page
    assert f"\u00b1{int(run.json['scale'] * 1000) / 100:.2f} mm" in page
    assert f"{int(run.json['travel_mm'][1] * 100) / 100:.2f} mm" in page
    assert "=&lt;b&gt;" in page and '<b>"a"' not in page


def test_the_nearest_pose_is_reachable_as_it_is_printed(reachcad):
    asked = ("check", HEAD, "--at", 0, 50, 190, "--rpy", 0, 10, 0)
    (nearest,), text = reachcad(*asked, "--json").json["nearest"], reachcad(*asked).out
    assert nearest["same_orientation"]["pose"][3:] == [0, 10, 0]
    for pose in (nearest["pose"], nearest["same_orientation"]["pose"]):
        assert "({}, {}, {}) mm".format(*pose) in text
        assert reachcad("check", HEAD, "--at", *pose[:3], "--rpy", *pose[3:]).code == 0
    many = reachcad("check", HEAD, EXAMPLES / "reachy-mini-poses.csv", "--json").json
    assert [own["to"] for own in many["nearest"]] == [4]


def test_a_delta_that_only_rises_has_the_rates_of_its_height(reachcad):
    times = np.sort(np.random.default_rng(0).uniform(0, 2, 400))
    rows = "".join(f"{1000 * t},0,0,{100 + 20 * np.sin(3 * t)}\n" for t in times)
    rates = reachcad("check", DELTA, saved("a.csv", "Time (ms),x,y,z\n" + rows), "--json").json["rates"]
    assert rates["speeds"] == pytest.approx([60] * 3, rel=1e-3) and max(rates["speeds"]) <= 60
    assert rates["accelerations"] == pytest.approx([180] * 3, rel=1e-3)
    assert abs(np.sin(3 * times[rates["accelerations_at"][0] - 1])) > 0.99
    assert "mm/s^2" in reachcad("check", DELTA, "a.csv").out


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("t,x,y,z\n1,0,0,0\n1.5,0,0,0", None),
        ("x;y;z;time\nmm;mm;mm;ms\n0;0;0;0,25\n0;0;0;500,25", None),
        ("x,y,z,Timestamp\n0,0,0,2024-03-01T23:59:59.75Z\n0,0,0,2024-03-02T00:00:00.25Z", None),
        ("time x y z\n12:59:59.5 0 0 0\n13:00:00 0 0 0", None),
        ("time_ns,x,y,z\n1700000000000000000,0,0,0\n1700000000500000000,0,0,0", None),
        ("time,x,y,z\n1 s,0,0,0\n1500ms,0,0,0", None),
        ("Zeit [ms],a,b,c\n0,0,0,0\n500,0,0,0", "time,x,y,z"),
    ],
)
def test_times_as_people_log_them(tmp_path, text, columns):
    poses = read_poses(saved(tmp_path / "a.csv", text), columns=columns)
    assert np.diff(poses.times) == pytest.approx([0.5], abs=1e-6) and not poses.unread


@pytest.mark.parametrize(
    ("cell", "words"),
    [("1", "no later"), ("soon", "is not a time"), ("", "is not a time"), ("2e12", "name their unit")],
)
def test_bad_times_cost_only_the_rates(reachcad, cell, words):
    run = reachcad("check", DELTA, saved("a.csv", f"x,y,z,time\n0,0,10,1\n0,0,20,{cell}\n"), "--json")
    assert run.code == 0 and run.json["rates"] is None and words in run.err


@pytest.mark.parametrize("name", ["reachy-mini", "li-offset"])
def test_a_step_moves_the_platform_as_the_forward_kinematics_does(reachcad, name):
    subject, turn = example(name).with_tool([5, 0, 60]), from_rpy(3, -4, 8)
    asked = ("--tool", 5, 0, 60, "--rpy", 3, -4, 8, "--step", 0.001, "--json")
    data = reachcad("check", EXAMPLES / f"{name}.toml", *asked).json["step"]
    step = np.radians(0.001) if name == "reachy-mini" else 0.001
    signs = (np.arange(64)[:, None] >> np.arange(6) & 1) * 2 - 1
    for key, ways in (("one", np.eye(6)), ("all", signs)):
        moved = solve_forward(subject, subject.solve(subject.home, turn).actuators + step * ways)
        shifts, turns = (
            np.linalg.norm(moved.positions - subject.home, axis=1),
            (moved.orientations * turn.inv()).magnitude(),
        )
        assert (data[key]["shift_mm"], data[key]["turn_deg"]) == pytest.approx(
            (shifts.max(), np.degrees(turns.max())), 1e-3
        )
        assert key == "all" or data[key]["shift_leg"] == shifts.argmax() + 1


def test_the_table_holds_what_the_json_does(reachcad):
    body = f"\n[[bodies]]\nname = '{HOSTILE}'\non = 'base'\nshape = 'sphere'\nsize = [20, 20, 20]\nat = [20, 0, 205]\n"
    ball = "\n[[bodies]]\nname = 'ball'\non = 'platform'\nshape = 'sphere'\nsize = [30, 30, 30]\n"
    poses = np.random.default_rng(0).uniform(-1, 1, (60, 6)) * [30, 30, 25, 20, 20, 20] + [0, 0, 180, 0, 0, 0]
    np.savetxt("p.csv", poses, delimiter=",", header="x,y,z,roll,pitch,yaw", comments="")
    data = reachcad(
        "check", saved("a.toml", HEAD.read_text() + body + ball), "p.csv", "--path", "-o", "r.csv", "--json"
    )
    rows = list(csv.DictReader(Path("r.csv").read_text("utf-8").splitlines()))

    def plain(cell):
        assert not cell.startswith("=") and ";+" not in cell
        return cell.removeprefix("'").replace(";'", ";")

    assert any("collision" in row["violations"] for row in rows)
    for row, pose, move in zip(rows, data.json["poses"], [*data.json["moves"], {}], strict=True):
        assert plain(row["violations"]) == " | ".join(map(violation_text, pose["violations"]))
        assert plain(row["least_clearance_between"]) == " and ".join(pose["least_clearance_between"] or ())
        assert plain(row["move_stopped_by"]) == (violation_text(stop) if (stop := move.get("stopped_by")) else "")
        assert row["move_clear"] == str(move.get("clear", "")).lower()
        for column, value in (("actuator_3_deg", pose["actuators"][2]), ("move_stops_at", move.get("stops_at"))):
            assert row[column] == ("" if value is None else f"{value:.12g}")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((HEAD, "--actuators", 1, 2, 3), "has 6 actuators, so give 6 values, not 3"),
        ((DELTA, "--actuators", 1, "2deg", 3), "leg 2 takes a length"),
        ((DELTA, "--actuators", 1, "nan", 3), "leg 2 takes a length"),
        ((DELTA, "--actuators", 1, 2, 3, "--at", 0, 0, 0), "give --actuators or --at, not both"),
        ((HEAD, "--range", 1, -2, 3, 0, 0, 0), "--range: y is -2 mm"),
        ((HEAD, "--range", 1, 2, 3, 0, 0, 200), "yaw must be at most 180 deg"),
        ((HEAD, "--range", 1, 2, 3, "4in", 0, 0), "'4in' is not a number"),
        ((HEAD, "--range", 1, 2, 3), "expected 6 arguments"),
        ((HEAD, "a.csv", "--range", 1, 2, 3, 0, 0, 0), "give --range or a pose file"),
        ((DELTA, "--range", 1, 2, 3, 0, 5, 0), "cannot turn; give 0 for pitch"),
        ((HEAD, "--step", 0), "--step must be positive"),
        ((HEAD, "--step", "1,2"), "give 6 values, not 2"),
        ((HEAD, "-o", "a.html"), "a page is written for a --range"),
    ],
)
def test_bad_input(reachcad, arguments, words):
    run = reachcad("check", *arguments)
    assert run.code == 2 and words in run.err
