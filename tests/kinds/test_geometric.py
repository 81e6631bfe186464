"""Geometric tolerances against closed forms, enumeration and plain simulation."""

import itertools
import math

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import invtol
from invtol.reporting.characters import spelled

SAMPLES = 400_000
HOLE = {"nominal": 6.6, "tolerance": "+0.2/0", "feature": "hole"}
PIN = {"nominal": 6, "tolerance": "0/-0.1", "feature": "pin"}
AT = {"geometric": "position", "tolerance": 0.3}
AT_MMC = AT | {"of": "hole", "modifier": "MMC"}
FREE_AT_MMC = {"geometric": "position", "of": "hole", "modifier": "MMC"}


def study(dimensions, tables=None, **requirement):
    return invtol.StackStudy(dimensions=dimensions, requirements={"r": requirement}, **tables or {})


def state(dimensions, tables=None, **requirement):
    return invtol.solve(study(dimensions, tables, **requirement)).requirements["r"]


def disc(random, distribution, cp=1):
    """Points of a round zone of radius 1, by rejection."""
    shape = (2, 3 * SAMPLES)
    points = random.uniform(-1, 1, shape) if distribution == "uniform" else random.normal(0, 1 / (3 * cp), shape)
    return (points if distribution == "normal" else points[:, np.hypot(*points) <= 1])[:, :SAMPLES]


@pytest.mark.parametrize(
    ("zone", "formula", "low", "high"),
    [
        (AT, "3 * at.x - 4 * at.y", -0.75, 0.75),
        (AT | {"nominal": -20}, "at", -20.15, -19.85),
        (AT_MMC, "at.y + hole / 2", 3.15, 3.65),
        (AT_MMC | {"modifier": "LMC"}, "at.y + hole / 2", 3.05, 3.55),
        (AT_MMC | {"tolerance": 0}, "2 * hypot(at.x, at.y)", 0, 0.2),
        (AT_MMC, "hypot(30 + at.x, 40 + at.y)", 49.75, 50.25),
        (AT, "at.x * at.y", -(0.15**2) / 2, 0.15**2 / 2),
        (AT | {"projection": 12, "over": 8}, "at", -0.6, 0.6),
        (AT | {"tolerance": 0.01, "unit": "in", "nominal": 1}, "at", 25.4 - 0.127, 25.4 + 0.127),
        ({"geometric": "profile", "tolerance": 0.4, "nominal": 9}, "at", 8.8, 9.2),
        ({"geometric": "angularity", "tolerance": 0.1, "over": 50, "nominal": "0.5 rad"}, "at", 0.498, 0.502),
        ({"float": ["hole", "pin"]}, "at.y", -0.45, 0.45),
        ({"datum_shift": "hole"}, "at - hole / 2", -3.5, -3.3),
    ],
)
def test_worst_case_is_the_closed_form_and_is_proven(zone, formula, low, high):
    result = invtol.solve(study({"hole": HOLE, "pin": PIN, "at": zone}, formula=formula))
    found = result.requirements["r"]
    assert (found.low, found.high) == pytest.approx((low, high), abs=1e-8)
    assert not any("search" in note for note in result.notes)
    assert set(found.contributions) <= {"hole", "pin", "at"}
    assert sum(each.share for each in found.contributions.values()) == pytest.approx(1) or "*" in formula


def test_a_zone_in_a_curved_formula_has_its_whole_share():
    found = state({"at": AT, "a": {"nominal": 50, "tolerance": 0.05}}, formula="hypot(30 + at.x, 40 + at.y) - a")
    assert found.contributions["at"].share == pytest.approx(0.75)
    assert found.contributions["at"].sensitivity == pytest.approx(1)


