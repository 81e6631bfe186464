"""The spans of one input over which a study's recommendation stays the same."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from invtol._version import __version__
from invtol.reporting.document import Document, Picture, Table
from invtol.reporting.numbers import listed, show
from invtol.results import frames
from invtol.results.base import FORMAT, Result, jsonable
from invtol.results.figure_names import choice_name
from invtol.results.records import Chosen

DIGITS = 6
_MOST_IN_SUMMARY = 5
_VERDICTS = {"infeasible": "no design will do", "invalid": "the study is not valid", "unknown": "time ran out"}


@dataclass(frozen=True)
class InputSpan:
    """The input runs from `start` to `end`, which the JSON calls `from` and `to`.

    `choices` has the options and processes, and no free tolerance, since that changes within a span. `reason` says
    why a span is `invalid`.
    """

    start: float
    end: float
    status: str
    choices: Mapping[str, Chosen] = field(default_factory=dict)
    reason: str | None = None

    @property
    def met(self) -> bool:
        """Whether a design meets every requirement throughout."""
        return self.status in ("optimal", "feasible")

    def to_dict(self) -> dict[str, Any]:
        """Return the span as `--json` prints it."""
        choices = {name: each.to_dict() for name, each in self.choices.items()}
        return {"from": self.start, "to": self.end, "status": self.status, "choices": choices, "reason": self.reason}


def design_text(choices: Mapping[str, Chosen]) -> str:
    """Return some choices in words."""
    if len(choices) == 1:
        return next(iter(choices.values())).text
    return listed([f"{choice_name(name)} {each.text}" for name, each in choices.items()])


@dataclass(frozen=True, repr=False)
class Thresholds(Result):
    """The `spans` of the input `key`, in its `unit` and in rising order. Each ends where the next starts.

    The spans of a whole number, such as a count, include both of their ends. A span that is narrower than `resolution`
    may have been missed.
    """

    kind: str
    title: str
    key: str
    unit: str
    spans: Sequence[InputSpan]
    resolution: float
    notes: Sequence[str] = ()
    seed: int = 0
    _held: str = ""  # the choices that the user gave, in words
    _charts: Callable[[], Sequence[Picture]] = field(default=tuple, compare=False)
    _inputs: Callable[[], dict[str, Any]] = field(default=dict, compare=False)
    _version: str = field(default=__version__, compare=False)

    def _headline(self) -> str:
        told = [f"{self._verdict(each)} {self._extent(each)}" for each in self.spans[:_MOST_IN_SUMMARY]]
        more = len(self.spans) - len(told)
        return f"For {self.key}: {'; '.join(told)}" + (f"; and {more} more." if more else ".")

    def _data(self) -> dict[str, Any]:
        simple = ("kind", "title", "key", "unit", "resolution", "notes", "seed")
        data = {"format": FORMAT} | {name: getattr(self, name) for name in simple}
        return jsonable(
            data | {"held": self._held, "spans": [each.to_dict() for each in self.spans], "version": self._version}
        )

    def _verdict(self, span: InputSpan) -> str:
        if span.status == "infeasible" and self._held:
            return f"{self._held} fails"
        if not span.met:
            return _VERDICTS[span.status]
        return design_text(span.choices) or "the limits can be met"

    def _extent(self, span: InputSpan) -> str:
        return f"from {show(span.start, DIGITS)} to {show(span.end, DIGITS)} {self.unit}".removesuffix(" 1").strip()

    def _content(self) -> Document:
        table = self._tidy()
        ends = [f"{end} ({self.unit})" if self.unit else end for end in table.headings[:2]]
        rows = [(show(start, DIGITS), show(end, DIGITS), *rest) for start, end, *rest, _ in table.rows]
        reasons = [f"The study is not valid {self._extent(each)}: {each.reason}" for each in self.spans if each.reason]
        shown = Table("", [*ends, *map(choice_name, table.headings[2:-1])], rows)
        status = f"{len(self.spans)} span{'s' * (len(self.spans) > 1)}"
        return Document(
            self.title, self._headline(), status, any(each.met for each in self.spans), [shown], reasons, self.notes
        )

    def _report(self) -> Document:
        return replace(super()._report(), inputs=self._inputs(), seed=self.seed)

    def _pictures(self) -> Sequence[Picture]:
        return self._charts()

    def _tidy(self) -> Table:
        names = list(dict.fromkeys(name for span in self.spans for name in span.choices))
        rows = []
        for span in self.spans:
            labels = [span.choices[name].label if name in span.choices else None for name in names]
            rows.append((span.start, span.end, span.status, *labels, span.reason))
        return Table("Spans", ("from", "to", "status", *names, "reason"), rows)

    def _sheets(self) -> Sequence[Table]:
        table = self._tidy()
        rows = [(self.key, self.unit, *row) for row in table.rows]
        return [replace(table, headings=("key", "unit", *table.headings), rows=rows)]

    def _units(self) -> Sequence[frames.Units]:
        return [dict.fromkeys(("from", "to"), self.unit or "1")] * len(self.spans)
