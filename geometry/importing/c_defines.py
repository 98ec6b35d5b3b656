"""The defines of a C header that are in force, after its comments, conditions and includes."""

import logging
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from ..basics.errors import InputError
from ..basics.text import quoted
from ..basics.units import LARGEST
from .c_arithmetic import UnclearError, is_known_name, tokens_of, values_of
from .sources import Entry, Files, Reading, missing_notes

_log = logging.getLogger(__name__)
_STRING_OR_COMMENT = re.compile(r'"(?:[^"\\\n]|\\.)*+"?|//[^\n]*+|/\*.*?(?:\*/|\Z)', re.DOTALL)
_DIRECTIVE = re.compile(r"\s*#\s*(\w+)\s*(.*)")
_TEST = re.compile(
    r"\bdefined\s*+\(?\s*+(\w++)(?:\s*+\))?|\b(ENABLED|DISABLED|ANY|EITHER|ALL|BOTH|NONE)\s*\(([\w\s,]+)\)"
)
_SWITCHES: dict[str, Callable[[Iterable[bool]], bool]] = {
    **dict.fromkeys(("ENABLED", "ALL", "BOTH"), all),
    **dict.fromkeys(("ANY", "EITHER"), any),
    **dict.fromkeys(("DISABLED", "NONE"), lambda states: not any(states)),
}
"""Marlin's tests of whether options are on."""
_MOST_TOKENS, _DEEPEST = 200_000, 50
"""Of all expansions in a file, and of defines within defines: a few that double each other have no end."""


def _directives(text: str) -> Iterator[tuple[int, str, str]]:
    """The line, the word and the rest of each, with continued lines joined."""
    bare = _STRING_OR_COMMENT.sub(lambda m: m[0] if m[0][0] == '"' else " " + "\\\n" * m[0].count("\n"), text)
    begun: list[str] = []
    for number, line in enumerate(bare.split("\n"), 1):
        begun.append(line.rstrip().removesuffix("\\"))
        if not line.rstrip().endswith("\\"):
            if found := _DIRECTIVE.fullmatch("".join(begun)):
                first = next(place for place, part in enumerate(begun) if "#" in part)
                yield number - len(begun) + 1 + first, found[1], found[2].strip()
            begun = []


