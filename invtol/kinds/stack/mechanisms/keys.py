"""The keys of `[unknowns]`, `[loops]`, `[paths]` and `[equations]`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated, Any, NamedTuple, Self

from pydantic import PlainValidator, model_validator

from invtol.errors import InputError, KeyFault, located, quoted, suggestion
from invtol.kinds import fields
from invtol.kinds.sections import Section
from invtol.reading.formulas import formula
from invtol.reading.numbers import number
from invtol.runtime import caps

AXES = ("x", "y", "z")
TURNS = ("rx", "ry", "rz")

Entry = dict[str, str]
"""A vector or a step: a formula for each of its keys."""


class Equation(NamedTuple):
    """The formulas on the two sides of an equals sign."""

    left: str
    right: str


def _entry(value: Any, keys: tuple[str, ...], example: str) -> Entry:
    if not isinstance(value, dict) or not value:
        raise InputError(f"write each as a table, as in {example}")
    entry = {}
    for key, given in value.items():
        if key not in keys:
            raise InputError(KeyFault(f"{quoted(key)} is an unknown key; {suggestion(str(key), keys)}"))
        with located(key):
            entry[key] = given if isinstance(given, str) else repr(number(given))
            formula(entry[key])
    return entry


def _vector(value: Any) -> Entry:
    entry = _entry(value, ("length", "angle", "turn", "x", "y"), '{ length = "crank", angle = "30 deg" }')
    if entry.keys() not in ({"length", "angle"}, {"length", "turn"}) and not entry.keys() <= {"x", "y"}:
        raise InputError(f"has {' and '.join(entry)}; give length and angle, or length and turn, or x and y")
    return entry


def _step(value: Any) -> Entry:
    entry = _entry(value, (*AXES, *TURNS), '{ x = "arm" } or { rz = "30 deg" }')
    if len(entry) > 1 and not entry.keys() <= set(AXES):
        raise InputError(f"has {' and '.join(entry)}, whose order matters; give each turn a step of its own")
    return entry


def _equation(value: Any) -> Equation:
    if not isinstance(value, str) or value.count("=") != 1:
        raise InputError('write it in quotes with one equals sign, as in "hypot(along, knee) = link"')
    sides = Equation(*value.split("="))
    for word, side in sides._asdict().items():
        with located(f"{word} side"):
            formula(side.strip())
    return sides


EquationField = Annotated[Equation, PlainValidator(_equation)]


class Route(Section):
    """`[loops.NAME]` or `[paths.NAME]`: `vectors` in a plane, or `steps` in space."""

    vectors: Annotated[list[Entry], PlainValidator(fields.several(_vector, caps.VECTORS))] | None = None
    steps: Annotated[list[Entry], PlainValidator(fields.several(_step, caps.VECTORS))] | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.vectors is None) == (self.steps is None):
            raise InputError("give either vectors, in a plane, or steps, in space")
        return self


def path_ends(data: dict[str, Any]) -> Iterator[str]:
    """Takes a study's data as typed, and yields the names of its paths' ends."""
    for name in data["paths"] if isinstance(data.get("paths"), dict) else ():
        yield from (f"{name}.{axis}" for axis in AXES)
