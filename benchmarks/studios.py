"""A studio in a process of its own, and a client that speaks to it as its page does, without the drawing."""

import re
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from html import unescape
from typing import Any

import msgspec
import viser
import zstandard
from websockets.sync.client import connect

PROTOCOL = [f"viser-v{viser.__version__}"]
CAMERA = {"wxyz": [1, 0, 0, 0], "position": [1, 1, 1], "look_at": [0, 0, 0], "up_direction": [0, 0, 1], "fov": 1.0}


@contextmanager
def studio(*arguments: object) -> Iterator[Any]:
    """Gives the process, with the page's address as `url`. Ctrl-C must end it cleanly."""
    line = [sys.executable, "-m", "reachcad.cli", "studio", *map(str, arguments), "--no-browser"]
    with subprocess.Popen(line, stderr=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        try:
            said = ""
            while not (found := re.search(r"http://\S+", said)):
                said += (more := process.stderr.readline())
                assert more, said
            process.url = found[0]
            yield process
            process.send_signal(signal.SIGINT)
            assert (*process.communicate(timeout=60), process.returncode) == ("", "", 0)
        finally:
            process.kill()


class Client:
    """What the server has sent: `props` by each element's id or each node's name, and the last file."""

    def __init__(self, url: str) -> None:
        self.socket = connect(
            url.replace("http", "ws"), origin=url.rstrip("/"), subprotocols=PROTOCOL, max_size=None, proxy=None
        )
        self.props, self.kinds, self.file, self.file_size = {}, [], b"", None
        self.send("ViewerCameraMessage", **CAMERA, near=0.1, far=9.0, image_height=9, image_width=9)
        self.until(lambda: "ReplayDoneMessage" in self.kinds)

    def send(self, kind: str, **fields: object) -> None:
        self.socket.send(msgspec.msgpack.encode({"type": kind, **fields}))

    def receive(self, seconds: float) -> None:
        data = self.socket.recv(seconds)
        size, packed = (int.from_bytes(data[start : start + 8], "little") for start in (0, 8))
        for message in msgspec.msgpack.decode(zstandard.decompress(data[16 : 16 + packed], size))["messages"]:
            self.kinds.append(kind := message.pop("type"))
            if kind == "FileTransferStartDownload":
                self.file, self.file_size, self.file_name = b"", message["size_bytes"], message["filename"]
            elif kind == "FileTransferPart":
                self.file += message["content"]
            elif kind == "RemoveSceneNodeMessage":
                self.props.pop(message["name"], None)
            elif key := message.get("uuid") or message.get("name"):
                self.props.setdefault(key, {}).update(message, **message.get("props", {}), **message.get("updates", {}))

    def until(self, done: Callable[[], object], seconds: float = 180) -> None:
        deadline = time.monotonic() + seconds
        while not done():
            try:
                self.receive(max(deadline - time.monotonic(), 0))
            except TimeoutError:
                raise AssertionError(list(map(self.text, ("problem", "verdict", "workspace", "envelope")))) from None

    def control(self, label: str) -> dict[str, Any]:
        return next(
            own for own in self.props.values() if own.get("label", "").partition(",")[0] == label and "value" in own
        )

    def set(self, label: str, value: object) -> None:
        self.send("GuiUpdateMessage", uuid=self.control(label)["uuid"], updates={"value": value})

    def text(self, card: str) -> str:
        found = [own["content"] for own in self.props.values() if f'id="{card}"' in own.get("content", "")]
        return unescape(" ".join(re.sub("<[^>]*>", " ", "".join(found)).split()))

    def wait(self, card: str, *words: str) -> str:
        self.until(lambda: all(word in self.text(card) for word in words))
        return self.text(card)

    def download(self, label: str) -> bytes:
        self.file_size = None
        self.set(label, True)
        self.until(lambda: len(self.file) == self.file_size)
        return self.file
