"""An export's results as formulas, which follow its nominals, deviations and limits without invtol.

At the exported values every cell shows invtol's own number. A formula that would not is never written.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from invtol.analysis.stack_models import PlainStack, StackModel
from invtol.analysis.stacks import Stack
from invtol.kinds.stack.dimensions import PosedDimension
from invtol.kinds.stack.excel_formulas import number, weighted_sum
from invtol.kinds.stack.workings import Sheet, Workings
from invtol.problem.decisions import Design
from invtol.problem.outcomes import ROUNDING
from invtol.problem.problem import Problem
from invtol.reporting.document import Table
from invtol.reporting.spreadsheets import Live
from invtol.results.records import Checked
from invtol.variation.distributions import normal_tail

_MOST_TERMS = 4000  # in all, so that the workbook stays quick to open and to read back
_ROUND_OFF = 1e-13  # of the sizes that are added up
_SAME_RATE = 1e-6
_AT_NOMINALS, _NORMAL_RATE, _BASIS = "result at nominals", "result reject rate if normal", "result basis"
_SOLVE_AGAIN = "solve again"
_FEATURES = "conditions, a kit, groups, fitting, geometric tolerances, batches or a count"


def live_tables(
    given: Table,
    requirements: Table,
    problem: Problem,
    dimensions: Mapping[str, PosedDimension],
    states: Mapping[str, Checked],
    design: Design,
) -> tuple[Table, Table, list[Table]]:
    """Return the dimensions with their inputs marked, the requirements with live results, and the workings."""
    inputs, results = Sheet(given), Sheet(requirements)
    results.headings += [_AT_NOMINALS, _NORMAL_RATE, _BASIS]
    workings, models = Workings(inputs, dimensions, design), {each.name: each.model for each in problem.constraints}
    for at, row in enumerate(results.rows):
        name = row["requirement"]
        model, state = models.get(name), states.get(name)
        if state is None or state.low is None or state.mean is None or state.sigma is None:
            row[_BASIS] = "Fixed: there is no range that could follow the dimensions."
        elif type(model) is not PlainStack or type(model.stack) is not Stack or model.stack.correlation:
            row[_BASIS] = f"Fixed: a requirement with {_FEATURES} does not follow changes; solve it again."
        elif len(workings.terms.rows) + len(model.stack.parts) > _MOST_TERMS:
            row[_BASIS] = f"Fixed: only {_MOST_TERMS:,} terms in all follow changes; solve it again."
        elif totals := workings.add(name, model):
            _LiveRow(results, at, state, model, totals).fill()
        else:
            row[_BASIS] = "Fixed: Excel cannot follow this function, mechanism or kink; solve it again."
    if not any(_NORMAL_RATE in row for row in results.rows):
        results.headings.remove(_NORMAL_RATE)
    sheets = (workings.sizes, workings.terms, workings.totals) if workings.totals.rows else ()
    return inputs.table(given), results.table(requirements), [sheet.table() for sheet in sheets]


class _LiveRow:
    """Turns one requirement's results into formulas."""

    def __init__(self, sheet: Sheet, at: int, state: Checked, model: StackModel, totals: Mapping[str, Live]) -> None:
        self._sheet, self._at, self._row = sheet, at, sheet.rows[at]
        self._state, self._model, self._totals = state, model, totals
        sizes = sum(abs(part.nominal * part.scale) for part in model.stack.parts) if model.linear else 0
        spread, centre = 2 * totals["half range"].value, abs(totals["at centres"].value)
        self._slack = max(ROUNDING * spread, _ROUND_OFF * (centre + sizes)) or _ROUND_OFF
        self._limits = {key: self._limit(key) for key in ("min", "max", "max_sigma") if getattr(state, key) is not None}
        self._corrected = False

    def _limit(self, key: str) -> Live:
        """Link to a limit's cell, or give its number if the cell has it with a unit."""
        value = getattr(self._state, key)
        link = self._sheet.as_input(self._at, key) if self._row.get(key) == value else None
        return link or Live(f"({number(value)})", value)

    def fill(self) -> None:
        totals, method = self._totals, self._model.method
        middle, half = totals["at centres" if method.covers_extremes else "mean"], totals["half range"]
        low = self._anchored("low", Live(f"{middle.text}-{half.text}", middle.value - half.value))
        high = self._anchored("high", Live(f"{middle.text}+{half.text}", middle.value + half.value))
        mean, sigma = self._anchored("mean", totals["mean"]), self._anchored("sigma", totals["σ"])
        self._row[_AT_NOMINALS] = totals["at nominals"]
        distances = self._distances(mean, mean)
        rates = {key: _tail(distance, sigma) for key, distance in distances.items()}
        self._show("reject_below", rates.get("min"), rel_tol=_SAME_RATE)
        self._show("reject_above", rates.get("max"), rel_tol=_SAME_RATE)
        nearest = _least(list(distances.values()))
        cpk = nearest and sigma.value and Live(f"{nearest.text}/(3*{sigma.text})", nearest.value / (3 * sigma.value))
        self._show("cpk", cpk or None, rel_tol=_SAME_RATE)
        tests = []
        if method.counts_rejects and rates:
            rate = Live("+".join(each.text for each in rates.values()), sum(each.value for each in rates.values()))
            self._row[_NORMAL_RATE], permitted = rate, method.reject_rate * (1 + _SAME_RATE)
            tests.append(
                Live(f"{self._sheet.cell(self._at, _NORMAL_RATE)}<={number(permitted)}", rate.value <= permitted)
            )
        margins = [] if tests else list(self._distances(low, high).values())
        if limit := self._limits.get("max_sigma"):
            margins.append(Live(f"({limit.text}-{sigma.text})", limit.value - sigma.value))
        margin = self._rounded(_least(margins))
        # With two limits on a reject rate, the margin is found by a search.
        shown = self._rounded(_least([*margins, *self._distances(low, high).values()])) if tests else margin
        self._show("margin", None if tests and len(rates) > 1 else shown, abs_tol=20 * self._slack)
        tests += [Live(f"{margin.text}>=0", margin.value >= 0)] if margin else []
        if tests:
            self._show("met", Live(f"AND({','.join(each.text for each in tests)})", all(each.value for each in tests)))
        self._row[_BASIS] = self._basis()

    def _anchored(self, key: str, first_order: Live) -> Live:
        """Write a result to first order, plus what separates that from invtol's. Return a link to its cell."""
        ours = getattr(self._state, key)
        correction = ours - first_order.value if abs(ours - first_order.value) > self._slack else 0.0
        self._corrected |= bool(correction)
        self._row[f"result {key}"] = Live(weighted_sum([(1, first_order.text)], correction), ours)
        return Live(self._sheet.cell(self._at, f"result {key}"), ours)

    def _distances(self, low: Live, high: Live) -> dict[str, Live]:
        """Return how far `low` lies above the lower limit, and `high` below the upper one."""
        pairs = {"min": (low, self._limits.get("min")), "max": (self._limits.get("max"), high)}
        return {key: Live(f"({a.text}-{b.text})", a.value - b.value) for key, (a, b) in pairs.items() if a and b}

    def _rounded(self, margin: Live | None) -> Live | None:
        """Round off the error of floating point, which would fail a range that just meets its limit."""
        digits = -math.ceil(math.log10(2 * self._slack))
        return margin and Live(f"ROUND({margin.text},{digits})", round(margin.value, digits))

    def _show(self, key: str, live: Live | None, **closeness: float) -> None:
        """Write a formula that gives invtol's number. Failing that, show the number only while nothing has changed."""
        if (ours := self._row.get(f"result {key}")) is None or not math.isfinite(ours):
            return
        if live and math.isclose(live.value, ours, **closeness):
            self._row[f"result {key}"] = Live(live.text, ours)
            return
        watched = [*(self._totals[name] for name in ("mean", "worst-case half", "σ")), *self._limits.values()]
        moved = "+".join(f"ABS({each.text}-({number(each.value)}))" for each in watched)
        kept = str(ours).upper() if isinstance(ours, bool) else number(ours)
        self._row[f"result {key}"] = Live(f'IF({moved}<{number(10 * self._slack)},{kept},"{_SOLVE_AGAIN}")', ours)

    def _basis(self) -> str:
        stack, method = self._model.stack, self._model.method
        if method.counts_rejects and not (stack.linear and stack.normal):
            return "Live, but approximate: changes and the reject rate take the output as linear and normal."
        if not stack.linear:
            correction = ", plus a fixed correction to invtol's range" if self._corrected else ""
            return f"Live, but approximate: the range is by first-order sensitivities{correction}."
        return "Live, with a fixed correction to invtol's range." if self._corrected else "Live and exact."


def _least(values: list[Live]) -> Live | None:
    if not values:
        return None
    return Live(f"MIN({','.join(each.text for each in values)})", min(each.value for each in values))


def _tail(distance: Live, sigma: Live) -> Live:
    """Return the share of a normal output that lies beyond a limit at this distance from its mean."""
    value: Any = normal_tail(distance.value / sigma.value) if sigma.value else distance.value < 0
    text = f"IF({sigma.text}>0,NORMSDIST(-{distance.text}/{sigma.text}),IF({distance.text}<0,1,0))"
    return Live(text, float(value))
