"""Tables of numbers with named columns, however a person or a spreadsheet saved them."""

import csv
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Array
from ..basics.errors import InputError
from ..basics.text import quoted
from ..basics.units import UNITS
from .cells import END, decimal_marks, folded, quick_values, unit_scale, value_of
from .table_header import Header, Vocabulary, find_header, given_header, labels_above, split

_LONGEST_LINE = 1_000_000
"""Characters: room for a spreadsheet's every column. Split into cells, a line takes up to thirty times its size."""
_BLOCK = 256
"""Rows converted at once: one odd cell sends only so many the slow way."""
_MOST_NAMED = 8
"""Unread columns that a note names."""
_LINES_A_ROW = 3
"""Room for empty lines, in the quick refusal of a file with too many rows."""
_RULES = ("---", "===", "___", "~~~", "***", ":-", "-:", "\u2500", "\u2501", "\u2550")
_RULED_LINE = re.compile(r"[-=_~*+|:;,\s\u2500-\u257f]+")


class Aside(NamedTuple):
    """A column as text."""

    place: int
    labels: list[str]
    """What stands above it: its name, and perhaps its unit."""
    cells: str
    """Joined."""


@dataclass(frozen=True)
class Table:
    header: Header
    rows: Array
    """`(n,)`: the line of the file that each row is on."""
    values: dict[str, Array]
    """`(n,)` for each column that the vocabulary knows, in millimetres and radians."""
    first_cells: list[list[str]]
    """The first row, and the row of units above it if there is one."""
    notes: list[str]
    """What was not read."""
    aside: Aside | None = None
    """The column that the vocabulary's `aside` picks."""


class _Block(NamedTuple):
    rows: Array
    """The line of the file that each row is on."""
    cells: dict[str, str]
    """Each column's cells, joined."""
    aside: str


def _leading(header: Header) -> int:
    """The index of the first column that is read."""
    return next(iter(header.columns.values())).index


def _records(lines: Sequence[str], header: Header) -> Iterator[tuple[int, list[str]]]:
    """The rows below the header that hold something, each with its line, and all as wide as the header."""
    reader = split(chain(islice(lines, header.line, None), [END]), header.delimiter)
    width = len(header.cells)
    leading, row, done = _leading(header), 0, header.line
    try:
        for cells in reader:
            row, done = done + 1, header.line + reader.line_num
            if done > len(lines):
                break
            if len(cells) == width and cells[leading][-1:].isdigit() and cells[0][:1] != "#":
                yield row, cells
                continue
            filled = [cell.strip() for cell in cells if cell.strip()]
            if not filled or filled == [cell.strip() for cell in header.cells if cell.strip()]:
                continue
            if filled[0].startswith(("#", "//", "```")) and not _is_labelled(cells, header):
                continue
            if any(map(str.strip, cells[width:])):
                hint = "with decimal commas, part the cells with semicolons" if header.delimiter == "," else ""
                raise InputError(
                    f"row {row} has {len(cells)} cells and the header {width}; {hint or 'name every column'}"
                )
            yield row, cells + [""] * (width - len(cells))
    except csv.Error:
        row = done + 1
    if row <= len(lines):
        raise InputError(f"row {row}: a quote is never closed, or a cell is far too long; mend that row")


def _is_labelled(cells: list[str], header: Header) -> bool:
    """Whether a row that starts like a comment is one with a name such as #3, or a spreadsheet's #REF!."""
    if re.fullmatch(r"#[A-Z/0]+[!?]|#N/A|#{3,}", cells[0].strip()) and len(cells) > 1:
        return True
    indices = [column.index for column in header.columns.values()]
    return 0 not in indices and max(indices) < len(cells) and any(map(str.isdigit, cells[indices[0]]))


def _with_units(header: Header, cells: list[str]) -> Header | None:
    """The header with the units in `cells`, if that is a row of units."""
    given = {
        name: cells[column.index] for name, column in header.columns.items() if cells[column.index].strip(" -[]()")
    }
    scales = {name: unit_scale(header.columns[name].kind, cell) for name, cell in given.items()}
    if (not scales and "-" not in cells[_leading(header)]) or any(
        scale is None or header.columns[name].scale not in (None, scale) for name, scale in scales.items()
    ):
        return None
    return replace(header, columns={n: replace(c, scale=scales.get(n, c.scale)) for n, c in header.columns.items()})


def _without_total(records: Iterator[tuple[int, list[str]]], notes: list[str]) -> Iterator[tuple[int, list[str]]]:
    """The records less a last one that a spreadsheet labelled as their total."""
    if last := next(records, None):
        for record in records:
            yield last
            last = record
        if {"total", "totals", "grand total", "sum"} & {folded(cell).rstrip(":") for cell in last[1]}:
            notes.append(f"row {last[0]} is a total, and was not read")
        else:
            yield last


