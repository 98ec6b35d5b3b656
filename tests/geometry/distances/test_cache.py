"""Compiled code on disk is used only while it is whole, and made from today's sources."""

import importlib
import sys

import pytest

HELPER = """
from reachcad.geometry.distances.compiled import inner

@inner
def helper(x):
    return x + {}
"""
USER = """
from reachcad.geometry.distances.compiled import compiled
from .helper import helper
from .numbers import FACTOR

@compiled
def answer(x):
    return FACTOR * helper(x)
"""


@pytest.fixture
def package(tmp_path, monkeypatch):
    (folder := tmp_path / "cached").mkdir()
    for name, text in (("helper", HELPER.format(1)), ("numbers", "FACTOR = 10"), ("user", USER)):
        (folder / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    return folder


def afresh():
    """What a new import answers, and whether its code came from the disk."""
    try:
        answer = importlib.import_module("cached.user").answer
        return answer(1), bool(answer.stats.cache_hits)
    finally:
        for name in [name for name in sys.modules if name.partition(".")[0] == "cached"]:
            del sys.modules[name]


def test_a_change_in_another_file_is_noticed(package):
    assert [afresh(), afresh()] == [(20, False), (20, True)]
    (package / "helper.py").write_text(HELPER.format(2))
    assert afresh() == (30, False)
    (package / "numbers.py").write_text("FACTOR = 20")
    assert [afresh(), afresh()] == [(60, False), (60, True)]


@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:-50], lambda d: d[:900] + b"????" + d[904:]])
def test_a_damaged_file_is_replaced(package, damage):
    afresh()
    (file,) = (package / "__pycache__").iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert [afresh(), afresh()] == [(20, False), (20, True)]


def test_a_file_that_cannot_be_read_or_written_is_no_error(package):
    afresh()
    (file,) = (package / "__pycache__").iterdir()
    file.unlink()
    file.mkdir()
    assert afresh() == (20, False)


def test_it_runs_with_no_folder_to_write_to(package, monkeypatch):
    (package / "__pycache__").touch()
    for name in ("XDG_CACHE_HOME", "HOME"):
        monkeypatch.setenv(name, str(package / "__pycache__"))
    assert [afresh(), afresh()] == [(20, False), (20, False)]
