"""Machines for the tests: the shipped examples, and small ones whose workspaces are known."""

import tomllib
from pathlib import Path

from reachcad.geometry import load_machine, machine_from_dict

EXAMPLES = Path(__file__).parents[1] / "examples"
DATA = Path(__file__).parent / "data"
ORIGIN = [0, 0, 0]


def example(name):
    return load_machine(EXAMPLES / f"{name}.toml")


def tables_of(name):
    """An example's tables, with [all_legs] given to each leg."""
    tables = tomllib.loads((EXAMPLES / f"{name}.toml").read_text())
    shared = tables.pop("all_legs", {})
    return tables | {"legs": [shared | leg for leg in tables["legs"]]}


def machine(home, *legs, **keys):
    return machine_from_dict({"format": 1, "home": home, "legs": list(legs)} | keys)


def strut(low, high, base=ORIGIN, **keys):
    return {"type": "ups", "base": base, "platform": ORIGIN, "limits": [low, high]} | keys


def crank(crank, rod, **keys):
    fixed = {"type": "rus", "base": ORIGIN, "platform": ORIGIN, "axis": [0, 0, 1], "zero": [1, 0, 0], "branch": 1}
    return fixed | {"crank": crank, "rod": rod} | keys


def slider(axis, rod, **keys):
    return {"type": "pus", "base": ORIGIN, "platform": ORIGIN, "axis": axis, "rod": rod, "branch": 1} | keys


def cone(angle, axis=None):
    return {"type": "cone", "angle": angle} | ({"axis": axis} if axis else {})
