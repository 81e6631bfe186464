"""With many requirements, the failing and the tightest are shown first."""

import pytest

import invtol


def product(limits, count=40):
    """Stacks of 9.8 to 10.2, each with an upper limit of 11 unless `limits` has another under its number."""
    numbers = range(1, count + 1)
    parts = {f"{name}{at}": {"nominal": 5, "tolerance": 0.1} for at in numbers for name in "ab"}
    stacks = {f"s{at}": {"formula": f"a{at} + b{at}", "max": limits.get(at, 11)} for at in numbers}
    return {"kind": "stack", "dimensions": parts, "requirements": stacks}


def first_column(table):
    return [row[0] for row in table.rows]


@pytest.fixture(scope="module")
def failing():
    return invtol.solve(product({37: 10.1, 20: 10.3}))


def test_the_tables_start_with_the_failure_and_then_the_least_margin(failing):
    verdicts, parts, *others = failing._document().tables
    assert all(first_column(table)[:3] == ["s37", "s20", "s1"] for table in (verdicts, *others))
    assert first_column(parts)[:4] == ["a37", "b37", "a20", "b20"]
    assert "share of s37" in parts.headings
    assert "3 of the 40 requirements" in parts.title


def test_the_pictures_start_with_the_failure(failing):
    report = failing._report()
    titles = [each.title for each in report.pictures]
    assert titles[1:5] == [
        "Distribution of s37",
        "Distribution of s20",
        "Distribution of s1",
        "What contributes to s37",
    ]
    assert any("= s37" in getattr(shape, "text", "") for shape in report.pictures[0].shapes)
    assert any("37 left out" in note for note in report.notes)


def test_json_keeps_the_study_s_order(failing):
    assert list(failing.to_dict()["requirements"]) == [f"s{at}" for at in range(1, 41)]


def test_the_headline_names_the_worst_failures():
    summary = invtol.solve(product({1: 10.19, 2: 10.18, 3: 10.17, 5: 9}, 5)).summary
    assert summary.startswith("The design fails: s5 is")
    assert "s1" not in summary
    assert summary.endswith("and 1 more.")


def test_a_short_table_that_passes_keeps_its_order():
    tables = invtol.solve(product({4: 10.3}, 5))._document().tables
    assert first_column(tables[1]) == ["s1", "s2", "s3", "s4", "s5"]


def test_a_sweep_and_a_comparison_show_the_failure():
    sweep = invtol.sweep(product({}, 6), {"requirements.s6.max": [11, 10]})
    assert sweep._document().tables[0].headings[-3:] == ["s6", "s1", "s2"]
    assert "has 3 more" in str(sweep)
    comparison = invtol.compare(product({}, 22), product({22: 10}, 22))
    assert first_column(comparison._document().tables[0])[1] == "s22"
