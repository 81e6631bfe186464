"""A least clearance for a plug's fit, as a constraint."""

from __future__ import annotations

from dataclasses import replace

from invtol.analysis.methods import WorstCase
from invtol.analysis.parts import Part
from invtol.analysis.stack_models import PlainStack
from invtol.analysis.stacks import Stack
from invtol.expressions.functions import Linear
from invtol.problem.constraints import Constraint
from invtol.problem.decisions import Decision, Design
from invtol.problem.outcomes import Bounds, Outcome


class _Clearance(PlainStack):
    """A fit's range of clearance. It has limits, but no distribution to speak of."""

    def evaluate(self, design: Design, bounds: Bounds, seed: int, *, detail: bool = False) -> Outcome:
        return replace(super().evaluate(design, bounds, seed), mean=None, sigma=None)


def running_clearance(fits: Decision, least: float, unit: str, unit_mm: float) -> Constraint:
    """The constraint, in `unit`, that the choice among `fits` leaves at least `least` mm of clearance."""
    zones = {option.value: option.value.clearance for option in fits.options}
    part = Part("fit", 0, decision=fits.name, zones=zones, scale=1 / unit_mm)
    model = _Clearance(Stack(Linear(["fit"], [1.0]), [part]), WorstCase())
    return Constraint("clearance", model, Bounds(min=least / unit_mm), unit)
