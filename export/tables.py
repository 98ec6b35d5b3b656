"""CSV files that a spreadsheet opens as they were meant."""

import csv
import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..geometry.text import printable


def _cell(value: Any) -> str:
    if isinstance(value, float | np.floating):
        return f"{value + 0.0:.12g}" if math.isfinite(value) else ""
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, int | np.integer):
        return str(value)
    text = "" if value is None else printable(str(value))
    # A spreadsheet that splits at semicolons would start a cell after each one.
    return ";".join("'" + part if part.lstrip(' "')[:1] in tuple("=+-@") else part for part in text.split(";"))


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    """Write UTF-8 with commas, row by row. Numbers keep 12 digits; None and numbers that are not finite are empty.

    Text that a spreadsheet would run as a formula gets an apostrophe in front, so pass numbers as numbers.
    """
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_cell, header))
        writer.writerows(map(_cell, row) for row in rows)