def test_many_zones_with_bonus_are_proven():
    dimensions = {f"h{i}": HOLE for i in range(20)} | {f"at{i}": AT_MMC | {"of": f"h{i}"} for i in range(20)}
    result = invtol.solve(study(dimensions, formula=" + ".join(f"at{i} - h{i} / 2" for i in range(20))))
    assert (result.requirements["r"].low, result.requirements["r"].high) == pytest.approx((-20 * 3.65, -20 * 3.15))
    assert not any("search" in note for note in result.notes)


def test_a_float_is_never_negative():
    tight = {"hole": HOLE | {"nominal": 5.5}, "pin": PIN, "play": {"float": ["hole", "pin"]}}
    assert state(tight, formula="play").high == 0


def test_a_float_follows_the_temperature():
    dimensions = {"hole": HOLE | {"expansion": "20 ppm/K"}, "pin": PIN | {"expansion": 0}}
    hot = {"conditions": {"temperature": ["20 degC", "120 degC"]}}
    found = state(dimensions | {"play": {"float": ["hole", "pin"]}}, hot, formula="play")
    assert found.high == pytest.approx((6.8 * 1.002 - 5.9) / 2)


def test_a_zone_that_turns_with_a_condition_stays_a_disc():
    turning = {"conditions": {"turn": {"from": "0 deg", "to": "90 deg"}}}
    formula = "at.x * cos(turn) + at.y * sin(turn)"
    assert state({"at": AT}, turning, formula=formula).high == pytest.approx(0.15)
    assert state({"at": AT}, turning, formula=formula, method="rss").sigma == pytest.approx(0.05)


def screened_sigma(sigma):
    second, mass = (integrate.quad(lambda r, n=n: r**n * math.exp(-((r / sigma) ** 2) / 2), 0, 1)[0] for n in (3, 1))
    return math.sqrt(second / mass / 2)


@pytest.mark.parametrize(
    ("zone", "sigma"),
    [
        (AT_MMC, 0.2 / 3),
        (AT_MMC | {"cp": 2}, 0.2 / 6),
        (AT_MMC | {"distribution": "uniform"}, 0.2 / 2),
        (AT_MMC | {"distribution": "uniform", "shape": "flat"}, 0.2 / math.sqrt(3)),
        (AT | {"distribution": "screened", "cp": 0.5}, 0.15 * screened_sigma(2 / 3)),
        ({"float": ["hole", "pin"]}, 0.375 / 2),
        ({"float": ["hole", "pin"], "shape": "flat"}, 0.375 / math.sqrt(3)),
    ],
)
def test_rss_takes_the_radius_at_the_centres(zone, sigma):
    assert state({"hole": HOLE, "pin": PIN, "at": zone}, formula="at", method="rss").sigma == pytest.approx(sigma)


def test_modified_rss_counts_a_zone_once():
    sizes = {name: {"nominal": 1, "tolerance": 0.1} for name in "abc"}
    found = state(sizes | {"hole": HOLE, "at": AT_MMC}, formula="a + b + c + at", method="modified-rss")
    worst, rss = 0.5, math.sqrt(0.07)
    assert found.high - 3 == pytest.approx(rss * (1 + (worst - rss) / (2 * rss * (math.sqrt(4) - 1))))


@pytest.mark.parametrize(("distribution", "cp"), [("normal", 0.8), ("screened", 0.6), ("uniform", None)])
@pytest.mark.parametrize("formula", ["0.6 * at.x + 0.8 * at.y", "max(at.x, at.y)"])
@pytest.mark.parametrize("modifier", ["MMC", "RFS"])
def test_rejects_agree_with_plain_simulation(distribution, cp, formula, modifier):
    random = np.random.default_rng(1)
    bonus = np.clip(random.normal(0.1, 0.1 / 3, SAMPLES), 0, 0.2) * (modifier == "MMC")
    x, y = disc(random, distribution, cp) * (0.3 + bonus) / 2
    values = np.maximum(x, y) if "max" in formula else 0.6 * x + 0.8 * y
    zone = AT_MMC | {"distribution": distribution, "modifier": modifier} | ({"cp": cp} if cp else {})
    found = state({"hole": HOLE, "at": zone}, formula=formula, max=0.125, reject_rate="20 %")
    assert found.reject_rate == pytest.approx(np.mean(values > 0.125), rel=0.05)
    assert found.sigma == pytest.approx(values.std(), rel=0.01)


