"""Whole arrays of numbers as text, the same as Python's format `g` gives one by one, and many times quicker.

Text is held as words of four bytes, with zero bytes as padding anywhere in them. An array `(n,)` of words gives a few
characters of each of n lines, so a list of such arrays is a table. Digits are looked up four at a time.
"""

from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np

from ...geometry.basics.arrays import Array

Words = list[Array]
_GROUP = 10_000
_PLACES = 15
"""After the point, at most: 12 digits behind the three zeros of 0.000123."""
_WIDEST = 290
"""Exponents beyond this, either way, would overflow their power of ten."""
_DOUBT = 5e-16
"""Relative: what scaling by a power of ten can change. A number so near a tie is left to Python to round."""


def words_of(texts: Iterable[bytes]) -> Array:
    """`(words, texts)`."""
    texts = list(texts)
    width = -(-max(1, *map(len, texts)) // 4) * 4
    return np.frombuffer(b"".join(text.ljust(width, b"\0") for text in texts), np.uint32).reshape(len(texts), -1).T


def chosen(texts: Sequence[bytes], which: Array) -> Words:
    """For each line, the one of `texts` at that index."""
    return [row.take(which) for row in words_of(texts)]


@cache
def _tables() -> dict[str, Array]:
    """Each of the first four has every group of digits in full, and then with its outer zeros dropped."""
    full = [b"%04d" % group for group in range(_GROUP)]
    pointed = [b"." + group[1:] for group in full]
    texts = {
        "high": full + [group.lstrip(b"0") for group in full],
        "units": full + [group.lstrip(b"0") or b"0" for group in full],
        "point": pointed + [group.rstrip(b"0").rstrip(b".") for group in pointed],
        "low": full + [group.rstrip(b"0") for group in full],
    }
    return {name: words_of(own)[0] for name, own in texts.items()} | {
        "powers": np.array([float(f"1e{power}") for power in range(-308, 309)]),
        "exponents": words_of([b"", *(b"e%+03d" % power for power in range(-324, 309))]),
    }


def _rounded(sizes: Array, digits: int) -> tuple[Array, Array]:
    """Positive numbers as whole ones of so many digits, and the exponent of the first digit."""
    exponents = np.floor(np.log10(sizes)).astype(np.int64)
    scaled = sizes * _tables()["powers"].take(308 + digits - 1 - exponents.clip(-_WIDEST, _WIDEST))
    whole = np.rint(scaled)
    doubtful = np.abs(scaled - whole) > 0.5 - _DOUBT * 10.0**digits
    doubtful |= (whole >= 10.0**digits) | (scaled < 10.0 ** (digits - 1)) | (np.abs(exponents) > _WIDEST)
    if len(places := np.flatnonzero(doubtful)):
        texts = [f"{size:.{digits - 1}e}".replace(".", "").split("e") for size in sizes[places].tolist()]
        whole[places], exponents[places] = np.array([(int(first), int(second)) for first, second in texts]).T
    return whole, exponents


def _whole(numbers: Array) -> Words:
    words, table = [], _tables()["units"]
    while not words or numbers.any():
        above = numbers // _GROUP
        words.append(table.take(numbers - above * _GROUP + (above == 0) * _GROUP))
        numbers, table = above, _tables()["high"]
    return words[::-1]


def _fraction(numbers: Array) -> Words:
    """For whole numbers of `_PLACES` digits, which stand after the point."""
    words, table, size = [], _tables()["point"], _GROUP**3
    while numbers.any():
        group = numbers // size
        numbers = numbers - group * size
        words.append(table.take(group + (numbers == 0) * _GROUP))
        table, size = _tables()["low"], size // _GROUP
    return words


def numerals(values: Array, digits: int, before: bytes = b"") -> Words:
    """Each value with at most 12 significant `digits`, after the text `before`; nothing for one that is not finite."""
    values, tables = np.asarray(values, float), _tables()
    sizes, finite = np.abs(values), np.isfinite(values)
    plain = finite & (sizes > 0)
    whole, exponents = _rounded(np.where(plain, sizes, 1), digits)
    whole *= plain
    fixed = (exponents >= -4) & (exponents < digits)
    places = digits - 1 - exponents * fixed
    unit = tables["powers"].take(308 + places)
    integer = np.floor(whole / unit)
    fraction = (whole - integer * unit) * tables["powers"].take(308 + _PLACES - places)
    words = _whole(integer.astype(np.int64))
    words[-1] *= finite
    words += _fraction(fraction.astype(np.int64))
    if not fixed.all():
        words += [row.take((exponents + 325) * ~fixed) for row in tables["exponents"]]
    return chosen([before, before + b"-"], (plain & (values < 0)).view(np.uint8)) + words


def joined(words: Words) -> bytes:
    """The text of all lines, one after the other."""
    return np.array(words).T.tobytes().translate(None, b"\0")
