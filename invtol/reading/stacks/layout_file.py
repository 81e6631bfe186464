"""A layout as a TOML file that a user can correct, and use for every workbook made from one template."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, ValidationError

from invtol.errors import InputError, located, quoted, suggestion
from invtol.reading.inline_keys import write_keys
from invtol.reading.sheets.cells import Ref, column_letter
from invtol.reading.stacks.layout import (
    AS_ASKED,
    LIMIT_ROLES,
    ROLES,
    Column,
    Layout,
    LimitCell,
    OtherRow,
    RequirementLayout,
    TableLayout,
)
from invtol.reading.stacks.overrides import rows_in, runs_of
from invtol.reading.text import decode, read_bytes

_CELL = re.compile(
    r"(?:(?P<sheet>.+)!)?\$?(?P<column>[A-Z]{1,3})\$?(?P<row>[0-9]{1,7})(?:#(?P<nth>[1-9]))?(?: \((?P<unit>.+)\))?"
)
REFUSED = "Refused: "


class _Keys(BaseModel):
    model_config = ConfigDict(extra="forbid")


class _ColumnKeys(_Keys):
    heading: str = ""
    role: str | None = None
    unit: str | None = None
    left_out: str = AS_ASKED


class _RowKeys(_Keys):
    text: str = ""
    reason: str = AS_ASKED


class _RequirementKeys(_Keys):
    name: str
    result: str | None = None
    formula: str | None = None
    factors: str | None = None
    limits: dict[str, str] = {}


class _TableKeys(_Keys):
    sheet: str = ""
    turned: bool = False
    headings: int | str = 0
    rows: int | str
    directions: dict[str, float] = {}
    offsets: int | str | None = None
    general_tolerance: str | None = None
    columns: dict[str, _ColumnKeys]
    left_out: dict[str, _RowKeys] = {}
    requirement: list[_RequirementKeys] = []


class _FileKeys(_Keys):
    format: Literal[1] = 1
    passed_over: list[str] = []
    table: list[_TableKeys]


def layout_text(layout: Layout, comments: Sequence[str] = ()) -> str:
    """Write a layout as TOML, under some comments."""
    lines = [f"# {' '.join(each.split())}" for each in comments]
    lines += _keys({"format": 1, "passed_over": list(layout.passed_over)})
    for table in layout.tables:
        lines += _table_lines(table)
    return "\n".join(lines) + "\n"


def _keys(keys: dict[str, Any]) -> list[str]:
    return [write_keys({name: value}) for name, value in keys.items() if value]


def _table_lines(table: TableLayout) -> Iterator[str]:
    """A turned table's rows go by the worksheet's letters, and its columns by the worksheet's numbers."""

    def rows(numbers: Sequence[int]) -> str:
        runs = runs_of(numbers)
        return re.sub("[0-9]+", lambda row: column_letter(int(row[0]) - 1), runs) if table.turned else runs

    def column(index: int) -> str:
        return str(index + 1) if table.turned else column_letter(index)

    def cell(ref: Ref | None) -> str | None:
        return ref and (ref.address if ref.sheet == table.sheet else str(ref))

    def limit(place: LimitCell) -> str:
        return f"{cell(place.cell)}{f'#{place.nth + 1}' if place.nth else ''}{f' ({place.unit})' if place.unit else ''}"

    headings = rows([table.headings]) if table.turned else table.headings
    yield from ("", "[[table]]")
    yield from _keys({"sheet": table.sheet, "turned": table.turned, "headings": headings})
    parts = rows(table.rows)
    yield write_keys({"rows": re.sub(r"(\.\.\w+)?$", "..", parts, count=1) if table.open_ended else parts})
    yield from _keys({"directions": dict(table.directions), "offsets": rows(table.offsets)})
    yield from _keys({"general_tolerance": cell(table.general_tolerance)})
    yield from ("", "[table.columns]")
    for index, each in table.columns.items():
        yield write_keys({column(index): {name: value for name, value in vars(each).items() if value}})
    if table.left_out:
        yield from ("", "[table.left_out]")
        yield from _keys({rows([number]): vars(each) for number, each in sorted(table.left_out.items())})
    for requirement in table.requirements:
        factors = None if requirement.factors is None else column(requirement.factors)
        yield from ("", "[[table.requirement]]")
        yield from _keys({"name": requirement.name, "result": cell(requirement.result)})
        yield from _keys({"formula": cell(requirement.formula), "factors": factors})
        yield from _keys({"limits": {role: limit(place) for role, place in requirement.limits.items()}})


