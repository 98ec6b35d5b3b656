"""What the commands share: their result, argument types, and the progress line."""

import argparse
import logging
import math
import re
import shutil
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..geometry.basics.units import LENGTH_WORDS, UNITS, Millimetres
from .streams import write_aside

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Outcome:
    """A command's answer: `data` is printed with --json, `text` without."""

    data: dict[str, Any]
    text: str
    code: int = 0


def number(text: str) -> float:
    """An argument type: a finite number."""
    try:
        value = float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"'{text}' is not a number") from None
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"'{text}' is not a finite number")
    return value


def positive(text: str) -> float:
    """An argument type: a finite number above zero."""
    value = number(text)
    if value <= 0:
        raise argparse.ArgumentTypeError(f"must be positive, not {text}")
    return value


def design_length(text: str) -> float:
    """An argument type: a bare number, which is in the design's units, or `Millimetres` for one with a unit."""
    found = re.fullmatch(r'(.*[\d.])\s*([^\W\d]+|")', text.strip().casefold())
    if not found:
        return number(text)
    if found[2] not in LENGTH_WORDS:
        raise argparse.ArgumentTypeError(f"'{text}' is not a number, nor one with a unit ({', '.join(UNITS)})")
    value = number(found[1]) * LENGTH_WORDS[found[2]]
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"'{text}' is not a finite number")
    return Millimetres(value)


def length(text: str) -> float:
    """An argument type: millimetres, from a bare number or from one with a unit, such as 25.5in."""
    return float(design_length(text))


def positive_length(text: str) -> float:
    """An argument type: a `length` above zero."""
    value = length(text)
    if value <= 0:
        raise argparse.ArgumentTypeError(f"must be positive, not {text}")
    return value


def ratio(text: str) -> float:
    """An argument type: a finite number, which may be a fraction such as 1/3."""
    if text.count("/") != 1:
        return number(text)
    above, below = map(number, text.split("/"))
    if below == 0:
        raise argparse.ArgumentTypeError(f"'{text}' divides by zero")
    return above / below


def table(rows: Sequence[Sequence[str]]) -> list[str]:
    """Lines with the first column set left and the others right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["   ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip() for row in rows]


def figure(value: float, digits: int = 6) -> str:
    """A number with at least so many significant digits, its thousands grouped, and no exponent."""
    decimals = digits - 1 - math.floor(math.log10(abs(value))) if value else 0
    return f"{value:,.{max(decimals, 0)}f}"


def add_outputs(parser: argparse.ArgumentParser, formats: str) -> None:
    """Add the repeatable -o, as `args.outputs`."""
    parser.add_argument(
        "-o",
        "--output",
        dest="outputs",
        metavar="FILE",
        type=Path,
        action="append",
        default=[],
        help=f"write a file; may repeat. The suffix picks the format: {formats}",
    )


def status(text: str) -> None:
    """Log the current step, and show it on a terminal, in place. An empty text clears the line."""
    if text:
        _log.info("%s", text)
    if sys.stderr.isatty():
        width = shutil.get_terminal_size().columns - 1
        write_aside(f"\r{text[:width]:<{width}}\r")


def warn(text: str) -> None:
    """Print a note or warning on standard error."""
    status("")
    write_aside(f"{text}\n")
