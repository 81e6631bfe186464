"""Finds the columns that a template works out from its inputs: by their formulas, or else by their numbers."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence
from itertools import accumulate

from invtol.errors import quoted
from invtol.reading import units
from invtol.reading.excel.tracing import Tracer
from invtol.reading.sheets.tables import value_of
from invtol.reading.stacks.interpret.dimension_rows import USUAL_SIGMAS
from invtol.reading.stacks.interpret.parts import Part
from invtol.reading.stacks.interpret.sums import rounds_to
from invtol.reading.stacks.layout import DEVIATIONS, MEASURES, SIZES, TOLERANCES
from invtol.reading.stacks.propose.conventions import WAYS, is_toleranced
from invtol.reading.stacks.propose.draft import Draft

COMPUTED = "computed"
Series = Sequence[float]
_SLACK = 1 / 50  # of a row's own tolerance, for rounded figures
_CONVERTED_SLACK = 1 / 10
_SHARE_SLACK = 0.011
_LEVELS = (1, 12)  # the σ levels that are in use


def leave_out_computed(draft: Draft, tracer: Tracer) -> None:
    """Take the leftmost nominal and tolerance as the inputs, and hold the other columns against them."""
    _by_formulas(draft, tracer)
    for inputs in _possible_inputs(draft):
        others = [at for at in draft.with_role(*SIZES, "sensitivity", "sigma", "mean") if at not in inputs.values()]
        parts = list(draft.trial(draft.rows, inputs)[1].values()) if others else []
        if len(parts) == len(draft.rows) and all(
            part.zone and not (part.nominal < 0 and part.weight < 0) for part in parts
        ):
            kept = {*draft.named, *(_typed_deviations_in_use(draft, tracer) if "class" in inputs else ())}
            _by_numbers(draft, parts, [at for at in others if at not in kept])
            break
    if draft.with_role("sigma_level") and is_toleranced(draft):
        draft.leave_out(draft.with_role("sigma"), "the σ level is used")
    if not draft.with_role("sigma") or draft.with_role("mean_shift"):
        draft.leave_out(draft.with_role("mean"), "there is no σ beside it")


def _typed_deviations_in_use(draft: Draft, tracer: Tracer) -> list[int]:
    """Formulas cannot read a class, so the deviations that are typed beside it are their inputs."""
    columns = range(len(draft.headings))
    return [
        at for at in draft.with_role(*DEVIATIONS) if any(_is_made_from(draft, other, [at], tracer) for other in columns)
    ]


def leave_out_row_totals(draft: Draft, tracer: Tracer) -> None:
    """A size that is made from its row's quantity and another of its cells is that of all the pieces."""
    counts = draft.with_role("count")
    for column in draft.with_role(*SIZES) if counts else ():
        others = set(range(len(draft.headings))) - {column, *counts}
        if _is_made_from(draft, column, counts, tracer) and _is_made_from(draft, column, others, tracer):
            draft.leave_out([column], COMPUTED)


def _is_made_from(draft: Draft, column: int, inputs: Collection[int], tracer: Tracer) -> bool:
    """Whether most of a column's cells are formulas over these columns of their own rows."""
    layout, rows = draft.layout(()), [line.number for line in draft.rows if line.get(column) is not None]
    uses = (tracer.references(layout.ref(row, column)) & {layout.ref(row, at) for at in inputs} for row in rows)
    return sum(map(bool, uses)) > len(rows) / 2


def _by_formulas(draft: Draft, tracer: Tracer) -> None:
    """A column made from its own row's sizes is computed. It is still an input if the others give no whole part."""
    sizes, computed = set(draft.with_role(*MEASURES)), set[int]()
    for column in range(len(draft.headings)):
        if _is_made_from(draft, column, (sizes | computed) - {column}, tracer):
            computed.add(column)
    typed = {each.role for at, each in enumerate(draft.headings) if at not in computed and draft.filled(at)}
    whole = typed & {"nominal", "min", "lmc"} and any({*way} <= typed for way in WAYS)
    spare = (None, *MEASURES, "sensitivity", "direction") if whole else (None,)
    draft.leave_out([at for at in computed if draft.headings[at].role in spare], COMPUTED)


