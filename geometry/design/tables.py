"""From where the legs stand to the tables of a machine file: their joints, and their rounding."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..basics.errors import InputError
from .layouts import Arrangement
from .parameters import BUILD, ENDS, JOINTS, PAYLOAD_VECTORS

_DIGITS = 9
"""Of the machine's size: far finer than it can be built, and coarse enough to hide a sine's rounding."""
_DIRECTIONS = ("axis", "zero", "shaft")


def _joint(kind: str, shaft: list[float], settings: Mapping[str, Any]) -> dict[str, Any]:
    values = {key: settings[key] for key in JOINTS[kind]}
    if kind == "cone":
        return {"type": kind, "angle": values["cone_angle"]}
    if kind == "rod-end":
        values = {"angle": values["cone_angle"]}
    if kind == "universal":
        values = {"angles": list(values.values())}
    return {"type": kind, **values, "shaft": shaft}


def _payload(settings: Mapping[str, Any]) -> dict[str, Any]:
    vectors = {key.removeprefix("payload_"): settings[key] for key in PAYLOAD_VECTORS if key in settings}
    if settings.get("payload"):
        return {"payload": {"mass": settings["payload"], **vectors}}
    if vectors:
        raise InputError(f"payload_{next(iter(vectors))} needs the payload's mass; give payload, in kg")
    return {}


def tables_of(layout: Arrangement, name: str, motion: str, settings: Mapping[str, Any]) -> dict[str, Any]:
    """`settings` has the `units`, the kind of joint at each end, and those joints' parameters."""
    size = max(float(np.linalg.norm(point)) for point in (layout.home, *(leg["base"] for leg in layout.legs)))
    decimals = _DIGITS - 1 - math.floor(math.log10(float(f"{size or 1:.{_DIGITS}g}")))

    def rounded(key: str, value: Any) -> Any:
        if isinstance(value, Mapping):
            return {inner: rounded(inner, own) for inner, own in value.items()}
        if not isinstance(value, np.ndarray | list):
            return value
        return [round(float(number), _DIGITS if key in _DIRECTIONS else decimals) + 0.0 for number in value]

    shared = {key: rounded(key, value) for key, value in layout.shared.items()}
    shared |= {key: settings[key] for key in BUILD if settings.get(key)}
    legs = [{key: rounded(key, value) for key, value in leg.items() if key != "shafts"} for leg in layout.legs]
    for place, end in enumerate(ENDS):
        if settings[end] == "none":
            continue
        joints = [_joint(settings[end], rounded("shaft", leg["shafts"][place]), settings) for leg in layout.legs]
        if all(joint == joints[0] for joint in joints):
            shared[end] = joints[0]
        else:
            legs = [leg | {end: joint} for leg, joint in zip(legs, joints, strict=True)]
    head = {"format": 1, "name": name, "units": settings["units"], "home": rounded("home", layout.home)}
    firmware = {"controller": layout.controller, "homed": rounded("homed", layout.homed)}
    head |= {"motion": motion} | {key: value for key, value in firmware.items() if value is not None}
    bounds = {"bounds": {key: rounded(key, value) for key, value in layout.bounds.items()}} if layout.bounds else {}
    guide = {"guide": [rounded("guide", joint) for joint in layout.guide]} if layout.guide else {}
    return head | {**bounds, **guide, **_payload(settings), "all_legs": shared, "legs": legs}
