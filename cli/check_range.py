"""`reachcad check --range`: is every combination of these travels reachable."""

import argparse

from ..export.formats.outputs import check_outputs, staged
from ..export.results.travel import HEADER, TravelSheet
from ..geometry.checks.combined import check_range
from ..geometry.limits.collisions import joined_notes
from ..geometry.limits.effort import Load
from ..geometry.limits.statics import is_held
from .check_text import travel_data, unrated_notes
from .common import Outcome, status, warn
from .machine_options import machine_of
from .range_options import range_of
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


def _given(args: argparse.Namespace) -> list[tuple[str, str]]:
    options = (
        ("Tool point", args.tool, "mm, on the platform"),
        ("Force", args.force, "N"),
        ("Force at", args.force_at, "mm, on the platform"),
        ("Moment", args.moment, "N m"),
    )
    return [(name, "({:g}, {:g}, {:g}) {}".format(*values, unit)) for name, values, unit in options if values]


def run_range(args: argparse.Namespace, load: Load | None) -> Outcome:
    outputs, machine = check_outputs(args.outputs, (".html",)), machine_of(args)
    extents = range_of(args, machine)
    assert extents is not None
    status("Searching the range")
    sheet = TravelSheet(machine, check_range(machine, extents, load))
    notes = [*sheet.notes, *(unrated_notes(machine) if load else ()), *joined_notes(machine)]
    notes += ["singularities were not checked: there are fewer legs than freedoms"] * (not is_held(machine))
    for note in notes:
        warn(f"note: {note}")
    with staged(outputs) as drafts:
        for draft in drafts.values():
            from ..export.results.travel_page import write_travel_page

            write_travel_page(draft, sheet, [*notes, *machine_notes(machine)], _given(args))
    data = sheet.data | travel_data(sheet.check.alone) | {"notes": notes, "files": list(map(str, outputs))}
    text = "\n".join([*_lines(sheet), *(f"Wrote {path}" for path in outputs)])
    return Outcome(data, text, int(sheet.check.scale < 1))
