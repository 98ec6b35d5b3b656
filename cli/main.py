"""The entry point: picks a command, and turns its outcome or error into output and an exit code."""

import argparse
import atexit
import gc
import json
import logging
import os
import re
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

from ..geometry.basics.errors import InputError, ReachcadError
from ..geometry.basics.lazy import COLLECT_AFTER
from ..geometry.basics.text import suggestion
from . import interrupts, streams, verbose
from .common import Outcome, status, warn
from .remarks import with_remarks

_log = logging.getLogger(__name__)
# Each is a module here with `configure(parser)` and `run(args) -> Outcome`, and imports its heavy parts in `run`.
QUESTIONS = {
    "What is my machine?": {
        "new": "write a machine file from a few numbers, or copy an example",
        "mechanism": "draw the machine, or write it as a CAD assembly",
    },
    "Where can it go?": {
        "workspace": "build the workspace as a checked CAD solid, or a planar machine's as a face",
        "volume": "the workspace's volume and travel, with no solid",
        "orientations": "how far it tilts and turns at one position",
        "dexterity": "where a delta or an Orthoglide moves evenly, far from singularities",
        "print": "prepare the workspace for a 3D printer",
    },
    "Can it do my job?": {
        "check": "test poses and moves: reach, collisions, singularity, forces",
        "fit": "does a part fit in the workspace; the largest shape that does",
    },
    "How much room does it need?": {
        "envelope": "the room that the platform and the legs need; can they touch a body",
    },
    "Which dimensions are best?": {
        "studio": "drag dimensions and poses in a local page, and watch the workspace",
        "sweep": "tabulate the workspace over dimensions or orientations",
        "optimize": "find the smallest machine for a job, or the largest workspace",
        "joint": "the range and the parts of an axial offset joint",
        "orthoglide": "size an Orthoglide from the cube it must reach",
    },
}
COMMANDS = {name: summary for commands in QUESTIONS.values() for name, summary in commands.items()}
_START = """To start:
  reachcad new hexapod --joint cone -o mine.toml
  reachcad workspace mine.toml -o mine.step -o mine.png

`reachcad COMMAND --help` gives a command's options."""


class _Parser(argparse.ArgumentParser):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        # An abbreviation that works today would break when a later release adds a similar flag.
        super().__init__(*args, **kwargs, allow_abbrev=False)
        self._negative_number_matcher = re.compile(r"^-(\.?\d|inf|nan|,)", re.IGNORECASE)  # And --columns -,x,y,z

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see `{self.prog} --help`")

    def print_help(self, file: Any = None) -> None:
        streams.write_answer(self.format_help())


def _overview() -> str:
    width = max(map(len, COMMANDS))
    groups = (
        "\n".join([question, *(f"  {name:<{width}}  {summary}" for name, summary in commands.items())])
        for question, commands in QUESTIONS.items()
    )
    return "\n\n".join(["The workspace of a parallel manipulator as a checked CAD solid.", *groups])


def _parse(argv: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(
        prog="reachcad",
        usage="%(prog)s [-v] COMMAND ...",
        description=_overview(),
        epilog=_START,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="store_true", help="print the version")
    verbose.add_verbose(parser)
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", prog="reachcad", help=argparse.SUPPRESS)
    chosen = next((word for word in argv if word not in verbose.FLAGS), None)
    if chosen is not None and not chosen.startswith("-") and chosen not in COMMANDS:
        raise InputError(f"unknown command '{chosen}'; {suggestion(chosen, COMMANDS)}")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, description=f"{summary[0].upper()}{summary[1:]}.")
        if name == chosen:
            module = import_module(f"{__package__}.{name}")
            module.configure(command)
            command.add_argument("--json", action="store_true", help="print one JSON object and nothing else")
            verbose.add_verbose(command)
            command.set_defaults(run=module.run)
    args = parser.parse_args(argv)
    if args.version:
        from importlib.metadata import version

        streams.write_answer(f"reachcad {version('reachcad')}\n")
        parser.exit()
    if args.command is None:
        streams.write_aside(parser.format_help())
        parser.exit(2)
    return args


def _failure(message: str, code: int) -> Outcome:
    warn(f"reachcad: {message}")
    return Outcome({"error": message}, "", code)


def _run(argv: Sequence[str]) -> Outcome:
    try:
        args = _parse(argv)
        with streams.stdout_held(), verbose.log_shown(args):
            outcome = with_remarks(args, args.run(args))
            _log.info("Finished")
            return outcome
    except ReachcadError as error:
        return _failure(str(error), error.exit_code)
    except KeyboardInterrupt:
        return _failure("interrupted", 130)
    except MemoryError:
        return _failure("out of memory; close other programs, or ask for less at once", 3)
    except Exception as error:
        if os.environ.get("REACHCAD_DEBUG"):
            raise
        return _failure(f"internal error, {type(error).__name__}: {error}; REACHCAD_DEBUG=1 shows where", 3)


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code."""
    streams.prepare()
    if argv is None:
        argv = sys.argv[1:]
        interrupts.install()
        gc.set_threshold(COLLECT_AFTER)
        atexit.register(gc.freeze)  # Spares the last searches for garbage, through every module loaded.
    outcome = _run(argv)
    status("")
    answer = json.dumps(outcome.data, allow_nan=False) if "--json" in argv else outcome.text
    try:
        streams.write_answer(answer and f"{answer}\n")
    except InputError as error:
        return _failure(str(error), max(error.exit_code, outcome.code)).code
    streams.write_aside("")  # Flushes what a library left there, which could fail at exit and change the code.
    return outcome.code
