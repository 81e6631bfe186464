import json
import tomllib

import matplotlib.pyplot as plt
import pytest
from helpers import case, stack

import invtol
from invtol.kinds import starter


def pins(window, prices=(1, 2, 4), **more):
    options = dict(zip(("0.3", "0.2", "0.1"), prices, strict=True))
    return stack({"pin": {"nominal": 10, "options": options}}, min=10 - window, max=10 + window) | more


def legend(ax):
    return [text.get_text().replace("\n", " ") for text in ax.get_legend().get_texts()]


def stars(ax):
    return [tuple(line.get_xydata()[0]) for line in ax.lines if line.get_marker() == "*"]


def test_variants_are_ranked_tabulated_and_overlaid():
    found = invtol.compare({"loose": pins(0.25), "tight": pins(0.15), "none": pins(0.05)})
    assert found.cheapest == "loose"
    assert found.to_dict()["variants"]["tight"] == invtol.solve(pins(0.15)).to_dict()
    frame = found.to_frame()
    assert frame["status"].tolist() == ["optimal", "optimal", "infeasible"]
    assert frame[["cost", "pin.lower"]].to_numpy()[:2].tolist() == [[2, -0.2], [4, -0.1]]
    ax = found.plot(plt.subplots()[1])
    assert legend(ax)[:3] == ["loose", "tight", "none"]
    assert stars(ax) == [pytest.approx((2, 0.2)), pytest.approx((4, 0.1))]


def test_unlike_costs_are_not_ranked():
    euros, dollars = (pins(0.25, [f"{price} {name}" for price in (1, 2, 4)]) for name in ("EUR", "USD"))
    by_rule = stack({"pin": {"nominal": 10, "options": ["0.1", "0.2"]}}, max=10.3)
    for pair in ((euros, dollars), (pins(0.25), by_rule)):
        found = invtol.compare(*pair)
        assert found.cheapest is None
        assert "cannot be compared" in repr(found)


def test_designs_with_nothing_to_choose_are_drawn_against_their_limits():
    found = invtol.compare([stack({"pin": {"nominal": 10, "tolerance": t}}, max=10.15) for t in (0.1, 0.2)])
    assert found.cheapest is None
    assert list(found.plot(plt.subplots()[1]).lines[1].get_ydata()) == pytest.approx([9.8, 10.2])


def test_the_command_names_variants_by_file_and_writes_every_output(run, tmp_path):
    (tmp_path / "old").mkdir()
    for name in ("a.toml", "old/a.toml", "kind.toml"):
        (tmp_path / name).write_text(starter("chain"), "utf-8")
    outputs = ["--report", "r.html", "--plot", "p.png", "--export", "e.csv"]
    done = run("compare", "a.toml", "old/a.toml", "kind.toml", "--json", *outputs)
    assert (done.status, list(json.loads(done.out)["variants"])) == (0, ["a.toml", "old/a.toml", "kind"])
    assert all((tmp_path / name).stat().st_size for name in outputs[1::2])
    assert run("compare", "a.toml", "kind.toml", "--set", "require.fit=1").status == 1
    assert "two or more" in run("compare", "a.toml").err


def test_bad_variants_are_refused_by_name():
    with pytest.raises(invtol.InputError, match="two or more"):
        invtol.compare(pins(0.25))
    with pytest.raises(invtol.InputError, match=r"^b: "):
        invtol.compare({"a": pins(0.25), "b": pins(0.25, colour="red")})
    with pytest.raises(invtol.InputError, match="variant 1 has no"):
        invtol.compare(pins(0.25), pins(0.15), requirement="z")
    with pytest.raises(invtol.InputError, match="more than 20 variants"):
        invtol.compare([pins(0.25)] * 21)


def test_plots_on_one_axes_take_labels_and_new_colours():
    ax = plt.subplots()[1]
    for label, prices in (("ours", (1, 2, 4)), ("theirs", (2, 3, 5))):
        invtol.frontier(pins(0.25, prices)).plot(ax, label=label)
    assert {"ours", "theirs"} <= set(legend(ax))
    assert len({line.get_color() for line in ax.lines if line.get_label() in ("ours", "theirs")}) == 2
    ax.clear()
    assert "ours" not in legend(invtol.frontier(pins(0.25)).plot(ax))


def test_the_frontier_leads_with_the_design_of_solve_even_off_the_curve():
    study = tomllib.loads(starter("stack"))
    curve, best = invtol.frontier(study, points=6), invtol.solve(study)
    assert curve.solution not in curve.points
    assert (curve.solution.cost, curve.solution.callouts) == (pytest.approx(best.cost), best.callouts)
    assert f"costs {best.cost:.3g}: housing H9, shaft h10 and spacer {best.choices['spacer'].label};" in repr(curve)


