"""Accuracy of filling and of backtests on the bundled US data, for docs/nowcasting.md."""

import numpy as np
import pandas as pd

from sparsetd import compare
from sparsetd.datasets import load_us_macro
from sparsetd.inputs.gaps.filling import FillingModel

WINDOW_MONTHS = 240
EDGES = pd.period_range("2005-03", "2025-12", freq="7M")  # every month of the year has its turn
FIRST_QUARTER, FIRST_TESTED, LAST_QUARTER = "2000Q1", "2012Q1", "2019Q4"
DELAYS = (0, 1, 2)
SPARSE = {"intercept": True, "standardize": True}
METHODS = {"auto": {}, "spTD": SPARSE, "adaptive-spTD": SPARSE}


def filling_errors(
    indicators: pd.DataFrame, edges: pd.PeriodIndex, months: int, groups: int
) -> pd.Series:
    """Each indicator's absolute error when filled, over that of carrying its last value forward.

    At each edge, the last months of one of the `groups` of indicators are masked at a time.
    """
    filled_errors, carried_errors = [], []
    for edge in edges:
        window = indicators.loc[: edge.asfreq("M", "start")].iloc[-WINDOW_MONTHS:].dropna(axis=1)
        truth = window.to_numpy()
        filled = np.empty_like(truth)
        for group in range(groups):
            masked = truth.copy()
            masked[-months:, group::groups] = np.nan
            filled[:, group::groups] = FillingModel(masked, 12).fill(masked)[0][:, group::groups]
        last = window.iloc[-months:]
        filled_errors.append((last - filled[-months:]).abs())
        carried_errors.append((last - truth[-months - 1]).abs())
    return pd.concat(filled_errors).mean() / pd.concat(carried_errors).mean()


def filling_table(indicators: pd.DataFrame) -> list[str]:
    rows = [
        "| Months masked | In | Error relative to carrying forward | Indicators that gain |",
        "|---|---|---|---|",
    ]
    for groups, masked in ((3, "a third of the indicators"), (1, "all indicators")):
        for months in (1, 2, 3):
            ratios = filling_errors(indicators, EDGES, months, groups)
            gain = f"{(ratios < 1).sum()} of {len(ratios)}"
            rows.append(f"| {months} | {masked} | {ratios.mean():.2f} | {gain} |")
    return rows


def backtest_table(gdp: pd.Series, indicators: pd.DataFrame) -> list[str]:
    Y, X = gdp[FIRST_QUARTER:LAST_QUARTER], indicators.loc[FIRST_QUARTER[:4] : LAST_QUARTER[:4]]
    tables = [
        compare(Y, X, "average", methods=METHODS, start=FIRST_TESTED, lags=delay, n_jobs=-1)
        for delay in DELAYS
    ]
    headings = " | ".join(f"`lags={delay}`" for delay in DELAYS)
    rows = [f"| Method | {headings} |", "|---" * (len(DELAYS) + 1) + "|"]
    for method in [*METHODS, "constant-growth", "interpolation", "no-change"]:
        cells = [
            f"{rmse:.0f}" + ("" if np.isnan(coverage) else f" ({coverage:.0%})")
            for rmse, coverage in (table.loc[method, ["rmse", "coverage"]] for table in tables)
        ]
        rows.append(f"| {method} | {' | '.join(cells)} |")
    return rows


if __name__ == "__main__":
    gdp, indicators = load_us_macro()
    print(*filling_table(indicators), sep="\n", end="\n\n", flush=True)
    print(*backtest_table(gdp, indicators), sep="\n")
