"""The stored outputs of G-Series, JDemetra+ and disaggR."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sparsetd

CASES = json.loads((Path(__file__).parents[1] / "data" / "official.json").read_text())


def dated(columns: dict[str, list[float]], first: str, freq: str) -> pd.DataFrame:
    frame = pd.DataFrame(columns, dtype=float)
    return frame.set_axis(pd.period_range(first, periods=len(frame), freq=freq))


def totals(case: dict) -> pd.Series:
    """Calendar years where the totals are years in a row, and otherwise their own spans."""
    first = pd.Period(case["first"], case["freq"])
    left, right = (
        pd.DatetimeIndex([(first + k).start_time for k in case[end]]) for end in ("start", "stop")
    )
    years = pd.period_range(left[0], periods=len(left), freq="Y")
    if (years.start_time == left).all() and ((years + 1).start_time == right).all():
        return pd.Series(case["Y"], years)
    return pd.Series(case["Y"], pd.IntervalIndex.from_arrays(left, right, closed="left"))


def series(case: dict) -> np.ndarray:
    options = dict(case["options"])
    if "known" in case:
        periods = pd.PeriodIndex(list(case["known"]), freq=case["freq"])
        options["known"] = pd.Series(list(case["known"].values()), periods)
    X = dated(case["X"], case["first"], case["freq"]) if case["X"] else None
    result = sparsetd.disaggregate(
        totals(case), X, case["agg_mat"], method=case["method"], to=case["freq"], **options
    )
    return np.asarray(result.values)


def reconciled(case: dict) -> np.ndarray:
    result = sparsetd.reconcile(
        dated(case["series"], case["first"], case["freq"]),
        case["constraints"],
        totals=dated(case["totals"], case["first"], "Y") if "totals" in case else None,
        **case["options"],
    )
    return result.values[list(case["expected"])].to_numpy()


def relative_error(case: dict) -> float:
    if "series" in case:
        got, expected = reconciled(case), pd.DataFrame(case["expected"]).to_numpy()
    else:
        got, expected = series(case), np.array(case["expected"])
    return float((np.abs(got - expected) / np.abs(expected).max(axis=0)).max())


@pytest.mark.filterwarnings("ignore::sparsetd.SparseTDWarning")
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["id"])
def test_case_matches_its_package(case):
    assert relative_error(case) <= case["tolerance"]
