"""The commands of RepRapFirmware's config.g, through the files that it calls."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ..basics.errors import InputError
from ..gcode.printer_lines import in_turn
from ..gcode.reprap import REPRAP
from .sources import Entry, Files

_PARAMETER = re.compile(r'(?i)([A-Z])\s*("[^"]*"?|\{[^}]*\}?|(?:[-+.:\d]|(?<=\d)E(?=[-+]?\d))*)')
_CONDITION = re.compile(r"(?:if|elif|else|while)\b")


class Statement(NamedTuple):
    """One command."""

    word: str
    text: str
    place: str
    condition: str | None
    """The place of the if or the while that it stands under."""

    @property
    def values(self) -> dict[str, Entry]:
        """By letter. Raises `InputError` if whether it runs rests on a condition."""
        if self.condition:
            raise InputError(
                f"{self.condition}: {self.word} depends on this condition, which is not worked out; "
                "keep only the branch that applies"
            )
        pairs = _PARAMETER.findall(self.text)
        return {key.upper(): Entry(f"{self.word} {key.upper()}", text, self.place) for key, text in reversed(pairs)}


class RepRapConfig:
    """Raises `InputError` for calls that loop."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._files = folder, Files()
        self.notes: list[str] = []

    def statements(self, path: Path, called_at: str = "", condition: str | None = None) -> Iterator[Statement]:
        """In the order in which they run."""
        block: tuple[int, str] | None = None
        for place, line in self._files.lines(path, called_at):
            indent = len(line) - len(line.lstrip())
            for word, text in in_turn(line, REPRAP.rules):
                if block and (word or text) and indent <= block[0]:
                    block = None
                if not (word or block) and _CONDITION.match(text):
                    block = indent, place
                under = condition or (block[1] if block else None)
                if word in ("M98", "M501"):
                    yield from self._called(Statement(word, text, place, under))
                elif word:
                    yield Statement(word, text, place, under)

    def _called(self, call: Statement) -> Iterator[Statement]:
        named = re.search(r'(?i)P\s*(?:"([^"]*)"|(\S+))', call.text)
        name = "config-override.g" if call.word == "M501" else (named[1] or named[2] or "") if named else ""
        on_card = name.removeprefix("0:").removeprefix("/sys/")
        path = self.folder.parent / on_card[1:] if on_card.startswith("/") else self.folder / on_card
        if os.path.isfile(path):
            self.notes += [f"{path} was read too, where M501 loads it"] * (call.word == "M501")
            yield from self.statements(path, call.place, call.condition)
        elif name:
            self.notes.append(f"{call.place}: {path} is not there, and was not read; it may change the dimensions")
