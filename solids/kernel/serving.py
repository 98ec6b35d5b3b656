"""The worker's own side: it reads calls from standard input, and answers on what was standard output."""

import faulthandler
import gc
import logging
import os
import pickle
import signal
import sys
from contextlib import suppress
from importlib import import_module
from time import process_time
from typing import BinaryIO

from ...geometry.basics.errors import ReachcadError
from ...geometry.basics.lazy import COLLECT_AFTER
from .errors import KernelError, KernelMemoryError

_GRACE_SECONDS = 5.0
"""Past its limit by the clock, a call ends its own process: the parent may be suspended, or busy."""


def _limit_processor(seconds: float) -> None:
    """Have the system end this process once it has computed for so long; zero lifts that. Windows cannot."""
    if sys.platform != "win32":
        signal.setitimer(signal.ITIMER_PROF, seconds)


class _Replies(logging.Handler):
    """The way to the parent, for results and for the log."""

    def __init__(self, pipe: BinaryIO) -> None:
        super().__init__()
        self._pipe = pipe

    def send(self, kind: str, value: object = None) -> None:
        pickle.dump((kind, pickle.dumps(value), process_time()), self._pipe)
        self._pipe.flush()

    def emit(self, record: logging.LogRecord) -> None:
        self.send("log", (record.name, record.levelno, self.format(record)))


def _for_parent(error: Exception) -> Exception:
    """The error as one that the parent can load. The kernel's own exceptions cannot be pickled."""
    if isinstance(error, ReachcadError):
        return error
    if isinstance(error, OSError) and error.errno:
        return OSError(error.errno, error.strerror, error.filename)
    if isinstance(error, MemoryError) or type(error).__name__ == "Standard_OutOfMemory":
        return KernelMemoryError("the kernel ran out of memory")
    return KernelError(f"{type(error).__name__}: {error}".rstrip(": "))


def _load(module: str) -> None:
    try:
        import_module(module)
    except Exception as error:  # The call that needs it will fail too, and tell the user.
        print(f"{module} could not be loaded: {error}", file=sys.stderr)


def serve() -> None:
    """Answer calls until standard input ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    replies = _Replies(os.fdopen(os.dup(1), "wb"))
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    faulthandler.enable()
    logger = logging.getLogger("reachcad")
    logger.addHandler(replies)
    gc.set_threshold(COLLECT_AFTER)
    from . import shapes  # noqa: F401 - loads the kernel before any clock starts

    with suppress(EOFError, BrokenPipeError):
        while request := pickle.load(sys.stdin.buffer):
            if isinstance(request, str):
                _load(request)
                continue
            try:
                function, args, seconds, patience, level = pickle.loads(request)
                logger.setLevel(level)
                replies.send("started")
                faulthandler.dump_traceback_later(patience + _GRACE_SECONDS, exit=True)
                _limit_processor(seconds)
                replies.send("done", function(*args))
            except Exception as error:
                replies.send("raised", _for_parent(error))
            _limit_processor(0)
            faulthandler.cancel_dump_traceback_later()
