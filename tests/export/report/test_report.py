import re
import tomllib
from html import unescape
from importlib.resources import files

import numpy as np
import pytest
from browsing import chromium

from reachcad.export.report.page import write_report
from reachcad.geometry import machine_from_dict
from reachcad.geometry.model.constraints import by_kind
from reachcad.solids.workspace import build_workspace

NAME = 'Caf\u00e9 </title></script><b id="bold">$script & co'


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with chromium(tmp_path_factory.mktemp("profile")) as browser:
        yield browser


@pytest.fixture(scope="module")
def delta(tmp_path_factory):
    table = tomllib.loads((files("reachcad.examples") / "linear-delta.toml").read_text())
    workspace = build_workspace(machine_from_dict({**table, "name": NAME}))
    path = tmp_path_factory.mktemp("report") / "report.html"
    write_report(path, workspace, ["mind the <i>rods</i>"], "at <u>no</u> rotation")
    return workspace, path


# The share of the view that is coloured, and the picture's brightness summed with weights that depend on the place.
PICTURE = """(() => {
    const c = document.querySelector('canvas'), p = c.getContext('2d').getImageData(0, 0, c.width, c.height).data;
    let coloured = 0, sum = 0;
    for (let i = 0; i < p.length; i += 4) {
        coloured += Math.abs(p[i] - p[i + 1]) + Math.abs(p[i] - p[i + 2]) > 40;
        sum += (255 - p[i]) * (i % 1009);
    }
    return [4 * coloured / p.length, sum];
})()"""
RESTING = "document.querySelector('canvas').width > 1.5 * document.querySelector('canvas').clientWidth"


def picture_after(browser, before):
    browser.wait(f"{RESTING} && {PICTURE}[1] != {before[1]}")
    return browser.value(PICTURE)


def test_the_page_loads_alone_with_no_error_and_keeps_text_as_text(browser, delta):
    workspace, path = delta
    browser.open(path)
    requests = [event["request"]["url"] for event in browser.seen("Network.requestWillBeSent")]
    assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]
    assert browser.seen("Runtime.exceptionThrown") + browser.seen("Log.entryAdded") == []
    assert browser.value("document.querySelectorAll('b, i, u').length") == 0
    text = browser.value("document.body.innerText")
    for expected in (NAME, "<i>rods</i>", "<u>no</u>", f"{workspace.volume:,.0f} mm", "Certificate"):
        assert expected in text
    rows = browser.value("document.getElementById('travel').innerText").splitlines()[1:]
    for row, travel, stops in zip(rows, workspace.reach.travel, workspace.reach.travel_stops, strict=True):
        assert row.split("\t")[1:] == [f"{travel:.2f} mm", "; ".join(by_kind(stops))]


def test_the_view_turns_zooms_and_names_faces_without_webgl(browser, delta):
    workspace, path = delta
    browser.open(path)
    assert browser.value("!document.createElement('canvas').getContext('webgl')")
    first = browser.value(PICTURE)
    assert 0.1 < first[0] < 0.7
    browser.mouse("Pressed", "canvas", button="left", clickCount=1)
    browser.mouse("Moved", "canvas", 120, -60, button="left", buttons=1)
    browser.mouse("Released", "canvas", 120, -60, button="left", clickCount=1)
    turned = picture_after(browser, first)
    browser.mouse("Wheel", "canvas", deltaX=0, deltaY=300)
    far = picture_after(browser, turned)
    assert far[0] < 0.7 * turned[0]
    browser.click("#mechanism")
    whole = picture_after(browser, far)
    browser.click("#mechanism")
    alone = picture_after(browser, whole)

    # From above, y is up and x to the right, and the top is where the nearest tower's carriage is at its maximum.
    browser.click('[data-view="-90 90"]')
    picture_after(browser, alone)
    for leg, (right, down) in enumerate([(-60, 35), (60, 35), (0, -70)], 1):
        assert np.sign(workspace.machine.legs[leg - 1].base[:2]).tolist() == np.sign([right, -down]).tolist()
        browser.mouse("Moved", "canvas", right, down)
        browser.wait(f"document.getElementById('pointed').textContent.endsWith('maximum of leg {leg}')")
    assert browser.seen("Runtime.exceptionThrown") == []


def test_sections_of_a_hollow_ball_away_from_home(tmp_path):
    leg = {"type": "ups", "base": [10, 20, 30], "platform": [0, 0, 0], "limits": [60, 100]}
    workspace = build_workspace(machine_from_dict({"format": 1, "home": [10, 20, 500], "legs": [leg]}))
    write_report(tmp_path / "report.html", workspace, workspace.notes)
    page = unescape((tmp_path / "report.html").read_text("utf-8"))
    assert page.count("Home is out of reach (") == 1
    captions = re.findall(r"<figcaption>(\w) = (\S+) mm, area about (\S+) mm", page)
    assert [axis for axis, _, _ in captions] == ["z", "y", "x"]
    for axis, level, area in captions:
        square = (float(level) - leg["base"]["xyz".index(axis)]) ** 2
        expected = np.pi * (100**2 - square - max(60**2 - square, 0))
        assert float(area.replace(",", "")) == pytest.approx(expected, rel=0.01)
