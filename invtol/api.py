"""The functions that programs call: read, pose, solve, verify, present."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from invtol.errors import InputError, located
from invtol.explain.exponents import ExponentSearch
from invtol.kinds import fields, study_class
from invtol.kinds.free import apply_changes
from invtol.kinds.study import Study
from invtol.optimize import dispatch
from invtol.optimize.context import SolverContext
from invtol.optimize.options import SolverOptions
from invtol.pinning import pinned
from invtol.problem.decisions import Design
from invtol.problem.problem import Problem, joined_notes
from invtol.reading import prices
from invtol.reading.dataframes import DataFrame, is_dataframe
from invtol.reading.stacks.overrides import Overrides
from invtol.reading.studies import Origin, is_sheet, plain_copy, read_study, with_sheets
from invtol.recommend import Answer, recommend, recommend_pinned, unanswered, with_exponent_range
from invtol.reporting.document import Picture
from invtol.results.choices import chosen
from invtol.results.exponents import TOO_MANY_CHOICES, TOO_MANY_EVALUATIONS, TOO_SLOW, exponent_range
from invtol.results.ranking import worst_first
from invtol.results.recommendation import SHOWN_IN_DETAIL, Recommendation
from invtol.results.shortage import TRADE_OFF_CUT_SHORT, TRADE_OFF_LEFT_OUT
from invtol.runtime import caps, deadline

if TYPE_CHECKING:
    from invtol.results.frontier import Frontier
    from invtol.trade_off import CalloutFormatter
    from invtol.variation.sampling import Simulation

Source = Study | Mapping[str, Any] | DataFrame | str | os.PathLike[str]

_SECONDS_FOR_TRADE_OFF = 20
_SHARE_FOR_TRADE_OFF = 0.35  # of a command's time, at most
_MANY_DECISIONS, _GAP_WITH_MANY = 100, 5e-3  # a curve of so many has no time for proofs
_SHARE_FOR_INPUTS = 0.75  # of the time, for the search among free inputs
_SECONDS_TO_JUDGE_AGAIN = 5
_SHARE_FOR_FRONTIER_INPUTS = 0.5  # of a frontier's time, for that search
_LEAST_SHARE_FOR_A_CURVE = 0.25  # of the time left, so that the best inputs' curves come out whole
_LEAST_SECONDS_FOR_A_CURVE = 0.01
_SHARE_FOR_EXPONENTS = 0.4  # of a report's time for its trade-offs
_MOST_DECISIONS_FOR_EXPONENTS = 1000  # with more, that share is too short even to pose the problem at each exponent
_MOST_QUICK_COMBINATIONS = 200
_POINTS_OF_A_SET, _POINTS_OF_A_CURVE = 40, 15


def load(
    source: Source,
    changes: Mapping[str, Any] | None = None,
    *,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    rows: str | Sequence[int] | None = None,
    layout: str | os.PathLike[str] | None = None,
) -> Study:
    """A checked study, from a TOML file, a CSV or XLSX sheet, a DataFrame, or a dict.

    `changes` set keys first, as `--set` does: `{"require.fit": 70}`. `sheet` names a workbook's worksheet.
    `columns` and `rows` say where a sheet's parts are: `columns={"nominal": "E"}, rows="9..16"`.
    `layout` is the file of a saved layout, as `invtol.layout` gives it.
    """
    given = Overrides.of(columns, rows, layout)
    if given and isinstance(source, Study | Mapping):
        raise InputError("columns, rows and layout are for a sheet; give the sheet's name, or leave them out")
    if isinstance(source, Study):
        return source.changed(changes) if changes else source
    data, origin = raw(source, sheet, (changes or {}).get("units"), given)
    origin.note_replaced(changes or {})
    return from_raw(data, origin, changes or {})


def layout(
    workbook: str | os.PathLike[str],
    *,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    rows: str | Sequence[int] | None = None,
) -> str:
    """Return how a sheet or a workbook is read, as the TOML text of a layout, under any doubts and faults.

    Save it, correct it, and give its file to `load` as `layout`. The other arguments are as for `load`.
    """
    from invtol.reading.stacks.read import proposed_layout

    with located(str(workbook)):
        if not is_sheet(Path(workbook)):
            raise InputError("only a sheet has a layout; give a CSV, XLSX, XLS or ODS file")
        return proposed_layout(Path(workbook), sheet, Overrides.of(columns, rows))


def seconds_for_search(study: Study) -> float:
    """How much of the time left a solve may take if a report follows, which needs some for its frontier.

    A study that samples or searches for each verdict keeps it all, as it may need that to find any design.
    """
    problem, left = study._builder.problem, deadline.remaining()
    if not problem.decisions or problem.costly:
        return left
    return left - min(_SHARE_FOR_TRADE_OFF * left, _SECONDS_FOR_TRADE_OFF)


def raw(
    source: Source, sheet: str | None = None, unit: Any = None, given: Overrides | None = None
) -> tuple[dict[str, Any], Origin]:
    if isinstance(source, Study):
        return source.to_dict(), source._origin
    if isinstance(source, Mapping):
        origin = Origin()
        return with_sheets(plain_copy(source), None, origin), origin  # so that a change can name a DataFrame's part
    unit = unit if isinstance(unit, str) else None
    if is_dataframe(source):
        return read_study(source, sheet, unit, given)
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"a {type(source).__name__} is not a study; give a file's name, a dict or a study, or a DataFrame"
        )
    return read_study(Path(source), sheet, unit, given)


def from_raw(data: dict[str, Any], origin: Origin, changes: Mapping[str, Any]) -> Study:
    with located(origin.name):
        apply_changes(data, changes)
        kind = study_class(data.get("kind"))
    return kind(origin, **data)


@contextmanager
def placed(study: Study | Problem) -> Iterator[None]:
    """Faults that show only when a study is solved name its file and rows too."""
    try:
        yield
    except InputError as error:
        raise error if isinstance(study, Problem) else study._origin.locate(error) from None


def solve(
    study: Source | Problem,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    gap: float = 0.0,
    evaluations: int | None = None,
    exponents: bool | Literal["if quick"] = False,
) -> Recommendation:
    """The cheapest design that meets the requirements; with nothing free to choose, a check of the design.

    Takes a study or a `Problem`, and returns a `Recommendation`.

    The work stops after `time_limit` seconds (60 unless given) with the best verified design, or once that design is
    proven within the share `gap` of the least cost. `evaluations` caps the calls of the requirements' Python
    functions, those for plots and reports included. `seed` seeds any sampling. Bad input raises `InputError`.

    With `exponents`, the result's `exponent_range` says how far the default cost can be wrong before the design
    changes. That takes some twenty more solves; "if quick" does them only for a short list of designs.
    """
    options, given = SolverOptions(seed, gap), loaded(study)
    if isinstance(given, Study) and given.pinned:
        if exponents is True or evaluations is not None:
            raise InputError("pinned: exponents and evaluations are for a study with nothing pinned; leave one out")
        return _solve_pinned(given, given.pinned, "pinned", options, time_limit)
    if isinstance(given, Study) and given.free:
        if evaluations is not None:
            raise InputError("evaluations: cannot be used with [free], which takes many solves; remove one of them")
        return _solve_free(given, {}, options, time_limit)
    problem, cap = problem_of(given), _cap(evaluations)
    with deadline.limit(time_limit, cap if isinstance(given, Problem) else None), placed(given):
        try:
            answer = recommend(SolverContext(_affordable(problem, options, cap, everywhere=False), options))
        except deadline.OutOfTime:  # while a surrogate was being fitted
            answer = unanswered(SolverContext(problem, options))
        result = result_of(given, answer)
        capped, design = cap is not None and problem.calls_user_code, answer.design if result.met else None
        search = _exponent_search(given, options, design)
        if search and exponents and not capped and (exponents != "if quick" or _quick(problem)):
            result = with_exponent_range(result, search)
        elif search and exponents:
            result = replace(result, notes=[*result.notes, TOO_MANY_EVALUATIONS if capped else TOO_SLOW])
    seconds = min(deadline.checked(time_limit), _SECONDS_FOR_TRADE_OFF)
    trade_off = (
        partial(_no_trade_off, problem) if capped else partial(_trade_offs, given, result, design, options, seconds)
    )
    return replace(result, _display=replace(result._display, trade_off=trade_off))


def check(
    study: Source | Problem,
    choices: Mapping[str, Any],
    *,
    seed: int = 0,
    time_limit: float | None = None,
    gap: float = 0.0,
) -> Recommendation:
    """Judge one design, such as `{"grade": "IT8"}` or `{"shaft": 0.02}`. Any choices left out are optimised.

    A choice is an option's label or value, a process's name, or a number within its range. A result's own `choices`
    will do too. With every choice given, the status is `feasible` or `infeasible`. The rest is as for `solve`.
    """
    options, given = SolverOptions(seed, gap), loaded(study)
    if not choices:
        return solve(given, seed=seed, time_limit=time_limit, gap=gap)
    own = given.pinned if isinstance(given, Study) else {}
    return _solve_pinned(given, {**own, **choices}, "choices", options, time_limit)


def _solve_pinned(
    given: Study | Problem, choices: Mapping[str, Any], place: str, options: SolverOptions, time_limit: float | None
) -> Recommendation:
    """Hold some choices, which include all that a study pins, and optimise the rest. Faults begin with `place`."""
    if isinstance(given, Study) and given.free:
        return _solve_free(unpinned(given), choices, options, time_limit)
    with deadline.limit(time_limit), placed(given):
        problem = pinned(given._builder.problem if isinstance(given, Study) else given, choices, place)
        held = [name for name in choices if name in problem.columns.decisions]
        answer = recommend_pinned(SolverContext(problem, options), held)
        result = result_of(given, answer)
    # A kind's own words would say that no option will do, when the others were not tried.
    return result if result.met else replace(result, summary=answer.result.summary, reasons=answer.result.reasons)


def frontier(
    study: Source | Problem,
    *,
    requirement: str | None = None,
    points: int | None = None,
    budget: float | str | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    evaluations: int | None = None,
    against: str = "accuracy",
) -> Frontier:
    """Cost against the accuracy of one requirement, the first unless named. Its limits are lifted; the others hold.

    There are at most `points` points: unless given, 200 for discrete choices and 25 for continuous ones. With a
    `budget`, the result's `best_for_budget` is the most accurate design that it pays for. A budget may name its
    currency, as in "420 EUR". With `against="rejects"`, a stack's limits stay, and cost is traded against the share
    of assemblies outside them. The rest is as for `solve`. Returns a `Frontier`.
    """
    from invtol.reject_trade_off import trace_rejects
    from invtol.trade_off import trace

    with located("against"):
        by_rejects = fields.Word("accuracy", "rejects")(against) == "rejects"
    with located("points"):
        points = None if points is None else fields.whole(2, caps.FRONTIER_POINTS)(points)
    with located("budget"):
        price = None if budget is None else prices.price(budget)
    options, given = SolverOptions(seed), loaded(study)
    cap = _cap(evaluations)
    currency, assumed = _budget_currency(given, price)
    if by_rejects:
        refuse_free_inputs(given, "a frontier against rejects")
    if isinstance(given, Study) and given.free:
        curve = _frontier_free(given, requirement, points, price and float(price), options, time_limit)
        return replace(curve, currency=currency, notes=[*assumed, *curve.notes])
    problem = problem_of(given)
    with deadline.limit(time_limit, cap if isinstance(given, Problem) else None), placed(given):
        with suppress(deadline.OutOfTime):  # with no time left, nothing more is called either
            problem = _affordable(problem, options, cap, everywhere=True)
        most = None if price is None else float(price)
        tracer = trace_rejects if by_rejects else trace
        curve = tracer(problem, requirement, points, most, options, _callout_formatter(given))
    curve = replace(curve, currency=currency, notes=[*assumed, *curve.notes])
    if isinstance(given, Problem):
        return replace(curve, notes=[*curve.notes, *joined_notes(given)])
    return replace(
        curve,
        kind=given.kind,
        title=given.title,
        notes=_notes(given, curve.notes),
        doubts=list(given._origin.doubts),
        _inputs=partial(_inputs, given),
        _sources=given._origin.files,
    )


def simulate(study: Source, samples: int = 1_000_000, *, seed: int = 0) -> dict[str, Simulation]:
    """Simulate each requirement of a stack at its recommended design, by plain Monte Carlo and none of the methods.

    Draws `samples` assemblies from `seed`. Returns a `Simulation` under each requirement's name.
    """
    from invtol.analysis.stack_models import StackModel

    with located("samples"):
        samples = fields.whole(2, caps.SAMPLES)(samples)
    study, options = load(study), SolverOptions(seed)
    with placed(study):
        refuse_free_inputs(study, "simulate")
        if study.kind != "stack":
            raise InputError(f"simulate takes a stack, not a {study.kind}; a chain has its own [simulate] section")
        problem = problem_of(study)
        with deadline.limit(None):
            design = dispatch.solve(SolverContext(problem, options)).x if problem.decisions else {}
        if design is None:
            raise InputError("no design meets the requirements, so there is none to simulate; solve it to see why")
        stacks = [(each, each.model) for each in problem.constraints if isinstance(each.model, StackModel)]
        return {each.name: model.simulate(design, each.bounds, samples, seed) for each, model in stacks}


def _solve_free(
    study: Study, choices: Mapping[str, Any], options: SolverOptions, time_limit: float | None
) -> Recommendation:
    """Search a study's free inputs, and then solve and explain it at the best of their values."""
    from invtol.inverse import free_choices, free_results, free_search, trials

    with deadline.limit(time_limit), placed(study):
        free, others = free_choices.split_choices(choices, study)
        with deadline.within(_SHARE_FOR_INPUTS * deadline.remaining()):
            as_written = trials.as_written(study, options) if not choices else None
            found = free_search.search(study, free, others, options)
        if not found.trials or (variant := found.trials[0].study) is None:
            return result_of(study, unanswered(SolverContext(problem_of(study), options)))
        result = check(variant, others, seed=options.seed, time_limit=time_limit, gap=options.gap)
        if not result.met and (design := found.trials[0].design):  # there was no time to find it again
            with deadline.afresh(_SECONDS_TO_JUDGE_AGAIN):
                result = check(variant, chosen(problem_of(variant), design, design), seed=options.seed)
    result = free_results.with_inputs(result, study, found, all_held=free.keys() <= choices.keys())
    result = free_results.with_saving(result, as_written, found.trials[0].price) if as_written else result
    display = replace(result._display, inputs=partial(_inputs, study))
    if not choices:
        seconds = min(deadline.checked(time_limit), _SECONDS_FOR_TRADE_OFF)
        display = replace(display, trade_off=partial(_trade_offs_free, study, options, seconds))
    return replace(result, _display=display)


