"""One design on a curve of cost against accuracy."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from invtol.problem.decisions import NO_CHOICE
from invtol.reporting.document import Table
from invtol.reporting.numbers import listed
from invtol.results.figure_names import choice_name
from invtol.results.records import Chosen


@dataclass(frozen=True)
class Drawing:
    """A design's manufacturing data: the parts' callouts, how each requirement is assembled, and shop tables."""

    callouts: Mapping[str, str] = field(default_factory=dict)
    assembly: Mapping[str, str] = field(default_factory=dict)
    instructions: Sequence[Table] = ()


@dataclass(frozen=True)
class FrontierPoint:
    """`value` is half of high - low for a stack or chain, and `high` otherwise. `met` is by the study's own limits.

    `callouts` has the text for each part's drawing, as `solve` would give it. `assembly` says how a requirement is
    closed, as in "spacer cut to fit", where there is a choice of ways. Under the statistical method `reject_rate`
    decides `met`, against `max_reject_rate`, so the range may pass a limit. Otherwise both are None.
    """

    cost: float
    value: float
    low: float | None
    high: float
    met: bool
    choices: Mapping[str, Chosen]
    callouts: Mapping[str, str] = field(default_factory=dict)
    assembly: Mapping[str, str] = field(default_factory=dict)
    reject_rate: float | None = None
    max_reject_rate: float | None = None
    _instructions: Sequence[Table] = field(default=(), compare=False, repr=False)

    def to_dict(self) -> dict[str, Any]:
        public = {name: value for name, value in vars(self).items() if not name.startswith("_")}
        return public | {"choices": {name: each.to_dict() for name, each in self.choices.items()}}

    @property
    def text(self) -> str:
        ways = {f"assembly[{name}]": words for name, words in self.assembly.items()}
        labels = [
            ways.get(name) or (each.text if len(self.choices) == 1 else f"{choice_name(name)} {each.text}")
            for name, each in self.choices.items()
            if each.label != NO_CHOICE
        ]
        return listed(labels)

    @property
    def labels(self) -> list[str]:
        return [each.label for each in self.choices.values()]
