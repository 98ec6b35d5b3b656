"""The body that a 3MF file builds: its objects as they are placed, less all that is not solid."""

import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from xml.parsers import expat

import numpy as np
import trimesh

from ...geometry.basics.arrays import Array
from ...geometry.basics.errors import InputError
from ...geometry.basics.text import printable
from .part import MAX_SHELLS, Part, check_size, part_from_mesh, union_of, without
from .slicers import NEGATIVE, SOLID, UnknownRoleError, Volume, volumes_of
from .three_mf_model import ExtensionError, Instance, Model, Object
from .three_mf_package import Package, member_name

_DEEPEST = 32
"""Components within components. Deeper is a loop."""
_LONGEST_CAUSE = 120
"""Characters of a message that come from the file."""
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, expat.ExpatError, EOFError, RuntimeError),
    *(ValueError, OverflowError, TypeError, AttributeError),
)


def _own_volumes(thing: Object, volumes: list[Volume]) -> list[tuple[str, range]]:
    """The role and the triangles of each volume of the object's own mesh."""
    own = [(volume.role, volume.triangles) for volume in volumes if volume.triangles is not None]
    if not own:
        return [(SOLID, range(len(thing.faces)))] if thing.faces else []
    starts, stops = zip(*sorted((run.start, run.stop) for _, run in own), strict=True)
    if (*starts, len(thing.faces)) != (0, *stops):
        raise ValueError("the slicer's list of volumes does not match the mesh")
    return own


def _component_role(volumes: list[Volume], place: int, instance: Instance) -> str | None:
    """One mesh can serve as several volumes, so its place in the list counts before its id."""
    return next((own.role for own in (*volumes[place : place + 1], *volumes) if own.component == instance.number), None)


class _Build:
    def __init__(self, package: Package) -> None:
        self.package, self.name, self.objects, self.triangles = package, str(package.path), 0, 0
        self.models: dict[str, Model] = {}
        self.root, self.volumes = self.model(member_name(package.root())), volumes_of(package)
        self.not_solid: Counter[str] = Counter()

    def model(self, name: str) -> Model:
        if name not in self.models:
            self.models[name] = Model(self.package, name)
        return self.models[name]

    def role(self, instance: Instance) -> str:
        """The specification ignores the type of an object that has components."""
        thing = self.model(instance.model).objects[instance.number]
        return SOLID if thing.components else thing.role

    def bodies(self) -> list[Part]:
        """A file with nothing switched on for printing can only be meant as a whole."""
        printed = [item for item in self.root.items if item.printable] or self.root.items
        self.not_solid.update(["unprintable object"] * (len(self.root.items) - len(printed)))
        return [body for item in printed if self._counts(self.role(item)) for body in self._of(item, np.eye(4), 0)]

    def _counts(self, role: str) -> bool:
        """Whether a volume of this role shapes the body."""
        if role != SOLID:
            self.not_solid[role] += 1
        return role in (SOLID, NEGATIVE)

    def _of(self, instance: Instance, move: Array, depth: int) -> list[Part]:
        """A negative volume cuts those before it in its own object, as in the slicers."""
        self.objects += 1
        if depth > _DEEPEST:
            raise ValueError("its components hold themselves")
        if self.objects > 2 * MAX_SHELLS:
            raise InputError(f"{self.name}: its objects are over the limit of {MAX_SHELLS:,}")
        bodies: list[Part] = []
        for role, run in groupby(self._volumes(instance, instance.move @ move, depth), lambda volume: volume[0]):
            parts = [part for _, own in run for part in own]
            bodies = without(bodies, parts) if role == NEGATIVE else bodies + parts
        return bodies

    def _volumes(self, instance: Instance, move: Array, depth: int) -> Iterator[tuple[str, list[Part]]]:
        """The object's solid and negative volumes, in order."""
        model = self.model(instance.model)
        thing = model.objects[instance.number]
        if thing.extension:
            raise ExtensionError(thing.extension)
        volumes = (model is self.root and self.volumes.get(instance.number)) or thing.listed_volumes()
        self.triangles += len(thing.faces)
        check_size(self.name, self.triangles)
        vertices = np.reshape(thing.vertices, (-1, 3)) * model.unit @ move[:3, :3] + move[3, :3]
        for role, run in _own_volumes(thing, volumes):
            if self._counts(role):
                used, faces = np.unique(np.array(thing.faces[run.start : run.stop], np.int64), return_inverse=True)
                if len(used) and not 0 <= used[0] <= used[-1] < len(vertices):
                    raise ValueError("a triangle names a vertex that is not there")
                mesh = trimesh.Trimesh(vertices[used], faces.reshape(-1, 3), process=False)
                yield role, [part_from_mesh(mesh, self.name)]
        for place, component in enumerate(thing.components):
            if self._counts(role := _component_role(volumes, place, component) or self.role(component)):
                yield role, self._of(component, move, depth + 1)


def part_of_3mf(path: Path) -> Part:
    """Raises `InputError` if the file is corrupt or empty, or if its shape cannot be known."""
    try:
        with zipfile.ZipFile(path) as archive:
            build = _Build(Package(path, archive))
            bodies = build.bodies()
    except InputError:
        raise
    except ExtensionError as error:
        raise InputError(
            f"{path}: it requires the 3MF extension '{str(error)[:_LONGEST_CAUSE]}', which is not read; "
            "export the part as a plain mesh, or as STL"
        ) from None
    except UnknownRoleError as error:
        raise InputError(
            f"{path}: a slicer marked a volume as {error}, and it is not known whether that is printed; "
            "delete it, or export the part as STL"
        ) from None
    except (KeyError, *_DAMAGE) as error:
        cause = f"unknown or missing: {error}" if isinstance(error, KeyError) else str(error)
        raise InputError(f"{path}: corrupt 3MF file ({printable(cause)[:_LONGEST_CAUSE]}); export it again") from None
    not_solid = ", ".join(f"{count} {role}{'s' * (count > 1)}" for role, count in build.not_solid.items())
    if not bodies:
        reason = f"nothing solid is left beside its {not_solid}" if not_solid else "it has no triangles"
        raise InputError(f"{path}: the part is empty: {reason}")
    return replace(union_of(bodies), notes=(f"not solid in {printable(path.name)}: {not_solid}",) * bool(not_solid))
