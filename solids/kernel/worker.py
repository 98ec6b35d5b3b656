"""Kernel calls in another process, under a time limit. A hung Boolean holds the interpreter, so only a kill stops it.

A limit is in processor time, so it is the same on a busy computer. A worker is kept for the next call, and
ends when none comes.
"""

import atexit
import logging
import pickle
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from time import monotonic, sleep, thread_time
from typing import Any, Generic, TypeVar

from ...geometry.basics.waiting import SLICE_SECONDS
from .errors import KernelError, KernelMemoryError, KernelTimeoutError, WorkerStartError
from .process import WorkerProcess

T = TypeVar("T")
_START_SECONDS = 120.0
"""For the worker to start and load the kernel, which no time limit counts."""
_IDLE_SECONDS = 30.0
"""A worker holds about 360 MB and takes a second or two to start: this spans the pauses within one task."""
_PATIENCE = 10
"""Times its limit: how long a call may take by the clock. That ends one which waits, and on Windows any that hangs."""

_tally = threading.local()
_workers: set[WorkerProcess] = set()
_idle: dict[object, WorkerProcess] = {}
"""By a token for each spell of rest. Whoever pops an entry owns its worker, so threads need no lock."""


def processor_seconds() -> float:
    """For how long this thread, and the calls that it has waited for, have computed."""
    return thread_time() + getattr(_tally, "seconds", 0.0)


def _stop(worker: WorkerProcess) -> None:
    _workers.discard(worker)
    worker.stop()


@atexit.register
def stop_workers() -> None:
    """End every worker now."""
    _idle.clear()
    for worker in list(_workers):
        _stop(worker)


def _take() -> WorkerProcess:
    with suppress(KeyError):
        while not (worker := _idle.popitem()[1]).usable:
            _stop(worker)
        return worker
    _workers.add(worker := WorkerProcess())
    return worker


def _rest(worker: WorkerProcess) -> None:
    """Keep the worker for the next call, if that comes soon."""
    token, end = object(), monotonic() + _IDLE_SECONDS

    def expire() -> None:
        while token in _idle and worker.usable and monotonic() < end:
            sleep(SLICE_SECONDS)
        if _idle.pop(token, None):
            _stop(worker)

    _idle[token] = worker
    threading.Thread(target=expire, daemon=True).start()


def warm_up(*modules: str) -> None:
    """Start a worker now, so that it loads the kernel, and these modules, while this process does other things."""
    worker = _take()
    for module in modules:
        worker.request(module)
    _rest(worker)


def _start_error(worker: WorkerProcess, died: bool) -> WorkerStartError:
    if not died:
        return WorkerStartError(f"the CAD kernel's process did not start within {_START_SECONDS:g} s")
    code, output = worker.last_words()
    said = f"; its output ends:\n{output}" if output else ", and gave no reason"
    return WorkerStartError(f"the CAD kernel's process could not start (exit code {code}){said}")


def _crash_error(worker: WorkerProcess, seconds: float, *, late: bool) -> KernelError:
    code = None if late else worker.last_words()[0]
    if late or (sys.platform != "win32" and code == -signal.SIGPROF):
        _tally.seconds = getattr(_tally, "seconds", 0.0) + seconds
        return KernelTimeoutError(f"the kernel was stopped after {seconds:.3g} s")
    if sys.platform != "win32" and code == -signal.SIGKILL:
        return KernelMemoryError("the kernel was killed, most likely for lack of memory")
    return KernelError(f"the kernel crashed (exit code {code})")


class Job(Generic[T]):
    """A call of a module-level function that has begun in a worker. Use it in a `with` block, which cancels it."""

    def __init__(self, function: Callable[..., T], *args: Any, seconds: float) -> None:
        level = logging.getLogger("reachcad").getEffectiveLevel()
        request = pickle.dumps((function, args, seconds, _PATIENCE * seconds, level))
        self._seconds = seconds
        self._worker: WorkerProcess | None = _take()
        self._worker.request(request)

    def __enter__(self) -> "Job[T]":
        return self

    def __exit__(self, *_: object) -> None:
        self.cancel()

    def cancel(self) -> None:
        """End it if it has not finished, from any thread. `result` then raises."""
        if worker := self._worker:
            _stop(worker)

    def then_load(self, module: str) -> None:
        """Have the worker import a module as soon as it has answered."""
        assert self._worker
        self._worker.request(module)

    def result(self) -> T:
        """What the call returned. It raises reachcad's errors and `OSError` as they were raised there.

        Raises `KernelError` for any other error or a crash, as `KernelTimeoutError` or `KernelMemoryError` if the
        call ran out of either; and `WorkerStartError` if it never began.
        """
        worker = self._worker
        assert worker
        reply = worker.reply(monotonic() + _START_SECONDS)
        if reply is None or reply.kind == "died":
            raise _start_error(worker, died=reply is not None)
        if reply.kind == "started":
            started, deadline = reply, reply.time + _PATIENCE * self._seconds
            reply = worker.reply(deadline)
            if reply is None or reply.kind == "died":
                raise _crash_error(worker, self._seconds, late=reply is None or reply.time >= deadline)
            _tally.seconds = getattr(_tally, "seconds", 0.0) + reply.used - started.used
        self._worker = None
        _rest(worker)
        if reply.kind == "raised":
            raise pickle.loads(reply.pickled)
        return pickle.loads(reply.pickled)


def run_limited(function: Callable[..., T], *args: Any, seconds: float) -> T:
    """`function(*args)` in a worker; raises as `Job.result` does."""
    with Job(function, *args, seconds=seconds) as job:
        return job.result()
