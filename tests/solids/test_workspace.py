"""Workspaces against closed forms, sampling, and themselves in other units and frames."""

import cadquery
import numpy as np
import pytest
from machines import cone, crank, example, machine, slider, strut, tables_of
from scipy.spatial.transform import Rotation

from reachcad.export import write_workspace
from reachcad.geometry import (
    EmptyWorkspaceError,
    InputError,
    from_rpy,
    machine_from_dict,
    measure_workspace,
    tilts,
)
from reachcad.solids import build_workspace

PI = np.pi
UP = [0, 0, 1]
SHELL = (200**3 - 100**3) / 3
CLOSED_FORMS = {
    "shell": (machine([0, 0, 150], strut(100, 200)), 4 * PI * SHELL),
    "shell sector": (machine([0, 0, 150], strut(100, 200, base_joint=cone(60))), PI * SHELL),
    "cone with its tip": (machine([0, 0, 150], strut(0, 200, platform_joint=cone(60))), PI * 200**3 / 3),
    "universal sector": (
        machine([0, 0, 150], strut(100, 200, base_joint={"type": "universal", "shaft": [1, 0, 0], "angles": [45, 30]})),
        PI / 2 * SHELL,
    ),
    "three cylinders": (machine([0, 0, 0], *(slider(axis, 70) for axis in np.eye(3))), 8 * (2 - 2**0.5) * 70**3),
    "lens": (machine([0, 0, 0], strut(0, 50, [0, 0, 30]), strut(0, 50, [0, 0, -30])), 2 * PI * 400 * (50 - 20 / 3)),
    "ring torus": (machine([100, 0, 0], crank(100, 30)), 2 * PI**2 * 100 * 30**2),
    # A slider sweeps its rod's disc along its stroke, however thin the dome that makes.
    "dome": (machine([0, 0, 0], slider(UP, 100, limits=[60, 140])), PI * 100**2 * 80),
    "thin dome": (machine([0, 0, 100], slider(UP, 100, limits=[-4, 4], branch=-1)), PI * 100**2 * 8),
    "dome in a cone": (machine([0, 0, 0], slider(UP, 100, limits=[60, 140], base_joint=cone(30))), PI * 50**2 * 80),
}


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "trimmed"])
@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_closed_forms(name, method):
    built, volume = CLOSED_FORMS[name]
    workspace = build_workspace(built, method=method)
    assert workspace.exact
    assert isinstance(workspace.solid, cadquery.Solid)
    # The kernel approximates a Boolean's edges on their faces more roughly than the traced ones are.
    assert workspace.solid.Volume(1e-10) == pytest.approx(volume, rel=5e-5 if workspace.method == "boolean" else 1e-6)
    assert abs(workspace.reach.volume - volume) <= workspace.reach.error <= 1e-4 * workspace.reach.volume
    assert workspace.mesh().volume == pytest.approx(volume, rel=5e-3)


@pytest.mark.parametrize("name", ["reachy-mini", "linuxcnc-hexapod", "linear-delta"])
def test_the_boolean_is_the_default_and_the_other_builder_agrees(name):
    first, second = (build_workspace(example(name), method=method) for method in ("auto", "trimmed"))
    assert (first.method, second.method) == ("boolean", "trimmed")
    assert first.volume == pytest.approx(second.volume, rel=2e-5)
    assert first.bounds == pytest.approx(second.bounds, abs=0.01)


def converted(tables, units, size):
    def leg_in(leg):
        lengths = ["base", "platform", "crank", "rod"] + ["limits"] * (leg["type"] != "rus")
        return leg | {key: np.divide(leg[key], size) for key in lengths if key in leg}

    return tables | {"units": units, "home": np.divide(tables["home"], size), "legs": [*map(leg_in, tables["legs"])]}


@pytest.mark.parametrize(("name", "units", "size"), [("reachy-mini", "in", 25.4), ("linear-delta", "m", 1000)])
def test_other_units_give_the_same_solid(name, units, size):
    plain = build_workspace(example(name))
    other = build_workspace(machine_from_dict(converted(tables_of(name), units, size)))
    assert other.volume == pytest.approx(plain.volume, rel=1e-5)
    assert other.bounds == pytest.approx(plain.bounds, abs=0.005)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["reachy-mini", "servo-rod-ends"])
