"""Nowcasts of US GDP growth at five vintages, beside a factor model if statsmodels is there."""

import warnings
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

import click
import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from benchmarks.accuracy import FOLDER
from simulations.command import markdown
from sparsetd import disaggregate

VINTAGES = range(-2, 3)  # months after the quarter's last month
FIRST_QUARTER = "2002Q1"

# From the earlier totals and the vintages of the indicators, to growth in per cent at each.
Nowcaster = Callable[[pd.Series, list[pd.DataFrame]], list[float]]


def by_default(Y: pd.Series, vintages: list[pd.DataFrame]) -> list[float]:
    open_ended = Y.reindex([*Y.index, Y.index[-1] + 1])
    fits = (disaggregate(open_ended, X, "average") for X in vintages)
    return [100 * (fit.nowcast()["value"].iloc[-1] / Y.iloc[-1] - 1) for fit in fits]


def by_constant_growth(Y: pd.Series, vintages: list[pd.DataFrame]) -> list[float]:
    return [100 * Y.pct_change().median()] * len(vintages)


def by_factors(Y: pd.Series, vintages: list[pd.DataFrame]) -> list[float]:
    """One factor of the growth rates, estimated at the first vintage and applied to each."""
    from statsmodels.tsa.statespace.dynamic_factor_mq import DynamicFactorMQ

    growth = (100 * Y.pct_change()).iloc[1:].to_frame()
    changes = [100 * (X / X.shift() - 1).iloc[3:] for X in vintages]
    fit = DynamicFactorMQ(changes[0], endog_quarterly=growth).fit(disp=False, tolerance=1e-4)
    fits = (fit.apply(X, endog_quarterly=growth) for X in changes)
    return [own.predict(changes[0].index[-1])[Y.name].iloc[-1] for own in fits]


def errors(
    nowcaster: Nowcaster, gdp: pd.Series, X: pd.DataFrame, delays: pd.Series, quarter: pd.Period
) -> np.ndarray:
    X = X[: quarter.asfreq("M")]
    age = np.arange(len(X))[::-1, None]
    vintages = [X.where(age + vintage > delays[X.columns].to_numpy()) for vintage in VINTAGES]
    with warnings.catch_warnings(action="ignore"):
        return np.array(nowcaster(gdp[: quarter - 1], vintages)) - 100 * gdp.pct_change()[quarter]


@click.command()
@FOLDER
def main(folder: Path) -> None:
    """Print the mean over vintages of the RMSE. FOLDER holds us.csv and us_delays.csv."""
    X = pd.read_csv(folder / "us.csv", index_col=0, parse_dates=True).to_period("M")
    gdp = X.pop("gdpc1").dropna().rename(lambda month: month.asfreq("Q"))
    delays = pd.read_csv(folder / "us_delays.csv", index_col=0)["delay"]
    nowcasters = {"Default": by_default, "Constant growth": by_constant_growth}
    nowcasters |= {"DynamicFactorMQ": by_factors} if find_spec("statsmodels") else {}
    quarters, rows = gdp[FIRST_QUARTER:].index, []
    windows = {
        "2005Q1 to 2010Q1": (quarters >= "2005Q1") & (quarters <= "2010Q1"),
        f"{quarters[0]} to {quarters[-1]}": quarters.notna(),
        "Without 2020 and 2021": ~quarters.year.isin([2020, 2021]),
    }
    for name, nowcaster in nowcasters.items():
        jobs = (delayed(errors)(nowcaster, gdp, X, delays, quarter) for quarter in quarters)
        squares = np.square(Parallel(-1)(jobs))
        means = {label: np.sqrt(squares[own].mean(axis=0)).mean() for label, own in windows.items()}
        rows.append({"Method": name} | {label: f"{mean:.3f}" for label, mean in means.items()})
    click.echo(markdown(pd.DataFrame(rows)))


if __name__ == "__main__":
    main()