def test_an_even_disc_has_the_tail_of_its_segment():
    found = state({"at": AT | {"distribution": "uniform"}}, formula="at", max=0.147, method="statistical")
    angle = 2 * math.acos(0.147 / 0.15)
    assert found.reject_rate == pytest.approx((angle - math.sin(angle)) / math.tau, rel=0.01)


def test_flat_float_agrees_with_plain_simulation():
    random = np.random.default_rng(2)
    clearance = random.normal(6.7, 0.1 / 3, SAMPLES) - random.normal(5.95, 0.05 / 3, SAMPLES)
    values = clearance / 2 * random.uniform(-1, 1, SAMPLES)
    play = {"float": ["hole", "pin"], "shape": "flat"}
    found = state({"hole": HOLE, "pin": PIN, "play": play}, formula="play", max=0.35, reject_rate="10 %")
    assert found.reject_rate == pytest.approx(np.mean(values > 0.35), rel=0.05)


PLATES = {"hole": HOLE, "other": {"same_as": "hole"}, "pin": PIN, "at": AT_MMC}
PLATES |= {"other_at": {"same_as": "at", "of": "other"}}


def test_floating_fastener_has_the_textbook_worst_case():
    found = state(PLATES, fit=["hole", "other", "pin"])
    assert (found.low, found.high) == pytest.approx((6.6 - 6 - 0.3, 6.8 - 5.9))


def test_floating_fastener_agrees_with_plain_simulation_whatever_the_method():
    random = np.random.default_rng(3)
    holes, pin = random.normal(6.7, 0.1 / 3, (2, SAMPLES)), random.normal(5.95, 0.05 / 3, SAMPLES)
    one, other = (disc(random, "normal") * (0.3 + np.clip(hole - 6.6, 0, 0.2)) / 2 for hole in holes)
    values = np.minimum(holes.min(axis=0), holes.mean(axis=0) - np.hypot(*(one - other))) - pin
    expected, keys = 1 - np.mean(values >= 0.5) ** 3, {"fit": ["hole", "other", "pin"], "min": 0.5, "count": 3}
    assert state(PLATES, method="statistical", **keys).reject_rate == pytest.approx(expected, rel=0.05)
    assert invtol.simulate(study(PLATES, **keys), SAMPLES)["r"].reject_rate == pytest.approx(expected, rel=0.05)


def test_a_worst_case_fit_has_the_mean_of_its_rayleigh_distance():
    found = state({"hole": HOLE, "pin": PIN, "at": AT | {"of": "hole"}}, fit=["hole", "pin"])
    assert found.mean == pytest.approx(0.75 - 2 * 0.05 * math.sqrt(math.pi / 2), abs=0.002)


@pytest.mark.parametrize("method", ["worst-case", "rss", "statistical"])
def test_methods_side_by_side_each_pose_the_bonus_in_their_own_way(method):
    found = state({"hole": HOLE, "at": AT_MMC}, formula="at + hole / 2", method=method).by_method
    assert found["worst-case"].high == pytest.approx(3.65)
    assert found["rss"].high == pytest.approx(3.35 + math.hypot(0.2, 0.05))


def test_a_pattern_states_its_own_permitted_rate_and_has_no_rss():
    found = state({"hole": HOLE, "pin": PIN, "at": AT_MMC}, fit=["hole", "pin"], min=0.4, reject_rate="9 %", count=4)
    assert found.max_reject_rate == pytest.approx(0.09)
    assert "rss" not in found.by_method


