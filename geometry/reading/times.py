"""The time column of a pose file. It is an extra: one that cannot be read gets a note, and the poses still count."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np

from ..basics.arrays import Array
from ..basics.errors import InputError
from ..basics.text import quoted
from .cells import END, decimal_marks, folded, quick_values, value_of
from .table import Table

_SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "\u03bcs", "usec", "micros", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nsec", "nanoseconds"), 1e-9),
    **dict.fromkeys(("min", "minutes"), 60.0),
    **dict.fromkeys(("h", "hours"), 3600.0),
}
_NAME = re.compile(r"(?:elapsed[ _]?)?(time[ _]?stamp|time|elapsed|t(?![^\W_]))(.*)", re.DOTALL)
_CLOCK = re.compile(r"(?:(\d+):)?(\d+):(\d\d(?:[.,]\d+)?)")
_LATEST = 1e11
"""Seconds: a thousand years from now. A clock that reads more counts in a smaller unit."""
_SHRUNK = 2.0**-40
"""A factor that loses no digit, and brings a clock's reading under the limit on a cell's size."""


def _unit(text: str) -> float | None:
    return _SECONDS.get(folded(text).strip(" _-/,:.()[]{}<>'").removeprefix("in ").strip(" (["))


def time_column(labels: Sequence[str]) -> int | None:
    """Which of a header's cells names the time. A capital T alone may be a temperature or a tool, and does not."""
    named = ((index, _NAME.fullmatch(folded(label))) for index, label in enumerate(labels) if label.strip() != "T")
    found = [(not _unit(m[2]), index) for index, m in named if m and (not m[2] or _unit(m[2]))]
    return min(found)[1] if found else None


def _seconds(cell: str, scale: float, marks: str) -> float:
    """One cell: a number, with a unit or without; a clock's reading; or a date and time."""
    text = folded(cell)
    if clock := _CLOCK.fullmatch(text):
        return 3600 * int(clock[1] or 0) + 60 * int(clock[2]) + float(clock[3].replace(",", "."))
    if ":" in text:
        moment = datetime.fromisoformat(cell.strip())
        return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
    digits, word = re.split(r"(?=[^\W\d]*$)", text, maxsplit=1)
    if word and word not in _SECONDS:
        raise ValueError
    return value_of(digits, "number", _SHRUNK, marks) / _SHRUNK * _SECONDS.get(word, scale)


def times_of(table: Table) -> Array:
    """Seconds for each row of a table that has an `aside`. Raises `InputError` unless they can be read, and rise."""
    assert table.aside
    labels = [_NAME.sub(r"\2", folded(label)) for label in table.aside.labels]
    units = (_unit(re.split(r"[\s_/(\[]", label)[-1]) for label in labels)
    scale = next(filter(None, units), 1.0)
    marks, cells = decimal_marks([table.aside.cells], table.header.delimiter), table.aside.cells.split(END)
    if (quick := quick_values(table.aside.cells, _SHRUNK, marks)) is not None:
        times = quick / _SHRUNK * scale
    else:
        times = np.full(len(cells), np.nan)
        for place, cell in enumerate(cells):
            try:
                times[place] = _seconds(cell, scale, marks)
            except ValueError:
                break
    if len(bad := np.flatnonzero(~np.isfinite(times))):
        raise InputError(f"in row {table.rows[bad[0]]}, {quoted(cells[bad[0]])} is not a time")
    if np.abs(times).max() > _LATEST:
        raise InputError("its numbers are too large for seconds; name their unit, as in time (ms) or time (ns)")
    if len(bad := np.flatnonzero(np.diff(times) <= 0)):
        raise InputError(f"row {table.rows[bad[0] + 1]} is no later than the row before it")
    return times
