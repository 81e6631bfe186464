"""Units. The text is taken apart here, and Pint sees only known names with small whole powers."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, Literal, NamedTuple

from invtol.errors import InputError, nearest, quoted

Kind = Literal[
    "length", "angle", "ratio", "moment", "inertia", "pressure", "mass", "density", "time", "viscosity", "volume",
    "other",
]  # fmt: skip
"""In a stack, all but lengths, angles and plain numbers are `other`, and their own unit says what they are."""

# For each kind, the first unit is the one used inside. Listing the common ones saves loading Pint for most studies.
COMMON: dict[Kind, dict[str, float]] = {
    "length": {"mm": 1, "µm": 1e-3, "um": 1e-3, "cm": 10, "m": 1e3, "in": 25.4, "thou": 0.0254},
    "angle": {
        "rad": 1,
        "deg": math.pi / 180,
        "°": math.pi / 180,
        "arcmin": math.pi / 10800,
        "arcsec": math.pi / 648000,
    },
    "ratio": {"%": 1e-2, "ppm": 1e-6},
    "moment": {"N*mm": 1, "N*m": 1e3, "kN*m": 1e6, "kNm": 1e6, "kp*cm": 98.0665},
    "inertia": {"mm^4": 1, "cm^4": 1e4},
    "pressure": {"Pa": 1, "bar": 1e5, "kPa": 1e3, "MPa": 1e6, "GPa": 1e9, "kp/cm^2": 98066.5},
    "mass": {"kg": 1, "g": 1e-3},
    "density": {"kg/m^3": 1, "g/cm^3": 1e3},
    "time": {"s": 1, "ms": 1e-3},
    "viscosity": {"Pa*s": 1, "mPa*s": 1e-3, "cP": 1e-3},
    "volume": {"m^3": 1, "ml": 1e-6, "l": 1e-3, "cm^3": 1e-6},
}
_SIGNS = {"µ": "u", "°": "deg", "%": "percent", "‰": "permille", "**": "^", "·": "*", "⋅": "*", "∙": "*", "×": "*"}
_SIGNS |= {"\u03a9": "ohm", "\u2126": "ohm", "℃": "degC", "℉": "degF"}
_DEGREES_OF = re.compile(
    r"""
    \b (?:deg(?:ree)?s? | grad) [ ._*-]*
    ( c(?:elsius|entigrade)?  # deg C, Grad Celsius
    | f(?:ahrenheit)?         # degrees Fahrenheit
    | k(?:elvins?)?           # deg. K
    ) (?![a-z])
    """,
    re.VERBOSE | re.IGNORECASE,
)
_SCALE_BY_INITIAL = {"c": "degC", "f": "degF", "k": "K"}
_TURNS_PER = re.compile(
    r"""
    ^ (?:r | U | revs? | revolutions?) [ ]? / [ ]?
    (?: (min)    # U/min
      | s | sec  # rev/s
    ) $
    """,
    re.VERBOSE | re.IGNORECASE,
)
_PER_TURN = re.compile(r"/ ?(?:r|U|(?i:revs?|revolutions?|turns?))$")
_NEWTON_SECONDS = re.compile(r"\b(k?Nm?)s\b")
# As typed, each of these is a prefix or an SI symbol of its own, so its case is not mended.
_OWN_SYMBOL = re.compile(
    r"""
      [fpGST]               # p, S
    | [fpnumd] [AGMST]      # mG, mS
    | M (?![mMlL]) [A-Za-z] # Mj, but not MM or ML
    | N [Shs]               # NS
    """,
    re.VERBOSE,
)
_PREFIX_APART = re.compile(
    r"""
    (?!K.m)                               # not K m, which is a kelvin metre
    ([mMkKnpP]) [ .-] ([A-Za-z]+)         # k ohm, M Pa
    (?! [A-Za-z] | [ ]?\^?[ ]? -[1-9] )   # not m s-1, which is a quotient
    """,
    re.VERBOSE,
)
# Where any quantity may be meant, each of these has two meanings.
_TWO_MEANINGS = {
    r"(?i)\b(?:m?bar|psi|[hkM]?Pa)[ (_-]*(?:g|a|abs|gauge)\b": (
        "says where a pressure counts from, which a formula cannot keep track of; write bar, psi or the like, "
        "and add the ambient pressure to a gauge pressure where the formula needs an absolute one"
    ),
    r"(?i)\bcps\b": "may be cycles per second or centipoise; write Hz or cP",
    r"(?i)\bgr\b": "may be grams or grains; write g, with 0.0648 g to the grain",
    r"\bgrad\b": "may be degrees or gons; write deg, with 0.9 deg to the gon",
    r"(?i)\b(?:k?g|lbs?|oz)[ .-]f\b": "may be a force or a product; write kgf, lbf or ozf for a force",
    r"(?i)^[a-z]+ min$": "may be a least value or a product with minutes; leave min out, or join the two with *",
    r"(?i)(?!(?<=/)rev$)\b(?:revs?|revolutions?|turns?)\b": (
        "counts turns; write a lead in mm/rev, a speed in rpm, an angle in deg, or a count as a plain number"
    ),
}
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_FACTOR = re.compile(
    r"""
    ([A-Za-z]+)                   # mm
    (?: [ ]?\^?[ ]? (-?[1-9]) )?  # its power, as in mm2 or s^-1
    (?: [ ]? [*.-] [ ]?           # N*m, N.m
      | [ ]                       # N m
      | $                         # the last factor
    )
    """,
    re.VERBOSE,
)
_RATIOS = ("%", "‰", "percent", "permille", "ppm", "ppb")
_DEFINITIONS = Path(__file__).with_name("units.txt")
_NOT_IN_HEADINGS = "# Below here"
_SHORT_NAME = 3  # letters; one slip in so short a name gives another unit
_BASES = ("[length]", "[mass]", "[time]", "[current]", "[temperature]")
_PLAIN = (0.0, 0.0, 0.0, 0.0, 0.0)
LENGTH = (1.0, 0.0, 0.0, 0.0, 0.0)
PER_TIME = (0.0, 0.0, -1.0, 0.0, 0.0)
TEMPERATURE = (0.0, 0.0, 0.0, 0.0, 1.0)
_TEMPERATURE = re.compile(
    r"""
      (?i: (?:° | deg(?:rees?)? | grad) [ _]? [CFKR] )  # °C, deg F
    | (?i: celsius | fahrenheit | kelvin )              # Celsius
    | [KCF℃℉]                                           # K
    """,
    re.VERBOSE,
)
_ELECTRIC = re.compile(
    r"""
      [pnuµmkMG]? (?: [VAWF] | Ω )                      # mV, kΩ
    | [pnuµmkMG]? (?i: ohms? | volts? | amps? | watts? )  # kohm, Volts
    | [nuµm] H                                          # mH
    """,
    re.VERBOSE,
)


class _UnknownUnitError(Exception):
    """The text is no unit at all. Only the caller knows what kind was wanted, and so what to hint."""


class Unit(NamedTuple):
    """A value in this unit is `zero` + `scale` × value in SI units. Only °C and °F have a zero.

    `powers` are those of length, mass, time, current and temperature. A radian is a plain number, so the power of
    `angle` is kept apart from them.
    """

    scale: float = 1.0
    powers: tuple[float, ...] = _PLAIN
    angle: float = 0.0
    zero: float = 0.0


# These need no Pint, so that a study of lengths, angles and temperatures starts quickly.
_READY = {
    "1": Unit(),
    **{name: Unit(size / 1000, LENGTH) for name, size in COMMON["length"].items()},
    **{name: Unit(size, angle=1) for name, size in COMMON["angle"].items()},
    **{name: Unit(size) for name, size in COMMON["ratio"].items()},
    "K": Unit(1, TEMPERATURE),
    **dict.fromkeys(("degC", "celsius"), Unit(1, TEMPERATURE, zero=273.15)),
    **dict.fromkeys(("degF", "fahrenheit"), Unit(1 / 1.8, TEMPERATURE, zero=459.67 / 1.8)),
}


@lru_cache(maxsize=512)
def unit_of(text: str) -> Unit:
    """Takes any unit as typed, and returns its size and dimension. Raises `InputError` for an unknown one.

    >>> unit_of("N/mm").scale, unit_of("°C").zero
    (1000.0, 273.15)
    """
    spelt = {"'": "arcmin", '"': "in", "''": "arcsec"}.get(text) or _spelt(text)
    if ready := _READY.get(spelt):
        return ready
    _refuse_two_meanings(text, spelt)
    if ready := _READY.get(_in_any_case(spelt.strip("()"))):
        return ready
    try:
        found = _quantity(spelt).to_root_units()
    except _UnknownUnitError:
        alike = _spellings(text)
        cure = "write one such as mm, deg, N, N/mm, MPa, g, ml, s, V, mA, kohm or degC"
        if alike:
            cure = f"its case matters, so write {' or '.join(alike)} if you mean that"
        elif len(text) > _SHORT_NAME and (near := nearest(text, _names())):
            cure = f"did you mean {near!r}?"
        raise InputError(f"the unit {quoted(text)} is unknown; {cure}") from None
    powers = found.dimensionality
    scale = float(f"{found.magnitude * COMMON['ratio']['ppm'] ** powers['[ratio]']:.15g}")
    return Unit(scale, tuple(float(powers[base]) for base in _BASES), float(powers["[angle]"]))


def _refuse_two_meanings(text: str, spelt: str) -> None:
    """Refuses a spelling that is sure only where the kind of quantity is known beforehand."""
    for pattern, fault in _TWO_MEANINGS.items():
        if re.search(pattern, spelt):
            raise InputError(f"the unit {quoted(text)} {fault}")
    if (apart := _PREFIX_APART.match(spelt)) and (joined := _spellings(apart[1] + apart[2])):
        raise InputError(
            f"in the unit {quoted(text)}, {apart[1]} may be a prefix or a unit; "
            f"write {' or '.join(joined)} as one word, or join two units with *"
        )
    for word in re.findall("[A-Za-z]+", spelt):
        is_own = spelt in ("k", "n") or _OWN_SYMBOL.fullmatch(word)  # 10k and 100n are a resistor and a capacitor
        if is_own and word not in _names() and (alike := _spellings(word)):
            raise InputError(
                f"the unit {quoted(text)} is unknown; its case matters, so write {' or '.join(alike)} if you mean "
                "that, or else give the value in a unit such as kohm, nF, nA, 1/ohm or N*s"
            )


def counts_turns(unit: str) -> bool:
    """Whether a unit is made with rpm or the like, in which a turn is 2π radians."""
    return bool(re.search(r"(?i)\brp[ms]\b", _spelt(unit)))


def is_per_turn(unit: str) -> bool:
    """Whether a unit is one such as mm/rev, in which a turn is 2π radians as well."""
    return _spelt(unit).endswith("/rev")


def names_scale(unit: str) -> bool:
    """Whether a unit is made with °C or °F."""
    return bool(re.search("(?i)deg[CF]|celsius|centigrade|fahrenheit", _spelt(unit)))


def stack_kind(unit: str) -> Kind | None:
    """Whether a unit is that of a length, an angle or any `other` quantity. A plain number or a share has no kind."""
    if unit == "1" or is_ratio(unit):
        return None
    found = unit_of(unit)
    if found.powers == LENGTH and not found.angle:
        return "length"
    return "angle" if found.powers == _PLAIN and found.angle == 1 else "other"


def converted(value: float, unit: str, to: str, *, difference: bool = False) -> float:
    """A value in another unit of the same dimension. A `difference` of temperature has no zero to shift."""
    source, target = unit_of(unit), unit_of(to)
    if (source.powers, source.angle) != (target.powers, target.angle):
        raise InputError(f"{quoted(unit)} cannot be converted to {quoted(to)}; give the value in {to} or the like")
    shift = 0 if difference else source.zero - target.zero
    return float(f"{(value * source.scale + shift) / target.scale:.{13 if shift else 15}g}")


def is_name(word: str) -> bool:
    """Whether a word is the name of one unit, in its right case."""
    return _spelt(word) in _names()


def factor(unit: str, kind: Kind) -> float:
    """How many of the kind's inner unit (mm, rad, a fraction, N·mm, mm⁴, or SI) make one of this unit."""
    with suppress(_UnknownUnitError):
        if (found := _factor(unit, kind)) is not None:
            return found
    raise _refusal(unit, (kind,))


