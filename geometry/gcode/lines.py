"""From a line of G-code to its commands, in each of the ways that controllers split one."""

import re
import shlex
from collections.abc import Iterable, Iterator

from ..basics.errors import InputError
from ..basics.text import quoted
from .dialect import Command, Rules
from .state import AXES

_DIGITS = r"[-+]?(?:\d+\.?\d*|\.\d+)"
_WORD = re.compile(rf"([A-Z$])\s*({_DIGITS})?\s*")
_WORD_WITH_EXPONENT = re.compile(rf"([A-Z])\s*(?:({_DIGITS}(?:E[-+]?\d+)?)(?::{_DIGITS})*)?\s*")
"""RepRapFirmware's. After colons come the values for further extruders."""
_EXPONENT = re.compile(rf"[A-Z]{_DIGITS}e[-+]?\d+")
_ASIDE = r";.*|\*\d+\s*(?:;.*)?$|^\s*(?:#(?![\d<\[])|//).*"  # But #1 is a mill's variable.
_COMMENT = re.compile(rf"\([^)]*\)?|{_ASIDE}")
_COMMENT_OR_STRING = re.compile(rf'("[^"]*"?|\{{[^}}]*\}}?)|\([^)]*\)?|{_ASIDE}')
_STRING = re.compile(r'"[^"]*"?')
_BRACKETED_AXIS = re.compile(r"(?i)^[^;(]*\([^);]*[XYZ]\s*[-+.\d]")
_LINE_NUMBER = re.compile(r"\s*(?:[Nn]\d+\s*)?")
_HEAD = re.compile(r"(?i)([GMT])\s*(-?\d{1,9}(?:\.\d+)?)")
_UP_TO_A_COMMAND = re.compile(r'(?i)(?:"[^"]*"?|\{[^}]*\}?|[^GM"{]|[GM](?!\s*\d))*+')
_NAME = re.compile(r"(?i)@\w*|[A-Z_]{2}\w*")
_MOTIONS = frozenset(("G0", "G1", "G2", "G3"))
_ON_ANY_LINE = "FST$"
"""LinuxCNC's feed, spindle speed, tool and spindle."""


def _unnumbered(line: str) -> str:
    start = _LINE_NUMBER.match(line)
    return line[start.end() if start else 0 :].rstrip()


def _words_of(text: str, word: re.Pattern[str] = _WORD) -> list[tuple[str, float | None]]:
    """Each letter and its number, if it has one. Raises `InputError` for anything else."""
    if word.sub("", text).strip():
        if re.search(r"[#\[{<]", text):
            raise InputError(f"{quoted(text)} has a variable or an expression, which is not worked out; write numbers")
        raise InputError(f"{quoted(text)} is not G-code: each word must be a letter and a number")
    return [(letter, float(number) if number else None) for letter, number in word.findall(text)]


def _each_once(words: list[tuple[str, float | None]]) -> dict[str, float | None]:
    if len(given := dict(words)) < len(words):
        raise InputError("a letter stands twice; write each once, and numbers with no exponent")
    return given


def _refuse_strays(letters: Iterable[str], beside: str) -> None:
    for letter in letters:
        if letter in AXES + "UVW":
            raise InputError(f"the axis {letter} is not modelled {beside}; remove it, or write a move by G0 to G3")
        exponent = ", and write numbers with no exponent" * (letter == "E")
        raise InputError(f"{letter} is a stray word {beside}; remove it{exponent}")


def _is_frame(bare: str) -> bool:
    """Whether the line is empty, or only starts or numbers the program. Raises `InputError` for other O words."""
    if re.match(r"(?i)O\s*[\d<\[]", bare) and not bare[1:].isdigit():
        raise InputError(f"{quoted(bare)} is a subroutine, a loop or a condition, which is not followed")
    return bare in ("", "%") or (bare[0] in "Oo" and bare[1:].isdigit())


def _command(word: str, text: str, rules: Rules, syntax: re.Pattern[str] = _WORD) -> Command:
    rule = rules.get(word)
    if rule is None or rule.letters is None:
        return Command(word, dict.fromkeys(re.findall("[A-Z]", _STRING.sub("", text).upper())))
    given = _each_once(_words_of(text.upper(), syntax))
    _refuse_strays((letter for letter in given if letter not in rule.letters), f"with {word}")
    return Command(word, given)


def _headless(bare: str) -> list[Command]:
    """For a printer's line that starts with no G, M or T word."""
    if _is_frame(bare):
        return []
    if name := _NAME.match(bare):
        if re.fullmatch(r"(?i)[XYZABC]+\d*", name[0]):
            raise InputError(f"{quoted(bare)} is not G-code: each word must be a letter and a number")
        return [Command(name[0].upper(), {})]
    letters = [letter for letter, _ in _words_of(bare.upper())]
    if set(letters) & set(AXES + "UVWIJKRGM"):
        raise InputError(f"{quoted(bare)} does not start with a command, so a printer does not run it; put one first")
    return [Command(letters[0], {})]


