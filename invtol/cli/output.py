"""A command's outputs: its files, what it prints, and the time that is kept back for them."""

import json
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from invtol.cli.options import seconds_of
from invtol.process import NOT_MET, OUT_OF_TIME
from invtol.reporting import files
from invtol.runtime import deadline

if TYPE_CHECKING:
    from invtol.results.base import Result


_SHARE_FOR_OUTPUTS, _LEAST_SECONDS_FOR_OUTPUTS, _MOST_SECONDS_FOR_OUTPUTS = 0.2, 1.5, 4.0
_LEAST_SHARE_FOR_SOLVING = 0.25


def checked_outputs(report: Path | None, plot: Path | None, export: Path | None, inputs: Sequence[Path]) -> list[Path]:
    """Check the output files' names before any solving, so that a slip in a name costs no time."""
    wanted = ((report, files.PAGES), (plot, files.PLOTS), (export, files.SHEETS))
    return [files.checked(path, endings, inputs) for path, endings in wanted if path]


def save(result: "Result", outputs: Sequence[Path]) -> Sequence[Path]:
    """Writes the outputs that the result has, and says which those were."""
    if any(path.suffix.lower() in files.PLOTS for path in outputs) and not result._all_pictures():
        print("There is nothing to plot.", file=sys.stderr)
        outputs = [path for path in outputs if path.suffix.lower() not in files.PLOTS]
    result.save(*outputs)
    return outputs


def show(result: "Result", saved: Sequence[Path], *, as_json: bool, as_markdown: bool = False) -> None:
    """Print a result, and name the files that were written."""
    if as_json:
        print(json.dumps(result.to_dict(), indent=2, allow_nan=False))
    elif as_markdown:
        from invtol.reporting import markdown

        print(markdown.as_markdown(result._document()))
    else:
        from invtol.reporting import terminal

        terminal.write(result._document())
    for path in saved:
        print(f"Wrote {path}", file=sys.stderr)


def exit_status(status: str) -> int:
    """Return the exit status for a result's status."""
    return {"infeasible": NOT_MET, "unknown": OUT_OF_TIME}.get(status, 0)


@contextmanager
def in_time(started: float, text: str | None, outputs: Sequence[Path]) -> Iterator[None]:
    """One deadline for a whole command: its start-up counts, and time is kept back to draw and write the outputs."""
    seconds = deadline.checked(seconds_of(text))
    kept = min(max(_SHARE_FOR_OUTPUTS * seconds, _LEAST_SECONDS_FOR_OUTPUTS), _MOST_SECONDS_FOR_OUTPUTS)
    spent = time.monotonic() - started + kept * bool(outputs)
    with deadline.limit(max(seconds - spent, _LEAST_SHARE_FOR_SOLVING * seconds)):
        yield
