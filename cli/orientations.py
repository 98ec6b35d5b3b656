"""`reachcad orientations`: the orientations reached at one position."""

from __future__ import annotations

import argparse
import math
from typing import TYPE_CHECKING, Any

from .common import Outcome, add_outputs, figure, length, status, warn
from .machine_options import add_machine, machine_of
from .usable_options import add_usable

if TYPE_CHECKING:
    from ..geometry.analysis.following_tilts import FollowedTilts
    from ..geometry.analysis.orientations import Orientations
    from ..geometry.analysis.tilting import Tilting

_CUBIC_DEGREES = math.degrees(1) ** 3


def configure(parser: argparse.ArgumentParser) -> None:
    add_machine(parser)
    add_usable(parser)
    parser.add_argument(
        "--at", nargs=3, type=length, metavar=("X", "Y", "Z"), help="the position, in mm in the base frame (home)"
    )
    add_outputs(parser, ".png, .svg, .pdf a picture; .stl, .3mf a mesh of roll, pitch and yaw (or height)")


def _volume(found: Orientations) -> tuple[dict[str, Any], list[str]]:
    volume, error = found.volume * _CUBIC_DEGREES, found.error * _CUBIC_DEGREES
    line = f"Volume {figure(volume, 5)} +/- {figure(error, 2)} deg^3 of roll, pitch and yaw"
    return {"volume_deg3": volume, "error_deg3": error}, [line]


def _tilt(found: Tilting) -> tuple[dict[str, Any], list[str]]:
    from ..geometry.model.constraints import by_kind

    tilt, (azimuth, limit) = math.degrees(found.max_tilt), found.tilt_limit
    stops = {cause: math.degrees(toward) for cause, toward in found.tilt_stops.items()}
    data = {
        "max_tilt_deg": tilt,
        "tilt_limit": limit and {"azimuth_deg": math.degrees(azimuth), **limit.record},
        "tilt_stops": [{"azimuth_deg": toward, **cause.record} for cause, toward in stops.items()],
    }
    return data, [f"Tilt {tilt:.3f} deg in every direction", *(f"  stopped by {phrase}" for phrase in by_kind(stops))]


def _ranges(found: Tilting) -> tuple[dict[str, Any], list[str]]:
    from ..geometry.model.freedoms import AXES

    ranges = {name: [math.degrees(end) for end in ends] for name, ends in zip(AXES[3:], found.ranges, strict=True)}
    own = {name: ends for name, ends in ranges.items() if AXES.index(name) in found.machine.freedoms.axes}
    lines = [f"{name.capitalize() + ' alone':<11} {low:9.3f} to {high:8.3f} deg" for name, (low, high) in own.items()]
    return {"ranges_deg": ranges}, lines


def _heights(found: FollowedTilts) -> tuple[dict[str, Any], list[str]]:
    if found.heights is None or (rows := found.by_height) is None:
        return {"heights_mm": None, "tilt_by_height": None}, []
    tilts = [{"height_mm": height, "max_tilt_deg": math.degrees(tilt)} for height, tilt in rows.tolist()]
    lines = ["Level from a height of {:.3f} to {:.3f} mm; the tilt in every direction is".format(*found.heights)]
    lines += ["  {max_tilt_deg:6.1f} deg at {height_mm:8.2f} mm".format(**row) for row in tilts[::-2]]
    return {"heights_mm": found.heights.tolist(), "tilt_by_height": tilts}, lines


def run(args: argparse.Namespace) -> Outcome:
    from ..export.formats.outputs import check_outputs
    from ..export.results.orientations import SUFFIXES, write_orientations
    from ..geometry.analysis.orientations import Orientations, measure_orientations

    machine, paths = machine_of(args), check_outputs(args.outputs, SUFFIXES)
    status("Measuring the orientations")
    found = measure_orientations(machine, args.at)
    status("Writing")
    write_orientations(found, *paths)
    for note in (notes := list(found.notes)):
        warn(f"note: {note}")
    if isinstance(found, Orientations):
        parts = [_volume(found), _tilt(found), _ranges(found)]
    else:
        no_tilt = {"max_tilt_deg": 0.0, "tilt_limit": None, "tilt_stops": []}
        parts = [({"volume_deg3": None, "error_deg3": None} | no_tilt, [])]
        parts += [*([_tilt(found)] if found.tilts else ()), _ranges(found), _heights(found)]
    data = {key: value for own, _ in parts for key, value in own.items()}
    data |= {"position_mm": found.position.tolist(), "files": [str(path) for path in paths], "notes": notes}
    lines = [
        "{}, at ({:g}, {:g}, {:g}) mm".format(machine.name, *found.position),
        *(line for _, own in parts for line in own),
    ]
    return Outcome(data, "\n".join([*lines, *(f"Wrote {path}" for path in paths)]))