def scale_name(unit: str) -> str | None:
    """Returns degC, degF or K for any spelling of that scale of temperature, and None for another unit."""
    name = _in_any_case(_spelt(unit).strip("()"))
    return name if name in _SCALE_BY_INITIAL.values() else _SCALE_BY_INITIAL.get(name.lower())


def is_known(text: str) -> bool:
    """Whether a text is made of the names of units, such as a heading's brackets might hold."""
    words = re.findall("[A-Za-z]+", text.replace("µ", "u"))
    known = _names(for_headings=True).keys() | {name.lower() for name in _names(for_headings=True)}
    return text in ("°", "%") or (
        bool(words) and text[0] not in "0123456789" and all(word in known or word.lower() in known for word in words)
    )


def is_ratio(unit: str) -> bool:
    return unit.lower() in _RATIOS


def examples(kind: Kind) -> str:
    return ", ".join(name for name in COMMON[kind] if name not in ("um", "°"))


def kind_of(unit: str, kinds: tuple[Kind, ...]) -> Kind:
    """Which of some kinds a unit belongs to."""
    if unit == '"' and "length" in kinds:
        return "length"
    with suppress(_UnknownUnitError):
        for kind in sorted(kinds, key=lambda kind: unit not in COMMON[kind]):
            if _factor(unit, kind) is not None:
                return kind
    raise _refusal(unit, kinds)


