"""Sheets whose rows or columns could be taken two ways. Each expected range is the sum of the parts' limits."""

import shlex

import openpyxl
import pytest
from helpers import beside, objection

import invtol

# 50 ± 0.1 less 20 ± 0.05 and 29.5 ± 0.08 is 0.5 ± 0.23. The second stack, 3 ± 0.1 less 2.5 ± 0.05, is 0.5 ± 0.15.
HEAD = "Part,Nominal,Tol,Dir\n"
PARTS = "Housing,50,0.1,+\nBearing,20,0.05,-\nSpacer,29.5,0.08,-\n"
SECOND = "Groove,3,0.1,+\nSeal,2.5,0.05,-\n"
TABLE = HEAD + PARTS
SIGNED = "Part,Nominal,Tol\nHousing,50,0.1\nBearing,-20,0.05\nSpacer,-29.5,0.08\n"
UNSIGNED = "Part,Nominal,Tol\nHousing,50,0.1\nBearing,20,0.05\nSpacer,29.5,0.08\n"
GAP, BOTH = (0.27, 0.73), (0.62, 1.38)


@pytest.fixture
def solve(tmp_path):
    def solved(text, **options):
        (tmp_path / "stack.csv").write_text(text, "utf-8")
        result = invtol.solve(invtol.load(tmp_path / "stack.csv", **options))
        gap = result.requirements["gap"]
        return pytest.approx((gap.low, gap.high)), pytest.approx((gap.min, gap.max)), " ".join(result.doubts)

    return solved


def offered(error):
    """The options in a refusal's command."""
    words = shlex.split(str(error).rpartition("invtol solve")[2])[1:]
    return {"columns": dict(word.split("=") for word in words if "=" in word), "rows": words[-1]}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"{TABLE}\nBought in\nPart,Min,Max,Dir\nClip,0.1,0.12,-\nShim,0.2,0.22,-\n", "may be another stack"),
        (f"{SIGNED}Design range,0.5,0.4\n", "may be a total or a limit"),
        (f"{SIGNED}\nCustomer wants,0.6,0.4\n", "may be a total or a limit"),
        (f"{SIGNED}Arithmetic,0.5,0.23\nAdjusted,0.5,0.206\n", "may be a total or a limit"),
        (beside(UNSIGNED.replace("50,0.1", "100,0.2"), "k,0.5,-1,-1"), "signed factors"),
        (
            "Part,Nominal,Tol,Dir,,Part,Nominal,Tol,Dir\n" + beside(PARTS, ",,").replace("\n", ",Cap,3,1,+\n"),
            "both give",
        ),
        ("Osa,Pienin,Suurin\nPesä,49.9,50.1\nLaakeri,-20.05,-19.95\nHolkki,-29.58,-29.42\n", "no table"),
    ],
)
def test_a_refusal_offers_a_command_that_solves_the_first_stack(solve, text, words):
    with pytest.raises(invtol.InputError, match=words) as refusal:
        solve(text)
    assert solve(text, **offered(refusal.value))[0] == GAP


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"{HEAD}Stack A: end play\n{PARTS}\nStack B: seal\n{SECOND}Total,1,0.38\n", "under 'Stack B: seal'"),
        (f"{TABLE}Case 2\n{SECOND}", "under 'Case 2'"),
        (f"{TABLE}Total,0.5,0.23\n\nSeal gap\n{SECOND}Total,0.5,0.15\n", "close 2 loops"),
        (f"{TABLE}\nWhat-if\nSpacer,29.4,0.04,-\n", "under 'What-if'"),
        (f"{TABLE}\nReference dimensions\nShaft,12,0.01,+\n", "under 'Reference dimensions'"),
        (f"{TABLE}\n{HEAD}{SECOND}", "repeats the headings"),
        (beside(TABLE + SECOND, "Check,play,,,seal,"), "close 2 loops"),
        (beside(TABLE + PARTS, "Rev,A,A,A,B,B,B"), "close 2 loops"),
        (f"{TABLE}Spacer (option B),29.4,0.08,-\n", "may replace another"),
        (f"{TABLE}Stack,0.5,0.23,+\n", "may be a limit or a result"),
        (beside(UNSIGNED, "isNegative,0,1,1"), "'isNegative' holds numbers"),
        (beside(UNSIGNED, "Opens gap,yes,no,no"), "'Opens gap' marks"),
        (beside(UNSIGNED, "Side,outer,inner,inner"), "may hold directions"),
        (beside(TABLE, "Use radius,yes,no,no"), "'Use radius' marks"),
        (beside(TABLE, "R/D,Dia/2,,"), "says 'Dia/2'"),
    ],
)
def test_what_could_change_the_sum_is_refused_or_doubted(tmp_path, text, words):
    (tmp_path / "stack.csv").write_text(text, "utf-8")
    assert words in objection(lambda: invtol.solve(tmp_path / "stack.csv"))


