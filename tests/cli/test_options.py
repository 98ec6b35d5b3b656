"""Options that change an answer, and sizes that are refused before they use up the memory."""

import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from machines import EXAMPLES

from reachcad.cli.main import COMMANDS, main
from reachcad.geometry import Bracket, InputError, load_machine, tilts
from reachcad.solids import check_joint

HEAD = EXAMPLES / "reachy-mini.toml"
SEARCH = ["hexapod", "--vary", "stroke", 60, 80]
SHELL = "[[legs]]\ntype = 'ups'\nbase = [{}, {}, 0]\nplatform = [0, 0, 0]\nlimits = [140, 170]\n"
PARTS = ".".join("a" * 30_000)


def test_accuracy_is_met_against_a_closed_form(reachcad):
    Path("m.toml").write_text("format = 1\nhome = [0, 0, 110]\n" + SHELL.format(100, 0) + SHELL.format(-100, 0))

    def lens(a, b, apart=200):
        return np.pi * (a + b - apart) ** 2 * (apart**2 + 2 * apart * (a + b) - 3 * (a - b) ** 2) / (12 * apart)

    true, errors = lens(170, 170) - 2 * lens(170, 140) + lens(140, 140), []
    for accuracy in (1e-2, 2e-4):
        found = reachcad("volume", "m.toml", "--accuracy", accuracy, "--json").json
        assert abs(found["volume_mm3"] - true) <= found["error_mm3"] <= accuracy * true
        errors.append(found["error_mm3"])
    assert errors[1] < errors[0]


def test_all_pieces_adds_the_mirror_image(reachcad):
    legs = SHELL.format(100, 0) + SHELL.format(-50, 87) + SHELL.format(-50, -87)
    Path("m.toml").write_text("format = 1\nhome = [0, 0, 120]\n" + legs)
    one, both = (reachcad("volume", "m.toml", "--json", *flag).json["volume_mm3"] for flag in ([], ["--all-pieces"]))
    assert both == pytest.approx(2 * one, rel=3e-4)
    solid = reachcad("workspace", "m.toml", "--all-pieces", "--json").json
    assert solid["volume_mm3"] == pytest.approx(both, rel=3e-4)
    assert solid["bounds_mm"][0][2] == pytest.approx(-solid["bounds_mm"][1][2], abs=0.01)


def test_tilt_samples_are_the_directions_that_they_stand_for(reachcad):
    listed = [word for azimuth in (0, 120, 240) for word in ("--tilt-torsion", azimuth, 10, 0)]
    common = ["volume", HEAD, "--accuracy", 1e-3, "--json"]
    sampled, same = (
        reachcad(*common, "--any-tilt", 10, "--tilt-samples", 3),
        reachcad(*common, *listed, "--rpy", 0, 0, 0),
    )
    assert sampled.json["volume_mm3"] == pytest.approx(same.json["volume_mm3"], rel=2e-3)
    assert "every 120 deg" in sampled.err


def test_the_seed_decides_the_search(reachcad, monkeypatch):
    populations = []

    def stop_at_the_first(*_, init, **__):
        populations.append(init.tolist())
        raise KeyboardInterrupt

    monkeypatch.setattr("scipy.optimize.differential_evolution", stop_at_the_first)
    for seed in (1, 1, 2):
        reachcad("optimize", *SEARCH, "--population", 5, "--workers", 1, "--seed", seed, "-o", "x.toml")
        assert f"with seed {seed}" in Path("x.toml").read_text()
    assert populations[0] == populations[1] != populations[2]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["volume", HEAD, "--any-tilt", 5, "--tilt-samples", 10**9], "--tilt-samples must be under 100"),
        (["sweep", *SEARCH, "--any-tilt", 5, "--tilt-samples", 10**9], "--tilt-samples must be under 100"),
        (["volume", HEAD, "--any-tilt", 5, "--tilt-samples", 2], "at least 3"),
        (["volume", HEAD, "--tilt-samples", 5], "needs --any-tilt"),
        (["sweep", *SEARCH, "--steps", 10**9], "over the limit"),
        (["sweep", *SEARCH, "--workers", 10**9], "from 1 to 61"),
        (["optimize", *SEARCH, "--workers", 1, "--population", 10**9], "population must be"),
        (["optimize", *SEARCH, "--workers", 1, "--generations", 10**9], "generations must be"),
        (["optimize", *SEARCH, "--workers", 1, "--seed", -1], "seed must be"),
    ],
)
def test_a_count_out_of_range_is_refused(reachcad, arguments, message):
    run = reachcad(*arguments)
    assert (run.code, message in run.err) == (2, True)


def test_a_huge_count_is_refused_in_python():
    with pytest.raises(InputError, match="over the limit"):
        tilts(5, 10**9)
    with pytest.raises(InputError, match="rays must be"):
        check_joint(Bracket(17.5, 12.5, 7.5, 30, 22), rays=10**9)


@pytest.mark.parametrize(
    "line",
    [f"{PARTS} = 1", f"[{PARTS}]", f"b = {{ {PARTS} = 1 }}", " . ".join(['"\\"#"', "'a'"] * 15_000) + " = 1"],
    ids=["key", "table", "inline", "quoted"],
)
def test_a_key_of_many_parts_is_refused(reachcad, line):
    Path("m.toml").write_text(f'name = """two\nlines"""\n{line}\n')
    run = reachcad("volume", "m.toml")
    assert (run.code, "line 3: a key has over 16 dotted parts" in run.err) == (2, True)


@pytest.mark.parametrize("quote", ['"', "'", '"""', "'''"])
def test_dots_in_names_and_comments_are_no_key(tmp_path, quote):
    text = f"# {PARTS}\nformat = 1\nname = {quote}{PARTS[:99]}{quote}\nhome = [0.0, 0.0, 150.0]\n{SHELL.format(0, 0)}"
    (tmp_path / "m.toml").write_text(text)
    assert load_machine(tmp_path / "m.toml").name == PARTS[:99]


def test_a_pose_file_on_one_line_is_refused_in_little_memory(reachcad):
    size = Path("p.csv").write_text("x,y,z\n" + "10,20,30," * 500_000)
    reachcad("check", HEAD)  # So that no import is counted.
    tracemalloc.start()
    try:
        run, (_, peak) = reachcad("check", HEAD, "p.csv"), tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert (run.code, "row 2 has 4,500,000 characters" in run.err) == (2, True)
    assert peak < 4 * size


def test_help_lists_each_command_once_under_a_question(capfd):
    with pytest.raises(SystemExit):
        main(["--help"])
    groups = [
        group.splitlines() for group in capfd.readouterr().out.split("\n\n") if group.split("\n")[0].endswith("?")
    ]
    assert sorted(line.split()[0] for group in groups for line in group[1:]) == sorted(COMMANDS)


def test_a_missing_example_says_how_to_get_it(reachcad):
    run = reachcad("volume", "examples/reachy-mini.toml")
    assert run.code == 2
    assert reachcad(*run.err.split("`")[1].split()[1:]).code == 0
    assert reachcad("mechanism", "reachy-mini.toml").code == 0
    assert "example" not in reachcad("volume", "mine.toml").err