def test_a_machine_moved_and_turned_gives_the_same_solid(name):
    turn, shift, tables = from_rpy(40, -110, 25), np.array([3000.0, -700, 90]), tables_of(name)

    def moved(leg):
        leg = leg | {key: turn.apply(leg[key]) for key in ("base", "platform", "axis", "zero")}
        if joint := leg.get("platform_joint"):
            leg["platform_joint"] = joint | {key: turn.apply(joint[key]) for key in ("axis", "shaft") if key in joint}
        return leg | {"base": leg["base"] + shift}

    tables |= {"home": turn.apply(tables["home"]) + shift, "legs": [*map(moved, tables["legs"])]}
    plain, other = build_workspace(example(name)), build_workspace(machine_from_dict(tables))
    assert other.exact
    assert other.volume == pytest.approx(plain.volume, rel=2e-5)
    assert other.mesh().center_mass == pytest.approx(turn.apply(plain.mesh().center_mass) + shift, abs=0.02)


def assert_agrees_with_sampling(workspace, reachable):
    low, high = workspace.bounds
    points = np.random.default_rng(0).uniform(low - 1, high + 1, (200_000, 3))
    inside = reachable(points)
    assert workspace.volume == pytest.approx(inside.mean() * np.prod(high - low + 2), rel=0.015)
    assert [workspace.solid.isInside(tuple(point)) for point in points[:30]] == inside[:30].tolist()


def test_a_tool_point_is_turned_about():
    hexapod, tool, turn = example("linuxcnc-hexapod"), [20, -10, 60], from_rpy(5, -4, 8)
    workspace = build_workspace(hexapod.with_tool(tool), turn)
    assert_agrees_with_sampling(workspace, lambda points: hexapod.solve(points - turn.apply(tool), turn).reachable)


@pytest.mark.parametrize("length", [3, 8, 20])
def test_a_short_crank_sweeps_a_thin_shell_that_no_ray_steps_over(length):
    # The cone's cap of the rod's sphere is swept at the crank's speed along its normal: the volume is the swept angle
    # times the crank times the cap's shadow along the crank's motion.
    leg = crank(length, 120, limits=[-70, 60], base_joint=cone(40, [0.3, -1, 0.2]))
    shadow = PI * (120 * np.sin(np.radians(40))) ** 2 / np.linalg.norm([0.3, -1, 0.2])
    reach = measure_workspace(machine([length, -120, 0], leg))
    assert reach.volume == pytest.approx(np.radians(130) * length * shadow, rel=1e-4)


@pytest.mark.slow
def test_several_orientations_give_what_every_one_reaches():
    head, turns = example("reachy-mini"), tilts(10, 6)
    workspace = build_workspace(head, turns)
    assert workspace.exact
    assert_agrees_with_sampling(workspace, lambda points: np.all([head.solve(points, t).reachable for t in turns], 0))


@pytest.mark.slow
@pytest.mark.parametrize("joint", [{}, {"base_joint": cone(40, [0.2, 0, 1])}], ids=["reach", "cone"])
def test_opposite_tilts_on_upright_rails_share_their_side_faces(joint):
    spots = [np.array([np.cos(a), np.sin(a), 0]) for a in (0.3, 2.2, 4.4)]
    legs = [slider(UP, 100, base=70 * s, platform=40 * s, limits=[-40, 60], branch=-1, **joint) for s in spots]
    rails, turns = machine([0, 0, 95], *legs), tilts(8, 4)
    workspace = build_workspace(rails, turns, method="trimmed")
    assert ("base_joint" if joint else "reach") in {face.name for face in workspace.face_constraints}
    assert_agrees_with_sampling(workspace, lambda points: np.all([rails.solve(points, t).reachable for t in turns], 0))


def test_an_orientation_given_twice_counts_once():
    head, turn = example("reachy-mini"), from_rpy(3, 0, 0)
    twice = build_workspace(head, Rotation.concatenate([turn, turn]))
    assert twice.exact
    assert twice.volume == pytest.approx(measure_workspace(head, turn).volume, rel=1e-4)


