"""Kits, groups and fitting. Assemblies are built by following the printed tables, and costs are enumerated."""

import itertools
import math
import random
import re

import numpy as np
import pytest
from helpers import case, figure, seeds, solved, stack
from scipy.optimize import minimize_scalar
from scipy.stats import norm

import invtol

COUNT = 400_000


def printed(result, title):
    return next(table for table in result._document().tables if table.title.startswith(title)).rows


def upper_ends(bands):
    return np.array([float(band.split()[-1]) for band in bands[:-1]])


def errors(rng, half_width, *, extreme):
    """Normal errors or, to try a worst case, ones that crowd the ends of the zone."""
    return half_width * (np.clip(rng.uniform(-2, 2, COUNT), -1, 1) if extreme else rng.standard_normal(COUNT) / 3)


def assert_as_stated(outputs, state, *, extreme):
    outside = np.mean((outputs < state.min - 1e-9) | (outputs > state.max + 1e-9))
    if extreme:
        assert outside == 0
    else:
        assert outside <= 0.0105
        assert outside == pytest.approx(state.reject_rate, abs=0.0015)
        assert (outputs.mean(), outputs.std()) == pytest.approx((state.mean, state.sigma), abs=0.04 * state.sigma)


def limits(extreme, least, most):
    return {"min": least, "max": most} | ({} if extreme else {"reject_rate": "1 %"})


@pytest.mark.parametrize("extreme", [True, False])
@pytest.mark.parametrize("seed", seeds(8))
def test_assemblies_picked_by_the_table_are_within_the_limits(seed, extreme):
    choose, rng = random.Random(seed), np.random.default_rng(seed)
    slope, gauge, t = choose.choice([1, -1, -0.5, 2]), choose.choice([0, 0.004]), choose.uniform(0.1, 0.2)
    shim = {"nominal": 3, "tolerance": "0/-0.01"} | ({"stock": [2.4 + 0.02 * k for k in range(61)]} if seed % 2 else {})
    parts = {"a": {"nominal": 50, "tolerance": t}, "b": {"nominal": -20, "tolerance": "+0.1/0"}, "shim": shim}
    middle, kit = 30 + 3 * slope, {"part": "shim", "gauge": gauge, "price": 1}
    study = stack(parts, formula=f"a + b + {slope} * shim", kit=kit, **limits(extreme, middle - 0.05, middle + 0.05))
    result = invtol.solve(study)
    bands, _, callouts, uses = zip(*printed(result, "Pick table"), strict=True)
    rest = 50 + errors(rng, t, extreme=extreme) - 20.05 + errors(rng, 0.05, extreme=extreme)
    picked = np.searchsorted(upper_ends(bands), rest + errors(rng, gauge, extreme=extreme))
    sizes = np.array([float(each.split()[0]) for each in callouts])
    outputs = rest + slope * (sizes[picked] - 0.005 + errors(rng, 0.005, extreme=extreme))
    assert_as_stated(outputs, result.requirements["y"], extreme=extreme)
    assert (result.status, result.cost, result.choices["sizes[shim]"].value) == ("optimal", len(sizes), len(sizes))
    if not extreme:
        assert np.bincount(picked) / COUNT == pytest.approx([float(each[:-2]) / 100 for each in uses], abs=0.012)
    elif not seed % 2:
        assert len(sizes) == math.ceil((2 * t + 0.1 - 2 * gauge) / (0.1 - abs(slope) * 0.01 - 2 * gauge))


