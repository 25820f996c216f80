import numpy as np
import pandas as pd
import pytest
from scipy import stats

from sparsetd import disaggregate
from tests import dense
from tests.dense import assert_close

Y, X, C = dense.sample(0, 16, 4)


def words(result):
    return " ".join(result.summary().split())


def test_ols_coefficient_tests_are_those_of_scipy():
    table = disaggregate(Y, X[:, 0], method="ols", intercept=True).summary().coefficients
    line = stats.linregress(C @ X[:, 0], Y)
    assert_close(table.loc["x0"], [line.slope, line.stderr, line.slope / line.stderr, line.pvalue])
    assert table.loc["x0", "p"] == pytest.approx(line.pvalue, rel=1e-8)
    assert_close(table.loc["(Intercept)"][:2], [line.intercept / 4, line.intercept_stderr / 4])


def test_text_has_what_the_summary_of_r_has():
    result = disaggregate(np.append(Y[:-1], np.nan), X, method="chow-lin", rho_min=0.9)
    quantiles = np.quantile(result.residuals[:-1], [0, 0.25, 0.5, 0.75, 1])
    for part in (
        "chow-lin disaggregation with 'sum' conversion 15 totals converted to 64 periods",
        "Min 1Q Median 3Q Max " + " ".join(f"{value:.4g}" for value in quantiles),
        "Estimate Std. Error t value Pr(>|t|)",
        f"x1 {result.beta[1]:.4g} {result.beta_se[1]:.4g} {result.beta[1] / result.beta_se[1]:.3f}",
        f"Adjusted R-squared: {result.adj_r_squared:.4f}",
        "rho: 0.9 (truncated)",
        *result.notes,
    ):
        assert part in words(result)


def test_stars_follow_the_p_values():
    seen = set()
    for seed in range(12):
        summary = disaggregate(
            *dense.sample(seed, 9, 3)[:2], method="chow-lin", intercept=True
        ).summary()
        for name, p in summary.coefficients["p"].items():
            row = next(line for line in summary.splitlines() if line.startswith(name))
            stars = ["***", "**", "*", ".", ""][np.searchsorted([0.001, 0.01, 0.05, 0.1], p)]
            assert row.rstrip().endswith(stars or f"{p:.3g}")
            assert row.count("*") == stars.count("*")
            seen.add(stars)
    assert len(seen) == 5


def test_sparse_summary_lists_the_selection_and_says_it_is_conditional():
    result = disaggregate(*dense.sample(0, 16, 30)[:2], method="spTD", intercept=True)
    names = ["(Intercept)", *(f"x{position}" for position in result.selected)]
    assert result.summary().coefficients.index.tolist() == names
    assert f"using {len(result.selected)} of 30 indicators" in words(result)
    assert "conditional on the selection" in words(result)


def test_figures_that_do_not_exist_are_left_blank():
    text = words(disaggregate(Y, X[:, 0], method="denton"))
    assert "Estimate Std. Error x0 1 0 Criterion: proportional, h = 1" in text
    assert "nan" not in words(disaggregate([5.0]))


def test_perfect_fit_is_announced():
    assert "reproduce the totals exactly" in words(disaggregate(C @ X[:, 0], X))
    assert "reproduce the totals exactly" not in words(disaggregate(Y, X))


def test_names_cannot_inject_html_or_terminal_codes():
    columns = ["<script>", "\x1b[31mred", "two\nlines", "<b>"]
    summary = disaggregate(Y, pd.DataFrame(X * [1, 1, 1, 0], columns=columns)).summary()
    assert "\x1b" not in summary
    assert "two lines" in summary
    assert repr(summary) == str(summary)
    html = summary._repr_html_()
    assert "&lt;script&gt;" in html
    assert "&lt;b&gt;" in html
    assert "<script>" not in html
