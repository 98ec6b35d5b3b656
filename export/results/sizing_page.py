"""The sizing sheet: a job, whether the machine does it, and what it needs of each leg, as one page to print."""

import re
from collections.abc import Sequence
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from string import Template

import numpy as np

from ...geometry.basics.arrays import Array
from ...geometry.checks.timed import MotionCheck
from ...geometry.model.machine import Machine
from ..report.markup import as_text, note_list, table
from ..report.plots import time_plot
from .check import EFFORTS, SHOWN
from .needs import NeedsSheet
from .travel import HEADER, TravelSheet

Facts = Sequence[tuple[str, str]]
"""Each with its name."""
_TRAVEL = """<h2>Travel</h2>
<table id="travel">{}</table>
<p><b>Together</b> is the largest range in the asked proportions, every combination of which is reachable.
<b>Alone</b> is how far one axis goes from home, at rest, while the others stay there. Travels are rounded down.</p>"""


def _typeset(text: str) -> str:
    return as_text(re.sub(r"\bNm\b", "N m", text).replace("+/- ", "\u00b1").replace("^2", "\u00b2"))


def _sentence(text: str) -> str:
    return _typeset(text[:1].upper() + text[1:])


def _machine_facts(machine: Machine) -> Facts:
    facts = [("Home", "({:g}, {:g}, {:g}) mm".format(*machine.home + 0.0))]
    stops: dict[str, list[str]] = {}
    for number, leg in enumerate(machine.legs, 1):
        if leg.limits and not leg.cyclic:
            unit, scale = SHOWN[leg.unit]
            stops.setdefault(f"{leg.limits[0] * scale:g} to {leg.limits[1] * scale:g} {unit}", []).append(str(number))
    ends = [own + f" (leg {', '.join(legs)})" * (len(legs) < len(machine.legs)) for own, legs in stops.items()]
    facts += [("Actuators' stops", "; ".join(ends))] * bool(ends)
    if payload := machine.payload:
        moments, tensor = payload.inertia.diagonal(), np.triu(payload.inertia, 1).any()
        inertia = ", ".join("({:g}, {:g}, {:g})".format(*row) for row in (payload.inertia if tensor else [moments]))
        body = f"with an inertia of {inertia} kg m^2" if moments.any() else "as a point"
        facts.append(("Payload", "{:g} kg at ({:g}, {:g}, {:g}) mm, {}".format(payload.mass, *payload.centre, body)))
    return facts


def _needs_table(sheet: NeedsSheet) -> str:
    legs = range(1, len(sheet.machine.legs) + 1)
    rows = [
        [
            _sentence(row.label),
            *(f'<b class="over">{cell}</b>' if over else cell for cell, over in zip(row.cells, row.over, strict=True)),
            _typeset(row.unit),
        ]
        for row in sheet.rows
    ]
    return table(["", *(f"Leg {leg}" for leg in legs), ""], rows, legs)


def _peaks_table(sheet: NeedsSheet) -> str:
    rows = [
        [
            _sentence(row.label) * (leg == 0),
            str(leg + 1),
            _typeset(sheet.amount(row.name, leg)),
            as_text(sheet.where(row.name, leg)),
        ]
        for row in sheet.rows
        if row.name in ("speed", "effort", "power")
        for leg in np.flatnonzero(np.isfinite(sheet.values(row.name))).tolist()
    ]
    return f'<h2>Where the peaks are</h2>\n<table id="peaks">{table(("", "Leg", "Peak", "At"), rows)}</table>' * bool(
        rows
    )


def travel_section(sheet: TravelSheet) -> str:
    return _TRAVEL.format(table(HEADER, [list(map(_typeset, row)) for row in sheet.rows], [1, 2, 3, 5]))


def plots_section(sheet: NeedsSheet, times: Array, motion: MotionCheck) -> str:
    """A row of plots for each actuator."""
    figures, forces = [], motion.check.forces
    for k, leg in enumerate(sheet.machine.legs):
        (unit, scale), (effort_unit, effort_scale) = SHOWN[leg.unit], EFFORTS[leg.unit]
        plots = [
            (f"position, {unit}", motion.actuators[:, k], scale, () if leg.cyclic else leg.limits or ()),
            (f"speed, {unit}/s", motion.speeds[:, k], scale, (-leg.max_speed, leg.max_speed) if leg.max_speed else ()),
        ]
        if forces is not None and np.isfinite(sheet.needs.effort[k]):
            limits = (-leg.max_effort, leg.max_effort) if leg.max_effort else ()
            plots.append(
                (
                    f"{'static ' * sheet.static}effort, {effort_unit.replace('Nm', 'N m')}",
                    forces[:, k],
                    effort_scale,
                    limits,
                )
            )
        row = "".join(
            time_plot(times, values * factor, [limit * factor for limit in limits], f"Leg {k + 1}: {name}")
            for name, values, factor, limits in plots
        )
        figures.append(f'<div class="columns three">{row}</div>')
    return "\n".join(["<h2>Over time</h2>", "<p>Dashed lines are the limits of the machine file.</p>", *figures])


def write_sizing_page(
    path: Path, sheet: NeedsSheet, *, passed: bool, verdict: str, facts: Facts, notes: Sequence[str], section: str
) -> None:
    """`facts` are the job and its answer. `section` is HTML, from `travel_section` or `plots_section`."""
    page, style = (
        files("reachcad.export.report").joinpath(own).read_text("utf-8") for own in ("sizing.html", "report.css")
    )
    filled = Template(page).substitute(
        title=as_text(sheet.machine.name),
        state="passed" if passed else "failed",
        verdict="<br>".join(map(_sentence, [verdict, *sheet.excesses])),
        notes=note_list(notes),
        facts=table((), [list(map(_typeset, row)) for row in (*facts, *_machine_facts(sheet.machine))]),
        needs=_needs_table(sheet),
        section=section,
        peaks=_peaks_table(sheet),
        version=as_text(version("reachcad")),
        style=style,
    )
    path.write_text(filled, encoding="utf-8", newline="\n")
