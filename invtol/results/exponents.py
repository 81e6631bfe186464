"""The range of the default cost's exponent over which a recommendation stands, as a record and in words."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from invtol.explain.exponents import LEAST_EXPONENT, MOST_EXPONENT, ExponentSearch, Rival
from invtol.reporting.numbers import listed, share
from invtol.results.choices import chosen
from invtol.results.figure_names import choice_name
from invtol.results.records import Chosen
from invtol.runtime import deadline

_LEFT_OUT = "How far the default cost can be wrong is left out"
TOO_SLOW = f"{_LEFT_OUT}, as it takes many solves; --exponents or --report gives it."
TOO_MANY_CHOICES = f"{_LEFT_OUT}, as it is slow with so many choices; --exponents gives it."
TOO_MANY_EVALUATIONS = f"{_LEFT_OUT}, as it would need more evaluations."
_MOST_CHANGES = 4


@dataclass(frozen=True)
class NextDesign:
    """The design that is cheapest at an `exponent` past the range. `changes` names the choices that differ."""

    exponent: float
    choices: Mapping[str, Chosen]
    changes: list[str]

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"choices": {name: each.to_dict() for name, each in self.choices.items()}}

    @property
    def text(self) -> str:
        alone = len(self.choices) == 1
        changes = [f"{choice_name(name)} " * (not alone) + self.choices[name].text for name in self.changes]
        return f"At {self.exponent:g} the next design takes {listed(changes, _MOST_CHANGES)}."


@dataclass(frozen=True)
class ExponentRange:
    """From `low` to `high`, no design was found that saves more than the share `allowance` of the cost.

    `below` and `above` are the cheapest designs beyond those ends. The range is not `complete` if the search was cut
    short. It is `proven` if a lower bound backs each exponent that was tried.
    """

    exponent: float
    low: float
    high: float
    below: NextDesign | None
    above: NextDesign | None
    allowance: float
    complete: bool
    proven: bool

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"below": self.below and self.below.to_dict(), "above": self.above and self.above.to_dict()}

    @property
    def text(self) -> str:
        rivals = [each.text for each in (self.below, self.above) if each]
        if not self.complete and self.low == self.high and not rivals:
            return f"{_LEFT_OUT}, as the search was cut short."
        stands = f"stays within {share(self.allowance)} of the cheapest" if self.allowance else "stays the cheapest"
        sentences = [
            f"This design {stands}{'' if self.proven else ' found'} for default-cost exponents from {self.low:g} to "
            f"{self.high:g}; the study uses {self.exponent:g}, and shops use {LEAST_EXPONENT:g} to {MOST_EXPONENT:g}.",
            *rivals,
        ]
        if not self.complete:
            sentences.append("The search was cut short, so the range may be wider.")
        return " ".join(sentences)


def exponent_range(search: ExponentSearch, choices: Mapping[str, Chosen]) -> ExponentRange:
    """Runs a search both ways within the present deadline. `choices` are the recommended design's."""
    with deadline.within(deadline.remaining() / 2):
        down = search.reach(min(LEAST_EXPONENT, search.exponent))
    up = search.reach(max(MOST_EXPONENT, search.exponent))
    below, above = (_next_design(each.rival, choices) if each.rival else None for each in (down, up))
    complete = down.finished and up.finished
    return ExponentRange(
        search.exponent, down.exponent, up.exponent, below, above, search.allowance, complete, search.proven
    )


def _next_design(rival: Rival, recommended: Mapping[str, Chosen]) -> NextDesign:
    choices = chosen(rival.problem, rival.design, rival.drawn)
    changes = [name for name, each in choices.items() if each.label != recommended[name].label]
    return NextDesign(rival.exponent, choices, changes or list(choices))
