"""Accuracy of filling on the bundled US data, for docs/nowcasting.md."""

import numpy as np
import pandas as pd

from sparsetd.datasets import load_us_macro
from sparsetd.inputs.gaps.filling import FillingModel

WINDOW_MONTHS = 240
EDGES = pd.period_range("2005-03", "2025-12", freq="7M")  # every month of the year has its turn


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


if __name__ == "__main__":
    print(*filling_table(load_us_macro().indicators), sep="\n")