@pytest.mark.parametrize("extreme", [True, False])
@pytest.mark.parametrize("seed", seeds(8))
def test_parts_sorted_by_the_chart_are_within_the_limits(seed, extreme):
    choose, rng = random.Random(seed), np.random.default_rng(seed)
    sign, gauge, ts = choose.choice([1, -1]), choose.choice([0, 0.001]), [0.03, choose.uniform(0.026, 0.03), 0.002]
    parts = {name: {"nominal": at, "tolerance": t} for name, at, t in zip("abc", (20, 10, 1), ts, strict=True)}
    groups = {
        "parts": ["a", "b"],
        "gauge": gauge,
        "price": 1,
        "split": "share" if seed % 2 and not extreme else "width",
    }
    middle = 21 + 10 * sign
    result = invtol.solve(
        stack(parts, formula=f"a + {sign} * b + c", groups=groups, **limits(extreme, middle - 0.02, middle + 0.02))
    )
    _, bands, _, mates, mate_bands, _ = zip(*printed(result, "Sorting chart"), strict=True)
    a, b = (at + errors(rng, t, extreme=extreme) for at, t in ((20, ts[0]), (10, ts[1])))
    in_order = [mate_bands[at] for at in np.argsort(mates)]
    of_a, of_b = (
        1 + np.searchsorted(upper_ends(each), x + errors(rng, gauge, extreme=extreme))
        for each, x in ((bands, a), (in_order, b))
    )
    pairs = [(a[of_a == group], b[of_b == mate]) for group, mate in enumerate(mates, 1)]
    sums = np.concatenate([first[: len(second)] + sign * second[: len(first)] for first, second in pairs])
    assert_as_stated(
        sums + 1 + errors(rng, ts[2], extreme=extreme)[: len(sums)], result.requirements["y"], extreme=extreme
    )
    assert extreme or figure(result, "surplus[y]") == pytest.approx(1 - len(sums) / COUNT, abs=0.01)


@pytest.mark.parametrize("extreme", [True, False])
@pytest.mark.parametrize(("slope", "grows"), [*itertools.product([1, -2], [True, False])])
def test_parts_cut_by_the_rule_are_within_the_limits(slope, grows, extreme):
    rng, parts = (
        np.random.default_rng(0),
        {"a": {"nominal": 50, "tolerance": 0.2}, "b": {"nominal": 10, "tolerance": 0.05}},
    )
    fitting, middle = {"part": "b", "accuracy": 0.005, "grows": grows, "price": 2, "removal_price": 10}, 50 + 10 * slope
    result = invtol.solve(
        stack(parts, formula=f"a + {slope} * b", fitting=fitting, **limits(extreme, middle - 0.03, middle + 0.03))
    )
    made, where, aim, allowance, _ = (value for _, value in printed(result, "Fitting"))
    uncut = (
        50 + errors(rng, 0.2, extreme=extreme) + slope * (float(made.split()[0]) + errors(rng, 0.05, extreme=extreme))
    )
    cut = uncut < float(where.split()[1]) if where.startswith("below") else uncut > float(where.split()[1])
    changes = cut * (float(aim.split()[0]) - uncut) / slope
    assert (changes >= 0).all() if grows else (changes <= 0).all()
    outputs = uncut + slope * (changes + cut * rng.uniform(-0.005, 0.005, COUNT))
    assert_as_stated(outputs, result.requirements["y"], extreme=extreme)
    if extreme:
        assert abs(changes).max() == pytest.approx(float(allowance.split()[0]), rel=1e-3)
    else:
        assert result.cost == pytest.approx(2 * cut.mean() + 10 * abs(changes).mean(), rel=0.01)


def fitting_cost(widths, window, accuracy):
    sigma, below_near = np.linalg.norm(widths) / 3, sum(widths) - window
    cut = norm.cdf(below_near / sigma)
    return 2 * cut + 8 * ((below_near + accuracy) * cut + sigma * norm.pdf(below_near / sigma))


