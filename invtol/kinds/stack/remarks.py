"""The remarks shown beside a requirement: its description, its formula, and where its extremes lie."""

from __future__ import annotations

from collections.abc import Mapping

from invtol.analysis.stack_models import StackModel
from invtol.kinds.stack.problem import StackBuilder
from invtol.problem.decisions import Design
from invtol.reporting.numbers import amount, listed
from invtol.results.records import Checked
from invtol.standards.zones import plain

_MOST_CHARACTERS = 240


def remarks(builder: StackBuilder, name: str, state: Checked, design: Design) -> list[str]:
    """Write the remarks on the requirement `name`, given its `state` under the design shown."""
    section = builder.study.requirements.get(name)
    lines = [f"{name}: {section.description}"] if section and section.description else []
    written = section._data.get("formula") if section else None
    if section and section.fit:
        formula = f"the fit of {listed(section.fit)}: how much thicker the fastener could be"
    elif written is None:
        formula = _plain_sum(builder)
    elif isinstance(written, str):
        formula = " ".join(written.split())
    else:
        formula = f"the Python function {getattr(written, '__name__', type(written).__name__)}"
    if len(formula) > _MOST_CHARACTERS:
        formula = formula[:_MOST_CHARACTERS].rsplit(" ", 1)[0] + " ..."
    lines.append(f"{name} = {formula}")
    if section and section.count > 1:
        lines.append(f"{name} is asked of {section.count:,} sets of parts, and is rejected if any of them fails.")
    if state.low_at and state.high_at:
        low, high = _where(builder, state.low_at), _where(builder, state.high_at)
        lines.append(f"{name} is least at {low}, and greatest {'there too' if low == high else f'at {high}'}.")
        model = next(each.model for each in builder.problem.constraints if each.name == name)
        if isinstance(model, StackModel) and state.sigma:
            lines.append(
                f"Its mean, σ, sensitivities and shares are those at {_where(builder, model.taken_at(design))}."
            )
    return lines


def _plain_sum(builder: StackBuilder) -> str:
    terms = []
    for name, each in builder.dimensions.items():
        factor, negative = abs(each.given.direction), each.given.direction < 0
        terms.append(f"{'-' if negative else '+'} {'' if factor == 1 else f'{plain(factor)} * '}{name}")
    return " ".join(terms).removeprefix("+ ")


def _where(builder: StackBuilder, values: Mapping[str, float]) -> str:
    units = {name: each.unit for name, each in builder.scope.conditions.items()}
    return listed([f"{name} {amount(value, units.get(name, ''))}" for name, value in values.items()])
