"""The text of an ISO 10303-21 file: numbered entities, numbers and strings."""

import re
from collections.abc import Iterable

from ....geometry.basics.text import printable

_LONGEST_NAME = 200
"""Letters. Some CAD programs refuse names of over 255."""
_PER_LINE = 8
"""Items of a list on one line, for readers that limit a line's length. No line breaks within a string."""


def real(value: float) -> str:
    """The shortest text that reads back as `value`, with the decimal point that the standard demands."""
    digits, _, exponent = repr(float(value)).partition("e")
    return digits + "." * ("." not in digits) + (f"E{exponent}" if exponent else "")


def string(text: str) -> str:
    """A user's text in quotes, in ASCII, with the standard's escapes."""

    def escaped(run: re.Match[str]) -> str:
        kind, encoding = ("X2", "utf-16-be") if ord(run[0][0]) <= 0xFFFF else ("X4", "utf-32-be")
        return f"\\{kind}\\{run[0].encode(encoding).hex().upper()}\\X0\\"

    plain = printable(text)[:_LONGEST_NAME].replace("\\", "\\\\")
    # OpenCASCADE's reader takes an apostrophe before a comma or a bracket for the string's end, doubled or not.
    plain = re.sub(r"'(?= *[,)])", r"\\X\\27", plain).replace("'", "''")
    return "'" + re.sub("[\x80-\uffff]+|[\U00010000-\U0010ffff]+", escaped, plain) + "'"


def logical(value: bool) -> str:
    return ".T." if value else ".F."


def listed(items: Iterable[str]) -> str:
    every = list(items)
    return "(" + ",\n".join(",".join(every[i : i + _PER_LINE]) for i in range(0, len(every), _PER_LINE)) + ")"


class Entities:
    """The data section."""

    def __init__(self) -> None:
        self.lines: list[str] = []

    def add(self, kind: str, *arguments: str) -> str:
        """Gives the reference to the new entity."""
        return self.add_text(f"{kind}({','.join(arguments)})")

    def add_text(self, text: str) -> str:
        reference = f"#{len(self.lines) + 1}"
        self.lines.append(f"{reference}={text};\n")
        return reference

    def add_complex(self, *parts: str) -> str:
        return self.add_text(f"({' '.join(sorted(parts, key=lambda part: part.partition('(')[0]))})")
