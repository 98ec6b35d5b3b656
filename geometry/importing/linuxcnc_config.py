"""LinuxCNC's INI file, and what its HAL files load and set."""

import os
import re
from collections import defaultdict
from pathlib import Path

from ..basics.errors import InputError
from .sources import Entry, Files

_REFERENCE = re.compile(r"\\?\[(\w+)\\?\](?:\((\w+)\)|(\w+))|\$::(\w+)\((\w+)\)")
"""To an INI value, in HAL or in Tcl."""


class LinuxCncConfig:
    """Raises `InputError` for a file that is missing, and for includes that loop."""

    def __init__(self) -> None:
        self._files = Files()
        self._ini: dict[tuple[str, str], list[Entry]] = defaultdict(list)
        self._pins: dict[str, Entry] = {}
        self._signals: dict[str, Entry] = {}
        """For each pin on a signal, that signal's name."""
        self.loaded: list[Entry] = []
        """The real-time modules."""

    def read_ini(self, path: Path, included_at: str = "", section: str = "") -> str:
        """Returns the section in which it ends, since an include is pasted in."""
        with self._files.opened(path, included_at) as text:
            for number, line in enumerate(map(str.strip, text.split("\n")), 1):
                place = f"{path}: line {number}"
                if include := re.fullmatch(r"#INCLUDE\s+(.+)", line):
                    section = self.read_ini(path.parent / include[1], place, section)
                elif header := re.match(r"\[(\w+)\]", line):
                    section = header[1].upper()
                elif option := re.fullmatch(r"(\w+)\s*=(.*)", line):
                    value = re.split(r"\s[#;]", option[2])[0].strip().strip('"')
                    self._ini[section, option[1].upper()].append(Entry(f"[{section}]{option[1]}", value, place))
        return section

    def entries(self, section: str, key: str) -> list[Entry]:
        return self._ini.get((section, key), [])

    def entry(self, section: str, key: str) -> Entry | None:
        """Of several, LinuxCNC takes the first."""
        return next(iter(self.entries(section, key)), None)

    def hal_files(self, folder: Path) -> list[tuple[Path, str]]:
        """Those that the INI file names, each with its place, less those of LinuxCNC's own library."""
        named = [entry for key in ("HALFILE", "POSTGUI_HALFILE") for entry in self.entries("HAL", key) if entry.text]
        return [(folder / e.text.split()[0], e.place) for e in named if not e.text.startswith("LIB:")]

    def read_hal(self, path: Path, included_at: str = "") -> None:
        with self._files.opened(path, included_at) as text:
            for number, line in enumerate(text.split("\n"), 1):
                self.command(line, path.parent, f"{path}: line {number}")

    def command(self, line: str, folder: Path, place: str) -> None:
        """One line of HAL."""
        words = line.partition("#")[0].split()
        if len(words) == 3 and words[1] == "=":
            words = ["setp", words[0], words[2]]
        match words:
            case ["setp" | "sets", name, *value]:
                self._pins[name] = Entry(name, " ".join(value), place)
            case ["net", signal, *pins]:
                self._signals |= {pin: Entry(pin, signal, place) for pin in pins}
            case ["loadrt", module, *_]:
                self.loaded.append(Entry("loadrt", module, place))
            case ["source", name] if not name.startswith(("$", "[")) or os.path.isfile(folder / name):
                self.read_hal(folder / name, place)
            case _:
                pass

    def resolved(self, entry: Entry) -> Entry:
        """With the INI file's values put in. Raises `InputError` for one that it lacks."""

        def value(found: re.Match[str]) -> str:
            section, key = (part.upper() for part in found.groups() if part)
            if not (known := self.entry(section, key)):
                raise InputError(f"{entry.place}: [{section}]{key} is not set; give the INI file that sets it")
            return known.text

        return entry._replace(text=_REFERENCE.sub(value, entry.text))

    def pin(self, name: str) -> float | None:
        """What it is set to, if anything. Raises `InputError` if that is not a fixed number."""
        entry = self._pins.get(name)
        if signal := self._signals.get(name):
            entry = self._pins.get(signal.text)
            if entry is None:
                raise InputError(f"{signal.place}: {name} follows a signal that no file sets; set it with setp")
        return entry and self.resolved(entry).number()