def test_count_tightens_an_allocation():
    free = {"at": {"geometric": "profile", "range": [0.01, 2], "cost": "1 / t"}}
    result = invtol.solve(study(free, formula="at", max=0.1, reject_rate="1 %", count=8))
    assert result.status == "optimal"
    assert result.choices["at"].value == pytest.approx(6 * 0.1 / stats.norm.isf(1 - 0.99 ** (1 / 8)), rel=1e-5)
    assert result.requirements["r"].reject_rate == pytest.approx(0.01, rel=1e-4)


def test_fixed_fastener_splits_its_clearance_as_asme_appendix_b():
    at = FREE_AT_MMC | {"range": [0.05, 1], "cost": "0.1 / t"}
    thread = {"geometric": "position", "of": "pin", "over": 8, "projection": 12, "range": [0.01, 1], "cost": "1.6 / t"}
    posed = study({"hole": HOLE, "pin": PIN, "at": at, "thread": thread}, fit=["hole", "pin"], min=0)
    result = invtol.solve(posed)  # T1 + 4 T2 = 0.6, and Lagrange gives T2 = 2 T1
    assert result.status == "optimal"
    assert [result.choices[name].value for name in ("at", "thread")] == pytest.approx([0.6 / 9, 1.2 / 9], rel=1e-3)
    curve = invtol.frontier(posed, points=4)
    for point in curve.points:
        assert point.low == pytest.approx(0.6 - point.choices["at"].value - 4 * point.choices["thread"].value)
    assert len(curve.points) > 2


def test_rss_couples_a_size_with_its_position():
    hole = {"nominal": 8, "feature": "hole", "range": [0.01, 0.5], "cost": "0.5 / t"}
    dimensions = {"hole": hole, "at": FREE_AT_MMC | {"range": [0.01, 1], "cost": "1 / t"}}
    result = invtol.solve(study(dimensions, formula="at + hole / 2", max=4.2, method="rss"))
    best = optimize.minimize_scalar(lambda h: 0.5 / h + 1 / (math.sqrt(0.16 - h * h) - h), bounds=(0.01, 0.28))
    assert (result.status, result.cost) == ("optimal", pytest.approx(best.fun, rel=1e-4))


def test_a_chosen_size_sets_the_worst_bonus():
    hole = {"nominal": 8, "feature": "hole", "range": [0.01, 0.5], "cost": "0.5 / t"}
    dimensions = {"hole": hole, "at": FREE_AT_MMC | {"range": [0.01, 1], "cost": "1 / t"}}
    result = invtol.solve(study(dimensions, formula="at + hole / 2", max=4.3))  # t / 2 + 3 h / 2 ≤ 0.3
    assert (result.status, result.cost) == ("optimal", pytest.approx((1 + math.sqrt(1.5)) ** 2 / 0.6, rel=1e-4))


@pytest.mark.parametrize(("method", "limit"), [("worst-case", 0.7), ("rss", 0.56)])
def test_options_agree_with_enumeration(method, limit):
    sizes, widths = {0.05: 5, 0.1: 3.1, 0.2: 1.9, 0.3: 1}, {0: 7, 0.1: 4, 0.2: 2.7, 0.4: 1}
    hole = {"nominal": 6.6, "feature": "hole", "options": {f"+{each}/0": price for each, price in sizes.items()}}
    at = FREE_AT_MMC | {"options": {str(each): price for each, price in widths.items()}}
    dimensions = {"hole": hole, "pin": PIN, "at": at, "play": {"float": ["hole", "pin"]}}
    result = invtol.solve(study(dimensions, formula="at + play", max=limit, method=method))

    def high(size, width):
        if method == "rss":
            return math.hypot((width + size / 2) / 2, 1.5 * (0.65 + size / 2) / 2)
        return (width + size) / 2 + (0.7 + size) / 2

    costs = [sizes[s] + widths[w] for s, w in itertools.product(sizes, widths) if high(s, w) <= limit + 1e-12]
    assert (result.status, result.cost) == ("optimal", pytest.approx(min(costs)))
    assert (result.choices["at"].value in widths, result.choices["at"].lower) == (True, None)


