"""Finds what differs between the dimensions and the requirements of two stack studies."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from invtol.expressions.functions import Linear
from invtol.kinds.stack.dimensions import PosedDimension
from invtol.kinds.stack.problem import StackBuilder
from invtol.reading.formulas import as_name
from invtol.reading.quantities import Quantity
from invtol.reporting.numbers import amount
from invtol.revisions.keys import (
    Difference,
    EditedSum,
    Edits,
    KeyPath,
    Value,
    differing,
    key_difference,
    keys_of,
    same_number,
)
from invtol.revisions.parts import MatchedParts

_WAYS_TO_TOLERANCE = ("tolerance", "range", "options", "processes", "quotes")
_LIMITS = ("min", "max", "max_sigma")
_NAME = re.compile(r"`((?:[^`]|``)+)`|(?<![\w.])([^\W\d]\w*)")
_DIGITS = 12


class StackDifferences:
    """The differences between two stack studies, which iterating gives."""

    def __init__(self, old: StackBuilder, new: StackBuilder) -> None:
        self.old, self.new, self.parts = old, new, MatchedParts(old, new)
        # Where neither revision has a formula, the signs are the dimensions' directions.
        self._summed = [
            name for name in self.parts.in_stack if all(each._sections[name].formula is None for each in (old, new))
        ]

    def __iter__(self) -> Iterator[Difference]:
        for was, now in self.parts.pairs:
            yield from self._of_dimension(was, now)
        terms = [each for name in self.parts.in_stack for each in self._of_formula(name)]
        for name in self.parts.added:
            undo = self._undoing(name, {("dimensions", name): None}, terms)
            yield Difference(("dimensions", name), name, None, _size(self.new.dimensions[name]), undo)
        for name in self.parts.removed:
            undo = self._undoing(name, self._restored(name), terms)
            yield Difference(("dimensions", name), name, _size(self.old.dimensions[name]), None, undo)
        yield from terms
        for name in {**self.new._sections, **self.old._sections}:
            if name in self.parts.in_stack:
                yield from self._of_requirement(name)
            else:
                old, new = _limits(self.old, name), _limits(self.new, name)
                yield Difference(("requirements", name), f"the requirement {name}", old, new, {})

    def _of_dimension(self, was: str, now: str) -> Iterator[Difference]:
        before, after = self.old.dimensions[was], self.new.dimensions[now]
        old, new = _dimension(self.old, was), _dimension(self.new, now)
        name, path, users = max(now, was, key=len), ("dimensions", now), self.parts.users(was, now)
        keys = [key for key in keys_of(old, new) if not _as_read(old, key).equals(_as_read(new, key))]
        if before.given.tolerance and after.given.tolerance and _zone(before).equals(_zone(after)):
            keys = [key for key in keys if key != "tolerance"]
        if len(ways := [key for key in keys if key in _WAYS_TO_TOLERANCE]) > 1:
            # One way took another's place, and neither makes a valid study without the other.
            together = [key for key in keys if key in (*ways, "cost", "step")]
            edits: Edits | None = (
                {(*path, key): old.at(key).written for key in together} if old.unit == new.unit else None
            )
            texts = _tolerance(before), _tolerance(after)
            yield Difference((*path, "tolerance"), f"the tolerance of {name}", *texts, dict.fromkeys(users, edits))
            keys = [key for key in keys if key not in together]
        for key in keys:
            found = key_difference((*path, key), f"the {key} of {name}", old.at(key), new.at(key), users)
            if key == "direction":
                undo = {each: edit for each, edit in found.undo.items() if each in self._summed}
                if undo:
                    yield replace(
                        found, old=f"{before.given.direction:+g}", new=f"{after.given.direction:+g}", undo=undo
                    )
            elif key == "nominal":
                yield replace(found, old=_nominal(before), new=_nominal(after))
            elif key == "tolerance":
                yield replace(found, old=_tolerance(before), new=_tolerance(after))
            else:
                yield found

    def _of_requirement(self, name: str) -> Iterator[Difference]:
        old, new, path = _requirement(self.old, name), _requirement(self.new, name), ("requirements", name)
        for key in _LIMITS:
            was, now = _limit(self.old, name, key), _limit(self.new, name, key)
            if not was._replace(written=was.read).equals(now._replace(written=now.read)):
                found = key_difference((*path, key), f"the {key} of {name}", was, now, [name])
                yield replace(found, old=_limit_text(was), new=_limit_text(now))
        methods = [Value(each.read.method_name, None, "") for each in (old, new)]
        if methods[0] != methods[1]:
            yield key_difference((*path, "method"), f"the method of {name}", methods[0], methods[1], [name])
        for key in keys_of(old, new, (*_LIMITS, "method", "formula")):
            for inner, was, now in differing((key,), old.at(key), new.at(key)):
                yield key_difference((*path, *inner), f"the {'.'.join(inner)} of {name}", was, now, [name])

    def _of_formula(self, name: str) -> Iterator[Difference]:
        """Compare a requirement's two formulas, term by term if both are sums of dimensions."""
        if name in self._summed:
            return
        path, names = ("requirements", name, "formula"), self.parts.in_stack[name]
        before, after = _as_sum(self.old, name), _as_sum(self.new, name)
        if before and after and same_number(before.constant, after.constant):
            yield from self._of_terms(name, before, after)
            return
        old, new = _requirement(self.old, name).at("formula"), _requirement(self.new, name).at("formula")
        restored = _renamed(old.written, self.parts.new_names | names)
        if _unspaced(restored) != _unspaced(_renamed(new.written, {})):
            used = {part.reported_as or part.name for part in self.old.stacks[name].parts}
            edits = {
                key: each for part in self.parts.removed if part in used for key, each in self._restored(part).items()
            }
            yield Difference(path, f"the formula of {name}", old.text, new.text, {name: edits | {path: restored}})

    def _of_terms(self, name: str, before: Linear, after: Linear) -> Iterator[Difference]:
        path, names = ("requirements", name, "formula"), self.parts.new_names | self.parts.in_stack[name]
        old = {names.get(part, part): factor for part, factor in _terms(before).items()}
        new = _terms(after)
        for part in {**new, **old}:
            was, now = old.get(part, 0.0), new.get(part, 0.0)
            if not same_number(was, now):
                edits: dict[KeyPath, Any] = {path: EditedSum(new, after.constant, part, was)}
                edits |= self._restored(part) if part in self.parts.removed else {}
                subject = f"{part} in {name}"
                if was and now:
                    subject = f"the {'sign' if same_number(was, -now) else 'factor'} of {subject}"
                old_text, new_text = (f"{factor:+.{_DIGITS}g}" if factor else None for factor in (was, now))
                yield Difference((*path, part), subject, old_text, new_text, {name: edits})

    def _restored(self, name: str) -> dict[KeyPath, Any]:
        """Return the edit that puts a removed dimension back."""
        given = self.old.study._data["dimensions"][name]
        if self.old.unit != self.new.unit and "same_as" not in given:
            given = {"unit": self.old.dimensions[name].unit} | given
        return {("dimensions", name): given}

    def _undoing(self, part: str, edits: Edits, terms: list[Difference]) -> dict[str, Edits | None]:
        """Return what undoes a part's addition or removal. Its terms are the same change, so they leave `terms`."""
        undo: dict[str, Edits | None] = dict.fromkeys(self._summed, edits)
        for each in terms:
            if each.key[3:] == (part,):
                undo |= each.undo
        terms[:] = [each for each in terms if each.key[3:] != (part,)]
        return undo