@pytest.mark.parametrize(
    ("text", "noted"),
    [
        (f"{HEAD}Gearbox\n{PARTS}\nLid\n{SECOND}", True),
        (beside(TABLE + SECOND, "Rev,A,A,A,B,B"), True),
        (f"{TABLE}Total,0.5,0.23\n\n{SECOND}Total,0.5,0.15\nGrand total,1,0.38\n", True),
        (f"{TABLE}Alternative supplier: Acme\n{SECOND}", True),
        (f"{HEAD}Housing,50,.1,+\nGroove,3,.1,+\nStack 1\nBearing,20,.05,-\nStack 2\nA,29.5,.08,-\nB,2.5,.05,-", False),
        (f"{HEAD}Housing,50,.1,+\nGroove,3,.1,+\nTotal,53,.2\n\nBearing,20,.05,-\nA,29.5,.08,-\nB,2.5,.05,-", False),
    ],
)
def test_sections_of_one_stack_are_summed(solve, text, noted):
    span, _, notes = solve(text)
    assert span == BOTH
    assert ("they close 2 loops" in notes) == noted


def test_named_rows_are_summed_whatever_their_titles(solve):
    assert solve(f"{TABLE}Case 2\n{SECOND}", rows="2..7")[0] == BOTH


def test_a_last_part_that_could_be_the_limits_is_a_doubt(solve):
    span, _, notes = solve(f"{SIGNED}Foam,0.6,0.4\n")
    assert span == (0.47, 1.73)
    assert "('Foam | 0.6 | 0.4') was counted as a part" in notes


@pytest.mark.parametrize(
    "text",
    [
        beside(UNSIGNED, "Dir,->,<-,<-"),
        beside(UNSIGNED, "Vector,▲,▼,▼"),
        beside(UNSIGNED, "Efecto,suma,resta,resta"),
        beside(TABLE, "Process,milled,bought,OP10"),
        beside(beside(TABLE, "Low,49.97,19.99,29.47"), "High,50.02,20.01,29.55"),
        "Part,Nominal,Tol,Factor\nBore,100,0.2,1/2\nBearing,20,0.05,-1\nSpacer,29.5,0.08,-1",
        "Part,Nominal,Tol,Dir,Qty\nHousing,50,0.1,+,1\nBearing,10,0.025,-,2x\nSpacer,29.5,0.08,-,1 off",
        f"Tolerances are total (full width)\n{HEAD}Housing,50,0.2,+\nBearing,20,0.1,-\nSpacer,29.5,0.16,-",
        "Part,Nom,Upper,Lower,Dir\nHousing,50,50.1,49.9,+\nBearing,20,20.05,19.95,-\nSpacer,29.5,29.58,29.42,-",
        "Part,Nom,High,Low,Dir\nHousing,50,50.1,49.9,+\nBearing,20,20.05,19.95,-\nSpacer,29.5,29.58,29.42,-",
        "Part,Nom,Max,Min,Dir\nHousing,49.9,0.2,0,+\nBearing,20.05,0,-0.1,-\nSpacer,29.5,0.08,-0.08,-",
        "Part,+ Dims,- Dims,Tol\nHousing,50,,0.1\nBearing,,20,0.05\nSpacer,,29.5,0.08\nDimension Totals,50,49.5\n"
        "Nominal Distance: Pos Dims - Neg Dims =,0.5",
        "Pièce;Cote mini;Cote maxi;Signe\nCarter;49,9;50,1;+\nBague;19,95;20,05;-\nArbre;29,42;29,58;-",
        "Pieza,Cota nominal,Tolerancia,Sentido\n" + PARTS,
        "零件名稱,標稱尺寸,公差,方向\n" + PARTS,
        "부품명,치수,공차,방향\n" + PARTS,
        "部品,寸法,上の許容差,下の許容差\n箱,50,0.1,-0.1\n軸受,-20,0.05,-0.05\n軸,-29.5,0.08,-0.08\n合計,0.5",
        "┏━━━┳━━━┳━━━┓\n┃ Part ┃ Nom. ┃ Tol. ┃\n┡━━━╇━━━╇━━━┩\n"
        "│ A │ 50 │ ± 0.1 │\n│ B │ -49.5 │ ± 0.13 │\n└───┴───┴───┘",
    ],
)
def test_other_conventions_give_the_same_gap(solve, text):
    assert solve(text)[:2] == (GAP, (None, None))