def test_a_sampled_fit_is_allocated_near_its_rayleigh_limit():
    exact = {"hole": HOLE | {"tolerance": 0}, "pin": PIN | {"tolerance": 0}}
    at = {"geometric": "position", "of": "hole", "range": [0.05, 2], "cost": "1 / t"}
    result = invtol.solve(study(exact | {"at": at}, fit=["hole", "pin"], min=0, reject_rate="1 %", count=4))
    widest = 6 * 0.3 / math.sqrt(-2 * math.log(1 - 0.99**0.25))
    assert 0.98 * widest < result.choices["at"].value <= widest


@pytest.mark.parametrize(
    ("keys", "limit", "width"),
    [
        ({"range": [0.1, 1], "step": 0.05}, 0.27, 0.3),
        ({"quotes": {"0.1": 9, "1": 2}}, 0.27, 0.34),
        ({"processes": {"jig": {"range": [0.01, 0.2], "cost": "5"}, "drill": {"range": [0.3, 1]}}}, 0.27, 0.34),
        ({"range": [0, 1], "cost": "3 - t"}, 0.27, 0.34),
        ({"range": [0, 1], "cost": "3 - t"}, 0.1, 0),
    ],
)
def test_every_way_to_choose_gives_the_number_in_the_frame(keys, limit, width):
    result = invtol.solve(study({"hole": HOLE, "at": FREE_AT_MMC | keys}, formula="at", max=limit))
    assert result.choices["at"].value == pytest.approx(width, abs=1e-6)
    assert (result.choices["at"].label, result.callouts["at"]) == (f"{width:g}", f"⌖ Ø{width:g} Ⓜ")


def test_default_cost_is_that_of_the_width_at_the_size_controlled():
    dimensions = {"hole": HOLE | {"nominal": 27}, "at": FREE_AT_MMC | {"nominal": 500, "options": [0.2]}}
    assert invtol.solve(study(dimensions, formula="at")).cost == pytest.approx((0.045 * 3 / 0.2) ** 0.55)


def test_copies_share_a_choice_and_keep_their_own_place():
    at = FREE_AT_MMC | {"range": [0.01, 1], "cost": "1 / t"}
    dimensions = PLATES | {"at": at, "other_at": {"same_as": "at", "of": "other", "nominal": 80}}
    result = invtol.solve(study(dimensions, formula="other_at - at", max=80.7))
    assert (result.choices["at"].value, result.cost) == pytest.approx((0.5, 4), rel=1e-5)


def test_a_basic_dimension_can_be_adjusted():
    at = {"geometric": "profile", "nominal": 10, "adjust": [9, 11], "range": [0.1, 2], "cost": "1 / t"}
    result = invtol.solve(study({"at": at}, formula="at", min=10.2, max=10.8))
    assert [result.choices[name].value for name in ("at", "nominal[at]")] == pytest.approx([0.6, 10.5], rel=1e-5)


def test_callouts_are_spelt_where_the_symbols_are_lacking():
    tilt = {"geometric": "perpendicularity", "tolerance": 0.05, "over": 12, "of": "hole", "modifier": "LMC"}
    dimensions = {"hole": HOLE, "at": AT_MMC, "tilt": tilt, "wobble": {"geometric": "runout", "tolerance": 0.02}}
    callouts = invtol.solve(study(dimensions, formula="at + wobble")).callouts
    assert [spelled(callouts[name], "ascii") for name in ("at", "tilt", "wobble")] == [
        "position dia0.3 (M)",
        "perpendicularity dia0.05 (L)",
        "runout 0.02",
    ]


