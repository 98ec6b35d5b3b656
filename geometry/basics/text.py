"""Reading users' text files, however they were saved."""

import codecs
import difflib
from collections.abc import Iterable
from pathlib import Path

from .errors import InputError

_LONGEST_QUOTE = 40
"""Characters: enough to find the place, and short enough for a message's line."""
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def check_readable(path: Path, limit: int) -> None:
    """Raise `InputError` unless `path` is a file of at most `limit` bytes."""
    try:
        size = path.stat().st_size
        if not path.is_file():
            raise InputError(f"{path}: not a regular file")
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if size > limit:
        raise InputError(f"{path}: {size:,} bytes is over the limit of {limit:,} for this kind of file")


def read_text(path: Path, limit: int) -> str:
    """The file's text with plain newlines: UTF-8, UTF-16 or UTF-32, marked or not, else Windows-1252."""
    check_readable(path, limit)
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:4096]
    if encoding is None and head.count(0) > len(head) // 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[0::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"{path}: not a text file, or damaged {encoding}") from None
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(f"{path}: not a text file")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The end of an error message: the nearest of `choices`, or all of them."""
    known = sorted(choices)
    near = difflib.get_close_matches(word.lower(), known, 1, 0.5)
    return f"did you mean '{near[0]}'?" if near else f"use one of: {', '.join(known)}"


def printable(text: str) -> str:
    """A user's text on one line, with no control characters."""
    return "".join(c if c.isprintable() else " " for c in text)


def quoted(text: str) -> str:
    """A user's text as a message shows it."""
    text = printable(text.strip())
    return f"'{text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 3] + '...'}'"
