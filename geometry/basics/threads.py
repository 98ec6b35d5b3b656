"""Blocks of one array's work, shared among the cores."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")
_MOST_THREADS = 4
"""More gain nothing: the work is bound by memory."""
_FEW = 2
"""Blocks that are done sooner than threads are started."""


def in_threads(work: Callable[[int], T], starts: Sequence[int]) -> list[T]:
    """What `work` gives for each of `starts`. It gains only where that releases the interpreter's lock."""
    if len(starts) <= _FEW:
        return list(map(work, starts))
    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as pool:
        return list(pool.map(work, starts))
