"""A machine of struts from a table of their joints, all in the base frame at home, as CAD measures them."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from ..basics.errors import InputError
from ..basics.text import read_text
from ..basics.units import UNITS
from ..design.layouts import UP
from ..reading.cells import folded
from ..reading.schema import MAX_LEGS
from ..reading.table import Table, read_table
from ..reading.table_header import Vocabulary
from .sources import MAX_BYTES, Described, Reading
from .struts import Lengths, given_home, strut_layout

_COORDINATES = tuple(f"{end} {axis}" for end in ("base", "platform") for axis in "xyz")
_GAP, _END, _REST = r"[ _.-]?", r"(?P<end>base|b|platform|top|p)", r"(?![^\W_])(?P<rest>.*)"
_COORDINATE_LABELS = (
    re.compile(rf"{_END}(?:{_GAP}joint)?{_GAP}(?P<axis>[xyz]){_REST}", re.DOTALL),
    re.compile(rf"(?P<axis>[xyz]){_GAP}{_END}{_REST}", re.DOTALL),
)
_LENGTH_LABEL = re.compile(
    rf"(?:(?:strut|leg|length|l){_GAP})?(?P<end>min|max)(?:imum|\.)?(?:{_GAP}len(?:gth)?)?{_REST}", re.DOTALL
)
_OFF_AXIS = 1e-4
"""Relative to the machine: what rounding to four digits can do."""
_MOST_ROWS = 1000
"""Far over the limit of legs, so that a long table is told of that limit."""


def _named(cells: Sequence[str]) -> Iterator[tuple[int, str, str]]:
    for index, label in enumerate(map(folded, cells)):
        if found := next(filter(None, (pattern.fullmatch(label) for pattern in _COORDINATE_LABELS)), None):
            yield (
                index,
                f"{'base' if found['end'][0] == 'b' else 'platform'} {found['axis']}",
                found["rest"].strip(" '"),
            )
        elif found := _LENGTH_LABEL.fullmatch(label):
            yield index, found["end"], found["rest"].strip(" '")


_VOCABULARY = Vocabulary(
    "struts",
    dict.fromkeys((*_COORDINATES, "min", "max"), "length"),
    _COORDINATES,
    _named,
    f"a header row must name the columns {', '.join(_COORDINATES)}, and optionally min and max; or give --columns",
)


def _table(reading: Reading, units: str) -> Table:
    text = read_text(reading.path, MAX_BYTES)
    # Where blanks part the cells, "base x" must stay one of them.
    text = re.sub(r"(?i)\b(base|platform|top) (?=[xyz]\b)", r"\1_", text)
    try:
        table = read_table(text, _VOCABULARY, units=units, most=_MOST_ROWS, columns=reading.setting("columns"))
    except InputError as error:
        raise InputError(f"{reading.path}: {error}") from None
    if len(table.rows) > MAX_LEGS:
        raise InputError(f"{reading.path}: {len(table.rows)} struts is over the limit of {MAX_LEGS}")
    return table


def _lengths(reading: Reading, table: Table, at_home: Sequence[float]) -> list[Lengths]:
    ends = [table.values[name] / UNITS[reading.units] for name in ("min", "max") if name in table.values]
    if len(ends) == 1:
        raise InputError(f"{reading.path}: row {table.header.line}: give both columns min and max, or neither")
    for row, length, low, high in zip(table.rows, at_home, *ends, strict=True) if ends else ():
        if not 0 <= low < high or not (low <= length <= high or np.isclose(length, [low, high]).any()):
            raise InputError(
                f"{reading.path}: row {row}: this strut is {length:.6g} {reading.units} long, not between its min, "
                f"{low:g}, and its max, {high:g}; those are lengths between the joints, not travels"
            )
    return np.transpose(ends).tolist() if ends else [None] * len(at_home)


def read_joint_table(reading: Reading) -> Described:
    """Raises `InputError` that names the row and the column."""
    table = _table(reading, reading.units)
    scales = {column.scale for column in table.header.columns.values()}
    if not reading.setting("units"):
        reading.units = next((name for name, scale in UNITS.items() if scales == {scale}), "mm")
        reading.notes += ["lengths with no unit were read in mm; --units names another"] * (None in scales)
    reading.notes += table.notes
    joints = np.stack([table.values[name] for name in _COORDINATES], axis=1).reshape(-1, 2, 3) / UNITS[reading.units]
    lengths = _lengths(reading, table, np.linalg.norm(joints[:, 1] - joints[:, 0], axis=1).tolist())
    home = given_home(reading)
    if home is None:
        home = joints[:, 1].mean(0)
        # Coordinates of few digits put the middle a hair off the axis on which it was drawn.
        if np.hypot(*home[:2]) < _OFF_AXIS * np.abs(joints).max():
            home = home * UP
        reading.notes.append(
            "the platform's origin was put at the middle of its joints, ({:.6g}, {:.6g}, {:.6g}); ".format(*home + 0.0)
            + "--home X Y Z puts it elsewhere"
        )
    joints[:, 1] -= home
    return Described(reading.path.stem, "full", strut_layout(reading, home, joints, lengths, {}))
