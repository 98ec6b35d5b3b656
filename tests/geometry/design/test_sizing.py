"""The smallest machine for a job."""

import tomllib
from itertools import combinations, product
from pathlib import Path

import numpy as np
import pytest

from reachcad.geometry import Design, InputError, check_poses, from_rpy, load_machine, size_design
from reachcad.geometry.checks.pose_range import Offsets
from reachcad.geometry.design.shrinking import Shrinker
from reachcad.geometry.design.space import FreeDimensions
from reachcad.geometry.design.task import Task, sizes_of
from reachcad.geometry.limits.buildable import LinksApart, WithinRails
from reachcad.geometry.numerics.minimax import SumOfMaxima, least

DELTA_JOB = ("--range", 50, 50, 40, 0, 0, 0, "--population", 2)


def grid_check(machine, extents):
    poses = np.array(list(product((-1, 0, 1), repeat=6))) * extents
    return check_poses(machine, machine.home + poses[:, :3], from_rpy(*poses[:, 3:].T))


def test_the_least_sum_of_maxima_on_a_curved_constraint():
    """The lowest x + y in the unit disc, where no corner of linear pieces holds the answer."""
    goal = SumOfMaxima(lambda p: np.array([p @ p - 1]), np.zeros(1, int), np.array([20.0]), np.zeros(1), np.ones(2))
    end = least(goal, np.array([2.0, -1]), np.full(2, -3.0), np.full(2, 3.0), steps=60, tolerance=1e-7)
    assert end.sum() == pytest.approx(-np.sqrt(2), abs=1e-4)


def test_a_size_holds_the_cranks_tips_and_not_a_rails_foot():
    servo = Design("rotary-delta", base_radius=100, crank=150, crank_min=-50, crank_max=50, rod=350).machine()
    assert sizes_of(servo).max() == pytest.approx(np.hypot(500, np.sqrt(350**2 - 215**2)))
    assert sizes_of(Design("linear-delta").machine()).max() == pytest.approx(np.hypot(340, np.sqrt(280**2 - 135**2)))


def test_cranks_that_overlap_and_a_platform_beyond_a_tower_cannot_be_built():
    def margin(machine, limit, offset=(0, 0, 0)):
        offsets = Offsets(machine, np.array([1.0, 1, 1, 0, 0, 0]))
        return limit.margin(offsets.configurations(np.array(offset, float)[:, None]))[0]

    for crank in (40, 65):
        servo = Design("rotary-stewart", cranks="inward", base_angle=60, crank=crank).machine()
        assert margin(servo, LinksApart(servo, 5, ())) == pytest.approx(max(100 - 2 * crank, 0) - 5, abs=1e-6)
    delta = Design("linear-delta").machine()
    assert margin(delta, WithinRails(delta, 5), (0, 140, 0)) == pytest.approx(170 - 35 - 140 - 5)


def test_a_delta_has_the_size_of_its_closed_form():
    """With a range along z alone, the rods keep their lean, and the conditioning fixes that."""
    sized = size_design(Design("linear-delta", base_radius=100), [0, 0, 30, 0, 0, 0], min_spacing=40, starts=2)
    # For three rods at an angle a to the vertical, 3 / c = sqrt(3 (4 / (3 sin^2 a) + 1 / (3 cos^2 a))).
    angles = np.linspace(1, np.pi / 2 - 1e-3, 100_000)
    lean = angles[3 / np.sqrt(4 / np.sin(angles) ** 2 + 1 / np.cos(angles) ** 2) >= 0.35].max()
    rise = 40 / 4 / np.tan(lean)  # The platform is as wide as the rails allow.
    assert sized.does_job and sized.size == pytest.approx(np.hypot(200, rise), rel=1e-4)


def test_the_command_writes_a_machine_that_passes_check(reachcad):
    job = (*DELTA_JOB[:7], "--accel", "1g", "1g", "1g", 0, 0, 0)
    parts = ("--units", "in", "--payload", 1, "--max-effort", 30, "--joint", "cone", "--platform-radius", 1)
    run = reachcad("optimize", "linear-delta", *job, *DELTA_JOB[7:], *parts, "-o", "m.toml", "--json")
    assert run.code == 0 and "designs tried" in run.err and run.json["parameters"]["platform_radius"] == 1
    checked = reachcad("check", "m.toml", *job, "--json")
    assert checked.code == 0 and checked.json["scale"] < 1.01
    assert checked.json["needs"]["effort"] == pytest.approx(run.json["needs"]["effort"])
    assert ("effort" in run.json["binding"]) == (max(run.json["needs"]["effort"]) > 29.9)


