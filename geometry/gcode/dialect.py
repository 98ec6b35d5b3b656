"""What a dialect of G-code is: a table with a rule for each word, a way to split a line, and a style of arcs."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from .arcs import ArcStyle
from .state import Controller

_NUMBER = r"(-?+(?:\d{1,9}+\.?+\d*+|\.\d++))"


class Command(NamedTuple):
    """A word such as G1, M104 or SET_GCODE_OFFSET, with what belongs to it on its line."""

    word: str
    given: Mapping[str, float | None]
    """Each letter or name, with its number if it has one and the word's rule lists its letters."""
    named: Mapping[str, str] = {}
    """Klipper's NAME=VALUE pairs."""
    strays: Sequence[str] = ()
    """The letters and commands beside it that a printer passes over."""


Action = Callable[[Controller, Command], None]


class Rule(NamedTuple):
    """What is done with a word. With none of `action`, `note` and `refusal`, it moves nothing and is passed over."""

    action: Action | None = None
    letters: str | None = None
    """Those that the word takes; another axis is refused. None if it takes any, as M201 X500 does."""
    note: str = ""
    refusal: str = ""
    only_with: tuple[str, ...] = ()
    """If there are any, the note or the refusal applies only beside one of these letters or names."""
    takes_text: bool = False
    """Whether the rest of its line may be a message or a file's name."""
    row: int = 0
    """Of the table."""


Rules = Mapping[str, Rule]


class Dialect(NamedTuple):
    name: str
    rules: Rules
    split: Callable[[str, Rules], list[Command]]
    """From a line to its commands, in the order in which they run."""
    plain_move: re.Pattern[str]
    arc_style: ArcStyle
    is_printer: bool = True


STILL, TEXT = Rule(), Rule(takes_text=True)


def read(action: Action, letters: str | None = "", note: str = "") -> Rule:
    return Rule(action, letters, note)


def still(letters: str) -> Rule:
    return Rule(letters=letters)


def noted(note: str, only_with: str = "", letters: str | None = None) -> Rule:
    """`note` follows the word in a sentence."""
    return Rule(letters=letters, note=note, only_with=tuple(only_with.split()))


def routine(does: str, letters: str | None = None) -> Rule:
    """For a word whose moves are the controller's own, and not in the file."""
    return noted(f"{does}, by moves that were not checked", letters=letters)


def refused(what: str, only_with: str = "") -> Rule:
    return Rule(refusal=what, only_with=tuple(only_with.split()))


def words_in(text: str) -> list[str]:
    """Of a list with blanks between, in which M7-M9 stands for M7, M8 and M9."""
    words = []
    for entry in text.split():
        span = re.fullmatch(r"([GMT])(\d+)-\1(\d+)", entry)
        words += [f"{span[1]}{number}" for number in range(int(span[2]), int(span[3]) + 1)] if span else [entry]
    return words


def rules_of(table: Mapping[str, Rule]) -> Rules:
    """A rule for each word."""
    rows = enumerate(table.items())
    return {word: rule._replace(row=row) for row, (words, rule) in rows for word in words_in(words)}


def plain_move(*, extrudes: bool = True, padded: bool = True) -> re.Pattern[str]:
    """Matches nearly every line of a long file, for `Controller.run_plain`: far quicker than word by word.

    `padded` allows G01 for G1. An empty alternative is matched in less time than a `?`.
    """
    return re.compile(
        rf"(?:N\d++ )?+G{'0?' * padded}([0-3])(?: F[\d.]++)?+(?: X{_NUMBER}|)(?: Y{_NUMBER}|)(?: Z{_NUMBER}|)"
        rf"(?: I{_NUMBER} J{_NUMBER}|)(?: [{'E' * extrudes}F][-\d.]++)*+(?:\*\d++|) *+(?:;.*|)"
    )
