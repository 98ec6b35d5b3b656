"""From a line of G-code to its commands, in each of the ways that printers split one."""

import re
import shlex
from collections.abc import Iterator

from ..basics.errors import InputError
from ..basics.text import quoted
from .dialect import Command, Rules
from .words import (
    ANY_AXIS,
    COMMENT,
    DIGITS,
    WORD,
    each_once,
    is_frame,
    refuse_axes,
    spelling_of,
    uncommented,
    unnumbered,
    words_of,
)

_WORD_WITH_EXPONENT = re.compile(rf"([A-Z])\s*(?:({DIGITS}(?:E[-+]?\d+)?)(?::{DIGITS})*)?|\S")
"""RepRapFirmware's. After colons come the values for further extruders."""
_EXPONENT = re.compile(rf"[A-Z]{DIGITS}e[-+]?\d+")
_STRING = re.compile(r'"[^"]*"?')
_QUOTED = r'"[^"]*"?|\{[^}]*\}?'
"""A string or an expression, in which a letter or a semicolon means nothing."""
_QUOTED_OR_COMMENT = re.compile(f"({_QUOTED})|{COMMENT}")
_BRACKETED_AXIS = re.compile(r"(?i)[^;(]*\([^);]*[XYZ]\s*[-+.\d]")
_HEAD = re.compile(r"(?i)([GMT])\s*(-?\d{1,9}(?:\.\d+)?)")
_COMMAND = re.compile(rf'{_HEAD.pattern}((?:{_QUOTED}|[^GM"{{]|[GM](?!\s*+\d))*+)')
"""A word, and all up to the next G or M word."""
_G_WORD = re.compile(r"([Gg]\s*+\d[\d.]*)")
_LETTER = re.compile(r"(?<![A-Z])[A-Z](?![A-Z])")
_NAME = re.compile(r"(?i)@\w*|[A-Z_]{2}\w*")
"""Of a macro, or of a command for a host such as OctoPrint."""


def _command(word: str, text: str, rules: Rules, syntax: re.Pattern[str] = WORD) -> Command:
    rule = rules.get(word)
    if rule and rule.letters is not None:
        given = each_once(words_of(text.upper(), syntax))
        strays = [letter for letter in given if letter not in rule.letters]
        refuse_axes(strays, f"with {word}")
        return Command(word, {letter: given[letter] for letter in given if letter not in strays}, strays=strays)
    if rule and not (rule.action or rule.only_with):
        return Command(word, {})
    return Command(word, dict.fromkeys(_LETTER.findall(_STRING.sub("", text).upper())))


def _headless(bare: str) -> list[Command]:
    """For a line that starts with no G, M or T word."""
    if is_frame(bare):
        return []
    if (name := _NAME.match(bare)) and not re.fullmatch(r"(?i)[XYZABC]+\d*", name[0]):
        return [Command(name[0].upper(), {})]
    letters = [letter for letter, _ in words_of(bare.upper())]
    if set(letters) & set(ANY_AXIS + "IJKRGM"):
        raise InputError(f"{quoted(bare)} does not start with a command, so a printer does not run it; put one first")
    return [Command(letters[0], {})]


def _alone(line: str, word: str, text: str, rules: Rules) -> list[Command]:
    """For a printer that runs one command a line. A later one is a stray, and what it would misread is refused."""
    rule, later = rules.get(word), []
    if not (rule and rule.takes_text) and _G_WORD.search(text):
        text, *later = _G_WORD.split(_STRING.sub("", text))
        if not set(ANY_AXIS).isdisjoint(_LETTER.findall(" ".join(later).upper())):
            raise InputError(f"only the first command of a line is run, here {word}; give each a line of its own")
    if rule and rule.action and rule.letters:
        if "(" in line and _BRACKETED_AXIS.match(line):
            raise InputError("a printer may take the axis in these brackets for its own; start a comment with ;")
        if number := _EXPONENT.search(text):
            raise InputError(f"the exponent of {quoted(number[0])} would be an extrusion; write numbers with none")
    command = _command(word, text, rules)
    return [command._replace(strays=[*command.strays, *later[::2]]) if later else command]


def split_as_marlin(line: str, rules: Rules) -> list[Command]:
    head = _HEAD.match(bare := unnumbered(uncommented(line)))
    return _alone(line, spelling_of(head[1], head[2]), bare[head.end() :], rules) if head else _headless(bare)


def split_as_klipper(line: str, rules: Rules) -> list[Command]:
    """A command is known by its spelling, so G01 is not G1. One with a name takes NAME=VALUE pairs."""
    if head := _HEAD.match(bare := unnumbered(uncommented(line))):
        return _alone(line, head[0].upper(), bare[head.end() :], rules)
    commands = _headless(bare)
    word = commands[0].word if commands else ""
    if not ((rule := rules.get(word)) and (rule.action or rule.only_with)):
        return commands
    try:
        pairs = (pair.split("=", 1) for pair in shlex.split(bare[len(word) :], comments=True))
        named = {key.upper(): value for key, value in pairs}
    except ValueError:
        raise InputError(f"{word} takes NAME=VALUE pairs, with no blanks round the =") from None
    return [Command(word, dict.fromkeys(named), named)]


def in_turn(line: str, rules: Rules) -> Iterator[tuple[str, str]]:
    """Each command's word and the text after it, from left to right. A line with no such word has the word ""."""
    bare = unnumbered(_QUOTED_OR_COMMENT.sub(lambda found: found[1] or " ", line))
    if not _HEAD.match(bare):
        yield "", bare
        return
    for command in _COMMAND.finditer(bare):
        word, text = spelling_of(command[1], command[2]), command[3]
        if word in rules and rules[word].takes_text and '"' not in text:
            yield word, bare[command.start(3) :].strip()
            return
        yield word, text.strip()


def split_as_reprap(line: str, rules: Rules) -> list[Command]:
    """Any number of commands, each with the letters that follow it."""
    commands = []
    for word, text in in_turn(line, rules):
        commands += [_command(word, text, rules, _WORD_WITH_EXPONENT)] if word else _headless(text)
    return commands
