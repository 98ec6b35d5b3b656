import codecs
import re

import pytest
from machines import EXAMPLES, example

from reachcad.geometry import InputError, load_machine

CLEAN = (EXAMPLES / "reachy-mini.toml").read_text().replace("Reachy Mini head", "Tête à 5°")
UNIVERSAL = 'rod = 85\nplatform_joint = { type = "universal", angles = [30, 30], axis = [0, 0, 1], shaft = [0, 0, 2] }'
BRACKET = 'rod = 85\nbase_joint = { type = "bracket", shaft = [0, 0, 1], a1 = 27, a2 = 18, b = %s, h1 = 28, h2 = 20%s }'


def load(tmp_path, data):
    (tmp_path / "m.toml").write_bytes(data if isinstance(data, bytes) else data.encode())
    return load_machine(tmp_path / "m.toml")


@pytest.mark.parametrize(
    "data",
    [
        codecs.BOM_UTF8 + CLEAN.encode(),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        re.sub(r'(?m)^(\[*\w+)|"rus"|"mm"', lambda match: match[0].upper(), CLEAN),
        CLEAN.replace("branch = -1\n", ""),
        CLEAN.replace(" = ", "\xa0=\xa0"),
    ],
    ids=["bom", "utf-16", "utf-16 unmarked", "cp1252", "crlf", "upper case", "branch inferred", "pasted blanks"],
)
def test_files_as_people_save_them(tmp_path, data):
    read, clean = load(tmp_path, data), example("reachy-mini")
    assert read.name == "Tête à 5°"
    assert read.solve([3, 4, 170]).margins.tolist() == clean.solve([3, 4, 170]).margins.tolist()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("crank = 40", "crnak = 40", "'crnak'.*'crank'"),
        ("home =", "hom =", "'hom'.*'home'"),
        ("limits = [-70", "limit = [-70", "leg 2: .*'limit'.*'limits'"),
        ("rod = 85", 'rod = 85\nbase_joint = { type = "cone", angel = 3 }', "leg 1: 'base_joint'.*'angel'.*'angle'"),
        ('"rus"', '"rsu"', "unknown type 'rsu'"),
        ("rod = 85", "rod = -85", "leg 1: 'rod': must be positive"),
        ("rod = 85", 'rod = "85"', "'rod': must be a number"),
        ("rod = 85", "", "leg 1: the key 'rod' is missing"),
        ("rod = 85", "rod = nan", "'rod': must be a finite number"),
        ("rod = 85", "rod = 85,5", "not valid TOML.*line.*: rod = 85,5"),
        ("[-70, 80]", "[\N{MINUS SIGN}70, 80]", "not valid TOML.*plain quotes and minus signs"),
        ("format = 1", 'format = "1"', "format = 1, with no quotes"),
        ("[1, -6e-06, 0]", "[0, 0, 0]", "leg 3: 'axis': a direction cannot be zero"),
        ("[1, -6e-06, 0]", "[6e-06, 1, 0]", "leg 3: 'zero' is parallel to 'axis'"),
        ("[-70, 80]", "[80, -70]", "leg 2: 'limits'.*reversed"),
        ('"mm"', '"ft"', "'units'.*'ft'.*mm, cm, m, in"),
        ("format = 1", "format = 2", "unknown format version 2"),
        ("format = 1", "", "add format = 1"),
        ("rod = 85", UNIVERSAL, "leg 1: 'platform_joint': 'shaft'.*parallel"),
        ("rod = 85", BRACKET % (15, ", offset = 5"), "leg 1: .*offset = 0 only"),
        ("rod = 85", BRACKET % (19, ""), "leg 1: 'base_joint': .*19.*18"),
    ],
)
def test_errors_name_the_file_the_leg_and_the_key(tmp_path, old, new, message):
    assert old in CLEAN
    with pytest.raises(InputError, match=f"m.toml: .*{message}"):
        load(tmp_path, CLEAN.replace(old, new))


def test_a_branch_that_home_does_not_settle(tmp_path):
    free = re.sub(r"(branch|limits) = .*\n", "", CLEAN)
    with pytest.raises(InputError, match=r"leg 1: 'branch' is needed.*gives [\d.-]+ deg.*gives 35\.9 deg"):
        load(tmp_path, free)
    with pytest.raises(InputError, match="leg 1: 'home' is out of reach: it violates reach"):
        load(tmp_path, free.replace("177]", "300]"))


def test_limits_on_size(tmp_path):
    with pytest.raises(InputError, match="over the limit of 24"):
        load(tmp_path, CLEAN + CLEAN[CLEAN.index("[[legs]]") :] * 4)
    with pytest.raises(InputError, match="limit"):
        load(tmp_path, CLEAN + "#" * 1_000_000)


@pytest.mark.parametrize("name", ["missing.toml", "."])
def test_no_file(tmp_path, name):
    with pytest.raises(InputError, match=re.escape(str(tmp_path))):
        load_machine(tmp_path / name)
