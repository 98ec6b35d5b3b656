"""The studio's page, and what happens when a slider moves or the file is saved.

The page's callbacks only note what is wanted. One thread brings the picture up to date, so it never sees half a change.
"""

from __future__ import annotations

import re
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import viser

from ...geometry.limits.usable import Demands
from ...geometry.model.machine import Machine
from ...geometry.reading.pose_file import Poses
from . import panels
from .job import JobView, RangeJob
from .jobs import Turns
from .lanes import Lane, reason_of
from .mechanism import MechanismView, extent_of
from .playback import Playback
from .regions import EnvelopeView, Question, WorkspaceView
from .rig import Rig
from .server import HOST, local_server
from .sliders import KEEP_TYPED, PoseSliders, RangeControl, add_dimension_sliders, on_input
from .sources import FamilySource, MachineSource, Version
from .stage import Stage

_TICK = 1 / 30
"""Seconds between the frames of an animation, and between looks at the file."""
_REFIT_PAUSE = 0.5
"""Seconds after the last change of the machine, when the pose's sliders get their new ends."""
_RESULTS_WIDTH, _SLIDERS_WIDTH = 320, 380
"""Pixels. The two panels leave half of a laptop's screen to the picture."""
_SPEEDS = ("0.1", "0.3", "1", "3", "10", "100")
_TRACE = (40, 40, 40)
_STEP_LABELS = {False: "Download checked STEP", True: "Download workspace STEP"}
"""By whether the envelope is shown too, which is checked as well."""
_ENVELOPE_FILES = {".step": "Download envelope STEP", ".dxf": "Download floor plan DXF"}

Remarks = Callable[[Machine], list[str]]


