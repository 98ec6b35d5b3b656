"""Times and memory, for the other benchmarks."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from reachcad.geometry import load_machine

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
SOLID_EXAMPLES = [path for path in sorted(EXAMPLES.glob("*.toml")) if not load_machine(path).restrained]
"""Those whose workspace is a solid. `mechanisms.py` times the others."""


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The best of several runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def python(*arguments: object) -> tuple[str, float, float]:
    """A new interpreter's output, its seconds, and the peak of its and its workers' resident memory in MB."""
    with tempfile.TemporaryDirectory() as folder, Path(folder, "answer").open("w+") as answer:
        start, peak = time.perf_counter(), 0
        line = [sys.executable, *map(str, arguments)]
        process = psutil.Popen(line, stdout=answer, stderr=subprocess.DEVNULL, cwd=folder)
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(p.memory_info().rss for p in [process, *process.children(recursive=True)]))
                process.wait(0.05)
        took = time.perf_counter() - start
        answer.seek(0)
        return answer.read(), took, peak / 1e6


def command(*arguments: object) -> tuple[dict[str, Any], float, float]:
    """As `python`, for a reachcad command in an empty folder, with its JSON."""
    output, took, memory = python("-m", "reachcad.cli", *arguments, "--json")
    if "error" in (data := json.loads(output)):
        raise SystemExit(data["error"])
    return data, took, memory


def run_parts(*parts: Callable[[], bool | None]) -> None:
    """Run those named on the command line, or all. Exits with 1 if one returns False, which is a missed bar."""
    named = {part.__name__: part for part in parts}
    missed = [name for name in sys.argv[1:] or named if named[name]() is False]
    raise SystemExit(f"Missed: {', '.join(missed)}" if missed else 0)
