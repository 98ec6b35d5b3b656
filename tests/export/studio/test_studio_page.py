"""The studio as its user meets it: in Chromium, with the mouse, the keyboard and the downloads."""

import base64
import io
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import cadquery
import numpy as np
import pytest
import scipy.ndimage
from browsing import chromium
from PIL import Image
from studios import PROTOCOL, studio

from reachcad.geometry import Design, load_machine, measure_workspace

NAME = '<img src=x onerror="window.ran=1"> **a** {1+1}'
PATIENCE = 240
CONNECTS = """new Promise(done => {{
    const socket = new WebSocket('{}', {});
    socket.onopen = () => {{ socket.close(); done(true); }};
    socket.onerror = () => done(false);
}})"""


class Page:
    def __init__(self, browser, url, folder):
        self.browser, self.url, self.folder = browser, url, folder

    def wait(self, card, words):
        self.browser.wait(f"document.querySelector('#{card}')?.textContent.includes({words!r})", PATIENCE)
        return self.browser.value(f"document.querySelector('#{card}').textContent")

    def mark(self, text, control):
        """A selector for that control, in the row with this label."""
        self.browser.value(f"""{{
            document.querySelector('[data-chosen]')?.removeAttribute('data-chosen');
            let row = [...document.querySelectorAll('label, button')].find(each => each.textContent == '{text}');
            while (!row.matches('{control}') && !row.querySelector('{control}')) row = row.parentElement;
            (row.querySelector('{control}') ?? row).dataset.chosen = 1;
        }}""")
        return "[data-chosen]"

    def drag(self, label, pixels):
        thumb = self.mark(label, "[role=slider]")
        self.browser.mouse("Pressed", thumb, button="left", clickCount=1)
        self.browser.mouse("Moved", thumb, pixels, button="left", buttons=1)
        self.browser.mouse("Released", thumb, button="left", clickCount=1)

    def type(self, label, value):
        self.browser.value(f"document.querySelector('{self.mark(label, 'input[type=text]')}').select()")
        self.browser.call("Input.insertText", text=str(value))

    def download(self, label, name):
        self.browser.click(self.mark(label, "button"))
        return self.until(lambda: (self.folder / name).exists() and self.folder / name)

    def until(self, found):
        deadline = time.monotonic() + PATIENCE
        while not (value := found()):
            assert time.monotonic() < deadline
            time.sleep(0.3)
        return value

    def colours(self):
        return [mask.sum() for mask in self.masks()]

    def masks(self):
        """Which pixels of the 3D view are red, blue and green."""
        r, g, b = self.picture()
        return (r > 2 * g + 40) & (r > 2 * b + 40), b > r + 40, (g > r + 25) & (g > b + 10)

    def picture(self):
        box = self.browser.value("document.querySelector('canvas').getBoundingClientRect().toJSON()")
        picture = Image.open(io.BytesIO(base64.b64decode(self.browser.call("Page.captureScreenshot")["data"])))
        view = picture.convert("RGB").crop((box["left"], box["top"], box["right"], box["bottom"]))
        return np.asarray(view, int).transpose(2, 0, 1)


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    folder = tmp_path_factory.mktemp("downloads")
    with (
        studio("linear-delta", "--name", NAME) as process,
        chromium(tmp_path_factory.mktemp("profile"), webgl=True) as browser,
    ):
        browser.call("Emulation.setDeviceMetricsOverride", width=1100, height=560, deviceScaleFactor=1, mobile=False)
        browser.call("Page.setDownloadBehavior", behavior="allow", downloadPath=str(folder))
        browser.open(process.url)
        page = Page(browser, process.url, folder)
        page.wait("verdict", "Reachable")
        browser.value("document.querySelector('.mantine-Notification-closeButton')?.click()")
        yield page


def connects(browser, url):
    expression = CONNECTS.format(url.replace("http", "ws"), PROTOCOL)
    return browser.call("Runtime.evaluate", expression=expression, awaitPromise=True)["result"]["value"]