def test_a_report_shows_the_zone(tmp_path):
    invtol.solve(study({"hole": HOLE, "at": AT_MMC}, formula="at")).save(path := tmp_path / "zone.html")
    assert "Position zone of at" in path.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("zone", "requirement", "message"),
    [
        (AT | {"modifier": "MMC"}, {}, "dimensions.at: a modifier needs a feature of size"),
        (AT_MMC | {"of": "plain"}, {}, "at.of: .plain. is no feature of size"),
        (AT_MMC | {"of": "hoel"}, {}, "at.of: .hoel. is not a dimension"),
        (AT_MMC | {"of": "at"}, {}, "is no size"),
        (AT | {"tolerance": "±0.1"}, {}, "full width"),
        (AT | {"tolerance": "IT7"}, {}, "full width"),
        (FREE_AT_MMC | {"options": {"+0.1/0": 1}}, {}, "options: .* is no width"),
        (AT | {"distribution": "triangular"}, {}, "a round zone is normal"),
        (AT | {"mean_shift": "10 %"}, {}, "no mean_shift"),
        (AT | {"projection": 3}, {}, "both or neither"),
        (AT | {"geometric": "parallelism"}, {}, "over = 20"),
        (AT | {"nominal": "3 deg"}, {}, "are lengths"),
        (AT | {"geometric": "profile"}, {"formula": "at.y"}, "flat zone"),
        ({"geometric": "position", "range": [0, 1]}, {}, "0 needs a modifier"),
        ({"float": ["hole", "pin"], "tolerance": 1}, {}, "float takes no tolerance"),
        ({"float": ["pin", "pin"]}, {}, "name one pin"),
        ({"datum_shift": "plain"}, {}, "datum_shift: .* no feature of size"),
        ({"nominal": 1, "tolerance": 1, "of": "hole"}, {}, "of is for a geometric tolerance"),
        (AT, {"fit": ["hole", "pin"], "method": "rss"}, "RSS cannot judge"),
        (AT, {"fit": ["hole", "pin"], "formula": "at"}, "keep one"),
        (AT, {"fit": ["hole", "plain"]}, "requirements.r: fit: .* no feature of size"),
        (AT, {"formula": "at", "count": 0}, "count"),
    ],
)
def test_bad_input_names_the_key_and_the_cure(zone, requirement, message):
    dimensions = {"hole": HOLE, "pin": PIN, "plain": {"nominal": 5, "tolerance": 0.1}, "at": zone}
    with pytest.raises(invtol.InputError, match=message):
        study(dimensions, **requirement or {"formula": "at"})


def test_a_kit_is_refused_beside_a_zone():
    dimensions = {"shim": {"nominal": 2, "tolerance": 0.01}, "at": AT}
    with pytest.raises(invtol.InputError, match="kit: is for a chain of plain sizes"):
        study(dimensions, formula="shim + at", min=1.95, max=2.05, kit={"part": "shim"})
    assert not invtol.solve(study(dimensions, formula="shim + at", min=1.95, max=2.05)).met


@pytest.mark.parametrize(("feature", "side"), [("hole", 1), ("pin", -1)])
def test_a_datum_under_an_lmc_frame_shifts_about_its_maximum_material_boundary(feature, side):
    """The hole's boundary is 10 - 0.2 - 0.1 = 9.7, and the pin's is 10.2 + 0.2 + 0.1 = 10.5."""
    dimensions = {
        "datum": {"nominal": 10, "tolerance": "+0.2/0", "feature": feature},
        "at": {"geometric": "position", "of": "datum", "tolerance": 0.1, "modifier": "LMC"},
        "shift": {"datum_shift": "at"},
    }
    found = state(dimensions, formula="shift", max=0.2)
    assert (found.low, found.high, found.met) == (pytest.approx(-0.25), pytest.approx(0.25), False)
    wall = state(dimensions, formula=f"shift - {side} * datum / 2")
    assert wall.high == pytest.approx(-9.7 / 2 if feature == "hole" else 10.5 / 2)
    for method in ("rss", "statistical"):  # the mean size is 0.4 from the boundary, and an even disc has σ = R/2
        assert state(dimensions, formula="shift", method=method).sigma == pytest.approx(0.1, rel=0.02)


