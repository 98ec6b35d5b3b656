"""`reachcad volume`."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

from .common import Outcome, figure, positive, status, warn
from .machine_options import (
    add_all_pieces,
    add_machine,
    add_orientation,
    machine_of,
    orientation_of,
    orientation_text,
    sampling_notes,
)
from .planar import is_planar, run_planar
from .usable_options import add_usable, losses_data, losses_lines

if TYPE_CHECKING:
    from ..geometry.workspace.measure import Measurement


def configure(parser: argparse.ArgumentParser) -> None:
    add_machine(parser)
    add_usable(parser)
    add_orientation(parser)
    add_all_pieces(parser)
    parser.add_argument("--accuracy", type=positive, default=1e-4, help="the volume's relative error (1e-4)")


def travel_data(measurement: Measurement) -> dict[str, Any]:
    import numpy as np

    from ..geometry.model.rotations import angles_of

    travel, limits, stops = measurement.travel, measurement.travel_limits, measurement.travel_stops
    turns = measurement.travel_turns
    angles = None if turns is None else np.degrees(angles_of(turns.transpose(1, 2, 0)).T).round(6) + 0.0
    return {
        "travel_mm": None if travel is None else travel.tolist(),
        "travel_limits": limits and [limit.record for limit in limits],
        "travel_stops": stops and [[cause.record for cause in causes] for causes in stops],
        "travel_rpy_deg": None if angles is None else angles.tolist(),
    }


def travel_lines(measurement: Measurement) -> list[str]:
    from ..geometry.workspace.measure import DIRECTIONS, stop_texts

    if (travel := measurement.travel) is None:
        return ["Travel from home: none, since home is out of reach"]
    ways = zip(DIRECTIONS, travel, stop_texts(measurement), strict=True)
    return ["Travel from home", *(f"  {way} {length:10.3f} mm, stopped by {what}" for way, length, what in ways)]


def run(args: argparse.Namespace) -> Outcome:
    from ..geometry.analysis.losses import losses_of
    from ..geometry.workspace.measure import measure_workspace

    if is_planar(args, machine := machine_of(args)):
        return run_planar(args, machine)
    status("Measuring the workspace")
    measurement = measure_workspace(machine, orientation_of(args), all_pieces=args.all_pieces, tolerance=args.accuracy)
    notes = [*measurement.notes, *sampling_notes(args, machine)]
    if measurement.error > args.accuracy * measurement.volume:
        error = measurement.error / measurement.volume
        notes.append(f"the volume's error, {error:.1e}, is above the {args.accuracy:g} asked for")
    for note in notes:
        warn(f"note: {note}")
    lines = [
        f"{machine.name}, {orientation_text(args)}",
        f"Volume {figure(measurement.volume)} +/- {figure(measurement.error, 2)} mm^3",
    ]
    losses = losses_of(measurement)
    data = {
        "volume_mm3": measurement.volume,
        "error_mm3": measurement.error,
        **travel_data(measurement),
        "notes": notes,
    }
    return Outcome(data | losses_data(losses), "\n".join(lines + losses_lines(losses) + travel_lines(measurement)))
