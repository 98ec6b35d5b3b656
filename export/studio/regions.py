"""The workspace and the envelope in the 3D view, each with a card that says what is shown and how far to trust it."""

from __future__ import annotations

import threading
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import viser

from ...geometry.analysis.orientations import measure_orientations
from ...geometry.basics.arrays import Array
from ...geometry.basics.errors import ReachcadError
from ...geometry.distances.facets import Polyhedron
from ...geometry.limits.usable import Demands
from ...geometry.model.constraints import by_kind
from ...geometry.model.machine import Machine
from ...geometry.model.turn_ranges import sampled
from ...geometry.planar.workspace import planar_workspace
from ...geometry.workspace.preview import preview
from .jobs import CheckedSolid, EnvelopeMesh, Turns, checked_solid, envelope_mesh, sheet_of
from .lanes import Lane
from .panels import card
from .sources import Version
from .stage import Stage
from .wires import contours

PAUSE = 0.5
"""Seconds for which the sliders must rest before a solid is built: longer than a hand hesitates in a drag."""
_ROUGH = {"color": (235, 170, 60), "opacity": 0.4}
_CHECKED = {"color": (60, 175, 110), "opacity": 0.4}
_ENVELOPE = {"color": (135, 90, 215), "opacity": 0.45, "flat_shading": True, "side": "back"}
"""Only its far walls are drawn, since the near ones would hide the see-through workspace inside it."""
_EDGES, _CONTOURS = (25, 95, 55), (85, 45, 160)
_WAITING, _BUILDING = "The checked solid follows when the sliders rest.", "Building and checking the solid\u2026"


def _size_lines(volume: float, points: Array) -> list[str]:
    figure = f"{volume:,.0f}" if volume >= 1e4 else f"{volume:.5g}"
    return [f"Volume {figure} mm\u00b3", "Extent {:.4g} \u00d7 {:.4g} \u00d7 {:.4g} mm".format(*np.ptp(points, axis=0))]


class Question(NamedTuple):
    """All that a workspace depends on."""

    version: Version
    turns: Turns
    demands: Demands | None

    @property
    def is_of_tilt(self) -> bool:
        """Whether the machine has no solid workspace, and its tilt is the answer."""
        own = self.version.machine.freedoms
        return own.is_restrained and {3, 4} <= {*own.axes}

    @property
    def machine(self) -> Machine:
        return self.demands.on(self.version.machine) if self.demands else self.version.machine

    @property
    def subject(self) -> str:
        return f"{'The usable workspace' if self.demands else 'The workspace'} at {self.turns.words}"


