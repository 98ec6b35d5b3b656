"""The header of a table: where it is, what parts its cells, and which column is which in what unit."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from ..basics.errors import InputError
from ..basics.text import quoted
from .cells import Kind, folded, known_units, unit_scale

_TITLE_LINES = 200
"""Lines that may stand above the header: more than any logger's preamble."""
_LONGEST_HEADER = 20_000
"""Characters of a line that are tried as a header, which bounds the time on a file that is no table."""
_DELIMITERS = "\t;,| "
_STARTS_AS_NUMBER = re.compile(r"\s*[-+\u2212\u2013]?\s*[.,]?\d")


@dataclass(frozen=True)
class Heading:
    index: int
    kind: Kind
    scale: float | None
    """Millimetres or radians for one of its unit, if it names one."""


@dataclass(frozen=True)
class Header:
    line: int
    """The last line above the rows, counted from 1."""
    delimiter: str
    cells: list[str]
    columns: dict[str, Heading]

    @property
    def unread(self) -> dict[int, str]:
        """The label of each other column that has one, by its index."""
        used = {column.index for column in self.columns.values()}
        return {index: cell.strip() for index, cell in enumerate(self.cells) if index not in used and cell.strip()}


@dataclass(frozen=True)
class Vocabulary:
    """The columns that one kind of table has."""

    rows: str
    """What its rows are, in the plural."""
    kinds: Mapping[str, Kind]
    required: tuple[str, ...]
    named: Callable[[Sequence[str]], Iterable[tuple[int, str, str]]]
    """From a header's cells: the index, name and remaining text of each that starts with a column's name."""
    cure: str
    """What a header must say."""
    aside: Callable[[Sequence[str]], int | None] = lambda _: None
    """From a header's cells: the index of one more column, whose text is kept for the caller to read."""
    telling: tuple[str, ...] = ()
    """With nothing `required`: the columns of which a header has some."""