DOWEL = {"nominal": 8, "tolerance": "0/-0.05", "feature": "pin"}
SOCKET = {"nominal": 8.1, "tolerance": "+0.1/0", "feature": "hole"}
LEAN = {"geometric": "perpendicularity", "tolerance": 0.2, "of": "dowel", "modifier": "MMC", "over": 12}
BOW = {"geometric": "straightness", "tolerance": 0.2, "of": "dowel", "modifier": "MMC"}


@pytest.mark.parametrize(
    ("zones", "low", "high"),
    [
        ([LEAN], 8.1 - 8.2, 8.2 - 8.2),
        ([LEAN | {"geometric": "angularity", "nominal": "-30 deg"}], 8.1 - 8.2, 8.2 - 8.2),
        ([LEAN | {"geometric": "parallelism", "modifier": "RFS"}], 8.1 - 8.2, 8.2 - 8.15),
        ([LEAN | {"modifier": "LMC"}], 8.1 - 8.25, 8.2 - 8.15),
        ([LEAN | {"of": "socket"}], 7.9 - 8, 7.9 - 7.95),
        ([LEAN | {"of": "socket", "modifier": "LMC"}], 7.8 - 8, 8 - 7.95),
        ([BOW], 8.1 - 8.2, 8.2 - 8.2),
        ([BOW | {"tolerance": 0}], 8.1 - 8, 8.2 - 8),
        ([BOW | {"geometric": "flatness", "tolerance": 0.01, "unit": "in"}], 8.1 - 8.254, 8.2 - 8.254),
        ([BOW | {"of": "socket"}, LEAN], 7.9 - 8.2, 7.9 - 8.2),
        ([BOW | {"tolerance": 0.1}, LEAN], 8.1 - 8.2, 8.2 - 8.2),
        ([BOW, LEAN, AT | {"of": "dowel"}], 8.1 - 8.3, 8.2 - 7.95),
        ([LEAN, AT | {"of": "socket"}], 7.8 - 8.2, 8.2 - 8.2),
    ],
)
def test_a_size_with_no_position_fits_at_its_virtual_condition(zones, low, high):
    dimensions = {"dowel": DOWEL, "socket": SOCKET} | {f"zone{i}": zone for i, zone in enumerate(zones)}
    found = state(dimensions, fit=["socket", "dowel"], min=0)
    assert (found.low, found.high) == pytest.approx((low, high), abs=1e-7)
    assert found.met == (low >= 0)


def test_a_floating_fastener_needs_room_for_its_bow():
    dimensions = {"dowel": DOWEL, "socket": SOCKET, "other": {"same_as": "socket"}, "bow": BOW}
    assert state(dimensions, fit=["socket", "other", "dowel"]).low == pytest.approx(8.1 - 8.2)


def test_a_virtual_condition_has_the_rejects_of_its_mate():
    dimensions = {"dowel": DOWEL, "socket": SOCKET, "lean": LEAN | {"tolerance": 0.12}}
    found = state(dimensions, fit=["socket", "dowel"], min=0, method="statistical")
    assert found.reject_rate == pytest.approx(stats.norm.cdf(8.12, 8.15, 0.05 / 3), rel=0.05)


@pytest.mark.parametrize("free", [{"range": [0.01, 1], "cost": "1 / t"}, {"options": {"0.05": 3, "0.1": 2, "0.2": 1}}])
def test_a_tilt_is_allocated_the_room_in_a_fit(free):
    lean = {key: value for key, value in LEAN.items() if key != "tolerance"} | free
    result = invtol.solve(study({"dowel": DOWEL, "socket": SOCKET, "lean": lean}, fit=["socket", "dowel"], min=0))
    assert result.choices["lean"].value == pytest.approx(0.1, rel=1e-4)
    assert not any("No requirement uses" in note for note in result.notes)


