"""Waiting that Ctrl-C can end."""

from concurrent.futures import Future
from contextlib import suppress
from typing import TypeVar

SLICE_SECONDS = 0.1
"""The longest single wait. On Windows a wait on a lock ignores Ctrl-C, which is seen only between two."""
T = TypeVar("T")


def result_of(future: Future[T]) -> T:
    """As `future.result()`."""
    while not future.done():
        with suppress(TimeoutError):
            future.exception(SLICE_SECONDS)
    return future.result()
