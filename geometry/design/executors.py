"""Where sweeps and searches run: any `concurrent.futures` executor, local processes by default."""

import logging
import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

from ..basics.errors import InputError, ReachcadError
from ..basics.waiting import result_of

MAX_WORKERS = 61
"""The most that a process pool takes on Windows."""
_WINDOW = 256
"""Tasks submitted ahead of the one awaited: enough for a cluster, yet a bound on memory."""
_In = TypeVar("_In")
_Out = TypeVar("_Out")


def cores() -> int:
    """How many this process may use."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(count or 1, MAX_WORKERS)


def _serve_parent() -> None:
    """In a worker: leave Ctrl-C to the parent, and end with it however it ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()

    def watch() -> None:
        if parent:
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _safe_path() -> Iterator[None]:
    """Python processes started in this block do not import from the working folder, where a signal.py may lie.

    `multiprocessing` starts them with `python -c`, and has no argument for their flags or their environment.
    """
    before = os.environ.get("PYTHONSAFEPATH")
    os.environ["PYTHONSAFEPATH"] = "1"
    try:
        yield
    finally:
        if before is None:
            os.environ.pop("PYTHONSAFEPATH", None)
        else:
            os.environ["PYTHONSAFEPATH"] = before


@contextmanager
def _ctrl_c_held() -> Iterator[None]:
    """For starting workers, which can ignore Ctrl-C only once their imports are done."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


class _Pool(ProcessPoolExecutor):
    """Making a pool starts a process that tracks its locks, and each early task starts a worker."""

    def __init__(self, workers: int) -> None:
        with _safe_path():
            super().__init__(workers, multiprocessing.get_context("spawn"), _serve_parent)

    def submit(self, fn: Callable[..., _Out], /, *args: Any, **kwargs: Any) -> Future[_Out]:
        with _safe_path(), _ctrl_c_held():
            return super().submit(fn, *args, **kwargs)


class _InThisProcess(Executor):
    """Runs each task when its result is asked for."""

    def submit(self, fn: Callable[..., _Out], /, *args: Any, **kwargs: Any) -> Future[_Out]:
        class Deferred(Future):
            def done(self) -> bool:
                return True

            def result(self, timeout: float | None = None) -> _Out:
                return fn(*args, **kwargs)

        return Deferred()


@contextmanager
def _dask(workers: int) -> Iterator[Executor]:
    try:
        from distributed import Client, LocalCluster
    except ImportError:
        raise InputError("Dask is not installed; run `pip install 'dask[distributed]'`, or leave out --dask") from None
    loopback = {"dashboard_address": "127.0.0.1:0", "worker_dashboard_address": None, "host": "127.0.0.1"}
    with (
        _safe_path(),  # Throughout, since Dask starts a worker again if it dies.
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            silence_logs=logging.CRITICAL,
            scheduler_kwargs={"dashboard": False},
            **loopback,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        client.run(_serve_parent)
        yield client.get_executor(pure=False)


@contextmanager
def local_executor(workers: int | None = None, dask: bool = False) -> Iterator[Executor]:
    """So many processes on this computer, one for each core by default. With `dask`, a cluster on loopback."""
    workers = cores() if workers is None else workers
    if not 1 <= workers <= MAX_WORKERS:
        raise InputError(f"the number of workers must be from 1 to {MAX_WORKERS}, not {workers}")
    if dask:
        with _dask(workers) as executor:
            yield executor
    elif workers == 1:
        yield _InThisProcess()
    else:
        pool = _Pool(workers)
        try:
            yield pool
        finally:
            pool.shutdown(cancel_futures=True)


@contextmanager
def given_or_local(executor: Executor | None) -> Iterator[Executor]:
    """The caller's executor, which stays open, or local processes."""
    if executor is None:
        with local_executor() as local:
            yield local
    elif not callable(getattr(executor, "submit", None)):
        raise InputError(f"an executor must be a concurrent.futures.Executor, not {type(executor).__name__}")
    else:
        yield executor


def in_order(executor: Executor, work: Callable[[_In], _Out], items: Iterable[_In]) -> Generator[_Out, None, None]:
    """As `executor.map`, but `items` are drawn as they are needed, and what is not awaited is cancelled."""
    pending: deque[Future[_Out]] = deque()
    try:
        for item in items:
            pending.append(executor.submit(work, item))
            if len(pending) >= _WINDOW:
                yield result_of(pending.popleft())
        while pending:
            yield result_of(pending.popleft())
    except BrokenExecutor:
        raise ReachcadError(
            "a worker process ended abruptly. If memory ran out, use fewer workers; "
            'in a script, start the work under `if __name__ == "__main__":`'
        ) from None
    finally:
        for future in pending:
            future.cancel()