@pytest.mark.parametrize(
    ("zone", "formula", "reach"),
    [
        ({"float": ["hole", "pin"]}, "at", (6.8 - 5.9) / 2),
        ({"float": ["hole", "pin"]}, "hypot(30 + at.x, 40 + at.y)", (6.8 - 5.9) / 2),
        ({"float": ["hole", "tight"]}, "at", (6.8 - 6.7) / 2),
        ({"float": ["hole", "pressed"]}, "at", 0),
        ({"datum_shift": "hole"}, "at", 0.2 / 2),
        (AT_MMC, "3 * at.x - 4 * at.y", 5 * 0.5 / 2),
        (AT_MMC | {"modifier": "LMC"}, "at", 0.5 / 2),
        (AT_MMC, "at + hole / 2", 0.4 / 2),
        (AT_MMC, "at + hole / 4", 0.5 / 2 - 0.1 / 4),
    ],
)
def test_a_widened_zone_has_its_share_of_the_worst_range(zone, formula, reach):
    sizes = {"hole": HOLE, "pin": PIN, "tight": PIN | {"nominal": 6.8}, "pressed": PIN | {"nominal": 7}}
    found = state(sizes | {"at": zone, "rod": {"nominal": 9, "tolerance": 0.3}}, formula=f"{formula} + rod")
    half_range = (found.high - found.low) / 2
    assert found.contributions["at"].share == pytest.approx(reach / half_range, abs=1e-6)
    assert found.contributions["rod"].share == pytest.approx(0.3 / half_range)


def test_the_tilt_of_a_pin_is_called_out_as_a_diameter():
    """The two zones share 10.2 - 10 - 0.02, in the ratio of the roots of their costs."""
    zone = {"modifier": "MMC", "range": [0.01, 0.3]}
    dimensions = {
        "pin": {"nominal": 10, "tolerance": "0/-0.05", "feature": "pin"},
        "hole": {"nominal": 10.2, "tolerance": "+0.1/0", "feature": "hole"},
        "lean": zone | {"geometric": "perpendicularity", "of": "pin", "cost": "1/t"},
        "bow": zone | {"geometric": "straightness", "of": "hole", "cost": "0.25/t"},
    }
    study = invtol.StackStudy(dimensions=dimensions, requirements={"enters": {"fit": ["hole", "pin"], "min": 0.02}})
    assert invtol.solve(study).callouts["lean"] == "⟂ Ø0.12 Ⓜ"


def tilted_fit(holes, least, lean, bow):
    """A pin of at most 10 in holes of at least 10.2, whose sizes cancel against their bonuses."""
    dimensions = {
        "pin": {"nominal": 10, "tolerance": "0/-0.05", "feature": "pin"},
        "lean": {"geometric": "perpendicularity", "of": "pin", "modifier": "MMC", **lean},
    }
    for hole in holes:
        dimensions[hole] = {"nominal": 10.2, "tolerance": "+0.1/0", "feature": "hole"}
        dimensions[f"{hole}_bow"] = {"geometric": "straightness", "of": hole, "modifier": "MMC", **bow}
    return invtol.solve(study(dimensions, fit=[*holes, "pin"], min=least))


@pytest.mark.parametrize("holes", [["hole"], ["upper", "lower"]])
@pytest.mark.parametrize(("least", "met"), [(0.02, True), (0.02 + 1e-10, False)])
def test_a_fit_with_no_spread_may_be_exactly_at_its_limit(holes, least, met):
    assert tilted_fit(holes, least, {"tolerance": 0.12}, {"tolerance": 0.06}).requirements["r"].met == met


def test_the_limit_of_a_fit_with_no_spread_is_relaxed_by_a_tenth():
    free = {"range": [0.01, 0.3], "cost": "1/t"}
    assert "Relaxing the limit of r by 0.002 mm" in str(tilted_fit(["hole"], 0.02, free, free))