def _trade_offs_free(study: Study, options: SolverOptions, seconds: float) -> tuple[Sequence[Picture], Sequence[str]]:
    """What a report adds: cost against accuracy over all values of the free inputs, with their prices."""
    try:
        curve = _frontier_free(study, None, _POINTS_OF_A_SET, None, options, seconds)
    except InputError:
        return (), ()
    return _pictures_of(curve)


def _frontier_free(
    study: Study,
    requirement: str | None,
    points: int | None,
    budget: float | None,
    options: SolverOptions,
    time_limit: float | None,
) -> Frontier:
    """Trace the frontier at each set of the free inputs that is worth it, and merge them."""
    from invtol.inverse import free_choices, free_frontier, free_search

    with deadline.limit(time_limit), placed(study):
        free, others = free_choices.split_choices(study.pinned, study)
        held = study.changed({"pinned": others or None}) if study.pinned else study
        with deadline.within(_SHARE_FOR_FRONTIER_INPUTS * deadline.remaining()):
            trials, whole = free_frontier.worth_tracing(free_search.search(held, free, others, options))
        curves: list[tuple[Any, Frontier]] = []
        for trial in trials:
            if trial.study and not (curves and deadline.expired()):
                share = max(1 / (len(trials) - len(curves)), _LEAST_SHARE_FOR_A_CURVE)
                seconds = max(share * deadline.remaining(), _LEAST_SECONDS_FOR_A_CURVE)
                curves.append(
                    (trial, frontier(trial.study, requirement=requirement, seed=options.seed, time_limit=seconds))
                )
        if not curves:
            raise InputError("time limit: it ran out before any values of the free inputs were solved; allow more")
    curve = free_frontier.merged_frontier(study, curves, budget, points, whole=whole and len(curves) == len(trials))
    return replace(curve, _inputs=partial(_inputs, study))