@pytest.mark.parametrize("seed", seeds(8))
def test_each_way_s_least_cost_equals_enumeration(seed):
    rng, widths = random.Random(seed), [0.004, 0.01, 0.025, 0.06, 0.15]
    prices = [{t: round(rng.uniform(0.8, 1.2) * (scale / t) ** 0.6, 3) for t in widths} for scale in (0.3, 0.2, 0.02)]
    parts = {
        name: {"nominal": at, "options": {str(t): c for t, c in each.items()}}
        for name, at, each in zip("abc", (60, 55, 5), prices, strict=True)
    }
    window, g = rng.uniform(0.03, 0.12), 0.002
    ways = {
        "kit": {"part": "c", "count": [2, 8], "gauge": g, "price": 0.4, "overhead": 0.5},
        "groups": {"parts": ["a", "b"], "count": [2, 6], "gauge": g, "price": 0.3},
        "fitting": {"part": "c", "accuracy": 0.005, "price": 2, "removal_price": 8},
    }
    result = invtol.solve(stack(parts, formula="a - b - c", min=-window / 2, max=window / 2, **ways))

    def sorts(a, b, c, n):
        holds = [
            [np.clip([t * (2 * k / n - 1) - g, t * (2 * (k + 1) / n - 1) + g], -t, t) for t in (a, b)] for k in range(n)
        ]
        return all(max(x[1] - y[0], y[1] - x[0]) + c <= window / 2 for x, y in holds)

    least = dict.fromkeys(["worst-case", "statistical", *ways], math.inf)
    for a, b, c in itertools.product(widths, repeat=3):
        added = {
            "worst-case": [0] * (a + b + c <= window / 2),
            "statistical": [0] * (math.hypot(a, b, c) <= window / 2),
            "kit": [0.5 + 0.4 * n for n in range(2, 9) if 2 * (a + b - g) <= n * (window - 2 * c - 2 * g)],
            "groups": [0.3 * n for n in range(2, 7) if sorts(a, b, c, n)],
            "fitting": [fitting_cost([a, b, c], window, 0.005)],
        }
        own = prices[0][a] + prices[1][b] + prices[2][c]
        least = {way: min([least[way], *(own + each for each in costs)]) for way, costs in added.items()}
    found = {name[len("cost_by[y, ") : -1]: each.value for name, each in result.figures.items() if "cost_by" in name}
    assert found == pytest.approx({way: cost for way, cost in least.items() if cost < math.inf}, rel=1e-5)
    del least["statistical"]
    assert (result.status, result.cost) == ("optimal", pytest.approx(min(least.values()), rel=1e-5))


def test_a_kit_and_ranges_are_proven_at_the_closed_form():
    """With N sizes and a shim of ±0.01, the two ranges share 0.035 N + 0.005 - 0.06."""
    least = min(3 + (0.3**0.5 + 0.12**0.5) ** 2 / (0.035 * n - 0.055) + 0.6 + 0.5 + 0.6 * n for n in range(2, 13))
    result = solved("kit-joint")
    assert (result.status, result.cost) == ("optimal", pytest.approx(least))


def test_fitting_and_a_range_reach_the_least_cost():
    parts = {"a": {"nominal": 50, "range": [0.01, 1], "cost": "0.3 / t"}, "b": {"nominal": 10, "tolerance": 0.05}}
    fitting = {"part": "b", "accuracy": 0.005, "price": 2, "removal_price": 8}
    result = invtol.solve(stack(parts, formula="a - b", min=40, max=40.06, fitting=fitting))
    least = minimize_scalar(lambda t: 0.3 / t + fitting_cost([t, 0.05], 0.06, 0.005), bounds=(0.05, 1)).fun
    assert result.cost == pytest.approx(least, rel=1e-4)


def test_a_statistical_kit_with_ranges_spends_its_rejects():
    result = solved(
        "kit-joint", {"requirements.end_play.reject_rate": "0.1 %", "requirements.end_play.kit.count": [3, 6]}
    )
    assert result.cost < solved("kit-joint").cost - 1
    assert result.requirements["end_play"].reject_rate == pytest.approx(0.001, rel=0.02)


@pytest.mark.parametrize("seed", seeds(6))
def test_stock_sizes_priced_by_their_use_equal_enumeration(seed):
    rng = random.Random(seed)
    stock = {round(2.8 + 0.04 * k, 2): round(rng.uniform(0.1, 2), 2) for k in range(11)}
    parts = {"a": {"nominal": 3.25, "tolerance": 0.15}, "shim": {"nominal": 3, "tolerance": 0.005, "stock": stock}}
    result = invtol.solve(
        stack(parts, formula="a - shim", min=0.2, max=0.3, kit={"part": "shim", "price": 0.05, "count": [2, 6]})
    )
    costs = []
    for sizes in (np.array(each) for count in range(2, 7) for each in itertools.combinations(stock, count)):
        if sizes[0] + 0.205 <= 3.1 and sizes[-1] + 0.295 >= 3.4 and np.diff(sizes).max() <= 0.09:
            shares = np.diff([0, *norm.cdf((sizes[1:] + sizes[:-1]) / 2 + 0.25, 3.25, 0.05), 1])
            costs.append(0.05 * len(sizes) + shares @ [stock[size] for size in sizes])
    assert (result.status, result.cost) == ("optimal", pytest.approx(min(costs), rel=1e-5))


