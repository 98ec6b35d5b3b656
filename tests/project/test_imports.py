"""Imports run one way, and each package that is imported is declared."""

import re
import sys
import tomllib
from functools import cache
from importlib.metadata import packages_distributions

from import_graph import LAYERS, ROOT, imported_by, imports, links, links_in_cycles, package_of

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
FACADES = {f"reachcad.{layer}" for layer in LAYERS}
"""These only gather the public names, from every sub-package."""


_providers = cache(packages_distributions)


def plain(name):
    return re.sub(r"[-_.]+", "-", re.match(r"[\w.-]+", name)[0]).lower()


def undeclared(modules, *extras):
    """The top-level names among the modules that no dependency, nor one of those extras, provides."""
    optional = [name for extra in extras for name in PROJECT["optional-dependencies"][extra]]
    declared, providers = set(map(plain, PROJECT["dependencies"] + optional)), _providers()
    tops = {module.partition(".")[0] for module in modules} - sys.stdlib_module_names - {"reachcad"}
    return {top for top in tops if not declared & set(map(plain, providers.get(top, [top])))}


def test_the_root_folders_import_one_way():
    def rank(module):
        return LAYERS.index(module.split(".")[1])

    assert {(first, second) for first, second in links() if rank(first) < rank(second)} == set()


def test_no_cycle_among_modules():
    assert links_in_cycles(links()) == set()


def test_no_cycle_among_packages():
    pairs = {tuple(map(package_of, link)) for link in links() if link[0] not in FACADES}
    assert links_in_cycles(pairs) == set()


def test_geometry_imports_no_cad_kernel_and_no_pictures():
    used = {other.partition(".")[0] for name, others in imports().items() if ".geometry" in name for other in others}
    allowed = {"reachcad", "numba", "numpy", "scipy", "pydantic", "distributed", "manifold3d"}
    assert used - sys.stdlib_module_names <= allowed


def test_every_package_that_the_library_imports_is_declared():
    assert undeclared(set().union(*imports().values()), "dask") == set()


def test_every_package_that_tests_examples_and_benchmarks_import_is_declared():
    paths = [path for folder in ("tests", "examples", "benchmarks") for path in (ROOT / folder).rglob("*.py")]
    used = set().union(*(imported_by(path.read_text(encoding="utf-8")) for path in paths))
    used -= {"FreeCAD", "Part"}  # These are in FreeCAD's own interpreter, which runs that script.
    assert undeclared(used - {path.stem for path in paths}, *PROJECT["optional-dependencies"]) == set()


def test_the_checks_find_what_they_look_for():
    source = "import os, numpy.linalg\ndef late():\n    from ..basics import errors\n    import pytest"
    found = imported_by(source, "reachcad.geometry.model")
    assert "reachcad.geometry.basics.errors" in found
    assert undeclared(found) == {"pytest"}
    assert links_in_cycles({("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")}) == {("a", "b"), ("b", "c"), ("c", "a")}
