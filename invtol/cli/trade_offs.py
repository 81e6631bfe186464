"""The commands that solve many times over: `frontier`, `compare`, `sweep` and `thresholds`."""

import time
import warnings
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from invtol.cli.loading import NO_FLAGS, StudyFlags, with_study_flags
from invtol.cli.options import (
    Choose,
    Export,
    Json,
    Plot,
    Report,
    Seed,
    StudyFile,
    TimeLimit,
    choices_of,
    pairs,
    seconds_of,
)
from invtol.cli.output import checked_outputs, in_time, save, show
from invtol.errors import InputError, located
from invtol.process import INTERRUPTED, NOT_MET, OUR_FAULT, OUT_OF_TIME
from invtol.runtime import progress


@with_study_flags
def frontier(
    study: StudyFile,
    requirement: Annotated[
        str | None, Option("--requirement", metavar="NAME", help="The one to trade. [default: the first]")
    ] = None,
    budget: Annotated[
        str | None, Option("--budget", metavar="COST", help="Also find the best accuracy for this cost.")
    ] = None,
    points: Annotated[
        int | None, Option("--points", metavar="N", help="The most points. [default: 200, or 25 on a curve]")
    ] = None,
    against: Annotated[
        str, Option("--against", metavar="WHAT", help="Trade cost against accuracy, or against rejects.")
    ] = "accuracy",
    as_json: Json = False,
    flags: StudyFlags = NO_FLAGS,
    report: Report = None,
    plot: Plot = None,
    export: Export = None,
    seed: Seed = 0,
    time_limit: TimeLimit = None,
) -> None:
    """Trace cost against accuracy, or against the reject rate."""
    started = time.monotonic()
    from invtol import api
    from invtol.reading.prices import price

    loaded = flags.load(study)
    outputs = checked_outputs(report, plot, export, loaded._origin.files)
    with located("--budget"):
        cost = None if budget is None else price(budget)
    with in_time(started, time_limit, outputs), progress.of_solving():
        curve = api.frontier(
            loaded,
            requirement=requirement,
            points=points,
            budget=cost,
            seed=seed,
            time_limit=seconds_of(time_limit),
            against=against,
        )
    show(curve, save(curve, outputs), as_json=as_json)


@with_study_flags
def compare(
    studies: Annotated[list[Path], Argument(metavar="STUDY", help="The variants: TOML studies or sheets.")],
    requirement: Annotated[
        str | None, Option("--requirement", metavar="NAME", help="The one to trade. [default: each study's first]")
    ] = None,
    points: Annotated[int | None, Option("--points", metavar="N", help="The most points on each frontier.")] = None,
    as_json: Json = False,
    flags: StudyFlags = NO_FLAGS,
    report: Report = None,
    plot: Plot = None,
    export: Export = None,
    seed: Seed = 0,
    time_limit: TimeLimit = None,
) -> None:
    """Set design variants side by side, with their frontiers overlaid."""
    started = time.monotonic()
    from invtol import variants

    variants.check_count(len(studies))
    loaded = [flags.load(path) for path in studies]
    outputs = checked_outputs(report, plot, export, [path for study in loaded for path in study._origin.files])
    named = dict(zip(variants.names_of(studies), loaded, strict=True))
    with in_time(started, time_limit, outputs), progress.of_solving():
        result = variants.compare(
            named, requirement=requirement, points=points, seed=seed, time_limit=seconds_of(time_limit)
        )
    show(result, save(result, outputs), as_json=as_json)
    statuses = {each.status for each in result.variants.values()}
    raise typer.Exit(0 if statuses & {"optimal", "feasible"} else OUT_OF_TIME if "unknown" in statuses else NOT_MET)


@with_study_flags
def sweep(
    study: StudyFile,
    vary: Annotated[
        list[str], Option("--vary", metavar="KEY=VALUES", help="A,B,C or A;B;C or FROM..TO:COUNT. Repeatable.")
    ],
    jobs: Annotated[int, Option("--jobs", metavar="N", help="How many processes to use.")] = 1,
    as_json: Json = False,
    flags: StudyFlags = NO_FLAGS,
    report: Report = None,
    plot: Plot = None,
    export: Export = None,
    seed: Seed = 0,
    time_limit: TimeLimit = None,
) -> None:
    """Solve over a grid of inputs."""
    from invtol import sweeps

    varied = pairs("--vary", vary)
    if len(varied) < len(vary):
        raise InputError("--vary: a key is given twice; list all its values at once")
    if plot and len(varied) > 2:
        raise InputError("--plot: a sweep is drawn for one or two inputs; use --export for more")
    loaded = flags.load(study)
    outputs = checked_outputs(report, plot, export, loaded._origin.files)
    with progress.of_sweep() as count, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the sweep was interrupted")
        result = sweeps.sweep(loaded, varied, jobs=jobs, progress=count, seed=seed, time_limit=seconds_of(time_limit))
    show(result, save(result, outputs if result.rows else []), as_json=as_json)
    raise typer.Exit(INTERRUPTED if result.interrupted else OUR_FAULT if result.failed else 0)


@with_study_flags
def thresholds(
    study: StudyFile,
    vary: Annotated[str, Option("--vary", metavar="KEY=FROM..TO", help="The input, as in 'dose.mass=100..350 g'.")],
    choose: Choose = None,
    as_json: Json = False,
    flags: StudyFlags = NO_FLAGS,
    report: Report = None,
    plot: Plot = None,
    export: Export = None,
    seed: Seed = 0,
    time_limit: TimeLimit = None,
) -> None:
    """Find the values of one input at which the recommendation changes. With --choose, find where a design holds."""
    started = time.monotonic()
    from invtol import scans
    from invtol.reading.quantities import window

    ((key, span),) = pairs("--vary", [vary]).items()
    with located("--vary"):
        low, high = map(str, window(span))
    loaded = flags.load(study)
    outputs = checked_outputs(report, plot, export, loaded._origin.files)
    with in_time(started, time_limit, outputs), progress.of_solving():
        result = scans.thresholds(
            loaded, key, low, high, choices=choices_of(choose), seed=seed, time_limit=seconds_of(time_limit)
        )
    show(result, save(result, outputs), as_json=as_json)
