"""Proposes each column's role: by what the user says, by its heading if its cells bear that out, or by its cells."""

from __future__ import annotations

import difflib
import re
from collections.abc import Mapping
from dataclasses import replace

from invtol.errors import quoted
from invtol.reading.excel.tracing import Tracer
from invtol.reading.sheets.cells import Cell, Line
from invtol.reading.sheets.headings import GUESSED, Heading, heading, key
from invtol.reading.sheets.tables import has_sizes, is_amount, is_size, items_of, value_of
from invtol.reading.sheets.unit_words import is_plainly_a_unit
from invtol.reading.sheets.vocabulary import PARTS, matches, yes_or_no
from invtol.reading.stacks.interpret.dimension_rows import STEPPED, distribution_named
from invtol.reading.stacks.interpret.directions import has_everyday_words, letters_among, sign_of, signs_among
from invtol.reading.stacks.interpret.frames import cell_text, modifier_in, names_a_kind
from invtol.reading.stacks.layout import ANOTHER_NAMED, AS_ASKED, DEVIATIONS, DIRECTIONS, FREE, MEASURES, ROLES, THERMAL
from invtol.reading.stacks.propose.computed import leave_out_computed, leave_out_row_totals
from invtol.reading.stacks.propose.conventions import WAYS, is_toleranced, settle_conventions
from invtol.reading.stacks.propose.draft import Draft
from invtol.reading.stacks.propose.labels import is_about_whole, is_caption, label
from invtol.standards.series import SERIES

LAST_SURE_NOMINAL = 10  # the headings after it, such as "Dimension", may also name or number the rows
_SAMPLE = 50  # cells that are enough to judge a column by
_MOST_LIKELY_COPIES = 9  # where every part has more, the quantities are those of an order
_BALANCED = 0.025  # the share of all sizes that a loop's sum is within
_FEWEST_SHUFFLED = 4  # 2, 1 and 3 may well be quantities
_AS_A_NAME = 50  # a rank behind every heading of names
_EXPORTED_RESULT = re.compile(r"chosen|result (callout|process|nominal|cost|(sensitivity|share) of .*)", re.DOTALL)
_QUOTE = re.compile(r"± ?[0-9.,].*[=:]|[0-9.,]+ ?[^\d\s=:]* ?[=:] ?\D{0,4}[0-9]")
_SO_MANY_SIGMA = re.compile(r"(?i)±? ?[1-9]([.,][0-9]+)? ?(σ|sigma)")
_TICKS = {"adds": r"(is)?(add(ed)?|positive)", "subtracts": r"(is)?(subtract(ed)?|negative|reversed?)"}


def propose_columns(draft: Draft, named: Mapping[int, Heading], tracer: Tracer) -> None:
    """Fill in a draft's `columns`."""
    _take_named(draft, named)
    for column, each in enumerate(draft.headings):
        if not each.role and column not in draft.named and (known := heading(draft.written(column), PARTS)).role:
            draft.headings[column] = replace(known, unit=known.unit or each.unit)
    results = [at for at in range(len(draft.headings)) if _EXPORTED_RESULT.fullmatch(str(draft.top.get(at)))]
    draft.leave_out(results, "a result")
    if not draft.exported:
        draft.rows = _likely_parts(draft) or draft.body  # spare rows and results must not sway the columns
        open_columns = [at for at in range(len(draft.headings)) if at not in draft.named and draft.filled(at)]
        draft.leave_out([at for at in open_columns if _holds_limits(draft, at)], "limits")
        roles = {at: _role_by_cells(draft, at) for at in open_columns if at not in draft.reasons}
        for column, role in roles.items():
            if role != draft.headings[column].role:
                draft.recast(column, role, _AS_A_NAME if role == "name" else GUESSED)
        _guess_directions(draft)
        leave_out_row_totals(draft, tracer)
        settle_conventions(draft)
        for column in draft.with_role("direction")[:1]:
            draft.directions = letters_among(draft.filled(column))
        leave_out_computed(draft, tracer)
    _assign(draft)


def _take_named(draft: Draft, named: Mapping[int, Heading]) -> None:
    """A column that the user named has its role, and no other column competes with it."""
    roles = {each.role for each in named.values()}
    rivals = roles | ({"lower", "minus"} if roles & {"lower", "minus"} else set())
    if ways := [way for way in WAYS if roles & {*way}]:
        rivals |= {role for way in WAYS for role in way} - {role for way in ways for role in way}
    for column, each in enumerate(draft.headings):
        if given := named.get(column):
            keeps_unit = each.role or (each.unit and (label(f"x ({each.unit})").unit or is_plainly_a_unit(each.unit)))
            draft.headings[column] = Heading(
                each.text, given.role, -1, given.unit or (keeps_unit and each.unit) or None
            )
            if not given.role:
                draft.reasons[column] = AS_ASKED
        elif each.role and each.role in rivals:
            draft.leave_out([column], ANOTHER_NAMED)
    draft.named = set(named)


