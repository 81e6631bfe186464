"""Finds the change that is most to blame for a failure, by undoing each change alone."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from invtol import api
from invtol.errors import InputError
from invtol.kinds.study import Study
from invtol.reading import units
from invtol.reading.studies import Origin, plain_copy
from invtol.reporting.numbers import amount, listed
from invtol.results.changes import Blame, Change
from invtol.results.recommendation import Recommendation
from invtol.results.records import Checked
from invtol.revisions.keys import Difference, EditedSum, Edits, KeyPath
from invtol.runtime import deadline

_DECIMALS = 9  # of margins, so that round-off neither ranks changes nor blames one
_MOST_OTHERS = 3


class _Trial(NamedTuple):
    """A requirement's state with some change undone, whether that is a cure, and whether a design was `chosen`."""

    state: Checked
    cured: bool
    chosen: bool = False

    @property
    def margin(self) -> float:
        if self.state.margin is None:
            return math.inf if self.state.met else -math.inf
        return round(self.state.margin, _DECIMALS)


def blame(study: Study, result: Recommendation, name: str, differences: Sequence[Difference]) -> Blame:
    """Blame a change for the failure of the requirement `name` in the `result` of `study`.

    A stack's requirement is judged alone, unless it fails only because it shares its choices with others.
    """
    judged, start = [name], _Trial(result.requirements[name], cured=False)
    tried: list[tuple[Change, _Trial]] = []
    suspects, out_of_time = [each for each in differences if name in each.undo], False
    try:
        if study.kind == "stack" and result.closest:
            judged, start = _failing_together(study, result, name)
            suspects = [each for each in differences if each.undo.keys() & judged]
        for suspect in suspects:
            if trial := _undone(study, suspect, judged, result):
                tried.append((suspect.change, trial))
    except deadline.OutOfTime:
        out_of_time = True
    untried = len(suspects) - len(tried)
    found = _verdict(name, start, tried, untried)
    if untried:
        why = "time ran out" if out_of_time else "they cannot be undone alone"
        return replace(found, text=f"{found.text} Changes that were not tried, because {why}: {untried}.")
    return found


def _undone(study: Study, suspect: Difference, names: Sequence[str], result: Recommendation) -> _Trial | None:
    """Judge the first of `names` with one change undone, in the unit that it has in `result`."""
    edits: dict[KeyPath, Any] = {}
    for name in suspect.undo.keys() & names:
        if (own := suspect.undo[name]) is None:
            return None
        edits |= own
    trial, unit = _judged(study, edits, names, result.seed), result.requirements[names[0]].unit
    if trial is None or trial.state.margin is None or trial.state.unit == unit:
        return trial
    try:
        margin = units.converted(trial.state.margin, trial.state.unit, unit, difference=True)
    except InputError:  # the old formula gave another kind of quantity
        return None
    return trial._replace(state=replace(trial.state, margin=margin, unit=unit))


def _failing_together(study: Study, result: Recommendation, name: str) -> tuple[list[str], _Trial]:
    """Find a few requirements, `name` first, that no design meets, and its state in their closest design."""
    for others in ([], result.conflict if name in result.conflict else [], result.requirements):
        judged = list(dict.fromkeys([name, *others]))
        if (trial := _judged(study, {}, judged, result.seed)) and not trial.cured:
            return judged, trial
    return judged, _Trial(result.requirements[name], cured=False)


def _judged(study: Study, edits: Edits, names: Sequence[str], seed: int) -> _Trial | None:
    """Solve an edited study, a stack for only the requirements in `names`. Return None if it is not valid."""
    if deadline.expired():
        raise deadline.OutOfTime
    data = study.to_dict()
    for path, value in edits.items():
        _set(data, path, value)
    if study.kind == "stack":
        data["requirements"] = {name: data["requirements"][name] for name in names}
    try:
        result = api.solve(api.from_raw(data, Origin(), {}), seed=seed, time_limit=math.inf)
    except InputError:
        return None
    if result.status == "unknown":
        raise deadline.OutOfTime
    if (state := result.requirements.get(names[0])) is None:
        return None
    return _Trial(state, cured=state.met and not result.closest, chosen=result.met and bool(result.choices))


def _set(data: dict[str, Any], path: Sequence[str], value: Any) -> None:
    for key in path[:-1]:
        data = data.setdefault(key, {})
    if value is None:
        data.pop(path[-1], None)
    else:
        data[path[-1]] = str(value) if isinstance(value, EditedSum) else plain_copy(value)


def _verdict(name: str, start: _Trial, tried: Sequence[tuple[Change, _Trial]], untried: int) -> Blame:
    helpful = [(change, trial) for change, trial in tried if trial.cured or trial.margin > start.margin]
    helpful.sort(key=lambda each: (not each[1].cured, -each[1].margin))
    unexplained = f"No single change {'that was tried ' if untried else ''}explains why {name} fails."
    if not helpful:
        return Blame(unexplained)
    (change, best), *others = helpful
    margin = best.state.margin
    effect = "it passes" if best.cured else "it still fails"
    if best.chosen:  # the cheapest design uses up its margin
        effect = "a design can be found that passes"
    elif margin is not None:
        effect += f", with a margin of {amount(margin, best.state.unit, 3)}"
    if not best.cured:
        text = f"{unexplained} The greatest cause is that {change.text}. With that undone, {effect}."
        return Blame(text, change, margin)
    text = f"{name} fails because {change.text}. With that undone, {effect}."
    if also := [each.subject for each, trial in others if trial.cured]:
        text += f" It also passes if one other change is undone instead: {listed(also, _MOST_OTHERS)}."
    return Blame(text, change, margin, cures=True)
