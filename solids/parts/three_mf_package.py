"""The ZIP archive of a 3MF file, whose members are named by the Open Packaging Conventions."""

import posixpath
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import IO
from urllib.parse import unquote
from xml.parsers import expat

from ...geometry.basics.errors import InputError

_MOST_UNPACKED = 300_000_000
"""Bytes of all that is read: about twice what the most triangles take."""
_RELATIONSHIPS, _USUAL_ROOT = "_rels/.rels", "3D/3dmodel.model"

Attributes = dict[str, str]


def member_name(name: str) -> str:
    """One spelling for all that name the same member: letter case and percent-encoding do not count."""
    return posixpath.normpath(unquote(name).replace("\\", "/").lstrip("/")).lower()


class Package:
    def __init__(self, path: Path, archive: zipfile.ZipFile) -> None:
        self.path, self._archive, self._unpacked = path, archive, 0
        self._members = {member_name(entry.filename): entry for entry in archive.infolist()}

    def __contains__(self, name: str) -> bool:
        return member_name(name) in self._members

    def open(self, name: str) -> IO[bytes]:
        """Raises `KeyError` if there is no such member, and `InputError` once too much has been unpacked."""
        entry = self._members[member_name(name)]
        self._unpacked += entry.file_size
        if self._unpacked > _MOST_UNPACKED:
            raise InputError(f"{self.path}: it unpacks to over the limit of {_MOST_UNPACKED:,} bytes")
        return self._archive.open(entry)

    def parse(
        self, name: str, element: Callable[[list[str], Attributes], None], text: Callable[[str], None] | None = None
    ) -> None:
        """Call `element` with the tags from the root down to each element, and `text` with what stands between them.

        Tags are given without the root's prefix, so only those of extensions have one.
        """
        tags: list[str] = []
        prefix = ""

        def start(tag: str, attributes: Attributes) -> None:
            nonlocal prefix
            if not tags:
                prefix = tag[: tag.rfind(":") + 1]
            tags.append(tag.removeprefix(prefix))
            element(tags, attributes)

        def refuse(*_: object) -> None:
            raise ValueError("it declares a document type")

        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = start, lambda _: tags.pop()
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = text, refuse
        with self.open(name) as file:
            parser.ParseFile(file)

    def root(self) -> str:
        """The name of the model that holds the build."""
        targets: list[str] = []

        def relationship(_: list[str], attributes: Attributes) -> None:
            if attributes.get("Type", "").endswith("/3dmodel"):
                targets.append(attributes["Target"])

        if _RELATIONSHIPS in self:
            self.parse(_RELATIONSHIPS, relationship)
        return targets[0] if targets else _USUAL_ROOT
