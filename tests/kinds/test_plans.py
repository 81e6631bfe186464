"""Processes, inspection and failure costs, against a simulated line and against listing every plan."""

import itertools
import math

import numpy as np
import pytest
from helpers import figure, seeds
from scipy import optimize, stats

import invtol

LIMITS = (0.22, 0.38)


def line(**requirement):
    """A housing less a shaft and a spacer, whose gap has a nominal of 0.3."""
    return {
        "kind": "stack",
        "step": 0.01,
        "production": {"volume": 10_000},
        "dimensions": {
            "housing": {
                "nominal": 40,
                "processes": {"cast": {"sigma": 0.02, "price": 4}, "bored": {"sigma": 0.008, "price": 4.6}},
            },
            "shaft": {
                "nominal": 36,
                "direction": -1,
                "processes": {
                    "turned": {"sigma": 0.028, "offset": 0.008, "price": 1.5},
                    "ground": {"sigma": 0.006, "price": 1.6, "setup": 12_000},
                },
                "inspection": {"price": 0.05, "gauge_sigma": 0.006, "range": [0.02, 0.06]},
                "rework": {"side": "above", "price": 0.4},
            },
            "spacer": {
                "nominal": 3.7,
                "direction": -1,
                "processes": {"stamped": {"sigma": 0.022, "price": 0.2}},
                "inspection": {"price": 0.02, "options": [0.02, 0.04]},
            },
        },
        "requirements": {"gap": {"min": LIMITS[0], "max": LIMITS[1]} | (requirement or {"failure_cost": 40})},
    }


def make(random, count, given, choice):
    """Make good parts one attempt at a time. Return their deviations, the money spent, and the gauge's counts."""
    process, inspection, rework = given["processes"][choice.process], given.get("inspection"), given.get("rework")
    sizes, spent, counts = np.empty(count), dict.fromkeys(("making", "inspection", "scrap", "rework"), 0.0), [0, 0]
    spent["making"], waiting = count * process["price"], np.arange(count)
    while len(waiting):
        draws = random.uniform(-(3**0.5), 3**0.5, len(waiting))
        draws = draws if process.get("distribution") == "uniform" else random.standard_normal(len(waiting))
        sizes[waiting] = true = process.get("offset", 0) + process["sigma"] * draws
        if not choice.inspected:
            break
        reading = true + inspection.get("gauge_sigma", 0) * random.standard_normal(len(waiting))
        rejected = abs(reading) > choice.value
        reworked = np.sum(reading > choice.value) if rework else 0
        spent["inspection"] += inspection["price"] * len(waiting)
        spent["rework"] += reworked * rework["price"] if rework else 0
        spent["scrap"] += (rejected.sum() - reworked) * process["price"]
        counts = [counts[0] + len(waiting), counts[1] + np.sum(rejected & (abs(true) <= choice.value))]
        waiting = waiting[rejected]
    return sizes, spent, counts


@pytest.mark.parametrize("shape", ["normal", "uniform"])
@pytest.mark.parametrize("curved", [False, True])
def test_a_simulated_line_has_the_predicted_cost_and_rejects(shape, curved):
    study, count, random = line(), 2_000_000, np.random.default_rng(1)
    study["dimensions"]["shaft"]["processes"]["turned"]["distribution"] = shape
    study["dimensions"]["shaft"]["inspection"]["required"] = True
    if curved:
        study["requirements"]["gap"] |= {"formula": "housing - shaft - spacer + 8 * (shaft - 36)^2", "unit": "mm"}
    result = invtol.solve(study)
    assert result.choices["shaft"].inspected
    made = {name: make(random, count, given, result.choices[name]) for name, given in study["dimensions"].items()}
    gap = 0.3 + made["housing"][0] - made["shaft"][0] - made["spacer"][0] + 8 * curved * made["shaft"][0] ** 2
    rate = np.mean((gap < LIMITS[0]) | (gap > LIMITS[1]))
    causes = {cause: sum(each[1][cause] for each in made.values()) / count for cause in made["shaft"][1]}

    assert result.requirements["gap"].reject_rate == pytest.approx(rate, rel=0.05)
    assert result.cost == pytest.approx(sum(causes.values()) + 40 * rate, rel=1e-3)
    for cause, cost in causes.items():
        assert figure(result, f"{cause}_cost") == pytest.approx(cost, rel=0.01)
        assert figure(result, f"{cause}_cost_a_year") == pytest.approx(10_000 * cost, rel=0.01)
    sizes, _, (measured, good_rejected) = made["shaft"]
    assert figure(result, "yield[shaft]") == pytest.approx(count / measured, rel=2e-3)
    assert figure(result, "good_rejected[shaft]") == pytest.approx(good_rejected / measured, rel=0.02)
    assert figure(result, "bad_kept[shaft]") == pytest.approx(np.mean(abs(sizes) > result.choices["shaft"].value), 0.02)
    assert result.status == ("feasible" if curved else "optimal")


