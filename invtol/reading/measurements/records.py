"""What a file of measurements holds, whatever its format."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from invtol.errors import InputError, quoted
from invtol.expressions.arrays import Floats
from invtol.reading.numbers import number, tidy

_SPELLINGS = {
    "mm": "mm millimeter millimetre millimeters millimetres",
    "µm": "µm um micron microns micrometer micrometre",
    "m": "meter metre",
    "in": 'in inch inches zoll "',
    "deg": "deg ° degree degrees grad",
    "rad": "rad radian radians",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
CUT_OFF = "so the file seems to be cut off; export or copy it again"


@dataclass(frozen=True)
class Feature:
    """One feature's valid readings, in the file's order and its own `unit`. `invalid` counts those left out.

    For each reading, `assemblies` has its serial number, row or file, and `subgroups` the number of its subgroup.
    A format's reader leaves NaN where a reading is missing, and `read_features` takes those out.
    """

    name: str
    values: Floats
    unit: str | None = None
    assemblies: Sequence[Hashable] | None = None
    nominal: float | None = None
    min: float | None = None
    max: float | None = None
    invalid: int = 0
    subgroups: NDArray[np.int64] | None = None


@dataclass(frozen=True)
class Measurements:
    """`doubts` say what may have been misread. With `serials`, an assembly is the same one in every file."""

    features: dict[str, Feature] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    serials: bool = False

    def add(self, feature: Feature) -> None:
        if feature.name in self.features:
            raise InputError(f"two features are named {quoted(feature.name)}; give each its own name")
        self.features[feature.name] = feature


def unit_named(text: str | None) -> str | None:
    """Spells the common units in one way, so that two files can be compared."""
    word = tidy(text or "").strip("()[]")
    return _UNITS.get(word.lower(), word) or None


def machine_number(text: str | None) -> float | None:
    """Reads a number that a program wrote, with either decimal mark and no thousands. Empty text is None."""
    return number(text.replace(",", "."), ".") if text and text.strip() else None


def limit_at(nominal: float | None, deviation: float | None) -> float | None:
    """Adds a deviation without round-off, which would put a reading on the limit outside it."""
    return None if nominal is None or deviation is None else float(f"{nominal + deviation:.14g}")
