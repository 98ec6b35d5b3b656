"""Planar workspaces, against closed forms and a raster of separate kinematics."""

from dataclasses import replace

import numpy as np
import pytest
from machines import crank, example, machine, slider, strut, tables_of
from mechanism_judge import random_mechanism
from mechanisms import faults_of, planar_faults

from reachcad.geometry import (
    CertificateError,
    EmptyWorkspaceError,
    InputError,
    any_turn,
    check_poses,
    from_rpy,
    largest_flat_shape,
    machine_from_dict,
    planar_workspace,
    usable,
)
from reachcad.geometry.planar.arcs import Arcs
from reachcad.geometry.planar.certificate import certified
from reachcad.solids import planar_shape


def planar(home, *legs, **keys):
    return machine(home, *legs, motion="planar", **keys)


def lens(radius, apart):
    return 2 * radius**2 * np.arccos(apart / (2 * radius)) - apart / 2 * np.sqrt(4 * radius**2 - apart**2)


@pytest.fixture(scope="module")
def five_bar():
    return planar_workspace(example("five-bar"))


def test_a_five_bar_is_a_lens_less_two_discs(five_bar):
    assert five_bar.area == pytest.approx(lens(240, 100) - 2 * np.pi * 40**2, rel=1e-12)
    assert sorted(set((1 / five_bar.outline.curvature).round(9))) == [-40, 240]
    assert five_bar.contains([[0, 170, 0], [50, 10, 0], [0, 170, 1]]).tolist() == [True, False, False]


def test_a_crank_with_stops_sweeps_its_share_of_the_ring():
    found = planar_workspace(planar([100, 80, 0], crank(100, 60, limits=[20, 110])))
    assert found.area == pytest.approx(np.pi * (160**2 - 40**2) / 4, rel=1e-12)


def test_a_slider_sweeps_its_travel_times_its_width():
    found = planar_workspace(planar([0, 0, 0], slider([1, 0, 0], 50, limits=[0, 120])))
    assert found.area == pytest.approx(120 * 100, rel=1e-12)


def test_a_leg_that_does_not_lie_level_gives_the_section_of_its_solid():
    found = planar_workspace(
        planar([10, 0, 90], strut(50, 150, base_joint={"type": "cone", "angle": 30, "axis": [0, 0, 1]}))
    )
    assert found.area == pytest.approx(np.pi * 90**2 / 3, rel=2e-5)


def test_pieces_that_only_touch_stay_apart():
    touching = planar([0, 60, 0], strut(50, 150, [-50, 0, 0]), strut(50, 150, [50, 0, 0]))
    one, both = planar_workspace(touching), planar_workspace(touching, all_pieces=True)
    assert both.area == pytest.approx(lens(150, 100) - 2 * np.pi * 50**2, rel=1e-5)  # Less the tips that touch.
    assert (len(both.faces), one.area) == (2, pytest.approx(both.area / 2))


def test_several_yaws_leave_what_each_reaches():
    legs = [
        strut(60, 160, base) | {"platform": head}
        for base, head in (([-90, 0, 0], [-20, 0, 0]), ([90, 0, 0], [20, 0, 0]), ([0, 200, 0], [10, 10, 0]))
    ]
    own, yaws = planar([0, 80, 0], *legs), from_rpy(0, 0, [-25, 25])
    points = np.random.default_rng(0).uniform([-80, 0, 0], [80, 160, 0], (3000, 3))
    reached = np.all([own.solve(points, yaw).reachable for yaw in yaws], axis=0)
    assert reached.any()
    assert np.array_equal(
        planar_workspace(own, yaws, all_pieces=True).outline.windings(points @ [1, 1j, 0]) > 0, reached
    )


@pytest.mark.slow
def test_a_range_of_yaw_on_one_strut_leaves_its_closed_form():
    leg = strut(0, 150) | {"platform": [40, 0, 0]}
    own = planar([0, 0, 0], leg, strut(0, 1000))
    # Straight ahead within the range, the joint can point outward. To either side, the range's nearer end is the worst.
    azimuths = np.linspace(-np.pi, np.pi, 400_001)[1:]
    off = (np.abs(azimuths) - np.radians(50)).clip(0)
    radii = np.sqrt(150**2 - (40 * np.sin(off)) ** 2) - 40 * np.cos(off)
    assert planar_workspace(own, any_turn(0, 0, 50)).area == pytest.approx(np.pi * (radii**2).mean(), rel=2e-5)


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (1, 2, 3))])
def test_random_machines_agree_with_a_raster(seed):
    assert faults_of(seed) == []


