"""Decides which cells change. A dimension is written in all of its cells or in none, so the copy stays consistent."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache

from invtol.errors import InputError
from invtol.kinds.stack.callouts import tolerance_taken
from invtol.kinds.stack.dimensions import PosedDimension
from invtol.reading.sheets.cells import Ref
from invtol.reading.sheets.sources import SourceRow
from invtol.results.records import Chosen
from invtol.standards.zones import Zone
from invtol.writeback.calculation import Calculation
from invtol.writeback.notation import Drawn, Slot, same
from invtol.writeback.rows import RowWriter, Wanted
from invtol.writeback.workbook import Value

_ROLES = {"nominal", "subtracted", "tolerance", "class", "width", "upper", "lower", "minus", "min", "max", "geometric"}


class Plan:
    """`wanted` has the cells of each dimension that can be written, and `left` the reason for each that cannot.

    `differing` names the fixed dimensions that the study has otherwise than the workbook, as after `--set`.
    """

    def __init__(
        self,
        calculation: Calculation,
        dimensions: Mapping[str, PosedDimension],
        rows: Mapping[str, Sequence[SourceRow]],
        choices: Mapping[str, Chosen],
    ) -> None:
        self._calculation, self.dimensions, self.rows = calculation, dimensions, rows
        self._is_read = cache(calculation.is_read)
        self.wanted: dict[str, Wanted] = {}
        self.left: dict[str, str] = {}
        self.differing: list[str] = []
        for name, dimension in dimensions.items():
            if dimension.part.decision or dimension.part.adjustment:
                try:
                    self.wanted[name] = self._writable(self._cells(name, _drawn(dimension, choices)))
                except InputError as error:
                    self.left[name] = str(error)
            elif dimension.given.tolerance and self._differs(name, dimension):
                self.differing.append(name)
        while clashes := self._clashes() or self._side_effects():
            self.left |= clashes
            self.wanted = {name: cells for name, cells in self.wanted.items() if name not in clashes}

    def _differs(self, name: str, dimension: PosedDimension) -> bool:
        try:
            return any(slot.is_filled and new != slot.old for slot, new in self._cells(name, _drawn(dimension, {})))
        except InputError:
            return False

    def _cells(self, name: str, drawn: Drawn) -> Wanted:
        if not self.rows.get(name):
            raise InputError("it has no row in the workbook")
        wanted: Wanted = []
        for row in self.rows[name]:
            slots = {
                role: Slot(cell.typed, self._calculation.content(cell.typed), cell.unit, drawn)
                for role, cell in row.items()
                if role in _ROLES
            }
            wanted += RowWriter(slots, drawn, self._is_read).wanted()
        return wanted

    def _writable(self, wanted: Wanted) -> Wanted:
        """Check that each cell can be written. A formula must come to its value by itself, as =-C2 may."""
        formulas = [(slot, new) for slot, new in wanted if slot.content.is_formula]
        after = self._calculation.after(_values(wanted), [slot.ref for slot, _ in formulas]) if formulas else {}
        for slot, new in formulas:
            if not _equal(after.get(slot.ref, slot.old), new):
                raise InputError(f"{slot.ref} is a formula")
        for slot, _ in edits_in(wanted):
            if slot.content.is_merged:
                raise InputError(f"{slot.ref} is a merged cell")
        return wanted

    def _side_effects(self) -> dict[str, str]:
        """Find the dimensions whose new values would change another part through its formula, with the reasons."""
        wanted = [each for cells in self.wanted.values() for each in cells]
        owners = {
            cell.typed: name
            for name, rows in self.rows.items()
            for row in rows
            for role, cell in row.items()
            if role in _ROLES
        }
        expected = {slot.ref: new for slot, new in wanted}
        after = self._calculation.after(_values(wanted), owners)
        moved = {
            ref
            for ref, new in after.items()
            if not _equal(new, expected.get(ref, self._calculation.content(ref).value))
        }
        return {
            name: f"it would also change {owners[ref]}, through the formula in {ref}"
            for name, cells in self.wanted.items()
            for ref in (moved & self._calculation.dependents.of(_values(cells)) if moved else ())
        }

    def _clashes(self) -> dict[str, str]:
        """Find the dimensions that would change a cell which must also hold another value, with the reasons."""
        claims: dict[Ref, list[tuple[str, Value]]] = defaultdict(list)
        for name, wanted in self.wanted.items():
            for slot, new in wanted:
                claims[slot.ref].append((name, new))
        own_rows = {cell.shown for name in self.wanted for row in self.rows[name] for cell in row.values()}
        for name, rows in self.rows.items():
            for cell in (cell for row in rows for cell in row.values() if cell.typed in claims):
                if cell.shown not in own_rows or name in self.left:
                    claims[cell.typed].append((name, self._calculation.content(cell.typed).value))
        return {
            name: f"{slot.ref} must also hold another value, for {other}"
            for name, wanted in self.wanted.items()
            for slot, new in wanted
            for other, value in claims[slot.ref]
            if new not in (slot.old, value)
        }


def edits_in(wanted: Wanted) -> list[tuple[Slot, str | float]]:
    """Return the typed cells that change."""
    return [(slot, new) for slot, new in wanted if new is not None and new != slot.old and not slot.content.is_formula]


def _values(wanted: Wanted) -> dict[Ref, Value]:
    return {slot.ref: new for slot, new in edits_in(wanted)}


def _equal(one: Value, other: Value) -> bool:
    return same(one, other) if isinstance(one, float) and isinstance(other, float) else one == other


def _drawn(dimension: PosedDimension, choices: Mapping[str, Chosen]) -> Drawn:
    """Return a dimension as its callout has it, which for a free number is rounded."""
    part, size = dimension.part, dimension.part.nominal
    if part.adjustment:
        size = _number(choices[part.adjustment])
    zone = part.sized.zones[size] if part.sized else part.zone
    if part.decision:
        choice = choices[part.decision]
        if choice.lower is None or choice.upper is None:
            zone = Zone(-_number(choice), _number(choice))
        else:
            zone = Zone(choice.lower, choice.upper)
    taken = tolerance_taken(dimension, choices)
    return Drawn(dimension, size, zone, taken if taken and taken.name else None)


def _number(choice: Chosen) -> float:
    return float(choice.value if choice.drawn is None else choice.drawn)
