"""Tells a table's parts from its totals, limits, results and footnotes. A row that could be either is a doubt."""

from __future__ import annotations

import math
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from itertools import product

from invtol.errors import InputError, quoted
from invtol.reading.excel.tracing import Tracer
from invtol.reading.sheets.cells import Line, Ref, Unreadable
from invtol.reading.sheets.headings import key
from invtol.reading.sheets.tables import has_sizes, headings_of, is_amount, is_size, roles_of, value_of
from invtol.reading.sheets.vocabulary import DIMENSIONS, matches
from invtol.reading.stacks.interpret.directions import sign_of
from invtol.reading.stacks.interpret.geometric_rows import is_zone_row
from invtol.reading.stacks.interpret.parts import Part, has_only_minus_signs, is_included, is_spare
from invtol.reading.stacks.interpret.sums import ROUNDING, Sums, go_both_ways
from invtol.reading.stacks.layout import DEVIATIONS, FREE, GIVE_DIRECTIONS, MEASURES, SIZES, TOLERANCES, OtherRow
from invtol.reading.stacks.propose.draft import Draft
from invtol.reading.stacks.propose.labels import first_words, is_caption, label, words_of
from invtol.reading.stacks.propose.tables import is_headings, is_like_a_part

SPARE, TEXT, TOTAL, LIMIT, BELOW = "spare", "no sizes", "a total", "a limit or a result", "below the parts"
UNKNOWN = "not known"
_KIND_HEADINGS = ("type", "kind", "role", "category", "rowtype", "typ", "art", "类型")
_NOISE = 1e-9
_MOST_DIRECTIONS_TRIED = 16
_MOST_ROUNDED = 0.1  # the share of a total that rounding may have changed
_SAME_TOLERANCE, _SAME_SPREAD = 0.01, 0.02  # relative, for a tolerance as written and for a part's half-width
_RESULT_OR_PART = (
    "this may be a total or a limit and not a part; remove a total, name a limit 'Requirement', "
    "or rename it if it is a part"
)


@dataclass(frozen=True)
class _Row:
    """A row as far as it can be read. It is `whole` if it has a size and a tolerance."""

    part: Part
    words: str
    signed: bool
    whole: bool

    @property
    def line(self) -> Line:
        return self.part.line

    @property
    def says_total(self) -> bool:
        return matches("total", self.words)

    @property
    def says_final_total(self) -> bool:
        return self.says_total and not self.words.lower().startswith(("sub", "zwischen"))

    @property
    def is_named_as_whole(self) -> bool:
        return self.says_total or (not self.signed and label(self.words).of_whole)


def propose_rows(draft: Draft, named: Collection[int], tracer: Tracer, used: set[Ref]) -> None:
    """Fill in a draft's `rows`, `parts` and `left_out`. Each of the rows that the user `named` is a part.

    `used` has the cells that any formula names.
    """
    _RowJudge(draft, named, tracer, used).judge()


