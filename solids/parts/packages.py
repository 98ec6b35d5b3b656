"""Reading the triangles of a 3MF package: its unit, its components and their transforms."""

import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

import numpy as np

from ...geometry.basics.arrays import Array
from ...geometry.basics.errors import InputError
from ...geometry.basics.text import printable
from .part import MAX_SHELLS, MAX_TRIANGLES, check_size

_UNITS = {"micron": 1e-3, "millimeter": 1.0, "centimeter": 10.0, "inch": 25.4, "foot": 304.8, "meter": 1000.0}
_MOST_UNPACKED = 300_000_000
"""Bytes of XML in all: about twice what the most triangles take."""
_DEEPEST = 32
"""Components within components. Deeper is a loop."""
_NOT_SOLID = ("support", "solidsupport", "surface", "other")
_DAMAGE = (zipfile.BadZipFile, zlib.error, expat.ExpatError, EOFError, RuntimeError, ValueError, OverflowError)


@dataclass
class _Object:
    solid: bool = True
    vertices: list[tuple[float, ...]] = field(default_factory=list)
    faces: list[tuple[int, ...]] = field(default_factory=list)
    components: list[dict[str, str]] = field(default_factory=list)


class _XmlFile:
    """One XML file of a package. Its `build` is an object whose components are the items."""

    def __init__(self, path: Path, package: zipfile.ZipFile, name: str) -> None:
        self.path, self.unit, self.start, self.triangles = path, 1.0, "", 0
        self.objects: dict[str, _Object] = {}
        self.build = self.current = _Object()
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.StartDoctypeDeclHandler = self._element, self._refuse
        with package.open(name.lstrip("/")) as file:
            parser.ParseFile(file)

    def _refuse(self, *_: object) -> None:
        raise ValueError("it declares a document type")

    def _element(self, tag: str, values: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "vertex":
            self.current.vertices.append((float(values["x"]), float(values["y"]), float(values["z"])))
        elif tag == "triangle":
            self.current.faces.append((int(values["v1"]), int(values["v2"]), int(values["v3"])))
            self.triangles += 1
            if self.triangles > MAX_TRIANGLES:
                check_size(str(self.path), self.triangles)
        elif tag == "object":
            self.current = self.objects[values["id"]] = _Object(values.get("type") not in _NOT_SOLID)
        elif tag in ("component", "item"):
            plain = {key.rpartition(":")[2]: value for key, value in values.items()}
            (self.build if tag == "item" else self.current).components.append(plain)
        elif tag == "model":
            self.unit = _UNITS[values.get("unit", "millimeter")]
        elif tag == "Relationship" and values.get("Type", "").endswith("/3dmodel"):
            self.start = values["Target"]


class _Package:
    def __init__(self, path: Path, package: zipfile.ZipFile) -> None:
        self.path, self.package, self.placed, self.triangles = path, package, 0, 0
        self.documents: dict[str, _XmlFile] = {}

    def document(self, name: str) -> _XmlFile:
        if name not in self.documents:
            self.documents[name] = _XmlFile(self.path, self.package, name)
        return self.documents[name]

    def meshes(self, name: str, thing: _Object, move: Array, depth: int = 0) -> Iterator[tuple[Array, Array]]:
        """Those of an object of the document `name`. `move`, `(4, 4)`, acts on rows."""
        self.placed, self.triangles = self.placed + 1, self.triangles + len(thing.faces)
        check_size(str(self.path), self.triangles)
        if depth > _DEEPEST or self.placed > 2 * MAX_SHELLS:
            raise ValueError(f"its components hold themselves, or are over the limit of {MAX_SHELLS:,}")
        if thing.solid and thing.faces:
            faces = np.array(thing.faces, np.int64)
            if not 0 <= faces.min() <= faces.max() < len(thing.vertices):
                raise ValueError("a triangle names a vertex that is not there")
            yield np.array(thing.vertices) @ move[:3, :3] + move[3, :3], faces
        for component in thing.components if thing.solid else ():
            own, home = np.eye(4), component.get("path", name)
            if "transform" in component:
                own[:, :3] = np.array(component["transform"].split(), float).reshape(4, 3)
            yield from self.meshes(home, self.document(home).objects[component["objectid"]], own @ move, depth + 1)


def meshes_of_3mf(path: Path) -> list[tuple[Array, Array]]:
    """The vertices (mm) and triangles of each mesh that the file places. Raises `InputError` if it is corrupt."""
    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(entry.file_size for entry in archive.infolist() if entry.filename.endswith((".model", ".rels")))
            if size > _MOST_UNPACKED:
                raise InputError(f"{path}: it unpacks to {size:,} bytes, over the limit of {_MOST_UNPACKED:,}")
            package = _Package(path, archive)
            name = package.document("_rels/.rels").start
            model = package.document(name)
            return list(package.meshes(name, model.build, np.diag([model.unit] * 3 + [1.0])))
    except InputError:
        raise
    except (KeyError, *_DAMAGE) as error:
        cause = f"unknown or missing: {error}" if isinstance(error, KeyError) else str(error)
        raise InputError(f"{path}: corrupt 3MF file ({printable(cause)[:120]}); export it again") from None
