"""CSV files that a spreadsheet opens as they were meant."""

import csv
import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...geometry.basics.text import printable

_FLOATS, _BOOLEANS, _INTEGERS = (float, np.floating), (bool, np.bool_), (int, np.integer)
_FORMULA = re.compile(r'(^|;)(?=[ "]*[-=+@])')
"""Where a formula would start. A spreadsheet that splits at semicolons starts a cell after each one."""


def _cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, _FLOATS):
        return f"{value + 0.0:.12g}" if math.isfinite(value) else ""
    if isinstance(value, _BOOLEANS):
        return "true" if value else "false"
    if isinstance(value, _INTEGERS):
        return str(value)
    text = str(value)
    if not text.isprintable():
        text = printable(text)
    return _FORMULA.sub(r"\1'", text) if _FORMULA.search(text) else text


def csv_text(text: str) -> str:
    """A text as `write_csv` writes it among other cells."""
    cell = _cell(text)
    return '"{}"'.format(cell.replace('"', '""')) if "," in cell or '"' in cell else cell


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    """Write UTF-8 with commas, row by row. Numbers keep 12 digits; None and numbers that are not finite are empty.

    Text that a spreadsheet would run as a formula gets an apostrophe in front, so pass numbers as numbers.
    """
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_cell, header))
        writer.writerows(map(_cell, row) for row in rows)