@pytest.mark.parametrize(
    "text",
    [
        f"Spec: 0.1 MIN / 0.9 MAX\n{TABLE}",
        f"Requirement: min 0.1 max 0.9\n{TABLE}",
        f"Requirement: >0.1 and <0.9\n{TABLE}",
        f"Gap requirement,min,0.1,max,0.9\n{TABLE}",
        f"{TABLE}\nDesign gap,0.5,±,0.4",
        f"{TABLE}\nSpec max,0.9,Spec min,0.1",
        f"{TABLE}\nSpec,0.1,0.5,0.9",
        f"{TABLE}\n,Nominal,Min,Max\nRequirement,0.5,0.1,0.9\nWorst case,0.5,0.27,0.73",
        f"{TABLE}\nRequirement,Nominal,+Tol,-Tol\nEnd play,0.6,0.3,0.5",
        f"{TABLE}\nResults,Calculated,Spec,Status\nMax gap,0.73,0.9,PASS\nMin gap,0.27,0.1,PASS",
        f"{TABLE}\n,Required,Actual\nMin,0.1,0.27\nMax,0.9,0.73",
        f"{SIGNED}Especificación,0.5,0.4",
        f"{SIGNED}Exigence,0.5,0.4",
        f"{SIGNED}目標値,0.5,0.4",
        f"Jeu mini,0.1\nJeu maxi,0.9\n{TABLE}",
        f"{TABLE}\nzul. Spiel min.,0.1\nzul. Spiel max.,0.9",
        f"LSL,µm,100\nUSL,µm,900\n{TABLE}",
        f"{TABLE}\nREQUIRED FLOAT,0.1 TO 0.9",
        f"{TABLE}\nRequirement,0.1 mm minimum\nRequirement,0.9 mm maximum",
        f"{TABLE}\nJuego mínimo requerido,0.1\nJuego máximo permitido,0.9",
        f"{TABLE}\nLimite inferiore,0.1\nLimite superiore,0.9",
        f"{TABLE}\n규격 하한,0.1\n규격 상한,0.9",
        f"Objective:,Output shaft end play\nSpec Min:,0.1,,Spec Max:,0.9\n\n{TABLE}",
        f"{TABLE}\nLímite inferior,0.1\nLímite superior,0.9",
    ],
)
def test_both_limits_are_read(solve, text):
    assert solve(text)[:2] == (GAP, (0.1, 0.9))


def test_a_second_limit_that_is_not_read_is_a_doubt(solve):
    _, limits, notes = solve(f"Requirement: min 0.1 and never over 0.9\n{TABLE}")
    assert limits == (0.1, None)
    assert "Limits may stand in row 1" in notes


@pytest.mark.parametrize(("name", "low"), [("Inputs", 0.1), ("Cover", None)])
def test_limits_on_another_worksheet_are_read_or_pointed_out(tmp_path, name, low):
    book = openpyxl.Workbook()
    for row in TABLE.splitlines():
        book.active.append(row.split(","))
    book.create_sheet(name).append(["LSL", 0.1])
    book.save(tmp_path / "stack.xlsx")
    result = invtol.solve(invtol.load(tmp_path / "stack.xlsx"))
    assert result.requirements["gap"].min == low
    assert any(f"Limits may stand in '{name}'" in note for note in result.doubts) == (low is None)


def test_no_command_is_offered_that_would_drop_one_side_of_a_loop(solve):
    with pytest.raises(invtol.InputError, match="both give") as refusal:
        solve("Part,Dim,Tol,,Part,Dim,Tol\nCase A,70,0.1,,Shaft,78,0.08\nCase B,40,0.1,,Bearing,31.5,0.06\n")
    assert "invtol solve" not in str(refusal.value)


@pytest.mark.parametrize(
    "text",
    [
        f"Units,in\n{TABLE}",
        f"All dimensions in inches\nPart,Nominal (di),Tol (ti),Dir\n{PARTS}",
    ],
)
def test_inches_that_a_title_block_states_are_read(tmp_path, text):
    (tmp_path / "stack.csv").write_text(text)
    gap = invtol.solve(invtol.load(tmp_path / "stack.csv")).requirements["gap"]
    assert (gap.low, gap.high, gap.unit) == (pytest.approx(0.27), pytest.approx(0.73), "in")


