"""The command line: arguments in, results out. Each command imports only what it uses."""

import json
import re
import sys
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer
from typer import Argument, Option

from invtol._version import __version__
from invtol.errors import InputError, located, quoted
from invtol.kinds import KINDS, starter
from invtol.process import INTERRUPTED, NOT_MET, OUR_FAULT, OUT_OF_TIME, run
from invtol.reporting import files
from invtol.runtime import deadline, progress

if TYPE_CHECKING:
    from invtol.kinds.study import Study
    from invtol.reading.layouts import Layout
    from invtol.results.base import Result

_SHARE_FOR_OUTPUTS, _LEAST_SECONDS_FOR_OUTPUTS, _MOST_SECONDS_FOR_OUTPUTS = 0.2, 1.5, 4.0
_LEAST_SHARE_FOR_SOLVING = 0.25

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)

StudyFile = Annotated[Path, Argument(metavar="STUDY", help="A TOML study, or a stack as a CSV, TSV or XLSX sheet.")]
Json = Annotated[bool, Option("--json", help="Print the result as JSON.")]
Sets = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Change a key, as in require.fit=70. Repeatable.")
]
Choose = Annotated[
    list[str] | None, Option("--choose", metavar="NAME=CHOICE", help="Hold a choice, as in grade=IT8. Repeatable.")
]
Min = Annotated[str | None, Option("--min", metavar="LIMIT", help="A stack's lower limit.")]
Max = Annotated[str | None, Option("--max", metavar="LIMIT", help="A stack's upper limit.")]
Method = Annotated[str | None, Option("--method", metavar="NAME", help="worst-case, rss, modified-rss or statistical.")]
Temperature = Annotated[
    str | None, Option("--temperature", metavar="FROM..TO", help="A stack's temperature, as in '-40..120 degC'.")
]
Sheet = Annotated[str | None, Option("--sheet", metavar="NAME", help="Which worksheet of a workbook.")]
Columns = Annotated[
    list[str] | None,
    Option("--column", metavar="ROLE=COLUMN", help="What a sheet's column holds, as in nominal=E. Repeatable."),
]
Rows = Annotated[str | None, Option("--rows", metavar="FROM..TO", help="The rows of a sheet's parts, as in 9..16.")]
Report = Annotated[Path | None, Option("--report", metavar="FILE.html", help="Write a self-contained report.")]
Plot = Annotated[Path | None, Option("--plot", metavar="FILE", help="Write the figures as PNG, SVG or PDF.")]
Export = Annotated[Path | None, Option("--export", metavar="FILE", help="Write the tables as CSV or XLSX.")]
Seed = Annotated[int, Option("--seed", metavar="N", help="The seed of any sampling.")]
TimeLimit = Annotated[
    str | None, Option("--time-limit", metavar="SECONDS", help="Stop with the best so far. [default: 60]")
]


def _print_version(asked: bool) -> None:
    if asked:
        print(f"invtol {__version__}")
        raise typer.Exit


