"""A decision's settings as users see them: what their functions are passed, and what they may name."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import replace
from numbers import Real
from typing import Any

from invtol.errors import InputError, quoted, suggestion
from invtol.problem.decisions import Decision, Design, Option, Setting, SizedZone, Span, offering, taking
from invtol.standards.zones import Zone, plain

_PLUS_OR_MINUS = re.compile(r"[±Ø]? ?[0-9.,]+([eE]-?[0-9]+)?")
_SAME_NUMBER = 1e-9


def argument(setting: Setting) -> Any:
    """Return a setting as a user's function takes it: a number, or the label of a grade, a fit or a zone."""
    option = setting.alternative
    if isinstance(option, Span):
        return setting.value
    if isinstance(option.value, Zone) and _PLUS_OR_MINUS.fullmatch(option.label):
        return option.value.half_width
    if isinstance(option.value, Zone | SizedZone) or isinstance(option.reported, str):
        return option.label
    return option.value if option.reported is None else option.reported


def arguments_of(design: Design, names: Iterable[str]) -> dict[str, Any]:
    """Return the keyword arguments for a user's function of some decisions."""
    return {name: argument(design[name]) for name in names}


def named_by(decision: Decision, value: Any) -> tuple[Option | Span, ...]:
    """Return the alternatives that a value names, which may be none.

    It may be an option's value or label, a process, or a number in a range. A range is narrowed to that number.
    """
    if options := [each for each in decision.options if _same(argument(taking(each)), value)]:
        return tuple(options)
    if isinstance(value, str):
        labelled = [each for each in decision.options if each.label.replace(" ", "") == value.replace(" ", "")]
        grouped = (each for each in decision.alternatives if value in (each.process, getattr(each, "reported", None)))
        return tuple(labelled or grouped)
    if not isinstance(value, Real):
        return ()
    number = float(value)
    spans = [each for each in decision.alternatives if isinstance(each, Span)]
    inside = [each for each in spans if each.low <= number <= each.high or _same(each.clip(number), number)]
    return tuple(replace(each, low=number, high=number, start=each.start and number) for each in inside)


def narrowed(decision: Decision, value: Any) -> Decision:
    """Return the decision with only what a value names. Raises `InputError` if that is nothing."""
    if not (found := named_by(decision, value)):
        raise InputError(f"{decision.name}: {quoted(value)} is not on offer; {_offers(decision, value)}")
    if len(found) > 1 and isinstance(value, Real) and all(each.process for each in found):
        found = (min(found, key=lambda each: first_setting(each).cost),)  # several processes can hold it
    return offering(decision, found)


def setting_for(decision: Decision, value: Any) -> Setting:
    """Return the one setting that a value names. A number may lie outside its range, as a solver's trial can."""
    spans = [each for each in decision.alternatives if isinstance(each, Span)]
    if spans and isinstance(value, Real) and not named_by(decision, value):
        return Setting(min(spans, key=lambda each: abs(each.clip(float(value)) - float(value))), float(value))
    first, *others = narrowed(decision, value).alternatives
    if others and not isinstance(value, Real):
        raise InputError(f"{decision.name}: {quoted(value)} names several choices; {_offers(decision, '')}")
    if isinstance(first, Span) and first.low < first.high:
        raise InputError(f"{decision.name}: {quoted(value)} leaves the number open; give the number")
    return first_setting(first)


def first_setting(alternative: Option | Span) -> Setting:
    """Return an option's setting, or that of a range's lower end."""
    return taking(alternative) if isinstance(alternative, Option) else Setting(alternative, alternative.low)


def is_open(decision: Decision) -> bool:
    """Whether anything is left to choose."""
    first, *others = decision.alternatives
    return bool(others) or (isinstance(first, Span) and first.low < first.high)


def _same(one: Any, other: Any) -> bool:
    if isinstance(one, Real) and isinstance(other, Real):
        return math.isclose(one, other, rel_tol=_SAME_NUMBER)
    if isinstance(one, tuple) and isinstance(other, list):  # JSON and TOML have no tuples
        other = tuple(other)
    return one is other or (type(one) is type(other) and bool(one == other)) or (isinstance(one, str) and one == other)


def _offers(decision: Decision, value: Any) -> str:
    ends = [(each.low, each.high) for each in decision.alternatives if isinstance(each, Span)]
    if not ends:
        return suggestion(str(value), [each.label for each in decision.options])
    ranges = " or ".join(f"from {plain(low)} to {plain(high)}" for low, high in ends)
    return f"give a number {ranges} {decision.unit}".removesuffix(" 1").strip() + ", or widen its range"
