"""What a label beside a stack's parts says: a limit, a total, a result, or the closing dimension."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from invtol.reading import units
from invtol.reading.numbers import tidy
from invtol.reading.sheets.cells import Cell, Line
from invtol.reading.sheets.headings import key
from invtol.reading.sheets.tables import has_sizes, is_size
from invtol.reading.sheets.unit_words import is_plainly_a_unit

Side = Literal["min", "max"]

TOTAL = re.compile(
    r"(sub|grand|zwischen|gesamt|dimension|column)?"
    r"(totals?|sums?|summe|gesamt|results?|ergebnis|σ|∑|=|worstcase|wc|rss|合计|总计|总和|合計|總計|합계)"
)
_LONGEST = 80
# Signs, compounds and other languages, as the English words below. The longer of two that overlap comes first.
_REWRITES = {
    r"not be (less|smaller) than": "min",
    r"(not be|^n?or) (more|greater|larger) than": "max",
    r"no interference|drawing(?= req)|[0-9] ?[x×*](?= ?rss)": "",
    r">=|≥|>|at least|not less than|mindestens|不小于|大于": "required min",
    r"<=|≤|<|at most|not more than|not exceed|höchstens|不大于|小于": "required max",
    r"±|\+ ?/? ?-|公差|偏差|toleranz|abma(ß|ss)": "tolerance",
    r"\b(lsl|ltl|ugw|utg|usg)\b": "spec min",
    r"\b(usl|utl|ogw|otg|osg)\b": "spec max",
    r"\b(mini|minimale?|m[ií]nim[oa]|inférieure?|inferior)\b": "min",
    r"\b(maxi|maximale?|m[aá]xim[oa]|supérieure?|superior)\b": "max",
    r"\b(exigences?|spécifications?|requise?|objectif|especificaci[oó]n|requisitos?|requerid[oa]|objetivo)\b": "spec",
    r"目標値?|規格値|要求値|仕様|규격": "spec",
    r"\b(jeu|juego|holgura)\b|隙間|すきま|クリアランス": "gap",
    r"\b(résultats?|résultante?|resultados?|resultante)\b": "result",
    r"\bl[ií]mites?\b": "limit",
    r"下限|\bll\b|\buntergrenze": "min limit",
    r"上限|\bul\b|\bobergrenze": "max limit",
    r"最小值?|\b(mindest|kleinst|minimal(e[rs]?)?|untere[rs]?\b)": "min",
    r"最大值?|\b(höchst|größt|maximal(e[rs]?)?|obere[rs]?\b)": "max",
    r"((设计|技术)?要求|规格|規格|目标值?|允许值?)(范围)?": "spec",
    r"\b(soll|ziel)|vorgaben?|(an)?forderung(en)?|zulässig\w*|gefordert\w*": "spec",
    r"封闭环|封閉環|间隙|間隙": "gap",
    r"(schlie(ß|ss)|schluss|funktions)ma(ß|ss)|(axial|radial)?(spiel|spalt|luft)\b|endplay": "gap",
    r"(计算|分析)?结果|結果|极值法?|概率法?|统计法?": "result",
    r"ergebnis(se)?|auswertung|arithmetisch\w*|statistisch\w*|σ": "result",
    r"grenz(e|en|werte?|ma(ß|ss)e?)\b": "limit",
}
_KINDS = {
    "min": "min minimum lower low lowest smallest",
    "max": "max maximum upper high highest largest",
    "demand": "spec specs specification specifications specified requirement requirements required req reqd target "
    "targets goal goals allowed allowable permissible permitted acceptable acceptance criteria desired "
    "must shall intent criterion needed constraint constraints",
    "limit": "limit limits bound bounds",
    "closing": "gap clearance play float closing interference backlash",
    "tolerance": "tolerance tol deviation",
    "result": "result results resulting summary output outputs worst worstcase wc rss mrss statistical statistics "
    "calculated computed predicted actual achieved extreme arithmetic monte carlo simulated mean average sigma std "
    "stdev standard variance variation cp cpk ppk yield ppm dpmo reject rejects margin sum",
    "filler": "design functional customer assembly stack stackup up total overall net end axial radial value values "
    "size dimension dim nominal range window the of for be is and but between from within "
    " case carlo root square squares dev "
    "height length condition wert maß mass 值 尺寸 装配",
}
_KIND_OF = {word: kind for kind, words in _KINDS.items() for word in words.split()}
_ALSO_IN_NAMES = frozenset({"upper", "lower", "high", "low", "output", "standard", "margin"})  # "Upper assembly"
_PAPERWORK = re.compile(
    r"(?i)[:=：]$|^(dat(e|um)|rev(ision)?|version|issue|page|seite|sheet|blatt|proje[ck]t|author|drawn|checked|approved|"
    r"prepared|geprüft|erstellt|bearbeiter|drawing|zeichnung|doc(ument)?|temp(eratur|erature)?|notes?|units?|weight|"
    r"gewicht|samples?|runs|trials|iterations|number of|no\. of|assemblies|"
    r"(safety |bender |correction )?factor|faktor|confidence|material|customer|part no)\b|^(日期|版本|备注|审核|编制)"
)
# These may also start a part's name, so they count only as a whole label.
_FACT = re.compile(
    r"(?i)(.*\b(no|nr|number|date|order|quantity|qty|count|cost|price)|(total )?(weight|mass)|parts|job|ec[no]|"
    r"p/n|phone|year|scale|created|released|(last )?(updated|modified)|(req|requirement|spec|stack) id|"
    r"((total|sum of|general) )?tolerances?)\.?"
)
_LAST_WORD = re.compile(r"(?:[(\[]([^()\[\]]+)[)\]]| in (\S+?))[ :=]*$")
_PAGE = re.compile(r"(?i)(page|seite) [0-9]+|(page|seite|sheet|blatt) [0-9]+ (of|von) [0-9]+|\(?continued\)?")
_OTHER_QUANTITY = re.compile(
    r"(?i)(\b(temp|humidity|pressure|load|force|torque|speed|voltage|cost|price)|temperature?|drehzahl|温度|压力)"
    r"s?( range| limits?)?[ .:]*([(\[].*[)\]])?[ :]*$"
)


@dataclass(frozen=True)
class Label:
    """`kinds` are the kinds of its words. It is `pure` if it has no other words, as a part's name would.

    It is `firm` unless its telling words are common in names too, or a word of another kind ends it: "Gap filler".
    """

    kinds: frozenset[str] = frozenset()
    pure: bool = False
    firm: bool = False
    unit: str | None = None

    def says(self, *kinds: str) -> bool:
        return not self.kinds.isdisjoint(kinds)

    @property
    def side(self) -> Side | None:
        return None if self.says("min") == self.says("max") else "min" if self.says("min") else "max"

    @property
    def of_limits(self) -> bool:
        """Whether it can only be about the requirement."""
        worded = self.pure or {"demand", "closing"} <= self.kinds
        return self.firm and worded and self.says("demand", "limit") and not self.says("result")

    @property
    def of_whole(self) -> bool:
        """Whether it can only be about the whole stack, as a limit or as a result."""
        return self.of_limits or (self.pure and self.firm and self.says("min", "max", "result"))


def label(cell: Cell) -> Label:
    """
    >>> found = label("Lower spec limit (µm):")
    >>> found.side, found.of_limits, found.unit, label("Limit switch").of_limits
    ('min', True, 'µm', False)
    """
    return _label(cell) if isinstance(cell, str) and len(cell) <= _LONGEST else Label()


@lru_cache(maxsize=4096)
def _label(cell: str) -> Label:
    text, unit = tidy(cell).lower().replace("_", " "), None
    if match := re.search(r"(?:[(\[（]| in | )(mm|[µu]m|cm|in|inch|thou|deg|°|%)[)\]）]?[ :=]*$", text):
        text, unit = text[: match.start()], match[1]
    elif (match := _LAST_WORD.search(tidy(cell))) and is_plainly_a_unit(word := match[1] or match[2]):
        text, unit = text[: match.start()], word
    for pattern, english in _REWRITES.items():
        text = re.sub(pattern, f" {english} ", text)
    words = re.findall(r"[^\W\d]+", text)
    kinds = [_KIND_OF.get(word) for word in words]
    telling = {word for word, kind in zip(words, kinds, strict=True) if kind not in (None, "filler")}
    firm = bool(telling - _ALSO_IN_NAMES) and (kinds[-1] is not None or "between" in words)
    return Label(frozenset(filter(None, kinds)), bool(kinds) and None not in kinds, firm, unit)


def is_unit(cell: Cell) -> bool:
    return isinstance(cell, str) and any(cell.strip("()[] ") in units.COMMON[kind] for kind in ("length", "angle"))


def is_paperwork(name: str) -> bool:
    """Whether a row is one of a title block's, such as the date."""
    return bool(_PAPERWORK.search(name))


