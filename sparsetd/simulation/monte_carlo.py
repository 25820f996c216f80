"""Methods compared on simulated data, over many replications."""

import inspect
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from sparsetd.api.disaggregation import disaggregate
from sparsetd.core.aliases import FilePath
from sparsetd.core.errors import SparseTDError, listing, warn
from sparsetd.engine.progress import progress_bar
from sparsetd.fitting import dispatch
from sparsetd.inputs import arguments
from sparsetd.inputs.tables import as_table
from sparsetd.parallel.checkpoint import Record, open_checkpoint
from sparsetd.parallel.workers import check_jobs, describe_failure, isolated, run_all
from sparsetd.results.disaggregation import Disaggregation
from sparsetd.simulation.designs import (
    PROCESS,
    Contender,
    Settings,
    described,
    drawn,
    read_designs,
    read_methods,
    seed_of,
)
from sparsetd.simulation.diagnosis import simul_diagnosis
from sparsetd.simulation.processes import Simulated, own_figures
from sparsetd.simulation.simulator import _OTHER_SPELLINGS, TempDisaggDGP
from sparsetd.views.tables import StudyTable

_FIGURES = (
    *("mse", "rmse", "mae", "sd", "kurtosis", "coverage", "beta_rmse", "rho_error"),
    *("false_positives", "false_negatives", "time"),
)
_REMARKS = ("error", "warning")
_SETTINGS = {*inspect.signature(TempDisaggDGP).parameters, *_OTHER_SPELLINGS, "dgp_method"}


@dataclass(frozen=True)
class _Study:
    """The job of a worker: every method on one replication of one design."""

    designs: list[Settings]
    contenders: list[Contender]
    seed: int
    level: float

    def __call__(self, task: tuple[int, int]) -> Record:
        replication, design = task
        rows = [self._row(contender, design, replication) for contender in self.contenders]
        return {"design": design, "replication": replication, "methods": rows}

    def _row(self, contender: Contender, design: int, replication: int) -> Record:
        """The figures that are not NaN, and any remarks."""
        # Drawn afresh for each method, so that a user's function cannot change it for the next.
        for_data, for_fit = seed_of(self.seed, self.designs[design], replication).spawn(2)
        with isolated() as heard:
            try:
                data = drawn(self.designs[design], for_data)
                start = time.perf_counter()
                result = _fit(contender, data, int(for_fit.generate_state(1)[0]))
                figures = {"time": time.perf_counter() - start} | _score(result, data, self.level)
            except Exception as error:  # one failed fit must not end a long run
                return {"error": describe_failure(error)}
        row: Record = {name: float(x) for name, x in figures.items() if not np.isnan(x)}
        return row | ({"warning": " ".join(dict.fromkeys(heard))} if heard else {})

    def is_whole(self, record: Any) -> bool:
        """Whether a line of a checkpoint is what this job writes."""
        return (
            isinstance(record, dict)
            and all(isinstance(record.get(key), int) for key in ("design", "replication"))
            and isinstance(record.get("methods"), list)
            and [type(row) for row in record["methods"]] == [dict] * len(self.contenders)
        )


def _fit(contender: Contender, data: TempDisaggDGP | Simulated, seed: int) -> object:
    method, options = contender
    if callable(method):
        return method(data)
    if "seed" in dispatch.options_of(method):
        options = {"seed": seed} | deepcopy(options)
    return disaggregate(data.Y, data.X, data.agg_mat, data.agg_ratio, method, **options)


def _score(result: object, data: TempDisaggDGP | Simulated, level: float) -> dict[str, float]:
    if isinstance(result, Disaggregation):
        return {str(name): x for name, x in simul_diagnosis(result, data, level=level).items()}
    return own_figures(result, as_table(data.y, "y").values[:, 0], data.beta)


