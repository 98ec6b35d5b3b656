import csv
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib.resources import files
from itertools import count, islice
from pathlib import Path

import numpy as np
import pytest

from reachcad.geometry import InputError, ReachcadError, from_rpy, load_machine, measure_workspace
from reachcad.geometry.design import trials as optimize_trials
from reachcad.geometry.design.executors import in_order, local_executor
from reachcad.geometry.design.optimize import optimize_design
from reachcad.geometry.design.sweep import sweep_workspace
from reachcad.geometry.design.templates import Design

BONEV = files("reachcad.examples") / "bonev-6rus.toml"
SMALL = ["--generations", 2, "--population", 6, "--workers", 1]
# All six struts coincide, so the workspace is a sector of a spherical shell.
SECTOR = Design("hexapod", base_radius=100, platform_radius=100, base_angle=30, platform_angle=30, joint="cone")


def sector_volume(stroke=100, cone_angle=30):
    return 2 * np.pi / 3 * (1 - np.cos(np.radians(cone_angle))) * ((295 + stroke / 2) ** 3 - (295 - stroke / 2) ** 3)


@pytest.fixture
def here():
    with local_executor(1) as executor:
        yield executor


def test_a_sweep_follows_the_closed_form_and_passes_over_what_is_infeasible(here):
    trials = list(sweep_workspace(SECTOR, {"stroke": [50, 700, 150], "cone-angle": [10, 40]}, executor=here))
    assert [trial.status for trial in trials] == ["ok", "ok", "infeasible", "infeasible", "ok", "ok"]
    for trial in trials[:2] + trials[4:]:
        assert trial.volume == pytest.approx(sector_volume(**trial.values), rel=1e-3)


def test_every_executor_gives_the_same(here):
    def volumes(executor):
        return [trial.volume for trial in sweep_workspace(SECTOR, {"stroke": [50, 80, 110]}, executor=executor)]

    with ThreadPoolExecutor(2) as threads, local_executor(2) as processes:
        assert volumes(here) == volumes(threads) == volumes(processes)


def test_dask_gives_the_same_and_listens_on_loopback_alone(here):
    pytest.importorskip("distributed")
    import psutil

    with local_executor(1, dask=True) as executor:
        ours, theirs = (next(sweep_workspace(SECTOR, {"tilt": 0.0}, executor=e)).volume for e in (here, executor))
        family = [psutil.Process(), *psutil.Process().children(recursive=True)]
        hosts = {c.laddr.ip for process in family for c in process.net_connections() if c.status == "LISTEN"}
    assert ours == theirs
    assert hosts == {"127.0.0.1"}


def test_work_is_drawn_as_it_is_needed():
    endless = count()
    with ThreadPoolExecutor(2) as threads:
        assert list(islice(in_order(threads, abs, endless), 1000)) == list(range(1000))
    assert next(endless) < 1300


def test_a_worker_that_dies_is_an_error_not_a_hang():
    with local_executor(2) as processes, pytest.raises(ReachcadError, match="ended abruptly"):
        list(in_order(processes, os._exit, [1]))


