"""The floor plan, on meshes whose shadows are known, and its files."""

import re
from xml.etree import ElementTree

import ezdxf
import numpy as np
import pytest
import trimesh
from machines import machine, strut

from reachcad.export import write_envelope
from reachcad.export.formats import drawings
from reachcad.geometry import CertificateError, from_rpy
from reachcad.solids import build_envelope
from reachcad.solids.envelope.floor_plan import floor_plan


def test_the_plan_holds_every_height_and_keeps_its_holes():
    ring = trimesh.creation.annulus(30, 50, height=4, sections=360)
    above = trimesh.creation.box(bounds=[[-60, -5, 70], [60, 5, 80]])
    plan = floor_plan(trimesh.util.concatenate([ring, above]))

    def strip(radius):
        return 2 * (5 * np.sqrt(radius**2 - 25) + radius**2 * np.arcsin(5 / radius))

    assert plan.area == pytest.approx(np.pi * (50**2 - 30**2) + 1200 - strip(50) + strip(30), rel=1e-4)
    assert len(plan.outlines) == 3
    assert plan.bounds == pytest.approx(np.array([[-60, -50], [60, 50]]))
    assert plan.radius == pytest.approx(np.hypot(60, 5))


@pytest.fixture(scope="module")
def ball():
    """A ball of radius 10 that is 40 along y from a strut's end. Its shadow is a disc."""
    body = {"name": "ball", "on": "platform", "shape": "sphere", "size": [20] * 3, "at": [0, 40, 0]}
    one = machine([0, 0, 95], strut(70, 100), bodies=[body], name="<b>&")
    return build_envelope(one, from_rpy(0, 0, 0), of="ball", tolerance=18)


def test_the_files_hold_the_plan_at_full_size(ball, tmp_path):
    write_envelope(ball, *(tmp_path / f"a.{suffix}" for suffix in ("dxf", "svg", "html")))
    document = ezdxf.readfile(tmp_path / "a.dxf")
    (outline,) = document.modelspace()
    points = np.array(outline.get_points("xy"))
    beyond = np.linalg.norm(points - [0, 40], axis=1) - 110
    assert (outline.closed, outline.dxf.layer, document.units) == (True, "floor_plan", ezdxf.units.MM)
    assert beyond.min() > 0 and beyond.max() <= ball.tolerance
    svg = ElementTree.parse(tmp_path / "a.svg").getroot()
    drawn = np.array(re.findall(r"[-+\d.e]+", svg.find(".//{*}path").get("d")), float).reshape(-1, 2)
    assert drawn * [1, -1] == pytest.approx(points)
    assert svg.get("width") == svg.get("viewBox").split()[2] + "mm"
    assert svg.find("{*}title").text == ball.name
    width, depth = np.ptp(points, axis=0)
    assert f"{width:.0f} \u00d7 {depth:.0f} mm" in (tmp_path / "a.html").read_text("utf-8").partition("Floor plan")[2]


@pytest.mark.parametrize("suffix", ["dxf", "svg"])
def test_a_drawing_that_does_not_read_back_replaces_nothing(ball, tmp_path, monkeypatch, suffix):
    write = getattr(drawings, f"_write_{suffix}")

    def shifted(path, layers, *words):
        write(path, [layer._replace(outlines=[own + 0.01 for own in layer.outlines]) for layer in layers], *words)

    monkeypatch.setattr(drawings, f"_write_{suffix}", shifted)
    (path := tmp_path / f"a.{suffix}").write_text("mine")
    with pytest.raises(CertificateError, match="did not read back"):
        write_envelope(ball, path)
    assert path.read_text() == "mine"