def split(lines: Iterable[str], delimiter: str) -> Any:
    """A CSV reader. A space as the delimiter stands for any run of blanks."""
    if delimiter == " ":
        lines = (" ".join(line.split()) for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _columns(cells: list[str], vocabulary: Vocabulary, where: str) -> dict[str, Heading]:
    columns: dict[str, Heading] = {}
    unclear: dict[str, int] = {}
    for index, name, rest in vocabulary.named(cells):
        scale = unit_scale(vocabulary.kinds[name], rest)
        if rest and scale is None:
            unclear.setdefault(name, index)
        elif name in columns:
            raise InputError(
                f"{where}: columns {columns[name].index + 1} and {index + 1} are both {name}; remove or rename one"
            )
        else:
            columns[name] = Heading(index, vocabulary.kinds[name], scale)
    for name, index in unclear.items():
        if name not in columns:
            raise InputError(
                f"{where}, column {index + 1}: cannot read the unit in {quoted(cells[index])}; write '{name}', "
                f"with one of these in brackets if you wish: {known_units(vocabulary.kinds[name])}"
            )
    return columns


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = re.sub(r"\s+(?=[(\[])", "", line.lstrip("#% "))
    try:
        return next(split([line], delimiter), [])
    except csv.Error:
        return []


def _top(lines: Sequence[str]) -> list[tuple[int, str]]:
    """The first lines that hold something, each with its number."""
    filled = ((number, line) for number, line in enumerate(lines, 1) if line.strip(_DELIMITERS))
    return [(number, line[:_LONGEST_HEADER]) for number, line in islice(filled, _TITLE_LINES + 1)]


def _candidates(lines: Sequence[str], vocabulary: Vocabulary) -> Iterator[tuple[tuple[int, ...], int, str, list[str]]]:
    """Each way to read a line near the top as the header: its merit, row, delimiter and cells.

    A title can name the columns too, but not as cleanly, and not with numbers below.
    """
    top, telling = _top(lines), vocabulary.required or vocabulary.telling
    for place, (number, line) in enumerate(top):
        for delimiter in _DELIMITERS if re.search("[xyz]|roll|pitch|heave", folded(line)) else ():
            cells = _cells(line, delimiter)
            names = [(name, rest) for _, name, rest in vocabulary.named(cells) if name in telling]
            found = len({name for name, _ in names})
            below = [_cells(text, delimiter) for _, text in top[place + 1 : place + 3] if found]
            numbers = [
                sum(any(map(str.isdigit, cell)) for cell in row) >= (len(vocabulary.required) or found) for row in below
            ]
            clean = len({name for name, rest in names if not rest or unit_scale(vocabulary.kinds[name], rest)})
            merit = found, any(numbers), any(numbers[:1]) - (delimiter == " "), clean, -_DELIMITERS.index(delimiter)
            yield merit, number, delimiter, cells


def labels_above(lines: Sequence[str], row: int, header: Header, index: int) -> list[str]:
    """What the header, and the two lines above this first row, hold in one column."""
    above = [_cells(line, header.delimiter) for line in lines[: row - 1] if line.strip(_DELIMITERS)][-2:]
    return [cells[index] for cells in (header.cells, *above) if len(cells) >= len(header.cells)]


def find_header(lines: Sequence[str], vocabulary: Vocabulary) -> Header:
    """Raises `InputError` if no line near the top names the required columns, or it is unclear what one holds."""
    ways, cure = _candidates(lines, vocabulary), vocabulary.cure
    merit, number, delimiter, cells = max(ways, key=lambda way: way[0], default=((0,), 0, "", []))
    if not merit[0]:
        raise InputError(f"no header found; {cure}" if any(map(str.strip, lines)) else f"the file is empty; {cure}")
    if absent := _absent(cells, vocabulary):
        raise InputError(f"row {number}: no column {absent} in {quoted(lines[number - 1])}; {cure}")
    return Header(number, delimiter, cells, _columns(cells, vocabulary, f"row {number}"))


def _absent(cells: list[str], vocabulary: Vocabulary) -> str:
    found = {name for _, name, _ in vocabulary.named(cells)}
    return " or ".join(name for name in vocabulary.required if name not in found)


def _first_row(top: list[tuple[int, str]], width: int, columns: Mapping[str, Heading]) -> tuple[int, str]:
    """The place in `top` of the first line with mostly numbers in these columns, and its delimiter."""
    widths: list[int] = []
    for place, (_, line) in enumerate(top):
        for delimiter in () if line.lstrip().startswith(("# ", "%", "//")) else _DELIMITERS:
            cells = _cells(line, delimiter)
            numbers = [index for index, cell in enumerate(cells) if _STARTS_AS_NUMBER.match(cell)]
            if 2 * sum(column.index in numbers for column in columns.values()) > len(columns):
                if len(cells) >= width:
                    return place, delimiter
                widths.append(len(cells))
        if widths:
            raise InputError(f"row {top[place][0]} has {widths[0]} cells, but --columns names {width}; name each once")
    raise InputError(f"no row near the top has numbers in the {width} columns that --columns names")


def given_header(lines: Sequence[str], names: str | Sequence[str], vocabulary: Vocabulary) -> Header:
    """The header for a table whose columns have these `names`, with - for one to skip.

    Of a header that the file has too, only the units count. Raises `InputError` as `find_header` does.
    """
    cells = [name.strip() for name in (names.split(",") if isinstance(names, str) else names)]
    cells = ["" if cell == "-" else cell for cell in cells]
    if absent := _absent(cells, vocabulary):
        raise InputError(f"--columns names no {absent}; list every column in order, with commas between")
    columns, top = _columns(cells, vocabulary, "--columns"), _top(lines)
    place, delimiter = _first_row(top, len(cells), columns)
    for _, line in top[max(place - 2, 0) : place]:  # A header, and perhaps a row of units.
        labels = _cells(line, delimiter)
        if len(labels) < len(cells):
            continue
        words = {name: re.split(r"[\s_/(\[]", labels[column.index].strip()) for name, column in columns.items()}
        scales = {name: unit_scale(column.kind, words[name][-1]) for name, column in columns.items()}
        all_units = all(scales[name] for name in vocabulary.required or columns)
        for name, column in columns.items():
            if all_units or len(words[name]) > 1:  # A column may be called m.
                columns[name] = replace(column, scale=column.scale or scales[name])
    return Header(top[place][0] - 1, delimiter, cells, columns)
