"""What a stack row leaves to be chosen: a range, options, processes, quotes or sizes from stock."""

from __future__ import annotations

import re
from typing import Any

from invtol.errors import InputError, quoted
from invtol.reading.callouts import callout, tolerance
from invtol.reading.numbers import Decimals
from invtol.reading.prices import price, written
from invtol.reading.quantities import quantity
from invtol.reading.sheets.cells import Cell, Line
from invtol.reading.sheets.tables import items_of, text_of
from invtol.reading.stacks.interpret.row_numbers import RowNumbers
from invtol.reading.stacks.interpret.table import StackTable


class RowChoices:
    """`nominal` is the row's size, on which an option such as h7 depends."""

    def __init__(self, table: StackTable, line: Line, numbers: RowNumbers, nominal: float) -> None:
        self._table, self._line, self._numbers, self._nominal = table, line, numbers, nominal

    def study_keys(self) -> dict[str, Any]:
        """The choices, as the keys of a study's dimension."""
        return self._free() | self._catalogue()

    def _free(self) -> dict[str, Any]:
        table, line = self._table, self._line
        data: dict[str, Any] = {}
        ends = [self._numbers.number("range_min"), self._numbers.number("range_max")]
        if table.has(line, "range"):
            data["range"] = table.read(line, "range", lambda cell, marks: self._numbers.window(cell, marks, "range"))
        elif ends != [None, None]:
            if None in ends:
                raise InputError("only one end of the range is given; give both")
            data["range"] = ends
        if table.has(line, "options"):
            data["options"] = table.read(line, "options", self._options)
        elif data and table.has(line, "cost"):
            data["cost"] = table.read(line, "cost", self._formula)
        if table.has(line, "processes"):
            data["processes"] = table.read(line, "processes", self._processes)
        if table.has(line, "quotes"):
            data["quotes"] = table.read(line, "quotes", self._quotes)
        return data

    def _catalogue(self) -> dict[str, Any]:
        table, line = self._table, self._line
        given = {"stock": table.read(line, "stock", self._stock), "series": table.text(line, "series")}
        return {name: value for name, value in given.items() if value}

    def _quotes(self, cell: Cell, decimals: Decimals) -> dict[str, float | str]:
        """`0.01 = 30; 0.05 = 11`."""
        quotes = {}
        for size, cost in _priced(cell, decimals):
            if cost is None:
                raise InputError(f"{quoted(size)} has no price; write quotes as '0.01 = 30; 0.05 = 11'")
            quotes[repr(self._numbers.in_unit(quantity(size.lstrip("± "), decimals), "quotes"))] = cost
        return quotes

    def _stock(self, cell: Cell, decimals: Decimals) -> dict[str, float | str] | list[str]:
        """`0.5; 1`, or with prices and zones of their own, `0.5 0/-0.05 = 2; 1 = 3`."""
        stock = {}
        for text, cost in _priced(cell, decimals):
            found = callout(text, decimals)
            size = self._numbers.in_unit(found.size, "stock")
            zone = self._numbers.resolved(found.tolerance, "stock", size)[1] if found.tolerance else ""
            stock[f"{size:.15g} {zone}".strip()] = cost
        prices = {size: cost for size, cost in stock.items() if cost is not None}
        if 0 < len(prices) < len(stock):
            raise InputError("only some sizes have a price; give each one, as in '0.5 = 2; 1 = 3', or none")
        return prices or list(stock)

    def _options(self, cell: Cell, decimals: Decimals) -> list[str] | dict[str, float | str]:
        """`h7; h8`, `h7 = 9; h8 = 6.4`, or a list with its prices in the cost column."""
        pairs = [re.split(r" ?[=:] ?", item) for item in items_of(cell)]
        labels = []
        for label, *_ in pairs:
            found = tolerance(label, decimals)
            text = self._numbers.resolved(found, "options", self._nominal)[1]
            as_typed = "," not in label and self._table.unit("options") is None and tolerance(label) == found
            labels.append(label if as_typed else text)
        prices = [each for pair in pairs for each in pair[1:]] or items_of(
            self._line.get(self._table.columns.get("cost"))
        )
        if prices and len(prices) != len(labels):
            raise InputError(
                f"there are {len(labels)} options but {len(prices)} prices; write them as 'h7 = 9; h8 = 6.4'"
            )
        return {label: written(price(each, decimals)) for label, each in zip(labels, prices, strict=False)} or labels

    def _processes(self, cell: Cell, decimals: Decimals) -> dict[str, Any]:
        processes = {}
        for item in re.split(r"\s*[;|\n]\s*", text_of(cell)):
            if not (match := re.fullmatch(r"(.+): ?([^@:]+?)(?: ?@ ?(.+))?", item[:1000])):
                raise InputError(f"{quoted(item)} is not a process; write it as 'turned: 0.02..0.1 @ 3 + 0.5/t'")
            processes[match[1]] = {"range": self._numbers.window(match[2], decimals, "processes")}
            if match[3]:
                processes[match[1]]["cost"] = self._formula(match[3], decimals)  # type: ignore[assignment]
        return processes

    def _formula(self, cell: Cell, decimals: Decimals) -> str:
        text = text_of(cell)
        return text if re.search(r"min|max|hypot|atan2", text) else re.sub(r"(?<=[0-9]),(?=[0-9])", ".", text)


def _priced(cell: Cell, decimals: Decimals) -> list[tuple[str, float | str | None]]:
    pairs = [re.split(r" ?[=:] ?", item, maxsplit=1) for item in items_of(cell)]
    return [(label, written(price(cost[0], decimals)) if cost else None) for label, *cost in pairs]
