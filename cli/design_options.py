"""The arguments that `new`, `optimize` and `sweep` share: a family's parameters, and what a search varies."""

from __future__ import annotations

import argparse
import math
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..geometry.basics.errors import InputError
from ..geometry.basics.units import in_units
from ..geometry.design.parameters import CHOICES, FAMILIES, JOINTS, PARAMETERS, PAYLOAD_VECTORS, Parameter
from ..geometry.design.yardsticks import FLAT, VOLUME, Trial, Yardstick
from .common import design_length, length, number, status, warn

if TYPE_CHECKING:
    from ..geometry.basics.arrays import Progress
    from ..geometry.design.templates import Design

_CHOICES = {
    "units": "of the file, and of the lengths given here with no unit of their own (mm)",
    "cranks": "rotary-stewart: a pair's cranks point apart (default), at each other, or apart along the circle",
    "mount": "the platform stands above the base (default), or hangs below it; not for a delta or a five-bar",
    "joint": "the joints at both ends of each rod, but for hinges (none: no limits)",
    "base_joint": "the base end alone",
    "platform_joint": "the platform end alone",
}
_METAVARS = {"length": "LENGTH", "angle": "DEG", "effort": "N", "speed": "SPEED", "mass": "KG"}


def _type_of(rule: Parameter) -> Callable[[str], float]:
    return design_length if rule.kind == "length" else number


def flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def add_design(parser: argparse.ArgumentParser) -> None:
    """Add an option for each setting of a `Design`."""
    sizes = parser.add_argument_group("dimensions; `reachcad new --list` shows each family's own, with defaults")
    joints = parser.add_argument_group("joints")
    carried = parser.add_argument_group("the payload")
    sizes.add_argument("--name", help="the machine's name")
    for key, words in CHOICES.items():
        group = joints if key.endswith("joint") else sizes
        group.add_argument(flag(key), type=str.lower, choices=words, help=_CHOICES[key])
    for key, rule in PARAMETERS.items():
        kinds = [joint for joint, keys in JOINTS.items() if key in keys]
        meaning = f"{', '.join(kinds)}: {rule.meaning} ({JOINTS[kinds[0]][key]:g})" if kinds else rule.meaning
        group = joints if kinds else carried if key == "payload" else sizes
        group.add_argument(flag(key), type=_type_of(rule), metavar=_METAVARS[rule.kind], help=meaning)
    for key, rule in PAYLOAD_VECTORS.items():
        carried.add_argument(flag(key), nargs=3, type=_type_of(rule), metavar=("X", "Y", "Z"), help=rule.meaning)


def settings_of(args: argparse.Namespace) -> dict[str, Any]:
    """The options of `add_design` that were given."""
    keys = "name", *CHOICES, *PARAMETERS, *PAYLOAD_VECTORS
    return {key: value for key in keys if (value := getattr(args, key)) is not None}


def design_of(args: argparse.Namespace, family: str) -> Design:
    from ..geometry.basics.text import read_text
    from ..geometry.design.templates import Design, family_named
    from ..geometry.reading.foreign import refuse_foreign
    from ..geometry.reading.machine_file import MAX_BYTES

    if not family_named(family) and os.path.isfile(family):
        refuse_foreign(Path(family), read_text(Path(family), MAX_BYTES), wanted="family")
    return Design(family, **settings_of(args))


def families_text() -> str:
    return ", ".join(FAMILIES)


def add_search(parser: argparse.ArgumentParser, vary: str, *, required: bool = True) -> None:
    """Add --vary, --largest, and where the work runs."""
    parser.add_argument(
        "--vary", nargs=3, action="append", required=required, metavar=("NAME", "MIN", "MAX"), help=vary
    )
    parser.add_argument(
        "--largest",
        type=str.lower,
        choices=(*VOLUME.shapes, *dict.fromkeys(FLAT.values())),
        help="measure the largest such shape inside the workspace, not the workspace itself; the last three in a plane",
    )
    parser.add_argument(
        "--tool", nargs=3, type=length, metavar=("X", "Y", "Z"), help="measure for this point of the platform (mm)"
    )
    parser.add_argument("--workers", type=int, metavar="N", help="processes to use (one for each core)")
    parser.add_argument("--dask", action="store_true", help="run them as a Dask cluster on this computer's loopback")


def bounds_of(args: argparse.Namespace, start: bool = False) -> dict[str, tuple[float, float]]:
    """Each --vary, in order. With `start`, a varied parameter may also have a value, to start from."""
    from ..geometry.design.settings import spelled

    bounds: dict[str, tuple[float, float]] = {}
    for written, *ends in args.vary or ():
        key = spelled(written)
        try:
            kind = _type_of(PARAMETERS[key]) if key in PARAMETERS else number
            low, high = (in_units(kind(end), args.units or "mm") for end in ends)
        except argparse.ArgumentTypeError as error:
            raise InputError(f"--vary {key}: {error}; write --vary NAME MIN MAX") from None
        if low >= high:
            raise InputError(f"--vary {key}: the bounds {low:g} and {high:g} are reversed or equal; give MIN, then MAX")
        if key in bounds:
            raise InputError(f"--vary {key} stands twice; keep one")
        if getattr(args, key, None) is not None and key in PARAMETERS and not start:
            raise InputError(f"{key} is both varied and fixed; leave out {flag(key)}")
        bounds[key] = low, high
    return bounds


def trial_data(trial: Trial, largest: str | None, yardstick: Yardstick) -> dict[str, Any]:
    """A trial's figures as JSON keys; null where there is none."""

    def finite(value: float) -> float | None:
        return value if math.isfinite(value) else None

    data: dict[str, Any] = {yardstick.key: finite(yardstick.whole(trial))}
    if yardstick is VOLUME:
        data["error_mm3"] = finite(trial.error)
    if largest:
        data[f"shape_{yardstick.key}"] = finite(yardstick.shape(trial))
        data["shape_size_mm"] = list(trial.shape_size) if trial.status == "ok" else None
    return data


def progress_line(every: float = 3.0) -> Progress:
    """Progress in place on a terminal. Elsewhere, as in a log, a line at most `every` so many seconds."""
    last = -math.inf

    def show(text: str) -> None:
        nonlocal last
        if sys.stderr.isatty():
            status(text)
        elif time.monotonic() - last >= every:
            last = time.monotonic()
            warn(text)

    return show
