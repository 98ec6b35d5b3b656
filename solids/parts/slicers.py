"""What slicers say of an object's volumes. They store modifiers and negative volumes as meshes like any other."""

import json
from dataclasses import dataclass

from ...geometry.basics.text import quoted
from .three_mf_package import Attributes, Package

SOLID, NEGATIVE = "solid", "negative volume"
MODIFIER, SUPPORT = "modifier", "support"
_BLOCKER, _ENFORCER = "support blocker", "support enforcer"
_ROLES = {
    # PrusaSlicer and its forks
    "ModelPart": SOLID,
    "NegativeVolume": NEGATIVE,
    "ParameterModifier": MODIFIER,
    "SupportBlocker": _BLOCKER,
    "SupportEnforcer": _ENFORCER,
    "0": SOLID,
    "1": MODIFIER,
    # Bambu Studio, OrcaSlicer and their forks
    "normal_part": SOLID,
    "negative_part": NEGATIVE,
    "modifier_part": MODIFIER,
    "support_blocker": _BLOCKER,
    "support_enforcer": _ENFORCER,
}
_SEAM_MARKS = "SeamPosition"
"""How SuperSlicer's names begin for the balls that attract a seam."""
CURA_ROLES = {
    "infill_mesh": MODIFIER,
    "cutting_mesh": MODIFIER,
    "anti_overhang_mesh": _BLOCKER,
    "support_mesh": SUPPORT,
}
"""The settings that change what a mesh is. A cutting mesh removes nothing: it lends its settings to others."""
_CONFIGS = ("Metadata/Slic3r_PE_model.config", "Metadata/SuperSlicer_model.config", "Metadata/model_settings.config")
_PROJECT = "Metadata/PrusaSlicer3_project.json"


class UnknownRoleError(Exception):
    """A kind of volume that may or may not be printed. The message is the slicer's word for it."""


@dataclass
class Volume:
    """Either some `triangles` of its object's mesh, or the `component` with that id."""

    role: str = SOLID
    triangles: range | None = None
    component: int | None = None


def role_of(word: str) -> str:
    if word.startswith(_SEAM_MARKS):
        return MODIFIER
    if word not in _ROLES:
        raise UnknownRoleError(quoted(word))
    return _ROLES[word]


def _of_config(package: Package, name: str) -> dict[int, list[Volume]]:
    objects: list[tuple[int, list[Volume]]] = []

    def element(tags: list[str], values: Attributes) -> None:
        match tags[1:]:
            case ["object"]:
                objects.append((int(values["id"]), []))
            case ["object", "volume" | "part"]:
                volume = Volume(role_of(values.get("subtype") or "normal_part"))
                if last := int(values.get("lastid", 0)):
                    volume.triangles = range(int(values["firstid"]), last + 1)
                elif "id" in values:
                    volume.component = int(values["id"])
                objects[-1][1].append(volume)
            case ["object", "volume" | "part", "metadata"]:
                key, value = values.get("key"), values.get("value", "")
                if key in ("volume_type", "part_type") or (key, value) == ("modifier", "1"):
                    objects[-1][1][-1].role = role_of(value)

    package.parse(name, element)
    return dict(objects)


def _of_project(package: Package) -> dict[int, list[Volume]]:
    with package.open(_PROJECT) as file:
        objects = json.load(file).get("objects", ())
    return {
        int(own["id"]): [
            Volume(role_of(volume.get("type", "ModelPart")), component=int(volume["id"]))
            for volume in own.get("volumes", ())
        ]
        for own in objects
    }


def volumes_of(package: Package) -> dict[int, list[Volume]]:
    """By id, for the root model's objects that are not solid throughout."""
    lists = [_of_config(package, name) for name in _CONFIGS if name in package]
    lists += [_of_project(package)] if _PROJECT in package else []
    return {
        number: volumes
        for objects in lists
        for number, volumes in objects.items()
        if any(volume.role != SOLID for volume in volumes)
    }
