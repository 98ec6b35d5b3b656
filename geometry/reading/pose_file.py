"""Pose files: tables of x, y, z and optionally roll, pitch, yaw, however a person or a spreadsheet saved them."""

from __future__ import annotations

import csv
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from operator import itemgetter
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..basics.arrays import Array
from ..basics.errors import InputError
from ..basics.text import read_text, suggestion
from ..model.machine import UNITS
from .pose_header import ANGLES, POSITION, Header, find_header, folded, known_units, quoted, split, unit_scale

if TYPE_CHECKING:
    from scipy.spatial.transform import Rotation

MAX_BYTES = 400_000_000
MAX_POSES = 2_000_000
_LONGEST_LINE = 1_000_000
"""Characters: room for a spreadsheet's every column. Split into cells, a line takes up to thirty times its size."""
_LARGEST = 1e9
_BLOCK = 256
_END = "\0"
"""Joins a block's cells, and as a last line shows that every quote was closed. No text file holds it."""

# A mark before exactly three digits, as in 1,234, may part thousands. Any other is a decimal mark.
_DECIMAL = {mark: re.compile(rf"\{mark}(?:(?!\d{{3}}(?!\d))|(?<=\d{{4}}.)|(?<=(?<!\d)0.)|(?<!\d.))") for mark in ".,"}
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_NUMBER = re.compile(r"([-+]?[\d.,]*\d[\d.,]*)(e[-+]?\d+)?\s*(.*)", re.DOTALL)


@dataclass(frozen=True)
class Poses:
    """A pose file's rows, in its order."""

    positions: Array
    """`(n, 3)`, in millimetres."""
    angles: Array | None
    """`(n, 3)`: roll, pitch and yaw in radians; None if the file has no such column."""
    notes: tuple[str, ...] = ()
    """What in the file was not read, or was assumed."""

    @property
    def orientations(self) -> Rotation | None:
        """Rz(yaw) Ry(pitch) Rx(roll) for each pose."""
        if self.angles is None:
            return None
        from scipy.spatial.transform import Rotation

        # Several times quicker than Rotation.from_euler.
        (cr, cp, cy), (sr, sp, sy) = np.cos(self.angles.T / 2), np.sin(self.angles.T / 2)
        x, y = sr * cp * cy - cr * sp * sy, cr * sp * cy + sr * cp * sy
        z, w = cr * cp * sy - sr * sp * cy, cr * cp * cy + sr * sp * sy
        return Rotation.from_quat(np.stack([x, y, z, w], axis=1))


class _Block(NamedTuple):
    rows: Array
    """The line of the file that each pose is on."""
    cells: dict[str, str]
    """Each column's cells, joined."""


def _records(lines: Sequence[str], header: Header) -> Iterator[tuple[int, list[str]]]:
    """The rows below the header that hold something, each with its line, and all as wide as the header."""
    reader = split(chain(islice(lines, header.line, None), [_END]), header.delimiter)
    width, needed = len(header.cells), max(column.index for column in header.columns.values()) + 1
    x, row, done = header.columns["x"].index, 0, header.line
    try:
        for cells in reader:
            row, done = done + 1, header.line + reader.line_num
            if done > len(lines):
                break
            if len(cells) == width and cells[x][-1:].isdigit() and cells[0][:1] != "#":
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
            yield row, cells + [""] * (needed - len(cells))
    except csv.Error:
        row = done + 1
    if row <= len(lines):
        raise InputError(f"row {row}: a quote is never closed, or a cell is far too long; mend that row")


def _is_labelled(cells: list[str], header: Header) -> bool:
    """Whether a row that starts like a comment is a pose with a name such as #3, or a spreadsheet's #REF!."""
    if re.fullmatch(r"#[A-Z/0]+[!?]|#N/A|#{3,}", cells[0].strip()) and len(cells) > 1:
        return True
    indices = [column.index for column in header.columns.values()]
    return 0 not in indices and max(indices) < len(cells) and any(map(str.isdigit, cells[indices[0]]))