def _possible_inputs(draft: Draft) -> Iterator[dict[str, int]]:
    """The leftmost column of each role that a part needs, with each way of giving the tolerance from the left on."""
    first: dict[str, int] = {}
    for column in sorted(range(len(draft.headings)), key=lambda at: (at not in draft.named, _in_percent(draft, at))):
        if (role := draft.headings[column].role) and draft.filled(column):
            first.setdefault(role, column)
    ways: list[tuple[str, ...]] = [way for way in WAYS if {*way} <= first.keys()]
    ways.sort(key=lambda way: (_in_percent(draft, first[way[0]]), min(first[role] for role in way)))
    if not ways or is_toleranced(draft, besides=TOLERANCES):  # the nominals are callouts
        ways.insert(0, ())
    for way in ways:
        limits_first = way == ("min", "max") and first.get("nominal", 0) > first["max"]
        roles = ("subtracted", "direction", "adds", "subtracts", "unit", "tolerance_unit", *way)
        yield {role: first[role] for role in (*roles, *([] if limits_first else ["nominal"])) if role in first}


def _in_percent(draft: Draft, column: int) -> bool:
    return draft.headings[column].unit == "%" or any("%" in str(cell) for cell in draft.filled(column))


def _by_numbers(draft: Draft, parts: Sequence[Part], others: Sequence[int]) -> None:
    def of_role(*roles: str) -> list[int]:
        return [at for at in others if draft.headings[at].role in roles]

    for column in of_role("sensitivity"):
        _judge_sensitivity(draft, parts, column)
    factors = draft.with_role("sensitivity")[:1]
    weights = [math.prod([part.weight, *(value_of(part.line.get(at)) or 1 for at in factors)]) for part in parts]
    derived = Derived(draft, parts, weights)
    draft.leave_out([at for at in of_role("nominal", "mean") if derived.holds(at, derived.centres())], COMPUTED)
    draft.leave_out([at for at in of_role("tolerance", "width") if derived.holds_spreads(at)], COMPUTED)
    for low in of_role("lower", "minus", "min"):
        for high in of_role("upper", "max"):
            if any(derived.holds(low, [lows]) and derived.holds(high, [highs]) for lows, highs in derived.ends()):
                draft.leave_out([low, high], COMPUTED)
    for column in of_role("sigma"):
        _judge_sigma(draft, derived, column)


def _judge_sensitivity(draft: Draft, parts: Sequence[Part], column: int) -> None:
    """Some templates call a part's share of the variation its sensitivity."""
    values = [value_of(cell) or 0 for cell in draft.filled(column)]
    share = Derived(draft, parts, [part.weight for part in parts]).holds_shares(column)
    # Two halves are as likely a pair of radii, and without directions these may be all that weighs the parts.
    fractions = _whole_of(values) == 1 and not _in_percent(draft, column)
    if share and fractions and (len(set(values)) == 1 or not draft.with_role("direction")):
        name = quoted(draft.written(column))
        draft.remarks.doubts.append(
            f"The column {name} was read as sensitivities; if it holds shares, head it 'share'."
        )
    elif share or (_in_percent(draft, column) and _whole_of(values)):
        draft.leave_out([column], "shares of the variation")
    elif _in_percent(draft, column) or (_whole_of(values) == 100 and len(values) > 1):
        draft.recast(column, None)


def _judge_sigma(draft: Draft, derived: Derived, column: int) -> None:
    """Beside a tolerance, "sigma" is a third of it, or a σ level, or the process's own σ."""
    given = [(value, part) for value, part in zip(derived.values(column), derived.parts, strict=True) if value]
    if derived.holds_rounded(column, [[half / USUAL_SIGMAS for half in each] for each in derived.halves()]):
        draft.leave_out([column], COMPUTED)
    elif draft.written(column).lower() in ("sigma", "σ") and all(_LEVELS[0] <= each <= _LEVELS[1] for each, _ in given):
        draft.recast(column, "sigma_level")
        if all(value <= part.half_width for value, part in given):
            name = quoted(draft.written(column))
            draft.refuse(draft.top, f"the column {name} may hold σ or σ levels; head it 'std dev' or 'sigma level'")


