"""The methods that a comparison sets side by side, each with its options."""

from collections.abc import Iterable, Mapping
from typing import cast

from sparsetd.core.aliases import Options
from sparsetd.core.errors import InPython, Message, Option, SparseTDError
from sparsetd.fitting import dispatch
from sparsetd.fitting.runner import check_options

BASELINE = "interpolation"
# Forecasts from the totals alone, which `compare` lists by itself.
FORECASTS = ("no-change", "constant-growth", "seasonal")


def contenders(
    methods: object, shared: Options, general: tuple[str, ...] = ()
) -> dict[str, tuple[str, Options]]:
    """Each label with its method and options, which may be `general`; also interpolation."""
    if not isinstance(methods, Mapping):
        names = (
            list(methods)
            if isinstance(methods, Iterable) and not isinstance(methods, str)
            else [methods]
        )
        for name in names:
            if not (isinstance(name, str) and name in FORECASTS):
                dispatch.method_name(name)
        methods = {name: {} for name in names}
    entries, unused = dict[str, tuple[str, Options]](), set(shared)
    for label, given in methods.items():
        if label in FORECASTS and not given:
            continue
        if not isinstance(given, Mapping):
            raise SparseTDError(
                f"methods[{label!r}] is {given!r}. Pass its options as a mapping, such as "
                '{"method": "chow-lin", "intercept": True}.',
                code="bad-argument",
                argument="methods",
            )
        own = dict(given)
        name = dispatch.method_name(own.pop("method", label))
        known = (*dispatch.options_of(name), *general)
        if name != "auto":
            check_options(name, own, known)
        entries[cast(str, label)] = name, {key: shared[key] for key in shared if key in known} | own
        unused -= set(known)
    if unused:
        raise SparseTDError(
            "None of the methods compared has the option ",
            InPython(repr(min(unused)), Message(Option(min(unused)))),
            ". Leave it out.",
            code="unknown-option",
            argument=min(unused),
        )
    return entries | {BASELINE: (BASELINE, {})}
