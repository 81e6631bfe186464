"""The command line: arguments in, results out. Each command imports only what it uses."""

from collections.abc import Sequence
from typing import Annotated

import typer
from typer import Option

from invtol._version import __version__
from invtol.cli import capability, diff, fit, layout, new, solve, trade_offs
from invtol.cli.open import open_workbench
from invtol.process import run

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"invtol {__version__}")
        raise typer.Exit


@app.callback()
def _invtol(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Say what must hold, and get the cheapest drawing callouts that do.

    Start with: invtol new stack my.toml && invtol solve my.toml
    """


app.command("open", short_help="Work on a study in the browser.")(open_workbench)
app.command()(new.new)
app.command(short_help="Recommend the cheapest design, or check a given one.")(solve.solve)
app.command(short_help="Compare two revisions of a study or a workbook.")(diff.diff)
app.command(short_help="Print how a sheet is read, to correct it.")(layout.layout)
app.command()(trade_offs.frontier)
app.command()(trade_offs.compare)
app.command()(trade_offs.sweep)
app.command(short_help="Find the values of an input at which the answer changes.")(trade_offs.thresholds)
app.command(short_help="Judge measured features against their limits.")(capability.capability)
app.command(short_help="Look up an ISO 286 fit, or choose one.")(fit.fit)


def main(arguments: Sequence[str] | None = None) -> None:
    """Runs the command line with these arguments, or with the process's own, and exits."""
    run(lambda: app(arguments, prog_name="invtol"))