def _word_of(head: re.Match[str]) -> str:
    return f"{head[1].upper()}{float(head[2]):.10g}"


def _alone(line: str, word: str, text: str, rules: Rules) -> list[Command]:
    rule = rules.get(word)
    if not (rule and rule.takes_text) and re.search(r"(?i)G\s*\d", _STRING.sub("", text)):
        raise InputError(f"only the first command of a line is run, here {word}; give each a line of its own")
    if rule and rule.action and _BRACKETED_AXIS.match(line):
        raise InputError("a printer may take the axis in these brackets for part of the move; start a comment with ;")
    if rule and rule.action and (number := _EXPONENT.search(text)):
        raise InputError(f"the exponent of {number[0]} would be taken for an extrusion; write numbers with none")
    return [_command(word, text, rules)]


def split_as_marlin(line: str, rules: Rules) -> list[Command]:
    """One command a line."""
    bare = _unnumbered(_COMMENT.sub(" ", line))
    head = _HEAD.match(bare)
    return _alone(line, _word_of(head), bare[head.end() :], rules) if head else _headless(bare)


def split_as_klipper(line: str, rules: Rules) -> list[Command]:
    """One command a line, known by its spelling, so that G01 is not G1. One with a name takes NAME=VALUE pairs."""
    bare = _unnumbered(_COMMENT.sub(" ", line))
    if head := _HEAD.match(bare):
        return _alone(line, head[0].upper(), bare[head.end() :], rules)
    commands = _headless(bare)
    if not (commands and (rule := rules.get(word := commands[0].word)) and (rule.action or rule.only_with)):
        return commands
    try:
        pairs = (pair.split("=", 1) for pair in shlex.split(bare[len(word) :], comments=True))
        named = {key.upper(): value for key, value in pairs}
    except ValueError:
        raise InputError(f"{word} takes NAME=VALUE pairs, with no blanks round the =") from None
    return [Command(word, dict.fromkeys(named), named)]


def in_turn(line: str, rules: Rules) -> Iterator[tuple[str, str]]:
    """Each command's word and the text after it, from left to right. A line with no such word has the word ""."""
    bare = _unnumbered(_COMMENT_OR_STRING.sub(lambda found: found[1] or " ", line))
    if not _HEAD.match(bare):
        yield "", bare
    while head := _HEAD.match(bare):
        word, rest = _word_of(head), bare[head.end() :]
        own = _UP_TO_A_COMMAND.match(rest)
        takes_all = word in rules and rules[word].takes_text and '"' not in rest
        end = len(rest) if takes_all or not own else own.end()
        yield word, rest[:end].strip()
        bare = rest[end:]


def split_as_reprap(line: str, rules: Rules) -> list[Command]:
    """Any number of commands, each with the letters that follow it."""
    commands = []
    for word, text in in_turn(line, rules):
        commands += [_command(word, text, rules, _WORD_WITH_EXPONENT)] if word else _headless(text)
    return commands


def split_as_linuxcnc(line: str, rules: Rules) -> list[Command]:
    """The words run in the order of `rules`, wherever they stand, and each takes its letters from the whole line.

    On a line with no motion, the coordinates that are left go to the word "", which stands in G0's place.
    """
    bare = "".join(_COMMENT.sub(" ", line).split()).upper()
    commands = [Command("/", {})] if bare.startswith("/") else []
    if _is_frame(bare := _unnumbered(bare.removeprefix("/"))):
        return [Command("%", {})] if bare == "%" else []
    pairs = _words_of(bare)
    given = _each_once([pair for pair in pairs if pair[0] not in "GM"])
    words = [letter if number is None else f"{letter}{number:.10g}" for letter, number in pairs if letter in "GM"]
    if unread := [word for word in words if word not in rules or rules[word].refusal]:
        return [Command(unread[0], {})]
    if _MOTIONS.isdisjoint(words):
        words.append("")
    if len(words) > 1:
        order = list(rules)
        words.sort(key=lambda word: order.index(word or "G0"))
    for word in words:
        rule = rules[word or "G0"]
        if rule.action and commands and rules.get(commands[-1].word) is rule:
            raise InputError(f"{commands[-1].word} and {word} cannot stand on one line; keep one")
        own = {letter: given.pop(letter) for letter in list(given) if letter in (rule.letters or "")}
        commands.append(Command(word, own))
    _refuse_strays((letter for letter in given if letter not in _ON_ANY_LINE), "on this line")
    return commands