def test_missing_dask_names_the_extra(reachcad, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "dask[distributed]" in reachcad("sweep", "hexapod", "--vary", "stroke", 1, 2, "--dask").err


def test_a_sweep_of_orientation_to_a_table_and_plots(reachcad):
    line = ["sweep", BONEV, "--vary", "tilt", 0, 60, "--steps", 7, "--tilt-torsion", 0, 0, 0, "--workers", 1]
    rows = reachcad(*line, "-o", "s.csv", "-o", "s.svg", "--json").json["rows"]
    table = list(csv.DictReader(Path("s.csv").read_text().splitlines()))
    assert [float(row["tilt_deg"]) for row in table] == list(range(0, 70, 10))
    assert [float(row["volume_mm3"]) for row in table[:2]] == pytest.approx([754736, 609507], rel=1e-3)
    assert (rows[-1]["status"], rows[-1]["volume_mm3"]) == ("empty", 0)
    assert "tilt (degrees)" in Path("s.svg").read_text()


def test_a_dimension_against_an_angle_keeps_the_other_angles(reachcad):
    axes = ["--vary", "stroke", 100, 900, "--vary", "roll", -5, 5, "--steps", 2, "--rpy", 0, 4, 9]
    rows = reachcad("sweep", "hexapod", *axes, "--name", "$x^$", "--workers", 1, "-o", "s.png", "--json").json["rows"]
    expected = measure_workspace(Design("hexapod").machine(), from_rpy(5, 4, 9)).volume
    assert rows[1]["volume_mm3"] == pytest.approx(expected, rel=1e-3)
    assert (rows[3]["status"], rows[3]["volume_mm3"]) == ("infeasible", None)


def test_the_search_finds_an_optimum_between_the_bounds_whatever_the_executor(here):
    # With the platform as wide as the base, the three legs reach the same cylinder, and none takes anything away.
    design, bounds = Design("linear-delta", joint="cone", stroke=300), {"platform_radius": (103, 260)}
    best = optimize_design(design, bounds, seed=3, generations=2, population=5, executor=here)
    assert best.trial.values["platform_radius"] == pytest.approx(170, abs=0.7)
    assert best.trial.volume == pytest.approx(np.pi * 140**2 * 300, rel=5e-3)
    with ThreadPoolExecutor(2) as threads:
        again = optimize_design(design, bounds, seed=3, generations=2, population=5, executor=threads)
    assert (again.trial.values, again.evaluations) == (best.trial.values, best.evaluations)


def test_the_best_file_is_the_machine_that_was_measured_though_most_are_infeasible(reachcad):
    run = reachcad("optimize", "linear-delta", "--vary", "rod", 1, 150, *SMALL, "-o", "b.toml", "--json")
    assert run.json["parameters"]["rod"] == 150
    assert run.json["rejected"] > 10
    assert measure_workspace(load_machine("b.toml")).volume == pytest.approx(run.json["volume_mm3"], rel=1e-9)
    assert "First population" in run.err


@pytest.mark.parametrize("hasty", [True, False])
def test_the_largest_sphere_of_a_tall_delta_just_fits_the_rods_reach(hasty):
    study = optimize_trials.Study(Design("linear-delta", stroke=900), None, "sphere", 1e-3, hasty=hasty)
    assert study.score(study({"rod": 280})) == pytest.approx(4 / 3 * np.pi * (280 - (170 - 35)) ** 3, rel=1e-3)


def after(calls, error, monkeypatch):
    """Makes one measurement raise, and lists the volumes of the others."""
    real, seen = optimize_trials.measure_region, []

    def measure(*arguments, **keywords):
        if len(seen) == calls:
            seen.append(0)
            raise error
        seen.append((reach := real(*arguments, **keywords)).volume)
        return reach

    monkeypatch.setattr(optimize_trials, "measure_region", measure)
    return seen


def test_an_interrupted_search_keeps_its_best(reachcad, monkeypatch):
    seen = after(5, KeyboardInterrupt, monkeypatch)
    run = reachcad("optimize", "linear-delta", "--vary", "rod", 200, 400, *SMALL, "-o", "b.toml", "--json")
    assert (run.code, run.json["interrupted"], run.json["volume_mm3"]) == (130, True, max(seen))
    assert measure_workspace(load_machine("b.toml")).volume == pytest.approx(max(seen), rel=1e-3)


def test_an_interrupted_sweep_leaves_files_as_they_were(reachcad, monkeypatch):
    after(1, KeyboardInterrupt, monkeypatch)
    Path("s.csv").write_text("old")
    assert reachcad("sweep", "hexapod", "--vary", "stroke", 50, 90, "--workers", 1, "-o", "s.csv").code == 130
    assert Path("s.csv").read_text() == "old"


def test_a_candidate_that_fails_is_reported_and_does_not_end_the_search(reachcad, monkeypatch):
    after(1, np.linalg.LinAlgError("singular"), monkeypatch)
    run = reachcad("optimize", "linear-delta", "--vary", "rod", 200, 400, *SMALL)
    assert run.code == 0
    assert "1 of the designs could not be measured" in run.err


@pytest.mark.parametrize("command", ["optimize", "sweep"])
@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("hexapod --vary stroke 90 50", "reversed"),
        ("hexapod --vary strok 50 90", "did you mean 'stroke'"),
        ("hexapod --vary stroke 50 inf", "finite"),
        ("hexapod --vary stroke 0 90", "above 0"),
        ("hexapod --vary stroke 50 90 --vary Stroke 1 2", "twice"),
        ("hexapod --vary stroke 50 90 --workers 0", "workers"),
        ("hexapod --vary stroke 50 90 -o no/a.toml -o no/a.csv", "no/a."),
        ("linear-delta --vary rod 200 300 --rpy 0 0 5", "cannot turn"),
        ("linear-delta --vary rod 10 100 --workers 1", "no feasible design"),
    ],
)
def test_bad_input_names_the_cause(reachcad, command, line, words):
    run = reachcad(command, *line.split())
    assert run.code == 2
    assert words in run.err


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("--vary rod 1 2", "name a family"),
        ("--vary roll 1 2 --rod 3", "not a machine file"),
        ("--vary roll 1 2 --vary tilt 1 2", "do not mix"),
        ("--vary roll 1 2 --any-tilt 3", "only one --rpy"),
        ("--vary azimuth 0 90", "--tilt-torsion"),
        ("--vary roll 1 2 --steps 1", "at least 2"),
        ("--vary roll 1 2 --vary yaw 1 2 --steps 9999", "over the limit"),
    ],
)
def test_bad_sweeps_of_a_file(reachcad, line, words):
    run = reachcad("sweep", BONEV, *line.split())
    assert run.code == 2
    assert words in run.err


@pytest.mark.parametrize("bounds", [{}, {"stroke": (9, 3)}, {"stroke": 3}, {"rod": (1, 2)}])
def test_bad_bounds_from_python(bounds):
    with pytest.raises(InputError):
        optimize_design(SECTOR, bounds)