class Studio:
    """Get one from `open_studio`."""

    def __init__(
        self,
        server: viser.ViserServer,
        source: MachineSource,
        rig: Rig,
        demands: Demands,
        scratch: Path,
        remarks: Remarks,
        job: RangeJob | None,
    ) -> None:
        self.server, self.source, self.rig, self.demands, self.remarks = server, source, rig, demands, remarks
        self.url, self.stage = f"http://{HOST}:{server.get_port()}/", Stage(server)
        self.mechanism, self.offsets = MechanismView(self.stage), np.zeros(6)
        self.playback: Playback | None = None
        self.place: float | None = None
        """In the pose file, while the pose is one of its own."""
        self._stamp: object = None
        self._drawn: Rig | None = None
        self._renewing = threading.Lock()
        self._add_panels(scratch, job)
        self.picture = Lane(self._refresh, self._show_problem)
        self.ends = Lane(self.sliders.fit, self._show_problem, _REFIT_PAUSE)
        self.lanes: list[Lane[Any]] = [
            self.picture,
            self.ends,
            self.stage.lane,
            self.workspace.rough,
            self.workspace.rest,
            self.workspace.exact,
            self.envelope.lane,
            *(self.job.lanes if self.job else ()),
        ]

    def _add_panels(self, scratch: Path, job: RangeJob | None) -> None:
        """What changes in height has a panel of its own, so that no slider moves from under the pointer."""
        gui = self.server.gui
        gui.add_html(KEEP_TYPED)
        with gui.add_folder("Pose, from home"):
            self.sliders = PoseSliders(gui, self._move)
            on_input(gui.add_button("Home"), lambda _: self._go_home())
        self.turns = RangeControl(gui, lambda: self.picture.ask(None))
        self.file_folder = gui.add_folder("Pose file", visible=False)
        if isinstance(source := self.source, FamilySource):
            with gui.add_folder("Dimensions"):
                add_dimension_sliders(gui, source.design, lambda key, value: self._change(source, key, value))
        panel = gui.add_panel()
        with panel.add_tab("Results"):
            gui.add_html(panels.STYLE)
            self.usable = gui.add_checkbox("Usable part", False, hint="no collisions, and short of every singularity")
            self.enveloped = gui.add_checkbox("Envelope", False, hint="all that the platform and the legs can occupy")
            gui.add_button("Download machine file").on_click(self._send_machine)
            step = gui.add_button(_STEP_LABELS[False], disabled=True)
            step.on_click(self._send_step)
            buttons = [gui.add_button(label, visible=False) for label in _ENVELOPE_FILES.values()]
            for suffix, button in zip(_ENVELOPE_FILES, buttons, strict=True):
                button.on_click(partial(self._send_envelope, suffix))
            self.title, self.problem, self.actuators, self.efforts, self.verdict = map(gui.add_html, [""] * 5)
            of_job, region, envelope = map(gui.add_html, [""] * 3)
        self.job = JobView(of_job, job) if job else None
        for switch in (self.usable, self.enveloped):
            on_input(switch, lambda _: self.picture.ask(None))
        panel.dock_left()
        gui.main_panel.dock_right()
        panel.set_width(_RESULTS_WIDTH)
        gui.main_panel.set_width(_SLIDERS_WIDTH)
        self.workspace, self.envelope = (
            WorkspaceView(self.stage, region, step, scratch),
            EnvelopeView(self.stage, envelope, buttons, scratch),
        )

    def add_poses(self, poses: Poses, *, relative: bool) -> None:
        gui, playback = self.server.gui, Playback(self.rig.machine, poses, relative=relative)
        with self.file_folder:
            self.scrubber = gui.add_slider("pose", 1, max(playback.last + 1, 2), 1, 1, disabled=not playback.last)
            self.playing = gui.add_checkbox("Play", False, disabled=not playback.last)
            self.speed = gui.add_dropdown("times the speed", _SPEEDS, initial_value="1")
        on_input(self.scrubber, lambda number: self._scrub(number, playback.last))
        self.playback, self.place, self.file_folder.visible = playback, 0.0, True

    def _scrub(self, number: int, last: int) -> None:
        """A number that is typed beyond the file's poses is shown as the nearest of them."""
        self._go_to(place := min(max(number - 1, 0), last))
        if place + 1 != number:
            self.scrubber.value = place + 1

    def _go_to(self, place: float | None) -> None:
        self.place = place
        if place is None and self.playback:
            self.playing.value = False
        self.picture.ask(None)

    def _move(self, axis: int, value: float) -> None:
        self.offsets = np.where(np.arange(6) == axis, value, self.offsets)
        self._go_to(None)

    def _go_home(self) -> None:
        self.offsets = np.zeros(6)
        self.sliders.show(self.offsets)
        self._go_to(None)

    def _change(self, source: FamilySource, key: str, value: float) -> None:
        source.changes[key] = value
        self.picture.ask(None)

    def _show_problem(self, _: object, reason: str) -> None:
        kept = "The picture and the downloads are those of the last good machine."
        self.problem.content = panels.card("problem", "bad", "This makes no machine", [reason, kept])

    def _renew(self) -> Rig:
        """Take up the source's machine if that has changed, and can be made."""
        with self._renewing:
            if (stamp := self.source.stamp()) != self._stamp:
                self._stamp = stamp
                try:
                    self.rig, self.problem.content = Rig(self.source.version(), self.demands.load), ""
                except Exception as error:
                    self._show_problem(None, reason_of(error))
            return self.rig

    def _draw_machine(self, rig: Rig) -> None:
        if self.stage.rescale(extent := extent_of(rig)):
            self.workspace.hide()
        self.stage.keep_in_view("machine", extent)
        self.mechanism.build(rig)
        self.turns.fit(rig.machine)
        self.title.content = panels.title(rig.machine, self.remarks(rig.machine))
        if self.playback:
            self.stage.lines("/path", self.stage.placed(self.playback.trace(rig.machine.home)), _TRACE)
        self.ends.ask(rig.machine)
        if self.job:
            self.job.ask(rig)
        self._drawn = rig

    def _refresh(self, _: None) -> None:
        rig, place, where = self._renew(), self.place, ""
        if self.playback and place is not None:
            self.offsets = self.playback.offsets(np.array([place]), rig.machine.home)[0]
            self.sliders.show(self.offsets)
            where = self.playback.name(place)
        posed = rig.posed(self.offsets)
        with self.server.atomic():
            if rig is not self._drawn:
                self._draw_machine(rig)
            self.mechanism.move(rig, posed)
            self.actuators.content = panels.actuators(rig.machine, posed)
            self.efforts.content = panels.efforts(rig.machine, posed)
            self.verdict.content = panels.verdict(posed, where)
            self.workspace.button.label = _STEP_LABELS[self.enveloped.value]
            self.envelope.ask(rig.version, self.enveloped.value)
            demands = self.demands if self.usable.value else None
            turns = Turns(ends, True) if (ends := self.turns.angles) else Turns(tuple(posed.pose[3:].tolist()))
            self.workspace.ask(Question(rig.version, turns, demands))
        self.server.flush()

    def _send(self, event: viser.GuiEvent[Any], stem: str, ending: str, content: bytes) -> None:
        if event.client:
            event.client.send_file_download(re.sub(r"[^\w.-]+", "-", stem) + ending, content, save_immediately=True)

    def _latest(self) -> Version:
        """For a download, which may be asked for before the picture has followed the last number typed."""
        version = self._renew().version
        self.picture.ask(None)
        return version

    def _send_machine(self, event: viser.GuiEvent[Any]) -> None:
        version = self._latest()
        self._send(event, version.recipe.name, ".toml", version.text().encode())

    def _send_step(self, event: viser.GuiEvent[Any]) -> None:
        if (answer := self.workspace.answer) and answer[0].version is self._latest():
            question, solid = answer
            ending = "-usable.step" if question.demands else "-workspace.step"
            self._send(event, question.version.recipe.name, ending, solid.step)

    def _send_envelope(self, suffix: str, event: viser.GuiEvent[Any]) -> None:
        if (answer := self.envelope.answer) and answer[0] is self._latest():
            version, built = answer
            self._send(event, version.recipe.name, f"-envelope{suffix}", built.files[suffix])

    def start(self, stamp: object) -> None:
        """Draw the first picture. `stamp` is the source's, from before its machine was made."""
        self._stamp = stamp
        self.sliders.fit(self.rig.machine)
        self._refresh(None)

    def run(self) -> None:
        """Follow the file and play the poses, until interrupted."""
        then, seen = time.monotonic(), self._stamp
        while True:
            time.sleep(_TICK)
            now, stamp = time.monotonic(), self.source.stamp()
            if stamp == seen != self._stamp:  # The same at two looks, so the editor has most likely finished writing.
                self.picture.ask(None)
            if self.playback and self.playing.value:
                self._go_to(place := self.playback.after(self.place or 0, (now - then) * float(self.speed.value)))
                self.scrubber.value = round(place) + 1
            then, seen = now, stamp
            for lane in self.lanes:
                lane.drop_outdated()


@contextmanager
def open_studio(
    source: MachineSource,
    port: int,
    demands: Demands | None,
    poses_for: Callable[[Machine], Poses | None],
    *,
    relative: bool,
    remarks: Remarks,
    job_for: Callable[[Machine], RangeJob | None] = lambda _: None,
) -> Iterator[Studio]:
    """A studio with its first picture, which shows the usable workspace if there are `demands`.

    Raises `InputError`, before anything listens, for a bad machine, pose file or job; and for a port that is taken.
    """
    stamp, rig = source.stamp(), Rig(source.version(), demands.load if demands else None)
    poses, job = poses_for(rig.machine), job_for(rig.machine)
    with local_server(port) as server, tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        studio = Studio(server, source, rig, demands or Demands(), Path(scratch), remarks, job)
        try:
            studio.usable.value = demands is not None
            if poses:
                studio.add_poses(poses, relative=relative)
            studio.start(stamp)
            yield studio
        finally:
            for lane in studio.lanes:
                lane.close()
