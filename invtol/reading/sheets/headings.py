"""Column headings, in one language or two, with their units."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

from invtol.reading import units
from invtol.reading.numbers import tidy
from invtol.reading.sheets.unit_words import is_plainly_a_unit, names_units

_FOLDED = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "_": " "})
_FULL_WIDTH = str.maketrans("（）【】［］／％：", "()[][]/%:")
_OTHER_SCRIPT = re.compile(r"[\u0400-\u04ff\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af]+")
_COMPUTED = re.compile(r"\b(result|share|contribution|anteil|kinemati|squared|new|old|neu|alt)|[%²]")
_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_TRAILING_UNIT = re.compile(
    r"(?i)(?: in | ?[/,] ?| |(?<=±))(mm|[µu]m|cm|m|in|inch|inches|zoll|thou|microns?|deg|°|rad|kg[/ ]m\^?[3³]|g[/ "
    r"]cm\^?[3³]|m?pa[ *·.]?s?|cp|pa sn|1[ /]s)$"
)
_NOT_UNITS = re.compile(
    r"(?i)[ ±+\-/1,]*|±? ?t|es|ei|[ρη]|τ0|opt.*|pa[ *·.]?s ?\^?[nⁿ]|[€$£]|eur|usd|3 ?(σ|s|sigma)|"
    r"(at |bei )?[0-9]+ ?°c"
)
_SYMBOLS = ("N", "n", "K", "k", "µ")
_BEFORE_A_UNIT = re.compile(r" in | ?[/,] ?| ")
_AMOUNTS = {
    *("nominal", "tolerance", "upper", "lower", "minus", "min", "max", "width", "mean", "sigma", "three_sigma"),
    *("added", "subtracted", "range", "range_min", "range_max", "options", "adjust", "samples", "value"),
}
"""The roles whose numbers may be of any quantity. Elsewhere a letter in brackets is a symbol: "consistency (K)"."""


def key(text: str) -> str:
    """Text without case, spaces or punctuation, but with its signs."""
    folded = tidy(text).casefold().translate(_FOLDED)
    folded = re.sub(r"\+ ?/? ?-|plus ?[/-]? ?minus", "±", folded)
    return re.sub(r"[^\w+\-±#σ]|(?<=\w)-(?=\w)", "", folded)


GUESSED = 90


class Vocabulary:
    """Each role with its headings, the most telling first, and patterns that tell the role of other headings."""

    def __init__(self, roles: Mapping[str, str], patterns: Mapping[str, str] | None = None) -> None:
        self.words = {
            key(word): (role, rank) for role, words in roles.items() for rank, word in enumerate(words.split(","))
        }
        self.patterns = patterns or {}


@dataclass(frozen=True)
class Heading:
    text: str
    role: str | None
    rank: int = 0
    unit: str | None = None


@lru_cache(maxsize=4096)
def heading(text: str, vocabulary: Vocabulary) -> Heading:
    """
    >>> heading("Upper (µm)", Vocabulary({"upper": "upper"}))
    Heading(text='Upper (µm)', role='upper', rank=0, unit='µm')
    """
    if len(text) > 80:
        return Heading(text, None)
    plain = text.translate(_FULL_WIDTH)
    bare = re.sub(
        r"(?i)(?:\bin )?[(\[]?(?:in |± ?)?(?:%|\bpercent\b|\bpct\b|\bprozent\b)[)\]]?", " ", plain.replace("_", " ")
    )
    if "%" in plain or bare != plain.replace("_", " "):
        found = _in_two_languages(bare, vocabulary) or _in_one_language(bare, vocabulary)
        if found.role and found.rank < GUESSED:
            return replace(found, text=tidy(text), unit="%")
    found = _in_two_languages(plain, vocabulary) or _in_one_language(plain, vocabulary)
    return replace(found, text=tidy(text)) if found.role else found


def _in_two_languages(text: str, vocabulary: Vocabulary) -> Heading | None:
    """As in "上偏差 Upper" or "Nennmaß / Nominal". In one script both halves must be known: "Tol / 2" is not a pair."""
    if key(text) in vocabulary.words:
        return None
    unit = next((inside for inside in _BRACKETS.findall(text) if names_units(inside.strip())), None)
    rest = re.sub(rf"[(\[{{]{re.escape(unit)}[)\]}}]", " ", text) if unit else text
    foreign = "".join(_OTHER_SCRIPT.findall(rest))
    if foreign and re.search("[A-Za-z]{2}", rest):
        latin = re.sub(r"^\((.*)\)$", r"\1", re.sub(r"\(\s*\)", "", _OTHER_SCRIPT.sub(" ", rest)).strip(" /|\n"))
        if _COMPUTED.search(latin.casefold()) or re.search("[0-9]", latin):
            return None
        if (units.is_known(latin) or is_plainly_a_unit(latin)) and key(latin) not in vocabulary.words:
            latin, unit = "", latin
        halves = [half for each in (foreign, latin) if (half := _in_one_language(each, vocabulary)).role]
        halves.sort(key=lambda half: half.role == "tolerance")  # the other half may say which deviation it is
    else:
        halves = [_in_one_language(each, vocabulary) for each in re.split(r"[\n/|()]", rest) if each.strip()]
        if len(halves) < 2 or len({half.role for half in halves}) > 1 or not halves[0].role:
            return None
    if not halves:
        return None
    rank = min(half.rank for half in halves if half.role == halves[0].role)
    return Heading(text, halves[0].role, rank, unit or next((half.unit for half in halves if half.unit), None))


def _in_one_language(text: str, vocabulary: Vocabulary) -> Heading:
    found = _by_words(text, vocabulary)
    if found.role and found.role not in _AMOUNTS:
        return replace(found, unit=None) if found.unit in _SYMBOLS else found
    whole = tidy(text).replace("_", " ")
    bare = _BRACKETS.sub(" ", whole).strip()
    # A unit at the very end may be only the tail of a longer one, as the mm of N/mm is.
    if (found.unit and not bare.endswith(found.unit)) or (found.role and found.rank < GUESSED):
        return found
    for gap in _BEFORE_A_UNIT.finditer(bare):  # as in "tolerance kN", "Nennmaß in N" and "nominal / V"
        words, unit = bare[: gap.start()], bare[gap.end() :]
        if is_plainly_a_unit(unit) or (gap[0] == " in " and names_units(unit)):
            named = found if found.role else _by_words(words, vocabulary)
            if named.role in _AMOUNTS or not named.role:
                return replace(named if named.role else found, unit=unit)
    return found


def _outranks(later: str, earlier: str) -> bool:
    """Which of two brackets holds the unit. In "Nennmaß [mm] (N)" the letter is the size's symbol."""
    return names_units(later) and (len(later) > 1 or not names_units(earlier) or len(earlier) == 1)


