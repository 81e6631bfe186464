"""Tells a stack sheet's parts from its totals, limits, results and footnotes. A row that could be either is refused."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from invtol.errors import InputError
from invtol.reading.sheets.headings import key
from invtol.reading.sheets.labels import TOTAL, Label, is_fact, is_other_quantity, is_paperwork, label

_STARTS_AS_TOTAL = re.compile(r"(sub)?total|sum(?!p)|gesamt|result|ergebnis|worstcase|rss")
_CLOSING = re.compile(
    r"gap|clearance|play\b|play$|float|closing|spiel|spalt|luft$|schliessmass|schlussmass|funktionsmass|^net$|"
    r"^overall$|间隙|封闭环|封閉環|"
    r"^stack(up)?$|require|target|^spec|statisti|^limits?$|^mean$|^m(in|ax)(imum)?$|^soll|anforderung|total$|summe$"
)
# "Lid gap" and "gap between the cheeks" are gaps, but a "gap pad" is a pad.
_IS_A_GAP = re.compile(r"(?i)(gap|clearance|play|float|spiel|spalt|luft|间隙)($| ?[(,:]| (between|at|to|of|zwischen) )")
_IS_A_THING = re.compile(r"(?i)\w+ (pad|filler|shim|washer|spacer|plate|ring|sleeve|bush(ing)?|gasket|block|pin)( \w)?")
_THE_WHOLE = re.compile(
    r"(assembly|assembled|stack(up)?|overall)(height|length|width|thickness)?|outcome|总[高长厚]度?"
)
_HISTORY = re.compile(
    r"(revision|change|document)(history|log|record|table)|revisions|aenderung(en|shistorie|sindex)|(修订|更改|变更)记录"
)
_COULD_BE_A_PART = ("target", "goal", "limit")
_DOUBT = (
    "this may be a total or a limit and not a part; remove a total, name a limit 'Requirement', "
    "or give every part a direction in a column"
)
_BENDER = 1.5
_ROUNDING = 0.006
_LOOK_AHEAD = 20
_FAR = 10  # a float about 0 is no limit of a stack so many times its size

TOTALS, LIMITS, BELOW, TEXT = "a total", "a limit or a result", "below the parts", "no sizes"
OTHER_TOTAL = "a total, but not that of the parts as they were read"


@dataclass(frozen=True)
class Entry:
    """A row, as far as it can be read. `nominal` and `mean` are signed, and None where they cannot be read.

    `words` are the other cells that could label it. A `caption` opens a block of results or limits.
    """

    name: str
    words: Sequence[str]
    signed: bool
    has_sizes: bool
    has_numbers: bool
    toleranced: bool
    after_break: bool
    caption: bool
    nominal: float | None = None
    mean: float | None = None
    half_width: float | None = None
    size: float | None = None
    weight: float = 1.0
    count: float = 1.0

    @property
    def whole(self) -> bool:
        return self.nominal is not None and self.toleranced


@dataclass(frozen=True)
class Sums:
    """What a sheet would itself work out from some parts."""

    nominal: float
    mean: float
    worst: float
    rss: float

    @classmethod
    def of(cls, parts: Sequence[Entry]) -> Sums:
        halves = [((each.half_width or 0) * each.weight, each.count) for each in parts]
        return cls(
            sum((each.nominal or 0) * each.count for each in parts),
            sum((each.mean or 0) * each.count for each in parts),
            sum(half * count for half, count in halves),
            math.sqrt(sum(half**2 * count for half, count in halves)),
        )

    @property
    def spreads(self) -> tuple[float, ...]:
        return self.worst, self.rss, _BENDER * self.rss

    def ends_at(self, value: float) -> bool:
        """Whether a number is an end of the stack's range by one of the usual methods, as rounded in a sheet."""
        rounding = min(_ROUNDING, self.worst / 20) + 1e-9
        return any(abs(abs(value - self.mean) - spread) <= rounding for spread in self.spreads)


