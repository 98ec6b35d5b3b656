"""The studio's server with a machine file and a pose file, and who may talk to it."""

import http.client
import io
import socket
import threading
from functools import partial
from urllib.parse import urlsplit

import ezdxf
import numpy as np
import psutil
import pytest
import viser
from machines import EXAMPLES, example
from studios import PROTOCOL, Client, studio
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from reachcad.export.studio import server
from reachcad.export.studio.job import RangeJob
from reachcad.export.studio.jobs import envelope_mesh
from reachcad.export.studio.lanes import Lane
from reachcad.export.studio.mechanism import RED
from reachcad.export.studio.sources import FamilySource
from reachcad.export.studio.studio import open_studio
from reachcad.geometry import Design, ReachcadError, any_turn, measure_workspace
from reachcad.geometry.limits.usable import Demands
from reachcad.solids.envelope import building

TRIPOD = """format = 1
name = "{name}"
motion = "translation"
home = [0, 0, 60]
[all_legs]
type = "ups"
platform = [0, 0, 0]
limits = [{shortest}, 140]
[[legs]]
base = [100, 0, 0]
[[legs]]
base = [-50, 87, 0]
[[legs]]
base = [-50, -87, 0]
"""


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    folder = tmp_path_factory.mktemp("studio")
    (path := folder / "tripod.toml").write_text(TRIPOD.format(name="First", shortest=90))
    (folder / "poses.csv").write_text("time,x,y,z\n0,0,0,60\n2,0,0,80\n4,-45,0,60\n")
    with studio(path, folder / "poses.csv") as process:
        client = Client(process.url)
        yield process, client, path
        client.socket.close()


def red(client):
    return [name for name, own in client.props.items() if own.get("color") == list(RED)]


def test_the_poses_play(running):
    _, client, _ = running
    client.set("pose", 3)
    assert "The actuator's maximum of leg 1, by 16.9 mm" in client.wait("verdict", "Not reachable", "pose 3")
    client.until(lambda: len(red(client)) == 3)
    assert "Leg 1 90 140 156.92 mm" in client.wait("actuators", "156.92")
    client.set("pose", 1)
    client.wait("verdict", "Reachable", "pose 1")
    client.set("Play", True)
    client.until(lambda: 0 < client.control("z")["value"] < 20)
    client.set("z", -5.0)
    client.wait("verdict", ", 55) mm")
    client.until(lambda: not client.control("Play")["value"])


def test_the_page_follows_the_file_and_keeps_the_last_good_machine(running):
    _, client, path = running
    path.write_text(TRIPOD.format(name="Broken", shortest="'short'"))
    assert "limits" in client.wait("problem", "tripod.toml")
    assert client.text("machine") == "First" and b"First" in client.download("Download machine file")
    path.unlink()
    client.wait("problem", "no such file")
    path.write_text(TRIPOD.format(name="Second", shortest=95))
    client.wait("machine", "Second")
    assert not client.text("problem") and client.download("Download machine file") == path.read_bytes()


@pytest.mark.slow
def test_a_switch_shows_the_usable_part(running):
    _, client, _ = running
    client.set("Usable part", True)
    client.wait("workspace", "Preview, not checked", "usable")
    # The struts reach as far below their feet as above, and lie flat on the way.
    assert "50.0% of what the legs reach" in client.wait("workspace", "Checked solid", "usable")
    assert client.download("Download checked STEP").startswith(b"ISO-10303-21")
    assert client.file_name == "tripod-usable.step"


@pytest.mark.slow
def test_a_switch_shows_the_envelope_while_it_is_that_of_the_machine(monkeypatch):
    """In this process and at the coarsest tolerance, to be quick."""
    monkeypatch.setattr(Lane, "apart", lambda _, job, *given: job(*given) if job is envelope_mesh else 1 / 0)
    monkeypatch.setattr(building, "build_envelope", partial(building.build_envelope, tolerance=40))
    source = FamilySource(Design("linear-delta"))
    with open_studio(source, 0, None, lambda _: None, relative=False, remarks=lambda _: []) as running:
        client = Client(running.url)
        client.set("Envelope", True)
        text = client.wait("envelope", "Checked envelope", "count as lines")
        client.until(lambda: client.props.get("/envelope", {}).get("visible"))
        assert "ZeroDivisionError" in client.wait("workspace", "No solid")
        assert client.control("Download workspace STEP")["disabled"]
        assert b"Linear delta envelope" in client.download("Download envelope STEP")
        assert client.file_name == "linear-delta-envelope.step"
        (outline,) = ezdxf.read(io.StringIO(client.download("Download floor plan DXF").decode())).modelspace()
        assert "Extent {:.4g} \u00d7 {:.4g}".format(*np.ptp(outline.get_points("xy"), axis=0)) in text
        client.set("Envelope", False)
        client.until(lambda: not client.props["/envelope"]["visible"])
        client.set("rod", 290.0)
        client.until(lambda: "/envelope" not in client.props)
        client.socket.close()


