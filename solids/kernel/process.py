"""One worker's process, and the pipes to it.

It is a plain subprocess, which behaves alike on Linux, macOS and Windows and never re-imports the user's script.
"""

import logging
import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from contextlib import suppress
from queue import Empty, SimpleQueue
from time import monotonic
from typing import NamedTuple

from ...geometry.basics.waiting import SLICE_SECONDS
from .errors import WorkerStartError

_log = logging.getLogger(__name__)
_SERVE = f"import sys; sys.path[:] = sys.argv[1:]; from {__package__}.serving import serve; serve()"
_GUARD = """import os, signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
sys.stdin.buffer.read()
os.kill(int(sys.argv[1]), getattr(signal, "SIGKILL", signal.SIGTERM))"""
"""A second, tiny process kills the worker when the pipe from us closes, as it does however we end.

The worker cannot watch for that itself: while the kernel holds its interpreter, none of its threads runs.
"""
_KEPT_LINES = 12
"""Of the worker's error output: enough for the end of a traceback, which names the cause."""
_ENDING_SECONDS = 2.0
"""For a worker that has closed its pipe to finish its error output and exit."""


class Reply(NamedTuple):
    kind: str
    """started, done, raised or died."""
    pickled: bytes
    time: float
    used: float = 0.0
    """Seconds for which the worker has computed since it started."""


def _import_path() -> list[str]:
    """Where this process imports from. Python skips what is not text; the working folder must hide no library."""
    entries = sorted((entry for entry in sys.path if isinstance(entry, str)), key=lambda entry: not entry)
    return [str(entry) or os.curdir for entry in entries]


class WorkerProcess:
    """Starts a worker. Raises `WorkerStartError` if there is no Python to run."""

    def __init__(self) -> None:
        if not sys.executable or getattr(sys, "frozen", False):
            raise WorkerStartError(
                "the CAD kernel runs in a second Python process, and this program has no Python of its own to start; "
                "run the script with `python`"
            )
        self._parent = os.getpid()
        self._requests: SimpleQueue[bytes | str | None] = SimpleQueue()
        self._replies: SimpleQueue[Reply] = SimpleQueue()
        self._errors: deque[str] = deque(maxlen=_KEPT_LINES)
        self._ended = False
        pipe, nowhere = subprocess.PIPE, subprocess.DEVNULL
        try:
            command = [sys.executable, "-P", "-c", _SERVE, *_import_path()]
            environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
            self._process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, env=environment)
            command = [sys.executable, "-I", "-S", "-c", _GUARD, str(self._process.pid)]
            self._guard = subprocess.Popen(command, stdin=pipe, stdout=nowhere, stderr=nowhere)
        except OSError as error:
            raise WorkerStartError(f"the CAD kernel's process could not start: {error}") from None
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()
        for pump in (self._send, self._receive):
            threading.Thread(target=pump, daemon=True).start()

    def _send(self) -> None:
        assert self._process.stdin
        with suppress(OSError), self._process.stdin as pipe:
            while (request := self._requests.get()) is not None:
                pickle.dump(request, pipe)
                pipe.flush()

    def _receive(self) -> None:
        assert self._process.stdout
        try:
            with suppress(OSError, EOFError, ValueError, pickle.UnpicklingError), self._process.stdout as pipe:
                while True:
                    kind, pickled, used = pickle.load(pipe)
                    if kind == "log":
                        name, level, message = pickle.loads(pickled)
                        logging.getLogger(name).log(level, "%s", message)
                    else:
                        self._replies.put(Reply(kind, pickled, monotonic(), used))
        finally:
            self._ended = True
            self._replies.put(Reply("died", b"", monotonic()))

    def _listen(self) -> None:
        assert self._process.stderr
        with suppress(OSError), self._process.stderr as pipe:
            for line in pipe:
                if text := line.decode(errors="replace").rstrip():
                    self._errors.append(text)
                    _log.info("worker: %s", text)

    @property
    def usable(self) -> bool:
        """False if it has ended, or belongs to the process that this one was forked from."""
        return self._parent == os.getpid() and not self._ended

    def request(self, request: bytes | str) -> None:
        """A pickled call; or the name of a module to import, to which there is no reply."""
        self._requests.put(request)

    def reply(self, deadline: float) -> Reply | None:
        """The next reply, or None if there is none by that `monotonic` time."""
        while True:
            left = max(deadline - monotonic(), 0)
            with suppress(Empty):
                return self._replies.get(timeout=min(left, SLICE_SECONDS))
            if left <= SLICE_SECONDS:
                return None

    def last_words(self) -> tuple[int | None, str]:
        """Of a worker that died: its exit code, negative for a signal, and the end of its error output."""
        self._listener.join(_ENDING_SECONDS)
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_ENDING_SECONDS)
        return self._process.returncode, "\n".join(self._errors.copy())

    def stop(self) -> None:
        if self._parent == os.getpid():
            for process in (self._guard, self._process):  # The guard first: a worker's number can be given out again.
                process.kill()
                process.wait()
            self._requests.put(None)
            assert self._guard.stdin
            self._guard.stdin.close()
