"""Running a program, line by line, by a dialect's table."""

import re

from ..basics.errors import InputError
from ..basics.text import quoted
from .dialect import Command, Dialect
from .state import Controller

_LONGEST_LINE = 100_000
"""Characters: a slicer writes a whole object's outline, or its start script, on one line."""
_COORDINATE = re.compile(r"(?im)^[^;(\n]*[XYZ] ?[-.\d]")


def _may_move(command: Command, dialect: Dialect) -> bool:
    """Of a word that is not in the table. LinuxCNC has no such word, unless the user has mapped one to any moves."""
    is_g_word = re.fullmatch(r"G[-\d\s.]*", command.word)
    return bool(is_g_word) or not dialect.is_printer or not command.given.keys().isdisjoint("XYZ")


def _obey(state: Controller, command: Command, dialect: Dialect, unknown: dict[str, int]) -> None:
    word = command.word
    if (rule := dialect.rules.get(word or "G0")) is None:
        if _may_move(command, dialect):
            raise InputError(f"{word} is not modelled, and may move the machine; write its moves as G0 to G3")
        unknown.setdefault(word, state.line)
        return
    for stray in command.strays:
        state.remark(f"{word} does not take {quoted(stray)}, which was passed over, as the controller does")
    if rule.only_with and command.given.keys().isdisjoint(rule.only_with):
        return
    if rule.refusal:
        raise InputError(f"{word}, {rule.refusal}, is not modelled; remove it, or write its moves as G0 to G3")
    if rule.note:
        state.remark(f"{word} {rule.note}")
    if rule.action:
        rule.action(state, command)


def _run_line(state: Controller, line: str, dialect: Dialect, unknown: dict[str, int]) -> None:
    if len(line) > _LONGEST_LINE:
        raise InputError(f"{len(line):,} characters is over the limit of {_LONGEST_LINE:,} for a line")
    for command in dialect.split(line, dialect.rules):
        _obey(state, command, dialect, unknown)


def run(state: Controller, text: str, dialect: Dialect, most: int) -> dict[str, int]:
    """Returns the words that are not in the table and were passed over, each with its first line.

    Raises `InputError` that starts with the line's number, also for over `most` poses.
    """
    unknown: dict[str, int] = {}
    number, is_plain, run_plain, lines = 0, dialect.plain_move.fullmatch, state.run_plain, state.lines
    try:
        for number, line in enumerate(text.split("\n"), 1):
            plain = is_plain(line)
            if not (plain and run_plain(number, *plain.groups())) and line and line[0] != ";":
                state.line = number
                _run_line(state, line, dialect, unknown)
                if state.ended:
                    if _COORDINATE.search("".join(text.split("\n", number)[number:])):
                        state.remark("the program ends here, and the moves below were not read")
                    break
            if len(lines) > most:
                raise InputError(f"over the limit of {most:,} poses; split the file")
    except InputError as error:
        raise InputError(f"line {number}: {error}") from None
    return unknown
