"""Rows for geometric tolerances, bonus and float."""

import re

import pytest
from helpers import objection

import invtol

HEAD = "name,nominal,tolerance,direction,geometric,of,modifier\nbase,50,0.1,+,,,\nhole,8,+0.2/0,0,hole,,\n"


def solved(tmp_path, text):
    (path := tmp_path / "stack.csv").write_text(text, encoding="utf-8")
    return invtol.solve(path)


@pytest.mark.parametrize(
    ("rows", "half_range"),
    [
        ("at,30,0.3,-,position,,", 0.15),
        ("at,30,0.3,-,position,hole,MMC", 0.25),
        ("at,30,Ø0.3 Ⓛ,-,⌖,hole,", 0.25),
        ("at,30,,-,|⌖|Ø0.3Ⓜ|A|B|C|,hole,", 0.25),
        ("at,30,position dia0.3 (M),-,,hole,", 0.25),
        ("at,30,0,-,position,hole,M", 0.1),
        ("at,30,±0.3,-,position,,", 0.3),
        ("at,30,0.3,-,flatness,,", 0.3),
        ("at,30,0,-,⌖ Ø0.3 A,,", 0.15),
        ("at,30,±0,-,⌖ Ø0.3 Ⓜ,hole,", 0.25),
        ("at,30,0,-,⌖ Ø0 Ⓜ,hole,", 0.1),
        ("at,30,0.15,-,⌖ Ø0.3 Ⓜ,hole,", 0.25),
        ("at,[30],0.3,-,⌖ Ø0.3,,", 0.15),
        ("at,30,BASIC,-,⌖ Ø0.3,,", 0.15),
        ("at,30 ±0.15,,-,position,,", 0.15),
        ("at,30,,-,|⌖|Ø0.3|Ⓜ|M|N|,hole,", 0.25),
        ("at,30,,-,|⌖|Ø0.3 M|L|N|,hole,", 0.25),
        ("at,30,,-,⌖ Ø0.3M A,hole,", 0.25),
        ("at,30,,-,Position dia 0.3 @ MMC A B,hole,", 0.25),
        ('at,30,,-,"TP 0.3 dia at LMC to A, B",hole,', 0.25),
        ("at,30,0.3,-,position @ MMC,hole,", 0.25),
        ("at,30,,-,⌖ Ø0.3 Ⓜ Ⓟ 15 A,hole,", 0.25),
        ("at,30,0.2,-,profile of a line,,", 0.1),
        ("at,30,,-,Profile of a Surface 0.2 A,,", 0.1),
        ("at,30,+0.1/-0.1,-,⌓ 0.2 A BⓂ,,", 0.1),
        ("at,30,0.1,-,parallelism,,", 0.05),
        ("at,30,0,-,⏥ 0.1,,", 0.05),
        ("at,30,BASIC,-,,,", 0),
        ("at,30 BSC,,-,,,", 0),
        ("at,[30],0.2,-,,,", 0.2),
        ("at,[30],,-,,,\nshift,,0,,datum shift,hole,", 0.1),
        ("at,30,0,-,,,\nassembly shift,,0.4,,,,", 0.4),
        ("at,30,0,-,,,\nshift,,,,datum shift,hole,", 0.1),
        ("at,30,0,-,,,\nscrew,7.5,0/-0.1,0,pin,,\nplay,,,,float,hole; screw,", 0.4),
    ],
)
def test_a_row_adds_its_zone(tmp_path, rows, half_range):
    gap = solved(tmp_path, HEAD + rows).requirements["gap"]
    assert (gap.low, gap.high) == pytest.approx((19.9 - half_range, 20.1 + half_range))


def test_a_frame_needs_no_column_of_its_own(tmp_path):
    result = solved(tmp_path, "name;nominal;tolerance;direction\nbase;50;0,1;+\nface;30;⌓ 0,4;-\n")
    assert result.requirements["gap"].high == pytest.approx(20.3)
    assert any("full width" in note for note in result.notes)


