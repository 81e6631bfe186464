"""What a column's heading, or a row's label, says that it holds."""

from __future__ import annotations

import re
from functools import lru_cache

from invtol.reading.sheets.features import FEATURE_HEADING, bare_key
from invtol.reading.sheets.headings import key

_TOLERANCE = "(tol(erance|eranz)?|dev(iation)?|abmass)"
_LIMIT = "(spec(ification)?)?(limit)?"
_NUMBER = "(no|nr|num|number|nummer|id|#|name|code)?"
_PATTERNS = {
    "nominal": "nom(inal)?(size|value)?|(soll|nenn)(wert|mass)?|target(value)?",
    "min": f"l[st]l|ll|u(tg|gw|sg)|(lower|low){_LIMIT}|min(imum)?(spec|limit)|specmin|unteregrenze",
    "max": f"u[st]l|ul|o(tg|gw|sg)|(upper|high){_LIMIT}|max(imum)?(spec|limit)|specmax|oberegrenze",
    "least": "min(imum)?",  # a limit, or the smallest reading
    "most": "max(imum)?",
    "minus": f"(-|minus){_TOLERANCE}|{_TOLERANCE}(-|minus)",
    "lower": f"(lower|untere?s?){_TOLERANCE}|{_TOLERANCE}lower|ltol|ut",
    "upper": rf"(upper|obere?s?|\+|plus){_TOLERANCE}|{_TOLERANCE}(upper|\+|plus)|ot",
    "tolerance": "±?tol(erance|eranz)?±?|±",
    "unit": "units?|uom|(mass)?einheit",
    "axis": "axis|ax|achse",
    "valid": "valid|gueltig",
    "value": "(measured|actual)(value|size)?|meas|measurements?|values?|readings?|results?|(mess|ist)?wert|ist(mass)?",
    "deviation": "dev(iation)?|abw(eichung)?",
    "feature": FEATURE_HEADING.pattern + "|parameter",
    "serial": f"(serial|serien?|part|teile?|piece|assembly|item|unit){_NUMBER}|sn|id|no|nr|lfdnr|#|number|index|row",
    "subgroup": f"(subgroup|group|sample|stichprobe|probe|untergruppe){_NUMBER}",
    "summary": "mean|average|avg|median|mittel(wert)?|st(d|andard)?(dev|abw)[a-z]*|std|sd|sigma|σ|varian(ce|z)|xbar|"
    "range|spannweite|sum|summe|total|count|anzahl|[cp]pk?|[ul]cl|out(of)?tol",
    "circumstance": "(operator|inspector|appraiser|pruefer|bediener|lot|los|batch|charge|cavity|nest|machine|maschine|"
    "spindle|shift|schicht|supplier|date|datum|time|datetime|timestamp|zeit|uhrzeit|hour|day|week|month|year|trial|run|"
    f"order|line|station|tool|gauge|gage|status|ok|pass|remarks?|comments?|notes?|obs|observation|balloon){_NUMBER}",
}
_ROLES = {role: re.compile(pattern) for role, pattern in _PATTERNS.items()}
_NUMBERED = re.compile(
    "(x|n|v|m|obs(ervation)?|sample|part|piece|meas(urement)?|reading|value|teil|probe|messung|(mess)?wert|sn)?#?[0-9]+"
)
SPECIFIED = ("nominal", "min", "max", "least", "most", "minus", "lower", "upper", "tolerance")


@lru_cache(maxsize=4096)
def role_of(text: str) -> str | None:
    """
    >>> role_of("USL (mm)"), role_of("Tol (-)"), role_of("Part 3"), role_of("Part no."), role_of("Bore")
    ('max', 'minus', 'numbered', 'serial', None)
    """
    if _NUMBERED.fullmatch(bare_key(text)):
        return "numbered"
    return next((role for word in (key(text), bare_key(text)) for role in _ROLES if _ROLES[role].fullmatch(word)), None)


def row_role(cell: object) -> str | None:
    """The role of a row that holds no readings, from its label."""
    if not isinstance(cell, str) or cell[-1:].isdigit():
        return None
    if cell.lower() in ("n", "s", "r", "25%", "50%", "75%"):  # as headings, the letters may be features
        return "summary"
    role = role_of(cell)
    return role if role in (*SPECIFIED, "unit", "summary") else None
