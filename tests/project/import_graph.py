"""The project's imports, read from its source: those inside functions and those for type checkers too."""

import ast
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

import numpy as np
from scipy.sparse.csgraph import connected_components

ROOT = Path(__file__).parents[2]
LAYERS = ("geometry", "solids", "export", "cli")
"""Each may import those before it."""


def _module_name(path):
    return ".".join(("reachcad", *path.relative_to(ROOT).with_suffix("").parts)).removesuffix(".__init__")


SOURCES = {_module_name(path): path for layer in LAYERS for path in sorted((ROOT / layer).rglob("*.py"))}


def package_of(module):
    return module if SOURCES[module].name == "__init__.py" else module.rpartition(".")[0]


def imported_by(source, package=""):
    """The full names of the modules that a source text imports."""
    found = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            found |= {name if (name := f"{base}.{alias.name}") in SOURCES else base for alias in node.names}
    return found


@cache
def imports():
    """For each of the project's modules, all that it imports."""
    return {name: imported_by(path.read_text(encoding="utf-8"), package_of(name)) for name, path in SOURCES.items()}


def links():
    """Pairs of the project's modules, of which the first imports the second."""
    return {(name, other) for name, others in imports().items() for other in others if other in SOURCES}


def links_in_cycles(pairs):
    """Those of the pairs that lie on a cycle."""
    index = {name: i for i, name in enumerate(sorted({name for pair in pairs for name in pair}))}
    graph = np.zeros((len(index), len(index)))
    for first, second in pairs:
        graph[index[first], index[second]] = 1
    _, group = connected_components(graph, connection="strong")
    return {
        (first, second) for first, second in pairs if first != second and group[index[first]] == group[index[second]]
    }