def _likely_parts(draft: Draft) -> list[Line]:
    """The rows with a size other than 0 that have a direction, or stand above any results and are not named as one."""
    sizes = [at for at in draft.with_role(*MEASURES, "added") if not counts_rows(draft, at)]
    directions, below = draft.with_role("direction", "sensitivity"), False
    rows: list[Line] = []
    for line in draft.body:
        below |= bool(rows) and is_caption(line)
        signed = any(sign_of(line.get(at)) for at in directions)
        said = label(next((cell for cell in line.cells if not is_size(cell)), None))
        apart = below or is_about_whole(line) or (said.pure and said.says("closing"))
        if (signed or not apart) and any(is_amount(line.get(at)) for at in sizes):
            rows.append(line)
    return rows


def counts_rows(draft: Draft, column: int) -> bool:
    """Whether a column under a vague heading numbers the rows, in any order."""
    each, values = draft.headings[column], [value_of(cell) or 0 for cell in draft.filled(column)[:_SAMPLE]]
    vague = each.role in (None, "name", "id") or (each.role == "nominal" and each.rank > LAST_SURE_NOMINAL)
    in_order = sorted(values) if len(values) >= _FEWEST_SHUFFLED else values
    return vague and len(values) > 1 and in_order == list(range(1, len(values) + 1))


def _holds_limits(draft: Draft, column: int) -> bool:
    """Whether a column such as "USL" or "gap max" holds one number for the whole stack."""
    each, cells = draft.headings[column], draft.filled(column)
    said = label(each.text)
    if not said.pure or said.says("result", "tolerance") or len(set(cells)) > 1 or len(draft.rows) < 2:
        return False
    if not said.side:  # a "Spec" in one row alone may be that part's own
        return said.of_limits and (said.says("closing") or len(cells) == len(draft.rows))
    if each.role not in ("min", "max"):
        return each.role is None or each.rank >= GUESSED
    # A part's own limits would differ with its size, and be needed where it has no other tolerance.
    if len(cells) > 1:
        sizes = [{abs(value_of(cell) or 0) for cell in draft.filled(at)} for at in draft.with_role("nominal")]
        return any(len(values) > 1 for values in sizes)
    return any(len(draft.filled(at)) == len(draft.rows) for at in draft.with_role("nominal")) and is_toleranced(
        draft, besides=("min", "max")
    )


def _role_by_cells(draft: Draft, column: int) -> str | None:
    """Some headings mean two things, and some say nothing. Their cells then tell."""
    each, cells = draft.headings[column], draft.filled(column)[:_SAMPLE]
    texts, word = [cell_text(cell) for cell in cells], key(each.text)
    if not draft.with_role("direction", "sensitivity") and all(map(_is_tick, cells)):
        for role, pattern in _TICKS.items():
            if re.fullmatch(pattern, word):
                return role
    if each.role in (None, "mmc", "lmc") and _holds_modifiers(each.text, texts) and _has_frames(draft):
        return "modifier"
    if each.role is None and all(map(_SO_MANY_SIGMA.fullmatch, texts)):
        return "sigma_level"
    if word == "processsigma" and all((value_of(cell) or 0) < 1 for cell in cells):
        return "sigma"
    if each.role == "nominal" and each.rank > LAST_SURE_NOMINAL:
        rival = any(draft.headings[at].rank <= LAST_SURE_NOMINAL for at in draft.with_role("nominal"))
        numbering = counts_rows(draft, column) and len(draft.with_role("nominal")) > 1
        if numbering or sum(map(is_size, cells)) < len(cells) / 2 or (rival and not all(map(is_size, cells))):
            return "name"
    if matches("identifier", each.text) and len(draft.with_role("name")) > (each.role == "name"):
        return "name" if all(map(is_size, cells)) and counts_rows(draft, column) else "id"
    return each.role if _borne_out(draft, column, texts) else None


def _is_tick(cell: Cell) -> bool:
    """Numbers do not count, since a 1 under "Subtract" may be a size."""
    return yes_or_no(cell) is not None and not is_size(cell)


def _holds_modifiers(heading_text: str, texts: list[str]) -> bool:
    """Under any heading but a datum's. A plain M or L could be anything."""
    texts = [text for text in texts if text.lower() not in ("-", "n/a", "none")]
    elsewhere = re.search("(?i)datum|bezug|note", heading_text)
    return bool(texts) and not elsewhere and all(modifier_in(text) and text.upper() not in "MLS" for text in texts)


def _has_frames(draft: Draft) -> bool:
    columns = draft.with_role("geometric", "tolerance")
    return any(names_a_kind(cell_text(line.get(at))) for at in columns for line in draft.body)