def test_the_full_check_catches_what_the_search_misses(monkeypatch):
    """A strut is shortest under no corner of the range, so a search on too few poses gives a machine that fails."""
    extents, scales, check, exchanged = np.array([150, 150, 20, 0, 0, 0]), [], Task.check, Shrinker.exchanged

    def noted(task, design):
        scales.append((found := check(task, design)).scale)
        return found

    monkeypatch.setattr(Task, "check", noted)
    monkeypatch.setattr(
        Shrinker, "exchanged", lambda own, found, *more: exchanged(own, found, *more) if scales else found
    )
    design = Design(
        "hexapod", stroke=300, strut_min=400, base_radius=150, platform_radius=100, base_angle=90, platform_angle=20
    )
    sized = size_design(design, extents, min_conditioning=0.1, starts=1)
    assert scales[0] < 1 <= scales[-1] and sized.does_job
    assert sized.values["height"] == pytest.approx(400 + 20, abs=0.1)


@pytest.mark.slow
def test_the_simulators_actuators_make_a_machine_no_larger_than_a_separate_search_found(reachcad):
    """That search kept home at mid-stroke, as --vary does here, and found 977.2 mm."""
    extents = (70, 70, 60, 9, 9, 12)
    job = "hexapod --stroke 400 --strut-min 650 --joint cone --cone-angle 35 --min-conditioning 0.35 --min-spacing 80"
    vary = (
        "--vary base-radius 100 600 --vary platform-radius 100 600 --vary base-angle 0 120 --vary platform-angle 0 120"
    )
    for more, most in (("", 910), (vary, 977.25)):
        data = reachcad("optimize", *job.split(), *more.split(), "--range", *extents, "-o", "m.toml", "--json").json
        machine = load_machine("m.toml")
        check = grid_check(machine, extents)
        assert data["size_mm"] <= most and check.reachable.all() and check.conditioning.min() >= 0.35
        legs = tomllib.loads(Path("m.toml").read_text())["legs"]
        for end in ("base", "platform"):
            assert min(np.linalg.norm(np.subtract(a[end], b[end])) for a, b in combinations(legs, 2)) >= 80
        assert {"conditioning", "spacing"} <= set(data["binding"]) and machine.legs[0].limits == (650, 1050)


@pytest.mark.slow
def test_a_job_that_no_machine_does_says_what_to_relax_and_that_is_enough(reachcad):
    def run(effort, share=1.0):
        job = ("--crank", 100, "--rod", 250, "--payload", 2, "--max-effort", effort, "--population", 3, "--json")
        return reachcad("optimize", "rotary-delta", "--range", *np.multiply([40, 40, 30, 0, 0, 0], share), *job)

    nearest = run(0.7)
    assert nearest.code == 1 and not nearest.json["does_job"] and "effort" in nearest.json["binding"]
    relax = nearest.json["relax"]
    assert run(relax["max_effort"]).code == 0 and run(0.97 * relax["max_effort"]).code == 1
    assert run(0.7, relax["range"]).code == 0


@pytest.mark.slow
def test_a_stroke_that_is_far_too_short_gives_the_machine_with_the_most_range():
    extents = np.array([50, 50, 50, 0, 0, 0])
    sized = size_design(Design("hexapod", stroke=20), extents, starts=2)
    # The range's diagonal along a strut changes its length by at least the range's height, and at most by all of it.
    assert not sized.does_job and 20 / 100 / np.sqrt(3) < sized.relaxed["range"] < 20 / 100
    assert "actuator_max" in sized.binding and "plane_of_the_base" not in sized.binding
    assert grid_check(sized.design.machine(), extents * sized.relaxed["range"]).reachable.all()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((), "give a job with --range"),
        (("--vary", "rod", 200, 300, "--accel", 1, 1, 1, 0, 0, 0), "--accel needs a --range"),
        (("--vary", "rod", 200, 300, "--min-spacing", 5), "--min-spacing needs a --range"),
        ((*DELTA_JOB, "--largest", "cube"), "--largest is for a search of the largest workspace"),
        ((*DELTA_JOB, "--min-spacing", -1), "0 or more"),
        ((*DELTA_JOB, "--min-conditioning", 1.5), "from 0 to below 1"),
        (("--range", 1, 1, 1, 5, 0, 0), "cannot turn"),
        ((*DELTA_JOB, "--rod", 9, "--base-radius", 99, "--platform-radius", 9), "too short"),
    ],
)
def test_bad_input(reachcad, arguments, words):
    run = reachcad("optimize", "linear-delta", *arguments)
    assert run.code == 2 and words in run.err


def test_rounding_does_not_move_home_where_the_rods_lie_flat_at_mid_range():
    space = FreeDimensions(Design("rotary-delta", crank=50, base_radius=20, platform_radius=20), None, [30.0])
    point = np.array([np.log(50 * np.cos(np.radians(20)) + 1e-4), 1.0])
    assert space.values(point, rounded=True) == pytest.approx(space.values(point), rel=1e-5)


def test_a_job_with_no_length_is_refused():
    with pytest.raises(InputError, match="nothing in this job has a length"):
        size_design(Design("hexapod"), [0, 0, 0, 0.1, 0.1, 0.1])