def monte_carlo(
    designs: Mapping[str, Any] | Sequence[Any] | Callable[[np.random.Generator], object],
    methods: str | Iterable[Any] | Mapping[str, Any],
    replications: int,
    *,
    seed: int = 0,
    n_jobs: int | None = None,
    checkpoint: FilePath | None = None,
    level: float = 0.9,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Fit each method to the same simulated data sets, and measure it against the truth.

    Parameters
    ----------
    designs : mapping or list of mappings
        Settings of `TempDisaggDGP`; a list of those; or a mapping from names to those. A setting
        given as a list makes a grid of every combination. In place of the settings may stand a
        function from a numpy Generator to a mapping or object with ``Y``, ``X`` and ``y``, and
        optionally ``beta``, ``rho``, ``agg_mat`` and ``agg_ratio``.
    methods : list of str or mapping
        Names of methods, or a mapping from a name to its options. A key that is no method's name
        is a label, and its options then include ``method``. In place of the options may stand a
        function from the simulated data to a `Disaggregation`, to the series, or to a mapping with
        its ``values`` and any of ``lower``, ``upper`` and ``beta``.
    replications : int
        The number of data sets for each design.
    seed : int
        With a design's settings and the number of the replication, it determines the data.
    n_jobs : int, optional
        As for `disaggregate_many`. Results do not depend on it.
    checkpoint : str or Path, optional
        A file that keeps each finished replication. The same call resumes from it, and a call
        with other settings is refused.
    level : float
        The probability of the interval whose coverage is measured.
    progress : bool, optional
        Whether to show a progress bar; by default only on a terminal.

    Returns
    -------
    DataFrame
        One row for each ``design``, ``method`` and ``replication``, with the design's settings
        (its ``method`` as ``dgp_method``), the figures of `simul_diagnosis`, the ``time`` of the
        fit in seconds, and the text of any ``error`` or ``warning``. A failed fit has NaN figures.
        Its ``plot()`` draws the errors.

    Examples
    --------
    >>> runs = monte_carlo({"n_l": 17, "n": 68, "rho": [0.2, 0.8]}, ["chow-lin", "ols"], 5)
    >>> len(runs)
    20
    """
    grid, contenders = read_designs(designs), read_methods(methods)
    replications = arguments.whole_number("replications", replications, 1)
    seed = arguments.whole_number("seed", seed, 0)
    level = arguments.number("level", level, 0, 1, ends=False)
    check_jobs(n_jobs)
    study = _Study(list(grid.values()), list(contenders.values()), seed, level)
    settings: Settings = {"seed": seed, "replications": replications, "level": level}
    settings |= {"designs": list(grid.items()), "methods": list(contenders.items())}
    settings = described(settings)

    # Designs take turns, so that cheap and dear ones mix evenly in the workers' batches.
    tasks = list(product(range(replications), range(len(grid))))
    with open_checkpoint(checkpoint, settings, study.is_whole, len(tasks)) as (records, keep):
        done = {(record["replication"], record["design"]): record for record in records}
        waiting = [task for task in tasks if task not in done]
        resumed = len(tasks) - len(waiting)
        with isolated(), progress_bar(len(tasks), "replications", progress, resumed) as bar:
            for record in run_all(study, waiting, n_jobs) if waiting else ():
                keep(record)
                done[record["replication"], record["design"]] = record
                bar.update()

    table = _table(grid, list(contenders), replications, done)
    if len(failed := table[table["error"] != ""]):
        warn(
            f"{len(failed):,} of {len(table):,} fits failed, by "
            f"{listing(failed['method'].unique())}; their figures are NaN and the column error "
            f"says why. The first: {failed['error'].iloc[0]}"
        )
    return StudyTable(table)


def _table(
    grid: dict[int | str, Settings],
    methods: list[str],
    replications: int,
    done: dict[tuple[int, int], Record],
) -> pd.DataFrame:
    shown = [
        {name: _cell(value) for name, value in own.items() if name != PROCESS}
        for own in grid.values()
    ]
    designs = pd.DataFrame(shown, range(len(grid))).rename(columns={"method": "dgp_method"})
    designs.insert(0, "design", list(grid))
    keys = list(product(range(len(grid)), range(len(methods)), range(replications)))
    rows = [done[replication, design]["methods"][method] for design, method, replication in keys]
    columns: dict[str, list[Any]] = {
        "method": [methods[key[1]] for key in keys],
        "replication": [key[2] for key in keys],
        **{name: [row.get(name, np.nan) for row in rows] for name in _FIGURES},
        **{name: [row.get(name, "") for row in rows] for name in _REMARKS},
    }
    return designs.iloc[[key[0] for key in keys]].reset_index(drop=True).assign(**columns)


def _cell(setting: object) -> object:
    """An array as text, by which rows can be grouped."""
    shape = np.shape(setting)  # type: ignore[call-overload]
    return (
        setting
        if not shape
        else "×".join(map(str, shape))
        if len(shape) > 1
        else str(described(setting))
    )


def monte_carlo_summary(runs: pd.DataFrame) -> pd.DataFrame:
    """Average the replications of `monte_carlo`, with Monte Carlo standard errors.

    Parameters
    ----------
    runs : DataFrame
        The result of `monte_carlo`, some of its rows or figures, or several results
        concatenated. Rows whose settings differ are never averaged together.

    Returns
    -------
    DataFrame
        Indexed by ``design`` and ``method``: the design's settings, the numbers of successful
        ``replications`` and of ``failures``, and each figure's mean beside its standard error,
        as ``mse`` and ``mse_se``.
    """
    keys = ["design", "method"]
    if not isinstance(runs, pd.DataFrame) or not set(keys) <= set(runs.columns):
        raise SparseTDError(
            "runs is not a table with the columns design and method. Pass the result of "
            "monte_carlo."
        )
    # Through a CSV file the empty text of a success comes back as NaN.
    failed = runs["error"].notna() & (runs["error"] != "") if "error" in runs else False
    # Each of several studies in one table has its own design 0.
    settings = [name for name in runs.columns if name in _SETTINGS and name not in keys]
    groups = (
        pd.DataFrame(runs)
        .assign(failures=failed)
        .groupby([*keys, *settings], sort=False, dropna=False)
    )
    columns = {"replications": groups.size() - groups["failures"].sum()}
    columns["failures"] = groups["failures"].sum()
    for name in _FIGURES:
        if name in runs:
            columns[name], columns[f"{name}_se"] = groups[name].mean(), groups[name].sem()
    return pd.DataFrame(columns).reset_index(settings)
