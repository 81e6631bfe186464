"""The `layout` command."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from invtol.cli.loading import Columns, Rows, Sheet, StudyFlags


def layout(
    workbook: Annotated[Path, Argument(metavar="BOOK", help="A stack as a CSV, XLSX, XLS or ODS file.")],
    sheet: Sheet = None,
    columns: Columns = None,
    rows: Rows = None,
) -> None:
    """Print how a sheet is read, as a layout to correct and to use with --layout."""
    from invtol import api

    named = StudyFlags(columns=columns).overrides().columns
    print(api.layout(workbook, sheet=sheet, columns=named, rows=rows), end="")
