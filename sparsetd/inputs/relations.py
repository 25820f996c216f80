"""Constraints such as "gdp = a + b - 0.5*c", parsed as linear relations and never run as code."""

import re
from collections.abc import Mapping
from itertools import pairwise
from math import isfinite
from typing import NamedTuple, NoReturn

from sparsetd.core.errors import SparseTDError, listing, suggestion

_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?(?![\w.]))"
    r"|`(?P<quoted>[^`]+)`|(?P<name>\w[\w.]*)|(?P<sign>[<>=]=|\S))"
)
_SPELLINGS = {"==": "=", "≤": "<=", "≥": ">=", "−": "-", "–": "-", "×": "*"}
_DEEPEST = 50
_CONSTANT = -1

# The coefficient of each series by position, and the constant.
_Terms = dict[int, float]


class Relation(NamedTuple):
    """The sum of the `terms`, each a series' position and its coefficient, is `target` or less."""

    text: str
    terms: dict[int, float]
    target: float
    at_most: bool


def parse_relations(text: str, positions: Mapping[str, int]) -> list[Relation]:
    """The relations of one constraint, which is two for a chain such as "0 <= a <= b"."""
    return _Parser(text, positions).relations()


class _Parser:
    def __init__(self, text: str, positions: Mapping[str, int]) -> None:
        self._text, self._positions = text.strip(), positions
        self._tokens = list(_TOKEN.finditer(self._text))[::-1]

    def relations(self) -> list[Relation]:
        sides, signs = [self._sum(0)], []
        while sign := self._take("=", "<=", ">="):
            signs.append(sign)
            sides.append(self._sum(0))
        if self._tokens or not signs:
            self._unexpected("+, -, =, <= or >=")
        found = []
        for (left, right), sign in zip(pairwise(sides), signs, strict=True):
            terms = _added(dict(right), left, -1) if sign == ">=" else _added(dict(left), right, -1)
            if not all(map(isfinite, terms.values())):
                self._refuse("holds a number that is too large. Correct it.")
            target = -terms.pop(_CONSTANT, 0.0)
            if not (terms := {position: value for position, value in terms.items() if value}):
                self._refuse("leaves no series. Put backticks around names that are numbers.")
            found.append(Relation(self._text, terms, target, sign != "="))
        return found

    def _sum(self, depth: int) -> _Terms:
        terms = self._product(depth)
        while sign := self._take("+", "-"):
            _added(terms, self._product(depth), 1 if sign == "+" else -1)
        return terms

    def _product(self, depth: int) -> _Terms:
        terms = self._factor(depth)
        while sign := self._take("*", "/"):
            other = self._factor(depth)
            if sign == "*" and set(terms) == {_CONSTANT}:
                terms, other = other, terms
            if set(other) != {_CONSTANT} or (sign == "/" and not other[_CONSTANT]):
                self._refuse(
                    "is not linear. Multiply or divide series only by numbers other than zero, "
                    "and write a ratio as in a <= 0.4*b."
                )
            terms = _added({}, terms, other[_CONSTANT] if sign == "*" else 1 / other[_CONSTANT])
        return terms

    def _factor(self, depth: int) -> _Terms:
        if depth > _DEEPEST:
            self._refuse(f"is nested more than {_DEEPEST} deep. Write it as a plain sum.")
        if sign := self._take("+", "-"):
            return _added({}, self._factor(depth + 1), 1 if sign == "+" else -1)
        if self._take("("):
            terms = self._sum(depth + 1)
            return terms if self._take(")") else self._unexpected("a closing bracket")
        if not self._tokens or self._tokens[-1]["sign"]:
            self._unexpected("a series or a number")
        token = self._tokens.pop()
        if number := token["number"]:
            if number in self._positions and number != "0":
                self._refuse(
                    f"holds {number}, which is also the name of a series. Write `{number}` for "
                    f"the series, or {number}e0 for the number."
                )
            return {_CONSTANT: float(number)}
        name = token["quoted"] or token["name"]
        if name not in self._positions:
            self._refuse(
                f"names {name!r}, which is not a series.{suggestion(name, self._positions)} The "
                f"series are: {listing(self._positions)}. Put backticks around a name with spaces "
                "or signs in it."
            )
        return {self._positions[name]: 1.0}

    def _take(self, *signs: str) -> str | None:
        sign = self._tokens[-1]["sign"] if self._tokens else ""
        if (sign := _SPELLINGS.get(sign, sign)) not in signs:
            return None
        self._tokens.pop()
        return sign

    def _unexpected(self, wanted: str) -> NoReturn:
        found = f"has {self._tokens[-1][0].strip()!r}" if self._tokens else "ends"
        self._refuse(f"{found} where {wanted} should follow. Write it as in total = a + 2*b.")

    def _refuse(self, reason: str) -> NoReturn:
        raise SparseTDError(
            f"The constraint {shortened(self._text)} {reason}",
            code="bad-constraint",
            argument="constraints",
        )


def shortened(text: str) -> str:
    """A constraint in quotes, without the middle of a long one."""
    return repr(text if len(text) <= 70 else f"{text[:45]} … {text[-20:]}")


def _added(terms: _Terms, others: _Terms, factor: float) -> _Terms:
    for position, value in others.items():
        terms[position] = terms.get(position, 0.0) + factor * value
    return terms
