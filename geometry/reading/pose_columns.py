"""What the columns of a pose file may be called, and which unread ones must not be passed over."""

import difflib
import re
from collections.abc import Iterator, Sequence
from functools import partial

from ..basics.errors import InputError
from ..basics.text import quoted
from .cells import Kind, folded
from .table import Table
from .table_header import Vocabulary
from .times import time_column

POSITION, ANGLES, QUATERNION = ("x", "y", "z"), ("roll", "pitch", "yaw"), ("qx", "qy", "qz", "qw")
_KINDS: dict[str, Kind] = {
    **dict.fromkeys(POSITION, "length"),
    **dict.fromkeys(ANGLES, "angle"),
    **dict.fromkeys(QUATERNION, "number"),
}
_REST = r"(?![^\W_])(.*)"
_OWN_NAME = re.compile(
    rf"(?:pos(?:ition)?[ _.-]?)?(x|y|z|roll|pitch|yaw)(?:[ _.-]?(?:pos(?:ition)?|angle))?{_REST}", re.DOTALL
)
_OTHER_POSITIONS = (
    re.compile(rf"(surge|sway|heave){_REST}"),
    re.compile(rf"(?:[\w./]*[./])?(?:position|translation)[ _.]?([xyz]){_REST}"),  # As ROS exports a pose.
    re.compile(rf"t([xyz]){_REST}"),
)
_QUATERNION_PART = re.compile(
    r"(?:[\w./]*[./])?(?:q|quat|quaternion|orientation|ori|rot|rotation)[ _.-]?([xyzw])(?: ?[(\[]-?[)\]])?|(w)"
)
_TURNS_ABOUT_AXES = (
    re.compile(rf"(?:r|rot|rotation|theta|\u03b8|angle)[ _.-]?([xyz]){_REST}"),
    re.compile(rf"([uvw]){_REST}"),
    re.compile(rf"([abc]){_REST}"),
)
_AXIS = {
    word: axis for words in (POSITION, ("surge", "sway", "heave"), "uvw", "abc") for axis, word in enumerate(words)
}

_ANGLE_STEMS = r"roll|pitch|yaw|theta|angle|rotation|orientation|euler|quaternion|tilt|torsion|twist|azimuth|winkel"
_ANGLE_WORD = re.compile(
    rf"(?:{_ANGLE_STEMS}|rotat|rotvec|quat|attitude|heading|elevation|inclin).*|.*(?:{_ANGLE_STEMS})"
    r"|(?:d|delta)?(?:r[xyz]|q[wxyzijkr]|(?:rot|ang|ori|phi|psi|alpha|beta|gamma)[wxyz]?)"
    r"|omega|kappa|rpy|ypr|pan|tip|bank|slew|gier|nick|roulis|tangage|lacet|[\u03b1\u03b2\u03b3\u03b8\u03c6\u03c8][xyz]?"
)
_NO_ANGLES = {"scroll", "roller", "rectangle", "triangle"}
# Not a temperature, nor a rate such as deg/s.
_ANGLE_UNIT = re.compile(
    r"(?:\u00b0|(?<![a-z])(?:deg(?:ree)?s?|[mu\u03bc]?rad(?:ian)?s?|arc(?:sec|min))(?![a-z]))"
    r"(?![ _]?(?:[cfk]|s|sec|celsius)\b| ?/|[ _]per)"
)
_NUMBERED_PART = re.compile(r"(?:q[ _.]?[0-4]|[rm][ _]?[0-3][ _]?[0-3])(?![^\W_])")
_LETTER_SETS = ("abc", "uvw", "wpr", "ijk")
"""Controllers' names for rotary axes, Fanuc's for a robot's angles, and a tool's direction."""
_LIKE = 0.75
"""How like roll, pitch or yaw a name must be to count as misspelt: "rol" and "pich" are, "row" is not."""


