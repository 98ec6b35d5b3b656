"""A class name means one thing, and an object's private fields are its own module's business."""

import ast
from collections import defaultdict

from import_graph import SOURCES

TREES = {name: ast.parse(path.read_text(encoding="utf-8")) for name, path in SOURCES.items()}
PUBLIC = {"_replace", "_asdict", "_fields", "_exit", "_ArgumentGroup", "_cache"}
"""Names of `NamedTuple`, `os`, `argparse` and numba for which there is no other, despite the underscore."""


def defined_twice(trees):
    homes = defaultdict(list)
    for module, tree in trees.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ClassDef):
                homes[node.name].append(module)
    return {name: modules for name, modules in homes.items() if len(modules) > 1}


def foreign_fields(tree):
    """The private attributes that a module uses on other objects, though none of its own classes defines them."""
    own, used = set(), set()
    for node in ast.walk(tree):
        if isinstance(node, ast.ClassDef):
            for member in node.body:
                if isinstance(member, ast.FunctionDef):
                    own.add(member.name)
                elif isinstance(member, ast.AnnAssign):
                    own.add(ast.unparse(member.target))
        elif isinstance(node, ast.Attribute) and node.attr.startswith("_") and not node.attr.endswith("__"):
            (own if ast.unparse(node.value) in ("self", "cls", "super()") else used).add(node.attr)
    return used - own - PUBLIC


def test_no_class_name_is_defined_twice():
    assert defined_twice(TREES) == {}


def test_no_module_reads_the_private_fields_of_another():
    assert {module: found for module, tree in TREES.items() if (found := foreign_fields(tree))} == {}


def test_both_checks_see_a_fault():
    tree = ast.parse("class A:\n    _mine: int\n\ndef f(a, b):\n    return a._mine, b._theirs, b._replace()")
    assert defined_twice({"one": tree, "other": tree}) == {"A": ["one", "other"]}
    assert foreign_fields(tree) == {"_theirs"}
