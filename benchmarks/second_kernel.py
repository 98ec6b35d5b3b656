"""A STEP file as SMLib reads it, with no healing. SMLib shares nothing with OpenCASCADE.

It can hang or crash on a bad file, so it runs in a process of its own, which serves one file after another.
"""

import atexit
import json
import os
import subprocess
import sys
import threading
import warnings
from functools import cache
from pathlib import Path
from time import monotonic
from typing import Any, NamedTuple

_SECONDS = 120


class Reading(NamedTuple):
    valid: bool
    volumes: list[float]
    """Of each body, in mm³."""
    names: list[str]
    problem: str = ""
    centred: float = 0.0
    """The volume of all bodies, each integrated about its own middle; see `_about_its_middle`."""


@cache
def _server() -> subprocess.Popen:
    pipe = subprocess.PIPE
    process = subprocess.Popen([sys.executable, __file__], stdin=pipe, stdout=pipe, text=True)
    atexit.register(process.communicate)
    return process


def read_in_smlib(path: str | Path, below: float | None = None, seconds: float = _SECONDS) -> Reading:
    """With `below`, each body is first cut with a box, and what lies under that height is measured."""
    process = _server()
    limit = threading.Timer(seconds, process.kill)
    began = monotonic()
    limit.start()
    print(json.dumps([str(Path(path).resolve()), below]), file=process.stdin, flush=True)
    answer = process.stdout.readline()
    limit.cancel()
    if not answer:
        _server.cache_clear()
        return Reading(False, [], [], "SMLib crashed" if monotonic() - began < seconds else f"not read in {seconds} s")
    return Reading(*json.loads(answer))


def _about_its_middle(body: Any) -> float:
    """SMLib integrates z over the faces, from the middle of their whole surfaces, which for spheres can be far away.

    Its own trimming leaves the shell open by some 1e-6 of its area, and that distance multiplies the error.
    """
    measured = body._props()
    return measured["volume"] - measured["closure"][2] * (body.center().z - measured["origin"][2])


def _serve() -> None:
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    import smlibpy

    warnings.simplefilter("ignore")  # It remarks on gaps of a millionth; the volume is judged by the caller.

    for line in sys.stdin:
        path, below = json.loads(line)
        try:
            found = smlibpy.import_step(path, heal=False, strict=True)
            bodies = list(found) if isinstance(found, smlibpy.ShapeList) else [found]
            names = [body.name for body in bodies]
            if below is not None:
                side = 4 * max(abs(below), *(body.bbox().diagonal + body.center().length for body in bodies))
                bodies = [body - smlibpy.Pos(0, 0, below + side / 2) * smlibpy.Box(side, side, side) for body in bodies]
            valid = bool(bodies) and all(body.is_valid() for body in bodies)
            reading = Reading(valid, [body.volume for body in bodies], names, "", sum(map(_about_its_middle, bodies)))
        except Exception as error:
            reading = Reading(False, [], [], f"{type(error).__name__}: {error}")
        print(json.dumps(reading), file=answers, flush=True)


if __name__ == "__main__":
    _serve()
