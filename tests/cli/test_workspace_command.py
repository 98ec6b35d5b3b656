import csv
import ctypes
import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import cadquery
import ezdxf
import lib3mf
import numpy as np
import pytest
import trimesh
from machines import EXAMPLES, example
from PIL import Image

from reachcad.export import write_workspace
from reachcad.export.formats.step import files
from reachcad.export.pictures.mechanism import joint_ranges
from reachcad.geometry import CertificateError, Design
from reachcad.geometry.model.machine import leg_states
from reachcad.solids import build_workspace
from reachcad.solids.kernel import libraries

HEAD = EXAMPLES / "reachy-mini.toml"
VOLUME = 770_403
SECTOR = """format = 1
name = '''O'Neil <b>"&" \\ Größe'''
home = [0, 0, 150]
[[legs]]
type = "ups"
base = [0, 0, 0]
platform = [0, 0, 0]
limits = [100, 200]
base_joint = { type = "cone", angle = 60 }
"""


@pytest.fixture
def sector(tmp_path):
    (tmp_path / "sector.toml").write_text(SECTOR, encoding="utf-8")
    return "sector.toml"


@pytest.mark.slow
def test_solids_meshes_and_the_picture(reachcad):
    names = ["x.step", "x.brep", "x.STL", "x.3mf", "x.png"]
    run = reachcad("workspace", HEAD, *(word for name in names for word in ("-o", name)))
    assert run.code == 0
    assert sorted(os.listdir()) == sorted(names)
    assert "23.109 mm, stopped by the actuator's maximum of legs 1, 2, 3, 4, 5 and 6" in run.out
    assert "real ones do" in run.err
    text = Path("x.step").read_text()
    assert all(word in text for word in ("'Reachy Mini head workspace'", "COLOUR_RGB", ".MILLI.,.METRE."))
    assert cadquery.Shape.importBrep("x.brep").Volume(1e-9) == pytest.approx(VOLUME, rel=3e-4)
    mesh = trimesh.load_mesh("x.STL", file_type="stl")
    assert mesh.is_watertight
    assert mesh.volume == pytest.approx(VOLUME, rel=2e-3)
    model = lib3mf.get_wrapper().CreateModel()
    reader = model.QueryReader("3mf")
    reader.SetStrictModeActive(True)
    reader.ReadFromFile("x.3mf")
    objects = model.GetMeshObjects()
    assert objects.MoveNext()
    assert objects.GetCurrentMeshObject().IsManifoldAndOriented()
    assert reader.GetWarningCount() == 0
    pixels = np.asarray(Image.open("x.png").convert("RGB"), int)
    assert (np.ptp(pixels, axis=2) > 40).mean() > 0.05


def test_the_mesh_tolerance_holds(reachcad, sector):
    counts = []
    for tolerance in (0.3, 0.02):
        assert reachcad("workspace", sector, "-o", "x.stl", "--tolerance", tolerance).code == 0
        mesh = trimesh.load_mesh("x.stl")
        outer = (np.linalg.norm(mesh.triangles, axis=2) > 199.99).all(1)
        assert np.linalg.norm(mesh.triangles_center[outer], axis=1).min() > 200 - tolerance
        counts.append(len(mesh.faces))
    assert counts[1] > 3 * counts[0]


