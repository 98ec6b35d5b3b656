"""Work beside the page, in threads that skip to the latest request and in processes that can be given up."""

from __future__ import annotations

import logging
import threading
import time
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from ...geometry.basics.errors import ReachcadError
from ...solids.kernel.worker import Job

_log = logging.getLogger(__name__)
T = TypeVar("T")
R = TypeVar("R")
_GRACE_SECONDS = 3.0
"""For a job that is no longer wanted to end by itself. Killing it costs about as much, in starting a new process."""
_JOB_SECONDS = 900.0
"""The builders have limits of their own; this one is for the job as a whole."""


def reason_of(error: Exception) -> str:
    """What the page says about it."""
    if isinstance(error, ReachcadError):
        return str(error)
    _log.info("the studio failed", exc_info=error)
    return f"internal error, {type(error).__name__}: {error}; -v shows where"


class Lane(Generic[T]):
    """A thread that calls `work` on the latest request, once none has followed it for `pause` seconds.

    If that raises, `failed` gets the request and the reason.
    """

    def __init__(self, work: Callable[[T], None], failed: Callable[[T, str], None], pause: float = 0.0) -> None:
        self._work, self._failed, self._pause = work, failed, pause
        self._changed = threading.Condition()
        self._waiting: list[T] = []
        self._asked_at = self._outdated_at = 0.0
        self._job: Job[Any] | None = None
        self._closed = False
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def ask(self, request: T) -> None:
        with self._changed:
            self._asked_at = time.monotonic()
            if not self._waiting:
                self._outdated_at = self._asked_at
            self._waiting = [request]
            self._changed.notify()

    def _run(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or self._closed)
                while not self._closed and (left := self._asked_at + self._pause - time.monotonic()) > 0:
                    self._changed.wait(left)
                if self._closed:
                    return
                request = self._waiting.pop()
            try:
                self._work(request)
            except Exception as error:
                self._failed(request, reason_of(error))

    def apart(self, function: Callable[..., R], *arguments: object) -> R:
        """For `work`: the call in another process, so that the page stays quick and the call can be given up."""
        with Job(function, *arguments, seconds=_JOB_SECONDS) as job:
            self._job = job
            try:
                if self._closed:
                    job.cancel()
                return job.result()
            finally:
                self._job = None

    def drop_outdated(self) -> None:
        """End the job that a newer request has been waiting for too long. Call it now and then."""
        if (job := self._job) and self._waiting and time.monotonic() - self._outdated_at > _GRACE_SECONDS:
            job.cancel()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify()
        if job := self._job:
            job.cancel()
        self._thread.join(_GRACE_SECONDS)
