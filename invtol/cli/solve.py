"""The `solve` command."""

import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer
from typer import Argument, Option

from invtol.cli.loading import NO_FLAGS, StudyFlags, with_study_flags
from invtol.cli.options import Choose, Export, Json, Plot, Report, Seed, TimeLimit, choices_of, seconds_of
from invtol.cli.output import checked_outputs, exit_status, in_time, save, show
from invtol.errors import InputError, located
from invtol.runtime import deadline, progress

if TYPE_CHECKING:
    from invtol.kinds.study import Study
    from invtol.results.overview import Overview
    from invtol.results.recommendation import Recommendation


@with_study_flags
def solve(
    studies: Annotated[
        list[Path], Argument(metavar="STUDY", help="A TOML study, or a stack as a CSV, TSV or XLSX sheet; or several.")
    ],
    choose: Choose = None,
    as_json: Json = False,
    flags: StudyFlags = NO_FLAGS,
    report: Report = None,
    plot: Plot = None,
    export: Export = None,
    copy: Annotated[
        Path | None,
        Option("--write-back", metavar="COPY.xlsx", help="Save a copy of the workbook with the chosen tolerances."),
    ] = None,
    seed: Seed = 0,
    time_limit: TimeLimit = None,
    gap: Annotated[
        str | None, Option("--gap", metavar="SHARE", help="Stop once proven this near the least cost, as in 1%.")
    ] = None,
    exponents: Annotated[
        bool, Option("--exponents", help="Find how far the default cost can be wrong, even where that is slow.")
    ] = False,
) -> None:
    """Recommend the cheapest design; with nothing free to choose, check the design. Several files give one table."""
    started = time.monotonic()
    from invtol import api
    from invtol.kinds import fields

    choices = choices_of(choose)
    if choices and exponents:
        raise InputError("--exponents: is for a design that the default cost chose; leave out either it or --choose")
    with located("--gap"):
        share = fields.inner("ratio", "zero or more")(gap or 0)

    def solved(study: "Study", wanted: bool | Literal["if quick"] = exponents) -> "Recommendation":
        seconds = seconds_of(time_limit)
        if choices:
            return api.check(study, choices, seed=seed, time_limit=seconds, gap=share)
        return api.solve(study, seed=seed, time_limit=seconds, gap=share, exponents=wanted)

    paths = list(dict.fromkeys(studies))
    if len(paths) > 1:
        if plot:
            raise InputError("--plot: is for one study; solve the files one at a time, or use --report")
        if copy:
            raise InputError("--write-back: is for one workbook; solve the files one at a time")
        outputs = checked_outputs(report, None, export, paths)
        overview = _solve_each(paths, flags, solved, time_limit)
        show(overview, save(overview, outputs), as_json=as_json)
        if overview.faults:
            raise InputError(*(fault for faults in overview.faults.values() for fault in faults))
        raise typer.Exit(exit_status(overview.status))
    loaded = flags.load(paths[0])
    outputs = checked_outputs(report, plot, export, loaded._origin.files)
    if copy:
        _check_copy(loaded, copy, outputs)
    with in_time(started, time_limit, outputs), progress.of_solving():
        with deadline.within(api.seconds_for_search(loaded) if report else deadline.remaining()):
            # A report finds the exponents for itself.
            result = solved(loaded, exponents or (False if as_json or report else "if quick"))
        saved = save(result, outputs)
    show(result, saved, as_json=as_json)
    if copy:
        _write_back(loaded, result, copy, as_json=as_json)
    raise typer.Exit(exit_status(result.status))


def _check_copy(study: "Study", copy: Path, outputs: Sequence[Path]) -> None:
    from invtol.writeback import check_write_back

    check_write_back(study, copy)
    if copy.resolve() in (each.resolve() for each in outputs):
        raise InputError(f"{copy}: is named for both --export and --write-back; give each its own file")


def _write_back(study: "Study", result: "Recommendation", copy: Path, *, as_json: bool) -> None:
    """Save the copy and list its changes. With JSON on standard output, the list goes to standard error."""
    from invtol.reporting import terminal
    from invtol.writeback import write_back

    if not result.met:
        print(f"{copy} was not written, since there is no design that meets the requirements.", file=sys.stderr)
        return
    written = write_back(study, result, copy)
    if as_json:
        print(written, file=sys.stderr)
    else:
        print()
        terminal.write(written._document())
    print(f"Wrote {copy}", file=sys.stderr)


def _solve_each(
    paths: Sequence[Path], flags: StudyFlags, solved: Callable[["Study"], "Recommendation"], time_limit: str | None
) -> "Overview":
    """Solve each file within its own time limit. A file's faults stop no other."""
    from invtol.results.overview import Overview

    deadline.checked(seconds_of(time_limit))  # a bad limit is no fault of the files
    outcomes: dict[str, Recommendation | Sequence[str]] = {}
    sources = list(paths)
    for path in paths:
        started, name = time.monotonic(), str(path)
        try:
            study = flags.load(path)
            sources += study._origin.files
            with in_time(started, time_limit, []), progress.of_solving():
                outcomes[name] = solved(study)
        except InputError as error:
            outcomes[name] = [
                each if each.startswith((name, path.name)) else f"{name}: {each}" for each in error.faults
            ]
    return replace(Overview.of(outcomes), _sources=sources)
