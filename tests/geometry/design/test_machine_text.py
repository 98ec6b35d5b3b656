import tomllib
from importlib.resources import files

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reachcad.geometry import InputError
from reachcad.geometry.design.machine_text import machine_text

EXAMPLES = sorted((f for f in files("reachcad.examples").iterdir() if f.name.endswith(".toml")), key=str)


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda f: f.name)
def test_an_example_reads_back_as_it_was(example):
    tables = tomllib.loads(example.read_text())
    assert tomllib.loads(machine_text(tables, "two\nlines")) == tables


@given(st.text(), st.text(), st.floats(allow_nan=False))
def test_text_stays_text_and_numbers_keep_every_digit(name, comment, number):
    tables = {"name": name + '"\n[all_legs]\\', "home": [number, 0, 1e-7], "legs": [{"rod": number}]}
    assert tomllib.loads(machine_text(tables, comment + "\nunits = 'm'\r\x00x = 1")) == tables


def test_numpy_values_are_written_as_plain_ones():
    text = machine_text({"home": np.array([-0.0, 1, 2.5]), "legs": [{"branch": np.int64(-1), "limits": None}]})
    assert tomllib.loads(text) == {"home": [0, 1, 2.5], "legs": [{"branch": -1}]}


def test_other_values_are_refused():
    with pytest.raises(InputError, match="not set"):
        machine_text({"home": {1, 2}})
