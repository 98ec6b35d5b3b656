import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from reachcad.geometry import CertificateError, load_machine
from reachcad.geometry.orthoglide import Bounds, Orthoglide, design_orthoglide
from reachcad.solids.kernel import shapes as kernel
from reachcad.solids.kernel.step_reader import read_step
from reachcad.solids.orthoglide import check_cube

PROTOTYPE = ("orthoglide", "--cube", "200", "--transmission", "0.5", "2")


def test_the_table_loads_no_kernel():
    script = (
        f"import sys; from reachcad.cli.main import main; main({list(PROTOTYPE)});"
        "sys.exit(any(name in sys.modules for name in ('OCP', 'cadquery', 'vtkmodules', 'scipy', 'matplotlib')))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0
    for text in ("310.6", "340.9", "352.8", "126.8 to 383.8", "holds a singularity", "1098.1 mm"):
        assert text in done.stdout


@pytest.mark.slow
def test_every_file_of_the_default_strategy(reachcad):
    run = reachcad(*PROTOTYPE, "-o", "x.toml", "-o", "x.step", "-o", "x.png", "--contours", "c.png", "--json")
    assert run.code == 0
    answer = run.json
    assert answer["strategy"] == 2 and answer["workspace"]["exact"]
    assert answer["cube_check"]["outside_mm3"] == 0
    assert answer["cube_check"]["inside_mm3"] == pytest.approx(200**3, rel=1e-3)
    assert load_machine("x.toml").legs[0].limits == pytest.approx(answer["strategies"][1]["limits_mm"])
    volumes = sorted(map(kernel.volume_of, kernel.solids_of(read_step(Path("x.step")))))
    assert volumes[-1] == pytest.approx(reachcad("volume", "x.toml", "--json").json["volume_mm3"], rel=1e-3)
    assert volumes[-2] == pytest.approx(200**3)
    assert all(f"'{name}'" in Path("x.step").read_text() for name in ("cube", "rail_x_1", "link_z", "slider_y"))
    for name in ("x.png", "c.png"):
        assert len(np.unique(np.asarray(Image.open(name).convert("L")))) > 100

    workspace = max(kernel.solids_of(read_step(Path("x.step"))), key=kernel.volume_of)
    low, high = answer["strategies"][1]["cube_mm"]
    for larger in ((low - 0.2, high), (low, high + 0.2)):
        with pytest.raises(CertificateError, match="not confirmed"):
            check_cube(workspace, larger)


def test_strategy_1_carries_its_software_limit(reachcad):
    run = reachcad(*PROTOTYPE, "--strategy", 1, "--encoder-offset", 5, -5, 30, "-o", "x.toml")
    assert "singularity" in run.err and "0.507 to 2.419" in run.out and "Wrote strategy 1" in run.out
    assert "q1 + q2 + q3 <= 1098.076" in Path("x.toml").read_text()


@pytest.mark.parametrize(
    ("flag", "value", "key"),
    [("--condition", 3, "condition_in_cube"), ("--manipulability", 0.6, "manipulability_in_cube")],
)
def test_the_other_bounds(reachcad, flag, value, key):
    assert reachcad("orthoglide", "--cube", 50, flag, value, "--json").json["strategies"][0][key] == pytest.approx(
        value
    )


def test_given_limits(reachcad):
    design = design_orthoglide(200, Bounds((0.5, 2)))[1]
    answer = reachcad("orthoglide", "--rod", design.rod, "--limits", *design.limits, "-o", "m.toml", "--json").json
    assert answer["transmission_in_limits"] == pytest.approx([0.5, 2.158], abs=5e-4)
    corner = answer["critical_points"]["Q-"]["position_mm"]
    assert load_machine("m.toml").solve(corner).actuators == pytest.approx(Orthoglide(design.rod).inverse(corner))
    assert reachcad("orthoglide", "--rod", 1, "--limits", 0.4, 1.3, "--json").json["singular"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--cube 200 --transmission 1.2 2", "do not enclose 1"),
        ("--cube 200 --transmission 0.5 1", "do not enclose 1"),
        ("--cube 200 --transmission 2 0.5", "smaller first"),
        ("--cube 200 --transmission -1 2", "positive"),
        ("--cube 200 --transmission 1/0 2", "zero"),
        ("--cube 200 --transmission 0.9999999 2", "widen"),
        ("--cube 0 --transmission 0.5 2", "positive"),
        ("--cube -5 --transmission 0.5 2", "positive"),
        ("--cube nan --transmission 0.5 2", "finite"),
        ("--cube 1e300 --transmission 0.5 2", "edge"),
        ("--cube 200", "give a bound"),
        ("--condition 2", "--cube"),
        ("--cube 200 --condition 1", "above 1"),
        ("--cube 200 --manipulability 1", "between 0 and 1"),
        ("--cube 200 --condition 2 -o x.dwg", "suffix"),
        ("--cube 200 --condition 2 -o x.png --contours x.png", "same file"),
        ("--rod 100", "go together"),
        ("--rod 100 --limits 110 120", "enclose"),
        ("--rod 100 --limits 50 110 --cube 3", "--cube"),
        ("--rod 100 --limits 50 110 -o x.step", ".toml"),
    ],
)
def test_bad_input(reachcad, arguments, words):
    run = reachcad("orthoglide", *arguments.split())
    assert run.code == 2 and words in run.err
    assert not list(Path().iterdir())
