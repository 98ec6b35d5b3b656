"""Blocks of one array's work, shared among the cores."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

_MOST_THREADS = 4
"""More gain nothing: the work is bound by memory."""
_FEW = 2
"""Blocks that are done sooner than threads are started."""


def in_threads(work: Callable[[int], None], starts: Sequence[int]) -> None:
    """Call `work` with each of `starts`. It gains only where that releases the interpreter's lock."""
    if len(starts) > _FEW:
        with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as pool:
            list(pool.map(work, starts))
    else:
        list(map(work, starts))
