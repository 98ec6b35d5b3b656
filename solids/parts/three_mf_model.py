"""One model of a 3MF package: its objects, its build, and the extensions without which they cannot be read."""

import re
from dataclasses import dataclass, field

import numpy as np

from ...geometry.basics.arrays import Array
from ...geometry.basics.text import printable
from .part import MAX_TRIANGLES, check_size
from .slicers import CURA_ROLES, SOLID, SUPPORT, Volume, role_of
from .three_mf_package import Attributes, Package, member_name

_UNITS = {"micron": 1e-3, "millimeter": 1.0, "centimeter": 10.0, "inch": 25.4, "foot": 304.8, "meter": 1000.0}
_TYPES = {"support": SUPPORT, "solidsupport": SUPPORT, "surface": "surface", "other": "'other' object"}
_NAMESPACE = re.compile(r"http://schemas\.(?:microsoft\.com|3mf\.io)/3dmanufacturing/([a-z/]+)/[\d/]+")
_READ = ("core", "production", "material", "trianglesets")
"""The extensions that are read, or that change no shape, as their namespaces name them."""
_TITLES = {
    "beamlattice": "beam lattice",
    "beamlattice/balls": "beam lattice",
    "booleanoperations": "Boolean operations",
    "securecontent": "secure content",
}
_SHAPES = {
    "beam": "beam lattice",
    "booleanshape": "Boolean operations",
    "displacementmesh": "displacement",
    "levelset": "volumetric",
}
"""The elements that give an object a shape beyond its triangles, whether or not the file says that it needs them."""
_STAND_INS = {"meshresolution": "slice", "modelresolution": "production/alternatives"}
"""The attributes that can say that an object's mesh only stands in for what an extension holds."""


class ExtensionError(Exception):
    """The shape cannot be known without an extension. The message is its name."""


@dataclass
class Instance:
    """A component, or an item of the build."""

    model: str
    number: int
    move: Array
    """`(4, 4)`, in millimetres. It acts on rows."""
    printable: bool


@dataclass
class Object:
    role: str = SOLID
    """By its type."""
    extension: str = ""
    """The one that its shape needs, if any."""
    vertices: list[tuple[float, float, float]] = field(default_factory=list)
    faces: list[tuple[int, int, int]] = field(default_factory=list)
    components: list[Instance] = field(default_factory=list)
    volumes: list[Volume] = field(default_factory=list)
    """Slic3r lists them in the mesh."""
    settings: dict[str, str] = field(default_factory=dict)
    """Cura's."""

    def listed_volumes(self) -> list[Volume]:
        """What the model itself says of them, if any is not solid."""
        for key, role in CURA_ROLES.items():
            if self.settings.get(key, "").strip().lower() in ("true", "1"):
                # Cura stores the mesh of an object with children as one more child.
                if own := self.settings.get("mesh_node_objectid"):
                    return [Volume(role, component=int(own))]
                return [Volume(role, range(len(self.faces)))] if self.faces else []
        return self.volumes if any(volume.role != SOLID for volume in self.volumes) else []


def _plain(name: str) -> str:
    return name.rpartition(":")[2]


class Model:
    """Raises `ExtensionError` if it requires an extension that is not read."""

    def __init__(self, package: Package, name: str) -> None:
        self.path, self.name, self.unit, self._triangles = package.path, name, 1.0, 0
        self.objects: dict[int, Object] = {}
        self.items: list[Instance] = []
        self._object, self._setting = Object(), ""
        package.parse(name, self._element, self._text)

    def _text(self, text: str) -> None:
        if self._setting:
            self._object.settings[self._setting] += text

    def _element(self, tags: list[str], values: Attributes) -> None:
        self._setting = ""
        match tags:
            case [_, "resources", "object", "mesh", "triangles", "triangle"]:
                self._object.faces.append((int(values["v1"]), int(values["v2"]), int(values["v3"])))
                self._triangles += 1
                if self._triangles > MAX_TRIANGLES:
                    check_size(str(self.path), self._triangles)
            case [_, "resources", "object", "mesh", "vertices", "vertex"]:
                self._object.vertices.append((float(values["x"]), float(values["y"]), float(values["z"])))
            case [_, "resources", "object"]:
                self._object = self.objects[int(values["id"])] = Object(_TYPES.get(values.get("type", ""), SOLID))
                for key, value in values.items():
                    if _plain(key) in _STAND_INS and value != "fullres":
                        self._object.extension = _STAND_INS[_plain(key)]
            case [_, "resources", "object", *_, "component"]:
                self._object.components.append(self._instance(values))
            case [_, "resources", "object", *_, "metadata" | "setting"]:
                self._setting = _plain(values.get("name") or values.get("key", ""))
                self._object.settings[self._setting] = ""
            case [_, "resources", "object", "mesh", _, "slic3r:volume"]:
                triangles = range(int(values["ts"]), int(values["te"]) + 1)
                self._object.volumes.append(Volume(role_of(values.get("modifier", "0")), triangles))
            case [_, "resources", "object", *_, tag] if _plain(tag) in _SHAPES:
                self._object.extension = _SHAPES[_plain(tag)]
            case [_, "build", "item"]:
                self.items.append(self._instance(values))
            case [_]:
                self._check_extensions(values)
                self.unit = _UNITS[values.get("unit", "millimeter")]

    def _instance(self, values: Attributes) -> Instance:
        plain, move = {_plain(key): value for key, value in values.items()}, np.eye(4)
        if numbers := plain.get("transform", "").split():
            move[:, :3] = np.array(numbers, float).reshape(4, 3)
            move[3, :3] *= self.unit
        model = member_name(plain.get("path") or self.name)
        return Instance(model, int(plain["objectid"]), move, plain.get("printable") not in ("0", "false"))

    @staticmethod
    def _check_extensions(values: Attributes) -> None:
        """A file chooses its own prefixes, so only their namespaces say what they are."""
        for prefix in values.get("requiredextensions", "").split():
            namespace = values.get(f"xmlns:{prefix}", prefix)
            name = found[1] if (found := _NAMESPACE.fullmatch(namespace)) else printable(namespace)
            if not found or name not in _READ:
                raise ExtensionError(_TITLES.get(name, name))