def test_plain_assembly_wins_a_tie_unless_the_count_is_fixed():
    parts = {"a": {"nominal": 5, "tolerance": 0.02}, "b": {"nominal": 3, "tolerance": 0.01}}
    for kit, way in (({"part": "b"}, "plain"), ({"part": "b", "count": 3}, "kit")):
        result = invtol.solve(stack(parts, formula="a - b", min=1.9, max=2.1, kit=kit))
        assert result.choices["assembly[y]"].value == way
    assert result.choices["sizes[b]"].value == 3


def test_temperature_narrows_the_window():
    parts = {
        "a": {"nominal": 100, "tolerance": 0.2, "material": "aluminium"},
        "b": {"nominal": 97, "tolerance": 0.05, "material": "steel"},
        "shim": {"nominal": 3, "tolerance": 0.01, "material": "steel"},
    }
    study = stack(parts, formula="a - b - shim", min=0, max=0.2, kit={"part": "shim", "price": 1})
    result, per_kelvin = (
        invtol.solve(study | {"conditions": {"temperature": ["0 degC", "80 degC"]}}),
        100 * (23.6 - 11.7) * 1e-6,
    )
    count, state = math.ceil(0.5 / (0.2 - 80 * per_kelvin - 0.02)), result.requirements["y"]
    assert (result.cost, state.high_at) == (count, {"temperature": 80})
    thinnest = figure(result, "size[shim, 1]")
    per_kelvin += (3 - thinnest) * 11.7e-6  # it makes up for least of the aluminium's growth
    assert state.high - state.low == pytest.approx(0.5 / count + 0.02 + 80 * per_kelvin)
    assert thinnest == pytest.approx(3 - 0.1 + 20 * per_kelvin - 0.25 + 0.25 / count)


def test_a_frontier_and_a_sweep_show_where_the_best_way_changes():
    study = invtol.load(case("fitting-five-ways"))
    curve = invtol.frontier(study, points=8)
    assert {"plain", "fitting"} <= {point.choices["assembly[gap]"].value for point in curve.points}
    assert curve.recommended.cost == pytest.approx(invtol.solve(study).cost)
    rows = invtol.sweep(study, {"requirements.gap.max": [0.13, 0.9], "requirements.gap.min": [-0.2]}).rows
    assert [row.choices["assembly[gap]"].value for row in rows] == ["fitting", "plain"]


def test_a_plain_stack_that_fails_is_told_of_a_kit():
    study = case("kit-textbook")
    del study["requirements"]["gap"]["kit"]
    assert re.search("A kit of 3 sizes of clip would do", " ".join(invtol.solve(study).reasons))  # 0.6 / (0.25 - 0.05)