def test_failing_points_are_hollow_named_and_never_the_knee():
    curve = invtol.frontier(pins(0.15))
    ax = curve.plot(plt.subplots()[1])
    assert ax.collections[0].get_offsets()[:, 0].tolist() == [1, 2]
    assert [text.get_text() for text in ax.texts] == ["0.3", "0.2", "0.1"]
    assert curve.knee is None
    assert invtol.frontier(pins(0.25)).knee.cost == 2
    assert curve.to_frame()["pin.upper"].tolist() == [0.3, 0.2, 0.1]


def test_an_infeasible_study_has_no_star():
    study = invtol.load(case("doser-250g"), {"require.error": "0.0001 %"})
    assert not any(stars(result.plot(plt.subplots()[1])) for result in (invtol.solve(study), invtol.frontier(study)))


def test_a_map_names_every_design():
    # Nine parts never change, so the first eight names cannot tell the designs apart.
    parts = {f"p{number}": {"nominal": 0, "options": {"0.001": 1}} for number in range(9)}
    parts["last"] = {"nominal": 0, "options": {f"{step}": 20 - step for step in range(1, 17)}}
    vary = {"requirements.y.max": [step + 0.5 for step in range(1, 17)], "requirements.y.min": [-50]}
    grid = invtol.sweep(stack(parts, max=1), vary)
    ax = grid.plot(plt.subplots()[1])
    assert legend(ax) == [f"last ±{step}" for step in range(16, 0, -1)]
    assert {text.get_text() for text in ax.texts} == set(legend(ax))
    assert grid.to_frame()["last.value"].tolist() == list(range(1, 17))


def test_a_count_of_shims_is_not_ranked_against_a_price_and_has_its_own_table():
    found = invtol.compare({"bus": case("shim-worst-case"), "pin": pins(0.25)})
    assert found.cheapest is None
    assert "bus has a count of shims" in found.notes[0]
    tables = found._document().tables
    assert [each.headings for each in tables] == [["variant", "bus"], ["variant", "pin"]]
    assert all(all(row) for each in tables for row in each.rows)


def test_a_variant_that_is_cut_to_fit_says_so():
    parts = {"slot": {"nominal": 10, "tolerance": 0.1}, "key": {"nominal": 9.9, "tolerance": 0.02, "direction": -1}}
    fitted = stack(parts, min=0.07, max=0.13, fitting={"part": "key", "accuracy": 0.01, "price": 3})
    (table,) = invtol.compare(fitted, stack(parts, min=-0.1, max=0.3))._document().tables
    assert ["y assembly", "key cut to fit", "plain assembly"] in table.rows


def test_an_overlay_refuses_another_unit_or_currency_and_leaves_the_axes_alone():
    euros, dollars = (pins(0.25, [f"{price} {name}" for price in (1, 2, 4)]) for name in ("EUR", "USD"))
    for first, second, words in ((pins(0.25), pins(0.25, units="in"), r"\(mm\).*\(in\)"), (euros, dollars, "EUR.*USD")):
        for work in (invtol.frontier, invtol.solve) if first is not euros else (invtol.frontier,):
            ax = work(first).plot(plt.subplots()[1])
            before = len(ax.lines)
            with pytest.raises(invtol.InputError, match=f"{words}.*its own axes"):
                work(second).plot(ax)
            assert len(ax.lines) == before


def test_overlaid_distributions_have_their_own_colours_and_cpk():
    ax = plt.subplots()[1]
    for label, window in (("tight", 0.15), ("loose", 0.25)):
        invtol.solve(pins(window)).plot(ax, label=label)
    bands = [tuple(each.get_facecolor()[0]) for each in ax.collections if "simulated" in each.get_label()]
    assert len(set(bands)) == 2
    heading = ax.get_legend().get_title().get_text()
    assert "tight: Cpk 1.50" in heading  # 0.15 / 0.1
    assert "loose: Cpk 1.25" in heading  # 0.25 / 0.2
    assert ax.get_xlim()[1] > 10.25
    assert {"tight: max 10.15", "loose: max 10.25"} <= set(legend(ax))


def test_different_limits_have_different_dashes():
    compared, overlaid = invtol.compare(pins(0.25), pins(0.15)).plot(plt.subplots()[1]), plt.subplots()[1]
    for window in (0.25, 0.15):
        invtol.frontier(pins(window)).plot(overlaid, label=f"±{window}")
    for ax in (compared, overlaid):
        limits = [line for line in ax.lines if list(line.get_xdata()) == [0, 1]]
        assert len({str(line._unscaled_dash_pattern) for line in limits}) == 2
        assert sum("limit, if centred" in each for each in legend(ax)) == 2


def test_problems_are_compared():
    def beam(limit):
        depth = invtol.Choice("depth", {40: 11.0, 50: 14.5})
        sag = invtol.Requirement("sag", lambda depth: 1000 / depth**2, max=limit)
        return invtol.Problem([depth], [sag], title=f"sag {limit}")

    found = invtol.compare(beam(0.5), beam(0.7))
    assert (found.cheapest, found.to_frame()["cost"].tolist()) == ("sag 0.7", [14.5, 11])
    assert [len(each.points) for each in found.frontiers.values()] == [2, 2]
