"""The command line. Its modules import numpy and the rest only once a command runs."""

import shlex

import click

from sparsetd._version import __version__
from sparsetd.cli.commands.aggregate import aggregate
from sparsetd.cli.commands.app import app
from sparsetd.cli.commands.compare import compare
from sparsetd.cli.commands.demo import demo
from sparsetd.cli.commands.evaluate import evaluate
from sparsetd.cli.commands.nowcast import nowcast
from sparsetd.cli.commands.reconcile import reconcile
from sparsetd.cli.commands.run import run
from sparsetd.cli.commands.simulate import simulate
from sparsetd.cli.commands.update import update


class _Commands(click.Group):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["command_line"] = shlex.join(["sparsetd", *args])  # for the report
        return super().parse_args(ctx, args)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(
    "sparsetd",
    cls=_Commands,
    commands=[run, nowcast, update, reconcile, compare, evaluate, aggregate, simulate, app, demo],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="sparsetd", message="%(prog)s %(version)s")
def main() -> None:
    """Turn annual or quarterly totals into a finer series, with any number of indicators.

    \b
    Examples:
      sparsetd demo
      sparsetd run sales.csv indicators.xlsx -o quarterly.csv --report sales.html
      sparsetd run --help
    """
