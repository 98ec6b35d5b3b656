import ctypes
import errno
import logging
import operator
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest
from machines import EXAMPLES

from reachcad.solids.kernel import process, worker
from reachcad.solids.kernel.errors import KernelError, KernelMemoryError, KernelTimeoutError, WorkerStartError
from reachcad.solids.kernel.worker import run_limited


def hang_holding_the_interpreter():
    (ctypes.PyDLL("kernel32").Sleep if sys.platform == "win32" else ctypes.PyDLL(None).sleep)(10**6)


def log(text):
    logging.getLogger("reachcad.somewhere").info(text)


def soon(condition, seconds=10):
    end = time.monotonic() + seconds
    while not condition() and time.monotonic() < end:
        time.sleep(0.02)
    return condition()


def has_ended(child):
    try:
        return child.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize(
    ("call", "seconds", "kind", "message"),
    [
        ((hang_holding_the_interpreter,), 0.3, KernelTimeoutError, "stopped after 0.3 s"),
        ((os._exit, 1), 60, KernelError, "crashed"),
        ((operator.truediv, 1, 0), 60, KernelError, "ZeroDivisionError"),
        ((bytearray, 2**60), 60, KernelMemoryError, "out of memory"),
        ((os.stat, "no such file"), 60, FileNotFoundError, f"Errno {errno.ENOENT}"),
    ],
)
def test_a_bad_call_is_an_error_and_the_next_one_works(call, seconds, kind, message):
    with pytest.raises(kind, match=message) as caught:
        run_limited(*call, seconds=seconds)
    assert caught.type is kind
    assert run_limited(operator.add, 2, 3, seconds=60) == 5


def test_its_log_reaches_the_parent(caplog):
    run_limited(log, "unasked", seconds=60)
    with caplog.at_level(logging.INFO, "reachcad"):
        run_limited(log, "asked", seconds=60)
    assert caplog.record_tuples == [("reachcad.somewhere", logging.INFO, "asked")]


def test_no_wait_is_long_enough_to_hold_up_ctrl_c(monkeypatch):
    waits = []

    class Watched(process.SimpleQueue):
        def get(self, timeout=None):
            waits.append(timeout)
            return super().get(timeout=timeout)

    monkeypatch.setattr(process, "SimpleQueue", Watched)
    worker.stop_workers()
    run_limited(time.sleep, 0.5, seconds=60)
    timed = [wait for wait in waits if wait is not None]
    assert len(timed) > 3
    assert max(timed) <= 0.1


def test_an_idle_worker_ends(monkeypatch):
    monkeypatch.setattr(worker, "_IDLE_SECONDS", 0.3)
    child = psutil.Process(run_limited(os.getpid, seconds=60))
    assert run_limited(os.getpid, seconds=60) == child.pid
    assert soon(lambda: not child.is_running())


def test_odd_entries_of_the_import_path_do_no_harm(tmp_path, monkeypatch):
    for name in ("pickle", "signal", "numpy"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('the wrong module')")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [tmp_path, "", None, f"a{os.pathsep}{tmp_path}", *sys.path])
    worker.stop_workers()
    assert run_limited(operator.add, 2, 3, seconds=60) == 5
    worker.stop_workers()


def test_a_worker_that_cannot_start_says_why_and_once(reachcad, tmp_path, monkeypatch):
    (tmp_path / "numpy.py").write_text("raise ImportError('this library is broken')")
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    worker.stop_workers()
    run = reachcad("workspace", EXAMPLES / "orthoglide.toml")
    assert run.code == 3
    assert run.err.count("could not start") == run.err.count("ImportError: this library is broken") == 1
    assert "stopped after" not in run.err


@pytest.mark.parametrize(("name", "value"), [("executable", "no such python"), ("executable", ""), ("frozen", True)])
def test_no_python_to_start(monkeypatch, name, value):
    worker.stop_workers()
    monkeypatch.setattr(sys, name, value, raising=False)
    with pytest.raises(WorkerStartError, match=r"(?i)python"):
        run_limited(operator.add, 2, 3, seconds=60)


@pytest.mark.skipif(sys.platform == "win32", reason="sends a signal")
def test_a_busy_worker_ends_with_a_killed_parent(tmp_path):
    hang = "import ctypes, pathlib; pathlib.Path('busy').touch(); ctypes.PyDLL(None).sleep(600)"
    script = f"from reachcad.solids.kernel.worker import run_limited; run_limited(exec, {hang!r}, seconds=600)"
    with subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path) as parent:
        began, children = soon((tmp_path / "busy").exists, 60), psutil.Process(parent.pid).children()
        parent.send_signal(signal.SIGKILL)
    try:
        assert began
        assert children
        assert soon(lambda: all(map(has_ended, children)))
    finally:
        for child in children:
            with suppress(psutil.NoSuchProcess):
                child.kill()
