"""A formula and its data as totals, indicators and a choice of intercept.

formulaic parses the text. Its model matrices need one table, so the terms are evaluated here, each
at its own frequency. Only the formula's own text is ever evaluated, never a name from the data.
"""

import math
import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from formulaic import Formula, SimpleFormula
from formulaic.errors import FormulaicError
from formulaic.parser.algos.tokenize import tokenize
from formulaic.transforms import TRANSFORMS

from sparsetd.core.errors import SparseTDError, listing, suggestion
from sparsetd.inputs.indicators import read_indicators
from sparsetd.inputs.tables import Table, as_table


def _log(x: Any, base: Any = math.e) -> Any:
    return np.log(x) / np.log(base)


def _of_one(function: np.ufunc) -> Callable[[Any], Any]:
    """NumPy would take a second argument as the place for its result."""
    return lambda x: function(x)


def _around_gaps(transform: Callable[..., Any]) -> Callable[..., Any]:
    """A transform of a whole column, computed from the values that are known."""

    def apply(x: Any, *more: object, **named: object) -> Any:
        known = ~np.isnan(np.asarray(x, float))
        if known.ndim > 1 or known.all():
            return transform(x, *more, **named)
        part = np.asarray(transform(np.asarray(x, float)[known], *more, **named))
        whole = np.full((len(known), *part.shape[1:]), np.nan)
        whole[known] = part
        return whole

    return apply


# `lag` is left out because formulaic's shifts the opposite way to R's.
_FUNCTIONS = {
    **{name: TRANSFORMS[name] for name in ("np", "I")},
    **{name: _around_gaps(TRANSFORMS[name]) for name in ("scale", "center", "poly")},
    **{f: _of_one(getattr(np, f)) for f in ("log2", "log10", "log1p", "exp", "sqrt", "abs")},
    "log": _log,
}
_HINTS = {"lag": " For a lag write x.shift(1).", "diff": " For a difference write x.diff()."}
_WORD = re.compile(
    r"""'[^']*'|"[^"]*"|\^|`(?P<quoted>[^`]*)`|(?<![\w.])(?P<name>[^\W\d][\w.]*)(?P<call>\(|=(?!=))?"""
)
_EXAMPLE = 'Write the totals, a tilde and the indicators, as in "sales ~ exports" or "sales ~ 1".'


class Terms(NamedTuple):
    """What a formula asks for; `indicators` is an X for `disaggregate`, empty if there is none."""

    totals: Any
    indicators: dict[str, Any]
    intercept: bool


def evaluate(formula: Any, data: Any, notes: list[str]) -> Terms:
    """Look up and compute both sides of a formula."""
    if not isinstance(formula, str):
        raise SparseTDError(f"formula is a {type(formula).__name__}, not text. {_EXAMPLE}")
    if not isinstance(data, Mapping):
        raise SparseTDError(
            f"data is a {type(data).__name__}. The series differ in frequency, so pass a mapping "
            'from their names, as in data={"sales": annual, "exports": quarterly}.'
        )
    scope = _Scope(data, notes)
    left, right, mentioned = _sides(formula)
    totals = _totals(left.strip(), formula, scope)
    others = [name for name in data if isinstance(name, str) and name not in scope.used]
    terms = _parsed(right, formula, others)
    subtracted = _subtracted(right, formula, mentioned, scope)

    indicators = {}
    for term in terms:
        if term.degree:
            value = scope.product(term)
            if isinstance(value, pd.DataFrame) and _label(term) in data:
                value = value.drop(columns=[name for name in subtracted if name in value])
            elif isinstance(value, pd.DataFrame):
                value = value.set_axis([f"{_label(term)}[{name}]" for name in value], axis=1)
            indicators[_label(term)] = value
    return Terms(totals, _with_distinct_names(indicators), any(not t.degree for t in terms))


def _sides(formula: str) -> tuple[str, str, list[str]]:
    """The text on each side of the tilde, and the plain names on the right."""
    try:
        tokens = list(tokenize(formula))
    except FormulaicError as error:
        raise _unreadable(formula, error) from None
    tildes = [i for i, token in enumerate(tokens) if _is(token, "operator") and "~" in token.token]
    if len(tildes) != 1:
        raise SparseTDError(f"{formula!r} has {len(tildes)} tildes. {_EXAMPLE}")
    place = formula.index("~", tokens[tildes[0]].source_start)
    names = [t.token for t in tokens[tildes[0] :] if _is(t, "name") and t.token != "."]
    return formula[:place], formula[place + 1 :], names


