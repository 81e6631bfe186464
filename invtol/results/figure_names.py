"""Plain words for the keys of figures and choices, such as `least_error[IT6]`."""

from __future__ import annotations

from invtol.reporting.numbers import RATIO, amount, money, rounded
from invtol.results.records import Figure

# By the part of a key before its brackets. {} stands for what is in them; with no {} that follows in parentheses.
_WORDS = {
    "adjusters": "fewest adjusters",
    "allowance": "machining allowance",
    "bad_kept": "bad parts among those kept",
    "break_even_gauge_sigma": "gauge σ up to which inspecting {} pays",
    "break_even_volume": "volume {} which another plan is cheaper",
    "budget": "share of the error budget taken by the {}",
    "closed_form": "greatest thickness by the paper's formula",
    "cost_as_written": "cost of the tolerances with the inputs as written",
    "cost_by": "cost of closing it this way",
    "cost_without_additions": "cost without the added constraints",
    "default_cost": "relative cost",
    "drawn_cost": "cost with the tolerances as rounded",
    "drive_error": "dose error from the drive",
    "end_angle": "rocker angle at the end of the stroke",
    "error": "greatest dose error",
    "error_from": "dose error from {}",
    "even_split_cost": "cost with half of the budget for each",
    "gap": "greatest gap",
    "good_rejected": "good parts rejected, of all measured",
    "high_as_drawn": "greatest clearance at 20 °C",
    "high_at": "temperature of the {} at the loosest",
    "high_in": "greatest clearance in inches",
    "leak": "dose error from the leak",
    "least_error": "least dose error",
    "longest_run": "links in the longest run",
    "low_as_drawn": "least clearance at 20 °C",
    "low_at": "temperature of the {} at the tightest",
    "low_in": "least clearance in inches",
    "lower": "lower deviation",
    "lower_in": "lower deviation in inches",
    "making_error": "link tolerance",
    "max_angle_error": "angle error allowed at each stop",
    "max_gap": "gap allowed",
    "max_gap_high": "gap allowed, at the high end of the scatter",
    "max_gap_low": "gap allowed, at the low end of the scatter",
    "max_links": "most links",
    "max_position": "placement error allowed",
    "max_thickness": "greatest shim thickness",
    "mean_as_built": "mean of {} as built",
    "mean_as_drawn": "mean of {} as drawn",
    "measured_moment": "moment at cross member {} from the measured gaps",
    "needed_max": "upper limit that {} would need",
    "needed_max_sigma": "limit on σ that {} would need",
    "needed_min": "lower limit that {} would need",
    "packed_moment": "moment at cross member {} with the packs",
    "rejects_as_built": "rejects of {} as built",
    "rejects_as_drawn": "rejects of {} as drawn",
    "removal": "mean stock removed",
    "rule_of_thumb_cost": "cost by the rule of thumb",
    "saving": "saving from relaxing the limits of {}",
    "saving_over_one_grade": "saving over one grade throughout",
    "saving_over_rule_of_thumb": "saving over the rule of thumb",
    "shims": "number of shims",
    "sigma_as_built": "spread (σ) of {} as built",
    "sigma_as_drawn": "spread (σ) of {} as drawn",
    "simulated_spread": "simulated ±3σ at the end, with {} of the errors",
    "solved": "solved value of {}",
    "spread": "deviation of the chain",
    "start_angle": "rocker angle at the start of the stroke",
    "surplus": "parts left over",
    "uniform_risk": "frames overloaded with uniform gaps",
    "upper": "upper deviation",
    "upper_in": "upper deviation in inches",
    "worked": "assemblies that need fitting",
    "worst_gauge_sigma": "greatest gauge σ that will do for {}",
}
_COST_WORDS = {"cost", "saving", "loss"}
_DIGITS = {
    "making_error": 3,
    "max_angle_error": 3,
    "size": 7,
    "boundary": 7,
    "solved": 6,
    "mean_as_built": 6,
    "mean_as_drawn": 6,
}
# These limits were rounded to the safe side when they were found, or come from a table. They keep every digit.
_DIGITS |= dict.fromkeys(("needed_min", "needed_max", "needed_max_sigma", "lower", "upper", "lower_in", "upper_in"), 12)
_GREATEST_PERMITTED = {"closed_form", "max_angle_error", "max_gap", "max_gap_low", "max_position", "max_thickness"}
_GREATEST_PERMITTED |= {"worst_gauge_sigma", "break_even_gauge_sigma"}
_LEAST_PERMITTED = {"allowance"}
_CHOICE_WORDS = {
    "assembly": "assembly of",
    "grade": "grade of",
    "groups": "groups for",
    "nominal": "nominal of",
    "sizes": "sizes of",
}


def choice_name(key: str) -> str:
    """Put a choice's key into words. A user's own name stays as it is.

    >>> choice_name("grade[rocker]"), choice_name("pin[2]")
    ('grade of rocker', 'pin[2]')
    """
    stem, _, rest = key.partition("[")
    return f"{_CHOICE_WORDS[stem]} {rest[:-1]}" if stem in _CHOICE_WORDS and rest.endswith("]") else key


def figure_name(key: str) -> str:
    """Put a figure's key into words. A key that is not listed is spelled out.

    >>> figure_name("least_error[IT6]"), figure_name("saving[end_play]"), figure_name("stock_size[shim, 3]")
    ('Least dose error (IT6)', 'Saving from relaxing the limits of end_play', 'Stock size (shim, 3)')
    """
    stem, _, rest = key.partition("[")
    words, subject = _WORDS.get(stem, stem.replace("_", " ")), rest.removesuffix("]")
    if "{}" not in words and subject:
        words += " ({})"
    return (words[:1].upper() + words[1:]).replace("{}", subject)


def is_cost(key: str, figure: Figure) -> bool:
    """Whether a figure is a cost, in the study's currency."""
    return not figure.unit and not _COST_WORDS.isdisjoint(key.partition("[")[0].split("_"))


def figure_text(key: str, figure: Figure, currency: str | None) -> str:
    """Format a figure with its unit, or a cost with its `currency`, to its significant digits.

    A greatest or least permitted value is rounded to the safe side.

    >>> figure_text("max_thickness", Figure(2.5168, "mm"), None)
    '2.516 mm'
    """
    stem = key.partition("[")[0]
    if figure.value is None:
        return "none"
    if is_cost(key, figure):
        return money(figure.value, currency)
    value, digits = figure.value, 3 if figure.unit == RATIO else _DIGITS.get(stem, 4)
    if stem in _GREATEST_PERMITTED | _LEAST_PERMITTED:
        value = rounded(value, digits, up=stem in _LEAST_PERMITTED)
    return amount(value, figure.unit, digits)