def refuse_free_inputs(study: Study | Problem, what: str) -> None:
    """Raise `InputError` if a study has free inputs, which the function `what` cannot take."""
    if isinstance(study, Study) and study.free:
        raise InputError(
            f"free: {what} takes fixed inputs, since the choices and their costs change with them; fix each one, as in "
            f'study.changed({{"{next(iter(study.free))}": value}}), or use invtol.solve'
        )


def loaded(study: Source | Problem) -> Study | Problem:
    """Load a study, or pass on a `Problem`."""
    return study if isinstance(study, Problem) else load(study)


def problem_of(given: Study | Problem) -> Problem:
    """Return a study's problem, with the choices that it pins held, or the `Problem` itself."""
    if isinstance(given, Problem):
        return given
    return pinned(given._builder.problem, given.pinned, "pinned") if given.pinned else given._builder.problem


def unpinned(study: Study) -> Study:
    """Return a study without its `[pinned]` table."""
    return study.changed({"pinned": None}) if study.pinned else study


def _budget_currency(given: Study | Problem, budget: prices.Price | None) -> tuple[str | None, list[str]]:
    """The one currency of a study and its budget, and a note if only the budget names it."""
    own = (given._builder.problem if isinstance(given, Study) else given).currency
    currency = prices.one_currency([("the study", own), ("budget", None if budget is None else budget.currency)])
    if currency == own:
        return currency, []
    if isinstance(given, Study) and given._builder.default_priced and not given._builder.has_prices:
        raise InputError(f"budget: is in {currency}, but the study has no prices; add them, or give a bare number")
    return currency, [f"The study's costs name no currency, so they are taken to be in the budget's: {currency}."]


