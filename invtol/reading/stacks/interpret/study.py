"""Puts the stacks that were read into one study."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from invtol.errors import quoted
from invtol.reading.formulas import as_name
from invtol.reading.quantities import Quantity
from invtol.reading.sheets.sources import SourceRow
from invtol.reading.stacks.interpret.dimensions import Dimensions, unique
from invtol.reading.stacks.interpret.formulas import PartFormulas
from invtol.reading.stacks.interpret.linked_rows import take_batches, take_materials
from invtol.reading.stacks.interpret.stacks import PartsTable, Stack
from invtol.reading.stacks.layout import LONE_REQUIREMENT
from invtol.reading.text import Read
from invtol.reporting.numbers import listed


@dataclass
class StackRead(Read):
    """`materials` holds each part's keys that count only at a temperature, and `columns` their headings.

    `cells` has the rows that each dimension came from.
    """

    doubts: list[str] = field(default_factory=list)
    materials: dict[str, dict[str, str]] = field(default_factory=dict)
    columns: list[str] = field(default_factory=list)
    cells: dict[str, list[SourceRow]] = field(default_factory=dict)


def as_study(tables: Sequence[PartsTable], formulas: PartFormulas) -> StackRead:
    """A lone sum gives its parts their directions. Any other requirement gets a formula."""
    stacks = [(table, stack) for table in tables for stack in table.stacks]
    unit, lone = stacks[0][0].unit, len(stacks) == 1
    dimensions = Dimensions(formulas, (part for table in tables for part in table.parts))
    for _, stack in stacks:
        for part in stack.weights:
            dimensions.add(part, stack.layout.name)
    dimensions.name_all(lone=lone)
    remarks = dimensions.remarks()
    read = StackRead({"kind": "stack", "units": unit}, remarks.notes, doubts=remarks.doubts)
    parts = read.data["dimensions"] = _dimension_keys(dimensions, unit, read)
    requirements: dict[str, Any] = {}
    for table, stack in stacks:
        keys = _limit_keys(stack, table.unit, unit)
        if lone and stack.layout.name == LONE_REQUIREMENT and not stack.formula:
            _give_directions(parts, stack, dimensions)
        else:
            keys = {"formula": _formula(stack, dimensions, unit)} | keys
        if keys:
            requirements[unique(stack.layout.name, requirements)] = keys
    if requirements:
        read.data["requirements"] = requirements
    if batches := take_batches(parts, read.places, read.notes):
        read.data["batches"] = batches
        read.places |= {f"batches.{name}": f"the batch {quoted(name)}" for name in batches}
    read.materials = take_materials(parts)
    headings = [each.table.headings[column].text for each in tables for column in each.table.thermal.values()]
    read.columns = list(dict.fromkeys(headings))
    if not lone:
        names = listed([*map(quoted, requirements)])
        read.notes.insert(0, f"The file holds {len(stacks)} stacks, each a requirement: {names}.")
    return read


def _dimension_keys(dimensions: Dimensions, unit: str, read: StackRead) -> dict[str, dict[str, Any]]:
    found = {}
    for each in dimensions.all:
        part, keys, rows = each.parts[0], dimensions.keys(each), dimensions.source_rows(each)
        if part.unit != unit and "same_as" not in keys and not part.table.exported:
            keys.setdefault("unit", part.unit)
        for name in each.names:
            found[name] = dict(keys)
            read.places[f"dimensions.{name}"] = part.table.place(part.line)
            read.cells[name] = rows
    return found


def _give_directions(parts: dict[str, dict[str, Any]], stack: Stack, dimensions: Dimensions) -> None:
    for part, weight in stack.weights.items():
        if part.sense is not None or weight != part.count:
            for name in dimensions.names_of(part):
                parts[name]["direction"] = float(f"{weight / part.count:.15g}") * dimensions.sign_of(part)


def _formula(stack: Stack, dimensions: Dimensions, unit: str) -> str:
    if stack.formula:
        names = {}
        for part in stack.weights:
            name = as_name(dimensions.names_of(part)[0])
            names[part] = name if dimensions.sign_of(part) > 0 else f"(-{name})"
        return stack.formula(names, unit)
    terms = []
    for part, weight in stack.weights.items():
        factor = weight * dimensions.sign_of(part) / part.count
        before = ("- " if factor < 0 else "+ ") + ("" if abs(factor) == 1 else f"{abs(factor):.15g} * ")
        terms += [before + as_name(name) for name in dimensions.names_of(part)]
    return " ".join(terms).removeprefix("+ ")


def _limit_keys(stack: Stack, own_unit: str, unit: str) -> dict[str, Any]:
    return {
        side: str(end) if end.unit else Quantity(end.value, own_unit).in_unit(unit, "length")
        for side, end in stack.limits.items()
    }
