import math
import time

import numpy as np
import pytest
from helpers import case, figure, seeds, solved
from scipy.integrate import quad
from scipy.special import ndtr
from scipy.stats import norm

import invtol

PENS = {"require.fit": 50, "require.method": "rss", "choose.adjuster": 0.8}
TOLERANCES = {"fine": 1.0, "fair": 2.5, "rough": 6.0}


def study(count, fit, method, price=1.0, prices=(30, 12, 5), mate=None, require=None, **link):
    return {
        "kind": "chain",
        "link": {"count": count, "width": 100, "position": 1, **link},
        "require": {"fit": fit, "method": method, **(require or {})},
        "choose": {
            "table": {name: {"linear": each} for name, each in TOLERANCES.items()},
            "classes": dict(zip(TOLERANCES, prices, strict=True)),
            "adjuster": price,
        },
    } | ({"mate": mate} if mate else {})


def pens(changes=None):
    return invtol.load(case("chain-pens"), PENS | (changes or {}))


def passes(count, adjusters, tolerance, fit, method, batch=0, cycles=1):
    lengths = np.array([len(run) for run in np.array_split(np.arange(count), adjusters + 1)])
    if method == "worst-case":
        return lengths.max() * (tolerance + 1 + batch) <= fit
    own, shared = np.sqrt(lengths * (tolerance**2 + 1)) / 3, lengths * batch / 3
    if method == "rss":
        return 3 * np.hypot(own, shared).max() <= fit

    def passing(z):
        return np.prod(ndtr((fit - shared * z) / own) - ndtr((-fit - shared * z) / own)) * math.exp(-z * z / 2)

    return 1 - (quad(passing, -9, 9)[0] / math.sqrt(math.tau)) ** cycles <= 0.0027


@pytest.mark.parametrize("method", ["worst-case", "rss", "statistical"])
@pytest.mark.parametrize("seed", seeds(8))
def test_the_class_and_the_adjusters_are_those_of_brute_force(method, seed):
    random = np.random.default_rng(seed)
    count, fit, price = int(random.integers(2, 70)), random.uniform(2.5, 16), random.uniform(0.2, 3)
    batch, cycles = 0.5 * (seed % 2), 1 + 4 * (seed % 3)
    costs = [
        cost + price * adjusters
        for cost, tolerance in zip((30, 12, 5), TOLERANCES.values(), strict=True)
        for adjusters in range(count)
        if passes(count, adjusters, tolerance, fit, method, batch, cycles)
    ]
    result = invtol.solve(study(count, fit, method, price, batch=batch, require={"cycles": cycles}))
    assert result.status == ("optimal" if costs else "infeasible")
    assert not costs or result.cost == pytest.approx(min(costs))


@pytest.mark.parametrize("extra", [{"require": {"stations": 3}}, {"batch": 3, "batch_size": 4}])
@pytest.mark.parametrize("fit", [6, 9])
def test_the_search_finds_what_checking_every_design_finds(extra, fit):
    given = invtol.load(study(11, fit, "statistical", **extra))
    checks = [invtol.check(given, {"class": name, "adjusters": count}) for name in TOLERANCES for count in range(11)]
    assert invtol.solve(given).cost == pytest.approx(min(each.cost for each in checks if each.met))


def simulated_rate(given, places, rows=300_000):
    random = np.random.default_rng(1)

    def errors(link):
        batches = np.arange(link["count"]) // link.get("batch_size", link["count"])
        own = random.normal(0, math.hypot(link["tolerance"], link["position"]) / 3, (rows, link["count"]))
        return own + random.normal(0, link.get("batch", 0) / 3, (rows, batches[-1] + 1))[:, batches]

    steps, require = errors(given["link"]), given["require"]
    if "mate" in given:  # it has half as many links
        steps[:, 1::2] -= errors(given["mate"])
    count, deviation, failed = steps.shape[1], np.zeros(rows), np.zeros(rows, bool)
    for link in range(1, count + 1):
        deviation += steps[:, link - 1]
        if link in (*places, count) or link % require.get("stations", count) == 0:
            failed |= abs(deviation) > require["fit"]
        if link in places:
            deviation[:] = 0
    return 1 - (1 - failed.mean()) ** require.get("cycles", 1)


MATE = {"count": 11, "width": 200, "tolerance": 1, "position": 0.5}


@pytest.mark.parametrize(
    ("extra", "places", "exact"),
    [
        ({}, (8, 15), True),
        ({"batch": 0.8}, (8, 15), True),
        ({"require": {"stations": 3, "cycles": 2}}, (8, 15), True),
        ({"mate": MATE, "require": {"stations": 2}}, (8, 16), True),
        ({"mate": MATE | {"batch": 1}, "batch": 0.5}, (8, 16), True),
        ({"batch": 0.8, "batch_size": 5}, (8, 15), False),
        ({"batch": 0.8, "require": {"stations": 3}}, (8, 15), False),
    ],
)
def test_the_rate_of_any_run_agrees_with_plain_simulation(extra, places, exact):
    given = study(22, 5, "statistical", tolerance=2, **extra) | {"choose": {"adjuster": 1}}
    result = invtol.check(given, {"adjusters": 2})
    rate, simulated = result.requirements["fit"].reject_rate, simulated_rate(given, places)
    assert exact != any("on the safe side, and so fewer" in note for note in result.notes)
    assert rate == pytest.approx(simulated, rel=0.03) if exact else 0.98 * simulated < rate < 2 * simulated


