"""`--verbose`: the library's log on standard error."""

import argparse
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic

from .common import warn

FLAGS = ("-v", "--verbose")


def add_verbose(parser: argparse.ArgumentParser) -> None:
    """With no default, since a command's default would overwrite a flag that stood before its name."""
    meaning = "show each step and try, its time, and why it failed"
    parser.add_argument(*FLAGS, action="store_true", default=argparse.SUPPRESS, help=meaning)


class _Lines(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._began = monotonic()

    def emit(self, record: logging.LogRecord) -> None:
        warn(f"[{monotonic() - self._began:6.2f} s] {self.format(record)}")


@contextmanager
def log_shown(args: argparse.Namespace) -> Iterator[None]:
    """Show the log during the block, if the arguments ask for it."""
    logger, lines = logging.getLogger("reachcad"), _Lines()
    level = logger.level
    if hasattr(args, "verbose"):
        logger.addHandler(lines)
        logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(lines)
        logger.setLevel(level)
