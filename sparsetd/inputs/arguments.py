"""Checks of the arguments that are not data."""

from collections.abc import Collection
from functools import lru_cache
from numbers import Real
from typing import Any, NamedTuple, cast

import numpy as np

from sparsetd.core.errors import Option, Remedy, SparseTDError, listing, suggestion
from sparsetd.core.limits import check_size
from sparsetd.core.problem import UNBOUNDED, Bounds
from sparsetd.engine.aggregation import Conversion
from sparsetd.engine.arrays import Ints
from sparsetd.periods.frequency import parse_frequency, stamped_at_end

Ratio = int | Ints | None


class Target(NamedTuple):
    """The ratio (one number, or one for each total) and the frequency, either maybe unknown.

    A ratio given as ``to`` `names_frequency`, so that finer indicators are averaged to it. `at_end`
    says on which day an alias such as "ME" wants its timestamps.
    """

    ratio: Ratio
    alias: str | None = None
    names_frequency: bool = False
    at_end: bool | None = None


def choice(name: str, value: object, choices: Collection[str]) -> str:
    """One of `choices`, ignoring case and the difference between - and _."""
    if type(value) is str and value in choices:
        return value
    by_key = {spelling_key(item): item for item in choices}
    if isinstance(value, str) and spelling_key(value) in by_key:
        return by_key[spelling_key(value)]
    raise SparseTDError(
        Option(name, value),
        f" is not known.{suggestion(value, choices)} Use one of: {listing(choices, most=40)}.",
        code="bad-argument",
    )


@lru_cache(maxsize=256)
def spelling_key(word: str) -> str:
    """A name reduced to what tells it from others."""
    return word.lower().replace("_", "").replace("-", "").replace(" ", "")


def flag(name: str, value: object) -> bool:
    """True or False."""
    if isinstance(value, bool | np.bool_ | int) and value in (0, 1):
        return bool(value)
    raise SparseTDError(Option(name, value), " is neither True nor False. Pass one of them.")


def number(name: str, value: Any, lowest: float, highest: float, *, ends: bool = True) -> float:
    """A number between two limits, which it may equal only if `ends`."""
    if _is_number(value) and (lowest <= value <= highest if ends else lowest < value < highest):
        return float(value)
    span = f"from {lowest:g} to" if ends else f"above {lowest:g} and below"
    raise SparseTDError(Option(name, value), f" is not allowed. Pass a number {span} {highest:g}.")


def whole_number(name: str, value: Any, lowest: int, highest: float = np.inf) -> int:
    """A whole number from `lowest` to `highest`."""
    if _is_number(value) and lowest <= value <= highest and value % 1 == 0:
        return int(value)
    span = f"of at least {lowest}" if highest == np.inf else f"from {lowest} to {highest:.0f}"
    raise SparseTDError(Option(name, value), f" is not allowed. Pass a whole number {span}.")


def random_generator(name: str, seed: Any) -> np.random.Generator:
    """A generator from anything that numpy takes as a seed."""
    if isinstance(seed, np.random.RandomState):  # older versions of numpy refuse it
        seed = seed.randint(2**63, dtype=np.int64)
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise SparseTDError(
            Option(name, seed), " is not a seed. Pass a whole number of at least 0."
        ) from None


def parse_conversion(value: object, name: str = "agg_mat") -> Conversion:
    """The aggregation rule, with "mean" as "average"."""
    word = choice(name, value, ("sum", "average", "mean", "first", "last"))
    return cast(Conversion, "average" if word == "mean" else word)


def parse_bounds(value: Any) -> Bounds:
    """(lower, upper), with infinities for None."""
    if value is None:
        return UNBOUNDED
    if isinstance(value, tuple | list | np.ndarray) and len(value) == 2:
        lower = -np.inf if value[0] is None else value[0]
        upper = np.inf if value[1] is None else value[1]
        if _is_number(lower) and _is_number(upper) and lower < upper:
            return float(lower), float(upper)
    raise SparseTDError(
        Option("bounds", value),
        " is not a pair (lower, upper) of numbers with lower below upper. Use None for an open "
        "side, as in ",
        Remedy("bounds", (0, None)),
        ".",
    )


def parse_target(agg_ratio: Any, to: Any) -> Target:
    """What `agg_ratio` and `to` ask for together."""
    ratio: Ratio = None
    if isinstance(agg_ratio, list | tuple) or np.ndim(agg_ratio) > 0:
        lengths = [whole_number(f"agg_ratio[{i}]", item, 1) for i, item in enumerate(agg_ratio)]
        check_size(sum(lengths))
        ratio = np.array(lengths, np.int64)
    elif agg_ratio is not None:
        ratio = whole_number("agg_ratio", agg_ratio, 1)
    if to is None:
        return Target(ratio)
    if not _is_number(to):
        return Target(ratio, parse_frequency(to), at_end=stamped_at_end(to))
    if ratio is not None and np.any(ratio != to):
        raise SparseTDError(
            Option("to", to), " contradicts ", Option("agg_ratio", agg_ratio), ". Pass only one."
        )
    return Target(whole_number("to", to, 1), names_frequency=True)


def respelt(options: dict[str, Any], theirs: str, ours: str, value: Any, default: Any) -> Any:
    """An argument's value, taking it out of `options` if it came under another package's name."""
    if theirs not in options:
        return value
    if not (value is default or (isinstance(value, str | int) and value == default)):
        raise SparseTDError(f"{theirs} and {ours} are the same argument. Pass only one of them.")
    return options.pop(theirs)


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)
