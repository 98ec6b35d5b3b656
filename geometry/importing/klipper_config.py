"""The sections of a Klipper printer.cfg, with its includes and the block that SAVE_CONFIG writes."""

import glob
import os
import re
from collections.abc import Iterable
from pathlib import Path

from ..basics.errors import InputError
from ..basics.text import quoted
from .sources import Entry, Files

_SAVED_HEAD = re.compile(r"(?m)^#\*# *<-+ SAVE_CONFIG -+>")
_SECTION = re.compile(r"\[([^\]]+)\]")
_OPTION = re.compile(r"([^:=]*)[:=](.*)")


class KlipperConfig:
    """Raises `InputError` for an include that loops, and for a damaged saved block."""

    def __init__(self, path: Path) -> None:
        self.sections: dict[str, str] = {}
        """The place at which each first stands."""
        self.missing: list[str] = []
        """The includes that are not there, each with its place. A web interface's is seldom kept with the rest."""
        self._files, self._typed, self._saved = Files(), {}, {}
        with self._files.opened(path) as text:
            head = _SAVED_HEAD.search(text)
            lines = list(enumerate(text.split("\n"), 1))
            end = text.count("\n", 0, head.start()) if head else len(lines)
            self._read(path, lines[:end], self._typed)
            for number, line in lines[end:]:
                if line.strip() and not line.startswith("#*#"):
                    raise InputError(
                        f"{path}: line {number}: this stands below SAVE_CONFIG, so Klipper would drop the saved "
                        "calibration; move it above that block"
                    )
            self._read(path, ((number, line.removeprefix("#*#")[1:]) for number, line in lines[end:]), self._saved)

    def _read(self, path: Path, lines: Iterable[tuple[int, str]], entries: dict[tuple[str, str], Entry]) -> None:
        section, option_indent = "", None
        for number, whole in lines:
            line, place = re.split(r"#|(?<!\S);", whole, maxsplit=1)[0].rstrip(), f"{path}: line {number}"
            indent = len(line) - len(line.lstrip())
            if not line or (option_indent is not None and indent > option_indent):
                continue  # The rest of a long value, such as a macro's G-code.
            if header := _SECTION.match(line, indent):
                section, option_indent = header[1].strip(), None
                if section.startswith("include "):
                    self._include(path.parent, section.removeprefix("include ").strip(), place)
                self.sections.setdefault(section.lower(), place)
            elif option := _OPTION.fullmatch(line):
                key, option_indent = option[1].strip().lower(), indent
                entries[section.lower(), key] = Entry(key, option[2].strip(), place)

    def _include(self, folder: Path, pattern: str, place: str) -> None:
        """As in Klipper, a wildcard may match nothing."""
        for name in sorted(glob.glob(pattern, root_dir=folder)) if re.search(r"[*?[]", pattern) else [pattern]:
            if not os.path.exists(folder / name):
                self.missing.append(f"{quoted(name)} ({place})")
                continue
            with self._files.opened(folder / name, place) as text:
                self._read(folder / name, enumerate(text.split("\n"), 1), self._typed)

    def entry(self, section: str, key: str) -> Entry | None:
        """The last that was typed, or else the saved one: Klipper comments out a typed value when it saves over it."""
        return self._typed.get((section, key)) or self._saved.get((section, key))

    def shadowed(self, section: str, key: str) -> Entry | None:
        """The saved value, if a typed one that differs is used in its place."""
        typed, saved = self._typed.get((section, key)), self._saved.get((section, key))
        return saved if typed and saved and typed.number() != saved.number() else None
