"""The summary of a fit, as text and as HTML."""

from html import escape

import numpy as np
import pandas as pd
from scipy.special import stdtr

from sparsetd.core.errors import counted
from sparsetd.core.estimate import INTERCEPT, Estimate
from sparsetd.views.record import Record

_STARS = ((0.001, "***"), (0.01, "**"), (0.05, "*"), (0.1, "."))
_STAR_KEY = "Signif. codes: 0 '***' 0.001 '**' 0.01 '*' 0.05 '.' 0.1 ' ' 1"
_MOST_AVERAGED_ROWS = 15

# A paragraph, or a table of text with its title.
Block = str | tuple[str, pd.DataFrame]


class Summary(str):
    """Text that prints as it reads, and that a notebook shows as HTML.

    Attributes
    ----------
    coefficients : DataFrame
        The intercept, the indicators in use and any truncation remainder, with ``estimate`` and
        ``se``, and either ``t`` and ``p`` or, for the Bayesian methods, ``inclusion``.
    """

    coefficients: pd.DataFrame
    html: str

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return self.html


def summarise(record: Record) -> Summary:
    """Describe a fit."""
    estimate, totals, coefficients = record.estimate, record.totals, coefficients_of(record)
    residuals = (totals.values - totals.fitted)[totals.known]
    quantiles = np.quantile(residuals, [0, 0.25, 0.5, 0.75, 1])
    blocks: list[Block] = [
        f"{estimate.method} disaggregation with '{record.conversion}' conversion"
        f"{', in logs' if record.log else ''}\n"
        f"{counted(len(residuals), 'total')} converted to {counted(len(record.X), 'period')}"
        f"{_indicator_count(record)}",
        (
            "Residuals",
            pd.DataFrame([map(_digits, quantiles)], [""], ["Min", "1Q", "Median", "3Q", "Max"]),
        ),
    ]
    if estimate.members:
        rows = {name: (_digits(m.score), f"{m.weight:.3f}") for name, m in estimate.members.items()}
        columns = ["Held-out RMSE", "Weight"]
        blocks.append(("Members", pd.DataFrame.from_dict(rows, "index", columns=columns)))
    if len(coefficients):
        blocks += _coefficient_blocks(coefficients)
    blocks.append("\n".join([*_fit_lines(estimate), *estimate.diagnostics]))
    if record.notes:
        blocks.append("\n".join(["Notes:", *(f"- {note}" for note in record.notes)]))
    blocks = [block for block in blocks if block]

    summary = Summary("\n\n".join(map(_as_text, blocks)))
    summary.coefficients = coefficients
    summary.html = f'<div class="sparsetd-summary">{"".join(map(_as_html, blocks))}</div>'
    return summary


def _indicator_count(record: Record) -> str:
    used, d = int(np.sum(record.estimate.beta != 0)), record.n_given
    if d == 0:
        return ""
    return f", using {'' if used == d else f'{used} of '}{counted(d, 'indicator')}"


def coefficients_of(record: Record) -> pd.DataFrame:
    """The terms and the indicators in use, the most important first where that is known."""
    estimate, names = record.estimate, np.array(record.indicators, object)
    table = pd.DataFrame({"estimate": estimate.beta, "se": estimate.beta_se}, index=names)
    used = np.flatnonzero(estimate.selected | (estimate.beta != 0))
    if estimate.inclusion is not None:
        table["inclusion"] = estimate.inclusion
        used = used[np.argsort(-estimate.inclusion[used], kind="stable")]
    elif estimate.members:
        used = used[np.argsort(-np.abs(record.effects)[used])]
    parts = [table.iloc[used]]
    for term in estimate.terms:
        row = pd.DataFrame({"estimate": term.estimate, "se": term.se}, index=[term.name])
        parts.insert(0 if term.name == INTERCEPT else len(parts), row)
    table = pd.concat([part for part in parts if len(part)] or parts)
    if not np.isnan(estimate.statistics.df_resid):
        table["t"] = table["estimate"] / table["se"].where(table["se"] > 0)
        table["p"] = 2 * stdtr(estimate.statistics.df_resid, -table["t"].abs())
    return table


def _coefficient_blocks(coefficients: pd.DataFrame) -> list[Block]:
    tested = "p" in coefficients
    shown = coefficients if tested else coefficients.head(_MOST_AVERAGED_ROWS)
    text = pd.DataFrame(
        {"Estimate": map(_digits, shown["estimate"]), "Std. Error": map(_digits, shown["se"])},
        index=[plain(name) for name in shown.index],
    )
    footer = ""
    if "inclusion" in shown:
        text["Inclusion"] = [_digits(p, ".2f") for p in shown["inclusion"]]
    if tested and shown["p"].notna().any():
        text["t value"] = [_digits(t, ".3f" if abs(t) < 1e5 else ".3g") for t in shown["t"]]
        text["Pr(>|t|)"] = ["< 2e-16" if p < 2e-16 else _digits(p, ".3g") for p in shown["p"]]
        text[""] = [next((s for limit, s in _STARS if p < limit), "").ljust(3) for p in shown["p"]]
        footer = _STAR_KEY
    elif len(shown) < len(coefficients):
        footer = f"... and {len(coefficients) - len(shown)} more indicators."
    return [("Coefficients", text), footer]


def _fit_lines(estimate: Estimate) -> list[str]:
    statistics, lines = estimate.statistics, []
    if not np.isnan(statistics.adj_r_squared):
        lines.append(f"Adjusted R-squared: {statistics.adj_r_squared:.4f}")
    if estimate.rho_origin != "none":
        lines.append(f"AR1 parameter rho: {estimate.rho:.5g} ({estimate.rho_origin})")
    if not np.isnan(statistics.r_squared):
        lines.append(f"Log-likelihood: {statistics.loglik:.2f}, BIC: {statistics.bic:.2f}")
    return lines


def plain(name: object) -> str:
    """A name from a user's data on one line, without characters that a terminal would obey."""
    return "".join(character if character.isprintable() else " " for character in str(name))


def _digits(value: float, style: str = ".4g") -> str:
    return "" if np.isnan(value) else format(value, style)


def _as_text(block: Block) -> str:
    if isinstance(block, str):
        return "\n".join(map(plain, block.split("\n")))
    return f"{block[0]}:\n{block[1].to_string()}"


def _as_html(block: Block) -> str:
    if isinstance(block, str):
        return "<p>" + escape(block).replace("\n", "<br>") + "</p>"
    return f"<p><strong>{block[0]}</strong></p>{block[1].to_html(border=0, escape=True)}"