@pytest.mark.parametrize("title", ["2 bolts (inches)", "Drawing units,in", "Rev,2,Units,in", "Rev,2,Units,in,Sheet,1"])
def test_any_other_word_of_inches_is_a_doubt_until_the_heading_has_a_unit(solve, title):
    assert "read in mm, but row 1" in solve(f"{title}\n{TABLE}")[2]
    assert not solve(f"{title}\nPart,Nominal [mm],Tol,Dir\n{PARTS}")[2]


def test_a_last_row_that_is_a_difference_of_the_others_is_a_doubt(solve):
    assert "if some subtract" in solve(f"{UNSIGNED}\nLift,0.5,0.23")[2]
    assert not solve(f"{UNSIGNED}Cap,7,0.23")[2]
    assert not solve("Part,Nominal,Tol\nBase,20,0.1\nSpacer,5,0.1\nCover,15,0.2")[2]


def test_adding_every_part_is_a_doubt_if_one_alone_is_above_the_limit(solve):
    assert "row 2 ('Housing') alone is above the limit" in solve(f"{UNSIGNED}\nLSL,0.1\nUSL,0.9")[2]
    assert not solve(f"{UNSIGNED}\nLSL,98\nUSL,99")[2]


@pytest.mark.parametrize(
    ("name", "right"), [("Worst case tolerance", 0.23), ("Worst-case min gap", 0.27), ("WC max", 0.73)]
)
def test_a_stale_worst_case_is_named(solve, name, right):
    assert not solve(f"{TABLE}\n{name},{right}")[2]
    gap, _, doubts = solve(f"{TABLE}\n{name},0.31")
    assert gap == GAP
    assert f"{name!r} in row 6 is 0.31, but our worst case is 0.27 to 0.73, or ±0.23" in doubts


def test_a_product_s_size_in_inches_is_no_doubt(solve):
    assert not solve(f"Bezel for a 7 inch display\n{TABLE}")[2]


def test_two_units_in_a_title_block_are_a_doubt(solve):
    assert "read in 'in', but row 2 says 'mm'" in solve(f"Drawing units: inch\nAnalysis units: mm\n{TABLE}")[2]


def test_a_recommended_range_is_a_doubt_and_never_a_limit(solve):
    _, limits, doubts = solve(f"Recommended squeeze,0.3,0.6\n\n{TABLE}")
    assert limits == (None, None)
    assert "Limits may stand in row 1" in doubts
    assert solve(f"{TABLE}\nLSL,0.1\nUSL,0.9\nRecommended min gap,0.2")[1] == (0.1, 0.9)


@pytest.mark.parametrize(
    "text",
    [
        f"{TABLE}\nWorst case tolerance,230,µm",
        f"{TABLE}\nWorst case tolerance %,57.5",
        "Part,Nominal,Tol,Dir\nHousing,50,0.3,+\nSpacer,49.5,0.2,-\n\nWorst case min,0,0.05",
        "Part,Nominal,Tol,Dir,Geometric\nHousing,50,0.1,+\nSpacer,49,0.1,-\nFace,0,0.2,+,profile\n\nWC tol,0.3",
        "Part,Nominal,Tol,Dir,Range\nHousing,50,,+,0.02 to 0.3\nSpacer,49.5,0.1,-\n\nLSL,0.1\nWorst case min,0.1",
    ],
)
def test_a_worst_case_on_another_footing_is_no_doubt(solve, text):
    assert "our worst case" not in solve(text)[2]


@pytest.mark.parametrize("limits", ["Alaraja,0.1\nYläraja,0.9", "Sensor operating range,,,,0.1,0.9"])
def test_two_numbers_about_the_stack_are_a_doubt_whatever_their_labels(solve, limits):
    assert "Limits may stand in row 1" in solve(f"{limits}\n\n{TABLE}")[2]


@pytest.mark.parametrize(
    "numbers", ["Pienin,0.27\nSuurin,0.73", "Versio,0\nErä,40", "Välys,0.5,0.23", "Drawing,40-1172\nSheet,1 of 1"]
)
def test_the_stack_s_own_ends_and_numbers_far_from_it_are_no_doubt(solve, numbers):
    assert not solve(f"{numbers}\n\n{TABLE}")[2]


def test_a_stale_total_is_named_though_it_is_near_one_and_a_half_times_the_rss(solve):
    # 1.5 × √(0.1² + 0.05² + 0.08²) is 0.206.
    assert "total in C5 is 0.206, and ours is 0.23" in solve(f"{TABLE}Total,0.5,0.206")[2]
