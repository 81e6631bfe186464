"""Compares two revisions of a study: what changed, what that did, and which change is to blame."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace

from invtol import api
from invtol.errors import InputError, located
from invtol.kinds.stack.problem import StackBuilder
from invtol.kinds.study import Study
from invtol.results.base import gathered
from invtol.results.changes import Blame, Change
from invtol.results.diff import Diff
from invtol.results.figure_names import choice_name
from invtol.results.recommendation import Recommendation
from invtol.revisions.blame import blame
from invtol.revisions.keys import study_differences
from invtol.revisions.stacks import StackDifferences
from invtol.runtime import deadline

_SHARE_FOR_NEW, _SHARE_FOR_OLD = 0.4, 0.6  # each of the time that is left; the rest is for blame


def diff(old: api.Source, new: api.Source, *, seed: int = 0, time_limit: float | None = None) -> Diff:
    """Compare two revisions of a study or a workbook, and solve both. Returns a `Diff`.

    Values are compared by what they mean, so 0.1, "±0.1" and "100 µm" are one tolerance. For each requirement that
    newly fails, each change that touches it is undone alone, and the one that returns the most margin is blamed.
    `time_limit` covers all of the work.
    """
    before, after = _loaded(old, "old"), _loaded(new, "new")
    if before.kind != after.kind:
        raise InputError(
            f"the old study is a {before.kind} and the new one a {after.kind}; "
            "give two revisions of one study, or use compare"
        )
    with deadline.limit(time_limit):
        if isinstance(before._builder, StackBuilder) and isinstance(after._builder, StackBuilder):
            stacks = StackDifferences(before._builder, after._builder)
            differences = [*stacks, *study_differences(before, after, ("dimensions", "requirements"))]
            pairs = stacks.parts.pairs
        else:
            differences, pairs = list(study_differences(before, after)), []
        now = _solved(after, seed, _SHARE_FOR_NEW)
        was = _solved(before, seed, _SHARE_FOR_OLD)
        result = Diff(
            was,
            now,
            [each.change for each in differences],
            _changed_callouts(was, now, pairs),
            notes=_notes(before, after, was, now),
            doubts=gathered({"Old": was.doubts, "New": now.doubts}),
            title=" to ".join(each._origin.name for each in (before, after) if each._origin.name) or after.title,
            _sources=[*was._sources, *now._sources],
        )
        blamed = {
            name: blame(after, now, name, differences)
            if name in was.requirements
            else Blame(f"{name} is a new requirement, and fails.")
            for name in result.new_failures
        }
    return replace(result, blame=blamed)


def _loaded(source: api.Source, which: str) -> Study:
    with located("" if isinstance(source, str | os.PathLike) else which):  # a file's faults name it already
        return api.load(source)


def _solved(study: Study, seed: int, share: float) -> Recommendation:
    seconds = deadline.remaining()
    with deadline.within(share * seconds):
        return api.solve(study, seed=seed, time_limit=seconds or None)


def _changed_callouts(old: Recommendation, new: Recommendation, pairs: Sequence[tuple[str, str]]) -> list[Change]:
    """List the choices that differ, if both revisions have a design. `pairs` are the old and new names of parts."""
    if not (old.met and new.met):
        return []
    was_named, now_named = {was for was, _ in pairs}, {now for _, now in pairs}
    others = [name for name in new.choices if name not in now_named]
    others += [name for name in old.choices if name not in was_named and name not in new.choices]
    changes = []
    for was, now in [*pairs, *((name, name) for name in others)]:
        before, after = _callout(old, was), _callout(new, now)
        if before != after and (was in old.choices or now in new.choices):
            changes.append(Change(now, choice_name(max(now, was, key=len)), before, after))
    return changes


def _callout(result: Recommendation, name: str) -> str | None:
    choice = result.choices.get(name)
    text = result.callouts.get(name) or (choice.text if choice else None)
    return f"{text} by {choice._route}" if choice and choice._route else text


def _notes(old: Study, new: Study, was: Recommendation, now: Recommendation) -> list[str]:
    notes = [
        f"No design meets the {which} revision's requirements, so its margins are those of the closest design."
        for which, result in (("old", was), ("new", now))
        if result.closest
    ]
    if was.choices and now.choices and old._cost_basis != new._cost_basis:
        notes.append(f"The costs are not alike: the old has {old._cost_basis}, and the new has {new._cost_basis}.")
    return [*notes, *gathered({"Old": was.notes, "New": now.notes})]