def test_a_column_of_half_widths_is_taken_at_its_word(tmp_path):
    result = solved(tmp_path, "name,nominal,± tol,direction,GD&T\nbase,50,0.1,+,\nface,30,0.2,-,profile\n")
    assert result.requirements["gap"].high == pytest.approx(20.3)
    assert any("ordinary tolerance" in note for note in result.notes)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("at,30,,-,⌖ Ø0.3 A BⓂ,,", "row 4.*datum shift"),
        ("at,30,0.3,-,position,,MMC", "needs a feature of size"),
        ("at,30,,-,⌖ Ø0.3 Ⓜ,hole,LMC", "different modifiers"),
        ("at,30,±0.3,-,position,hole,MMC", "full width"),
        ("screw,7.5,0.1,,pin,,", "write 0"),
        ("bore,8,±0.1,-0.5,⌖ Ø0.4 A B,,", "a row of its own"),
        ("bore,8,±0.2,-0.5,⌖ Ø0.4 A B,,", "a row of its own"),
        ("bore,Ø8 ±0.2,,-,⌖ Ø0.4,,", "a row of its own"),
        ("bore,8 ±0.1,0.4,-,position,,", "a row of its own"),
        ("bore,8,0.1,-,⌖ Ø0.1,,", "a row of its own"),
        ("bore,8,H7,-,⌖ Ø0.1,,", "a row of its own"),
        ("at,30,⌓ 0.2,-,⌖ Ø0.3,,", "two frames"),
        ("at,30,,-,⌖ Ø0.4 A B ⌖ Ø0.1 A,,", "several frames"),
        ("at,30,0.1,-,4X ⌖ Ø0.3,,", "not a frame that can be read"),
        ("at,30,0,-,Lage 0.3,,", "not a frame that can be read"),
        ("at,30,,-,|⌖|Ø0.3|A|B M|,,", "datum shift"),
        ("at,30,,-,⌓ 0.4 Ⓤ 0.1 A,,", "unequal profile.*two deviations"),
        ("at,30,,-,⌓ 0.4 UZ-0.1 A,,", "unequal profile"),
        ("at,30,,-,⌓ 0.4 Ⓕ A,,", "not a frame that can be read"),
        ("at,30,,-,⟂ Ø0.1 Ⓜ A,,", "write 'position'"),
        ("at,30,0.3,-,position,hole,0.2", "no modifier"),
        ("at,30,BASIC,-,position,,", "needs one of tolerance"),
        ("at,30,0.2,-,,,\nedge position,,0.3,,,,", "if it is a total"),
        ("spacer,,0.1,-,,,", "no nominal"),
        ("resulting position,,0.1,,,,", "no nominal"),
        ("shift,,0.1,,datum shift,hole,", "clear its tolerance"),
    ],
)
def test_an_unclear_row_is_refused_or_doubted(tmp_path, rows, message):
    assert re.search(message, objection(lambda: solved(tmp_path, HEAD + rows)))


@pytest.mark.parametrize(
    ("row", "low", "high", "note"),
    [
        ("at,30,0.15,-,⌖ Ø0.3,,", 19.75, 20.25, "converted already.*If it is a size's own"),
        ("at,30,0.25,-,⌖ Ø0.3 Ⓜ,,", 19.65, 20.35, "neither the frame nor a bonus is added"),
        ("at,30,+0.1/-0.3,-,⌓ 0.4 Ⓤ 0.1 A,,", 19.8, 20.4, "converted already"),
        ("at,30,0.2,-,∥ 0.05 A,,", 19.7, 20.3, "within the size's tolerance"),
        ("at,30,0.25,-,⌖ Ø0.3,,0.1", 19.65, 20.35, "nor a bonus is added"),
        ("at,30,0.2,-,,,MMC", 19.7, 20.3, "adds no bonus"),
        ("at,30,,-,∥ 0.1 A,,", 19.85, 20.15, "flat zone"),
        ("at,30,,-,|⌖|Ø0.3|M|N|,hole,", 19.75, 20.25, "M is read as a datum"),
        ("at,30,,-,⌖ Ø0.3 M N,hole,", 19.65, 20.35, "M is read as MMC"),
    ],
)
def test_an_assumption_is_said(tmp_path, row, low, high, note):
    result = solved(tmp_path, HEAD + row)
    assert (result.requirements["gap"].low, result.requirements["gap"].high) == pytest.approx((low, high))
    assert re.search(note, " ".join(result.notes))


@pytest.mark.parametrize("heading", ["MMC/LMC", "MMC", "Cond."])
def test_modifiers_count_under_any_heading(tmp_path, heading):
    result = solved(tmp_path, HEAD.replace("modifier", heading) + "at,30,0.3,-,position,hole,MMC")
    assert result.requirements["gap"].high == pytest.approx(20.35)


TYPED = "name,type,nominal,tolerance,direction\nedge,size,40,0.1,+\nface,profile,0,0.4,+\nat,position,30,0.3,-\n"


