"""The options that several commands share, and how their text is read."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from invtol.errors import InputError, located, quoted

StudyFile = Annotated[Path, Argument(metavar="STUDY", help="A TOML study, or a stack as a CSV, TSV or XLSX sheet.")]
Json = Annotated[bool, Option("--json", help="Print the result as JSON.")]
Choose = Annotated[
    list[str] | None, Option("--choose", metavar="NAME=CHOICE", help="Hold a choice, as in grade=IT8. Repeatable.")
]
Report = Annotated[Path | None, Option("--report", metavar="FILE.html", help="Write a self-contained report.")]
Plot = Annotated[Path | None, Option("--plot", metavar="FILE", help="Write the figures as PNG, SVG or PDF.")]
Export = Annotated[Path | None, Option("--export", metavar="FILE", help="Write the tables as CSV or XLSX.")]
Seed = Annotated[int, Option("--seed", metavar="N", help="The seed of any sampling.")]
TimeLimit = Annotated[
    str | None, Option("--time-limit", metavar="SECONDS", help="Stop with the best so far. [default: 60]")
]


def pairs(flag: str, texts: Sequence[str]) -> dict[str, str]:
    """Read the values of a repeated flag, each written as KEY=VALUE."""
    if odd := [text for text in texts if "=" not in text]:
        raise InputError(f"{flag}: {quoted(odd[0])} has no value; write KEY=VALUE")
    return {key.strip(): value for key, _, value in (text.partition("=") for text in texts)}


def choices_of(texts: list[str] | None) -> dict[str, str]:
    """Read the values of --choose."""
    return {name: text.strip() for name, text in pairs("--choose", texts or []).items()}


def seconds_of(text: str | None) -> float | None:
    """Read the value of --time-limit."""
    from invtol.reading.quantities import quantity

    with located("--time-limit"):
        return None if text is None else quantity(text).inner("time", "s")
