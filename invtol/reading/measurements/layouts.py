"""Finds the features in a table with a column a feature, or a row a feature, a reading or a subgroup."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from invtol.errors import InputError, located, quoted, suggestion
from invtol.reading.measurements.limits import specified
from invtol.reading.measurements.records import Feature, Measurements, unit_named
from invtol.reading.measurements.roles import SPECIFIED, role_of, row_role
from invtol.reading.measurements.tables import HEAD_ROWS, Table
from invtol.reading.sheets.headings import MEASUREMENTS, heading, key
from invtol.reading.sheets.left_out import as_text
from invtol.reading.sheets.unit_words import is_plainly_a_unit
from invtol.reading.sheets.vocabulary import yes_or_no
from invtol.reporting.numbers import listed

_FEWEST_COUNTED = 4  # whole numbers that rise by one, before a column is taken to count the rows
_APART = 2  # the medians of two features differ by so many times the usual range of one


def read(table: Table, subgroup: str | None) -> Measurements:
    return _Sheet(table, subgroup).measurements()


class _Sheet:
    """Sorts the columns by their roles, and sets aside the rows that hold no readings."""

    def __init__(self, table: Table, subgroup: str | None) -> None:
        self.table, self.notes, self.doubts = table, table.notes, table.doubts
        self.roles = [role_of(text) for text in table.headings]
        for at in self._with("axis"):
            self.roles[at] = None if table.holds_numbers(at) else "axis"  # an axle's readings
        if self._with("summary"):  # beside a mean, R and S are a subgroup's range and σ
            self.roles = [row_role(text) or role for text, role in zip(table.headings, self.roles, strict=True)]
        self.grouped_by = None if subgroup is None else self._headed(subgroup)
        if self.grouped_by is not None:
            self.roles[self.grouped_by] = "subgroup"
        self.label = next((at for at in self._with("feature") if self._holds_labels(at)), None)
        self.row_labels = self._column_of_row_labels()
        self.stated = self._set_rows_aside() if self.label is None else {}
        numeric = [at for at in self._with(None, "value", "numbered", "feature") if table.holds_numbers(at)]
        numeric = [at for at in numeric if at != self.label and not self._counts_rows(at)]
        named = [at for at in numeric if self.roles[at] == "value"]
        self.readings = (named if self.label is not None else []) or numeric or self._with("deviation")
        if not self.readings:
            raise InputError("no column holds readings; head each column of readings with its feature's name")
        if self.label is None:
            self.label = self._unheaded_labels()
        self.serial = next(iter(self._with("serial")), None)
        used = {*self.readings, self.label, self.grouped_by, *self._with(*SPECIFIED, "unit", "valid")}
        used.update(() if self.label is None else self._with("axis"))
        if others := [quoted(table.name(at)) for at in table.rows if at not in used and table.first_cells(at)]:
            self.notes.append(f"These columns were not taken as features: {listed(others, 30)}.")

    def _with(self, *roles: str | None) -> list[int]:
        return [at for at, role in enumerate(self.roles) if role in roles]

    def _headed(self, name: str) -> int:
        for at, text in enumerate(self.table.headings):
            if key(text) == key(name):
                return at
        raise InputError(f"there is no column {quoted(name)} of subgroups; {suggestion(name, self.table.headings)}")

    def _holds_labels(self, at: int) -> bool:
        """A column headed "dimension" may hold the sizes themselves."""
        if not self.table.holds_numbers(at):
            return bool(self.table.first_cells(at))
        texts = not all(self.table.holds_numbers(each) for each in self._with("feature"))
        return not texts and bool(self._with("value", "numbered", *SPECIFIED))

    def _counts_rows(self, at: int) -> bool:
        if self.roles[at] is not None:
            return False
        cells = [as_text(cell) for cell in self.table.first_cells(at)]
        counted = [int(cell) if re.fullmatch("[0-9]{1,18}", cell) else math.nan for cell in cells]
        follows = (now - before in (0, 1) or now == counted[0] for before, now in pairwise(counted))
        return len(set(counted)) >= _FEWEST_COUNTED and all(follows)

    def _column_of_row_labels(self) -> int:
        """It is the first column, unless that holds readings and another one holds the serial numbers."""
        holds_readings = self.roles[0] is None and self.table.holds_numbers(0)
        return next(iter(self._with("serial")), 0) if holds_readings else 0

    def _set_rows_aside(self) -> dict[str, Any]:
        """Takes out the rows of limits, units and statistics, and returns the first two kinds by their roles."""
        rows, stated, summaries = self.table.rows, dict[str, Any](), list[int]()
        labels = rows[self.row_labels]
        labels = labels if labels.dtype.kind == "O" else labels.iloc[:0]
        roles = {cell: role for cell in labels.unique() if (role := row_role(cell))}
        labelled = labels[labels.isin(list(roles))]
        for number, cell in labelled.items():
            if roles[cell] == "summary":
                summaries.append(number)
            elif roles[cell] not in stated:
                stated[roles[cell]] = rows.loc[[number]]
            else:
                raise InputError(
                    f"row {number}: {quoted(cell)} labels a second row; keep one row of each limit, "
                    "or number the rows in the first column"
                )
        aside = list(labelled.index)
        for number, row in rows.iloc[:1].drop(aside, errors="ignore").iterrows():
            if all(isinstance(cell, str) and is_plainly_a_unit(cell.strip("()[]")) for cell in row.dropna()):
                stated["unit"] = rows.loc[[number]]
                aside.append(number)
        self.table.rows = rows.drop(aside) if aside else rows
        if summaries:
            self.notes.append(f"Rows of statistics were left out: {listed(list(map(str, summaries)))}.")
        self._doubt_unnumbered_rows()
        return stated

    def _doubt_unnumbered_rows(self) -> None:
        """A limit or a statistic with no label, or an unknown one, would pass for a reading. They stand at the ends."""
        labels = self.table.rows[self.row_labels]
        ends = dict(labels.iloc[:HEAD_ROWS].items()) | dict(labels.iloc[-HEAD_ROWS:].items())
        numbered = [row for row, cell in ends.items() if re.search("[0-9]", str(cell))]
        if self.roles[self.row_labels] == "serial" and 2 * len(numbered) > len(ends):
            self.doubts += [
                f"Row {row} is not numbered like the others; if it holds no readings, remove it."
                for row in ends
                if not numbered[0] <= row <= numbered[-1]
            ]

    def _unheaded_labels(self) -> int | None:
        """Words name features if their readings lie apart, or if each row has its own limits."""
        table = self.table
        for at in self._with(None, "serial"):
            rows = table.rows.iloc[:: max(len(table.rows) // HEAD_ROWS, 1) | 1]
            if at in self.readings or table.holds_numbers(at) or rows[at].isna().any() or self.stated:
                continue
            values = np.column_stack([table.numbers(rows[each])[0] for each in self.readings])
            groups = pd.Series(values.ravel()).groupby(np.repeat(rows[at].to_numpy(), len(self.readings)))
            medians, ranges = groups.median(), groups.max() - groups.min()
            apart = groups.count().median() > 2 and medians.max() - medians.min() > _APART * ranges.median()
            comparable = len(self.readings) == 1 or self.roles[at] is None
            if (apart and comparable) or (self.roles[at] is None and self._with("nominal") and len(self.readings) > 1):
                self.notes.append(f"The words under {quoted(table.name(at))} were taken as the names of features.")
                return at
        return None

    def measurements(self) -> Measurements:
        rows = self.table.rows
        in_rows = len(self.readings) > 1 and (self.label is not None or self._is_a_subgroup_a_row())
        self.found = Measurements({}, self.notes, self.doubts, serials=self.serial is not None and not in_rows)
        if self.label is not None:
            names = rows[self.label].ffill()
            if names.isna().any():
                raise InputError(f"row {names.index[0]} has no feature; fill in its name")
            for at in self._with("axis"):  # a hole's X and Y are two features
                names = (names.map(_label_text) + " " + rows[at].fillna("").map(_label_text)).str.strip()
            for label, own in rows.groupby(names, sort=False):
                self._add_labelled(_label_text(label), own)
        elif in_rows:
            self.notes.append("Each row was taken as a subgroup of one feature; if they are several, name the columns.")
            if len(self.readings) > len(rows):
                self.doubts.append(
                    "There are more columns than rows; if each column is a subgroup, transpose the table."
                )
            self._add("readings", rows, self.readings, row_subgroups=True)
        else:
            for at in self.readings:
                self._add(_split(self.table.name(at))[0], rows, [at])
        if self.grouped_by is None and not in_rows and (named := self._with("subgroup")):
            self.notes.append(f"The column {quoted(self.table.name(named[0]))} groups readings only with --subgroup.")
        return self.found

    def _add_labelled(self, label: str, rows: Any) -> None:
        name, unit = _split(label)
        if len(rows) > 1 and len(self.readings) > 1 and any(self.roles[at] != "numbered" for at in self.readings):
            found = listed([quoted(self.table.name(at)) for at in self.readings])
            raise InputError(f"any of {found} could hold the readings of {quoted(name)}; head that column 'value'")
        self._add(name, rows, self.readings, unit, row_subgroups=len(rows) > 1 and len(self.readings) > 1)

    def _is_a_subgroup_a_row(self) -> bool:
        """Its columns are numbered, and their readings are alike."""
        if any(self.roles[at] != "numbered" and self.table.headings[at] for at in self.readings):
            return False
        head = self.table.rows.iloc[:HEAD_ROWS]
        columns = pd.DataFrame({at: self.table.numbers(head[at])[0] for at in self.readings})
        return bool(
            columns.median().max() - columns.median().min() <= _APART * (columns.max() - columns.min()).median()
        )

    def _add(
        self, name: str, rows: Any, columns: Sequence[int], unit: str | None = None, *, row_subgroups: bool = False
    ) -> None:
        """Adds the feature whose readings are in these rows and columns, row by row."""
        read = [self.table.numbers(rows[at]) for at in columns]
        values, invalid = np.column_stack([each[0] for each in read]), np.column_stack([each[2] for each in read])
        for at in self._with("valid"):
            refused = [cell for cell in rows[at].dropna().unique() if yes_or_no(str(cell).removesuffix(".0")) is False]
            invalid |= rows[at].isin(refused).to_numpy()[:, None]
        given, units = self._specification(name, rows, columns)
        units |= {unit, *(_split(self.table.headings[at])[1] for at in columns)}
        stated = sorted(filter(None, units.union(*(each[1] for each in read))))
        values = np.where(invalid, math.nan, values).ravel()
        if self.roles[columns[0]] == "deviation":
            values = np.round(values + given.get("nominal", 0), 12)
        feature = Feature(name, values, next(iter(stated), None), invalid=int(invalid.sum()))
        if row_subgroups:
            feature = replace(feature, subgroups=np.repeat(np.arange(len(rows)), len(columns)))
        elif len(columns) > 1:
            feature = replace(feature, assemblies=[self.table.name(at) for at in columns])
        else:
            assemblies = self._of_every_row if rows is self.table.rows else self._assemblies(rows)
            feature = replace(feature, assemblies=assemblies, subgroups=self._subgroups(rows))
        with located(quoted(name)):
            if len(stated) > 1:
                raise InputError(f"its numbers are in {listed(stated)}; give them all in one unit")
            feature = specified(feature, given, self.found)
        self.found.add(feature)

    def _specification(self, name: str, rows: Any, columns: Sequence[int]) -> tuple[dict[str, float], set[str | None]]:
        """The numbers that specify a feature, by their roles, and all the units that are stated for it."""
        places = [(role, row[at]) for role, row in self.stated.items() for at in columns if at != self.row_labels]
        places += [(str(self.roles[at]), rows[at]) for at in self._with(*SPECIFIED, "unit")]
        given: dict[str, float] = {}
        units: set[str | None] = set()
        for role, cells in places:
            if role == "unit":
                units |= {unit_named(cell) for cell in cells.dropna().unique() if not str(cell)[:1].isdigit()}
                continue
            numbers, own, _ = self.table.numbers(cells)
            units |= {*own, _split(self.table.headings[cells.name])[1]}
            distinct = np.unique(numbers[~np.isnan(numbers)])
            if len(distinct) > 1 and role in ("least", "most"):  # the extremes of each row
                continue
            for each in distinct:
                if given.setdefault(role, float(each)) != each:
                    raise InputError(
                        f"{quoted(name)}: its {role} is both {given[role]:g} and {each:g}; "
                        "if these are several features, name them in a column headed 'feature'"
                    )
        return given, units

    @cached_property
    def _of_every_row(self) -> list[Any] | None:
        """The assemblies that all the columns share."""
        return self._assemblies(self.table.rows)

    def _assemblies(self, rows: Any) -> list[Any] | None:
        if self.serial is None:
            return rows.index.tolist() if self.label is None else None
        serials = rows[self.serial]
        if serials.isna().any():  # a row without one stands for itself
            return [number if pd.isna(cell) else str(cell).removesuffix(".0") for number, cell in serials.items()]
        return [str(cell).removesuffix(".0") for cell in serials.tolist()]

    def _subgroups(self, rows: Any) -> Any:
        """A label that comes back later starts a new subgroup, unless the labels only take turns."""
        if self.grouped_by is None:
            return None
        codes = pd.factorize(self.table.rows[self.grouped_by].ffill().loc[rows.index])[0]
        changes = np.diff(codes, prepend=codes[:1]) != 0
        return codes + 1 if changes[1:].all() else np.cumsum(changes)


def _label_text(cell: Any) -> str:
    return as_text(float(cell) if isinstance(cell, int) else cell)


def _split(text: str) -> tuple[str, str | None]:
    """Parts a heading into its name and its unit."""
    unit = heading(text, MEASUREMENTS).unit
    if not unit or not is_plainly_a_unit(unit):
        return text, None
    return re.sub(rf"\s*[(\[]\s*{re.escape(unit)}\s*[)\]]", "", text) or text, unit_named(unit)