def test_the_range_leaves_the_permitted_rate_outside_any_run():
    given = study(40, 50, "statistical", tolerance=2) | {"choose": {"adjuster": 1}}
    high = invtol.check(given, {"adjusters": 3}).requirements["fit"].high
    assert high == pytest.approx(math.sqrt(10 * 5) / 3 * norm.isf((1 - 0.9973**0.25) / 2))


def test_a_rate_on_the_safe_side_proves_no_optimum():
    assert invtol.solve(study(60, 12, "statistical", batch=1, batch_size=7)).status == "feasible"


def test_a_count_in_doubt_after_one_that_surely_fails_proves_no_optimum():
    # With 1 adjuster, two ends at 2σ surely fail. With 2, three ends at 2.45σ fail in 4.2 % of rows, and a station one
    # link before an end adds next to nothing. But it is too near for the recursion, so that run's rate is doubled.
    require = {"stations": 59_999, "reject_rate": "5 %"}
    given = study(90_000, 424, "statistical", require=require, tolerance=3, position=0) | {"choose": {"adjuster": 1}}
    result = invtol.solve(given)
    assert (result.status, result.choices["adjusters"].value) == ("feasible", 3)


def test_the_callout_says_after_which_links_the_adjusters_go():
    def callout(adjusters):
        return invtol.check(pens({"require.fit": 500}), {"adjusters": adjusters}).callouts["adjusters"]

    assert callout(0) == "none"
    assert callout(1) == "after link 25"
    assert callout(3) == "after links 13, 26 and 38"
    assert callout(21) == (
        "after link 3 and then every 3 links up to link 18; after link 20 and then every 2 links up to link 48"
    )
    assert callout(49) == "after link 1 and then every link up to link 49"


def test_a_given_tolerance_leaves_the_adjusters_to_choose():
    result = solved("chain-pens", PENS | {"link.tolerance": 10})
    # A run holds 50² / (10² + 8²) = 15.2 links, so 50 links take four runs.
    assert (result.status, list(result.choices), result.choices["adjusters"].value) == ("optimal", ["adjusters"], 3)
    assert (result.cost, figure(result, "longest_run")) == (pytest.approx(2.4), 13)


@pytest.mark.parametrize("method", ["worst-case", "rss", "statistical"])
def test_the_longest_chain_is_quick_and_has_no_adjuster_to_spare(method):
    start = time.process_time()
    result = invtol.solve(study(100_000, 30, method, 0.01, prices=(900, 300, 5)))
    assert time.process_time() - start < 10
    tolerance, adjusters = TOLERANCES[result.choices["class"].value], result.choices["adjusters"].value
    assert result.status == "optimal"
    assert passes(100_000, adjusters, tolerance, 30, method)
    assert not passes(100_000, adjusters - 1, tolerance, 30, method)


def test_the_frontier_is_that_of_brute_force():
    designs = sorted(
        (cost + 0.7 * adjusters, math.sqrt(math.ceil(30 / (adjusters + 1)) * (tolerance**2 + 1)))
        for cost, tolerance in zip((30, 12, 5), TOLERANCES.values(), strict=True)
        for adjusters in range(30)
    )
    front = [cost for at, (cost, reach) in enumerate(designs) if all(reach < other for _, other in designs[:at])]
    found = invtol.frontier(study(30, 10, "rss", 0.7))
    assert [point.cost for point in found.points] == pytest.approx(front)
    assert all("adjusters" in point.callouts for point in found.points)


def test_another_requirement_on_the_adjusters_is_heeded():
    own = invtol.to_problem(study(30, 100, "rss"), prefix="row_")
    at_least = invtol.Requirement("bays", lambda row_adjusters: row_adjusters, min=7)
    result = invtol.solve(invtol.Problem(own.decisions, [*own.requirements, at_least]))
    assert (result.choices["row_adjusters"].value, result.cost) == (7, 12)


def test_the_picture_shows_the_error_starting_again():
    (chart,) = invtol.check(pens(), {"class": "c", "adjusters": 3})._display.pictures()
    for series in chart.series[:2]:
        assert [x for x, y in zip(series.x, series.y, strict=True) if y == 0] == [0, 13, 26, 38]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"choose.adjuster": -1}, "choose.adjuster"),
        ({"mate": {"count": 49, "tolerance": 1}}, "no joint at the same place"),
        ({"mate": {"count": 50, "width": 700}}, "differ in nominal length"),
    ],
)
def test_adjusters_that_cannot_be_placed_are_refused(changes, words):
    with pytest.raises(invtol.InputError, match=words):
        pens(changes)


def test_a_free_adjuster_is_refused_and_a_small_price_gives_the_fewest():
    with pytest.raises(invtol.InputError, match=r"choose\.adjuster: .*small price"):
        invtol.solve(pens({"choose.adjuster": 0}))
    assert invtol.solve(pens({"choose.adjuster": 0.001, "link.tolerance": 10})).choices["adjusters"].value == 3


@pytest.mark.parametrize(("method", "noted"), [("rss", False), ("statistical", True)])
def test_the_reject_rate_is_explained_only_where_it_is_printed(method, noted):
    assert ("that of any of the" in str(invtol.solve(pens({"require.method": method})))) == noted


def test_one_link_is_not_plural():
    assert "the end of 1 link varies" in solved("chain-pens", {"link.count": 1}).summary
    assert "joint after every link." in str(solved("chain-pens", {"link.tolerance": 10, "require.fit": 15}))
