"""A machine's travel, axis by axis and together, as one page to print."""

import re
from collections.abc import Sequence
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from string import Template

from ..report.markup import as_text, note_list, table
from .travel import HEADER, TravelSheet


def write_travel_page(path: Path, sheet: TravelSheet, notes: Sequence[str], given: Sequence[tuple[str, str]]) -> None:
    """`given` are the conditions that the figures hold for, such as a load, each with its name."""
    page, style = (
        files("reachcad.export.report").joinpath(own).read_text("utf-8") for own in ("travel.html", "report.css")
    )
    home = ("Home", "({:g}, {:g}, {:g}) mm".format(*sheet.machine.home + 0.0))
    filled = Template(page).substitute(
        title=as_text(sheet.machine.name),
        state="passed" if sheet.check.scale >= 1 and sheet.check.singular_scale > 1 else "failed",
        verdict=as_text(sheet.verdict[0].upper() + sheet.verdict[1:]),
        notes=note_list(notes),
        facts=table((), [list(map(as_text, row)) for row in (*sheet.facts, home, *given)]),
        travel=table(
            HEADER, [[as_text(re.sub(r"^\+/- ", "\u00b1", cell)) for cell in row] for row in sheet.rows], [1, 2, 3, 5]
        ),
        version=as_text(version("reachcad")),
        style=style,
    )
    path.write_text(filled, encoding="utf-8", newline="\n")