def _dimension(builder: StackBuilder, name: str) -> Value:
    given = builder.study.dimensions[name]
    return Value(given._data, given, builder.dimensions[name].unit)


def _as_read(dimension: Value, key: str) -> Value:
    """Return one of a dimension's keys. Options are compared without their labels, since 0.1 is also "±0.1"."""
    value = dimension.at(key)
    return value._replace(read=list(value.read.values())) if key == "options" and value.read else value


def _zone(dimension: PosedDimension) -> Value:
    ends = [Quantity(dimension.part.zone.lower), Quantity(dimension.part.zone.upper)]
    return Value(dimension, ends, dimension.unit)


def _requirement(builder: StackBuilder, name: str) -> Value:
    return Value(builder._sections[name]._data, builder._sections[name], builder.unit)


def _limit(builder: StackBuilder, name: str, key: str) -> Value:
    """Return a limit in the unit of the requirement's result."""
    constraint = next(each for each in builder.problem.constraints if each.name == name)
    bound = getattr(constraint.bounds, key)
    return Value(builder._sections[name]._data.get(key), None if bound is None else Quantity(bound), constraint.unit)


def _limits(builder: StackBuilder, name: str) -> str | None:
    """Return a requirement's limits as text, or None if the study has no such requirement."""
    if name not in builder._sections:
        return None
    texts = {key: _limit_text(_limit(builder, name, key)) for key in _LIMITS}
    return ", ".join(f"{key} {text}" for key, text in texts.items() if text) or "no limits"


def _limit_text(limit: Value) -> str | None:
    return None if limit.read is None else amount(limit.read.value, limit.unit, _DIGITS)


def _nominal(dimension: PosedDimension) -> str | None:
    return amount(dimension.signed, dimension.unit, _DIGITS) if dimension.given.nominal else None


def _tolerance(dimension: PosedDimension) -> str | None:
    given = Value(dimension.given._data, dimension.given, dimension.unit)
    if (fixed := dimension.given.tolerance) is None:
        return next((f"{key} {given.at(key).text}" for key in _WAYS_TO_TOLERANCE if given.at(key).text), None)
    is_bare = fixed.deviations and not fixed.name and not any(end.unit for end in fixed.deviations)
    return f"{fixed} {dimension.unit}".removesuffix(" 1") if is_bare else str(fixed)


def _size(dimension: PosedDimension) -> str:
    return ", ".join(filter(None, [_nominal(dimension), _tolerance(dimension)])) or "a dimension"


def _as_sum(builder: StackBuilder, name: str) -> Linear | None:
    """Return a requirement's formula if it is a sum of dimensions, each with a factor."""
    section, dimensions = builder._sections[name], builder.dimensions
    if section.formula is None and not section.fit:
        return Linear(list(dimensions), [each.given.direction for each in dimensions.values()])
    is_sum = isinstance(section.formula, Linear) and all(each in dimensions for each in section.formula.names)
    return section.formula if is_sum else None


def _terms(formula: Linear) -> dict[str, float]:
    return dict(zip(formula.names, formula.coefficients.tolist(), strict=True))


def _renamed(formula: Any, names: Mapping[str, str]) -> Any:
    """Rewrite a formula's text with other names for some parts, and with backticks only where they are needed."""

    def written(found: re.Match[str]) -> str:
        name = found[2] or found[1].replace("``", "`")
        return as_name(names.get(name, name)) if found[1] or name in names else name

    return _NAME.sub(written, formula) if isinstance(formula, str) else formula


def _unspaced(formula: Any) -> Any:
    return "".join(formula.split()) if isinstance(formula, str) else formula
