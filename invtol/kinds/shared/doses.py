"""Doses, given by mass or by volume."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import PlainValidator, model_validator

from invtol.errors import InputError, KeyFault
from invtol.kinds import fields
from invtol.kinds.sections import Section
from invtol.reading import units
from invtol.reading.quantities import Quantity, quantity
from invtol.runtime import caps


@dataclass(frozen=True)
class Portion:
    """One dose as it was typed, and whether that is a mass or a volume."""

    amount: Quantity
    kind: units.Kind

    def volume(self, density: float | None) -> float:
        """The dose in m³. A mass needs the density, in kg/m³."""
        if self.kind == "volume":
            return self.amount.inner("volume")
        assert density is not None
        return self.amount.inner("mass") / density

    def mass(self, density: float) -> float:
        """The dose in kg, at a density in kg/m³."""
        return self.amount.inner("mass") if self.kind == "mass" else self.volume(density) * density

    def __str__(self) -> str:
        return str(self.amount)


def portion(value: Any) -> Portion:
    """Reads a mass or a volume; its unit says which."""
    unit = quantity(value).unit
    try:
        kind = units.kind_of(unit or "kg", ("mass", "volume"))
    except InputError:
        raise InputError(f'{quantity(value)} is no mass or volume; write it as in "200 g" or "200 ml"') from None
    return Portion(fields.typed(kind)(value), kind)


class Doses(Section):
    """The part of `[dose]` that gives one dose or a list, as `mass` or as `volume`."""

    mass: fields.Masses | None = None
    volume: Annotated[list[Quantity], PlainValidator(fields.several(fields.typed("volume"), caps.DOSES))] | None = None

    @model_validator(mode="after")
    def _mass_or_volume(self) -> Self:
        if self.mass and self.volume:
            raise InputError("give mass or volume, not both")
        if not (self.mass or self.volume):
            raise InputError(KeyFault('mass is missing; give mass = "250 g" or volume = "200 ml"'))
        return self

    @property
    def portions(self) -> list[Portion]:
        """Each dose, in the order given."""
        return [Portion(each, "mass" if self.mass else "volume") for each in self.mass or self.volume or ()]
