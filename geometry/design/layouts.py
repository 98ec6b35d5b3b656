"""Where each family's legs stand. A layout takes the parameters, in the design's units and degrees."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..basics.arrays import Array
from ..basics.errors import InputError
from .settings import retracted_length

Values = Mapping[str, Any]
"""Parameters and choices, and `offsets`: what the two joints' crosses add to a leg that is straight."""
UP = np.array([0.0, 0.0, 1.0])
_TOWERS, _THIRDS = (210, 330, 90), (0, 120, 240)
"""Azimuths of three legs: those of a delta printer's towers A, B and C, and those of a tilting platform."""
_HINGE = {"type": "hinge"}


class Arrangement(NamedTuple):
    """Machine-file keys. Each leg also has `shafts`, the directions of its two joints' fixed shafts."""

    home: Array
    shared: dict[str, Any]
    legs: list[dict[str, Any]]
    bounds: Mapping[str, Any] = {}
    homed: Array | None = None
    controller: str | None = None
    guide: Sequence[Mapping[str, Any]] = ()


def radial(degrees: float) -> Array:
    """The level unit vector at this azimuth."""
    return np.array([math.cos(math.radians(degrees)), math.sin(math.radians(degrees)), 0.0])


def _six(v: Values) -> Iterator[tuple[int, int, dict[str, Any]]]:
    """Three pairs of legs, each mirrored in a plane: that plane's azimuth, the leg's side of it, and its ends."""
    for azimuth in (0, 120, 240):
        for side in (-1, 1):
            low, high = (azimuth + side * v[f"{end}_angle"] / 2 for end in ("base", "platform"))
            ends = {"base": v["base_radius"] * radial(low), "platform": v["platform_radius"] * radial(high)}
            yield azimuth, side, ends | {"shafts": (radial(low + 90), radial(high + 90))}


def _evenly(v: Values, azimuths: Sequence[float]) -> Iterator[tuple[float, dict[str, Any]]]:
    """A leg along the radius at each azimuth."""
    for azimuth in azimuths:
        ends = {"base": v["base_radius"] * radial(azimuth), "platform": v["platform_radius"] * radial(azimuth)}
        yield azimuth, ends | {"shafts": (radial(azimuth + 90),) * 2}


def rise(length: float, start: Array, end: Array, what: str) -> float:
    """The height over which a leg of `length` spans the level distance between two points."""
    across = float(np.linalg.norm((end - start)[:2]))
    if length <= across * (1 + 1e-9):
        raise InputError(
            f"{what} is {length:.6g} long, too short for the {across:.6g} that it must span sideways; "
            "lengthen it, or bring the radii or the pair angles closer"
        )
    return math.sqrt(length * length - across * across)


def _way(v: Values) -> int:
    """1 if the platform is above the base, and -1 if it hangs."""
    return -1 if v["mount"] == "hanging" or (v.get("height") or 0) < 0 else 1


def _print_radius(v: Values) -> dict[str, float]:
    return {"radius": v["print_radius"]} if v.get("print_radius") else {}


def _with_cranks(v: Values, legs: list[dict[str, Any]], way: int) -> Arrangement:
    """Finish legs whose `zero` is set. The platform is above the base if `way` is 1, and below if -1."""
    low, high = v["crank_min"], v["crank_max"]
    if low >= high:
        raise InputError(f"crank_min {low:g} is not below crank_max {high:g}; give the lower angle first")
    if v["offsets"]:
        raise InputError("a crank's rod takes bracket joints with offset 0 only; offsets need struts or sliders")
    for leg in legs:
        leg["axis"] = np.cross(leg["zero"], way * UP)
        leg["shafts"] = (UP, leg["axis"])  # The crank's frame has z along the motor's shaft.
    first, middle = legs[0], math.radians(low + high) / 2
    crank = v["crank"] * (math.cos(middle) * first["zero"] + math.sin(middle) * way * UP)
    height = abs(v["height"] or 0) or way * crank[2] + rise(
        v["rod"], first["base"] + crank, first["platform"], "the rod"
    )
    joint = first["platform"] + way * height * UP - first["base"]
    branch = 1 if np.cross(joint, crank) @ first["axis"] > 0 else -1
    shared = {"type": "rus", "crank": v["crank"], "rod": v["rod"], "limits": [low, high], "branch": branch}
    return Arrangement(way * height * UP, shared, legs, _print_radius(v))


def _rotary_stewart(v: Values) -> Arrangement:
    """Each crank is turned from the radius through its pivot: away from its partner, or if inward, toward it."""
    half, angle = v["base_angle"] / 2, 90 if v["cranks"] == "tangential" else v["crank_angle"]
    if v["cranks"] == "tangential" and v["crank_angle"] not in (None, angle):
        raise InputError("tangential cranks have a crank_angle of 90; give one or the other")
    sense = -1 if v["cranks"] == "inward" else 1
    from_mirror = sense * 90 if angle is None else half + sense * angle
    legs = [leg | {"zero": radial(azimuth + side * from_mirror)} for azimuth, side, leg in _six(v)]
    return _with_cranks(v, legs, _way(v))


def _rotary_delta(v: Values) -> Arrangement:
    turn = v["crank_angle"] or 0
    return _with_cranks(v, [leg | {"zero": radial(azimuth + turn)} for azimuth, leg in _evenly(v, _TOWERS)], -1)


