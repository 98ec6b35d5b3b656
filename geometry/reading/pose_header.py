"""The header of a pose file: where it is, what parts its cells, and which column is which in what unit."""

import csv
import difflib
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from ..basics.errors import InputError
from ..basics.text import printable
from ..model.machine import UNITS

POSITION, ANGLES = ("x", "y", "z"), ("roll", "pitch", "yaw")
_TITLE_LINES = 200
_DELIMITERS = "\t;,| "
_LENGTHS = {
    **UNITS,
    **dict.fromkeys(("inch", "inches", '"'), UNITS["in"]),
    **dict.fromkeys(("um", "\u03bcm", "micron", "microns"), 0.001),
    **{
        prefix + word: UNITS[short]
        for prefix, short in (("milli", "mm"), ("centi", "cm"), ("", "m"))
        for word in ("metre", "metres", "meter", "meters")
    },
}
_TURNS = {
    **dict.fromkeys(("deg", "degs", "degree", "degrees", "\u00b0", "o"), math.pi / 180),  # A typed º folds to o.
    **dict.fromkeys(("rad", "rads", "radian", "radians"), 1.0),
    "mrad": 0.001,
}
_LABEL = re.compile(
    r"(?:pos(?:ition)?[ _.-]?)?(x|y|z|roll|pitch|yaw)(?:[ _.-]?(?:pos(?:ition)?|angle))?(?![^\W_])(.*)", re.DOTALL
)
_OTHER_ROTATION = re.compile(
    r"(r[xyz]|q[._ ]?[wxyz0-3]|(rot|rotation|quat|quaternion|orientation)[._ ]?[wxyz]|phi|theta|psi|tilt|torsion"
    r"|alpha|beta|gamma)(?![^\W_])"
)


@dataclass(frozen=True)
class Column:
    index: int
    label: str
    """As the file has it."""
    scale: float | None
    """Millimetres or radians for one of its unit, if it names one."""


@dataclass(frozen=True)
class Header:
    line: int
    """Counted from 1."""
    delimiter: str
    cells: list[str]
    columns: dict[str, Column]
    ignored: list[str]


def split(lines: Iterable[str], delimiter: str) -> Any:
    """A CSV reader. A space as the delimiter stands for any run of blanks."""
    if delimiter == " ":
        lines = (" ".join(line.split()) for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def folded(text: str) -> str:
    """Lower case, with one spelling for each character, and nothing invisible."""
    visible = "".join(c for c in unicodedata.normalize("NFKC", text) if unicodedata.category(c) != "Cf")
    return visible.casefold().strip().lstrip("#%'").strip()


def quoted(text: str) -> str:
    """A cell as a message shows it."""
    text = printable(text.strip())
    return f"'{text if len(text) <= 40 else text[:37] + '...'}'"


def unit_scale(name: str, text: str) -> float | None:
    """Millimetres or radians for the unit that `text` spells for this column, in brackets or not; None if unknown."""
    word = re.sub(r"^in\s+(?=\S)", "", folded(text).strip(" _-/,:.()[]{}<>'")).strip(" ([")
    return (_LENGTHS if name in POSITION else _TURNS).get(word)


def known_units(name: str) -> str:
    return ", ".join(UNITS) if name in POSITION else "deg, rad"


def _named(cells: Sequence[str]) -> Iterator[tuple[int, str, str]]:
    """The index, name and remaining text of each cell that starts with a column's name."""
    for index, cell in enumerate(cells):
        if match := _LABEL.fullmatch(folded(cell)):
            yield index, match[1], match[2].strip(" '")


def _columns(cells: list[str], row: int) -> tuple[dict[str, Column], list[str]]:
    columns: dict[str, Column] = {}
    unclear: dict[str, int] = {}
    for index, name, rest in _named(cells):
        scale = unit_scale(name, rest)
        if rest and scale is None:
            unclear.setdefault(name, index)
        elif name in columns:
            raise InputError(
                f"row {row}: columns {columns[name].index + 1} and {index + 1} are both {name}; remove or rename one"
            )
        else:
            columns[name] = Column(index, cells[index].strip(), scale)
    for name, index in unclear.items():
        if name not in columns:
            raise InputError(
                f"row {row}, column {index + 1}: cannot read the unit in {quoted(cells[index])}; "
                f"write '{name}', with one of these in brackets if you wish: {known_units(name)}"
            )
    used = {column.index for column in columns.values()}
    ignored = [cell.strip() for index, cell in enumerate(cells) if index not in used and cell.strip()]
    missing = [name for name in ANGLES if name not in columns]
    # To pass over a rotation would give answers for the wrong poses.
    words = [re.split(r"[\W_]", folded(cell))[0] for cell in ignored]
    rotary_axes = "".join(axes for axes in ("abc", "uvw") if set(axes) <= set(words))
    for cell, word in zip(ignored, words, strict=True) if missing else ():
        if near := difflib.get_close_matches(word, missing, 1, 0.75):
            raise InputError(f"row {row}: the column {quoted(cell)} is unknown; if it is {near[0]}, name it so")
        if len(missing) == 3 and (_OTHER_ROTATION.match(folded(cell)) or word in set(rotary_axes)):
            raise InputError(
                f"row {row}: the column {quoted(cell)} looks like a rotation, but only roll, pitch and yaw are read; "
                "convert it to those and name it so, or remove it"
            )
    return columns, ignored


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = re.sub(r"\s+(?=[(\[])", "", line.lstrip("#% "))
    try:
        return next(split([line], delimiter), [])
    except csv.Error:
        return []


def _candidates(lines: Sequence[str]) -> Iterator[tuple[tuple[int, ...], int, str, list[str]]]:
    """Each way to read a line near the top as the header: its merit, row, delimiter and cells.

    A title can name x, y and z too, but not as cleanly, and not with numbers below.
    """
    filled = ((number, line) for number, line in enumerate(lines, 1) if line.strip(_DELIMITERS))
    top = [(number, line[:20000]) for number, line in islice(filled, _TITLE_LINES + 1)]
    for place, (number, line) in enumerate(top):
        for delimiter in _DELIMITERS if re.search("[xyz]", folded(line)) else ():
            cells = _cells(line, delimiter)
            names = [(name, rest) for _, name, rest in _named(cells)]
            found = len({name for name, _ in names if name in POSITION})
            below = [_cells(text, delimiter) for _, text in top[place + 1 : place + 3] if found]
            numbers = [sum(any(map(str.isdigit, cell)) for cell in row) >= 3 for row in below]
            clean = len({name for name, rest in names if name in POSITION and (not rest or unit_scale(name, rest))})
            merit = found, any(numbers), any(numbers[:1]) - (delimiter == " "), clean, -_DELIMITERS.index(delimiter)
            yield merit, number, delimiter, cells


def find_header(lines: Sequence[str]) -> Header:
    """Raises `InputError` if no line near the top names x, y and z, or if it is unclear what a column holds."""
    cure = "a header row must name the columns x, y and z, and optionally roll, pitch and yaw"
    merit, number, delimiter, cells = max(_candidates(lines), key=lambda way: way[0], default=((0,), 0, "", []))
    if not merit[0]:
        raise InputError(f"no header found; {cure}" if any(map(str.strip, lines)) else f"the file is empty; {cure}")
    if merit[0] < 3:
        absent = sorted(set(POSITION) - {name for _, name, _ in _named(cells)})
        raise InputError(f"row {number}: no column {' or '.join(absent)} in {quoted(lines[number - 1])}; {cure}")
    return Header(number, delimiter, cells, *_columns(cells, number))
