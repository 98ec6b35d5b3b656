"""What was released keeps working: anything may be added, and nothing removed or changed. See record.py."""

import csv
import json
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import released_commands as commands
import released_names as names
from released_commands import DATA

VOLUME_TOLERANCE = 2e-3
"""Relative: the stored volume and today's each claim 1e-3."""
TOLERANCE = 1e-4
"""Of every other figure, in its own unit: mm, degrees, N m."""
FREE_KEYS = ("notes", "error_mm3", "travel_limits")
"""Wording, an estimate, and which of two mirrored legs is named: these may change."""
ORDERED = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD", "VAR_POSITIONAL")


def stored(name):
    return json.loads((DATA / f"{name}.json").read_text())


def argument_breaks(old, new):
    """What would break a call that was written for the old arguments."""
    by_place = [argument for argument in old if argument[1] in ORDERED]
    breaks = [f"{argument[0]} is gone or changed" for argument in old if argument not in new]
    breaks += ["the order changed"] * (new[: len(by_place)] != by_place)
    needed = [each for each in new if each[2] is None and not each[1].startswith("VAR_")]
    return breaks + [f"{argument[0]} is new and required" for argument in needed if argument not in old]


def breaks_of(old, new):
    """Between two tables of names, members or flags."""
    found = [f"{name} is gone" for name in old if name not in new]
    for name in old.keys() & new.keys():
        for key, was in old[name].items():
            now = new[name].get(key)
            if key == "arguments" and now is not None:
                found += [f"{name}: {each}" for each in argument_breaks(was, now)]
            elif key == "required" and not now:
                continue
            elif not (set(was) <= set(now or ()) if key in ("choices", "bases") else was == now):
                found.append(f"{name}: {key} was {was}, and is {now}")
    return found + [f"{name} is new and required" for name in new.keys() - old.keys() if new[name].get("required")]


def differences(old, new, path=""):
    """Where an answer lacks something of the stored one, or differs from it."""
    if isinstance(old, dict) and isinstance(new, dict):
        keys = [key for key in old if key not in FREE_KEYS]
        return [each for key in keys for each in differences(old[key], new.get(key, ...), f"{path}.{key}")]
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return [each for i, item in enumerate(old) for each in differences(item, new[i], f"{path}[{i}]")]
    near = {"rel": VOLUME_TOLERANCE} if path.endswith("mm3") else {"abs": TOLERANCE}
    return [] if new == (pytest.approx(old, **near) if isinstance(old, float) else old) else [f"{path}: {old}, {new}"]


@pytest.fixture
def furnished(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    commands.furnish(tmp_path)


def test_public_names():
    assert breaks_of(stored("names"), names.names()) == []


def test_members_of_classes_and_results():
    with ThreadPoolExecutor(1) as executor:
        objects = names.objects(DATA, executor)
    found = {name: breaks_of(old, names.members_of(objects[name])) for name, old in stored("members").items()}
    assert {name: breaks for name, breaks in found.items() if breaks} == {}


@pytest.mark.parametrize("command", stored("flags"))
def test_flags(command):
    assert breaks_of(stored("flags")[command], commands.flags_of(command)) == []


@pytest.mark.parametrize("command", stored("keys"))
def test_json_keys_and_exit_codes(furnished, command):
    old, new = stored("keys")[command], commands.answer_of(command)
    assert new["code"] == old["code"]
    assert set(old["keys"]) - commands.keys_of(new["json"]) == set()


@pytest.mark.parametrize("command", stored("answers"))
def test_stored_files_give_their_answers(furnished, command):
    assert differences(stored("answers")[command], commands.answer_of(command)) == []


@pytest.mark.parametrize("name", [*(f"{family}.toml" for family in commands.FAMILIES), "sized.toml"])
def test_the_same_command_writes_the_same_machine(furnished, name):
    Path(name).unlink()
    assert commands.answer_of(commands.WRITTEN[name])["code"] == 0
    assert differences(*(tomllib.loads(path.read_text()) for path in (DATA / name, Path(name)))) == []


def test_a_results_file_keeps_its_columns(furnished):
    def cell(text):
        try:
            return float(text)
        except ValueError:
            return text

    def rows(path):
        return [{key: cell(text) for key, text in row.items()} for row in csv.DictReader(path.read_text().splitlines())]

    Path("results.csv").unlink()
    commands.answer_of(commands.CHECK)
    assert differences(rows(DATA / "results.csv"), rows(Path("results.csv"))) == []


@pytest.mark.parametrize(
    ("function", "breaks"),
    [
        (lambda a, b=1, e=0, *, d=0, c=2: 0, False),
        (lambda a, *, c=2: 0, True),
        (lambda x, b=1, *, c=2: 0, True),
        (lambda a, b=2, *, c=2: 0, True),
        (lambda a, *, b=1, c=2: 0, True),
        (lambda a, e=0, b=1, *, c=2: 0, True),
        (lambda a, b=1, *, c=2, d: 0, True),
    ],
)
def test_an_added_argument_passes_and_any_other_change_fails(function, breaks):
    old = names.arguments_of(lambda a, b=1, *, c=2: 0)
    assert bool(argument_breaks(old, names.arguments_of(function))) == breaks


def test_additions_pass_and_removals_fail():
    old = {"--a": {"choices": ["x"], "default": "1"}}
    assert breaks_of(old, {"--a": {"choices": ["x", "y"], "default": "1"}, "--b": {"required": False}}) == []
    assert len(breaks_of(old, {"--a": {"choices": ["y"], "default": "2"}, "--b": {"required": True}})) == 3
    assert breaks_of(old, {}) == ["--a is gone"]
    needed, optional = ({"--a": {"required": own}} for own in (True, False))
    assert (len(breaks_of(needed, optional)), len(breaks_of(optional, needed))) == (0, 1)
    assert differences({"a": [1.0]}, {"a": [1.0], "b": 2}) == []
    assert len(differences({"a": [1.0], "b": None}, {"a": [1.1]})) == 2