def _totals(left: str, formula: str, scope: "_Scope") -> Any:
    """The left side, which is arithmetic as in R: formulaic would read y - z as y without z."""
    arithmetic = len(list(tokenize(left))) > 1
    terms = [term for term in _parsed(f"I({left})" if arithmetic else left, formula) if term.degree]
    if len(terms) != 1:
        raise SparseTDError(f"The left side of {formula!r} is not one series. {_EXAMPLE}")
    totals = scope.product(terms[0])
    if len(scope.used) > 1:
        timelines = [read_indicators(x, None, [], "data").timeline for x in scope.used.values()]
        if len({timeline.alias for timeline in timelines if timeline}) > 1:
            raise SparseTDError(
                f"The left side of {formula!r} mixes frequencies. Bring its series to that of the "
                "totals with ta."
            )
    name = left if arithmetic else _label(terms[0])
    return totals.rename(name) if isinstance(totals, pd.Series) else totals


def _is(token: Any, kind: str) -> bool:
    return token.kind is not None and token.kind.value == kind


def _parsed(side: str, formula: str, dot: Iterable[str] = ()) -> list[Any]:
    """The terms of one side, in which a dot stands for the given names."""
    try:
        context = {"__formulaic_variables_available__": list(dot)}
        terms = Formula(f"`~` ~ {side}", _context=context).rhs
    except (FormulaicError, SyntaxError) as error:
        raise _unreadable(formula, error) from None
    if not isinstance(terms, SimpleFormula):
        raise SparseTDError(f"{formula!r} has several parts. Join the indicators with +.")
    return list(terms)


def _unreadable(formula: str, error: Exception) -> SparseTDError:
    reason = str(error).partition("\n")[0].rstrip(".")
    return SparseTDError(
        f"The formula {formula!r} cannot be read: {reason}. {_EXAMPLE} Put a name with spaces or "
        "signs between backticks."
    )


def _subtracted(right: str, formula: str, mentioned: list[str], scope: "_Scope") -> list[str]:
    """The names that the formula takes away, which may be columns of a table that it adds."""
    for name in mentioned:
        scope.lookup(name)
    added_first = "".join(f"`{name}` + " for name in mentioned)
    kept = {_label(term) for term in _parsed(added_first + right, formula, mentioned)}
    return [name for name in mentioned if name not in kept]


def _label(term: Any) -> str:
    return ":".join(factor.expr for factor in term.factors)


def _with_distinct_names(indicators: dict[str, Any]) -> dict[str, Any]:
    """Without empty tables, and with the table's name on each column that shares its own."""
    tables = {key: x for key, x in indicators.items() if isinstance(x, pd.DataFrame)}
    uses: Counter[Hashable] = Counter(key for key in indicators if key not in tables)
    uses.update(name for table in tables.values() for name in table.columns)
    renamed = {
        key: table.set_axis([f"{key}[{c}]" if uses[c] > 1 else c for c in table.columns], axis=1)
        for key, table in tables.items()
    }
    return {key: x for key, x in (indicators | renamed).items() if x.size}


