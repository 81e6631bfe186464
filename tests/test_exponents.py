import itertools
import json
import time

import pytest
from helpers import case, stack

import invtol
from invtol.kinds import starter

SIZES, CHOICES = {"a": 200, "b": 5, "c": 40}, (0.01, 0.02, 0.03, 0.05, 0.08, 0.12)


def cost(tolerances, exponent):
    pairs = zip(SIZES.values(), tolerances, strict=True)
    return sum((0.045 * size ** (1 / 3) / (2 * t)) ** exponent for size, t in pairs)


def cheapest(window, exponent):
    passing = (each for each in itertools.product(CHOICES, repeat=3) if sum(each) <= window)
    return min(passing, key=lambda each: cost(each, exponent))


def study(window, **free):
    parts = {name: {"nominal": size, **(free or {"options": list(map(str, CHOICES))})} for name, size in SIZES.items()}
    return stack(parts, max=245 + window)


def test_the_range_and_the_next_designs_are_those_of_enumeration():
    ends = 0
    for window in (0.095, 0.125, 0.155, 0.185, 0.205, 0.225):
        found, own = invtol.solve(study(window), exponents=True).exponent_range, cheapest(window, 0.55)
        stands = [step / 100 for step in range(30, 161) if cheapest(window, step / 100) == own]
        assert (found.low, found.high, found.complete, found.proven) == (stands[0], stands[-1], True, True)
        assert (found.below is None, found.above is None) == (stands[0] == 0.3, stands[-1] == 1.6)
        for other in filter(None, (found.below, found.above)):
            assert tuple(each.value for each in other.choices.values()) == cheapest(window, other.exponent)
            ends += 1
    assert ends


def test_free_tolerances_stand_until_the_closed_form_saves_one_per_cent():
    def best(exponent):  # Lagrange's condition for a fixed sum
        shares = [size ** (exponent / 3 / (1 + exponent)) for size in SIZES.values()]
        return [0.2 * each / sum(shares) for each in shares]

    found = invtol.solve(study(0.2, range=[0.001, 1]), exponents=True).exponent_range
    stands = [p for p in (step / 100 for step in range(30, 161)) if cost(best(p), p) >= 0.99 * cost(best(0.55), p)]
    assert (found.low, found.high) == (stands[0], stands[-1])
    assert found.high < 1.6


def test_prices_have_no_exponent():
    priced = stack({"a": {"nominal": 1, "options": {"0.1": 2, "0.2": 1}}}, max=1.15)
    assert invtol.solve(priced, exponents=True).exponent_range is None


@pytest.mark.parametrize("kind", ["doser", "valve", "chain", "filler"])
def test_the_terminal_gives_the_range_where_it_is_quick(kind, run):
    run("new", kind, "s.toml")
    assert "default-cost exponents from" in run("solve", "s.toml").out


def test_a_slow_range_is_left_out_until_it_is_asked_for(run, tmp_path):
    (tmp_path / "s.toml").write_text(starter("stack"), "utf-8")
    assert "left out" in run("solve", "s.toml").out
    assert json.loads(run("solve", "s.toml", "--json", "--exponents").out)["exponent_range"]["allowance"] == 0.01


def test_a_report_and_a_fit_give_the_range(tmp_path):
    invtol.solve(case("doser-250g")).save(tmp_path / "r.html")
    assert "default-cost exponents from" in (tmp_path / "r.html").read_text("utf-8")
    assert invtol.fit(25, clearance="0..0.1").exponent_range.complete


def test_the_search_keeps_the_time_limit_and_says_that_it_was_cut_short():
    parts = {f"p{number}": {"nominal": 5 + number, "range": [0.001, 1]} for number in range(2000)}
    loaded, started = invtol.load(stack(parts, max=sum(range(5, 2005)) + 100)), time.monotonic()
    result = invtol.solve(loaded, exponents=True, time_limit=3)
    assert time.monotonic() - started < 6
    assert not result.exponent_range.complete
    assert "cut short" in result.reasons[-1]


def test_a_report_of_very_many_choices_leaves_the_range_out_and_says_so(monkeypatch, tmp_path):
    monkeypatch.setattr(invtol.api, "_MOST_DECISIONS_FOR_EXPONENTS", 2)
    invtol.solve(study(0.15)).save(tmp_path / "r.html")
    assert "slow with so many choices; --exponents gives it" in (tmp_path / "r.html").read_text("utf-8")
