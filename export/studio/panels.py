"""What the studio says, as HTML. All text that is not our own goes through `as_text`."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from ...geometry.limits.statics import NEARLY_SINGULAR, SINGULAR
from ...geometry.model.machine import Machine
from ..report.markup import as_text
from ..results.check import EFFORTS, SHOWN
from .rig import Posed

STYLE = """<style>
.studio { padding: 2px 12px 8px; font-size: 13px; line-height: 1.4; overflow-wrap: anywhere; }
.studio h1 { margin: 8px 0 0; font-size: 16px; }
.studio p { margin: 4px 0; }
.studio ul { margin: 4px 0; padding-left: 18px; }
.studio .headline { padding: 4px 8px; border-left: 4px solid; font-weight: 600; }
.studio .good { border-color: #2c8a4b; background: #edf8f0; }
.studio .rough { border-color: #d98a00; background: #fff7e6; }
.studio .bad { border-color: #e61e1e; background: #fdeeee; }
.studio table { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums; white-space: nowrap; }
.studio td { padding: 1px 3px; text-align: right; }
.studio .end { color: #6a7484; font-size: 11px; }
.studio .fault { color: #d01818; font-weight: 600; }
.studio .track { position: relative; height: 6px; border-radius: 3px; background: #dde2ea; }
.studio .track i { position: absolute; width: 4px; height: 12px; margin: -3px -2px; background: currentColor; }
.studio .track b { position: absolute; left: 0; height: 6px; border-radius: 3px; background: currentColor; }
</style>"""
_MOST_FAULTS = 6
"""Listed at once: far out of reach, every limit fails."""


def _sentence(text: str) -> str:
    return as_text(text[:1].upper() + text[1:])


def card(name: str, state: str, headline: str, lines: Iterable[str] = (), notes: Iterable[str] = ()) -> str:
    """A headline that is good, rough or bad, lines as they are, and a list of sentences. `name` is its id."""
    text = "".join(f"<p>{as_text(line)}</p>" for line in lines)
    items = "".join(f"<li>{_sentence(note)}</li>" for note in notes)
    top = f'<p class="headline {state}">{as_text(headline)}</p>'
    return f'<div class="studio" id="{name}">{top}{text}{items and f"<ul>{items}</ul>"}</div>'


def title(machine: Machine, remarks: Iterable[str]) -> str:
    lines = "".join(f"<p>{_sentence(remark)}</p>" for remark in remarks)
    return f'<div class="studio" id="machine"><h1>{as_text(machine.name)}</h1>{lines}</div>'


def _decimals(span: float) -> int:
    """Enough to show a thousandth of it."""
    return max(3 - math.floor(math.log10(span)), 0)


def actuators(machine: Machine, posed: Posed) -> str:
    """A row for each leg: its value, and where that lies between its stops."""
    rows, blamed = [], {cause.leg for cause, _ in posed.violations}
    for number, (leg, value) in enumerate(zip(machine.legs, posed.actuators.tolist(), strict=True), 1):
        unit, scale = SHOWN[leg.unit]
        low, high = leg.limits or (0, leg.length / leg.lever)
        decimals = _decimals((high - low) * scale)
        text = "no reach" if math.isnan(value) else f"{round(value * scale, decimals) + 0.0:.{decimals}f} {unit}"
        track = '<td class="end" colspan="3" style="text-align: center">no stops</td>'
        if leg.limits:
            mark = (
                "" if math.isnan(value) else f'<i style="left: {min(max((value - low) / (high - low), 0), 1):.1%}"></i>'
            )
            first, last = (f'<td class="end">{end * scale:.5g}</td>' for end in leg.limits)
            track = f'{first}<td style="width: 100%"><div class="track">{mark}</div></td>{last}'
        rows.append(f'<tr class="{"fault" * (number in blamed)}"><td>Leg {number}</td>{track}<td>{text}</td></tr>')
    return f'<div class="studio" id="actuators"><table>{"".join(rows)}</table></div>'


def efforts(machine: Machine, posed: Posed) -> str:
    """A row for each leg: its effort, as a bar against its `max_effort`, or else against the greatest."""
    if posed.efforts is None:
        return ""
    rows, greatest = [], float(np.nan_to_num(np.abs(posed.efforts)).max()) or 1.0
    for number, (leg, effort) in enumerate(zip(machine.legs, posed.efforts.tolist(), strict=True), 1):
        (unit, scale), most = EFFORTS[leg.unit], leg.max_effort or greatest
        share, decimals = 0 if math.isnan(effort) else abs(effort) / most, _decimals(10 * most * scale) + 1
        text = "none" if math.isnan(effort) else f"{round(effort * scale, decimals) + 0.0:.{decimals}f} {unit}"
        bar = f'<td style="width: 100%"><div class="track"><b style="width: {min(share, 1):.1%}"></b></div></td>'
        end = f'<td class="end">{most * scale:.5g}</td>' if leg.max_effort else "<td></td>"
        rows.append(f'<tr class="{"fault" * (share > 1)}"><td>Leg {number}</td>{bar}{end}<td>{text}</td></tr>')
    return f'<div class="studio" id="efforts"><p>Effort at rest, in this pose</p><table>{"".join(rows)}</table></div>'


def _amount(value: float, unit: str) -> str:
    word, scale = SHOWN[unit]
    return f"{float(f'{value * scale:.3g}'):g} {word}"


def verdict(posed: Posed, name: str) -> str:
    """`name` is the pose's in its file, if it has one."""
    place = "At ({:.6g}, {:.6g}, {:.6g}) mm".format(*posed.pose.round(9) + 0.0) + f", {name}" * bool(name)
    if posed.follows:
        place += ", roll {:.4g}, pitch {:.4g}, yaw {:.4g} deg".format(*posed.pose[3:].round(9) + 0.0)
    if faults := [f"{cause}, by {_amount(-margin, cause.unit)}" for cause, margin in posed.violations]:
        more = [f"and {len(faults) - _MOST_FAULTS} more"] * (len(faults) > _MOST_FAULTS)
        return card("verdict", "bad", "Not reachable", [f"{place}, it violates"], [*faults[:_MOST_FAULTS], *more])
    if posed.conditioning is not None:
        place += f"; conditioning {posed.conditioning:.2f}"
    if posed.conditioning is not None and (posed.beyond_singularity or posed.conditioning < NEARLY_SINGULAR):
        where = "beyond" if posed.beyond_singularity else "at" if posed.conditioning < SINGULAR else "near"
        return card("verdict", "rough", f"Reachable, but {where} a singularity", [place])
    return card("verdict", "good", "Reachable", [place])
