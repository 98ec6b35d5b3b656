"""Kernel calls in another process, under a time limit. A hung Boolean holds the interpreter, so only a kill stops it.

The worker is a plain subprocess, which behaves alike on Linux, macOS and Windows and never re-imports the user's
script. It is kept for the next call.
"""

import atexit
import faulthandler
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue
from time import monotonic
from typing import Any, Generic, TypeVar

from ...geometry.basics.errors import CertificateError, ReachcadError

T = TypeVar("T")
_START_SECONDS = 120
"""For the worker to start and load the kernel, which no time limit counts."""


class KernelError(CertificateError):
    """The kernel hung, crashed or gave up."""


class _Worker:
    def __init__(self) -> None:
        self.parent = os.getpid()
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "OPENBLAS_NUM_THREADS": "1"}
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=None if os.environ.get("REACHCAD_DEBUG") else subprocess.DEVNULL,
            env=environment,
        )
        self.requests: SimpleQueue[bytes | None] = SimpleQueue()
        self.replies: SimpleQueue[tuple[str, Any, float]] = SimpleQueue()
        for pump in (self._send, self._receive):
            threading.Thread(target=pump, daemon=True).start()

    def _send(self) -> None:
        assert self.process.stdin
        with suppress(OSError), self.process.stdin as pipe:
            while (request := self.requests.get()) is not None:
                pickle.dump(request, pipe)
                pipe.flush()

    def _receive(self) -> None:
        assert self.process.stdout
        with suppress(OSError, EOFError, pickle.UnpicklingError), self.process.stdout as pipe:
            while True:
                self.replies.put((*pickle.load(pipe), monotonic()))
        self.replies.put(("died", None, monotonic()))

    def stop(self) -> None:
        _workers.discard(self)
        if self.parent == os.getpid():
            self.requests.put(None)
            self.process.kill()
            self.process.wait()


_workers: set[_Worker] = set()
_idle: list[_Worker] = []


@atexit.register
def _stop_all() -> None:
    for worker in list(_workers):
        worker.stop()


def _take() -> _Worker:
    with suppress(IndexError):
        while (worker := _idle.pop()).parent != os.getpid() or worker.process.poll() is not None:
            worker.stop()
        return worker
    _workers.add(worker := _Worker())
    return worker


def warm_up() -> None:
    """Start a worker now, so that it loads the kernel while this process does other things."""
    _idle.append(_take())


class Job(Generic[T]):
    """A call of a module-level function that has begun in a worker. Use it in a `with` block, which cancels it."""

    def __init__(self, function: Callable[..., T], *args: Any, seconds: float) -> None:
        request = pickle.dumps((function, args, seconds))
        self._seconds = seconds
        self._worker: _Worker | None = _take()
        self._worker.requests.put(request)
        self.elapsed = seconds

    def __enter__(self) -> "Job[T]":
        return self

    def __exit__(self, *_: object) -> None:
        if self._worker:
            self._worker.stop()

    def result(self) -> T:
        """Raises `KernelError` if the call ran out of time, crashed, or raised an error that is not reachcad's."""
        assert self._worker
        try:
            kind, value, started = self._worker.replies.get(timeout=_START_SECONDS)
            if kind == "started":
                kind, value, ended = self._worker.replies.get(timeout=max(started + self._seconds - monotonic(), 0))
                self.elapsed = ended - started
        except Empty:
            kind, value = "died", b""
        if kind == "died":
            late = self.elapsed >= self._seconds
            raise KernelError(f"the kernel was stopped after {self._seconds:.3g} s" if late else "the kernel crashed")
        _idle.append(self._worker)
        self._worker = None
        if kind == "raised":
            raise pickle.loads(value)
        return pickle.loads(value)


def run_limited(function: Callable[..., T], *args: Any, seconds: float) -> T:
    """`function(*args)` in a worker; raises as `Job.result` does."""
    with Job(function, *args, seconds=seconds) as job:
        return job.result()


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    from ..certificate import survey  # noqa: F401 - loads the kernel before any clock starts
    from .worker import KernelError  # This file runs as __main__, whose classes the parent cannot unpickle.

    def reply(kind: str, value: object) -> None:
        pickle.dump((kind, pickle.dumps(value)), replies)
        replies.flush()

    with suppress(EOFError, BrokenPipeError):
        while request := pickle.load(sys.stdin.buffer):
            try:
                function, args, seconds = pickle.loads(request)
                reply("started", None)
                faulthandler.dump_traceback_later(seconds + 5, exit=True)  # In case the parent has been killed.
                reply("done", function(*args))
            except ReachcadError as error:
                reply("raised", error)
            except Exception as error:
                reply("raised", KernelError(f"{type(error).__name__}: {error}".rstrip(": ")))
            faulthandler.cancel_dump_traceback_later()


if __name__ == "__main__":
    _serve()
