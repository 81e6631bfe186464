"""What a kind adds to the solver's result, to tell it in the kind's own terms."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from invtol.problem.outcomes import Contribution
from invtol.reporting.document import Picture, Table
from invtol.reporting.sketch import Sketch
from invtol.results.recommendation import Display, Recommendation
from invtol.results.records import ByMethod, Checked, Chosen, Figure, WhatIf
from invtol.runtime import deadline


@dataclass
class ReportContent:
    """What a kind's `report` fills in. It starts from the solver's summary.

    `requirements` replace the solver's, and `contributions` a requirement's own. `lists_choices` and
    `lists_callouts` say that the tables already show those. `remarks` stand beside the requirements, by name, and
    `part_names` put contributions into words.
    """

    summary: str
    choices: dict[str, Chosen] = field(default_factory=dict)
    left_out_choices: list[str] = field(default_factory=list)
    callouts: dict[str, str] = field(default_factory=dict)
    assembly: dict[str, str] = field(default_factory=dict)
    figures: dict[str, Figure] = field(default_factory=dict)
    contributions: dict[str, dict[str, Contribution]] = field(default_factory=dict)
    requirements: dict[str, Checked] = field(default_factory=dict)
    by_method: dict[str, ByMethod] = field(default_factory=dict)
    what_if: dict[str, WhatIf] = field(default_factory=dict)
    remarks: dict[str, list[str]] = field(default_factory=dict)
    part_names: dict[str, str] = field(default_factory=dict)
    reasons: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    lists_choices: bool = True
    lists_callouts: bool = False
    large_table: Callable[[], Table] | None = None
    pictures: Callable[[], Sequence[Picture]] = tuple
    more_pictures: list[Callable[[], Picture]] = field(default_factory=list)
    sheets: Callable[[], Sequence[Table]] | None = None
    sketch: Callable[[], Sketch | None] | None = None

    def added_to(self, result: Recommendation) -> Recommendation:
        """A copy of the solver's result with this content in it."""
        requirements = dict(result.requirements) | self.requirements
        for name, shares in self.contributions.items():
            requirements[name] = replace(requirements[name], contributions=shares)
        for name, methods in self.by_method.items():
            requirements[name] = replace(requirements[name], by_method=methods)
        for name, rates in self.what_if.items():
            requirements[name] = replace(requirements[name], what_if=rates)
        return replace(
            result,
            summary=self.summary,
            choices={
                name: each
                for name, each in (dict(result.choices) | self.choices).items()
                if name not in self.left_out_choices
            },
            callouts=self.callouts if result.met or not result.closest else {},
            requirements=requirements,
            figures={**self.figures, **result.figures},
            reasons=[*result.reasons, *self.reasons],
            notes=[*self.notes, *result.notes],
            _display=Display(
                self.tables,
                self.lists_choices,
                self.large_table,
                remarks=self.remarks,
                part_names=self.part_names,
                pictures=self._pictures_in_time,
                sheets=self.sheets,
                assembly=self.assembly,
                lists_callouts=self.lists_callouts,
                sketch=partial(self._sketch_in_time, closest=bool(result.closest) and not result.met),
            ),
        )

    def _pictures_in_time(self) -> Sequence[Picture]:
        """Pictures are made on demand, which may be after the deadline."""
        try:
            return [*self.pictures(), *(make() for make in self.more_pictures)]
        except deadline.OutOfTime:
            return ()

    def _sketch_in_time(self, *, closest: bool) -> Sketch | None:
        try:
            found = self.sketch() if self.sketch else None
        except deadline.OutOfTime:
            return None
        return as_closest(found) if found and closest else found


def as_closest(sketch: Sketch) -> Sketch:
    """The sketch, marked so that nobody takes the callouts of a design that fails."""
    return replace(sketch, title=f"{sketch.title} (closest design, which fails)")


def met_mark(*, met: bool, chosen: bool) -> str:
    """The text of a table's `met` column, for an option that passes or not and is chosen or not."""
    return "no" if not met else "yes, chosen" if chosen else "yes"
