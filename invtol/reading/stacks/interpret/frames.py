"""A feature control frame as it is typed into a cell: `⌖ Ø0.4 Ⓜ A B`, or `position dia 0.4 @ MMC`."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass

from invtol.errors import quoted
from invtol.reading.sheets.cells import Cell
from invtol.reading.sheets.tables import text_of

_WORDS = {
    "position": r"⌖|⊕|true position|position(?:al)?|tp|位置度",
    "coaxiality": "◎|coaxiality|concentricity|koaxialität|同轴度",
    "total_runout": "⌰|↗↗|total run[- ]?out",
    "runout": "↗|(?:circular )?run[- ]?out|rundlauf",
    "line_profile": "⌒|line profile|profile of (?:a )?line|线轮廓度",
    "profile": "⌓|(?:surface )?profile(?: of (?:a )?surface)?|面?轮廓度",
    "symmetry": "⌯|symmetry|symmetrie|对称度",
    "parallelism": "∥|//|parallelism|parallelität|平行度",
    "perpendicularity": "⟂|⊥|perpendicularity|rechtwinkligkeit|垂直度",
    "angularity": "∠|angularity",
    "straightness": "⏤|straightness",
    "flatness": "⏥|▱|flatness|ebenheit|平面度",
    "roundness": "⌭|circularity|roundness|cylindricity",
    "float": "float|assembly shift",
    "datum_shift": "datum[ _](?:feature )?shift",
    "hole": "hole",
    "pin": "pin",
}
FEATURES, PLAYS = ("hole", "pin"), ("float", "datum_shift")
TILTS = ("parallelism", "perpendicularity", "angularity")
FORMS = ("straightness", "flatness", "roundness")
SYMBOL = re.compile("[⌖⊕◎⌰⌓⌒⌯∥⟂⊥⏥▱⏤⌭]")
_KIND = re.compile(
    "(?i)(?:" + "|".join(f"(?P<{kind}>{words})" for kind, words in _WORDS.items()) + r")(?: tol(?:erance)?)?(?![a-z])"
)
_LENGTH = r"[.,]?[0-9]+(?:[.,][0-9]+)*(?: ?(?:mm|in|[µμu]m)\b)?"
_DIAMETER = r"[Øø⌀∅Φφ]|(?i:dia)\.?"
_WIDTH = re.compile(rf"[ |:=]*(?P<round>{_DIAMETER})?[ |]*(?P<width>{_LENGTH})?(?P<after> ?(?:{_DIAMETER}))?")
_MODIFIER = re.compile(r"(?i)[ |]*(?:@ ?|at )?\(?(?:(?P<word>[ML]MC|RFS)\b\)?|(?<=\()(?P<circled>[MLS])\))")
_LETTER = re.compile(r"(?P<space> ?)(?P<letter>[ML])\b")
_PROJECTED = re.compile(rf"[ |]*\(P\)(?: ?(?P<height>{_LENGTH}))?")
_UNEQUAL = re.compile(r"\(U\)|\bUZ|^ ?U ?[0-9.]")
_DATUM = re.compile(r"[A-Z](?:-[A-Z])?")
_DATUM_MODIFIER = re.compile(r"[A-Z] ?(?:\([ML]\)|(?:@ ?|at |\()?[ML]M[BC]|[ML]\b)")
_CIRCLED = {ord("Ⓐ") + at: f"({chr(ord('A') + at)})" for at in range(26)} | {0xFE0F: "", ord("│"): "|"}
_LONGEST = 200


@dataclass(frozen=True)
class Frame:
    """`width` is the text of its number, and `height` that of a projected zone's.

    `fault` says why it cannot be a zone, and `doubt` what was assumed.
    """

    text: str
    kind: str
    width: str | None = None
    is_round: bool = False
    modifier: str = ""
    projected: bool = False
    height: str | None = None
    unequal: bool = False
    fault: str = ""
    doubt: str = ""


def cell_text(cell: Cell) -> str:
    """A cell on one line, or nothing if it cannot be read."""
    return " ".join(text_of(cell)[:_LONGEST].split()) if isinstance(cell, str | float) else ""


def names_a_kind(text: str) -> bool:
    """Whether a cell begins with a geometric characteristic, or another word that marks such a row."""
    return bool(_KIND.match(_plain(text)))


def modifier_in(text: str) -> str | None:
    """MMC, LMC or RFS, where a cell says only that."""
    plain = _plain(text)
    found = _MODIFIER.fullmatch(f"({plain})" if len(plain) == 1 else plain)
    return _modifier(found["word"] or found["circled"]) if found else None


def frame_in(text: str) -> Frame | None:
    """The frame that a cell begins with, if any.

    >>> found = frame_in("|⌖|Ø0.3 Ⓛ|M|N|")
    >>> found.kind, found.width, found.modifier, found.fault
    ('position', '0.3', 'LMC', '')
    """
    plain = _plain(text)
    if not (kind := _KIND.match(plain)) or not (size := _WIDTH.match(plain, kind.end())):
        return None
    modifier, doubt, rest = _take_modifier(plain[size.end() :])
    projected, unequal = _PROJECTED.match(rest), bool(_UNEQUAL.search(rest))
    fault = _UNEQUAL_FAULT if unequal else _fault_in_datums(rest[projected.end() :] if projected else rest)
    return Frame(
        text,
        kind.lastgroup or "",
        size["width"],
        is_round=bool(size["round"] or size["after"]),
        modifier=modifier,
        projected=bool(projected),
        height=projected["height"] if projected else None,
        unequal=unequal,
        fault=fault and f"{quoted(text)} {fault}",
        doubt=doubt,
    )


_UNEQUAL_FAULT = (
    "is an unequal profile, and the sheet does not say on which side the material lies; "
    "give its two deviations under 'tolerance', as in '+0.1/-0.3' for 0.4 Ⓤ 0.1 on an outer size"
)


def _plain(text: str) -> str:
    """Ⓜ becomes (M) first, or it could not be told from the datum M."""
    return unicodedata.normalize("NFKC", text.translate(_CIRCLED)).strip("| ")


def _modifier(word: str) -> str:
    return {"M": "MMC", "L": "LMC", "S": "RFS"}.get(word.upper(), word.upper())


def _take_modifier(rest: str) -> tuple[str, str, str]:
    """Takes what follows the width. Returns the modifier, what was assumed about a plain M or L, and the remainder."""
    if found := _MODIFIER.match(rest):
        return _modifier(found["word"] or found["circled"]), "", rest[found.end() :]
    if found := _LETTER.match(rest):
        letter, modifier = found["letter"], _modifier(found["letter"])
        doubt = f"{letter} is read as {modifier}; if it is a datum, put a bar before it"
        return modifier, doubt if found["space"] and "|" not in rest else "", rest[found.end() :]
    if found := _LETTER.match(rest.lstrip("| ")):
        return "", f"{found['letter']} is read as a datum; for a bonus, write {_modifier(found['letter'])}", rest
    return "", "", rest


def _fault_in_datums(rest: str) -> str:
    if SYMBOL.search(rest):
        return "holds several frames; keep the one that places the feature in this stack"
    if _DATUM_MODIFIER.search(rest):
        return "has a modifier on a datum; take it out of the frame, and give it a row of its own, as a datum shift"
    if all(_DATUM.fullmatch(each) for each in re.findall(r"[^ |,]+", re.sub(r"^ ?(to|wrt) ", "", rest))):
        return ""
    return "is not a frame that can be read; write one such as '⌖ Ø0.4 Ⓜ A B' or 'position dia 0.4 MMC'"