def test_it_listens_on_the_loopback_alone(running):
    process = psutil.Process(running[0].pid)
    sockets = [own for each in (process, *process.children(True)) for own in each.net_connections("inet")]
    assert {own.laddr.ip for own in sockets} == {"127.0.0.1"}


@pytest.mark.parametrize(
    ("path", "headers", "status"),
    [
        ("/", {}, 200),
        ("/", {"Host": "localhost:{port}"}, 200),
        ("/", {"Host": "studio.invalid:{port}"}, 403),
        ("/", {"Host": "127.0.0.1:1"}, 403),
        ("/", {"Origin": "http://studio.invalid"}, 403),
        ("/?websocket=ws://studio.invalid", {}, 404),
        ("/tripod.toml", {}, 404),
    ],
)
def test_it_serves_one_page_under_its_own_name(running, path, headers, status):
    port = urlsplit(running[0].url).port
    link = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
    link.request("GET", path, headers={name: value.format(port=port) for name, value in headers.items()})
    assert link.getresponse().status == status
    link.close()


@pytest.mark.parametrize(
    ("host", "origin"),
    [
        ("127.0.0.1", None),
        ("127.0.0.1", "null"),
        ("127.0.0.1", "http://127.0.0.1:1"),
        ("127.0.0.1", "http://studio.invalid:{port}"),
        ("studio.invalid", "http://studio.invalid:{port}"),
    ],
)
def test_a_websocket_of_another_origin_is_refused(running, host, origin):
    port = urlsplit(running[0].url).port
    with socket.create_connection(("127.0.0.1", port)) as link, pytest.raises(InvalidStatus, match="403"):
        connect(f"ws://{host}:{port}/", sock=link, origin=origin and origin.format(port=port), subprotocols=PROTOCOL)


def test_a_request_for_a_share_link_opens_no_tunnel(monkeypatch):
    tunnels, refused = [], threading.Event()
    monkeypatch.setattr("viser._viser.ViserTunnel", lambda *where: tunnels.append(where))
    monkeypatch.setattr(server._log, "info", lambda *_: refused.set())
    with server.local_server(0) as local:
        client = Client(f"http://127.0.0.1:{local.get_port()}/")
        client.send("ShareUrlRequest")
        assert refused.wait(60) and not tunnels
        client.socket.close()


def test_a_viser_that_gets_past_the_guard_is_stopped(monkeypatch):
    stopped = []
    monkeypatch.setattr(viser.ViserServer, "__init__", lambda *_, **__: None)
    monkeypatch.setattr(viser.ViserServer, "stop", lambda _: stopped.append(True))
    with pytest.raises(ReachcadError, match="cannot be kept to its own page"), server.local_server(0):
        pass
    assert stopped


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["hexapot"], "did you mean 'hexapod'"),
        (["lost.toml"], "no such file"),
        (["linear-delta", "--rod", 20], "rod"),
        ([EXAMPLES / "reachy-mini.toml", "--rod", 20], "--rod is for a family"),
        (["linear-delta", EXAMPLES / "reachy-mini-poses.csv"], "cannot turn"),
        (["hexapod", "--port", 70000], "--port must be from 1 to 65535"),
        (["hexapod", "--port", "taken"], "give another --port"),
    ],
)
def test_bad_input(reachcad, arguments, words):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        run = reachcad("studio", *(taken.getsockname()[1] if own == "taken" else own for own in arguments))
    assert run.code == 2 and words in run.err


@pytest.mark.slow
def test_the_workspace_over_a_range_of_orientations():
    with studio(EXAMPLES / "linuxcnc-hexapod.toml") as process:
        client = Client(process.url)
        client.set("orientations", "any turn")
        client.set("\u00b1 yaw", 10)
        text = client.wait("workspace", "Checked solid", "plus and minus roll 5, pitch 5, yaw 10 deg")
        client.socket.close()
    volume = measure_workspace(example("linuxcnc-hexapod"), any_turn(5, 5, 10)).volume
    assert float(text.partition("Volume")[2].split()[0].replace(",", "")) == pytest.approx(volume, rel=2e-4)


@pytest.mark.slow
def test_the_efforts_and_the_jobs_verdict_follow_a_dimension(monkeypatch):
    monkeypatch.setattr(Lane, "apart", lambda *_: 1 / 0)
    source = FamilySource(Design("linear-delta", payload=3, max_effort=45))
    job = RangeJob(np.array([40.0, 40, 20, 0, 0, 0]), {"accel": [0, 0, 9806.65, 0, 0, 0]}, Demands())
    with open_studio(
        source, 0, None, lambda _: None, relative=False, remarks=lambda _: [], job_for=lambda _: job
    ) as own:
        client = Client(own.url)
        assert client.wait("efforts", "Leg 3").count("9.81 N") == 3  # Each upright rail carries a third.
        client.wait("job", "The range is met", "peak effort")
        client.set("payload", 4.5)
        assert client.wait("efforts", "14.7")
        client.wait("job", "The range is not met", "times the range", "the effort of leg")
        client.socket.close()
