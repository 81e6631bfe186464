"""Solves design variants and traces their frontiers, to be compared."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from invtol import api
from invtol.errors import InputError, located, quoted, suggestion
from invtol.kinds import KINDS, fields
from invtol.kinds.study import Study
from invtol.problem.problem import Problem, cost_basis
from invtol.results.base import gathered
from invtol.results.comparison import Comparison
from invtol.results.frontier import Frontier
from invtol.results.recommendation import Recommendation
from invtol.runtime import caps, deadline

Variant = api.Source | Problem

_SHARE_FOR_SOLVING = 0.6  # of the time; the frontiers have whatever is left
_LEAST_SECONDS = 1e-3


def compare(
    *variants: Variant | Sequence[Variant] | Mapping[str, Variant],
    requirement: str | None = None,
    points: int | None = None,
    seed: int = 0,
    time_limit: float | None = None,
) -> Comparison:
    """Solves two or more variants, each a study or a `Problem`, and traces their frontiers.

    Give them one by one, as a list, or as a dict by name. Otherwise each is named by its file or its title.
    `requirement` and `points` are as for `frontier`. The variants share `time_limit`.
    Returns a `Comparison`.
    """
    with located("points"):
        points = None if points is None else fields.whole(2, caps.FRONTIER_POINTS)(points)
    studies = _loaded(variants)
    problems = {name: each if isinstance(each, Problem) else each._builder.problem for name, each in studies.items()}
    for name, problem in problems.items():
        known = [each.name for each in problem.constraints]
        if requirement is not None and requirement not in known:
            raise InputError(f"requirement: {name} has no {quoted(requirement)}; {suggestion(requirement, known)}")
    results: dict[str, Recommendation] = {}
    curves: dict[str, Frontier] = {}
    notes: list[str] = []
    with deadline.limit(time_limit):
        with deadline.within(_SHARE_FOR_SOLVING * deadline.remaining()):
            for name, study in studies.items():
                results[name] = api.solve(study, seed=seed, time_limit=_share(len(studies) - len(results)))
        free = [name for name, problem in problems.items() if problem.decisions]
        for done, name in enumerate(free):
            seconds = _share(len(free) - done)
            try:
                curves[name] = api.frontier(
                    studies[name], requirement=requirement, points=points, seed=seed, time_limit=seconds
                )
            except InputError as error:
                notes.append(f"{name} has no frontier: {error}.")
    bases = {
        name: cost_basis(each) if isinstance(each, Problem) else each._cost_basis for name, each in studies.items()
    }
    if len(set(bases.values())) > 1:
        unlike = "; ".join(f"{name} has {basis}" for name, basis in bases.items())
        notes.append(f"The costs are not alike: {unlike}.")
    sources = [path for result in results.values() for path in result._sources]
    notes += gathered(
        {name: [*each.notes, *(curves[name].notes if name in curves else ())] for name, each in results.items()}
    )
    doubts = gathered({name: each.doubts for name, each in results.items()})
    return Comparison(results, curves, notes, seed, bases, doubts=doubts, _sources=sources)


def names_of(sources: Sequence[Any]) -> list[str]:
    """A different name for each source: its file's stem or its title, or else its whole path, or else with a number."""
    short = [_short_name(each) or f"variant {place}" for place, each in enumerate(sources, 1)]
    names = [
        str(source) if short.count(name) > 1 and isinstance(source, str | os.PathLike) else name
        for name, source in zip(short, sources, strict=True)
    ]
    while repeated := {name for name, count in Counter(names).items() if count > 1}:
        names = [f"{name} ({place})" if name in repeated else name for place, name in enumerate(names, 1)]
    return names


def check_count(count: int) -> None:
    """Raises `InputError` unless so many variants can be compared."""
    if count < 2:
        raise InputError("give two or more studies to compare")
    caps.at_most(count, caps.VARIANTS, "variants", "compare fewer at once, or sweep the input that differs")


def _short_name(source: Any) -> str:
    if isinstance(source, str | os.PathLike):
        return Path(source).stem
    if isinstance(source, Mapping):
        return str(source.get("title", ""))
    return source.title if isinstance(source, Study | Problem) else ""


def _loaded(given: Sequence[Any]) -> dict[str, Study | Problem]:
    only = given[0] if len(given) == 1 else None
    if isinstance(only, Mapping) and (not isinstance(kind := only.get("kind"), str) or kind not in KINDS):
        names, sources = names_of([{"title": name} for name in only]), list(only.values())
    else:
        sources = list(only if isinstance(only, list | tuple) else given)
        names = names_of(sources)
    check_count(len(sources))
    studies: dict[str, Study | Problem] = {}
    for name, source in zip(names, sources, strict=True):
        with located("" if isinstance(source, str | os.PathLike) else name):  # a file's faults name it already
            studies[name] = source if isinstance(source, Problem) else api.load(source)
    return studies


def _share(among: int) -> float:
    return max(deadline.remaining() / among, _LEAST_SECONDS)
