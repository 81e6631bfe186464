"""The `new` command."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument

from invtol.errors import InputError
from invtol.kinds import KINDS, starter
from invtol.reporting import files


def new(
    kind: Annotated[str, Argument(metavar="KIND", help=f"{', '.join(KINDS[:-1])} or {KINDS[-1]}.")],
    file: Annotated[Path | None, Argument(metavar="[FILE]", help="Without one, the study is printed.")] = None,
) -> None:
    """Write a commented starter study that solves as it stands."""
    from invtol.reading.studies import is_sheet

    text = starter(kind)
    if file is None:
        print(text, end="")
        return
    if files.checked(file).exists():
        raise InputError(f"{file}: already exists; choose another name, or remove it first")
    if is_sheet(file):
        raise InputError(f"{file}: a starter is TOML, and not a sheet; name it {file.with_suffix('.toml')}")
    files.write_all({file: text.encode()})
    print(f"Wrote {file}. Solve it with: invtol solve {file}", file=sys.stderr)
