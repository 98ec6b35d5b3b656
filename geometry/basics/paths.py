"""Paths as users give them."""

import os
from pathlib import Path

StrPath = str | os.PathLike[str]


def suffix_of(path: Path) -> str:
    """The lower-case suffix, with the spellings of one format merged."""
    suffix = path.suffix.lower()
    return {".stp": ".step", ".htm": ".html"}.get(suffix, suffix)
