"""What the readers share: files that include others, values that know their place, and the user's settings."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from ..basics.errors import InputError
from ..basics.paths import real_path
from ..basics.text import quoted, read_text
from ..basics.units import LARGEST
from ..design.layouts import Arrangement
from ..design.settings import in_range

MAX_BYTES = 2_000_000
"""Of one file: ten times Marlin's Configuration.h, the largest of these."""
MAX_FILES, MAX_CHARACTERS = 200, 10_000_000
"""Of a file with all that it includes, counted each time: a few includes can repeat each other without end."""
MAX_DEPTH = 30
"""Includes within includes: well inside Python's own limit on recursion."""


class Entry(NamedTuple):
    """A value as a file has it."""

    name: str
    text: str
    place: str
    """The file and the line, to start a message with."""

    def number(self, largest: float = LARGEST) -> float:
        """Raises `InputError` unless it is a number, of at most that size."""
        try:
            value = float(self.text)
        except ValueError:
            value = math.nan
        if not abs(value) <= largest:
            size = f" up to {largest:g}" * math.isfinite(largest)
            raise InputError(f"{self.place}: {self.name} must be a number{size}, not {quoted(self.text)}")
        return value


class Files:
    """Opens a configuration's files, and refuses includes that are missing, loop, or are too many."""

    def __init__(self) -> None:
        self._open: list[Path] = []
        self._count = self._characters = 0

    def is_open(self, path: Path) -> bool:
        return real_path(path) in self._open

    @contextmanager
    def opened(self, path: Path, included_at: str = "") -> Iterator[str]:
        """The file's text. `included_at` is the place that names it. Raises `InputError`, which starts there."""
        start = f"{included_at}: cannot include " if included_at else ""
        if self.is_open(path):
            raise InputError(f"{start}{path}: it is being read already, so the includes loop; remove one")
        try:
            text = read_text(path, MAX_BYTES).replace("\N{NO-BREAK SPACE}", " ")
        except InputError as error:
            raise InputError(f"{start}{error}" + "; copy it there, or remove the line" * bool(start)) from None
        self._count, self._characters = self._count + 1, self._characters + len(text)
        if self._count > MAX_FILES or self._characters > MAX_CHARACTERS or len(self._open) > MAX_DEPTH:
            raise InputError(
                f"{start}{path}: over the limit of {MAX_FILES} files, {MAX_DEPTH} deep, "
                f"and {MAX_CHARACTERS:,} characters in all"
            )
        self._open.append(real_path(path))
        try:
            yield text
        finally:
            self._open.pop()

    def lines(self, path: Path, included_at: str = "") -> Iterator[tuple[str, str]]:
        """As `opened`: each line's place and text."""
        with self.opened(path, included_at) as text:
            for number, line in enumerate(text.split("\n"), 1):
                yield f"{path}: line {number}", line


def missing_notes(includes: list[str]) -> list[str]:
    return [f"these includes are not there, and were not read: {', '.join(includes)}"] * bool(includes)


@dataclass
class Reading:
    """One file being read: the user's settings, which go before the file's own values, and what to tell the user."""

    path: Path
    settings: Mapping[str, Any]
    units: str = "mm"
    notes: list[str] = field(default_factory=list)
    asked: set[str] = field(default_factory=set)
    """The settings that this kind of file takes."""

    def setting(self, key: str) -> Any:
        """As it was given, or None."""
        self.asked.add(key)
        return self.settings.get(key)

    def number(self, key: str) -> float | None:
        """A parameter in `units` or degrees, or None. Raises `InputError` if it is out of range."""
        value = self.setting(key)
        return None if value is None else in_range(key, value, self.units)

    def needed(self, key: str, own: Callable[[], float | None], lack: str) -> float:
        """The setting, or else the file's `own` value. With neither, raises `InputError` that starts with `lack`."""
        value = self.number(key) or own()
        if value is None:
            raise InputError(f"{lack}; add it, or give --{key.replace('_', '-')}")
        return value


class Described(NamedTuple):
    """What a reader makes of a file."""

    name: str
    motion: str
    layout: Arrangement