class Totals:
    """Judges the rows from the top down. `directed` says that parts have their direction in a column."""

    def __init__(self, entries: Sequence[Entry], *, directed: bool) -> None:
        self._entries, self._directed = entries, directed
        self._last = max((index for index, each in enumerate(entries) if each.whole), default=-1)
        self._last_signed = max((at for at, each in enumerate(entries) if each.whole and each.signed), default=-1)
        self._named = sum(bool(each.name) for each in entries) > len(entries) / 2
        self._parts: list[Entry] = []
        self._closed = self._apart = self._in_results = self._in_history = False
        self.likely_limits: int | None = None  # the index of a row refused for that
        self.assumed: list[Entry] = []  # parts whose names could also be the closing dimension's

    def left_out(self, index: int) -> str | None:
        """Why a row is no dimension, or None if it is one."""
        entry = self._entries[index]
        self._apart |= entry.after_break
        if self._is_history(entry):
            return BELOW
        if entry.caption and self._parts and not entry.whole:
            self._in_results = not (self._directed and index < self._last_signed)  # or it only titles a section
            return BELOW
        if self._in_results and not (entry.signed and entry.whole):
            return self._result(entry)
        why = self._signed(entry) if entry.signed else self._unsigned(entry, index)
        if why is None:
            self._parts.append(entry)
            self._closed = self._in_results = self._apart = False
        return why

    def _is_history(self, entry: Entry) -> bool:
        """A list of revisions ends at an empty row, or at a row with a direction or a readable tolerance."""
        titled = bool(self._parts) and not entry.has_sizes and bool(_HISTORY.fullmatch(key(entry.name)))
        ends = entry.after_break or entry.signed or entry.half_width is not None
        self._in_history = titled or (self._in_history and not ends)
        return self._in_history

    def _result(self, entry: Entry) -> str:
        """Under a caption such as "Results", only a row that has all that a part needs is in doubt."""
        known = not entry.name or _sounds_like_total(entry) or label(entry.name).pure or is_paperwork(entry.name)
        if entry.whole and not (self._directed or known or _adds_up(entry, self._parts)):
            raise InputError(_DOUBT)
        return BELOW

    def _signed(self, entry: Entry) -> str | None:
        said, adds_up = label(entry.name), False
        if TOTAL.fullmatch(key(entry.name)):
            if _adds_up(entry, self._parts):
                return TOTALS
            raise InputError(
                "this may be a total, but it is not the sum of the rows above; remove it, or rename it if it is a part"
            )
        if (said.pure and said.firm and said.says("closing", "result")) or self._in_results:
            adds_up = _adds_up(entry, self._parts) and bool(entry.size or _spreads_as(entry, self._parts))
        if adds_up or self._repeats_the_loop(entry) or (said.of_limits and key(entry.name) not in _COULD_BE_A_PART):
            raise InputError(
                "this may be a limit or a result, but it has a direction as a part does; "
                "remove the direction, or rename it if it is a part"
            )
        if said.of_limits or (said.pure and said.says("closing")):
            self.assumed.append(entry)
        return None

    def _repeats_the_loop(self, entry: Entry) -> bool:
        """Whatever its name, a last row may be the result if it has the sum and the spread of a loop above it."""
        if entry is not self._entries[self._last] or not entry.size or not entry.half_width or not self._mixed:
            return False
        same_way = (entry.mean or 0) * Sums.of(self._parts).mean > 0
        return same_way and _adds_up(entry, self._parts) and _spreads_as(entry, self._parts)

    @property
    def _mixed(self) -> bool:
        return any((each.nominal or 0) < 0 for each in self._parts)

    def _unsigned(self, entry: Entry, index: int) -> str | None:
        words = [entry.name, *entry.words]
        if total := next(filter(None, (TOTAL.fullmatch(key(word) or word) for word in words)), None):
            self._closed |= total[1] not in ("sub", "zwischen")
            checkable = self._closed and total[2].startswith(("total", "sum")) and entry.size and len(self._parts) > 1
            added = [each for each in self._parts if (each.nominal or 0) >= 0]  # they may have a column of their own
            agrees = _adds_up(entry, self._parts) or (not entry.whole and _adds_up(entry, added))
            return OTHER_TOTAL if checkable and not agrees else TOTALS
        if not entry.has_sizes:
            return TEXT
        following = self._entries[index + 1 : index + _LOOK_AHEAD]
        following = following[: next((at for at, each in enumerate(following) if each.caption), None)]
        last = all(not each.whole or _is_total(each) or _is_result_name(each) for each in following)
        if any(label(word).of_limits for word in words):
            vague = key(entry.name) in _COULD_BE_A_PART or (
                not label(entry.name).of_limits
                and (entry.name or not any(label(word).says("demand") for word in words))
            )
            if entry.whole and not self._directed and vague and not self._near(index):
                raise InputError(_DOUBT)
            return LIMITS
        if any(self._is_result(index, label(word)) for word in words):
            return LIMITS
        if self._directed and any(key(word) in ("封闭环", "封閉環", "closing", "schliessmass") for word in words):
            return LIMITS
        if self._parts and index > self._last and self._is_footnote(entry):
            return BELOW
        if self._is_sum(entry, last=last):
            self._closed = True
            return TOTALS
        if self._closed and self._directed and not entry.whole:
            return BELOW
        if not self._directed:  # otherwise it is refused for its missing direction
            self._check_part(entry, index, last=last)
        return None

    def _is_result(self, index: int, said: Label) -> bool:
        """A part, too, may be called "Max height". With a size and a tolerance, its numbers must bear the name out."""
        entry = self._entries[index]
        if not said.of_whole:
            return False
        if not entry.whole:
            return index > self._last or said.says("closing")
        an_end = len(self._parts) > 1 and not entry.half_width and Sums.of(self._parts).ends_at(entry.size or 0)
        return an_end or _adds_up(entry, self._parts)

    def _near(self, index: int) -> bool:
        """Whether a row's size is near the sum of the others, as a requirement's is and a part's seldom."""
        entry = self._entries[index]
        sums = Sums.of([each for each in self._entries if each is not entry and not _is_total(each)])
        return abs((entry.mean or 0) - sums.mean) <= (entry.half_width or 0) + sums.worst

    def _is_footnote(self, entry: Entry) -> bool:
        """For a row below the last whole part: whether it is plainly not a part that lacks a number."""
        if self._closed:
            return not (entry.toleranced and entry.has_numbers) or not entry.name or label(entry.name).pure
        if not entry.has_numbers:
            return self._apart or _sounds_like_total(entry)
        if self._apart and not entry.whole and self._is_no_size(entry):
            return True
        if entry.toleranced:
            return False
        worked_out = entry.size is not None and Sums.of(self._parts).ends_at(entry.size)
        if worked_out and (self._apart or _sounds_like_total(entry)):
            return True
        return self._apart and (is_paperwork(entry.name) or (self._directed and _adds_up(entry, self._parts)))

    def _is_no_size(self, entry: Entry) -> bool:
        """By its label; or, where it also lacks the direction that parts have, as a date or a far larger number."""
        if is_fact(entry.name) and (self._directed or not is_other_quantity(entry.name)):
            return True
        reach = sum(abs(each.nominal or 0) for each in self._parts)
        unlike_parts = entry.size is None or 0 < _FAR * reach < abs(entry.size)
        return self._directed and not entry.toleranced and unlike_parts

    def _is_sum(self, entry: Entry, *, last: bool) -> bool:
        """It takes two signs that agree: the sum of the nominals, and a name or a tolerance to match."""
        if self._closed and not entry.toleranced and _adds_up(entry, self._parts):
            return True
        if not (last or (self._directed and _sounds_like_total(entry))) or not _adds_up(entry, self._parts):
            return False
        spreads = not entry.toleranced or _spreads_as(entry, self._parts)
        if _sounds_like_total(entry):
            sure = label(entry.name).pure or _IS_A_GAP.search(entry.name) or _STARTS_AS_TOTAL.match(key(entry.name))
            return spreads or bool(sure and entry.size)
        if spreads and entry.toleranced and _THE_WHOLE.fullmatch(key(entry.name)):
            return True
        return (self._named and not entry.name) or (self._directed and (spreads or self._closed))

    def _check_part(self, entry: Entry, index: int, *, last: bool) -> None:
        """Without a column of directions, nothing but its name and its numbers tells a part from a total."""
        if entry.size and is_other_quantity(entry.name) and (self._apart or self._outweighs(entry)):
            raise InputError("this may be a condition and not a part; remove it, or rename it if it is a part")
        parts, sounds = self._parts, _sounds_like_total(entry)
        adds_up = (sounds or last) and _adds_up(entry, parts)
        if adds_up and not entry.size and entry.name and not (sounds and _spreads_as(entry, parts)):
            adds_up = any(each.size for each in parts) and _spreads_as(entry, parts)  # zeros always add up
        others = [each for each in self._entries[index + 1 :] if not _is_total(each)] if sounds and not parts else []
        leads = _adds_up(entry, others) and bool(entry.size or label(entry.name).pure)
        trails = len(parts) > 1 and sounds and (last or adds_up or key(entry.name).startswith(("sum", "subtotal")))
        if self._closed or leads or (adds_up and (self._mixed or _spreads_as(entry, parts))):
            raise InputError(_DOUBT)
        if trails and entry.whole and (adds_up or not self._is_plainly_a_part(entry)):
            raise InputError(_DOUBT)
        if label(entry.name).of_whole and last and len(parts) > 1 and self._near(index):
            raise InputError(_DOUBT)
        like_limits = index == self._last and self._is_like_limits(index)
        if ((like_limits and self._apart) or self._encloses_the_rest(index)) and not _IS_A_THING.fullmatch(entry.name):
            self.likely_limits = index
            raise InputError(_DOUBT)
        if like_limits or label(entry.name).of_whole or (sounds and (last or not parts)):
            self.assumed.append(entry)

    def _is_like_limits(self, index: int) -> bool:
        """Limits in unknown words lie about the sum of the loop above them, and are no finer than its RSS."""
        entry, sums = self._entries[index], Sums.of(self._parts)
        same_way = (entry.mean or 0) * sums.mean > 0
        return self._mixed and same_way and (entry.half_width or 0) >= sums.rss and self._near(index)

    def _encloses_the_rest(self, index: int) -> bool:
        """Whether a first or last row lies about the sum of all the others, and is coarser than that sum."""
        entry = self._entries[index]
        if self._parts and index != self._last:
            return False
        others = [each for each in self._entries if each is not entry and each.whole and not _is_total(each)]
        if any((each.nominal or 0) < 0 for each in others) and not label(entry.name).pure:
            return False  # a small, coarse part such as a foam pad may well be the size of a loop's gap
        sums, half = Sums.of(others), entry.half_width or 0
        return len(others) > 1 and abs((entry.mean or 0) - sums.mean) < half < abs(sums.mean) and half > sums.worst

    def _outweighs(self, entry: Entry) -> bool:
        """An allowance for temperature may be a part, but is seldom coarser than all the others together."""
        return (entry.half_width or 0) > Sums.of([each for each in self._entries if each is not entry]).worst

    def _is_plainly_a_part(self, entry: Entry) -> bool:
        """A "gap pad" finer than another part, a fastener's float about 0, or a large size that closes the loop."""
        if _STARTS_AS_TOTAL.match(key(entry.name)) or entry.mean is None:
            return False
        if label(entry.name).pure:
            far = abs(Sums.of(self._parts).mean) > _FAR * (entry.half_width or math.inf)
            return entry.mean == 0 and far and "float" in entry.name.lower()
        coarsest = max(each.half_width or 0 for each in self._parts)
        thing = _IS_A_THING.fullmatch(entry.name) or (entry.mean == 0 and _IS_A_GAP.search(entry.name))
        if thing and entry.half_width is not None and entry.half_width <= coarsest:
            return True
        largest = max(abs(each.mean or 0) for each in self._parts)
        closes = entry.mean * Sums.of(self._parts).mean < 0 and abs(entry.mean) > largest / 2
        return closes or (entry.mean == 0 and bool(re.search("(?i)float|play|spiel", entry.name)))


