"""Numeric columns for the chosen tolerances, so that tables can be used in calculations."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from invtol.reporting.document import Table
from invtol.results.base import unit_name
from invtol.results.records import Checked, Chosen


def numbers_of(choice: Chosen) -> dict[str, float]:
    """Return a choice's exact `value`, drawn `lower` and `upper` deviations and IT `grade`, where it has them."""
    lower, upper = choice.lower, choice.upper
    if choice.drawn is not None and choice.label.startswith("±"):
        lower, upper = -choice.drawn, choice.drawn
    grade = re.fullmatch(r"IT([1-9][0-9]?)", choice.label)
    found = {"value": choice.value, "lower": lower, "upper": upper, "grade": grade and int(grade[1])}
    return {name: number for name, number in found.items() if isinstance(number, int | float)}


def with_tolerances(table: Table, designs: Sequence[Mapping[str, Chosen]]) -> Table:
    """Add numeric columns such as `shaft.lower` to a table that has a row for each design."""
    records = [
        {f"{name}.{key}": number for name, each in design.items() for key, number in numbers_of(each).items()}
        for design in designs
    ]
    keys, taken = list(dict.fromkeys(key for record in records for key in record)), set(table.headings)
    headings = [f"choice.{key}" if key in taken else key for key in keys]
    rows = [[*row, *map(record.get, keys)] for row, record in zip(table.rows, records, strict=True)]
    return Table(table.title, [*table.headings, *headings], rows)


def design_units(choices: Mapping[str, Chosen], requirements: Mapping[str, Checked]) -> dict[str, str]:
    """Gives the units of a design's columns, such as `shaft.lower` and `gap.high`."""
    units = {
        f"{prefix}{name}.{key}": "1" if key == "grade" else unit_name(each.unit)
        for name, each in choices.items()
        for key in numbers_of(each)
        for prefix in ("", "choice.")
    }
    for name, state in requirements.items():
        units |= {f"{name}.{key}": unit_name(state.unit) for key in ("low", "high", "min", "max", "margin")}
        units[f"{name}.reject_rate"] = "1"
    return units


def with_numbers(table: Table, choices: Sequence[Chosen]) -> Table:
    """Add the columns `lower`, `upper` and `grade` to a table whose first rows are these choices."""
    keys = ("lower", "upper", "grade")
    records = [*map(numbers_of, choices), *[dict[str, float]()] * (len(table.rows) - len(choices))]
    rows = [(*row, *map(record.get, keys)) for row, record in zip(table.rows, records, strict=True)]
    return Table(table.title, [*table.headings, *keys], rows)