def test_a_column_of_types_is_pointed_out_with_a_cure_that_works(tmp_path):
    result = solved(tmp_path, TYPED)
    assert result.requirements["gap"].high == pytest.approx(10.8)
    assert re.search("row 3 .* and row 4 .* as ±.*head column B 'geometric'", result.doubts[0])
    assert solved(tmp_path, TYPED.replace("type", "geometric")).requirements["gap"].high == pytest.approx(10.45)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,nominal,tol,dir,control\nedge,40,0.1,+,\nat,30,BASIC,-,⌖ Ø0.3 A", "head column E 'geometric'"),
        ("name,nominal,tol,dir,position tol\nedge,40,0.1,+,\nhole,8,0.1,-0.5,0.4", "'position tol' holds numbers"),
        ("name,nominal,tol,dir\nedge,40,0.1,+\n⌖ Ø0.3 A,30,0,-", "frame in row 3"),
        ("name,nominal,tol,dir,GD&T,also\nedge,40,0.1,+,,\nat,30,,-,⌖ Ø0.3,⌓ 0.4", "frame in row 3"),
        ("name,nominal,tol (µm),dir\nedge,40,100,+\nat,30,⌖ Ø0.3,-", "in mm or in µm"),
        (HEAD.replace("modifier", "MMC") + "at,30,0.3,-,position,hole,yes", "'MMC' marks"),
    ],
)
def test_a_width_or_a_bonus_is_never_lost(tmp_path, text, message):
    assert re.search(message, objection(lambda: solved(tmp_path, text)))


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_an_export_reads_back(tmp_path, ending):
    dimensions = {
        "hole": {"nominal": 6.6, "tolerance": "+0.2/0", "feature": "hole"},
        "far": {"same_as": "hole"},
        "pin": {"nominal": 6, "tolerance": 0, "feature": "pin"},
        "at": {"geometric": "position", "of": "hole", "modifier": "MMC", "options": {"0.2": 3, "0.8": 1}},
        "far_at": {"same_as": "at", "of": "far", "nominal": 80},
        "play": {"float": ["hole", "pin"]},
    }
    requirements = {"fits": {"fit": ["hole", "pin"], "min": 0, "count": 2}, "span": {"formula": "far_at - at + play"}}
    invtol.solve(invtol.StackStudy(dimensions=dimensions, requirements=requirements)).save(
        path := tmp_path / f"out.{ending}"
    )
    again = invtol.solve(path)
    assert (again.cost, again.callouts["far_at"]) == (6, "⌖ Ø0.2 Ⓜ")
    assert again.requirements["span"].high == pytest.approx(80 + 0.4 + 0.4)


@pytest.mark.parametrize("frame", ["⟂ Ø0.2 Ⓜ A", "⟂ Ø0.2 A", "⏤ Ø0.2 Ⓜ", "⏥ 0.2"])
def test_an_orientation_or_a_form_of_a_size_counts_in_a_fit(tmp_path, frame):
    (path := tmp_path / "stack.csv").write_text(
        f"{HEAD}pin,7.9,0/-0.1,0,pin,,\nlean,,,+,{frame},pin,", encoding="utf-8"
    )
    dimensions = invtol.load(path).to_dict()["dimensions"]
    study = invtol.StackStudy(dimensions=dimensions, requirements={"enters": {"fit": ["hole", "pin"]}})
    assert invtol.solve(study).requirements["enters"].low == pytest.approx(8 - 7.9 - 0.2)


@pytest.mark.parametrize(
    ("cells", "callout"),
    [
        (",-,⌖ Ø0.3 Ⓜ Ⓟ 15 A,hole,", "⌖ Ø0.3 Ⓜ Ⓟ 15"),
        (",-,|⌖|Ø0.3|Ⓟ|A|,hole,", "⌖ Ø0.3 Ⓟ"),
        ("0.3,-,position Ⓟ 12.5,hole,", "⌖ Ø0.3 Ⓟ 12.5"),
        (",-,⌖ 0.3 Ⓜ A,hole,", "⌖ 0.3 Ⓜ"),
        ("0.3 Ⓛ,-,⌖,hole,", "⌖ 0.3 Ⓛ"),
        ("⌖ 0.3,-,⌖ Ø,hole,", "⌖ Ø0.3"),
        (",-,⌰ 0.3 A-B,,", "⌰ 0.3"),
        ("0.3,-,Total run-out,,", "⌰ 0.3"),
        (",-,circular runout 0.3,,", "↗ 0.3"),
        (",-,⌒ 0.3,,", "⌒ 0.3"),
        ("0.3,-,profile of a line,,", "⌒ 0.3"),
        ("0.3,-,profile of a surface,,", "⌓ 0.3"),
        (",-,⟂ Ø0.3 Ⓜ Ⓟ 15 A,hole,", "⟂ Ø0.3 Ⓜ Ⓟ 15"),
        (",-,⟂ 0.3 Ⓜ A,hole,", "⟂ 0.3 Ⓜ"),
        ("0.3,-,perpendicularity,hole,", "⟂ Ø0.3"),
        (",-,⏤ 0.3 Ⓜ,hole,", "⏤ 0.3 Ⓜ"),
    ],
)
def test_a_callout_keeps_the_meaning_of_its_frame_through_an_export(tmp_path, cells, callout):
    result = solved(tmp_path, f"{HEAD}at,30,{cells}")
    result.save(exported := tmp_path / "exported.csv")
    assert result.callouts["at"] == invtol.solve(exported).callouts["at"] == callout
