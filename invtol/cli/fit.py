"""The `fit` command."""

import re
from typing import Annotated

import typer
from typer import Argument, Option

from invtol.cli.options import (
    Export,
    Json,
    Plot,
    Report,
)
from invtol.cli.output import checked_outputs, save, show
from invtol.process import NOT_MET


def fit(
    size: Annotated[str, Argument(metavar="SIZE", help="The nominal size, in mm unless it has a unit.")],
    name: Annotated[str | None, Argument(metavar="[FIT]", help="A class (H7) or a fit (H7/g6).")] = None,
    clearance: Annotated[
        str | None, Option("--clearance", metavar="FROM..TO", help="The window to keep inside.")
    ] = None,
    interference: Annotated[
        str | None, Option("--interference", metavar="FROM..TO", help="The same, for a press fit.")
    ] = None,
    basis: Annotated[str, Option("--basis", metavar="hole|shaft", help="Which part is H or h.")] = "hole",
    every: Annotated[bool, Option("--all", help="Search all fits, and not only the preferred ones.")] = False,
    hole: Annotated[
        str | None, Option("--hole", metavar="MATERIAL", help="The hole's material, or its α as in '23 ppm/K'.")
    ] = None,
    shaft: Annotated[str | None, Option("--shaft", metavar="MATERIAL", help="The same, for the shaft.")] = None,
    temperature: Annotated[
        str | None,
        Option("--temperature", metavar="FROM..TO", help="One temperature or a range, as in '-40..120 degC'."),
    ] = None,
    hole_temperature: Annotated[
        str | None, Option("--hole-temperature", metavar="FROM..TO", help="The hole's own temperature.")
    ] = None,
    shaft_temperature: Annotated[
        str | None, Option("--shaft-temperature", metavar="FROM..TO", help="The shaft's own temperature.")
    ] = None,
    bought_hole: Annotated[
        str | None,
        Option("--bought-hole", metavar="DEVIATIONS", help="Keep this hole, as in 0/-0.01, and choose the shaft."),
    ] = None,
    bought_shaft: Annotated[
        str | None, Option("--bought-shaft", metavar="DEVIATIONS", help="Keep this shaft, and choose the hole.")
    ] = None,
    as_json: Json = False,
    report: Report = None,
    plot: Plot = None,
    export: Export = None,
) -> None:
    """Give the limits of an ISO 286 class or fit, or find the cheapest fit for a window."""
    from invtol.kinds import fit as fits

    if name is None and (joined := re.fullmatch(r"(.*?[0-9]) ?([A-Za-z]{1,2}[0-9].*)", size)):
        size, name = joined.groups()
    outputs = checked_outputs(report, plot, export, [])
    result = fits.fit(
        size,
        name,
        clearance=clearance,
        interference=interference,
        basis=basis,  # type: ignore[arg-type]
        preferred=not every,
        hole=hole,
        shaft=shaft,
        temperature=temperature,
        hole_temperature=hole_temperature,
        shaft_temperature=shaft_temperature,
        bought_hole=bought_hole,
        bought_shaft=bought_shaft,
    )
    show(result, save(result, outputs), as_json=as_json)
    raise typer.Exit(0 if result.met else NOT_MET)
