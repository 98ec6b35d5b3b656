"""Standard output and standard error, either of which may be closed, full, or a pipe that nobody reads."""

import errno
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from ..geometry.basics.errors import InputError

_READER_LEFT = (errno.EPIPE, errno.EINVAL) if sys.platform == "win32" else (errno.EPIPE,)
"""What a write to a pipe fails with when its reader has seen enough, as `head` does."""


def prepare() -> None:
    """Put the null device in place of each closed stream. Else the next file opened would receive its text."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None or stream.closed:
            setattr(sys, name, io.StringIO())
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")


def _write(stream: TextIO, text: str) -> OSError | None:
    """Write and flush. A stream that fails is sent to the null device, or Python would fail on it again at exit."""
    try:
        if text:
            stream.write(text)
        stream.flush()
    except OSError as error:
        with suppress(OSError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
            stream.flush()
        return error
    return None


def write_aside(text: str) -> None:
    """Write to standard error if it can be done. The work goes on without its notes."""
    _write(sys.stderr, text)


def write_answer(text: str) -> None:
    """Write to standard output. Raises `InputError` if the text is lost, unless its reader chose to leave."""
    if (error := _write(sys.stdout, text)) and error.errno not in _READER_LEFT:
        raise InputError(f"cannot write the answer to standard output: {error.strerror}")


@contextmanager
def stdout_held() -> Iterator[None]:
    """Send whatever native libraries print to standard error, so that standard output holds the answer alone."""
    _write(sys.stdout, "")
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        _write(sys.stdout, "")
        os.dup2(saved, 1)
        os.close(saved)
