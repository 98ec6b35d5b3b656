"""The workspace and the envelope in the 3D view, each with a card that says what is shown and how far to trust it."""

from __future__ import annotations

import threading
from pathlib import Path
from typing import NamedTuple

import numpy as np
import viser

from ...geometry.limits.usable import Demands
from ...geometry.model.rotations import from_rpy
from ...geometry.workspace.preview import preview
from .jobs import CheckedSolid, checked_solid, envelope_mesh
from .lanes import Lane
from .panels import card
from .sources import Version
from .stage import Stage

_PAUSE = 0.5
"""Seconds for which the sliders must rest before a solid is built: longer than a hand hesitates in a drag."""
_ROUGH = {"color": (235, 170, 60), "opacity": 0.4}
_CHECKED = {"color": (60, 175, 110), "opacity": 0.4}
_ENVELOPE = {"color": (150, 120, 200), "opacity": 0.18, "flat_shading": True}
_EDGES, _EDGE_PIXELS = (25, 95, 55), 1.5


class Question(NamedTuple):
    """All that a workspace depends on."""

    version: Version
    rpy: tuple[float, ...]
    demands: Demands | None

    @property
    def subject(self) -> str:
        where = "roll {:.5g}, pitch {:.5g}, yaw {:.5g} deg".format(*self.rpy) if any(self.rpy) else "no rotation"
        return f"{'The usable workspace' if self.demands else 'The workspace'} at {where}"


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
        self.rough, self.exact = Lane(self._preview, self._no_preview), Lane(self._solid, self._no_solid, _PAUSE)

    def ask(self, question: Question) -> None:
        with self._lock:
            if question == self.question:
                return
            if self._final or not self.question:
                self.label.content = card("workspace", "rough", "Preview, not checked", ["Working\u2026"])
            self.question, self.answer, self._final, self.button.disabled = question, None, False, True
            if self._mesh:
                self._mesh.color = _ROUGH["color"]
            if self._edges:
                self._edges.visible = False
        self.rough.ask(question)
        self.exact.ask(question)

    def hide(self) -> None:
        for shown in (self._mesh, self._edges):
            if shown:
                shown.visible = False

    def _preview(self, question: Question) -> None:
        machine = question.version.machine
        mesh = preview(question.demands.on(machine) if question.demands else machine, from_rpy(*question.rpy))
        with self._lock:
            if not self._final:
                self._mesh = self.stage.mesh("/workspace", mesh, **_ROUGH)
                lines = [question.subject, "The checked solid follows when the sliders rest."]
                self.label.content = card("workspace", "rough", "Preview, not checked", lines)

    def _no_preview(self, question: Question, reason: str) -> None:
        with self._lock:
            if not self._final:
                self.hide()
                self.label.content = card("workspace", "rough", "No preview", [question.subject], [reason])

    def _solid(self, question: Question) -> None:
        solid = self.exact.apart(checked_solid, question.version.recipe, question.rpy, question.demands, self.scratch)
        with self._lock:
            if question is not self.question:
                return
            self.answer, self._final, self.button.disabled = (question, solid), True, False
            self._mesh = self.stage.mesh("/workspace", solid.mesh, **_CHECKED)
            self._edges = self.stage.scene.add_line_segments(
                "/edges", self.stage.placed(solid.edges), _EDGES, thickness=_EDGE_PIXELS, thickness_units="screen"
            )
            volume = f"{solid.volume:,.0f}" if solid.volume >= 1e4 else f"{solid.volume:.5g}"
            size = "{:.4g} \u00d7 {:.4g} \u00d7 {:.4g} mm".format(*np.ptp(solid.bounds, axis=0))
            headline = "Checked solid" if solid.exact else "Checked solid, faceted"
            lines = [question.subject, f"Volume {volume} mm\u00b3", f"Extent {size}"]
            self.label.content = card("workspace", "good", headline, lines, solid.notes)

    def _no_solid(self, question: Question, reason: str) -> None:
        with self._lock:
            if question is self.question:
                self._final = True
                self.hide()
                self.label.content = card("workspace", "bad", "No solid", [question.subject], [reason])


class EnvelopeView:
    """It has no preview, so it is shown only while it is that of the machine."""

    def __init__(self, stage: Stage, label: viser.GuiHtmlHandle) -> None:
        self.stage, self.label, self.lane = stage, label, Lane(self._build, self._failed, _PAUSE)
        self._version: Version | None = None
        self._mesh: viser.MeshHandle | None = None
        self._wanted = self._asked = False
        self._lock = threading.Lock()

    def ask(self, version: Version, wanted: bool) -> None:
        with self._lock:
            if version is not self._version:
                if self._mesh:
                    self._mesh.remove()
                if self._asked:
                    self.lane.ask(None)  # Gives up the one that is being built.
                self._version, self._mesh, self._asked = version, None, False
            self._wanted = self.label.visible = wanted
            if self._mesh:
                self._mesh.visible = wanted
            if wanted and not self._asked:
                self._asked, self.label.content = True, card("envelope", "rough", "Building the envelope\u2026")
                self.lane.ask(version)

    def _build(self, version: Version | None) -> None:
        if version is None:
            return
        built = self.lane.apart(envelope_mesh, version.recipe)
        with self._lock:
            if version is self._version:
                self._mesh = self.stage.mesh("/envelope", built.mesh, visible=self._wanted, **_ENVELOPE)
                line = f"All that the platform and the legs can occupy, and at most {built.tolerance:g} mm more"
                self.label.content = card("envelope", "good", "Checked envelope, faceted", [line], built.notes)

    def _failed(self, version: Version | None, reason: str) -> None:
        with self._lock:
            if version is self._version:
                self.label.content = card("envelope", "bad", "No envelope", [], [reason])
