"""The designs and methods of a Monte Carlo study, checked before any work starts."""

import hashlib
import inspect
import json
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from sparsetd.core.errors import SparseTDError, listing
from sparsetd.fitting import dispatch
from sparsetd.simulation.processes import Simulated
from sparsetd.simulation.simulator import TempDisaggDGP

Settings = dict[str, Any]
PROCESS = "process"  # the one setting of a design that is a function

# What `disaggregate` takes besides a method's options; the design gives the rest.
_GENERAL_OPTIONS = ("bounds", "log", "missing")


class Contender(NamedTuple):
    """A method's name with its options, or a user's function of the simulated data."""

    method: str | Callable[[TempDisaggDGP | Simulated], object]
    options: Settings


def read_designs(designs: Any) -> dict[int | str, Settings]:
    """Each design by its name or else its position, with every list of values expanded."""
    named = isinstance(designs, Mapping) and all(
        isinstance(d, Mapping) or callable(d) for d in designs.values()
    )
    given = list(designs.values()) if named else _as_list(designs)
    given = [{PROCESS: design} if callable(design) else design for design in given]
    if not given or not all(isinstance(design, Mapping) for design in given):
        raise SparseTDError(
            f"designs={designs!r} is not understood. Pass settings of TempDisaggDGP, as "
            '{"n_l": 17, "n": 68, "p": [5, 100]}, or a list of those, or a mapping from names.'
        )
    grids = [_expanded(design) for design in given]
    expanded: dict[int | str, Settings] = {}
    for name, grid in zip(designs if named else given, grids, strict=True):
        for varying, settings in grid:
            label = (f"{name}: {varying}" if varying else str(name)) if named else len(expanded)
            if label in expanded:
                raise SparseTDError(f"The design {label!r} is given twice. Keep one.")
            _check_design(label, settings)
            expanded[label] = settings
    return expanded


def _is_list(value: Any) -> bool:
    single = isinstance(value, str | Mapping) or getattr(value, "ndim", 1) == 0
    return isinstance(value, Iterable) and not single


def _as_list(value: Any) -> list[Any]:
    return list(value) if _is_list(value) else [value]


def _expanded(design: Mapping[str, Any]) -> list[tuple[str, Settings]]:
    """Every combination of the listed values, with the text that tells it from the others."""
    axes = {
        key: [value] if _is_one_array(key, design) else _as_list(value)
        for key, value in design.items()
    }
    if empty := [key for key in axes if not axes[key]]:
        raise SparseTDError(f"A design lists no value for {listing(empty)}. Give at least one.")
    listed = [key for key in design if _is_list(design[key]) and not _is_one_array(key, design)]
    grid = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    return [(", ".join(f"{key}={settings[key]}" for key in listed), settings) for settings in grid]


def _is_one_array(key: str, design: Mapping[str, Any]) -> bool:
    """A matrix X is one setting and no grid, and so is a flat list of coefficients beside it."""
    if key == "X":
        return hasattr(design[key], "shape")
    return (
        key == "beta"
        and "X" in design
        and _is_list(design[key])
        and np.shape(design[key]) == np.shape(design["X"])[-1:]
    )


def drawn(settings: Settings, seed: np.random.SeedSequence) -> TempDisaggDGP | Simulated:
    """One data set of a design."""
    if PROCESS in settings:
        return Simulated.of(settings[PROCESS](np.random.default_rng(seed)))
    if "X" in settings:
        settings = {"n": len(settings["X"])} | settings
    return TempDisaggDGP(**{str(key): value for key, value in settings.items()}, seed=seed)


def _check_design(label: int | str, settings: Settings) -> None:
    try:
        if "seed" in settings:
            raise SparseTDError("Each replication gets its own seed. Pass seed to monte_carlo.")
        if PROCESS not in settings and ("n_l" not in settings or not {"n", "X"} & set(settings)):
            raise SparseTDError("It needs n_l and n, the numbers of totals and of periods.")
        drawn(settings, np.random.SeedSequence(0))
    except SparseTDError as error:
        raise SparseTDError(f"Design {label!r} cannot be simulated. ", error.message) from None


def read_methods(methods: Any) -> dict[str, Contender]:
    """Each method by its label."""
    if isinstance(methods, Mapping):
        pairs = list(methods.items())
    else:
        items = _as_list(methods)
        pairs = [(_name_of(item), item) if callable(item) else (item, {}) for item in items]
    contenders = {str(label): _contender(label, given) for label, given in pairs}
    if not pairs or len(contenders) < len(pairs):
        raise SparseTDError(
            f"methods {'names one twice' if pairs else 'is empty'}. Pass a list of different "
            'names, or a mapping from labels to options, as {"sparse": {"method": "spTD"}}.'
        )
    return contenders


def _name_of(function: Any) -> str:
    return getattr(getattr(function, "func", function), "__name__", type(function).__name__)


def _contender(label: Any, given: Any) -> Contender:
    if callable(given):
        return Contender(given, {})
    if not isinstance(given, Mapping | str):
        raise SparseTDError(
            f"methods[{label!r}] is {given!r}. Pass a mapping of options, a method's name, or a "
            "function of the simulated data."
        )
    options = {"method": given} if isinstance(given, str) else dict(given)
    name = dispatch.method_name(options.pop("method", label))
    if name != "auto":  # whose options depend on what it chooses
        spelt = {"denton" if key == "Denton" else key: value for key, value in options.items()}
        dispatch.check_options(name, spelt, (*dispatch.options_of(name), *_GENERAL_OPTIONS))
    return Contender(name, options)


def described(value: Any) -> Any:
    """A setting as plain data that is the same in every process, and equal for 1 and 1.0."""
    if getattr(value, "ndim", 0) > 1:
        return f"{value.shape} {_digest(repr(np.asarray(value).tolist())):x}"
    if hasattr(value, "tolist"):
        return described(value.tolist())
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Mapping):
        return {str(key): described(value[key]) for key in sorted(value, key=str)}
    if isinstance(value, partial):
        return described([value.func, value.args, value.keywords])
    if isinstance(value, list | tuple | range | set):
        return [described(item) for item in (sorted(value) if isinstance(value, set) else value)]
    if not callable(value):
        return repr(value)
    try:
        code = f"{_name_of(value)} {_digest(inspect.getsource(value)):x}"
    except (OSError, TypeError):  # typed at a prompt, or not a function
        code = _name_of(value)
    return [code, described(held)] if (held := _constants_of(value)) else code


def _constants_of(function: Any) -> Settings:
    """The numbers and text in a function's defaults and closure, which its source does not show."""
    if not inspect.isfunction(function):
        return {}
    held = {name: p.default for name, p in inspect.signature(function).parameters.items()}
    with suppress(ValueError):  # a name that is not bound yet
        held |= inspect.getclosurevars(function).nonlocals
    return {name: x for name, x in held.items() if isinstance(x, str | int | float | np.number)}


def seed_of(seed: int, settings: Settings, replication: int) -> np.random.SeedSequence:
    """The stream of one replication, which no other design or replication affects."""
    key = _digest(json.dumps(described(settings)))
    return np.random.SeedSequence(seed, spawn_key=(key, replication))


def _digest(text: str) -> int:
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8])