@pytest.mark.slow
def test_the_usable_workspace_ends_at_the_singularity():
    assert planar_faults(tables_of("five-bar"), None, kept_usable=True) == []


def test_a_straight_singularity_is_a_line():
    rails = [slider([1, 0, 0], 100, branch=way, limits=[-150, 150]) for way in (-1, 1)]
    found = planar_workspace(usable(planar([0, 60, 0], *rails)))
    (wall,) = [
        k
        for k, row in enumerate(found.outline.row)
        if found.cause(row).name == "singularity"
        and found.outline.length[k] > 50
        and abs(found.outline.middle[k].imag) < 1
    ]
    assert found.outline.curvature[wall] == 0


@pytest.mark.slow
def test_a_thin_pin_cuts_the_usable_workspace():
    pin = {"name": "pin", "on": "base", "shape": "cylinder", "size": [0.4, 0.4, 50], "at": [60, 150, 0]}
    own = usable(machine_from_dict(tables_of("five-bar") | {"bodies": [pin]}))
    found = planar_workspace(own)
    assert any("pin" in found.cause(row).label for row in found.outline.row)
    inward = found.outline.middle + 0.02j * found.outline.heading_at(found.outline.length / 2)
    inward = inward[found.outline.windings(inward) > 0]
    assert check_poses(own, np.c_[inward.real, inward.imag, 0 * inward.real]).reachable.all()
    assert found.area < 0.98 * planar_workspace(usable(example("five-bar"))).area


@pytest.mark.slow
def test_a_cusp_between_a_fold_and_a_singularity_makes_a_valid_face():
    workspace = planar_workspace(usable(machine_from_dict(random_mechanism(30024))))
    assert planar_shape(workspace).Area() == pytest.approx(workspace.area)


def test_the_certificate_refuses_wrong_outlines(five_bar):
    outer, *holes = five_bar.faces[0]
    shifted = replace(holes[0], start=holes[0].start + 0.1)
    for loops, words in (
        ([outer, holes[1]], "true boundary is not on an edge"),
        ([outer, shifted, holes[1]], "not on the true boundary"),
        ([outer, *holes, replace(holes[0], start=holes[0].start + 30)], "cross"),
        ([outer, outer, *holes], "area"),
    ):
        with pytest.raises(CertificateError, match=words):
            certified(Arcs.joined(loops), five_bar.field)


def test_the_largest_shapes_in_a_disc_and_in_a_ring():
    disc = planar_workspace(planar([30, 0, 0], strut(0, 100)))
    assert largest_flat_shape(disc, "circle").size == pytest.approx([200, 200])
    assert largest_flat_shape(disc, "rectangle").area == pytest.approx(2 * 100**2)
    assert largest_flat_shape(disc, "circle", centred=True).size[0] == pytest.approx(140)
    ring = planar_workspace(planar([0, 70, 0], strut(40, 100)))
    # A square on the hole, with its far corners on the rim: (40 + s)^2 + (s / 2)^2 = 100^2.
    assert largest_flat_shape(ring, "square").size[0] == pytest.approx(max(np.roots([1.25, 80, 40**2 - 100**2])))


def test_what_has_no_outline_is_refused():
    with pytest.raises(EmptyWorkspaceError):
        planar_workspace(planar([0, 0, 0], strut(0, 10, [-50, 0, 0]), strut(0, 10, [50, 0, 0])))
    for own, orientation, words in (
        (planar([0, 0, 0], slider([1, 0, 0], 50)), None, "no bounded workspace"),
        (example("five-bar"), from_rpy(0, 0, 5), "cannot turn"),
        (example("five-bar"), any_turn(0, 0, 5), "cannot turn"),
        (usable(machine_from_dict(random_mechanism(1))), any_turn(0, 0, 5), "not over a range"),
        (example("ball-balancer"), None, "level plane"),
    ):
        with pytest.raises(InputError, match=words):
            planar_workspace(own, orientation)