class Derived:
    """The series that templates work out from their parts, to hold a column against."""

    def __init__(self, draft: Draft, parts: Sequence[Part], weights: Series) -> None:
        self._draft, self.parts = draft, parts
        self._weightings = [[1.0] * len(parts), [part.weight for part in parts], weights]

    def values(self, column: int) -> list[float | None]:
        """A column's numbers in each row's own unit."""
        unit, lengths, values = self._draft.headings[column].unit, units.COMMON["length"], []
        for part in self.parts:
            value = value_of(part.line.get(column))
            convertible = value and unit in lengths and part.unit in lengths
            values.append(value * lengths[unit] / lengths[part.unit] if value and unit and convertible else value)
        return values

    def holds(self, column: int, candidates: Sequence[Series]) -> bool:
        """Whether a column is one of these series. Its empty cells count as 0."""
        unit, values = self._draft.headings[column].unit, self.values(column)
        converted = unit in units.COMMON["length"] and unit != self.parts[0].unit  # and so rounded in its own way
        slacks = [(_CONVERTED_SLACK if converted else _SLACK) * part.half_width + 1e-9 for part in self.parts]
        return any(
            all(
                abs((value or 0) - wanted) <= slack for value, wanted, slack in zip(values, series, slacks, strict=True)
            )
            for series in candidates
        )

    def holds_rounded(self, column: int, candidates: Sequence[Series]) -> bool:
        values = self.values(column)
        return any(
            all(value is None or rounds_to(wanted, value) for value, wanted in zip(values, series, strict=True))
            for series in candidates
        )

    def holds_shares(self, column: int) -> bool:
        """Whether a column holds each part's share of the worst case or of the variance, in % or as a fraction."""
        values = [value_of(part.line.get(column)) or 0 for part in self.parts]
        whole = _whole_of(values)
        for amounts in [*self.halves(), *self._squares()] if whole else ():
            total = sum(amounts) or 1
            if all(abs(own / whole - each / total) <= _SHARE_SLACK for own, each in zip(values, amounts, strict=True)):
                return True
        return False

    def holds_spreads(self, column: int) -> bool:
        halves = [*self.halves(), *self._weighted([part.half_width for part in self.parts])]
        widths = [[2 * half for half in series] for series in halves]
        percents = [100 * part.half_width / abs(part.nominal or math.inf) for part in self.parts]
        if _in_percent(self._draft, column) and self.holds_rounded(column, [percents]):
            return True
        return self.holds(column, [*halves, *widths, list(accumulate(halves[1]))]) or self.holds_shares(column)

    def explains(self, column: int) -> bool:
        """Whether a column under any heading follows from the parts."""
        sigmas = [[half / USUAL_SIGMAS for half in series] for series in self.halves()]
        sizes = [*self.centres(), *(series for pair in self.ends() for series in pair)]
        sizes += [[max(sign * size, 0) for size in series] for series in self.centres() for sign in (1, -1)]
        statistics = [*sigmas, *self._squares(), *([sigma**2 for sigma in series] for series in sigmas)]
        return self.holds(column, sizes) or self.holds_spreads(column) or self.holds_rounded(column, statistics)

    def _weighted(self, series: Series) -> list[Series]:
        return [[value * weight for value, weight in zip(series, each, strict=True)] for each in self._weightings]

    def halves(self) -> list[Series]:
        return [[*map(abs, series)] for series in self._weighted([part.half_width for part in self.parts])]

    def _squares(self) -> list[Series]:
        return [[half**2 for half in series] for series in self.halves()]

    def centres(self) -> list[Series]:
        plain = [[part.nominal for part in self.parts], [part.mean for part in self.parts]]
        signed = [each for series in plain for each in self._weighted(series)]
        return [*signed, *(list(accumulate(series)) for series in signed)]

    def ends(self) -> list[tuple[Series, Series]]:
        """Limits and deviations: as drawn, counted by direction in either order, and as running totals."""
        lowers, uppers = ([getattr(part.zone, end, 0.0) for part in self.parts] for end in ("lower", "upper"))
        limits = [
            [part.nominal + math.copysign(1, part.nominal) * end for part, end in zip(self.parts, ends, strict=True)]
            for ends in (lowers, uppers)
        ]
        pairs: list[tuple[Series, Series]] = []
        for lows, highs in (limits, (lowers, uppers)):
            for first, second in zip(self._weighted(lows), self._weighted(highs), strict=True):
                least, most = [*map(min, first, second)], [*map(max, first, second)]
                pairs += [(first, second), (least, most), (list(accumulate(least)), list(accumulate(most)))]
        return pairs


def _whole_of(values: Series) -> float:
    """1 or 100 where the numbers could be shares that add up to it, and otherwise 0."""
    slack = _SHARE_SLACK * max(2, len(values) / 2)
    return next((whole for whole in (1, 100) if abs(sum(values) / whole - 1) <= slack and min(values) >= 0), 0)