def _with_units(header: Header, cells: list[str]) -> Header | None:
    """The header with the units in `cells`, if that is a row of units."""
    given = {
        name: cells[column.index] for name, column in header.columns.items() if cells[column.index].strip(" -[]()")
    }
    scales = {name: unit_scale(name, cell) for name, cell in given.items()}
    if (not scales and "-" not in cells[header.columns["x"].index]) or any(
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


def _table(lines: Sequence[str]) -> tuple[Header, list[_Block], list[str]]:
    """The header, the cells of the columns that it names, and notes on the rest."""
    header = find_header(lines)
    records = _records(lines, header)
    first = list(islice(records, 1))
    if first and (united := _with_units(header, first[0][1])):
        header, first = united, []
    blocks, notes = [], []
    if header.ignored:
        notes.append(
            f"columns not read: {', '.join(map(quoted, header.ignored[:8]))}" + ", ..." * (len(header.ignored) > 8)
        )
    records = _without_total(chain(first, records), notes)
    named = itemgetter(*(column.index for column in header.columns.values()))  # The rest of a wide row is let go.
    while batch := [(row, named(cells)) for row, cells in islice(records, _BLOCK)]:
        if len(blocks) * _BLOCK + len(batch) > MAX_POSES:
            raise InputError(f"over the limit of {MAX_POSES:,} poses; split the file")
        rows, table = zip(*batch, strict=True)
        columns = map(_END.join, zip(*table, strict=True))
        blocks.append(_Block(np.array(rows), dict(zip(header.columns, columns, strict=True))))
    if not blocks:
        raise InputError(f"no poses below the header in row {header.line}")
    return header, blocks, notes


def _decimal_marks(header: Header, blocks: list[_Block]) -> str:
    """The marks that the file shows to be decimal ones. With both or neither, each cell must speak for itself."""
    texts = [text for block in blocks for text in block.cells.values()]
    if not any("," in text for text in texts):
        return "."
    marks = "".join(mark for mark, pattern in _DECIMAL.items() if any(map(pattern.search, texts)))
    return marks or ("," if header.delimiter == ";" and not any("." in text for text in texts) else "")


def _plain(digits: str, marks: str) -> str:
    """Digits with a decimal point and no thousands marks. Raises `ValueError`, with the reason if it is unclear."""
    used = [mark for mark in ".," if mark in digits]
    if not used:
        return digits
    last = max(used, key=digits.rfind)
    if len(used) == 2:
        whole, _, fraction = digits.rpartition(last)
        other = ",."[last == ","]
        if not _GROUPED[other].fullmatch(whole):
            raise ValueError
        return f"{whole.replace(other, '')}.{fraction}"
    if _GROUPED[last].fullmatch(digits) and marks != last:
        if digits.count(last) > 1:
            return digits.replace(last, "")
        raise ValueError("could have a decimal mark or a thousands mark; use one decimal mark throughout, and no other")
    return digits.replace(",", ".")


def _value(cell: str, name: str, scale: float, marks: str) -> float:
    """One cell, in millimetres or radians. Raises `ValueError` with what is wrong, to follow the quoted cell."""
    text = re.sub("^[\u2212\u2013]", "-", folded(cell) if not cell.lstrip().startswith(("#", "%")) else "#")
    text = re.sub(r"(?<=\d)[ '\u2019](?=\d{3}(?!\d))|(?<=^[-+]) +", "", text)
    if not text:
        raise ValueError("is empty; fill it in, or remove the row")
    try:
        match = _NUMBER.fullmatch(text)
        if not match:
            raise ValueError
        digits = _plain(match[1], marks)
    except ValueError as error:
        raise ValueError(str(error) or "is not a number; correct it") from None
    own = unit_scale(name, match[3]) if match[3] else scale
    if digits.count(".") > 1 or own is None:
        raise ValueError(f"is not a number, nor one with a unit ({known_units(name)}); correct it")
    value = float(digits + (match[2] or "")) * own
    if abs(value) > _LARGEST:
        raise ValueError(f"is too large; the limit is {_LARGEST:g} mm or rad")
    return value


def _quick_values(text: str, scale: float, marks: str) -> Array | None:
    """A block of one column, if all its cells are plain numbers."""
    if "_" in text or (marks != "." and "." in text):
        return None
    try:
        values = np.array(list(map(float, (text.replace(",", ".") if marks == "," else text).split(_END))))
    except ValueError:
        return None
    return values * scale if (np.abs(values) <= _LARGEST / scale).all() else None


def _values(block: _Block, header: Header, scales: dict[str, float], marks: str) -> Array:
    """`(n, 6)`. Raises `InputError` for the first bad cell."""
    values, slow = np.zeros((len(block.rows), 6)), {}
    for name, text in block.cells.items():
        if (quick := _quick_values(text, scales[name], marks)) is None:
            slow[name] = text.split(_END)
        else:
            values[:, (POSITION + ANGLES).index(name)] = quick
    for i, row in enumerate(block.rows if slow else ()):
        for name, cells in slow.items():
            try:
                values[i, (POSITION + ANGLES).index(name)] = _value(cells[i], name, scales[name], marks)
            except ValueError as error:
                place = f"row {row}, column {header.columns[name].index + 1} ({name})"
                raise InputError(f"{place}: {quoted(cells[i]) if cells[i].strip() else 'the cell'} {error}") from None
    return values


def read_poses(path: str | os.PathLike[str], units: str = "mm") -> Poses:
    """Read a CSV file. Lengths are in `units` and angles in degrees, unless the header or the cell names a unit.

    Raises `InputError` that names the row, counted as a spreadsheet does, and the column. The poses are in millimetres
    and radians.
    """
    path = Path(path)
    if units not in UNITS:
        raise InputError(f"unknown units '{units}'; {suggestion(units, UNITS)}")
    if path.suffix.lower() in (".xlsx", ".xls", ".ods", ".numbers"):
        raise InputError(f"{path}: workbooks are not read; save the sheet as CSV")
    try:
        return _poses_of(path, units)
    except MemoryError:
        raise InputError(f"{path}: too large for the memory that there is; split the file") from None


def _lines(text: str) -> tuple[str, ...]:
    if text.count("\n") > 3 * MAX_POSES:  # Room for empty rows.
        raise InputError(f"over the limit of {MAX_POSES:,} poses; split the file")
    lines = tuple(text.split("\n"))  # The garbage collector would keep walking a list.
    if len(longest := max(lines, key=len)) > _LONGEST_LINE:
        raise InputError(
            f"row {lines.index(longest) + 1} has {len(longest):,} characters, over the limit of {_LONGEST_LINE:,}; "
            "put each pose on a line of its own"
        )
    return lines


def _poses_of(path: Path, units: str) -> Poses:
    text = read_text(path, MAX_BYTES)
    try:
        header, blocks, notes = _table(_lines(text))
        marks = _decimal_marks(header, blocks)
        scales = {
            name: column.scale or (UNITS[units] if name in POSITION else np.pi / 180)
            for name, column in header.columns.items()
        }
        values = np.concatenate([_values(block, header, scales, marks) for block in blocks])
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if units != "mm" and not all(header.columns[name].scale for name in POSITION):
        notes = [*notes, f"lengths with no unit were read in the machine file's, {units}; results are in mm"]
    return Poses(values[:, :3], values[:, 3:] if len(header.columns) > 3 else None, tuple(notes))
