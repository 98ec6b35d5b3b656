"""Every shipped example, through every command that applies to it, with and without `--usable`."""

import pytest
from machines import EXAMPLES, example

pytestmark = pytest.mark.slow
each_example = pytest.mark.parametrize("name", sorted(path.stem for path in EXAMPLES.glob("*.toml")))


@pytest.fixture
def answer(reachcad, name):
    def run(command, *options):
        ran = reachcad(command, EXAMPLES / f"{name}.toml", *options, "--json")
        assert ran.code == 0, ran.err
        return ran.json

    return run


@each_example
@pytest.mark.parametrize("usable", [[], ["--usable"]], ids=["plain", "usable"])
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
