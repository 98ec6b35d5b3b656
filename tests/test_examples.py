"""Every shipped example, through every command that applies to it, with and without `--usable`."""

import pytest
from machines import EXAMPLES, example

pytestmark = pytest.mark.slow
NAMES = sorted(path.stem for path in EXAMPLES.glob("*.toml"))
each_example = pytest.mark.parametrize("name", NAMES)
each_way = pytest.mark.parametrize("usable", [[], ["--usable"]], ids=["plain", "usable"])


@pytest.fixture
def answer(reachcad, name):
    def run(command, *options):
        ran = reachcad(command, EXAMPLES / f"{name}.toml", *options, "--json")
        assert ran.code == 0, ran.err
        return ran.json

    return run


@pytest.mark.parametrize("name", [name for name in NAMES if example(name).restrained])
@each_way
def test_the_commands_for_fewer_freedoms(answer, name, usable):
    if not example(name).freedoms.is_planar:
        assert answer("orientations", *usable, "-o", "x.png", "-o", "x.stl")["max_tilt_deg"] > 0
        return
    area = answer("workspace", *usable, "-o", "x.step", "-o", "x.dxf")["area_mm2"]
    assert answer("volume", *usable)["area_mm2"] == area
    assert 0 < answer("fit", *usable, "--largest", "rectangle", "-o", "x.step")["area_mm2"] < area
    assert answer("print", *usable, "-o", "x.3mf")["files"] == ["x.3mf"]


@pytest.mark.parametrize("name", [name for name in NAMES if not example(name).restrained])
@each_way
def test_the_commands_on_its_workspace_agree(answer, name, usable):
    measured, solid = answer("volume", *usable), answer("workspace", *usable, "-o", "x.step")
    assert solid["exact"]
    assert solid["volume_mm3"] == pytest.approx(measured["volume_mm3"], abs=measured["error_mm3"])
    assert 0 < answer("fit", *usable, "--largest", "sphere")["volume_mm3"] < measured["volume_mm3"]
    assert answer("print", *usable, "-o", "x.3mf")["files"] == ["x.3mf"]
    if example(name).motion == "full":
        assert answer("orientations", *usable)["max_tilt_deg"] > 0
        level = answer("sweep", *usable, "--vary", "yaw", 0, 1, "--steps", 2, "--workers", 1)["rows"][0]
        assert level["volume_mm3"] == pytest.approx(measured["volume_mm3"], rel=5e-3)


@each_example
def test_the_other_commands(answer, name):
    assert answer("check")["poses"][0]["reachable"]
    assert answer("mechanism", "-o", "x.step")["files"] == ["x.step"]
    assert answer("envelope", "--tolerance", 1000, "-o", "x.stl")["volume_mm3"] > 0
    if example(name).motion == "translation":
        assert answer("dexterity")["regions"]
