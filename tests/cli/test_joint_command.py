import csv
import zipfile
from pathlib import Path

import cadquery as cq
import numpy as np
import pytest
import trimesh
from PIL import Image

WIDE = ["joint", "--a1", 17.5, "--a2", 12.5, "--b", 7.5, "--h1", 30, "--h2", 22]
COMPACT = ["joint", "--a1", 27, "--a2", 18, "--b", 15, "--h1", 28, "--h2", 20]


def test_json_and_assembly(reachcad):
    run = reachcad(*WIDE, "--offset", 5, "--angles", -30, 60, "-o", "joint.step", "-o", "joint.stl", "--json")
    assert (run.code, run.err, run.json["kind"]) == (0, "", "wide")
    curve = np.array(run.json["curve_deg"])
    assert curve[[0, -1]] == pytest.approx(np.array([(0, 112.333), (112.333, 0)]), abs=0.001)
    assert np.linalg.norm(np.diff(curve, axis=0), axis=1).max() <= 1
    assert np.linalg.norm(curve - (42.650, 90), axis=1).min() < 0.001
    assert 0 < run.json["collision_deviation_deg"] < 0.02
    assert not run.json["parts"]["collides"]
    text = Path("joint.step").read_text()
    assert all(f"'{name}'" in text for name in ("lower_bracket", "cross", "upper_bracket"))
    solids = cq.importers.importStep("joint.step").solids().vals()
    bodies = trimesh.load_mesh("joint.stl").split()
    assert sorted(body.volume for body in bodies) == pytest.approx(sorted(s.Volume() for s in solids), rel=2e-3)
    x, y, _ = max((solid.Center() for solid in solids), key=lambda centre: centre.z).toTuple()
    assert len(solids) == 3
    assert min(x, y) > 5


@pytest.mark.slow
def test_several_offsets_with_every_curve_and_surface_file(reachcad):
    files = ["-o", "c.csv", "-o", "c.png", "-o", "c.svg", "--surface", "w.png", "--surface", "w.step"]
    run = reachcad(*COMPACT, "--offset", 0, 5, "--offset", 10, *files, "--json")
    limits = {0: 16.260, 5: 29.552, 10: 41.593}
    found = {each["offset_mm"]: each["angles_deg"]["gamma_max"] for each in run.json["offsets"]}
    assert found == pytest.approx(limits, abs=0.001)
    assert run.json["curve_deg"] == run.json["offsets"][0]["curve_deg"]
    rows = list(csv.DictReader(Path("c.csv").read_text().splitlines()))
    for row in rows:
        reach = max(abs(float(row["alpha_deg"])), abs(float(row["beta_deg"])))
        assert reach == pytest.approx(limits[float(row["offset_mm"])], abs=0.001)
    assert len({(row["offset_mm"], row["alpha_deg"][0] == "-", row["beta_deg"][0] == "-") for row in rows}) == 12
    assert all(np.asarray(Image.open(name).convert("L")).std() > 10 for name in ("c.png", "w.png"))
    assert "CAD collision" in Path("c.svg").read_text()
    assert len(cq.importers.importStep("w.step").faces().vals()) == 3


def test_says_when_the_formulas_fail(reachcad):
    run = reachcad("joint", "--a1", 10.6, "--a2", 8.1, "--b", 5.4, "--h1", 18.8, "--h2", 11.7, "--offset", 7.9)
    assert run.code == 0
    assert "do not hold" in run.err
    assert "gamma" not in run.out


def test_says_when_the_joint_is_of_neither_class(reachcad):
    run = reachcad(*COMPACT[:-1], 10, "--json")
    assert (run.json["kind"], run.json["formulas_hold"]) == ("other", False)
    assert "neither wide nor compact" in run.err


def test_kit_and_a_colliding_pose(reachcad):
    run = reachcad(*COMPACT, "--kit", "--angles", 20, 0, "--clearance", 0.4, "-o", "k.3mf", "-o", "k.step", "--json")
    assert (run.code, run.json["parts"]["collides"], run.json["parts"]["clearance_mm"]) == (0, True, 0.4)
    assert "cut into each other" in run.err
    assert zipfile.ZipFile("k.3mf").read("3D/3dmodel.model").count(b"<object ") == 7


@pytest.mark.parametrize(
    ("extra", "words"),
    [
        (["--b", 13], "b = 13 mm and a2 = 12.5 mm"),
        (["--offset", 5, -1], "offset = -1"),
        (["--offset", "nan"], "not a finite number"),
        (["--offset", *range(10)], "at most 9"),
        (["--offset", 0, 5, "-o", "old.step"], "one offset at a time"),
        (["--clearance", 5, "-o", "old.step"], "clearance = 5"),
        (["--clearance", -0.1, "-o", "old.step"], "clearance = -0.1"),
        (["--shaft", 15, "-o", "old.step"], "shaft = 15"),
        (["--clearance", 0], "add -o"),
        (["--rod", 40], "add --surface"),
        (["--kit", "--angles", 1, 2, "-o", "k.stl"], "no effect"),
        (["-o", "old.step", "--surface", "old.step"], "both -o and --surface"),
        (["-o", "a.dxf"], "unknown suffix"),
    ],
)
def test_bad_input(reachcad, extra, words):
    Path("old.step").write_text("kept")
    run = reachcad(*WIDE, *extra)
    assert run.code == 2
    assert words in run.err
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("old.step", "kept")]