class _RowJudge:
    """Judges the rows from the top down.

    The parts are `_closed` after a total, `_apart` after an empty row, and `_under` any caption or other headings.
    `_likely` has the rows that look like parts at first sight, and `_last` the number of the last of them.
    `_above` sums the parts taken so far. A `_directed` table gives each part a direction, and not only a minus sign.
    """

    def __init__(self, draft: Draft, named: Collection[int], tracer: Tracer, used: set[Ref]) -> None:
        self._draft, self._named, self._tracer, self._used = draft, named, tracer, used
        self._table, readable = draft.trial(draft.body)
        self._directed = not has_only_minus_signs(self._table, draft.rows)
        self._rows = [self._row(line, readable.get(line.number)) for line in self._table.rows]
        likely = [row.part for row in self._rows if row.whole and not row.is_named_as_whole]
        self._likely, self._all, self._is_loop = set(likely), Sums.of(likely), go_both_ways(likely)
        self._last = max((part.line.number for part in likely), default=0)
        self._last_total = max((row.line.number for row in self._rows if row.says_total), default=0)
        self._parts: list[_Row] = []
        self._part_names: set[str] = set()
        self._above, self._unsigned_sum = Sums(), 0.0
        self._closed = self._apart = self._in_paperwork = False
        self._under: Line | None = None

    def judge(self) -> None:
        draft, before = self._draft, max(self._draft.heading_rows)
        for row in self._rows:
            self._apart |= row.line.number > before + 1
            before = row.line.number
            if reason := self._reason(row):
                draft.left_out[row.line.number] = OtherRow(row.words, reason)
            else:
                self._take(row)
        judged = {*draft.heading_rows, *(row.line.number for row in self._rows)}
        for line in draft.grid.lines:
            if line.number > draft.top.number and line.number not in judged:
                draft.left_out[line.number] = OtherRow(first_words(line), "not among the rows named")
        draft.rows, draft.parts = [row.line for row in self._parts], [row.part for row in self._parts]

    def _row(self, line: Line, part: Part | None) -> _Row:
        """Describe a line. If it could not be read as a `part`, a stand-in has its nominal and direction."""
        table, sense = self._table, None
        with suppress(InputError):
            sense = table.sense(line)
        size = value_of(table.cell(line, "nominal"))
        spreads = [table.cell(line, role) for role in (*TOLERANCES, *FREE, "sigma") if table.has(line, role)]
        toleranced = any(is_size(cell) or is_amount(cell) for cell in spreads)
        whole = bool(part and (part.zone or toleranced)) or (size is not None and toleranced)
        part = part or Part(table, line, {}, size or 0.0, None, "mm", sense)
        words = self._label_of(line)
        # A limit or a result may have its numbers in any column, the directions' too.
        cell = table.cell(line, "direction") or table.cell(line, "sensitivity")
        if cell and is_size(cell) and not (whole and (sign_of(cell) or not label(words).of_whole)):
            part.sense = None
        return _Row(part, words, part.sense is not None, whole)

    def _label_of(self, line: Line) -> str:
        """A row's name, unless a cell before its sizes, its type or its direction marks it as a total or a limit."""
        table = self._table
        first_size = min((table.columns[role] for role in MEASURES if role in table.columns), default=0)
        kinds = [line.get(at) for at, each in enumerate(table.headings) if key(each.text) in _KIND_HEADINGS]
        for cell in line.cells[:first_size]:
            if matches("total", cell):
                return str(cell)
        for cell in (*kinds, table.cell(line, "direction")):
            is_direction = cell is table.cell(line, "direction")
            if label(cell).pure and label(cell).says("demand", *(["closing"] if is_direction else [])):
                return str(cell)
        name = table.name(line)
        return name if name and not is_size(name) else first_words(Line(0, line.cells[: first_size + 1])) or name

    def _take(self, row: _Row) -> None:
        """Count a row as a part, unless it says that it was withdrawn."""
        if not (self._draft.exported or self._named):
            texts = (row.part.table.name(row.line), *row.line.cells)
            if words := next((cell for cell in texts if matches("withdrawn", cell)), None):
                self._refuse(row, f"it says {quoted(words)}, so it may not count; remove the row, or those words")
                return
        if self._is_offset(row):
            self._draft.offsets.append(row.line.number)
        self._parts.append(row)
        self._part_names.add(row.words)
        self._above += Sums.of([row.part])
        self._unsigned_sum += abs(row.part.nominal)
        self._closed = self._apart = self._in_paperwork = False
        self._under = None

    def _refuse(self, row: _Row, fault: str) -> str:
        self._draft.remarks.faults.append(f"{self._table.place(row.line)}: {fault}")
        return UNKNOWN

    def _doubt(self, row: _Row, what: str) -> None:
        where = self._table.where(row.line).capitalize()
        self._draft.remarks.doubts.append(f"{where} ({quoted(words_of(row.line))}) {what}.")

    def _left_out_in_doubt(self, row: _Row) -> str:
        self._doubt(row, "was left out; if it is a part, give it a size, a tolerance and a direction among the others")
        return UNKNOWN

    def _counted_in_doubt(self, row: _Row) -> None:
        self._doubt(row, "was counted as a part; if it is a total or a limit, name it 'Total' or 'Requirement'")

    def _reason(self, row: _Row) -> str | None:
        """Why a row is no part, or None if it is one."""
        table, line = self._table, row.line
        if not is_included(table, line):
            return "not included"
        if table.has_any(line, ("same_as", "more_keys")) or is_zone_row(table, line):
            return None
        if not has_sizes(line) and (reason := self._as_caption(row)):
            return reason
        if is_spare(table, line):
            self._closed |= row.says_final_total
            return SPARE if has_sizes(line) and matches("prompt", row.words) else TEXT
        if self._named or (self._draft.exported and row.signed):
            if row.says_total and not row.signed:
                return self._refuse(row, "this is named as a total; leave it out of the rows, or rename it")
            return None
        if self._is_worked_out(row) or (row.says_total and not row.signed):
            self._closed |= row.says_final_total or not row.says_total
            return TOTAL if row.says_total else LIMIT
        if self._under and not (row.signed and row.whole and not is_headings(self._under)):
            return self._under_caption(row, self._under)
        return self._signed(row) if row.signed else self._unsigned(row)

    def _as_caption(self, row: _Row) -> str | None:
        """Judge a row with no numbers that may open a block of results, a further table or a new page."""
        line = row.line
        self._in_paperwork |= bool(self._parts) and matches("paperwork", row.words)
        if is_headings(line) and self._parts:
            if _size_columns(line) != _size_columns(self._draft.top) or is_caption(line):
                self._under = line
            elif not self._follows_page_mark():
                self._doubt(row, "repeats the headings, and the rows under it were summed with those above")
            return "headings"
        if self._parts and is_caption(line):
            self._under = line
            return BELOW
        return None

    def _follows_page_mark(self) -> bool:
        latest = next(reversed(self._draft.left_out.values()), None)
        return latest is not None and matches("page_mark", latest.text)

    def _is_worked_out(self, row: _Row) -> bool:
        """Whether a row with no direction has only formulas for its size and tolerance, and they combine other rows."""
        table, line = self._table, row.line
        roles = [role for role in ("nominal", *DEVIATIONS, "width") if table.has(line, role)] or SIZES
        cells = [ref for role, ref in table.refs(line, roles) if table.has(line, role)]
        cells = cells[:1] if self._under else cells  # under other headings, typed limits may stand beside it
        if row.signed or not cells or not all(map(self._tracer.references, cells)):
            return False
        source = self._tracer.source(cells[0])
        used = self._tracer.references(source) if source == cells[0] else [source]
        rows = {(ref.sheet, ref.column + 1 if table.layout.turned else ref.row) for ref in used}
        if (table.grid.name, line.number) in rows:
            return False
        return len(rows) > 1 or any(sheet == table.grid.name and self._is_result_row(at) for sheet, at in rows)

    def _is_result_row(self, number: int) -> bool:
        other = self._draft.left_out.get(number)
        return other is not None and other.reason in (TOTAL, LIMIT)

    def _under_caption(self, row: _Row, caption: Line) -> str:
        """Say why a row under a caption or other headings is no part. Only a new row like a part is in doubt."""
        words, headed = row.words, is_headings(caption)
        known = words in self._part_names or not words or matches("like_a_total", words) or matches("paperwork", words)
        if known or not is_like_a_part(row.line) or not (row.whole or headed):
            return BELOW
        if not headed or "direction" in roles_of(caption, DIMENSIONS):
            return self._refuse(
                row,
                f"it stands under {quoted(words_of(caption))}, so it may be another stack's, or a result; "
                "put all of a stack's parts together, and an empty row and a title before the next",
            )
        return self._left_out_in_doubt(row)

    def _signed(self, row: _Row) -> str | None:
        """Judge a row with a direction. It is a part, unless its numbers say otherwise."""
        said = label(row.words)
        if row.says_total and self._adds_up(row):
            return TOTAL
        named = row.says_total or (said.pure and said.firm and said.says("closing", "result", "demand"))
        same_way = row.part.mean * row.part.weight * self._above.mean > 0
        repeats = self._is_loop and row.line.number >= self._last and self._adds_up(row) and self._spreads_as(row)
        if same_way and ((named and len(self._parts) > 1 and self._is_near(row)) or repeats):
            return self._refuse(
                row,
                "this may be a limit or a result, but it has a direction as a part does; "
                "remove the direction, or rename it if it is a part",
            )
        if row.says_total or (said.of_limits and self._parts):
            self._counted_in_doubt(row)
        return None

    def _unsigned(self, row: _Row) -> str | None:
        """Say why a row with no direction is no part, or return None if it is one."""
        if self._is_offset(row):
            if row.line.number > self._last and len(self._parts) > 1 and self._repeats_a_spread(row):
                self._counted_in_doubt(row)
            return None
        if self._is_limit(row):
            return LIMIT
        if len(self._parts) > 1 and _names_the_gap(row) and self._spreads_as(row):
            self._closed = True
            return TOTAL  # whose size is then held against our sum
        if self._may_be_total(row):
            if self._is_surely_total(row):
                self._closed = True
                return TOTAL
            if row.whole and self._is_loop and not self._directed:
                return self._refuse(row, _RESULT_OR_PART)
        if not row.whole:
            return self._incomplete(row)
        if self._directed:  # it is refused for its missing direction, unless it is plainly no part
            return BELOW if (self._closed or self._apart) and self._is_footnote(row) else None
        return self._undirected(row)

    def _is_limit(self, row: _Row) -> bool:
        """Whether a row is named as a limit or a result, and its place or its numbers bear that out."""
        said = label(row.words)
        names_the_gap = _names_the_gap(row)
        if not (said.of_whole or names_the_gap):
            return False
        if self._directed or not row.whole:
            return True
        if said.of_limits and (self._closed or names_the_gap or not self._fits_in(row)):
            return True
        return self._adds_up(row) and (row.part.nominal != 0 or self._spreads_as(row))

    def _may_be_total(self, row: _Row) -> bool:
        """Whether a row ends the parts and has their sum, and is not a part whose size only happens to match."""
        ends_parts = row.line.number >= self._last or matches("like_a_total", row.words)
        return ends_parts and self._adds_up(row) and (self._spreads_as(row) or not row.whole or self._directed)

    def _is_surely_total(self, row: _Row) -> bool:
        """Whether a row that may be a total has a further sign of it, in its place, its name or its tolerance."""
        if self._closed or not row.words:
            return True
        named = matches("like_a_total", row.words)
        if self._directed:
            return self._spreads_as(row) or (named and self._apart)
        return named

    def _incomplete(self, row: _Row) -> str | None:
        """Judge a row that lacks a number. Next to the parts it is a faulty part; further off, a note or a doubt."""
        sized = any(is_amount(self._table.cell(row.line, role)) for role in MEASURES)
        if any(isinstance(cell, Unreadable) or matches("unfinished", cell) for cell in row.line.cells):
            return None
        below = row.line.number > self._last and bool(self._parts)
        is_note = self._in_paperwork or self._is_footnote(row) or not has_sizes(row.line)
        if is_note and (below or not sized):
            return BELOW if sized else TEXT
        if below and (self._closed or self._apart):
            return self._left_out_in_doubt(row) if sized and not self._above.ends_at(row.part.nominal) else BELOW
        return None

    def _is_footnote(self, row: _Row) -> bool:
        words = row.words
        about_whole = label(words).pure or (self._closed and matches("like_a_total", words))
        return not words or about_whole or matches("paperwork", words) or matches("other_quantity", words)

    def _undirected(self, row: _Row) -> str | None:
        """Judge a whole row in a table with no directions, by its name, its place and its numbers."""
        if not self._used.isdisjoint(ref for _, ref in self._table.refs(row.line, SIZES)):
            return None
        is_last = row.line.number >= max(self._last, self._last_total)
        outermost = not self._parts or is_last
        others = self._others(row)
        coarse = row.part.half_width >= (others.rss if self._is_loop else others.worst + _NOISE)
        near_the_sum = self._is_near(row) and row.part.mean * others.mean > 0
        like_limits = outermost and len(self._likely) > 2 and coarse and near_the_sum
        if like_limits and (self._apart or not self._is_loop or label(row.words).pure):
            return self._refuse(row, _RESULT_OR_PART)
        about_as_large = abs(row.part.mean - others.mean) <= abs(others.mean) / 2 + row.part.half_width + others.worst
        named_as_total = (label(row.words).of_whole or _names_the_gap(row)) or (
            outermost and about_as_large and matches("like_a_total", row.words)
        )
        is_condition = matches("other_quantity", row.words) and (self._apart or coarse)
        if like_limits or named_as_total or is_condition or self._closed:
            self._counted_in_doubt(row)
        elif is_last and self._is_a_difference(row):
            self._doubt(
                row,
                "was added like every other, but it is what they give if some subtract; "
                f"if so, name it 'Total', and {GIVE_DIRECTIONS}",
            )
        return None

    def _is_a_difference(self, row: _Row) -> bool:
        """Whether a row has the spread of the parts above it, and their sum with some choice of directions."""
        if self._is_loop or not 1 < len(self._parts) <= _MOST_DIRECTIONS_TRIED or not self._spreads_as(row):
            return False
        if not self._apart and row.part.nominal > min(each.part.nominal for each in self._parts):
            return False  # round sizes often match by chance, and a gap is smaller than its parts
        sizes = [(each.part.nominal, -each.part.nominal) for each in self._parts]
        return any(abs(sum(signed) - row.part.nominal) < _NOISE for signed in product(*sizes))

    def _is_offset(self, row: _Row) -> bool:
        """Whether a row is for a profile, a bonus or a shift, and so needs no nominal."""
        table, line = self._table, row.line
        has_size = table.has_any(line, ("nominal", "subtracted", "min", "samples", "same_as"))
        if has_size or table.no_nominals or self._closed:
            return False
        about_whole = any(label(cell).of_whole or label(cell).says("result", "demand") for cell in line.cells)
        if about_whole or "end float" in row.words.lower():
            return False
        named = any(matches("offset", cell) for cell in line.cells)
        return named and table.has_any(line, TOLERANCES) and not is_zone_row(table, line)

    def _others(self, row: _Row) -> Sums:
        """Sum the likely parts, without this row."""
        return self._all - Sums.of([row.part]) if row.part in self._likely else self._all

    def _is_near(self, row: _Row) -> bool:
        """Whether a row's size is near the sum of the others, as a requirement's is and a part's seldom."""
        others = self._others(row)
        return abs(row.part.mean - others.mean) <= row.part.half_width + others.worst

    def _fits_in(self, row: _Row) -> bool:
        """Whether a row's size is like a part's: it helps to close the loop, or is a small share of a height."""
        rest = self._others(row).mean
        if self._is_loop or row.part.mean * rest < 0:
            return abs(rest + row.part.mean) < abs(rest) / 2
        return abs(row.part.mean) < abs(rest) / 2 and row.part.half_width < abs(row.part.mean) / 2

    def _adds_up(self, row: _Row) -> bool:
        """Whether a row's size is the sum of the parts above it, as rounded in a sheet."""
        size, sums = row.part.nominal, (self._above.nominal, self._above.mean, self._unsigned_sum)
        rounding = min(ROUNDING, abs(size) * _MOST_ROUNDED) + _NOISE
        return len(self._parts) > 1 and any(
            abs(own - each) <= rounding for own in (size, row.part.mean) for each in sums
        )

    def _repeats_a_spread(self, row: _Row) -> bool:
        """Whether a row's tolerance, as written, is the worst case or an RSS of the parts above it."""
        half = value_of(self._table.cell(row.line, "tolerance")) or 0
        return any(math.isclose(half, spread, rel_tol=_SAME_TOLERANCE) for spread in self._above.spreads)

    def _spreads_as(self, row: _Row) -> bool:
        """Whether a row's half-width is the worst case or an RSS of the parts above it."""
        return any(math.isclose(row.part.half_width, spread, rel_tol=_SAME_SPREAD) for spread in self._above.spreads)


def _names_the_gap(row: _Row) -> bool:
    return label(row.words).pure and label(row.words).says("closing")


def _size_columns(top: Line) -> dict[int, tuple[str | None, str | None]]:
    headings = enumerate(headings_of(top, DIMENSIONS))
    return {at: (each.role, each.unit) for at, each in headings if each.role in (*SIZES, "direction")}
