from pathlib import Path

import ezdxf
import numpy as np
import pytest
import trimesh
from machines import EXAMPLES
from PIL import Image

HEXAPOD, DELTA = EXAMPLES / "li-universal.toml", EXAMPLES / "orthoglide.toml"


def test_a_path_is_swept_between_its_rows_and_as_far_as_it_is_reached(reachcad):
    Path("path.csv").write_text("x,y,z\n-40,0,0\n40,0,0\n40,0,900\n")
    trimesh.creation.box([2, 2, 2]).export("post.stl")
    options = "--of", "origin", "--margin", 3, "--tolerance", 2, "--keep-out", "post.stl", "--at", 0, 3, 0
    run = reachcad("envelope", DELTA, "path.csv", *options, "-o", "x.stl", "-o", "x.png", "-o", "x.dxf", "--json")
    top = 401.7 - np.sqrt(340.9**2 - 40**2)
    beyond = (np.array(run.json["bounds_mm"]) - [[-43, -3, -3], [43, 3, top + 3]]) * [[-1], [1]]
    assert beyond.min() > 0 and beyond.max() <= run.json["tolerance_mm"] == 2
    assert run.json["volume_mm3"] == pytest.approx(trimesh.load("x.stl").volume, rel=1e-5)
    assert "1 of 3 poses are out of reach: row 3. Each move was swept where it is within reach" in run.err
    assert (run.code, run.json["clear"], run.json["files"]) == (1, False, ["x.stl", "x.png", "x.dxf"])
    (outline,) = ezdxf.readfile("x.dxf").modelspace()
    assert np.ptp(outline.get_points("xy"), axis=0) == pytest.approx(np.ptp(run.json["bounds_mm"], axis=0)[:2])
    assert run.json["clearance_mm"] == pytest.approx(2, abs=0.01)
    assert run.json["worst_pose"] == pytest.approx([0] * 6, abs=1.1)
    red, green, _ = np.array(Image.open("x.png").convert("RGB"), int).T
    assert (red > green + 60).any()


def test_the_origin_of_a_machine_that_only_translates_fills_its_workspace(reachcad):
    space = reachcad("volume", DELTA, "--json").json["volume_mm3"]
    run = reachcad("envelope", DELTA, "--of", "origin", "--tolerance", 30, "-o", "x.stl", "--json")
    assert space < run.json["volume_mm3"] < space + 30 * trimesh.load("x.stl").area


def test_fit_says_that_it_tested_one_point(reachcad):
    trimesh.creation.box([10, 10, 10]).export("post.stl")
    out = reachcad("fit", DELTA, "--keep-out", "post.stl", "--at", 900, 0, 0).out
    assert "tested one point" in out and "reachcad envelope --keep-out" in out


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        ([HEXAPOD, "--of", "leg"], 2, "has no part 'leg'; did you mean 'legs'"),
        ([HEXAPOD, "--margin", -1], 2, "the margin must be from 0"),
        ([HEXAPOD, "--range", 1, -1, 0, 0, 0, 0], 2, "give it with no sign"),
        ([HEXAPOD, "--range", 1, 1, 1, 0, 0, 0, "--rpy", 0, 0, 5], 2, "one way at a time"),
        ([HEXAPOD, "--range", *[0] * 6, "--tolerance", 0.01], 2, "under 0.2% of the diagonal"),
        ([HEXAPOD, "--range", *[0] * 6, "--of", "origin"], 2, "a single point"),
        ([HEXAPOD, "--at", 0, 0, 1], 2, "go with --keep-out"),
        ([HEXAPOD, "-o", "x.csv"], 2, "unknown suffix"),
        ([HEXAPOD, "--keep-out", "x.stl", "-o", "x.stl"], 2, "would be overwritten"),
        ([HEXAPOD, "far.csv"], 1, "none of the poses"),
        ([DELTA, "--rpy", 0, 5, 0], 2, "cannot turn"),
        ([DELTA, "--any-tilt", 5], 2, "cannot turn"),
        ([DELTA, "--range", 0, 0, 0, 0, 0, 5], 2, "cannot turn"),
        (["endless.toml"], 2, "no bounded workspace"),
    ],
)
def test_bad_input(reachcad, arguments, code, words):
    Path("far.csv").write_text("x,y,z\n0,0,900\n0,5,900\n")
    leg = 'type = "ups"\nbase = [0, 0, 0]\nplatform = [0, 0, 0]\n'
    Path("endless.toml").write_text(f"format = 1\nhome = [0, 0, 50]\n[[legs]]\n{leg}")
    Path("x.stl").write_text("mine")
    run = reachcad("envelope", *arguments, "-o", "x.stl")
    assert (run.code, run.out, Path("x.stl").read_text()) == (code, "", "mine")
    assert words in run.err
