"""docs/python.md lists every public name, with the arguments that it has."""

import inspect
import re
from importlib import import_module
from pathlib import Path

import pytest

PAGE = Path(__file__).parents[2] / "docs" / "python.md"
PACKAGES = ("reachcad.geometry", "reachcad.geometry.orthoglide", "reachcad.solids", "reachcad.export")
RESULTS = ("Machine", "Workspace", "Envelope", "OrthoglideDesign")
"""Users get these classes from a function, and never call them."""


def as_listed(name, value):
    if value.__name__ in RESULTS or (inspect.isclass(value) and issubclass(value, Exception)):
        return name
    arguments = [
        each.replace(annotation=each.empty, default=... if inspect.isfunction(each.default) else each.default)
        for each in inspect.signature(value).parameters.values()
        if each.name != "self"
    ]
    text = str(inspect.Signature(arguments))
    return name + text.replace("Ellipsis", "...").replace(repr(1 / 3), "1/3").replace("'", '"')


def listed_under(package):
    """The first cell of each row of the package's tables."""
    section = PAGE.read_text(encoding="utf-8").split(f"\n## {package}\n")[1].split("\n## ")[0]
    return re.findall(r"(?m)^\| `([^`]+)` \|", section)


@pytest.mark.parametrize("package", PACKAGES)
def test_the_page_has_each_name_with_its_arguments(package):
    module, listed = import_module(package), listed_under(package)
    methods = [found[0] for row in listed if (found := re.match(r"\w+\.\w+", row))]
    expected = [as_listed(name, getattr(module, name)) for name in module.__all__]
    for name in methods:
        owner, method = name.split(".")
        expected.append(as_listed(name, getattr(getattr(module, owner), method)))
    assert sorted(listed) == sorted(expected)
