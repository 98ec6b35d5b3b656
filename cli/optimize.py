"""`reachcad optimize`: search a family's dimensions for the largest workspace, or for the smallest machine."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from ..geometry.basics.errors import InputError
from ..geometry.design.parameters import STIFF
from ..geometry.design.yardsticks import TILT, VOLUME, yardstick_of
from .common import Outcome, add_outputs, figure, length, warn
from .design_options import add_design, add_search, bounds_of, design_of, families_text, progress_line, trial_data
from .machine_options import add_orientation, orientation_of, orientation_text, sampling_notes
from .range_options import add_range, rates_of
from .remarks import remember
from .usable_options import add_usable, untested_notes, usable_keywords

if TYPE_CHECKING:
    from ..geometry.design.optimize import Optimum

_EXAMPLES = """examples:
  reachcad optimize rotary-stewart --crank 25 --max-effort 0.9 --payload 1 --range 10 10 8 8 8 10 -o mine.toml
  reachcad optimize hexapod --joint cone --vary base-radius 150 200 --vary platform-angle 10 40 -o best.toml
  reachcad optimize linear-delta --vary rod 200 400 --vary base-radius 120 200 --largest cylinder -o best.toml"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog, parser.formatter_class = _EXAMPLES, argparse.RawDescriptionHelpFormatter
    parser.usage = (
        "reachcad optimize FAMILY (--range X Y Z ROLL PITCH YAW | --vary NAME MIN MAX ...) [options] [-o FILE.toml]"
    )
    parser.add_argument("family", metavar="FAMILY", help=families_text())
    job = parser.add_argument_group(
        "the smallest machine for a job",
        f"Dimensions that you give stay, and the others are free. Loads count, and --min-conditioning is {STIFF} "
        "unless given.\n--population is the number of local searches (8), and --generations the most steps of each.",
    )
    add_range(job, "find the smallest machine that reaches every combination")
    job.add_argument(
        "--min-spacing", type=length, metavar="MM", help="between two legs' joints (a quarter of the range's shift)"
    )
    add_search(parser, "a dimension below, and its bounds; may repeat. With --range, only these change", required=False)
    parser.add_argument("--seed", type=int, default=0, help="the same seed gives the same result (0)")
    parser.add_argument("--generations", type=int, default=40, metavar="N", help="the most that are bred (40)")
    parser.add_argument("--population", type=int, metavar="N", help="designs in each (8 a parameter, at least 12)")
    add_outputs(parser, ".toml, the best machine")
    add_orientation(parser)
    add_usable(parser)
    add_design(parser)


def _summary(best: Optimum, args: argparse.Namespace) -> list[str]:
    trial, where = best.trial, orientation_text(args)
    if args.tool:
        where += ", for the tool point ({:g}, {:g}, {:g}) mm".format(*args.tool)
    yardstick = yardstick_of(best.design.freedoms)
    if yardstick is TILT:
        return [
            f"Tilt {yardstick.whole(trial):.3f} deg in every direction, "
            + where.replace("no rotation", "home's height")
        ]
    error = f" +/- {figure(trial.error, 2)}" if yardstick is VOLUME else ""
    lines = [f"Workspace {figure(yardstick.whole(trial))}{error} {yardstick.unit}, {where}"]
    if args.largest:
        size = " x ".join(figure(length, 5) for length in trial.shape_size if length)
        kind, amount = yardstick.shapes[args.largest], figure(yardstick.shape(trial))
        lines.append(f"Largest {kind} inside: {size} mm, {amount} {yardstick.unit}")
    return lines


def run(args: argparse.Namespace) -> Outcome:
    if args.range:
        from .optimize_job import run_job

        return run_job(args, design_of(args, args.family))
    rates_of(args)
    if args.min_spacing is not None:
        raise InputError("--min-spacing needs a --range")
    if not args.vary:
        raise InputError("give a job with --range, for the smallest machine; or --vary, for the largest workspace")
    return _largest(args)


def _largest(args: argparse.Namespace) -> Outcome:
    from dataclasses import replace

    from ..export.formats.outputs import check_outputs, staged
    from ..geometry.design.executors import local_executor
    from ..geometry.design.optimize import checked_bounds, optimize_design

    design = design_of(args, args.family)
    bounds = checked_bounds(design, bounds_of(args, start=True))
    orientation, paths = orientation_of(args), check_outputs(args.outputs, (".toml",))
    varied = ", ".join(f"{key} {low:g} to {high:g}" for key, (low, high) in bounds.items())
    kept: list[Optimum] = []

    def keep(best: Optimum, title: str = "The best design so far") -> None:
        comment = [f"{title} of `reachcad optimize`, with seed {args.seed}, over {varied}.", *_summary(best, args)]
        with staged(paths) as drafts:
            for draft in drafts.values():
                draft.write_text(best.design.text("\n".join(comment)), encoding="utf-8")
        kept[:] = [best]

    interrupted = False
    try:
        with local_executor(args.workers, args.dask) as executor:
            best = optimize_design(
                design,
                bounds,
                largest=args.largest,
                orientation=orientation,
                tool=args.tool,
                **usable_keywords(args),
                seed=args.seed,
                generations=args.generations,
                population=args.population,
                executor=executor,
                progress=progress_line(),
                on_best=keep,
            )
        keep(best, "The result")
    except KeyboardInterrupt:
        if not kept:
            raise
        best, interrupted = (
            replace(kept[0], notes=("interrupted: this is the best design so far, by a quick estimate",)),
            True,
        )
        keep(best)

    machine = remember(args, best.design.machine())
    notes = [*best.notes, *sampling_notes(args, machine), *untested_notes(args, machine)]
    for note in notes:
        warn(f"note: {note}")
    lines = [
        f"The best {design.family} of {best.evaluations} tried" + f", {best.rejected} infeasible" * bool(best.rejected)
    ]
    for key, (low, high) in bounds.items():
        lines.append(f"  {key:<16} {best.trial.values[key]:>10.8g} {design.unit_of(key):<3}  ({low:g} to {high:g})")
    lines += _summary(best, args)
    lines += [f"Wrote {path}" for path in paths] or ["Add -o FILE.toml to write its machine file"]
    data = {
        "parameters": best.design.parameters,
        **trial_data(best.trial, args.largest, yardstick_of(design.freedoms)),
        "evaluations": best.evaluations,
        "rejected": best.rejected,
        "converged": best.converged,
        "interrupted": interrupted,
        "files": [str(path) for path in paths],
        "notes": notes,
    }
    return Outcome(data, "\n".join(lines), 130 if interrupted else 0)
