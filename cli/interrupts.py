"""Ctrl-C, held back while a library loads.

A compiled module that is interrupted as it loads can crash the process, or swallow the interrupt.
"""

import _thread
import signal
import sys
import threading
import traceback
from types import FrameType
from typing import Any


def _ask_again() -> None:
    timer = threading.Timer(0.02, _thread.interrupt_main)
    timer.daemon = True
    timer.start()


def install() -> None:
    """Make Ctrl-C and SIGTERM raise `KeyboardInterrupt` at the next place where that is safe."""
    report = sys.unraisablehook

    def interrupt(_: int, frame: FrameType | None) -> None:
        if not any("importlib._bootstrap" in each.f_code.co_filename for each, _ in traceback.walk_stack(frame)):
            raise KeyboardInterrupt
        _ask_again()

    def lost(event: Any) -> None:  # An exception in a destructor goes nowhere else.
        if event.exc_type is KeyboardInterrupt:
            _ask_again()
        else:
            report(event)

    sys.unraisablehook = lost
    signal.signal(signal.SIGINT, interrupt)
    signal.signal(signal.SIGTERM, interrupt)
