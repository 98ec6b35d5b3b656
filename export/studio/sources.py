"""Where the studio's machine comes from: a family's dimensions, or a file that is followed as it is saved."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

from ...geometry.basics.text import read_text
from ...geometry.design.templates import Design
from ...geometry.model.machine import Machine
from ...geometry.reading.machine_file import MAX_BYTES, machine_from_dict, read_tables


class Recipe(NamedTuple):
    """What another process needs to make the same machine."""

    tables: dict[str, Any]
    source: str
    name: str
    folder: Path

    def machine(self) -> Machine:
        return machine_from_dict(self.tables, source=self.source, name=self.name, folder=self.folder)


@dataclass(frozen=True, eq=False)
class Version:
    """The machine as it was at one moment. `recipe.name` is the stem of the files that are downloaded."""

    machine: Machine
    make_recipe: Callable[[], Recipe]
    text: Callable[[], str]
    """Its machine file."""

    @cached_property
    def recipe(self) -> Recipe:
        return self.make_recipe()


@dataclass
class FamilySource:
    design: Design
    changes: dict[str, float] = field(default_factory=dict)
    """The dimensions that sliders have changed."""

    def stamp(self) -> object:
        """What differs whenever `version` may."""
        return dict(self.changes)

    def version(self) -> Version:
        """Raises `InputError` for dimensions that make no machine."""
        design = self.design.with_values(**self.changes.copy())
        return Version(
            design.machine(), lambda: Recipe(design.tables(), design.family, design.family, Path()), design.text
        )


@dataclass
class FileSource:
    path: Path
    bodies: list[Path] = field(default_factory=list)
    """The files that it named when it was last read."""

    def stamp(self) -> object:
        """What differs whenever `version` may."""

        def of(path: Path) -> object:
            try:
                status = path.stat()
            except (OSError, ValueError):
                return None
            return status.st_mtime_ns, status.st_size, status.st_ino

        return [of(path) for path in (self.path, *self.bodies)]

    def version(self) -> Version:
        """Raises `InputError` for a bad file."""
        recipe = Recipe(read_tables(self.path), str(self.path), self.path.stem, self.path.parent)
        text = read_text(self.path, MAX_BYTES)
        self.bodies = [self.path.parent / name for name in _files_in(recipe.tables)]
        return Version(recipe.machine(), lambda: recipe, partial(str, text))


def _files_in(value: object) -> list[str]:
    """Every `file` in these tables, whether or not they make a machine."""
    if isinstance(value, list):
        return [name for item in value for name in _files_in(item)]
    if not isinstance(value, dict):
        return []
    own = [item for key, item in value.items() if key.casefold() == "file" and isinstance(item, str)]
    return own + _files_in(list(value.values()))


MachineSource = FamilySource | FileSource
