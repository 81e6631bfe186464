import json
from fractions import Fraction

import pytest
from helpers import CASES, ROOT, case, stack
from scipy import stats

import invtol
from invtol.kinds import KINDS

PART = {"nominal": 10, "tolerance": 0.1}


@pytest.mark.parametrize("kind", KINDS)
def test_a_saved_study_loads_to_an_equal_one(kind, tmp_path):
    study = invtol.load(ROOT / "invtol" / "kinds" / kind / "starter.toml")
    study.save(tmp_path / "s.toml")
    assert invtol.load(tmp_path / "s.toml") == study == invtol.load(study.to_dict())


def test_a_saved_study_no_longer_needs_its_sheet(tmp_path):
    sheet = tmp_path / "parts.csv"
    sheet.write_text("name;nominal;tolerance;direction\nGehäuse 1.2;50,5;0,1;+\nshaft;49;0,2;-\n", "utf-8")
    invtol.load(sheet, {"requirements.gap.min": 0}).save(tmp_path / "s.toml")
    sheet.unlink()
    gap = invtol.solve(tmp_path / "s.toml").requirements["gap"]
    assert (gap.low, gap.high) == pytest.approx((1.2, 1.8))


def test_a_study_made_from_another_one_s_sections_is_saved(tmp_path):
    first = invtol.load(stack({"a": PART}, max=11))
    invtol.StackStudy(dimensions=first.dimensions, requirements=first.requirements).save(tmp_path / "s.toml")
    assert invtol.load(tmp_path / "s.toml") == first


@pytest.mark.parametrize(
    ("changes", "cure"),
    [
        ({"requirements.y.formula": lambda a: a}, "requirements.y.formula: .* Python function; write it as text"),
        ({"dimensions.a.distribution": stats.norm(10, 0.01)}, "dimensions.a.distribution: .* write it as text"),
        ({"title": Fraction(1, 2)}, "title: .* Fraction"),
    ],
)
def test_what_a_file_cannot_hold_is_refused(changes, cure, tmp_path):
    study = invtol.load(stack({"a": PART}, max=11), changes)
    with pytest.raises(invtol.InputError, match=cure):
        study.save(tmp_path / "s.toml")
    assert not list(tmp_path.iterdir())


def test_a_study_is_not_saved_over_its_own_file(tmp_path):
    invtol.load(stack({"a": PART}, max=11)).save(tmp_path / "s.toml")
    with pytest.raises(invtol.InputError, match="is an input"):
        invtol.load(tmp_path / "s.toml", {"title": "new"}).save(tmp_path / "s.toml")


RESULTS = {
    "doser": lambda: invtol.solve(case("doser-250g"), exponents=True),
    "stack": lambda: invtol.solve(case("stack-cube-root")),
    "infeasible": lambda: invtol.solve(stack({"a": PART}, max=10, method="statistical")),
    "fit": lambda: invtol.fit(40, "H7/g6"),
    "frontier": lambda: invtol.frontier(case("doser-250g"), budget=10),
    "sweep": lambda: invtol.sweep(case("doser-250g"), {"dose.mass": "250 g;5 kg", "drive.rod": [300]}),
    "compare": lambda: invtol.compare(case("doser-250g"), case("chain-pens")),
}


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_loads_back(name, tmp_path):
    result = RESULTS[name]()
    (tmp_path / "r.json").write_text(json.dumps(result.to_dict()), "utf-16")
    loaded = invtol.load_result(tmp_path / "r.json")
    assert (type(loaded), loaded.to_dict(), repr(loaded)) == (type(result), result.to_dict(), repr(result))
    assert loaded.to_frame().equals(result.to_frame())
    assert loaded.to_frame().attrs == result.to_frame().attrs


@pytest.mark.parametrize("path", sorted((CASES / "saved").glob("*.json")), ids=lambda path: path.stem)
def test_an_earlier_release_s_result_keeps_all_that_it_said(path):
    def kept(old, new):
        if isinstance(old, dict):
            return all(kept(each, new[key]) for key, each in old.items())
        return len(old) == len(new) and all(map(kept, old, new)) if isinstance(old, list) else old == new

    loaded = invtol.load_result(path)
    assert kept(json.loads(path.read_text("utf-8")), loaded.to_dict())
    assert len(loaded.to_frame())
    assert str(loaded)


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("kind = 1", "not valid JSON"),
        ("[1]", "holds no result"),
        ('{"format": 2, "rows": []}', "upgrade"),
        ('{"format": 1, "status": "optimal"}', "not a whole result"),
    ],
)
def test_other_files_are_refused(text, fault, tmp_path):
    (tmp_path / "r.json").write_text(text)
    with pytest.raises(invtol.InputError, match=f"r.json: .*{fault}"):
        invtol.load_result(tmp_path / "r.json")
