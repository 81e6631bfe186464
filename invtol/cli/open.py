"""The `open` command."""

from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from invtol.errors import InputError


def open_workbench(
    file: Annotated[Path | None, Argument(metavar="[FILE]", help="A study or a sheet in the current folder.")] = None,
    port: Annotated[int, Option("--port", metavar="N", min=0, max=65535, help="0 takes any free port.")] = 0,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the page's address.")] = False,
) -> None:
    """Open the workbench in a browser, until Ctrl-C. It reads and writes only in the current folder."""
    if find_spec("nicegui") is None:
        raise InputError('open: the workbench is an extra; in the clone of invtol, run: pip install ".[workbench]"')
    from invtol.workbench.server import serve

    serve(file, port, browser=not no_browser)
