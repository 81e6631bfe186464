"""Converts a design and its verdicts to a result's records."""

from __future__ import annotations

from collections.abc import Container
from dataclasses import replace

from invtol.problem.constraints import Constraint
from invtol.problem.decisions import Design, Option, SizedZone
from invtol.problem.outcomes import Verdict
from invtol.problem.problem import Problem
from invtol.results.records import Checked, Chosen
from invtol.standards.zones import Zone


def chosen(problem: Problem, design: Design, drawn: Design) -> dict[str, Chosen]:
    """Record each decision's exact value, with the label of its rounded value in `drawn`."""
    choices = {}
    for decision in problem.decisions:
        setting, label = design[decision.name], decision.label(drawn[decision.name])
        each, value = setting
        value = value.at(design) if isinstance(value, SizedZone) else value
        if not isinstance(each, Option):
            extras = {"process": each.process, "drawn": drawn[decision.name].value}
        elif decision.full_width:
            extras, value = {"process": each.process}, value.half_width
        elif isinstance(value, Zone):
            extras = {"lower": value.lower, "upper": value.upper, "process": each.process, "inspected": each.inspected}
            value = value.half_width
        else:
            value, extras = value if each.reported is None else each.reported, {}
        choices[decision.name] = Chosen(label, value, decision.unit, setting.cost, **extras)
    return choices


def checked(constraint: Constraint, verdict: Verdict, *, binding: bool = False) -> Checked:
    """Convert one requirement's verdict to its `Checked` record."""
    state = Checked.of(verdict, constraint.bounds, constraint.unit, constraint.model.method_name, binding=binding)
    if not state.by_rate:
        return state
    return replace(state, max_reject_rate=constraint.model.permitted_rate, failure_cost=constraint.failure_cost or None)


def states(problem: Problem, verdicts: list[Verdict], binding: Container[int] = ()) -> dict[str, Checked]:
    """Convert the verdicts to `Checked` records, by requirement name."""
    pairs = enumerate(zip(problem.constraints, verdicts, strict=True))
    return {each.name: checked(each, verdict, binding=index in binding) for index, (each, verdict) in pairs}