STEP = 2e-4
GRID = STEP * (np.arange(-1000, 1000) + 0.5)  # no point lies on a limit


def ways(given, gauge=None):
    """Each way to make a part: its label, its cost without the setup, its setup, and the masses of its sizes."""
    inspection = given.get("inspection", {})
    limits = inspection.get("options") or (np.arange(2, 7) / 100 if inspection else [])
    gauge = gauge or inspection.get("gauge_sigma") or 1e-12
    for name, process in given["processes"].items():
        masses = stats.norm.pdf(GRID, process.get("offset", 0), process["sigma"]) * STEP
        yield (name, None), process["price"], process.get("setup", 0), masses
        for t in limits:
            over, under = stats.norm.sf(t, GRID, gauge), stats.norm.cdf(-t, GRID, gauge)
            r = masses @ over if "rework" in given else 0
            s, again = masses @ (over + under) - r, given.get("rework", {}).get("price", 0)
            equations = [[1 - s, -r], [-s, 1 - r]], np.array([process["price"], again]) + inspection["price"]
            kept = masses * (1 - over - under)
            yield (name, t), np.linalg.solve(*equations)[0], process.get("setup", 0), kept / kept.sum()


def rate_of(housing, shaft, spacer):
    masses = np.convolve(np.convolve(housing, shaft[::-1]), spacer[::-1])
    gaps = 0.3 + 3 * GRID[0] + STEP * np.arange(len(masses))
    return masses[(gaps < LIMITS[0]) | (gaps > LIMITS[1])].sum()


def every_plan(study):
    for plan in itertools.product(*map(ways, study["dimensions"].values())):
        labels, costs, setups, masses = zip(*plan, strict=True)
        yield labels, sum(costs), sum(setups), rate_of(*masses)


def labels_of(result):
    return tuple((each.process, each.value if each.inspected else None) for each in result.choices.values())


@pytest.mark.parametrize("seed", seeds(6))
def test_the_plan_is_the_cheapest_of_all(seed):
    random = np.random.default_rng(seed)
    price, permitted = 10 ** random.uniform(0.5, 3), 10 ** random.uniform(-5, -2) if seed % 2 else None
    study = line(failure_cost=price, reject_rate=permitted and f"{100 * permitted} %")
    study["production"]["volume"] = volume = round(10 ** random.uniform(3, 5))
    allowed = [each for each in every_plan(study) if each[3] <= (permitted or 1)]
    cost, labels = min((own + setup / volume + price * rate, labels) for labels, own, setup, rate in allowed)
    result = invtol.solve(study)
    assert (result.status, labels_of(result), result.cost) == ("optimal", labels, pytest.approx(cost, rel=2e-4))


def test_the_break_even_volume_is_where_the_first_other_plan_overtakes():
    plans, result = list(every_plan(line())), invtol.solve(line())
    ours = next(own + 40 * rate for labels, own, _, rate in plans if labels == labels_of(result))
    crossings = [setup / (ours - own - 40 * rate) for _, own, setup, rate in plans if setup and own + 40 * rate < ours]
    assert figure(result, "break_even_volume[above]") == pytest.approx(min(crossings), rel=1e-3)
    assert figure(result, "break_even_volume[below]") is None
    beyond = invtol.solve(invtol.load(line(), {"production.volume": 1.01 * min(crossings)}))
    assert beyond.choices["shaft"].process == "ground"
    assert figure(beyond, "break_even_volume[below]") == pytest.approx(min(crossings), rel=1e-3)


def test_the_worst_gauge_puts_the_rejects_on_their_limit():
    study = line(reject_rate="0.3 %")
    result = invtol.solve(study)

    def excess(gauge):
        parts = zip(study["dimensions"].items(), labels_of(result), strict=True)
        offers = ((ways(given, gauge * (name == "shaft")), label) for (name, given), label in parts)
        return rate_of(*(next(each[3] for each in own if each[0] == label) for own, label in offers)) - 0.003

    assert figure(result, "worst_gauge_sigma[shaft]") == pytest.approx(optimize.brentq(excess, 0.006, 0.05), rel=0.01)


def test_the_frontier_against_rejects_has_only_plans_that_none_beats():
    curve, plans = invtol.frontier(line(), against="rejects"), list(every_plan(line()))
    assert len(curve.points) > 5
    for point in curve.points:
        least = min(own + setup / 10_000 for _, own, setup, rate in plans if rate <= point.value * 1.003)
        assert point.cost == pytest.approx(least, rel=2e-4)
    assert curve.solution.labels == [each.label for each in invtol.solve(line()).choices.values()]


