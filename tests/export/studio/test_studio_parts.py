"""The studio's preview, verdicts, playback and background work, each by itself."""

import queue
import time

import numpy as np
import pytest
import trimesh
from machines import EXAMPLES, example, machine, strut

from reachcad.export.studio import lanes, panels
from reachcad.export.studio.playback import Playback
from reachcad.export.studio.rig import Rig
from reachcad.export.studio.sliders import pose_ends
from reachcad.export.studio.sources import FileSource
from reachcad.export.studio.wires import sharp_edges
from reachcad.geometry import check_poses, from_rpy, measure_workspace, read_poses, usable
from reachcad.geometry.distances.facets import Polyhedron
from reachcad.geometry.workspace.preview import preview


@pytest.mark.parametrize("size", [1e-4, 1, 1e4])
def test_the_preview_of_a_shell_has_its_cavity(size):
    vertices, faces = preview(machine([0, 0, 100 * size], strut(70 * size, 130 * size)), None)
    mesh = trimesh.Trimesh(vertices / size, faces, process=False)
    assert mesh.is_watertight and mesh.volume == pytest.approx(4 / 3 * np.pi * (130**3 - 70**3), rel=0.01)


def test_the_preview_follows_the_orientation_and_the_usable_limits():
    subject, turn = example("servo-rod-ends"), from_rpy(0, 8, 0)
    for own, error in ((subject, 0.03), (usable(subject), 0.15)):
        volume = trimesh.Trimesh(*preview(own, turn), process=False).volume
        assert volume == pytest.approx(measure_workspace(own, turn, tolerance=0.1).volume, rel=error)


def test_the_verdicts_are_those_of_check_and_blame_the_right_parts():
    rig = Rig(FileSource(EXAMPLES / "reachy-camera.toml").version(), None)
    offsets = np.random.default_rng(0).uniform(-1, 1, (25, 6)) * [25, 25, 25, 30, 30, 60]
    check = check_poses(rig.machine, rig.machine.home + offsets[:, :3], from_rpy(*offsets[:, 3:].T))
    assert 3 < check.reachable.sum() < 22
    for k, posed in enumerate(map(rig.posed, offsets)):
        assert ("Not reachable" in panels.verdict(posed, "")) != check.reachable[k]
        assert any(map(posed.blames, rig.parts)) != check.reachable[k]
        assert posed.actuators == pytest.approx(check.actuators[k], nan_ok=True)
        assert posed.beyond_singularity == check.beyond_singularity[k]
    lifted = rig.posed(np.array([0, 0, 9, 0, 12, 0]))
    assert {part.name for part in rig.parts if lifted.blames(part)} == {"camera", "hood"}


def test_what_has_no_slider_follows():
    posed = Rig(FileSource(EXAMPLES / "ball-balancer.toml").version(), None).posed(np.array([9, 9, -4.95, 12, 8, 9]))
    assert posed.pose == pytest.approx([0.4641, -1.1553, 103, 12, 8, 0.8422], abs=6e-5)
    assert "yaw 0.8422" in panels.verdict(posed, "")


def test_the_sliders_reach_past_the_stops():
    assert pose_ends(machine([0, 0, 0.1], strut(0.09, 0.11))) == [0.06] * 3 + [180] * 3


def test_every_body_has_lines_that_show_through_the_workspace():
    box, ball = trimesh.creation.box([2, 4, 6]), trimesh.creation.icosphere(3)
    on_box, on_ball = (sharp_edges(Polyhedron(own.vertices.view(np.ndarray), own.faces)) for own in (box, ball))
    assert np.linalg.norm(np.diff(on_box, axis=1), axis=2).sum() == pytest.approx(48)
    assert np.linalg.norm(np.diff(on_ball, axis=1), axis=2).sum() == pytest.approx(6 * np.pi, rel=0.01)


def test_gcode_plays_along_its_arcs(tmp_path):
    delta = example("linear-delta")
    (path := tmp_path / "a.gcode").write_text("G1 X50 Y0 Z5\nG3 X-50 Y0 I-50\nG1 X-50 Y20\n")
    playback = Playback(delta, read_poses(path, home=delta.home), relative=False)
    place = playback.after(0, playback.times[1] / 2)
    assert playback.offsets(np.array([place]), delta.home)[0, :3] + delta.home == pytest.approx([0, 50, 5])
    assert playback.name(place) == "line 2"
    assert playback.after(place, playback.times[-1]) == pytest.approx(place)


def test_one_pose_is_a_motion_too(tmp_path):
    head = example("reachy-mini")
    (path := tmp_path / "a.csv").write_text("time,x,y,z,yaw\n0,1,2,3,10\n")
    playback = Playback(head, read_poses(path, home=head.home, relative=True), relative=True)
    assert playback.offsets(np.zeros(1), head.home + 7)[0] == pytest.approx([1, 2, 3, 0, 0, 10])
    assert len(playback.trace(head.home)) == 0


def test_a_job_that_is_no_longer_wanted_gives_way_to_the_latest(monkeypatch):
    monkeypatch.setattr(lanes, "_GRACE_SECONDS", 0.0)
    events = queue.Queue()

    def work(seconds):
        events.put(("began", seconds))
        if seconds > 1:
            lane.apart(time.sleep, seconds)

    lane = lanes.Lane(work, lambda seconds, _: events.put(("failed", seconds)))
    lane.ask(600)
    assert events.get(timeout=60) == ("began", 600)
    lane.ask(0.5)
    lane.ask(0)
    deadline = time.monotonic() + 60
    while events.empty() and time.monotonic() < deadline:
        lane.drop_outdated()
        time.sleep(0.05)
    assert [events.get(timeout=60) for _ in range(2)] == [("failed", 600), ("began", 0)]
    lane.close()
