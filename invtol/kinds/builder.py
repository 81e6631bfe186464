"""The base class that turns a study into a problem, and an answer into a result."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from invtol.kinds import reporter
from invtol.kinds.content import ReportContent
from invtol.problem.decisions import Design
from invtol.problem.default_cost import DEFAULT_COST_NOTE
from invtol.problem.problem import Problem
from invtol.reading import units
from invtol.reading.quantities import Quantity
from invtol.recommend import Answer
from invtol.reporting.numbers import amount, rounded
from invtol.results.frontier_point import Drawing
from invtol.results.recommendation import Recommendation
from invtol.results.records import Chosen, Figure
from invtol.runtime import deadline


class ProblemBuilder:
    """The base of a kind's builder, which takes its study and sets `problem`.

    This class takes the kind's name and the study's unit of length. `notes` and `assumptions` go into the result.
    A `prefix` goes before each decision's name. Such a problem is for joining with others, and gets no report.
    """

    problem: Problem
    assumptions: Sequence[str] = ()
    counted: str | None = None
    """What the cost counts, where it is a number of things and no price."""

    default_priced = False
    """Whether the default cost prices any choice."""
    has_prices = False
    """Whether some other choice then has a price of the user's."""

    def __init__(self, kind: str, unit: str, prefix: str = "") -> None:
        self.kind, self.unit, self.unit_mm, self.prefix = kind, unit, units.factor(unit, "length"), prefix
        self.notes: list[str] = []

    def use_default_cost(self) -> None:
        """Record that the default cost prices the choices, and say so in a note."""
        self.default_priced = True
        self.notes.append(DEFAULT_COST_NOTE)

    @classmethod
    def partial_faults(cls, data: dict[str, Any]) -> list[str]:
        """Check the valid sections too, so that all errors are reported together."""
        return []

    def mm(self, length: Quantity) -> float:
        """A length from the study, in mm."""
        return length.inner("length", self.unit)

    def length(self, mm: float) -> Figure:
        """A length in mm, as a figure in the study's unit."""
        return Figure(mm / self.unit_mm, self.unit)

    def text(self, mm: float) -> str:
        """A length in mm, as text in the study's unit."""
        return amount(mm / self.unit_mm, self.unit)

    def at_most(self, mm: float) -> str:
        """A greatest length in the study's unit, rounded down."""
        return amount(rounded(mm / self.unit_mm, 4), self.unit)

    def design_callouts(self, design: Design, choices: Mapping[str, Chosen]) -> Mapping[str, str]:
        """Each part's text for the drawing, for a frontier's point. A kind that has none to hand gives none."""
        return {}

    def drawing(self, design: Design, choices: Mapping[str, Chosen]) -> Drawing:
        """All that it takes to make a design with these `choices`, for a frontier's point."""
        return Drawing(self.design_callouts(design, choices))

    def result(self, answer: Answer) -> Recommendation:
        """The solver's answer with the kind's report added, as far as the deadline allows."""
        if answer.design is None:
            return answer.result
        content = ReportContent(answer.result.summary)
        try:
            reporter(self.kind)(self, answer, answer.design, content)
        except deadline.OutOfTime:
            content.notes.append(
                "Time ran out before all of the explanation was worked out; allow a longer time limit."
            )
        return content.added_to(answer.result)