def test_the_economic_rate_balances_a_cost_curve_against_failures():
    part = {"nominal": 10, "range": [0.01, 1], "cost": "1 + 0.2 / t"}
    study = {"kind": "stack", "dimensions": {"a": part, "b": part}}
    result = invtol.solve(study | {"requirements": {"y": {"min": 19.9, "max": 20.1, "failure_cost": 50}}})

    def cost(t):
        return 2 + 0.4 / t + 50 * 2 * stats.norm.sf(0.1, scale=math.sqrt(2) * t / 3)

    best = optimize.minimize_scalar(cost, bounds=(0.01, 0.2), options={"xatol": 1e-9})
    assert (result.cost, result.choices["a"].value) == (pytest.approx(best.fun, 1e-5), pytest.approx(best.x, 0.01))
    assert result.status == "feasible"


def test_the_worst_case_counts_each_part_with_its_callout():
    study = line(method="worst-case")
    result = invtol.solve(study)
    assert result.choices["housing"].value == 0.04  # 3 × 1.33 × 0.008, rounded up to the step
    assert sum(each.value for each in result.choices.values()) == pytest.approx(0.08)


def test_the_worst_case_says_when_a_gauge_lets_many_bad_parts_through():
    study = invtol.load(line(method="worst-case"), {"dimensions.shaft.processes.ground": None})
    assert "some that the gauge keeps are outside them" in invtol.solve(study).summary


def test_limits_without_a_step_prove_nothing():
    study = invtol.load(line(), {"step": None})
    assert (invtol.solve(study).status, invtol.frontier(study).complete) == ("feasible", False)


def test_a_part_that_is_not_inspected_keeps_the_centre_of_its_tolerance():
    ground = {"sigma": 0.0025, "offset": -0.02, "price": 1}
    pin = {"nominal": 40, "tolerance": "0/-0.04", "processes": {"ground": ground}, "inspection": {"price": 1}}
    choice = invtol.solve({"kind": "stack", "dimensions": {"pin": pin}}).choices["pin"]
    assert (choice.lower, choice.upper) == (-0.03, -0.01)  # 3 × 1.33 × 0.0025 either side


def test_copies_share_one_setup():
    plate = {"nominal": 2, "processes": {"lapped": {"sigma": 0.001, "price": 3, "setup": 500}}}
    study = {"kind": "stack", "production": {"volume": 100}, "dimensions": {"a": plate, "b": {"same_as": "a"}}}
    assert invtol.solve(study).cost == pytest.approx(2 * 3 + 5)


def test_a_plan_holds_under_every_condition():
    study = line(reject_rate="0.3 %") | {"conditions": {"temperature": ["20 degC", "60 degC"]}}
    for name, given in study["dimensions"].items():
        given["expansion"] = "10e-6 /K" if name == "housing" else 0  # 0.016 mm more gap when hot
    result, random = invtol.solve(study), np.random.default_rng(2)
    housing, shaft, spacer = (
        make(random, 10**6, *each)[0]
        for each in zip(study["dimensions"].values(), result.choices.values(), strict=True)
    )
    gap = 0.3 + housing - shaft - spacer
    rate = np.mean((gap < LIMITS[0]) | (gap + 0.016 > LIMITS[1]))
    assert result.requirements["gap"].reject_rate == pytest.approx(rate, rel=0.1)
    assert rate < 0.0031


def test_a_plan_can_be_checked_exported_and_read_back(tmp_path):
    result = invtol.solve(line())
    assert invtol.check(line(), result.choices).cost == pytest.approx(result.cost)
    assert invtol.check(line(), {"shaft": "ground"}).choices["shaft"].process == "ground"
    for name in ("plan.xlsx", "plan.csv"):
        result.save(tmp_path / name)
        assert invtol.solve(tmp_path / name).choices == result.choices


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"production": None}, "shaft: processes.ground: a setup is shared over a year's assemblies; add"),
        ({"dimensions.spacer.processes.stamped.offset": 0.5}, "spacer: inspection: even ±0.04 keeps next to no parts"),
        ({"dimensions.shaft.processes.turned.offset": 36.003}, "turned: offset: 36.003 looks like a size"),
        ({"dimensions.shaft.inspection.gauge_sigma": 3}, "gauge_sigma: a gauge with a σ of 3 mm cannot tell"),
        ({"dimensions.shaft.inspection": None}, "shaft: rework follows an inspection"),
        ({"dimensions.shaft.inspection.range": None}, "shaft: inspection needs limits"),
        ({"dimensions.housing.processes.cast.range": [0.01, 0.1]}, "processes.cast: has range and price"),
        ({"requirements.gap.method": "rss"}, "gap: failure_cost prices the rejects, which only the statistical"),
        ({"requirements.gap.kit": {"part": "spacer"}}, "gap.kit: cannot be weighed against failure_cost"),
    ],
)
def test_a_plan_that_cannot_be_made_is_refused(changes, message):
    with pytest.raises(invtol.InputError) as caught:
        invtol.load(line(), changes)
    assert message in str(caught.value)
