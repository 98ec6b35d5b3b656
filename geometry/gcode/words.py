"""The words of a line of G-code, as every dialect has them."""

import re
from collections.abc import Iterable
from functools import lru_cache

from ..basics.errors import InputError
from ..basics.text import quoted
from .state import AXES

ANY_AXIS = AXES + "UVW"
DIGITS = r"[-+]?(?:\d++\.?\d*+|\.\d++)"
WORD = re.compile(rf"([A-Z$])\s*({DIGITS})?|\S")
"""Anything else matches with no letter."""
COMMENT = r"\([^)]*\)?|;.*|\*\d+\s*(?:;.*)?$|^\s*(?:#(?![\d<\[])|//).*"
"""Or a checksum. But #1 is a mill's variable."""
_COMMENT, _COMMENT_MARK = re.compile(COMMENT), re.compile(r"[(;*#/]")
_LINE_NUMBER = re.compile(r"[Nn]\d+\s*")
Words = list[tuple[str, float | None]]
"""Each letter, and its number if it has one."""


def uncommented(line: str) -> str:
    return _COMMENT.sub(" ", line) if _COMMENT_MARK.search(line) else line


def unnumbered(line: str) -> str:
    number = _LINE_NUMBER.match(bare := line.strip())
    return bare[number.end() :] if number else bare


def is_frame(bare: str) -> bool:
    """Whether the line is empty, or only starts or numbers the program. Raises `InputError` for other O words."""
    if not (bare.startswith(("O", "o")) and re.match(r".\s*[\d<\[]", bare)):
        return bare in ("", "%")
    if not bare[1:].isdigit():
        raise InputError(f"{quoted(bare)} is a subroutine, a loop or a condition, which is not followed")
    return True


def words_of(text: str, word: re.Pattern[str] = WORD) -> Words:
    """Raises `InputError` for anything else in the text."""
    words = word.findall(text)
    if ("", "") in words:
        if re.search(r"[#\[{<]", text):
            raise InputError(f"{quoted(text)} has a variable or an expression, which is not worked out; write numbers")
        raise InputError(f"{quoted(text)} is not G-code: each word must be a letter and a number")
    return [(letter, float(number) if number else None) for letter, number in words]


@lru_cache
def spelling_of(letter: str, number: str | float | None) -> str:
    """As the tables have it: G1 for g01."""
    return letter.upper() + ("" if number is None else f"{float(number):.10g}")


def each_once(words: Words) -> dict[str, float | None]:
    if len(given := dict(words)) < len(words):
        raise InputError("a letter stands twice; write each once, and numbers with no exponent")
    return given


def refuse_axes(strays: Iterable[str], beside: str) -> None:
    """No axis is dropped: raises `InputError` if one is among the letters that no word takes."""
    for letter in strays:
        if letter in ANY_AXIS:
            raise InputError(f"the axis {letter} is not modelled {beside}; remove it")
