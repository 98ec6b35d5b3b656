"""`reachcad check --range`: is every combination of these travels reachable, and what does that need of the legs."""

import argparse

from ..export.formats.outputs import check_outputs, staged
from ..export.results.check import AS_READ, listed
from ..export.results.needs import NeedsSheet
from ..export.results.travel import HEADER, TravelSheet
from ..geometry.basics.arrays import Array
from ..geometry.checks.combined import check_range, first_singularity
from ..geometry.checks.drives import step_moves, worst_for_steps
from ..geometry.checks.pose_range import Offsets
from ..geometry.checks.range_needs import needs_over_range, out_of_reach
from ..geometry.limits.collisions import joined_notes
from ..geometry.limits.effort import Load, acting
from ..geometry.limits.statics import is_held
from ..geometry.model.machine import Machine
from .check_drives import moves_section, needs_section, step_facts, steps_of
from .check_text import Section, travel_data, unrated_notes
from .common import Outcome, status, warn
from .machine_options import machine_of
from .range_options import job_facts, range_of, rates_of
from .remarks import inches_too, machine_notes


def _lines(sheet: TravelSheet) -> list[str]:
    """Each axis takes two lines, one for each way alone, which keeps the table narrow."""
    rows = [[*HEADER[:3], "Alone", HEADER[4]]]
    for axis, asked, together, minus, minus_by, plus, plus_by in sheet.rows:
        rows += [[axis, asked, together, f"- {minus}", minus_by], ["", "", "", f"+ {plus}", plus_by]]

    def size(cell: str) -> int:
        """As it will be printed."""
        return len(inches_too(cell) if sheet.machine.units == "in" else cell)

    widths = [max(map(size, column)) for column in zip(*rows, strict=True)]
    table = ["   ".join(c + " " * (w - size(c)) for c, w in zip(row, widths, strict=True)).rstrip() for row in rows]
    return [f"{sheet.machine.name}: {sheet.verdict}", *(f"{name:<11} {fact}" for name, fact in sheet.facts), "", *table]


def _step_section(machine: Machine, extents: Array, steps: Array | None) -> Section:
    if steps is None:
        return Section({"step": None}, [])
    offsets = Offsets(machine, extents)
    if out_of_reach(offsets):
        return Section({"step": None}, ["Part of the range is beyond a rod's reach, so --step has nothing to measure"])
    if first_singularity(offsets, 1.0)[1] is not None:
        return Section({"step": None}, ["The range holds a singularity, where a step moves the platform freely"])
    worst = worst_for_steps(offsets, steps)
    moves, poses = step_moves(machine, *offsets.placed(worst), steps), offsets.poses(worst)
    return moves_section(machine, moves, lambda k: listed(poses[k] * AS_READ), lambda _: "")


def run_range(args: argparse.Namespace, load: Load | None) -> Outcome:
    outputs, machine = check_outputs(args.outputs, (".html",)), machine_of(args)
    extents, rates, steps = range_of(args, machine), rates_of(args), steps_of(args, machine)
    assert extents is not None
    status("Searching the range")
    sheet = TravelSheet(machine, check_range(machine, extents, load, **rates), bool(rates))
    needs = needs_over_range(machine, extents, load, **rates)
    needed = NeedsSheet(machine, needs, static=bool(rates) and not machine.payload)
    sections = [needs_section(needed), _step_section(machine, extents, steps)]
    notes = [*sheet.notes, *needs.notes, *(unrated_notes(machine) if acting(machine, load) else ())]
    notes += joined_notes(machine)
    notes += ["singularities were not checked: there are fewer legs than freedoms"] * (not is_held(machine))
    for note in notes:
        warn(f"note: {note}")
    passed = sheet.check.scale >= 1 and not needs.exceeded
    with staged(outputs) as drafts:
        for draft in drafts.values():
            from ..export.results.sizing_page import travel_section, write_sizing_page

            write_sizing_page(
                draft,
                needed,
                passed=passed and sheet.check.singular_scale > 1,
                verdict=sheet.verdict,
                facts=[*job_facts(args), *sheet.facts, *step_facts(args, sections[1])],
                notes=[*notes, *machine_notes(machine)],
                section=travel_section(sheet),
            )
    data = sheet.data | travel_data(sheet.check.alone) | sections[0].data | sections[1].data
    lines = [*_lines(sheet), "", *sections[0].lines, *sections[1].lines, *(f"Wrote {path}" for path in outputs)]
    return Outcome(data | {"notes": notes, "files": list(map(str, outputs))}, "\n".join(lines), int(not passed))
