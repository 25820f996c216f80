"""From the parameters of a `TempDisaggModel` and its data to a call of `disaggregate`."""

from typing import Any

import pandas as pd

from sparsetd.api.aggregation import aggregate
from sparsetd.api.disaggregation import disaggregate
from sparsetd.core.errors import SparseTDError, listing, suggestion, warn
from sparsetd.engine.arrays import Floats
from sparsetd.fitting import dispatch
from sparsetd.fitting.runner import check_options
from sparsetd.inputs import arguments
from sparsetd.inputs.arguments import respelt
from sparsetd.inputs.prepare import Prepared, prepare
from sparsetd.interfaces import long_format
from sparsetd.interfaces.long_format import Layout, column_of
from sparsetd.interfaces.retropolarizer import Retropolarizer, aggregated_indicators
from sparsetd.results.disaggregation import Disaggregation
from sparsetd.results.fit import with_notes


def fit(
    model: Any, X: Any, Y: Any, options: dict[str, Any]
) -> tuple[Disaggregation, Layout | None]:
    """The result, and the layout if X is a table in long format."""
    options = {name: value for name, value in options.items() if value is not None}
    conversion = respelt(options, "agg_mat", "conversion", model.conversion, "sum")
    conversion = respelt(options, "aggMat", "conversion", conversion, "sum")
    settings = {
        "agg_mat": arguments.parse_conversion(conversion, "conversion"),
        "agg_ratio": respelt(options, "aggRatio", "agg_ratio", model.agg_ratio, None),
        **{name: getattr(model, name) for name in ("to", "bounds", "log", "missing")},
    }
    notes: list[str] = []
    frame = layout = estimated = None
    if Y is None:
        if model.to is not None:
            raise SparseTDError(
                f"to={model.to!r} has no meaning in long format, where the grains set the "
                "frequency. Leave it out."
            )
        frame = long_format.as_frame(X)
        layout = _layout(model, frame, settings["agg_ratio"], notes)
        Y = long_format.totals_of(layout, column_of(frame, model.y_col, "y_col"))
        X = _indicators(model, frame, layout, notes)
        settings["agg_ratio"] = layout.lengths
    if arguments.flag("use_retropolarizer", model.use_retropolarizer):
        seed = 0 if model.seed is None else model.seed
        retropolarizer = Retropolarizer.of(model.retro_method, model.retro_degree, seed, "retro_")
        prepared = prepare(Y, X, **settings)
        if model.retro_aux_col is None:
            predictors = aggregated_indicators(prepared)
        elif frame is None or layout is None:
            predictors = _indicator_named(model.retro_aux_col, prepared)
        else:
            predictors = _auxiliary(model, frame, layout, prepared, notes)
        Y, estimated, done = retropolarizer.fill(Y, prepared, predictors)
        notes += done
    result = _disaggregated(model, Y, X, settings, options, notes)
    return with_notes(result, notes, estimated), layout


def revised_indicators(model: Any, table: Any, fitted: Layout) -> tuple[Floats | None, Layout]:
    """The indicators of a table in long format that continues the one of the fit."""
    frame = long_format.as_frame(table)
    layout = _layout(model, frame, model.agg_ratio, [])
    if not layout.periods[: len(fitted.periods)].equals(fitted.periods):
        raise SparseTDError(
            f"The table has the groups {layout.groups[0]} to {layout.groups[-1]}, and does not "
            f"start with the sub-periods of the fit, {fitted.groups[0]} to {fitted.groups[-1]}. "
            "Pass the old rows followed by the new ones."
        )
    X = _indicators(model, frame, layout, [])
    if X is None and len(layout.periods) > len(fitted.periods):
        raise SparseTDError(
            "This fit used no indicators. To extend the series, add the new groups with NaN as "
            "their total, and fit again."
        )
    return None if X is None else X.to_numpy(), layout


def _layout(model: Any, frame: pd.DataFrame, agg_ratio: Any, notes: list[str]) -> Layout:
    index = column_of(frame, model.index_col, "index_col")
    grain = column_of(frame, model.grain_col, "grain_col")
    return long_format.layout_of(index, grain, agg_ratio, notes)


def _indicators(
    model: Any, frame: pd.DataFrame, layout: Layout, notes: list[str]
) -> pd.DataFrame | None:
    names = [] if model.X_col is None else model.X_col
    names = names if pd.api.types.is_list_like(names) else [names]
    columns = [column_of(frame, name, "X_col") for name in names]
    return _completed(model, layout, columns, notes) if columns else None


def _completed(
    model: Any, layout: Layout, columns: list[pd.Series], notes: list[str]
) -> pd.DataFrame:
    methods = long_format.SPLINE_DEGREES
    method = arguments.choice("interpolation_method", model.interpolation_method, methods)
    return long_format.indicators_of(layout, columns, method, model.missing == "fill", notes)


def _auxiliary(
    model: Any, frame: pd.DataFrame, layout: Layout, prepared: Prepared, notes: list[str]
) -> Floats:
    """The retropolarizer's own column as one row for each group, NaN where it has no data."""
    column = column_of(frame, model.retro_aux_col, "retro_aux_col")
    if long_format.is_constant_in_groups(layout, column):
        return long_format.totals_of(layout, column).to_numpy()[:, None]
    values = _completed(model, layout, [column], notes).to_numpy()
    return aggregate(values, prepared.conversion, layout.lengths)


def _indicator_named(name: Any, prepared: Prepared) -> Floats:
    names = prepared.alignment.indicators.table.names
    if name not in names:
        raise SparseTDError(
            f"retro_aux_col names {name!r}, which is not a column of X.{suggestion(name, names)} "
            f"The columns are: {listing(names)}."
        )
    column = prepared.alignment.indicators.table.values[:, [names.index(name)]]
    return prepared.aggregation.apply(column)


def _disaggregated(
    model: Any, Y: Any, X: Any, settings: dict[str, Any], options: dict[str, Any], notes: list[str]
) -> Disaggregation:
    """Run the method, or else the fallback with those options that it has."""
    name = dispatch.method_name(model.method)
    fallback = model.fallback_method
    fallback = None if fallback is None else dispatch.method_name(fallback)
    own = options | _optional(model, name, notes)
    if fallback is None:
        return disaggregate(Y, X, method=name, **settings, **own)
    if name != "auto":
        # A misspelt option is no reason to fall back.
        check_options(name, own, dispatch.options_of(name))
    try:
        return disaggregate(Y, X, method=name, **settings, **own)
    except SparseTDError as error:
        message = f"{name} failed, so the fallback_method {fallback} ran instead. {error}"
    own = {key: value for key, value in own.items() if key in dispatch.options_of(fallback)}
    result = disaggregate(Y, X, method=fallback, **settings, **own)
    notes.append(message)
    warn(message)
    return result


def _optional(model: Any, name: str, notes: list[str]) -> dict[str, Any]:
    """The parameters that a model may have whatever its method, if this method uses them."""
    used: dict[str, Any] = {}
    for option in ("rho_min", "rho_max", "seed"):
        if (value := getattr(model, option)) is None:
            continue
        if option in dispatch.options_of(name):
            used[option] = value
        elif option != "seed":
            notes.append(f"{option}={value!r} was ignored: method={name!r} does not take it.")
    return used