def read_layout(path: Path) -> Layout:
    """Read a layout file. Raises `InputError` with the key at fault."""
    with located(str(path)):
        try:
            given = _FileKeys.model_validate(tomllib.loads(decode(read_bytes(path))[0]))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(
                f"is not valid TOML: {error}; `invtol layout BOOK` prints a layout to start from"
            ) from None
        except ValidationError as error:
            raise InputError(*map(_fault, error.errors())) from None
        if not any(each.requirement for each in given.table):
            raise InputError('no table has a requirement; add [[table.requirement]] with name = "gap"')
        return Layout(tuple(_TableReader(each).table() for each in given.table), tuple(given.passed_over))


def refusals_in(path: Path) -> list[str]:
    """Return the refusals that a printed layout still has as comments, and which its user may not have mended."""
    lines = decode(read_bytes(path))[0].splitlines()
    return [line.removeprefix(f"# {REFUSED}") for line in lines if line.startswith(f"# {REFUSED}")]


def _fault(error: Mapping[str, Any]) -> str:
    place = ".".join(step for step in error["loc"] if isinstance(step, str))
    if error["type"] == "extra_forbidden":
        known = [name for keys in _Keys.__subclasses__() for name in keys.model_fields]
        return f"{place}: this key is unknown here; {suggestion(error['loc'][-1], dict.fromkeys(known))}"
    return f"{place}: {error['msg'].lower()}; compare it with what `invtol layout BOOK` prints"


class _TableReader:
    def __init__(self, keys: _TableKeys) -> None:
        self._keys = keys

    def table(self) -> TableLayout:
        keys = self._keys
        columns = {self._column(name): _role_of(name, each) for name, each in keys.columns.items()}
        roles = [each.role for each in columns.values() if each.role]
        if twice := [role for role in roles if roles.count(role) > 1]:
            raise InputError(f"columns: two have the role {twice[0]!r}; keep one")
        return TableLayout(
            keys.sheet,
            self._rows(keys.headings)[0] if keys.headings else 0,
            self._rows(str(keys.rows).removesuffix("..")),
            columns,
            tuple(map(self._requirement, keys.requirement)),
            {row: OtherRow(each.text, each.reason) for rows, each in keys.left_out.items() for row in self._rows(rows)},
            keys.turned,
            {word.lower(): sign for word, sign in keys.directions.items()},
            self._rows(keys.offsets) if keys.offsets else (),
            self._cell(keys.general_tolerance),
            open_ended=str(keys.rows).endswith(".."),
        )

    def _rows(self, text: int | str) -> tuple[int, ...]:
        if self._keys.turned:
            text = re.sub("[A-Z]{1,3}", lambda letters: str(_index(letters[0]) + 1), str(text))
        return tuple(sorted(rows_in(text)))

    def _column(self, name: str) -> int:
        if not re.fullmatch("[1-9][0-9]{0,2}" if self._keys.turned else "[A-Z]{1,2}", name):
            raise InputError(f"{quoted(name)} is not a column; give its letter, or its row's number in a turned table")
        return int(name) - 1 if self._keys.turned else _index(name)

    def _place(self, text: str) -> LimitCell:
        if not (found := _CELL.fullmatch(text.strip())):
            raise InputError(f'{quoted(text)} is not a cell; write one such as "B2", "Limits!B2" or "B2 (µm)"')
        cell = Ref((found["sheet"] or self._keys.sheet).strip("'"), int(found["row"]), _index(found["column"]))
        return LimitCell(cell, int(found["nth"] or 1) - 1, found["unit"])

    def _cell(self, text: str | None) -> Ref | None:
        return self._place(text).cell if text else None

    def _requirement(self, keys: _RequirementKeys) -> RequirementLayout:
        if unknown := [role for role in keys.limits if role not in LIMIT_ROLES]:
            raise InputError(f"limits: {quoted(unknown[0])} is unknown; {suggestion(unknown[0], LIMIT_ROLES)}")
        if sum(map(bool, (keys.result, keys.formula, keys.factors))) > 1:
            raise InputError(f"{keys.name}: only one of result, formula and factors can give it; keep one")
        factors = self._column(keys.factors) if keys.factors else None
        limits = {role: self._place(text) for role, text in keys.limits.items()}
        return RequirementLayout(keys.name, self._cell(keys.result), self._cell(keys.formula), factors, limits)


def _role_of(name: str, keys: _ColumnKeys) -> Column:
    if keys.role and keys.role not in ROLES:
        raise InputError(f"columns.{name}: {quoted(keys.role)} is not a role; {suggestion(keys.role, ROLES)}")
    return Column(keys.heading, keys.role, keys.unit, "" if keys.role else keys.left_out)


def _index(letters: str) -> int:
    """Count a column from 0.

    >>> _index("A"), _index("AB")
    (0, 27)
    """
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters))) - 1
