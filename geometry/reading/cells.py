"""The cells of a table as people type them: their text, their numbers and their units."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Literal

import numpy as np

from ..basics.arrays import Array
from ..basics.units import ANGLE_WORDS, LARGEST, LENGTH_WORDS, UNITS

Kind = Literal["length", "angle", "number"]
"""What a column holds, and so which units it takes."""
END = "\0"
"""Joins a block's cells, and as a last line shows that every quote was closed. No text file holds it."""
_WORDS: dict[Kind, dict[str, float]] = {"length": LENGTH_WORDS, "angle": ANGLE_WORDS, "number": {}}

# A mark before exactly three digits, as in 1,234, may part thousands. Any other is a decimal mark.
_DECIMAL = {mark: re.compile(rf"\{mark}(?:(?!\d{{3}}(?!\d))|(?<=\d{{4}}.)|(?<=(?<!\d)0.)|(?<!\d.))") for mark in ".,"}
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_NUMBER = re.compile(r"([-+]?[\d.,]*\d[\d.,]*)(e[-+]?\d+)?\s*(.*)", re.DOTALL)


def folded(text: str) -> str:
    """Lower case, with one spelling for each character, and nothing invisible."""
    visible = "".join(c for c in unicodedata.normalize("NFKC", text) if unicodedata.category(c) != "Cf")
    return visible.casefold().strip().lstrip("#%'").strip()


def unit_scale(kind: Kind, text: str) -> float | None:
    """Millimetres or radians for the unit that `text` spells, in brackets or not; None if unknown."""
    word = re.sub(r"^in\s+(?=\S)", "", folded(text).strip(" _-/,:.()[]{}<>'")).strip(" ([")
    return _WORDS[kind].get(word)


def known_units(kind: Kind) -> str:
    return {"length": ", ".join(UNITS), "angle": "deg, rad", "number": "none"}[kind]


def decimal_marks(texts: Sequence[str], delimiter: str) -> str:
    """The marks that the file shows to be decimal ones. With both or neither, each cell must speak for itself."""
    if not any("," in text for text in texts):
        return "."
    marks = "".join(mark for mark, pattern in _DECIMAL.items() if any(map(pattern.search, texts)))
    return marks or ("," if delimiter == ";" and not any("." in text for text in texts) else "")


def _plain(digits: str, marks: str) -> str:
    """Digits with a decimal point and no thousands marks. Raises `ValueError`, with the reason if it is unclear."""
    used = [mark for mark in ".," if mark in digits]
    if not used:
        return digits
    last = max(used, key=digits.rfind)
    if len(used) == 2:
        whole, _, fraction = digits.rpartition(last)
        other = ",."[last == ","]
        if not _GROUPED[other].fullmatch(whole):
            raise ValueError
        return f"{whole.replace(other, '')}.{fraction}"
    if _GROUPED[last].fullmatch(digits) and marks != last:
        if digits.count(last) > 1:
            return digits.replace(last, "")
        raise ValueError("could have a decimal mark or a thousands mark; use one decimal mark throughout, and no other")
    return digits.replace(",", ".")


def value_of(cell: str, kind: Kind, scale: float, marks: str) -> float:
    """One cell, in millimetres or radians. Raises `ValueError` with what is wrong, to follow the quoted cell."""
    text = re.sub("^[\u2212\u2013]", "-", folded(cell) if not cell.lstrip().startswith(("#", "%")) else "#")
    text = re.sub(r"(?<=\d)[ '\u2019](?=\d{3}(?!\d))|(?<=^[-+]) +", "", text)
    if not text:
        raise ValueError("is empty; fill it in, or remove the row")
    try:
        match = _NUMBER.fullmatch(text)
        if not match:
            raise ValueError
        digits = _plain(match[1], marks)
    except ValueError as error:
        raise ValueError(str(error) or "is not a number; correct it") from None
    own = unit_scale(kind, match[3]) if match[3] else scale
    if digits.count(".") > 1 or own is None:
        raise ValueError(f"is not a number, nor one with a unit ({known_units(kind)}); correct it")
    value = float(digits + (match[2] or "")) * own
    if abs(value) > LARGEST:
        raise ValueError(f"is too large; the limit is {LARGEST:g} mm or rad")
    return value


def quick_values(text: str, scale: float, marks: str) -> Array | None:
    """A block of one column, if all its cells are plain numbers."""
    if "_" in text or (marks != "." and "." in text):
        return None
    try:
        values = np.array(list(map(float, (text.replace(",", ".") if marks == "," else text).split(END))))
    except ValueError:
        return None
    return values * scale if (np.abs(values) <= LARGEST / scale).all() else None
