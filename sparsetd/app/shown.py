"""A job carried out, and made ready to show."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from shiny.types import NavSetArg

from sparsetd.app import panels
from sparsetd.app.files import Folder
from sparsetd.app.job import Job
from sparsetd.batch.results import Disaggregations
from sparsetd.inputs.horizon import horizon_of
from sparsetd.results.disaggregation import Disaggregation
from sparsetd.results.fit import fit_of
from sparsetd.results.presentation import record_of
from sparsetd.views import overview, page


class Shown(NamedTuple):
    """A finished job, with its views: tabs for one series, or a report for several."""

    job: Job
    result: Disaggregation | Disaggregations
    description: str
    attention: list[str]
    views: list[NavSetArg] | Path


def finished(job: Job, folder: Folder) -> Shown:
    """Fit, and draw."""
    result = job.fit()
    if isinstance(result, Disaggregations):
        with panels.drawing:
            return Shown(
                job,
                result,
                result.summary().partition("\n")[0],
                [],
                result.report(folder.place("overview.html")),
            )
    record, horizon = replace(record_of(result), warnings=()), horizon_of(fit_of(result).prepared)
    further = int(
        record.frequency not in (None, "")
        and isinstance(horizon.labels, pd.PeriodIndex)
        and not horizon.unknown.any()
    )
    views = panels.tabs(record, result.nowcast(panels.LEVEL, horizon=further))
    return Shown(job, result, page.description(record), overview.attention(record), views)