def _refusal(unit: str, kinds: tuple[Kind, ...]) -> InputError:
    """A hint names only units of the kinds wanted, and none if the word is a true unit of another quantity."""
    wanted = " or ".join(kinds)
    if other := _other_quantity(unit, kinds):
        return InputError(f"{quoted(unit)} is not a unit of {wanted}, but of {other}; {_cure(kinds)}")
    spellings = [name for name in _names() if any(by_pint(name, kind) for kind in kinds)]
    if cased := sorted(name for name in spellings if name.lower() == unit.lower()):
        return InputError(f"the unit {quoted(unit)} is unknown, and its case matters; write {' or '.join(cased)}")
    if near := nearest(unit, spellings):
        return InputError(f"the unit {quoted(unit)} is unknown; did you mean {near!r}?")
    return InputError(f"{quoted(unit)} is not a unit of {wanted}; use one such as {examples(kinds[0])}")


def _cure(kinds: tuple[Kind, ...]) -> str:
    if len(kinds) > 1:
        return 'write the numbers of any other quantity bare, with unit = "1" on its dimensions'
    return f"use one such as {examples(kinds[0])}"


def _other_quantity(unit: str, kinds: tuple[Kind, ...]) -> str | None:
    if _TEMPERATURE.fullmatch(unit):
        return "temperature"
    if _ELECTRIC.fullmatch(unit):
        return "an electrical quantity"
    with suppress(_UnknownUnitError):
        return next((kind for kind in COMMON if kind not in kinds and _factor(unit, kind)), "another quantity")
    return None


