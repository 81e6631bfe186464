"""The tables that say how the requirements stand."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from invtol.reporting.document import Table
from invtol.reporting.numbers import amount, money, permitted_text, rate_text, share
from invtol.results.records import Checked, Chosen

_BY_METHOD = "The same design by each method"
_CURES = {"centred": "centre {} in its zone", "sorted": "sort {} to its zone"}
_MOST_CURES = 4
_TELLING_CURE = 0.05  # of the rejects; less could be the noise of sampling


def verdict_table(title: str, states: Mapping[str, Checked], remarks: Mapping[str, Sequence[str]]) -> Table:
    """Tabulate each requirement's deciding result against its limits, with its `remarks`."""
    rows = []
    for name, each in states.items():
        margin = None if each.margin is None else amount(each.margin, each.unit, 3)
        met = None if each.margin is None and each.met else "yes" if each.met else "NO"
        rows.append([name, each.method, each.result_text, each.demand_text, margin, met])
    return Table(title, ("requirement", "method", "result", "limits", "margin", "met"), rows, remarks).trimmed()


def method_table(states: Mapping[str, Checked]) -> Table:
    """Tabulate each requirement under each method. The table is empty if no requirement has `by_method`."""
    compared = {name: each.by_method for name, each in states.items() if each.by_method}
    if not compared:
        return Table(_BY_METHOD, (), [])
    from invtol.analysis.methods import METHODS  # not sooner, so that `invtol fit` starts quickly

    rows, remarks = [], {}
    rates = {each.max_reject_rate for found in compared.values() for each in found.values()} - {None}
    for name, found in compared.items():
        cells = dict.fromkeys(found.left_out, "left out")
        cells |= {
            method: _judged(each) + permitted_text(each.max_reject_rate) * (len(rates) > 1)
            for method, each in found.items()
        }
        rows.append([name, *map(cells.get, METHODS)])
        remarks[name] = [
            f"For {name}, {METHODS[each].words} is left out: {why}." for each, why in found.left_out.items()
        ]
        if any(each.high is None for each in found.values()):
            remarks[name].append(f"For some parts within their tolerances, the formula of {name} has no value.")
    permitted = permitted_text(*rates) if len(rates) == 1 else ""
    headings = [each.words + (permitted if each.counts_rejects else "") for each in METHODS.values()]
    return Table(_BY_METHOD, ("requirement", *headings), rows, remarks).trimmed()


def statistics_table(states: Mapping[str, Checked]) -> Table:
    """Tabulate the moments, capability and rejects of each requirement that has them."""
    rows = []
    for name, each in states.items():
        if each.mean is not None and each.sigma is not None:
            moments = [each.number(each.mean), amount(each.sigma, each.unit, 3), each.cpk and f"{each.cpk:.2f}"]
            rates = [None if rate is None else rate_text(rate) for rate in (each.reject_below, each.reject_above)]
            rows.append([name, *moments, *rates, each.range_text if each.by_rate else None])
    headings = ("requirement", "mean", "σ", "Cpk", "rejects below", "rejects above", "range")
    return Table("Statistics", headings, rows).trimmed()


def cure_table(states: Mapping[str, Checked], choices: Mapping[str, Chosen], currency: str | None) -> Table:
    """Rank the cures that a shop could carry out, for the requirements whose rejects fail them or cost money."""
    rows, sorted_already = [], {(name, "sorted") for name, each in choices.items() if each.inspected}
    for name, state in states.items():
        if not (state.reject_rate and (state.failure_cost or not state.met)):
            continue
        cures = [
            (rates[key], words.format(part))
            for part, rates in state.what_if.items()
            for key, words in _CURES.items()
            if rates.get(key, 1) < (1 - _TELLING_CURE) * state.reject_rate and (part, key) not in sorted_already
        ]
        for rate, words in sorted(cures)[:_MOST_CURES]:
            saved = state.reject_rate - rate
            enough = None if state.met else "yes" if rate <= (state.max_reject_rate or 0) else "no"
            gain = state.failure_cost and money(state.failure_cost * saved, currency, 3)
            rows.append([name, words, rate_text(rate), share(saved / state.reject_rate, 2), enough, gain])
    headings = ("requirement", "cure", "rejects then", "fewer by", "enough", "saving per assembly")
    return Table("What to do about the rejects, one cure at a time", headings, rows, keys=2).trimmed()


def _judged(state: Checked) -> str:
    text = state.result_text
    if state.sampled and state.high is not None:
        text = f"{text} (sampled)" if text.startswith("<") else f"about {text}"
    return text + ("" if state.margin is None and state.met else ": met" if state.met else ": FAILS")