def _borne_out(draft: Draft, column: int, texts: list[str]) -> bool:
    """Whether a column's cells suit its heading's role. "Step" may number the rows, and "Stock" count a shelf."""
    each = draft.headings[column]
    values = [value for text in texts if (value := value_of(text))]
    match each.role:
        case "added" | "subtracted" | "mean" | "sigma":
            return any(map(is_size, texts))
        case "range" | "range_min" | "range_max" | "options" | "processes" | "class" | "adjust":
            return any(re.search("[0-9]", text) for text in texts)
        case "min" | "max":
            return bool(draft.with_role("min") and draft.with_role("max"))
        case "direction" if each.rank >= GUESSED:  # "Size with its sign" is no direction
            return len(values) < len(texts) or all(abs(value) <= 1 for value in values)
        case "count":
            return len(draft.rows) < 2 or min(values, default=0) <= _MOST_LIKELY_COPIES
        case "include":
            return not key(each.text).startswith("use") or any(yes_or_no(text) is not None for text in texts)
        case "distribution":
            return key(each.text) != "pdf" or all(map(distribution_named, texts))
        case "batch" | "correlation":
            return bool(draft.with_role("batch") and draft.with_role("correlation"))
        case "same_as":
            names = [cell_text(line.get(at)).lower() for at in draft.with_role("name") for line in draft.body]
            return any(difflib.get_close_matches(text.lower(), names, 1) for text in texts)
        case "geometric":
            return any(map(names_a_kind, texts))
        case "of" | "modifier" | "over" | "projection":
            return _has_frames(draft)
        case "quotes":
            return any(map(_QUOTE.match, texts))
        case "stock":
            return any(len(sizes := items_of(text)) > 1 and all(map(is_size, sizes)) for text in texts)
        case "series":
            return bool(draft.with_role("adjust")) and any(text.upper() in SERIES for text in texts)
        case "step":
            numbering = len(set(values)) > 1 and values == sorted(values) and not any(value % 1 for value in values)
            return bool(values and draft.with_role(*STEPPED) and (each.unit or not numbering))
    return each.role not in ("stack", "chosen", "description")


def _guess_directions(draft: Draft) -> None:
    """Signs under "+/-" are directions. So are those under an unknown heading, if no other column has any."""
    if draft.with_role("direction", "adds", "subtracts"):
        return
    columns = [at for at in range(len(draft.headings)) if at not in draft.named and at not in draft.reasons]
    signs = {at: signs_among(draft.filled(at)) for at in columns}
    headed = [at for at in draft.with_role("tolerance") if signs.get(at)]
    unknown = [at for at in columns if not draft.headings[at].role and len(signs[at]) == 2]
    if not headed and (len(unknown) != 1 or is_overruled(draft, unknown[0])):
        return
    column = (headed or unknown)[0]
    draft.headings[column] = Heading(draft.headings[column].text, "direction", GUESSED)
    if not headed and any(str(cell).isalpha() for cell in draft.filled(column)):
        name = draft.layout(()).column_name(column)
        draft.remarks.notes.append(f"The words in {name} were read as directions.")


def is_overruled(draft: Draft, column: int) -> bool:
    """Where signed nominals close a loop, words such as "Back" under an unknown heading are no directions."""
    sizes = [value_of(cell) or 0 for at in draft.with_role("nominal")[:1] for cell in draft.filled(at)]
    return has_everyday_words(draft.filled(column)) and is_balanced(sizes)


def is_balanced(sizes: list[float]) -> bool:
    """Whether signed sizes all but cancel."""
    return min(sizes, default=0) < 0 and abs(sum(sizes)) <= _BALANCED * sum(map(abs, sizes))


def _assign(draft: Draft) -> None:
    """Give each role to its most telling heading. A column that only the other rows fill comes last."""
    claims = [(at, each) for at, each in enumerate(draft.headings) if each.role in ROLES]
    kept_empty = DEVIATIONS if draft.with_role(*FREE) else ()  # a chosen tolerance can be written back there
    filled = {at for line in draft.body for at, cell in enumerate(line.cells) if cell is not None}
    claims = [(at, each) for at, each in claims if at in filled or each.role in kept_empty]
    for column, each in sorted(claims, key=lambda pair: (not draft.filled(pair[0]), pair[1].rank)):
        role = str(each.role)
        if not draft.filled(column) and role in ("mean", "sigma", "sigma_level", "lmc", "mmc", *THERMAL):
            continue
        first = draft.columns.setdefault(role, column)
        both_vague = role == "nominal" and draft.headings[first].rank > LAST_SURE_NOMINAL
        alike = each.rank == draft.headings[first].rank or both_vague or role in ("upper", "lower", "min", "max")
        if first != column and alike and role in (*MEASURES, *FREE, *DIRECTIONS) and draft.filled(column):
            both = f"{quoted(draft.written(first))} and {quoted(draft.written(column))}"
            draft.refuse(draft.top, f"the columns {both} both give the {role}; rename one")
    before = range(min(draft.columns.values(), default=0))
    names = [
        at for at in before if at not in draft.named and (cells := draft.filled(at)) and not has_sizes(Line(0, cells))
    ]
    if "name" not in draft.columns and (names or "id" in draft.columns):
        draft.columns["name"] = names[0] if names else draft.columns.pop("id")