@pytest.mark.slow
def test_all_pieces_holds_the_mirror_image():
    bonev = example("bonev-6rus")
    both = build_workspace(bonev, all_pieces=True)
    assert [solid.Volume(1e-10) for solid in both.solid.Solids()] == pytest.approx([754_737] * 2, rel=2e-5)
    ends = [bonev.home, [0, 0, -180]]
    assert both.reach.contains(ends).tolist() == [True, True]
    assert measure_workspace(bonev).contains(ends).tolist() == [True, False]


@pytest.mark.parametrize("beyond", [0.05, 5])
def test_a_part_that_hangs_on_by_a_thin_neck_belongs_to_the_piece(beyond):
    """Past a limit of sqrt(1.5) rods, an Orthoglide reaches through its flat singularity."""
    legs = [slider(axis, 300, limits=[120, 1.5**0.5 * 300 + beyond]) for axis in np.eye(3)]
    orthoglide = machine([0, 0, 0], *legs, motion="translation")
    workspace = build_workspace(orthoglide)
    assert workspace.exact
    assert workspace.reach.contains([[200, 200, 200]])[0]
    assert_agrees_with_sampling(workspace, lambda points: orthoglide.solve(points).reachable)


def test_home_out_of_reach_gives_the_nearest_piece_and_says_why():
    tables = tables_of("linuxcnc-hexapod")
    reach = measure_workspace(machine_from_dict(tables | {"home": np.multiply(tables["home"], 3)}))
    assert reach.travel is None
    assert reach.contains([example("linuxcnc-hexapod").home])[0]
    assert "leg 1 violates actuator_max" in reach.notes[0]
    assert "nearest piece" in reach.notes[0]


def test_an_empty_workspace_names_the_legs_that_conflict():
    apart = machine([0, 0, 0], strut(0, 500), strut(10, 50, [100, 0, 0]), strut(10, 50, [-100, 0, 0]))
    with pytest.raises(EmptyWorkspaceError, match=r"empty: leg 2 \(actuator_max\) and leg 3 \(actuator_max\) conflict"):
        build_workspace(apart)


@pytest.mark.parametrize(
    "legs",
    [
        [slider(UP, 100), slider(UP, 100, base=[50, 0, 0])],
        [{"type": "ups", "base": [0, 0, 0], "platform": [0, 0, 0], "base_joint": cone(20)}],
    ],
)
def test_no_bounded_workspace(legs):
    with pytest.raises(InputError, match="no bounded workspace"):
        build_workspace(machine([0, 0, 50], *legs))


def test_the_faceted_solid_says_what_it_is():
    built, volume = CLOSED_FORMS["three cylinders"]
    workspace = build_workspace(built, method="faceted")
    assert not workspace.exact
    assert "faceted" in workspace.name
    assert "faceted" in workspace.notes[-1]
    assert workspace.solid.isValid()
    assert workspace.solid.Volume() == pytest.approx(volume, rel=5e-3)


UNIVERSAL = {"type": "universal", "shaft": UP}


@pytest.mark.slow
@pytest.mark.parametrize(
    "built",
    [
        machine([0, 0, 0], *(slider(axis, 300, limits=[120, 360], base_joint=cone(90)) for axis in np.eye(3))),
        machine([0, 0, 0], slider([0, 1, 0], 100, limits=[50, 150], base_joint=UNIVERSAL | {"angles": [90, 60]})),
        machine([40, -100, 0], crank(40, 100, limits=[-50, 80], base_joint=UNIVERSAL | {"angles": [180, 25]})),
        machine([40, -40, 0], crank(40, 40, limits=[-60, 60])),
    ],
    ids=["cone along the fold", "shaft stop along the fold", "spinning rod end", "rod as long as crank"],
)
def test_faces_that_coincide_or_touch(built, tmp_path):
    workspace = write_workspace(build_workspace(built), tmp_path / "x.step", tmp_path / "x.stl")
    assert workspace.exact
    assert_agrees_with_sampling(workspace, lambda points: built.solve(points).reachable)