@pytest.mark.slow
def test_sections_edges_and_names(reachcad, sector):
    outputs = ["-o", "x.dxf", "-o", "x.svg", "-o", "x.csv", "-o", "x.step", "--edges", "edges.step"]
    assert reachcad("workspace", sector, *outputs, "--section", 80, 160).code == 0
    outlines = ezdxf.readfile("x.dxf").modelspace().query("LWPOLYLINE")
    found = sorted((line.dxf.elevation, np.linalg.norm(line.get_points("xy"), axis=1).mean()) for line in outlines)
    assert found == pytest.approx(np.array([[80, 60], [80, 80 * 3**0.5], [160, 120]]), abs=0.05)
    drawing = ElementTree.parse("x.svg")
    assert """O'Neil <b>"&" \\ Größe""" in drawing.find("{*}title").text
    assert [path.get("d").count("M") for path in drawing.iterfind(".//{*}path")] == [2, 1]
    points = np.array(list(csv.reader(Path("x.csv").read_text(encoding="utf-8-sig").splitlines()))[1:], float)[:, 1:]
    assert set(points[:, 2].round(3)) == {50, 100}
    assert np.linalg.norm(points, axis=1) == pytest.approx(2 * points[:, 2], abs=1e-3)
    edges = cadquery.importers.importStep("edges.step").edges().vals()
    assert sum(edge.Length() for edge in edges) == pytest.approx(np.pi * 3**0.5 * 300, rel=1e-4)
    assert Path("x.step").read_bytes().isascii()
    escaped = r"""'O''Neil <b>"&" \\ Gr\X2\00F600DF\X0\e workspace'"""
    assert escaped in Path("x.step").read_text()


def test_vertex_spaces_are_one_named_body_a_leg(reachcad):
    assert reachcad("workspace", EXAMPLES / "linear-delta.toml", "--vertex-spaces", "legs.step").code == 0
    legs = example("linear-delta").legs
    volumes = [solid.Volume(1e-9) for solid in cadquery.importers.importStep("legs.step").solids().vals()]
    assert volumes == pytest.approx([np.pi * leg.rod**2 * np.ptp(leg.limits) for leg in legs], rel=1e-6)
    text = Path("legs.step").read_text().replace("\n", "")
    assert all(f"leg {number} vertex space" in text for number in (1, 2, 3))


@pytest.mark.slow
def test_a_faceted_solid_is_labelled_everywhere(reachcad, sector):
    run = reachcad("workspace", sector, "--method", "faceted", "-o", "x.step", "--json")
    assert (run.json["exact"], run.json["method"]) == (False, "faceted")
    assert "faceted, not exact" in run.err
    assert "faceted, not exact" in Path("x.step").read_text().replace("\n", "")


def test_samples_of_a_tilt_say_what_they_can_miss(reachcad):
    run = reachcad("volume", HEAD, "--any-tilt", 10, "--tilt-samples", 12, "--json")
    assert 0.3 * VOLUME < run.json["volume_mm3"] < 0.8 * VOLUME
    assert "every 30 deg" in run.err


def test_negative_angles_are_typed_as_they_are(reachcad):
    one, other = (reachcad("volume", HEAD, "--rpy", roll, "-1e0", 0, "--json").json for roll in (5, -5))
    assert one["travel_mm"][2] == pytest.approx(other["travel_mm"][3], abs=0.01)


def test_the_mechanism_alone(reachcad):
    run = reachcad("mechanism", HEAD, "-o", "m.png", "--json")
    assert run.json["actuators"] == pytest.approx([35.898] * 6, abs=1e-3)
    assert np.asarray(Image.open("m.png").convert("L")).std() > 10


def test_the_funnels_of_the_mechanism_are_its_joints_ranges():
    servo = Design("rotary-stewart", joint="cone", cone_angle=25).machine()
    for state in leg_states(servo, servo.home, None):
        (_, base), (_, platform) = joint_ranges(state)
        assert np.degrees(np.arccos([state.d.T @ base, -state.d.T @ platform])) == pytest.approx(25, abs=0.51)


SLOW_LIBRARY = """
import signal, time
try:
    signal.raise_signal(signal.SIGINT)
    time.sleep(0.1)
except KeyboardInterrupt:
    print("swallowed")
print("loaded")
"""