@app.callback()
def _invtol(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Say what must hold, and get the cheapest drawing callouts that do.

    Start with: invtol new stack my.toml && invtol solve my.toml
    """


@app.command()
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


@app.command(short_help="Recommend the cheapest design, or check a given one.")
def solve(
    study: StudyFile,
    choose: Choose = None,
    as_json: Json = False,
    sets: Sets = None,
    least: Min = None,
    most: Max = None,
    method: Method = None,
    temperature: Temperature = None,
    sheet: Sheet = None,
    columns: Columns = None,
    rows: Rows = None,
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

    loaded = _load(study, sheet, _layout(columns, rows), sets, least, most, method, temperature)
    outputs = _outputs(report, plot, export, loaded._origin.files)
    choices = _choices(choose)
    if choices and exponents:
        raise InputError("--exponents: is for a design that the default cost chose; leave out either it or --choose")
    with located("--gap"):
        share = fields.inner("ratio", "zero or more")(gap or 0)
    with _in_time(started, time_limit, outputs), progress.of_solving():
        # A report finds the exponents for itself.
        wanted: bool | Literal["if quick"] = exponents or (False if as_json or report else "if quick")
        with deadline.within(api.seconds_for_search(loaded) if report else deadline.remaining()):
            seconds = _seconds(time_limit)
            if choices:
                result = api.check(loaded, choices, seed=seed, time_limit=seconds, gap=share)
            else:
                result = api.solve(loaded, seed=seed, time_limit=seconds, gap=share, exponents=wanted)
        saved = _save(result, outputs)
    _print(result, saved, as_json=as_json)
    raise typer.Exit({"infeasible": NOT_MET, "unknown": OUT_OF_TIME}.get(result.status, 0))


@app.command()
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
    as_json: Json = False,
    sets: Sets = None,
    least: Min = None,
    most: Max = None,
    method: Method = None,
    temperature: Temperature = None,
    sheet: Sheet = None,
    columns: Columns = None,
    rows: Rows = None,
    report: Report = None,
    plot: Plot = None,
    export: Export = None,
    seed: Seed = 0,
    time_limit: TimeLimit = None,
) -> None:
    """Trace cost against accuracy."""
    started = time.monotonic()
    from invtol import api
    from invtol.reading.prices import price

    loaded = _load(study, sheet, _layout(columns, rows), sets, least, most, method, temperature)
    outputs = _outputs(report, plot, export, loaded._origin.files)
    with located("--budget"):
        cost = None if budget is None else price(budget)
    with _in_time(started, time_limit, outputs), progress.of_solving():
        curve = api.frontier(
            loaded, requirement=requirement, points=points, budget=cost, seed=seed, time_limit=_seconds(time_limit)
        )
    _print(curve, _save(curve, outputs), as_json=as_json)


@app.command()
def compare(
    studies: Annotated[list[Path], Argument(metavar="STUDY", help="The variants: TOML studies or sheets.")],
    requirement: Annotated[
        str | None, Option("--requirement", metavar="NAME", help="The one to trade. [default: each study's first]")
    ] = None,
    points: Annotated[int | None, Option("--points", metavar="N", help="The most points on each frontier.")] = None,
    as_json: Json = False,
    sets: Sets = None,
    least: Min = None,
    most: Max = None,
    method: Method = None,
    temperature: Temperature = None,
    sheet: Sheet = None,
    columns: Columns = None,
    rows: Rows = None,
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
    loaded = [_load(path, sheet, _layout(columns, rows), sets, least, most, method, temperature) for path in studies]
    outputs = _outputs(report, plot, export, [path for study in loaded for path in study._origin.files])
    named = dict(zip(variants.names_of(studies), loaded, strict=True))
    with _in_time(started, time_limit, outputs), progress.of_solving():
        result = variants.compare(
            named, requirement=requirement, points=points, seed=seed, time_limit=_seconds(time_limit)
        )
    _print(result, _save(result, outputs), as_json=as_json)
    statuses = {each.status for each in result.variants.values()}
    raise typer.Exit(0 if statuses & {"optimal", "feasible"} else OUT_OF_TIME if "unknown" in statuses else NOT_MET)


@app.command()
def sweep(
    study: StudyFile,
    vary: Annotated[
        list[str], Option("--vary", metavar="KEY=VALUES", help="A,B,C or A;B;C or FROM..TO:COUNT. Repeatable.")
    ],
    jobs: Annotated[int, Option("--jobs", metavar="N", help="How many processes to use.")] = 1,
    as_json: Json = False,
    sets: Sets = None,
    least: Min = None,
    most: Max = None,
    method: Method = None,
    temperature: Temperature = None,
    sheet: Sheet = None,
    columns: Columns = None,
    rows: Rows = None,
    report: Report = None,
    plot: Plot = None,
    export: Export = None,
    seed: Seed = 0,
    time_limit: TimeLimit = None,
) -> None:
    """Solve over a grid of inputs."""
    from invtol import sweeps

    varied = _pairs("--vary", vary)
    if len(varied) < len(vary):
        raise InputError("--vary: a key is given twice; list all its values at once")
    if plot and len(varied) > 2:
        raise InputError("--plot: a sweep is drawn for one or two inputs; use --export for more")
    loaded = _load(study, sheet, _layout(columns, rows), sets, least, most, method, temperature)
    outputs = _outputs(report, plot, export, loaded._origin.files)
    with progress.of_sweep() as count, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the sweep was interrupted")
        result = sweeps.sweep(loaded, varied, jobs=jobs, progress=count, seed=seed, time_limit=_seconds(time_limit))
    _print(result, _save(result, outputs if result.rows else []), as_json=as_json)
    raise typer.Exit(INTERRUPTED if result.interrupted else OUR_FAULT if result.failed else 0)


@app.command(short_help="Find the values of an input at which the answer changes.")
def thresholds(
    study: StudyFile,
    vary: Annotated[str, Option("--vary", metavar="KEY=FROM..TO", help="The input, as in 'dose.mass=100..350 g'.")],
    choose: Choose = None,
    as_json: Json = False,
    sets: Sets = None,
    least: Min = None,
    most: Max = None,
    method: Method = None,
    temperature: Temperature = None,
    sheet: Sheet = None,
    columns: Columns = None,
    rows: Rows = None,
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

    ((key, span),) = _pairs("--vary", [vary]).items()
    with located("--vary"):
        low, high = map(str, window(span))
    loaded = _load(study, sheet, _layout(columns, rows), sets, least, most, method, temperature)
    outputs = _outputs(report, plot, export, loaded._origin.files)
    with _in_time(started, time_limit, outputs), progress.of_solving():
        result = scans.thresholds(
            loaded, key, low, high, choices=_choices(choose), seed=seed, time_limit=_seconds(time_limit)
        )
    _print(result, _save(result, outputs), as_json=as_json)


@app.command(short_help="Look up an ISO 286 fit, or choose one.")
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
    outputs = _outputs(report, plot, export, [])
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
    _print(result, _save(result, outputs), as_json=as_json)
    raise typer.Exit(0 if result.met else NOT_MET)


def _pairs(flag: str, texts: Sequence[str]) -> dict[str, str]:
    if odd := [text for text in texts if "=" not in text]:
        raise InputError(f"{flag}: {quoted(odd[0])} has no value; write KEY=VALUE")
    return {key.strip(): value for key, _, value in (text.partition("=") for text in texts)}


def _choices(texts: list[str] | None) -> dict[str, str]:
    return {name: text.strip() for name, text in _pairs("--choose", texts or []).items()}


def _layout(columns: list[str] | None, rows: str | None) -> "Layout":
    from invtol.reading.layouts import Layout

    named: dict[str, str] = {}
    for text in columns or []:
        ((role, place),) = _pairs("--column", [text]).items()
        if role in named and role != "ignore":
            raise InputError(f"--column: {quoted(role)} is given twice; name one column for it")
        named[role] = f"{named[role]},{place}" if role in named else place.strip()
    return Layout.of(named, rows)


def _load(
    path: Path,
    sheet: str | None,
    layout: "Layout",
    sets: list[str] | None,
    least: str | None,
    most: str | None,
    method: str | None,
    temperature: str | None,
) -> "Study":
    from invtol import api
    from invtol.reading.studies import typed_value
    from invtol.reading.temperatures import as_condition

    texts = _pairs("--set", sets or [])
    changes = {key: typed_value(text, key) if text.strip() else None for key, text in texts.items()}
    data, origin = api.raw(path, sheet, changes.get("units"), layout)
    flags = {key: value for key, value in (("min", least), ("max", most), ("method", method)) if value is not None}
    names = list(given) if isinstance(given := data.get("requirements"), dict) and given else ["gap"]
    sections = [f"requirements.{name}" for name in names] if data.get("kind") == "stack" else ["require"]
    if flags.keys() - {"method"} and (data.get("kind") != "stack" or len(names) > 1):
        one = ", or pick one stack with --sheet or --rows" if len(names) > 1 and path.suffix.lower() != ".toml" else ""
        raise InputError(
            f"--min and --max are for a stack with one requirement; use --set {sections[0]}.KEY=VALUE{one}"
        )
    origin.places |= {f"{section}.{key}": f"--{key}" for section in sections for key in flags}
    changes = {f"{section}.{key}": value for section in sections for key, value in flags.items()} | changes
    if temperature is not None:
        with located("--temperature"):
            if data.get("kind") != "stack":
                raise InputError("is for a stack; leave it out")
            changes = {"conditions.temperature": as_condition(temperature)} | changes
        origin.places["conditions.temperature"] = "--temperature"
    origin.note_replaced(changes)
    return api.from_raw(data, origin, changes)


def _seconds(text: str | None) -> float | None:
    from invtol.reading.quantities import quantity

    with located("--time-limit"):
        return None if text is None else quantity(text).inner("time", "s")


def _outputs(report: Path | None, plot: Path | None, export: Path | None, inputs: Sequence[Path]) -> list[Path]:
    """Checked before any solving, so that a slip in a name costs no time."""
    wanted = ((report, files.PAGES), (plot, files.PLOTS), (export, files.SHEETS))
    return [files.checked(path, endings, inputs) for path, endings in wanted if path]


def _save(result: "Result", outputs: Sequence[Path]) -> Sequence[Path]:
    """Writes the outputs that the result has, and says which those were."""
    if any(path.suffix.lower() in files.PLOTS for path in outputs) and not result._all_pictures():
        print("There is nothing to plot.", file=sys.stderr)
        outputs = [path for path in outputs if path.suffix.lower() not in files.PLOTS]
    result.save(*outputs)
    return outputs


def _print(result: "Result", saved: Sequence[Path], *, as_json: bool) -> None:
    if as_json:
        print(json.dumps(result.to_dict(), indent=2, allow_nan=False))
    else:
        from invtol.reporting import terminal

        terminal.write(result._document())
    for path in saved:
        print(f"Wrote {path}", file=sys.stderr)


@contextmanager
def _in_time(started: float, text: str | None, outputs: Sequence[Path]) -> Iterator[None]:
    """One deadline for a whole command: its start-up counts, and time is kept back to draw and write the outputs."""
    seconds = deadline.checked(_seconds(text))
    kept = min(max(_SHARE_FOR_OUTPUTS * seconds, _LEAST_SECONDS_FOR_OUTPUTS), _MOST_SECONDS_FOR_OUTPUTS)
    spent = time.monotonic() - started + kept * bool(outputs)
    with deadline.limit(max(seconds - spent, _LEAST_SHARE_FOR_SOLVING * seconds)):
        yield


def main(arguments: Sequence[str] | None = None) -> None:
    """Runs the command line with these arguments, or with the process's own, and exits."""
    run(lambda: app(arguments, prog_name="invtol"))