@pytest.mark.slow
def test_a_designer_drags_and_downloads(page):
    browser = page.browser
    assert NAME in page.wait("machine", "onerror") and browser.value("window.ran") is None
    page.until(lambda: page.colours()[1] > 100)
    before = page.colours()[0]

    page.drag("x, mm", 200)
    assert "The rod's reach of leg" in page.wait("verdict", "Not reachable")
    assert "no reach" in page.wait("actuators", "Leg 3")
    page.until(lambda: page.colours()[0] > before + 100)

    page.type("rod, mm", 20)
    assert "last good machine" in page.wait("problem", "rod")
    assert page.colours()[0] > before + 100

    page.type("rod, mm", 300)
    volume = measure_workspace(Design("linear-delta", rod=300).machine()).volume
    browser.wait("!document.querySelector('#problem')", PATIENCE)
    text = page.wait("workspace", "Checked solid")
    assert float(text.partition("Volume")[2].split()[0].replace(",", "")) == pytest.approx(volume, rel=2e-4)
    page.until(lambda: page.colours()[2] > 500)
    machine = load_machine(page.download("Download machine file", "linear-delta.toml"))
    assert (machine.name, machine.legs[0].length) == (NAME, 300)
    step = page.download("Download checked STEP", "linear-delta-workspace.step")
    (solid,) = cadquery.importers.importStep(str(step)).solids().vals()
    assert solid.isValid() and solid.Volume() == pytest.approx(volume, rel=2e-4)

    asked = {event["request"]["url"] for event in browser.seen("Network.requestWillBeSent")}
    assert {url for url in asked if not url.startswith(("data:", "blob:"))} == {page.url}
    assert not browser.seen("Runtime.exceptionThrown")
    assert not browser.value("document.querySelector('[class*=icon-share]') != null")


@pytest.mark.slow
def test_a_number_beyond_a_slider_s_end_stays_and_the_view_follows(page):
    browser = page.browser
    box = f"document.querySelector('{page.mark('build height, mm', 'input[type=text]')}')"
    browser.value(f"{box}.focus()")
    # The focus leaves before the server can have moved the slider's end.
    browser.value(f"{box}.select(); document.execCommand('insertText', false, '900.5'); setTimeout(() => {box}.blur())")
    page.wait("workspace", "Building and checking")
    (page.folder / "linear-delta.toml").unlink(missing_ok=True)
    assert "--build-height 900.5" in page.download("Download machine file", "linear-delta.toml").read_text()
    assert (
        browser.value(f"document.querySelector('{page.mark('build height, mm', 'input[type=text]')}').value") == "900.5"
    )
    page.wait("workspace", "Checked solid")

    def is_whole():
        rows = np.flatnonzero(page.masks()[2].any(1))
        return len(rows) > 200 and rows[0] > 10 and rows[-1] < 550

    page.until(is_whole)


@pytest.mark.slow
def test_the_platform_shows_inside_the_workspace(tmp_path):
    with studio("hexapod") as process, chromium(tmp_path, webgl=True) as browser:
        browser.open(process.url)
        page = Page(browser, process.url, tmp_path)
        page.wait("workspace", "Checked solid")

        def plate_shows():
            """Behind the green, as a dark patch that is wider than any rod."""
            r, g, _ = page.picture()
            return scipy.ndimage.binary_erosion((g > r + 10) & (g < 215), iterations=15).any()

        page.until(plate_shows)


@pytest.mark.slow
def test_no_other_page_gets_in_and_this_one_does_not_get_out(page):
    class Other(BaseHTTPRequestHandler):
        def do_GET(self):
            visits.append(self.path)
            self.send_response(200)
            self.send_header("Content-Type", "text/html")
            self.end_headers()
            self.wfile.write(b"<title>other</title>")

    visits, browser = [], page.browser
    with ThreadingHTTPServer(("127.0.0.1", 0), Other) as other:
        threading.Thread(target=other.serve_forever, daemon=True).start()
        try:
            elsewhere = f"http://127.0.0.1:{other.server_port}/"
            assert connects(browser, page.url)
            browser.call("Runtime.evaluate", expression=f"fetch('{elsewhere}').catch(() => 0)", awaitPromise=True)
            assert not visits
            browser.open(elsewhere)
            browser.wait("document.title == 'other'")
            assert not connects(browser, page.url)
        finally:
            other.shutdown()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("family", "sliders", "words"), [("3-rrs", "z roll pitch", "Tilt 23.9 deg"), ("five-bar", "x y", "Checked face")]
)
def test_fewer_freedoms_have_fewer_sliders(tmp_path, family, sliders, words):
    with studio(family) as process, chromium(tmp_path / "profile", webgl=True) as browser:
        browser.call("Emulation.setDeviceMetricsOverride", width=1100, height=560, deviceScaleFactor=1, mobile=False)
        browser.open(process.url)
        page = Page(browser, process.url, tmp_path)
        page.wait("workspace", words)
        labels = browser.value("[...document.querySelectorAll('label')].map(each => each.textContent.split(',')[0])")
        assert [label for label in labels if label in ("x", "y", "z", "roll", "pitch", "yaw")] == sliders.split()
