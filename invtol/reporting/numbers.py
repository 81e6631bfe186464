"""Numbers as an engineer reads them."""

from __future__ import annotations

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

RATIO = "ratio"
"""The unit of a share: a plain fraction in data, and % in text."""
_LEAST_TOLD_RATE = 1e-9  # no part's distribution is known as far out as this
_COST_DIGITS, _PRICE_DIGITS = 3, 5


def show(value: float, digits: int = 4) -> str:
    """
    >>> show(329788.4), show(0.0418942), show(2.50)
    ('329788', '0.04189', '2.5')
    """
    if not math.isfinite(value):
        return "-"
    if value and not 1e-6 <= abs(value) < 1e12:
        return f"{value:.{digits}g}"
    if abs(value) >= 10 ** (digits - 1):
        return f"{value:.0f}"
    return f"{Decimal(f'{value + 0.0:.{digits}g}'):f}"


def share(fraction: float, digits: int = 3) -> str:
    """
    >>> share(0.000847)
    '0.0847 %'
    """
    return f"{show(fraction * 100, digits)} %"


def rate_text(rate: float, *, exact: bool = False) -> str:
    """A reject rate. One that is `exact`, as a limit is, is given however small it is.

    >>> rate_text(0.0027), rate_text(8.2556e-6)
    ('0.27 %', '8.26 ppm')
    >>> rate_text(9.13e-11)
    '< 0.001 ppm'
    """
    if 0 < rate < _LEAST_TOLD_RATE and not exact:
        return f"< {show(_LEAST_TOLD_RATE * 1e6)} ppm"
    return f"{show(rate * 1e6, 3)} ppm" if 0 < rate < 1e-3 else share(rate)


def rates_text(least: float, most: float) -> str:
    """An interval of reject rates. Ends that read alike are given once.

    >>> rates_text(0.002, 0.0035), rates_text(1e-12, 1e-11)
    ('0.2 % to 0.35 %', '< 0.001 ppm')
    """
    return " to ".join(dict.fromkeys(map(rate_text, (least, most))))


def rejects_text(rate: float, permitted: float | None) -> str:
    """A reject rate beside the one that is permitted.

    >>> rejects_text(0.0013, 0.0027)
    '0.13 % rejected (0.27 % permitted)'
    """
    return f"{rate_text(rate)} rejected{permitted_text(permitted)}"


def permitted_text(rate: float | None) -> str:
    """Format the permitted reject rate in brackets, after a space. The text is empty if there is no such rate."""
    return "" if rate is None else f" ({rate_text(rate, exact=True)} permitted)"


def amount(value: float, unit: str, digits: int = 4) -> str:
    if unit == RATIO:
        return share(value, digits)
    return show(value, digits) + ("" if unit in ("", "1") else f" {unit}")


def money(cost: float, currency: str | None, digits: int | None = None) -> str:
    """Format a cost with its currency, to `cost_digits` unless `digits` are given.

    >>> money(420, "EUR"), money(4.2, "$"), money(4.2, None)
    ('420 EUR', '$4.2', '4.2')
    """
    digits = digits or cost_digits(cost, currency)
    if currency and currency[-1] in "$£¥":
        return "-" * (cost < 0) + currency + show(abs(cost), digits)
    return amount(cost, currency or "", digits)


def cost_digits(cost: float, currency: str | None) -> int:
    """Choose the significant digits of a cost: few, unless its currency or its whole cents show it to be a price.

    >>> money(5.0223, None), money(12.45, None)
    ('5.02', '12.45')
    """
    return _PRICE_DIGITS if currency or math.isclose(cost, round(cost, 2)) else _COST_DIGITS


def cost_heading(currency: str | None) -> str:
    """The heading of a column or an axis of costs."""
    return f"cost ({currency})" if currency else "cost"


def rounded(value: float, digits: int, *, up: bool = False) -> float:
    """Round up or down to `digits` significant digits, so that a limit can be rounded to its safe side."""
    if not value or not math.isfinite(value):
        return value
    return float(Context(digits, ROUND_CEILING if up else ROUND_FLOOR).create_decimal(f"{value:.12g}"))


def digits_for(value: float, spread: float) -> int:
    """Count the digits needed to show a value to a thousandth of its spread."""
    if not value or not spread > 0:
        return 4 if not value else 7
    return min(max(4, math.floor(math.log10(abs(value))) - math.floor(math.log10(spread)) + 4), 12)


def listed(words: list[str], most: int = 8) -> str:
    if len(words) > most:
        return f"{', '.join(words[:most])} and {len(words) - most} more"
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