def _three_rrs(v: Values) -> Arrangement:
    layout = _with_cranks(v, [leg | {"zero": radial(azimuth)} for azimuth, leg in _evenly(v, _THIRDS)], _way(v))
    return layout._replace(shared=layout.shared | {"base_joint": _HINGE})


def _pivot(v: Values) -> Arrangement:
    """Two cranks to either side of +x, and a universal joint on the z axis."""
    if not (v["platform_angle"] and v["platform_radius"]):
        raise InputError("the two rods meet in one joint, and cannot roll the platform; set them apart")
    half = v["platform_angle"] / 2
    layout = _with_cranks(v, [leg | {"zero": radial(azimuth)} for azimuth, leg in _evenly(v, (-half, half))], _way(v))
    centre = layout.home - _way(v) * v["pivot_depth"] * UP
    return layout._replace(guide=[_HINGE | {"at": centre, "axis": radial(azimuth)} for azimuth in (90, 0)])


def _five_bar(v: Values) -> Arrangement:
    """Its motors are on the x axis and its joint on +y, with the elbows out. Cranks turn from outward toward +y."""
    if v["crank_min"] >= v["crank_max"]:
        raise InputError(
            f"crank_min {v['crank_min']:g} is not below crank_max {v['crank_max']:g}; give the lower angle first"
        )
    if v["height"] and v["height"] < 0:
        raise InputError("a five-bar's height is its joint's distance from the motors' line, and must be above 0")
    half, middle = v["base_width"] / 2, (v["crank_min"] + v["crank_max"]) / 2
    # Home is where the rods are square to each other, and stiffest, but within the middle half of the cranks' swing.
    square = math.degrees(math.acos(np.clip((v["rod"] / math.sqrt(2) - half) / v["crank"], -1, 1)))
    elbow = half * radial(0) + v["crank"] * radial(
        np.clip(square, (v["crank_min"] + middle) / 2, (v["crank_max"] + middle) / 2)
    )
    height = v["height"] or elbow[1] + rise(v["rod"], elbow * [1, 0, 0], np.zeros(3), "the rod")
    legs = [{"base": side * half * radial(0), "zero": side * radial(0), "axis": side * UP} for side in (-1, 1)]
    shared = {"type": "rus", "platform": np.zeros(3), "crank": v["crank"], "rod": v["rod"]}
    return Arrangement(height * radial(90), shared | {"limits": [v["crank_min"], v["crank_max"]], "branch": -1}, legs)


def _hexapod(v: Values) -> Arrangement:
    return _with_struts(v, [leg for _, _, leg in _six(v)])


def _three_rps(v: Values) -> Arrangement:
    return _with_struts(
        v, [leg | {"base_joint": _HINGE | {"shaft": leg["shafts"][0]}} for _, leg in _evenly(v, _THIRDS)]
    )


def _with_struts(v: Values, legs: list[dict[str, Any]]) -> Arrangement:
    base, platform, half = legs[0]["base"], legs[0]["platform"], v["stroke"] / 2
    given, height = retracted_length(v, v["stroke"]), abs(v["height"] or 0)
    if given and not height:
        height = rise(given + half + v["offsets"], base, platform, "the strut at mid-stroke")
    shortest = given or float(np.linalg.norm(platform + height * UP - base)) - v["offsets"] - half
    if shortest <= 0:
        raise InputError(
            f"a strut {shortest + half:.6g} long at home cannot retract by half the stroke, {half:g}; "
            "shorten the stroke or raise the height"
        )
    return Arrangement(_way(v) * height * UP, {"type": "ups", "limits": [shortest, shortest + 2 * half]}, legs)


def _six_pus(v: Values) -> Arrangement:
    tilt, up = math.radians(v["rail_tilt"]), _way(v) * UP
    legs = [
        leg | {"axis": math.cos(tilt) * up - math.sin(tilt) * leg["base"] / v["base_radius"]} for _, _, leg in _six(v)
    ]
    first = legs[0]
    height = rise(v["rod"] + v["offsets"], first["base"], first["platform"], "the rod")
    branch = -1 if (first["platform"] + height * up - first["base"]) @ first["axis"] > 0 else 1
    limits = [-v["stroke"] / 2, v["stroke"] / 2]
    return Arrangement(height * up, {"type": "pus", "rod": v["rod"], "limits": limits, "branch": branch}, legs)


def _linear_delta(v: Values) -> Arrangement:
    """The bed is at z = 0. With no bed, the platform is there when all carriages are at their lowest."""
    legs = [leg for _, leg in _evenly(v, _TOWERS)]
    lead = rise(v["rod"] + v["offsets"], legs[0]["base"], legs[0]["platform"], "the rod")
    top, bed = v["build_height"] or v["stroke"], {"z": [0, math.inf]} if v["build_height"] else {}
    limits = [lead + top - v["stroke"], lead + top]
    shared = {"type": "pus", "axis": UP, "rod": v["rod"], "limits": limits, "branch": 1}
    return Arrangement((top - min(top, v["stroke"]) / 2) * UP, shared, legs, bed | _print_radius(v), top * UP)


LAYOUTS: dict[str, Callable[[Values], Arrangement]] = {
    "rotary-stewart": _rotary_stewart,
    "hexapod": _hexapod,
    "6-pus": _six_pus,
    "linear-delta": _linear_delta,
    "rotary-delta": _rotary_delta,
    "3-rrs": _three_rrs,
    "3-rps": _three_rps,
    "five-bar": _five_bar,
    "pivot": _pivot,
}
