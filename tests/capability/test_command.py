"""The command and its result: limits, wording and outputs."""

import json
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest

import invtol

SCORES = np.random.default_rng(0).permutation([NormalDist().inv_cdf((at + 0.5) / 60) for at in range(60)])
TABLE = pd.DataFrame({"housing": 60 + 0.005 * SCORES, "shaft": 40 + 0.003 * SCORES + np.linspace(-0.04, 0.06, 60)})
HOUSING = {"nominal": 60, "tolerance": 0.05}


def stack(**dimensions):
    return {"kind": "stack", "dimensions": dimensions}


@pytest.fixture
def arguments(tmp_path):
    TABLE.round(4).to_csv(tmp_path / "parts.csv", index=False)
    invtol.load(stack(housing=HOUSING, shaft={"nominal": 40, "tolerance": 0.05})).save(tmp_path / "gap.toml")
    return "capability", "parts.csv", "--study", "gap.toml", "--subgroup", "5"


def test_a_failing_feature_comes_first_and_the_command_exits_0(run, arguments, tmp_path):
    done = run(*arguments, "--report", "r.html", "--export", "r.csv")
    assert done.status == 0
    assert done.out.startswith("Of 2 features, shaft is the least capable")
    assert "Readings outside the limits: shaft." in done.out and "drift up by about 0.1 " in done.out
    page = (tmp_path / "r.html").read_text("utf-8")
    places = [
        page.index(f'alt="{name}: {chart}"') for name in ("shaft", "housing") for chart in ("histogram", "run chart")
    ]
    assert places == sorted(places)
    assert pd.read_csv(tmp_path / "r.csv")["feature"].tolist() == ["shaft", "housing"]


def test_the_json_is_read_back(run, arguments, tmp_path):
    text = run(*arguments, "--json").out
    (tmp_path / "r.json").write_text(text, "utf-8")
    loaded = invtol.load_result(tmp_path / "r.json")
    assert loaded.to_dict() == json.loads(text)
    assert loaded == invtol.capability("parts.csv", study="gap.toml", subgroup=5)
    assert "| shaft" in loaded.to_markdown() and loaded.to_frame().attrs["units"]["mean"] == "mm"


@pytest.mark.parametrize(
    ("heading", "scale", "dimension", "limits"),
    [
        ("Housing", 1, {"nominal": 60, "tolerance": "H7"}, (60, 60.03)),
        ("housing (µm)", 1000, HOUSING, (59950, 60050)),
        ("housing", 1, {"nominal": -60, "tolerance": "+0.1/0"}, (60, 60.1)),
        ("housing", -1, {"nominal": -60, "tolerance": "+0.1/0"}, (-60.1, -60)),
        ("housing", 1, {"nominal": 60, "range": [0.01, 0.1]}, (None, None)),
        ("housing", 1, HOUSING | {"price": 2, "inspection": {"range": [0.01, 0.03], "required": True}}, (None, None)),
        ("housing", 1, {"geometric": "flatness", "tolerance": 0.1}, (None, None)),
    ],
)
def test_limits_from_a_study(heading, scale, dimension, limits):
    study = stack(housing=dimension, other=HOUSING) | {"requirements": {"gap": {"max": 500}}}
    (found,) = invtol.capability(pd.DataFrame({heading: scale * TABLE["housing"]}), study=study).features.values()
    assert (found.min, found.max) == limits


@pytest.mark.parametrize(
    "keys",
    [
        {"price": 2},
        {"price": 2, "inspection": {"price": 0.1}},
        {"processes": {"bored": {"sigma": 0.01}}, "inspection": {"required": True}},
    ],
)
def test_a_price_or_an_inspection_leaves_a_drawing_its_limits(keys):
    study = stack(housing={"nominal": 60, "tolerance": 0.05} | keys)
    found = invtol.capability(TABLE, study=study).features["housing"]
    assert (found.min, found.max) == pytest.approx((59.95, 60.05))


def test_a_feature_that_matches_no_dimension():
    result = invtol.capability(TABLE, study=stack(housing=HOUSING, shafts=HOUSING))
    assert "The feature shaft matches no dimension of the study; if it is shafts, rename it." in result.summary
    with pytest.raises(invtol.InputError, match=r"'housing' matches no dimension.*did you mean 'housings'"):
        invtol.capability(TABLE, study=stack(housings=HOUSING))


def test_limits_in_another_unit_are_doubted():
    assert "far from their limits" in invtol.capability(TABLE[["housing"]], min=2.36, max=2.365).summary


def test_a_small_sample_does_not_settle_the_verdict():
    result = invtol.capability(TABLE[["housing"]], min=59.978, max=60.022)
    assert "Too few readings to be sure of 1.33: housing." in result.summary


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--min", "2", "--max", "1"], "the lower limit 2 is not below the upper"),
        (["--min", "wide"], "--min: 'wide' is not a number"),
        (["--max", "60 mm"], "--max: the readings of 'housing' state no unit"),
        (["--subgroup", "batch"], "parts.csv: there is no column 'batch'"),
        (["--subgroup", "0"], "subgroup: '0' is not a number of readings"),
    ],
)
def test_refusals(run, arguments, flags, words):
    done = run(*arguments[:2], *flags)
    assert done.status == 2 and words in done.err


def test_a_long_run_chart_keeps_its_stray():
    values = np.random.default_rng(0).normal(10, 0.01, 20_000)
    values[12_345] = 10.2
    histogram, chart = invtol.capability(pd.DataFrame({"bore": values}))._pictures()
    assert len(chart.series[0].x) <= 1000 and 12_346 in chart.series[0].x
    assert sum(histogram.series[0].y) == 2 * len(values)  # each bar has two corners
