"""A tolerance zone, and how a drawing writes it."""

from __future__ import annotations

from dataclasses import dataclass
from decimal import Decimal


@dataclass(frozen=True)
class Zone:
    """The lower and upper deviation from a nominal size."""

    lower: float
    upper: float

    @property
    def centre(self) -> float:
        return (self.upper + self.lower) / 2

    @property
    def width(self) -> float:
        return self.upper - self.lower

    @property
    def half_width(self) -> float:
        return (self.upper - self.lower) / 2

    def scaled(self, factor: float) -> Zone:
        """In another unit or, with a negative factor, counted backwards."""
        return Zone(*sorted((self.lower * factor, self.upper * factor)))

    @property
    def deviations(self) -> str:
        """
        >>> Zone(-0.05, 0.05).deviations, Zone(0, 0.021).deviations
        ('±0.05', '+0.021/0')
        """
        if self.lower == -self.upper:
            return f"±{plain(self.upper)}"
        return "/".join(("+" if value > 0 else "") + plain(value) for value in (self.upper, self.lower))


def plain(value: float) -> str:
    """A number as a drawing has it: no exponent and no trailing zeros."""
    text = f"{value + 0.0:.12g}"
    return f"{Decimal(text):f}" if "e" in text else text
