"""LinuxCNC's INI file, and what its HAL files load and set."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from ..basics.errors import InputError
from .sources import Entry, Files

_REFERENCE = re.compile(r"\\?\[(\w+)\\?\](?:\((\w+)\)|(\w+))|\$::(\w+)\((\w+)\)")
"""To an INI value, in HAL or in Tcl."""
_HAL_KEYS = ("HALFILE", "HALCMD", "POSTGUI_HALFILE", "POSTGUI_HALCMD")
"""In the order in which LinuxCNC runs them, wherever they stand."""
_LONGEST_VALUE = 255
"""Characters: the most that a line of LinuxCNC's holds. It bounds what a line of references comes to."""
_ARROWS = ("=>", "<=", "<=>")


class LinuxCncConfig:
    """Every name of a file counts from `folder`, where LinuxCNC runs. Raises `InputError` for includes that loop."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._files = folder, Files()
        self._ini: dict[tuple[str, str], list[Entry]] = defaultdict(list)
        self._sections: set[str] = set()
        self._pins: dict[str, Entry] = {}
        self._signals: dict[str, Entry] = {}
        self._links: dict[str, Entry] = {}
        """For each pin on a signal, that signal's name."""
        self._aliases: dict[str, str] = {}
        self._computed: list[Entry] = []
        """Commands whose pin, or whether they run, rests on Tcl."""
        self.loaded: list[Entry] = []
        """The real-time modules."""
        self.absent: list[tuple[Path, str]] = []
        """The HAL files that are not there, each with the place that names it."""
        self.notes: list[str] = []

    def _lines(self, path: Path, included_at: str) -> Iterator[tuple[str, str]]:
        """One that ends in a backslash goes on with the next."""
        start, begun = "", []
        for place, line in self._files.lines(path, included_at):
            start = start if begun else place
            begun.append(line.removesuffix("\\"))
            if not line.endswith("\\"):
                yield start, "".join(begun).strip()
                begun = []
        yield start, "".join(begun).strip()

    def _path(self, name: str) -> Path:
        return self.folder / os.path.expanduser(name)

    def read_ini(self, path: Path, included_at: str = "", section: str = "") -> str:
        """Returns the section in which it ends, since an include is pasted in."""
        for place, line in self._lines(path, included_at):
            if include := re.fullmatch(r"#INCLUDE\s+(.+)", line):
                section = self.read_ini(self._path(include[1]), place, section)
            elif header := re.match(r"\[(\w+)\]", line):
                if (section := header[1]) in self._sections:
                    self.notes.append(f"{place}: [{section}] stands again, and was read; LinuxCNC may pass over it")
                self._sections.add(section)
            elif option := re.fullmatch(r"([\w.-]+)\s*=(.*)", line):
                value = re.split(r"\s[#;]", option[2])[0].strip().strip('"')
                self._ini[section, option[1]].append(Entry(f"[{section}]{option[1]}", value, place))
        return section

    def entry(self, section: str, key: str) -> Entry | None:
        """Of several, LinuxCNC takes the first."""
        return next(iter(self._ini.get((section, key), [])), None)

    def _hal_steps(self) -> Iterator[tuple[Entry, Path | None]]:
        """Each command, or file that is not of LinuxCNC's own library."""
        for key in _HAL_KEYS:
            for entry in self._ini.get(("HAL", key), []):
                if entry.text and not entry.text.startswith("LIB:"):
                    yield entry, self._path(entry.text.split()[0]) if key.endswith("FILE") else None

    def hal_files(self) -> list[Path]:
        return [path for _, path in self._hal_steps() if path]

    def run_hal(self) -> None:
        """All that the INI file names."""
        for entry, path in self._hal_steps():
            if path is None:
                self._command(entry.text, entry.place)
            elif os.path.lexists(path):
                self.read_hal(path, entry.place)
            else:
                self.absent.append((path, entry.place))

    def read_hal(self, path: Path, included_at: str = "") -> None:
        depth = 0
        for place, whole in self._lines(path, included_at):
            line = whole.partition("#")[0]
            if path.suffix == ".tcl" and (depth > 0 or re.search(r"[{;]\s*\w", line)):
                self._computed.append(Entry("", line, place))
            else:
                self._command(line, place)
            depth += line.count("{") - line.count("}")

    def _command(self, line: str, place: str) -> None:
        def value(found: re.Match[str]) -> str:
            section, key = (part for part in found.groups() if part)
            known = self.entry(section, key)
            return known.text[:_LONGEST_VALUE] if known else found[0]

        words = [word.strip("\"';") for word in _REFERENCE.sub(value, line).split() if word not in _ARROWS]
        words = [self._aliases.get(word, word) for word in words[words[:1] == ["hal"] :]]
        match words:
            case ["setp", name, *_] if re.search(r"[$\[]", name):
                self._computed.append(Entry("", line, place))
            case [name, "=", *text] | ["setp", name, *text]:
                self._pins[name] = Entry(name, " ".join(text), place)
            case ["sets", name, *text]:
                self._signals[name] = Entry(name, " ".join(text), place)
            case ["net" | "linksp", signal, *pins]:
                self._links |= {pin: Entry(pin, signal, place) for pin in pins}
            case ["linkps", pin, signal]:
                self._links[pin] = Entry(pin, signal, place)
            case ["unlinkp", pin] if link := self._links.pop(pin, None):
                self._pins |= {pin: kept} if (kept := self._signals.get(link.text)) else {}
            case ["alias", "pin" | "param", name, alias]:
                self._aliases[alias] = name
            case ["loadrt", module, *_]:
                self.loaded.append(Entry("loadrt", module, place))
            case ["source", name] if re.search(r"[$\[]", name):
                self.notes.append(f"{place}: this file's name is not worked out, so it was not read")
            case ["source", name]:
                self.read_hal(self._path(name), place)
            case _:
                pass

    def pins_of(self, module: str) -> list[str]:
        """Those that are set or linked. Raises `InputError` if Tcl works out others."""
        for entry in self._computed:
            if f"{module}." in entry.text and "setp" in entry.text:
                raise InputError(f"{entry.place}: this sets {module} by Tcl, which is not run; write plain setp lines")
        return [name for name in (*self._pins, *self._links) if name.startswith(f"{module}.")]

    def is_driven(self, name: str) -> bool:
        """Whether the pin follows a signal that no file sets, and so changes as the machine runs."""
        return name in self._links and self._links[name].text not in self._signals

    def pin(self, name: str) -> float | None:
        """What it is set to, if anything. Raises `InputError` if that is not a fixed number."""
        if self.is_driven(name):
            raise InputError(f"{self._links[name].place}: {name} follows a signal that no file sets; set it with setp")
        entry = self._signals[self._links[name].text] if name in self._links else self._pins.get(name)
        if entry and (unknown := _REFERENCE.search(entry.text)):
            section, key = (part for part in unknown.groups() if part)
            raise InputError(f"{entry.place}: [{section}]{key} is not set; give the INI file that sets it")
        return entry and entry.number()
