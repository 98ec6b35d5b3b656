"""The arithmetic of a C header's defines and conditions. It is parsed here, and nothing in it is run."""

import math
import operator
import re
from collections.abc import Callable, Sequence
from typing import Any

Number = int | float
_TOKEN = re.compile(r"""0[xX][\da-fA-F]+|(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?\w*|\w+|"[^"]*+"?|[<>=!]=|&&|\|\||\S""")
_DEEPEST = 100
"""Brackets and signs within each other: well inside Python's own limit on recursion."""
_LARGEST = 2**64
"""No C integer is larger, and Python's would grow without end."""
_CASTS = {"float": float, "double": float, "int": int, "long": int}


def _divided(a: Number, b: Number) -> Number:
    """Of two whole numbers, C drops the remainder."""
    return int(a / b) if isinstance(a, int) and isinstance(b, int) else a / b


_LEVELS: list[dict[str, Callable[[Number, Number], Number]]] = [
    {"||": lambda a, b: bool(a or b)},
    {"&&": lambda a, b: bool(a and b)},
    {"==": operator.eq, "!=": operator.ne},
    {"<": operator.lt, ">": operator.gt, "<=": operator.le, ">=": operator.ge},
    {"+": operator.add, "-": operator.sub},
    {"*": operator.mul, "/": _divided},
]
"""The operators, from the loosest to the tightest."""
_BINARY = {sign: (level, function) for level, signs in enumerate(_LEVELS) for sign, function in signs.items()}
_UNARY: dict[str, Callable[[Number], Number]] = {"-": operator.neg, "+": operator.pos, "!": operator.not_}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{"sqrt": math.sqrt, "sin": math.sin, "cos": math.cos, "tan": math.tan, "pow": math.pow, "radians": math.radians},
    **{"sq": lambda x: x * x, "abs": abs, "min": min, "max": max, "floor": math.floor, **_CASTS},
}
_CONSTANTS = {"true": 1, "false": 0, "M_PI": math.pi, "PI": math.pi}


class UnclearError(ValueError):
    """The text is not simple arithmetic. The message says what stands in the way."""


def tokens_of(text: str) -> list[str]:
    return _TOKEN.findall(text)


def is_known_name(token: str) -> bool:
    """Whether it is a constant, a cast or a function that needs no define."""
    return token in _CONSTANTS or token.lower().lstrip("_") in _FUNCTIONS


class _Expression:
    def __init__(self, tokens: Sequence[str]) -> None:
        self.rest = ["", *reversed(tokens)]

    def take(self, token: str) -> bool:
        return self.rest[-1] == token and bool(self.rest.pop())

    def expect(self, token: str) -> None:
        if not self.take(token):
            raise UnclearError(f"'{token}' is missing")

    def choice(self, depth: int) -> Number:
        value = self.binary(0, depth)
        if not self.take("?"):
            return value
        first = self.choice(depth + 1)
        self.expect(":")
        second = self.choice(depth + 1)
        return first if value else second

    def binary(self, loosest: int, depth: int) -> Number:
        value = self.operand(depth)
        while self.rest[-1] in _BINARY and _BINARY[self.rest[-1]][0] >= loosest:
            level, function = _BINARY[self.rest.pop()]
            value = function(value, self.binary(level + 1, depth + 1))
            if not abs(value) < _LARGEST:
                raise UnclearError("a number is too large")
        return value

    def listed(self, end: str, depth: int) -> list[Number]:
        values = [self.choice(depth)]
        while self.take(",") and self.rest[-1] != end:
            values.append(self.choice(depth))
        self.expect(end)
        return values

    def operand(self, depth: int) -> Number:
        if depth > _DEEPEST or not self.rest[-1]:
            raise UnclearError("it is nested too deeply" if self.rest[-1] else "a number is missing")
        token = self.rest.pop()
        if token in _UNARY:
            return _UNARY[token](self.operand(depth + 1))
        if token == "(" and self.rest[-1] in _CASTS and self.rest[-2] == ")":
            cast = _CASTS[self.rest.pop()]
            self.expect(")")
            return cast(self.operand(depth + 1))
        if token == "(":
            value = self.choice(depth + 1)
            self.expect(")")
            return value
        if token in _CONSTANTS:
            return _CONSTANTS[token]
        if is_known_name(token) and self.take("("):
            value = _FUNCTIONS[token.lower().lstrip("_")](*self.listed(")", depth + 1))
            if not abs(value) < _LARGEST:
                raise UnclearError("a number is too large")
            return value
        return _number(token)


def _number(token: str) -> Number:
    if whole := re.fullmatch(r"(?i)(0x[\da-f]{1,16}|\d{1,19})[ul]*", token):
        return int(whole[1], 16 if "x" in whole[1].lower() else 8 if whole[1][0] == "0" else 10)
    if real := re.fullmatch(r"(?i)([\d.]+(?:e[-+]?\d+)?)[fl]?", token):
        return float(real[1])
    raise UnclearError(f"{token[:40]} is not defined" if token.isidentifier() else f"'{token[:40]}' is not arithmetic")


def values_of(tokens: Sequence[str]) -> list[Number]:
    """One expression's value, or those of a list in braces. Raises `UnclearError` for anything else."""
    parser = _Expression(tokens)
    try:
        values = parser.listed("}", 0) if parser.take("{") else [parser.choice(0)]
    except UnclearError:
        raise
    except (ArithmeticError, TypeError, ValueError) as error:
        raise UnclearError(f"its arithmetic fails: {error}") from None
    if parser.rest[-1]:
        raise UnclearError(f"'{parser.rest[-1][:40]}' is not arithmetic")
    return values
