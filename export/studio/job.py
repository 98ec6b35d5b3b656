"""The card that says whether the machine does the job that the studio was started with."""

from __future__ import annotations

import threading
from typing import Any, NamedTuple

import numpy as np
import viser

from ...geometry.basics.arrays import Array
from ...geometry.checks.combined import check_range
from ...geometry.checks.pose_range import Offsets
from ...geometry.checks.poses import with_collisions
from ...geometry.checks.range_needs import needs_over_range
from ...geometry.limits.conditioning import Conditioning
from ...geometry.limits.dynamics import Duty, rating_limits
from ...geometry.limits.statics import SINGULAR
from ...geometry.limits.usable import Demands
from ...geometry.model.constraints import by_kind
from ...geometry.model.machine import Machine, solved
from ..results.needs import NeedsSheet
from ..results.travel import at_most
from .lanes import Lane
from .panels import card
from .regions import PAUSE
from .rig import Rig

_SHOWN = ("stroke", "speed", "effort", "power")


class RangeJob(NamedTuple):
    """In millimetres and radians."""

    extents: Array
    rates: dict[str, Any]
    """The keywords `speed` and `accel`."""
    demands: Demands

    def duty(self, machine: Machine) -> Duty:
        return Duty.of(machine, self.demands.load, self.rates.get("speed"), self.rates.get("accel"))

    def held_to(self, rig: Rig) -> Machine:
        """The machine, kept from singularities and to the least conditioning."""
        least = max(self.demands.min_conditioning, SINGULAR)
        return rig.machine.limited_by(*[Conditioning(rig.machine, rig.side or 1, least)] * (rig.side is not None))


class JobView:
    """A verdict from a lattice of poses follows every machine, and the full check the last one."""

    def __init__(self, label: viser.GuiHtmlHandle, job: RangeJob) -> None:
        self.label, self.job = label, job
        self.lanes = [Lane(self._glance, self._failed), Lane(self._check, self._failed, PAUSE)]
        self._rig: Rig | None = None
        self._final, self._lock = False, threading.Lock()

    def ask(self, rig: Rig) -> None:
        with self._lock:
            self._rig, self._final = rig, False
        for lane in self.lanes:
            lane.ask(rig)

    def _say(self, rig: Rig, content: str, *, final: bool) -> None:
        with self._lock:
            if not self._final and (rig is self._rig or not final):
                self.label.content, self._final = content, final

    def _glance(self, rig: Rig) -> None:
        machine = with_collisions(self.job.held_to(rig))
        offsets = Offsets(machine.limited_by(*rating_limits(machine, self.job.duty(machine))), self.job.extents)
        solution = solved(offsets.machine, *offsets.placed(np.hstack([offsets.home, offsets.lattice])))
        broken = np.flatnonzero((solution.margins < 0).any(0))
        if causes := [solution.constraints[row] for row in broken]:
            content = card("job", "bad", "The range is not met", ["Stopped by " + "; ".join(by_kind(causes))])
        else:
            content = card("job", "rough", "The range seems met", ["It is checked in full when the sliders rest."])
        self._say(rig, content, final=False)

    def _check(self, rig: Rig) -> None:
        job, duty, rates = self.job, self.job.duty(rig.machine), self.job.rates
        found = check_range(job.held_to(rig), job.extents, duty.load, **rates)
        if rig is not self._rig:
            return
        needs = needs_over_range(rig.machine, job.extents, duty.load, **rates)
        sheet = NeedsSheet(rig.machine, needs, static=duty.moves and not rig.machine.payload)
        lines = [f"{at_most(found.scale)} times the range; then {found.stopped_by} ends it"] if found.stopped_by else []
        peaks = [
            f"{row.label} {sheet.amount(row.name, sheet.worst_leg(row.name))}"
            for row in sheet.rows
            if row.name in _SHOWN
        ]
        lines += ["The legs need: " + ", ".join(peaks)] * bool(peaks)
        state, headline = ("good", "The range is met") if found.scale >= 1 else ("bad", "The range is not met")
        self._say(rig, card("job", state, headline, lines, needs.notes), final=True)

    def _failed(self, rig: Rig, reason: str) -> None:
        self._say(rig, card("job", "bad", "The range could not be checked", [], [reason]), final=True)
