"""Holds some of a problem's decisions at the choices that a user gives."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from invtol.errors import Faults, InputError, quoted, suggestion
from invtol.problem.decisions import Decision
from invtol.problem.problem import Problem, rebuilt
from invtol.problem.settings import named_by, narrowed
from invtol.reading import units
from invtol.reading.quantities import quantity
from invtol.results.records import Chosen


def pinned(problem: Problem, choices: Mapping[str, Any], place: str = "choices") -> Problem:
    """Return the problem with only what `choices` name left for those decisions. Faults begin with `place`."""
    decisions, faults = dict(problem.columns.decisions), Faults()
    for name, value in choices.items():
        with faults.at(place):
            if name in decisions:
                decisions[name] = _narrowed(decisions[name], value)
            elif not (_follows_from_others(value) and decisions.keys() & choices.keys()):
                cure = suggestion(name, decisions) if decisions else "this study has nothing to choose"
                raise InputError(f"{quoted(name)} is not a choice; {cure}")
    faults.raise_any()
    return rebuilt(problem, decisions.values())


def _follows_from_others(value: Any) -> bool:
    """Whether it is one of a result's choices that is no decision, such as a kit's count. Those have no cost."""
    return isinstance(value, Chosen) and value.cost is None


def _narrowed(decision: Decision, value: Any) -> Decision:
    if isinstance(value, Chosen):
        if value.drawn is None:
            return narrowed(decision, value.label)
        return narrowed(narrowed(decision, value.process) if value.process else decision, value.value)
    if isinstance(value, str) and not named_by(decision, value):
        if decision.full_width and "±" in value:
            raise InputError(f"{decision.name}: is a zone's whole width; write it without ±, as 0.12 for ±0.06")
        with suppress(InputError):  # it is no number either, and the refusal lists what is on offer
            value = _number(value, decision.unit)
    return narrowed(decision, value)


def _number(text: str, unit: str) -> float:
    """Read a text such as "±0.02" or "20 um" in a decision's unit."""
    found = quantity(text.replace("±", ""))
    if not found.unit:
        return found.value
    kind = units.stack_kind(unit or "1")
    if found.is_share or (found.unit != unit and units.unit_of(found.unit).zero):
        raise InputError("a share or a temperature could be meant in two ways")
    return found.in_unit(unit or "1", kind)
