"""The usable workspace by the kinematics alone: reference values, its causes, and what it says it did not test."""

import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from machines import DATA, cone, example, machine, strut, tables_of

from reachcad.geometry import (
    Design,
    EmptyWorkspaceError,
    InputError,
    Load,
    check_poses,
    from_rpy,
    from_tilt_torsion,
    load_machine,
    machine_from_dict,
    measure_workspace,
    sweep_workspace,
    usable,
)
from reachcad.geometry.analysis.losses import losses_of

ROWS = json.loads((DATA / "usable" / "reference.json").read_text())
WEIGHT = Load(force=[0, 0, -10])
SINGULAR = {"base_angle": 60, "platform_angle": 60}


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["machine"])
def test_reference_volumes_and_travels(row):
    load = row["force"] and Load(row["force"])
    real = usable(load_machine(DATA / "usable" / row["machine"]), min_conditioning=row["min_conditioning"], load=load)
    reach = measure_workspace(real, from_tilt_torsion(*row["tilt_torsion"]))
    assert reach.volume == pytest.approx(row["volume_mm3"], abs=2e-4 * row["volume_mm3"] + 4 * row["standard_error"])
    assert reach.travel == pytest.approx(row["travel_mm"], abs=0.02)


def test_a_least_conditioning_is_that_of_check_when_only_some_legs_have_twins():
    tables = tables_of("orthoglide")
    plain = machine_from_dict(tables | {"legs": [*tables["legs"], tables["legs"][0]]})
    points = plain.home + np.random.default_rng(0).uniform(-0.3, 0.3, (2000, 3)) * plain.legs[0].length
    check = check_poses(plain, points)
    least = float(np.median(check.conditioning[check.reachable]))
    kept = usable(plain, min_conditioning=least).solve(points).reachable
    assert np.array_equal(kept, check.reachable & (check.conditioning >= least))


def test_it_allows_just_what_check_passes():
    tables = tables_of("reachy-camera")
    plain, turn = machine_from_dict(tables), from_rpy(5, -8, 3)
    points = np.random.default_rng(0).uniform([-70, -70, 100], [70, 70, 200], (5000, 3))
    check = check_poses(plain, points, turn, WEIGHT)
    passed = check.reachable & ~check.beyond_singularity & (check.conditioning >= 0.2)
    assert 100 < passed.sum() < 0.8 * plain.solve(points, turn).reachable.sum()
    assert (usable(plain, min_conditioning=0.2, load=WEIGHT).solve(points, turn).reachable == passed).all()


def test_what_each_cause_takes_away():
    balls = [
        {"name": name, "on": on, "shape": "sphere", "size": [size] * 3, "at": at}
        for name, on, size, at in (
            ("tool", "platform", 10, [0, 0, 300]),
            ("large", "base", 30, [30, 0, 400]),
            ("small", "base", 20, [-30, 0, 400]),
        )
    ]
    losses = losses_of(
        measure_workspace(usable(machine([0, 0, 100], strut(60, 150, base_joint=cone(35)), bodies=balls)))
    )
    assert losses.whole == pytest.approx(2 * np.pi / 3 * (150**3 - 60**3) * (1 - np.cos(np.radians(35))), rel=1e-3)
    taken = {cause.label: volume for cause, volume in losses.by_cause.items()}
    assert taken == pytest.approx(
        {"tool and large": 4 / 3 * np.pi * 20**3, "tool and small": 4 / 3 * np.pi * 15**3}, rel=0.1
    )


def test_the_machine_that_it_came_from_is_unchanged():
    plain = example("bonev-6rus")
    before, real = plain.constraints, usable(plain)
    assert plain.constraints == before != real.constraints
    assert usable(real).constraints == real.constraints
    assert losses_of(measure_workspace(plain, tolerance=0.01)) is None


def test_it_says_what_was_not_tested():
    notes = " ".join(usable(example("li-universal"), load=WEIGHT).notes)
    assert "no leg has a rod_diameter" in notes
    assert "the load was not tested: no leg has a max_effort" in notes


def test_a_machine_that_is_overloaded_at_home_says_so():
    assert any(
        "overloaded at home" in note for note in usable(Design("hexapod", max_effort=1).machine(), load=WEIGHT).notes
    )


def test_a_machine_that_is_singular_at_home_has_nothing_usable():
    with pytest.raises(EmptyWorkspaceError, match="singular at home"):
        usable(Design("hexapod", **SINGULAR).machine())


@pytest.mark.parametrize("least", [-0.1, 1, np.nan])
def test_a_conditioning_that_cannot_be(least):
    with pytest.raises(InputError, match="from 0 to below 1"):
        usable(example("li-universal"), min_conditioning=least)


def test_a_sweep_does_not_reward_a_machine_that_cannot_hold_its_platform():
    def statuses(design, axes, **keywords):
        with ThreadPoolExecutor(1) as executor:
            return [t.status for t in sweep_workspace(design, axes, tolerance=0.01, executor=executor, **keywords)]

    angles = {"platform_angle": [10, 60]}
    assert statuses(Design("hexapod", base_angle=60), angles) == ["ok", "ok"]
    assert statuses(Design("hexapod", base_angle=60), angles, usable=True) == ["ok", "empty"]
    assert statuses(Design("hexapod"), {"max_effort": [1.5, 5]}, load=WEIGHT) == ["empty", "ok"]
