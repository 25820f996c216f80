"""`sparsetd demo`."""

from dataclasses import replace
from pathlib import Path

import click

from sparsetd.cli import options
from sparsetd.cli.console import running
from sparsetd.cli.options import FILE, flag


@click.command(cls=options.Command, short_help="Recover quarterly US GDP from annual values.")
@flag(
    "--report", "FILE", "Where to write the report; by default a new sparsetd-demo.html.", type=FILE
)
@flag("--plot", "FILE", "Save a picture of the result as .png, .svg or .pdf.", type=FILE)
def demo(report: Path | None, plot: Path | None) -> None:
    """Recover quarterly US GDP from 20 annual values and over 100 monthly indicators.

    The true quarters are known, so the error is shown beside that of interpolation. The data comes
    with sparsetd.

    \b
    Example:
      sparsetd demo --plot demo.png
    """
    with running() as console:
        from sparsetd.cli.destinations import announced, check_destinations, unused, write_figure
        from sparsetd.cli.gdp_experiment import GDPExperiment
        from sparsetd.results.presentation import record_of
        from sparsetd.views.page import Origin
        from sparsetd.views.report import write_report

        report = report or unused("sparsetd-demo.html").absolute()
        check_destinations([], report=report, plot=plot)
        shown = GDPExperiment.run()
        click.echo(shown.text())
        command = click.get_current_context().meta["command_line"]
        origin = Origin(command, remarks=shown.remarks(), warnings=tuple(console.warnings))
        with announced(click.echo, report):
            write_report(
                replace(record_of(shown.result), truth=shown.truth.to_numpy()),
                report,
                "US real GDP, from years to quarters",
                origin=origin,
            )
        if plot is not None:
            write_figure(console, plot, shown.picture())
