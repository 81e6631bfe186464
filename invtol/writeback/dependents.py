"""Finds the formulas whose values may follow from some cells. In doubt, a formula counts as one of them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from invtol.reading.excel.references import Area, References
from invtol.reading.excel.syntax import Opaque, nodes, parse
from invtol.reading.excel.values import Value, is_broken
from invtol.reading.sheets.cells import Ref, Workbook


class Dependents:
    def __init__(self, workbook: Workbook) -> None:
        self._of_any = set[Ref]()
        self._of_cell: dict[Ref, list[Ref]] = defaultdict(list)
        self._of_area: dict[Area, list[Ref]] = defaultdict(list)
        references = References(workbook)
        for ref, text in workbook.formulas.items():
            for node in nodes(parse(text, ref, references)):
                if isinstance(node, Opaque) or (isinstance(node, Value) and is_broken(node)):
                    self._of_any.add(ref)
                elif isinstance(node, Area) and len(node.rows) == len(node.columns) == 1:
                    self._of_cell[Ref(node.sheet, node.rows[0], node.columns[0])].append(ref)
                elif isinstance(node, Area):
                    self._of_area[node].append(ref)

    def of(self, cells: Iterable[Ref]) -> set[Ref]:
        """Return the formulas that read any of these cells, directly or through others."""
        waiting, areas = list(cells), dict(self._of_area)
        found = set(self._of_any) if waiting else set()
        waiting += found
        while waiting:
            ref = waiting.pop()
            readers = set(self._of_cell.get(ref, ()))
            for area in [each for each in areas if each.holds(ref)]:
                readers.update(areas.pop(area))
            waiting += readers - found
            found |= readers
        return found
