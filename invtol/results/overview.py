"""The results of several files, in one table."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from invtol._version import __version__
from invtol.reporting.document import Document, Picture, Table
from invtol.reporting.numbers import amount, listed, money
from invtol.results.base import FORMAT, Result, gathered, unit_name
from invtol.results.ranking import in_order
from invtol.results.recommendation import Recommendation
from invtol.results.records import Checked

_MOST_IN_SUMMARY = 3
_WORST_FIRST = {"invalid": "Bad input", "infeasible": "Failing", "unknown": "No verdict"}
_NUMBERS = ("low", "high", "min", "max", "margin")
_COLUMNS = ("file", "status", "cost", "currency", "requirement", "method", "unit", *_NUMBERS, "met", "summary")


@dataclass(frozen=True, repr=False)
class Overview(Result):
    """What `invtol solve` gives for several files: each one's result, or else its faults, under its name."""

    files: Mapping[str, Recommendation | Sequence[str]]
    _version: str = field(default=__version__, compare=False)

    @classmethod
    def of(cls, files: Mapping[str, Recommendation | Sequence[str]]) -> Overview:
        """Make an overview with its files' doubts."""
        doubts = {name: each.doubts if isinstance(each, Recommendation) else () for name, each in files.items()}
        return cls(files, doubts=gathered(doubts))

    @property
    def results(self) -> dict[str, Recommendation]:
        """The result of each file that could be solved."""
        return {name: each for name, each in self.files.items() if isinstance(each, Recommendation)}

    @property
    def faults(self) -> dict[str, Sequence[str]]:
        """The faults of each file that could not."""
        return {name: each for name, each in self.files.items() if not isinstance(each, Recommendation)}

    @property
    def status(self) -> str:
        """The worst of the files' statuses. That of a file with faults is `invalid`."""
        statuses = set(self._statuses().values())
        return next(each for each in (*_WORST_FIRST, "feasible", "optimal") if each in statuses)

    def _statuses(self) -> dict[str, str]:
        return {name: getattr(each, "status", "invalid") for name, each in self.files.items()}

    def _data(self) -> dict[str, Any]:
        results = {name: each.to_dict() for name, each in self.results.items()}
        files = {
            name: {"status": status, "result": results.get(name), "faults": list(self.faults.get(name, ()))}
            for name, status in self._statuses().items()
        }
        return {"format": FORMAT, "status": self.status, "files": files, "version": self._version}

    def _headline(self) -> str:
        results, total = self.results, len(self.files)
        unlimited = [name for name, each in results.items() if each.met and not _has_limits(each)]
        met = sum(each.met for each in results.values()) - len(unlimited)
        if met == total:
            return f"All {total} files meet their requirements."
        sentences = [f"{met} of {total} files {'meets its' if met == 1 else 'meet their'} requirements."]
        if unlimited:
            sentences.append(f"With no limits to meet: {listed(unlimited, _MOST_IN_SUMMARY)}.")
        for status, lead in _WORST_FIRST.items():
            if names := [name for name, own in self._statuses().items() if own == status]:
                sentences.append(f"{lead}: {listed(names, _MOST_IN_SUMMARY)}.")
        return " ".join(sentences)

    def _states(self) -> dict[tuple[str, str], Checked]:
        """Each requirement under its file's name and its own: the failing first, and then those in doubt."""
        results = self.results
        states = {(file, name): state for file, each in results.items() for name, state in each.requirements.items()}
        return in_order(states, changed={key for key in states if results[key[0]].doubts})

    def _content(self) -> Document:
        results = self.results
        rows: list[tuple[Any, ...]] = [
            (file, None, "bad input" if status == "invalid" else status, None, None, None)
            for file, status in self._statuses().items()
            if file not in results or not results[file].requirements
        ]
        for (file, name), state in self._states().items():
            margin = None if state.margin is None else amount(state.margin, state.unit, 3)
            met = None if state.margin is None and state.met else "yes" if state.met else "NO"
            if met and results[file].doubts:
                met += ", in doubt"
            rows.append((file, name, state.result_text, state.demand_text, margin, met))
        table = Table("", ("file", "requirement", "result", "limits", "margin", "met"), rows, keys=2)
        notes = [
            f"For {file}, the rows are those of the closest design." for file, each in results.items() if each.closest
        ]
        notes += [
            f"For {file}, the rows are those of the design that was chosen, at a cost of {money(cost, each.currency)}."
            for file, each in results.items()
            if each.choices and (cost := each.cost) is not None
        ]
        if any(each.notes for each in results.values()):
            notes.append("--json, --report or a solve of one file alone gives each file's own notes.")
        return Document("", self._headline(), good=self.status not in _WORST_FIRST, tables=[table], notes=notes)

    def _report(self) -> Document:
        results = self.results
        reasons = [fault for faults in self.faults.values() for fault in faults]
        reasons += [
            f"{name}: {each._headline()}" for name, each in sorted(results.items(), key=lambda item: item[1].met)
        ]
        callouts = [(name, *row) for name, each in results.items() if each.choices for row in _drawing(each).items()]
        return replace(
            self._document(),
            reasons=reasons,
            notes=gathered({name: each.notes for name, each in results.items()}),
            details=[Table("Callouts", ("file", "part", "on the drawing"), callouts)] if callouts else [],
            inputs={name: each._display.inputs() for name, each in results.items()},
            seed=next((each.seed for each in results.values()), None),
        )

    def _pictures(self) -> Sequence[Picture]:
        return []

    def _tidy(self) -> Table:
        results = self.results
        records: list[dict[str, Any]] = [
            {"file": file, "status": "invalid", "summary": " ".join(faults)} for file, faults in self.faults.items()
        ]
        records += [_facts(file, each) for file, each in results.items() if not each.requirements]
        for (file, name), state in self._states().items():
            own = {key: getattr(state, key) for key in ("method", *_NUMBERS, "met")}
            records.append(_facts(file, results[file]) | own | {"requirement": name, "unit": unit_name(state.unit)})
        return Table("Files", _COLUMNS, [[*map(record.get, _COLUMNS)] for record in records])

    def _units(self) -> list[dict[str, str]]:
        records = (dict(zip(_COLUMNS, row, strict=True)) for row in self._tidy().rows)
        return [dict.fromkeys(_NUMBERS, each["unit"] or "") | {"cost": each["currency"] or ""} for each in records]


def _facts(file: str, result: Recommendation) -> dict[str, Any]:
    return {"file": file} | {key: getattr(result, key) for key in ("status", "cost", "currency", "summary")}


def _drawing(result: Recommendation) -> Mapping[str, str]:
    return result.callouts or {name: each.text for name, each in result.choices.items()}


def _has_limits(result: Recommendation) -> bool:
    return any(each.margin is not None or each.failure_cost for each in result.requirements.values())
