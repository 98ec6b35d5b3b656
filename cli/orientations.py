"""`reachcad orientations`: the orientations reached at one position."""

import argparse
import math

from .common import Outcome, add_outputs, figure, length, status, warn
from .machine_options import add_machine, machine_of
from .usable_options import add_usable

_CUBIC_DEGREES = math.degrees(1) ** 3


def configure(parser: argparse.ArgumentParser) -> None:
    add_machine(parser)
    add_usable(parser)
    parser.add_argument(
        "--at", nargs=3, type=length, metavar=("X", "Y", "Z"), help="the position, in mm in the base frame (home)"
    )
    add_outputs(parser, ".png, .svg, .pdf a picture; .stl, .3mf a mesh of roll, pitch and yaw in degrees")


def run(args: argparse.Namespace) -> Outcome:
    from ..export.formats.outputs import check_outputs
    from ..export.results.orientations import SUFFIXES, write_orientations
    from ..geometry.analysis.orientations import measure_orientations
    from ..geometry.model.constraints import by_kind

    machine, paths = machine_of(args), check_outputs(args.outputs, SUFFIXES)
    status("Measuring the orientations")
    found = measure_orientations(machine, args.at)
    status("Writing")
    write_orientations(found, *paths)
    for note in found.notes:
        warn(f"note: {note}")
    volume, error, tilt = found.volume * _CUBIC_DEGREES, found.error * _CUBIC_DEGREES, math.degrees(found.max_tilt)
    azimuth, limit = found.tilt_limit
    ranges = {
        name: [math.degrees(end) for end in ends]
        for name, ends in zip(("roll", "pitch", "yaw"), found.ranges, strict=True)
    }
    stops = {cause: math.degrees(toward) for cause, toward in found.tilt_stops.items()}
    lines = [
        "{}, at ({:g}, {:g}, {:g}) mm".format(machine.name, *found.position),
        f"Volume {figure(volume, 5)} +/- {figure(error, 2)} deg^3 of roll, pitch and yaw",
        f"Tilt {tilt:.3f} deg in every direction",
        *(f"  stopped by {phrase}" for phrase in by_kind(stops)),
        *(f"{name.capitalize() + ' alone':<11} {low:9.3f} to {high:8.3f} deg" for name, (low, high) in ranges.items()),
        *(f"Wrote {path}" for path in paths),
    ]
    data = {
        "volume_deg3": volume,
        "error_deg3": error,
        "max_tilt_deg": tilt,
        "tilt_limit": limit and {"azimuth_deg": math.degrees(azimuth), **limit.record},
        "tilt_stops": [{"azimuth_deg": toward, **cause.record} for cause, toward in stops.items()],
        "ranges_deg": ranges,
        "position_mm": found.position.tolist(),
        "files": [str(path) for path in paths],
        "notes": list(found.notes),
    }
    return Outcome(data, "\n".join(lines))