def go_both_ways(entries: Iterable[Entry]) -> bool:
    """Whether some rows add and others subtract, as those of a loop do."""
    return len({each.nominal < 0 for each in entries if each.nominal}) == 2


def _adds_up(entry: Entry, parts: Sequence[Entry]) -> bool:
    """Whether a row's nominal is the parts' sum, as rounded in a sheet."""
    if entry.size is None or len(parts) < 2:
        return False
    sums = [sum(getattr(each, name) or 0 for each in parts) for name in ("nominal", "mean", "size")]
    sums.append(Sums.of(parts).nominal)  # with their quantities
    rounding = min(_ROUNDING, abs(entry.size) / 10) + 1e-9
    return any(abs(own - total) <= rounding for own in (entry.size, entry.mean or entry.size) for total in sums)


def _spreads_as(entry: Entry, parts: Sequence[Entry]) -> bool:
    return any(math.isclose(entry.half_width or 0, spread, rel_tol=0.02) for spread in Sums.of(parts).spreads)


def _sounds_like_total(entry: Entry) -> bool:
    return bool(_STARTS_AS_TOTAL.match(key(entry.name)) or _CLOSING.search(key(entry.name)))


def _is_result_name(entry: Entry) -> bool:
    return not entry.signed and label(entry.name).of_whole


def _is_total(entry: Entry) -> bool:
    name = key(entry.name)
    return not entry.signed and bool(TOTAL.fullmatch(name) or _CLOSING.search(name) or label(entry.name).of_limits)