@pytest.mark.parametrize("way", [{"kit": {"part": "b", "gauge": 0.06}}, {"fitting": {"part": "b", "accuracy": 0.06}}])
def test_too_coarse_a_gauge_or_cut_is_infeasible_with_limits_that_would_do(way):
    parts = {"a": {"nominal": 5, "tolerance": 0.3}, "b": {"nominal": 3, "tolerance": 0.01}}
    study = invtol.load(stack(parts, formula="a - b", min=1.95, max=2.05, **way))
    result = invtol.solve(study)
    assert (result.status, result.callouts) == ("infeasible", {})
    assert invtol.solve(study.changed({f"requirements.y.{k}": v for k, v in result.relaxations[0]["y"].items()})).met


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"requirements.gap.formula": "housing * shaft - spacer"}, "gap.kit: needs a linear requirement"),
        ({"requirements.gap.min": None}, "needs both limits"),
        (
            {"requirements.gap.kit.part": "spaser"},
            "kit: part: 'spaser' is not in this requirement; did you mean 'spacer'",
        ),
        ({"requirements.gap.groups.parts": ["shaft", "shaft"]}, "name the two parts"),
        ({"requirements.gap.kit.count": [9, 3]}, "swap its ends"),
        ({"requirements.other": {"formula": "spacer"}}, "other also uses spacer"),
        ({"batches": {"x": {"parts": ["shaft", "housing"], "correlation": 0.5}}}, "is in a batch"),
        ({"dimensions.twin": {"same_as": "spacer"}}, "tied to another part"),
    ],
)
def test_bad_input_names_the_key_and_the_cure(changes, message):
    with pytest.raises(invtol.InputError, match=message):
        invtol.load(case("fitting-five-ways"), changes)


@pytest.mark.parametrize("name", ["kit-stock", "groups-share", "fitting-tailstock"])
def test_the_shop_s_table_is_in_the_report_and_the_export(name, tmp_path):
    result = solved(name)
    result.save(tmp_path / "a.csv", tmp_path / "a.html")
    title = next(table.title for table in result._document().tables if re.match("Pick|Sorting|Fitting", table.title))
    assert title in (tmp_path / "a.html").read_text()
    assert all(str(cell) in (tmp_path / "a.csv").read_text() for cell in printed(result, title)[1])


def test_a_bare_gauge_is_in_the_study_s_unit_whatever_the_limits_are_in():
    limits = {"requirements.gap.min": "100 µm", "requirements.gap.max": "350 µm", "requirements.gap.kit.gauge": 0.03}
    assert solved("kit-textbook", limits).choices["sizes[washer]"].value == math.ceil(0.49 / 0.09)


def test_a_rounded_chart_keeps_equal_shares():
    assert all(24 <= float(row[2][:-2]) <= 26 for row in printed(solved("groups-share"), "Sorting chart"))


@pytest.mark.parametrize(
    ("way", "cause"),
    [
        ({"kit": {"part": "b", "gauge": 0.06}}, "the gauge and the tolerance of b take 0.14 mm"),
        ({"kit": {"part": "b", "count": [2, 4]}}, "at least 8 sizes"),
        ({"fitting": {"part": "b", "accuracy": 0.06}}, "a cut scatters by 0.12 mm"),
        ({"groups": {"parts": ["a", "b"]}}, "differ in width"),
    ],
)
def test_a_way_that_cannot_work_names_the_cause(way, cause):
    parts = {"a": {"nominal": 5, "tolerance": 0.3}, "b": {"nominal": 3, "tolerance": 0.01}}
    assert cause in " ".join(invtol.solve(stack(parts, formula="a - b", min=1.95, max=2.05, **way)).reasons)


def spaced(way, spacer, method="worst-case", most=0.22, **more):
    """A chain that needs a spacer of about 8 mm, whatever nominal is written for it."""
    steel = {"expansion": "12 ppm/K"}
    parts = {
        "h": steel | {"nominal": 60, "tolerance": 0.3},
        "p": steel | {"nominal": 52, "tolerance": 0.2},
        "s": spacer,
    }
    ways = {way: {"part": "s", "price": 1}}
    return stack(parts, formula="h - p - s", min=0.1, max=most, method=method, **ways) | more


PLASTIC = {"nominal": 1, "tolerance": 0.01, "expansion": "130 ppm/K"}
CLIMATE = {"temperature": ["-40 degC", "120 degC"]}


@pytest.mark.parametrize("method", ["worst-case", "rss", "statistical"])
@pytest.mark.parametrize("way", ["kit", "fitting"])
def test_a_spacer_that_grows_too_much_at_its_own_size_fails(way, method):
    """8 mm × (130 − 12) ppm/K × 160 K is 0.15 mm, and the limits are 0.12 mm apart."""
    study = spaced(way, PLASTIC, method, conditions=CLIMATE)
    study["requirements"]["y"][way] |= {"count": 20} if way == "kit" else {}
    assert invtol.solve(study).status == "infeasible"


