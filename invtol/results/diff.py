"""Two revisions of a study: what changed, and what that did to each requirement."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from invtol._version import __version__
from invtol.optimize.options import same_cost
from invtol.reporting.document import Document, Picture, Table
from invtol.reporting.numbers import amount, listed, money
from invtol.results.base import FORMAT, Result, jsonable, unit_name
from invtol.results.changes import Blame, Change, in_brief
from invtol.results.ranking import in_order
from invtol.results.recommendation import Recommendation, Status
from invtol.results.records import Checked

_MOST_IN_SUMMARY = 3
_MOST_NOTES = 10
_FAILURES = {
    "newly fails": "Newly failing",
    "added, fails": "Newly failing",
    "still fails": "Still failing",
    "fails": "Failing",
}
_COLUMNS = ("section", "name", "old", "new", "old_margin", "old_unit", "new_margin", "new_unit", "remark")


@dataclass(frozen=True, repr=False)
class Diff(Result):
    """What `diff` returns. `old` and `new` are the whole results of the two revisions.

    `changes` are the inputs that differ, and `callouts` the choices that differ as a result. Each has a `key`, and its
    `old` and `new` value as text. `blame` has, for each of the `new_failures`, the `change` that is most to blame.
    """

    old: Recommendation
    new: Recommendation
    changes: Sequence[Change]
    callouts: Sequence[Change] = ()
    blame: Mapping[str, Blame] = field(default_factory=dict)
    notes: Sequence[str] = ()
    title: str = ""
    _version: str = field(default=__version__, compare=False)

    @property
    def status(self) -> Status:
        """The new revision's status."""
        return self.new.status

    @property
    def met(self) -> bool:
        """Whether the new revision meets every requirement."""
        return self.new.met

    @property
    def new_failures(self) -> list[str]:
        """The requirements that fail now, and passed or were absent before. The worst is first."""
        return [name for name in self._ranked() if self._verdict(name) in ("newly fails", "added, fails")]

    def to_markdown(self) -> str:
        """Return the diff as Markdown, as `--markdown` prints it."""
        from invtol.reporting.markdown import as_markdown

        return as_markdown(self._document())

    def _data(self) -> dict[str, Any]:
        data: dict[str, Any] = {"format": FORMAT, "kind": self.new.kind, "title": self.title, "status": self.status}
        data["changes"] = [asdict(each) for each in self.changes]
        data["requirements"] = {name: self._requirement(name) for name in self._states()}
        data["callouts"] = [asdict(each) for each in self.callouts]
        data["blame"] = {name: asdict(each) for name, each in self.blame.items()}
        data |= {"notes": self.notes, "version": self._version}
        return jsonable(data) | {"old": self.old.to_dict(), "new": self.new.to_dict()}

    def _requirement(self, name: str) -> dict[str, Any]:
        old, new = (
            state and {"margin": state.margin, "unit": unit_name(state.unit), "met": state.met}
            for state in self._sides(name)
        )
        return {"old": old, "new": new, "verdict": self._verdict(name)}

    def _states(self) -> dict[str, Checked]:
        """Each requirement's latest state, with the removed ones last."""
        return {**self.new.requirements, **self.old.requirements, **self.new.requirements}

    def _sides(self, name: str) -> tuple[Checked | None, Checked | None]:
        return self.old.requirements.get(name), self.new.requirements.get(name)

    def _verdict(self, name: str) -> str:
        old, new = self._sides(name)
        if new is None:
            return "removed" if self.new.requirements else "unknown"
        now = "passes" if new.met else "fails"
        if old is None:
            return f"added, {now}" if self.old.requirements else now
        if old.met == new.met:
            return now if new.met else "still fails"
        return f"newly {now}"

    def _ranked(self) -> list[str]:
        changed = {name for change in self.changes for name in change.requirements}
        changed |= {name for name in self._states() if len(set(map(_margin, self._sides(name)))) > 1}
        # A requirement that was removed no longer fails.
        states = {
            name: each if name in self.new.requirements else replace(each, met=True)
            for name, each in self._states().items()
        }
        return list(in_order(states, changed=changed))

    def _headline(self) -> str:
        count = len(self.changes)
        changes = f"{count} changes" if count > 1 else "1 change" if count else "no changes"
        if self.met:
            return f"The new revision meets its requirements, with {changes}.{self._cost_sentence()}"
        if self.status == "unknown":
            return f"No verdict was reached on the new revision, which has {changes}. {self.new._headline()}"
        groups: dict[str, list[str]] = {}
        for name in self._ranked():
            if (verdict := self._verdict(name)).endswith("fails"):
                groups.setdefault(_FAILURES[verdict], []).append(name)
        sentences = [f"{lead}: {listed(names, _MOST_IN_SUMMARY)}." for lead, names in sorted(groups.items())]
        if worst := next(iter(self.blame.values()), None):
            sentences.append(worst.text)
        return " ".join([f"The new revision fails, with {changes}.", *sentences])

    def _cost_sentence(self) -> str:
        old, new = self._costs()
        if old is None or new is None or (same_cost(old, new) and self.old.currency == self.new.currency):
            return ""
        return f" The cost goes from {money(old, self.old.currency)} to {money(new, self.new.currency)}."

    def _costs(self) -> tuple[float | None, float | None]:
        old, new = (each.cost if each.choices else None for each in (self.old, self.new))
        return old, new

    def _content(self) -> Document:
        ranked = self._ranked()
        margins = [(name, *map(_margin, self._sides(name)), _shouted(self._verdict(name))) for name in ranked]
        places = {name: place for place, name in enumerate(ranked)}
        blamed = [each.change for each in self.blame.values()]

        def importance(change: Change) -> tuple[bool, int]:
            return change not in blamed, min((places.get(name, 0) for name in change.requirements), default=len(places))

        changes = [
            (*_row(each), listed(sorted(each.requirements, key=lambda name: places.get(name, 0)), _MOST_IN_SUMMARY))
            for each in sorted(self.changes, key=importance)
        ]
        chosen = [_row(each) for each in self.callouts]
        if (costs := self._costs()) != (None, None):
            pairs = zip(costs, (self.old, self.new), strict=True)
            chosen.insert(0, ("cost", *("-" if cost is None else money(cost, each.currency) for cost, each in pairs)))
        tables = [
            Table("Requirements", ("requirement", "old margin", "new margin", "verdict"), margins),
            Table("Changes", ("what", "old", "new", "touches"), changes),
            Table("Cost and chosen callouts", ("what", "old", "new"), chosen),
        ]
        notes = list(self.notes[:_MOST_NOTES])
        if rest := len(self.notes) - len(notes):
            notes.append(f"{rest} more notes are not shown; --json and --report have them all.")
        status = f"old: {self.old.status}; new: {self.new.status}"
        reasons = [each.text for each in self.blame.values()][1:]  # the first is in the headline
        shown = [each for each in tables if each.rows]
        return Document(self.title, self._headline(), status, self.met, shown, reasons, notes)

    def _report(self) -> Document:
        return replace(super()._report(), notes=self.notes, inputs=self.new._display.inputs(), seed=self.new.seed)

    def _pictures(self) -> Sequence[Picture]:
        """Sketch the failures. A sketch of a revision that passes would say nothing of its changes."""
        return [] if self.met else [*filter(None, [self.new._sketch()])]

    def _tidy(self) -> Table:
        records: list[dict[str, Any]] = []
        for name in self._ranked():
            record: dict[str, Any] = {"section": "requirement", "name": name, "remark": self._verdict(name)}
            for side, state in zip(("old", "new"), self._sides(name), strict=True):
                if state:
                    record[side] = "passes" if state.met else "fails"
                    record |= {f"{side}_margin": state.margin, f"{side}_unit": unit_name(state.unit)}
            records.append(record)
        records += [{"section": "blame", "name": name, "remark": each.text} for name, each in self.blame.items()]
        for section, changes in (("change", self.changes), ("callout", self.callouts)):
            records += [{"section": section, "name": each.key, "old": each.old, "new": each.new} for each in changes]
        if (costs := self._costs()) != (None, None):
            records.append({"section": "cost", "name": "cost", "old": costs[0], "new": costs[1]})
        records.append({"section": "summary", "name": "summary", "remark": self.summary})
        return Table("Diff", _COLUMNS, [[*map(record.get, _COLUMNS)] for record in records])

    def _units(self) -> list[dict[str, str]]:
        records = (dict(zip(_COLUMNS, row, strict=True)) for row in self._tidy().rows)
        return [{f"{side}_margin": each[f"{side}_unit"] or "" for side in ("old", "new")} for each in records]


def _margin(state: Checked | None) -> str:
    if state is None:
        return "-"
    if state.margin is None:
        return "no limit" if state.met else "no value"
    return amount(state.margin, state.unit, 3)


def _shouted(verdict: str) -> str:
    return verdict.replace("fails", "FAILS")


def _row(change: Change) -> tuple[str, ...]:
    return change.subject.removeprefix("the "), in_brief(change.old) or "-", in_brief(change.new) or "-"
