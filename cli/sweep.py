"""`reachcad sweep`: the workspace over one or two dimensions or angles."""

from __future__ import annotations

import argparse
import math
import os
from pathlib import Path
from typing import TYPE_CHECKING

from ..geometry.basics.errors import InputError
from ..geometry.design.yardsticks import TILT, Trial, Yardstick, yardstick_of
from .common import Outcome, add_outputs, figure, positive, warn
from .design_options import (
    add_design,
    add_search,
    bounds_of,
    design_of,
    families_text,
    flag,
    progress_line,
    settings_of,
    trial_data,
)
from .machine_options import add_orientation, orientation_of, orientation_text, sampling_notes
from .remarks import remember, with_cubic_inches
from .usable_options import add_usable, untested_notes, usable_keywords

if TYPE_CHECKING:
    from ..geometry.design.templates import Design
    from ..geometry.model.machine import Machine

_MOST_POINTS = 100_000
_MOST_LINES = 50
_EXAMPLES = """examples:
  reachcad sweep hexapod --joint cone --vary cone-angle 10 40 -o cones.csv -o cones.png
  reachcad sweep rotary-delta --vary crank 100 200 --vary rod 250 450 --steps 15 -o links.png
  reachcad sweep machine.toml --vary roll -20 20 --vary pitch -20 20 -o tilts.csv"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog, parser.formatter_class = _EXAMPLES, argparse.RawDescriptionHelpFormatter
    parser.usage = "reachcad sweep (FAMILY | MACHINE) --vary NAME MIN MAX [--vary ...] [options] [-o FILE]..."
    parser.add_argument("subject", metavar="FAMILY | MACHINE", help=f"{families_text()}; or a machine file, for angles")
    add_search(parser, "once or twice: a dimension below; roll, pitch or yaw; or azimuth, tilt or torsion")
    parser.add_argument("--steps", type=int, nargs="+", default=[11], metavar="N", help="values of each, or both (11)")
    parser.add_argument("--accuracy", type=positive, default=1e-3, help="each volume's relative error (1e-3)")
    add_outputs(parser, ".csv the table; .png, .svg, .pdf its plot")
    add_orientation(parser)
    add_usable(parser)
    add_design(parser)


def _subject(args: argparse.Namespace) -> Design | Machine:
    from ..geometry.design.templates import family_named
    from ..geometry.reading.machine_file import load_machine

    path = Path(args.subject)
    if family_named(args.subject) or not (path.suffix or len(path.parts) > 1 or os.path.lexists(path)):
        return design_of(args, args.subject)
    if given := settings_of(args):
        raise InputError(f"{flag(next(iter(given)))} is for a family ({families_text()}), not a machine file")
    return remember(args, load_machine(path))


def _axes(args: argparse.Namespace) -> dict[str, list[float]]:
    bounds = bounds_of(args)
    if len(bounds) > 2:
        raise InputError(f"a sweep varies one or two parameters, not {len(bounds)}; for more, see `reachcad optimize`")
    steps = args.steps * len(bounds) if len(args.steps) == 1 else args.steps
    if len(steps) != len(bounds) or min(steps) < 2:
        raise InputError("--steps takes one number, or one for each --vary, and each is at least 2")
    if math.prod(steps) > _MOST_POINTS:
        raise InputError(f"{math.prod(steps):,} points is over the limit of {_MOST_POINTS:,}; lower --steps")
    return {
        key: [float(f"{(low * (count - 1 - i) + high * i) / (count - 1):.12g}") for i in range(count)]
        for (key, (low, high)), count in zip(bounds.items(), steps, strict=True)
    }


def _held_angles(args: argparse.Namespace, varied: set[str]) -> dict[str, float] | None:
    """If an angle is swept, the values of the other two."""
    from ..geometry.design.trials import RPY, TILT_TORSION

    for names, own, option in ((RPY, args.rpy, "--rpy"), (TILT_TORSION, args.tilt_torsion, "--tilt-torsion")):
        if swept := varied & set(names):
            if args.any_tilt or args.turns or len(args.rpy) + len(args.tilt_torsion) > min(len(own), 1):
                raise InputError(f"while {min(swept)} is swept, only one {option} can set the other angles")
            if swept == {"azimuth"} and not (own and own[0][1]):
                raise InputError("the azimuth is the direction of a tilt; give one, as in --tilt-torsion 0 10 0")
            return {name: value for row in own for name, value in zip(names, row, strict=True) if name not in swept}
    return None


def _table(
    labels: dict[str, str], trials: list[Trial], largest: str | None, yardstick: Yardstick, units: str
) -> list[str]:
    names = [yardstick.name, *([yardstick.shapes[largest]] if largest else [])]
    rows = [[*labels.values(), *(f"{name} ({yardstick.unit})" for name in names)]]
    for trial in trials:
        volumes = [yardstick.whole(trial), *([yardstick.shape(trial)] if largest else [])]
        cells = [f"{trial.values[key]:.6g}" for key in labels]
        cells += [figure(volume, 4) if trial.status == "ok" else trial.status for volume in volumes]
        rows.append(cells)
    rows = with_cubic_inches(rows, units)
    return ["  ".join(f"{cell:>{max(len(head), 14)}}" for cell, head in zip(row, rows[0], strict=True)) for row in rows]


def _notes(trials: list[Trial], axes: dict[str, list[float]]) -> list[str]:
    notes = []
    for status, words in (("infeasible", "made no machine"), ("failed", "could not be measured"), ("ok", "")):
        if some := [trial for trial in trials if trial.status == status and trial.note]:
            where = ", ".join(f"{key} {some[0].values[key]:g}" for key in axes)
            share = f"{len(some)} of {len(trials)} points"
            notes.append(f"{share} {words}, as at {where}: {some[0].note}" if words else f"at {share}, {some[0].note}")
    return notes


def run(args: argparse.Namespace) -> Outcome:
    from ..export.formats.outputs import check_outputs
    from ..export.results.sweep import SUFFIXES, write_sweep
    from ..geometry.basics.errors import CertificateError
    from ..geometry.design.executors import local_executor
    from ..geometry.design.sweep import ANGLES, sweep_workspace
    from ..geometry.design.templates import Design

    subject, axes = _subject(args), _axes(args)
    held = _held_angles(args, set(axes))
    orientation, paths = orientation_of(args), check_outputs(args.outputs, SUFFIXES)
    total, progress = math.prod(map(len, axes.values())), progress_line()
    trials: list[Trial] = []
    most, yardstick = 0.0, yardstick_of(subject.freedoms)
    with local_executor(args.workers, args.dask) as executor:
        for trial in sweep_workspace(
            subject,
            axes | (held or {}),
            largest=args.largest,
            orientation=orientation if held is None else None,
            tool=args.tool,
            **usable_keywords(args),
            tolerance=args.accuracy,
            executor=executor,
        ):
            trials.append(trial)
            most = max(most, yardstick.score(trial, args.largest))
            progress(
                f"Measured {len(trials)} of {total}, "
                + (f"best {figure(most, 4)} {yardstick.unit}" if most else "none feasible yet")
            )
    notes = _notes(trials, axes)
    statuses = {trial.status for trial in trials}
    if not statuses & {"ok", "empty"}:
        raise (InputError if "infeasible" in statuses else CertificateError)(f"no feasible design: {notes[0]}")

    best = max(trials, key=lambda t: yardstick.score(t, args.largest) if t.status == "ok" else -1)
    if "ok" in statuses:
        sizes = {key: value for key, value in best.values.items() if key not in ANGLES}
        machine = subject.with_values(**sizes).machine() if isinstance(subject, Design) else subject
        notes += (sampling_notes(args, machine) if held is None else []) + untested_notes(args, machine)
    units = {key: subject.unit_of(key) if isinstance(subject, Design) and key not in ANGLES else "deg" for key in axes}
    fixed = orientation_text(args) if held is None else ", ".join(f"{k} {v:g} deg" for k, v in held.items())
    fixed = fixed.replace("no rotation", "home's height") if yardstick is TILT else fixed
    title = ", ".join(filter(None, (subject.name, fixed)))
    write_sweep(paths, trials, units, args.largest, title, yardstick)
    for note in notes:
        warn(f"note: {note}")

    labels = {key: f"{key} ({unit})" for key, unit in units.items()}
    if total <= _MOST_LINES or not paths:
        lines = [title, *_table(labels, trials, args.largest, yardstick, subject.units)]
    else:
        lines = [
            title,
            f"The largest of {total} points",
            *_table(labels, [best], args.largest, yardstick, subject.units),
        ]
    rows = [
        {
            "values": {key: t.values[key] for key in axes},
            **trial_data(t, args.largest, yardstick),
            "status": t.status,
            "note": t.note,
        }
        for t in trials
    ]
    data = {"rows": rows, "files": [str(path) for path in paths], "notes": notes}
    return Outcome(data, "\n".join(lines + [f"Wrote {path}" for path in paths]), 0 if "ok" in statuses else 1)