class _Scope:
    """The entries of `data` and the columns of its tables, as pandas objects or arrays."""

    def __init__(self, data: Mapping[Any, Any], notes: list[str]) -> None:
        self.data, self.notes = data, notes
        self.used: dict[str, Any] = {}
        self.owners: dict[Hashable, list[Any]] = {}
        for key, value in data.items():
            for column in value.columns if hasattr(type(value), "columns") else ():
                self.owners.setdefault(column, []).append(key)

    def __contains__(self, name: str) -> bool:
        return name in self.data or name in self.owners

    def lookup(self, name: str) -> Any:
        """The series or table of that name."""
        if name not in self.used:
            self.used[name] = self._read(name)
        return self.used[name]

    def product(self, term: Any) -> Any:
        """The value of a term: the product of its factors."""
        factors = term.factors
        if len(factors) == 1 and factors[0].eval_method.value == "lookup":
            return self.lookup(factors[0].expr)
        operands: dict[str, Any] = {}
        code = " * ".join(f"({self._code(factor, operands)})" for factor in factors)
        operands = self._on_common_periods(operands)
        placeholders = {f"_x{i}": value for i, value in enumerate(operands.values())}
        try:
            with np.errstate(invalid="raise", divide="raise"):
                value = eval(code, _FUNCTIONS | placeholders)
        except NameError as error:
            raise self._unknown(str(error.name), _HINTS.get(str(error.name), "")) from None
        except Exception as error:
            raise SparseTDError(
                f"The term {_label(term)} cannot be computed: {error}. Check its values, or "
                "compute it beforehand and put it in data."
            ) from error
        return _labelled_like(getattr(value, "__wrapped__", value), operands, _label(term))

    def _read(self, name: str) -> Any:
        if name not in self:
            raise self._unknown(name)
        if name not in self.data and len(self.owners[name]) > 1:
            raise SparseTDError(
                f"{name!r} is a column of {listing(self.owners[name])}. Say which, as in "
                f"I({self.owners[name][0]}[{name!r}])."
            )
        if name not in self.data:
            table = self.lookup(self.owners[name][0])
            if name not in (table.columns if table.ndim == 2 else [table.name]):
                raise SparseTDError(f"The column {name!r} holds dates. Name a column of numbers.")
            return table[name] if table.ndim == 2 else table
        table = as_table(self.data[name], f"data[{name!r}]").with_year_column_as_dates()
        return _unpacked(table, table.index)

    def _unknown(self, name: str, hint: str = "") -> SparseTDError:
        names = list(dict.fromkeys([*self.data, *self.owners]))
        return SparseTDError(
            f"The formula uses {name!r}, which is not in data.{hint or suggestion(name, names)} "
            f"The names are: {listing(names)}."
        )

    def _code(self, factor: Any, operands: dict[str, Any]) -> str:
        """A factor as Python, with R's ^ as a power and a placeholder for each series."""

        def placeholder(name: str) -> str:
            operands.setdefault(name, self.lookup(name))
            return f"_x{list(operands).index(name)}"

        def translated(word: re.Match[str]) -> str:
            if word["quoted"] is not None:
                return placeholder(word["quoted"])
            if word["name"] is None:
                return "**" if word[0] == "^" else word[0]
            # In sales.a.shift(1), the longest start that is a name is the series.
            parts = word["name"].split(".")
            for count in range(len(parts) - bool(word["call"]), 0, -1):
                if (name := ".".join(parts[:count])) in self:
                    return placeholder(name) + word[0][len(name) :]
            if len(parts) > 1 and parts[0] not in _FUNCTIONS:
                raise self._unknown(word["name"])
            return word[0]

        if factor.eval_method.value == "lookup":
            return placeholder(factor.expr)
        return _WORD.sub(translated, factor.expr)

    def _on_common_periods(self, operands: dict[str, Any]) -> dict[str, Any]:
        """Series that meet in one term; pandas would pair a quarter with its first month."""
        labelled = {name: x for name, x in operands.items() if not isinstance(x, np.ndarray)}
        indexes = [x.index for x in labelled.values()]
        if all(index.equals(indexes[0]) for index in indexes[1:]):
            return operands
        table = read_indicators(labelled, None, self.notes, "data").table
        common, begin = {}, 0
        for name, x in labelled.items():
            is_series = isinstance(x, pd.Series)
            end = begin + (1 if is_series else x.shape[1])
            frame = pd.DataFrame(table.values[:, begin:end], table.index, table.names[begin:end])
            common[name], begin = frame.iloc[:, 0] if is_series else frame, end
        return operands | common


def _labelled_like(value: Any, operands: dict[str, Any], label: str) -> Any:
    """A computed term, with the dates of its series if a function has dropped them."""
    table = as_table(value, label)
    widest = max((x.shape[1] for x in operands.values() if x.ndim == 2), default=0)
    if 0 < widest < table.values.shape[1] and np.isnan(table.values).all(axis=0).any():
        raise SparseTDError(
            f"The term {label} combines a table with a series or with other columns, which pandas "
            "pairs by column name. To combine each column with a series, write "
            "I(table.mul(series, axis=0)), or div."
        )
    indexes = [table.index, *(getattr(x, "index", None) for x in operands.values())]
    index = next((i for i in indexes if i is not None and len(i) == len(table.values)), None)
    return _unpacked(table, index)


def _unpacked(table: Table, index: pd.Index | None) -> Any:
    """A Series or DataFrame if there is an index, else an array; one column is a series."""
    values = table.values[:, 0] if table.values.shape[1] == 1 else table.values
    if index is None:
        return values
    if values.ndim == 1:
        return pd.Series(values, index, name=table.names[0])
    return pd.DataFrame(values, index, table.columns)
