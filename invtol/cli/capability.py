"""The `capability` command."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from invtol.cli.loading import Sheet
from invtol.cli.options import Export, Json, Plot, Report
from invtol.cli.output import checked_outputs, save, show


def capability(
    files: Annotated[
        list[Path],
        Argument(metavar="FILE...", help="Sheets, or QIF, Q-DAS or Calypso files, in the order of production."),
    ],
    subgroup: Annotated[
        str | None, Option("--subgroup", metavar="COLUMN|N", help="Group the readings by a column, or N at a time.")
    ] = None,
    least: Annotated[str | None, Option("--min", metavar="LIMIT", help="The lower limit of every feature.")] = None,
    most: Annotated[str | None, Option("--max", metavar="LIMIT", help="The upper limit of every feature.")] = None,
    study: Annotated[
        Path | None, Option("--study", metavar="FILE", help="A stack whose dimensions give the features' limits.")
    ] = None,
    sheet: Sheet = None,
    as_json: Json = False,
    report: Report = None,
    plot: Plot = None,
    export: Export = None,
) -> None:
    """Give each measured feature's Cp, Cpk, Pp and Ppk, and say whether it is stable and normal."""
    from invtol import capabilities

    outputs = checked_outputs(report, plot, export, [*files, *filter(None, [study])])
    result = capabilities.capability(files, subgroup=subgroup, min=least, max=most, study=study, sheet=sheet)
    show(result, save(result, outputs), as_json=as_json)