def _blocks(
    records: Iterator[tuple[int, list[str]]], header: Header, what: str, most: int, aside: int | None
) -> list[_Block]:
    """The cells of the columns that the header names, and of the one at the index `aside`."""
    blocks: list[_Block] = []
    indices = [column.index for column in header.columns.values()] + ([] if aside is None else [aside])
    named = itemgetter(*indices)  # The rest of a wide row is let go.
    while batch := [(row, named(cells)) for row, cells in islice(records, _BLOCK)]:
        if len(blocks) * _BLOCK + len(batch) > most:
            raise InputError(f"over the limit of {most:,} {what}; split the file")
        rows, table = zip(*batch, strict=True)
        columns = list(map(END.join, zip(*table, strict=True)))
        text = "" if aside is None else columns.pop()
        blocks.append(_Block(np.array(rows), dict(zip(header.columns, columns, strict=True)), text))
    if not blocks:
        raise InputError(f"no {what} below the header in row {header.line}")
    return blocks


def _values(block: _Block, header: Header, units: str, marks: str) -> Array:
    """`(columns, n)`. Raises `InputError` for the first bad cell."""
    bare = {"length": UNITS[units], "angle": math.pi / 180, "number": 1.0}
    values, slow = np.zeros((len(header.columns), len(block.rows))), []
    for numbers, (name, column) in zip(values, header.columns.items(), strict=True):
        scale = column.scale or bare[column.kind]
        if (quick := quick_values(block.cells[name], scale, marks)) is None:
            slow.append((numbers, name, column, scale, block.cells[name].split(END)))
        else:
            numbers[:] = quick
    for i, row in enumerate(block.rows if slow else ()):
        for numbers, name, column, scale, cells in slow:
            try:
                numbers[i] = value_of(cells[i], column.kind, scale, marks)
            except ValueError as error:
                place = f"row {row}, column {column.index + 1} ({name})"
                raise InputError(f"{place}: {quoted(cells[i]) if cells[i].strip() else 'the cell'} {error}") from None
    return values


def _is_ruled(line: str) -> bool:
    return bool(_RULED_LINE.fullmatch(line)) and any(rule in line for rule in _RULES)


def _lines(text: str, what: str, most: int) -> tuple[str, ...]:
    """With ruled lines made empty, and drawn borders made plain."""
    if text.count("\n") > _LINES_A_ROW * most:
        raise InputError(f"over the limit of {most:,} {what}; split the file")
    lines = tuple(text.replace("\u2502", "|").split("\n"))  # The garbage collector would keep walking a list.
    if len(longest := max(lines, key=len)) > _LONGEST_LINE:
        raise InputError(
            f"row {lines.index(longest) + 1} has {len(longest):,} characters, over the limit of {_LONGEST_LINE:,}; "
            "put each row on a line of its own"
        )
    if any(rule in text for rule in _RULES):
        return tuple("" if _is_ruled(line) else line for line in lines)
    return lines


def refuse_workbook(path: Path) -> None:
    """Raise `InputError` if the file's name is that of a spreadsheet's own format."""
    if path.suffix.lower() in (".xlsx", ".xls", ".ods", ".numbers"):
        raise InputError(f"{path}: workbooks are not read; save the sheet as CSV")


def read_table(
    text: str, vocabulary: Vocabulary, *, units: str, most: int, columns: str | Sequence[str] | None = None
) -> Table:
    """A table of at `most` so many rows, with bare lengths in `units` and bare angles in degrees.

    `columns` stands in for a header. Raises `InputError` that names the row, counted as a spreadsheet does, and the
    column.
    """
    lines, notes = _lines(text, vocabulary.rows, most), []
    header = find_header(lines, vocabulary) if columns is None else given_header(lines, columns, vocabulary)
    if columns is not None and any(map(str.strip, lines[: header.line])):
        notes.append(f"the lines above row {header.line + 1} were taken as a title or a header")
    records = _records(lines, header)
    first = list(islice(records, 2))
    first_cells = [cells for _, cells in first]
    if first and (united := _with_units(header, first[0][1])):
        header, first = united, first[1:]
    aside = vocabulary.aside([header.unread.get(index, "") for index in range(len(header.cells))])
    if unread := [label for index, label in header.unread.items() if index != aside]:
        more = ", ..." * (len(unread) > _MOST_NAMED)
        notes.append(f"columns not read: {', '.join(map(quoted, unread[:_MOST_NAMED]))}{more}")
    blocks = _blocks(_without_total(chain(first, records), notes), header, vocabulary.rows, most, aside)
    marks = decimal_marks([text for block in blocks for text in block.cells.values()], header.delimiter)
    values = np.concatenate([_values(block, header, units, marks) for block in blocks], axis=1)
    rows = np.concatenate([block.rows for block in blocks])
    table = Table(header, rows, dict(zip(header.columns, values, strict=True)), first_cells, notes)
    if aside is None:
        return table
    labels = labels_above(lines, rows[0], header, aside)
    return replace(table, aside=Aside(aside, labels, END.join(block.aside for block in blocks)))