def _factor(unit: str, kind: Kind) -> float | None:
    unit = {"'": "arcmin", '"': "in" if kind == "length" else "arcsec"}.get(unit.replace("''", '"'), unit)
    return COMMON[kind].get(unit) or by_pint(unit, kind)


@lru_cache(maxsize=512)
def by_pint(unit: str, kind: Kind) -> float | None:
    inner, scale = next(iter(COMMON[kind].items()))
    quantity, target = _quantity(unit), _quantity(inner)
    if quantity.dimensionality != target.dimensionality:
        return None
    return float(f"{quantity.to(target.units).magnitude * scale:.15g}")


def _spelt(unit: str) -> str:
    """A unit in plain letters."""
    text = unit.translate(_RAISED).removesuffix(".")
    for sign, plain in _SIGNS.items():
        text = text.replace(sign, plain)
    text = _TURNS_PER.sub(lambda match: "rpm" if match[1] else "rps", _PER_TURN.sub("/rev", text))
    # As names, these would make ns and Pa ambiguous in every other case.
    text = re.sub(r"\bpA\b", "picoamp", _NEWTON_SECONDS.sub(r"\1*s", text))
    return _DEGREES_OF.sub(lambda match: _SCALE_BY_INITIAL[match[1][0].lower()], text)


def _spellings(word: str) -> list[str]:
    """The names that differ from a word in their case at most."""
    return sorted(name for name in _names() if name.lower() == word.lower())


def _in_any_case(word: str) -> str:
    with suppress(_UnknownUnitError):
        return _name(word) if len(word) > 1 else word
    return word


def _quantity(unit: str) -> Any:
    text, powers = _spelt(unit), []
    for place, part in enumerate(text.split("/")):
        part = part.strip(" ()")
        if not place and "/" in text and part in ("", "1"):
            continue
        matches = list(_FACTOR.finditer(part))
        if place > 1 or not 0 < len(matches) < 5 or "".join(match[0] for match in matches) != part:
            raise _UnknownUnitError
        powers += [(_name(match[1]), int(match[2] or 1) * (-1) ** place) for match in matches]
    registry = _registry()
    return math.prod((registry.Quantity(1.0, name) ** power for name, power in powers), start=registry.Quantity(1.0))


def _name(word: str) -> str:
    """The word as the registry has it. Its case is mended only where that cannot change the meaning."""
    names = _names()
    if word in names:
        return names[word]
    alike = _spellings(word)
    # M is mega and m is milli, so that letter alone is never mended; but Mm and Ml are only capitalised.
    prefix_swapped = word[0] in "mM" and word[0].swapcase() + word[1:] in alike and word[1:] in names
    if len({names[name] for name in alike}) != 1 or (prefix_swapped and word not in ("Mm", "Ml", "ML")):
        raise _UnknownUnitError
    return names[alike.pop()]


@cache
def _names(*, for_headings: bool = False) -> dict[str, str]:
    """Every spelling, with the name that it stands for."""
    text = _DEFINITIONS.read_text("utf-8")
    text = text.partition(_NOT_IN_HEADINGS)[0] if for_headings else text
    lines = [line.split(" = ") for line in text.splitlines() if " = " in line]
    return {spelling: line[0] for line in lines for spelling in (line[0], *line[2:])}


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry(_DEFINITIONS)
