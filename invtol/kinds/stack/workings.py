"""The worksheets behind an export's live results: each part's zone, each term of a stack, and their totals."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from invtol.analysis.methods.rss import SIGMAS
from invtol.analysis.stack_models import StackModel
from invtol.analysis.stacks import Stack
from invtol.expressions.functions import Formula, Linear
from invtol.kinds.stack.dimensions import PosedDimension
from invtol.kinds.stack.excel_formulas import in_excel, number, weighted_sum
from invtol.problem.decisions import Design
from invtol.reading.sheets.cells import address
from invtol.reporting.document import Table
from invtol.reporting.spreadsheets import Input, Live, LiveTable

_SIZES = ("part", "nominal", "upper", "lower", "unit", "scaled nominal", "scaled centre", "scaled half-width", "remark")
_TERMS = ("term of", "part", "sensitivity", "at nominal", "at centre", "worst-case share", "mean shift", "σ share")
_TOTALS = ("total of", "at nominals", "at centres", "mean", "worst-case half", "σ", "parts that vary", "half range")


class Sheet:
    """A table that grows, and whose cells formulas can name."""

    def __init__(self, table: Table) -> None:
        self.title, self.headings = table.title, list(table.headings)
        self.rows = [dict(zip(table.headings, row, strict=True)) for row in table.rows]

    def cell(self, row: int, heading: str) -> str:
        """Return a cell's name on its own worksheet. Rows count from 0, below the headings."""
        return address(row + 2, self.headings.index(heading))

    def link(self, row: int, heading: str) -> Live:
        """Return a formula that repeats a cell on another worksheet."""
        value = self.rows[row][heading]
        return Live(f"'{self.title}'!{self.cell(row, heading)}", getattr(value, "value", value))

    def as_input(self, row: int, heading: str) -> Live | None:
        """Mark a number as one to change, and link to it. Return None if the cell has no number."""
        value = self.rows[row].get(heading)
        if not isinstance(value, int | float | Input):
            return None
        self.rows[row][heading] = value if isinstance(value, Input) else Input(value)
        return self.link(row, heading)

    def table(self, plain: Table | None = None) -> LiveTable:
        rows = [[row.get(heading) for heading in self.headings] for row in self.rows]
        return LiveTable(self.title, self.headings, rows, plain=plain)


