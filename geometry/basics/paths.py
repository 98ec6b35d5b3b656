"""Paths as users give them."""

import os
from pathlib import Path

StrPath = str | os.PathLike[str]


def suffix_of(path: Path) -> str:
    """The lower-case suffix, with the spellings of one format merged."""
    suffix = path.suffix.lower()
    return {".stp": ".step", ".htm": ".html"}.get(suffix, suffix)


def real_path(path: StrPath) -> Path:
    """The absolute path with links followed. Unlike `Path.resolve`, it raises nothing for a loop of links."""
    return Path(os.path.realpath(path))