def _by_words(text: str, vocabulary: Vocabulary) -> Heading:
    whole = tidy(text).replace("_", " ")
    bare, unit = _BRACKETS.sub(" ", whole).strip(), None
    signs = "".join(inside for inside in _BRACKETS.findall(whole) if inside.strip() in ("+", "-"))
    for inside in _BRACKETS.findall(whole):
        text_inside = re.sub(r"^(?:in |± ?|\+/- ?)", "", inside.strip())
        if key(f"{bare} {inside}") in vocabulary.words:
            signs = inside
        elif not _NOT_UNITS.fullmatch(text_inside) and (unit is None or _outranks(text_inside, unit)):
            unit = text_inside
    if key(bare) not in vocabulary.words and (trailing := _TRAILING_UNIT.search(bare)):
        bare, unit = (
            bare[: trailing.start()],
            None if _NOT_UNITS.fullmatch(trailing[1]) else re.sub(r"(g|1) (c?m|s)", r"\1/\2", trailing[1]),
        )
    for candidate, its_unit in (
        (whole, None),
        (bare + signs, unit),
        (bare, unit),
        (bare + "±" * ("±" in key(whole)), unit),
    ):
        if key(candidate) in vocabulary.words:
            return Heading(text, *vocabulary.words[key(candidate)], its_unit)
    words = " ".join(re.findall(r"[^\W\d]+|[+%²]|(?<!\w)-|-(?!\w)", f"{bare} {signs}".casefold().translate(_FOLDED)))
    if not _COMPUTED.search(words):
        for role, pattern in vocabulary.patterns.items():
            if re.search(pattern, words):
                return Heading(text, role, GUESSED, unit)
    return Heading(bare, None, unit=unit)


REQUIREMENTS = Vocabulary(
    {
        name: name
        for name in (
            "requirement",
            "formula",
            "min",
            "max",
            "max_sigma",
            "method",
            "reject_rate",
            "factor",
            "loss",
            "target",
            "unit",
            "more_keys",
        )
    }
)
SETTINGS = Vocabulary({"setting": "setting", "value": "value"})
PRODUCTS = Vocabulary(
    {
        "name": "name,product,product name,produkt,bezeichnung,füllgut,medium,fluid,description",
        "density": "density,dichte,rho,ρ",
        "viscosity": "viscosity,dynamic viscosity,viskosität,dynamische viskosität,mu,µ,eta,η",
        "consistency": "consistency,consistency index,konsistenz,konsistenzfaktor,konsistenzindex,k",
        "flow_index": "flow index,flow behaviour index,flow behavior index,power law index,fließindex,fließexponent,n",
        "yield_stress": "yield stress,yield,fließgrenze,tau0,τ0",
        "shear_min": "shear min,min shear rate,scherrate min",
        "shear_max": "shear max,max shear rate,scherrate max",
    },
    {
        "viscosity": "vis[ck]os",
        "density": "densit|dichte",
        "consistency": "[ck]onsisten",
        "flow_index": r"flow.*index|fliess(index|exp)",
        "yield_stress": r"yield|fliess(grenze|spannung)",
    },
)
MEASUREMENTS = Vocabulary(
    {
        "value": "measured,measurement,measurements,measured value,messwert,messwerte,istmaß,istwert,actual,value,"
        "values,"
        "wert,reading,samples,size,maß,length,länge,diameter,durchmesser,thickness,dicke",
        "index": "no,nr,#,id,index,number,nummer,sample,probe,part,teil,serial,lfd nr,sample no,part no,date,datum",
    }
)