def _cap(evaluations: int | None) -> int | None:
    with located("evaluations"):
        return None if evaluations is None else fields.whole(1, caps.SAMPLES)(evaluations)


def _affordable(problem: Problem, options: SolverOptions, cap: int | None, *, everywhere: bool) -> Problem:
    if cap is None:
        return problem
    from invtol.optimize.surrogate import with_surrogates

    return with_surrogates(problem, options, cap, everywhere=everywhere)


def result_of(study: Study | Problem, answer: Answer) -> Recommendation:
    """Put an answer in the terms of the study's kind."""
    if isinstance(study, Problem):
        return replace(answer.result, notes=[*answer.result.notes, *joined_notes(study)])
    result = study._builder.result(answer)
    return replace(
        result,
        kind=study.kind,
        title=study.title,
        notes=_notes(study, result.notes),
        doubts=list(study._origin.doubts),
        _display=replace(result._display, assumptions=study._builder.assumptions, inputs=partial(_inputs, study)),
        _sources=study._origin.files,
    )


def _notes(study: Study, own: Sequence[str]) -> list[str]:
    return list(dict.fromkeys([*study._origin.notes, *own, *study._builder.notes]))


def _inputs(study: Study) -> dict[str, Any]:
    from invtol.results.base import jsonable

    return jsonable(study.to_dict())


