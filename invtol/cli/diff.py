"""The `diff` command."""

import time
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from invtol.cli.loading import NO_FLAGS, StudyFlags, with_study_flags
from invtol.cli.options import Export, Json, Report, Seed, TimeLimit, seconds_of
from invtol.cli.output import checked_outputs, exit_status, in_time, save, show
from invtol.errors import InputError
from invtol.runtime import progress


@with_study_flags
def diff(
    old: Annotated[Path, Argument(metavar="OLD", help="The earlier revision: a TOML study or a sheet.")],
    new: Annotated[Path, Argument(metavar="NEW", help="The later revision.")],
    markdown: Annotated[bool, Option("--markdown", help="Print the result as Markdown.")] = False,
    as_json: Json = False,
    flags: StudyFlags = NO_FLAGS,
    report: Report = None,
    export: Export = None,
    seed: Seed = 0,
    time_limit: TimeLimit = None,
) -> None:
    """List what changed between two revisions, each margin before and after, and what is to blame for a failure."""
    started = time.monotonic()
    from invtol import revisions
    from invtol.reading.stacks.overrides import UnsolvedStack

    if markdown and as_json:
        raise InputError("--markdown and --json both print the result; leave one of them out")
    before, after = flags.load(old), flags.load(new)
    outputs = checked_outputs(report, None, export, [*before._origin.files, *after._origin.files])
    with in_time(started, time_limit, outputs), progress.of_solving():
        result = revisions.diff(before, after, seed=seed, time_limit=seconds_of(time_limit))
    show(result, save(result, outputs), as_json=as_json, as_markdown=markdown)
    if any(isinstance(doubt, UnsolvedStack) for doubt in after._origin.doubts):
        raise InputError(f"{new}: not all of its stacks could be read, so it cannot pass; see the headline")
    raise typer.Exit(exit_status(result.status))
