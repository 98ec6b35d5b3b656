"""Where each family's legs stand. A layout takes the parameters, in the design's units and degrees."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..basics.arrays import Array
from ..basics.errors import InputError

Values = Mapping[str, Any]
"""Parameters and choices, and `offsets`: what the two joints' crosses add to a leg that is straight."""
_UP = np.array([0.0, 0.0, 1.0])


class Arrangement(NamedTuple):
    """Machine-file keys. Each leg also has `shafts`, the directions of its two joints' fixed shafts."""

    height: float
    """Of home, which is on the z axis."""
    shared: dict[str, Any]
    legs: list[dict[str, Any]]


def _radial(degrees: float) -> Array:
    return np.array([math.cos(math.radians(degrees)), math.sin(math.radians(degrees)), 0.0])


def _six(v: Values) -> Iterator[tuple[int, int, dict[str, Any]]]:
    """Three pairs of legs, each mirrored in a plane: that plane's azimuth, the leg's side of it, and its ends."""
    for azimuth in (0, 120, 240):
        for side in (-1, 1):
            low, high = (azimuth + side * v[f"{end}_angle"] / 2 for end in ("base", "platform"))
            ends = {"base": v["base_radius"] * _radial(low), "platform": v["platform_radius"] * _radial(high)}
            yield azimuth, side, ends | {"shafts": (_radial(low + 90), _radial(high + 90))}


def _three(v: Values) -> Iterator[tuple[int, dict[str, Any]]]:
    """Legs in the order of a delta printer's towers A, B and C."""
    for azimuth in (210, 330, 90):
        ends = {"base": v["base_radius"] * _radial(azimuth), "platform": v["platform_radius"] * _radial(azimuth)}
        yield azimuth, ends | {"shafts": (_radial(azimuth + 90),) * 2}


def _rise(length: float, start: Array, end: Array, what: str) -> float:
    """The height over which a leg of `length` spans the level distance between two points."""
    across = float(np.linalg.norm((end - start)[:2]))
    if length <= across * (1 + 1e-9):
        raise InputError(
            f"{what} is {length:.6g} long, too short for the {across:.6g} that it must span sideways; "
            "lengthen it, or bring the radii or the pair angles closer"
        )
    return math.sqrt(length * length - across * across)


def _with_cranks(v: Values, legs: list[dict[str, Any]], way: int) -> Arrangement:
    """Finish legs whose `zero` is set. The platform is above the base if `way` is 1, and below if -1."""
    low, high = v["crank_min"], v["crank_max"]
    if low >= high:
        raise InputError(f"crank_min {low:g} is not below crank_max {high:g}; give the lower angle first")
    if v["offsets"]:
        raise InputError("a crank's rod takes bracket joints with offset 0 only; offsets need struts or sliders")
    for leg in legs:
        leg["axis"] = np.cross(leg["zero"], way * _UP)
        leg["shafts"] = (_UP, leg["axis"])  # The crank's frame has z along the motor's shaft.
    first, middle = legs[0], math.radians(low + high) / 2
    crank = v["crank"] * (math.cos(middle) * first["zero"] + math.sin(middle) * way * _UP)
    height = v["height"] or way * crank[2] + _rise(v["rod"], first["base"] + crank, first["platform"], "the rod")
    joint = first["platform"] + way * height * _UP - first["base"]
    branch = 1 if np.cross(joint, crank) @ first["axis"] > 0 else -1
    shared = {"type": "rus", "crank": v["crank"], "rod": v["rod"], "limits": [low, high], "branch": branch}
    return Arrangement(way * height, shared, legs)


def _rotary_stewart(v: Values) -> Arrangement:
    sense = 1 if v["cranks"] == "outward" else -1
    legs = [leg | {"zero": sense * side * _radial(azimuth + 90)} for azimuth, side, leg in _six(v)]
    return _with_cranks(v, legs, 1)


def _rotary_delta(v: Values) -> Arrangement:
    return _with_cranks(v, [leg | {"zero": _radial(azimuth)} for azimuth, leg in _three(v)], -1)


def _hexapod(v: Values) -> Arrangement:
    legs = [leg for _, _, leg in _six(v)]
    base, platform, half = legs[0]["base"], legs[0]["platform"], v["stroke"] / 2
    height = v["height"] or _rise(v["strut_min"] + half + v["offsets"], base, platform, "the strut at mid-stroke")
    shortest = v["strut_min"] or float(np.linalg.norm(platform + height * _UP - base)) - v["offsets"] - half
    if shortest <= 0:
        raise InputError(
            f"a strut {shortest + half:.6g} long at home cannot retract by half the stroke, {half:g}; "
            "shorten the stroke or raise the height"
        )
    return Arrangement(height, {"type": "ups", "limits": [shortest, shortest + 2 * half]}, legs)


def _six_pus(v: Values) -> Arrangement:
    tilt = math.radians(v["rail_tilt"])
    legs = [
        leg | {"axis": math.cos(tilt) * _UP - math.sin(tilt) * leg["base"] / v["base_radius"]} for _, _, leg in _six(v)
    ]
    first = legs[0]
    height = _rise(v["rod"] + v["offsets"], first["base"], first["platform"], "the rod")
    branch = -1 if (first["platform"] + height * _UP - first["base"]) @ first["axis"] > 0 else 1
    limits = [-v["stroke"] / 2, v["stroke"] / 2]
    return Arrangement(height, {"type": "pus", "rod": v["rod"], "limits": limits, "branch": branch}, legs)


def _linear_delta(v: Values) -> Arrangement:
    """With all carriages at their lowest, the platform is at z = 0."""
    legs = [leg for _, leg in _three(v)]
    lowest = _rise(v["rod"] + v["offsets"], legs[0]["base"], legs[0]["platform"], "the rod")
    shared = {"type": "pus", "axis": _UP, "rod": v["rod"], "limits": [lowest, lowest + v["stroke"]], "branch": 1}
    return Arrangement(v["stroke"] / 2, shared, legs)


LAYOUTS: dict[str, Callable[[Values], Arrangement]] = {
    "rotary-stewart": _rotary_stewart,
    "hexapod": _hexapod,
    "6-pus": _six_pus,
    "linear-delta": _linear_delta,
    "rotary-delta": _rotary_delta,
}
