"""`reachcad optimize --range`: the smallest machine of a family that does a job."""

from __future__ import annotations

import argparse
import math

from ..export.formats.outputs import check_outputs, staged
from ..export.results.check import obstacle_record
from ..export.results.needs import NeedsSheet
from ..export.results.travel import at_most
from ..geometry.basics.errors import InputError
from ..geometry.design.mounting import mounting_notes
from ..geometry.design.parameters import STIFF
from ..geometry.design.settings import choices_of
from ..geometry.design.sizing import SizedDesign, size_design
from ..geometry.design.task import WORDS
from ..geometry.design.templates import Design
from .check_drives import needs_section
from .check_text import unrated_notes
from .common import Outcome, figure, warn
from .design_options import bounds_of, flag, progress_line, settings_of
from .range_options import in_radians, job_facts, rates_of
from .remarks import remember
from .usable_options import load_of

_FOR_A_WORKSPACE = ("largest", "rpy", "tilt_torsion", "any_tilt", "tilt_samples", "turns", "dask")


def _demands(names: tuple[str, ...]) -> str:
    words = [WORDS.get(name, name.replace("_", " ")) for name in names]
    return "; ".join(flag(own) if own.startswith(("min_", "max_")) else own for own in words)


def _relaxed_lines(args: argparse.Namespace, sized: SizedDesign) -> list[str]:
    options = []
    for key, value in sized.relaxed.items():
        smaller = " ".join(at_most(value * own) for own in args.range) if key == "range" else ""
        options.append(f"  --range {smaller}  ({value:.1%} of it)" if smaller else f"  {flag(key)} {value:g}")
    if options:
        return ["Any one of these lets a machine do it", *options]
    return ["No one setting was found to be enough; ease several of those, or leave out a dimension that you gave"]


def _verdict(sized: SizedDesign) -> str:
    size = f"{figure(sized.size, 4)} mm in size"
    if sized.does_job:
        return f"The smallest {sized.design.family} found that does the job is {size}"
    return f"NO {sized.design.family} was found that does the job. The nearest is {size}"


def _lines(args: argparse.Namespace, sized: SizedDesign) -> list[str]:
    design, check, asked = sized.design, sized.check, sized.asked
    lines = [_verdict(sized)]
    lines += [f"  {key:<16} {value:>10.6g} {design.unit_of(key)}" for key, value in sized.values.items()]
    share = at_most(check.scale) if math.isfinite(check.scale) else "any number of"
    lines += [
        f"Tried {sized.evaluations:,} designs",
        f"Checked in full: {share} times the range is reachable in every combination",
        f"Least conditioning {sized.conditioning:.3f}, of {asked['min_conditioning']:g} asked",
        f"Least spacing {sized.spacing:.4g} mm, of {asked['min_spacing']:.4g} mm asked",
    ]
    if sized.does_job:
        return lines + [f"What binds: {_demands(sized.binding)}"] * bool(sized.binding)
    return [*lines, f"What stands in the way: {_demands(sized.binding)}", *_relaxed_lines(args, sized)]


def run_job(args: argparse.Namespace, design: Design) -> Outcome:
    if clash := next((key for key in _FOR_A_WORKSPACE if getattr(args, key)), None):
        raise InputError(f"{flag(clash)} is for a search of the largest workspace; with --range, leave it out")
    paths, load, rates = check_outputs(args.outputs, (".toml",)), load_of(args), rates_of(args)
    sized = size_design(
        design,
        in_radians(args.range),
        load,
        **rates,
        tool=args.tool,
        min_conditioning=STIFF if args.min_conditioning is None else args.min_conditioning,
        min_spacing=args.min_spacing,
        bounds=bounds_of(args, start=True),
        seed=args.seed,
        **({} if args.population is None else {"starts": args.population}),
        steps=args.generations,
        progress=progress_line(),
    )
    machine = remember(args, sized.design.machine())
    comment = [f"{_verdict(sized)}: `reachcad optimize`, with seed {args.seed}."]
    comment += [f"{name}: {fact}" for name, fact in job_facts(args)]
    with staged(paths) as drafts:
        for draft in drafts.values():
            draft.write_text(sized.design.text("\n".join(comment)), encoding="utf-8")
    notes = [*sized.notes, *sized.needs.notes, *(unrated_notes(machine) if load or machine.payload else ())]
    choices = choices_of(settings_of(args))
    notes += mounting_notes(machine, choices) or ["the joints were given no limits; the needs say how far they swing"]
    for note in notes:
        warn(f"note: {note}")
    needs = needs_section(NeedsSheet(machine, sized.needs, static=bool(rates) and not machine.payload))
    lines = [*_lines(args, sized), "", *needs.lines]
    lines += [f"Wrote {path}" for path in paths] or ["Add -o FILE.toml to write its machine file"]
    data = {
        "does_job": sized.does_job,
        "size_mm": sized.size,
        "parameters": sized.design.parameters,
        "free": list(sized.values),
        "scale": sized.check.scale if math.isfinite(sized.check.scale) else None,
        "stopped_by": obstacle_record(sized.check.stopped_by),
        "conditioning": sized.conditioning,
        "spacing_mm": sized.spacing,
        **sized.asked,
        "binding": list(sized.binding),
        "relax": sized.relaxed,
        **needs.data,
        "evaluations": sized.evaluations,
        "files": [str(path) for path in paths],
        "notes": notes,
    }
    return Outcome(data, "\n".join(lines), int(not sized.does_job))
