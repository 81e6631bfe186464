"""Finds the keys whose values differ between two studies of any kind."""

from __future__ import annotations

import json
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean, stdev
from typing import Any, NamedTuple

from invtol.errors import InputError
from invtol.kinds.sections import Section
from invtol.kinds.stack.factory.keys import ReadingsSection
from invtol.kinds.study import Study
from invtol.reading import units
from invtol.reading.callouts import Tolerance
from invtol.reading.formulas import as_name
from invtol.reading.quantities import Quantity
from invtol.results.base import jsonable
from invtol.results.changes import Change

KeyPath = tuple[str, ...]
Edits = Mapping[KeyPath, Any]
"""New values for some keys of a study's data. None removes a key."""

NOT_UNDONE = ("title", "report", "description", "units", "unit")
"""Keys that move no margin by themselves. What a unit does shows in the values, which are compared with their units."""
_ROUND_OFF = 1e-12


@dataclass(frozen=True)
class Difference:
    """A change, and for each requirement that it touches, the edits of the new study's data that undo it.

    The edits are None if it cannot be undone.
    """

    key: KeyPath
    subject: str
    old: str | None
    new: str | None
    undo: Mapping[str, Edits | None]

    @property
    def change(self) -> Change:
        """The change as a result lists it."""
        return Change(".".join(self.key), self.subject, self.old, self.new, list(self.undo))


class Value(NamedTuple):
    """A key's value as it was `written` and as it was `read`, with the `unit` of its bare numbers."""

    written: Any
    read: Any
    unit: str

    def at(self, key: str) -> Value:
        """Return the value of one of this table's keys."""
        read = self.read.get(key) if isinstance(self.read, Mapping) else getattr(self.read, key, None)
        return Value((self.written or {}).get(key), read, self.unit)

    @property
    def is_table(self) -> bool:
        """Whether it has keys of its own."""
        return (
            isinstance(self.read, Section | Mapping)
            and not isinstance(self.read, ReadingsSection)
            and isinstance(self.written, dict | None)
        )

    @property
    def text(self) -> str | None:
        """The value as it was written, or None if it was not."""
        if self.written is None or isinstance(self.written, str):
            return self.written
        if isinstance(self.read, ReadingsSection):
            sizes = [each.value for each in self.read.samples]
            return f"{len(sizes):,} readings (mean {fmean(sizes):.6g}, σ {stdev(sizes):.3g})"
        if isinstance(self.written, float):
            return f"{self.written:.15g}"
        return json.dumps(jsonable(self.written), ensure_ascii=False)

    def equals(self, other: Value) -> bool:
        """Whether two values mean the same, however they are written."""
        alike = self.written == other.written
        if self.read is None and other.read is None:
            return alike
        return (alike and self.unit == other.unit) or _same(self.read, other.read, self.unit, other.unit)


@dataclass(frozen=True)
class EditedSum:
    """A sum with another `factor` for one `part`. Its text may be long, so it is made only if it is tried."""

    terms: Mapping[str, float]
    constant: float
    part: str
    factor: float

    def __str__(self) -> str:
        terms = {**self.terms, self.part: self.factor}
        written = [f"{factor:+.17g} * {as_name(name)}" for name, factor in terms.items() if factor]
        return " ".join([*written, f"{self.constant:+.17g}"])


def keys_of(old: Value, new: Value, skipped: Collection[str] = ()) -> list[str]:
    """List the keys that are written in either of two tables."""
    return [key for key in {**(new.written or {}), **(old.written or {})} if key not in skipped]


def study_differences(old: Study, new: Study, skipped: Collection[str] = ()) -> Iterator[Difference]:
    """Compare two studies key by key, but for the `skipped` tables. Any such change may touch any requirement."""
    touched = [each.name for each in new._builder.problem.constraints]
    for key in {**new._data, **old._data}:
        if key == "kind" or key in skipped:
            continue
        # A bare constant is a plain number, where any other bare number is in the study's unit.
        before, after = (Value(each._data, each, "1" if key == "constants" else each.units) for each in (old, new))
        for path, was, now in differing((key,), before.at(key), after.at(key)):
            yield key_difference(path, ".".join(path), was, now, touched)


def differing(path: KeyPath, old: Value, new: Value) -> Iterator[tuple[KeyPath, Value, Value]]:
    """Find the innermost keys at or below `path` whose values differ."""
    if old.is_table and new.is_table:
        for key in keys_of(old, new):
            yield from differing((*path, key), old.at(key), new.at(key))
    elif not old.equals(new):
        yield path, old, new


def key_difference(path: KeyPath, subject: str, old: Value, new: Value, touched: Sequence[str]) -> Difference:
    """Describe a change that is undone by writing the old value back."""
    if path[0] in NOT_UNDONE or path[-1] in NOT_UNDONE:
        return Difference(path, subject, old.text, new.text, {})
    if old.unit != new.unit:
        try:
            old, new = (each._replace(written=_with_unit(*each)) for each in (old, new))
        except _NoUnitError:
            return Difference(
                path, subject, f"{old.text} ({old.unit})", f"{new.text} ({new.unit})", dict.fromkeys(touched)
            )
    return Difference(path, subject, old.text, new.text, {name: {path: old.written} for name in touched})


class _NoUnitError(Exception):
    """A value may hold bare numbers whose unit cannot be written out."""


def _with_unit(written: Any, read: Any, unit: str) -> Any:
    """Write out the unit of a value's bare numbers, so that it means the same in another study."""
    if written is None or isinstance(read, float | int | str):
        return written
    if isinstance(read, Quantity):
        return str(Quantity(read.value, read.unit or unit))
    if isinstance(read, Tolerance):
        if read.name or not read.deviations:
            return str(read)
        low, high = (Quantity(end.value, end.unit or unit) for end in read.deviations)
        return str(Tolerance((low, high)))
    if isinstance(read, list | tuple) and isinstance(written, list):
        return [_with_unit(*pair, unit) for pair in zip(written, read, strict=False)]
    raise _NoUnitError


def _same(old: Any, new: Any, old_unit: str, new_unit: str) -> bool:
    if isinstance(old, Quantity) and isinstance(new, Quantity):
        unit, to = old.unit or old_unit, new.unit or new_unit
        try:
            return same_number(old.value if unit == to else units.converted(old.value, unit, to), new.value)
        except InputError:  # they measure different things
            return False
    if isinstance(old, Tolerance | Section) and type(old) is type(new):
        return _same(vars(old), vars(new), old_unit, new_unit)
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        return old.keys() == new.keys() and all(_same(old[key], new[key], old_unit, new_unit) for key in old)
    if isinstance(old, list | tuple) and isinstance(new, list | tuple):
        return len(old) == len(new) and all(_same(a, b, old_unit, new_unit) for a, b in zip(old, new, strict=True))
    if isinstance(old, float) and isinstance(new, float):
        return same_number(old, new)
    return bool(old == new)


def same_number(old: float, new: float) -> bool:
    """Whether two numbers differ by no more than round-off."""
    return math.isclose(old, new, rel_tol=_ROUND_OFF)