def test_ctrl_c_waits_for_a_library_to_load(tmp_path):
    (tmp_path / "library.py").write_text(SLOW_LIBRARY)
    script = "import time, reachcad.cli.interrupts as i; i.install(); import library\n"
    script += "for _ in range(200): time.sleep(0.1)\nprint('lost')"
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=tmp_path)
    assert run.stdout == "loaded\n"
    assert "KeyboardInterrupt" in run.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([HEAD, "-o", "x.stepp"], "unknown suffix '.stepp'"),
        ([HEAD, "-o", "nowhere/x.step"], "nowhere does not exist"),
        ([HEAD, "--rpy", 1, "nan", 0], "not a finite number"),
        ([HEAD, "--section", 5], "--section needs a file"),
        ([HEAD, "-o", "x.step", "--edges", "x.step"], "two different outputs"),
        ([EXAMPLES / "linear-delta.toml", "--rpy", 0, 0, 5], "cannot turn"),
        (["missing.toml"], "missing.toml"),
    ],
)
def test_bad_input_is_refused_before_the_work(reachcad, monkeypatch, arguments, message):
    monkeypatch.delattr("reachcad.solids.workspace.measure_region")
    run = reachcad("workspace", *arguments)
    assert (run.code, run.out, os.listdir()) == (2, "", [])
    assert message in run.err


@pytest.mark.skipif(sys.platform != "linux", reason="libGL is a Linux library")
def test_a_missing_libgl_is_named(reachcad, monkeypatch):
    def missing(name):
        raise OSError(name)

    libraries.require_kernel.cache_clear()
    monkeypatch.setattr(ctypes, "CDLL", missing)
    run = reachcad("workspace", HEAD)
    assert run.code == 2
    assert "apt-get install libgl1" in run.err


def test_an_empty_workspace_writes_nothing(reachcad):
    run = reachcad("workspace", EXAMPLES / "li-universal.toml", "--rpy", 70, 0, 0, "-o", "x.step")
    assert (run.code, os.listdir()) == (1, [])
    assert "conflict" in run.err


@pytest.mark.parametrize("fault", [CertificateError, KeyboardInterrupt])
def test_a_failed_write_leaves_every_file_as_it_was(tmp_path, monkeypatch, fault):
    def miswrite(path, name, bodies):
        path.write_text("half")
        raise fault

    paths = [tmp_path / "x.stl", tmp_path / "x.step"]
    for path in paths:
        path.write_text("old")
    workspace = build_workspace(example("orthoglide"), method="boolean")
    monkeypatch.setattr(files, "_write", miswrite)
    with pytest.raises(fault):
        write_workspace(workspace, *paths)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old", "old"]


def test_a_solid_that_does_not_read_back_is_built_again(tmp_path, monkeypatch):
    workspace, write = build_workspace(example("orthoglide")), files._write
    wrong = iter([[files.NamedShape("wrong", workspace.packed._replace(volume=1.0))]])
    monkeypatch.setattr(files, "_write", lambda path, name, bodies: write(path, name, next(wrong, bodies)))
    assert (workspace.method, write_workspace(workspace, tmp_path / "x.step").method) == ("boolean", "trimmed")
    assert cadquery.importers.importStep(str(tmp_path / "x.step")).val().Volume() == pytest.approx(1.871e7, rel=1e-3)


@pytest.mark.parametrize("arguments", [["--help"], ["workspace", "--help"], ["volume", str(HEAD)]])
def test_no_cad_kernel_is_loaded(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "reachcad.cli", *arguments]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "argparse" in run.stderr
    assert not any(name in run.stderr for name in ("OCP", "cadquery", "vtk"))


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_progress_shows_on_a_terminal_and_json_stays_alone(sector, tmp_path):
    ours, theirs = os.openpty()
    command = [sys.executable, "-m", "reachcad.cli", "workspace", sector, "-o", "x.step", "--json"]
    run = subprocess.run(command, stdout=subprocess.PIPE, stderr=theirs, cwd=tmp_path, text=True, check=True)
    assert b"Measuring the workspace" in os.read(ours, 4096)
    assert run.stdout.startswith("{")
    assert run.stdout.count("\n") == 1