@pytest.mark.parametrize("written", [1, 30])
def test_each_size_of_a_kit_keeps_the_limits_as_it_grows(written):
    result = invtol.solve(spaced("kit", PLASTIC | {"nominal": written}, most=0.4, conditions=CLIMATE))
    count = result.choices["sizes[s]"].value
    assert count == math.ceil(1 / (0.3 - 0.02 - 160e-6 * (8.15 * 130 - 8 * 12)))
    edges = [8.5, *(figure(result, f"boundary[s, {k}]") for k in range(count - 1, 0, -1)), 7.5]
    for k, rests in enumerate(itertools.pairwise(edges)):
        size = figure(result, f"size[s, {count - k}]")
        for rest, error, kelvins in itertools.product(rests, (-0.01, 0.01), (-60, 100)):
            assert 0.1 <= rest - size - error + kelvins * (8 * 12e-6 - size * 130e-6) <= 0.4
    # 0.5 mm of steel grow by 0.12 %, and 0.01 mm of plastic by 1.3 %.
    assert any(re.search("up to 0.0007[34] mm further out", note) for note in result.notes)


@pytest.mark.parametrize("way", ["kit", "fitting"])
def test_an_adjusted_part_grows_by_the_nominal_chosen(way):
    study = spaced(way, {"nominal": 1, "tolerance": 0.01, "expansion": 0}, conditions=CLIMATE)
    study["dimensions"]["p"] = PLASTIC | {"nominal": 5, "stock": [52]}  # it grows by 1.08 mm, and not by 0.1 mm
    assert invtol.solve(study).status == "infeasible"


@pytest.mark.parametrize(
    ("tolerance", "width", "callout"),
    [({"tolerance": "0.3 %"}, 0.006 * 8.3, "±0.02"), ({"options": {"h10": 0}}, 0.058, "-0.058")],
)
def test_each_size_of_a_kit_has_its_own_zone(tolerance, width, callout):
    result = invtol.solve(spaced("kit", {"nominal": 1, "expansion": 0} | tolerance))
    assert result.choices["sizes[s]"].value == math.ceil(1 / (0.12 - width))
    assert all(callout in row[2] for row in printed(result, "Pick table"))


def across_a_size_step(options):
    dimensions = {
        "h": {"nominal": 60, "tolerance": 0.25},
        "s": {"nominal": 56.9, "tolerance": "h11"},
        "shim": {"nominal": 3, "options": options},
    }
    gap = {"formula": "h - s - shim", "min": 0.05, "max": 0.2, "kit": {"part": "shim", "price": 0.3}}
    return invtol.solve({"kind": "stack", "dimensions": dimensions, "requirements": {"e": gap}})


def test_a_kit_is_centred_for_sizes_on_both_sides_of_an_iso_step():
    """The rest spans 0.69. A size in h10 serves 0.11 up to 3 mm and 0.102 above, so six fall short and seven do."""
    result = across_a_size_step({"h9": 1, "h10": 0.6})
    assert (result.status, result.choices["sizes[shim]"].value) == ("optimal", 7)
    assert result.cost == pytest.approx(0.6 + 7 * 0.3)


def test_a_kit_that_fails_only_by_its_wider_zones_proves_nothing():
    """Eight sizes in h11 would cost 2.6, and would serve 8 × 0.09 if all had the zone of those up to 3 mm."""
    result = across_a_size_step({"h10": 0.6, "h11": 0.2})
    assert (result.status, result.cost) == ("feasible", pytest.approx(2.7))


def test_a_fitted_part_has_the_zone_of_its_uncut_nominal():
    result = invtol.solve(spaced("fitting", {"nominal": 1, "tolerance": "1 %", "expansion": 0}))
    nominal = (8.5 - 0.22) / 0.99
    assert result.choices["nominal[s]"].value == pytest.approx(nominal)
    assert figure(result, "allowance[s]") == pytest.approx(1 + 0.02 * nominal - 0.12)
    assert "±0.08" in result.callouts["s"]