def _callout_formatter(given: Study | Problem) -> CalloutFormatter | None:
    return None if isinstance(given, Problem) else given._builder.drawing


def _quick(problem: Problem) -> bool:
    """Whether a solve only runs down a short list."""
    return problem.discrete and not problem.costly and problem.combinations <= _MOST_QUICK_COMBINATIONS


def _exponent_search(given: Study | Problem, options: SolverOptions, design: Design | None) -> ExponentSearch | None:
    """The search over the default cost's exponent, if that cost chose the recommended `design`."""
    if not design or isinstance(given, Problem) or (own := given._default_exponent) is None:
        return None
    context = SolverContext(problem_of(given), options)
    return ExponentSearch(context, design, own, lambda other: problem_of(given.changed({"cost.exponent": other})))


def _trade_offs(
    given: Study | Problem, result: Recommendation, design: Design | None, options: SolverOptions, seconds: float
) -> tuple[Sequence[Picture], Sequence[str]]:
    """What a report adds: cost against accuracy where there is such a curve, and the range of exponents."""
    from invtol.trade_off import trace

    problem, notes = problem_of(given), []
    if not problem.decisions:
        return (), ()
    with deadline.limit(seconds):
        if result.exponent_range is None and (search := _exponent_search(given, options, design)):
            with deadline.within(_SHARE_FOR_EXPONENTS * deadline.remaining()):
                within_reach = len(problem.decisions) <= _MOST_DECISIONS_FOR_EXPONENTS
                notes.append(exponent_range(search, result.choices).text if within_reach else TOO_MANY_CHOICES)
        if deadline.expired():
            return (), [*notes, TRADE_OFF_CUT_SHORT]
        many = len(problem.decisions) > _MANY_DECISIONS
        points = _POINTS_OF_A_SET if problem.discrete and not many else _POINTS_OF_A_CURVE
        traced = SolverOptions(options.seed, _GAP_WITH_MANY * many)
        worst = next(iter(worst_first(result.requirements, SHOWN_IN_DETAIL)), None)
        try:
            curve = trace(problem, worst, points, None, traced, _callout_formatter(given), design)
        except InputError:
            return (), notes
        pictures, more = _pictures_of(curve)
        return pictures, [*notes, *more]


def _pictures_of(curve: Frontier) -> tuple[Sequence[Picture], Sequence[str]]:
    pictures = replace(curve, _tabulated=False)._pictures() if len(curve.points) > 1 else ()
    return pictures, [TRADE_OFF_CUT_SHORT] if curve._cut_short else []


def _no_trade_off(problem: Problem) -> tuple[Sequence[Picture], Sequence[str]]:
    return (), [TRADE_OFF_LEFT_OUT] if problem.decisions else ()