def is_fact(name: str) -> bool:
    """Whether a row's number is about the sheet or the assembly, and is no part's size: "Part number", "Max speed"."""
    return len(name) <= _LONGEST and (bool(_FACT.fullmatch(name)) or is_other_quantity(name))


def is_other_quantity(cell: Cell) -> bool:
    """Whether a label names what is no size: "Operating temperature", but not "Pressure plate"."""
    return isinstance(cell, str) and len(cell) <= _LONGEST and bool(_OTHER_QUANTITY.search(cell))


def is_page_mark(line: Line) -> bool:
    """Whether a line is only a printout's "Page 2" or "Sheet 1 of 3". Alone, "Sheet" and a number may be a part."""
    words = [
        f"{cell:g}" if isinstance(cell, float) else str(cell) for cell in line.cells[:_LONGEST] if cell is not None
    ]
    return bool(_PAGE.fullmatch(" ".join(words)))


def first_words(line: Line) -> str:
    return next((cell for cell in line.cells if isinstance(cell, str) and not is_size(cell)), "")


def is_about_whole(line: Line) -> bool:
    """Whether a line starts as a total, a result or a limit."""
    words = first_words(line)
    return bool(TOTAL.fullmatch(key(words[:_LONGEST]) or words)) or label(words).of_whole


def is_closing(line: Line) -> bool:
    """Whether a line is named as the gap, and as nothing else."""
    said = label(first_words(line))
    return said.pure and said.says("closing")


def is_caption(line: Line) -> bool:
    """Whether a line opens a block of results or limits: "Results" alone, or headings such as "LSL" and "USL"."""
    labels = [label(cell) for cell in line.cells if cell is not None]
    if sum(each.of_whole and each.side is not None for each in labels) > 1:
        return True
    return not has_sizes(line) and labels[0].of_whole