def _matching(pattern: re.Pattern[str], labels: Sequence[str], names: Sequence[str]) -> list[tuple[int, str, str]]:
    found = ((index, pattern.fullmatch(label)) for index, label in enumerate(labels))
    return [(index, names[_AXIS[match[1]]], match[2].strip(" '")) for index, match in found if match]


def _named(cells: Sequence[str], *, about_axes: bool) -> Iterator[tuple[int, str, str]]:
    """Other names count only for what the columns' own names leave out."""
    labels = list(map(folded, cells))
    found = [(i, m[1], m[2].strip(" '")) for i, label in enumerate(labels) if (m := _OWN_NAME.fullmatch(label))]
    for pattern in _OTHER_POSITIONS:
        taken = {name for _, name, _ in found}
        found += [each for each in _matching(pattern, labels, POSITION) if each[1] not in taken]
    yield from found
    if any(name in ANGLES for _, name, _ in found):
        return
    parts = [(i, f"q{m[1] or m[2]}", "") for i, label in enumerate(labels) if (m := _QUATERNION_PART.fullmatch(label))]
    if {name for _, name, _ in parts} == set(QUATERNION):
        yield from parts
    elif about_axes:
        yield from max((_matching(pattern, labels, ANGLES) for pattern in _TURNS_ABOUT_AXES), key=len)


def pose_vocabulary(about_axes: bool, own: str | None = None) -> Vocabulary:
    """With `about_axes`, the columns U V W, A B C and rx ry rz are turns about x, y and z.

    `own` names a restrained platform's own coordinates. No column is then required by itself.
    """
    named = partial(_named, about_axes=about_axes)
    if own:
        cure = f"a header row must name the columns {own}; or give --columns"
        return Vocabulary("poses", _KINDS, (), named, cure, time_column, (*POSITION, *ANGLES))
    cure = "a header row must name the columns x, y and z, and optionally roll, pitch and yaw; or give --columns"
    return Vocabulary("poses", _KINDS, POSITION, named, cure, time_column)


def _words(label: str) -> list[str]:
    """The runs of letters in a label, parted also where a capital follows a small letter."""
    return re.findall(r"[^\W\d_]+", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label)))


def _suggests_angle(label: str, others: Sequence[str]) -> bool:
    words = _words(label)
    if any(_ANGLE_WORD.fullmatch(word) for word in set(words) - _NO_ANGLES) or _NUMBERED_PART.match(folded(label)):
        return True
    letters = {found[0] for other in others if (found := _words(other))}
    in_a_set = any(words[0] in set(axes) and len(letters & set(axes)) > 1 for axes in _LETTER_SETS if words)
    return in_a_set or label in ("A", "B", "C", "U", "W") or bool(_ANGLE_UNIT.search(folded(label)))


def refuse_unread_angles(table: Table, where: str, wanted: Sequence[str] = ANGLES) -> None:
    """Raise `InputError` if a `wanted` angle is missing, and a column that was not read may hold it."""
    header = table.header
    missing = [name for name in wanted if name not in header.columns]
    if not missing or "qw" in header.columns:
        return
    for index, label in header.unread.items():
        first_word = re.split(r"[\W_]", folded(label))[0]
        if near := difflib.get_close_matches(first_word, missing, 1, _LIKE):
            raise InputError(
                f"{where}: the column {quoted(label)} is unknown; if it is {near[0]}, name it so, "
                "there or with --columns"
            )
        cells = [folded(row[index]) for row in table.first_cells if index < len(row)]
        in_degrees = any(_ANGLE_UNIT.fullmatch(cell.lstrip("-+0123456789.,([ ").rstrip(")]")) for cell in cells)
        if in_degrees or _suggests_angle(label, list(header.unread.values())):
            raise InputError(
                f"{where}: the column {quoted(label)} looks like a rotation, and cannot be read as it is. Say what "
                "each column holds with --columns (roll, pitch, yaw, or qx, qy, qz, qw; - skips one). For turns about "
                "x, y and z named U V W, A B C or rx ry rz, give --angle-order"
            )
