"""The kernel-free joint model. `test_bracket_solids.py` compares it with collision."""

import math
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from brackets import AWKWARD, COMPACT, TABLE_V, UNCOVERED, WIDE, population
from scipy.spatial.transform import Rotation

from reachcad.geometry.basics.errors import InputError
from reachcad.geometry.bracket import Bracket
from reachcad.geometry.bracket.contact import Contacts
from reachcad.geometry.bracket.curves import distances
from reachcad.geometry.bracket.formulas import formula_arcs
from reachcad.geometry.bracket.tracing import trace


@pytest.mark.parametrize(("joint", "kind", "angles"), TABLE_V)
def test_table_v(joint, kind, angles):
    assert joint.kind == kind
    assert joint.formulas_hold
    assert np.degrees(list(joint.formula_angles().values())) == pytest.approx(angles, abs=0.001)
    if kind == "wide":
        one, two, three = angles
        poses = [(0, one), (two, one), (three, 90), (90, three), (one, two), (one, 0)]
    else:
        poses = np.multiply([(0, 1), (1, 1), (1, 0)], angles[0])
    assert np.degrees(joint.poses()) == pytest.approx(np.array(poses), abs=0.001)


@pytest.mark.parametrize("e", [0, 5, 10])
def test_segments_are_the_printed_equations(e):
    a1, a2, b = WIDE.a1, WIDE.a2, WIDE.b
    for arc, (p, q) in zip(replace(WIDE, offset=e).arcs()[1:4], [(a1, a2), (a2, a2), (a2, a1)], strict=True):
        alpha, beta = arc(np.linspace(0.1, 0.9, 7))
        s = np.sin(alpha)
        k = q * np.cos(alpha) - b + e * s
        x = (p * s * k + b * s * np.sqrt(k**2 - b**2 * s**2 + p**2 * s**2)) / (b**2 * s**2 - k**2)
        assert beta == pytest.approx(np.arctan(x) % np.pi, abs=1e-10)


@pytest.mark.slow
def test_formulas_are_used_exactly_where_they_are_the_first_contact():
    verdicts = set()
    for joint in population(40):
        if arcs := formula_arcs(joint):
            points = np.hstack([arc(np.linspace(0, 1, 9)) for arc in arcs]).T
            traced = np.hstack([arc(np.linspace(0, 1, 2000)) for arc in trace(Contacts(joint))]).T
            assert joint.formulas_hold == (distances(points, traced).max() < 1e-6), joint
            verdicts.add(joint.formulas_hold)
    assert verdicts == {True, False}


def test_wide_joint_that_the_formulas_miss():
    assert (UNCOVERED.kind, UNCOVERED.formulas_hold) == ("wide", False)
    assert UNCOVERED.poses()[1, 0] - UNCOVERED.formula_angles()["gamma2"] > math.radians(8)


@pytest.mark.parametrize("joint", [UNCOVERED, *AWKWARD.values(), *population(12)], ids=str)
def test_arcs_form_a_smooth_chain_from_axis_to_axis(joint):
    ends = np.array([arc(np.array([0.0, 1.0])).T for arc in joint.arcs()])
    assert np.abs(ends[1:, 0] - ends[:-1, 1]).max(initial=0) < 1e-9
    assert abs(ends[0, 0, 0]) < 1e-12
    assert abs(ends[-1, 1, 1]) < 1e-12
    for arc in joint.arcs() if joint.star_shaped else ():
        alpha, beta = arc(np.linspace(0, 1, 400))
        polar, radius = np.arctan2(beta, alpha), np.hypot(alpha, beta)
        assert (np.diff(polar) < 0).all()
        assert np.abs(np.polynomial.Chebyshev.fit(polar, radius, 30)(polar) - radius).max() < 1e-7
    curve = joint.curve()
    assert np.linalg.norm(np.diff(curve, axis=0), axis=1).max() < math.radians(1)
    assert np.linalg.norm(joint.poses()[:, None] - curve, axis=2).min(1).max() < 1e-9


def test_long_offsets():
    assert not AWKWARD["not star-shaped"].star_shaped
    assert np.degrees(AWKWARD["never touches"].poses()) == pytest.approx(np.array([(0, 180), (180, 180), (180, 0)]))
    assert np.degrees(AWKWARD["never touches"].rod_angle_range()) == pytest.approx([90, 180])


def test_four_quadrants_enclose_the_square_of_a_compact_joint():
    alpha, beta = np.degrees(COMPACT.curve(closed=True)).T
    assert (alpha[0], beta[0]) == (alpha[-1], beta[-1])
    assert np.trapezoid(beta, alpha) == pytest.approx((2 * 16.2602) ** 2, rel=1e-5)


def test_rod_angle():
    alpha, beta = np.random.default_rng(0).uniform(-3, 3, (2, 20))
    rods = Rotation.from_euler("XY", np.c_[alpha, beta]).apply([0, 0, 1])
    assert Bracket.rod_angle(alpha, beta) == pytest.approx(np.arccos(rods[:, 2]))
    assert COMPACT.rod_angle_range() == pytest.approx([math.acos(0.96), math.acos(0.96**2)])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"b": 12.5}, "b < a2.*b = 12.5 mm and a2 = 12.5 mm.*collide at rest"),
        ({"a2": 18}, "a2 < a1.*a2 = 18 mm and a1 = 17.5"),
        ({"h2": 30}, "h2 < h1.*h2 = 30 mm and h1 = 30"),
        ({"offset": -1}, "offset >= 0.*offset = -1"),
        ({"b": 0}, "b > 0.*b = 0"),
        ({"h1": math.nan}, "h1 must be a finite number"),
        ({"h1": "30"}, "h1 must be a finite number"),
        ({"h1": 1e200}, "check the units"),
    ],
)
def test_dimensions_that_make_no_joint(change, words):
    with pytest.raises(InputError, match=words):
        replace(WIDE, **change)


def test_curve_needs_numpy_alone():
    script = (
        "import sys; from reachcad.geometry.bracket import Bracket; Bracket(10.6, 8.1, 5.4, 18.8, 11.7, 7.9).arcs();"
        "sys.exit(bool({'scipy', 'OCP', 'vtkmodules'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
