"""The `solve` command."""

import time
from typing import Annotated, Literal

import typer
from typer import Option

from invtol.cli.loading import NO_FLAGS, StudyFlags, with_study_flags
from invtol.cli.options import Choose, Export, Json, Plot, Report, Seed, StudyFile, TimeLimit, choices_of, seconds_of
from invtol.cli.output import checked_outputs, in_time, save, show
from invtol.errors import InputError, located
from invtol.process import NOT_MET, OUT_OF_TIME
from invtol.runtime import deadline, progress


@with_study_flags
def solve(
    study: StudyFile,
    choose: Choose = None,
    as_json: Json = False,
    flags: StudyFlags = NO_FLAGS,
    report: Report = None,
    plot: Plot = None,
    export: Export = None,
    seed: Seed = 0,
    time_limit: TimeLimit = None,
    gap: Annotated[
        str | None, Option("--gap", metavar="SHARE", help="Stop once proven this near the least cost, as in 1%.")
    ] = None,
    exponents: Annotated[
        bool, Option("--exponents", help="Find how far the default cost can be wrong, even where that is slow.")
    ] = False,
) -> None:
    """Recommend the cheapest design; with nothing free to choose, check the design."""
    started = time.monotonic()
    from invtol import api
    from invtol.kinds import fields

    loaded = flags.load(study)
    outputs = checked_outputs(report, plot, export, loaded._origin.files)
    choices = choices_of(choose)
    if choices and exponents:
        raise InputError("--exponents: is for a design that the default cost chose; leave out either it or --choose")
    with located("--gap"):
        share = fields.inner("ratio", "zero or more")(gap or 0)
    with in_time(started, time_limit, outputs), progress.of_solving():
        # A report finds the exponents for itself.
        wanted: bool | Literal["if quick"] = exponents or (False if as_json or report else "if quick")
        with deadline.within(api.seconds_for_search(loaded) if report else deadline.remaining()):
            seconds = seconds_of(time_limit)
            if choices:
                result = api.check(loaded, choices, seed=seed, time_limit=seconds, gap=share)
            else:
                result = api.solve(loaded, seed=seed, time_limit=seconds, gap=share, exponents=wanted)
        saved = save(result, outputs)
    show(result, saved, as_json=as_json)
    raise typer.Exit({"infeasible": NOT_MET, "unknown": OUT_OF_TIME}.get(result.status, 0))