class Workings:
    """`given` is the export's table of dimensions, whose nominals and deviations are the inputs."""

    def __init__(self, given: Sheet, dimensions: Mapping[str, PosedDimension], design: Design) -> None:
        self._given, self._dimensions, self._design = given, dimensions, design
        self._given_rows = {row["name"]: at for at, row in enumerate(given.rows)}
        self._size_rows: dict[str, int] = {}
        self.sizes = Sheet(Table("Live sizes", _SIZES, []))
        self.terms = Sheet(Table("Live terms", _TERMS, []))
        self.totals = Sheet(Table("Live totals", _TOTALS, []))

    def _size_row(self, name: str) -> int:
        """Return a part's row of sizes, which is added on first use. Copies of one drawing share it."""
        while original := self._dimensions[name].given.same_as:
            name = original
        if name in self._size_rows:
            return self._size_rows[name]
        each, at = self._dimensions[name], len(self.sizes.rows)
        nominal, zone = each.part.drawn(self._design)
        sign = -1 if each.signed * each.part.nominal < 0 else 1  # the table gives a size that counts backwards a minus
        row: dict[str, Any] = {"part": name, "unit": each.unit}
        source = ("result nominal", 1) if each.part.adjustment else ("nominal", sign)
        row["nominal"] = self._input(name, *source, nominal)
        row |= {"upper": self._input(name, "upper", 1, zone.upper), "lower": self._input(name, "lower", 1, zone.lower)}
        if any(isinstance(cell, Live) and cell.text.startswith("IF") for cell in row.values()):
            row["remark"] = "The drawing's number is rounded. Until you change it, the exact one is used."
        size, upper, lower = (self.sizes.cell(at, heading) for heading in ("nominal", "upper", "lower"))
        scale, half = each.part.scale, abs(each.part.scale) / 2
        row["scaled nominal"] = Live(weighted_sum([(scale, size)]), scale * nominal)
        centre = weighted_sum([(scale, f"({size}+({upper}+{lower})/2)")])
        row["scaled centre"] = Live(centre, scale * (nominal + zone.centre))
        row["scaled half-width"] = Live(f"{number(half)}*ABS({upper}-{lower})", half * zone.width)
        self.sizes.rows.append(row)
        self._size_rows[name] = at
        return at

    def _input(self, name: str, heading: str, sign: int, exact: float) -> Live | Input:
        """Link to a number among the dimensions. One that is not there, as a stock size is not, is an input here."""
        link = self._given.as_input(self._given_rows[name], heading)
        if link is None:
            return Input(exact)
        text = weighted_sum([(sign, link.text)])
        if number(sign * link.value) != number(exact):
            text = f"IF({link.text}={number(link.value)},{number(exact)},{text})"
        return Live(text, exact)

    def add(self, name: str, model: StackModel) -> dict[str, Live] | None:
        """Add a requirement's terms, and return links to its totals. Return None if Excel cannot work it out."""
        stack, function, first = model.stack, model.stack.function, len(self.terms.rows)
        nominals, centres = self._sizes(stack, "scaled nominal"), self._sizes(stack, "scaled centre")
        if isinstance(function, Linear):
            self._add_terms(name, stack, function.coefficients.tolist())
            for row, (nominal, centre) in enumerate(zip(nominals, centres, strict=True), first):
                self.terms.rows[row]["at nominal"] = self._effect(row, nominal)
                self.terms.rows[row]["at centre"] = self._effect(row, centre)
            at_nominals = self._sum(first, "at nominal", function.constant)
            at_centres = self._sum(first, "at centre", function.constant)
        elif isinstance(function, Formula) and (found := _nonlinear(function, nominals, centres)):
            at_nominals, at_centres, *slopes = found
            self._add_terms(name, stack, slopes)
        else:
            return None
        at, shift = len(self.totals.rows), self._sum(first, "mean shift")
        terms = self.terms.rows[first:]
        sigma = float(np.linalg.norm([row["σ share"].value for row in terms]))
        varying = sum(row["worst-case share"].value > 0 for row in terms)
        self.totals.rows.append(
            {
                "total of": name,
                "at nominals": at_nominals,
                "at centres": at_centres,
                "mean": Live(f"{self.totals.cell(at, 'at centres')}+{shift.text}", at_centres.value + shift.value),
                "worst-case half": self._sum(first, "worst-case share"),
                "σ": Live(f"SQRT(SUMSQ({self._column(first, 'σ share')}))", sigma),
                "parts that vary": Live(f'COUNTIF({self._column(first, "worst-case share")},">0")', varying),
            }
        )
        self.totals.rows[at]["half range"] = self._half_range(at, model)
        return {heading: self.totals.link(at, heading) for heading in _TOTALS[1:]}

    def _sizes(self, stack: Stack, heading: str) -> list[Live]:
        return [self.sizes.link(self._size_row(part.name), heading) for part in stack.parts]

    def _add_terms(self, name: str, stack: Stack, slopes: Sequence[float | Live]) -> None:
        for index, half in enumerate(self._sizes(stack, "scaled half-width")):
            row: dict[str, Any] = {"term of": name, "part": stack.parts[index].name, "sensitivity": slopes[index]}
            self.terms.rows.append(row)
            effect = self._effect(len(self.terms.rows) - 1, half)
            row["worst-case share"] = Live(f"ABS({effect.text})", abs(effect.value))
            for heading, ratio in (("mean shift", stack.means[index]), ("σ share", stack.sigmas[index])):
                row[heading] = Live(weighted_sum([(ratio, effect.text)]), ratio * effect.value)

    def _effect(self, row: int, size: Live) -> Live:
        """Multiply a size by the sensitivity in a row of the terms."""
        slope = self.terms.link(row, "sensitivity").value
        return Live(f"{self.terms.cell(row, 'sensitivity')}*{size.text}", slope * size.value)

    def _column(self, first: int, heading: str) -> str:
        """Name the range of the terms from the row `first` to the last one so far."""
        return f"{self.terms.link(first, heading).text}:{self.terms.cell(len(self.terms.rows) - 1, heading)}"

    def _sum(self, first: int, heading: str, constant: float = 0.0) -> Live:
        value = sum(row[heading].value for row in self.terms.rows[first:])
        return Live(weighted_sum([(1, f"SUM({self._column(first, heading)})")], constant), value + constant)

    def _half_range(self, at: int, model: StackModel) -> Live:
        """Blend the worst case and σ in a row of the totals, as the requirement's method does."""
        row = self.totals.rows[at]
        reach, sigma, count = (self.totals.cell(at, each) for each in ("worst-case half", "σ", "parts that vary"))
        of_reach, of_sigma = model.method.weights(model.stack.varying)
        text = weighted_sum([(of_reach, reach), (of_sigma, sigma)])
        if model.method.uses_drakes_factor and row["parts that vary"].value == model.stack.varying:
            text = f"{SIGMAS}*{sigma}+IF({count}<3,1,0.5/(SQRT({count})-1))*({reach}-{SIGMAS}*{sigma})"
        return Live(text, of_reach * row["worst-case half"].value + of_sigma * row["σ"].value)


def _nonlinear(function: Formula, nominals: list[Live], centres: list[Live]) -> list[Live] | None:
    """Write a formula at the nominals and at the centres, and then its slope in each part at the centres."""
    expression, point = function.expression.copy(), np.array([each.value for each in centres])
    outputs = [
        (function.output, nominals),
        *((node, centres) for node in (function.output, *expression.gradient(function.output))),
    ]
    values = [function(np.array([each.value for each in nominals])), function(point), *function.gradient(point)]
    if not np.isfinite(values).all() or not np.allclose(values[2:], function.slopes(point), rtol=1e-9, atol=0):
        return None  # at a kink, the slope on one side would understate the range
    texts = [in_excel(expression, node, [each.text for each in cells]) for node, cells in outputs]
    if not all(texts):
        return None
    return [Live(text or "", float(value)) for text, value in zip(texts, values, strict=True)]
