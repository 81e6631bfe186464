"""A sheet's rows for geometric tolerances, their sizes, float and datum shift."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from typing import Any

from invtol.errors import InputError, quoted
from invtol.reading.sheets.cells import Line
from invtol.reading.sheets.headings import key
from invtol.reading.sheets.tables import value_of
from invtol.reading.stacks.interpret.frames import (
    FEATURES,
    FORMS,
    PLAYS,
    SYMBOL,
    TILTS,
    Frame,
    cell_text,
    frame_in,
    modifier_in,
    names_a_kind,
)
from invtol.reading.stacks.interpret.table import StackTable
from invtol.reading.stacks.layout import FREE, TOLERANCES
from invtol.standards.zones import Zone

_AS_DEVIATIONS = ("upper", "lower", "minus", "min", "max", "class")
_WITH_BONUS = ("MMC", "LMC")
_ROUND_OR_FLAT = ("position", "straightness")
_STARTS_AS_WIDTH = re.compile(r"(?i)(?:[Øø⌀∅Φφ]|dia\.?)? ?[.,]?[0-9](?!.*(?:[±+/%]|\.\.))")
_A_SIZE = re.compile(r"(?i)|-+|n/?a|none|size|linear|length|dim(ension)?|basic|bsc|±|\+/-")
_NO_BONUS = re.compile(r"(?i)|0|none|rfs|Ⓢ|\(?s\)?")
_DIAMETER = re.compile(r"(?i)[+-]? ?([Øø⌀∅Φφ]|dia)")


class GeometricRow:
    """What a row says under `geometric`, or in a frame under `tolerance`.

    `frame` is None unless the row has a frame's full width, or leaves it to be chosen. `width_role` is the column
    that gave the width, and `line` is the row without that cell. `keys` are those of a hole, a pin or a play.
    """

    def __init__(self, table: StackTable, line: Line) -> None:
        self._table, self.line = table, line
        self.frame: Frame | None = None
        self.width_role = "geometric"
        self._width_is_number = False
        self.keys: dict[str, Any] = {}
        self._said = said = self._text("geometric")
        found = frame_in(said)
        if names_a_kind(tolerance := self._text("tolerance")):
            found = self._under_tolerance(found, tolerance)
        if found is None or (found.kind in FEATURES and said.lower() != found.kind):
            self._take_other_text()
        elif found.kind in FEATURES:
            self.keys = {"feature": found.kind}
        elif found.kind in PLAYS:
            self._take_play(found.kind)
        else:
            self._take_frame(found)
        if self.frame is None and not _NO_BONUS.fullmatch(modifier := self._text("modifier")):
            self._note(f"{quoted(modifier)} adds no bonus, since the row has no frame")

    @property
    def may_be_zone(self) -> bool:
        return self.frame is not None or not self.keys.keys().isdisjoint(PLAYS)

    def counts(self, frame: Frame, width: float | None, nominal: float | None, own: Zone | None) -> bool:
        """Whether the frame counts, or else `own`, the zone in the row's other cells. A doubt is refused."""
        table, line = self._table, self.line
        if own is None or not (own.width or own.centre):
            return True
        if width is None:
            self._take_other_text()
            return False
        has_bonus = frame.modifier in _WITH_BONUS or not _NO_BONUS.fullmatch(self._text("modifier"))
        sized = bool(nominal) and line.number not in table.basic_rows
        halved = math.isclose(own.width, width) and (frame.unequal or not own.centre)
        of_a_size = bool(_DIAMETER.match(self._text("nominal"))) or (sized and abs(table.sense(line) or 1) != 1)
        refines = frame.kind in (*FORMS, *TILTS) and not (frame.is_round or has_bonus or table.has(line, "over"))
        if refines and sized and own.width >= width:
            self._note(f"{quoted(frame.text)} is taken to lie within the size's tolerance, so it adds nothing")
            return False
        if not (sized or own.centre) and math.isclose(own.half_width, width) and self._has_bare_width():
            return True  # the frame's number, repeated
        if halved and not of_a_size and table.has(line, "of"):
            self._note(f"the tolerance {own.deviations} is taken to be {quoted(frame.text)}, which counts once")
            return True
        with_bonus = has_bonus and not own.centre and own.width > width
        if (halved or with_bonus) and not (of_a_size or table.has(line, "of")):
            cure = ". If it is a size's own, give the frame a row of its own" if sized else ""
            self._note(
                f"the tolerance {own.deviations} is taken to be {quoted(frame.text)}, converted already, "
                f"so neither the frame nor a bonus is added{cure}"
            )
            return False
        raise InputError(
            f"there is both the frame {quoted(frame.text)} and the tolerance {own.deviations}; for a size and its "
            "position, give the frame a row of its own; otherwise clear the one that does not count"
        )

    def zone_keys(self, frame: Frame) -> dict[str, Any]:
        """The study's keys for a frame that counts. One that is read as an ordinary ± has none."""
        table, line = self._table, self.line
        if frame.fault:
            raise InputError(frame.fault)
        if frame.doubt:
            self._note(f"in {quoted(frame.text)}, {frame.doubt}")
        modifier, of = self._modifier(frame), table.text(line, "of")
        has_bonus = modifier in _WITH_BONUS
        is_offset = frame.kind in FORMS or (frame.kind in TILTS and not table.has(line, "over"))
        if frame.kind == "roundness" or (is_offset and not of):  # roundness lies within the size, so no fit feels it
            if has_bonus or table.has_any(line, FREE) or not frame.width:
                raise InputError(
                    f"in a sum of lengths, {quoted(frame.text)} needs a fixed width; for a bonus or a choice, "
                    "name its size under 'of', or write 'position' for an axis or 'profile' for a surface"
                )
            self._note(f"{quoted(frame.text)} is read as a flat zone: ± half its width, with no lever arm")
            return {}
        if has_bonus and not of and not table.has(line, "more_keys"):
            raise InputError(
                "a modifier needs a feature of size; name its row in a column headed 'of', "
                "or take the modifier out and give the bonus a row of its own"
            )
        if frame.projected and table.has(line, "projection"):
            raise InputError("a projected zone counts just once; clear 'projection' and 'over'")
        table.note("A geometric tolerance's number is read as in its frame: the full width, and not ±.")
        shape = self._shape(frame)
        if of and frame.kind in TILTS and frame.width and not self._width_is_number:
            shape = shape or "flat"  # or else its callout would gain a Ø
        keys = {"geometric": frame.kind, "of": of, "modifier": modifier, "shape": shape}
        return {name: value for name, value in keys.items() if value}

    def _shape(self, frame: Frame) -> str:
        """Returns the zone's shape, if the frame tells it. On a drawing, a width with no Ø is that of a flat zone."""
        if frame.is_round:
            return "round"
        if frame.kind not in _ROUND_OR_FLAT:
            return ""
        if frame.width and not self._width_is_number:
            self._note(f"{quoted(frame.text)} has no Ø, so its zone is flat, as a slot's is; for a round one, add Ø")
            return "flat"
        self._table.note(f"A {frame.kind} with no frame is taken as round; for a slot, write '{frame.kind} 0.4'.")
        return ""

    def _text(self, role: str) -> str:
        return cell_text(self.line.get(self._table.columns.get(role))) if self._table.has(self.line, role) else ""

    def _note(self, words: str) -> None:
        self._table.note(f"In {self._table.where(self.line)}, {words}.")

    def _take_width_from(self, role: str) -> None:
        self.line = self._table.with_cell(self.line, role, None)
        self.width_role = role

    def _has_bare_width(self) -> bool:
        """Whether `tolerance` holds a number with no ± in the cell or in the heading."""
        headings, columns = self._table.headings, self._table.columns
        return bool(_STARTS_AS_WIDTH.match(self._text("tolerance"))) and "±" not in key(
            headings[columns["tolerance"]].text
        )

    def _under_tolerance(self, other: Frame | None, text: str) -> Frame | None:
        found = frame_in(text)
        if other and other.width and found and replace(other, text=text) != found:
            raise InputError(f"there are two frames, {quoted(other.text)} and {quoted(text)}; give each its own row")
        if other and found:
            found = _joined(found, other)
        self._said = text
        self._take_width_from("tolerance")
        return found

    def _take_frame(self, found: Frame) -> None:
        table, tolerance = self._table, self._text("tolerance")
        if found.width:
            self.frame = found
        elif table.has_any(self.line, _AS_DEVIATIONS) or (
            found.kind in FORMS and not self._text("width") and not table.has(self.line, "of")
        ):
            self._take_other_text()
        elif self._text("width"):
            self._take_width(found, "width")
        elif self._has_bare_width() or (_STARTS_AS_WIDTH.match(tolerance) and value_of(tolerance) is None):
            self._take_width(found, "tolerance")
        elif tolerance:
            self._take_other_text()
        else:
            self.frame = found

    def _take_width(self, found: Frame, role: str) -> None:
        """The characteristic is in one cell, and the rest of its frame in another."""
        text = self._text(role)
        rest = frame_in(f"⌖ {text}")
        if not rest or not rest.width or (found.modifier and rest.modifier not in ("", found.modifier)):
            raise InputError(f"{quoted(text)} is no width for {quoted(found.text)}; give the number in the frame")
        self._width_is_number = value_of(text) is not None  # a bare number in a cell has no room for a Ø
        self.frame = replace(
            _joined(rest, found),
            text=f"{found.text} {text}",
            kind=found.kind,
            fault=found.fault or rest.fault.replace("⌖", found.text, 1),
            doubt=found.doubt or rest.doubt,
        )
        self._take_width_from(role)

    def _modifier(self, frame: Frame) -> str:
        text = self._text("modifier")
        if (given := modifier_in(text) if text else frame.modifier) is None:
            if _NO_BONUS.fullmatch(text):
                return frame.modifier
            raise InputError(f"{quoted(text)} is no modifier; write MMC, LMC or RFS, or give a bonus a row of its own")
        if frame.modifier not in ("", given):
            raise InputError("the frame and the column give different modifiers; keep one")
        return given

    @property
    def _has_tolerance(self) -> bool:
        in_callout = re.search(r"[±/]|\.\.", self._text("nominal"))
        return bool(in_callout) or any(re.search("[1-9]", self._text(role)) for role in (*TOLERANCES, *FREE))

    def _take_play(self, kind: str) -> None:
        if not (of := self._table.text(self.line, "of")):
            self._take_other_text()
        elif self._has_tolerance:
            raise InputError(
                "its width comes from what it is 'of'; clear its tolerance, or clear 'of' to use that as ±"
            )
        else:
            self.keys = {kind: re.split(r" ?[;,] ?", of) if kind == "float" else of}

    def _take_other_text(self) -> None:
        """The row is an ordinary one, unless that would lose a number."""
        said = self._said
        if _A_SIZE.fullmatch(said):
            return
        numbered = bool(re.search("[1-9]", said))
        if numbered and (SYMBOL.search(said) or not self._has_tolerance):
            raise InputError(
                f"{quoted(said)} is not a frame that can be read; write one such as '⌖ Ø0.4 Ⓜ' in a row of its own, "
                "or clear it and give its ± effect under 'tolerance'"
            )
        if self._table.has(self.line, "of"):
            raise InputError(
                f"{quoted(said)} with 'of' needs a frame; write one with its full width, such as '⌖ Ø0.4 Ⓜ', and clear "
                "the tolerance; or clear 'of' to use the tolerance as it stands"
            )
        if numbered:
            self._note(f"{quoted(said)} is not read, and only the row's own tolerance counts")
        else:
            self._note(f"{quoted(said)} is taken as an ordinary tolerance, just as its numbers stand")


def _joined(frame: Frame, other: Frame) -> Frame:
    """Returns a frame with what another cell adds to it: a modifier, a Ø or a projected zone."""
    return replace(
        frame,
        is_round=frame.is_round or other.is_round,
        modifier=frame.modifier or other.modifier,
        projected=frame.projected or other.projected,
        height=frame.height or other.height,
    )


def is_zone_row(table: StackTable, line: Line) -> bool:
    """Whether a row has a frame or is a play, though it may be faulty."""
    try:
        return GeometricRow(table, line).may_be_zone
    except InputError:
        return True