class WorkspaceView:
    """A preview follows every question, and the checked solid the last one. Only that is ever called checked."""

    def __init__(self, stage: Stage, label: viser.GuiHtmlHandle, button: viser.GuiButtonHandle, scratch: Path) -> None:
        self.stage, self.label, self.button, self.scratch = stage, label, button, scratch
        self.question: Question | None = None
        self.answer: tuple[Question, CheckedSolid] | None = None
        """The checked solid, while it is that of the question."""
        self._final, self._lock = False, threading.Lock()
        self._mesh: viser.MeshHandle | None = None
        self._edges: viser.LineSegmentsHandle | None = None
        self._viewed: Version | None = None
        self._progress, self._trouble = _WAITING, ""
        """How far the solid is, and why there is no preview."""
        self.rough, self.exact = Lane(self._preview, self._no_preview), Lane(self._solid, self._no_solid, PAUSE)
        self.rest = Lane(self._rested, self._no_solid, PAUSE)

    def ask(self, question: Question) -> None:
        if question.is_of_tilt:
            question = question._replace(turns=Turns(()))
        with self._lock:
            if question == self.question:
                return
            self.question, self.answer, self._final, self.button.disabled = question, None, False, True
            self._progress = _WAITING
            if not question.is_of_tilt:
                self._say(question)
            if self._mesh:
                self._mesh.color = _ROUGH["color"]
            if self._edges:
                self._edges.visible = False
        for lane in (self.rough,) if question.is_of_tilt else (self.rough, self.rest, self.exact):
            lane.ask(question)

    def _say(self, question: Question) -> None:
        headline, notes = ("No preview", [self._trouble]) if self._trouble else ("Preview, not checked", [])
        self.label.content = card("workspace", "rough", headline, [question.subject, self._progress], notes)

    def _rested(self, question: Question) -> None:
        with self._lock:
            if question is self.question and not self._final:
                self._progress = _BUILDING
                self._say(question)

    def _draw(self, question: Question, mesh: Polyhedron, style: dict[str, Any]) -> None:
        """The view follows a new machine's workspace, but stays as the user has set it while the platform turns."""
        self._mesh = self.stage.mesh("/workspace", mesh, last=True, **style)
        if question.version is not self._viewed:
            self._viewed = question.version
            self.stage.keep_in_view("workspace", mesh.vertices)

    def hide(self) -> None:
        for shown in (self._mesh, self._edges):
            if shown:
                shown.visible = False
        self._viewed = None
        self.stage.keep_in_view("workspace", None)

    def _tilt(self, question: Question) -> None:
        try:
            found = measure_orientations(question.machine)
            stops = [f"stopped by {phrase}" for phrase in by_kind(found.tilt_stops)]
            lines = [f"{'Usable, at' if question.demands else 'At'} home's height, with all else following", *stops]
            content = card(
                "workspace", "good", f"Tilt {np.degrees(found.max_tilt):.1f} deg in every direction", lines, found.notes
            )
        except ReachcadError as error:
            content = card("workspace", "bad", "No tilt", [], [str(error)])
        with self._lock:
            if self.question and self.question.is_of_tilt:
                self.hide()
                self.label.content = content

    def _preview(self, question: Question) -> None:
        if question.is_of_tilt:
            return self._tilt(question)
        machine, orientation = question.machine, sampled(question.turns.orientation)
        mesh = (
            sheet_of(planar_workspace(machine, orientation))
            if machine.freedoms.is_planar
            else preview(machine, orientation)
        )
        with self._lock:
            if not self._final:
                self._draw(question, mesh, _ROUGH)
                self._trouble = ""
                self._say(question)

    def _no_preview(self, question: Question, reason: str) -> None:
        with self._lock:
            if not self._final:
                self.hide()
                self._trouble = reason
                self._say(question)

    def _solid(self, question: Question) -> None:
        solid = self.exact.apart(checked_solid, question.version.recipe, question.turns, question.demands, self.scratch)
        with self._lock:
            if question is not self.question:
                return
            self.answer, self._final, self.button.disabled = (question, solid), True, False
            self._draw(question, solid.mesh, _CHECKED)
            self._edges = self.stage.lines("/edges", self.stage.placed(solid.edges), _EDGES)
            headline = "Checked solid" if solid.exact else "Checked solid, faceted"
            lines = [question.subject, *_size_lines(solid.volume, solid.bounds)]
            if question.version.machine.freedoms.is_planar:
                extent = "Extent {:.4g} \u00d7 {:.4g} mm".format(*np.ptp(solid.bounds, axis=0))
                headline, lines = "Checked face", [question.subject, f"Area {solid.volume:,.6g} mm\u00b2", extent]
            self.label.content = card("workspace", "good", headline, lines, solid.notes)

    def _no_solid(self, question: Question, reason: str) -> None:
        with self._lock:
            if question is self.question:
                self._final = True
                self.hide()
                self.label.content = card("workspace", "bad", "No solid", [question.subject], [reason])


class EnvelopeView:
    """It has no preview, so it is shown only while it is that of the machine."""

    def __init__(
        self, stage: Stage, label: viser.GuiHtmlHandle, buttons: list[viser.GuiButtonHandle], scratch: Path
    ) -> None:
        self.stage, self.label, self.buttons, self.scratch = stage, label, buttons, scratch
        self.lane = Lane(self._build, self._failed, PAUSE)
        self.answer: tuple[Version, EnvelopeMesh] | None = None
        self._version: Version | None = None
        self._mesh: viser.MeshHandle | None = None
        self._wanted = self._asked = False
        self._lock = threading.Lock()

    def ask(self, version: Version, wanted: bool) -> None:
        with self._lock:
            if version is self._version and wanted == self._wanted:
                return
            if version is not self._version:
                if self._mesh:
                    self._mesh.remove()
                if self._asked:
                    self.lane.ask(None)  # Gives up the one that is being built.
                self._version, self._mesh, self._asked, self.answer = version, None, False, None
            self._wanted = wanted
            self._show()
            if wanted and not self._asked:
                self._asked, self.label.content = True, card("envelope", "rough", "Building the envelope\u2026")
                self.lane.ask(version)

    def _show(self) -> None:
        for shown in filter(None, (self.label, self._mesh, *self.buttons)):
            shown.visible = self._wanted
        for button in self.buttons:
            button.disabled = self.answer is None
        self.stage.keep_in_view("envelope", self.answer[1].mesh.vertices if self.answer and self._wanted else None)

    def _build(self, version: Version | None) -> None:
        if version is None:
            return
        built = self.lane.apart(envelope_mesh, version.recipe, self.scratch)
        with self._lock:
            if version is self._version:
                self.answer = version, built
                self._mesh = self.stage.mesh("/envelope", built.mesh, visible=self._wanted, **_ENVELOPE)
                self.stage.lines("/envelope/contours", self.stage.placed(contours(built.mesh)), _CONTOURS)
                self._show()
                line = f"All that the platform and the legs can occupy, and at most {built.tolerance:g} mm more"
                lines = [line, *_size_lines(built.volume, built.mesh.vertices)]
                self.label.content = card("envelope", "good", "Checked envelope, faceted", lines, built.notes)

    def _failed(self, version: Version | None, reason: str) -> None:
        with self._lock:
            if version is self._version:
                self.label.content = card("envelope", "bad", "No envelope", [], [reason])
