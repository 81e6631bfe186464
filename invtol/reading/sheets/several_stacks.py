"""Several stacks from one file as one study, with a requirement for each."""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Iterator, Sequence
from dataclasses import replace
from typing import Any

from invtol.errors import InputError, quoted
from invtol.reading import units
from invtol.reading.quantities import Quantity
from invtol.reading.sheets.cells import Cell, Grid, Line
from invtol.reading.sheets.headings import key
from invtol.reading.sheets.labels import is_unit, label
from invtol.reading.sheets.one_stack import SheetStack, with_limits_from
from invtol.reading.sheets.tables import has_sizes
from invtol.reading.text import Read
from invtol.reporting.numbers import listed

_LISTED_ROWS = 500


def limits_of(stack: SheetStack, unit: str) -> dict[str, Any]:
    """A stack's limits as a requirement's keys, in a study whose bare lengths are in `unit`."""
    return {
        side: str(end) if end.unit else Quantity(end.value, stack.unit).in_unit(unit, "length")
        for side, end in stack.limits.items()
    }


def with_listed_limits(stack: SheetStack, grids: Sequence[Grid]) -> tuple[SheetStack, str | None]:
    """The stack with its limits from a worksheet that lists the stacks by name, and that worksheet's name."""
    name = key(stack.table.block.title or stack.table.grid.name)
    found = [replace(grid, lines=[line]) for grid in grids for line in _listed_limits(grid, name)]
    if stack.limits or not name or len(found) != 1:
        return stack, None
    stack = with_limits_from(stack, found[0])
    return stack, found[0].name if stack.limits else None


def _listed_limits(grid: Grid, name: str) -> Iterator[Line]:
    """Each row with this name, as its numbers under headings such as "LSL", with the heading before each."""
    top, for_limits = Line(0, ()), label(grid.name).of_limits
    for line in grid.lines[:_LISTED_ROWS]:
        if not has_sizes(line):
            top = line if sum(cell is not None for cell in line.cells) > 1 else top
        elif any(isinstance(cell, str) and key(cell) == name for cell in line.cells):
            unit = next(filter(is_unit, line.cells), None)
            cells: list[Cell] = []
            for column, said in enumerate(map(label, top.cells)):
                bare = for_limits and said.pure and said.side and not said.says("result", "tolerance")
                if (bare or (said.of_limits and said.says("demand"))) and line.get(column) is not None:
                    cells += [top.get(column), line.get(column), unit]
            yield from [Line(line.number, cells)] * bool(cells)


def as_one_study(stacks: Sequence[SheetStack]) -> Read:
    """Parts of the same name in two stacks stay two parts: nothing says that they are the same size on one drawing."""
    unit = stacks[0].unit
    dimensions: dict[str, Any] = {}
    requirements: dict[str, Any] = {}
    read = Read({"units": unit, "dimensions": dimensions, "requirements": requirements})
    uses = Counter(part for stack in stacks for part in stack.read.data) + Counter(["pi"])  # a formula has its own pi
    for stack in stacks:
        table = stack.table
        name = _unique(table.block.title or table.grid.name or table.where(table.top), requirements)
        _check_addable(stack)
        terms, renamed = [], {}
        for part, given in stack.read.data.items():
            own = _unique((f"{part} ({name})" if uses[part] > 1 else part).replace("`", "'"), dimensions)
            dimensions[own] = ({} if stack.unit == unit or "same_as" in given else {"unit": stack.unit}) | given
            renamed[part] = own
            terms.append(f"{dimensions[own].pop('direction', 1):+.15g} * `{own}`")
            read.places[f"dimensions.{own}"] = stack.read.places[f"dimensions.{part}"]
        for given in (dimensions[own] for own in renamed.values()):
            if "same_as" in given:
                given["same_as"] = renamed.get(given["same_as"], given["same_as"])
        requirements[name] = {"formula": " ".join(terms).removeprefix("+")} | limits_of(stack, unit)
        read.notes += [f"{name}: {note}" for note in stack.read.notes]
        read.faults += stack.read.faults
    read.notes.insert(
        0, f"The file holds {len(stacks)} stacks, each a requirement: {listed([*map(quoted, requirements)])}."
    )
    free = {
        part
        for stack in stacks
        for part, given in stack.read.data.items()
        if not {"tolerance", "same_as"} & given.keys()
    }
    if shared := [quoted(part) for part, count in uses.items() if count > 1 and part in free]:
        read.notes.append(
            f"Each stack chooses its own tolerance for {listed(shared)}. For one part in several stacks, "
            "write a study file with a formula for each."
        )
    return read


def _unique(name: str, taken: Container[str]) -> str:
    unique, count = name, 1
    while unique in taken:
        count += 1
        unique = f"{name} ({count})"
    return unique


def _check_addable(stack: SheetStack) -> None:
    """A formula would add radians to lengths without a word."""
    parts = [each for each in stack.read.data.values() if "same_as" not in each]
    plain = {each.get("unit", stack.unit) for each in parts if abs(each.get("direction", 1)) == 1}
    if {"length", "angle"} <= {units.stack_kind(unit) for unit in plain}:
        raise InputError(
            f"{stack.table.grid.place(stack.table.top)}: lengths and angles cannot simply be added; "
            "give each angle its lever arm as its direction"
        )