class Defines:
    """`known` are defined before the file. Raises `InputError` for includes that loop, and for an unclosed #if."""

    def __init__(self, path: Path, known: Mapping[str, int] | None = None) -> None:
        self.entries = {name: Entry(name, str(value), str(path)) for name, value in (known or {}).items()}
        self.missing: list[str] = []
        """The includes that are not there, each with its place. A firmware's own are seldom beside a configuration."""
        self._doubts: dict[str, str] = {}
        """For a name that is defined under a condition which could not be decided, that condition's place."""
        self._files, self._tokens, self._once = Files(), 0, set[Path]()
        self._read(path, "", None)

    def _read(self, path: Path, included_at: str, outer_doubt: str | None) -> None:
        # For each open #if: its place, whether this branch counts and whether an earlier did. None is undecided.
        branches: list[tuple[str, bool | None, bool | None]] = [
            (outer_doubt or "", None if outer_doubt else True, True)
        ]
        with self._files.opened(path, included_at) as text:
            for number, word, rest in _directives(text):
                place = f"{path}: line {number}"
                if word in ("elif", "else", "endif") and len(branches) == 1:
                    raise InputError(f"{place}: this #{word} has no #if")
                if word == "endif":
                    branches.pop()
                elif word in ("if", "ifdef", "ifndef", "elif", "else"):
                    where, _, done = branches.pop() if word in ("elif", "else") else (place, None, False)
                    holds = False if done or branches[-1][1] is False else self._holds(word, rest)
                    counts = holds and (None if done is None or branches[-1][1] is None else True)
                    doubt = branches[-1][0] if branches[-1][1] is None else place if holds is None else where
                    branches.append((doubt, counts, done or holds or (None if None in (done, holds) else False)))
                elif branches[-1][1] is not False:
                    self._apply(path, place, word, rest, None if branches[-1][1] else branches[-1][0])
        if len(branches) > 1:
            raise InputError(f"{branches[-1][0]}: this #if has no #endif; the file may be cut short")

    def _apply(self, path: Path, place: str, word: str, rest: str, doubt: str | None) -> None:
        if word in ("define", "undef") and (found := re.match(r"(\w+)(.*)", rest)):
            self.entries.pop(found[1], None)
            self._doubts.pop(found[1], None)
            if doubt:
                self._doubts[found[1]] = doubt
            elif word == "define":
                self.entries[found[1]] = Entry(found[1], found[2].strip(), place)
        elif (word, rest) == ("pragma", "once"):
            self._once.add(path)
        elif word == "include" and (found := re.fullmatch(r'"(.+)"', rest)):
            included = path.parent / found[1]
            if not os.path.isfile(included):
                self.missing.append(f"{quoted(found[1])} ({place})")
            elif included not in self._once:
                self._read(included, place, doubt)

    def _holds(self, word: str, condition: str) -> bool | None:
        """None if that depends on something that the file does not define, such as its board."""

        def test(found: re.Match[str]) -> str:
            names = [found[1]] if found[1] else found[3].replace(",", " ").split()
            if any(name in self._doubts for name in names):
                raise UnclearError("it rests on another such condition")
            # In "(defined X)" the bracket closes something else.
            closing = ")" * (found[0].count(")") - found[0].count("("))
            holds = found[1] in self.entries if found[1] else _SWITCHES[found[2]](map(self.is_on, names))
            return f" {int(holds)} {closing}"

        text = {"ifdef": f"defined {condition}", "ifndef": f"!defined {condition}", "else": "1"}.get(word, condition)
        try:
            tokens = self._expanded(_TEST.sub(test, text), ())
            # As in C, a name that is not defined is 0. But the names of boards are defined in Marlin itself.
            unset = [t.isidentifier() and not is_known_name(t) and not t.startswith("BOARD_") for t in tokens]
            return bool(values_of(["0" if zero else token for token, zero in zip(tokens, unset, strict=True)])[0])
        except UnclearError as error:
            _log.debug("The condition %s was not decided: %s", quoted(condition), error)
            return None

    def _expanded(self, text: str, within: tuple[str, ...]) -> list[str]:
        """With each define replaced by its text, as C does: a sum without brackets is not one number."""
        tokens = []
        for token in tokens_of(text):
            self._tokens += 1
            if self._tokens > _MOST_TOKENS or len(within) > _DEEPEST:
                raise UnclearError("the defines expand too far")
            if token in self._doubts:
                raise UnclearError(f"{token} depends on a condition that cannot be decided ({self._doubts[token]})")
            if token in within:
                raise UnclearError(f"{token} is defined by itself")
            known = token in self.entries
            tokens += self._expanded(self.entries[token].text, (*within, token)) if known else [token]
        return tokens

    def is_on(self, name: str) -> bool:
        """Whether an option is defined, and not as 0 or false."""
        return name in self.entries and self.entries[name].text not in ("0", "false")

    def first_of(self, *names: str) -> Entry | None:
        """The first of these that is defined. Raises `InputError` if that cannot be told."""
        for name in names:
            if name in self._doubts:
                raise InputError(
                    f"{self._doubts[name]}: {name} depends on this condition, which the file alone does not decide; "
                    "keep only the branch that applies"
                )
            if name in self.entries:
                return self.entries[name]
        return None

    def numbers(self, entry: Entry, count: int) -> list[float]:
        """A define's value, or its list. Raises `InputError` unless that is simple arithmetic for so many numbers."""
        try:
            values = values_of(self._expanded(entry.text, (entry.name,)))
        except UnclearError as error:
            raise InputError(f"{entry.place}: cannot work out {entry.name}: {error}; write it as a number") from None
        if len(values) != count or not all(abs(value) <= LARGEST for value in values):
            raise InputError(f"{entry.place}: {entry.name} must be {count} number(s), up to {LARGEST:g}")
        return list(map(float, values))

    def number(self, *names: str) -> float | None:
        """Of the first that is defined."""
        entry = self.first_of(*names)
        return entry and self.numbers(entry, 1)[0]

    def text(self, name: str) -> str:
        """What stands in its quotes, if anything."""
        entry = self.entries.get(name)
        return entry.text.strip('"') if entry and entry.text.startswith('"') else ""

    def needed(self, reading: Reading, kind: Entry, setting: str, *names: str, difference: Sequence[str] = ()) -> float:
        """The setting, or the first of `names`, or the first of `difference` less the rest.

        Else raises `InputError` at `kind`, the define that makes the machine a delta.
        """

        def own() -> float | None:
            if self.first_of(*names) or not (difference and all(map(self.first_of, difference))):
                return self.number(*names)
            first, *rest = (self.number(name) or 0.0 for name in difference)
            return first - sum(rest)

        lacking = "".join(f", and {note}" for note in missing_notes(self.missing))
        return reading.needed(setting, own, f"{kind.place}: this delta has no {' or '.join(names)}{lacking}")
