import shlex
import subprocess
import sys
import tomllib
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest

from reachcad.geometry import InputError, load_machine, measure_workspace
from reachcad.geometry.design.parameters import FAMILIES, JOINTS
from reachcad.geometry.design.templates import Design, singularity_notes

EXAMPLES = files("reachcad.examples")
KINDS = [
    (family, {}) for family in FAMILIES if family != "linear-delta" and not Design(family).machine().restrained
] + [
    ("linear-delta", {"stroke": 300}),
    ("rotary-stewart", {"cranks": "tangential"}),
    ("rotary-stewart", {"mount": "hanging"}),
    ("6-pus", {"mount": "hanging", "rail_tilt": 30}),
    ("rotary-delta", {"crank_angle": 90}),
    ("rotary-stewart", {"cranks": "inward"}),
    ("6-pus", {"rail_tilt": 90}),
    ("6-pus", {"rail_tilt": -80}),
]
PAPER = {"base_radius": 150.6, "platform_radius": 146.9, "base_angle": 90.1549, "platform_angle": 29.7308}


@pytest.mark.parametrize("joint", JOINTS)
@pytest.mark.parametrize(("family", "settings"), KINDS)
def test_defaults_stand_at_mid_range_and_are_not_singular(family, settings, joint):
    machine = Design(family, joint=joint, **settings).machine()
    solution = machine.solve(machine.home)
    assert solution.margins.min() > 0
    np.testing.assert_allclose(solution.actuators[0], [np.mean(leg.limits) for leg in machine.legs], atol=1e-5)
    assert not singularity_notes(machine)


@pytest.mark.parametrize("family", ["hexapod", "6-pus", "linear-delta"])
def test_offsets_keep_home_at_mid_stroke(family):
    machine = Design(family, base_joint="bracket", platform_joint="cone", offset=8, stroke=100).machine()
    np.testing.assert_allclose(machine.solve(machine.home).actuators, np.mean(machine.legs[0].limits), atol=1e-5)


@pytest.mark.parametrize(("example", "offset"), [("li-universal", 0), ("li-offset", 10)])
def test_the_papers_hexapod_is_the_shipped_one(example, offset):
    ours = Design("hexapod", joint="bracket", offset=offset, **PAPER).machine()
    theirs = load_machine(str(EXAMPLES / f"{example}.toml"))
    points = ours.home + np.random.default_rng(0).uniform(-80, 80, (200, 3))
    np.testing.assert_allclose(ours.solve(points).margins, theirs.solve(points).margins, atol=1e-5)


@pytest.mark.parametrize(("cranks", "sign"), [("outward", 1), ("inward", -1)])
def test_cranks_point_away_from_their_partner_or_toward_it(cranks, sign):
    first, second = Design("rotary-stewart", cranks=cranks).machine().legs[:2]
    tips = [leg.anchor(np.zeros(1))[:, 0] for leg in (first, second)]
    assert np.linalg.norm(tips[0] - tips[1]) == pytest.approx(np.linalg.norm(first.base - second.base) + sign * 60)


def test_a_rotary_delta_hangs_where_its_triangle_says():
    machine = Design("rotary-delta", base_radius=100, platform_radius=50, crank=100, rod=250).machine()
    np.testing.assert_allclose(machine.solve([0, 0, -200]).actuators, 0, atol=1e-7)  # 150, 200, 250
    assert (machine.solve([0, 0, -250]).actuators > 0).all()


def test_a_hexapod_from_its_retracted_struts():
    design = Design("hexapod", base_radius=400, platform_radius=100, base_angle=30, platform_angle=30, strut_min=450)
    assert design.machine().home[2] == pytest.approx(400)  # 300, 400, 500
    assert design.machine().legs[0].limits == (450, 550)


def test_units_scale_the_defaults_too():
    volumes = [measure_workspace(Design("linear-delta", units=unit).machine()).volume for unit in ("mm", "in", "m")]
    assert volumes == pytest.approx([volumes[0]] * 3, rel=2e-4)


@pytest.mark.parametrize("family", [family for family in FAMILIES if family != "five-bar"])
def test_the_file_holds_the_command_that_writes_it(reachcad, family):
    assert reachcad("new", family, "--joint", "Universal", "--base-radius", 123.5, "-o", "a.toml").code == 0
    text = Path("a.toml").read_text()
    header = " ".join(line.strip("# \\") for line in text.partition("format")[0].splitlines()[1:])
    assert reachcad(*shlex.split(header)[1:]).out == text
    assert np.hypot(*load_machine("a.toml").legs[0].base[:2]) == pytest.approx(123.5)


def test_a_name_stays_a_name(reachcad):
    name = 'my "rig"\n[all_legs] \\ é'
    assert tomllib.loads(reachcad("new", "hexapod", "--name", name, "--json").json["text"])["name"] == name


def test_examples_are_listed_and_copied(reachcad):
    listed = reachcad("new", "--list", "--json").json
    assert {"reachy-mini", "linear-delta", "compare_joints.py"} <= set(listed["examples"])
    for name in listed["examples"]:
        file = name if "." in name else f"{name}.toml"
        assert reachcad("new", "--example", name, "-o", file).code == 0
        assert Path(file).read_text("utf-8") == (EXAMPLES / file).read_text("utf-8")


def test_a_file_is_replaced_only_when_forced(reachcad):
    Path("a.toml").write_text("mine")
    run = reachcad("new", "hexapod", "-o", "b.toml", "-o", "a.toml")
    assert (run.code, Path("a.toml").read_text(), Path("b.toml").exists()) == (2, "mine", False)
    assert "--force" in run.err
    assert reachcad("new", "hexapod", "-o", "a.toml", "--force").code == 0
    assert len(load_machine("a.toml").legs) == 6


def test_a_singular_machine_gets_a_warning(reachcad):
    assert "singular at home" in reachcad("new", "hexapod", "--base-angle", 40, "--platform-angle", 40).err


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("hexapdo", "did you mean 'hexapod'"),
        ("--example reachy", "did you mean 'reachy-mini'"),
        ("reachy-mini --rod 3", "leave out --rod"),
        ("", "name a family"),
        ("hexapod --crank 3", "unknown parameter 'crank'"),
        ("hexapod --cranks inward", "for a rotary-stewart"),
        ("hexapod --stroke -3", "stroke must be above 0"),
        ("hexapod --stroke 900", "cannot retract"),
        ("hexapod --base-angle 130", "at most 120"),
        ("hexapod --cone-angle 20", "set joint to cone"),
        ("hexapod --joint bracket --b 20", "a2"),
        ("linear-delta --rod 100", "too short for the 135"),
        ("rotary-stewart --height 500", "cannot stand"),
        ("rotary-delta --crank-min 90", "not below crank_max"),
        ("rotary-delta --joint bracket --offset 3", "offset 0 only"),
    ],
)
def test_bad_input_names_the_cause(reachcad, line, words):
    run = reachcad("new", *line.split(), "-o", "a.toml")
    assert (run.code, Path("a.toml").exists()) == (2, False)
    assert words in run.err


@pytest.mark.parametrize("value", ["3", True, float("nan"), [1]])
def test_a_parameter_must_be_a_number(value):
    with pytest.raises(InputError, match="finite number"):
        Design("hexapod", stroke=value)


def test_the_commands_load_nothing_heavy_until_they_run():
    code = "import sys; from reachcad.cli import new, optimize, orientations, sweep; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
